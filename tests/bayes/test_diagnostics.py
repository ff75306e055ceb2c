"""Our R-hat, effective size and Pareto k are ArviZ's."""

import arviz as az
import numpy as np
import pytest
from pytest import approx
from scipy import signal, stats

from zbayes.bayes.diagnostics import Chains, pareto_k


def _awkward(chains, length):
    rng = np.random.default_rng([chains, length])
    noise = rng.normal(size=(chains, length))
    each = np.arange(chains)[:, None]
    return np.stack(
        [
            noise,
            *(signal.lfilter([1], [1, -memory], noise) for memory in (-0.7, 0.5, 0.99)),
            noise + each,
            noise * (1 + each),
            noise.round(),
            np.where(noise > 1.5, np.inf, noise),
            rng.standard_cauchy((chains, length)),
        ]
    )


@pytest.mark.parametrize("shape", [(4, 1000), (2, 251), (3, 50), (4, 12), (1, 400)])
def test_the_figures_of_chains_are_those_of_arviz(shape):
    draws = _awkward(*shape)
    chains = Chains(draws)
    assert chains.effective_sizes() == approx([float(az.ess(one)) for one in draws], rel=1e-9)
    if shape[0] > 1:
        assert chains.r_hats() == approx([float(az.rhat(one)) for one in draws], rel=1e-9)
    else:
        assert np.isnan(chains.r_hats()).all()


def test_a_bad_quantity_has_no_figures_and_leaves_the_others_theirs():
    draws = _awkward(4, 100)[:3]
    alone = Chains(draws[2:])
    draws[0, 1, 5], draws[1] = np.nan, 3.0
    chains = Chains(draws)
    assert chains.effective_sizes() == approx([np.nan, 400, *alone.effective_sizes()], nan_ok=True)
    assert chains.r_hats() == approx([np.nan, np.nan, *alone.r_hats()], nan_ok=True)
    assert np.isnan(Chains(draws[..., :3]).effective_sizes()).all()


def _k_of_arviz(logs):
    if hasattr(az, "psislw"):
        return float(az.psislw(logs)[1])
    from arviz_stats.base import array_stats

    return float(array_stats.psislw(-logs)[1])


@pytest.mark.parametrize("shape", [-0.5, 0.1, 0.7, 1.5])
@pytest.mark.parametrize("size", [100, 2500, 40_000])
def test_pareto_k_is_that_of_arviz(shape, size):
    logs = np.log(stats.genpareto(shape).rvs(size, random_state=size))
    assert pareto_k(logs) == approx(_k_of_arviz(logs), abs=1e-6)


def test_weights_that_cannot_be_judged_are_never_passed():
    assert pareto_k(np.append(np.full(1000, -np.inf), np.arange(20.0))) == np.inf
    assert pareto_k(100.0 * np.arange(1000)) == np.inf
    assert pareto_k(np.zeros(1000)) == -np.inf
