"""When each row was observed."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from zbayes._advice import Doubt, option
from zbayes._messages import printable
from zbayes.data.labelled import on_one_clock
from zbayes.data.model_calendars import ModelCalendar, on_calendar
from zbayes.data.reading.calendars import Layout, may_be_values, part_numbers
from zbayes.data.reading.dates import date_parts, full_years
from zbayes.data.reading.notes import Log, name_lines, quote_all, quoted
from zbayes.data.reading.options import Options
from zbayes.data.reading.table import Table
from zbayes.data.steps import regular_step

_CLOCK_RULES = (
    *("America/New_York", "Europe/London", "Europe/Berlin", "Europe/Helsinki"),
    *("Australia/Sydney", "Pacific/Auckland", "America/Sao_Paulo", "America/Santiago"),
)
"""One place for each widespread rule on when the clocks change."""
_SECONDS = {"hour": 3600, "minute": 60, "second": 1}


@dataclass
class Timing:
    """Each row's time, NaT where it has none, and the columns that gave it."""

    table: Table
    layout: Layout
    time: pd.DatetimeIndex
    calendar: ModelCalendar | None

    @property
    def label(self) -> str:
        return quote_all((self.table.names[i] for i in self.layout.values()), 5)

    def is_record(self) -> bool:
        """Whether the dates step along like a record's, and are not just those of some units."""
        time = self.time.dropna().unique()
        years = np.unique(time.year)
        yearly = len(years) > 0.8 * len(time) and len(years) > 0.5 * np.ptp(years)
        rows = np.flatnonzero(self.time.notna())
        series = len(time) > 0.9 * len(rows) or isinstance(self._about_repeats(rows, set()), Doubt)
        return series and (yearly or regular_step(time) is not None)

    def of_series(self, rows: np.ndarray, read: set[int], log: Log) -> pd.DatetimeIndex:
        """The times of `rows`, with a doubt if some are shared."""
        time = self.time[rows]
        if not time.has_duplicates:
            return time
        summer = ~time.duplicated("first" if time[0] < time[-1] else "last")
        for place in _CLOCK_RULES if time[~summer].hour.isin([23, 0, 1, 2, 3]).all() else ():
            with suppress(KeyError):  # The system may have no table of time zones.
                zoned = time.tz_localize(place, ambiguous=summer, nonexistent="NaT")
                if zoned.is_unique and not zoned.hasnans:
                    log.note("The clocks change, so all the times are put on the first row's.")
                    return on_one_clock(zoned)
        log.doubt(self._about_repeats(rows, read))
        return time

    def _about_repeats(self, rows: np.ndarray, read: set[int]) -> str:
        """It names the simplest column that tells the rows apart, if any does, as its remedy."""
        table, time = self.table, self.time[rows]
        apart, depth, again = [], time.value_counts().max(), time.duplicated()
        for position in set(range(len(table.names))) - read - set(self.layout.values()):
            column = table.column(position)
            codes = column.codes[rows]
            kinds = len(np.unique(codes))
            if 1 < kinds <= 10 * depth and len(rows) >= 2 * kinds:  # A measurement is no label.
                pairs = pd.MultiIndex.from_arrays([time, codes])
                first = printable(column.distinct[codes[0]])
                apart.append((pairs.duplicated().sum(), kinds, position, first))
        said = f"The dates in {self.label} repeat ({name_lines(table.lines[rows[again]])})"
        if not apart or min(apart)[0] > again.sum() / 10:
            return f"{said}, so these may be several series. If not, give {option('time', False)}."
        _, kinds, position, first = min(apart)
        said += f", and {quoted(name := table.names[position])} tells those rows apart"
        ways = f"{option('where', {name: first})}, or analyse each with {option('by', name)}"
        if [*self.layout] == ["year"] and kinds in (12, 52, 53):
            said += ". If it holds months or weeks, write the dates like 2020-12-31"
            return Doubt(f"{said}. If it names series, pick one with {ways}.")
        return Doubt(f"{said}, so several series are pooled. Pick one with {ways}.", {"by": name})


def named_layout(table: Table, names: list[str]) -> Layout:
    """What the columns given as ``time=`` are, from their order and their cells."""
    positions = [table.find(name, "time") for name in names]
    parts = ["date", *_SECONDS]
    if np.isnan(part_numbers(table.sample(positions[0]), "year")).mean() < 0.5:
        parts = ["year", "month", "day", *_SECONDS]
        if len(names) > 1 and (part_numbers(table.sample(positions[1]), "yearday") > 31).any():
            parts[1:3] = ["yearday"]
    return dict(zip(parts, positions, strict=False))


def read_timing(table: Table, layout: Layout, options: Options, log: Log) -> Timing:
    columns = {part: table.column(position) for part, position in layout.items()}
    date = columns.pop("date", None)
    numbers = {part: part_numbers(own.distinct, part)[own.codes] for part, own in columns.items()}
    parts = pd.DataFrame(numbers).fillna(-1e6)  # which makes no date
    seconds = sum(parts.pop(part) * size for part, size in _SECONDS.items() if part in parts)
    if date:
        spelt = date_parts(date.distinct, date.label, options.dayfirst, log, table.delimiter == ";")
        parts = spelt.iloc[date.codes].reset_index(drop=True)
        if "day" in layout and parts.duplicated().any() and not np.any(parts.get("day", 1) > 1):
            parts["day"] = np.nan_to_num(numbers["day"], nan=-1)
        else:
            layout = {part: i for part, i in layout.items() if part != "day"}
    elif (short := parts["year"] >= 0).any() and parts["year"].max() < 100:
        parts.loc[short, "year"] = full_years(parts["year"][short], columns["year"].label, log)
    elif not options.time and may_be_values(table, layout):
        log.doubt(f"Took {columns['year'].label} for years. If not, give {option('time', False)}.")
    days, calendar = on_calendar(parts, table.calendar)
    known = days.dropna()
    # Beside one row a day, a clock that varies is that of some peak, and would spoil the step.
    of_peaks = np.ptp(seconds) and known.is_unique and not options.time and regular_step(known)
    if "hour" not in layout or of_peaks or not known.is_normalized or np.max(seconds) < 0:
        return Timing(table, {k: i for k, i in layout.items() if k not in _SECONDS}, days, calendar)
    clock = pd.to_timedelta(np.where(seconds < 0, np.nan, np.round(seconds * 1e6)), "us")
    return Timing(table, layout, days + clock.as_unit("us"), calendar)
