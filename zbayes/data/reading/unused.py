"""Columns that were not read, but could be a status, a count, a flag or an interval's other end."""

from enum import IntEnum

import numpy as np

from zbayes._advice import option, options
from zbayes._messages import printable
from zbayes.data.reading import vocabulary as words
from zbayes.data.reading.cells import Kind, kind_of
from zbayes.data.reading.notes import Log, quote_all, quoted
from zbayes.data.reading.options import Options, name_key
from zbayes.data.reading.quantities import Quantities, read_quantities
from zbayes.data.reading.status import status_code
from zbayes.data.reading.table import Table

Uses = dict[int, str]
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
    # In a few rows any column has few codes, but those of names and row numbers do not repeat.
    repeats = len(set(cells)) < len(cells) or running or (codes == {"0", "1"} and position > 0)
    return Hint.SHAPE if shaped and repeats else Hint.NONE


def count_hint(table: Table, position: int) -> Hint:
    cells = [status_code(cell) for cell in table.sample(position) if cell]
    if not "".join(cells).isdecimal() or words.FLAG.fullmatch(table.header[position]):
        return Hint.NONE
    if words.COUNT.fullmatch(table.header[position]):
        return Hint.CLEAR
    counts = np.array(cells, float)
    tally, steps = np.unique(counts, return_counts=True)[1], np.diff(counts)
    if len(tally) == 1 or counts.max() == 1 or np.mean(counts == 0) > 0.3:
        return Hint.NONE
    # Rows are numbered or ranked, and groups stand together or take turns. Counts go about.
    numbered = (steps > 0).all() or len(tally) == len(counts) == counts.max()
    in_turn = np.ptp(tally) == 0 and set(steps) <= {0, 1, 1 - len(tally)}
    mostly_one = np.mean(counts == 1) >= max(0.3, min(0.65, 2 / len(tally)))
    scattered = np.mean(steps < 0) > 0.15 or len(counts) < 10
    shaped = mostly_one or (scattered and counts.min() < min(10, 2 * len(counts)))
    return Hint.SHAPE if shaped and not (numbered or in_turn) else Hint.NONE


def like_a_fleet(table: Table, unused: list[int], values: np.ndarray) -> bool:
    """Whether dated rows could be units. Weather has many columns, marks, zeros, ties or memory."""
    marks = ("" in cells and max(map(len, cells)) <= 3 for cells in map(table.sample, unused))
    if len(unused) > 5 or any(marks) or len(values) < 2 or np.mean(values <= 0) > 0.05:
        return False
    # Units that still run have the greatest age that their date allows.
    if any(np.mean(own == np.maximum.accumulate(own)) > 0.3 for own in (values, values[::-1])):
        return True
    persists = np.corrcoef(ranks := np.argsort(np.argsort(values)), np.roll(ranks, 1))[0, 1] > 0.6
    return 2 * len(np.unique(values)) > len(values) and not persists


def _lies_below(low: np.ndarray, high: np.ndarray) -> bool:
    """Whether it does so in every row, and yet on the same scale, unlike a count or a load."""
    both = np.isfinite(low + high)
    if not (low < high)[both].any() or (low > high).any():
        return False
    among = high[both] <= np.nanmax(low), low[both] > np.nanmin(high)
    return bool(np.mean(among, axis=1).max() >= 0.4)


def doubt_ends(table: Table, unused: list[int], read: Quantities, given: Options, log: Log) -> Uses:
    """Log a doubt for each that could be an "upper" or a "lower" end, or an "entry"."""
    found, taken = {}, (words.COUNT, words.STATUS, words.SUSPENSIONS, words.IDENTIFIER, words.LABEL)
    for i, name in ((i, table.header[i]) for i in unused if table.has_numbers(i)):
        other = read_quantities(table, i, given).values
        if named := [role for role, pattern in words.BOUNDS.items() if pattern.fullmatch(name)]:
            found[i] = named[0]
        elif name[:1].isdigit() or any(pattern.fullmatch(name) for pattern in taken):
            continue  # Under "1 h" and "2 h" too, one column is always above the other.
        elif _lies_below(read.values, other):
            found[i] = "upper"
        elif _lies_below(other, read.values):
            found[i] = "entry" if "upper" in given.roles else "lower"
    found = {i: role for i, role in found.items() if role not in given.roles and len(found) <= 3}
    for i, role in found.items():
        what = "the ages at entry" if role == "entry" else f"the {role} ends of intervals"
        give = options(end_options(role, name := table.names[i], read.column.name))
        give += f"; or {option('entry', name)} for ages at entry" if role == "lower" else ""
        log.doubt(f"{quoted(name)} could be {what} but went unused. If so, give {give}.")
    return found


def end_options(role: str, name: str, read: str) -> dict[str, str]:
    """The options that put the column `name` to that use, beside the one that was `read`."""
    return {"column": name, "upper": read} if role == "lower" else {role: name}


def _censors(table: Table, position: int, exact: np.ndarray) -> bool:
    """Whether a status may say of some exact row that it is not."""
    column, inverted = table.column(position), words.INVERTED_STATUS.search(table.header[position])
    codes = set(map(status_code, column.distinct[np.unique(column.codes[exact])]))
    if codes <= words.EVENT_WORDS or codes <= (words.FALSE_WORDS if inverted else words.TRUE_WORDS):
        return False
    return len(codes) > 1 or all(exact) or bool(codes & words.STATUS_WORDS)


def _flags_the_values(table: Table, position: int, values: int, kept: np.ndarray) -> bool:
    """Whether it is named as a flag, of these values or of nothing in particular, and varies."""
    match = words.FLAG.fullmatch(table.header[position])
    if match is None or words.IDENTIFIER.fullmatch(table.header[position]):
        return False
    about = name_key(match[1] or match[2] or "").strip("_. ")
    general = about in ("q", "m", "quality", "data")
    ours = general or name_key(table.header[values]).startswith(about)
    return ours and 1 < len(set(table.column(position).codes[kept])) <= 50


def doubt_unused(
    table: Table, unused: list[int], roles: dict[str, int], exact: np.ndarray, least: Hint, log: Log
) -> Uses:
    """Log a doubt for each kind of column that was overlooked, and say which is of which kind."""
    found: Uses = {}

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
        if _flags_the_values(table, i, roles["column"], exact):
            column, found[i] = table.column(i), "where"
            usual = printable(column.distinct[np.bincount(column.codes).argmax()])
            log.doubt(
                f"{column.label} looks like a column of flags ({quote_all(column.distinct, 6)}) "
                "but was not used, so every value counts as sound and exact. To keep some, give "
                f"{option('where', {column.name: usual})}."
            )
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
