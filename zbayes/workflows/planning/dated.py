"""What an analysis makes of dates: the annual series, and the tests of it."""

from __future__ import annotations

import contextlib
import copy
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from zbayes._messages import collecting, counted, figures
from zbayes.data.calendar import DAY, regular_step
from zbayes.data.container import Data, Storms
from zbayes.likelihood.options import ModelOptions
from zbayes.workflows.settings import Settings

_SIGNIFICANT = 0.01
_LEAST_TESTED = 10
_LEAST_YEARS = 5
_YEAR = 365.25 * DAY


@dataclass
class Prepared:
    """The rows to fit, and the settings to fit them under."""

    data: Data
    settings: Settings
    doubts: list[str] = field(default_factory=list)


def _suits_storms(settings: Settings) -> bool:
    plain = replace(settings.options, tail=None) == ModelOptions() and not settings.zeros_given
    return plain and settings.families is None and settings.weights == "evidence"


def annual_extremes(data: Data, settings: Settings) -> Data:
    """A regular series' storms, or its annual maxima where it has none or the settings rule."""
    assert data.time is not None
    months = sorted(set(data.time.month))
    # Months that never appear in several years are out of season, and not missing.
    season = months if data.time.year.nunique() > 2 else None
    try:
        with collecting():  # The years dropped are in the notes.
            maxima = data.maxima(months=season)
    except ValueError as error:
        raise ValueError(f"{error} To fit the values as they are, give per_year=.") from None
    if _suits_storms(settings):
        with contextlib.suppress(ValueError):  # Too coarse a step, or too few separate peaks.
            return data.storms(months=season)
    return maxima


def _values_a_year(time: pd.DatetimeIndex) -> float:
    return (len(time) - 1) / max((time.max() - time.min()) / _YEAR, 1e-9)


def _with_year(data: Data, settings: Settings) -> Data:
    """A formula may name the year, which the dates give."""
    table = pd.DataFrame(index=range(len(data))) if data.covariates is None else data.covariates
    if data.time is None or "year" not in settings.options.covariates - set(table):
        return data
    dated = copy.copy(data)
    dated.covariates = table.assign(year=data.time.year)
    return dated


def prepare(data: Data, settings: Settings) -> Prepared:
    if isinstance(data, Storms):
        if settings.per_year not in (None, 1):
            raise ValueError("Storms give the annual maximum, so leave per_year out.")
        return Prepared(data, settings)
    time = data.time
    counted_rows = (data.count > 1).any() or (data.entry > 0).any()
    if time is None or settings.are_lifetimes(data) or counted_rows or time.nunique() < 2:
        return Prepared(_with_year(data, settings), settings)
    rate, step = _values_a_year(time), regular_step(time)
    if settings.per_year is None and step is not None:
        return Prepared(_with_year(annual_extremes(data, settings), settings), settings)
    found = Prepared(_with_year(data, settings), settings)
    if time.has_duplicates:
        found.doubts.append(
            "Dates repeat, so these rows may be several series pooled. If so, pick one with "
            "where=, or analyse each with by=."
        )
    elif settings.per_year is None and rate > 1.5:
        found.settings = replace(settings, per_year=float(f"{rate:.3g}"))
        found.doubts.append(
            f"The dates are irregular, so the rows are taken as events that come {rate:.3g} times "
            "a year. If they do not, give per_year=; for lifetimes, give lives=."
        )
    elif settings.per_year is not None and rate > 1.5 * settings.per_year:
        found.doubts.append(
            f"The dates show {rate:.3g} values a year, but per_year={settings.per_year:g}. Leave "
            "it out for the levels of the annual maximum."
        )
    return found


def annual_series(data: Data) -> pd.Series | None:
    """One value for each year, in order and indexed by year, if the data are or have that."""
    if isinstance(data, Storms):
        return data.annual
    time = data.time
    if time is None or time.has_duplicates or len(time) < 2 or _values_a_year(time) > 1.5:
        return None
    years = time.year
    if data.derivation and data.covariates is not None:  # A water year ends in its own.
        years = data.covariates["year"].to_numpy()
    return pd.Series(data.values, years).iloc[np.argsort(time)]


def span(data: Data) -> list[str]:
    """How the rows came about, or else when they were observed."""
    if data.derivation or data.time is None:
        return list(data.derivation)
    low, middle, high = map(figures, np.quantile(data.values, [0, 0.5, 1]))
    return [
        f"The record runs from {data.time.min().year} to {data.time.max().year}. Its least, median "
        f"and largest values are {low}, {middle} and {high}."
    ]


def series_doubts(data: Data, settings: Settings) -> list[str]:
    """Mann and Kendall's test for a trend, and a rank test of each year against the last."""
    series = annual_series(data)
    if series is None or settings.options.formulas or settings.are_lifetimes(data):
        return []
    if len(series) < _LEAST_YEARS and data.derivation:
        return [f"The record has only {counted(len(series), 'full year')}: too few to be typical."]
    if len(series) < _LEAST_TESTED or series.nunique() < 3:
        return []
    from scipy import stats

    years, values = series.index.to_numpy(), series.to_numpy()
    trend = stats.kendalltau(years, values)
    if trend.pvalue < _SIGNIFICANT:
        slope = stats.theilslopes(values, years).slope
        return [
            f"The annual series has a trend of about {10 * slope:+.3g} a decade (Mann-Kendall p = "
            f"{trend.pvalue:.1g}), and these levels assume none. To model it, add "
            f"formulas={{'median': '~ year'}}, at={{'year': [{years.max()}]}}"
            + (", on the annual maxima." if isinstance(data, Storms) else ".")
        ]
    ranks, pairs = stats.rankdata(values), np.flatnonzero(np.diff(years) <= 1)
    if len(pairs) < _LEAST_TESTED or min(np.ptp(ranks[pairs]), np.ptp(ranks[pairs + 1])) == 0:
        return []
    memory = stats.pearsonr(ranks[pairs], ranks[pairs + 1], alternative="greater")
    if memory.pvalue < _SIGNIFICANT:
        return [
            f"The annual series has serial dependence: each year follows the last with a rank "
            f"correlation of {memory.statistic:.2f} (p = {memory.pvalue:.1g}). The record is worth "
            "fewer years than it has, so the intervals are too narrow."
        ]
    return []
