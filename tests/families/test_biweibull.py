"""The minimum of two Weibulls, against SciPy's."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import zbayes as zb
from zbayes.bayes.model.scalar_prior import Prior

FAMILY = zb.family("biweibull")


def test_it_is_the_earlier_of_its_two_weibulls():
    values, x = {"beta": 0.003, "alpha": 0.7, "rho": 5.0, "kappa": 0.4}, np.geomspace(1, 900, 9)
    modes = [stats.weibull_min(k, scale=life) for k, life in FAMILY.modes.weibulls(**values)]
    assert FAMILY(**values).logsf(x) == approx(sum(mode.logsf(x) for mode in modes))


def best_of_many_starts(ages, failed, rng):
    def loss(t):
        shapes = np.exp(t[:2, None])
        logs = shapes * (np.log(ages) - t[2:, None])
        hazard = np.logaddexp(*(np.log(shapes / ages) + logs))
        return np.exp(np.minimum(logs, 50)).sum() - hazard @ failed

    starts = rng.normal([0, 2, 1, np.log(ages.max())], [0.7, 0.7, 1.5, 0.2], (8, 4))
    bounds = [(-3, 4)] * 2 + [(-10, 30)] * 2
    return -min(optimize.minimize(loss, start, bounds=bounds).fun for start in starts)


@pytest.mark.parametrize("seed", range(6))
def test_no_start_finds_a_higher_optimum(seed):
    rng = np.random.default_rng(seed)
    early = rng.uniform(2, 30) * rng.weibull(rng.uniform(0.4, 1.2), 150)
    lives = np.minimum(early, rng.weibull(rng.uniform(3, 9), 150))
    ages, failed = np.minimum(lives, 1), lives < 1
    found = zb.estimate(zb.Data(ages, failed), "biweibull")
    assert found.status == "ok"
    assert found.loglik > best_of_many_starts(ages, failed, rng) - 1e-5


def test_a_spike_on_the_last_failures_is_no_estimate():
    ages = [*stats.expon.ppf((np.arange(20) + 0.5) / 30), 1.2, 1.2, 1.2]
    with pytest.warns(zb.FitWarning, match="second mode|degenerate"):
        assert zb.estimate(ages, "biweibull").status in ("no_solution", "unbounded")


def test_that_spike_is_no_conflict_with_the_prior():
    assert zb.fit([3, 5, 9, 20], "biweibull", seed=1).warnings == []


def test_the_posterior_where_one_weibull_could_be_either_mode():
    """Against a weighted grid, in the two Weibulls' own terms."""
    ages = FAMILY(beta=0.5, alpha=1.4, rho=0.5, kappa=0.5).rvs(60, 1)
    logs = {"median": (0.5, 0.2), "alpha": (-0.36, 0.4), "rho": (1.8, 0.7), "kappa": (-0.4, 1.5)}
    priors = {name: Prior("LogNormal", pair) for name, pair in logs.items()}
    fit = zb.fit(ages, "biweibull", priors, sampler="direct", draws=2000, seed=1)
    scores = stats.norm.ppf(stats.qmc.Sobol(4, seed=0).random(2**15)).T
    grid = {name: np.exp(m + s * z) for (name, (m, s)), z in zip(logs.items(), scores, strict=True)}
    shapes, kappa = np.array([grid["alpha"], grid["alpha"] * (1 + grid["rho"])]), grid["kappa"]
    median = np.zeros_like(kappa)  # The log of its ratio to the age at which the modes cross.
    for step in 64 * 0.5 ** np.arange(30):
        median -= step * np.sign(np.logaddexp(*(shapes * median)) - np.log(np.log(2) / kappa))
    scales = grid["median"] * np.exp(-median) * kappa ** (-1 / shapes)
    with np.errstate(over="ignore", invalid="ignore"):
        hazards = (ages[:, None, None] / scales) ** shapes
        loglik = (np.log((shapes * hazards).sum(axis=1)) - hazards.sum(axis=1)).sum(axis=0)
    weights = np.nan_to_num(np.exp(loglik - np.nanmax(loglik)))
    for name in ("alpha", "rho", "kappa"):
        for share in (0.1, 0.5, 0.9):
            below = np.average(grid[name] < fit.draws[name].quantile(share), weights=weights)
            assert below == approx(share, abs=0.04)
