"""An analysis takes coarsely rounded ages as the intervals that they stand for."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import zbayes as zb
from zbayes.likelihood.options import ModelOptions
from zbayes.workflows.kinds.rounding import coarse_step, unrounded

TRUTH = stats.weibull_min(1.2, scale=9)
YEARS = np.maximum(np.round(TRUTH.ppf((np.arange(2000) + 0.5) / 2000)), 1)
FLEET = zb.Data(np.minimum(YEARS, 3), YEARS <= 3)


@pytest.fixture(scope="module")
def found():
    return zb.analyze(FLEET, families=["weibull"], seed=1)


def test_the_truth_is_found_and_forecast(found):
    assert found.best.params["alpha"] == approx(1.2, rel=0.03)
    to_come = [np.sum((YEARS > 3) & (last >= YEARS)) for last in (4, 6)]
    assert found.forecast([1, 3])["estimate"].to_numpy() == approx(to_come, rel=0.03)


def test_it_is_said_and_saved(found, tmp_path):
    assert "steps of 1, so the ages are taken as rounded" in " ".join(found.notes)
    found.save(tmp_path / "saved.nc")
    assert zb.load(tmp_path / "saved.nc").summary() == found.summary()


def test_the_intervals():
    data = zb.Data([0, 10, 20, 30, 30, 50], [1, 1, 1, 1, 0, 0], entry=[0, 0, 0, 20, 0, 40])
    rows = unrounded(data, 10)
    assert rows.values.tolist() == [0, 0, 15, 25, 35, 50]
    assert rows.upper.tolist() == [0, 15, 25, 35, np.inf, np.inf]
    assert rows.entry.tolist() == [0, 0, 0, 25, 0, 40]


@pytest.mark.parametrize("unit", [1e-3, 0.1, 7])
def test_the_step_follows_the_unit(unit):
    assert coarse_step(zb.Data(unit * YEARS), ModelOptions()) == approx(unit)


@pytest.mark.parametrize(
    "data",
    [
        zb.Data([1, 2, 3, 4]),
        zb.Data([101, 101, 250, 380, 720]),
        zb.Data([100, 200], [1, 0], count=[5, 95]),
        zb.Data([1, 1, 2, 2], upper=[1, 1, 2, 3]),
        zb.Data([0, 1, 1, 2]),
        zb.Data.from_gaps([1, 1, 1, 1], [1, 1, 2, 2]),
    ],
    ids=["untied", "fine", "one age", "inspected", "zeros as densities", "repaired"],
)
def test_other_ages_stay_as_given(data):
    assert coarse_step(data, ModelOptions()) is None


def test_annual_maxima_stay_as_given():
    assert zb.analyze(YEARS[::40], kind="maxima", families=["gumbel"], seed=1).data.exact.all()
