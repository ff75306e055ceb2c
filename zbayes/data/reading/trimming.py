"""Rows under the header that are not observations: units, repeated headers, totals, footers."""

from __future__ import annotations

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
    rows = grid.rows
    keep = np.arange(len(rows)) >= first

    def drop(positions: list[int], what: str, loud: bool = True) -> None:
        if positions:
            keep[positions] = False
            shown = quote_all((" ".join(filled(rows[i])) for i in positions), 2)
            (log.doubt if loud else log.note)(
                f"Skipped {counted(len(positions), what)}: "
                f"{name_lines(grid.lines[positions])} ({shown})."
            )

    headings = [header] if header else []
    for i in range(first, min(first + 3, len(rows))) if header else ():
        if is_rule(rows[i]) and (pattern.width > 1 or len(rows[i][0].strip()) > 3):
            drop([i], "ruled line", loud=False)
        elif is_units(rows[i]):
            drop([i], "row of units", loud=False)
        elif pattern.words(rows[i]) > bool(rows[i][0]) and not any(map(is_number, rows[i])):
            drop([i], "row of words under the header")
        else:
            break
        headings.append(rows[i])
    repeats = [i for i in _repeats(rows, headings) if keep[i]]
    drop(repeats, "repeated header row")
    tops = (i - 1 for i in repeats if keep[i - 1] and grid.delimiter == WHITESPACE)
    drop([i for i in tops if _is_footer(rows[i], pattern, True)], "page title")

    footers, summaries = _closing_rows(grid, keep, pattern)
    drop(footers, "footer line", loud=not all(is_label(rows[i]) for i in footers))
    keep[summaries] = False
    inner, unsure = _inner_summaries(rows, keep, pattern)
    keep[inner] = False
    body = np.flatnonzero(keep)
    if _lacks_label(rows, body):
        (inner if _sums_the_rest(rows, body) else unsure).append(int(body[-1]))
    unsure = sorted({*unsure, *_relabelled_end(rows, body)})
    drop(sorted(summaries + inner), "total or summary row")
    if unsure:
        log.doubt(
            f"Kept as data {counted(len(unsure), 'row')} that may hold totals: "
            f"{name_lines(grid.lines[unsure])}. If they are totals, delete them from the file."
        )
    return np.flatnonzero(keep)


def _repeats(rows: list[Row], headings: list[Row]) -> list[int]:
    known = [[name_key(cell) for cell in filled(row)] for row in headings if not is_rule(row)]
    starts = {row[0].strip().lower() for row in headings}
    return [
        i
        for i, row in enumerate(rows)
        if row[0].strip().lower() in starts and [name_key(cell) for cell in filled(row)] in known
    ]


def _closing_rows(grid: Grid, keep: np.ndarray, pattern: Pattern) -> tuple[list[int], list[int]]:
    """The footers and the summary rows that end the table."""
    footers: list[int] = []
    summaries: list[int] = []
    body = np.flatnonzero(keep)
    for at in range(len(body) - 1, 0, -1):
        i = int(body[at])
        row = grid.rows[i]
        label = next((cell for cell in row if kind_of(cell) == Kind.TEXT), "")
        if SUMMARY.fullmatch(label.strip()) and _has_figure(row):
            column = row.index(label)
            # A grade of "Average", seen higher up as well, is a category.
            if column not in pattern.value_columns and (
                (label.strip().lower() in ("n", "all", "normal") and column)
                or any(grid.rows[j][column : column + 1] == (label,) for j in body[:at][-2000:])
            ):
                break
            summaries.append(i)
        elif _is_footer(row, pattern, grid.delimiter == WHITESPACE):
            footers.append(i)
        else:
            break
    return footers[::-1], summaries[::-1]


def _has_figure(row: Row) -> bool:
    """A bare "Total" may label the next line, so it is not skipped as if that were all."""
    return re.search(r"[\d=]", "".join(row)) is not None


def _lacks_label(rows: list[Row], body: np.ndarray) -> bool:
    """Whether the last row alone has no first cell, as under a spreadsheet's AutoSum."""
    return (
        len(body) > 2
        and not rows[body[-1]][0].strip()
        and any(map(is_number, rows[body[-1]]))
        and all(rows[i][0].strip() for i in body[:-1])
    )


def _relabelled_end(rows: list[Row], body: np.ndarray) -> list[int]:
    """A few last rows with words where all the others have a year or a date, in any language."""
    first = kind_of(rows[body[0]][0]) if body.size else None
    if first not in (Kind.NUMBER, Kind.DATE):
        return []
    odd = {Kind.TEXT, Kind.DATE} - {first}
    kinds = [kind_of(rows[i][0]) for i in body[-200:]]
    count = sum(kind in odd for kind in kinds)
    if 0 < count <= min(10, len(kinds) / 2) and set(kinds[-count:]) <= odd:
        return body[-count:].tolist()
    return []


def _sums_the_rest(rows: list[Row], body: np.ndarray) -> bool:
    column = next(i for i, cell in enumerate(rows[body[-1]]) if is_number(cell))
    cells = [rows[i][column].strip() for i in body if column < len(rows[i])]
    by_mark = np.array([scan(cell)[1:] for cell in cells])
    with np.errstate(over="ignore", invalid="ignore"):
        sums = np.nansum(by_mark[:-1], axis=0)
        return bool(np.any(np.isclose(sums, by_mark[-1], rtol=1e-6, atol=0) & (sums != 0)))


def _is_footer(row: Row, pattern: Pattern, spaced: bool) -> bool:
    cells = filled(row)
    if is_rule(row):
        return len(cells[0]) > 3 and (len(cells) == 1 or spaced)
    if kind_of(cells[0]) != Kind.TEXT or cells[0].lstrip("<>~+-.")[:1].isdigit():
        return False
    if spaced:
        return pattern.words(row) > pattern.numbers(row) and (
            len(row) != pattern.width or 0 in pattern.value_columns
        )
    if pattern.numbers(row) and not cells[0].endswith(":"):
        return False
    if ":" in cells[0] or cells[0][0] in "*\u00a9":
        return True
    if pattern.width == 1:
        return len(cells[0].split()) >= 3
    return 0 in pattern.value_columns or (len(row) < pattern.width and " " in cells[0])


def _inner_summaries(
    rows: list[Row], keep: np.ndarray, pattern: Pattern
) -> tuple[list[int], list[int]]:
    """Subtotals where a year or date belongs, and rows that only might be subtotals."""
    sure: set[int] = set()
    unsure: set[int] = set()
    for column in range(min(pattern.width, _LABEL_COLUMNS)):
        cells = [row[column] if column < len(row) else "" for row in rows]
        labels = {
            cell
            for cell in set(cells)
            if not cell[:1].isdigit() and SUMMARY.fullmatch(cell.strip())
        }
        for i in (i for i, cell in enumerate(cells) if cell in labels) if labels else ():
            if not (keep[i] and any(map(is_number, rows[i][column + 1 :]))):
                continue
            # A single letter among numbers is more likely a gauge's name than a count.
            if column in pattern.value_columns and len(cells[i].strip()) > 1:
                sure.add(i)
            elif TOTALS.match(cells[i].strip()):
                unsure.add(i)
    return sorted(sure), sorted(unsure - sure)
