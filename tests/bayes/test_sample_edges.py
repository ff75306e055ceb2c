"""`zb.sample` where plain NUTS diverges: at the bounds of imputed values, and in a funnel."""

import numpy as np
import pymc as pm
import pytest
from pytest import approx
from scipy import special, stats

import zbayes as zb
from zbayes.bayes.ridge.flat_model import FlatModel
from zbayes.bayes.ridge.graph import ModelGraph
from zbayes.bayes.ridge.hamiltonian import Hamiltonian, State

QUIET = {"chains": 2, "cores": 1, "progressbar": False, "random_seed": 1}
GAPS = np.array([1.5, np.nan, 2.5, np.nan])
GROUP = np.repeat(np.arange(8), 4)
pytestmark = pytest.mark.filterwarnings("ignore:Data in y contains missing values")


def test_imputed_values_under_truncation_follow_the_truncated_distribution():
    with pm.Model() as model:
        life = zb.ExtendedExponentialPoisson.dist(pm.Normal("lam", 2, 0.01), 0.7)
        pm.Truncated("y", life, lower=1, observed=GAPS)
    trace = zb.sample(model, **QUIET)
    assert trace["sample_stats"]["diverging"].mean() < 0.002
    above = -np.expm1(-2 * np.exp(-0.7 * trace["posterior"]["y_unobserved"].to_numpy().ravel()))
    assert stats.kstest(above / -np.expm1(-2 * np.exp(-0.7)), "uniform").statistic < 0.03


def life():
    return zb.Lindley.dist(1.0)


@pytest.mark.parametrize(
    ("dist", "lower", "upper"),
    [
        (lambda y: pm.Truncated("y", life(), upper=3, observed=y), 0, 3),
        (
            lambda y: pm.Truncated("y", life(), [1, 1, 1, 2], [9, 4, 9, np.inf], observed=y),
            [1, 2],
            [4, np.inf],
        ),
        (lambda y: pm.Truncated("y", pm.Gumbel.dist(0, 1), upper=3, observed=y), -np.inf, 3),
        (
            lambda y: pm.Truncated("y", life(), lower=pm.Uniform("limit", 0, 1), observed=y),
            0.5,
            np.inf,
        ),
        (lambda y: zb.ExtendedPoisson("y", pm.Uniform.dist(1, 3), 2.0, observed=y), 1, 3),
        (lambda y: zb.ExtendedPoisson("y", pm.Beta.dist(2, 2), 2.0, observed=y / 3), 0, 1),
    ],
    ids=["upper", "by row", "whole line", "free limit", "interval", "share"],
)
def test_the_vector_fills_the_bounds_of_imputed_values(dist, lower, upper):
    with pm.Model() as model:
        dist(GAPS)
    graph = ModelGraph(model)
    flat = FlatModel(graph, model.value_vars, {"mode": "FAST_COMPILE"})
    start = flat.move_to(graph.start)
    assert flat.point_at(start)[0]["y_unobserved"] == approx(graph.start["y_unobserved"])

    def imputed(free):
        return flat.point_at(np.r_[start[:-2], free, free])

    ends = np.sort([imputed(free)[0]["y_unobserved"] for free in (-50, 50)], axis=0)
    bounds = np.broadcast_arrays(lower, upper, GAPS[:2])[:2]
    assert np.clip(ends, -99, 99) == approx(np.clip(bounds, -99, 99))
    slopes = (imputed(0.3 + 1e-6)[0]["y_unobserved"] - imputed(0.3)[0]["y_unobserved"]) / 1e-6
    assert imputed(0.3)[1] == approx(np.log(np.abs(slopes)).sum(), abs=1e-4)
    with np.errstate(all="ignore"):
        assert np.isfinite(flat.density(start)[1]).all()


def centred_hierarchy(scale=lambda: pm.HalfNormal("tau", 2)):
    rng = np.random.default_rng(0)
    values = stats.genextreme(-0.1, rng.normal(10, 1, 8)[GROUP], 2).rvs(random_state=rng)
    with pm.Model() as model:
        mu = pm.Normal("mu", pm.Normal("centre", 10, 5), scale(), shape=8)
        zb.GEV("y", mu=mu[GROUP], sigma=2, xi=pm.Normal("xi", 0, 0.2), observed=values)
    return model, values


def share_below(limits, values):
    """P(tau < limit), by quadrature."""
    places, taus = np.arange(2, 18, 0.04), np.arange(0.025, 6, 0.05)
    xis = np.arange(-0.58, 0.7, 0.04)
    terms = stats.genextreme.logpdf(values[:, None, None], -xis[:, None], places, 2)
    by_group, mass = np.exp(terms.reshape(8, 4, -1).sum(axis=1)).reshape(-1, len(places)), []
    for tau in taus:
        kernel = special.softmax(-(((places[:, None] - places) / tau) ** 2) / 2, axis=0)
        joint = (by_group @ kernel).reshape(8, len(xis), -1).prod(axis=0)
        mass.append(stats.norm.pdf(xis, 0, 0.2) @ joint @ stats.norm.pdf(places, 10, 5))
    mass = mass * stats.norm.pdf(taus, 0, 2)
    return [mass[taus < limit].sum() / mass.sum() for limit in limits]


def test_a_centred_hierarchy_is_sampled_down_into_its_funnel():
    model, values = centred_hierarchy()
    trace = zb.sample(model, **QUIET)
    tau, limits = trace["posterior"]["tau"].to_numpy(), [0.05, 0.2, 1]
    exact = share_below(limits, values)
    assert [np.mean(tau < limit) for limit in limits] == approx(exact, abs=0.02)
    assert np.mean(tau < 0.05) > exact[0] / 2


def test_the_scales_of_centred_hierarchies_are_found():
    for scale in (lambda: pm.Uniform("tau", 0, 5), lambda: pm.math.exp(pm.Normal("tau"))):
        model, _ = centred_hierarchy(scale)
        assert ModelGraph(model).scales(model.value_vars) == ([1], True)


def test_beside_a_funnel_that_is_not_followed_leaving_the_support_is_a_divergence(monkeypatch):
    monkeypatch.setattr("zbayes.bayes.ridge.graph._MOST_SCALES", 0)
    found = zb.sample(centred_hierarchy()[0], 300, target_accept=0.7, **QUIET)["sample_stats"]
    left = found["left_support"].to_numpy()
    assert left.any() and found["diverging"].to_numpy()[left].all()


def test_a_path_that_blows_up_and_so_leaves_the_support_is_a_divergence():
    def last_path(width, edge):
        def density(x):
            return -(x @ x) / (2 * width**2) if abs(x[0]) < edge else -np.inf, -x / width**2

        nuts = Hamiltonian(density, np.eye(1), np.random.default_rng(1), 0.8, 10)
        return nuts.move(State(np.full(1, 0.01), *density(np.full(1, 0.01))))[1]

    flung, stopped = last_path(width=0.01, edge=5), last_path(width=100, edge=5)
    assert flung.left_support and flung.diverged
    assert stopped.left_support and not stopped.diverged
