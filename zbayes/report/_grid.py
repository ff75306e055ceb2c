"""What is said of a grid's levels, in the text and the page alike."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from zbayes._messages import counted, figures

if TYPE_CHECKING:
    import xarray as xr

_MOST_KINDS = 8


def grid_lead(levels: xr.Dataset) -> str:
    status, period = levels["status"].to_numpy(), levels["period"].max().item()
    failed, empty = (int(np.sum(status == word)) for word in ("failed", "empty"))
    found = levels["estimate"].sel(period=period).to_numpy()[status == "ok"]
    others = f"{failed:,} failed, and {empty:,} had no values."
    if not found.size:
        return f"No cell has an answer: {others}"
    low, middle, high = map(figures, np.quantile(found, [0, 0.5, 1], method="inverted_cdf"))
    return (
        f"Over {counted(found.size, 'cell')}, the {period:,g}-year level runs from {low} to "
        f"{high}, with a median of {middle}. Of the others, {others}"
    )


def grid_doubts(levels: xr.Dataset) -> list[str]:
    """The commonest kinds of doubt and of failure, each by its count and one example."""
    kinds: dict[str, list[str]] = {}
    for cell in (*levels["reason"].to_numpy().ravel(), *levels["doubts"].to_numpy().ravel()):
        for said in filter(None, cell.split(" | ")):
            kinds.setdefault(re.sub(r"[-+.,\de]*\d", "", said)[:30], []).append(said)
    commonest = sorted(kinds.values(), key=len, reverse=True)
    shown = [
        f"In {counted(len(one), 'cell')}, such as: {one[0]}" for one in commonest[:_MOST_KINDS]
    ]
    rest = ["The variables reason and doubts have the rarer ones."]
    return shown + rest if len(commonest) > _MOST_KINDS else shown
