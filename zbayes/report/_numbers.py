"""Numbers with no more digits than their interval supports."""

from __future__ import annotations

import math
from collections.abc import Mapping

import pandas as pd

from zbayes._messages import figures

_ANSWERS = ("estimate", "lower", "upper", "predictive")
_PLAIN_FIGURES = {"period", "up_to", "time", "within", "ess_bulk", "r_hat", "storms_a_year"}


def _rounded(value: float, reach: float) -> str:
    """To the second figure of `reach`, but never to fewer than two figures of its own."""
    if math.isnan(value):
        return "none"
    if not (math.isfinite(value) and value and 0 < reach < math.inf):
        return figures(value)
    size = math.floor(math.log10(abs(value)))
    step = min(math.floor(math.log10(reach)), size) - 1
    if not -5 <= size < 9:
        return f"{value:.{size - step}e}"
    return f"{round(value, -step):,.{max(-step, 0)}f}"


def beside(row: Mapping[str, float], value: float) -> str:
    """A value that is known to about its distance from an estimate, or that of the nearer end."""
    if not math.isfinite(row["estimate"]):
        return _rounded(value, abs(value))
    sides = [abs(row[end] - row["estimate"]) for end in ("lower", "upper")]
    nearer = min((side for side in sides if 0 < side < math.inf), default=abs(row["estimate"]))
    return _rounded(value, max(nearer, abs(value - row["estimate"])))


def supported(row: Mapping[str, float]) -> dict[str, str]:
    """An answer's columns as text."""
    return {name: beside(row, row[name]) for name in _ANSWERS if name in row}


def as_typed(table: pd.DataFrame) -> pd.DataFrame:
    """Every cell as text, with no mark of thousands: a covariate may be a year."""
    return table.map(lambda cell: f"{cell:.6g}" if isinstance(cell, float) else str(cell))


def as_words(table: pd.DataFrame) -> pd.DataFrame:
    """A table of answers with every cell as text. A column that is text already stays so."""
    found, numeric = as_typed(table), set(table.select_dtypes("number"))
    answers = pd.DataFrame([supported(row) for row in table.to_dict("records")], table.index)
    found[list(answers)] = answers
    for name in _PLAIN_FIGURES & numeric:
        found[name] = table[name].map(figures)
    if "running" in numeric:  # The ends of a forecast are counts.
        for name in ("lower", "upper", "running"):
            found[name] = table[name].map("{:,.0f}".format)
    return found
