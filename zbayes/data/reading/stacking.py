"""Tables with a column for each month of the year, or for each day of the month."""

from __future__ import annotations

import re
from difflib import get_close_matches

import numpy as np

from zbayes._advice import option
from zbayes.data.reading.cells import is_year
from zbayes.data.reading.heading import numbered_months
from zbayes.data.reading.notes import Log, quote_all, quoted
from zbayes.data.reading.options import Options, name_key
from zbayes.data.reading.table import Table
from zbayes.data.reading.vocabulary import DAY, YEAR, month_number


def stack_months(table: Table, options: Options, log: Log) -> Table | None:
    """One row for each month, with the values first; None if that is not what was asked for."""
    months = _month_columns(table)
    name = options.roles.get("column")
    if not months or (name is not None and _means_a_column(name, table)):
        return None
    if len(set(months.values())) < len(months):
        raise ValueError(
            "A month has more than one column, so the months cannot be stacked. "
            f"Give {option('column')} one of {quote_all(table.names, 26)}."
        )
    others = [i for i in range(len(table.names)) if i not in months]
    year = next((i for i in others if YEAR.fullmatch(table.header[i])), None)
    if year is None:
        before = [i for i in others if i < min(months)]
        year = next((i for i in before if all(map(is_year, table.sample(i)))), None)
    if year is None and any(all(map(month_number, table.sample(i))) for i in others):
        raise ValueError(
            "Both the rows and the columns are months, as in a chart of returns by month shipped. "
            f"Write one row for each age with its status and count, and give {option('event')} "
            f"and {option('count')}."
        )
    unused = [table.names[i] for i in others if i != year and any(table.sample(i))]
    log.note(
        f"Stacked {len(months)} month columns, row by row"
        + (f"; not stacked: {quote_all(unused, 8)}." if unused else ".")
    )
    if name is not None and name_key(name) != "value":
        log.doubt(f"No column is called {quoted(name)}, so that names the stacked months.")
    names = [name or "value", "month", *("year" if i == year else table.header[i] for i in others)]
    return _stacked(table, names, others, months)


def stack_days(table: Table, options: Options, log: Log) -> Table | None:
    """One row for each day, from columns such as Day1 to Day31; None as for `stack_months`."""
    numbered = [re.fullmatch(r"(\D*?)[\s_]?0?(\d\d?)", name) for name in table.header]
    name = options.roles.get("column")
    for prefix in dict.fromkeys(match[1] for match in numbered if match):
        days = {i: int(m[2]) for i, m in enumerate(numbered) if m and m[1] == prefix}
        if sorted(days.values()) == list(range(1, 32)) and name_key(name or prefix) == name_key(
            prefix
        ):
            break
    else:
        return None
    others = [i for i in range(len(table.names)) if i not in days]
    if name is not None and table.matches(name):
        return None
    log.note("Stacked the 31 day columns, row by row.")
    own = prefix if prefix and not DAY.fullmatch(prefix) else "value"
    return _stacked(table, [name or own, "day", *(table.header[i] for i in others)], others, days)


def _stacked(table: Table, names: list[str], others: list[int], numbers: dict[int, int]) -> Table:
    rows = []
    for row in table.rows:
        shared = [row[i] for i in others]
        rows += [(row[i], str(number), *shared) for i, number in numbers.items()]
    repeated = table.take(np.repeat(np.arange(len(table.rows)), len(numbers)))
    return Table(names, rows, repeated.lines, table.delimiter, repeated.findings, stacked=True)


def _month_columns(table: Table) -> dict[int, int]:
    named = {i: month for i, name in enumerate(table.header) if (month := month_number(name))}
    if len(named) >= 3:
        return named
    first = numbered_months(table.header)
    if first and any(all(map(is_year, table.sample(i))) for i in range(first)):
        return {first + offset: offset + 1 for offset in range(12)}
    return {}


def _means_a_column(name: str, table: Table) -> bool:
    """A name that is nearly a column's is a slip, and must not select all the months."""
    keys = [name_key(own) for own in table.names]
    return bool(
        table.matches(name) or month_number(name) or get_close_matches(name_key(name), keys, 1, 0.7)
    )
