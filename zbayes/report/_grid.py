"""What is said of a grid's levels, in the text and the page alike."""

from __future__ import annotations

import re
from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from zbayes._messages import counted, figures

if TYPE_CHECKING:
    import xarray as xr

_MOST_KINDS = 8


def has_map(levels: xr.Dataset) -> bool:
    status = levels["status"]
    return status.squeeze().ndim <= 2 <= status.ndim


def grid_lead(levels: xr.Dataset) -> str:
    status, period = levels["status"].to_numpy(), levels["period"].max().item()
    failed, empty = (int(np.sum(status == word)) for word in ("failed", "empty"))
    found = levels["estimate"].sel(period=period).to_numpy()[status == "ok"]
    others = f"{failed:,} failed, and {empty:,} had no values."
    if not found.size:
        return f"No cell has an answer: {others}"
    low, middle, high = map(figures, np.quantile(found, [0, 0.5, 1], method="inverted_cdf"))
    level = f"{period:,g}-year {'low' if (levels['kind'] == 'minima').any() else 'level'}"
    if "change_a_decade" in levels:
        first, last = (f"{one:.0f}" for one in (levels["year"].min(), levels["year"].max()))
        level += f" of {last}" if first == last else f" of each one's own year ({first} to {last})"
    units = levels["estimate"].attrs.get("units", "")
    said = (
        f"Over {counted(found.size, 'cell')}, the {level} runs from {low} to "
        f"{f'{high} {units}'.strip()}, with a median of {middle}."
    )
    return f"{said} Of the others, {others}" if failed or empty else said


def _commonest(levels: xr.Dataset, *variables: str) -> list[str]:
    """The commonest kinds of sentence, each by its count of cells and one example."""
    cells, example = Counter[str](), dict[str, str]()
    for text in (text for name in variables for text in levels[name].to_numpy().ravel()):
        kinds = {re.sub(r"[-+.,\de]*\d", "", one)[:30]: one for one in text.split(" | ") if one}
        cells.update(list(kinds))
        example = kinds | example
    shown = [
        f"In {counted(count, 'cell')}{', such as' if count > 1 else ''}: {example[kind]}"
        for kind, count in cells.most_common(_MOST_KINDS)
    ]
    rest = [f"The rarer ones are in {' and '.join(variables)}, among the results."]
    return shown + rest if len(cells) > _MOST_KINDS else shown


def grid_doubts(levels: xr.Dataset) -> list[str]:
    return _commonest(levels, "reason", "doubts")


def grid_notes(levels: xr.Dataset) -> list[str]:
    return _commonest(levels, "notes")
