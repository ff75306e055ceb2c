"""Lifetimes as the days between two dates."""

import numpy as np
import pandas as pd

from zbayes._advice import option
from zbayes.data.model_calendars import from_parts
from zbayes.data.reading.dates import date_parts
from zbayes.data.reading.notes import Finding, Log, quote_all, quoted
from zbayes.data.reading.options import Options
from zbayes.data.reading.quantities import labels
from zbayes.data.reading.table import Table
from zbayes.data.steps import DAY


def with_lifetimes(table: Table, options: Options, log: Log) -> Table:
    """The table with a first column of days in service."""
    named = {"start": str(options.start), "end": str(options.end)}
    until = pd.NaT
    if options.until is not None and table.matches(options.until):
        named["until"] = options.until
    elif options.until is not None:
        parts = date_parts(np.array([options.until]), option("until"), options.dayfirst, Log())
        if pd.isna(until := from_parts(parts)[0]):
            allowed = "a column, or a date such as '2020-12-31'"
            raise ValueError(f"{option('until')} must be {allowed}; got {quoted(options.until)}.")
    columns = [table.column(table.find(name, role)) for role, name in named.items()]
    # Read together, so that one column can settle the order of day and month for the others.
    cells = np.concatenate([column.cells for column in columns])
    found = from_parts(date_parts(cells, quote_all(named.values()), options.dayfirst, log))
    dates = [found[rows] for rows in np.arange(len(cells)).reshape(len(columns), -1)]
    for column, own in zip(columns, dates, strict=True):
        wrong = own.isna() & pd.notna(labels(column, options))
        advice = f"Correct it, or list it in {option('missing')}."
        table.refuse(wrong, f"{column.label} is no date", advice)
    start, end, until = [*dates, until][:3]
    running = np.asarray(end.isna() | (end > until))
    table.refuse(end < start, "The end is before the start", "Correct the dates.")
    advice = f"It is still running: give {option('until')}, the date on which the record closed."
    table.refuse(running & pd.isna(until), f"{columns[1].label} is empty", advice)
    days = np.asarray((end.where(~running, until) - start) / DAY)
    table.refuse(days < 0, f"The start is after {option('until')}", "Give a later date.")
    between = f"from {columns[0].label} to {columns[1].label}"
    log.note(f"Took the days {between}; {running.sum()} are still running.")
    what = f"Took {{rows}} that ended after {option('until')} as still running then"
    findings = [*table.findings, Finding("doubt", running & end.notna(), what)]
    lives = ("" if np.isnan(day) else f"{day:.10f}" for day in days)
    rows = [(life, *row) for life, row in zip(lives, table.rows, strict=True)]
    header = ["days", *table.header]
    return Table(header, rows, table.lines, table.delimiter, findings, running=running)
