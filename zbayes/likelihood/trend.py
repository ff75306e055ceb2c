"""A trend: from year to year the whole distribution is shifted, or multiplied."""

from __future__ import annotations

import numpy as np

from zbayes.families.namespace import NUMPY, Array, Namespace

TREND = "trend"
"""The name of its design, whose one column is the year."""
YEAR = "year"
SLOPE = f"{TREND}:{YEAR}"
"""The shift in a year, or the log of a year's factor."""


def moved(xp: Namespace, trend: str, x: Array, offset: Array) -> Array:
    """Where a value lies once the trend has run for `offset`, which is the slope times years."""
    return x + offset if trend == "shift" else x * xp.exp(offset)


def stretched(xp: Namespace, trend: str, width: Array, offset: Array) -> Array:
    """What becomes of a distance between two values."""
    return width if trend == "shift" else moved(xp, trend, width, offset)


def a_decade(trend: str, slope: np.ndarray) -> np.ndarray:
    """The change in ten years: in the data's unit, or in percent."""
    return 10 * slope if trend == "shift" else 100 * NUMPY.expm1(10 * slope)
