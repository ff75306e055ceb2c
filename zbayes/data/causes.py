"""Each failure's cause, and the rows as one cause sees them."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from zbayes._messages import listing
from zbayes.data.columns import refuse

UNKNOWN = "unknown"
"""The cause of a failure that has none."""
_RUNNING = re.compile(
    r"|0|-+|none|nan?|n/a|s|(?:right[ -]?)?censored|(?:still )?running|suspen(?:ded|sion)|alive",
    re.IGNORECASE,
)
_NOT_KNOWN = re.compile(r"\?+|unknown|not known", re.IGNORECASE)


def _as_label(cell: object) -> str:
    if isinstance(cell, float | np.floating) and float(cell).is_integer():
        cell = int(cell)
    return "" if pd.isna(cell) else str(cell).strip()


def labels_of(given: Any, size: int) -> np.ndarray:
    """Each row's cause as text, or "" where it has none. Spellings that differ in case are one."""
    cells = np.asarray(given, dtype=object).ravel()
    if len(cells) != size:
        raise ValueError(f"Lengths differ: cause has {len(cells)} rows but the values have {size}.")
    codes, distinct = pd.factorize(np.array([_as_label(cell) for cell in cells], object))
    first: dict[str, str] = {}
    labels = [
        UNKNOWN if _NOT_KNOWN.fullmatch(one) else first.setdefault(one.casefold(), one)
        for one in distinct
    ]
    return np.array(labels, object)[codes]


def says_running(labels: np.ndarray) -> np.ndarray:
    """Where a label is empty, or a word for a unit that has not failed."""
    return np.isin(labels, [one for one in set(labels) if _RUNNING.fullmatch(one)])


def causes_of_rows(labels: np.ndarray, failed: np.ndarray, running: np.ndarray) -> np.ndarray:
    """The cause of each row that `failed`, and "" for the others."""
    both = sorted(set(labels[failed]) & set(labels[running & ~says_running(labels)]))
    refuse(
        running & np.isin(labels, both),
        f"Units that are still running have a cause of failure, {listing(map(repr, both))},",
        "Correct their status, or leave their cause empty.",
    )
    # "S" is a cause like any other, if the status says that those units failed.
    named = np.where(
        (labels == "") | (says_running(labels) & np.isin(labels, labels[running])), UNKNOWN, labels
    )
    return np.where(failed, named, "").astype(object)
