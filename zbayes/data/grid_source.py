"""The array of a grid, from a DataArray, a Dataset or a NetCDF file. No value is read yet."""

from __future__ import annotations

import os
from functools import partial
from typing import TYPE_CHECKING, Any

from zbayes._advice import option
from zbayes._messages import listing

if TYPE_CHECKING:
    import xarray as xr


def is_array(source: object) -> bool:
    """Whether it is xarray's, without importing that."""
    return hasattr(source, "coords") and hasattr(source, "isel")


def array_of(source: Any, column: str | None, dim: str | None) -> xr.DataArray:
    opened: Any = source if is_array(source) else _opened(source)
    return _variable(opened, column, dim) if hasattr(opened, "data_vars") else opened


def projection_of(array: xr.DataArray) -> str | None:
    """The name of the variable that says how a rotated or a projected grid lies on the globe."""
    return (array.encoding | array.attrs).get("grid_mapping")


def _opened(path: Any) -> xr.Dataset:
    import xarray as xr

    takes = f"{option('dim')} takes a DataArray or a NetCDF file"
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"{takes}. Join several files with xr.open_mfdataset.")
    if not os.path.exists(found := os.path.expanduser(path)):
        raise ValueError(f"There is no file {str(path)!r}.")
    open_file = partial(xr.open_dataset, found, decode_timedelta=False, cache=False)
    try:
        try:
            return open_file()
        except ValueError:  # Months or years since a date are read as the series is dated.
            return open_file(decode_times=False)
    except (OSError, ValueError) as error:
        raise ValueError(
            f"{takes}, and {str(path)!r} cannot be opened as one: {str(error).splitlines()[0]}"
        ) from None


def _variable(dataset: xr.Dataset, column: str | None, dim: str | None) -> xr.DataArray:
    bounds = {(one.encoding | one.attrs).get("bounds") for one in dataset.variables.values()}
    names = [
        str(name)
        for name, one in dataset.data_vars.items()
        if name not in bounds and one.ndim > 1 and dim in (None, *one.dims)
    ]
    if not names:
        raise ValueError(
            f"No variable is a grid along {dim!r}. The dimensions are {listing(dataset.dims)}."
        )
    if column not in names and (column is not None or len(names) > 1):
        raise ValueError(
            f"Give one of the grids {listing(map(repr, names), 20)}: by its name in an analysis' "
            f"{option('column')}, or as a DataArray."
        )
    array = dataset[column or names[0]]
    projection = projection_of(array)
    return (
        array.assign_coords({projection: dataset[projection]}) if projection in dataset else array
    )
