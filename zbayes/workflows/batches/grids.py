"""What is found for each cell of a grid, gathered into a Dataset."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from zbayes.data.grid import Cell, Grid

if TYPE_CHECKING:
    import xarray as xr

MOST_IN_REGION = 200
"""Cells. Neighbours share their storms, so more would add time and next to no knowledge."""


class Layers:
    """An array on the grid for each thing that is found. A cell that gets none is empty."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self._arrays = grid, {"status": np.full(grid.shape, "empty", object)}

    def put(self, cell: Cell, found: Mapping[str, Any]) -> None:
        """Each is a text, a number, or a number for each period."""
        for name, value in found.items():
            if name not in self._arrays:
                shape, is_text = (*np.shape(value), *self._grid.shape), isinstance(value, str)
                self._arrays[name] = (
                    np.full(shape, "", object) if is_text else np.full(shape, np.nan)
                )
            place: Any = (..., *cell)
            self._arrays[name][place] = value

    def dataset(self, periods: Sequence[float] | None = None) -> xr.Dataset:
        if (self._arrays["status"] == "empty").all():
            raise ValueError("Every cell of the grid is empty, so there is nothing to fit.")
        arrays = dict(sorted(self._arrays.items(), key=lambda pair: pair[1].dtype == object))
        return self._grid.dataset(arrays, **({"period": list(periods)} if periods else {}))
