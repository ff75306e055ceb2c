"""Whether the years of an annual series are alike and independent."""

from __future__ import annotations

import numpy as np
import pandas as pd

from zbayes._advice import Doubt, options
from zbayes._messages import counted
from zbayes._tuning import FEWEST_TESTED, FEWEST_YEARS, SIGNIFICANT
from zbayes.likelihood.models.plain import Scheme


def _trend(series: pd.Series) -> str | None:
    """Mann and Kendall's test."""
    from scipy import stats

    years, values = series.index.to_numpy(), series.to_numpy()
    test = stats.kendalltau(years, values)
    if not test.pvalue < SIGNIFICANT:
        return None
    remedy = {"formulas": {"median": "~ year"}, "at": {"year": [int(years.max())]}}
    return Doubt(
        f"The annual series has a trend of about {10 * stats.theilslopes(values, years).slope:+.3g}"
        f" a decade (Mann-Kendall p = {test.pvalue:.1g}), and these levels assume none. To model "
        f"it, add {options(remedy)} to the analysis of that series.",
        remedy,
    )


def _dependence(series: pd.Series) -> str | None:
    """A rank test of each year against the last."""
    from scipy import stats

    ranks, pairs = stats.rankdata(series), np.flatnonzero(np.diff(series.index) <= 1)
    if len(pairs) < FEWEST_TESTED or min(np.ptp(ranks[pairs]), np.ptp(ranks[pairs + 1])) == 0:
        return None
    test = stats.pearsonr(ranks[pairs], ranks[pairs + 1], alternative="greater")
    if not test.pvalue < SIGNIFICANT:
        return None
    return (
        f"The annual series has serial dependence: each year follows the last with a rank "
        f"correlation of {test.statistic:.2f} (p = {test.pvalue:.1g}). The record is worth "
        "fewer years than it has, so the intervals are too narrow."
    )


def series_doubts(scheme: Scheme) -> list[str]:
    series = scheme.annual
    if series is None:
        return []
    if len(series) < FEWEST_YEARS and scheme.given.derivation:
        return [f"The record has only {counted(len(series), 'full year')}: too few to be typical."]
    if len(series) < FEWEST_TESTED or series.nunique() < 3:
        return []
    doubt = _trend(series) or _dependence(series)
    return [doubt] if doubt else []
