"""The tensors of a user's PyMC model, evaluated at the draws of its trace."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.data import MinibatchOp
from pymc.distributions.custom import CustomSymbolicDistRV
from pymc.distributions.truncated import TruncatedRV
from pytensor.compile.mode import Mode
from pytensor.graph.replace import clone_replace, vectorize_graph
from pytensor.graph.traversal import ancestors
from pytensor.tensor.random.op import RandomVariable

from zbayes._messages import listing
from zbayes.distributions.foreign import OpTemplate, is_random
from zbayes.families.namespace import quietly


def minibatches_in(tensors: Sequence[Any]) -> list[Any]:
    return [v for v in ancestors(tensors) if v.owner and isinstance(v.owner.op, MinibatchOp)]


def with_all_rows(tensors: Sequence[Any]) -> list[Any]:
    """With each minibatch replaced by the data that it is drawn from."""
    whole = {batch: batch.owner.inputs[batch.index] for batch in minibatches_in(tensors)}
    return clone_replace(list(tensors), whole, rebuild_strict=False) if whole else list(tensors)


def without_size(dist: Any) -> Any:
    """A distribution made anew in the shape of its parameters, with all rows of any minibatch."""
    op, inputs = dist.owner.op, dist.owner.inputs
    if isinstance(op, TruncatedRV):
        base = without_size(op.base_rv_op.make_node(*inputs[:-2]).default_output())
        return op.rv_op(base, *with_all_rows(inputs[-2:]), op.max_n_steps)
    if isinstance(op, pm.Mixture.rv_type):
        return op.rv_op(*with_all_rows(inputs[1:2]), *map(without_size, inputs[2:]))
    template, parameters = OpTemplate.of(dist)
    if isinstance(op, CustomSymbolicDistRV):
        if minibatches_in([one for one in parameters if one is not op.size_param(dist.owner)]):
            raise ValueError("A CustomDist does not keep the function that could remake it.")
        return dist
    if isinstance(op, RandomVariable) or not minibatches_in(parameters):
        return template.build(with_all_rows(parameters))
    return op.rv_op(*with_all_rows(parameters))


class ModelDraws:
    """Evaluates a model's tensors at every posterior draw.

    The `trusted` deterministics are read from the trace, and the rest are computed anew.
    """

    def __init__(self, posterior: Any, model: Any, trusted: Sequence[Any] = ()) -> None:
        self._posterior = posterior
        # A trace can hold draws of what the model now observes, and they come first.
        self._data = {
            rv: model.rvs_to_values[rv] for rv in model.observed_RVs if rv.name not in posterior
        }
        drawn = [rv for rv in (*model.basic_RVs, *trusted) if rv not in self._data]
        self._stand_ins = {rv: self._stand_in(rv, rv in trusted) for rv in drawn}
        self.count = posterior.sizes["chain"] * posterior.sizes["draw"]

    def _stand_in(self, rv: Any, trusted: bool) -> Any:
        """What is trusted may have been predicted for other rows than the model's."""
        if not trusted:
            return rv.type(name=rv.name)
        shape = self._posterior[rv.name].transpose("chain", "draw", ...).shape[2:]
        # pt.tensor would take a name such as "1|g" for a dtype, and refuse it.
        return pt.TensorType(rv.dtype, shape)(name=rv.name)

    def detached(self, tensors: Sequence[Any]) -> list[Any]:
        """With plain inputs for the model's variables, which PyMC would try to integrate over."""
        plain = self._stand_ins | self._data
        used = set(ancestors(tensors, blockers=plain))
        changes = {rv: plain[rv] for rv in plain if rv in used}
        return clone_replace(list(tensors), changes, rebuild_strict=False)

    def _values_for(self, tensors: Sequence[Any]) -> dict[Any, np.ndarray]:
        used, values = set(ancestors(tensors)), {}
        needed = [variable for variable in self._stand_ins.values() if variable in used]
        if absent := [v.name for v in needed if v.name not in self._posterior]:
            raise ValueError(f"The trace has no draws of {listing(absent)}. Is it this model's?")
        for variable in needed:
            draws = self._posterior[variable.name].transpose("chain", "draw", ...).to_numpy()
            values[variable] = draws.reshape(self.count, 1, *draws.shape[2:]).astype(variable.dtype)
        return values

    @quietly
    def at(self, tensors: Sequence[Any], draws: Sequence[int]) -> list[list[np.ndarray]]:
        """The tensors at each of a few draws."""
        values = self._values_for(tensors)
        evaluate = pytensor.function(list(values), list(tensors), Mode("py", "fast_compile"))
        return [evaluate(*(value[draw, 0] for value in values.values())) for draw in draws]

    def _without_draws(self, outputs: list[Any]) -> list[Any]:
        """A mixture's cdf refers to its components, though only for their shapes."""
        drawn = [v for v in ancestors(outputs) if is_random(v) and isinstance(v, pt.TensorVariable)]
        shapes = self.at([variable.shape for variable in drawn], [0])[0] if drawn else []
        blanks = [pt.full(tuple(shape), np.nan, dtype="float64") for shape in shapes]
        return clone_replace(outputs, dict(zip(drawn, blanks, strict=True)), rebuild_strict=False)

    def function(self, outputs: Sequence[Any], extra: dict[Any, Any], mode: Any) -> Any:
        """A function of some draws' numbers and the `extra` inputs, to (draws, rows, points)."""
        outputs = self._without_draws(list(outputs))
        needed = self._values_for(outputs)
        values = list(needed.values())
        inputs = [
            pt.tensor(dtype=value.dtype.name, shape=(None, *value.shape[1:])) for value in values
        ]
        batched = vectorize_graph(outputs, {**dict(zip(needed, inputs, strict=True)), **extra})
        padded = [pt.atleast_Nd(b, n=o.ndim + 2) for b, o in zip(batched, outputs, strict=True)]
        compiled = pytensor.function(
            [*inputs, *extra.values()], padded, mode=mode, on_unused_input="ignore"
        )
        return lambda which, *given: [
            np.moveaxis(array.reshape(*array.shape[:2], -1), 1, 2)
            for array in compiled(*(value[which] for value in values), *given)
        ]
