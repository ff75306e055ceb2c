"""A dated series on its regular grid: its step, its years and seasons, and its blocks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from zbayes._advice import Doubt, call_of, option, options
from zbayes._arguments import check_whole
from zbayes._messages import counted, listing
from zbayes._tuning import ANNUAL_RATE, MOST_SHARED_YEARS
from zbayes.data.model_calendars import (
    IN_WORDS,
    ModelCalendar,
    days_of,
    from_parts,
    months_of,
    without_skips,
)
from zbayes.data.steps import (
    DAY,
    JITTER,
    YEAR,
    Duration,
    Era,
    as_duration,
    as_option,
    eras_of,
    in_words,
    is_clock_change,
    phase_of,
    regular_step,
)

_MOST_STEPS = 50_000_000
_MOST_CROWDED = 0.01
"""The share of the rows that may be stray readings, which fall on another row's step."""
_STATISTICS = {"sum": "total", "mean": "mean"}


def kind_of_value(duration: Duration | None, statistic: str = "sum") -> str:
    if statistic not in tuple(_STATISTICS):
        raise ValueError(f"statistic must be 'sum' or 'mean'; got {statistic!r}.")
    if duration is None:
        return "value"
    return f"{_STATISTICS[statistic]} over {in_words(as_duration(duration, 'duration'))}"


def if_wet_only() -> str:
    return f"If only wet steps are listed, {call_of('with_zeros')} makes the others 0."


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
    if len(eras := eras_of(time.sort_values())) > 1:
        sizes = np.diff([*(era.first for era in eras), len(time)])
        step = DAY * float(np.average([era.step / DAY for era in eras], weights=sizes))
    return float(days * DAY / step)


def _share_a_year(time: pd.DatetimeIndex) -> bool:
    """Whether many dates share their year with another, in whichever month a year is begun."""
    months = np.asarray(12 * time.year + time.month)
    shared = len(time) - max(len(np.unique((months + shift) // 12)) for shift in range(12))
    return shared > max(MOST_SHARED_YEARS * len(time), 1)


def is_annual(time: pd.DatetimeIndex) -> bool:
    if time.has_duplicates or len(time) < 2 or regular_step(time) is not None:
        return False
    return values_a_year(time) <= ANNUAL_RATE and not _share_a_year(time)


class Blocks(NamedTuple):
    kept: pd.DataFrame
    """Each block's ``year``, and the ``lower`` and ``upper`` ends of its figure."""
    dropped: list[str]
    gappy: int
    """How many of those kept lack some steps."""
    lost: pd.DataFrame
    """Those dropped that have a figure, with their ``share`` of the steps and ``stop`` too."""


class Calendar:
    """Rows set out on every step of the years that they touch. A gap is NaN.

    Where the step changes, the grid is fine enough for all, and a row covers several of its steps.
    """

    def __init__(
        self,
        time: pd.DatetimeIndex,
        lower: np.ndarray,
        upper: np.ndarray,
        year_starts: int | None = None,
        months: Sequence[int] | None = None,
        model: ModelCalendar | None = None,
    ) -> None:
        if time.has_duplicates and not is_clock_change(time):
            raise ValueError(
                f"Dates repeat, first at {time[time.duplicated()][0]:%Y-%m-%d}, so these rows are "
                f"not one series. Pick one with {option('where')}, or analyse each with "
                f"{option('by')}."
            )
        step = regular_step(time)
        if step is None:
            raise ValueError(
                "The dates have no regular step of a month or less, so there are no blocks. If "
                f"each row is a year's extreme already, say which in {option('kind')} alone; for a "
                f"list of peaks, take {call_of('storms')}. {if_wet_only()}"
            )
        order = np.argsort(time, kind="stable")
        time, ends = time[order], pd.DataFrame({"lower": lower[order], "upper": upper[order]})
        eras = [] if isinstance(step, str) else eras_of(time)
        self.changes = [(time[era.first], era.step) for era in eras] if len(eras) > 1 else []
        """When each step began, if there are several."""
        if self.changes:
            step = pd.Timedelta(math.gcd(*(era.step.as_unit("ns").value for era in eras)), "ns")
        self.step, self.months, self.model = step, _checked_months(months), model
        self.year_starts = (
            _first_month(self.months)
            if year_starts is None
            else _checked_months(year_starts, "year_starts")[0]
        )
        self.first, self.last = time.min(), time.max()
        grid, place = self._grid(time)
        ends["steps"] = self._steps_of_rows(eras, len(time))
        ends = self._one_to_a_step(ends.set_axis(place), time)
        self.crowded = len(time) - len(ends)
        self._places, self._steps = ends.index.to_numpy(), ends.pop("steps").to_numpy()
        # A row covers its own step, or the time to the next row if that is nearly the same.
        room = np.diff(self._places, append=len(grid))
        self._widths = np.where(room <= (1 + JITTER) * self._steps, room, self._steps)
        self.ends = ends.reindex(range(len(grid))).set_axis(grid)

    def _steps_of_rows(self, eras: list[Era], rows: int) -> np.ndarray:
        """Each row's own step, in those of the grid."""
        if not self.changes:
            return np.ones(rows, int)
        sizes = np.diff([*(era.first for era in eras), rows])
        return np.repeat([era.step // self.step for era in eras], sizes)

    def _one_to_a_step(self, ends: pd.DataFrame, time: pd.DatetimeIndex) -> pd.DataFrame:
        """Of rows that share a step, the most extreme stays."""
        crowded = ends.index.duplicated()
        if not crowded.any():
            return ends
        if crowded.mean() > _MOST_CROWDED and not time.has_duplicates:
            raise ValueError(
                f"The step is not steady: {time[crowded][0]} and {crowded.sum() - 1:,} other rows "
                f"share a step of {self.step_name} with another. Resample the series to one step."
            )
        away = (ends["lower"] - ends["lower"].median()).abs().to_numpy()
        ends = ends.iloc[np.lexsort((-away, ends.index))]
        return ends[~ends.index.duplicated()]

    @property
    def step_name(self) -> str:
        if self.changes:
            (_, first), *later = self.changes
            since = (f"{in_words(step)} from {start:%Y-%m-%d}" for start, step in later)
            return f"{in_words(first)}, then {listing(since)}"
        return "1 month" if isinstance(self.step, str) else in_words(self.step)

    @property
    def common_step(self) -> pd.Timedelta:
        """The shortest duration that is a whole number of each of the steps."""
        steps = [step for _, step in self.changes] or [pd.Timedelta(self.step)]
        return pd.Timedelta(math.lcm(*(step.as_unit("ns").value for step in steps)), "ns")

    def step_doubts(self, duration: Duration | None) -> list[Doubt]:
        if not self.changes or duration is not None:
            return []
        remedy = {"duration": as_option(self.common_step)}
        doubt = (
            f"The step changes: it is {self.step_name}. Values over unlike steps make unlike "
            f"years. For amounts such as rain give {options(remedy)}, and for flows or levels "
            f"{option('statistic', 'mean')} too."
        )
        return [Doubt(doubt, remedy, about="record")]

    @cached_property
    def in_season(self) -> np.ndarray:
        return np.isin(months_of(self.ends.index, self.model), self.months)

    @cached_property
    def present(self) -> np.ndarray:
        """The steps that some row covers."""
        edges = np.bincount(self._places, minlength=len(self.ends) + 1)
        edges -= np.bincount(self._places + self._widths, minlength=len(self.ends) + 1)
        return np.cumsum(edges)[:-1] > 0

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
        steps = np.arange(phase_of(elapsed, int(step)), len(days) * day, step)
        grid = pd.DatetimeIndex((midnights[steps // day] + steps % day).astype("M8[us]"))
        place = np.rint((elapsed - steps[0]) / step).astype(int)
        return grid.as_unit(time.unit), np.clip(place, 0, len(grid) - 1)

    @property
    def watched(self) -> pd.Series:
        """The share of each calendar year's season that the rows cover."""
        steps = pd.Series(self.present & self.in_season).groupby(self.ends.index.year).sum()
        return self.years_watched * steps[steps > 0] / max(steps.sum(), 1)

    @property
    def years_watched(self) -> float:
        """The time that the rows cover, in years (or seasons)."""
        return float(
            (self.present & self.in_season).sum() / self.in_season.sum() * len(np.unique(self.year))
        )

    def running(self, duration: Duration | None, statistic: str = "sum") -> pd.DataFrame:
        """Totals or means over a duration, each at its last row. None spans a gap."""
        if duration is None:
            return self.ends
        span = as_duration(duration, "duration")
        if isinstance(self.step, str) or span % self.common_step != pd.Timedelta(0):
            raise ValueError(
                f"{option('duration', duration)} is no whole number of steps of {self.step_name}."
            )
        rows, found = self.ends.iloc[self._places], np.full(self.ends.shape, np.nan)
        breaks = (np.diff(self._places) != self._widths[:-1]) | (np.diff(self._steps) != 0)
        in_a_row = rows.groupby(np.append(0, np.cumsum(breaks))).cumcount().to_numpy() + 1
        for steps in np.unique(self._steps):
            window = span // self.step // steps
            totals = rows.replace(np.inf, 0.0).rolling(window).sum()
            totals = totals.mask(np.isinf(rows).rolling(window).sum() > 0, np.inf).to_numpy()
            whole = (self._steps == steps) & (in_a_row >= window)
            found[self._places[whole]] = totals[whole] / (window if statistic == "mean" else 1)
        # A rolling sum carries its rounding along, and would split ties and leave -1e-15 for 0.
        largest = np.abs(found[np.isfinite(found)]).max(initial=1e-200)
        found = found.round(11 - int(np.ceil(np.log10(largest)))) + 0.0
        return pd.DataFrame(found, self.ends.index, self.ends.columns)

    def blocks(self, ends: pd.DataFrame, how: str, block: str, coverage: float) -> Blocks:
        """The ``"max"``, ``"min"`` or ``"sum"`` of each year or month, indexed by its first day."""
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

    def window_shares(self, ends: pd.DataFrame) -> pd.Series:
        """For each year but the first, the share of its rows that end a whole running total."""
        rows = self.ends["lower"].notna().to_numpy() & self.in_season & (self.year > self.year[0])
        return ends["lower"][rows].notna().groupby(self.year[rows]).mean()

    def extreme_dates(self, ends: pd.DataFrame, how: str) -> pd.Series:
        """When each year had its ``"max"`` or its ``"min"``."""
        counts = self.in_season & ends["lower"].notna().to_numpy()
        return ends["lower"][counts].groupby(self.year[counts]).agg(f"idx{how}")

    def describe(self) -> str:
        """The span, the step, the gaps and the range of the values."""
        within = self.in_season[slice(*np.flatnonzero(self.present)[[0, -1]] + [0, 1])]
        missing = int(within.sum() - (self.present & self.in_season).sum())
        values = self.ends["lower"].quantile([0, 0.5, 1])
        model = f" on a calendar with {IN_WORDS[self.model]}" if self.model else ""
        gaps = f"{missing:,} of {within.sum():,}"
        if self.changes:
            gaps = f"{missing / within.sum():.1%} of the time"
        crowded = (
            f" Left out {counted(self.crowded, 'row')} that shared a step with a more extreme one, "
            "as when the clocks go back."
        )
        return (
            f"The record runs from {self.first:%Y-%m-%d} to {self.last:%Y-%m-%d} in steps of "
            f"{self.step_name}{model}, with {gaps} missing. Its least, "
            "median and largest values are {:.6g}, {:.6g} and {:.6g}.".format(*values)
        ) + (crowded if self.crowded else "")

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
