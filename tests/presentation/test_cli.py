import io
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import zbayes as zb
from zbayes._advice import call_of, option, options, spelling
from zbayes.cli import _analyze, main
from zbayes.cli._spelling import as_flag
from zbayes.cli._terminal import relaying_workers

VALUES = np.random.default_rng(0).exponential(10, 40).round(1) + 0.1
QUICK = ["--family", "exponential"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = pd.DataFrame({"site": ["=a", "b"] * 20, "rain": VALUES, "status": [1, 2, 2, 2] * 10})
    Path("in.csv").write_text(table.to_csv(index=False) + "flat,3,2\nflat,3,2\n")


@pytest.fixture
def run(capsys):
    return lambda *flags: (main(["analyze", *flags]), *capsys.readouterr())


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


@pytest.mark.filterwarnings("ignore::zbayes.FitWarning")
def test_json_is_the_librarys_result_with_doubts_on_stderr(run):
    flags = [
        "--dataset",
        "sao_carlos_rain",
        *QUICK,
        "--family",
        "ep",
        "--prob",
        "0.9",
        "--zeros",
        "density",
    ]
    status, out, err = run(*flags, "--periods", "5", "20", "--periods", "500", "--json")
    rain = zb.datasets.load("sao_carlos_rain")
    with spelling(as_flag):
        expected = zb.analyze(
            rain, [5, 20, 500], prob=0.9, families=["exponential", "ep"], zeros="density", seed=0
        )
    assert "--zeros hurdle" in err and "zeros=" not in out + err
    assert (status, strict(out)) == (0, expected.to_dict())
    assert expected.warnings
    *bayesian, classical = err.splitlines()
    assert bayesian == [f"zbayes: warning: {doubt}" for doubt in expected.warnings]
    assert classical.startswith("zbayes: warning: Maximum likelihood: The data have 7 zeros")


def test_the_readers_flags_reach_it_and_a_report_is_written(run):
    flags = ["in.csv", "--column", "rain", "--event", "status", "--event-value", "2", *QUICK]
    status, out, err = run(*flags, "--missing", "3", "-1", "--out", "report.html")
    kept = np.sum(VALUES != 3)
    assert status == 0 and out.startswith(f"rain: {kept} observations")
    assert "wrote report.html" in err and "FitWarning" not in err
    assert "10 right-censored" in Path("report.html").read_text("utf-8")


def test_infinite_levels_are_strict_json(run):
    Path("cure.txt").write_text("\n".join(["t", *map(str, VALUES), *["90+"] * 20]))
    status, out, _ = run("cure.txt", "--cure", "--json", *QUICK)
    assert (status, strict(out)["return_levels"][1]["estimate"]) == (0, "inf")


def test_by_prints_one_table_and_resumes_from_its_folder(run, monkeypatch):
    flags = ["in.csv", "--column", "rain", "--by", "site", *QUICK, "--jobs", "1"]
    status, out, err = run(*flags, "--out", "runs/first")
    table = pd.read_csv(io.StringIO(out))
    assert status == 0 and "1 could not be analysed" in err
    assert list(table["site"][::2]) == ["'=a", "b", "flat"]
    assert list(table["status"][::2]) == ["ok", "ok", "failed"]
    assert run(*flags, "--out", "table.csv")[1] == out == Path("table.csv").read_text()
    assert Path("runs/first/results.csv").read_text() == out
    monkeypatch.setattr("zbayes.workflows.batches.each_series._one_series", pytest.fail)
    rows = strict(run(*flags, "--out", "runs/first", "--json")[1])
    assert rows[0]["estimate"] == pytest.approx(table["estimate"][0])
    assert rows[-1]["estimate"] is None


def test_a_run_in_which_every_series_fails_is_an_error(run):
    status, out, err = run("in.csv", "--column", "status", "--by", "rain", *QUICK, "--jobs", "1")
    assert status == 2 and "failed" in out and "No series could be analysed" in err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "Give a FILE"),
        ("absent.csv", "no file 'absent.csv'"),
        ("in.csv --column snow", "--column one of 'site', 'rain'"),
        ("in.csv --column rain --event status", "Give --event-value"),
        ("in.csv --dataset sao_carlos_rain", "not both"),
        ("--dataset nothing", "Unknown data set"),
        ("--dataset sao_carlos_rain --sheet a", "leave out --sheet"),
        ("in.csv --colum rain", "unrecognized"),
        ("in.csv --family nothing", "nothing"),
        ("in.csv --periods 0.5", "--per-year 1"),
        ("in.csv --per-year nan", "positive number"),
        ("in.csv --prob 95", "between 0 and 1"),
        ("in.csv --kind floods", "invalid choice"),
        ("in.csv --fixed alpha=big", "one number"),
        ("in.csv --priors beta~Gamma(2)", "Gamma(alpha, beta)"),
        ("in.csv --priors beta~Gamma(-2,1)", "valid numbers"),
        ("in.csv --priors beta~Vague()", "is none of"),
        ("in.csv --seed -1", "whole number"),
        ("in.csv --jobs 2", "give --by"),
        ("in.csv --zeros hurdle --zero-limit 1", "--zero-limit needs --zeros censored"),
        ("in.csv --out ./in.csv", "overwrite the input"),
        ("in.csv --out absent/report.html", "folder does not exist"),
        ("in.csv --out .", "not a file"),
        ("in.csv --out table.csv", "HTML report"),
        ("in.csv --by site --out in.csv", "overwrite the input"),
        ("in.csv --by site --out report.html", "a folder or a .csv"),
        ("in.csv --by site --out in.csv/run", "Cannot write"),
    ],
)
def test_bad_input_is_one_line_before_any_fit(run, monkeypatch, flags, cause):
    monkeypatch.setattr(_analyze, "analyze", pytest.fail)
    monkeypatch.setattr(_analyze, "analyze_many", pytest.fail)
    status, out, err = run(*flags.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("zbayes: error: ") and cause in err
    assert os.listdir() == ["in.csv"]


def test_someone_elses_results_are_not_overwritten(run):
    Path("results.csv").write_text("mine")
    assert run("in.csv", "--column", "rain", "--by", "site", "--out", ".")[0] == 2
    assert Path("results.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("advice", "python", "flags"),
    [
        (lambda: option("zeros", "hurdle"), "zeros='hurdle'", "--zeros hurdle"),
        (lambda: option("delimiter", ";"), "delimiter=';'", "--delimiter ';'"),
        (lambda: option("dayfirst", False), "dayfirst=False", "--no-dayfirst"),
        (lambda: option("allow_negative", True), "allow_negative=True", "--allow-negative"),
        (lambda: option("per_year", method="storms"), "per_year=", "--storms-per-year"),
        (lambda: option("families"), "families=", "--family"),
        (lambda: option("sampler", "nuts"), "sampler='nuts'", "sampler='nuts'"),
        (lambda: call_of("maxima"), ".maxima()", "--maxima"),
        (
            lambda: options({"formulas": {"median": "~ year"}, "at": {"year": [2030]}}),
            "formulas={'median': '~ year'}, at={'year': [2030]}",
            "--formulas 'median ~ year' --at year=2030",
        ),
    ],
)
def test_python_and_the_command_line_each_spell_an_option(advice, python, flags):
    assert advice() == python
    with spelling(as_flag):
        assert advice() == flags


def test_advice_names_the_flag_that_was_given_and_leaves_the_users_text(run, daily):
    daily.rename("a count=3").rename_axis("date").to_csv("daily.csv")
    assert "--storms-per-year" in run("daily.csv", "--threshold", "20", "--storms-per-year", "3")[2]
    assert "'a count=3'" in run("daily.csv", "--column", "snow")[2]


def test_workers_spell_their_doubts_as_flags(run):
    years = pd.DataFrame({"year": range(1981, 2021), "rain": np.sort(VALUES)})
    pd.concat([years.assign(site=site) for site in "ab"]).to_csv("trend.csv", index=False)
    out = run("trend.csv", "--column", "rain", "--by", "site", "--jobs", "2", *QUICK)[1]
    assert out.count("To model it, add --trend s") == 4


def test_a_test_with_no_failures_by_its_flags(run):
    Path("test.txt").write_text("\n".join(["hours", *["1500+"] * 20]))
    asked = ["test.txt", "--lives", "0.1", "--prob", "0.9", "--json"]
    status, out, err = run(*asked, "--fixed", "alpha=2", "--out", "test.html")
    bound = 1500 * np.sqrt(20 * np.log(0.9) / np.log(0.05))
    assert status == 0 and "only from below" in err and Path("test.html").exists()
    assert strict(out)["lifetimes"]["lives"][0]["lower"] == pytest.approx(bound, rel=0.03)
    out = run(*asked, *QUICK, "--priors", "beta ~ Gamma(2, 10000)")[1]
    median = -np.log(0.9) / stats.gamma(2, scale=1 / 40_000).median()
    assert strict(out)["lifetimes"]["lives"][0]["estimate"] == pytest.approx(median, rel=0.05)
    assert "--fixed alpha=2" in run(*asked)[2]


def test_an_ascii_terminal_gets_escapes_and_no_control_characters(monkeypatch):
    Path("odd.csv").write_text("\n".join(["São\x1b[31m", *map(str, VALUES), "NA"]), "utf-8")
    terminal = io.TextIOWrapper(io.BytesIO(), "ascii")
    monkeypatch.setattr(sys, "stdout", terminal)
    monkeypatch.setattr(sys, "stderr", terminal)
    assert main(["analyze", "odd.csv", *QUICK]) == 0
    assert main(["analyze", "odd.csv", "--column", "é\x1b"]) == 2
    shown = terminal.buffer.getvalue()
    assert rb"S\xe3o" in shown and b"\x1b" not in shown


def test_an_interrupt_is_one_line(run, monkeypatch):
    def interrupt(*args, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(_analyze, "analyze", interrupt)
    assert run("--dataset", "sao_carlos_rain") == (130, "", "zbayes: interrupted\n")


def python(*arguments, **options):
    environment = {**os.environ, "PYTHONPATH": str(Path(zb.__file__).parents[1])}
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=environment, stderr=subprocess.PIPE, text=True, **options)


@pytest.mark.skipif(os.name != "posix", reason="Windows reports a closed pipe differently")
def test_a_closed_pipe_is_silent():
    reader, writer = os.pipe()
    os.close(reader)
    done = python("-m", "zbayes", "analyze", "--dataset", "sao_carlos_rain", *QUICK, stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, "")


def test_help_imports_nothing_heavy_and_plots_do_not_import_pymc():
    code = (
        "import sys, zbayes.cli\n"
        "assert zbayes.cli.main(['analyze', '--help']) == zbayes.cli.main(['--version']) == 0\n"
        "assert not {'numpy', 'pandas', 'matplotlib'} & set(sys.modules)\n"
        "zbayes.plot.qq\n"
        "assert not {'pymc', 'pytensor'} & set(sys.modules)\n"
    )
    done = python("-c", code, stdout=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (0, "")
    assert "--per-year" in done.stdout and done.stdout.endswith(f"zbayes {zb.__version__}\n")


def test_workers_warnings_are_relayed_plainly_but_not_their_interrupts(capfd):
    with relaying_workers():
        os.write(2, b"/lib/a.py:3: RuntimeWarning: overflow\n  x = y\n" * 2)
    with pytest.raises(KeyboardInterrupt), relaying_workers():
        os.write(2, b"Traceback (most recent call last):\n")
        raise KeyboardInterrupt
    os.write(2, b"restored\n")
    assert capfd.readouterr().err == "zbayes: warning: overflow\nrestored\n"


def test_blocks_and_durations_of_a_daily_file(run, daily):
    daily.rename_axis("date").to_csv("daily.csv")
    status, out, _ = run("daily.csv", "--totals", "month", "--months", "6", "--json", *QUICK)
    june = zb.analyze(zb.Data(daily).totals("month", [6]), families=["exponential"], seed=0)
    assert (status, strict(out)["return_levels"]) == (0, june.to_dict()["return_levels"])
    status, out, _ = run("daily.csv", "--duration", "1D", "3D", "--out", "depth.html", *QUICK)
    assert status == 0 and "3D" in out and "<img" in Path("depth.html").read_text("utf-8")


def test_dates_survive_by(run, daily):
    both = pd.concat({"a": daily, "b": 2 * daily}, names=["site", "date"])
    both.to_csv("daily.csv")
    status, out, _ = run("daily.csv", "--by", "site", "--periods", "2", "--jobs", "1")
    first, second = pd.read_csv(io.StringIO(out))["estimate"]
    assert status == 0 and second == pytest.approx(2 * first, rel=0.02)
    assert first == pytest.approx(daily.resample("YS").max().median(), rel=0.1)


def test_a_trend_by_its_flags(run):
    pd.DataFrame({"year": range(1981, 2021), "rain": VALUES}).to_csv("trend.csv", index=False)
    flags = ["--formula", "median ~ year", "--at", "year=2030", "--periods", "100", "--json"]
    status, out, _ = run("trend.csv", "--column", "rain", *flags, *QUICK)
    assert (status, strict(out)["return_levels"][0]["year"]) == (0, 2030)


def test_a_lifetime_report(run):
    Path("life.txt").write_text("\n".join(["hours", *map(str, VALUES), *["20+"] * 20]))
    flags = ["--lives", "0.1", "--times", "8", "--forecast", "5", "--family", "weibull"]
    status, out, _ = run("life.txt", *flags, "--out", "life.html")
    assert status == 0 and "B10" in out and "characteristic life" in out
    assert "A Weibull would be a straight line" in Path("life.html").read_text("utf-8")


def test_the_text_is_brief_unless_in_full(run):
    brief, full = (
        run("--dataset", "aircraft_censored", *QUICK, *more)[1] for more in ([], ["--full"])
    )
    assert "--full" in brief and "log_evidence" not in brief and "log_evidence" in full
