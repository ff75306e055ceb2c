"""From a grid of cells to a table, accounting for every line left out."""

import re
from collections import Counter

import numpy as np

from zbayes._advice import option
from zbayes._messages import counted
from zbayes.data.reading import source
from zbayes.data.reading.aligning import square_up
from zbayes.data.reading.blocks import main_table
from zbayes.data.reading.cells import Kind, is_number, kind_of
from zbayes.data.reading.grid import SAMPLE_ROWS, Grid, Row, filled, is_rule
from zbayes.data.reading.heading import Pattern, find_header, first_row_without_header, is_units
from zbayes.data.reading.notes import Finding, Log, quoted
from zbayes.data.reading.options import WHITESPACE, Options, name_key
from zbayes.data.reading.table import Table
from zbayes.data.reading.trimming import data_rows
from zbayes.data.reading.vocabulary import UNIT

_WITH_UNIT = re.compile(r"\s*(.*\d) ?([^\W\d_][\w/]*|%)\s*")


def lay_out(grid: Grid, options: Options, log: Log) -> Table:
    _drop_shared_units(grid, log)
    _join_durations(grid)
    grid = main_table(grid, options, log)
    below = grid.rows[np.searchsorted(grid.lines, options.header or 0, side="right") :]
    pattern = Pattern.of(below, grid.delimiter, options)
    if pattern is None:
        place = f" below {option('header', options.header)}" if options.header else ""
        said = f"The file has no rows of plain numbers{place}."
        said += f" The last row is {quoted(' '.join(below[-1]))}." if below else ""
        dates = (re.findall(r"\d[-/. ]\w+[-/. ]\d+", ";".join(row)) for row in below[:SAMPLE_ROWS])
        if any(len(found) > 1 for found in dates) and options.start is None:
            said += f" For lifetimes between two dates, give {option('start')} and {option('end')}."
        raise ValueError(said)
    at = find_header(grid, pattern, options, log)
    if at is None:
        first = first_row_without_header(grid, pattern)
        header_line = 0 if options.header == 0 else _commented_header(grid, first, pattern, options)
        header = grid.comments.pop(header_line, None)
    else:
        first, header_line, header = at + 1, int(grid.lines[at]), grid.rows[at]
    unnamed = "There is no header: the columns are called V1, V2 and so on."
    log.note(f"The header is line {header_line}." if header else unnamed)
    log.skipped(grid.lines[: first if at is None else at], "title line")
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
        source.refuse_beyond(width * len(rows), source.MOST_CELLS, "cells")
        findings = _about_widths(rows, width, pattern) if grid.text else []
        rows = [row + ("",) * (width - len(row)) for row in rows]
    # "#12" names a unit, unless it is a row that someone meant to comment out.
    hashed = np.array([row[0][:1] == "#" and row[0][1:2].isdigit() for row in rows])
    if grid.text and not hashed.all():
        what, advice = "Read as data {rows} starting with #", "A comment has a space after it."
        findings.append(Finding("doubt", hashed, what, advice=advice))
    return Table([*(header or ()), *[""] * width][:width], rows, lines, grid.delimiter, findings)


def _commented_header(grid: Grid, first: int, pattern: Pattern, options: Options) -> int:
    """NumPy and others write the names as a comment above the data, perhaps over the units."""
    top, found = grid.lines[first - 1] if first else 0, 0
    wanted = {name.partition("#")[0] for name in options.wanted}
    for line, row in reversed(grid.comments.items()):
        if top < line < grid.lines[first] and not is_rule(row):
            named = len(row) == pattern.width and pattern.words(row) and not pattern.numbers(row)
            if not named or grid.text[line - 1].lstrip().startswith(("`", "# sep=")):
                break
            found = line
            second = is_units(row) or wanted & {*map(name_key, grid.comments.get(line - 1, ()))}
            if not second or wanted & {*map(name_key, row)}:
                break
    return found


def _tell_gaps(grid: Grid, lines: np.ndarray, pattern: Pattern, log: Log) -> None:
    """Count comments and empty rows."""
    among = (row for line, row in grid.comments.items() if line > lines[0] - 2)
    rows_too = any(len(row) == pattern.width and pattern.fits(row) for row in among)
    log.skipped(list(grid.comments), "comment line", loud=rows_too)
    unused = np.setdiff1d(np.arange(lines[0], lines[-1]), grid.lines, assume_unique=True)
    # The later lines of a quoted cell start no row, but are not empty either.
    empty = [line for line in unused if not grid.text or not grid.text[line - 1].strip(' \t,;|"')]
    alone = pattern.width == 1
    log.skipped(empty, "empty row", alone, ", which may be missing values" if alone else "")


def _about_widths(rows: list[Row], width: int, pattern: Pattern) -> list[Finding]:
    widths = np.fromiter(map(len, rows), int, len(rows))
    overfull = np.array([len(row) > width and bool(filled(row[width:])) for row in rows])
    many = f"There are more than the table's {counted(width, 'cell')} in {{rows}}"
    advice = "Put quotes around cells that hold the delimiter, such as decimal commas."
    shifted = "Ignored an extra empty cell, which may mean that the others have shifted, in {rows}"
    few = widths <= pattern.value_columns[-1]  # Remarks and flags at the end are often left off.
    return [
        Finding("fault", overfull, many, advice=advice),
        Finding("doubt", (widths > width) & ~overfull & (np.median(widths) <= width), shifted),
        Finding("doubt", few, "Took the last cells as empty in {rows} with too few"),
    ]


def _split(cell: str) -> tuple[str, str]:
    match = _WITH_UNIT.fullmatch(cell[:40])
    fits = match and is_number(match[1]) and UNIT.fullmatch(match[2])
    return (match[1], match[2]) if match and fits else (cell, "")


def _join_durations(grid: Grid) -> None:
    """Mend a header such as ``Year 5 min 1 h``, which was cut at every space."""
    for i, row in enumerate(grid.rows[:SAMPLE_ROWS] if grid.delimiter == " " else ()):
        names = [" ".join(row[j : j + 2]) for j in range(1, len(row), 2)]
        fits = names and len(names) + 1 in map(len, grid.rows[i + 1 : i + 4])
        if fits and row[0].isalpha() and all(_split(name)[1] for name in names):
            grid.rows[i] = (row[0], *names)


def _drop_shared_units(grid: Grid, log: Log) -> None:
    """Take the unit off a column in which every number has the same one."""
    seen = Counter(i for row in grid.rows[-20:] for i, cell in enumerate(row) if _split(cell)[1])
    for column in sorted(i for i, count in seen.items() if count > 1):
        cells = {row[column] for row in grid.rows[1:] if column < len(row)}
        units = {_split(cell)[1] for cell in cells} - {""}
        if len(units) != 1 or any(kind_of(cell) == Kind.NUMBER for cell in cells):
            continue
        for i, row in enumerate(grid.rows):
            if column < len(row):
                grid.rows[i] = (*row[:column], _split(row[column])[0], *row[column + 1 :])
        log.note(f"Took the unit {quoted(units.pop())} off every number in column {column + 1}.")
