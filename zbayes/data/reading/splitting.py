"""Finding what separates a text file's cells, and cutting its lines there."""

import csv
import re
from itertools import islice
from statistics import median_high, mode
from typing import Any

import numpy as np

from zbayes._advice import option
from zbayes.data.reading import source
from zbayes.data.reading.cells import Kind, is_number, kind_of
from zbayes.data.reading.grid import SAMPLE_ROWS, Grid, Row
from zbayes.data.reading.notes import Log, name_lines, quoted
from zbayes.data.reading.options import WHITESPACE, Options
from zbayes.data.reading.vocabulary import SPREADSHEET_ERRORS

TOKEN = re.compile(r'"[^"]*"(?![^ \t])|[^ \t]+')
"""One cell of a whitespace table. No-break spaces belong to numbers, and do not separate."""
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
        cells = sum(len(line.split(delimiter.strip(" ") or None)) for line in text if line)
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


def split_line(line: str, delimiter: str | None) -> Row:
    """The cells of one line. With no delimiter, the line is one cell."""
    if delimiter is None:
        cell = line.strip()
        return (cell[1:-1] if cell[:1] == cell[-1:] == '"' and cell.count('"') == 2 else cell,)
    if delimiter == WHITESPACE:
        tokens = TOKEN.findall(line)
        return tuple([token.strip('"') for token in tokens] if '"' in line else tokens)
    try:
        return tuple(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), ()))
    except csv.Error:
        return (line,)


class _Trial:
    """How well one delimiter explains a sample of lines."""

    def __init__(self, lines: list[str], delimiter: str | None) -> None:
        rows = [split_line(line, delimiter) for line in lines]
        least = 1 if delimiter is None else 2
        found = [i for i, row in enumerate(rows) if len(row) >= least and any(map(is_number, row))]
        self.records = [rows[i] for i in found]
        before = (row for row in rows[: median_high(found or [0])] if not any(map(is_number, row)))
        # The last rows of words before the records, one of which would be the header.
        self.above = [row for row in before if Kind.TEXT in map(kind_of, row)][-2:]
        width = mode([*map(len, self.records)] or [0])
        cut = any(re.search(r"\d,$", cell) for row in self.records[-1:] for cell in row)
        self.fits_header = delimiter is not None and width in map(len, self.above) and not cut
        self.all_values = all(Kind.TEXT not in map(kind_of, row) for row in self.records)


def find_delimiter(lines: list[str], options: Options) -> str | None:
    """The delimiter of these sample lines, or None if they are a single column."""
    present = [mark for mark in "\t;|," if any(mark in line for line in lines)]
    usual = [mark for mark in present if 2 * sum(mark in line for line in lines) > len(lines)]
    if usual and options.start is not None:  # A table of dates need have no number to go by.
        return usual[0]
    trials = {mark: _Trial(lines, mark) for mark in (*present, WHITESPACE, None)}
    most = max(len(trial.records) for trial in trials.values())
    if not most:
        gaps = any(Kind.MISSING in map(kind_of, line.split()[1:]) for line in lines[-1:])
        return next(iter(present), WHITESPACE if gaps else None)
    single = trials[None]
    likely = {mark: trial for mark, trial in trials.items() if 2 * len(trial.records) > most}
    has_commas = "," in likely or ("," in trials and trials[","].fits_header)
    if has_commas and None in likely and not likely.keys() & set("\t;|"):
        return _comma_or_one_column(lines, trials[","], single, options)
    if "\t" in likely and WHITESPACE in likely and _tabs_are_padding(trials["\t"], trials[" "]):
        return WHITESPACE
    for mark, trial in likely.items():
        if trial.fits_header and (mark != WHITESPACE or next(iter(likely)) in (",", WHITESPACE)):
            return mark
    first = next(iter(likely), None)
    if first == "," and WHITESPACE in likely and likely[WHITESPACE].all_values:
        return WHITESPACE  # "1990 12,5"
    if first == WHITESPACE and len(single.records) == most and single.above:
        return None  # "1 234" under a one-word header
    return first


def _tabs_are_padding(tabs: _Trial, spaces: _Trial) -> bool:
    """People line columns up with runs of tabs, which must not become empty cells."""
    widths = {len(row) for row in (*spaces.records, *spaces.above[-1:])}
    tab_widths = {len(row) for row in (*tabs.records, *tabs.above[-1:])}
    return len(widths) == 1 and len(tab_widths) > 1 and spaces.all_values


def _comma_or_one_column(
    lines: list[str], commas: _Trial, single: _Trial, options: Options
) -> str | None:
    """``36,1`` is one number or two, and only the header or the user can say which."""
    if len(commas.records) > len(single.records) and (commas.fits_header or not commas.above):
        whole = {row[0] for row in single.records}
        if any(len(row) > 2 or not row[0] for row in commas.records) or not whole:
            return ","
    if options.decimal == ",":
        return None
    flags = all(row[-1].strip() in ("0", "1", "") for row in commas.records)
    ragged = any("," not in row[0] for row in single.records)
    if commas.fits_header:
        name, *rest = header = commas.above[-1]
        spaced = f"{name}, {''.join(rest)}" in map(str.strip, lines)
        one_name = spaced or name.count("(") > name.count(")")
        if flags or len(header) > 2 or not (ragged or one_name) or options.decimal == ".":
            return ","
    elif commas.above and (ragged or not flags or len(commas.records) < 3):
        return None
    elif options.decimal == "." and any(len(row[-1]) != 3 for row in commas.records):
        return ","
    example = next((row[0] for row in single.records if "," in row[0]), None)
    if example is None:
        return ","
    either = f"{option('delimiter', ',')} for two, or {option('decimal', ',')} for one"
    raise ValueError(f"Lines such as {quoted(example)} could be two numbers or one. Give {either}.")
