"""The moment generating function, and where it exists."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from zbayes.families.basic_distribution import BasicDistribution
from zbayes.families.namespace import Array
from zbayes.families.properties.expectation import Points, Range
from zbayes.families.properties.quadrature import Signed
from zbayes.families.special import LOG_HUGE, QUARTILES

# A survival function's log carries rounding errors of up to about 1e-13 of itself.
_SAME_SHAPE, _SAME_RATE = 1e-11, 1e-12
# On the border, the integral is numerical until t x reaches this, and a power law from there.
_BORDER_REACH = 1e6


def _decay_rate(log_tail: Callable[[Array], Array], spread: Array) -> Array:
    """The limit of -log(tail) / x: 0 for a tail heavier than exponential, inf for a lighter."""
    near, far = (-log_tail(spread * factor) / (spread * factor) for factor in (1e50, 1e120))
    lighter = (far > near * (1 + _SAME_SHAPE)) | (far == np.inf)
    return np.where(lighter, np.inf, np.where(far < near * (1 - _SAME_SHAPE), 0.0, far))


def mgf(dist: BasicDistribution, t: np.ndarray) -> np.ndarray:
    """E[exp(t X)] for a flat distribution."""
    decomposed, size, upward = dist._decomposed, np.abs(t), t > 0

    def log_tail(distance: Array) -> Array:
        p = dist._curve.probability(decomposed.shift + np.sign(t) * distance)
        return np.where(upward, p.log_above, p.log_below)

    def log_excess(reach: float) -> Array:
        return reach + log_tail(reach / size)

    spread = sum(np.abs(decomposed.locate(p)[0]) for p in QUARTILES)
    rate = _decay_rate(log_tail, np.clip(spread, 1e-150, 1e150))
    heavy = (np.isfinite(decomposed.tail_index) & (decomposed.log_share > -np.inf)) | (
        decomposed.log_cured > -np.inf
    )
    heavy_below = np.isfinite(decomposed.lower_tail_index) & (decomposed.cut == -np.inf)
    rate = np.where(np.where(upward, heavy, heavy_below), 0.0, rate)

    # At t = rate the tail is exp(-rate x) x**-power, and the integral is finite if power > 1.
    border = np.abs(size / rate - 1) <= _SAME_RATE
    power = (log_excess(_BORDER_REACH / 2) - log_excess(_BORDER_REACH * 2)) / np.log(4)
    infinite = np.where(border, ~(power > 1.001), size > rate)
    # Markov's bound finds most of the values that exist but exceed the largest float.
    reaches = 2.0 ** np.arange(9, 1000, 3)[:, None] if np.any(rate == np.inf) else np.ones((1, 1))
    bound = (reaches * (1 - 1e-9) + log_tail(reaches / size)).max(axis=0) + t * decomposed.shift
    infinite = (infinite | (bound > 2 * LOG_HUGE)) & (t != 0)

    def exponential(which: np.ndarray, points: Points) -> Signed:
        return Signed(1.0, np.where(t[which] == 0, 0.0, t[which] * points.x))

    end = np.where(border, decomposed.shift + _BORDER_REACH / t, np.where(upward, np.inf, -np.inf))
    within = Range(dist, np.where(upward, -np.inf, end), np.where(upward, end, np.inf))
    rest = np.exp(log_excess(_BORDER_REACH) + t * decomposed.shift) * (
        1 + _BORDER_REACH / (power - 1)
    )
    return within.average(exponential, infinite).value + np.where(border & ~infinite, rest, 0.0)
