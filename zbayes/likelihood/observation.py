"""The distribution of an observation: zeros, lifetimes and the cured."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np

from zbayes._messages import collecting
from zbayes.families.arguments import checked, common_shape
from zbayes.families.curve import Curve
from zbayes.families.decomposition import JUST_BELOW_ZERO, Decomposition, decompose
from zbayes.families.distribution import Distribution
from zbayes.families.domains import POSITIVE, UNIT
from zbayes.families.namespace import NUMPY, Array, Namespace, quietly
from zbayes.families.record import Family
from zbayes.families.special import LOG_HALF, Probability, log1mexp, sharpened

# In log-odds. It lets a probability such as 1 - psi reach the edge of its atom despite rounding.
_ROUNDING = 4e-15


class ObservationCurve:
    """A zero with probability 1 - psi; otherwise infinite with probability cure, or a lifetime.

    Lifetimes below `zero_limit` show as zeros, except to the ``latent_`` methods. Each of the
    three may be None, which costs nothing.
    """

    years_before: Callable[[Array, int], Array] | None = None
    """Under a trend, ``(x, years)``: the value that is as rare now as x will be after so many."""

    def __init__(
        self,
        xp: Namespace,
        lifetime: Any,
        psi: Array = None,
        cure: Array = None,
        zero_limit: Array = None,
    ) -> None:
        self.xp, self.lifetime, self.zero_limit = xp, lifetime, zero_limit
        self.psi, self.cure = psi, cure

    def log_continuous(self, log_value: Array) -> Array:
        """Weight a log-density or log-probability of the lifetime by the lifetime's share."""
        if self.psi is not None:
            log_value = log_value + self.xp.log(self.psi)
        if self.cure is not None:
            log_value = log_value + self.xp.log1p(-self.cure)
        return log_value

    def _with_zeros(self, log_value: Array, counted: Array) -> Array:
        if self.psi is None:
            return log_value
        xp = self.xp
        return xp.branch(
            counted, lambda: xp.logaddexp(log_value, self.log_zero()), lambda: log_value
        )

    def log_zero(self) -> Array:
        return self.xp.log1p(-self.psi)

    def log_cured(self) -> Array:
        return self.xp.log(self.cure if self.psi is None else self.cure * self.psi)

    def latent_logpdf(self, x: Array) -> Array:
        return self.log_continuous(self.lifetime.logpdf(x))

    def latent_logcdf(self, x: Array) -> Array:
        return self._with_zeros(self.log_continuous(self.lifetime.logcdf(x)), x >= 0)

    def latent_logsf(self, x: Array) -> Array:
        total = self.log_continuous(self.lifetime.logsf(x))
        if self.cure is not None:
            total = self.xp.logaddexp(total, self.log_cured())
        return self._with_zeros(total, x < 0)

    def log_between(self, lower: Array, upper: Array) -> Array:
        """log P(lower < X <= upper), from whichever tail is smaller there."""
        xp, lifetime = self.xp, self.lifetime
        below_upper, above_lower = lifetime.logcdf(upper), lifetime.logsf(lower)
        low = below_upper < above_lower
        outer = xp.where(low, below_upper, above_lower)
        inner = xp.branch(low, lambda: lifetime.logcdf(lower), lambda: lifetime.logsf(upper))
        possible = inner < outer
        gap = xp.guard(possible, inner, -1.0) - xp.guard(possible, outer, 0.0)
        between = xp.where(possible, outer + log1mexp(xp, gap), -math.inf)
        return self._with_zeros(self.log_continuous(between), (lower < 0) & (upper >= 0))

    def _lifted(self, x: Array) -> Array:
        """The lifetime's value with the same cdf as the recorded value x."""
        if self.zero_limit is None:
            return x
        return self.xp.where(x < 0, -math.inf, self.xp.maximum(x, self.zero_limit))

    def logpdf(self, x: Array) -> Array:
        """The log-density, but the log-probability at an atom of zeros."""
        xp = self.xp
        density = self.latent_logpdf(x)
        if self.zero_limit is not None:
            density = xp.where(x < self.zero_limit, -math.inf, density)
            return xp.where((x >= 0) & (x <= 0), self.latent_logcdf(self.zero_limit), density)
        if self.psi is not None:
            return xp.where((x >= 0) & (x <= 0), self.log_zero(), density)
        return density

    def logsf(self, x: Array) -> Array:
        return self.latent_logsf(self._lifted(x))

    def probability(self, x: Array) -> Probability:
        below, above = self.latent_logcdf(self._lifted(x)), self.logsf(x)
        return Probability(sharpened(self.xp, below, above), sharpened(self.xp, above, below))

    def log_hazard(self, x: Array) -> Array:
        """The hazard of the continuous part; an atom of zeros is no part of it."""
        xp = self.xp
        log_hazard = self.lifetime.log_hazard(x)
        running, surviving = self.log_continuous(self.lifetime.logsf(x)), self.latent_logsf(x)
        # Where atoms are among the survivors, only a share of the survivors is at risk.
        diluted = xp.where(running > -math.inf, log_hazard + (running - surviving), -math.inf)
        log_hazard = xp.where(surviving > running, diluted, log_hazard)
        if self.psi is not None:
            log_hazard = xp.where((self.psi > 0) | (x < 0), log_hazard, math.nan)
        if self.zero_limit is None:
            return log_hazard
        return xp.where(x < self.zero_limit, -math.inf, log_hazard)

    def mean_up_to(self, limit: np.ndarray) -> np.ndarray:
        """The mean of min(X, limit), in NumPy."""
        return _restricted_mean(self, limit)

    def _less(self, log_total: Array, log_part: Array) -> Array:
        """log(total - part), or -inf where the part is not the smaller."""
        xp = self.xp
        positive = log_total > log_part
        gap = xp.where(positive, log_part - log_total, -1.0)
        return xp.where(positive, log_total + log1mexp(xp, gap), -math.inf)

    def _log_odds(self, x: float) -> Array:
        return Probability(self.latent_logcdf(x), self.latent_logsf(x)).log_odds

    def lifetime_probability(self, p: Probability) -> Probability:
        """The lifetime's probability at the whole distribution's p-quantile."""
        xp = self.xp
        if self.psi is None and self.cure is None:
            return p
        below, above = p
        if self.cure is not None:
            above = self._less(above, self.log_cured())
        if self.psi is not None:
            # A lifetime on the whole line has mass on both sides of the zeros.
            negative = p.log_odds <= self._log_odds(JUST_BELOW_ZERO)
            below = xp.where(negative, below, self._less(below, self.log_zero()))
            above = xp.where(negative, self._less(above, self.log_zero()), above)
        share = self.log_continuous(0.0)
        below, above = xp.minimum(below - share, 0.0), xp.minimum(above - share, 0.0)
        low = below < above
        smaller = xp.minimum(xp.where(low, below, above), LOG_HALF)
        larger = log1mexp(xp, smaller)
        return Probability(xp.where(low, smaller, larger), xp.where(low, larger, smaller))

    def quantile(self, p: Probability) -> Array:
        xp = self.xp
        inner, odds = self.lifetime_probability(p), p.log_odds
        if self.cure is not None:
            finite, has_cured = self._log_odds(math.inf), self.log_cured() > -math.inf
            last = has_cured & (odds >= finite - _ROUNDING)
            inner = Probability(
                xp.where(last, 0.0, inner.log_below), xp.where(last, -math.inf, inner.log_above)
            )
        value = self.lifetime.quantile(inner)
        if self.zero_limit is not None:
            value = xp.where(value <= self.zero_limit, 0.0, value)
        if self.cure is not None:
            cured = has_cured & ((odds > finite + _ROUNDING) | (self.cure >= 1))
            value = xp.where(cured, math.inf, value)
        if self.psi is not None:
            negative = self._log_odds(JUST_BELOW_ZERO)
            past_negative = (odds > negative) | (negative <= -math.inf)
            zero = (self.psi < 1) & past_negative & (odds <= self._log_odds(0.0) + _ROUNDING)
            # Far from 0, a lifetime's chance of being negative underflows but is still there.
            lowest = (odds <= -math.inf) & (value < 0) & (self.psi > 0)
            value = xp.where(lowest, value, xp.where(zero, 0.0, value))
        return value


def observation_curve(
    family: Family, values: Mapping[str, Array], zero_limit: Array
) -> ObservationCurve:
    """The NumPy curve for `values`, which may hold ``psi`` and ``cure`` and are not checked."""
    return ObservationCurve(
        NUMPY, Curve.among(NUMPY, family, values), values.get("psi"), values.get("cure"), zero_limit
    )


class ObservationDistribution(Distribution):
    """A `Distribution` with zeros or a cured share, whose properties take in both.

    At an atom of zeros `pdf` is its mass. The cured lie at infinity; ``sf(inf)`` is their share.
    """

    def __init__(
        self, family: Family, params: Mapping[str, Any], zero_limit: float | None = None
    ) -> None:
        shares = {
            name: checked(params[name], name, UNIT) for name in ("psi", "cure") if name in params
        }
        super().__init__(family, {name: params[name] for name in params if name not in shares})
        self.params.update(shares)
        self.zero_limit = (
            None if zero_limit is None else checked(zero_limit, "zero_limit", POSITIVE)
        )
        shapes = {name: value.shape for name, value in self.params.items()}
        self.shape = common_shape(
            {**shapes, "zero_limit": () if zero_limit is None else np.shape(zero_limit)}
        )

    @property
    def _curve(self) -> ObservationCurve:
        return observation_curve(self.family, self.params, self.zero_limit)

    @property
    def _decomposed(self) -> Decomposition:
        curve, limit = self._curve, self.zero_limit
        log_zero = -math.inf if curve.psi is None else curve.log_zero()
        return dataclasses.replace(
            decompose(self.family, self.params),
            cut=-math.inf if limit is None else limit,
            log_share=curve.log_continuous(0.0),
            log_zero=log_zero if limit is None else curve.latent_logcdf(limit),
            log_cured=-math.inf if curve.cure is None else curve.log_cured(),
            to_curve=curve.lifetime_probability,
        )

    def _mapped(self, change: Callable[[np.ndarray], np.ndarray]) -> Self:
        result = super()._mapped(change)
        result.zero_limit = None if self.zero_limit is None else change(self.zero_limit)
        return result

    def __repr__(self) -> str:
        if self.zero_limit is None:
            return super().__repr__()
        return f"{super().__repr__()[:-1]}, zero_limit={np.array2string(self.zero_limit)})"


@quietly
def _restricted_mean(curve: ObservationCurve, up_to: np.ndarray) -> np.ndarray:
    """NaN where the parameters are not valid."""
    family = curve.lifetime.family
    values = {**curve.lifetime.parameters, "psi": curve.psi, "cure": curve.cure}
    values = {name: value for name, value in values.items() if value is not None}
    valid: Array = True
    for name, value in values.items():
        valid = valid & family.parameters.get(name, UNIT).holds(value)

    def distribution(kept: Array) -> ObservationDistribution:
        own = {name: np.where(kept, value, 0.5) for name, value in values.items()}
        return ObservationDistribution(family, own, curve.zero_limit)

    dist, limited = distribution(valid), np.isfinite(up_to)

    def restricted() -> Array:
        limit = np.where(limited, up_to, 1.0)
        failed = dist.cdf(limit)
        earlier = np.where(failed > 0, failed * dist.reversed_moment(1, limit), 0.0)
        return earlier + limit * dist.sf(limit)

    def whole() -> Array:
        """A mean that quadrature cannot reach rests on lives beyond floating point: it is inf."""
        with collecting() as doubts:
            mean = dist.mean()
        is_endless = np.isnan(mean)
        if doubts:  # Only those about the other means stand.
            mean = distribution(valid & ~is_endless).mean()
        return np.where(is_endless, np.inf, mean)

    mean = NUMPY.branch(limited, restricted, whole)
    return np.where(valid, mean, np.nan) + np.zeros(up_to.shape)
