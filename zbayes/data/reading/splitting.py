"""Cutting a text file's lines into cells."""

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

_MARKS = {",": "comma", ";": "semicolon", "\t": "tab", WHITESPACE: "whitespace"}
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
    if delimiter is not None and len(raw) > source.MOST_CELLS:  # Count them before splitting.
        if delimiter == WHITESPACE:
            ends = re.finditer(rb"[!-\xff]\0?\s", raw)
            cells = sum(1 for _ in islice(ends, source.MOST_CELLS + 1))
        else:
            cells = raw.count(delimiter.encode()) + len(text) - text.count("")
        source.refuse_beyond(cells, source.MOST_CELLS, "cells")
    mark = _MARKS.get(delimiter or "", quoted(delimiter))
    kind = "one column of text" if delimiter is None else f"{mark}-separated text"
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
        rows = [split_line(line, delimiter) for line in content_lines]
        lines = np.arange(1, len(rows) + 1)
    else:
        rows, lines = _split_quoted(content_lines, delimiter, log)
    kept = [i for i, row in enumerate(rows) if "".join(row).strip()]
    rows = [rows[i] for i in kept]
    # R's write.table numbers the rows, and gives that column no name.
    numbered = delimiter != "," and len(rows) > 1 and re.match(r'".*\n"\d+"', "\n".join(text[:2]))
    if numbered and all(len(row) == len(rows[0]) + 1 for row in rows[1:]):
        rows[0] = ("row", *rows[0])
    return Grid(rows, lines[kept], delimiter, text, comments)


def _is_comment(line: str, delimiter: str | None) -> bool:
    if _PLAIN_COMMENT.match(line):
        return True
    if not line.lstrip().startswith("#"):
        return False
    cells = split_line(line, delimiter)  # "#N/A" is a cell, and "#12" may be a unit's name
    if cells[0].lower() in SPREADSHEET_ERRORS:
        return False
    return len(cells) == 1 or (delimiter == WHITESPACE and not cells[0][1:].isdigit())


def _split_quoted(text: list[str], delimiter: str, log: Log) -> tuple[list[Row], np.ndarray]:
    def reader(lines: list[str], strict: bool = False) -> Any:
        ended = (line + "\n" for line in lines)
        return csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=strict)

    records, rows, ends, start = reader(text), [], [0], 0
    try:
        for record in records:
            rows.append(tuple(record))
            ends.append(start := records.line_num)
        swallowing = []
        for i in np.flatnonzero(np.diff(ends) > 1):
            start = ends[i]
            list(reader(text[start : ends[i + 1]], strict=True))
            if any("\n" in cell and cell.count(delimiter) >= len(rows[i]) - 1 for cell in rows[i]):
                swallowing.append(start + 1)
    except csv.Error:
        cause = "a quotation mark that is never closed, or a cell that is far too long"
        raise ValueError(f"Line {start + 1} has {cause}. Correct it in the file.") from None
    if swallowing:
        said = f"A quoted cell runs on over what may be further rows: {name_lines(swallowing)}."
        log.doubt(f"{said} If they are rows, remove the quotation marks.")
    return rows, np.array(ends[:-1]) + 1
