"""The log-likelihood of one row and of a count, for any distribution, in NumPy or PyTensor."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from zbayes.families.namespace import NUMPY, Array, Namespace
from zbayes.likelihood.observation import ObservationCurve
from zbayes.likelihood.rows import Rows


def log_poisson(xp: Namespace, count: Array, mean: Array) -> Array:
    return count * xp.log(mean) - mean - xp.gammaln(count + 1.0)


def row_loglik(curve: ObservationCurve, rows: Rows, values: Array = None) -> Array:
    """Each row's log-likelihood, unweighted. Only the kinds of row that occur are computed.

    `values` replaces the exact and the right-censored rows' values, for a symbolic variable.
    """
    xp = curve.xp

    def on(mask: np.ndarray, points: Array, offset: float = 0.0) -> Array:
        """`points`, with a harmless number in the rows whose result is discarded."""
        if np.count_nonzero(mask) == mask.size:
            return points
        harmless = np.where(mask, rows.typical, -np.inf).max()
        if xp is not NUMPY:
            # Another row's value could overflow at this row's parameters, and spoil the gradient.
            harmless = np.where(rows.typical == 0, harmless or 1.0, rows.typical)
        harmless = harmless + offset * (np.abs(harmless) + 1)
        return (np if isinstance(points, np.ndarray) else xp).where(mask, points, harmless)

    given = rows.lower if values is None else values
    kinds: list[tuple[np.ndarray, Callable[[np.ndarray], Array]]] = [
        (rows.exact, lambda mask: curve.latent_logpdf(on(mask, given))),
        (rows.right, lambda mask: curve.latent_logsf(on(mask, given))),
        (rows.left, lambda mask: curve.latent_logcdf(on(mask, rows.upper))),
        (
            rows.interval,
            lambda mask: curve.log_between(on(mask, rows.lower), on(mask, rows.upper, 0.01)),
        ),
        (rows.atom, lambda mask: curve.log_zero()),
    ]
    total = None
    for mask, term in kinds:
        if np.count_nonzero(mask):
            total = term(mask) if total is None else xp.where(mask, term(mask), total)
    late = rows.truncated
    if np.count_nonzero(late):
        at_risk = xp.where(late, curve.latent_logsf(on(late, rows.entry)), 0.0)
        total = total - xp.where(at_risk > -math.inf, at_risk, 0.0)
    return total
