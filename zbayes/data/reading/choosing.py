"""Which column holds the observations, and what each of the others is for."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

from zbayes._advice import option
from zbayes.data.reading.calendars import Layout, find_calendar, may_be_values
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
    """Those that could be the observations, if none was named."""


def choose_columns(table: Table, options: Options, log: Log) -> Choice:
    roles = {role: table.find(name, role) for role, name in options.roles.items()}
    others = {table.find(name, "by"): "by" for name in options.by}
    others |= {i: role for role, name in options.other_columns for i in table.matches(name)}
    if table.stacked or options.start is not None:
        roles["column"] = 0
    timed = named_layout(table, options.time) if options.time else None
    calendar, candidates = timed or find_calendar(table, set(roles.values())), []
    if "column" not in roles:
        free = [i for i in range(len(table.names)) if i not in (*others, *roles.values())]
        dating = () if not timed and may_be_values(table, calendar) else calendar.values()
        candidates = _candidates(table, free, set(dating))
        if len(candidates) == 1 and not _is_stand_in(table, only := candidates[0], free):
            roles["column"], name = only, quoted(table.names[only])
            if only in calendar.values():
                calendar = find_calendar(table, set(roles.values()))
            if len(table.names) > 1:
                log.note(f"Read {name}, the only column that looks like observations.")
    for role, position in roles.items():
        if role != "column" and position == roles.get("column"):
            both = f"{option('column')} and {option(role)}"
            raise ValueError(f"{both} both name {quoted(table.names[position])}.")
    return Choice(roles, others, calendar, candidates)


def ask_for_column(table: Table, candidates: list[int]) -> ValueError:
    names = [table.names[i] for i in candidates]
    if len(names) == 1:
        said = f"The only column of numbers, {quoted(names[0])}, looks like an identifier."
        return ValueError(f"{said} To read it all the same, give {option('column', names[0])}.")
    finite = [i for i in candidates if "inf" not in map(str.lower, table.sample(i))] or candidates
    numeric = quote_all((table.names[i] for i in finite if table.has_numbers(i)), 20)
    said = f"Say which column to read: give {option('column')} one of {numeric}."
    return ValueError(said if numeric else "No column holds observations.")


def _candidates(table: Table, free: list[int], calendar: set[int]) -> list[int]:
    """The columns of numbers, less those of each other kind for as long as some are left."""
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


def _is_stand_in(table: Table, position: int, free: list[int]) -> bool:
    """Whether it is a label, left over only because the observations are no numbers."""
    alone = all(i == position or status_hint(table, i) == Hint.CLEAR for i in free)
    identifier = bool(IDENTIFIER.fullmatch(table.header[position]))
    return identifier or (_is_label(table, position) and not alone)


def _is_label(table: Table, position: int) -> bool:
    name = table.header[position]
    if not name and position == 0 and any(table.header):  # an index from pandas or R
        return [row[0].strip() for row in table.rows[:3]] in (["0", "1", "2"], ["1", "2", "3"])
    return bool(LABEL.fullmatch(name) or IDENTIFIER.fullmatch(name))


def _never_varies(table: Table, position: int) -> bool:
    """Whether it is one number throughout, such as a latitude, or just numbers the rows."""
    cells = table.column(position).distinct if len(table.rows) >= 10 else ["0"]
    if len(cells) == len(table.rows) > 1 and all(map(str.isdecimal, cells)):
        return all(float(after) - float(before) == 1 for before, after in pairwise(cells))
    return len(cells) == 1 and is_number(cells[0]) and bool(cells[0].strip("0.,"))
