"""Order statistics, records, comparisons and the latent number of risks."""

import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, special, stats

import zbayes as zb

pytestmark = pytest.mark.filterwarnings("error")
INF = math.inf
ORDERS = ("stochastic", "hazard_rate", "likelihood_ratio")


def make(key, *values):
    return zb.family(key)(*values)


def close(actual, expected, rtol=1e-9):
    np.testing.assert_allclose(actual, np.array(expected, dtype=float), rtol=rtol)


def test_order_statistics_follow_the_beta():
    dist, k, x = make("ewp", -3, 1, 0.7), np.array([[1], [4], [9]]), np.array([1e-3, 0.2, 2])
    ranked, beta = dist.order_statistic(k, 9), stats.beta(k, 10 - k)
    close(ranked.cdf(x), beta.cdf(dist.cdf(x)))
    close(ranked.pdf(x), beta.pdf(dist.cdf(x)) * dist.pdf(x))
    close(ranked.hazard(x), ranked.pdf(x) / ranked.sf(x))
    close(ranked.ppf([1e-30, 0.3, 0.9]), dist.ppf(beta.ppf([1e-30, 0.3, 0.9])))
    close(pickle.loads(pickle.dumps(ranked)).sf(x), beta.sf(dist.cdf(x)))


@pytest.mark.parametrize(("k", "n"), [(1, 1), (1, 10**6), (3, 7), (500, 1000), (10**6, 10**6)])
def test_exponential_order_statistics_are_sums_of_spacings(k, n):
    rates = np.arange(n - k + 1.0, n + 1)
    ranked = make("exponential", 1).order_statistic(k, n)
    close(ranked.stats(), [np.sum(1 / rates), np.sum(rates**-2)])
    t = rates[0] / 2
    close(ranked.mgf([t, 2 * t]), [np.exp(-np.log1p(-t / rates).sum()), INF])
    close(ranked.hazard(1e9), rates[0])


def test_order_statistics_past_underflow_and_at_zero():
    ranked = make("exponential", 1).order_statistic(1000, 2000)
    with mp.workdps(30):
        close(ranked.logsf(3), mp.log(mp.betainc(1001, 1000, 0, mp.exp(-3), regularized=True)))
    close(make("weibull", 1, 0.5).order_statistic([1, 2, 3], 3).pdf(0), [INF, 3, 0])
    close(ranked.support(), [0, INF])


def test_ranking_changes_which_moments_exist():
    cauchy_like = make("gev", 1, 1, 1)  # One over an exponential.
    close(cauchy_like.order_statistic([1, 2], 2).mean(), [2 * math.log(2), INF])
    close(cauchy_like.record([1, 2, 4], "lower").mean(), [INF, 1, 1 / 3])
    close(make("exponential", 1).order_statistic([1, 2], 2).moment(-1), [INF, 2 * math.log(2)])
    close(make("gev", 2, 1, 0.5).record(3).moment(2), INF)


@pytest.mark.parametrize("k", [1, 2, 40])
def test_exponential_records_are_gamma(k):
    record, gamma = make("exponential", 2).record(k), stats.gamma(k, scale=0.5)
    x = np.array([0, 1e-3, 1, 30])
    close([record.pdf(x), record.cdf(x), record.sf(x)], [gamma.pdf(x), gamma.cdf(x), gamma.sf(x)])
    close(record.hazard(x), gamma.pdf(x) / gamma.sf(x))
    close(record.hazard(1e12), 2)
    close(record.isf([0, 1e-200, 0.4, 1]), gamma.isf([0, 1e-200, 0.4, 1]))
    close(record.stats("mvsk"), gamma.stats("mvsk"))
    close(record.mgf([1, 2]), [2.0**k, INF])


def test_gumbel_lower_records_are_log_gamma():
    record, peer = make("gev", 0, 1, 0).record(3, "lower"), stats.loggamma(3)
    x = np.array([-3, 0, 4, 60])
    close(record.stats(), [-special.digamma(3), special.polygamma(1, 3)])
    close([record.pdf(x), record.sf(x)], [peer.pdf(-x), peer.cdf(-x)])
    close(record.hazard(x), peer.pdf(-x) / peer.cdf(-x))
    assert repr(record) == "gev(mu=0., sigma=1., xi=0.).record(k=3, kind='lower')"


def test_joint_densities():
    dist = make("polyexp", [0.5, 2], 0.7)
    f, cdf, sf = dist.pdf, dist.cdf, dist.sf
    between = cdf(1.5) - cdf(0.4)
    pair = math.factorial(9) / (1 * 6 * 6) * cdf(0.4) * between**3 * sf(1.5) ** 3 * f(0.4) * f(1.5)
    close(dist.order_statistics_pdf([0.4, 1.5], [2, 6], 9), pair)
    close(dist.order_statistics_pdf([1, 2, 3], [1, 2, 3], 3), 6 * f(1) * f(2) * f(3))
    close(dist.order_statistics_pdf([[[2, 1]], [[-1, 1]]], [1, 2], 3), np.zeros((2, 2)))
    close(dist.records_pdf([1, 2, 3]), f(1) / sf(1) * f(2) / sf(2) * f(3))
    close(dist.records_pdf([2, 1], "lower"), f(2) / cdf(2) * f(1))
    close([dist.records_pdf([2, 1]), dist.records_pdf([-1, -2], "lower")], 0)


def test_joint_densities_integrate_to_their_margins():
    dist = make("eep", 2, 1)
    margin = integrate.fixed_quad(lambda x: dist.records_pdf(np.c_[x, 0 * x + 2]), 0, 2, n=30)[0]
    close(margin, dist.record(2).pdf(2))
    margin = integrate.fixed_quad(
        lambda x: dist.order_statistics_pdf(np.c_[x, 0 * x + 2], [2, 5], 7), 0, 2, n=30
    )[0]
    close(margin, dist.order_statistic(5, 7).pdf(2))


def test_stress_strength_closed_forms():
    lam = np.array([1e-9, 0.5, 3, 1e9])
    close(make("polyexp", 1.7, 2).stress_strength(make("polyexp", 1.7, lam)), lam / (2 + lam))
    mu, sigma = np.array([0.3, 0.3, 12]), np.array([1e-6, 30, 0.1])
    reliability = make("lognormal", 0, 1).stress_strength(make("lognormal", mu, sigma))
    close(reliability, special.ndtr(-mu / np.hypot(1, sigma)))
    close(
        make("gamma", 0.001, 1).stress_strength(make("gamma", 0.003, 1)),
        stats.beta(0.001, 0.003).sf(0.5),
    )
    close(make("gev", 0, 1, -1).stress_strength(make("exponential", 1)), 1 - 2 / math.e)
    close(make("exponential", 1).stress_strength(make("gev", 0, 1, -1)), 2 / math.e)
    close(make("gev", 0, 1, -1).stress_strength(make("gev", 9, 1, 1)), 0)


@pytest.mark.parametrize("key", zb.family_keys())
def test_every_family_against_itself_and_its_extremes(key):
    family = zb.family(key)
    dist = family(**{name: 0.1 if name == "xi" else 0.8 for name in family.parameters})
    largest = dist.order_statistic(3, 3)
    close([dist.stress_strength(dist), dist.stress_strength(largest)], [0.5, 0.25])
    assert dist.is_smaller_than(dist, "likelihood_ratio")
    assert dist.is_smaller_than(largest, "likelihood_ratio")
    assert not largest.is_smaller_than(dist)


@pytest.mark.parametrize("order", ORDERS)
def test_known_orderings(order):
    rates = make("polyexp", 0.6, [1, 2, 2.000001, 3])
    assert rates.is_smaller_than(make("polyexp", 0.6, 2), order).tolist() == [
        False,
        True,
        True,
        True,
    ]
    lam = np.array([-800, -2, 0, 5, 1e8])
    for key, rest in [("eep", [1]), ("elp", [2]), ("egevp", [0, 1, -0.3]), ("egevp", [5, 1, 0.3])]:
        table = make(key, lam[:, None], *rest).is_smaller_than(make(key, lam, *rest), order)
        assert np.array_equal(table, lam[:, None] <= lam)
    assert make("weibull", 2, 1).is_smaller_than(make("gamma", 1, 2), order)
    # These cross only at 1e30, or at 1e-30.
    assert not make("weibull", 2, [0.99, 1.01]).is_smaller_than(make("exponential", 1), order).any()


def test_the_three_orders_differ():
    def verdicts(first, second):
        return [bool(first.is_smaller_than(second, order)) for order in ORDERS]

    # The Gumbel's survival is lower, but so is its hazard, which only tends to 1.
    assert verdicts(make("gev", -2, 1, 0), make("exponential", 1)) == [True, False, False]
    # The first hazard is higher throughout, but near 0 the second density falls faster.
    assert verdicts(make("ep", 0.1, 1.5), make("ep", 1.5, 0.75)) == [True, True, False]


@pytest.mark.parametrize("lam", [-40, -2, -1e-7, 0.3, 6])
@pytest.mark.parametrize("event", [0, 1])
@pytest.mark.parametrize("x", [0.1, 3, 30])
def test_latent_risks_follow_bayes_rule(lam, event, x):
    n = np.arange(1, 160)
    log_other = -x if lam < 0 else math.log1p(-math.exp(-x))
    if event:
        likelihood = n * np.exp((n - 1) * log_other)
    else:
        likelihood = np.exp(n * log_other) if lam < 0 else -np.expm1(n * log_other)
    pmf = stats.poisson.pmf(n, abs(lam)) * likelihood
    pmf /= pmf.sum()
    risks = make("eep", lam, 1).latent_risks(x, event)
    close(risks.pmf(n[:8]), pmf[:8])
    close(risks.cdf(n[:8]), pmf.cumsum()[:8])
    close(risks.sf(n[:8]), pmf[::-1].cumsum()[::-1][1:9])
    close([risks.mean(), risks.var()], [pmf @ n, pmf @ (n - pmf @ n) ** 2])


def test_latent_risks_at_the_extremes_and_their_draws():
    close(make("eep", 0, 1).latent_risks(1, [[0], [1]]).pmf([0, 1, 1.5, 2]), [[0, 1, 0, 0]] * 2)
    close(make("ep", 3, 1).latent_risks(1).mean(), 1 + 3 / math.e)
    with mp.workdps(30):
        rate, count = 1e8 * -mp.expm1(-18), 10**8
        exact = mp.exp(count * mp.log(rate) - rate - mp.loggamma(count + 1))
    close(make("pe", 1e8, 1).latent_risks(18).pmf(count + 1), exact)
    risks = make("clp", 3, 1).latent_risks(1, event=0)
    draws = risks.rvs(20_000, random_state=1)
    n = np.arange(12)
    assert np.abs((draws[:, None] <= n).mean(axis=0) - risks.cdf(n)).max() < 0.01


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: d.order_statistic(0, 3), "k must be a whole number"),
        (lambda d: d.order_statistic(4, 3), "k must be at most n"),
        (lambda d: d.record(1.5), "k must be a whole number"),
        (lambda d: d.record(2, "high"), "'upper' or 'lower'"),
        (lambda d: d.order_statistics_pdf([1, 2], [2, 2], 3), "must increase"),
        (lambda d: d.order_statistics_pdf([1, 2], [2], 3), "one rank in k for each"),
        (lambda d: d.stress_strength(3), "stress must be a distribution"),
        (lambda d: d.is_smaller_than(d, "convex"), "order must be one of"),
        (lambda d: d.latent_risks(1, event=2), "event must be 1"),
        (lambda d: d.latent_risks(-1), "cannot give it"),
        (lambda d: d.record(2).latent_risks(1), "no latent count"),
        (lambda d: make("ge2p", 1, 1, 2).latent_risks(1), "ge2p is not.*eep"),
        (lambda d: make("weibull", 1, 2).latent_risks(1), "weibull is not"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call(make("eep", 1, 1))
