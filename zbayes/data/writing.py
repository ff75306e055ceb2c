"""Writing files: whole or not at all, and with users' text kept as text."""

from __future__ import annotations

import contextlib
import math
import os
import re
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from zbayes._messages import printable

_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` only once it is complete."""
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_atomically(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8")


def _inert(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    formula = text.lstrip().startswith(("=", "+", "-", "@")) and not _PLAIN_NUMBER.fullmatch(text)
    return f"'{text}" if formula else text


def to_csv_text(table: pd.DataFrame) -> str:
    return table.map(_inert).rename(columns=_inert).to_csv(index=False, lineterminator="\n")


def json_rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows as strict JSON data: a missing number is None, and an infinite one "inf"."""

    def strict(cell: Any) -> Any:
        if isinstance(cell, float) and not math.isfinite(cell):
            return None if math.isnan(cell) else str(cell)
        return cell

    return [{name: strict(cell) for name, cell in row.items()} for row in table.to_dict("records")]


def write_netcdf(path: Path, dataset: Any) -> None:
    stacked = [k for k in dataset.dims if isinstance(dataset.indexes.get(k), pd.MultiIndex)]
    with replacing(path) as partial:
        dataset.reset_index(stacked).to_netcdf(partial, engine="h5netcdf")
