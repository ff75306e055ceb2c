"""A table's rows as observations, from which any subset becomes a `Data`."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from zbayes._advice import option
from zbayes._messages import FitWarning
from zbayes.data.container import Data
from zbayes.data.reading.cells import Kind
from zbayes.data.reading.covariates import read_covariates
from zbayes.data.reading.notes import Finding, Level, Log, name_lines
from zbayes.data.reading.options import Options
from zbayes.data.reading.outliers import suspicious_values
from zbayes.data.reading.quantities import Quantities, read_quantities
from zbayes.data.reading.status import read_status
from zbayes.data.reading.table import Table
from zbayes.data.reading.timing import find_timing

_POSITIONS = re.compile(r"row(s?) (\d+(?:, \d+)*)( and \d+ more)? \(counting from 0\)")


@dataclass
class Observations:
    """One entry for each row of the table. `usable` rows have nothing missing."""

    name: str
    lines: np.ndarray
    values: np.ndarray
    upper: np.ndarray
    entry: np.ndarray
    count: np.ndarray
    usable: np.ndarray
    covariates: pd.DataFrame | None
    findings: list[Finding]
    allow_negative: bool
    time: pd.DatetimeIndex | None = None
    repeats: Callable[[np.ndarray], str | None] = lambda rows: None
    """The doubt about rows that share a time, if any do."""
    unread_dates: str | None = None

    def tell(self, rows: np.ndarray, log: Log) -> None:
        """Log what was dropped or reinterpreted among `rows`."""
        for finding in self.findings:
            if finding.level != "fault" and (told := finding.tell(rows, self.lines)):
                (log.doubt if finding.level == "doubt" else log.note)(told)

    def to_data(self, rows: np.ndarray, log: Log) -> Data:
        """The chosen rows. What there is to say of them joins `log`, and all of it the notes."""
        for finding in self.findings:
            if finding.level == "fault" and (told := finding.tell(rows, self.lines)):
                raise ValueError(told)
        earlier = len(log.notes)
        self.tell(rows, log)
        rows = rows[self.usable[rows]]
        if not rows.size:
            raise ValueError(" ".join(["No row is usable.", *log.notes[earlier:]]))
        if self.time is not None and (repeated := self.repeats(rows)):
            log.doubt(repeated)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", FitWarning)  # told again below, by line
                data = Data(
                    self.values[rows],
                    upper=self.upper[rows],
                    entry=self.entry[rows],
                    count=self.count[rows],
                    covariates=None if self.covariates is None else self.covariates.iloc[rows],
                    time=None if self.time is None else self.time[rows],
                    name=self.name,
                    allow_negative=self.allow_negative,
                )
        except ValueError as error:
            raise ValueError(_by_line(str(error), self.lines[rows])) from None
        for note in data.notes:
            log.doubt(_by_line(note, self.lines[rows]))
        data.rows, data.notes = rows[data.rows], tuple(log.notes)
        data.unread_dates = self.unread_dates
        return data


def _by_line(message: str, lines: np.ndarray) -> str:
    """One of `Data`'s messages, with the file's lines in place of positions."""

    def swap(match: re.Match[str]) -> str:
        numbers = ", ".join(str(lines[int(position)]) for position in match[2].split(", "))
        return f"line{match[1]} {numbers}{match[3] or ''}"

    return _POSITIONS.sub(swap, message)


class _Builder:
    """Works out each row's interval, and collects the findings on the way."""

    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.options = table, options
        self.findings = list(table.findings)
        self.usable = np.ones(len(table.rows), bool)

    def add(
        self,
        level: Level,
        mask: np.ndarray,
        what: str,
        read: Quantities,
        advice: str = "",
    ) -> None:
        if level != "fault":
            mask = mask & self.usable
        if mask.any():
            what = what.replace("{name}", read.column.label)
            self.findings.append(Finding(level, mask, what, read.column.cells, advice))

    def drop_missing(self, mask: np.ndarray, label: str, cells: np.ndarray) -> None:
        what = f"Dropped {{rows}} with a missing value in {label}"
        self.findings.append(Finding("doubt", mask & self.usable, what, cells))
        self.usable &= ~mask

    def quantities(self, position: int) -> Quantities:
        read = read_quantities(self.table, position, self.options)
        self.findings += read.findings
        self.add(
            "doubt", read.are(Kind.ESTIMATE), "Kept {cells} of {name} marked as estimates", read
        )
        return read

    def plain(self, position: int) -> Quantities:
        """A column in which censoring marks have no meaning."""
        read = self.quantities(position)
        marked = read.are(Kind.ABOVE, Kind.BELOW, Kind.TRACE)
        self.add("fault", marked, "{name} has a mark in {cells}", read, "Write plain numbers.")
        return read

    def required(self, position: int | None, default: float) -> np.ndarray:
        if position is None:
            return np.full(len(self.usable), default)
        read = self.plain(position)
        self.drop_missing(read.missing, read.column.label, read.column.cells)
        return read.values

    def marked_ends(self, read: Quantities, flags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Intervals from the marks on the values, and from the status."""
        above, below, trace = read.are(Kind.ABOVE), read.are(Kind.BELOW), read.are(Kind.TRACE)
        self.add("doubt", trace, "Read {cells} of {name} marked as a trace as zero", read)
        self.add("doubt", above, "Read {cells} of {name} as right-censored", read)
        self.add("doubt", below, "Read {cells} of {name} as left-censored, from 0", read)
        self.add(
            "fault",
            (above & (flags == 1)) | ((below | trace) & (flags == 0)),
            "The mark in {name} contradicts the status in {rows}",
            read,
            f"Correct one of them, or leave {option('event')} out.",
        )
        self.refuse_unbounded(below, read.values, read)
        return np.where(below, 0, read.values), np.where(above | (flags == 0), np.inf, read.values)

    def column_ends(
        self, read: Quantities, ends: Quantities, flags: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Intervals from two columns, where an empty end is an open one."""
        lower, upper = self.marked_ends(read, flags)
        self.add(
            "fault",
            read.are(Kind.ABOVE, Kind.BELOW, Kind.TRACE) & np.isfinite(ends.values),
            "{name} has a mark as well as an upper end in {rows}",
            read,
            "Keep one of them.",
        )
        open_above = ends.missing & read.are(Kind.NUMBER, Kind.ESTIMATE) & np.isnan(flags)
        self.add("doubt", open_above, "Read {rows} with no {name} as right-censored", ends)
        open_below = read.missing & ~ends.missing
        self.add("doubt", open_below, "Read {rows} with no {name} as left-censored, from 0", read)
        self.refuse_unbounded(open_below, ends.values, read)
        lower = np.where(open_below, 0, lower)
        bounded = np.isfinite(ends.values) & (ends.values > lower)
        self.add(
            "fault",
            ((flags == 0) & bounded) | ((flags == 1) & np.isinf(ends.values)),
            "{name} contradicts the status in {rows}",
            ends,
            f"Leave {option('event')} out: an empty or inf upper end already means right-censored.",
        )
        upper = np.where(ends.missing | (flags == 0), upper, ends.values)
        return lower, np.where(open_above, np.inf, upper)

    def refuse_unbounded(self, below: np.ndarray, limits: np.ndarray, read: Quantities) -> None:
        self.add(
            "fault",
            below & ((limits <= 0) | (self.options.allow_negative and np.any(read.values < 0))),
            "Left censoring counts from 0, which does not suit {rows} of {name}",
            read,
            f"Give both ends of each interval, with {option('upper')}.",
        )


def _dated(
    table: Table, roles: dict[str, int], options: Options, usable: np.ndarray, log: Log
) -> dict[str, Any]:
    """The fields of `Observations` that are about time."""
    if options.start and not options.time:
        return {}
    try:
        timing = find_timing(table, roles, options, log)
        if timing is not None and (undated := usable & timing.time.isna()).any():
            raise ValueError(
                f"There is no date in {timing.label} in {name_lines(table.lines[undated])}. "
                f"Correct it, or give {option('time', False)} to read the values alone."
            )
    except ValueError as error:
        if options.time:
            raise
        # Nobody asked for the dates, so only a call that needs them is refused.
        log.doubt(f"The values were read, but no dates were kept. {error}")
        return {"unread_dates": str(error)}
    if timing is None:
        return {}
    log.note(f"The dates are in {timing.label}.")
    return {
        "time": timing.time,
        "repeats": partial(timing.repeats, table, read=set(roles.values())),
    }


def interpret(
    table: Table,
    roles: dict[str, int],
    options: Options,
    log: Log,
    running: np.ndarray | None = None,
) -> Observations:
    build = _Builder(table, options)
    read = build.quantities(roles["column"])
    ends = build.plain(roles["upper"]) if "upper" in roles else None
    unknown = read.missing if ends is None else read.missing & ~np.isfinite(ends.values)
    build.drop_missing(unknown, read.column.label, read.column.cells)
    if not options.allow_negative:
        build.add(
            "fault",
            read.values < 0,
            "{name} is negative in {cells}",
            read,
            f"List codes for missing values in {option('missing')}, and for a trace in "
            f"{option('trace')}; or give "
            f"{option('allow_negative', True)} for a GEV fit.",
        )
    advice = "For a unit that never failed, write its last known age with a + after it."
    build.add("fault", np.isinf(read.values), "{name} is infinite in {cells}", read, advice)

    flags = np.full(len(table.rows), np.nan)
    if "event" in roles:
        status = table.column(roles["event"])
        flags, faults = read_status(status, build.usable, options, log)
        build.findings += faults
        says_itself = read.are(Kind.ABOVE, Kind.BELOW)
        build.drop_missing(np.isnan(flags) & ~says_itself, status.label, status.cells)
    if running is not None:
        flags = np.where(running, 0.0, flags)
    entry = build.required(roles.get("entry"), 0)
    count = build.required(roles.get("count"), 1)
    build.findings.append(
        Finding("note", build.usable & (count == 0), "Left out {rows} of count 0")
    )
    build.usable &= count != 0
    lower, upper = (
        build.marked_ends(read, flags) if ends is None else build.column_ends(read, ends, flags)
    )
    dated = _dated(table, roles, options, build.usable, log)
    covariates, about_covariates = read_covariates(table, options, dated.get("time"))
    findings = [*build.findings, *about_covariates, *suspicious_values(read)]
    return Observations(
        read.column.name,
        table.lines,
        lower,
        upper,
        entry,
        count,
        build.usable,
        covariates,
        [finding for finding in findings if finding.mask.any()],
        options.allow_negative,
        **dated,
    )
