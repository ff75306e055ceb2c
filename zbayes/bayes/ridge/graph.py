"""What a PyMC model's log-density has of our families."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from pymc.initial_point import make_initial_point_fn
from pytensor.graph.op import HasInnerGraph
from pytensor.graph.traversal import ancestors
from pytensor.scalar import Exp, Softplus

from zbayes._messages import listing
from zbayes.bayes.ridge.imputed import imputed_bounds, is_imputed
from zbayes.distributions.variables import checked_values
from zbayes.families.registry import FAMILIES

MOST_COORDINATES = 600
"""Each slice of a ridge holds a full covariance, so the work grows with the square of this."""
_MOST_AXES = 12
_MOST_SCALES = 3
_MOST_WITH_FUNNELS = 120
SMALL = 60
"""Up to this many numbers, tracing costs little and the ridge's coordinates repay it."""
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


def _scales_of(model: Any, variable: Any) -> set[Any]:
    """The free variables that may set the width of this one's prior: those that act as positive."""
    free = set(model.free_RVs)
    above = list(ancestors(variable.owner.inputs, blockers=free))
    made_positive = [
        one
        for one in above
        if one.owner and isinstance(getattr(one.owner.op, "scalar_op", None), Exp | Softplus)
    ]
    bounded = {one for one in above if one in free and model.rvs_to_transforms[one]}
    return bounded | (free & set(ancestors(made_positive, blockers=free)))


class ModelGraph:
    def __init__(self, model: Any) -> None:
        self.model = model
        self.logp = logp = model.logp()
        self.lams = checked_values(logp, "lam")
        behind = set(ancestors(self.lams))
        self.behind_lam = behind & set(model.continuous_value_vars)
        shapes = {family.tail_parameter for family in FAMILIES.values()}
        self.support_moves = any(checked_values(logp, name) for name in shapes if name)
        self.bounds = imputed_bounds(model)
        self.hides_lam = _hides_lam([logp])
        self.discrete_behind_lam = [one for one in model.discrete_value_vars if one in behind]

    @property
    def doubts(self) -> list[str]:
        """On the lams that no jump can move."""
        doubts = [_INSIDE_A_LOOP] if self.hides_lam else []
        if discrete := self.names(self.discrete_behind_lam):
            doubts.append(
                f"No jump moves the discrete {listing(discrete)} behind lam. If lam "
                "changes sign with it, the modes' weights are in doubt. Make lam continuous."
            )
        return doubts

    @cached_property
    def start(self) -> dict[str, Any]:
        return self.model.initial_point(random_seed=0)

    def start_from(self, initvals: Mapping[Any, Any] | None) -> dict[str, Any]:
        if not initvals:
            return self.start
        return make_initial_point_fn(model=self.model, overrides=initvals, jitter_rvs=set())(0)

    def values_behind_lam(self, point: Mapping[str, Any]) -> dict[str, Any]:
        """At a sampler's point, as a trace would hold them."""
        variables = [self.model.values_to_rvs[variable] for variable in self.behind_lam]
        values = self.model.compile_fn(
            self.model.replace_rvs_by_values(variables),
            inputs=self.model.value_vars,
            on_unused_input="ignore",
            mode="FAST_COMPILE",
        )(point)
        return {variable.name: value for variable, value in zip(variables, values, strict=True)}

    def names(self, variables: Iterable[Any]) -> list[str]:
        """As the user gave them, with no transform's suffix."""
        return [self.model.values_to_rvs[variable].name for variable in variables]

    def size(self, variables: Sequence[Any]) -> int:
        return sum(
            self.start[one.name].size if None in one.type.shape else math.prod(one.type.shape)
            for one in variables
        )

    def _room(self, variables: Sequence[Any]) -> int:
        return min(_MOST_AXES, MOST_COORDINATES // self.size(variables))

    def coordinates(self, variable: Any, variables: Sequence[Any]) -> range:
        """Where its numbers lie among those of the variables, end to end."""
        first = self.size(variables[: variables.index(variable)])
        return range(first, first + self.size([variable]))

    def scales(self, variables: Sequence[Any]) -> tuple[list[int], bool]:
        """The coordinates that scale centred hierarchies; and whether no funnel is left out."""
        model, found, every = self.model, set(), True
        for value in variables:
            variable = model.values_to_rvs[value]
            if self.size([value]) > 1 and not is_imputed(variable):
                own = {model.rvs_to_values[one] for one in _scales_of(model, variable)}
                # An axis keeps its own coordinate, so no other ridge can widen it.
                if own and value in self.behind_lam:
                    every = False
                else:
                    found |= own
        ours = [one for one in variables if one in found and one not in self.behind_lam]
        scales = [index for one in ours for index in self.coordinates(one, variables)]
        room = min(_MOST_SCALES, self._room(variables) - len(self.axes(variables)[0]))
        if scales and (len(scales) > room or self.size(variables) > _MOST_WITH_FUNNELS):
            return [], False
        return scales, every and len(ours) == len(found)

    def axes(
        self, variables: Sequence[Any], room: int | None = None
    ) -> tuple[list[int], list[Any]]:
        """The coordinates to follow, of the variables end to end; and the variables left out."""
        room = room or self._room(variables)
        axes: list[int] = []
        left = []
        for variable in sorted(variables, key=lambda one: self.size([one])):
            if variable in self.behind_lam and len(axes) + self.size([variable]) <= room:
                axes += self.coordinates(variable, variables)
            elif variable in self.behind_lam:
                left.append(variable)
        return axes, left

    def doubts_on_room(self, variables: Sequence[Any]) -> list[str]:
        if not (left := self.axes(variables)[1]):
            return []
        return [
            f"There is no jump along each number of {listing(self.names(left))}, as this model has "
            f"room for {self._room(variables)}. If a group's lam can lie in another mode than the "
            "rest, the modes' weights are in doubt."
        ]


def worth_jumping(model: Any, has_one_mode: bool) -> bool:
    """On a large model with one mode, nutpie does as well in a tenth of the time."""
    graph, variables = ModelGraph(model), model.continuous_value_vars
    return bool(graph.axes(variables)[0]) and (graph.size(variables) <= SMALL or not has_one_mode)
