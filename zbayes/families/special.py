"""Elementary functions that neither cancel nor overflow, with true gradients throughout."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from zbayes.families.namespace import NUMPY, Array, Namespace

LOG_HALF = math.log(0.5)
LOG_HUGE = 700.0
_LOG_NEGLIGIBLE = -20.0


class Probability(NamedTuple):
    """A probability as the logs of both its tails, so that neither end loses digits."""

    log_below: Array
    log_above: Array

    @classmethod
    def of(cls, xp: Namespace, below: Array) -> Probability:
        return cls(xp.log(below), xp.log1p(-below))

    @property
    def log_odds(self) -> Array:
        return self.log_below - self.log_above

    def flipped(self) -> Probability:
        return Probability(self.log_above, self.log_below)

    def flipped_unless(self, xp: Namespace, kept: Array) -> Probability:
        below, above = self
        return Probability(xp.where(kept, below, above), xp.where(kept, above, below))


def constant_probability(below: float) -> Probability:
    return Probability(math.log(below), math.log1p(-below))


MEDIAN = constant_probability(0.5)
QUARTILES = (constant_probability(0.25), constant_probability(0.75))


def log1mexp(xp: Namespace, z: Array) -> Array:
    """log(1 - exp(z)) for z <= 0."""
    near = z > LOG_HALF
    return xp.branch(
        near,
        lambda: xp.log(-xp.expm1(xp.guard(near, z, -0.5))),
        lambda: xp.log1p(-xp.exp(xp.guard(z <= LOG_HALF, z, -1.0))),
    )


def sharpened(xp: Namespace, log_p: Array, log_complement: Array) -> Array:
    """`log_p`, taken from the complement where p is near 1 and its log has few digits left."""
    high = log_complement < -1.0
    return xp.branch(
        high, lambda: xp.log1p(-xp.exp(xp.guard(high, log_complement, -1.0))), lambda: log_p
    )


def log_exprel_negative(xp: Namespace, size: Array) -> Array:
    """log(exprel(-size)) = log((1 - exp(-size)) / size) for size >= 0."""
    small = size < 1e-2

    def series() -> Array:
        z = xp.guard(small, size, 0.0)
        return z * (-0.5 + z * (1 / 24 - z * z / 2880))

    def direct() -> Array:
        z = xp.guard(size >= 1e-2, size, 1.0)
        return xp.log(-xp.expm1(-z) / z)

    return xp.branch(small, series, direct)


def size_of(xp: Namespace, z: Array) -> Array:
    """|z|, whose slope at 0 comes from the left, as does that of a branch on ``z > 0``."""
    return np.abs(z) if xp is NUMPY else xp.where(z > 0, z, -z)


def log_exprel(xp: Namespace, z: Array) -> Array:
    """log((exp(z) - 1) / z), smooth through z = 0."""
    return xp.where(z > 0, z, 0.0) + log_exprel_negative(xp, size_of(xp, z))


def log_exprel_slope(xp: Namespace, z: Array) -> Array:
    """The derivative of `log_exprel`, which rises from 0 to 1."""
    small = xp.abs(z) < 0.1

    def series() -> Array:
        t = xp.guard(small, z, 0.0)
        square = t * t
        return 0.5 + t * (1 / 12 - square * (1 / 720 - square * (1 / 30240 - square / 1209600)))

    def direct() -> Array:
        size = xp.abs(xp.guard(xp.abs(z) >= 0.1, z, 1.0))
        on_the_left = 1 / size + xp.exp(-size) / xp.expm1(-size)
        return xp.where(z < 0, on_the_left, 1 - on_the_left)

    return xp.branch(small, series, direct)


def log1p_deficit(xp: Namespace, z: Array) -> Array:
    """1 - log1p(z) / z for z > -1, smooth through z = 0."""
    small = xp.abs(z) < 1e-2

    def series() -> Array:
        t = xp.guard(small, z, 0.0)
        total: Array = 0.0
        for power in range(7, 0, -1):
            total = t * (1 / (power + 1) - total)
        return total

    def direct() -> Array:
        t = xp.guard(xp.abs(z) >= 1e-2, z, 1.0)
        return 1 - xp.log1p(t) / t

    return xp.branch(small, series, direct)


def log1p_over(xp: Namespace, z: Array, xi: Array) -> Array:
    """log1p(xi z) / xi, smooth through xi = 0."""
    # The plain quotient is exact but at 0. It is its gradient that cancels.
    product, near = xi * z, 1e-100 if xp is NUMPY else 0.5
    return xp.branch(
        xp.abs(product) < near,
        lambda: z * (1 - log1p_deficit(xp, product)),
        lambda: xp.log1p(product) / xp.guard(xp.abs(product) >= near, xi, 1.0),
    )


def expm1_over(xp: Namespace, y: Array, xi: Array) -> Array:
    """expm1(xi y) / xi, the inverse of `log1p_over`."""
    return y * xp.exp(log_exprel(xp, xi * y))


def log_failure(xp: Namespace, log_cumulative: Array) -> Array:
    """log(1 - exp(-H)) from log(H), for an H that may underflow or overflow."""
    tiny = log_cumulative < _LOG_NEGLIGIBLE
    cumulative = xp.exp(xp.minimum(log_cumulative, LOG_HUGE))
    return xp.branch(
        tiny,
        lambda: log_cumulative - cumulative / 2,
        lambda: log1mexp(xp, -xp.guard(log_cumulative >= _LOG_NEGLIGIBLE, cumulative, 1.0)),
    )


def log_cumulative_hazard(xp: Namespace, p: Probability) -> Array:
    """log(-log(1 - p)), the inverse of `log_failure`."""
    tiny = p.log_below < _LOG_NEGLIGIBLE

    def direct() -> Array:
        log_above = sharpened(xp, p.log_above, p.log_below)
        return xp.log(-xp.guard(p.log_below >= _LOG_NEGLIGIBLE, log_above, -1.0))

    return xp.branch(tiny, lambda: p.log_below + xp.exp(p.log_below) / 2, direct)


def random_probability(rng: np.random.Generator, shape: tuple[int, ...]) -> Probability:
    """Uniform draws that are never exactly 0 or 1."""
    return Probability.of(NUMPY, np.maximum(rng.random(shape), 2.0**-54))


def beyond(xp: Namespace, reached: Probability, p: Probability) -> Probability:
    """The probability at the p-quantile of those who outlive an age whose own is `reached`."""
    below = xp.logaddexp(reached.log_below, reached.log_above + p.log_below)
    return Probability(below, reached.log_above + p.log_above)
