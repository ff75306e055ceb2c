"""The quick copies of the default priors are SciPy's distributions."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from zbayes.bayes.model.quick_priors import QUICK
from zbayes.bayes.model.scalar_prior import from_text

PEERS = [
    ("Normal", (3.0, 0.5), stats.norm(3, 0.5)),
    ("LogNormal", (-1.0, 2.0), stats.lognorm(2, scale=math.exp(-1))),
    ("HalfNormal", (3.0,), stats.chi(1, scale=3)),  # Its own class loses digits near 0.
    ("Gamma", (2.0, 0.5), stats.gamma(2, scale=2)),
    ("Gamma", (0.3, 4.0), stats.gamma(0.3, scale=0.25)),
    ("Exponential", (0.2,), stats.expon(scale=5)),
    ("InverseGamma", (1.5, 2.0), stats.invgamma(1.5, scale=2)),
    ("InverseGamma", (0.5, 0.1), stats.invgamma(0.5, scale=0.1)),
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
            expected = np.fmax(getattr(peer, method)(points), -np.inf)  # A NaN has no density.
            assert getattr(ours, method)(points) == approx(expected, rel=1e-10, abs=1e-300), method
        assert ours.ppf(shares) == approx(peer.ppf(shares), rel=1e-8, abs=0)
    assert ours.support() == peer.support()


@pytest.mark.parametrize(
    "text",
    [
        "Normal(0, -5)",
        "LogNormal(0, 0)",
        "HalfNormal(-1)",
        "Gamma(0, 1)",
        "Exponential(-2)",
        "InverseGamma(1, -1)",
        "StudentT(0, 0, 1)",
        "Beta(1, nan)",
    ],
)
def test_invalid_arguments_are_refused(text):
    with pytest.raises(ValueError, match="needs valid numbers"):
        from_text(text)
