"""Observed and expected information, and the standard errors that follow from them."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from zbayes.classical.batch import Batch
from zbayes.classical.differences import differentiate, suited_step
from zbayes.classical.moments import NODE_WEIGHTS, NODES
from zbayes.classical.search import Kind
from zbayes.classical.surface import Likelihood, Surface
from zbayes.classical.targets import Targets
from zbayes.families.namespace import quietly
from zbayes.likelihood.rows import build_rows


def _jacobian(batch: Batch, function: Callable[..., np.ndarray], count: int) -> np.ndarray:
    """(samples, count, axes) for ``function(sample, which, point)``."""
    sample, which = np.indices((len(batch.status), count)).reshape(2, -1)
    z, step = batch.chosen.z, suited_step(batch.chosen.hessian, batch.likelihood.size)
    local = differentiate(
        lambda point: function(sample, which, point), z[sample], range(z.shape[1]), step[sample]
    )
    return local.gradient.reshape(len(z), count, -1)


def _curvature(batch: Batch, likelihood: Surface) -> np.ndarray:
    chosen = batch.chosen
    step = suited_step(chosen.hessian, likelihood.size)
    return -likelihood.derivatives(chosen.sample, chosen.z, range(step.shape[1]), step).hessian


@quietly
def covariance(batch: Batch, targets: Targets, likelihood: Surface | None = None) -> np.ndarray:
    """The delta-method covariance of the targets: (samples, targets, targets).

    A parameter on a valid edge is held there. Along a ridge nothing has a variance: NaN.
    """

    def natural(sample: np.ndarray, which: np.ndarray, point: Sequence[np.ndarray]) -> np.ndarray:
        return targets.natural(which, targets.linked(sample, which, point))

    held = batch.chosen.stuck
    jacobian = np.where(held[:, None], 0.0, _jacobian(batch, natural, targets.count))
    curvature = _curvature(batch, likelihood or batch.likelihood)
    curvature = np.where(held[:, None] | held[..., None], np.eye(held.shape[1]), curvature)
    values, axes = np.linalg.eigh(np.nan_to_num(curvature))
    regular = (batch.chosen.kind <= Kind.EDGE) & batch.usable & (values > 0).all(axis=1)
    root = jacobian @ axes / np.sqrt(values)[:, None]
    root[~regular] = np.nan
    root[(root == 0).all(axis=2) & held.any(axis=1)[:, None]] = np.nan
    return root @ root.swapaxes(1, 2)


def standard_errors(batch: Batch, targets: Targets) -> np.ndarray:
    return np.sqrt(np.diagonal(covariance(batch, targets), axis1=1, axis2=2))


@quietly
def expected_likelihood(batch: Batch) -> Likelihood:
    """The likelihood of a sample that follows the one fit exactly; its curvature is Fisher's."""
    model = batch.coordinates.model
    x = model.curve({**model.options.fixed, **batch.params}).lifetime.quantile(NODES)[None]
    weight = batch.likelihood.size[0] * NODE_WEIGHTS
    return Likelihood(batch.coordinates, build_rows(x, x, np.zeros(1), weight, "density", None))
