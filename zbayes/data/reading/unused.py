"""Columns that were not read, but could be a status, a count or a flag."""

from enum import IntEnum

import numpy as np

from zbayes._advice import option
from zbayes._messages import printable
from zbayes.data.reading import vocabulary as words
from zbayes.data.reading.cells import Kind, kind_of
from zbayes.data.reading.notes import Log, quote_all, quoted
from zbayes.data.reading.options import name_key
from zbayes.data.reading.status import status_code
from zbayes.data.reading.table import Table

_FEW_ROWS = 6
"""In fewer, any column has the shape of a status or a count."""
_CODES = {"-1", "0", "1", "2", "3"}


class Hint(IntEnum):
    NONE = 0
    SHAPE = 1
    """Its cells could be that, but so could those of many a column in a weather file."""
    CLEAR = 2
    """Its words or its name say so as well."""


def _codes(table: Table, position: int) -> set[str]:
    """A column's distinct codes, or nothing if there are too many for a status."""
    if len(set(table.sample(position))) > 16:
        return set()
    return set(map(status_code, table.column(position).distinct)) - words.ABSENT


def status_hint(table: Table, position: int) -> Hint:
    name, codes, cells = table.header[position], _codes(table, position), table.sample(position)
    worded = bool(codes) and all(kind_of(code) >= Kind.TRACE for code in codes)
    if (words.STATUS.fullmatch(name) or words.INVERTED_STATUS.search(name)) and 0 < len(codes) <= 4:
        return Hint.CLEAR if worded or codes <= _CODES else Hint.NONE
    ended = codes & (words.EVENT_WORDS | {"interval"})
    if ended and codes & words.CENSORED_WORDS and codes <= words.STATUS_WORDS:
        return Hint.CLEAR
    if set(map(kind_of, cells)) == {Kind.DATE, Kind.EMPTY} or (codes == {"0", "1"} and not name):
        return Hint.SHAPE
    # Causes of failure, with a blank or a word for the units that are still running.
    blank = not words.ABSENT.isdisjoint(map(str.lower, cells))
    running = any(len(cell) > 1 and cell.lower() in words.CENSORED_WORDS for cell in cells)
    numbered = len(codes) > 1 and codes <= _CODES and ("0" in codes or len(codes) == 2)
    shaped = numbered or running or (worded and (len(codes) in (2, 3) or blank))
    return Hint.SHAPE if shaped and len(table.rows) >= _FEW_ROWS else Hint.NONE


def count_hint(table: Table, position: int) -> Hint:
    cells = [status_code(cell) for cell in table.sample(position) if cell]
    if not cells or not all(map(str.isdecimal, cells)):
        return Hint.NONE
    if words.COUNT.fullmatch(table.header[position]):
        return Hint.CLEAR
    counts = np.array(cells, float)
    kinds, steps = len(set(cells)), np.diff(counts)
    if len(counts) < _FEW_ROWS or kinds == 1 or counts.max() == 1 or np.mean(counts == 0) > 0.3:
        return Hint.NONE
    # Groups stand together, and rows are numbered in order. Counts are mostly 1, or go about.
    mostly_one = np.mean(counts == 1) >= min(0.65, 2 / kinds) and np.mean(counts == 1) > 0.3
    scattered = (kinds > 3 or np.ptp(counts) > 2 * kinds) and counts.min() < 10
    mixed = np.mean(steps < 0) > 0.15 and not kinds == len(counts) == counts.max()  # no ranks
    return Hint.SHAPE if mostly_one or (scattered and mixed) else Hint.NONE


def _censors(table: Table, position: int, exact: np.ndarray) -> bool:
    """Whether a status may say of some exact row that it is not."""
    column, inverted = table.column(position), words.INVERTED_STATUS.search(table.header[position])
    codes = set(map(status_code, column.distinct[np.unique(column.codes[exact])]))
    if codes <= words.EVENT_WORDS or codes <= (words.FALSE_WORDS if inverted else words.TRUE_WORDS):
        return False
    return len(codes) > 1 or all(exact) or bool(codes & words.STATUS_WORDS)


def _flags_the_values(table: Table, position: int, values: int) -> bool:
    """Whether it is named as a flag, of these values or of nothing in particular, and varies."""
    match = words.FLAG.fullmatch(table.header[position])
    if match is None or words.IDENTIFIER.fullmatch(table.header[position]):
        return False
    about = name_key(match[1] or match[2] or "").strip("_. ")
    general = about in ("q", "m", "quality", "data")
    ours = general or name_key(table.header[values]).startswith(about)
    return ours and 1 < len(table.column(position).distinct) <= 50


def doubt_unused(
    table: Table, unused: list[int], roles: dict[str, int], exact: np.ndarray, least: Hint, log: Log
) -> dict[int, str]:
    """Log a doubt for each kind of column that was overlooked, and say which is of which kind."""
    found: dict[int, str] = {}

    def doubt(positions: list[int], role: str, what: str, so: str) -> None:
        if names := [table.names[i] for i in positions]:
            found.update(dict.fromkeys(positions, role))
            give = option(role, names[0]) if len(names) == 1 else f"{option(role)} one of them"
            unused = f"{quote_all(names, 8)} could be {what} but went unused"
            log.doubt(f"{unused}, so {so}. If so, give {give}.")

    statuses = {i: status_hint(table, i) for i in unused}
    counts = {i: count_hint(table, i) for i in unused if statuses[i] < Hint.CLEAR}
    if "count" not in roles:
        # A table of counts is narrow, and lists each value once for each status.
        key = [roles["column"], *(i for i, hint in statuses.items() if hint)]
        key += [roles[role] for role in ("event", "upper") if role in roles]
        narrow = (table.column(i).codes for i in key if least == Hint.SHAPE and len(unused) <= 5)
        listed_once = len(set(zip(*narrow, strict=True))) >= 0.8 * len(table.rows)
        best = max([Hint.SHAPE if listed_once else Hint.CLEAR, *counts.values()])
        likely = [i for i in counts if counts[i] == best and _codes(table, i) != {"1"}]
        likely = [i for i in likely if least == Hint.SHAPE or len(_codes(table, i)) != 1]
        doubt(likely, "count", "a count", "each row counts once")
    if "event" not in roles:
        best = max([least, *statuses.values()])
        likely = [i for i in statuses if statuses[i] == best and _censors(table, i, exact)]
        doubt(likely, "event", "a status", "no row is censored by it")
    for i in (i for i in unused if i not in found):
        if _flags_the_values(table, i, roles["column"]):
            column, found[i] = table.column(i), "where"
            usual = printable(column.distinct[np.bincount(column.codes).argmax()])
            log.doubt(
                f"{column.label} looks like a column of flags ({quote_all(column.distinct, 6)}) "
                "but was not used, so every value counts as sound and exact. To keep some, give "
                f"{option('where', {column.name: usual})}."
            )
        for role, pattern in words.BOUNDS.items():
            if role not in roles and pattern.fullmatch(table.header[i]):
                doubt([i], role, f"the {role} times", "the rows have none")
    return found


def doubt_suspensions(table: Table, unused: list[int], read: int, named: bool, log: Log) -> None:
    """Failures and suspensions side by side, which is refused unless a column was `named`."""
    for i in [*unused, read] if unused and not named else unused:
        named_so = words.SUSPENSIONS.fullmatch(table.header[i])
        if named_so and table.has_numbers(i) and not status_hint(table, i):
            said = f"{quoted(table.names[i])} seems to hold the times of units that did not fail."
            said += " Put them in one column with the failures, each with a + after it."
            if not named:
                raise ValueError(said)
            log.doubt(said)
