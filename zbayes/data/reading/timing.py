"""When each row was observed; and lifetimes as the days between two dates."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from zbayes._advice import option
from zbayes._messages import printable
from zbayes.data import calendar
from zbayes.data.reading.cells import Kind, is_year, kind_of
from zbayes.data.reading.covariates import labels
from zbayes.data.reading.dates import SERIAL, from_parts, parse_dates
from zbayes.data.reading.notes import Finding, Log, name_lines, quote_all, quoted
from zbayes.data.reading.options import Options
from zbayes.data.reading.table import Table
from zbayes.data.reading.vocabulary import CALENDAR_DATE, DATE, DAY, HOUR, MONTH, YEAR, month_number

_PARTS = {"year": YEAR, "month": MONTH, "day": DAY, "hour": HOUR}


@dataclass
class Timing:
    """Each row's time, NaT where it has none, and the columns that gave it."""

    time: pd.DatetimeIndex
    columns: list[int]
    label: str

    def repeats(self, table: Table, rows: np.ndarray, read: set[int]) -> str | None:
        """A doubt if `rows` share times. It names the simplest column that tells them apart."""
        time = self.time[rows]
        if not time.has_duplicates:
            return None
        apart, depth = [], time.value_counts().max()
        for position in set(range(len(table.names))) - read - set(self.columns):
            column = table.column(position)
            codes = column.codes[rows]
            kinds = len(np.unique(codes))
            if 1 < kinds <= 10 * depth and len(rows) >= 2 * kinds:  # A measurement is no label.
                pairs = pd.MultiIndex.from_arrays([time, codes])
                apart.append((pairs.duplicated().sum(), kinds, position, column.distinct[codes[0]]))
        said = (
            f"The dates in {self.label} repeat ({name_lines(table.lines[rows[time.duplicated()]])})"
        )
        if not apart or min(apart)[0] > time.duplicated().sum() / 2:
            return (
                f"{said}, so these rows may not be one series. If they are, give "
                f"{option('time', False)}."
            )
        name, first = table.names[min(apart)[2]], printable(min(apart)[3])
        return (
            f"{said}, and {quoted(name)} tells those rows apart, so several series are pooled. "
            f"Pick one with {option('where', {name: first})}, "
            f"or analyse each with {option('by', name)}."
        )


def _dates_in(table: Table, position: int, options: Options, log: Log) -> pd.DatetimeIndex:
    column = table.column(position)
    found = parse_dates(column.distinct, column.label, options.dayfirst, table.delimiter == ";")
    for doubt in found.doubts:
        log.doubt(doubt)
    return found.values[column.codes]


def _from_columns(table: Table, positions: list[int]) -> pd.DatetimeIndex:
    parts = {}
    for part, position in zip(_PARTS, positions, strict=False):
        column = table.column(position)
        cells = [month_number(cell) or cell for cell in column.distinct]
        parts[part] = (
            pd.to_numeric(pd.Series(cells), errors="coerce").fillna(-1e6).to_numpy()[column.codes]
        )
    return from_parts(pd.DataFrame(parts))


def _is_dated(table: Table, position: int) -> bool:
    cells = table.sample(position, 60)
    packed = DATE.fullmatch(table.header[position]) is not None

    def is_date(cell: str) -> bool:
        if re.fullmatch(SERIAL, cell):
            return CALENDAR_DATE.fullmatch(table.header[position]) is not None
        if cell.isdigit():
            return packed and len(cell) in (6, 8, 10, 12) and is_year(cell[:4])
        return (
            kind_of(cell) == Kind.DATE and sum(map(str.isdigit, cell)) >= 2 and ":" not in cell[:3]
        )

    return sum(map(is_date, cells)) > 0.8 * len(cells)


def _candidates(table: Table, read: set[int]) -> list[int]:
    """One column of dates, perhaps with a clock; or the year's, and those that follow from it."""
    free = [i for i in range(len(table.names)) if i not in read]
    parts: list[int] = []
    for pattern in _PARTS.values():
        own = next((i for i in free if pattern.fullmatch(table.header[i])), None)
        if own is None or not (parts or any(map(is_year, table.sample(own)))):
            break
        parts.append(own)
    dated = next((i for i in free if _is_dated(table, i)), None)
    if dated is None or (table.stacked and parts and dated != 1):
        return parts
    clocks = (i for i in free if all(":" in cell[1:3] for cell in table.sample(i, 60)))
    return [dated, *list(clocks)[:1]]


def find_timing(table: Table, roles: dict[str, int], options: Options, log: Log) -> Timing | None:
    """Lifetimes have dates only if asked, as their units may well share one."""
    if options.time is None and roles.keys() & {"event", "entry", "count", "upper"}:
        return None
    if options.time is None:
        columns = _candidates(table, set(roles.values()))
    else:
        columns = [table.find(name, "time") for name in options.time]
    if not columns:
        named = [name for name in table.header if CALENDAR_DATE.fullmatch(name)]
        if named and options.time is None:
            raise ValueError(
                f"{quoted(named[0])} was not read as dates, so the rows have no times. Spell them "
                f"like 2020-12-31, or give {option('time', False)}."
            )
        return None
    if all(is_year(cell) or not cell for cell in table.sample(columns[0])) or len(columns) > 2:
        time = _from_columns(table, columns)
    else:
        time = _dates_in(table, columns[0], options, log)
        for clock in map(table.column, columns[1:]):
            cells = np.array([f"2000-01-01 {cell}" for cell in clock.distinct], object)
            hours = parse_dates(cells, clock.label, None).values - pd.Timestamp(2000, 1, 1)
            time = time + hours[clock.codes]
    return Timing(time, columns, quote_all(table.names[i] for i in columns))


def with_real_days(table: Table, options: Options, log: Log) -> Table:
    """A table of stacked days with whole dates as its days, and without the 30ths of February."""
    columns = _candidates(table, {0, 1})
    if not columns or not (len(columns) > 1 or _is_dated(table, columns[0])):
        raise ValueError(
            f"The days have no year and month beside them. Give {option('column')} one of the "
            "names."
        )
    dated = _is_dated(table, columns[0])
    months = (
        _dates_in(table, columns[0], options, log) if dated else _from_columns(table, columns[:2])
    )
    if months.hasnans:
        _refuse(table, np.asarray(months.isna()), "The year or the month is unclear", "Correct it.")
    day = table.column(1).cells.astype(int)
    dates = from_parts(pd.DataFrame({"year": months.year, "month": months.month, "day": day}))
    real = table.take(np.flatnonzero(dates.notna()))
    text = dates.dropna().strftime("%Y-%m-%d")
    rows = [(row[0], cell, *row[2:]) for row, cell in zip(real.rows, text, strict=True)]
    return replace(real, header=[real.header[0], "day", *real.header[2:]], rows=rows)


def _refuse(table: Table, bad: np.ndarray, cause: str, way_out: str) -> None:
    if bad.any():
        raise ValueError(f"{cause} in {name_lines(table.lines[bad])}. {way_out}")


def with_lifetimes(table: Table, options: Options, log: Log) -> tuple[Table, np.ndarray]:
    """The table with a first column of days in service, and which rows are still running."""
    assert options.start is not None and options.end is not None
    named = {"start": options.start, "end": options.end}
    if options.until is not None and table.matches(options.until):
        named["until"] = options.until
    columns = [table.column(table.find(name, role)) for role, name in named.items()]
    # Read together, so that one column can settle the order of day and month for the others.
    cells = np.concatenate([column.cells for column in columns])
    found = parse_dates(cells, quote_all(named.values()), options.dayfirst)
    for doubt in found.doubts:
        log.doubt(doubt)
    size = len(table.rows)
    dates = [found.values[i * size : (i + 1) * size] for i in range(len(columns))]
    for column, own in zip(columns, dates, strict=True):
        wrong = own.isna() & pd.notna(labels(column, options))
        _refuse(
            table,
            wrong,
            f"{column.label} is no date",
            f"Correct it, or list it in {option('missing')}.",
        )
    start, end = dates[:2]
    until = dates[2] if len(dates) > 2 else _one_date(options)
    running = np.asarray(end.isna() | (end > until))
    _refuse(table, np.asarray(end < start), "The end is before the start", "Correct the dates.")
    advice = (
        f"An empty end is still running: give {option('until')}, the date on which the record "
        "closed."
    )
    _refuse(table, running & pd.isna(until), f"{columns[1].label} is empty", advice)
    days = np.asarray((end.where(~running, until) - start) / calendar.DAY)
    _refuse(
        table,
        days < 0,
        f"The start is after {option('until')}",
        f"Give a later date, or use {option('where')}.",
    )
    log.note(
        f"Took the days from {columns[0].label} to {columns[1].label}; "
        f"{running.sum()} are still running."
    )
    what = f"Took {{rows}} that ended after {option('until')} as still running then"
    findings = [*table.findings, Finding("doubt", running & end.notna(), what)]
    rows = [
        ("" if np.isnan(day) else f"{day:.10f}", *row)
        for day, row in zip(days, table.rows, strict=True)
    ]
    return Table(["days", *table.header], rows, table.lines, table.delimiter, findings), running


def _one_date(options: Options) -> pd.Timestamp:
    if options.until is None:
        return pd.NaT
    (date,) = parse_dates(
        np.array([options.until], object), option("until"), options.dayfirst
    ).values
    if pd.isna(date):
        raise ValueError(
            f"{option('until')} must be a column, or a date such as '2020-12-31'; got "
            f"{quoted(options.until)}."
        )
    return date
