"""Which columns to read, and which others look as if they should have been."""

from __future__ import annotations

import re

from zbayes.data.reading.cells import Kind, is_number, kind_of
from zbayes.data.reading.notes import Log, quote_all, quoted
from zbayes.data.reading.options import Options
from zbayes.data.reading.status import status_code
from zbayes.data.reading.table import Table
from zbayes.data.reading.vocabulary import (
    ABSENT,
    CENSORED_WORDS,
    COUNT,
    EVENT_WORDS,
    FALSE_WORDS,
    INVERTED_STATUS,
    LABEL,
    STATUS,
    TRUE_WORDS,
    WITHIN_YEAR,
    YEAR,
)

_WORDS = EVENT_WORDS | CENSORED_WORDS
_BOUNDS = {
    "upper": re.compile(r"(upper|right)([\s_.]?(bound|end|limit))?", re.IGNORECASE),
    "entry": re.compile(r"(entry|truncation)([\s_.]?(age|time))?", re.IGNORECASE),
}


def choose_columns(table: Table, options: Options, stacked: bool, log: Log) -> dict[str, int]:
    """The position of the column for each option that names one, always including ``column``."""
    roles = {role: table.find(name, role) for role, name in options.roles.items()}
    taken = {table.find(name, "covariates") for name in options.covariates}
    taken |= {table.find(name, "by") for name in options.by} | set(roles.values())
    if stacked:
        roles["column"] = 0
    elif "column" not in roles:
        roles["column"] = _only_candidate(table, taken)
        if len(table.names) > 1:
            name = quoted(table.names[roles["column"]])
            log.note(f"Read {name}, the only column that looks like observations.")
    for role, position in roles.items():
        if role != "column" and position == roles["column"]:
            raise ValueError(f"column= and {role}= both name {quoted(table.names[position])}.")
    for position in range(len(table.names)):
        if position not in taken and position != roles["column"] and not stacked:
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
    headerless = "" if any(table.header) else " (no header was found; header= gives its line)"
    raise ValueError(f"Say which column to read: give column= one of {names}{headerless}.")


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
    return bool(LABEL.fullmatch(name))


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


def _mention_if_overlooked(table: Table, position: int, roles: dict[str, int], log: Log) -> None:
    name, label = table.header[position], quoted(table.names[position])
    if not roles.keys() & {"event", "upper"} and _like_status(table, position):
        harmless = EVENT_WORDS | (FALSE_WORDS if INVERTED_STATUS.search(name) else TRUE_WORDS)
        if not _codes(table, position) <= harmless or not all(table.sample(position)):
            log.doubt(
                f"{label} looks like a status column but was not used, so no row is censored "
                f"by it. To use it, give event={label}."
            )
    elif "count" not in roles and _like_count(table, position):
        if _codes(table, position) != {"1"}:
            log.doubt(
                f"{label} looks like a count column but was not used, so each row counts once. "
                f"To use it, give count={label}."
            )
    else:
        for role, pattern in _BOUNDS.items():
            if role not in roles and pattern.fullmatch(name):
                log.doubt(f"{label} was not used. If it holds {role} times, give {role}={label}.")
