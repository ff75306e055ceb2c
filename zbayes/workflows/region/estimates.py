"""Each gauge's own spread and tail shape, and how far sampling may have moved them.

They come from the GEV by L-moments, which a few very low years do not sway as they do a likelihood.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from zbayes._tuning import SHARED_ERROR_POWER
from zbayes.families.namespace import NUMPY
from zbayes.families.special import expm1_over
from zbayes.likelihood.l_moments import sample_l_moments
from zbayes.likelihood.tail import GUMBEL_LEVELS

_REPLICATES = 2000
_LONGEST_SIMULATED = 200
_SHAPES = np.linspace(-1.5, 0.95, 246) + 1e-6
_L_SKEWS = 2 * np.expm1(_SHAPES * math.log(3)) / np.expm1(_SHAPES * math.log(2)) - 3


class Estimates(NamedTuple):
    """Each gauge's log spread and tail shape, less their bias, and the covariance of the two."""

    values: np.ndarray
    covariances: np.ndarray


def gev_by_l_moments(maxima: np.ndarray) -> np.ndarray:
    """The median, the rise from there to the 10-year level, and the shape, along a first axis."""
    mean, l_scale, l_skew = sample_l_moments(maxima)
    shape = np.interp(l_skew, _L_SKEWS, _SHAPES)
    gamma = special.gamma(1 - shape)
    scale = l_scale / (gamma * expm1_over(NUMPY, math.log(2), shape))
    median, ten_year = (expm1_over(NUMPY, level, shape) for level in GUMBEL_LEVELS[:2])
    location = mean - scale * (gamma - 1) / shape
    return np.array([location + scale * median, scale * (ten_year - median), shape])


@lru_cache(maxsize=256)
def _errors(shape: float, years: int) -> tuple[np.ndarray, np.ndarray]:
    """The mean and covariance of the errors in the median (in rises), log rise and shape."""
    gumbel = np.random.default_rng(0).gumbel(size=(years, _REPLICATES)).T
    median, rise, found = gev_by_l_moments(expm1_over(NUMPY, gumbel, shape))
    low, high = (expm1_over(NUMPY, level, shape) for level in GUMBEL_LEVELS[:2])
    errors = np.array([(median - low) / (high - low), np.log(rise / (high - low)), found - shape])
    return errors.mean(axis=1), np.cov(errors)


def estimates_of(fits: np.ndarray, years: np.ndarray, relative: bool) -> Estimates:
    """From rows of `gev_by_l_moments`. If `relative`, a spread is the rise over the median.

    The errors are those at the region's typical shape and spread. At its own, a gauge that by
    chance shows a light tail would also seem precise, and would count for too much.
    """
    median, rise, shape = fits.T
    simulated = min(int(np.median(years)), _LONGEST_SIMULATED)
    seen, bias = np.average(shape, weights=years), np.zeros(3)
    for _ in range(2):  # The typical shape has the bias too.
        typical = round(float(np.clip(seen - bias[2], -0.5, 0.5)), 2)
        bias, covariance = _errors(typical, simulated)
    spread = rise / median if relative else rise
    slopes = np.array([[-np.median(spread) if relative else 0.0, 1, 0], [0, 0, 1]])
    shortness = (simulated / years)[:, None]
    return Estimates(
        np.column_stack([np.log(spread), shape]) - slopes @ bias * shortness,
        slopes @ covariance @ slopes.T * shortness[..., None],
    )


def shared_error(dated: Sequence[tuple[np.ndarray, np.ndarray]]) -> float:
    """The share of their sampling variance that gauges have in common, from having the same storms.

    From the years and the maxima of those that are dated.
    """
    if len(dated) < 2:
        return 0.0
    from scipy import stats

    calendar = np.unique(np.concatenate([years for years, _ in dated]))
    scores, present = np.zeros((2, len(dated), len(calendar)))
    for row, (years, maxima) in enumerate(dated):
        score = special.ndtri(stats.rankdata(maxima) / (len(maxima) + 1))
        columns = np.searchsorted(calendar, years)
        scores[row, columns], present[row, columns] = score / score.std(), 1.0
    overlap = present @ present.T
    correlation = np.clip(scores @ scores.T / np.maximum(overlap, 1), -1, 1)
    lengths = np.sqrt(np.diag(overlap))
    common = correlation**SHARED_ERROR_POWER * overlap / np.outer(lengths, lengths)
    mean = (common.sum() - np.trace(common)) / (len(dated) * (len(dated) - 1))
    return float(np.clip(mean, 0.0, 0.9))
