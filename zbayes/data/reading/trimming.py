"""Rows under the header that are not observations: units, repeated headers, totals, footers."""

import re

import numpy as np

from zbayes._messages import counted
from zbayes.data.reading.cells import Kind, is_number, kind_of, scan
from zbayes.data.reading.grid import Grid, Row, filled, is_label, is_rule
from zbayes.data.reading.heading import Pattern, is_units
from zbayes.data.reading.notes import Log, name_lines, quote_all
from zbayes.data.reading.options import WHITESPACE, name_key
from zbayes.data.reading.vocabulary import SUMMARY, TOTALS

_LABEL_COLUMNS = 3
"""How far from the left a total's label is sought, except in the last rows."""


def data_rows(grid: Grid, header: Row | None, first: int, pattern: Pattern, log: Log) -> np.ndarray:
    """Positions of the grid's rows of data, from `first` on."""
    rows, spaced = grid.rows, grid.delimiter == WHITESPACE
    keep = np.arange(len(rows)) >= first

    def drop(positions: list[int], what: str, loud: bool = True) -> None:
        keep[positions] = False
        shown = quote_all((" ".join(filled(rows[i])) for i in positions), 2)
        log.skipped(grid.lines[positions], what, loud, f" ({shown})")

    headings = [header] if header else []
    for i, row in enumerate(rows[first : first + 3] if header else (), first):
        if is_rule(row) and (pattern.width > 1 or len(row[0].strip()) > 3):
            drop([i], "ruled line", loud=False)
        elif is_units(row):
            drop([i], "row of units", loud=False)
        elif pattern.words(row) > bool(row[0]) and not any(map(is_number, row)):
            drop([i], "row of words under the header")
        else:
            break
        headings.append(row)
    known = [[*map(name_key, filled(row))] for row in headings if not is_rule(row)]
    starts = {row[0].strip().lower() for row in headings}
    alike = (i for i, row in enumerate(rows) if row[0].strip().lower() in starts and keep[i])
    repeats = [i for i in alike if [*map(name_key, filled(rows[i]))] in known]
    drop(repeats, "repeated header row")
    above = (i - 1 for i in repeats if spaced and keep[i - 1])
    drop([i for i in above if _is_footer(rows[i], pattern, spaced)], "page title")

    footers, totals = [], []
    for i in np.flatnonzero(keep)[:0:-1]:
        if _is_summary(rows, i, first, pattern):
            totals.append(i)
        elif _is_footer(rows[i], pattern, spaced):
            footers.append(i)
        else:
            break
    drop(footers[::-1], "footer line", loud=not all(is_label(rows[i]) for i in footers))
    keep[totals] = False
    inner, unsure = _inner_totals(rows, keep, pattern)
    keep[inner] = False
    body = [rows[i] for i in np.flatnonzero(keep)]
    odd = np.flatnonzero(keep)[len(body) - _relabelled_end(body) :].tolist()
    (inner if odd and not body[-1][0].strip() and _is_sum(body) else unsure).extend(odd)
    drop(sorted(totals + inner), "total or summary row")
    if unsure := sorted(set(unsure)):
        kept = f"Kept as data {counted(len(unsure), 'row')} that may hold totals"
        log.doubt(f"{kept}: {name_lines(grid.lines[unsure])}. If they do, delete them.")
    return np.flatnonzero(keep)


def _is_summary(rows: list[Row], at: int, first: int, pattern: Pattern) -> bool:
    label = next((cell for cell in rows[at] if kind_of(cell) == Kind.TEXT), "")
    # A bare "Total" may label the next line, so it is not skipped as if that were all.
    if not (SUMMARY.fullmatch(label.strip()) and re.search(r"[\d=]", "".join(rows[at]))):
        return False
    # A grade of "Average", seen higher up as well, is a category.
    column, above = rows[at].index(label), rows[max(first, at - 2000) : at]
    common = column > 0 and label.strip().lower() in ("n", "all", "normal")
    seen = any(row[column : column + 1] == (label,) for row in above)
    return column in pattern.value_columns or not (common or seen)


def _relabelled_end(body: list[Row]) -> int:
    """How many last rows have a word or a blank where the others have a label, in any language."""
    kinds = [kind_of(row[0]) for row in body[-200:]]
    if len(body) > 2 and [row[0].strip() for row in body if not row[0].strip()] == [body[-1][0]]:
        return int(any(map(is_number, body[-1])))
    if not body or (first := kind_of(body[0][0])) not in (Kind.NUMBER, Kind.DATE):
        return 0
    odd = [kind in (Kind.TEXT, Kind.DATE) and kind != first for kind in kinds]
    return sum(odd) if sum(odd) <= min(10, len(odd) / 2) and odd == sorted(odd) else 0


def _is_sum(body: list[Row]) -> bool:
    """Whether the last row adds up the others, as a spreadsheet's AutoSum."""
    column = next(i for i, cell in enumerate(body[-1]) if is_number(cell))
    by_mark = np.array([scan(row[column].strip())[1:] for row in body if column < len(row)])
    with np.errstate(over="ignore", invalid="ignore"):
        sums = np.nansum(by_mark[:-1], axis=0)
        return bool(np.any(np.isclose(sums, by_mark[-1], rtol=1e-6, atol=0) & (sums != 0)))


def _is_footer(row: Row, pattern: Pattern, spaced: bool) -> bool:
    first, in_values = filled(row)[0], 0 in pattern.value_columns
    if is_rule(row):
        return len(first) > 3 and (len(filled(row)) == 1 or spaced)
    if kind_of(first) != Kind.TEXT or first.lstrip("<>~+-.")[:1].isdigit():
        return False
    if spaced:
        misfit = in_values or len(row) != pattern.width
        return misfit and pattern.words(row) > pattern.numbers(row)
    if pattern.numbers(row) and not first.endswith(":"):
        return False
    if ":" in first or first[0] in "*\u00a9":
        return True
    if pattern.width == 1:
        return len(first.split()) >= 3
    return in_values or (len(row) < pattern.width and " " in first)


def _inner_totals(rows: list[Row], keep: np.ndarray, pattern: Pattern) -> tuple[list, list]:
    """Subtotals where a year or date belongs, and rows that only might be subtotals."""
    sure, unsure = set(), set()
    for column in range(min(pattern.width, _LABEL_COLUMNS)):
        cells = [row[column].strip() if column < len(row) else "" for row in rows]
        labels = {cell for cell in set(cells) if not cell[:1].isdigit() and SUMMARY.fullmatch(cell)}
        for i, cell in enumerate(cells if labels else ()):
            if cell in labels and keep[i] and any(map(is_number, rows[i][column + 1 :])):
                # A single letter among numbers is more likely a gauge's name than a count.
                if column in pattern.value_columns and len(cell) > 1:
                    sure.add(i)
                elif TOTALS.match(cell):
                    unsure.add(i)
    return sorted(sure), sorted(unsure - sure)
