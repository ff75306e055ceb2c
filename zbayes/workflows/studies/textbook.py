"""The methods of the design manuals, each from annual maxima to return levels."""

from __future__ import annotations

from functools import partial

import numpy as np

from zbayes.workflows.single.fitting import estimate


def _by_l_moments(family: str, maxima: np.ndarray, periods: np.ndarray) -> np.ndarray:
    return estimate(maxima, family, "lmoments").dist.isf(1 / periods)


def _log_pearson3(maxima: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """By the moments of the logs, with the record's own skew. Zeros count by their share."""
    from scipy import stats

    logs = np.log(maxima[maxima > 0])
    chance = np.minimum(len(maxima) / max(len(logs), 1) / periods, 1.0)
    if len(logs) < 3 or np.ptp(logs) == 0:
        raise ValueError("Log-Pearson III needs three positive values that are not all equal.")
    fitted = stats.pearson3(stats.skew(logs, bias=False), logs.mean(), logs.std(ddof=1))
    return np.where(chance < 1, np.exp(fitted.isf(chance)), 0.0)


REFERENCE = "gev_lmoments"
TEXTBOOK = {
    REFERENCE: partial(_by_l_moments, "gev"),
    "gumbel_lmoments": partial(_by_l_moments, "gumbel"),
    "log_pearson3": _log_pearson3,
}
