"""Finding what separates a text file's cells."""

import csv
import re
from statistics import median_high, mode

from zbayes._advice import option
from zbayes.data.reading.cells import Kind, is_number, kind_of
from zbayes.data.reading.grid import Row
from zbayes.data.reading.notes import quoted
from zbayes.data.reading.options import WHITESPACE, Options

TOKEN = re.compile(r'"[^"]*"(?![^ \t])|[^ \t]+')
"""One cell of a whitespace table. No-break spaces belong to numbers, and do not separate."""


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
