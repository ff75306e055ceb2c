"""`read` for one series and `read_groups` for many, and the stages that both go through."""

import os
from collections.abc import Iterable, Mapping
from datetime import date
from functools import cached_property
from inspect import signature
from typing import Any, Literal, NamedTuple

import numpy as np

from zbayes._advice import option
from zbayes._messages import counted
from zbayes.data.container import Data
from zbayes.data.reading import source, workbook
from zbayes.data.reading.choosing import ask_for_column, choose_columns
from zbayes.data.reading.formats import fixed_table
from zbayes.data.reading.layout import lay_out
from zbayes.data.reading.lifetimes import with_lifetimes
from zbayes.data.reading.notes import Log, name_lines, quote_all, quoted
from zbayes.data.reading.observations import Observations
from zbayes.data.reading.options import Options
from zbayes.data.reading.quantities import labels
from zbayes.data.reading.splitting import text_grid
from zbayes.data.reading.stacking import stack_days, stack_months
from zbayes.data.reading.status import rows_with
from zbayes.data.reading.table import Table

Key = tuple[str | None, ...]


def read(
    path: str | os.PathLike[str],
    column: str | None = None,
    event: str | None = None,
    count: str | None = None,
    *,
    upper: str | None = None,
    entry: str | None = None,
    cause: str | None = None,
    covariates: str | Iterable[str] | None = None,
    missing: str | float | Iterable[str | float] | None = None,
    event_value: str | float | Iterable[str | float] | None = None,
    left_value: str | float | Iterable[str | float] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: int | str | None = None,
    allow_negative: bool = False,
    time: str | Iterable[str] | Literal[False] | None = None,
    dayfirst: bool | None = None,
    where: Mapping[str, str | float | Iterable[str | float]] | None = None,
    skip: int = 0,
    trace: str | float | Iterable[str | float] | None = None,
    start: str | None = None,
    end: str | None = None,
    until: str | date | None = None,
) -> Data:
    """Read one series from a CSV, TSV, whitespace, xlsx, NetCDF, Parquet or GHCN-Daily file.

    The layout is worked out from the file. ``T`` is a trace and becomes 0, ``127+`` is
    right-censored, ``<0.1`` lies in ``(0, 0.1]``, and ``12.5*`` is an estimate and is kept. Empty
    cells, ``NA``, ``null``, ``M``, ``---``, -999 and -9999 are missing, and their rows are dropped.

    Parameters
    ----------
    path : str or path-like
        A file of up to 200 MB, which may be compressed with gzip.
    column : str, optional
        The column of observations, in any letter case. Leave it out when only one column could
        be meant, or to stack a table of months or of days. With no header, the names are
        V1, V2, ...
    event, count : str, optional
        The columns of the status (1/0, true/false, F/S, or words such as failed, right or
        interval), and of how often each row occurs.
    upper : str, optional
        The column of upper ends, for rows that lie in ``(column, upper]``. An empty upper end is
        right-censored and an empty lower end left-censored.
    entry, cause : str, optional
        Those of the ages at entry, for left truncation, and of the causes of failure, as in `Data`.
    covariates : str or list of str, optional
        Columns to keep for ``formulas=``. A year-by-month table has ``year`` and ``month``.
    missing, trace : str, number or list of them, optional
        Further marks for a missing value, and for a trace, which is read as 0.
    event_value, left_value : str, number or list of them, optional
        The status that means an event, and that for an event at some time before the row's.
        Others are right-censored, unless they say left or interval.
    sheet, encoding : str, optional
        The name of a workbook's sheet; and the text's encoding, such as ``"cp1252"``.
    delimiter, decimal : str, optional
        One character, ``"tab"``, or ``"space"`` for any run of whitespace; and the decimal mark,
        ``"."`` or ``","``, of which the other then separates thousands.
    header : int or "none", optional
        The line of the column names, counting from 1. By default it is looked for.
    allow_negative : bool
        Accept negative values, which only the GEV families can fit.
    time : str, list of str or False, optional
        The column of dates; or those of the year, month, day, hour and minute. By default they are
        looked for, unless `event`, `count`, `upper` or `entry` says that these are lifetimes.
    dayfirst : bool, optional
        Whether ``01/02/2020`` is in February. Needed only if no date in the file shows.
    where : dict, optional
        Keep only the rows with this value, or one of these values, in each column named.
    skip : int
        Lines to pass over at the top of the file.
    start, end, until : str, optional
        Two columns of dates, in place of `column`: a lifetime is the days between them. Units with
        an empty `end` were still running `until` that date, or the date in that column.

    Returns
    -------
    Data
        Its ``notes`` say how the file was read, and count what was dropped or reinterpreted. Any
        such change, or a doubt about the reading, is also raised in one `FitWarning`.

    Raises
    ------
    ValueError
        If the file is unreadable or ambiguous. The message names the lines and the way out.

    Examples
    --------
    >>> import pathlib, zbayes as zb
    >>> _ = pathlib.Path("pumps.csv").write_text("hours,failed\\n412,yes\\n980,no\\n77,yes")
    >>> zb.read("pumps.csv", "hours", event="failed").event.tolist()
    [1, 0, 1]
    """
    reading = Reading(path, Options(locals()))
    data = reading.series()
    reading.log.warn()
    return data


class Groups(NamedTuple):
    """The series of one file."""

    notes: tuple[str, ...]
    """How the file was read, with counts over all the groups."""
    groups: dict[Key, Data | ValueError]
    """Each key's data, or why it has none."""


def read_groups(
    path: str | os.PathLike[str],
    column: str | None = None,
    by: str | Iterable[str] = (),
    **options: Any,
) -> Groups:
    """Read a series for each combination of the `by` columns, with the options of `read`.

    Keys are tuples of the cells as written, sorted with numbers in numeric order. A missing part
    of a key is None, and that group is an error. Only doubts about the whole file are warned of.
    """
    reading = open_file(path, column, by, **options)
    table, parsed, log = reading.table, reading.options, reading.log
    columns = [labels(table.column(table.find(name, "by")), parsed) for name in parsed.by]
    members: dict[Key, list[int]] = {}
    for row in range(len(table.rows)):
        members.setdefault(tuple(column[row] for column in columns), []).append(row)
    observations, groups = reading.observations, dict[Key, Data | ValueError]()
    for key in sorted(members, key=_natural_order):
        try:
            if None in key:
                raise ValueError(_keyless(quoted(parsed.by[key.index(None)]), table, members[key]))
            groups[key] = observations.to_data(np.array(members[key]), Log(list(log.notes)))
        except ValueError as error:
            groups[key] = error.with_traceback(None)
    if keyless := sorted(row for key, rows in members.items() if None in key for row in rows):
        log.doubt(_keyless(f"a {option('by')} column", table, keyless))
    log.warn()
    observations.tell(np.arange(len(table.rows)), log)
    return Groups(tuple(log.notes), groups)


def open_file(
    path: str | os.PathLike[str], column: str | None = None, by: Iterable[str] = (), **options: Any
) -> "Reading":
    """A file read as far as its table, with the options of `read`."""
    given = signature(read).bind(path, column, **options)
    given.apply_defaults()
    return Reading(path, Options(given.arguments, by))


def _keyless(where: str, table: Table, rows: list[int]) -> str:
    which = f"{counted(len(rows), 'row')} with a missing value in {where}"
    return f"No series can take {which}: {name_lines(table.lines[rows])}. Fill it in."


def _natural_order(key: Key) -> list[tuple[Any, ...]]:
    return [(2,) if p is None else (0, float(p), p) if p.isdecimal() else (1, p) for p in key]


class Reading:
    """A file's table and what its columns are for, which are known even if its values are not."""

    def __init__(self, path: Any, options: Options) -> None:
        self.options, self.log = options, (log := Log())
        table = _table(source.load_bytes(path), options, log)
        if options.start is None:
            table = stack_days(table, options, log) or stack_months(table, options, log) or table
        for name, values in options.where.items():
            column = table.column(table.find(name, "where"))
            kept, test = rows_with(column, values), f"{column.label} is {quote_all(values)}"
            log.note(f"Kept {kept.sum():,} of {len(kept):,} rows, where {test}.")
            table = table.take(np.flatnonzero(kept))
        if options.start is not None:
            table = with_lifetimes(table, options, log)
        self.table, self.choice = table, choose_columns(table, options, log)

    @cached_property
    def observations(self) -> Observations:
        if "column" not in self.choice.roles:
            raise ask_for_column(self.table, self.choice.candidates)
        return Observations(self.table, self.choice, self.options, self.log)

    def series(self) -> Data:
        return self.observations.to_data(np.arange(len(self.table.rows)), self.log)


def _table(raw: bytes, options: Options, log: Log) -> Table:
    if raw.startswith(workbook.XLSX):
        return lay_out(workbook.workbook_grid(raw, options, log), options, log)
    if options.sheet is not None:
        raise ValueError(f"This file is no xlsx workbook, so leave out {option('sheet')}.")
    return fixed_table(raw, options, log) or lay_out(text_grid(raw, options, log), options, log)
