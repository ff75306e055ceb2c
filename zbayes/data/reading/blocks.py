"""Finding the table in a file that has a preamble, sections or other tables."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from zbayes._advice import option
from zbayes.data.reading.cells import kind_of
from zbayes.data.reading.grid import SAMPLE_ROWS, Grid, Row, filled, is_label, is_rule
from zbayes.data.reading.heading import Pattern, is_units, names_wanted
from zbayes.data.reading.notes import Log
from zbayes.data.reading.options import Options

_FIGURE = re.compile(r"^ *[-+<>]?[.,]?\d[-+\d.,:/*#' eETZ]*$", re.MULTILINE)


@dataclass
class _Block:
    """The rows from `start` to `stop`: a heading, and from `first` on, rows of one pattern."""

    start: int
    first: int
    stop: int
    pattern: Pattern
    heading: list[Row]
    records: list[Row]
    """A sample of them."""
    size: int

    @property
    def names(self) -> Row:
        """The row of the heading that would be the header, or an empty one."""
        for row in reversed(self.heading):
            if is_label(row):
                break
            wide = len(filled(row)) >= max(2, len(self.pattern.value_columns) - 1)
            if wide and self.pattern.words(row) and not is_units(row):
                return row
        return ()

    @property
    def weight(self) -> float:
        """Its length. Names with one number each are how details are listed, and count less."""
        return self.size / (1 if len(self.pattern.value_columns) > 1 else 4)

    def differs_from(self, other: "_Block") -> bool:
        return self.pattern.width != other.pattern.width or any(
            2 * sum(bool(one.pattern.words(row)) for row in two.records) > len(two.records)
            for one, two in ((self, other), (other, self))
        )


def _runs(grid: Grid) -> list[int]:
    """Where a run of rows with figures gives way to words, or to other rows after a gap."""
    rows = grid.rows
    figures = np.array([_FIGURE.search("\n".join(row)) is not None for row in rows], bool)
    breaks = np.flatnonzero(figures[:-1] & (~figures[1:] | (np.diff(grid.lines) > 1))) + 1
    unlike = [int(i) for i in breaks if [*map(kind_of, rows[i])] != [*map(kind_of, rows[i - 1])]]
    return [0, *unlike, len(rows)]


def _starts_a_table(block: _Block, above: _Block, grid: Grid, options: Options) -> bool:
    names, lone = block.names, above.size < 2
    if is_rule(grid.rows[block.start]) and block.weight < above.weight:
        return block.differs_from(above)
    if names in above.heading or not any(map(block.pattern.words, block.heading)):
        return False
    if any(map(is_label, block.heading)) and (lone or above.weight < block.weight / 4):
        return True
    if lone and not names:  # That one row may be a header with figures in it.
        return False
    apart = grid.lines[block.first] - grid.lines[block.start - 1] > 2
    wider = len(filled(names)) > max(len(filled(row)) for row in above.heading + above.records)
    wanted = names_wanted(names, options) > names_wanted(above.names, options)
    plain = bool(names) and not block.pattern.numbers(names)
    return block.differs_from(above) or (plain and (apart or wider or wanted))


def _tables(grid: Grid, options: Options) -> list[_Block]:
    tables: list[_Block] = []
    for start, stop in pairwise(_runs(grid)):
        rows = grid.rows[start:stop]
        if pattern := Pattern.of(rows, grid.delimiter, options):
            at = next((i for i, row in enumerate(rows) if pattern.fits(row)), len(rows) - 1)
            sample = rows[at : at + SAMPLE_ROWS : 1 + len(rows) // 50]
            top, size = start if tables else 0, len(rows) - at
            block = _Block(top, start + at, stop, pattern, rows[:at], sample, size)
            if not tables or _starts_a_table(block, tables[-1], grid, options):
                tables.append(block)
            else:
                if size > tables[-1].size:
                    tables[-1].pattern, tables[-1].records = pattern, sample
                tables[-1].size += size
        if tables:
            tables[-1].stop = stop
    return tables


def _below_details(block: _Block, grid: Grid, options: Options) -> int:
    """Nothing above ``Values:``, ``data,last,2020-12-31`` or names in a comment is the header."""
    width, lines = block.pattern.width, grid.lines
    if options.header or width == 1 or len(block.heading) > SAMPLE_ROWS:
        return block.start
    wide = (line for line, row in grid.comments.items() if len(row) == width)
    commented = max((line for line in wide if line < lines[block.first]), default=0)
    for i, row in reversed(list(enumerate(grid.rows[block.start : block.first], block.start))):
        beyond = "" if grid.delimiter == " " else "\n".join(row[width:])
        title = i + 1 == block.first and len(row) != width and lines[i] < commented
        if title or is_label(row) or (_FIGURE.search(beyond) and block.pattern.words(row)):
            wanted = any(names_wanted(own, options) for own in grid.rows[block.start : i + 1])
            return block.start if wanted else i + 1
    return block.start


def main_table(grid: Grid, options: Options, log: Log) -> Grid:
    """The table that the options name, or else the first that is about as long as any."""
    tables = _tables(grid, options)
    below = [table for table in tables if grid.lines[table.stop - 1] > (options.header or 0)]
    if not below:
        return grid
    named = max(names_wanted(table.names, options) for table in below)
    suitable = [table for table in below if names_wanted(table.names, options) == named]
    longest = max(suitable, key=lambda table: table.weight)
    least = max(2, longest.weight / (10 if options.skip else 2))
    main = below[0] if options.header else next((t for t in suitable if t.weight >= least), longest)
    start = _below_details(main, grid, options)
    log.skipped(grid.lines[:start], "preamble line")
    for table in tables:
        rival = table.weight >= max(2, main.weight / 10)
        alike = table.stop == start and not table.differs_from(main)
        if table is not main and (rival or alike or table.start > main.start):
            top, end = int(grid.lines[table.start]), grid.lines[table.stop - 1]
            said = f"Lines {top} to {end} hold another table, which was not read."
            if len(table.names) == table.pattern.width and not table.pattern.numbers(table.names):
                header = int(grid.lines[grid.rows.index(table.names, table.start)])
                said += f" To read it, give {option('header', header)}."
            elif rival and top > 1 and len(table.pattern.value_columns) == table.pattern.width:
                said += f" To read it, give {option('skip', top - 1)}."
            log.doubt(said)
    return replace(grid, rows=grid.rows[start : main.stop], lines=grid.lines[start : main.stop])
