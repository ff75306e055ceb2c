"""Moments, generating functions and residual life against closed forms and other quadratures."""

import dataclasses
import math

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, special, stats

import zbayes as zb
from zbayes.families.domains import POSITIVE
from zbayes.families.poisson import compound

pytestmark = pytest.mark.filterwarnings("error")
INF = math.inf


@pytest.fixture(autouse=True)
def many_digits():
    with mp.workdps(30):
        yield


def make(key, *values):
    return zb.family(key)(*values)


def close(actual, expected, rtol=1e-9):
    np.testing.assert_allclose(actual, np.array(expected, dtype=float), rtol=rtol)


def typical(key):
    family = zb.family(key)
    params = {name: 0.1 if name == "xi" else 0.8 for name in family.parameters}
    # These tests are of moments that exist.
    return family(**params if family.tail_index(**params) > 4 else params | {"alpha": 9.0})


def eep_moment(r, lam, beta):
    """Louzada, Ramos and Ferreira's hypergeometric form, for either sign of lam."""
    series = mp.hyper([1] * (r + 1), [2] * (r + 1), -lam)
    return -lam * mp.factorial(r) / mp.mpf(beta) ** r / mp.expm1(-lam) * series


@pytest.mark.parametrize("lam", [-800, -100, -30, -1.7202, -1e-9, 2, 50])
def test_moments_match_the_hypergeometric_form(lam):
    dist, orders = make("eep", lam, 0.3), [1, 2, 3, 4, 12]
    close(dist.moment(orders), [eep_moment(r, lam, 0.3) for r in orders])
    close(dist.var(), eep_moment(2, lam, 0.3) - eep_moment(1, lam, 0.3) ** 2)


def test_the_published_rainfall_mean():
    assert make("ep", 1.7202, 0.0177).mean() == pytest.approx(35.3, abs=0.05)


def test_a_moment_that_comes_from_beyond_the_kink():
    close(make("ep", 800, 60).moment(150), eep_moment(150, -800, 60))


def test_many_risks_give_the_gumbel():
    close(make("pe", 1e8, 2).stats("mvsk"), stats.gumbel_r(math.log(1e8) / 2, 0.5).stats("mvsk"))


@pytest.mark.parametrize(
    ("dist", "peer"),
    [
        (make("gamma", 0.01, 3), stats.gamma(0.01, scale=1 / 3)),
        (make("gamma", 500, 3), stats.gamma(500, scale=1 / 3)),
        (make("weibull", 1, 0.1), stats.weibull_min(0.1)),
        (make("lognormal", 1, 4), stats.lognorm(4, scale=math.e)),
        (make("gev", -3, 2, -0.9), stats.genextreme(0.9, -3, 2)),
        (make("gev", 1, 2, -3), stats.genextreme(3, 1, 2)),
        (make("gev", 1, 2, 0.2499), stats.genextreme(-0.2499, 1, 2)),
        (make("gev", 1e12, 1, 0), stats.gumbel_r(1e12, 1)),
    ],
)
def test_summaries_match_scipy(dist, peer):
    close([dist.mean(), dist.var(), dist.skewness(), dist.kurtosis()], peer.stats("mvsk"))
    close(dist.std(), peer.std())


def test_narrow_and_huge_distributions():
    close(make("lognormal", 20, 1e-5).var(), math.expm1(1e-10) * math.exp(40 + 1e-10))
    extreme = make("exponential", [1e-200, 1e200])
    close([extreme.mean(), extreme.std()], [[1e200, 1e-200]] * 2)


def test_heavy_tails_just_inside_existence_and_outside():
    xi = np.array([0.9, 0.999, 0.99999])
    close(make("gev", 0, 1, xi).mean(), (special.gamma(1 - xi) - 1) / xi)
    xi = xi / 2
    variance = (special.gamma(1 - 2 * xi) - special.gamma(1 - xi) ** 2) / xi**2
    close(make("gev", 0, 1, xi).var(), variance)
    summary = make("egevp", -800, 0, 1, [0.25, 1 / 3, 0.5, 1]).stats("mvsk")
    assert np.array_equal(np.isposinf(summary).sum(axis=0), [1, 2, 3, 4])
    heavy = make("gev", 0, 1, 1.2)
    assert heavy.mean_residual_life(3) == heavy.mean_deviation("median") == INF
    assert heavy.mean_deviation() == heavy.conditional_moment(1, 3) == heavy.std() == INF
    close(
        heavy.reversed_moment(2, 3), stats.genextreme(-1.2).expect(np.square, ub=3) / heavy.cdf(3)
    )


def test_real_and_negative_orders():
    r = np.array([-0.69999, -0.5, 0, 0.3, 2.5, 100])
    close(make("gamma", 0.7, 2).moment(r), special.poch(0.7, r) / 2**r)
    close(make("gamma", 0.7, 2).moment([-0.7, -3]), [INF, INF])
    close(make("lognormal", 0, 1).moment(-20), math.exp(200))
    close(make("exponential", 1).conditional_moment(-1, [0, 2]), [INF, special.exp1(2) * math.e**2])


def test_orders_that_need_positive_values():
    gumbel = make("gev", 1, 1, 0)
    with pytest.raises(ValueError, match=r"order 0\.5 is undefined.*negative"):
        gumbel.moment(0.5)
    assert gumbel.moment(-2) == INF
    part = mp.quad(lambda y: 2 * mp.exp(1 - y * y - mp.exp(1 - y * y)), [0, 1, 3, 8])
    close(gumbel.conditional_moment(-0.5, 0), part / gumbel.sf(0))
    frechet = make("gev", 2, 1, 0.5)
    close(frechet.moment([-3, 0.5]), [special.gamma(2.5) / 8, special.gamma(0.75) * 2**0.5])


@pytest.mark.parametrize("key", zb.family_keys())
def test_every_family_against_integrals_of_its_density(key):
    dist = typical(key)
    age, median = dist.ppf([0.7, 0.5])
    mean = dist.mean()
    # Gauss-Legendre on panels that shrink towards both ends and break at each kink.
    tails = 10.0 ** -np.arange(0.5, 32, 0.5)
    edges = np.sort([*dist.ppf(tails), *dist.isf(tails), age, median, mean])
    nodes, weights = special.roots_legendre(20)
    half = np.diff(edges)[:, None] / 2
    x = edges[:-1, None] + half * (1 + nodes)
    mass = half * weights * dist.pdf(x)

    def average(values, given=True):
        return np.average(values, weights=mass * given)

    close(dist.stats(), [average(x), average((x - mean) ** 2)])
    t = 0.4 if dist.family.mirrors else -0.4  # Away from the tail that can be heavy.
    close(dist.mgf(t), average(np.exp(t * x)))
    close(dist.mean_deviation(), average(abs(x - mean)))
    close(dist.mean_deviation("median"), average(abs(x - median)))
    close(dist.conditional_moment(2, age), average(x**2, x > age))
    close(dist.reversed_moment(3, age), average(x**3, x < age))
    ahead, behind = average(x - age, x > age), average(age - x, x < age)
    close(dist.mean_residual_life(age), ahead)
    close(dist.var_residual_life(age), average((x - age - ahead) ** 2, x > age))
    close(dist.mean_reversed_residual_life(age), behind)
    close(dist.var_reversed_residual_life(age), average((age - x - behind) ** 2, x < age))


def test_ages_far_in_the_tail():
    ages = np.array([40, 900, 2e4, 1e7, 1e12, 1e30])
    close(make("ep", 800, 2).mean_residual_life(ages), 0.5)
    close(make("pe", 1e8, 2).var_residual_life(ages), 0.25)
    close(make("gamma", 2, 1).mean_residual_life(ages), (ages + 2) / (ages + 1))
    close(make("lindley", 1).mean_residual_life(ages), (ages + 3) / (ages + 2))
    close(make("weibull", 1, 2).mean_residual_life(ages), special.erfcx(ages) * math.pi**0.5 / 2)
    close(make("gev", 0, 1, 0.5).mean_residual_life(ages[3:]), ages[3:] + 2)
    close(make("exponential", 1).mean_reversed_residual_life([1e-200, 1e9]), [5e-201, 1e9 - 1])
    close(make("exponential", 1).var_reversed_residual_life([1e-100, 1e9]), [1e-200 / 12, 1])


def test_ages_near_the_kink():
    def ahead(t):
        scaled = 800 * mp.exp(-t)
        return (mp.ei(scaled) - mp.euler - mp.log(scaled)) / mp.expm1(scaled)

    ages = [0.5, 2, 3.5, 5, 6.7, 9]
    close(make("ep", 800, 1).mean_residual_life(ages), [ahead(t) for t in ages])


def test_ages_far_in_the_lower_tail():
    ages = [1, 5, 10, 18]
    behind = [mp.e1(z) * mp.exp(z) for z in (1e8 * mp.exp(-t) for t in ages)]
    close(make("pe", 1e8, 1).mean_reversed_residual_life(ages), behind)
    close(make("gev", 0, 1, 0).mean_reversed_residual_life(-50), math.exp(-50))


def test_ages_at_and_beyond_the_ends():
    bounded = make("gev", 0, 1, -1)  # One minus an exponential.
    close(bounded.mean_reversed_residual_life([-5, 1, 4]), [1, 1, 4])
    close(
        bounded.mean_residual_life([1 - 2.0**-14, 1, 2]), [2.0**-15 + 2.0**-28 / 12, np.nan, np.nan]
    )
    dist = make("exponential", 2)
    close(dist.mean_residual_life([-3, 0, INF, np.nan]), [3.5, 0.5, np.nan, np.nan])
    close(dist.reversed_moment(1, [-1, 0, INF, np.nan]), [np.nan, np.nan, 0.5, np.nan])


@pytest.mark.parametrize("lam", [-800, -20, 3, 1e8])
def test_mgf_of_the_exponential_poisson(lam):
    ts = [-30, -1, 0, 0.5, 0.9999]
    exact = [-lam / mp.expm1(-lam) * mp.hyp1f1(1 - t, 2 - t, -lam) / (1 - t) for t in ts]
    close(make("eep", lam, 1).mgf([*ts, 1, 1.5]), [*exact, INF, INF])


def test_where_the_mgf_exists():
    close(make("gamma", 0.3, 2).mgf([1.999, 2]), [0.0005**-0.3, INF])
    close(make("weibull", 2, [0.999999, 1]).mgf(1e-6), [INF, 2 / (2 - 1e-6)])
    close(make("polyexp", [0.99, 1, 1], 2).mgf([1, 1, 2]), [INF, 2, INF])
    close(make("lindley", 2).mgf([1, 2]), [8 / 3, INF])
    close(make("lognormal", 0, 0.01).mgf([0, 1e-9]), [1, INF])
    close(
        make("gev", 1, 2, [0, 0, 1e-9]).mgf([0.25, 0.5, 0.01]),
        [math.e**0.25 * math.pi**0.5, INF, INF],
    )
    close(
        make("gev", 0, 1, -1).mgf([-1.5, -1, -0.5, 30]),
        [INF, INF, 2 / math.e**0.5, math.e**30 / 31],
    )
    assert make("gev", 0, 1, -1.1).mgf(-1e-3) == INF
    t = np.array([3.0, 50])
    rayleigh = 1 + t * math.pi**0.5 / 2 * np.exp(t * t / 4) * special.erfc(-t / 2)
    close(make("weibull", 1, 2).mgf(t), rayleigh)
    close(make("weibull", 1, [1.001, 1.1, 2]).mgf(60), INF)  # Beyond the largest float.


def new_baseline(**formulas):
    """A family of one parameter, which the library has never seen."""
    return dataclasses.replace(
        zb.family("exponential"), parameters={"c": POSITIVE}, log_hazard=None, **formulas
    )


def test_a_new_baseline_needs_nothing_more():
    log_logistic = new_baseline(
        logcdf=lambda xp, x, c: -np.logaddexp(0, -c * np.log(x)),
        logsf=lambda xp, x, c: -np.logaddexp(0, c * np.log(x)),
        quantile=lambda xp, p, c: np.exp((p.log_below - p.log_above) / c),
        origin=lambda xp, c: (0.0, c),
        tail_index=lambda c: c,
    )
    r = np.array([-2.999, 1, 2.999])
    close(log_logistic(3).moment(r), 1 / np.sinc(r / 3))
    close(log_logistic(3).moment([-3, 3]), INF)
    assert log_logistic(3).mgf(1e-9) == INF
    mean = integrate.quad(lambda x: np.expm1(-2 / (1 + x**3)) / np.expm1(-2), 0, INF)[0]
    close(
        zb.Distribution(compound(log_logistic, "llp", "", ""), {"lam": 2, "c": 3}).moment([1, 3]),
        [mean, INF],
    )


def test_an_mgf_that_is_finite_on_its_border():
    def logsf(xp, x, c):
        return -x - c * np.log1p(x)

    tempered = new_baseline(
        origin=lambda xp, c: (np.log1p(c), 1),
        logsf=logsf,
        logcdf=lambda xp, x, c: np.log(-np.expm1(logsf(xp, x, c))),
        quantile=lambda xp, p, c: c * special.wrightomega((1 - p.log_above) / c - np.log(c)) - 1,
    )
    close(tempered([1, 2, 3]).mgf(1), [INF, 2, 1.5])
    assert tempered(3).mgf(1.001) == INF


def test_thousands_of_draws():
    rng = np.random.default_rng(1)
    beta, alpha = rng.lognormal(size=(2, 3000))
    r = np.array([[1.0], [0.5]])
    close(
        make("weibull", beta, alpha).moment(r), special.gamma(1 + r / alpha) / beta ** (r / alpha)
    )
    assert make("weibull", [], 1).mean().shape == (0,)


def test_tails_that_run_past_the_floats():
    close(make("lognormal", 0, 20).moment([1, -1]), math.exp(200))
    close(make("weibull", 1, 0.01).stats(), [math.factorial(100), INF])
    for dist, r in [
        (make("lognormal", 0, 30), 1),
        (make("lognormal", 0, 30), -1),
        (make("weibull", 1, 0.01), -0.005),
    ]:
        with pytest.warns(zb.FitWarning, match="too wide"):
            assert np.isnan(dist.moment(r))


def test_lost_digits_are_reported():
    with pytest.warns(zb.FitWarning, match="6 digits"):
        make("lognormal", 0, 1e-14).var()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: d.moment(np.nan), "r must be a finite number"),
        (lambda d: d.mgf("one"), "t must be numbers"),
        (lambda d: d.stats("mx"), "letters from 'mvsk'"),
        (lambda d: d.mean_deviation("mode"), "'mean' or 'median'"),
        (lambda d: d.conditional_moment([1, 2], [1, 2, 3]), r"r \(2,\), t \(3,\)"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(make("exponential", 1))
