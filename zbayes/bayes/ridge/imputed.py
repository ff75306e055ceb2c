"""Imputed values as unbounded numbers: PyMC leaves many bounded, and NUTS then diverges."""

from __future__ import annotations

import warnings
from typing import Any, NamedTuple

import numpy as np
import pytensor.tensor as pt
from pymc.distributions.censored import CensoredRV
from pymc.distributions.distribution import PartialObservedRV
from pymc.distributions.transforms import _default_transform
from pymc.distributions.truncated import TruncatedRV
from pymc.logprob.transforms import IntervalTransform, LogOddsTransform, LogTransform


def _limits(dist: Any) -> tuple[list[Any], list[Any]]:
    """Every lower and every upper limit that PyMC knows a distribution to have."""
    op, inputs = dist.owner.op, dist.owner.inputs
    if isinstance(op, TruncatedRV | CensoredRV):
        *inner, lower, upper = inputs
        is_truncated = isinstance(op, TruncatedRV)
        base = op.base_rv_op.make_node(*inner).default_output() if is_truncated else inner[0]
        lowers, uppers = _limits(base)
        return [*lowers, lower], [*uppers, upper]
    with warnings.catch_warnings():
        # A mixture of unlike parts says that it has no transform, which is all that is asked.
        warnings.filterwarnings("ignore", "No safe default transform")
        transform = _default_transform(op, dist)
    if isinstance(transform, IntervalTransform):
        lower, upper = transform.args_fn(*inputs)
        return [] if lower is None else [lower], [] if upper is None else [upper]
    if isinstance(transform, LogOddsTransform):
        return [0.0], [1.0]
    return [0.0] if isinstance(transform, LogTransform) else [], []


class Bounds(NamedTuple):
    """Of each entry of an imputed variable. They may be infinite, or depend on other variables."""

    lower: Any
    upper: Any

    def _parts(self) -> tuple[Any, Any, Any, Any]:
        """Which bounds are finite, and stand-ins for the rest that keep gradients finite."""
        below, above = ~pt.isinf(self.lower), ~pt.isinf(self.upper)
        lower = pt.where(below, self.lower, pt.where(above, self.upper - 1, 0.0))
        return below, above, lower, pt.where(above, self.upper, lower + 1)

    def bounded(self, free: Any) -> tuple[Any, Any]:
        """The value of an unbounded number, and the log of the Jacobian."""
        below, above, lower, upper = self._parts()
        both, one, width = below & above, below ^ above, upper - lower
        gap = pt.exp(pt.where(one, free, 0.0))
        one_sided = pt.where(below, lower + gap, upper - gap)
        value = pt.where(both, lower + width * pt.sigmoid(free), pt.where(one, one_sided, free))
        squeeze = pt.log(width) - pt.softplus(free) - pt.softplus(-free)
        log_slope = pt.where(both, squeeze, pt.where(one, free, 0.0))
        return free.type.filter_variable(value.astype(free.dtype)), log_slope.sum()

    def unbounded(self, value: Any) -> Any:
        below, above, lower, upper = self._parts()
        # A start may lie on a bound, or another step may have moved the bound past it.
        rise, fall = (
            pt.log(pt.where(gap > 0, gap, 1e-3)) for gap in (value - lower, upper - value)
        )
        return pt.where(below, pt.where(above, rise - fall, rise), pt.where(above, fall, value))


def is_imputed(variable: Any) -> bool:
    return variable.name.endswith("_unobserved")


def imputed_bounds(model: Any) -> dict[Any, Bounds]:
    """For each continuous value variable that is imputed, bounded and has no transform."""
    found = {}
    for value in model.continuous_value_vars:
        variable = model.values_to_rvs[value]
        if model.rvs_to_transforms[variable] or not isinstance(
            variable.owner.op, PartialObservedRV
        ):
            continue
        dist, mask = variable.owner.inputs[:2]
        lowers, uppers = _limits(dist)
        if not (lowers or uppers):
            continue
        lower, upper = pt.full(mask.shape, -np.inf), pt.full(mask.shape, np.inf)
        for limit in lowers:
            lower = pt.maximum(lower, limit)
        for limit in uppers:
            upper = pt.minimum(upper, limit)
        found[value] = Bounds(*model.replace_rvs_by_values([lower[mask], upper[mask]]))
    return found
