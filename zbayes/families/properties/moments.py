"""Raw, central and absolute moments over a range of a distribution."""

from __future__ import annotations

import numpy as np

from zbayes.families.decomposition import JUST_BELOW_ZERO
from zbayes.families.namespace import Array
from zbayes.families.properties.expectation import Points, Range, deviation
from zbayes.families.properties.quadrature import Signed


def _lacks_negative_moment(within: Range, order: np.ndarray) -> np.ndarray:
    """Where too much probability lies at or near 0."""
    decomposed = within.decomposed
    lowest, highest = within.dist.support()
    touches = (np.maximum(within.low, decomposed.cut) <= 0) & (within.high >= 0)
    if within.dist.family.on_whole_line:
        touches &= (lowest < 0) & (highest >= 0)
    return (order < 0) & (
        (within.log_zero > -np.inf) | (touches & (-order >= decomposed.origin_power))
    )


def raw(within: Range, order: np.ndarray) -> np.ndarray:
    """E[X**order]."""
    infinite = within.lacks_moment(order)
    if np.any(order < 0):
        infinite = infinite | _lacks_negative_moment(within, order)
    fractional = order != np.floor(order)
    if fractional.any():
        negative = Range(within.dist, within.low, np.minimum(within.high, JUST_BELOW_ZERO))
        share = np.exp(negative.log_mass - within.log_mass)
        refused = fractional & (share > 0)
        if refused.any():
            raise ValueError(
                f"A moment of order {order[refused][0]} is undefined, as X is negative with "
                f"probability {share[refused][0]:.3g}. Use a whole order, or "
                "conditional_moment(r, 0) for the positive part."
            )

    def power(which: np.ndarray, points: Points) -> Signed:
        r = order[which]
        sign = np.where((points.x < 0) & (r % 2 == 1), -1.0, 1.0)
        log = np.where(r == 0, 0.0, r * points.log_size)
        return Signed(sign, np.where((points.x < 0) & fractional[which], -np.inf, log))

    moment = within.average(power, infinite, pole=order < 0).value
    return np.where(within.lacks_moment_below(order) & (order % 2 == 1), -np.inf, moment)


class Centred:
    """A range with its mean held as an anchor in the bulk plus an offset, so nothing cancels."""

    def __init__(self, within: Range) -> None:
        self.within = within
        anchor = np.clip(within.dist.median(), within.low, within.high)
        self.anchor = np.where(np.isfinite(anchor), anchor, 0.0)
        self.offset = within.average(
            lambda which, points: deviation(points, 0.0), within.lacks_moment(1), self.anchor
        ).value
        self.offset = np.where(within.lacks_moment_below(1), -np.inf, self.offset)

    def mean_beyond(self, point: Array) -> np.ndarray:
        """E[X - point]."""
        return (self.anchor - point) + self.offset

    def moment(self, order: int) -> Signed:
        """E[(X - mean)**order]."""

        def power(which: np.ndarray, points: Points) -> Signed:
            sign, log = deviation(points, self.offset[which])
            return Signed(sign**order, order * log)

        infinite = self.within.lacks_moment(order) | np.isinf(self.offset)
        return self.within.average(power, infinite, self.anchor)

    def standardised(self, order: int, variance: Signed) -> np.ndarray:
        sign, log = self.moment(order)
        endless = np.where(self.within.lacks_moment_below(order), (-1) ** order, 1) * np.inf
        return np.where(log == np.inf, endless, sign * np.exp(log - variance.log * order / 2))


def mean_deviation(whole: Range, about_mean: bool) -> np.ndarray:
    """E[abs(X - mean)] or E[abs(X - median)]."""
    if about_mean:
        centred = Centred(whole)
        anchor, offset = centred.anchor, centred.offset
    else:
        anchor, offset = whole.dist.median(), np.zeros(whole.dist.shape)

    def distance(which: np.ndarray, points: Points) -> Signed:
        return Signed(1.0, deviation(points, offset[which]).log)

    halves = Range(whole.dist, breaks=[anchor + offset])
    return halves.average(distance, whole.lacks_moment(1), anchor).value
