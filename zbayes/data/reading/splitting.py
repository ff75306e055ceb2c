"""Cutting a text file's lines into cells."""

from __future__ import annotations

import csv
import re
from itertools import islice
from typing import Any

import numpy as np

from zbayes._advice import option
from zbayes.data.reading import source
from zbayes.data.reading.delimiters import find_delimiter, split_line
from zbayes.data.reading.grid import SAMPLE_ROWS, Grid, Row
from zbayes.data.reading.notes import Log, name_lines, quoted
from zbayes.data.reading.options import WHITESPACE, Options
from zbayes.data.reading.vocabulary import SPREADSHEET_ERRORS

_FORMATS = {
    ",": "comma-separated text",
    ";": "semicolon-separated text",
    "\t": "tab-separated text",
    WHITESPACE: "a whitespace table",
    None: "one column of text",
}
_PIECE = 2**22
_PLAIN_COMMENT = re.compile(r"\s*(#+ |#+$|//|```)")


def text_grid(raw: bytes, options: Options, log: Log) -> Grid:
    text, encoding = source.decode(raw, options)
    delimiter = options.delimiter
    text[: options.skip] = [""] * min(options.skip, len(text))
    if options.skip and not any(map(str.strip, text)):
        raise ValueError(f"{option('skip', options.skip)} leaves nothing of the file.")
    if stated := re.fullmatch(r'"?sep=([,;|\t])"?', text[0]):  # Excel's own hint
        delimiter, text[0] = delimiter or stated[1], "# " + text[0]
    if delimiter is None:
        below = islice(text, min(max((options.header or 1) - 1, 0), len(text)), None)
        content = (line for line in below if line.strip() and not _PLAIN_COMMENT.match(line))
        delimiter = find_delimiter([line[:5000] for line in islice(content, SAMPLE_ROWS)], options)
    if delimiter is not None:
        source.refuse_beyond(_cells_in(raw, text, delimiter), source.MOST_CELLS, "cells")
    kind = _FORMATS.get(delimiter) or f"text separated by {quoted(delimiter)}"
    log.note(f"Read as {kind} (encoding {encoding}).")

    comments, content_lines = {}, list(text)
    for number, line in enumerate(text, start=1):
        if line.lstrip()[:1] in "#/`" and _is_comment(line, delimiter):
            bare = line.strip().lstrip("#/")
            if number == options.header:
                content_lines[number - 1] = bare
            else:
                comments[number], content_lines[number - 1] = split_line(bare, delimiter), ""
    if delimiter is None or delimiter == WHITESPACE:
        rows, lines = _split_simply(content_lines, delimiter)
    else:
        rows, lines = _split_quoted(content_lines, delimiter, log)
    kept = [i for i, row in enumerate(rows) if "".join(row).strip()]
    rows = [rows[i] for i in kept]
    if _has_row_names(text, rows, delimiter):
        rows[0] = ("row", *rows[0])
    return Grid(rows, lines[kept], delimiter, text, comments)


def _cells_in(raw: bytes, text: list[str], delimiter: str) -> int:
    """Counted from the bytes, so that a file that is too large is never split."""
    if delimiter != WHITESPACE:
        return raw.count(delimiter.encode()) + len(text) - text.count("")
    # In UTF-16 every other byte is 0, and would pass for a space.
    codes, words = np.frombuffer(raw.replace(b"\0", b"") if b"\0" in raw[:99] else raw, np.uint8), 0
    for first in range(0, len(codes), _PIECE):
        inked = codes[first : first + _PIECE + 1] > ord(" ")
        words += int(np.count_nonzero(inked[:-1] & ~inked[1:]))
    return words + bool(codes[-1] > ord(" "))


def _is_comment(line: str, delimiter: str | None) -> bool:
    if _PLAIN_COMMENT.match(line):
        return True
    if not line.lstrip().startswith("#"):
        return False
    cells = split_line(line, delimiter)  # "#N/A" is a cell, and "#12" may be a unit's name
    if cells[0].lower() in SPREADSHEET_ERRORS:
        return False
    return len(cells) == 1 or (delimiter == WHITESPACE and not cells[0][1:].isdigit())


def _has_row_names(text: list[str], rows: list[Row], delimiter: str | None) -> bool:
    """R's write.table numbers the rows, and gives that column no name."""
    return (
        delimiter != ","
        and len(rows) > 1
        and text[0].startswith('"')
        and re.match(r'"\d+"', text[1]) is not None
        and all(len(row) == len(rows[0]) + 1 for row in rows[1:])
    )


def _split_simply(text: list[str], delimiter: str | None) -> tuple[list[Row], np.ndarray]:
    rows = [split_line(line, delimiter) for line in text]
    return rows, np.arange(1, len(rows) + 1)


def _split_quoted(text: list[str], delimiter: str, log: Log) -> tuple[list[Row], np.ndarray]:
    def reader(lines: list[str], strict: bool = False) -> Any:
        ended = (line + "\n" for line in lines)
        return csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=strict)

    records, rows, ends = reader(text), [], [0]
    start = 0
    try:
        for record in records:
            rows.append(tuple(record))
            start = records.line_num
            ends.append(start)
        swallowing = []
        for i in np.flatnonzero(np.diff(ends) > 1):
            start = ends[i]
            list(reader(text[start : ends[i + 1]], strict=True))
            if any("\n" in cell and cell.count(delimiter) >= len(rows[i]) - 1 for cell in rows[i]):
                swallowing.append(start + 1)
    except csv.Error:
        raise ValueError(
            f"Line {start + 1} has a quotation mark that is never closed, or a cell that is far "
            "too long. Correct it in the file."
        ) from None
    if swallowing:
        log.doubt(
            f"A quoted cell runs on over what may be further rows: {name_lines(swallowing)}. "
            "If they are rows, remove the quotation marks."
        )
    return rows, np.array(ends[:-1]) + 1
