"""What is known about tails, on a scale that every family shares.

A distribution's *tail shape* is the ``xi`` of the GEV that has its ratio
(Q100 - Q10) / (Q10 - Q2), where QT is its T-year level. Its *spread* is the rise Q10 - Q2, and its
*relative spread* is that over Q2.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from zbayes._messages import counted
from zbayes._tuning import REGION_DEGREES, REGION_HEAVIEST
from zbayes.families.curve import Curve
from zbayes.families.namespace import NUMPY, Array, Namespace
from zbayes.families.special import Probability, expm1_over

_LOG_BELOW = [math.log1p(-1 / years) for years in (2, 10, 100)]
GUMBEL_LEVELS = [-math.log(-log_below) for log_below in _LOG_BELOW]
"""The 2-, 10- and 100-year levels of a standard Gumbel."""
_LOWER_GAP, _UPPER_GAP = np.diff(GUMBEL_LEVELS).tolist()
_LEAST_MEDIAN = 1e-9
"""In rises. It keeps the relative spread finite where a curve's median strays below 0."""


class Levels(NamedTuple):
    """The 2-, 10- and 100-year levels of a curve, which are all that these priors see of it."""

    median: Array
    ten_year: Array
    hundred_year: Array

    @classmethod
    def of(cls, lifetime: Curve, per_year: float = 1) -> Levels:
        """Those of the largest of `per_year` draws."""
        below = np.array(_LOG_BELOW) / per_year
        tails = below, np.log(-np.expm1(below))
        if lifetime.xp is not NUMPY:
            return cls(*(lifetime.quantile(Probability(*p)) for p in zip(*tails, strict=True)))
        # One call for all three costs little more than one of them.
        shape = (-1, *[1] * max(map(np.ndim, lifetime.parameters.values())))
        return cls(*lifetime.quantile(Probability(*(tail.reshape(shape) for tail in tails))))

    def tail_shape(self, xp: Namespace) -> Array:
        rise = self.ten_year - self.median
        wanted, xi = xp.log((self.hundred_year - self.ten_year) / rise), 0.0
        # The log of the ratio has a slope between the two gaps, so each step gains a digit or more.
        for _ in range(4):
            have = xp.log(expm1_over(xp, _UPPER_GAP, xi) / -expm1_over(xp, -_LOWER_GAP, xi))
            xi = xi + (wanted - have) * 2 / (_LOWER_GAP + _UPPER_GAP)
        return xi

    def log_spread(self, xp: Namespace, relative: bool) -> Array:
        rise = self.ten_year - self.median
        return xp.log(rise / xp.maximum(self.median, _LEAST_MEDIAN * rise) if relative else rise)


class Tail(NamedTuple):
    """A normal prior on the tail shape of the annual maximum."""

    mean: float
    sd: float
    source: str = "as given"
    per_year: float = 1

    def log_density(self, xp: Namespace, levels: Levels) -> Array:
        """Less its value at the mean."""
        return -(((levels.tail_shape(xp) - self.mean) / self.sd) ** 2) / 2

    def __str__(self) -> str:
        return f"Normal(mu={self.mean:g}, sigma={self.sd:g})"

    @property
    def note(self) -> str:
        return (
            f"The tail is taken to be like that of a GEV whose shape is {self.mean:g} give or take "
            f"{self.sd:g} ({self.source})."
        )


class RegionalTail(NamedTuple):
    """What a region expects of one gauge: a Student t on its tail shape and its log spread."""

    mean: float
    sd: float
    spread_mean: float
    spread_sd: float
    correlation: float
    true_zero: bool
    """If so, the spread is the relative one. Otherwise it is in the data's unit."""
    gauges: int
    """How many it was learnt from."""
    degrees: float = REGION_DEGREES
    heaviest: float = REGION_HEAVIEST
    per_year: float = 1

    @property
    def covariance(self) -> np.ndarray:
        """Of the log spread and the tail shape."""
        both = self.correlation * self.spread_sd * self.sd
        return np.array([[self.spread_sd**2, both], [both, self.sd**2]])

    @property
    def sd_given_spread(self) -> float:
        return self.sd * math.sqrt(1 - self.correlation**2)

    def mean_given_spread(self, xp: Namespace, score: Array) -> Array:
        """The expected shape, where the log spread is `score` standard deviations high."""
        along_line = self.mean + self.correlation * self.sd * score
        return xp.minimum(along_line, max(self.heaviest, self.mean))

    def log_density(self, xp: Namespace, levels: Levels) -> Array:
        """Less its value at the mean."""
        x = (levels.log_spread(xp, self.true_zero) - self.spread_mean) / self.spread_sd
        y = (levels.tail_shape(xp) - self.mean_given_spread(xp, x)) / self.sd_given_spread
        far = x**2 + y**2
        return -(self.degrees + 2) / 2 * xp.log1p(far / self.degrees)

    def __str__(self) -> str:
        return (
            f"Region(shape={self.mean:.3f} ± {self.sd:.3f}, "
            f"log spread={self.spread_mean:.3f} ± {self.spread_sd:.3f})"
        )

    @property
    def spread_in_words(self) -> str:
        low, middle, high = (math.exp(self.spread_mean + k * self.spread_sd) for k in (-1, 0, 1))
        if self.true_zero:
            return f"{middle:.0%} above the median ({low:.0%} to {high:.0%})"
        return f"{middle:.3g} above the median ({low:.3g} to {high:.3g})"

    @property
    def note(self) -> str:
        return (
            f"From {counted(self.gauges, 'other gauge')}, the tail is taken to be like that of a "
            f"GEV whose shape is {self.mean:.2f} give or take {self.sd:.2f}, and the 10-year level "
            f"to lie about {self.spread_in_words}."
        )


AnyTail: TypeAlias = Tail | RegionalTail
TailLike: TypeAlias = str | Sequence[float] | AnyTail

PUBLISHED = {
    "rainfall": Tail(
        0.114, 0.045, "annual maxima of daily rain, Papalexiou and Koutsoyiannis 2013"
    ),
    "flood": Tail(0.10, 0.122, "annual floods, Martins and Stedinger 2000"),
}


def as_tail(given: Any) -> AnyTail:
    """From a name, a mean and a standard deviation, or a saved record."""
    if isinstance(given, list | tuple) and len(given) == len(RegionalTail._fields):
        regional = RegionalTail(*given)
        if isinstance(regional.true_zero, bool):
            return regional
    try:
        tail = PUBLISHED[given] if isinstance(given, str) else Tail(*given)
        tail = tail._replace(mean=float(tail.mean), sd=float(tail.sd))
        if abs(tail.mean) <= 2 and 0 < tail.sd < math.inf and isinstance(tail.source, str):
            return tail
    except (KeyError, TypeError, ValueError):
        pass
    raise ValueError(
        f"tail must be {', '.join(map(repr, PUBLISHED))}, or the mean and the standard deviation "
        f"of a GEV shape, such as (0.1, 0.1); got {given!r:.60}."
    )
