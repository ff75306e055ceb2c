"""Tables with a column for each month of the year, or for each day of the month."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from difflib import get_close_matches
from itertools import cycle

import numpy as np

from zbayes._advice import option
from zbayes.data.model_calendars import from_parts
from zbayes.data.reading.calendars import find_calendar
from zbayes.data.reading.cells import is_year
from zbayes.data.reading.heading import month_columns
from zbayes.data.reading.notes import Log, quote_all, quoted
from zbayes.data.reading.options import Options, name_key
from zbayes.data.reading.table import Table
from zbayes.data.reading.timing import read_timing
from zbayes.data.reading.vocabulary import PART_NAMES, month_number


def stack_months(table: Table, options: Options, log: Log) -> Table | None:
    """One row for each month, with the values first; None if that is not what was asked for."""
    months, name = month_columns(table.header), options.roles.get("column")
    # A name that is nearly a column's is a slip, and must not select all the months.
    near = name and get_close_matches(name_key(name), map(name_key, table.names), 1, 0.7)
    if not months or (name and (near or table.matches(name) or month_number(name))):
        return None
    if len(set(months.values())) < len(months):
        choices = f"{option('column')} one of {quote_all((table.names[i] for i in months), 26)}"
        raise ValueError(f"A month has more than one column, so none is stacked. Give {choices}.")
    others = [i for i in range(len(table.names)) if i not in months]
    named = [i for i in others if PART_NAMES["year"].fullmatch(table.header[i])]
    held = (i for i in others if i < min(months) and all(map(is_year, table.sample(i))))
    year = named[0] if named else next(held, None)
    if year is None and not month_number(table.header[min(months)]):
        return None  # Numbers are months only beside years.
    if year is None and any(all(map(month_number, table.sample(i))) for i in others):
        raise ValueError(
            "Both the rows and the columns are months, as in a chart of returns by month shipped. "
            "Rewrite it with one row for each age, its status and its count."
        )
    unused = [table.names[i] for i in others if i != year and any(table.sample(i))]
    rest = f"; not stacked: {quote_all(unused, 8)}" if unused else ""
    log.note(f"Stacked {len(months)} month columns, row by row{rest}.")
    if name is not None and name_key(name) != "value":
        log.doubt(f"No column is called {quoted(name)}, so that names the stacked months.")
    header = ["year" if i == year else own for i, own in enumerate(table.header)]
    names = [name or "value", "month"]
    return _stacked(replace(table, header=header), names, months, months.values())


def stack_days(table: Table, options: Options, log: Log) -> Table | None:
    """One row for each day, from columns such as Day1 to Day31; None as for `stack_months`."""
    name, series = options.roles.get("column"), defaultdict[str, dict[int, int]](dict)
    for position, own in enumerate(table.header):
        if numbered := re.fullmatch(r"(\D*?)[\s_]?0?(\d\d?)", own):
            series[numbered[1]][position] = int(numbered[2])
    if table.header == [""] * 33:  # the year, the month and the days
        series[""] = {day + 1: day for day in range(1, 32)}
    whole = (prefix for prefix, own in series.items() if sorted(own.values()) == [*range(1, 32)])
    prefix = next((one for one in whole if name is None or name_key(name) == name_key(one)), None)
    if prefix is None or (name is not None and table.matches(name)):
        return None
    layout = find_calendar(table, set(days := series[prefix]))
    if not layout.keys() & {"date", "month"}:
        choices = f"{option('column')} one of {quote_all(table.names[i] for i in days)}"
        raise ValueError(f"The days have no year and month beside them. Give {choices}.")
    layout = {part: i for part, i in layout.items() if part in ("date", "year", "month")}
    months = read_timing(table, layout, options, log).time.repeat(31)
    day = np.tile(list(days.values()), len(table.rows))
    dates = from_parts({"year": months.year, "month": months.month, "day": day})
    log.note("Stacked the 31 day columns, row by row.")
    own = prefix if prefix and not PART_NAMES["day"].fullmatch(prefix) else "value"
    stacked = _stacked(table, [name or own, "day"], days, dates.strftime("%Y-%m-%d"))
    stacked.refuse(months.isna(), "The year or the month is unclear", "Correct it.")
    return stacked.take(np.flatnonzero(dates.notna()))


def _stacked(table: Table, names: list[str], columns: Collection[int], when: Iterable) -> Table:
    """A row for each cell of `columns`: the cell, its month or day, and the row's other cells."""
    others = [i for i in range(len(table.names)) if i not in columns]
    repeated = table.take(np.repeat(np.arange(len(table.rows)), len(columns)))
    cells = zip(repeated.rows, cycle(columns), cycle(map(str, when)))
    rows = [(row[i], time, *(row[j] for j in others)) for row, i, time in cells]
    header = [*names, *(table.header[i] for i in others)]
    return replace(repeated, header=header, rows=rows, stacked=True)
