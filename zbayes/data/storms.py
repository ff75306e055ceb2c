"""Peaks over a threshold as data, and those of a regular series."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from zbayes._arguments import check_positive
from zbayes._messages import name_rows
from zbayes._types import Covariates
from zbayes.data.blocks import calendar_of, new_doubts
from zbayes.data.peaks import find_storms
from zbayes.data.sample import Origin, Sample
from zbayes.data.steps import Duration, as_duration


def _evenly(time: pd.DatetimeIndex | None, years: float) -> pd.Series:
    """The years watched, shared among the calendar years from the first peak's to the last's."""
    if time is None:
        return pd.Series(dtype=float)
    span = np.arange(time.year.min(), time.year.max() + 1)
    return pd.Series(years / len(span), span)


class PeakSample(Sample):
    """The fields of `Storms`, whose manual is there."""

    threshold: float
    years: float
    separation: pd.Timedelta
    annual: pd.Series
    watched: pd.Series
    """The years watched in each calendar year, for a trend. It is empty if that is not known."""
    is_list: bool = False
    """Whether the peaks are all that is known, so that `annual` is the threshold in a calm year."""
    again: Callable[..., Any] | None = None
    """`Data.storms` on the same record and season. A saved fit does not hold the record."""

    def __init__(
        self,
        values: ArrayLike,
        event: ArrayLike | None = None,
        *,
        upper: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        count: ArrayLike | None = None,
        covariates: Covariates | None = None,
        time: ArrayLike | None = None,
        name: str | None = None,
        allow_negative: bool = False,
        threshold: float | None = None,
        years: float | None = None,
        separation: Duration | None = None,
        annual: pd.Series | None = None,
    ) -> None:
        super().__init__(
            values,
            event,
            upper=upper,
            entry=entry,
            count=count,
            covariates=covariates,
            time=time,
            name=name,
            allow_negative=allow_negative,
        )
        self.threshold = np.nan if threshold is None else check_positive(threshold, "threshold")
        self.years = np.nan if years is None else check_positive(years, "years")
        self.separation = pd.NaT if separation is None else as_duration(separation, "separation")
        self.annual = pd.Series(annual, dtype=float)
        self.watched = _evenly(self.time, self.years)
        if (low := self.values < self.threshold).any():
            raise ValueError(
                f"The peaks in {name_rows(self.rows[low])} lie below the threshold of "
                f"{self.threshold:g}. Give the peaks themselves, or a lower threshold."
            )


def storms_of_series(
    series: Sample,
    threshold: float | None = None,
    separation: Duration | None = None,
    per_year: float | None = None,
    *,
    year_starts: int | None,
    months: Sequence[int] | None,
    duration: Duration | None,
    statistic: str | None,
) -> PeakSample:
    """The arguments are those of `Data.storms`."""
    calendar, over = calendar_of(series, year_starts, months), statistic or "sum"
    peaks = find_storms(calendar, duration, over, threshold, separation, per_year)
    found = PeakSample(
        peaks.series,
        name=series.name,
        threshold=peaks.threshold,
        years=calendar.years_watched,
        separation=peaks.separation,
        annual=peaks.annual,
    )
    found.calendar, found.watched = series.calendar, calendar.watched
    found.units = series.units if duration is None or over == "mean" else None
    found.derivation = (calendar.describe(), peaks.description)
    found.notes = (*series.notes, *found.derivation, *new_doubts(series))
    found.origin = Origin(
        calendar.running(duration, over)["lower"].dropna(), peaks.series.index, []
    )
    return found
