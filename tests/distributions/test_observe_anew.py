"""An observed variable under `pm.observe` and `pm.set_data`."""

import numpy as np
import pymc as pm
import pytest
from pytest import approx
from scipy import stats

import zbayes as zb

LIFE = stats.gamma(2)
INTERPRETED = "FAST_COMPILE"


def terms(data, values, symbolic, **options):
    with pm.Model() as model:
        zb.observe("y", pm.Gamma.dist(2, 1), data, **options)
        values = np.array(values, float)
        values = pm.Data("new", values) if symbolic else values
    return pm.observe(model, {"y": values}).logp(sum=False)[0].eval(mode=INTERPRETED)


@pytest.mark.parametrize("symbolic", [False, True])
def test_new_values_move_the_censoring_times_and_the_zeros(symbolic):
    data, new = zb.Data([0, 2, 3], [1, 1, 0], count=[1, 1, 2]), [4, 0, 30, 1]
    plain = np.array([LIFE.logpdf(4), LIFE.logcdf(0.5), LIFE.logsf(30), LIFE.logsf(1)])
    assert terms(data, new, symbolic, zeros="censored", zero_limit=0.5) == approx(plain)
    hurdle = np.where(np.equal(new, 0), np.log(0.25), plain + np.log(0.75))
    assert terms(data, new, symbolic, zeros="hurdle", psi=0.75) == approx(hurdle)


@pytest.mark.parametrize("symbolic", [False, True])
def test_an_interval_cannot_be_changed(symbolic):
    data = zb.Data([1, 2], upper=[1, 3])
    assert terms(data, [5, 2], symbolic)[1] == approx(np.log(LIFE.cdf(3) - LIFE.cdf(2)))
    with pytest.raises(ValueError, match="interval-censored"):
        terms(data, [5, 2.5], symbolic)


@pytest.mark.parametrize("extra", [{}, {"count": [1, 3]}, {"entry": [1e-7, 0], "count": [2, 1]}])
def test_predictions_follow_set_data(extra):
    data = zb.Data([1.0, 2.0], **extra)
    with pm.Model() as model:
        life = zb.ExtendedExponentialPoisson.dist(0, pm.Data("rate", [1e-6, 1e6]))
        y = zb.observe("y", life, data)
    assert (pm.draw(y, random_seed=1) > 1).tolist() == np.repeat([True, False], data.count).tolist()
    pm.set_data({"rate": [1e6, 1e-6, 1e6]}, model)
    assert (pm.draw(y, random_seed=1) > 1).tolist() == [False, True, False]


def test_predictions_follow_their_dimension():
    with pm.Model(coords={"obs": ["a", "b"]}) as model:
        life = zb.Lindley.dist(pm.HalfNormal("theta"))
        zb.observe("y", life, [1.0, 2.0], dims="obs")
        draws = pm.sample_prior_predictive(2, random_seed=1)["prior"]
        model.set_dim("obs", 3, ["c", "d", "e"])
        drawn = pm.sample_posterior_predictive(draws, predictions=True, random_seed=1)
    assert drawn["predictions"]["y"]["obs"].to_numpy().tolist() == ["c", "d", "e"]


def test_a_pm_data_as_the_data_is_refused_with_a_way_out():
    with pm.Model(), pytest.raises(ValueError, match=r"not a pm\.Data.*only the covariates"):
        zb.observe("y", pm.Weibull.dist(2, 1), pm.Data("values", np.ones(3)))
