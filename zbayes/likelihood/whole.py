"""The whole distribution of an observation: zeros, lifetimes and the cured."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from zbayes.families.curve import Curve
from zbayes.families.domains import POSITIVE, UNIT
from zbayes.families.frozen import Distribution, checked
from zbayes.families.namespace import NUMPY, Array, Namespace
from zbayes.families.record import Family
from zbayes.families.special import LOG_HALF, Probability, log1mexp, sharpened
from zbayes.likelihood.terms import Mixture


class WholeCurve:
    """A `Curve` with zeros and cure. Values of the lifetime below `zero_limit` show as zeros."""

    def __init__(
        self,
        xp: Namespace,
        lifetime: Any,
        psi: Array = None,
        cure: Array = None,
        zero_limit: Array = None,
    ) -> None:
        self.xp, self.lifetime, self.zero_limit = xp, lifetime, zero_limit
        self.mixture = Mixture(xp, lifetime, psi, cure)

    def _lifted(self, x: Array) -> Array:
        """The lifetime's value with the same cdf as the recorded value x."""
        if self.zero_limit is None:
            return x
        return self.xp.where(x < 0, -math.inf, self.xp.maximum(x, self.zero_limit))

    def logpdf(self, x: Array) -> Array:
        """The log-density, but the log-probability at an atom of zeros."""
        xp, mixture = self.xp, self.mixture
        density = mixture.logpdf(x)
        if self.zero_limit is not None:
            density = xp.where(x < self.zero_limit, -math.inf, density)
            return xp.where((x >= 0) & (x <= 0), mixture.logcdf(self.zero_limit), density)
        if mixture.psi is not None:
            return xp.where((x >= 0) & (x <= 0), mixture.log_zero(), density)
        return density

    def logsf(self, x: Array) -> Array:
        return self.mixture.logsf(self._lifted(x))

    def probability(self, x: Array) -> Probability:
        below, above = self.mixture.logcdf(self._lifted(x)), self.logsf(x)
        return Probability(sharpened(self.xp, below, above), sharpened(self.xp, above, below))

    def log_hazard(self, x: Array) -> Array:
        """The hazard of the continuous part; an atom of zeros is no part of it."""
        xp, mixture = self.xp, self.mixture
        susceptible = mixture.log_continuous(self.lifetime.logsf(x)) - mixture.logsf(x)
        log_hazard = self.lifetime.log_hazard(x) + susceptible
        if self.zero_limit is None:
            return log_hazard
        return xp.where(x < self.zero_limit, -math.inf, log_hazard)

    def _less(self, log_total: Array, log_part: Array) -> Array:
        """log(total - part), or -inf where the part is not the smaller."""
        xp = self.xp
        positive = log_total > log_part
        gap = xp.where(positive, log_part - log_total, -1.0)
        return xp.where(positive, log_total + log1mexp(xp, gap), -math.inf)

    def lifetime_probability(self, p: Probability) -> Probability:
        """The lifetime's probability at the whole distribution's p-quantile."""
        xp, mixture = self.xp, self.mixture
        if mixture.psi is None and mixture.cure is None:
            return p
        below, above = p
        if mixture.cure is not None:
            above = self._less(above, mixture.log_cured())
        if mixture.psi is not None:
            # A lifetime on the whole line has mass on both sides of the zeros.
            negative = p.log_below < mixture.log_continuous(self.lifetime.logcdf(0.0))
            below = xp.where(negative, below, self._less(below, mixture.log_zero()))
            above = xp.where(negative, self._less(above, mixture.log_zero()), above)
        share = mixture.log_continuous(0.0)
        below, above = xp.minimum(below - share, 0.0), xp.minimum(above - share, 0.0)
        low = below < above
        smaller = xp.minimum(xp.where(low, below, above), LOG_HALF)
        larger = log1mexp(xp, smaller)
        return Probability(xp.where(low, smaller, larger), xp.where(low, larger, smaller))

    def quantile(self, p: Probability) -> Array:
        xp, mixture = self.xp, self.mixture
        value = self.lifetime.quantile(self.lifetime_probability(p))
        if self.zero_limit is not None:
            value = xp.where(value <= self.zero_limit, 0.0, value)
        if mixture.psi is not None:
            negative = mixture.log_continuous(self.lifetime.logcdf(0.0))
            zero = (p.log_below >= negative) & (p.log_below <= mixture.logcdf(0.0))
            value = xp.where(zero, 0.0, value)
        if mixture.cure is not None:
            cured = mixture.log_cured()
            value = xp.where((p.log_above <= cured) & (cured > -math.inf), math.inf, value)
        return value


def whole_curve(family: Family, values: Mapping[str, Array], zero_limit: Array) -> WholeCurve:
    """The NumPy curve for `values`, which may hold ``psi`` and ``cure`` and are not checked."""
    lifetime = Curve(NUMPY, family, {name: values[name] for name in family.parameters})
    return WholeCurve(NUMPY, lifetime, values.get("psi"), values.get("cure"), zero_limit)


class WholeDistribution(Distribution):
    """A `Distribution` with zeros or a cured share. At an atom of zeros `pdf` is its mass."""

    def __init__(
        self, family: Family, params: Mapping[str, Any], zero_limit: float | None = None
    ) -> None:
        shares = {
            name: checked(params[name], name, UNIT) for name in ("psi", "cure") if name in params
        }
        super().__init__(family, {name: params[name] for name in params if name not in shares})
        self.params.update(shares)
        self.shape = np.broadcast_shapes(*(value.shape for value in self.params.values()))
        self.zero_limit = None if zero_limit is None else checked(zero_limit, "limit", POSITIVE)

    @property
    def _curve(self) -> WholeCurve:
        return whole_curve(self.family, self.params, self.zero_limit)
