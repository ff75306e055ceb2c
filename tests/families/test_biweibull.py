"""The minimum of two Weibulls, against SciPy's."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import zbayes as zb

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
