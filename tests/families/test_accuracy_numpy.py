"""The formulas on NumPy, against mpmath."""

import mpmath_oracle as oracle
import numpy as np
import pytest
from accuracy_cases import (
    KEYS,
    VALUE_TOLERANCE,
    Cases,
    assert_agree,
    cases,
    crossed,
    parameter_sets,
)
from scipy import stats

import zbayes as zb
from zbayes.families.namespace import NUMPY, quietly
from zbayes.families.special import MEDIAN, QUARTILES

every_family = pytest.mark.parametrize("key", KEYS)
TAILS = np.array([1e-300, 1e-40, 1e-12, 2e-9, 1e-3, 0.25, 0.5])


def test_the_oracle_covers_every_family():
    assert set(KEYS) == set(zb.family_keys())


@pytest.mark.parametrize("key", ["lindley", "polyexp", "gamma", "weighted_lindley"])
def test_iterated_quantiles_converge_for_extreme_parameters(key):
    family, rng = zb.family(key), np.random.default_rng(1)
    reach = {"alpha": 5, "beta": 15, "theta": 15, "lam": 15}
    dist = family(**{k: np.exp(rng.uniform(-reach[k], reach[k], 20000)) for k in family.parameters})
    q = np.exp(-np.exp(rng.uniform(-3, 3, 20000)))
    for inverse, tail in ((dist.ppf, dist.cdf), (dist.isf, dist.sf)):
        x = inverse(q)
        held = (x > 1e-280) & (x < 1e280)
        assert held.mean() > 0.85
        np.testing.assert_allclose(tail(x)[held], q[held], rtol=1e-8)


@every_family
def test_the_oracle_density_is_the_slope_of_its_cdf(key):
    parameters = dict.fromkeys(zb.family(key).parameters, oracle.mp.mpf("0.7"))
    slope = oracle.mp.diff(lambda x: oracle.FAMILIES[key](x, **parameters)[1], 1.3)
    density, below, above = oracle.FAMILIES[key](oracle.mp.mpf(1.3), **parameters)
    assert abs(slope / density - 1) < 1e-30 and abs(below + above - 1) < 1e-30


@every_family
def test_logs(key):
    at = cases(key)
    frozen = zb.family(key)(**at.parameters)
    for method, expected in zip(("logpdf", "logcdf", "logsf"), at.logs, strict=False):
        assert_agree(getattr(frozen, method)(at.x), expected, VALUE_TOLERANCE, at, method)
    assert at.logs[2].min() < -700


@every_family
def test_hazard(key):
    at = cases(key)
    at = at.where((at.logs[0] > -1e40) & (np.abs(at.logs[3]) < 700))
    hazard = zb.family(key)(**at.parameters).hazard(at.x)
    assert_agree(np.log(hazard), at.logs[3], VALUE_TOLERANCE, at)


def assert_inverts(key, sets, tails):
    """The true tail probability lies between those just either side of the quantile."""
    family = zb.family(key)
    p, parameters = crossed(tails[:, None] + 0 * next(iter(sets.values())), sets)
    for method, tail, side in (("ppf", 1, 1), ("isf", 2, -1)):
        x = getattr(family(**parameters), method)(p)
        assert not np.isnan(x).any()
        reach = 1e-9 * (np.abs(x) + family.on_whole_line)
        # A quantile that leaves the doubles is held to their last value instead.
        lowest = -1e300 if family.on_whole_line else 1e-300
        lower, upper = np.clip(x - reach, lowest, 1e300), np.clip(x + reach, lowest, 1e300)
        lower, upper = np.where(x == np.inf, 1e300, lower), np.where(x == -np.inf, lowest, upper)
        under, over = (oracle.logs(key, end, parameters)[tail] for end in (lower, upper))
        enclosed = ((side * under <= side * np.log(p)) | (x <= lowest)) & (
            (side * over >= side * np.log(p)) | (x >= 1e300)
        )
        assert_agree(enclosed * 1.0, 1.0, 0, Cases(x, {**parameters, "p": p}, None), method)


@every_family
@quietly
def test_quantiles(key):
    assert_inverts(key, parameter_sets(key), TAILS)


@pytest.mark.parametrize(
    ("key", "sets"),
    [
        ("gamma", {"alpha": [1e-4, 1e-2, 500, 1e5], "beta": [1e-8, 1e8, 1, 1]}),
        ("weighted_lindley", {"theta": [1e-8, 1e8, 1e-3, 1e3], "alpha": [1e-3, 1e-3, 1e4, 1e4]}),
        ("lindley", {"theta": [1e-12, 1e-6, 1e6, 1e12]}),
        ("polyexp", {"alpha": [1e-6, 1e-3, 1e-3, 500, 500], "lam": [1, 1e-3, 1e6, 1e-30, 1e6]}),
        ("eep", {"lam": [-1e12, -1e6, 1e8, 1e60], "beta": [1e-9, 1, 1, 1e9]}),
        ("ge2p", {"lam": [-1e9, 1e8, 3, -3], "beta": [1, 1, 1, 1], "alpha": [2, 1e-3, 1e30, 1e-2]}),
        ("nadarajah_haghighi", {"beta": [1e-12, 1e12], "alpha": [1e9, 0.02]}),
    ],
)
@quietly
def test_extreme_parameters(key, sets):
    sets = {name: np.array(values, float) for name, values in sets.items()}
    assert_inverts(key, sets, TAILS)
    x, parameters = crossed(zb.family(key)(**sets).ppf([[1e-3], [0.5], [0.999]]), sets)
    at = Cases(x, parameters, np.empty((4, len(x)))).where((x > 1e-300) & (x < 1e300))
    frozen, expected = zb.family(key)(**at.parameters), oracle.logs(key, at.x, at.parameters)
    for method, logs in zip(("logpdf", "logcdf", "logsf"), expected, strict=False):
        assert_agree(getattr(frozen, method)(at.x), logs, VALUE_TOLERANCE, at, method)


@every_family
@quietly
def test_scale_for_puts_the_median_where_asked(key):
    family = zb.family(key)
    others = {name: v for name, v in parameter_sets(key).items() if name != family.scale}
    for median in (1e-3, 1.0, 70.0):
        scale = family.scale_for(NUMPY, median, MEDIAN, **others)
        parameters = {**others, family.scale: np.atleast_1d(scale)}
        x = np.full(np.size(scale), median)
        np.testing.assert_allclose(oracle.logs(key, x, parameters)[1], np.log(0.5), rtol=1e-9)


@pytest.mark.parametrize("key", ["weibull", "ewp", "lognormal", "gev", "egevp"])
@quietly
def test_a_spread_is_the_interquartile_range(key):
    family = zb.family(key)
    fixed = {n: 0.4 for n in family.parameters if n not in (family.scale, family.stand_in.replaces)}
    solved = family.stand_in.solve(NUMPY, 0.8, *QUARTILES, **fixed)
    ends = family(**fixed, **{family.scale: 1, family.stand_in.replaces: solved}).ppf([0.25, 0.75])
    assert np.diff(ends if family.on_whole_line else np.log(ends)) == pytest.approx(0.8, rel=1e-12)


@every_family
def test_outside_the_support(key):
    family = zb.family(key)
    frozen = family(**parameter_sets(key))
    for x in (-np.inf, np.inf) if family.on_whole_line else (-np.inf, -1e-300, -2.0, np.inf):
        assert np.all(frozen.logpdf(x) == -np.inf)
        assert np.all(frozen.cdf(x) == (x > 0)) and np.all(frozen.sf(x) == (x < 0))


@pytest.mark.parametrize("lam", [-3.0, 0.0, 3.0])
@pytest.mark.parametrize(("xi", "end"), [(0.5, -3.0), (-0.5, 5.0)])
def test_both_gev_end_points(lam, xi, end):
    frozen = zb.family("egevp")(lam=lam, mu=1, sigma=2, xi=xi)
    beyond = [end, end - xi]
    assert end in frozen.support()
    assert np.all(frozen.logpdf(beyond) == -np.inf)
    assert np.all(frozen.cdf(beyond) == (xi < 0)) and np.all(frozen.sf(beyond) == (xi > 0))


@pytest.mark.parametrize("key", [key for key in KEYS if not zb.family(key).on_whole_line])
def test_the_density_at_zero_is_its_limit(key):
    sets = parameter_sets(key)
    size = len(next(iter(sets.values())))
    near, nearer = (oracle.logs(key, [x] * size, sets)[0] for x in ("1e-3000", "1e-6000"))
    limit = np.where(np.abs(nearer - near) < 1e-9, near, np.copysign(np.inf, nearer - near))
    at = Cases(np.zeros(size), sets, None)
    assert_agree(zb.family(key)(**sets).logpdf(0.0), limit, VALUE_TOLERANCE, at)


@pytest.mark.parametrize(
    ("key", "parameters", "theirs"),
    [
        ("weibull", {"beta": 0.3, "alpha": 1.7}, stats.weibull_min(1.7, scale=0.3 ** (-1 / 1.7))),
        ("gamma", {"alpha": 1.7, "beta": 0.3}, stats.gamma(1.7, scale=1 / 0.3)),
        ("lognormal", {"mu": 0.3, "sigma": 1.7}, stats.lognorm(1.7, scale=np.exp(0.3))),
        ("gev", {"mu": 1, "sigma": 2, "xi": 0.3}, stats.genextreme(-0.3, 1, 2)),
        ("exponentiated_exponential", {"beta": 0.5, "alpha": 3}, stats.exponweib(3, 1, scale=2)),
    ],
)
def test_the_documented_conversions_from_scipy(key, parameters, theirs):
    x = [0.1, 1.0, 9.0]
    np.testing.assert_allclose(zb.family(key)(**parameters).logpdf(x), theirs.logpdf(x), rtol=1e-12)
