"""Peaks over a threshold as data, and those of a regular series."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from zbayes._advice import Doubt, call_of, option
from zbayes._arguments import check_positive
from zbayes._messages import name_rows, warn
from zbayes._types import Covariates
from zbayes.data.blocks import calendar_of, new_doubts
from zbayes.data.calendar import Calendar
from zbayes.data.peaks import find_storms
from zbayes.data.sample import Origin, Sample
from zbayes.data.steps import Duration, as_duration


def _evenly(time: pd.DatetimeIndex | None, years: float) -> pd.Series:
    """The years watched, shared among those from the first peak's to the last's, if they agree."""
    if time is None:
        return pd.Series(dtype=float)
    span = np.arange(time.year.min(), time.year.max() + 1)
    # Calm years before the first peak and after the last are to be expected, but no outage.
    if not -2 <= years - len(span) <= 2 + 4 * years / len(time):
        return pd.Series(dtype=float)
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


def _sparse_doubts(calendar: Calendar) -> list[Doubt]:
    """Storms are counted per year watched, which is far too short if calm steps are not listed."""
    touched = len(np.unique(calendar.year[calendar.present & calendar.in_season]))
    if calendar.years_watched >= (touched - 2) / 2:
        return []
    doubt = (
        f"The rows cover only {calendar.years_watched:.3g} of their {touched} years, and the rest "
        "counts as unwatched, which makes storms seem frequent. If only wet or high steps are "
        f"listed, take {call_of('with_zeros')} first, or give {option('years', touched)}; for a "
        f"season, give {option('months')}."
    )
    return [Doubt(doubt, {"years": touched}, about="record")]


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
    sparse = _sparse_doubts(calendar)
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
    found.notes = (*series.notes, *found.derivation, *new_doubts(series), *sparse)
    warn(*sparse)
    found.origin = Origin(
        calendar.running(duration, over)["lower"].dropna(), peaks.series.index, []
    )
    return found
