"""A file's cells, before anything is known of its header."""

import re
from dataclasses import dataclass, field

import numpy as np

Row = tuple[str, ...]
SAMPLE_ROWS = 1000
"""How many rows decide the delimiter and the header."""


@dataclass
class Grid:
    """The rows that hold something, each with its line in the file."""

    rows: list[Row]
    lines: np.ndarray
    delimiter: str | None = None
    text: list[str] = field(default_factory=list)
    """Every line of a text file. A workbook has none."""
    comments: dict[int, Row] = field(default_factory=dict)
    """Comment lines by number, split like rows, as the last may be the header."""


def filled(row: Row) -> list[str]:
    return [cell for cell in map(str.strip, row) if cell]


def is_rule(row: Row) -> bool:
    return all(re.fullmatch(r"[-=_:+]{2,}", cell) for cell in filled(row))


def is_label(row: Row) -> bool:
    """A line such as ``Values:`` or ``[AM Values]``, which opens a section."""
    return re.fullmatch(r"\w.*:|\[[A-Z][A-Za-z ]{2,}\]", "\n".join(filled(row))) is not None
