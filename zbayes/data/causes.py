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
    r"|-+|none|null|nan?|n/a|(?:right[ -]?)?cens(?:ored)?|susp(?:ended|ension)?|ok|alive|survived"
    r"|(?:still )?(?:running|working|operating|in service)|no failure|(?:not |un)failed|removed"
    r"|withdrawn",
    re.IGNORECASE,
)
_RUNNING_CODES = ("-1", "0")
"""That of pandas' categories, and R's. Each can also number a cause."""
_NOT_KNOWN = re.compile(r"\?+|unknown|not known", re.IGNORECASE)


def as_label(cell: object) -> str:
    """A whole number reads the same, be it 1, 1.0 or "1.0"."""
    return "" if pd.isna(cell) else re.sub(r"^(-?\d+)\.0*$", r"\1", str(cell).strip())


def labels_of(given: Any, size: int) -> np.ndarray:
    """Each row's cause as text, or "" where it has none. Spellings that differ in case are one."""
    cells = np.asarray(given, dtype=object).ravel()
    if len(cells) != size:
        raise ValueError(f"Lengths differ: cause has {len(cells)} rows but the values have {size}.")
    codes, distinct = pd.factorize(np.array([as_label(cell) for cell in cells], object))
    first: dict[str, str] = {}
    labels = [
        UNKNOWN if _NOT_KNOWN.fullmatch(one) else first.setdefault(one.casefold(), one)
        for one in distinct
    ]
    return np.array(labels, object)[codes]


def says_running(labels: np.ndarray) -> np.ndarray:
    """Where a label is empty or a word for a unit that has not failed; failing those, a code."""
    found = set(labels)
    words = [one for one in found if _RUNNING.fullmatch(one)]
    return np.isin(labels, words or [code for code in _RUNNING_CODES if code in found][:1])


def running_notes(labels: np.ndarray, running: np.ndarray) -> list[str]:
    codes = [code for code in _RUNNING_CODES if code in labels[running]]
    return [f"Took the cause {code} for a unit that is still running." for code in codes]


def causes_of_rows(labels: np.ndarray, failed: np.ndarray, running: np.ndarray) -> np.ndarray:
    """The cause of each row that `failed`, and "" for the others."""
    both = sorted(set(labels[failed]) & set(labels[running & ~says_running(labels)]))
    refuse(
        running & np.isin(labels, both),
        f"Units that are still running have a cause of failure, {listing(map(repr, both))},",
        "Correct their status, or leave their cause empty.",
    )
    # A code is a cause like any other, if the status says that only failed units have it.
    is_blank = (labels == "") | (says_running(labels) & np.isin(labels, labels[running]))
    named = np.where(is_blank, UNKNOWN, labels)
    return np.where(failed, named, "").astype(object)
