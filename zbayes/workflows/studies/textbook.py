"""The methods of the design manuals, from extremes to levels and from lives to a forecast."""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from zbayes._arguments import tail_of
from zbayes.data.container import Data
from zbayes.families.namespace import NUMPY
from zbayes.families.special import expm1_over
from zbayes.likelihood.tail import GUMBEL_LEVELS
from zbayes.workflows.region.estimates import gev_by_l_moments
from zbayes.workflows.single.fitting import estimated
from zbayes.workflows.studies.contest import Method


def _log_pearson3(positive: np.ndarray, above: np.ndarray) -> np.ndarray:
    """By the moments of the logs, with the record's own skew."""
    from scipy import stats

    logs = np.log(positive)
    if len(logs) < 3 or np.ptp(logs) == 0:
        raise ValueError("Log-Pearson III needs three positive values that are not all equal.")
    fitted = stats.pearson3(stats.skew(logs, bias=False), logs.mean(), logs.std(ddof=1))
    return np.exp(fitted.isf(above))


def _exceeded(family: str, values: np.ndarray, above: np.ndarray) -> np.ndarray:
    return estimated(values, family, "lmoments").dist.isf(above)


def _weibull3(minima: np.ndarray, above: np.ndarray) -> np.ndarray:
    """It is the GEV of the negatives. Low flows can be more skewed than `estimate` allows."""
    if len(minima) < 3 or np.ptp(minima) == 0:
        raise ValueError("The Weibull needs three values that are not all equal.")
    median, rise, shape = gev_by_l_moments(-minima)
    low, high, own = (
        expm1_over(NUMPY, y, shape) for y in (*GUMBEL_LEVELS[:2], -np.log(-np.log(above)))
    )
    return -(median + rise * (own - low) / (high - low))


def _with_zeros(fitted: Method, values: np.ndarray, above: np.ndarray) -> np.ndarray:
    """The levels with these chances `above`. Zeros count by their share, and no level is lower."""
    positive = values[values > 0]
    chance = above * len(values) / max(len(positive), 1)
    if np.all(chance >= 1):
        return np.zeros(len(chance))
    return np.where(chance < 1, np.maximum(fitted(positive, np.minimum(chance, 1 - 1e-9)), 0), 0.0)


def _high(fitted: Method, maxima: np.ndarray, periods: np.ndarray) -> ArrayLike:
    return fitted(maxima, 1 / periods)


def _low(fitted: Method, minima: np.ndarray, periods: np.ndarray) -> ArrayLike:
    return fitted(minima, 1 - 1 / periods)


def _plug_in(family: str, seen: Data, within: np.ndarray, prob: float) -> np.ndarray:
    """The binomial interval at the maximum-likelihood fit, for running units of one age."""
    from scipy import stats

    life, age, running = estimated(seen, family).dist, seen.values[-1], seen.count[-1]
    chance = -np.expm1(life.logsf(age + within) - life.logsf(age))
    return stats.binom.ppf([tail_of(prob), 1 - tail_of(prob)], running, chance[:, None])


PLUG_INS = {f"{family}_mle": partial(_plug_in, family) for family in ("weibull", "lognormal")}
_FOR_MAXIMA = {
    "gev_lmoments": partial(_exceeded, "gev"),
    "gumbel_lmoments": partial(_exceeded, "gumbel"),
    "log_pearson3": partial(_with_zeros, _log_pearson3),
}
_FOR_LOW_FLOWS: dict[str, Method] = {
    "weibull_lmoments": partial(_with_zeros, _weibull3),
    "weibull2_lmoments": partial(_with_zeros, partial(_exceeded, "weibull")),
    "log_pearson3": partial(_with_zeros, _log_pearson3),
}
_FOR_COLD: dict[str, Method] = {
    "weibull_lmoments": _weibull3,
    "gumbel_lmoments": partial(_exceeded, "gumbel_min"),
}


def textbook(lower_tail: bool, has_negatives: bool) -> dict[str, Method]:
    """Each from annual extremes and periods to levels. The others are scored against the first."""
    if not lower_tail:
        return {name: partial(_high, fitted) for name, fitted in _FOR_MAXIMA.items()}
    methods = _FOR_COLD if has_negatives else _FOR_LOW_FLOWS
    return {name: partial(_low, fitted) for name, fitted in methods.items()}
