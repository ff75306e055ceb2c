"""What the reader says about a file, in words that are safe to print."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from zbayes._messages import counted, listing, printable, warn

Level = Literal["note", "doubt", "fault"]
"""Kept in the notes; warned about as well; a reason to refuse."""


def quoted(text: Any, most: int = 60) -> str:
    text = str(text)
    return f"'{printable(text[:most])}{'...' if len(text) > most else ''}'"


def quote_all(cells: Iterable[Any], most: int = 4) -> str:
    """The distinct cells, quoted."""
    distinct = list(dict.fromkeys(cells))
    return listing([*map(quoted, distinct[:most]), *distinct[most:]], most)


def name_lines(lines: Any) -> str:
    distinct = pd.unique(np.atleast_1d(lines))
    return f"line{'' if len(distinct) == 1 else 's'} {listing(distinct)}"


@dataclass
class Log:
    """Every note in order, and those among them that deserve a warning."""

    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        self.notes.append(text)

    def doubt(self, text: str) -> None:
        self.notes.append(text)
        self.doubts.append(text)

    def warn(self) -> None:
        if self.doubts:
            warn(" ".join(self.doubts))

    def skipped(self, lines: Any, what: str, loud: bool = False, more: str = "") -> None:
        if len(lines):
            tell = self.doubt if loud else self.note
            tell(f"Skipped {counted(len(lines), what)}: {name_lines(lines)}{more}.")


@dataclass(frozen=True)
class Finding:
    """Something true of some rows, kept as a mask so that each group can tell its own share.

    `what` may hold ``{cells}`` or ``{rows}``, which become a count.
    """

    level: Level
    mask: np.ndarray
    what: str
    cells: np.ndarray | None = None
    advice: str = ""

    def tell(self, rows: np.ndarray, lines: np.ndarray) -> str | None:
        found = rows[self.mask[rows]]
        if not found.size:
            return None
        what = self.what.replace("{cells}", counted(found.size, "cell"))
        what = what.replace("{rows}", counted(found.size, "row"))
        cells = [] if self.cells is None else self.cells[found]
        shown = f" ({quote_all(cells)})" if any(cells) else ""
        return f"{what}: {name_lines(lines[found])}{shown}. {self.advice}".strip()
