"""`read` for one series, and `read_groups` for many."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, Literal, NamedTuple

import numpy as np

from zbayes._advice import option
from zbayes._messages import counted, warn
from zbayes.data.container import Data
from zbayes.data.reading.choosing import choose_columns
from zbayes.data.reading.covariates import labels
from zbayes.data.reading.ghcn import ghcn_table, is_ghcn
from zbayes.data.reading.layout import lay_out
from zbayes.data.reading.notes import Log, name_lines, quote_all
from zbayes.data.reading.observations import Observations, interpret
from zbayes.data.reading.options import Options
from zbayes.data.reading.source import decode, load_bytes
from zbayes.data.reading.splitting import text_grid
from zbayes.data.reading.stacking import stack_days, stack_months
from zbayes.data.reading.status import status_code
from zbayes.data.reading.table import Table
from zbayes.data.reading.timing import with_lifetimes, with_real_days
from zbayes.data.reading.units import drop_shared_units
from zbayes.data.reading.workbook import is_workbook, workbook_grid

Key = tuple[str | None, ...]


def read(
    path: str | os.PathLike[str],
    column: str | None = None,
    event: str | None = None,
    count: str | None = None,
    *,
    upper: str | None = None,
    entry: str | None = None,
    covariates: str | Iterable[str] | None = None,
    missing: str | float | Iterable[str | float] | None = None,
    event_value: str | float | Iterable[str | float] | None = None,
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
    """Read one series from a CSV, TSV, whitespace, xlsx or GHCN-Daily file.

    The layout is worked out from the file. ``T`` is a trace and becomes 0, ``127+`` is
    right-censored, ``<0.1`` lies in ``(0, 0.1]``, and ``12.5*`` is an estimate and is kept. Empty
    cells, ``NA``, ``null``, ``M``, ``---``, -999 and -9999 are missing, and their rows are dropped.

    Parameters
    ----------
    path : str or path-like
        A file of up to 200 MB.
    column : str, optional
        The column of observations, in any letter case. Leave it out when only one column could
        be meant, or to stack a table of months or of days. With no header, the names are
        V1, V2, ...
    event : str, optional
        The status column: 1/0, true/false, F/S, or words such as failed/censored.
    count : str, optional
        The column that says how often each row occurs.
    upper : str, optional
        The column of upper ends, for rows that lie in ``(column, upper]``. An empty upper end is
        right-censored and an empty lower end left-censored.
    entry : str, optional
        The column of ages at entry, for left truncation.
    covariates : str or list of str, optional
        Columns to keep for ``formulas=``. A year-by-month table has ``year`` and ``month``.
    missing : str, number or list of them, optional
        Further marks for a missing value.
    event_value : str, number or list of them, optional
        The status that means an event. Every other status is then right-censored.
    sheet : str, optional
        The name of a workbook's sheet.
    encoding : str, optional
        The text encoding, such as ``"cp1252"``.
    delimiter : str, optional
        One character, ``"tab"``, or ``"space"`` for any run of whitespace.
    decimal : {".", ","}, optional
        The decimal mark. The other one then separates thousands.
    header : int or "none", optional
        The line of the column names, counting from 1. By default it is looked for.
    allow_negative : bool
        Accept negative values, which only the GEV families can fit.
    time : str, list of str or False, optional
        The column of dates; or those of the year, month, day and hour. By default they are
        looked for, unless `event`, `count`, `upper` or `entry` says that these are lifetimes.
    dayfirst : bool, optional
        Whether ``01/02/2020`` is in February. Needed only if no date in the file shows.
    where : dict, optional
        Keep only the rows with this value, or one of these values, in each column named.
    skip : int
        Lines to pass over at the top of the file.
    trace : str, number or list of them, optional
        Further marks for a trace, which is read as 0.
    start, end : str, optional
        Two columns of dates, in place of `column`: a lifetime is the days between them.
    until : str or date, optional
        The date, or a column of dates, on which the units with an empty `end` were still running.

    Returns
    -------
    Data
        Its ``notes`` say how the file was read, and count what was dropped or reinterpreted.

    Raises
    ------
    ValueError
        If the file is unreadable or ambiguous. The message names the lines and the way out.

    Warns
    -----
    FitWarning
        Once, if anything was dropped or reinterpreted.

    Examples
    --------
    >>> import pathlib, zbayes as zb
    >>> _ = pathlib.Path("pumps.csv").write_text("hours,failed\\n412,yes\\n980,no\\n77,yes")
    >>> zb.read("pumps.csv", "hours", event="failed").event.tolist()
    [1, 0, 1]
    """
    options = Options(
        column,
        event,
        count,
        upper=upper,
        entry=entry,
        covariates=covariates,
        missing=missing,
        event_value=event_value,
        sheet=sheet,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        header=header,
        allow_negative=allow_negative,
        time=time,
        dayfirst=dayfirst,
        where=where,
        skip=skip,
        trace=trace,
        start=start,
        end=end,
        until=until,
    )
    table, observations, log = _parse(path, options)
    data = observations.to_data(np.arange(len(table.rows)), log)
    _warn_once(log)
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
    parsed = Options(column, by=by, **options)
    table, observations, log = _parse(path, parsed)
    columns = [labels(table.column(table.find(name, "by")), parsed) for name in parsed.by]
    members: dict[Key, list[int]] = {}
    for row, key in enumerate(zip(*columns, strict=True) if columns else [()] * len(table.rows)):
        members.setdefault(key, []).append(row)

    groups: dict[Key, Data | ValueError] = {}
    keyless: list[int] = []
    for key in sorted(members, key=lambda key: [_natural_order(part) for part in key]):
        rows = members[key]
        if None in key:
            blank = quote_all(n for n, part in zip(parsed.by, key, strict=True) if part is None)
            groups[key] = ValueError(_keyless(blank, table.lines[rows]))
            keyless += rows
            continue
        try:
            groups[key] = observations.to_data(np.array(rows), Log(list(log.notes)))
        except ValueError as error:
            groups[key] = error.with_traceback(None)
    if keyless:
        log.doubt(_keyless(f"a {option('by')} column", table.lines[sorted(keyless)]))
    _warn_once(log)
    observations.tell(np.arange(len(table.rows)), log)
    return Groups(tuple(log.notes), groups)


def _table(path: Any, options: Options, log: Log) -> Table:
    raw = load_bytes(path)
    if is_workbook(raw):
        grid = workbook_grid(raw, options, log)
    elif options.sheet is not None:
        raise ValueError(f"{option('sheet')} is for xlsx workbooks, and this file is not one.")
    elif is_ghcn(raw):
        return ghcn_table(decode(raw, options)[0], options, log)
    else:
        grid = text_grid(raw, options, log)
    drop_shared_units(grid, log)
    return lay_out(grid, options, log)


def _chosen_rows(table: Table, options: Options, log: Log) -> Table:
    for name, values in options.where.items():
        column, wanted = table.column(table.find(name, "where")), set(map(status_code, values))
        kept = np.array([status_code(cell) in wanted for cell in column.distinct])[column.codes]
        if not kept.any():
            raise ValueError(
                f"No row has {quote_all(values)} in {column.label}. Give {option('where')} one of "
                f"{quote_all(column.distinct, 12)}."
            )
        log.note(
            f"Kept {kept.sum():,} of {len(kept):,} rows, where {column.label} is "
            f"{quote_all(values)}."
        )
        table = table.take(np.flatnonzero(kept))
    return table


def _parse(path: Any, options: Options) -> tuple[Table, Observations, Log]:
    log, running = Log(), None
    table = _table(path, options, log)
    if options.start is None:
        days = stack_days(table, options, log)
        table = (
            with_real_days(days, options, log)
            if days
            else stack_months(table, options, log) or table
        )
    table = _chosen_rows(table, options, log)
    if options.start is not None:
        table, running = with_lifetimes(table, options, log)
    roles = choose_columns(table, options, log)
    return table, interpret(table, roles, options, log, running), log


def _warn_once(log: Log) -> None:
    if log.doubts:
        warn(" ".join(log.doubts))


def _keyless(where: str, lines: np.ndarray) -> str:
    return (
        f"No series can take {counted(len(lines), 'row')} with a missing value in {where}: "
        f"{name_lines(lines)}. Fill it in."
    )


def _natural_order(part: str | None) -> tuple[int, float, str]:
    if part is None:
        return 2, 0, ""
    return (0, float(part), part) if part.isdecimal() else (1, 0, part)
