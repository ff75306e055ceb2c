"""The methods of the design manuals, from maxima to levels and from lives to a forecast."""

from __future__ import annotations

from functools import partial

import numpy as np

from zbayes._arguments import tail_of
from zbayes.data.container import Data
from zbayes.workflows.single.fitting import estimate
from zbayes.workflows.studies.contest import Method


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


def _plug_in(family: str, seen: Data, within: np.ndarray, prob: float) -> np.ndarray:
    """The binomial interval at the maximum-likelihood fit, for running units of one age."""
    from scipy import stats

    life, age, running = estimate(seen, family).dist, seen.values[-1], seen.count[-1]
    chance = -np.expm1(life.logsf(age + within) - life.logsf(age))
    return stats.binom.ppf([tail_of(prob), 1 - tail_of(prob)], running, chance[:, None])


PLUG_INS = {f"{family}_mle": partial(_plug_in, family) for family in ("weibull", "lognormal")}
REFERENCE = "gev_lmoments"
TEXTBOOK: dict[str, Method] = {
    REFERENCE: partial(_by_l_moments, "gev"),
    "gumbel_lmoments": partial(_by_l_moments, "gumbel"),
    "log_pearson3": _log_pearson3,
}
