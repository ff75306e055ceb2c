"""Telling titles, the header and the first row of data apart."""

from collections import Counter
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Self

import numpy as np

from zbayes._advice import option
from zbayes.data.reading.cells import NUMERIC, Kind, is_number, is_year, kind_of, scan
from zbayes.data.reading.grid import SAMPLE_ROWS, Grid, Row, filled
from zbayes.data.reading.notes import Log, quoted
from zbayes.data.reading.options import WHITESPACE, Options, name_key
from zbayes.data.reading.vocabulary import UNIT, month_number

_VALUE = NUMERIC | {Kind.DATE}
_ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")


@dataclass(frozen=True)
class Pattern:
    """What a typical row of data looks like."""

    width: int
    value_columns: tuple[int, ...]
    """Where numbers or dates stand."""
    date_columns: frozenset[int]

    @classmethod
    def of(cls, rows: list[Row], delimiter: str | None, options: Options) -> Self | None:
        """None if no row holds an observation."""
        # A daily record may open with years of missing values.
        records = list(islice((row for row in rows if any(map(is_number, row))), SAMPLE_ROWS))
        for kind in (Kind.TRACE, Kind.DATE) if options.start else (Kind.TRACE,):
            records = records or [row for row in rows[1:SAMPLE_ROWS] if kind in map(kind_of, row)]
        if not records:
            return None
        # Titles may hold numbers too, so later rows count for more.
        records = records[len(records) // 3 :]
        width = Counter(map(len, reversed(records))).most_common(1)[0][0]
        if delimiter == WHITESPACE:
            records = [row for row in records if len(row) == width]
        kinds = Counter((i, kind_of(cell)) for row in records for i, cell in enumerate(row))
        values = {i: sum(kinds[i, kind] for kind in _VALUE) for i, _ in sorted(kinds)}
        columns = tuple(i for i, count in values.items() if count >= max(1, kinds[i, Kind.TEXT]))
        dated = (i for i, count in values.items() if 2 * kinds[i, Kind.DATE] >= max(1, count))
        return cls(width, columns or (0,), frozenset(dated))

    def value_cells(self, row: Row) -> list[str]:
        return [row[i].strip() for i in self.value_columns if i < len(row)]

    def numbers(self, row: Row) -> int:
        return sum(map(is_number, self.value_cells(row)))

    def words(self, row: Row) -> int:
        """Cells that are out of place. Above numbers, "Jun" is a name and no date."""
        kinds = {i: kind_of(row[i]) for i in self.value_columns if i < len(row)}
        dates = sum(kind == Kind.DATE for i, kind in kinds.items() if i not in self.date_columns)
        return [*kinds.values()].count(Kind.TEXT) + dates

    def fits(self, row: Row) -> bool:
        dated = self.date_columns.issuperset(self.value_columns) and any(self.value_cells(row))
        detail = row[0].strip().endswith(":")
        return (self.numbers(row) > 0 or dated) and not self.words(row) and not detail


def is_units(row: Row) -> bool:
    cells = [cell for cell in filled(row) if cell != "-"]
    units = sum(bool(UNIT.fullmatch(cell)) for cell in cells)
    return 2 * units > len(cells) and not any(map(is_number, cells))


def find_header(grid: Grid, pattern: Pattern, options: Options, log: Log) -> int | None:
    """The header's position among the grid's rows, if there is one."""
    if options.header is not None:
        if options.header and options.header not in grid.lines:
            raise ValueError(f"{option('header', options.header)} points at an empty line.")
        return int(np.searchsorted(grid.lines, options.header)) if options.header else None
    rows = grid.rows[:SAMPLE_ROWS]
    numbered = (i for i, row in enumerate(rows) if i and pattern.numbers(row))
    start = next((i for i, row in enumerate(rows) if pattern.fits(row)), next(numbered, len(rows)))
    worded = [i for i in range(start) if _could_be_header(rows[i], pattern, options)]
    if start < len(rows) and _is_numeric_header(rows[start], pattern, options, bool(worded)):
        return start
    if not worded:
        _refuse_unclear_first_row(grid, start, pattern)
        return None

    def merit(i: int) -> tuple[int, bool, int, bool]:
        cells = len(filled(rows[i]))
        excess = max(cells - pattern.width, 0) if grid.delimiter == WHITESPACE else 0
        units = is_units(rows[i]) and i > 0 and grid.lines[i] - grid.lines[i - 1] == 1
        plain = not pattern.numbers(rows[i]) or bool(month_columns(rows[i]))
        return names_wanted(rows[i], options), plain, min(cells, pattern.width) - excess, not units

    near = [i for i in worded if i in worded[-3:] or names_wanted(rows[i], options)]
    top = best = max(reversed(near), key=merit)
    if names_wanted(rows[best], options):
        return best
    if not merit(best)[1]:
        raise _unclear(grid, best, "mixes words and numbers", may_be_data=False)
    rivals = {i for i in worded if grid.lines[i] + 1 in grid.lines and merit(i) == merit(best)}
    # "about 45" and "5%" are spoilt values, if a plain name stands above them.
    while top - 1 in rivals and any(word[0].isdigit() for word in " ".join(rows[top]).split()):
        top -= 1
    if top < best and " " not in "".join(filled(rows[top])):
        return top
    if best - 1 in rivals and " " not in "".join(filled(rows[best - 1])):
        said = f"Line {grid.lines[best]} was taken as the header, but the line above could be."
        log.doubt(f"{said} If it is, give {option('header', int(grid.lines[best - 1]))}.")
    return best


def first_row_without_header(grid: Grid, pattern: Pattern) -> int:
    """Where the data begin in a file with no header, below any titles."""
    for i, row in enumerate(grid.rows):
        cells = filled(row)
        detail = len(row) != pattern.width or row[0].strip().endswith(":")
        title = detail if len(cells) > 1 else len(row) < pattern.width or " " in cells[0]
        if pattern.fits(row) or not title or kind_of(cells[0]) != Kind.TEXT:
            return i
    return 0


def names_wanted(row: Row, options: Options) -> int:
    keys = list(map(name_key, row))
    # In a whitespace table, a name such as "24 h" may have been cut in two.
    return len(options.wanted.intersection([*keys, *map(" ".join, pairwise(keys))]))


def _could_be_header(row: Row, pattern: Pattern, options: Options) -> bool:
    if names_wanted(row, options) or month_columns(row):
        return True
    if 1 < len(row) <= pattern.value_columns[0]:  # names with spaces push the numbers along
        return all(kind_of(cell) == Kind.TEXT for cell in row)
    detail = len(row) != pattern.width or row[0].strip().endswith(":")
    if not pattern.words(row) or (pattern.numbers(row) and detail) or 2 * len(row) < pattern.width:
        return False
    last = pattern.value_columns[-1]
    return len(filled(row)) > 1 or (last < len(row) and bool(row[last].strip()))


def month_columns(row: Row | list[str]) -> dict[int, int]:
    """Each month's position and number: three or more names, or a label and 1 to exactly 12."""
    named = {i: month for i, name in enumerate(row) if (month := month_number(name))}
    if len(named) >= 3:
        return named
    cells = [cell.strip().lstrip("0") for cell in row]
    cells = [str(_ROMAN.index(cell) + 1) if cell in _ROMAN else cell for cell in cells]
    first = cells.index("1") if "1" in cells and kind_of(row[0]) in (Kind.TEXT, Kind.EMPTY) else -1
    numbered = cells[first : first + 12] == [str(month) for month in range(1, 13)]
    return {first + i: i + 1 for i in range(12)} if numbered and "13" not in cells else {}


def _is_numeric_header(row: Row, pattern: Pattern, options: Options, has_rival: bool) -> bool:
    """Years or gauge numbers as names. A short name such as 1 may match a value by chance."""
    names = {name for name in options.wanted if len(name) >= 4 and is_number(name)}
    if names.intersection(map(name_key, row)):
        return not has_rival or all(map(is_year, pattern.value_cells(row)))
    return not has_rival and bool(month_columns(row))


def _refuse_unclear_first_row(grid: Grid, start: int, pattern: Pattern) -> None:
    if start and {"T", "M"} & set(pattern.value_cells(grid.rows[0])):
        raise _unclear(grid, 0, "has a letter that may be a name, a trace or a missing value")
    if start >= len(grid.rows) - 1:
        return
    first = filled(tuple(pattern.value_cells(grid.rows[start])))
    below = grid.rows[start + 1 : SAMPLE_ROWS]
    values = [scan(cell)[1] for row in below for cell in pattern.value_cells(row)]
    if all(map(is_year, first)) and not any(1000 <= value <= 4000 for value in values):
        raise _unclear(grid, start, "looks like years, unlike the rows below")


def _unclear(grid: Grid, row: int, why: str, may_be_data: bool = True) -> ValueError:
    line = int(grid.lines[row])
    return ValueError(
        f"Line {line} ({quoted(' '.join(grid.rows[row]))}) {why}. Give {option('header', line)} "
        f"if it holds the column names, or {option('skip', line)} to pass over it."
        + (f" If it is data, give {option('header', 'none')}." if may_be_data else "")
    )
