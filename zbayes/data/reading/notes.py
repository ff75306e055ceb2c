"""What the reader says about a file, in words that are safe to print."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from zbayes._advice import Doubt
from zbayes._messages import counted, listing, printable, warn

Level = Literal["note", "doubt", "fault"]
"""Kept in the notes; warned about as well; a reason to refuse."""


def quoted(text: Any, most: int = 60) -> str:
    return f"'{printable(str(text)[:most])}{'...' if len(str(text)) > most else ''}'"


def quote_all(cells: Iterable[Any], most: int = 4) -> str:
    """The distinct cells, quoted."""
    distinct = list(dict.fromkeys(cells))
    return listing([*map(quoted, distinct[:most]), *distinct[most:]], most)


def name_lines(lines: Any) -> str:
    distinct = pd.unique(np.atleast_1d(lines))
    return f"line{'' if len(distinct) == 1 else 's'} {listing(distinct)}"


@dataclass
class Log:
    """Every note in order, and those that are warned of. A `doubt` also stays with the answers."""

    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def note(self, text: str, loud: bool = False) -> None:
        self.notes.append(text)
        if loud:
            self.doubts.append(text)

    def doubt(self, text: str) -> None:
        self.note(text if isinstance(text, Doubt) else Doubt(text, about="reading"), loud=True)

    def warn(self) -> None:
        if self.doubts:
            warn(" ".join(self.doubts))

    def skipped(self, lines: Any, what: str, loud: bool = False, more: str = "") -> None:
        if len(lines):
            self.note(f"Skipped {counted(len(lines), what)}: {name_lines(lines)}{more}.", loud)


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
