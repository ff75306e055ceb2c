"""Levels that agree across durations: depth never falls, and intensity never rises."""

from __future__ import annotations

import numpy as np
from scipy.optimize import isotonic_regression


def consistent(depths: np.ndarray, hours: np.ndarray, years: np.ndarray) -> np.ndarray:
    """One level at each of the rising `hours`, with those out of order pooled by their `years`.

    Pooling keeps the order between any two sets of levels, such as an estimate and its upper limit.
    """
    rising = isotonic_regression(np.maximum(depths, 0), weights=years).x
    intensity = rising / hours
    falling = isotonic_regression(intensity, weights=years, increasing=False).x
    # This lowers the last of a pooled run and raises the first, so the depths still rise.
    both = np.where(np.isclose(falling, intensity, rtol=1e-14, atol=0), rising, falling * hours)
    return np.maximum.accumulate(both)  # Against rounding alone.
