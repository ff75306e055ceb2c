"""What must hold for every family, at parameters that hypothesis picks."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import zbayes as zb

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.parametrize("key", zb.family_keys())]
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=10)
SHARES = np.array([1e-6, 1e-3, 0.1, 0.5, 0.9])


def values(family, name):
    domain = family.parameters[name]
    if name == "lam" and family.risks:
        extremes = [lam for lam in (-800.0, -1e-9, 0.0, 800.0) if domain.holds(lam)]
        if not family.on_whole_line:
            extremes.append(1e8)
        return st.floats(max(domain.lower, -30), 30) | st.sampled_from(extremes)
    return st.floats(-0.6, 0.6) if domain.link == "identity" else st.floats(-1.5, 2).map(np.exp)


def drawn(data, key):
    family = zb.family(key)
    return family(**{name: data.draw(values(family, name), name) for name in family.parameters})


@seeded
@given(data=st.data())
def test_cdf_survival_quantile_and_draws_agree(key, data):
    dist = drawn(data, key)
    x = dist.ppf(SHARES)
    np.testing.assert_allclose(dist.cdf(x), SHARES, rtol=1e-7)
    np.testing.assert_allclose(dist.sf(dist.isf(SHARES)), SHARES, rtol=1e-7)
    anywhere = np.array([*x, -np.inf, -1, 0, 1e-9, 1, 1e9, np.inf])
    np.testing.assert_allclose(dist.cdf(anywhere) + dist.sf(anywhere), 1, rtol=1e-12)
    np.testing.assert_allclose(dist.hazard(x), dist.pdf(x) / dist.sf(x), rtol=1e-9)
    assert stats.ks_1samp(dist.rvs(1000, random_state=1), dist.cdf, method="asymp").pvalue > 0.01


@seeded
@given(data=st.data())
def test_the_mean_splits_at_any_age(key, data):
    dist = drawn(data, key)
    age = dist.ppf(SHARES[1:])
    ahead = dist.sf(age) * dist.mean_residual_life(age)
    if dist.family.tail_index(**dist.params) <= 1:
        assert np.isinf([dist.mean(), *ahead]).all()
        return
    behind = dist.cdf(age) * dist.mean_reversed_residual_life(age)
    np.testing.assert_allclose(
        ahead + age - dist.mean(), behind, atol=1e-9 * np.max(ahead + behind)
    )


def test_parameters_broadcast_against_arguments(key):
    family = zb.family(key)
    first, *rest = family.parameters
    others = dict.fromkeys(rest, 0.4)
    many, one = family(**{first: [[0.3], [2.0]]}, **others), family(**{first: 2.0}, **others)
    x = [0.2, 0.5, 0.9]
    for method in ("pdf", "cdf", "logsf", "hazard", "ppf", "isf", "mean_residual_life"):
        result = getattr(many, method)(x)
        assert result.shape == (2, 3)
        np.testing.assert_allclose(result[1], getattr(one, method)(x), rtol=1e-10)
    assert many.var().shape == (2, 1)
    assert isinstance(one.mean(), float) and isinstance(one.cdf(1), float)
    assert many.rvs((4, 2, 3), random_state=0).shape == (4, 2, 3)
    with pytest.raises(ValueError, match="size"):
        many.rvs(3)


def test_pickling(key):
    family = zb.family(key)
    dist = family(**dict.fromkeys(family.parameters, 0.4))
    mean = dist.mean()
    copy = pickle.loads(pickle.dumps(dist))
    assert (copy.family, repr(copy), copy.mean()) == (family, repr(dist), mean)


def test_bad_parameters_are_named(key):
    family = zb.family(key)
    good = dict.fromkeys(family.parameters, 0.4)
    for name, domain in family.parameters.items():
        for bad in (np.nan, np.inf, domain.lower - 1, [0.4, np.nan], "big", None, [1, [2]]):
            with pytest.raises(ValueError, match=f"^{name} must be"):
                family(**{**good, name: bad})
    with pytest.raises(ValueError, match="takes the parameters"):
        family(**good, other=1)
