"""Whitespace tables whose rows differ in length, where only position shows a blank cell."""

from __future__ import annotations

import re
from bisect import bisect_right

import numpy as np

from zbayes.data.reading.cells import Kind, kind_of
from zbayes.data.reading.delimiters import TOKEN
from zbayes.data.reading.grid import Row
from zbayes.data.reading.heading import Pattern
from zbayes.data.reading.notes import Finding
from zbayes.data.reading.vocabulary import CENSORED_WORDS

_WIDEST_LINE = 10_000


def square_up(
    header: Row | None, header_text: str, rows: list[Row], text: list[str], pattern: Pattern
) -> tuple[Row | None, list[Row], list[Finding]]:
    """The names and rows with one cell for each column, and what it took."""
    if header and len(header) > pattern.width:
        header = _joined_names(header, header_text, pattern.width, rows)
    width = len(header) if header else pattern.width
    regular = np.array([_is_regular(row, width, pattern) for row in rows])
    if regular.all() and all(len(row) == width for row in rows):
        return header, rows, []
    if not regular.all() and (placed := _by_position(header_text, text, bool(header))):
        header, rows = placed
        unnamed = [i for i, name in enumerate(header or ()) if not name]
        remarks = [" ".join(row[i] for i in unnamed).strip() for row in rows]
        what = "Placed by position the cells of {rows} with blanks or spaces in them"
        return header, rows, [Finding("note", ~regular, what), *_about_remarks(remarks)]
    findings = [
        Finding(
            "fault",
            ~regular,
            f"The cells of {{rows}} do not fill {width} columns, nor line up under their names",
            advice="Write NA in blank cells, and put quotes around names with spaces.",
        ),
        *_about_remarks([" ".join(row[width:]) for row in rows]),
    ]
    return header, [(row + ("",) * width)[:width] for row in rows], findings


def _about_remarks(remarks: list[str]) -> list[Finding]:
    """Words outside the columns are ignored, unless they say that a row is censored."""
    cells = np.array(remarks, object)
    censoring = np.array([remark.lower() in CENSORED_WORDS for remark in remarks])
    advice = "Write it as 127+, or give the status a column with a name."
    return [
        Finding("fault", censoring, "A censoring mark stands apart in {rows}", cells, advice),
        Finding("doubt", cells != "", "Ignored words outside the columns in {rows}", cells),
    ]


def _joined_names(header: Row, text: str, width: int, rows: list[Row]) -> Row:
    """Names with spaces in them, such as ``rain (mm)``, where that makes the count agree."""
    if all(len(row) == width for row in rows):
        for gap in (r"\s+(?![(\[\s])", r"\s{2,}|\t", r"\s+(?=\d)"):
            names = re.split(gap, text.strip())
            if len(names) == width:
                return tuple(names)
    return header


def _is_regular(row: Row, width: int, pattern: Pattern) -> bool:
    """A full row, perhaps followed by a remark. A remark must not stand in for a blank cell."""
    if len(row) < width or any(kind_of(cell) != Kind.TEXT for cell in row[width:]):
        return False
    last_is_value = width - 1 in pattern.value_columns
    if len(row) > width:
        return last_is_value and not pattern.words(row)
    return not (last_is_value and kind_of(row[-1]) == Kind.TEXT)


def _by_position(
    header_text: str, text: list[str], has_header: bool
) -> tuple[Row | None, list[Row]] | None:
    """Cut at the character positions that are blank in every line, if that gives a table."""
    lines = [line.expandtabs() for line in ([header_text] if has_header else []) + text]
    if max(map(len, lines)) > _WIDEST_LINE:
        return None
    spans = {match.span() for line in lines for match in TOKEN.finditer(line)}
    starts, reach = [], -1
    for start, end in sorted(spans):
        if start > reach:
            starts.append(start)
        reach = max(reach, end)
    rows, padded = [], False
    for number, line in enumerate(lines):
        cells: list[list[str]] = [[] for _ in starts]
        for match in TOKEN.finditer(line):
            cells[bisect_right(starts, match.start()) - 1].append(match[0].strip('"'))
        is_header = has_header and number == 0
        for words in cells:
            if len(words) > 1 and not is_header and kind_of(words[0]) != Kind.TEXT:
                return None
        padded = padded or (not is_header and "  " in line.strip())
        rows.append(tuple(" ".join(words) for words in cells))
    if not padded:  # single spaces line up by chance, whichever cell is the blank one
        return None
    if not has_header:
        full = any(all(row) for row in rows)
        return (None, rows) if full else None
    for column, name in enumerate(rows[0]):
        if not name and any(kind_of(row[column]) < Kind.EMPTY for row in rows[1:]):
            return None
    return rows[0], rows[1:]
