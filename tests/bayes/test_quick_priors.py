"""The quick copies of the default priors are SciPy's distributions."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from zbayes.bayes.model.quick_priors import QUICK

PEERS = [
    ("Normal", (3.0, 0.5), stats.norm(3, 0.5)),
    ("LogNormal", (-1.0, 2.0), stats.lognorm(2, scale=math.exp(-1))),
    ("StudentT", (4.0, 0.1, 0.2), stats.t(4, 0.1, 0.2)),
    ("Beta", (1.0, 1.0), stats.beta(1, 1)),
    ("Beta", (0.5, 7.0), stats.beta(0.5, 7)),
]


@pytest.mark.parametrize(("kind", "arguments", "peer"), PEERS)
def test_each_method_is_scipys(kind, arguments, peer):
    ours, shares = QUICK[kind](*arguments), np.array([0, 1e-12, 0.01, 0.5, 0.9, 1 - 1e-9, 1])
    points = np.array([-np.inf, -40, -1, 0, 1e-9, 0.3, 1, 2.5, 20, np.inf])
    with np.errstate(all="ignore"):
        for method in ("logpdf", "cdf", "sf"):
            expected = getattr(peer, method)(points)
            assert getattr(ours, method)(points) == approx(expected, rel=1e-10, abs=1e-300), method
        assert ours.ppf(shares) == approx(peer.ppf(shares), rel=1e-8, abs=0)
    assert ours.support() == peer.support()
