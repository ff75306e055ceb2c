import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import zbayes as zb
from zbayes.likelihood.empirical import nonparametric, survival_interval
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.problem import Problem
from zbayes.likelihood.residuals import residuals
from zbayes.likelihood.rows import rows_of


def estimate_of(data):
    return nonparametric(rows_of(data, "density", None), 0.0)


def test_kaplan_meier_with_counts_gives_the_published_6mp_curve():
    # The 6-MP arm of Freireich and others (1963), as Gehan (1965) analysed it.
    weeks = [6, 7, 10, 13, 16, 22, 23, 6, 9, 10, 11, 17, 19, 20, 25, 32, 34, 35]
    count = [3, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 1, 1]
    found = estimate_of(zb.Data(weeks, [1] * 7 + [0] * 11, count=count))
    assert_allclose(found.survival, [0.857, 0.807, 0.753, 0.690, 0.627, 0.538, 0.448], atol=5e-4)
    assert (found.name, found.start, found.end) == ("Kaplan-Meier", -np.inf, 35)


def test_kaplan_meier_matches_scipy():
    data = zb.datasets.load("aircraft_censored")
    reference = stats.ecdf(stats.CensoredData.right_censored(data.values, data.event == 0)).sf
    x = np.arange(0, 330, 0.5)
    assert_allclose(estimate_of(data).survival_at(x), reference.evaluate(x), atol=1e-12)


def test_left_truncation_counts_only_those_who_have_entered():
    rng = np.random.default_rng(1)
    entry = rng.integers(1, 6, 200)
    exit_, event = entry + rng.integers(1, 12, 200), rng.random(200) < 0.7
    found = estimate_of(zb.Data(exit_, event, entry=entry))
    times = np.unique(exit_[event])
    steps = [1 - np.sum(event & (exit_ == t)) / np.sum((entry < t) & (exit_ >= t)) for t in times]
    assert_allclose(found.upper, times)
    assert_allclose(found.survival, np.cumprod(steps), atol=1e-12)
    assert found.start == 1


def test_an_early_risk_set_that_dies_out_does_not_flatten_the_rest():
    found = estimate_of(zb.Data([2, 6, 7, 8, 9], entry=[1, 5, 5, 5, 5]))
    assert found.start == 5
    assert_allclose(found.survival, [0.75, 0.5, 0.25, 0])


def test_a_zero_gap_is_at_risk_for_its_own_event():
    found = estimate_of(zb.Data.from_gaps([2, 0, 3, 4], ["a", "a", "a", "b"]))
    assert_allclose(found.upper, [2, 4, 5])
    assert_allclose(found.survival, [1 / 3, 1 / 6, 0])


def test_positions_are_hazens_and_zeros_stay_out_of_the_density():
    assert_allclose(estimate_of(zb.Data([3, 1, 4, 2])).positions, [7 / 8, 5 / 8, 3 / 8, 1 / 8])
    found = estimate_of(zb.Data([0, 0, 1, 3]))
    assert found.zero_share == 0.5
    assert_allclose(found.density(np.array([0.0, 2, 4])), [1 / 8, 1 / 8])
    assert_allclose(found.density(np.array([-1.0, 2, 4])), [1 / 12, 1 / 8])
    assert_allclose(found.hazard(np.array([0.0, 2])), np.log(2) / 2)


def test_current_status_data_give_the_isotonic_regression():
    rng = np.random.default_rng(2)
    seen = np.sort(rng.uniform(0.1, 3, 60))
    failed = rng.exponential(size=60) < seen
    found = estimate_of(zb.Data(np.where(failed, 0, seen), upper=np.where(failed, seen, np.inf)))
    assert found.name == "Turnbull"
    assert_allclose(1 - found.survival_at(seen), optimize.isotonic_regression(failed).x, atol=1e-3)


@pytest.mark.parametrize("truncated", [False, True])
def test_turnbull_reaches_the_maximum_of_the_likelihood(truncated):
    rng = np.random.default_rng(3)
    lower = rng.integers(0, 8, 80).astype(float)
    upper = lower + rng.choice([1, 2, 3, np.inf], 80)
    entry = np.floor(lower * rng.random(80)) * truncated

    def loglik(survival):
        return np.log((survival(lower) - survival(upper)) / survival(entry)).sum()

    def on_whole_numbers(logits):
        table = np.r_[1, np.cumprod(stats.logistic.cdf(logits)), 0]
        return lambda x: table[np.minimum(x, 11).astype(int)]

    best = optimize.minimize(lambda z: -loglik(on_whole_numbers(z)), np.zeros(10))
    found = estimate_of(zb.Data(lower, upper=upper, entry=entry))
    reached = loglik(lambda x: np.where(x == np.inf, 0, found.survival_at(np.minimum(x, 99))))
    assert reached == pytest.approx(-best.fun, abs=1e-3)


def test_residuals_are_cumulative_hazards_and_a_zero_is_an_interval():
    model = Problem(
        zb.Data([0, 1, 2, 4], [1, 1, 1, 0], entry=[0, 0, 1, 0]),
        "exponential",
        ModelOptions("hurdle"),
    )
    rows = residuals(model, {"beta": np.array([0.5]), "psi": np.array([0.8])})
    at_zero = -np.log(0.8)
    assert_allclose(rows.lower, [0, at_zero + 0.5, at_zero + 1, at_zero + 2])
    assert_allclose(rows.upper, [at_zero, at_zero + 0.5, at_zero + 1, np.inf])
    assert_allclose(rows.entry, [-np.inf, -np.inf, at_zero + 0.5, -np.inf])


def test_an_unsettled_iteration_says_so(monkeypatch):
    monkeypatch.setattr("zbayes.likelihood.empirical._MOST_STEPS", 1)
    with pytest.warns(zb.FitWarning, match="had not settled"):
        estimate_of(zb.Data([0, 0, 1, 2], upper=[1, 2, 3, 3]))


def interval_of(data, age):
    return survival_interval(estimate_of(data), rows_of(data, "density", None), age, 0.95)


@pytest.mark.parametrize("failed", [0, 1, 7, 20])
def test_the_interval_without_censoring_is_the_exact_binomial_one(failed):
    exact = stats.binomtest(20 - failed, 20).proportion_ci()
    assert_allclose(interval_of(zb.Data(np.arange(1, 21)), failed + 0.5), exact, atol=1e-8)


def test_the_interval_with_censoring_is_near_greenwoods():
    lives, ends = np.random.default_rng(1).exponential(1, (2, 5000))
    ages, failed = np.minimum(lives, ends), lives < ends
    curve = stats.ecdf(stats.CensoredData.right_censored(ages, ~failed)).sf
    greenwood = [end.evaluate(1.0) for end in curve.confidence_interval()]
    assert_allclose(interval_of(zb.Data(ages, failed), 1.0), greenwood, atol=4e-4)


def test_the_interval_covers_the_truth_when_inspections_overlap():
    rng, covered = np.random.default_rng(1), []
    for _ in range(200):
        lives, gap = 6 * rng.weibull(2, 150), rng.choice([1, 2, 3], 150)
        lower = lives // gap * gap
        low, high = interval_of(zb.Data(lower, upper=lower + gap), 4.0)
        covered.append(low < np.exp(-((4 / 6) ** 2)) < high)
    assert 0.92 <= np.mean(covered) <= 0.99
