"""Whether a region's values have a true zero, or only a datum."""

from __future__ import annotations

import numpy as np
from scipy import special

from zbayes._tuning import CONTRADICTED, LEAST_RELATIVE_SPREAD


def _spread_ignores_median(log_median: np.ndarray, log_rise: np.ndarray) -> bool:
    """Whether the slope of one on the other is nearer 0 than 1, and surely below 1."""
    x, y, degrees = log_median - log_median.mean(), log_rise - log_rise.mean(), len(log_rise) - 2
    if degrees < 1 or not x.any():
        return False
    slope = x @ y / (x @ x)
    error = np.sqrt(((y - slope * x) ** 2).sum() / degrees / (x @ x))
    return bool(slope < 0.5 and slope - 1 < special.stdtrit(degrees, CONTRADICTED) * error)


def why_no_true_zero(fits: np.ndarray) -> str | None:
    """From rows of `gev_by_l_moments`, for values that are not negative."""
    median, rise, _ = fits.T
    if np.median(rise / median) < LEAST_RELATIVE_SPREAD:
        return "as they lie far from 0"
    if _spread_ignores_median(np.log(median), np.log(rise)):
        return "as the spread does not grow with the median"
    return None
