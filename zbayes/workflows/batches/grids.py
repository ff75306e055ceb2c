"""Going through the cells of a grid, and gathering what is found into a Dataset."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from zbayes.data.grid import Block, Cell, Grid
from zbayes.workflows.progress import progress_bar

if TYPE_CHECKING:
    import xarray as xr

MOST_IN_REGION = 200
"""Cells. Neighbours share their storms, so more would add time and next to no knowledge."""


def blocks_with_progress(grid: Grid, progress: bool | None) -> Iterator[Block]:
    """With one bar for the whole grid, on which the empty cells count too."""
    with progress_bar(grid.size, progress) as bar:
        passed = 0
        for block in grid.blocks():
            yield block
            before, passed = passed, int(np.ravel_multi_index(max(block), grid.shape)) + 1
            bar.update(passed - before)
        bar.update(grid.size - passed)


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

    def _frame(self, taken: set[str]) -> tuple[xr.Dataset, list[Hashable]]:
        """The grid's coordinates and dimensions. As in a table, a name that is taken gives way."""
        import xarray as xr

        grid = self._grid
        frame = xr.Dataset(coords=grid.coords).compute().copy()
        for coordinate in frame.variables.values():  # The cells' bounds do not come along.
            coordinate.attrs.pop("bounds", None)
            coordinate.encoding.pop("bounds", None)
        frame = frame.rename({k: f"{k}_key" for k in taken if k in (*frame.coords, *frame.dims)})
        return frame, [f"{name}_key" if name in taken else name for name in grid.dims]

    def dataset(self, periods: Sequence[float] | None = None) -> xr.Dataset:
        if (self._arrays["status"] == "empty").all():
            raise ValueError("Every cell of the grid is empty, so there is nothing to fit.")
        period = {"period": list(periods)} if periods else {}
        frame, dims = self._frame({*self._arrays, *period})
        about = {"grid_mapping": self._grid.projection} if self._grid.projection else {}
        numbers_first = sorted(self._arrays.items(), key=lambda pair: pair[1].dtype == object)
        return frame.assign_coords(period).assign(
            {
                name: (dims if cells.ndim == len(dims) else ["period", *dims], cells, dict(about))
                for name, cells in numbers_first
            }
        )
