"""A hierarchical normal model of the gauges' estimates, and what it predicts for another gauge.

Each gauge's true pair is normal about the region's mean, and its estimate is normal about that.
The mean is integrated out exactly. The two standard deviations between gauges and their
correlation are summed over, not estimated: a few gauges often look more alike than they are.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from zbayes._tuning import BETWEEN_GAUGES
from zbayes.workflows.region.estimates import Estimates

_NODES = 1024
_NEGLIGIBLE_LOG = 12.0
_MARGIN = 0.05


class Prediction(NamedTuple):
    """The mean and covariance of another gauge's true log spread and tail shape."""

    mean: np.ndarray
    covariance: np.ndarray


@cache
def _unit_cube() -> np.ndarray:
    from scipy.stats import qmc

    return qmc.Sobol(3, seed=0).random(_NODES)


def _between(shares: np.ndarray) -> np.ndarray:
    """Covariances at these quantiles of their prior: two gammas and a flat correlation.

    A gamma of shape 2 vanishes at 0. Sampling error often hides how gauges differ, but they do.
    """
    first, second = (special.gammaincinv(2, shares[:, :2]) * BETWEEN_GAUGES).T
    both = first * second * (2 * shares[:, 2] - 1)
    return np.array([[first**2, both], [both, second**2]]).transpose(2, 0, 1)


def _given(between: np.ndarray, estimates: Estimates) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each covariance: its log-likelihood, and the mean and covariance of the region's mean."""
    (x, y), own = estimates.values.T, estimates.covariances
    # The 2 by 2 inverses are written out, which is ten times as fast as numpy.linalg.
    xx, xy, yy = (between[:, i, j, None] + own[:, i, j] for i, j in ((0, 0), (0, 1), (1, 1)))
    determinant = xx * yy - xy**2
    a, b, c = yy / determinant, -xy / determinant, xx / determinant
    precision = np.array([[a.sum(1), b.sum(1)], [b.sum(1), c.sum(1)]]).transpose(2, 0, 1)
    pull = np.column_stack([a @ x + b @ y, b @ x + c @ y])
    covariance = np.linalg.inv(precision)
    mean = np.einsum("nij,nj->ni", covariance, pull)
    misfit = a @ x**2 + 2 * b @ (x * y) + c @ y**2 - np.vecdot(mean, pull)
    volume = np.log(determinant).sum(1) + np.linalg.slogdet(precision)[1]
    return -(misfit + volume) / 2, mean, covariance


def predict(estimates: Estimates, shared: float = 0.0) -> Prediction:
    """`shared` is the share of the sampling variance that no number of gauges averages away."""
    apart = estimates._replace(covariances=(1 - shared) * estimates.covariances)
    # Many gauges leave few nodes with any weight, so a second set covers just that part.
    rough = _given(_between(_unit_cube()), apart)[0]
    likely = _unit_cube()[rough > rough.max() - _NEGLIGIBLE_LOG]
    low, high = np.clip([likely.min(0) - _MARGIN, likely.max(0) + _MARGIN], 0, 1)
    between = _between(low + (high - low) * _unit_cube())
    log_likelihood, means, covariances = _given(between, apart)
    weights = special.softmax(log_likelihood)
    mean = weights @ means
    scatter = (means - mean)[:, :, None] * (means - mean)[:, None]
    covariance = np.tensordot(weights, between + covariances + scatter, 1)
    return Prediction(mean, covariance + shared * estimates.covariances.mean(axis=0))
