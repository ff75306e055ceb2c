"""From a grid of cells to a table, accounting for every line left out."""

from __future__ import annotations

import numpy as np

from zbayes._advice import option
from zbayes._messages import counted
from zbayes.data.reading import source
from zbayes.data.reading.aligning import square_up
from zbayes.data.reading.grid import Grid, Row, filled
from zbayes.data.reading.heading import Pattern, find_header, first_row_without_header
from zbayes.data.reading.notes import Finding, Log, name_lines
from zbayes.data.reading.options import WHITESPACE, Options
from zbayes.data.reading.table import Table
from zbayes.data.reading.trimming import data_rows, first_table


def lay_out(grid: Grid, options: Options, log: Log) -> Table:
    grid = first_table(grid, log)
    pattern = Pattern.of(grid, options.header or 0, dates_alone=options.start is not None)
    at = find_header(grid, pattern, options, log)
    header: Row | None
    if at is None:
        first = first_row_without_header(grid, pattern)
        header_line = 0 if options.header == 0 else _commented_header(grid, first, pattern)
        header = grid.comments.pop(header_line, None)
    else:
        first, header_line, header = at + 1, int(grid.lines[at]), grid.rows[at]
    log.note(
        f"The header is line {header_line}."
        if header
        else "There is no header: the columns are called V1, V2 and so on."
    )
    _tell_titles(grid, first if at is None else at, pattern, options, log)
    body = data_rows(grid, header, first, pattern, log)
    if not body.size:
        raise ValueError(
            f"The file has no rows of data under its header. Check {option('header')}."
        )
    rows, lines = [grid.rows[i] for i in body], grid.lines[body]
    if sections := [n for n, row in zip(lines, rows, strict=True) if _is_section(row)]:
        raise ValueError(
            f"Line {sections[-1]} starts another section of the file. To read the last one, give "
            f"{option('skip', int(sections[-1]))}."
        )
    _tell_gaps(grid, lines, pattern, log)

    if grid.delimiter == WHITESPACE:
        header_text = grid.text[header_line - 1].replace("#", " ", 1) if header else ""
        text = [grid.text[line - 1] for line in lines]
        header, rows, findings = square_up(header, header_text, rows, text, pattern)
        width = len(rows[0])
    else:
        if header and not grid.text:  # a sheet's cells keep their place, named or not
            header += ("",) * (max(map(len, rows)) - len(header))
        width = len(header) if header else pattern.width if grid.text else max(map(len, rows))
        rows, findings = _pad(grid, rows, width, header)
    names = list(header or [""] * width)
    return Table(names, rows, lines, grid.delimiter, findings + _hashed(grid, rows))


def _is_section(row: Row) -> bool:
    return (
        len(row) == 1 and row[0][:1] == "[" and row[0].rstrip()[-1:] == "]" and row[0][1].isalpha()
    )


def _commented_header(grid: Grid, first: int, pattern: Pattern) -> int:
    """NumPy and others write the names as a comment just above the data."""
    line = int(grid.lines[first]) - 1
    row = grid.comments.get(line, ())
    named = len(row) == pattern.width and pattern.words(row) and not pattern.numbers(row)
    return line if named and not grid.text[line - 1].lstrip().startswith(("`", "# sep=")) else 0


def _tell_titles(grid: Grid, count: int, pattern: Pattern, options: Options, log: Log) -> None:
    if not count:
        return
    told = f"Skipped {counted(count, 'title line')}: {name_lines(grid.lines[:count])}."
    like_data = [
        i
        for i, row in enumerate(grid.rows[:count])
        if pattern.fits(row) and len(filled(row)) >= pattern.width
    ]
    if like_data and options.header is None:
        log.doubt(
            f"{told} Of those, {name_lines(grid.lines[like_data])} could be data; "
            f"{option('header')} says where the table starts."
        )
    else:
        log.note(told)


def _tell_gaps(grid: Grid, lines: np.ndarray, pattern: Pattern, log: Log) -> None:
    """Count comments and empty rows."""
    if grid.comments:
        rows_too = any(
            line > lines[0] - 2 and len(row) == pattern.width and pattern.fits(row)
            for line, row in grid.comments.items()
        )
        (log.doubt if rows_too else log.note)(
            f"Skipped {counted(len(grid.comments), 'comment line')}: "
            f"{name_lines(list(grid.comments))}."
        )
    unused = np.setdiff1d(np.arange(lines[0], lines[-1]), grid.lines, assume_unique=True)
    # The later lines of a quoted cell start no row, but are not empty either.
    empty = [line for line in unused if not grid.text or not grid.text[line - 1].strip(' \t,;|"')]
    if empty:
        told = f"Skipped {counted(len(empty), 'empty row')}"
        if pattern.width == 1:
            log.doubt(f"{told}, which in one column may be missing values: {name_lines(empty)}.")
        else:
            log.note(f"{told}: {name_lines(empty)}.")


def _pad(
    grid: Grid, rows: list[Row], width: int, header: Row | None
) -> tuple[list[Row], list[Finding]]:
    source.refuse_beyond(width * len(rows), source.MOST_CELLS, "cells")
    widths = np.fromiter(map(len, rows), int, len(rows))
    named = max((i + 1 for i, name in enumerate(header or ()) if name.strip()), default=width)
    overfull = np.zeros(len(rows), bool)
    for i in np.flatnonzero(widths > width):
        overfull[i] = bool(filled(rows[i][width:]))
    for i in np.flatnonzero(widths < width):
        rows[i] += ("",) * (width - widths[i])
    if not grid.text:
        return rows, []
    return rows, [
        Finding(
            "fault",
            overfull,
            f"There are more than the table's {counted(width, 'cell')} in {{rows}}",
            advice="Put quotes around cells that hold the delimiter, such as decimal commas, "
            f"or give {option('delimiter')} or {option('header')}.",
        ),
        Finding(
            "doubt",
            (widths > width) & ~overfull & (np.median(widths) <= width),
            "Ignored an extra empty cell, which may mean that the others have shifted, in {rows}",
        ),
        Finding("doubt", widths < named, "Took the last cells as empty in {rows} with too few"),
    ]


def _hashed(grid: Grid, rows: list[Row]) -> list[Finding]:
    """``#12`` names a unit, unless it is a row that someone meant to comment out."""
    mask = np.array([row[0][:1] == "#" and row[0][1:2].isdigit() for row in rows])
    if mask.all() or not grid.text:
        return []
    advice = "To leave one out, put a space after the #."
    return [Finding("doubt", mask, "Read as data {rows} starting with #", advice=advice)]
