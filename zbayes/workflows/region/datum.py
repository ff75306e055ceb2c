"""Whether a region's values have a true zero, or only a datum. The gauges vote on it."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from zbayes._tuning import CONTRADICTED, LEAST_RELATIVE_SPREAD
from zbayes.workflows.region.gauge import Gauge

_CARRYING_SHARE = 1 / 3
"""Under a half, as a datum can pass for a true zero at any gauge, and the reverse is rare."""
_DOUBTING_SHARE = 1 / 5
_SAMPLING = 2
"""Over the root of its years, this is what chance may well take off a gauge's log spread."""


class Datum(NamedTuple):
    why_no_zero: str | None
    """None if there is a true zero."""
    is_close: bool = False
    """Whether the gauges disagree too much to settle it."""


def _spread_ignores_median(median: np.ndarray, rise: np.ndarray, years: float) -> bool:
    """Whether the slope of one log on the other is under 1/2, surely under 1, and may be 0.

    All are judged by pairs of gauges, so that no one gauge has much say.
    """
    from scipy import stats

    x, y = np.log(median), np.log(rise)
    # Medians that differ only by sampling say nothing of the slope.
    if stats.iqr(x) < np.median(rise / median) / np.sqrt(years):
        return False
    is_below_1 = stats.kendalltau(x, y - x, alternative="less").pvalue < CONTRADICTED
    may_be_0 = stats.kendalltau(x, y, alternative="greater").pvalue >= CONTRADICTED
    return bool(is_below_1 and may_be_0 and stats.theilslopes(y, x).slope < 0.5)


def datum_of(gauges: Collection[Gauge]) -> Datum:
    """A gauge votes for a datum if it has negative values, or lies far from 0."""
    rest = [gauge.non_zero for gauge in gauges if not gauge.has_negatives]
    median, rise, _ = np.reshape([gauge.own_gev for gauge in rest], (-1, 3)).T
    years = np.array([len(gauge.maxima) for gauge in rest])
    limit, negative = LEAST_RELATIVE_SPREAD * median, len(gauges) - len(rest)
    votes = negative + int(np.sum(rise < limit))
    why = "as some are negative" if negative else "as they lie far from 0"
    if 2 * votes > len(gauges):
        return Datum(why)
    if len(rest) > 2 and _spread_ignores_median(median, rise, float(np.median(years))):
        return Datum("as the spread does not grow with the median")
    if (votes > 1 and votes >= _CARRYING_SHARE * len(gauges)) or len(rest) < 2:
        return Datum(why, is_close=True)
    surely_far = rise * np.exp(_SAMPLING / np.sqrt(years)) < limit
    return Datum(None, is_close=bool(surely_far.mean() >= _DOUBTING_SHARE))
