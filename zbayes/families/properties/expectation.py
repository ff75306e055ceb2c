"""Expectations over a range of a distribution, as integrals of its quantile function."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from zbayes._messages import warn
from zbayes.families.arguments import common_shape
from zbayes.families.basic_distribution import BasicDistribution
from zbayes.families.decomposition import (
    JUST_BELOW_ZERO,
    LARGEST,
    SMALLEST,
    Decomposition,
    both_sharpened,
    log_between,
)
from zbayes.families.namespace import Array
from zbayes.families.properties.quadrature import Signed, from_log_odds, integrate
from zbayes.families.special import LOG_HUGE, Probability

_LOG_DOUBTFUL = math.log(1e-6)
_LOG_NEGLIGIBLE = math.log(1e-12)
_STENCIL = np.arange(-3.0, 4.0)
_TO_TAYLOR = np.linalg.inv(np.vander(_STENCIL, increasing=True)).T[:, 1:]


class Points(NamedTuple):
    """Values of the variable, in the three forms that keep digits."""

    x: Array
    log_size: Array
    """log(abs(x)), right even where x itself overflows or underflows."""
    offset: Array
    """x less the anchor."""


Function: TypeAlias = Callable[[np.ndarray, Points], Signed]
"""Takes a column of element numbers and rows of points."""


def flattened(dist: BasicDistribution, shape: tuple[int, ...]) -> BasicDistribution:
    return dist._mapped(lambda value: np.broadcast_to(value, shape).ravel())


def taken(dist: BasicDistribution, which: Any) -> BasicDistribution:
    return dist._mapped(lambda value: value[which])


def aligned(dist: BasicDistribution, **arguments: np.ndarray) -> tuple[Any, ...]:
    """The common shape, then the distribution and each argument flattened from that shape."""
    shapes = {name: np.shape(value) for name, value in arguments.items()}
    shape = common_shape({"the parameters": dist.shape, **shapes})
    flat = (np.broadcast_to(value, shape).ravel() for value in arguments.values())
    return shape, flattened(dist, shape), *flat


class _Piece:
    """The continuous part of a flat distribution between two values of one sign."""

    def __init__(
        self, dist: BasicDistribution, decomposed: Decomposition, low: Array, high: Array
    ) -> None:
        self.dist, self.low, self.high = dist, low, high
        self.start, self.end = (
            Probability(*(np.broadcast_to(tail, dist.shape) for tail in decomposed.probability(x)))
            for x in (low, high)
        )
        self.log_width = np.where(low >= high, -np.inf, log_between(self.start, self.end))
        self.log_mass = self.log_width + decomposed.log_share

    def _at(self, which: np.ndarray, q: Probability) -> Probability:
        width = self.log_width[which]
        return both_sharpened(
            np.logaddexp(self.start.log_below[which], width + q.log_below),
            np.logaddexp(self.end.log_above[which], width + q.log_above),
        )

    def points(self, which: np.ndarray, q: Probability, anchor: np.ndarray) -> Points:
        """The values at the piece's own probabilities `q`."""
        decomposed, low, high = (
            taken(self.dist, which)._decomposed,
            self.low[which],
            self.high[which],
        )
        centred, log_size = decomposed.locate(self._at(which, q))
        centred = np.clip(centred, low - decomposed.shift, high - decomposed.shift)
        log_size = np.minimum(log_size, np.log(np.maximum(-low, high)))
        log_size = np.where(low > 0, np.maximum(log_size, np.log(low)), log_size)
        # Where the cdf is not 0 at 0, adding to it cannot resolve the smallest values.
        resolved = np.minimum(self.start.log_below[which] - self.log_width[which], 0.0) - 16
        blurred = (low == 0) & (q.log_below < resolved)
        if blurred.any():
            last = from_log_odds(resolved)
            nearer = (q.log_below - last.log_below) / decomposed.origin_power
            log_size = np.where(
                blurred, decomposed.locate(self._at(which, last))[1] + nearer, log_size
            )

        offset = centred - (anchor - decomposed.shift)
        upper, lower = (anchor == low) & (high == np.inf), anchor == high
        depth = -np.where(upper, self.start.log_above[which], self.end.log_below[which])
        deep = (upper | lower) & (depth > 1e3)
        if deep.any():
            further = -np.where(upper, q.log_above, q.log_below)
            steep, small_offset = _small_offset(decomposed, upper, depth, further)
            offset = np.where(deep & steep, small_offset, offset)
        return Points(np.clip(centred + decomposed.shift, low, high), log_size, offset)


def _small_offset(
    decomposed: Decomposition, upper: Array, depth: Array, further: Array
) -> tuple[Array, Array]:
    """How the quantile moves as minus the log of its tail grows from `depth` by `further`.

    Far in a light tail the move is lost in the quantile's rounding, so it comes from a
    polynomial through quantiles much further apart. The first result says where that is so.
    """

    def quantile(deeper: Array) -> Array:
        log_tail = -(depth + deeper)
        tails = np.where(upper, 0.0, log_tail), np.where(upper, log_tail, 0.0)
        return decomposed.locate(Probability(*tails))[0]

    here = quantile(0.0)
    doubling = 1e-6 * depth * np.abs(here / (quantile(1e-6 * depth) - here))
    step = 2e-3 * np.minimum(depth, doubling)
    offset = np.zeros_like(further)
    for coefficient in ((quantile(step * _STENCIL) - here) @ _TO_TAYLOR).T[::-1]:
        offset = (offset + coefficient[:, None]) * (further / step)
    return doubling > 1e4, offset


class Range:
    """A flat distribution given that low < X <= high. A `high` of inf takes in the cured.

    `breaks` are values at which the functions to be averaged are not smooth.
    """

    def __init__(
        self, dist: BasicDistribution, low: Array = -np.inf, high: Array = np.inf, breaks: Any = ()
    ) -> None:
        self.dist, self.decomposed = dist, dist._decomposed
        self.low, self.high = np.broadcast_to(low, dist.shape), np.broadcast_to(high, dist.shape)
        start = np.maximum(self.low, self.decomposed.cut)
        inner = [np.clip(value, start, self.high) for value in (0.0, *breaks)]
        edges = np.sort([np.minimum(start, self.high), *inner, self.high], axis=0)
        self.pieces = [
            _Piece(dist, self.decomposed, left, np.where(right == 0, JUST_BELOW_ZERO, right))
            for left, right in pairwise(edges)
        ]
        self.log_zero = np.where(
            (self.low < 0) & (self.high >= 0), self.decomposed.log_zero, -np.inf
        )
        self.log_cured = np.where(self.high == np.inf, self.decomposed.log_cured, -np.inf)
        masses = [self.log_zero, self.log_cured, *(piece.log_mass for piece in self.pieces)]
        self.log_mass = np.logaddexp.reduce(masses)
        self.possible = (self.log_mass > -np.inf) & (self.low < self.high)

    def lacks_moment(self, order: Array) -> np.ndarray:
        """Where either tail leaves no moment of this order."""
        heavy = (order >= self.decomposed.tail_index) & (self.decomposed.log_share > -np.inf)
        above = (heavy & (self.high == np.inf)) | (self.log_cured > -np.inf)
        return ((order > 0) & above) | self.lacks_moment_below(order)

    def lacks_moment_below(self, order: Array) -> np.ndarray:
        endless = np.maximum(self.low, self.decomposed.cut) == -np.inf
        return (order >= self.decomposed.lower_tail_index) & endless

    def _log_unreached(self, function: Function, anchor: np.ndarray, pole: Array) -> np.ndarray:
        """Roughly the part of the average that is due to values no float can hold."""
        decomposed, everything = self.decomposed, np.arange(len(anchor))
        top, bottom = (
            decomposed.probability(np.float64(LARGEST)),
            decomposed.probability(np.float64(SMALLEST)),
        )
        above = log_between(top, decomposed.probability(np.float64(np.inf)))
        tails = {
            LARGEST: np.where(
                (self.high > LARGEST) & np.isinf(decomposed.tail_index), above, -np.inf
            )
        }
        if np.any(pole):
            below = log_between(decomposed.probability(np.float64(0)), bottom)
            bent = (
                pole
                & (np.maximum(self.low, decomposed.cut) < SMALLEST)
                & ~decomposed.straight_at_origin()
            )
            tails[SMALLEST] = np.where(bent, below, -np.inf)
        total = np.full(len(anchor), -np.inf)
        for x, log_tail in tails.items():
            if np.any(log_tail > -np.inf):
                at = np.full(len(anchor), x)
                value = function(everything, Points(at, np.log(at), at - anchor))
                total = np.fmax(total, value.log + log_tail)
        return total + decomposed.log_share - self.log_mass

    def average(
        self, function: Function, infinite: Array = False, anchor: Array = 0.0, pole: Array = False
    ) -> Signed:
        """E[function(X)]: inf where it is known to be `infinite`, NaN on an impossible range.

        `pole` says where the function is unbounded at 0.
        """
        anchor = np.broadcast_to(anchor, self.dist.shape)
        wanted = self.possible & np.logical_not(infinite)
        total = Signed.of(np.zeros(self.dist.shape))
        log_size, log_error = total.log.copy(), total.log.copy()

        def add(
            which: np.ndarray, log_mass: np.ndarray, part: Signed, size: Array, error: Array
        ) -> None:
            log_weight = log_mass[which] - self.log_mass[which]
            weighted = Signed(part.sign, part.log + log_weight)
            so_far = Signed(total.sign[which], total.log[which])
            total.sign[which], total.log[which] = so_far.plus(weighted)
            log_size[which] = np.logaddexp(log_size[which], size + log_weight)
            log_error[which] = np.logaddexp(log_error[which], error + log_weight)

        for x, log_mass in ((0.0, self.log_zero), (np.inf, self.log_cured)):
            which = np.flatnonzero(wanted & (log_mass > -np.inf))
            if len(which):
                at = np.full(len(which), x)
                value = function(which, Points(at, np.log(at), at - anchor[which]))
                add(which, log_mass, value, value.log, -np.inf)
        for piece in self.pieces:
            which = np.flatnonzero(wanted & (piece.log_mass > -np.inf))

            def integrand(rows: np.ndarray, q: Probability, piece: _Piece = piece) -> Signed:
                return function(rows, piece.points(rows, q, anchor[rows]))

            if len(which):
                add(which, piece.log_mass, *integrate(integrand, which))

        unreached = self._log_unreached(function, anchor, pole) > log_size + _LOG_NEGLIGIBLE
        # A sum that is far beyond the largest float is inf however rough it is.
        vast = log_size > 100 * LOG_HUGE
        _report(wanted & ~vast & (unreached | ~(log_error <= log_size + _LOG_DOUBTFUL)))
        log = np.where(infinite, np.inf, np.where(unreached & ~vast, np.nan, total.log))
        log = np.where(self.possible, log, np.nan)
        return Signed(np.where(infinite, 1.0, total.sign), log)


def _report(doubtful: np.ndarray) -> None:
    if doubtful.any():
        warn(
            f"{doubtful.sum()} of {doubtful.size} integrals could not be computed to 6 digits, "
            "and are rough or NaN: at these parameters the distribution is too narrow or too "
            "wide for floating point, or the result is on the very edge of existing."
        )


def deviation(points: Points, centre: Array) -> Signed:
    """How far the points lie beyond the anchor plus `centre`."""
    sign, log = Signed.of(points.offset - centre)
    return Signed(sign, np.where(np.isinf(points.offset), points.log_size, log))
