import numpy as np
import pandas as pd
import pytest

import zbayes as zb
from zbayes.likelihood.rows import recording_step


@pytest.mark.parametrize(
    ("name", "n", "zeros", "censored"),
    [
        ("sao_carlos_rain", 56, 7, 0),
        ("aircraft_failures", 132, 4, 0),
        ("aircraft_censored", 131, 0, 11),
    ],
)
def test_bundled_data(name, n, zeros, censored):
    data = zb.datasets.load(name)
    assert (data.n, data.zero.sum(), np.sum(data.event == 0)) == (n, zeros, censored)
    assert "Ramos" in zb.datasets.describe(name)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"values": []}, "empty"),
        ({"values": [1, -2, 3]}, "negative in row 1"),
        ({"values": [1, np.inf]}, "infinite in row 1"),
        ({"values": [1, "dry", 3]}, "text in row 1.*dry"),
        ({"values": "rain.csv"}, "zb.read"),
        ({"values": [[1, 2], [3, 4]]}, "one column"),
        ({"values": pd.to_datetime(["2020-01-01"])}, "dates"),
        ({"values": [np.nan, None]}, "empty"),
        ({"values": [1, 2, 3], "event": [1, 2, 2]}, "coded 1/2.*rows 1, 2"),
        ({"values": [1, 2], "event": ["F", "S"]}, "event must be numeric"),
        ({"values": [1, 2, 3], "event": [1, 0]}, "Lengths differ"),
        ({"values": [1, 2], "upper": [3, 1]}, "upper is below its value in row 1"),
        ({"values": [1, 2], "upper": [3, np.nan]}, "upper is missing in row 1"),
        ({"values": [1, 2], "upper": [3, 4], "event": [1, 0]}, "disagree.*row 1"),
        ({"values": [1, 2], "entry": [0, 3]}, "Entry is after exit in row 1"),
        ({"values": [1, 2], "count": [1, 0.5]}, "whole number.*row 1"),
        ({"values": [1, 2], "covariates": {"x": [1]}}, "Lengths differ"),
    ],
)
def test_bad_data_are_refused_by_name(arguments, message):
    with pytest.raises(ValueError, match=message):
        zb.Data(**arguments)


@pytest.mark.parametrize(
    "values",
    [
        [1.0, None, 3.0, np.nan],
        pd.Series([1, None, 3, None], dtype="Int64"),
        np.ma.masked_array([1, 0, 3, 0], [0, 1, 0, 1]),
    ],
)
def test_missing_values_are_counted_and_never_zeros(values):
    with pytest.warns(zb.FitWarning, match="2 rows with missing values: rows 1, 3"):
        data = zb.Data(values, covariates={"x": list("abcd")})
    assert data.values.tolist() == [1, 3]
    assert data.covariates["x"].tolist() == ["a", "c"]


def test_rows_with_no_time_at_risk_are_dropped_but_zeros_stay():
    with pytest.warns(zb.FitWarning, match="2 rows with no time at risk: rows 1, 2"):
        data = zb.Data([0, 0, 5, 6], [1, 0, 1, 1], entry=[0, 0, 5, 5])
    assert data.values.tolist() == [0, 6]


def test_the_input_is_copied():
    values = np.array([1.0, 2.0])
    data = zb.Data(values)
    values[0] = 9
    assert data.values[0] == 1


def test_gaps_become_truncated_ages():
    data = zb.Data.from_gaps([2, 5, 0, 1, 4], ["a", "b", "a", "a", "b"], [1, 1, 1, 0, 1])
    assert data.values.tolist() == [2, 5, 2, 3, 9]
    assert data.entry.tolist() == [0, 0, 2, 2, 5]
    assert data.event.tolist() == [1, 1, 1, 0, 1]
    with pytest.raises(ValueError, match="not its unit's last in row 0"):
        zb.Data.from_gaps([1, 2], [7, 7], [0, 1])
    with pytest.raises(ValueError, match="missing in row 0"):
        zb.Data.from_gaps([np.nan, 2], [7, 7])


@pytest.mark.parametrize(
    ("values", "step"),
    [
        ([0, 4.2, 18.9, 201.8], 0.1),
        ([0, 0.254 * 3, 0.254 * 17, 0.254 * 100], 0.254),
        ([0, 10, 25, 70], 5),
        (np.float32([0, 0.3, 12.7, 88.1]), 0.1),
        (np.array([0, 4.2, 18.9, 201.8]) * 1e-6, 1e-7),
        (np.random.default_rng(0).exponential(size=50), None),
    ],
)
def test_recording_step(values, step):
    assert recording_step(zb.Data(values)) == pytest.approx(step)
