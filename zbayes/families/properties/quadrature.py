"""Many adaptive integrals over the unit interval at once, held as logs.

The variable is s, where the log-odds of the point are 3 sinh(s). That resolves both ends down to
probabilities far below the smallest float. Each integral bisects its own panels; the panels of
all of them form one flat array.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import legendre

from zbayes.families.namespace import Array
from zbayes.families.special import Probability

_NODES, _WEIGHTS = legendre.leggauss(24)
# The highest Legendre coefficients of a panel bound its error.
_ROUGHNESS = (legendre.legvander(_NODES, 23) * _WEIGHTS[:, None] * (np.arange(24) + 0.5))[:, -3:]
_EDGES = np.array([-7.0, -3.5, -1.5, 0.0, 1.5, 3.5, 7.0])
_STRETCH = 3.0
_FARTHEST = 40.0
_TOLERANCE = 1e-9
_LOG_NEGLIGIBLE = -32.0
_MOST_PANELS = 400
_CHUNK = 256


class Signed(NamedTuple):
    """A number as its sign and the log of its size."""

    sign: Array
    log: Array

    @classmethod
    def of(cls, value: Array) -> Signed:
        return cls(np.sign(value), np.log(np.abs(value)))

    @property
    def value(self) -> Array:
        return self.sign * np.exp(self.log)

    def plus(self, other: Signed) -> Signed:
        top = np.maximum(self.log, other.log)
        top = np.where(np.isfinite(top), top, 0.0)
        total = Signed.of(sum(Signed(sign, log - top).value for sign, log in (self, other)))
        return Signed(total.sign, total.log + top)


Integrand: TypeAlias = Callable[[np.ndarray, Probability], Signed]
"""Takes a column that says which integral each row belongs to, and rows of points."""


def from_log_odds(log_odds: Array) -> Probability:
    return Probability(-np.logaddexp(0.0, -log_odds), -np.logaddexp(0.0, log_odds))


def integrate(integrand: Integrand, which: np.ndarray) -> tuple[Signed, Array, Array]:
    """The integrals numbered `which`, and the logs of their absolute versions and their errors."""
    chunks = [_adapt(integrand, which[at : at + _CHUNK]) for at in range(0, len(which), _CHUNK)]
    sign, log, log_size, log_error = np.concatenate(chunks, axis=1)
    return Signed(sign, log), log_size, log_error


def _sample(integrand: Integrand, which: np.ndarray, low: Array, high: Array) -> Signed:
    """The integrand at each panel's nodes, times the change of variable."""
    half = (high - low)[:, None] / 2
    s = low[:, None] + half * (1 + _NODES)
    point = from_log_odds(_STRETCH * np.sinh(s))
    sign, log = integrand(which[:, None], point)
    log = log + point.log_below + point.log_above + np.log(_STRETCH * np.cosh(s) * half)
    return Signed(sign, np.where(log == np.inf, np.nan, log))


def _may_hide_a_peak(log: np.ndarray) -> np.ndarray:
    """Whether the nodes are so far apart that something of weight could lie between them."""
    jump = np.nan_to_num(np.abs(np.diff(log, axis=1)), nan=0.0, posinf=0.0)
    reach = np.maximum(log[:, 1:], log[:, :-1]) + jump
    return np.any((jump > 15) & (reach > _LOG_NEGLIGIBLE), axis=1)


def _adapt(integrand: Integrand, which: np.ndarray) -> np.ndarray:
    count = len(which)
    owner = np.repeat(np.arange(count), len(_EDGES) - 1)
    low, high = np.tile(_EDGES[:-1], count), np.tile(_EDGES[1:], count)
    outward = np.sign(low) * (np.maximum(-low, high) == _EDGES[-1])
    # The three sums are of finished panels, in units of exp(unit).
    unit, (total, size, error) = np.full(count, -1e308), np.zeros((3, count))
    spent = np.zeros(count)

    def summed(values: Array) -> np.ndarray:
        return np.bincount(owner, values, count)

    while len(owner):
        sign, log = _sample(integrand, which[owner], low, high)
        previous = unit.copy()
        np.fmax.at(unit, owner, np.fmax.reduce(log, axis=1))
        total, size, error = np.exp(previous - unit) * np.array([total, size, error])
        log = log - unit[owner, None]
        values = sign * np.exp(log)
        part, part_size = values @ _WEIGHTS, np.abs(values) @ _WEIGHTS
        part_error = np.abs(values @ _ROUGHNESS).max(axis=1)

        spent += summed(None)
        whole = (size + summed(part_size))[owner]
        alive = (spent[owner] < _MOST_PANELS) & ~np.isnan(whole)
        split = alive & ((part_error > _TOLERANCE * whole) | _may_hide_a_peak(log))
        last, before = np.where(outward > 0, log[:, [-1, -2]].T, log[:, [0, 1]].T)
        open_ended = (outward != 0) & ((last > _LOG_NEGLIGIBLE) | (last > before))
        extend = open_ended & alive & (np.maximum(-low, high) < _FARTHEST)

        total += summed(np.where(split, 0.0, part))
        size += summed(np.where(split, 0.0, part_size))
        error += summed(np.where(split, 0.0, part_error) + (open_ended & ~extend))
        middle, beyond = (low + high) / 2, np.where(outward > 0, high, low - 2)
        owner = np.concatenate([owner[split], owner[split], owner[extend]])
        low, high = (
            np.concatenate([low[split], middle[split], beyond[extend]]),
            np.concatenate([middle[split], high[split], beyond[extend] + 2]),
        )
        outward = np.concatenate([np.zeros(2 * split.sum()), outward[extend]])
    return np.array([np.sign(total), *(np.log([np.abs(total), size, error]) + unit)])
