"""Any continuous PyMC distribution as a curve, and as a part of another random variable."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.distributions.custom import CustomSymbolicDistRV
from pymc.distributions.distribution import SymbolicRandomVariable, support_point
from pymc.distributions.truncated import TruncatedRV
from pymc.logprob.abstract import _logccdf
from pymc.util import check_dist_not_registered
from pytensor.graph.basic import Constant
from pytensor.tensor.random.op import RandomVariable
from pytensor.tensor.random.type import RandomType
from pytensor.tensor.type_other import NoneConst

from zbayes._compat.graphs import new_rng
from zbayes.distributions.namespace import PYTENSOR, double
from zbayes.distributions.variables import InvertedRV, SymbolicCurve, broadcast, is_given, shape_of
from zbayes.families.namespace import Array, Formula
from zbayes.families.special import Probability, log1mexp

# Bisection runs on t, where x = sign(t) exp(|t| - _LOG_RANGE) covers nearly every double.
_LOG_RANGE = 700.0
_BISECTIONS = 56


def is_random(variable: Any) -> bool:
    node = getattr(variable, "owner", None)
    return node is not None and isinstance(node.op, RandomVariable | SymbolicRandomVariable)


def check_continuous(dist: Any, name: str) -> None:
    """Refuse anything but an unnamed, univariate, continuous distribution."""
    if not is_random(dist):
        raise ValueError(
            f"{name} must be a distribution made with .dist(), such as pm.Gamma.dist(2, 1); "
            f"got {dist!r:.60}."
        )
    check_dist_not_registered(dist)
    op = dist.owner.op
    if op.ndim_supp != 0 or not dist.dtype.startswith("float") or isinstance(op, pm.Censored):
        raise ValueError(f"{name} must be continuous and univariate; {op._print_name[0]} is not.")


def trial_parameters(parameters: Sequence[Any], value: float) -> list[Any]:
    """With `value` for each that is not a constant."""
    return [
        p if isinstance(p, Constant) else pt.full([n or 1 for n in p.type.shape], value, p.dtype)
        for p in parameters
    ]


@dataclass(frozen=True)
class OpTemplate:
    """How to rebuild a distribution from its parameters alone.

    A random variable that holds a template has plain tensors for inputs, so PyMC can resize,
    truncate and clone it like any other.
    """

    op: Any
    slots: tuple[OpTemplate | str, ...]
    """For each input: ``rng``, ``none``, ``parameter`` or the template of a component."""

    @classmethod
    def of(cls, dist: Any, keep_size: bool = False) -> tuple[OpTemplate, list[Any]]:
        """The template and the parameters. The size is left out where the distribution has one."""
        node, op = dist.owner, dist.owner.op
        sized = isinstance(op, RandomVariable) or "[size]" in (op.extended_signature or "")
        # A CustomDist is made for one size, and cannot be rebuilt for another.
        keep_size = keep_size or isinstance(op, CustomSymbolicDistRV)
        size = op.size_param(node) if sized and not keep_size else None
        slots: list[OpTemplate | str] = []
        parameters = []
        for given in node.inputs:
            if isinstance(given.type, RandomType):
                slots.append("rng")
            elif given is size or not isinstance(given, pt.TensorVariable):
                slots.append("none")
            elif not sized and is_random(given) and given.name is None:
                component, inner = cls.of(given, keep_size=True)
                slots.append(component)
                parameters += inner
            else:
                slots.append("parameter")
                parameters.append(given)
        return cls(op, tuple(slots)), parameters

    def inputs(self, parameters: Iterator[Any]) -> Iterator[Any]:
        for slot in self.slots:
            if isinstance(slot, OpTemplate):
                yield slot.op.make_node(*slot.inputs(parameters)).default_output()
            elif slot == "parameter":
                yield next(parameters)
            else:
                yield new_rng() if slot == "rng" else NoneConst

    def build(self, parameters: Sequence[Any]) -> Any:
        return self.op.make_node(*self.inputs(iter(parameters))).default_output()

    def curve(self, parameters: Sequence[Any]) -> SymbolicCurve:
        if isinstance(self.op, InvertedRV):
            return self.op.curve(*parameters)
        return ForeignCurve(self, parameters)


def _shapes_required(dist: Any) -> Iterator[Any]:
    """Tensors whose shape a value must have, as PyMC does not broadcast it against them."""
    node = dist.owner
    if isinstance(node.op, CustomSymbolicDistRV) and is_given(size := node.op.size_param(node)):
        yield pt.zeros(size)
    elif isinstance(node.op, TruncatedRV):
        yield from node.inputs[-2:]
    elif isinstance(node.op, pm.Mixture.rv_type):
        for component in node.inputs[2:]:
            if is_random(component) and component.ndim == dist.ndim:
                yield from _shapes_required(component)


class ForeignCurve(SymbolicCurve):
    """A distribution known only through PyMC's `logp`, `logcdf`, `logccdf` and `icdf`."""

    def __init__(self, template: OpTemplate, parameters: Sequence[Any]) -> None:
        self.template, self.parameters, self.dist = template, parameters, template.build(parameters)

    def shaped(self, result: Array) -> Any:
        # The density has the distribution's shape without depending on its draws.
        return broadcast(result, pt.zeros(shape_of(self.logpdf(1.0))))

    def _at(self, function: Formula, x: Array) -> Any:
        x = broadcast(x, *_shapes_required(self.dist))
        return double(function(self.dist, x, warn_rvs=False))

    def _finite_gradient(self, function: Formula, x: Array) -> Any:
        """PyMC's tails have NaN gradients where they are -inf, even with a weight of zero."""
        plain = PYTENSOR.frozen(self._at(function, x))
        try:
            inside = PYTENSOR.frozen(support_point(self.dist))
        except NotImplementedError:
            inside = 1.0
        varies = (plain > -math.inf) & (plain < 0)
        return pt.switch(varies, self._at(function, PYTENSOR.where(varies, x, inside)), plain)

    def logpdf(self, x: Array) -> Any:
        return self._at(pm.logp, x)

    def logcdf(self, x: Array) -> Any:
        return self._finite_gradient(pm.logcdf, x)

    def logsf(self, x: Array) -> Any:
        node = self.dist.owner
        try:
            _logccdf(node.op, double(x), *node.inputs)
        except NotImplementedError:
            below = self.logcdf(x)
            survives = below < 0
            above = log1mexp(PYTENSOR, PYTENSOR.guard(survives, below, -1.0))
            return PYTENSOR.where(survives, above, -math.inf)
        return self._finite_gradient(pm.logccdf, x)

    def quantile(self, p: Probability) -> Any:
        try:
            return self._at(pm.icdf, PYTENSOR.exp(p.log_below))
        except NotImplementedError:
            return self._with_gradient(self.bisect(p), p)

    def bisect(self, p: Probability) -> Any:
        """The quantile from whichever tail is smaller, with no gradient."""
        xp = PYTENSOR

        def value(t: Any) -> Any:
            return pt.sign(t) * pt.exp(pt.abs(t) - _LOG_RANGE)

        def halve(t: Any, step: Any, below: Any, above: Any, *parameters: Any) -> tuple[Any, Any]:
            x, curve = value(t), ForeignCurve(self.template, parameters)
            excess = xp.where(
                below < above, curve._at(pm.logcdf, x) - below, above - curve._at(pm.logccdf, x)
            )
            # A formula that breaks down does so far out, on the side that x shows.
            beyond = pt.switch(pt.isnan(excess), x > 0, excess >= 0)
            return t + pt.switch(beyond, -step, step), step / 2

        path = pytensor.scan(
            halve,
            outputs_info=[self.shaped(broadcast(0.0, *p)), double(_LOG_RANGE)],
            non_sequences=[*map(double, p), *self.parameters],
            n_steps=_BISECTIONS,
            return_updates=False,
        )
        return xp.frozen(value(path[0][-1]))

    def _with_gradient(self, root: Any, p: Probability) -> Any:
        """Adds a zero that carries the gradient, by the implicit function theorem."""
        xp, low = PYTENSOR, p.log_below < p.log_above
        tail = xp.where(low, self.logcdf(root), self.logsf(root))
        shortfall = xp.where(low, p.log_below - tail, tail - p.log_above)
        run = xp.frozen(xp.exp(tail - self.logpdf(root)))
        smooth = (xp.abs(shortfall) < 1) & (run < math.inf)
        shortfall = xp.guard(smooth, shortfall, 0.0)
        return root + (shortfall - xp.frozen(shortfall)) * xp.guard(smooth, run, 0.0)


class DeepForeignCurve(ForeignCurve):
    """For draws far in the upper tail, which an `icdf` cannot reach beyond 1 - 1e-16."""

    def logcdf(self, x: Array) -> Any:
        return self._at(pm.logcdf, x)

    def logsf(self, x: Array) -> Any:
        return self._at(pm.logccdf, x)

    def quantile(self, p: Probability) -> Any:
        return self.bisect(p)
