"""The independent peaks of a series over a threshold."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from zbayes._advice import call_of, option
from zbayes._arguments import check_positive
from zbayes._messages import listing
from zbayes._tuning import FEWEST_STORMS, FLOW_STORMS, FULL_YEAR, PERSISTENT, RAIN_STORMS
from zbayes.data.calendar import Calendar, kind_of_value
from zbayes.data.model_calendars import ModelCalendar, without_skips
from zbayes.data.steps import DAY, Duration, as_duration, as_option, in_words


class Habit(NamedTuple):
    """How storms are told apart and how many are taken, unless the user says."""

    separation: pd.Timedelta
    per_year: float


RAIN, FLOW = (Habit(days * DAY, rate) for days, rate in (RAIN_STORMS, FLOW_STORMS))


def persistence(series: pd.Series) -> float:
    """The correlation between one day and the next: of the values, or of their ranks if more.

    A few flash floods hide a dry river's memory from the first, but not from the second. Ranks are
    taken from their month's mean, or a wet season would look like memory.
    """
    daily = series.resample("D").mean()
    ranks = daily.rank()
    unusual = ranks - ranks.groupby(ranks.index.month).transform("mean")
    # Unlike a series, a table gives NaN in silence for what is constant or too short.
    today = pd.DataFrame({"values": daily, "ranks": unusual})
    pairs = today.join(today.shift().add_suffix(" before")).corr().fillna(0.0)
    return float(max(pairs.loc[name, f"{name} before"] for name in today))


def excess_shape(excesses: np.ndarray) -> float:
    """The generalised Pareto's, by L-moments."""
    from scipy import stats

    mean, spread = stats.lmoment(excesses, [1, 2])
    return float(2 - mean / spread) if spread > 0 else -np.inf


def habit_of(series: pd.Series) -> Habit:
    return FLOW if persistence(series) > PERSISTENT else RAIN


def decluster(
    series: pd.Series,
    threshold: float,
    separation: pd.Timedelta,
    model: ModelCalendar | None = None,
) -> pd.Series:
    """The peak of each run of values over the threshold that are at most `separation` apart."""
    high = series[series > threshold]
    storm = np.cumsum(without_skips(high.index, model).diff() > separation)
    return high.loc[high.groupby(storm).idxmax()]


def threshold_for(
    series: pd.Series, separation: pd.Timedelta, wanted: float, least: float
) -> float | None:
    """The highest threshold that leaves the storms `wanted`; None if none above the median does.

    Where storms are few, as in a desert, it leaves the larger half of them, and at `least` so many.

    It lies halfway between two recorded values, so that rounding does not bias the excesses.
    """
    levels = np.unique(series[series >= series.median()])
    steps = max(separation // (series.index[1] - series.index[0]), 1)
    # A step opens a storm for just those thresholds that lie between it and the largest before it.
    before = (
        series.fillna(-np.inf)
        .clip(lower=levels[0])
        .rolling(steps, min_periods=1)
        .max()
        .shift(fill_value=levels[0])
    )
    opens = (series > before).to_numpy()
    middles = (levels[1:] + levels[:-1]) / 2
    storms = np.searchsorted(np.sort(before[opens]), middles) - np.searchsorted(
        np.sort(series[opens]), middles
    )
    enough = middles[storms >= np.clip(storms.max(initial=0) / 2, least, wanted)]
    return float(f"{enough[-1]:.12g}") if len(enough) else None


class Peaks(NamedTuple):
    series: pd.Series
    threshold: float
    separation: pd.Timedelta
    annual: pd.Series
    description: str


def find_storms(
    calendar: Calendar,
    duration: Duration | None,
    statistic: str,
    threshold: float | None,
    separation: Duration | None,
    per_year: float | None,
) -> Peaks:
    """The arguments are those of `Data.storms`."""
    if isinstance(calendar.step, str) or calendar.common_step > DAY:
        raise ValueError(
            f"Storms do not show in steps of {calendar.step_name}. Use {call_of('maxima')}."
        )
    if calendar.changes and duration is None:
        raise ValueError(
            f"The step is {calendar.step_name}, so the peaks are not alike. Give "
            f"{option('duration', as_option(calendar.common_step))}."
        )
    if threshold is not None and per_year is not None:
        raise ValueError(
            f"Give {option('threshold')} or {option('per_year', method='storms')}, which chooses "
            "it, but not both."
        )
    ends, habit = calendar.running(duration, statistic), habit_of(calendar.ends["lower"])
    series, years = ends["lower"].where(calendar.in_season), calendar.years_watched
    apart = habit.separation if separation is None else as_duration(separation, "separation")
    if separation is None and duration is not None:  # Totals that overlap are one storm.
        apart = max(apart, as_duration(duration, "duration"))
    if threshold is None:
        rate = check_positive(habit.per_year if per_year is None else per_year, "per_year")
        least = FEWEST_STORMS if per_year is None else rate
        threshold = threshold_for(series, apart, rate * years, least * years) if years else None
        if threshold is None:
            raise ValueError(
                f"No threshold gives {least:g} separate storms a year. Ask for fewer, or use "
                f"{call_of('maxima')}."
            )
    threshold = check_positive(threshold, "threshold")
    peaks = decluster(series, threshold, apart, calendar.model)
    if peaks.empty:
        raise ValueError(f"No value exceeds the threshold {threshold:g}. Lower it.")
    if ((ends["upper"] > threshold) & (ends["upper"] > series)).any():
        raise ValueError(f"Some values over the threshold are censored. Use {call_of('maxima')}.")
    season = f" in months {listing(calendar.months, 12)}" if len(calendar.months) < 12 else ""
    description = (
        f"Took the peak {kind_of_value(duration, statistic)} of each storm over "
        f"{threshold:.6g}{season}: {len(peaks):,} in {years:.4g} years, or "
        f"{len(peaks) / years:.2g} a year. Values over it are one storm "
        f"if at most {in_words(apart)} apart."
    )
    annual = calendar.blocks(ends, "max", "year", FULL_YEAR).kept.set_index("year")["lower"]
    return Peaks(peaks.rename(None), threshold, apart, annual, description)
