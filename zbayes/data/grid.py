"""An array of many series on a grid, read a few cells at a time."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from zbayes._advice import option
from zbayes._messages import collecting, listing
from zbayes.data.columns import as_measured
from zbayes.data.container import Data
from zbayes.data.labelled import dating_of, name_of, time_dimension, units_of

if TYPE_CHECKING:
    import xarray as xr

Cell = tuple[int, ...]
"""A position along each dimension but that of the series."""
_MOST_VALUES = 2_000_000
"""In memory at once. With the rows made of them, that is about 100 MB."""


def is_array(source: object) -> bool:
    """Whether it is xarray's, without importing that."""
    return hasattr(source, "coords") and hasattr(source, "isel")


def _opened(path: Any) -> xr.Dataset:
    import xarray as xr

    try:
        return xr.open_dataset(os.path.expanduser(path), decode_timedelta=False, cache=False)
    except (OSError, ValueError, TypeError) as error:
        raise ValueError(
            f"{option('dim')} takes a DataArray or a NetCDF file, and {path!r:.80} cannot be "
            f"opened as one: {str(error).splitlines()[0]}"
        ) from None


def _variable(dataset: xr.Dataset, column: str | None, dim: str | None) -> xr.DataArray:
    bounds = {one.attrs.get("bounds") for one in dataset.variables.values()}
    names = [
        str(name)
        for name, one in dataset.data_vars.items()
        if name not in bounds and one.ndim > 1 and dim in (None, *one.dims)
    ]
    if column in names or (column is None and len(names) == 1):
        return dataset[column or names[0]]
    if not names:
        raise ValueError(
            f"No variable is a grid along {dim!r}. The dimensions are {listing(dataset.dims)}."
        )
    raise ValueError(f"Give {option('column')} one of the grids {listing(map(repr, names), 20)}.")


class Grid:
    """A series for each cell, along `dim`. A file's or a Dask array's are read only as needed."""

    def __init__(self, source: Any, dim: str | None, column: str | None = None) -> None:
        self._is_file = not is_array(source)
        array = _opened(source) if self._is_file else source
        array = _variable(array, column, dim) if hasattr(array, "data_vars") else array
        dim = dim or time_dimension(array.to_dataset(name="values"), tuple(array.dims))
        if dim not in array.dims or array.ndim < 2 or array.dtype.kind not in "iuf":
            raise ValueError(
                f"A grid needs numbers along {option('dim')} and at least one more dimension. "
                f"This has {listing(map(repr, array.dims))}, and {option('dim', dim)}."
            )
        self._array, self._dim = array, dim
        self.dims = tuple(name for name in array.dims if name != dim)
        self.shape = tuple(array.sizes[name] for name in self.dims)
        self.name, self.units = name_of(array), units_of(array)
        self._labels = [array[name].to_numpy() for name in self.dims]
        first, along = array.isel(dict.fromkeys(self.dims, 0)), array[dim].to_numpy()
        are_years = along.dtype.kind in "iu" and along.min() >= 1678 and along.max() < 2262
        self._dating = dating_of(first, along if are_years else None, len(along))

    def label(self, cell: Cell) -> tuple[str, ...]:
        """Its coordinates, which stay the same in any part that is cut from the grid."""
        return tuple(str(labels[place]) for labels, place in zip(self._labels, cell, strict=True))

    def _windows(self) -> Iterator[tuple[slice, ...]]:
        """Boxes that are whole along the last dimensions, which a file keeps together."""
        room, sides = max(_MOST_VALUES // self._array.sizes[self._dim], 1), list[int]()
        for size in reversed(self.shape):
            sides.insert(0, min(size, room))
            room = max(room // size, 1)
        counts = [math.ceil(size / side) for size, side in zip(self.shape, sides, strict=True)]
        for corner in np.ndindex(*counts):
            yield tuple(slice(k * s, (k + 1) * s) for k, s in zip(corner, sides, strict=True))

    def blocks(self) -> Iterator[dict[Cell, np.ndarray]]:
        """The values of every cell that has any, some cells at a time."""
        for window in self._windows():
            box = self._array.isel(dict(zip(self.dims, window, strict=True)))
            values = np.asarray(as_measured(box.transpose(*self.dims, self._dim), self._is_file))
            corner = [side.start for side in window]
            filled = np.argwhere(~np.isnan(values).all(axis=-1))
            if len(filled):
                yield {tuple((corner + one).tolist()): values[tuple(one)] for one in filled}

    def series(self, values: np.ndarray, allow_negative: bool) -> Data:
        with collecting():  # What was dropped is in its notes.
            data = Data(
                values, time=self._dating.time, name=self.name, allow_negative=allow_negative
            )
        data.calendar, data.unread_dates = self._dating.calendar, self._dating.unread
        data.units = self.units
        return data

    def spread_out(self, most: int) -> dict[Cell, np.ndarray]:
        """At most so many of the cells that have values, evenly spaced in their order."""
        cells = sorted(cell for block in self.blocks() for cell in block)
        picks = np.unique(np.linspace(0, len(cells) - 1, min(most, len(cells))).round().astype(int))
        chosen = {cells[pick] for pick in picks}
        found = {k: v.copy() for block in self.blocks() for k, v in block.items() if k in chosen}
        return dict(sorted(found.items()))

    def dataset(self, variables: Mapping[str, np.ndarray], **before: Any) -> xr.Dataset:
        """On the grid's coordinates. A variable with one more axis has `before`'s first."""
        import xarray as xr

        coords = {k: v.variable for k, v in self._array.coords.items() if self._dim not in v.dims}
        laid_out = {
            name: (self.dims if cells.ndim == len(self.dims) else (*before, *self.dims), cells)
            for name, cells in variables.items()
        }
        return xr.Dataset(laid_out, {**coords, **before}).compute()
