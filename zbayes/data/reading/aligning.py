"""Whitespace tables whose rows differ in length, where only position shows a blank cell."""

import re
from itertools import pairwise

import numpy as np

from zbayes.data.reading.cells import Kind, kind_of
from zbayes.data.reading.grid import Row
from zbayes.data.reading.heading import Pattern
from zbayes.data.reading.notes import Finding
from zbayes.data.reading.options import WHITESPACE
from zbayes.data.reading.splitting import TOKEN, split_line
from zbayes.data.reading.vocabulary import CENSORED_WORDS

_WIDEST_LINE = 10_000
_GAPS_BETWEEN_NAMES = (r"\s+(?![(\[\s])", r"\s{2,}|\t", r"\s+(?=\d)")


def square_up(
    header: Row | None, header_text: str, rows: list[Row], text: list[str], pattern: Pattern
) -> tuple[Row | None, list[Row], list[Finding]]:
    """The names and rows with one cell for each column, and what it took."""
    if header and len(header) > pattern.width and all(len(row) == pattern.width for row in rows):
        # Names with spaces in them, such as "rain (mm)" or "24 h", if that makes the count agree.
        splits = (tuple(re.split(gap, header_text.strip())) for gap in _GAPS_BETWEEN_NAMES)
        header = next((names for names in splits if len(names) == pattern.width), header)
    width = len(header) if header else pattern.width
    regular = np.array([_is_regular(row, width, pattern) for row in rows])
    if regular.all() and all(len(row) == width for row in rows):
        return header, rows, []
    if not regular.all() and (placed := _by_position(header_text, text)):
        header, rows = placed
        unnamed = [i for i, name in enumerate(header or ()) if not name]
        remarks = np.array([" ".join(row[i] for i in unnamed).strip() for row in rows], object)
        what = "Placed by position the cells of {rows} with blanks or spaces in them"
        uneven = Finding("note", ~regular, what)
    else:
        what = f"The cells of {{rows}} do not fill {width} columns, nor line up under their names"
        advice = "Write NA in blank cells, and put quotes around names with spaces."
        remarks = np.array([" ".join(row[width:]) for row in rows], object)
        uneven = Finding("fault", ~regular, what, advice=advice)
        rows = [(row + ("",) * width)[:width] for row in rows]
    # Words outside the columns are ignored, unless they say that a row is censored.
    marks = np.array([remark.lower() in CENSORED_WORDS for remark in remarks])
    advice = "Write it as 127+, or give the status a column with a name."
    apart = Finding("fault", marks, "A censoring mark stands apart in {rows}", remarks, advice)
    what = "Ignored words outside the columns in {rows}"
    return header, rows, [uneven, apart, Finding("doubt", remarks != "", what, remarks)]


def _is_regular(row: Row, width: int, pattern: Pattern) -> bool:
    """A full row, perhaps followed by a remark. A remark must not stand in for a blank cell."""
    if len(row) < width or any(kind_of(cell) != Kind.TEXT for cell in row[width:]):
        return False
    last_is_value = width - 1 in pattern.value_columns
    if len(row) > width:
        return last_is_value and not pattern.words(row)
    return not (last_is_value and kind_of(row[-1]) == Kind.TEXT)


def _by_position(header_text: str, text: list[str]) -> tuple[Row | None, list[Row]] | None:
    """Cut at the character positions that are blank in every line, if that gives a table."""
    lines = [line.expandtabs() for line in (header_text, *text)]
    # Single spaces line up by chance, whichever cell is the blank one.
    if max(map(len, lines)) > _WIDEST_LINE or not any("  " in line.strip() for line in lines[1:]):
        return None
    starts, reach = [], -1
    for start, end in sorted({match.span() for line in lines for match in TOKEN.finditer(line)}):
        if start > reach:
            starts.append(start)
        reach = max(reach, end)
    edges = list(pairwise([*starts, reach]))
    cells = [[split_line(line[start:end], WHITESPACE) for start, end in edges] for line in lines]
    if any(len(own) > 1 and kind_of(own[0]) != Kind.TEXT for row in cells[1:] for own in row):
        return None
    header, *rows = [tuple(map(" ".join, row)) for row in cells]
    if not header_text:
        return (None, rows) if any(map(all, rows)) else None
    unnamed = (row[i] for i, name in enumerate(header) if not name for row in rows)
    return None if any(kind_of(cell) < Kind.EMPTY for cell in unnamed) else (header, rows)
