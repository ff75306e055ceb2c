"""A family on the whole line turned over, so that one made for maxima serves minima."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping

from zbayes.families.namespace import Array, Formula, Namespace
from zbayes.families.record import Family, StandIn
from zbayes.families.special import Probability


def mirrored(
    family: Family, log_reversed_hazard: Formula, key: str, class_name: str, doc: str
) -> Family:
    """The distribution of -X. Its location, the family's `scale`, is that of -X too.

    The reversed hazard is the family's density over its cdf, in a form that does not cancel.
    """
    location, stand_in = family.scale, family.stand_in
    assert family.on_whole_line and stand_in is not None

    def turned(parameters: Mapping[str, Array]) -> dict[str, Array]:
        return {**parameters, location: -parameters[location]}

    def at_minus(formula: Formula) -> Formula:
        return lambda xp, x, **parameters: formula(xp, -x, **turned(parameters))

    def spread_solved(
        xp: Namespace, spread: Array, low: Probability, high: Probability, **others: Array
    ) -> Array:
        return stand_in.solve(xp, spread, high.flipped(), low.flipped(), **others)

    return dataclasses.replace(
        family,
        key=key,
        class_name=class_name,
        doc=doc,
        logpdf=at_minus(family.logpdf),
        logcdf=at_minus(family.logsf),
        logsf=at_minus(family.logcdf),
        log_hazard=at_minus(log_reversed_hazard),
        quantile=lambda xp, p, **own: -family.quantile(xp, p.flipped(), **turned(own)),
        scale_for=lambda xp, x, p, **others: -family.scale_for(xp, -x, p.flipped(), **others),
        stand_in=StandIn(stand_in.replaces, spread_solved),
        tail_index=lambda **parameters: math.inf,
        lower_tail_index=family.tail_index,
        mirrors=family.key,
        in_pymc=False,
    )
