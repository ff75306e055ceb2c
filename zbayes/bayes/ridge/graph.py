"""What a PyMC model's log-density has of our families."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from pytensor.graph.op import HasInnerGraph
from pytensor.graph.traversal import ancestors

from zbayes._messages import listing
from zbayes.distributions.variables import checked_values
from zbayes.families.registry import FAMILIES

MOST_COORDINATES = 600
"""Each slice of a ridge holds a full covariance, so the work grows with the square of this."""
_MOST_AXES = 12
_SMALL = 60
_INSIDE_A_LOOP = (
    "A lam inside pytensor.scan or another inner graph gets no jumps, so its modes' weights are in "
    "doubt. Compute the parameters in the loop, and the likelihood outside it."
)


def _hides_lam(outputs: Sequence[Any]) -> bool:
    ops = [variable.owner.op for variable in ancestors(outputs) if variable.owner]
    return any(
        any(checked_values(inner, "lam") for inner in op.inner_outputs)
        or _hides_lam(op.inner_outputs)
        for op in ops
        if isinstance(op, HasInnerGraph)
    )


class ModelGraph:
    def __init__(self, model: Any) -> None:
        self._model = model
        self.logp = logp = model.logp()
        self.lams = checked_values(logp, "lam")
        behind = set(ancestors(self.lams))
        self.behind_lam = behind & set(model.continuous_value_vars)
        shapes = {family.tail_parameter for family in FAMILIES.values()}
        self.support_moves = any(checked_values(logp, name) for name in shapes if name)
        self.doubts = [_INSIDE_A_LOOP] if _hides_lam([logp]) else []
        """On the lams that no jump can move."""
        if discrete := [variable for variable in model.discrete_value_vars if variable in behind]:
            self.doubts.append(
                f"No jump moves the discrete {listing(self.names(discrete))} behind lam. If lam "
                "changes sign with it, the modes' weights are in doubt. Make lam continuous."
            )

    @cached_property
    def start(self) -> dict[str, Any]:
        return self._model.initial_point(random_seed=0)

    def names(self, variables: Iterable[Any]) -> list[str]:
        """As the user gave them, with no transform's suffix."""
        return [self._model.values_to_rvs[variable].name for variable in variables]

    def size(self, variables: Sequence[Any]) -> int:
        return sum(
            self.start[one.name].size if None in one.type.shape else math.prod(one.type.shape)
            for one in variables
        )

    def axes(self, variables: Sequence[Any]) -> tuple[list[int], list[str]]:
        """The coordinates to jump along, of the variables end to end; and a doubt on the rest."""
        room = min(_MOST_AXES, MOST_COORDINATES // self.size(variables))
        axes: list[int] = []
        left = []
        for variable in sorted(variables, key=lambda one: self.size([one])):
            first, size = self.size(variables[: variables.index(variable)]), self.size([variable])
            if variable in self.behind_lam and len(axes) + size <= room:
                axes += range(first, first + size)
            elif variable in self.behind_lam:
                left.append(variable)
        doubt = (
            f"There is no jump along each number of {listing(self.names(left))}, as this model has "
            f"room for {room}. If a group's lam can lie in another mode than the rest, the modes' "
            "weights are in doubt."
        )
        return axes, [doubt] if left else []


def worth_jumping(model: Any, has_one_mode: bool) -> bool:
    """On a large model with one mode, nutpie does as well in a tenth of the time."""
    graph, variables = ModelGraph(model), model.continuous_value_vars
    return bool(graph.axes(variables)[0]) and (graph.size(variables) <= _SMALL or not has_one_mode)
