"""Which columns to read, and which others look as if they should have been."""

from __future__ import annotations

import re

import numpy as np

from zbayes._advice import option
from zbayes._messages import printable
from zbayes.data.reading.cells import Kind, is_number, kind_of
from zbayes.data.reading.notes import Log, quote_all, quoted
from zbayes.data.reading.options import Options, name_key
from zbayes.data.reading.status import status_code
from zbayes.data.reading.table import Table
from zbayes.data.reading.vocabulary import (
    ABSENT,
    CENSORED_WORDS,
    COUNT,
    EVENT_WORDS,
    FALSE_WORDS,
    FLAG,
    IDENTIFIER,
    INVERTED_STATUS,
    LABEL,
    STATUS,
    SUSPENSIONS,
    TRUE_WORDS,
    WITHIN_YEAR,
    YEAR,
)

_WORDS = EVENT_WORDS | CENSORED_WORDS
_BOUNDS = {
    "upper": re.compile(r"(upper|right)([\s_.]?(bound|end|limit))?", re.IGNORECASE),
    "entry": re.compile(r"(entry|truncation)([\s_.]?(age|time))?", re.IGNORECASE),
}


def choose_columns(table: Table, options: Options, log: Log) -> dict[str, int]:
    """The position of the column for each option that names one, always including ``column``."""
    roles = {role: table.find(name, role) for role, name in options.roles.items()}
    taken = {position for name in options.covariates for position in table.matches(name)}
    taken |= {table.find(name, "by") for name in options.by} | set(roles.values())
    taken |= {
        position
        for name in (*options.where, *options.date_columns)
        for position in table.matches(name)
    }
    if table.stacked or options.start is not None:
        roles["column"] = 0
    elif "column" not in roles:
        roles["column"] = _only_candidate(table, taken)
        name = quoted(table.names[roles["column"]])
        if IDENTIFIER.fullmatch(table.header[roles["column"]]):
            raise ValueError(
                f"The only column of numbers, {name}, looks like an identifier. Give "
                f"{option('column')} to "
                f"read it all the same, or {option('start')} and {option('end')} for lifetimes "
                "between two dates."
            )
        if len(table.names) > 1:
            log.note(f"Read {name}, the only column that looks like observations.")
    for position in set(range(len(table.names))) - taken:
        if len(table.names) > 1 and _holds_suspensions(table, position):
            said = (
                f"{quoted(table.names[position])} seems to hold the times of units that did not "
                "fail. Put them in one column with the failures, each with a + after it."
            )
            if "column" not in options.roles:
                raise ValueError(said)
            log.doubt(said)
    for role, position in roles.items():
        if role != "column" and position == roles["column"]:
            raise ValueError(
                f"{option('column')} and {option(role)} both name {quoted(table.names[position])}."
            )
    for position in range(len(table.names)):
        if position not in taken and position != roles["column"] and not table.stacked:
            _mention_if_overlooked(table, position, roles, log)
    return roles


def _only_candidate(table: Table, taken: set[int]) -> int:
    free = [i for i in range(len(table.names)) if i not in taken]
    used = [i for i in free if any(table.sample(i))]
    if len(free) == 1:
        return free[0]
    beside_status = [i for i in used if not _like_status(table, i)]
    if len(beside_status) == 1 and len(free) == len(used):
        return beside_status[0]
    numeric = [i for i in beside_status if any(map(_like_amount, table.sample(i)))]
    likely = [i for i in numeric if not _like_label(table, i)]
    if len(likely) > 1:
        likely = [i for i in likely if not _like_count(table, i)]
    if len(likely) == 1:
        return likely[0]
    names = quote_all((table.names[i] for i in numeric or range(len(table.names))), 20)
    headerless = (
        "" if any(table.header) else f" (no header was found; {option('header')} gives its line)"
    )
    raise ValueError(
        f"Say which column to read: give {option('column')} one of {names}{headerless}."
    )


def _like_amount(cell: str) -> bool:
    """Also "12 mm": a spoilt column must not leave another as the only choice."""
    kind = kind_of(cell)
    return is_number(cell) or kind == Kind.TRACE or (kind == Kind.TEXT and cell[0].isdigit())


def _like_label(table: Table, position: int) -> bool:
    name = table.header[position]
    if not name and position == 0 and any(table.header):  # an index from pandas or R
        return [row[0].strip() for row in table.rows[:3]] in (["0", "1", "2"], ["1", "2", "3"])
    if WITHIN_YEAR.fullmatch(name):  # with no year beside it, "day" may be a lifetime
        return any(map(YEAR.fullmatch, table.header))
    return bool(LABEL.fullmatch(name) or IDENTIFIER.fullmatch(name) or name.lower() == "yyyymmdd")


def _codes(table: Table, position: int) -> set[str]:
    """A column's distinct codes, or nothing if there are too many for a status."""
    if len(set(table.sample(position))) > 8:
        return set()
    return {status_code(cell.strip()) for cell in {row[position] for row in table.rows}} - ABSENT


def _like_status(table: Table, position: int) -> bool:
    name = table.header[position]
    if STATUS.fullmatch(name) or INVERTED_STATUS.search(name):
        codes = _codes(table, position)
        small = all(code in ("0", "1", "2", "3") or not is_number(code) for code in codes)
        return 0 < len(codes) <= 4 and small
    if not {status_code(cell) for cell in set(table.sample(position, 50))} - ABSENT <= _WORDS | (
        set() if name else {"0", "1"}
    ):
        return False
    codes = _codes(table, position)
    return codes == {"0", "1"} or bool(codes & EVENT_WORDS and codes & CENSORED_WORDS)


def _like_count(table: Table, position: int) -> bool:
    if not COUNT.fullmatch(table.header[position]):
        return False
    return all(status_code(cell).isdigit() for cell in table.sample(position) if cell)


def _holds_suspensions(table: Table, position: int) -> bool:
    named = SUSPENSIONS.fullmatch(table.header[position])
    return (
        bool(named)
        and any(map(is_number, table.sample(position)))
        and not _like_status(table, position)
    )


def _flags_the_values(table: Table, position: int, values: int) -> bool:
    """Whether it is named as a flag, of these values or of nothing in particular, and varies."""
    match = FLAG.fullmatch(table.header[position])
    if match is None or IDENTIFIER.fullmatch(table.header[position]):
        return False
    about = name_key(match[1] or match[2] or "").strip("_. ")
    ours = about in ("", "q", "m", "quality", "data") or name_key(table.header[values]).startswith(
        about
    )
    return ours and 1 < len(table.column(position).distinct) <= 50


def _mention_if_overlooked(table: Table, position: int, roles: dict[str, int], log: Log) -> None:
    name, label = table.header[position], quoted(table.names[position])
    if not roles.keys() & {"event", "upper"} and _like_status(table, position):
        harmless = EVENT_WORDS | (FALSE_WORDS if INVERTED_STATUS.search(name) else TRUE_WORDS)
        if not _codes(table, position) <= harmless or not all(table.sample(position)):
            log.doubt(
                f"{label} looks like a status column but was not used, so no row is censored "
                f"by it. To use it, give {option('event', table.names[position])}."
            )
    elif "count" not in roles and _like_count(table, position):
        if _codes(table, position) != {"1"}:
            log.doubt(
                f"{label} looks like a count column but was not used, so each row counts once. "
                f"To use it, give {option('count', table.names[position])}."
            )
    elif _flags_the_values(table, position, roles["column"]):
        codes = table.column(position)
        usual = printable(codes.distinct[np.bincount(codes.codes).argmax()])
        log.doubt(
            f"{label} looks like a column of flags ({quote_all(codes.distinct, 6)}) but was not "
            f"used, so every value counts as sound and exact. To keep some, give "
            f"{option('where', {table.names[position]: usual})}."
        )
    else:
        for role, pattern in _BOUNDS.items():
            if role not in roles and pattern.fullmatch(name):
                log.doubt(
                    f"{label} was not used. If it holds {role} times, give "
                    f"{option(role, table.names[position])}."
                )
