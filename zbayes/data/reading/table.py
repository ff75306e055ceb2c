"""Named columns of text, each row with its line in the file."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from zbayes._advice import option
from zbayes._messages import printable
from zbayes.data.reading.cells import is_number
from zbayes.data.reading.grid import Row
from zbayes.data.reading.notes import Finding, name_lines, quote_all, quoted
from zbayes.data.reading.options import name_key


class Column(NamedTuple):
    """A column, also as its distinct cells, so that each is interpreted once."""

    name: str
    label: str
    cells: np.ndarray
    distinct: np.ndarray
    codes: np.ndarray


@dataclass
class Table:
    """Rows of at least one cell for each name. A name may be empty or repeated."""

    header: list[str]
    rows: list[Row]
    lines: np.ndarray
    delimiter: str | None
    findings: list[Finding] = field(default_factory=list)
    stacked: bool = False
    """Whether its first column holds what were several, and its second their numbers."""
    running: np.ndarray | bool = False
    """Of lifetimes between two dates, those that have not ended."""
    units: str | None = None
    calendar: str | None = None

    def __post_init__(self) -> None:
        self.header = [printable(name).strip() for name in self.header]
        totals, seen = Counter(self.header), Counter[str]()
        self.names = []
        for position, name in enumerate(self.header, start=1):
            seen[name] += 1
            unique = name if totals[name] == 1 else f"{name}#{seen[name]}"
            self.names.append(unique if name else f"V{position}")

    def column(self, position: int) -> Column:
        codes, distinct = pd.factorize(np.array([row[position] for row in self.rows], object))
        stripped = np.array([cell.strip() for cell in distinct], object)
        return Column(name := self.names[position], quoted(name), stripped[codes], stripped, codes)

    def take(self, rows: np.ndarray) -> Self:
        findings = [
            replace(one, mask=one.mask[rows], cells=None if one.cells is None else one.cells[rows])
            for one in self.findings
        ]
        kept = [self.rows[i] for i in rows]
        return replace(self, rows=kept, lines=self.lines[rows], findings=findings)

    def refuse(self, bad: np.ndarray, cause: str, way_out: str) -> None:
        if bad.any():
            raise ValueError(f"{cause} in {name_lines(self.lines[bad])}. {way_out}")

    def sample(self, position: int, size: int = 500) -> list[str]:
        """Cells from the whole length of a column."""
        return [row[position].strip() for row in self.rows[:: len(self.rows) // size + 1]]

    def has_numbers(self, position: int) -> bool:
        return any(map(is_number, self.sample(position)))

    def matches(self, name: str) -> list[int]:
        """The columns that `name` could mean. Exact spelling wins. "..." ends a prefix."""
        key = name_key(name)
        exact = [i for i, own in enumerate(self.names) if own == name.strip()]
        pairs = enumerate(zip(self.names, self.header, strict=True))
        alike = [i for i, pair in pairs if key in map(name_key, pair)]
        if name.endswith("...") and not alike:
            alike = [i for i, own in enumerate(self.names) if own.startswith(name[:-3])]
        return exact or alike or [i for i in range(len(self.names)) if key == f"v{i + 1}"]

    def find(self, name: str, argument: str) -> int:
        found = self.matches(name)
        if len(found) == 1:
            return found[0]
        cause = "Several columns are called" if found else "There is no column"
        offered = found or range(len(self.names))
        if argument in ("column", "count", "upper", "entry"):
            offered = [i for i in offered if self.has_numbers(i)] or offered
        choices = quote_all((self.names[i] for i in offered), 20)
        raise ValueError(f"{cause} {quoted(name)}. Give {option(argument)} one of {choices}.")
