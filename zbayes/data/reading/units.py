"""Units typed into the cells, as in ``12.4 mm``."""

import re
from collections import Counter

from zbayes.data.reading.cells import Kind, is_number, kind_of
from zbayes.data.reading.grid import SAMPLE_ROWS, Grid
from zbayes.data.reading.notes import Log, quoted
from zbayes.data.reading.vocabulary import UNIT

_WITH_UNIT = re.compile(r"\s*(.*\d) ?([^\W\d_][\w/]*|%)\s*")


def _split(cell: str) -> tuple[str, str]:
    match = _WITH_UNIT.fullmatch(cell[:40])
    fits = match and is_number(match[1]) and UNIT.fullmatch(match[2])
    return (match[1], match[2]) if match and fits else (cell, "")


def join_durations(grid: Grid) -> None:
    """Mend a header such as ``Year 5 min 1 h``, which was cut at every space."""
    for i, row in enumerate(grid.rows[:SAMPLE_ROWS] if grid.delimiter == " " else ()):
        names = [" ".join(row[j : j + 2]) for j in range(1, len(row), 2)]
        fits = names and len(names) + 1 in map(len, grid.rows[i + 1 : i + 4])
        if fits and row[0].isalpha() and all(_split(name)[1] for name in names):
            grid.rows[i] = (row[0], *names)


def drop_shared_units(grid: Grid, log: Log) -> None:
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
