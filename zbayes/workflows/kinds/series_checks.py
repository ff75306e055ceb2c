"""Whether the years of an annual series are alike and independent."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from zbayes._advice import Doubt, option
from zbayes._messages import counted
from zbayes._tuning import (
    CLEAR_TREND,
    FEWEST_TESTED,
    FEWEST_YEARS,
    LEAST_RELATIVE_SPREAD,
    SIGNIFICANT,
)
from zbayes.classical.optimum import Optimum
from zbayes.data.container import Data
from zbayes.families.baselines.gev import GEV
from zbayes.families.record import Family
from zbayes.families.registry import family as lookup
from zbayes.likelihood.models.plain import Scheme
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.problem import Problem
from zbayes.likelihood.trend import YEAR

_OTHER = {"shift": "scale", "scale": "shift"}
_OTHERWISE = {
    "shift": "; but for amounts with a true zero, such as rain, {}",
    "scale": "; but for levels above a datum, such as the sea's, {}",
}


def _peak_loglik(series: pd.Series, family: Family, trend: str) -> float:
    data = Data(series.to_numpy(), covariates={YEAR: series.index}, allow_negative=True)
    try:
        return Optimum(Problem(data, family, ModelOptions(trend=trend)), "mle", 2, 0).loglik
    except ValueError:  # Negative values cannot be scaled.
        return -np.inf


def _likelier_trend(series: pd.Series, slope: float, family: Family) -> tuple[str, bool]:
    """Whether the values are shifted or scaled, and whether the record itself shows which."""
    if series.min() == 0:
        return "scale", True
    lead = _peak_loglik(series, family, "shift") - _peak_loglik(series, family, "scale")
    if abs(lead) > CLEAR_TREND:
        return "shift" if lead > 0 else "scale", True
    # Levels above a datum vary little beside their size, and amounts of water vary much.
    years = series.index.to_numpy(float)
    median, rare = np.quantile(series - slope * (years - years.mean()), [0.5, 0.9])
    return "shift" if rare - median < LEAST_RELATIVE_SPREAD * median else "scale", False


def _trend(series: pd.Series, family: Family) -> str | None:
    """Mann and Kendall's test."""
    from scipy import stats

    years, values = series.index.to_numpy(), series.to_numpy()
    test = stats.kendalltau(years, values)
    if not test.pvalue < SIGNIFICANT:
        return None
    slope = stats.theilslopes(values, years).slope or stats.linregress(years, values).slope
    trend, is_sure = _likelier_trend(series, slope, family)
    other = "" if is_sure else _OTHERWISE[trend].format(option("trend", _OTHER[trend]))
    return Doubt(
        f"The annual series has a trend of about {10 * slope:+.3g} a decade (Mann-Kendall p = "
        f"{test.pvalue:.1g}), and these levels assume none. To model it, add "
        f"{option('trend', trend)}{other}.",
        {"trend": trend},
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


def series_doubts(scheme: Scheme, family_for: Callable[[Family], Family]) -> list[str]:
    """`family_for` turns the GEV to the tail that the series is of."""
    series = scheme.annual
    if series is None:
        return []
    if len(series) < FEWEST_YEARS and scheme.given.derivation:
        return [f"The record has only {counted(len(series), 'full year')}: too few to be typical."]
    if len(series) < FEWEST_TESTED or series.nunique() < 3:
        return []
    doubt = _trend(series, family_for(lookup(GEV.key))) or _dependence(series)
    return [doubt] if doubt else []
