from functools import partial

import numpy as np
import pymc as pm
import pytest
import xarray
from pytest import approx
from scipy import stats

import zbayes as zb
from zbayes._compat.results import inference_data

RATE = np.random.default_rng(1).gamma(20, 0.005, (2, 100))
X = np.array([1.0, 2.0, 3.0])


@pytest.fixture
def trace():
    return inference_data({"posterior": xarray.Dataset({"rate": (("chain", "draw"), RATE)})})


def exponential_levels(p, rate=RATE):
    return np.quantile(-np.log(p) / rate, [0.5, 0.025, 0.975])


def test_a_users_sampled_model_gives_the_reference_levels(rain):
    with pm.Model() as model:
        lam, beta = pm.Gamma("lam", 2, 1), pm.LogNormal("beta", -4, 2)
        zb.ExponentialPoisson("y", lam=lam, beta=beta, observed=rain.values)
        start = zb.estimate(rain, "ep").params
        idata = pm.sample(4000, chains=2, cores=1, initvals=start, random_seed=1, progressbar=False)
    level = zb.return_level(idata, "y", [10, 100], model=model).loc[100]
    assert level.tolist() == approx([199.9, 142.9, 295.9, 208.9], rel=0.03)


@pytest.mark.parametrize(
    "build",
    [
        lambda rate: zb.ExtendedExponentialPoisson("y", 0, rate, observed=[1.0, 2.0]),
        lambda rate: pm.Censored(
            "y", zb.ExponentialPoisson.dist(0, rate), None, 5, observed=[1.0, 5.0]
        ),
        lambda rate: zb.observe("y", zb.ExponentialPoisson.dist(0, rate), zb.Data([1, 5], [1, 0])),
        lambda rate: zb.ExponentialPoisson("y", 0, rate, observed=[1.0, np.nan, 2.0]),
        lambda rate: zb.ExtendedPoisson("y", pm.Exponential.dist(rate), lam=0, observed=[1.0, 2.0]),
        lambda rate: pm.Mixture(
            "y", [0.3, 0.7], zb.ExponentialPoisson.dist(np.zeros(2), rate), observed=[1.0, 2.0]
        ),
        lambda rate: pm.Mixture(
            "y",
            [0.3, 0.7],
            [zb.ExponentialPoisson.dist(0, rate), pm.Exponential.dist(rate)],
            observed=[1.0, 2.0],
        ),
        lambda rate: pm.CustomDist(
            "y",
            rate,
            dist=lambda rate, size: zb.ExponentialPoisson.dist(0, 2 * rate, size=size) * 2,
            observed=[1.0, 2.0],
        ),
        lambda rate: zb.ExponentialPoisson(
            "y", 0, rate, observed=pm.Minibatch(np.arange(1.0, 9), batch_size=2), total_size=8
        ),
    ],
    ids=[
        "plain",
        "censored",
        "observe",
        "imputed",
        "custom baseline",
        "batched mixture",
        "mixture",
        "CustomDist",
        "minibatch",
    ],
)
@pytest.mark.filterwarnings("ignore:Data in y contains missing")
def test_every_way_to_write_an_exponential(build, trace):
    with pm.Model():
        build(pm.HalfNormal("rate"))
        level = zb.return_level(trace, "y", [50], per_year=2).loc[50]
    assert level[:3].tolist() == approx(exponential_levels(0.01), rel=1e-9)
    assert stats.expon.sf(level["predictive"] * RATE).mean() == approx(0.01, rel=1e-9)


@pytest.mark.parametrize(
    "dist", [lambda rate: zb.ExponentialPoisson.dist(0, rate), pm.Exponential.dist]
)
def test_rows_with_their_own_parameters_and_a_hurdle(dist, trace):
    with pm.Model() as model:
        rates = pm.HalfNormal("rate") * np.array([1.0, 2.0])
        zb.observe("y", dist(rates), [0, 3], zeros="hurdle", psi=0.5)
    table = zb.return_level(trace, "y", [1.5, 100], model=model)
    assert table.loc[(1, 100)][:3].tolist() == approx(exponential_levels(0.02, 2 * RATE), rel=1e-9)
    assert table.loc[(0, 1.5)].tolist() == [0, 0, 0, 0]


def on_minibatch(build):
    """The first argument of `build` is the rate times X, two rows at a time."""

    def batched(rate):
        x, y = pm.Minibatch(X, X, batch_size=2)
        return build(rate * x, observed=y, total_size=3)

    return batched


def doubled(rate, size):
    return 2 * pm.Exponential.dist(rate, size=size)


# Each has a model, and its 0.9-quantile by row for rates shaped (draws, 1).
BY_ROW = {
    "far from 1": (
        lambda r: zb.observe("y", pm.Gumbel.dist(r * X * 1e5, 50), X, zeros="hurdle", psi=0.5),
        lambda r: stats.gumbel_r(r * X * 1e5, 50).isf(0.2),
    ),
    "one far component": (
        lambda r: pm.Mixture(
            "y", [0.5, 0.5], [pm.Exponential.dist(1), pm.Normal.dist(r * X * 1e5, 50)], observed=X
        ),
        lambda r: stats.norm(r * X * 1e5, 50).isf(0.2),
    ),
    "weights": (
        lambda r: pm.Mixture(
            "y",
            np.c_[X / 4, 1 - X / 4],
            [pm.Exponential.dist(r), pm.Uniform.dist(-2, -1)],
            observed=X,
        ),
        lambda r: stats.expon(scale=1 / r).isf(0.4 / X),
    ),
    "alike at most draws": (
        lambda r: pm.Gumbel("y", X * (r > 0.13), 1, observed=X),
        lambda r: stats.gumbel_r(X * (r > 0.13)).isf(0.1),
    ),
    "alike at all draws": (
        lambda r: pm.Gumbel("y", r * np.ones(3), 1, observed=X),
        lambda r: stats.gumbel_r(r).isf(0.1),
    ),
    "inside a CustomDist": (
        lambda r: pm.CustomDist("y", r, dist=lambda r, size: X * doubled(r, size), observed=X),
        lambda r: stats.expon(scale=2 * X / r).isf(0.1),
    ),
    "imputed": (
        lambda r: pm.Gumbel("y", r * X, 1, observed=[1, np.nan, 1]),
        lambda r: stats.gumbel_r(r * X).isf(0.1),
    ),
    "imputed table": (
        lambda r: pm.Gumbel("y", r * X, [[1], [2]], observed=[[1, np.nan, 1], [np.nan, 1, 1]]),
        lambda r: stats.gumbel_r(r * np.tile(X, 2), np.repeat([1, 2], 3)).isf(0.1),
    ),
    "observed covariate": (
        lambda r: pm.Gumbel("y", r * pm.Normal("x", observed=X), 1, observed=X),
        lambda r: stats.gumbel_r(r * X).isf(0.1),
    ),
    "minibatch": (
        on_minibatch(lambda r, **data: zb.ExponentialPoisson("y", 0, r, **data)),
        lambda r: stats.expon(scale=1 / (r * X)).isf(0.1),
    ),
    "minibatch of PyMC's": (
        on_minibatch(lambda r, **data: pm.Weibull("y", 2, r, **data)),
        lambda r: stats.weibull_min(2, scale=r * X).isf(0.1),
    ),
    "minibatch, truncated": (
        on_minibatch(lambda r, **data: pm.Truncated("y", pm.Exponential.dist(r), 0.5, **data)),
        lambda r: stats.expon(0.5, 1 / (r * X)).isf(0.1),
    ),
    "lower bounds": (
        lambda r: pm.Truncated("y", zb.ExponentialPoisson.dist(0, r), lower=X, observed=X + 1),
        lambda r: stats.expon(X, 1 / r).isf(0.1),
    ),
    "upper bounds": (
        lambda r: pm.Truncated("y", pm.Exponential.dist(r), upper=X, observed=X / 2),
        lambda r: stats.truncexpon(X * r, scale=1 / r).isf(0.1),
    ),
    "Poisson": (
        lambda r: pm.Poisson("y", 50 * r * X, observed=[1, 2, 3]),
        lambda r: stats.poisson(50 * r * X).isf(0.1),
    ),
    "geometric": (
        lambda r: pm.Geometric("y", r * X, observed=[1, 2, 3]),
        lambda r: stats.geom(r * X).isf(0.1),
    ),
}


@pytest.mark.parametrize(("build", "level"), BY_ROW.values(), ids=BY_ROW)
@pytest.mark.filterwarnings("ignore:Data in y contains missing")
def test_each_row_has_its_own_level(build, level, trace):
    with pm.Model():
        build(pm.HalfNormal("rate"))
        table = zb.return_level(trace, "y", [10])
    expected = np.quantile(level(RATE.reshape(-1, 1)), [0.5, 0.025, 0.975], axis=0)
    assert table[["estimate", "lower", "upper"]].to_numpy() == approx(expected.T, rel=1e-8)


def test_a_counts_predictive_level_is_a_count(trace):
    with pm.Model():
        pm.Geometric("y", pm.HalfNormal("rate"), observed=[1, 2])
        found = zb.return_level(trace, "y", [10])["predictive"].item()
    above = stats.geom(RATE.reshape(-1, 1)).sf(np.arange(100)).mean(axis=0)
    assert found == np.argmax(above <= 0.1)


def test_a_custom_dist_takes_a_minibatch_only_as_its_data(trace):
    with pm.Model():
        batch = pm.Minibatch(X, batch_size=2)
        pm.CustomDist("y", pm.HalfNormal("rate"), dist=doubled, observed=batch, total_size=3)
        level = zb.return_level(trace, "y", [10]).loc[10]
    assert level[:3].tolist() == approx(2 * exponential_levels(0.1))
    with pm.Model(), pytest.raises(ValueError, match="on the whole data"):
        on_minibatch(partial(pm.CustomDist, "y", dist=doubled))(pm.HalfNormal("rate"))
        zb.return_level(trace, "y", [10])


@pytest.mark.parametrize("name", ["y", "a::y"])
def test_a_named_model_takes_a_name_with_or_without_its_prefix(name, trace):
    with pm.Model():
        rate = pm.HalfNormal("rate")
        with pm.Model("a"):
            zb.ExponentialPoisson("y", 0, rate, observed=X)
            level = zb.return_level(trace, name, [10]).loc[10]
    assert level[:3].tolist() == approx(exponential_levels(0.1))


def test_mistakes_are_named(trace):
    with pm.Model() as model:
        zb.Lindley("y", pm.HalfNormal("theta"), observed=[1.0])
    with pytest.raises(ValueError, match="no random variable 'z'"):
        zb.return_level(trace, "z", 10, model=model)
    with pytest.raises(ValueError, match="no draws of theta"):
        zb.return_level(trace, "y", 10, model=model)
    with pytest.raises(ValueError, match="Give model="):
        zb.return_level(trace, "y", 10)
