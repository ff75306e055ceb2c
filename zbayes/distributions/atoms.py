"""Finding the values that have a probability of their own, in a distribution of floats."""

from __future__ import annotations

from typing import Any

import numpy as np
import pymc as pm
import pytensor.scalar as ps
import pytensor.tensor as pt
from pymc.distributions.custom import CustomDistRV, CustomSymbolicDistRV
from pymc.distributions.truncated import TruncatedRV
from pymc.logprob.utils import ParameterValueError
from pytensor.compile.mode import Mode
from pytensor.graph.traversal import ancestors

from zbayes.distributions.foreign import OpTemplate, is_random, trial_parameters
from zbayes.families.namespace import quietly

_FLATTENING = (ps.Clip, ps.Maximum, ps.Minimum, ps.Floor, ps.Ceil, ps.RoundHalfToEven)


def _flattens_a_draw(variable: Any) -> bool:
    op = getattr(variable.owner and variable.owner.op, "scalar_op", None)
    return isinstance(op, _FLATTENING) and any(map(is_random, ancestors([variable])))


@quietly
def _jumps_at_zero(dist: Any) -> bool:
    """For formulas that are the user's own, where a zero is the one atom that can be looked for."""
    template, parameters = OpTemplate.of(dist)
    try:
        curve = template.curve(trial_parameters(parameters, 0.5))
        logs = [curve.logcdf(np.float64(x)) for x in (-1e-300, 0.0)]
        logs += [curve.logpdf(np.float64(x)) for x in (0.0, 1e-12)]
        before, at, mass, beside = np.exp(pt.stack(logs).eval(mode=Mode("py", None)))
    except (ParameterValueError, ValueError, TypeError, AssertionError, NotImplementedError):
        return False
    # A cdf may be written for x >= 0 alone. Then logp shows the atom, by giving the cdf there.
    is_its_mass = (at > 1e-9) & np.isclose(mass, at) & ~np.isclose(mass, beside)
    return bool(np.any((at - before > 1e-9) | is_its_mass))


def has_atom(dist: Any) -> bool:
    op, inputs = dist.owner.op, dist.owner.inputs
    if isinstance(op, pm.DiracDelta | pm.Censored) or not dist.dtype.startswith("float"):
        return True
    if isinstance(op, TruncatedRV):
        return has_atom(op.base_rv_op.make_node(*inputs[:-2]).default_output())
    if isinstance(op, CustomDistRV):
        return _jumps_at_zero(dist)
    if isinstance(op, CustomSymbolicDistRV):
        inner = [v for v in ancestors(op.inner_outputs) if isinstance(v, pt.TensorVariable)]
        drawn = [v for v in inner if is_random(v) and v.dtype.startswith("float")]
        return (
            any(map(has_atom, drawn)) or any(map(_flattens_a_draw, inner)) or _jumps_at_zero(dist)
        )
    # A mixture's components have no name, where a random parameter has one.
    tensors = [one for one in inputs if isinstance(one, pt.TensorVariable)]
    return any(has_atom(one) for one in tensors if is_random(one) and one.name is None)
