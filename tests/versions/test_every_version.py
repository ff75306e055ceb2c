"""One pass through each piece that leans on PyMC's insides. `make oldest` runs it on old ones."""

import numpy as np
import pymc as pm
import pytest
from pytest import approx
from scipy import stats

import zbayes as zb


def test_lindley_draws():
    draws = pm.draw(zb.Lindley.dist(0.7, size=2000), random_seed=1)
    assert stats.kstest(draws, zb.family("lindley")(theta=0.7).cdf).pvalue > 0.01


def test_the_compound_of_a_pymc_distribution():
    dist = zb.ExtendedPoisson.dist(pm.Gamma.dist(2, 1), lam=1.5)

    def cdf(x):
        return np.expm1(1.5 * stats.gamma(2).cdf(x)) / np.expm1(1.5)

    assert np.exp(pm.logcdf(dist, 2.0).eval()) == approx(cdf(2.0))
    assert stats.kstest(pm.draw(dist, 300, random_seed=1), cdf).pvalue > 0.01


def test_a_censored_model_from_sampling_to_return_levels(aircraft):
    with pm.Model() as model:
        lam, beta = pm.Normal("lam", 0, 3), pm.LogNormal("beta", -3, 3)
        zb.observe("y", zb.ExtendedExponentialPoisson.dist(lam, beta), aircraft, dims="obs")
    trace = zb.sample(model, 500, chains=2, cores=1, random_seed=1, progressbar=False)
    priors = {"lam": pm.Normal.dist(0, 3), "beta": pm.LogNormal.dist(-3, 3)}
    fit = zb.fit(aircraft, "eep", priors, seed=1)
    level = zb.return_level(trace, "y", [10], model=model)["predictive"].item()
    assert level == approx(fit.return_level(10)["predictive"].item(), rel=0.03)
    assert np.isfinite(fit.loo_pit()).all()
    with pytest.warns(zb.FitWarning, match="fill_censored"):
        pm.sample_posterior_predictive(trace, model=model, random_seed=1, progressbar=False)
    filled = zb.fill_censored(trace, model=model)["observed_data"]["y"].to_numpy()
    assert np.array_equal(filled > aircraft.values, aircraft.event == 0)


def test_a_lam_for_each_group_with_a_missing_value():
    values = np.r_[stats.expon.rvs(size=19, random_state=1), np.nan]
    with pm.Model(), pytest.warns(UserWarning, match="missing values"):
        lam = pm.Normal("lam", 0, 1, shape=2)[np.arange(20) % 2]
        zb.ExtendedExponentialPoisson("y", lam, pm.LogNormal("beta"), observed=values)
        trace = zb.sample(100, tune=100, chains=1, random_seed=1, progressbar=False)
    assert trace["sample_stats"]["ridge_traced"].all()
    assert not trace["sample_stats"]["diverging"].any()
