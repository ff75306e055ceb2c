"""From a grid of cells to a table, accounting for every line left out."""

from __future__ import annotations

import re

import numpy as np

from zbayes._advice import option
from zbayes._messages import counted
from zbayes.data.reading import source
from zbayes.data.reading.aligning import square_up
from zbayes.data.reading.blocks import main_table
from zbayes.data.reading.cells import is_number
from zbayes.data.reading.grid import Grid, Row, filled, is_rule
from zbayes.data.reading.heading import Pattern, find_header, first_row_without_header, is_units
from zbayes.data.reading.notes import Finding, Log, name_lines, quoted
from zbayes.data.reading.options import WHITESPACE, Options
from zbayes.data.reading.table import Table
from zbayes.data.reading.trimming import data_rows
from zbayes.data.reading.units import drop_shared_units


def lay_out(grid: Grid, options: Options, log: Log) -> Table:
    drop_shared_units(grid, log)
    grid = main_table(grid, options, log)
    below = grid.rows[np.searchsorted(grid.lines, options.header or 0, side="right") :]
    pattern = Pattern.of(below, grid.delimiter, options)
    if pattern is None:
        last = f" The last row is {quoted(' '.join(below[-1]))}." if below else ""
        if re.search(r"\d[-/.]\w+[-/.]\d", last) and options.start is None:
            last += f" For lifetimes between two dates, give {option('start')} and {option('end')}."
        raise ValueError(f"The file has no rows of plain numbers.{last}")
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
        raise ValueError("The file has no rows of data under its header.")
    rows, lines = [grid.rows[i] for i in body], grid.lines[body]
    _tell_gaps(grid, lines, pattern, log)

    if grid.delimiter == WHITESPACE:
        header_text = grid.text[header_line - 1].replace("#", " ", 1) if header else ""
        text = [grid.text[line - 1] for line in lines]
        header, rows, findings = square_up(header, header_text, rows, text, pattern)
        width = len(rows[0])
    else:
        width = len(header) if header else pattern.width
        beyond = (cell for row in rows for cell in row[width:])
        # A sheet's cells keep their place, named or not. So does a flag on some rows of text.
        if not grid.text or not (header or any(map(is_number, beyond))):
            width = max(width, *map(len, rows))
        rows, findings = _pad(grid, rows, width, header, pattern)
    names = [*(header or ()), *[""] * width][:width]
    return Table(names, rows, lines, grid.delimiter, findings + _hashed(grid, rows))


def _commented_header(grid: Grid, first: int, pattern: Pattern) -> int:
    """NumPy and others write the names as a comment above the data, perhaps over the units."""
    top, found = grid.lines[first - 1] if first else 0, 0
    for line, row in reversed(grid.comments.items()):
        if top < line < grid.lines[first] and not is_rule(row):
            named = len(row) == pattern.width and pattern.words(row) and not pattern.numbers(row)
            if not named or grid.text[line - 1].lstrip().startswith(("`", "# sep=")):
                break
            found = line
            if not is_units(row):
                break
    return found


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
        log.doubt(f"{told} Of those, {name_lines(grid.lines[like_data])} could be data.")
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
    grid: Grid, rows: list[Row], width: int, header: Row | None, pattern: Pattern
) -> tuple[list[Row], list[Finding]]:
    source.refuse_beyond(width * len(rows), source.MOST_CELLS, "cells")
    widths = np.fromiter(map(len, rows), int, len(rows))
    needed = pattern.value_columns[-1] + 1  # Remarks and flags at the end are often left off.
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
            advice="Put quotes around cells that hold the delimiter, such as decimal commas.",
        ),
        Finding(
            "doubt",
            (widths > width) & ~overfull & (np.median(widths) <= width),
            "Ignored an extra empty cell, which may mean that the others have shifted, in {rows}",
        ),
        Finding("doubt", widths < needed, "Took the last cells as empty in {rows} with too few"),
    ]


def _hashed(grid: Grid, rows: list[Row]) -> list[Finding]:
    """``#12`` names a unit, unless it is a row that someone meant to comment out."""
    mask = np.array([row[0][:1] == "#" and row[0][1:2].isdigit() for row in rows])
    if mask.all() or not grid.text:
        return []
    advice = "To leave one out, put a space after the #."
    return [Finding("doubt", mask, "Read as data {rows} starting with #", advice=advice)]
