"""Some variables of a PyMC model as one vector, with the rest held where they are."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pymc.blocking import DictToArrayBijection, RaveledVars
from pymc.distributions.distribution import PartialObservedRV
from pymc.model.core import ValueGradFunction
from pytensor.compile.mode import Mode

from zbayes.bayes.ridge.graph import ModelGraph
from zbayes.distributions.variables import is_positive

Point = dict[str, np.ndarray]


def _is_imputed_lifetime(model: Any, value: Any) -> bool:
    variable = model.values_to_rvs[value]
    return (
        isinstance(variable.owner.op, PartialObservedRV)
        and model.rvs_to_transforms[variable] is None
        and is_positive(variable.owner.inputs[0])
    )


class FlatModel:
    """PyMC gives imputed lifetimes no transform, and NUTS diverges at 0: so here they are logs."""

    _point: Point

    def __init__(
        self, model: Any, graph: ModelGraph, variables: Sequence[Any], options: Mapping[str, Any]
    ) -> None:
        self._names = [variable.name for variable in variables]
        self._all_names = [variable.name for variable in model.value_vars]
        imputed = [_is_imputed_lifetime(model, variable) for variable in variables]
        self._logged = np.flatnonzero(np.repeat(imputed, [graph.size([v]) for v in variables]))
        held = {one: graph.start[one.name] for one in model.value_vars if one not in variables}
        options = {"ravel_inputs": True, "on_unused_input": "ignore", **options}
        self._compiled: list[Any] = []

        def with_gradient(value: Any) -> Any:
            function = ValueGradFunction(
                [value], list(variables), held, model=model, initial_point=graph.start, **options
            )
            function.trust_input = True
            self._compiled.append(function)
            return function

        self._density = with_gradient(graph.logp)
        self._lams = pytensor.function(
            model.value_vars, graph.lams, mode=Mode("py", None), on_unused_input="ignore"
        )
        self.has_joint_lam = graph.size(list(graph.behind_lam & set(variables))) > 1
        if self.has_joint_lam:
            self._weights = pytensor.shared(np.zeros(0), shape=(None,))
            total = (self._weights * pt.concatenate([lam.ravel() for lam in graph.lams])).sum()
            self._weighted_lam = with_gradient(total.astype(self._density.dtype))

    def move_to(self, point: Point) -> np.ndarray:
        """Hold the other variables at `point`. Returns its vector."""
        raveled = DictToArrayBijection.map({name: point[name] for name in self._names})
        self._point, self._layout = point, raveled.point_map_info
        for function in self._compiled:
            function.set_extra_values(point)
        flat = raveled.data.astype(float)
        flat[self._logged] = np.log(flat[self._logged])
        return flat

    def _unlogged(self, flat: np.ndarray) -> np.ndarray:
        values = flat.copy()
        values[self._logged] = np.exp(flat[self._logged])
        return values

    def point_at(self, flat: np.ndarray) -> Point:
        raveled = RaveledVars(self._unlogged(flat), self._layout)
        return DictToArrayBijection.rmap(raveled, self._point)

    def _evaluate(self, function: Any, flat: np.ndarray) -> tuple[float, np.ndarray]:
        values = self._unlogged(flat) if self._logged.size else flat
        value, gradient = function(values.astype(function.dtype, copy=False))
        gradient = gradient.astype(float)
        if self._logged.size:
            gradient[self._logged] *= values[self._logged]
        return float(value), gradient

    def log_jacobian(self, flat: np.ndarray) -> float:
        return float(flat[self._logged].sum())

    def density(self, flat: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = self._evaluate(self._density, flat)
        if self._logged.size:
            gradient[self._logged] += 1
            value += self.log_jacobian(flat)
        return value, gradient

    def weighted_lam(self, weights: np.ndarray, flat: np.ndarray) -> tuple[float, np.ndarray]:
        self._weights.set_value(weights, borrow=True)
        return self._evaluate(self._weighted_lam, flat)

    def lams(self, flat: np.ndarray) -> np.ndarray:
        values = map(self.point_at(flat).get, self._all_names)
        return np.hstack([np.ravel(one) for one in self._lams(*values)])
