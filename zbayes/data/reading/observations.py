"""A table's rows as observations, from which any subset becomes a `Data`."""

import re
from functools import partial

import numpy as np

from zbayes._advice import option, options
from zbayes._messages import collecting, printable
from zbayes.data.causes import labels_of, says_running
from zbayes.data.container import Data
from zbayes.data.model_calendars import SPARE_DAYS
from zbayes.data.reading import unused as spare
from zbayes.data.reading.cells import Kind
from zbayes.data.reading.choosing import Choice
from zbayes.data.reading.dates import hints_at_dates
from zbayes.data.reading.notes import Finding, Level, Log, quoted
from zbayes.data.reading.options import Options
from zbayes.data.reading.outliers import about_history, historic_peaks, suspicious_values
from zbayes.data.reading.quantities import Quantities, read_covariates, read_quantities
from zbayes.data.reading.status import read_status
from zbayes.data.reading.table import Column, Table
from zbayes.data.reading.timing import Timing, read_timing

_POSITIONS = re.compile(r"row(s?) (\d+(?:, \d+)*)( and \d+ more)? \(counting from 0\)")


class Observations:
    """Each row's interval, entry, count and time. `usable` rows have nothing missing."""

    def __init__(self, table: Table, choice: Choice, options: Options, log: Log) -> None:
        self.table, self.roles, self.options = table, choice.roles, options
        self.findings, self.usable = list(table.findings), np.ones(len(table.rows), bool)
        read = self._quantities("column")
        ends = self._quantities("upper") if "upper" in self.roles else None
        unknown = read.missing if ends is None else read.missing & ~np.isfinite(ends.values)
        self._drop(unknown, read.column)
        self.historic = historic_peaks(table, self.usable)
        self.usable &= ~self.historic
        self._refuse_impossible(read)
        why = table.column(self.roles["cause"]).cells if "cause" in self.roles else None
        self.causes = None if why is None else labels_of(why, len(why))
        status = self._status(read, log)
        self.entry, self.count = self._required("entry", 0), self._required("count", 1)
        empty = self.usable & (self.count == 0)
        self.findings.append(Finding("note", empty, "Left out {rows} of count 0"))
        self.usable &= ~empty
        self.lower, self.upper = self._marked_ends(read, status)
        if ends is not None:
            self._use_upper_ends(read, ends, status)
        self.unread_dates: str | None = None
        used = {*self.roles.values(), *choice.others, *choice.calendar.values()}
        unused = [] if table.stacked else [i for i in range(len(table.names)) if i not in used]
        self.timing = self._timing(choice, unused, log)
        time = self.timing.time if self.timing else None
        self.covariates, about_covariates = read_covariates(table, options, time)
        undated = choice.calendar and len(self.roles) == 1  # Its dates are unclear, or not wanted.
        record = self.timing.is_record() if self.timing else undated
        spare.doubt_suspensions(table, unused, self.roles["column"], "column" in options.roles, log)
        bounds = {} if record else spare.doubt_ends(table, unused, read, options, log)
        self._use_sides(read, status, bounds)
        # A record is no fleet, though a fleet may have one unit for each day, month or year.
        if record and (time is None or time[self.usable].normalize().is_unique):
            record = not spare.like_a_fleet(table, unused, read.values[self.usable])
        # A table that shows its running units needs no status.
        told = options.start or ("event" not in self.roles and np.isinf(self.upper).any())
        least = spare.Hint.CLEAR if record or told else spare.Hint.SHAPE
        exact = self.usable & ~(self.lower < self.upper)
        self.overlooked = spare.doubt_unused(table, unused, self.roles, exact, least, log)
        self.overlooked |= bounds
        found = [*self.findings, *about_covariates, *suspicious_values(read)]
        self.findings = [finding for finding in found if finding.mask.any()]

    def tell(self, rows: np.ndarray, log: Log) -> None:
        """Log what was dropped or reinterpreted among `rows`."""
        for finding in self.findings:
            if finding.level != "fault" and (told := finding.tell(rows, self.table.lines)):
                log.note(told, loud=finding.level == "doubt")

    def to_data(self, rows: np.ndarray, log: Log) -> Data:
        """The chosen rows. What there is to say of them joins `log`, and all of it the notes."""
        table, earlier = self.table, len(log.notes)
        for finding in self.findings:
            if finding.level == "fault" and (told := finding.tell(rows, table.lines)):
                raise ValueError(told)
        self.tell(rows, log)
        old, rows = rows[self.historic[rows]], rows[self.usable[rows]]
        if old.size:
            log.doubt(about_history(table, old, rows, self.lower[old].tolist()))
        if not rows.size:
            raise ValueError(" ".join(["No row is usable.", *log.notes[earlier:]]))
        time = self.timing.of_series(rows, {*self.roles.values()}, log) if self.timing else None
        try:
            with collecting():  # Its doubts are told below, by line.
                data = Data(
                    self.lower[rows],
                    upper=self.upper[rows],
                    entry=self.entry[rows],
                    count=self.count[rows],
                    cause=None if self.causes is None else self.causes[rows],
                    covariates=None if self.covariates is None else self.covariates.iloc[rows],
                    time=time,
                    name=table.names[self.roles["column"]],
                    allow_negative=self.options.allow_negative,
                )
        except ValueError as error:
            raise ValueError(_by_line(str(error), table.lines[rows])) from None
        for note in data.notes:
            log.note(_by_line(note, table.lines[rows]), loud=True)
        data.rows, data.notes = rows[data.rows], tuple(log.notes)
        data.unread_dates = self.unread_dates
        data.units, data.calendar = table.units, self.timing.calendar if self.timing else None
        return data

    def _add(
        self, level: Level, mask: np.ndarray, what: str, read: Quantities, advice: str = ""
    ) -> None:
        mask = mask if level == "fault" else mask & self.usable
        what = what.replace("{name}", read.column.label)
        self.findings.append(Finding(level, mask, what, read.column.cells, advice))

    def _drop(self, mask: np.ndarray, column: Column, why: str = "") -> None:
        what = "Dropped {rows} with " + (why or f"a missing value in {column.label}")
        self.findings.append(Finding("doubt", mask & self.usable, what, column.cells))
        self.usable &= ~mask

    def _quantities(self, role: str) -> Quantities:
        read = read_quantities(self.table, self.roles[role], self.options)
        self.findings += read.findings
        what = "Kept {cells} of {name} marked as estimates"
        self._add("doubt", read.are(Kind.ESTIMATE), what, read)
        if role != "column":  # Only there do censoring marks have a meaning.
            what = "{name} has a mark in {cells}"
            self._add("fault", read.marked, what, read, "Write plain numbers.")
        return read

    def _required(self, role: str, default: float) -> np.ndarray:
        if role not in self.roles:
            return np.full(len(self.usable), default)
        read = self._quantities(role)
        self._drop(read.missing, read.column)
        return read.values

    def _refuse_impossible(self, read: Quantities) -> None:
        if not self.options.allow_negative and (negative := read.values < 0).any():
            advice = f"Give {option('allow_negative', True)} for a GEV fit."
            if len(codes := [*map(printable, dict.fromkeys(read.column.cells[negative]))]) <= 3:
                missing = option("missing", self.options.missing + codes)
                trace = option("trace", self.options.trace + codes)
                advice += f" If those are codes, give {missing}, or {trace} for a trace."
            self._add("fault", negative, "{name} is negative in {cells}", read, advice)
        advice = f"Write a running unit's age as 127+, or name upper ends with {option('upper')}."
        self._add("fault", np.isinf(read.values), "{name} is infinite in {cells}", read, advice)

    def _status(self, read: Quantities, log: Log) -> np.ndarray:
        status = np.full(len(self.usable), "")
        if "event" in self.roles:
            column = self.table.column(self.roles["event"])
            status, faults = read_status(column, self.usable, self.options, log)
            self.findings += faults
            self._drop((status == "") & ~read.are(Kind.ABOVE, Kind.BELOW), column)
        elif self.causes is not None and "upper" not in self.roles and not self.options.start:
            status = np.where(says_running(self.causes), "right", "event")
        return np.where(self.table.running, "right", status)

    def _marked_ends(self, read: Quantities, status: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Intervals from the marks on the values, and from the status."""
        running, ended = status == "right", ~np.isin(status, ["", "right"])
        above, below, trace = read.are(Kind.ABOVE), read.are(Kind.BELOW), read.are(Kind.TRACE)
        self._add("doubt", trace, "Read {cells} of {name} marked as a trace as zero", read)
        self._add("doubt", above, "Read {cells} of {name} as right-censored", read)
        self._add("doubt", below, "Read {cells} of {name} as left-censored, from 0", read)
        at_odds = (above & ended) | ((below | trace) & running)
        what = "The mark in {name} contradicts the status in {rows}"
        self._add("fault", at_odds, what, read, "Correct one of them.")
        return np.where(below, 0, read.values), np.where(above | running, np.inf, read.values)

    def _use_upper_ends(self, read: Quantities, ends: Quantities, status: np.ndarray) -> None:
        """An empty end is an open one."""
        running, ended = status == "right", ~np.isin(status, ["", "right"])
        what = "{name} has a mark as well as an upper end in {rows}"
        self._add("fault", read.marked & np.isfinite(ends.values), what, read, "Keep one of them.")
        open_above = ends.missing & read.are(Kind.NUMBER, Kind.ESTIMATE) & (status == "")
        self._add("doubt", open_above, "Read {rows} with no {name} as right-censored", ends)
        only_end = read.missing & ~ends.missing
        open_below = only_end & ~running
        self._add("doubt", open_below, "Read {rows} with no {name} as left-censored, from 0", read)
        self.lower = np.select([open_below, only_end], [0, ends.values], self.lower)
        bounded = np.isfinite(ends.values) & (ends.values > self.lower)
        at_odds = (running & bounded) | (ended & np.isinf(ends.values))
        advice = "Correct one of them. The status of a row between two times is 'interval'."
        self._add("fault", at_odds, "{name} contradicts the status in {rows}", ends, advice)
        upper = np.where(ends.missing | running, self.upper, ends.values)
        self.upper = np.where(open_above, np.inf, upper)

    def _use_sides(self, read: Quantities, status: np.ndarray, bounds: spare.Uses) -> None:
        """A left-censored row lies below its time, and an interval needs two."""
        left, spans = status == "left", self.lower < self.upper
        what = "The status says left-censored, but {name} gives a lower end, in {rows}"
        self._add("fault", left & spans & (self.lower > 0), what, read, "Correct them.")
        below = left | read.are(Kind.BELOW) | (read.missing & np.isfinite(self.upper))
        unsuited = (self.upper <= 0) | (self.options.allow_negative and np.any(read.values < 0))
        what = "Left censoring counts from 0, which does not suit {rows} of {name}"
        advice = f"Write both ends of each interval, in columns for {option('upper')}."
        self._add("fault", below & unsuited, what, read, advice)
        self.lower = np.where(left, 0, self.lower)
        advice = "Give each a lower end and a larger upper end."
        if "upper" not in self.roles:
            ends = [(role, self.table.names[i]) for i, role in bounds.items() if role != "entry"]
            way = spare.end_options(*ends[0], read.column.name) if ends else {"upper": None}
            advice = f"Name the columns of both ends, with {options(way)}."
        what = "The status says interval-censored, but {name} gives one time, in {rows}"
        self._add("fault", (status == "interval") & ~spans & self.usable, what, read, advice)

    def _timing(self, choice: Choice, unused: list[int], log: Log) -> Timing | None:
        """Lifetimes have dates only if asked, as their units may well share one."""
        table, asked = self.table, self.options.time
        if not asked and (asked is not None or self.options.start or len(self.roles) > 1):
            return None
        alone = f"or give {option('time', False)} to read the values alone."
        try:
            if not choice.calendar:
                for i in (i for i in unused if hints_at_dates(table, i)):
                    cause = f"{quoted(table.names[i])} was not read as dates"
                    raise ValueError(f"{cause}. Spell them like 2020-12-31, {alone}")
                return None
            timing = read_timing(table, choice.calendar, self.options, log)
            if timing.calendar == "all_leap":
                self._drop(timing.time.isna(), table.column(self.roles["column"]), SPARE_DAYS)
            undated = self.usable & timing.time.isna()
            table.refuse(undated, f"There is no date in {timing.label}", f"Correct it, {alone}")
        except ValueError as error:
            if asked:
                raise
            # Nobody asked for the dates, so only a call that needs them is refused.
            self.unread_dates = str(error)
            log.note(f"The values were read, but no dates were kept. {error}", loud=True)
            return None
        log.note(f"The dates are in {timing.label}.")
        return timing


def _by_line(message: str, lines: np.ndarray) -> str:
    """One of `Data`'s messages, with the file's lines in place of positions."""
    swap = partial(re.sub, r"\d+", lambda position: str(lines[int(position[0])]))
    return _POSITIONS.sub(lambda found: f"line{found[1]} {swap(found[2])}{found[3] or ''}", message)
