"""An array of many series on a grid, read a few cells at a time."""

from __future__ import annotations

import hashlib
import heapq
import math
from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from zbayes._advice import option
from zbayes._messages import collecting, listing
from zbayes.data.columns import as_measured
from zbayes.data.container import Data
from zbayes.data.grid_source import array_of, is_array, projection_of
from zbayes.data.labelled import Dating, dating_of, name_of, time_dimension, units_of
from zbayes.data.model_calendars import from_parts
from zbayes.data.reading.vocabulary import MISSING_CODES

if TYPE_CHECKING:
    import xarray as xr

Cell = tuple[int, ...]
"""A position along each dimension but that of the series."""
Block = dict[Cell, np.ndarray]
_MOST_VALUES = 2_000_000
"""In memory at once. With the rows made of them, that is about 100 MB."""
_MOST_CELLS = 2_000
"""Likewise, as even the shortest series takes 5 kB."""


def _dating(series: xr.DataArray) -> Dating:
    """By its dates, or else by its dimension's years."""
    along = series[series.dims[0]]
    if along.dtype.kind in "iuf" and " since " not in (units_of(along) or ""):
        years = along.to_numpy().astype(float)
        # A model may count its years from 1, and run for centuries.
        is_named = along.name in series.coords and str(along.name).lower() in ("year", "years")
        if np.all(years % 1 == 0) and (is_named or 1678 <= years.min() <= years.max() < 3000):
            dates = from_parts({"year": years})
            if not dates.hasnans:
                return Dating(dates)
    return dating_of(series, None, series.size)


def _codes(missing: Any) -> list[float]:
    given = [] if missing is None else np.ravel(missing).tolist()
    codes = pd.to_numeric(given, errors="coerce")
    if np.isnan(codes).any():
        raise ValueError(f"For a grid, {option('missing')} takes numbers; got {missing!r}.")
    return codes.tolist()


class Grid:
    """A series for each cell, along `dim`. A file's or a Dask array's are read only as needed."""

    def __init__(
        self, source: Any, dim: str | None, column: str | None = None, missing: Any = None
    ) -> None:
        self._is_file, array = not is_array(source), array_of(source, column, dim)
        self._codes = [*_codes(missing), *(MISSING_CODES if self._is_file else ())]
        dim = dim or time_dimension(array.to_dataset(name="values"), tuple(array.dims))
        if dim not in array.dims or array.ndim < 2 or array.dtype.kind not in "iuf":
            raise ValueError(
                f"A grid needs numbers along {option('dim')} and at least one more dimension. "
                f"This has {listing(map(repr, array.dims))}, and {option('dim', dim)}."
            )
        if empty := [repr(name) for name, size in array.sizes.items() if size == 0]:
            raise ValueError(
                f"The grid has nothing along {listing(empty)}. Check how it was cut: a slice must "
                "run the same way as its coordinate, and latitudes often run from north to south."
            )
        self.dims = tuple(name for name in array.dims if name != dim)
        self.shape = tuple(array.sizes[name] for name in self.dims)
        self.size, self.name = math.prod(self.shape), name_of(array)
        self.coords: dict[Hashable, xr.Variable] = {
            name: one.variable for name, one in array.coords.items() if dim not in one.dims
        }
        self.projection = name if (name := projection_of(array)) in self.coords else None
        self._dim, self._units = dim, units_of(array)
        self._labels = {name: array[name].to_numpy() for name in sorted(self.dims, key=str)}
        if repeated := [repr(k) for k, own in self._labels.items() if pd.Index(own).has_duplicates]:
            raise ValueError(
                f"Some cells have the same {listing(repeated)}. Make that unique, or drop it."
            )
        self._dating = _dating(array.isel(dict.fromkeys(self.dims, 0)))
        self._array = array.drop_vars(list(array.coords))

    def label(self, cell: Cell) -> tuple[str, ...]:
        """Its coordinates, which stay the same when the grid is cut, flipped or transposed."""
        place = dict(zip(self.dims, cell, strict=True))
        return tuple(str(labels[place[name]]) for name, labels in self._labels.items())

    def _windows(self) -> Iterator[tuple[slice, ...]]:
        """Boxes that are whole along the last dimensions, which a file keeps together."""
        room = min(max(_MOST_VALUES // self._array.sizes[self._dim], 1), _MOST_CELLS)
        sides = list[int]()
        for size in reversed(self.shape):
            sides.insert(0, min(size, room))
            room = max(room // size, 1)
        counts = [math.ceil(size / side) for size, side in zip(self.shape, sides, strict=True)]
        for corner in np.ndindex(*counts):
            yield tuple(slice(k * s, (k + 1) * s) for k, s in zip(corner, sides, strict=True))

    def _read(self, window: tuple[slice, ...]) -> np.ndarray:
        # Read before it is transposed, or a file is indexed value by value.
        box = self._array.isel(dict(zip(self.dims, window, strict=True)))
        values = as_measured(box, self._is_file).transpose(*self.dims, self._dim).to_numpy()
        for code in self._codes:
            values[np.isclose(values, code, rtol=1e-7, atol=0)] = np.nan
        return values

    def blocks(self) -> Iterator[Block]:
        """The values of every cell that has any, some cells at a time and in their order."""
        for window in self._windows():
            values, corner = self._read(window), [side.start for side in window]
            filled = np.argwhere(~np.isnan(values).all(axis=-1))
            if len(filled):
                yield {tuple((corner + one).tolist()): values[tuple(one)] for one in filled}

    def series(self, values: np.ndarray, allow_negative: bool) -> Data:
        with collecting():  # What was dropped is in its notes.
            data = Data(
                values, time=self._dating.time, name=self.name, allow_negative=allow_negative
            )
        data.calendar, data.unread_dates = self._dating.calendar, self._dating.unread
        data.units = self._units
        return data

    def scattered(self, most: int) -> Block:
        """At most so many of the cells that have values, picked as if at random by their labels.

        Every so many cells in their order would lie along a few lines.
        """

        def lot(cell: Cell) -> bytes:
            return hashlib.sha256(" ".join(self.label(cell)).encode()).digest()

        kept: Block = {}
        for block in self.blocks():
            drawn = heapq.nsmallest(most, [*kept, *block], key=lot)
            kept = {cell: kept[cell] if cell in kept else block[cell].copy() for cell in drawn}
        return {cell: kept[cell] for cell in sorted(kept, key=self.label)}
