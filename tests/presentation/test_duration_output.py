"""Tables of maxima by duration on the command line, and their plots."""

import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx

import zbayes as zb
from zbayes.cli import main

HOURS = {"30min": 0.5, "6h": 6}


@pytest.fixture(scope="module")
def wide():
    first, more = np.random.default_rng(1).gumbel(20, 5, (2, 20))
    years = pd.Index(range(2001, 2021), name="year")
    table = pd.DataFrame({"30min": first, "6h": first + more}, years).round(1)
    table.loc[2005, "6h"] = np.nan
    return table


@pytest.fixture(scope="module")
def table(wide):
    return zb.depth_duration(wide, families=["gumbel"], seed=0)


@pytest.fixture
def run(tmp_path, capsys):
    def analyze(text, *flags):
        (tmp_path / "maxima.txt").write_text(text, encoding="utf-8")
        status = main(["analyze", str(tmp_path / "maxima.txt"), "--family", "gumbel", *flags])
        return status, *capsys.readouterr()

    return analyze


def two_gauges(wide):
    rows = wide.rename(columns=HOURS).reset_index().melt("year", var_name="hours").dropna()
    return pd.concat([rows.assign(station="A"), rows.assign(station="B", value=1)]).to_csv(
        index=False
    )


FILES = {
    "wide": (lambda wide: wide.to_csv(), ["--durations"]),
    "European": (lambda wide: wide.to_csv(sep=";", decimal=","), ["--duration", *HOURS]),
    "coded": (lambda wide: wide.fillna(-99.9).to_csv(), ["--durations", "--missing=-99.9"]),
    "no header": (lambda wide: wide.to_csv(header=False), ["--durations", *HOURS]),
    "long": (two_gauges, ["--durations", "--where", "station=A"]),
    "long, named": (two_gauges, ["--durations", *HOURS, "--where", "station=A"]),
}


@pytest.mark.parametrize("layout", FILES)
def test_a_file_gives_the_table_that_python_does(run, wide, table, layout):
    text_of, flags = FILES[layout]
    status, out, err = run(text_of(wide), *flags, "--json")
    assert (status, err) == (0, "")
    found = pd.DataFrame(json.loads(out)).set_index(["duration", "period"])
    pd.testing.assert_frame_equal(found, table)


def test_the_text_and_the_page_show_depths_and_intensities(run, wide, tmp_path):
    page = tmp_path / "page.html"
    _, out, _ = run(wide.to_csv(), "--durations", "--no-share-tail", "--out", str(page))
    assert "Intensity per hour" in out and "1 cell missing" in out and "other durations" not in out
    assert page.read_text("utf-8").count("<img") == 2


@pytest.mark.parametrize(
    ("text_of", "flags", "advice"),
    [
        (two_gauges, ["--durations"], "give --where"),
        (pd.DataFrame.to_csv, [], "give --durations"),
        (pd.DataFrame.to_csv, ["--no-share-tail"], "give --durations"),
        (pd.DataFrame.to_csv, ["--durations", "--months", "6"], "leave out --year-starts"),
        (lambda wide: "rain\n1\n2\n3\n", ["--durations"], "--durations 1D 3D"),
    ],
)
def test_errors_name_the_flag_that_helps(run, wide, text_of, flags, advice):
    status, _, err = run(text_of(wide), *flags)
    assert status != 0 and advice in err


def test_a_daily_file_with_a_column_of_hours_is_still_a_record(run, daily):
    days = daily[:"1972"].rename_axis("date").to_frame().assign(hours=5)
    _, out, _ = run(days.to_csv(), "--column", "rain", "--durations", "1D", "2D")
    assert "largest total over 2 days" in out


def test_the_plot_of_intensities_draws_the_table(table):
    ax = zb.plot.depth_duration(table, intensity=True, ax=Figure().subplots())
    assert ax.lines[0].get_ydata() == approx(table.xs(100, level="period")["intensity"].to_numpy())


def test_many_rows_lead_with_the_answer_and_stay_on_one_screen(run, wide, table):
    flags = ["--durations", "--periods", "2", "5", "10", "20", "25", "50", "75", "100"]
    brief, full = (run(wide.to_csv(), *flags, *more)[1] for more in ([], ["--full"]))
    depth = table.loc[("30min", 100), "estimate"]
    assert float(brief.split("The 100-year depth is ")[1].split()[0]) == approx(depth, abs=0.5)
    assert len(brief.splitlines()) <= 35 < len(full.splitlines())
    assert "--full" in brief and "Intensity per hour" in full
