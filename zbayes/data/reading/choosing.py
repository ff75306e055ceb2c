"""Which column holds the observations, and what each of the others is for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from zbayes._advice import option
from zbayes.data.reading.calendars import Layout, find_calendar
from zbayes.data.reading.cells import Kind, is_number, kind_of
from zbayes.data.reading.notes import Log, quote_all, quoted
from zbayes.data.reading.options import Options
from zbayes.data.reading.table import Table
from zbayes.data.reading.timing import named_layout
from zbayes.data.reading.unused import Hint, count_hint, status_hint
from zbayes.data.reading.vocabulary import IDENTIFIER, LABEL, PART_NAMES


@dataclass
class Choice:
    """The positions of the columns that are read."""

    roles: dict[str, int]
    """For each option that names one. ``column`` is absent if several could be meant."""
    others: dict[int, str]
    """Those named by an option that takes several, such as ``covariates``."""
    calendar: Layout
    candidates: list[int]
    """Those that could be the observations."""


def choose_columns(table: Table, options: Options, log: Log) -> Choice:
    roles = {role: table.find(name, role) for role, name in options.roles.items()}
    others = {table.find(name, "by"): "by" for name in options.by}
    others |= {i: role for role, name in options.other_columns for i in table.matches(name)}
    if table.stacked or options.start is not None:
        roles["column"] = 0
    if options.time:
        calendar = named_layout(table, options.time)
    else:
        calendar = find_calendar(table, set(roles.values()))
    if "column" in roles:
        candidates = [roles["column"]]
    else:
        candidates = _candidates(table, {*others, *roles.values()}, set(calendar.values()))
    if "column" not in roles and len(candidates) == 1:
        (only,) = candidates
        if not IDENTIFIER.fullmatch(table.header[only]) and not _is_label(table, only, True):
            roles["column"] = only
            if only in calendar.values():
                calendar = find_calendar(table, set(roles.values()))
            if len(table.names) > 1:
                name = quoted(table.names[only])
                log.note(f"Read {name}, the only column that looks like observations.")
    for role, position in roles.items():
        if role != "column" and position == roles.get("column"):
            both = f"{option('column')} and {option(role)}"
            raise ValueError(f"{both} both name {quoted(table.names[position])}.")
    return Choice(roles, others, calendar, candidates)


def ask_for_column(table: Table, candidates: list[int]) -> ValueError:
    names = quote_all((table.names[i] for i in candidates), 20)
    if len(candidates) > 1:
        return ValueError(f"Say which column to read: give {option('column')} one of {names}.")
    dates = f"{option('start')} and {option('end')} for lifetimes between two dates"
    if not candidates:
        return ValueError(f"No column holds numbers. Give {dates}.")
    return ValueError(
        f"The only column of numbers, {names}, looks like an identifier. Give "
        f"{option('column', table.names[candidates[0]])} to read it all the same, or {dates}."
    )


def _candidates(table: Table, taken: set[int], calendar: set[int]) -> list[int]:
    """The columns of numbers, less those of each other kind for as long as some are left."""
    free = [i for i in range(len(table.names)) if i not in taken]
    # "12 mm" counts too: a spoilt column must not leave another as the only choice.
    left = [i for i in free if any(map(_like_amount, table.sample(i)))]
    # Nor must an empty one.
    if len(free) == 1 or (calendar >= set(left) and len(calendar) > 1):
        return [i for i in free if i not in calendar] or free
    dated_by_name = any(map(PART_NAMES["year"].fullmatch, table.header))
    other_kinds: list[Callable[[int], object]] = [
        lambda i: _is_label(table, i),
        lambda i: status_hint(table, i) == Hint.CLEAR,
        lambda i: i in calendar,
        lambda i: count_hint(table, i) == Hint.CLEAR,
        lambda i: dated_by_name and table.header[i].lower() in ("month", "mon", "day", "dd"),
        lambda i: not (calendar and table.header[i]) and status_hint(table, i),
        lambda i: _never_varies(table, i),
    ]
    for is_other in other_kinds:
        left = [i for i in left if not is_other(i)] or left
    return left


def _like_amount(cell: str) -> bool:
    kind = kind_of(cell)
    return is_number(cell) or kind == Kind.TRACE or (kind == Kind.TEXT and cell[0].isdigit())


def _is_label(table: Table, position: int, beside_others: bool = False) -> bool:
    name = table.header[position]
    if beside_others and len(table.names) == 1:
        return False
    if not name and position == 0 and any(table.header):  # an index from pandas or R
        return [row[0].strip() for row in table.rows[:3]] in (["0", "1", "2"], ["1", "2", "3"])
    return bool(LABEL.fullmatch(name) or IDENTIFIER.fullmatch(name))


def _never_varies(table: Table, position: int) -> bool:
    """Whether it is one number throughout, such as a latitude, or just numbers the rows."""
    if len(table.rows) < 10 or not all(map(is_number, table.sample(position))):
        return False
    cells = table.column(position).distinct
    if len(cells) == len(table.rows) and all(map(str.isdecimal, cells)):
        return bool(np.all(np.diff(cells.astype(float)) == 1))
    return len(cells) == 1 and bool(cells[0].strip("0.,"))
