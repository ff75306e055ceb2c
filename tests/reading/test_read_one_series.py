"""Made-up files in the layouts that agencies use: one series comes out, or a doubt says why not."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import zbayes as zb

CASES = Path(__file__).parent / "cases"


def read(name, *columns, **options):
    return zb.read(CASES / name, *columns, **options)


@pytest.mark.parametrize(
    ("name", "columns", "named"),
    [
        ("repeated_dates.csv", ["Maxima"], "Nivel"),
        ("two_regions.csv", [], "REGION"),
        ("two_regions.csv", ["JUN"], "REGION"),
        ("long_elements.csv", [], "element"),
        ("day_columns.csv", ["Dia31"], "888.*999|999.*888"),
        ("code_99_99.csv", [], "99.99"),
        ("peak_codes.rdb", ["peak_va"], "peak_cd"),
        ("quality_flag.txt", ["RR"], "Q_RR"),
        ("state_time.csv", ["State End Time", "State F or S"], "Number in State"),
    ],
)
def test_a_doubt_names_the_cause(name, columns, named):
    with pytest.warns(zb.FitWarning, match=named):
        read(name, *columns)


@pytest.mark.parametrize("name", ["machine_id.csv", "nevada.csv"])
def test_what_is_no_series_is_refused(name):
    with pytest.raises(ValueError):
        read(name)


@pytest.mark.parametrize(
    ("name", "columns", "options", "n", "zeros", "total"),
    [
        ("repeated_dates.csv", ["Maxima"], {"where": {"Nivel": 1}}, 6, 0, 214.8),
        ("long_elements.csv", [], {"where": {"element": "PRCP"}}, 4, 2, 201),
        ("code_99_99.csv", [], {"missing": 99.99}, 5, None, 1.95),
        ("amax_sections.AM", ["V2"], {"skip": 10}, 6, 0, 148.53),
        ("quality_flag.txt", ["RR"], {"where": {"Q_RR": 0}}, 4, None, 153),
        ("day_columns.csv", [], {"missing": [888, 999]}, 178, 96, 443.9),
        ("fixed_width.dly", ["PRCP"], {}, 90, 49, 2108),
        ("trace_code.csv", ["RH"], {"trace": -1}, 8, 4, 334),
        ("preamble_headerless.csv", [], {"skip": 7, "missing": "Lücke"}, 7, None, 129.35),
        ("durations_report.txt", ["V5"], {"skip": 7}, 5, 0, 266.3),
        ("units_in_cells.csv", ["rain"], {}, 3, 1, 15.5),
    ],
)
def test_options_pick_the_series(name, columns, options, n, zeros, total):
    data = read(name, *columns, **options)
    assert (data.n, data.values.sum()) == (n, approx(total))
    assert zeros is None or data.zero.sum() == zeros


def test_an_offered_name_works():
    with pytest.raises(ValueError, match="Monthly Rainfall") as refusal:
        read("long_name.csv", "absent")
    offered = re.search(r"'(Monthly Rainfall[^']*)'", str(refusal.value))[1]
    assert read("long_name.csv", offered).values.sum() == approx(139.7)


def test_lifetimes_from_dates():
    dates = {"start": "installed", "end": "failed_on"}
    data = read("two_dates.csv", **dates, until="2020-12-31")
    assert data.values.tolist() == [416, 1064, 168, 590, 619]
    assert data.event.tolist() == [1, 0, 1, 1, 0]
    with pytest.raises(ValueError, match="until="):
        read("two_dates.csv", **dates)
    assert read("blank_is_running.csv", "hours", "failed_on").event.tolist() == [1, 0, 1, 1, 0]


def test_a_daily_files_maxima():
    maxima = [30.0, 36.1, 23.0, 38.5, 29.2, 37.7, 35.6, 31.1, 60.9, 33.8]
    assert read("daily_dated.csv").maxima().values.tolist() == maxima


DAYS = pd.date_range("1999-12-25", periods=40)


@pytest.mark.parametrize(
    "spelling", ["%Y-%m-%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%Y", "%Y,%m,%d"]
)
def test_spellings_of_dates(spelling, tmp_path):
    names = "year,month,day" if "," in spelling else "date"
    rows = [f"{day.strftime(spelling)},{i + 0.5}" for i, day in enumerate(DAYS)]
    (tmp_path / "in.csv").write_text("\n".join([f"{names},rain", *rows]))
    data = zb.read(tmp_path / "in.csv")
    assert list(data.time) == list(DAYS)
    assert np.array_equal(data.values, np.arange(40) + 0.5)


def test_day_and_month_that_could_be_swapped_are_doubted(tmp_path):
    path = tmp_path / "in.csv"
    path.write_text("date,rain\n01/02/2001,3.5\n03/04/2002,4.5\n05/06/2003,2.5\n")
    with pytest.warns(zb.FitWarning, match="dayfirst=True"):
        data = zb.read(path)
    assert data.values.tolist() == [3.5, 4.5, 2.5]
    assert data.time is None and "dayfirst=True" in data.unread_dates
    with pytest.raises(ValueError, match="dayfirst=True"):
        zb.read(path, time="date")
    assert zb.read(path, dayfirst=True).time.month.tolist() == [2, 4, 6]
    assert zb.read(path, dayfirst=False).time.month.tolist() == [1, 3, 5]


def test_a_spreadsheets_day_numbers_and_dates_that_cannot_be_read(tmp_path):
    path = tmp_path / "in.csv"
    path.write_text("date,rain\n33239,3.5\n33240,4.5\n33241,2.5\n")
    with pytest.warns(zb.FitWarning, match="day numbers, from 1991-01-01 to 1991-01-03"):
        assert zb.read(path, "rain").time.day.tolist() == [1, 2, 3]
    path.write_text("date,rain\nspring,3.5\nsummer,4.5\nautumn,2.5\n")
    with pytest.warns(zb.FitWarning, match="'date' was not read as dates"):
        zb.read(path, "rain")


def test_lifetimes_from_dates_with_the_months_names(tmp_path):
    path = tmp_path / "in.csv"
    path.write_text("unit,on,off\na,10 Jan 2019,1 Mar 2020\nb,1 Feb 2018,2 Feb 2018\n")
    assert zb.read(path, start="on", end="off").values.tolist() == [416, 1]


def test_a_file_past_the_cell_limit_is_refused(tmp_path):
    (tmp_path / "wide.csv").write_text(("1," * 99 + "1\n") * 300_100)
    with pytest.raises(ValueError, match="cells"):
        zb.read(tmp_path / "wide.csv", "V1")


def test_historic_peaks_are_no_ordinary_years():
    call = ".with_history([9100, 7800], threshold=7800, years=49)"
    with pytest.warns(zb.FitWarning, match=re.escape(f"lines 2, 3. To use them, add {call}")):
        data = read("historic_peaks.rdb", "peak_va")
    assert (data.n, data.values.max(), data.time[0].year) == (25, 4860, 1950)
    assert "flags" not in " ".join(data.notes)
    assert read("historic_peaks.rdb", "peak_va", where={"peak_cd": 7}).n == 2


@pytest.mark.parametrize(
    ("old", "years"),
    [("1901-11-02,900,7,", 48), ('1901-00-00,900,"2,7",1880', 70), ("1955-03-01,900,7,", 1)],
)
def test_the_ungauged_years(tmp_path, old, years):
    gauged = [f"{year}-03-01,{year - 1800},," for year in (1950, 1951, 1952, 1960)]
    (tmp_path / "in.csv").write_text(
        "\n".join(["peak_dt,peak_va,peak_cd,year_last_pk", old, *gauged])
    )
    with pytest.warns(zb.FitWarning, match=f"threshold=900, years={years}\\)"):
        assert zb.read(tmp_path / "in.csv", "peak_va").n == 4
