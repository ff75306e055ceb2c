"""A dated series on its regular grid: its step, its years and seasons, and its blocks."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import timedelta
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from zbayes._advice import option
from zbayes._arguments import check_whole
from zbayes._messages import counted, listing
from zbayes._tuning import ANNUAL_RATE
from zbayes.data.model_calendars import (
    IN_WORDS,
    ModelCalendar,
    days_of,
    from_parts,
    months_of,
    without_skips,
)

Duration: TypeAlias = str | timedelta
DAY = pd.Timedelta(1, "D")
YEAR = 365.25 * DAY
_MOST_STEPS = 50_000_000


def as_duration(given: Any, name: str) -> pd.Timedelta:
    try:
        if isinstance(given, timedelta | np.timedelta64) or not given.strip()[-1].isdigit():
            spelt = (
                given.replace("H", "h").replace("d", "D")
                if isinstance(given, str) and given[-1] in "Hd"
                else given
            )
            if (span := pd.Timedelta(spelt)) > pd.Timedelta(0):
                return span
    except (ValueError, TypeError, AttributeError, IndexError):
        pass
    raise ValueError(f"{name} must be a length of time, such as '3D' or '6h'; got {given!r}.")


def in_words(span: pd.Timedelta) -> str:
    for unit, size in (("day", DAY), ("hour", DAY / 24), ("minute", DAY / 1440)):
        if span % size == pd.Timedelta(0):
            return counted(span // size, unit)
    return f"{span.total_seconds():g} seconds"


def kind_of_value(duration: Duration | None) -> str:
    return (
        "value" if duration is None else f"total over {in_words(as_duration(duration, 'duration'))}"
    )


def regular_step(time: pd.DatetimeIndex) -> pd.Timedelta | str | None:
    """The usual gap between the dates, if that is under a year: a length, or ``"month"``."""
    gaps = pd.Series(time.unique().sort_values()).diff().dropna()
    if len(gaps) < 2:
        return None
    if gaps.between(28 * DAY, 31 * DAY).mean() >= 0.5 and gaps.min() >= 28 * DAY:
        return "month"
    step = gaps.mode().iloc[0]
    return step if step < 28 * DAY and (gaps == step).mean() >= 0.4 else None


def gaps_in(
    time: pd.DatetimeIndex, step: pd.Timedelta | str, model: ModelCalendar | None = None
) -> np.ndarray:
    """The steps missing after each time but the last. A step may be a "month" or a "year"."""
    if isinstance(step, str):
        steps = np.diff(time.year if step == "year" else 12 * time.year + time.month)
    else:
        steps = np.rint(np.diff(without_skips(time, model)) / step.to_timedelta64())
    return np.maximum(steps - 1, 0).astype(int)


def season_of(time: pd.DatetimeIndex, model: ModelCalendar | None = None) -> list[int] | None:
    """The months that have dates. In several years, the others are out of season and not gaps."""
    return np.unique(months_of(time, model)).tolist() if time.year.nunique() > 2 else None


def values_a_year(time: pd.DatetimeIndex, model: ModelCalendar | None = None) -> float:
    """The steps in a year's season if the dates are regular, and otherwise their mean rate."""
    step, months = regular_step(time), season_of(time, model) or range(1, 13)
    if step is None:
        return (len(time) - 1) / max((time.max() - time.min()) / YEAR, 1e-9)
    if isinstance(step, str):
        return len(months)
    days = np.isin(months_of(days_of(2001, 2004, model), model), months).sum() / 4
    return float(days * DAY / step)


def is_annual(time: pd.DatetimeIndex) -> bool:
    if time.has_duplicates or len(time) < 2:
        return False
    return regular_step(time) is None and values_a_year(time) <= ANNUAL_RATE


class Blocks(NamedTuple):
    kept: pd.DataFrame
    """Each block's ``year``, and the ``lower`` and ``upper`` ends of its figure."""
    dropped: list[str]
    gappy: int
    """How many of those kept lack some steps."""
    lost: pd.DataFrame
    """Those dropped that have a figure, with their ``share`` of the steps and ``stop`` too."""


class Calendar:
    """Rows set out on every step of the years that they touch. A gap is NaN."""

    def __init__(
        self,
        time: pd.DatetimeIndex,
        lower: np.ndarray,
        upper: np.ndarray,
        year_starts: int | None = None,
        months: Sequence[int] | None = None,
        model: ModelCalendar | None = None,
    ) -> None:
        if time.has_duplicates:
            raise ValueError(
                f"Dates repeat, first at {time[time.duplicated()][0]:%Y-%m-%d}, so these rows are "
                f"not one series. Pick one with {option('where')}, or analyse each with "
                f"{option('by')}."
            )
        step = regular_step(time)
        if step is None:
            raise ValueError(
                "The dates have no regular step of a month or less, so there are no blocks."
            )
        self.step, self.months, self.model = step, _checked_months(months), model
        self.year_starts = (
            _first_month(self.months)
            if year_starts is None
            else _checked_months(year_starts, "year_starts")[0]
        )
        self.first, self.last = time.min(), time.max()
        grid, place = self._grid(time)
        if (crowded := pd.Index(place).duplicated()).any():
            raise ValueError(
                f"The step changes: {time[crowded][0]} shares a step of {self.step_name} with "
                "another row. Resample the series to one step."
            )
        ends = pd.DataFrame({"lower": lower, "upper": upper}, np.asarray(place))
        self.ends = ends.reindex(range(len(grid))).set_axis(grid)

    @property
    def step_name(self) -> str:
        return "1 month" if isinstance(self.step, str) else in_words(self.step)

    @cached_property
    def in_season(self) -> np.ndarray:
        return np.isin(months_of(self.ends.index, self.model), self.months)

    @cached_property
    def present(self) -> np.ndarray:
        return self.ends["lower"].notna().to_numpy()

    @cached_property
    def year(self) -> np.ndarray:
        """Each step's year, named for the calendar year in which it ends."""
        return self._years(self.ends.index)

    def _years(self, time: pd.DatetimeIndex) -> np.ndarray:
        begun = (months_of(time, self.model) >= self.year_starts) & (self.year_starts > 1)
        return np.asarray(time.year + begun)

    def _grid(self, time: pd.DatetimeIndex) -> tuple[pd.DatetimeIndex, np.ndarray]:
        """Every step of the years that the rows touch, and each row's place among them."""
        first, last = self._years(time[[time.argmin(), time.argmax()]])
        days = days_of(first - 1, last, self.model)
        days = days[np.isin(self._years(days), np.arange(first, last + 1))]
        if isinstance(self.step, str):
            months = (time.year - days[0].year) * 12 + time.month - days[0].month
            return days[days.day == 1].as_unit(time.unit), np.asarray(months)
        if len(days) * (DAY / self.step) > _MOST_STEPS:
            raise ValueError(
                f"A step of {self.step_name} is too fine. Take totals with pandas first."
            )
        # In microseconds from the first day, since a model's calendar skips some real days.
        day, step = (span.as_unit("us").to_timedelta64().view("i8") for span in (DAY, self.step))
        moments, midnights = time.as_unit("us").asi8, days.asi8
        on_day = np.searchsorted(midnights, moments, side="right") - 1
        elapsed = on_day * day + moments - midnights[on_day]
        steps = np.arange(elapsed.min() % step, len(days) * day, step)
        grid = pd.DatetimeIndex((midnights[steps // day] + steps % day).astype("M8[us]"))
        place = np.rint((elapsed - steps[0]) / step).astype(int)
        return grid.as_unit(time.unit), np.minimum(place, len(grid) - 1)

    @property
    def years_watched(self) -> float:
        """The steps with a value, in years (or seasons)."""
        return float(
            (self.present & self.in_season).sum() / self.in_season.sum() * len(np.unique(self.year))
        )

    def running(self, duration: Duration | None) -> pd.DataFrame:
        """Totals over a duration, each at its last step. One that spans a gap is missing."""
        if duration is None:
            return self.ends
        span = as_duration(duration, "duration")
        if isinstance(self.step, str) or span % self.step != pd.Timedelta(0):
            raise ValueError(
                f"{option('duration', duration)} is no whole number of steps of {self.step_name}."
            )
        endless = np.isinf(self.ends).rolling(span // self.step).sum() > 0
        # A rolling sum carries its rounding along, and would split ties and leave -1e-15 for 0.
        totals = self.ends.replace(np.inf, 0.0).rolling(span // self.step).sum()
        digits = 11 - int(np.ceil(np.log10(np.nanmax(np.abs(totals.to_numpy()), initial=1e-200))))
        return totals.round(digits).mask(endless & totals.notna(), np.inf) + 0.0

    def blocks(self, ends: pd.DataFrame, how: str, block: str, coverage: float) -> Blocks:
        """The ``"max"`` or the ``"sum"`` of each year or month, indexed by its first day."""
        if (
            isinstance(coverage, bool)
            or not isinstance(coverage, int | float | np.number)
            or not 0 <= coverage <= 1
        ):
            raise ValueError(f"coverage must be a share from 0 to 1; got {coverage!r}.")
        grid, season = ends.index[self.in_season], self.in_season
        months = months_of(grid, self.model)
        key = self.year[season] if block == "year" else 12 * np.asarray(grid.year) + months
        found = ends[season].groupby(key).agg(how)
        steps = pd.DataFrame({"present": self.present[season], "time": grid}).groupby(key)
        share, begins, stops = (
            steps["present"].mean(),
            steps["time"].min().dt.normalize(),
            steps["time"].max(),
        )
        if self.model == "360_day":  # Its February and March stand a day off their own dates.
            own = months_of(pd.DatetimeIndex(begins), self.model)
            begins = pd.Series(from_parts({"year": begins.dt.year, "month": own}), begins.index)
        kept = (share >= coverage - 1e-12) & (share > 0) & found["lower"].notna()
        within = (stops >= self.first.replace(day=1).normalize()) & (begins <= self.last)
        names = share.index.astype(str) if block == "year" else begins.dt.strftime("%Y-%m")
        found = found.assign(year=share.index if block == "year" else begins.dt.year)
        lost = found.assign(share=share, stop=stops)[~kept & (share > 0) & found["lower"].notna()]
        found, lost = (
            rows.set_axis(pd.DatetimeIndex(begins[rows.index].to_numpy()))
            for rows in (found[kept], lost)
        )
        return Blocks(found, list(names[within & ~kept]), int((share[kept] < 1).sum()), lost)

    def peak_dates(self, ends: pd.DataFrame) -> pd.Series:
        """When each year had its largest value."""
        counts = self.in_season & ends["lower"].notna().to_numpy()
        return ends["lower"][counts].groupby(self.year[counts]).idxmax()

    def describe(self) -> str:
        """The span, the step, the gaps and the range of the values."""
        within = self.in_season[slice(*np.flatnonzero(self.present)[[0, -1]] + [0, 1])]
        missing = int(within.sum() - (self.present & self.in_season).sum())
        values = self.ends["lower"].quantile([0, 0.5, 1])
        model = f" on a calendar with {IN_WORDS[self.model]}" if self.model else ""
        return (
            f"The record runs from {self.first:%Y-%m-%d} to {self.last:%Y-%m-%d} in steps of "
            f"{self.step_name}{model}, with {missing:,} of {within.sum():,} missing. Its least, "
            "median and largest values are {:.6g}, {:.6g} and {:.6g}.".format(*values)
        )

    def describe_years(self) -> str:
        start = pd.Timestamp(2000, self.year_starts, 1).month_name()
        year = "calendar year" if self.year_starts == 1 else f"year from {start}"
        return year + (f", in months {listing(self.months, 12)}" if len(self.months) < 12 else "")


def _checked_months(months: Any, name: str = "months") -> list[int]:
    given = range(1, 13) if months is None else np.atleast_1d(months).tolist()
    chosen = sorted({check_whole(month, name) for month in given})
    if not chosen or chosen[-1] > 12:
        raise ValueError(f"{name} takes months' numbers, from 1 to 12; got {months!r}.")
    return chosen


def _first_month(months: list[int]) -> int:
    """January, unless the season runs on through it from December."""
    if len(months) == 12 or not {1, 12} <= set(months):
        return 1
    return max(month for month in months if month - 1 not in months)
