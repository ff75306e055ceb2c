"""Some variables of a PyMC model as one vector, with the rest held where they are."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pymc.blocking import DictToArrayBijection, RaveledVars
from pymc.model.core import ValueGradFunction
from pytensor.compile.mode import Mode
from pytensor.graph.replace import graph_replace

from zbayes.bayes.ridge.graph import ModelGraph

Point = dict[str, np.ndarray]


class FlatModel:
    """In the vector, imputed values have no bounds.

    Without `jacobian` the density is the one whose peak is the MAP, and not the one to sample.
    """

    _point: Point

    def __init__(
        self,
        graph: ModelGraph,
        variables: Sequence[Any],
        options: Mapping[str, Any],
        jacobian: bool = True,
    ) -> None:
        model = graph.model
        self._names = [variable.name for variable in variables]
        held = {one: graph.start[one.name] for one in model.value_vars if one not in variables}
        self.holds_others = bool(held)
        options = {"ravel_inputs": True, "on_unused_input": "ignore", **options}
        self._compiled: list[Any] = []

        bounds = {one: graph.bounds[one] for one in variables if one in graph.bounds}
        self._imputed = [one.name for one in bounds]
        free = {one: one.type(name=one.name) if one in bounds else one for one in model.value_vars}
        values: dict[Any, Any] = {}
        log_jacobian = pt.zeros(())

        def in_free_terms(expression: Any) -> Any:
            return graph_replace(expression, values, strict=False) if values else expression

        for one, own in bounds.items():  # In the model's order, as a bound may itself be imputed.
            value, log_slope = own.bounded(free[one])
            log_jacobian += in_free_terms(log_slope)
            values[one] = in_free_terms(value)

        def with_gradient(expression: Any) -> Any:
            function = ValueGradFunction(
                [expression],
                [free[one] for one in variables],
                held,
                model=model,
                initial_point=graph.start,
                **options,
            )
            function.trust_input = True
            self._compiled.append(function)
            return function

        logp = in_free_terms(graph.logp if jacobian else model.logp(jacobian=False))
        if bounds and jacobian:
            logp += log_jacobian.astype(logp.dtype)
        self._density = with_gradient(logp)
        inputs = list(free.values())
        self._lams = _uncompiled(inputs, [in_free_terms(lam) for lam in graph.lams])
        if bounds:
            self._bounded = _uncompiled(inputs, [*values.values(), log_jacobian])
            unbounded = [own.unbounded(one) for one, own in bounds.items()]
            self._unbounded = _uncompiled(model.value_vars, unbounded)
        self.has_joint_lam = graph.size(list(graph.behind_lam & set(variables))) > 1
        if self.has_joint_lam:
            self._weights = pytensor.shared(np.zeros(0), shape=(None,))
            total = (self._weights * pt.concatenate([lam.ravel() for lam in graph.lams])).sum()
            self._weighted_lam = with_gradient(in_free_terms(total).astype(self._density.dtype))

    def move_to(self, point: Point) -> np.ndarray:
        """Hold the other variables at `point`. Returns its vector."""
        if self._imputed:
            free = zip(self._imputed, self._unbounded(point), strict=True)
            point = point | {name: value.astype(point[name].dtype) for name, value in free}
        raveled = DictToArrayBijection.map({name: point[name] for name in self._names})
        self._point, self._layout = point, raveled.point_map_info
        for function in self._compiled:
            function.set_extra_values(point)
        return raveled.data.astype(float)

    def _split(self, flat: np.ndarray) -> Point:
        return DictToArrayBijection.rmap(RaveledVars(flat.copy(), self._layout), self._point)

    def point_at(self, flat: np.ndarray) -> tuple[Point, float]:
        """The model's point, and how much more the vector's log-density is than the model's."""
        point = self._split(flat)
        if not self._imputed:
            return point, 0.0
        *values, log_jacobian = self._bounded(point)
        return point | dict(zip(self._imputed, values, strict=True)), float(log_jacobian)

    def density(self, flat: np.ndarray) -> tuple[float, np.ndarray]:
        return _evaluate(self._density, flat)

    def weighted_lam(self, weights: np.ndarray, flat: np.ndarray) -> tuple[float, np.ndarray]:
        self._weights.set_value(weights, borrow=True)
        return _evaluate(self._weighted_lam, flat)

    def lams(self, flat: np.ndarray) -> np.ndarray:
        return np.hstack([np.empty(0), *map(np.ravel, self._lams(self._split(flat)))])


def _evaluate(function: Any, flat: np.ndarray) -> tuple[float, np.ndarray]:
    value, gradient = function(flat.astype(function.dtype, copy=False))
    return float(value), gradient.astype(float)


def _uncompiled(inputs: Sequence[Any], outputs: Sequence[Any]) -> Callable[[Point], list[Any]]:
    """For what is called too seldom to repay compiling."""
    function = pytensor.function(inputs, outputs, mode=Mode("py", None), on_unused_input="ignore")
    names = [one.name for one in inputs]
    return lambda point: function(*map(point.get, names))
