"""The flags for lists of peaks, history, minima, trends and wet steps give what Python gives."""

import json

import numpy as np
import pandas as pd
import pytest

import zbayes as zb
from zbayes.cli import main

RNG = np.random.default_rng(0)
DAYS = pd.date_range("1990-01-01", "2009-12-31", name="date")
DAILY = pd.Series(RNG.gamma(2, 3, len(DAYS)).round(2), DAYS, name="x")
ANNUAL = DAILY.resample("YS").max()
CASES = {
    "peaks": (
        DAILY[DAILY > 22],
        "--threshold 22 --years 20",
        lambda data: data.storms(22, years=20),
        {},
    ),
    "history": (
        ANNUAL,
        "--history 60,55 45:50 --history-threshold 45 --history-years 80 --history "
        "--history-threshold 90 --history-years 200 --family gumbel",
        lambda data: data.with_history([60, 55, (45, 50)], 45, 80).with_history([], 90, 200),
        {"families": ["gumbel"]},
    ),
    "minima": (
        DAILY,
        "--kind minima --duration 7D --statistic mean --family weibull",
        lambda data: data.minima(duration="7D", statistic="mean"),
        {"families": ["weibull"]},
    ),
    "trend": (
        ANNUAL,
        "--trend shift --at year=2050",
        lambda data: data,
        {"trend": "shift", "at": {"year": [2050]}},
    ),
    "wet steps": (
        DAILY[DAILY > 8],
        "--with-zeros --duration 2D --family gumbel",
        lambda data: data.with_zeros().maxima(duration="2D"),
        {"families": ["gumbel"]},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_flags_and_python_agree_and_the_report_is_written(case, tmp_path, capsys):
    series, flags, take, options = CASES[case]
    series.to_csv(path := tmp_path / "in.csv")
    page = tmp_path / "out.html"
    assert main(["analyze", str(path), "--json", "--out", str(page), *flags.split()]) == 0
    expected = zb.analyze(take(zb.Data(series)), seed=0, **options).to_dict()
    found = json.loads(capsys.readouterr().out)
    for key in ("kind", "return_levels", "trend"):
        assert found[key] == expected[key]
    assert "The 100-year" in page.read_text() or "the 100-year" in page.read_text()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--history 5", "Each period needs"),
        ("--history many", "ranges such as"),
        ("--maxima --minima", "not both"),
        ("--statistic mean", "give --duration too"),
        ("--storms --minima", "Storms are no blocks"),
    ],
)
def test_flags_that_clash_are_refused(flags, cause, capsys):
    assert main(["analyze", "--dataset", "sao_carlos_rain", *flags.split()]) != 0
    assert cause in capsys.readouterr().err
