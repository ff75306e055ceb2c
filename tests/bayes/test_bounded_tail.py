"""The direct sampler on maxima whose posterior lies against the edge of the support."""

import numpy as np
import pymc as pm
import pytest
from pytest import approx
from scipy import stats

import zbayes as zb


def bounded(seed):
    return stats.genextreme(0.9, 100, 10).rvs(40, random_state=seed)


def test_an_analysis_keeps_the_families_that_can_follow_a_bound():
    table = zb.analyze_many({k: bounded(k) for k in range(6)}, periods=[100], seed=1, n_jobs=1)
    assert not table["doubts"].str.contains("could not be fitted").any()
    assert table["estimate"].tolist() == approx([bounded(k).max() for k in range(6)], rel=0.01)


@pytest.mark.parametrize("seed", [0, 1])
def test_the_shape_is_that_of_a_grid(seed):
    x = bounded(seed)
    priors = {
        "mu": pm.Uniform.dist(50, 150),
        "sigma": pm.Uniform.dist(1, 40),
        "xi": pm.Uniform.dist(-1, 0),
    }
    drawn = zb.fit(x, "gev", priors=priors, sampler="direct", seed=1).idata["posterior"]["xi"]
    # By the log of the gap between the largest value and the bound, the density has no edge.
    xi, sigma, log_gap = np.meshgrid(
        -(np.arange(50) + 0.5) / 50, np.linspace(4, 25, 50), np.linspace(-12, 4, 80), indexing="ij"
    )
    mu = x.max() + np.exp(log_gap) + sigma / xi
    height = log_gap + sum(stats.genextreme.logpdf(one, -xi, mu, sigma) for one in x)
    mass = np.exp(height - height.max())
    mean = np.average(xi, weights=mass)
    assert float(drawn.mean()) == approx(mean, abs=0.01)
    assert float(drawn.std()) == approx(np.average((xi - mean) ** 2, weights=mass) ** 0.5, rel=0.1)


def test_a_peak_with_no_known_curvature_still_gets_a_proposal():
    x = np.append(np.random.default_rng(0).normal(100, 4, 11), 0.01)
    table = zb.analyze_many({"a": x}, periods=[100], seed=1, n_jobs=1)
    assert "Eigenvalues" not in table["doubts"][0]
