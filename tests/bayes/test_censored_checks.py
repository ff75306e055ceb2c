"""ArviZ's predictive checks on censored data."""

import warnings

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray
from pytest import approx
from scipy import stats

import zbayes as zb
from zbayes._compat.results import inference_data

N = 300
_rng = np.random.default_rng(1)
LIFE, LIMIT, CHANCE = _rng.weibull(3, N), _rng.uniform(0.3, 1.5, N), _rng.random(N)
QUIET = {"random_seed": 1, "progressbar": False}


def stopped(life, limit=LIMIT, **more):
    return zb.Data(np.minimum(life, limit), life <= limit, **more)


def inspected():
    lower, count = np.unique(np.floor(LIFE * 4) / 4, return_counts=True)
    return zb.Data(lower, upper=lower + 0.25, count=count)


def entered_late():
    seen = LIFE > 0.6 * CHANCE
    entry = 0.6 * CHANCE[seen]
    return stopped(LIFE[seen], entry + LIMIT[seen], entry=entry)


def arviz_pit(trace):
    if az.__version__.startswith("0."):
        return np.asarray(az.loo_pit(trace, y="y"))
    return az.loo_pit(trace)["y"].to_numpy()


def uniformity(trace):
    return stats.kstest(arviz_pit(trace), "uniform").pvalue


def trace_near_the_truth():
    """A posterior so narrow that the truth's own cdf is the right answer."""
    shape = np.random.default_rng(1).normal(3, 1e-3, (2, 1000))
    coords = {"chain": range(2), "draw": range(1000)}
    posterior = xarray.Dataset({"shape": (("chain", "draw"), shape)}, coords)
    return inference_data({"posterior": posterior})


def weibull():
    return pm.Weibull.dist(pm.Normal("shape", 3, 0.1), 1)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (stopped(LIFE), {}),
        (stopped(LIFE * (CHANCE < 0.7)), {"zeros": "hurdle"}),
        (stopped(LIFE * (LIFE > 0.5), LIMIT + 0.3), {"zeros": "censored", "zero_limit": 0.5}),
        (stopped(np.where(CHANCE < 0.3, np.inf, LIFE), 2 * LIMIT), {"cure": True}),
        (inspected(), {}),
        (entered_late(), {}),
    ],
    ids=["right", "hurdle", "zeros censored", "cure", "intervals with counts", "late entry"],
)
def test_arviz_accepts_the_true_model(data, options):
    fit = zb.fit(data, "weibull", draws=250, seed=1, **options)
    assert uniformity(zb.fill_censored(fit.idata, model=fit.model)) > 0.05


def test_arviz_still_rejects_a_false_model():
    fit = zb.fit(stopped(LIFE), "exponential", draws=250, seed=1)
    assert uniformity(zb.fill_censored(fit.idata, model=fit.model)) < 1e-5


def test_a_saved_regression_is_filled_alike_and_its_trace_is_kept(tmp_path):
    data = stopped(LIFE * np.exp(CHANCE), 2 * LIMIT, covariates=pd.DataFrame({"x": CHANCE}))
    fit = zb.fit(data, "weibull", formulas={"median": "~ x"}, draws=250, seed=1)
    fit.save(tmp_path / "fit.nc")
    fits = (fit, zb.load(tmp_path / "fit.nc"))
    first, second = (zb.fill_censored(one.idata, model=one.model) for one in fits)
    assert uniformity(first) > 0.05
    assert arviz_pit(second) == approx(arviz_pit(first))
    assert np.array_equal(fit.idata["observed_data"]["y"], data.values)
    assert np.array_equal(fit.idata["constant_data"]["y"], data.event)
    assert first["constant_data"]["y"].all() and "posterior_predictive" not in fit.idata


def test_filled_values_follow_the_lifetimes_beyond_their_censoring_times():
    data = stopped(LIFE)
    with pm.Model(coords={"unit": range(N)}):
        zb.observe("y", weibull(), data, dims="unit")
        filled = zb.fill_censored(trace_near_the_truth())["observed_data"]["y"].to_numpy()
    assert np.array_equal(filled[LIFE <= LIMIT], LIFE[LIFE <= LIMIT])
    further_hazard = (filled**3 - LIMIT**3)[LIFE > LIMIT]
    assert further_hazard.min() > 0 and stats.kstest(further_hazard, "expon").pvalue > 0.05


def test_a_range_that_no_draw_reaches_stays_an_outlier():
    with pm.Model():
        zb.observe("y", weibull(), zb.Data([1.0, 4.0, 3.0], upper=[1.0, np.inf, 3.5]))
        pit = arviz_pit(zb.fill_censored(trace_near_the_truth()))
    assert pit == approx([1 - np.exp(-1), 1, 1], abs=0.03)


def test_filling_follows_the_times_that_pm_observe_gave():
    with pm.Model() as model:
        zb.observe("y", weibull(), zb.Data([0.5, 0.1], event=[1, 0]))
    later = pm.observe(model, {"y": np.array([0.7, 1.6])})
    filled = zb.fill_censored(trace_near_the_truth(), model=later)["observed_data"]["y"]
    assert filled[0] == 0.7 and filled[1] > 1.6


def test_pm_censored_is_accepted_too():
    with pm.Model():
        limits = np.where(LIFE > LIMIT, LIMIT, np.inf)
        pm.Censored("y", weibull(), None, limits, observed=np.minimum(LIFE, LIMIT))
        assert uniformity(zb.fill_censored(trace_near_the_truth())) > 0.05


def test_a_trace_of_other_data_is_refused():
    with pm.Model():
        scale = pm.Data("scale", np.ones(3))
        lifetime = pm.Weibull.dist(pm.Normal("shape", 3, 0.1), scale)
        zb.observe("y", lifetime, zb.Data([0.5, 0.7, 1.0], event=[1, 1, 0]))
        trace = trace_near_the_truth()
        pm.sample_posterior_predictive(trace, extend_inferencedata=True, **QUIET)
        pm.set_data({"scale": np.full(3, 2.0)})
        with pytest.raises(ValueError, match="scale and the trace's differ"):
            zb.fill_censored(trace)


def test_only_replicates_of_censored_data_come_with_a_warning():
    with pm.Model() as censored:
        y = zb.observe("y", weibull(), stopped(LIFE))
    with pm.Model() as complete:
        zb.observe("y", weibull(), LIFE * (LIFE > 0.5), zeros="censored", zero_limit=0.5)
    trace = trace_near_the_truth()
    with pytest.warns(zb.FitWarning, match="LOO-PIT.*zb.fill_censored") as caught:
        replicates = pm.sample_posterior_predictive(trace, model=censored, **QUIET)
    assert sum(one.category is zb.FitWarning for one in caught) == 1
    with warnings.catch_warnings():
        warnings.simplefilter("error", zb.FitWarning)
        predicted = pm.sample_posterior_predictive(trace, model=censored, predictions=True, **QUIET)
        pm.sample_posterior_predictive(trace, model=complete, **QUIET)
        pm.sample_prior_predictive(5, model=censored, random_seed=1)
        pm.draw(y, random_seed=1)
        zb.fill_censored(trace, model=censored)
    assert np.array_equal(replicates["posterior_predictive"]["y"], predicted["predictions"]["y"])
