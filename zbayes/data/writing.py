"""Tables as CSV in which users' text stays text."""

from __future__ import annotations

import re
from typing import Any

import pandas as pd

from zbayes._messages import printable

_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def _inert(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    formula = text.lstrip().startswith(("=", "+", "-", "@")) and not _PLAIN_NUMBER.fullmatch(text)
    return f"'{text}" if formula else text


def to_csv_text(table: pd.DataFrame) -> str:
    return table.map(_inert).rename(columns=_inert).to_csv(index=False, lineterminator="\n")
