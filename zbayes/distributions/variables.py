"""What zbayes's random variables share: checked parameters, and draws by inversion."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
import pytensor
import pytensor.tensor as pt
from pymc.distributions.dist_math import check_icdf_value, check_parameters
from pymc.distributions.distribution import SymbolicRandomVariable
from pymc.distributions.transforms import _default_transform
from pymc.logprob.transforms import LogTransform
from pymc.logprob.utils import CheckParameterValue
from pytensor.graph.basic import Constant, Variable
from pytensor.graph.traversal import ancestors
from pytensor.tensor.random.utils import normalize_size_param

from zbayes._compat.graphs import new_rng, uniform
from zbayes.distributions.namespace import PYTENSOR, double, known
from zbayes.families.arguments import checked
from zbayes.families.curve import Curve
from zbayes.families.domains import Domain
from zbayes.families.namespace import Array, quietly
from zbayes.families.record import Family
from zbayes.families.special import MEDIAN, Probability, sharpened

_INVERSE_LINKS = {"log": pt.exp, "logit": pt.sigmoid}


def _made_by(value: Array, op: Any) -> bool:
    return isinstance(value, Variable) and value.owner is not None and value.owner.op == op


def as_parameter(value: Any, name: str, domain: Domain) -> Any:
    """`value` as a tensor. A constant outside `domain` is refused at once."""
    if isinstance(value, Constant):
        value = value.data
    return double(value if isinstance(value, Variable) else checked(value, name, domain))


def require(result: Array, name: str, value: Array, domain: Domain) -> Any:
    """`result`, with PyMC's check that the parameter `value` is in `domain`."""
    value = known(value)
    holds = domain.holds(value)
    # What comes straight from the inverse link is valid, and a check would cost a pass over it.
    # That of lam stays, for `checked_values` to find.
    linked = name != "lam" and _made_by(value, _INVERSE_LINKS.get(domain.link))
    if linked or (isinstance(value, np.ndarray) and holds.all()):
        return double(result)
    return check_parameters(double(result), holds, msg=f"{name} must be {domain.words}")


def checked_values(log_density: Any, name: str) -> list[Any]:
    """What each of our parameters of this name is in a graph, by the checks that `require` left.

    So it is found under any wrapper, in a mixture, or in a potential.
    """
    found = []
    for variable in ancestors([log_density]):
        op = variable.owner and variable.owner.op
        if isinstance(op, CheckParameterValue) and op.msg.startswith(f"{name} must be "):
            condition = variable.owner.inputs[1]
            while condition.owner and condition.dtype == "bool":
                condition = condition.owner.inputs[0]
            found.append(condition)
    return list(dict.fromkeys(found))


def is_positive(dist: Any) -> bool:
    """Whether PyMC knows that a distribution lives on (0, inf)."""
    return isinstance(_default_transform(dist.owner.op, dist), LogTransform)


def broadcast(result: Array, *others: Array) -> Any:
    """`result` in the shape that it has with `others`, which a formula may not have used."""
    result = double(result)
    for other in map(double, others):
        own = (True,) * (other.ndim - result.ndim) + result.broadcastable
        pairs = zip(own[::-1], other.broadcastable[::-1], strict=False)
        if other.ndim > result.ndim or any(flat and not theirs for flat, theirs in pairs):
            result = pt.second(other, result)
    return result


def random_probability(rng: Any, size: Any) -> tuple[Any, Probability]:
    """The generator's next state, and uniform draws that are never exactly 0 or 1."""
    next_rng, draws = uniform(rng, size)
    return next_rng, Probability.of(PYTENSOR, PYTENSOR.maximum(draws, 2.0**-54))


class SymbolicCurve:
    """A continuous distribution on tensors, in the terms that PyMC asks for."""

    def logpdf(self, x: Array) -> Array:
        raise NotImplementedError

    def logcdf(self, x: Array) -> Array:
        raise NotImplementedError

    def logsf(self, x: Array) -> Array:
        raise NotImplementedError

    def quantile(self, p: Probability) -> Array:
        raise NotImplementedError

    def checked(self, result: Array) -> Any:
        """`result` with the parameters' checks."""
        return double(result)

    def shaped(self, result: Array) -> Any:
        """`result`, broadcast against the parameters."""
        raise NotImplementedError

    def _finished(self, result: Array, value: Array) -> Any:
        return self.checked(self.shaped(broadcast(result, value)))

    @quietly
    def pymc_logp(self, value: Array) -> Any:
        return self._finished(self.logpdf(known(value)), value)

    @quietly
    def pymc_logcdf(self, value: Array) -> Any:
        # PyMC subtracts cdfs to truncate, so a log near 0 must keep its digits.
        x = known(value)
        return self._finished(sharpened(PYTENSOR, self.logcdf(x), self.logsf(x)), value)

    @quietly
    def pymc_logccdf(self, value: Array) -> Any:
        return self._finished(self.logsf(known(value)), value)

    @quietly
    def pymc_icdf(self, value: Array) -> Any:
        result = self.quantile(Probability.of(PYTENSOR, known(value)))
        return self._finished(check_icdf_value(double(result), value), value)

    @quietly
    def pymc_support_point(self, size: Any) -> Any:
        median = self.shaped(self.quantile(MEDIAN)).astype(pytensor.config.floatX)
        return pt.full(size, median) if is_given(size) else median


class FamilyCurve(Curve, SymbolicCurve):
    """A family at symbolic parameters."""

    def __init__(self, family: Family, parameters: Mapping[str, Array]) -> None:
        super().__init__(PYTENSOR, family, {name: known(v) for name, v in parameters.items()})

    def checked(self, result: Array) -> Any:
        for name, domain in self.family.parameters.items():
            result = require(result, name, self.parameters[name], domain)
        return result

    def shaped(self, result: Array) -> Any:
        return broadcast(result, *self.parameters.values())


def is_given(size: Any) -> bool:
    return isinstance(size, pt.TensorVariable)


def shape_of(tensor: Any) -> tuple[Any, ...]:
    """The shape, as plain numbers where they are known."""
    return tuple(tensor.shape[i] if n is None else n for i, n in enumerate(tensor.type.shape))


class InvertedRV(SymbolicRandomVariable):
    """A random variable with inputs (rng, size, *parameters), drawn through its quantiles."""

    def curve(self, *parameters: Array) -> SymbolicCurve:
        raise NotImplementedError

    @classmethod
    @quietly
    def _build(
        cls, curve_of: Any, parameters: list[Any], size: Any, rng: Any, **attributes: Any
    ) -> Any:
        rng, size = new_rng() if rng is None else rng, normalize_size_param(size)
        # Fresh inner inputs let one variable serve as two parameters.
        slots = [parameter.type() for parameter in parameters]
        curve = curve_of(*slots)
        next_rng, p = random_probability(rng, size if is_given(size) else shape_of(curve.shaped(0)))
        draws = double(curve.quantile(p)).astype(pytensor.config.floatX)
        op = cls(inputs=[rng, size, *slots], outputs=[next_rng, draws], **attributes)
        return op(rng, size, *parameters)


class FamilyRV(InvertedRV):
    """The base of each family's random variable."""

    family: ClassVar[Family]

    @classmethod
    def curve(cls, *parameters: Array) -> FamilyCurve:
        return FamilyCurve(cls.family, dict(zip(cls.family.parameters, parameters, strict=True)))

    @classmethod
    def rv_op(cls, *parameters: Array, size: Any = None, rng: Any = None) -> Any:
        return cls._build(cls.curve, [double(value) for value in parameters], size, rng)
