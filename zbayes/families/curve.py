"""A family at given parameters, defined on the whole extended real line."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

from zbayes.families.namespace import Array, Formula, Namespace
from zbayes.families.record import Family
from zbayes.families.special import Probability, sharpened


class Curve:
    """Adds the edges of the support to a family's formulas. Parameters are not checked."""

    def __init__(self, xp: Namespace, family: Family, parameters: Mapping[str, Array]) -> None:
        self.xp, self.family, self.parameters = xp, family, parameters
        self._lowest = -math.inf if family.on_whole_line else 0.0

    @staticmethod
    def among(xp: Namespace, family: Family, values: Mapping[str, Array]) -> Curve:
        """At the parameters among `values`; by the log of the scale, if that is there too."""
        if family.by_log_scale is not None and family.by_log_scale.scale in values:
            family = family.by_log_scale
        return Curve(xp, family, {name: values[name] for name in family.parameters})

    def _within(self, formula: Formula, x: Array, outside: Callable[[], Array]) -> Array:
        xp = self.xp
        inside = (x > self._lowest) & (x < math.inf)
        return xp.branch(
            inside, lambda: formula(xp, xp.guard(inside, x, 1.0), **self.parameters), outside
        )

    def _log_density_at_edge(self, x: Array) -> Array:
        xp = self.xp
        if self.family.origin is None:
            return -math.inf
        log_factor, power = self.family.origin(xp, **self.parameters)
        limit = log_factor
        if not (isinstance(power, int) and power == 1):
            limit = xp.where(power < 1, math.inf, xp.where(power > 1, -math.inf, log_factor))
        return xp.where((x >= 0) & (x <= 0), limit, -math.inf)

    def logpdf(self, x: Array) -> Array:
        return self._within(self.family.logpdf, x, lambda: self._log_density_at_edge(x))

    def logcdf(self, x: Array) -> Array:
        return self._within(self.family.logcdf, x, lambda: self.xp.where(x > 0, 0.0, -math.inf))

    def logsf(self, x: Array) -> Array:
        return self._within(self.family.logsf, x, lambda: self.xp.where(x > 0, -math.inf, 0.0))

    def log_hazard(self, x: Array) -> Array:
        if self.family.log_hazard is None:
            return self.logpdf(x) - self.logsf(x)
        return self._within(self.family.log_hazard, x, lambda: self._log_density_at_edge(x))

    def probability(self, x: Array) -> Probability:
        """Both tails at x, each with full relative accuracy even where its log is near 0."""
        below, above = self.logcdf(x), self.logsf(x)
        return Probability(sharpened(self.xp, below, above), sharpened(self.xp, above, below))

    def quantile(self, p: Probability) -> Array:
        xp = self.xp
        if self.family.on_whole_line:  # Its end points depend on the parameters.
            return self.family.quantile(xp, p, **self.parameters)
        end = self.family.upper_end
        inside = (p.log_below > -math.inf) & (p.log_above > -math.inf)
        safe = Probability(*(xp.where(inside, tail, math.log(0.5)) for tail in p))
        return xp.branch(
            inside,
            lambda: self.family.quantile(xp, safe, **self.parameters),
            lambda: xp.where(
                p.log_below > p.log_above, end(xp, **self.parameters) if end else math.inf, 0.0
            ),
        )
