"""Turning what users pass into plain float columns."""

from __future__ import annotations

import numbers
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from zbayes._messages import listing, name_rows

_PACKING = {"scale_factor", "add_offset"}
_UNWRITTEN = {"i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295}
"""NetCDF's own fill values for whole numbers, which need no attribute."""


def as_measured(array: Any, from_file: bool = False) -> Any:
    """A DataArray's numbers, unpacked, with NaN for the gaps that xarray leaves in.

    The valid range and the step of the packing hold only `from_file`, since a user's array keeps
    them through a change of units.
    """
    if array.dtype.kind not in "iuf":
        return array
    about, stored = array.encoding | array.attrs, np.dtype(array.encoding.get("dtype", array.dtype))
    scale = float(np.ravel(about.get("scale_factor") or 1)[0])
    offset = float(np.ravel(about.get("add_offset") or 0)[0])
    values = raw = array.to_numpy()
    half_step = abs(scale) / 2 if stored.kind in "iu" and (scale, offset) != (1, 0) else 0
    if half_step and array.dtype.kind in "iu" and array.attrs.keys() & _PACKING:
        values = raw * scale + offset
    elif half_step:
        raw = np.rint((values.astype(float) - offset) / scale)
    gaps = (values > 9.9e36) & (values < 1e37)  # the default for floats
    for key in about.keys() & {"_FillValue", "missing_value"}:
        if key in array.attrs or from_file:
            codes = pd.to_numeric(np.ravel(about[key]), errors="coerce").astype(float)
            gaps |= np.isclose(raw[..., None], codes, rtol=1e-7, atol=0).any(-1)
    if "dtype" in array.encoding and "_FillValue" not in about:
        gaps |= raw == _UNWRITTEN.get(stored.str[1:], np.nan)
    if from_file:
        for key, side in (("valid_min", 0), ("valid_max", -1)):
            given = np.ravel(about.get(key, about.get("valid_range", np.nan)))
            if given.dtype.kind in "iuf":
                # Whole numbers bound what is stored, and others what it stands for.
                judged, slack = (values, half_step) if given.dtype.kind == "f" else (raw, 0)
                gaps |= judged > given[side] + slack if side else judged < given[side] - slack
        values = np.where(np.abs(values) < half_step, 0, values)  # An offset blurs 0.
    return array.copy(data=np.where(gaps, np.nan, values))


def number_column(column: Any, name: str, length: int | None = None) -> np.ndarray:
    """A new 1-D float array with NaN for what is missing. A scalar is repeated `length` times."""
    if hasattr(column, "coords") and sum(size > 1 for size in column.shape) == 1:
        column = column.squeeze()  # One cell of a grid keeps its latitude and longitude.
    if hasattr(column, "coords") and hasattr(column, "dtype"):
        column = as_measured(column)
    if isinstance(column, np.ma.MaskedArray):
        column = np.array(column.tolist(), dtype=object)
    array = np.asarray(column, dtype=object if isinstance(column, list | tuple) else None)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim == 0 and length is not None:
        array = np.repeat(array, length)
    if array.ndim != 1:
        found = f"shape {array.shape}" if array.ndim else f"{column!r:.40}"
        raise ValueError(
            f"{name} must be one column of numbers (a list, an array or a Series); got {found}. "
            "Use zb.read for a file, and zb.estimate_many for several samples."
        )
    if length is not None and len(array) != length:
        raise ValueError(
            f"Lengths differ: {name} has {len(array)} rows but the values have {length}. "
            "Give one for each value."
        )
    if array.dtype.kind in "biuf":
        return array.astype(float)
    if array.dtype.kind in "mM":
        raise ValueError(f"{name} holds dates or durations. Convert them to numbers of days, say.")
    missing = pd.isna(array)
    numeric = np.array(
        [isinstance(cell, numbers.Real | Decimal | np.bool_) for cell in array], bool
    )
    text = np.flatnonzero(~missing & ~numeric)
    if text.size:
        cells = listing((repr(str(cell)) for cell in array[text]), 4)
        raise ValueError(
            f"{name} must be numeric, but there is text in {name_rows(text)}: {cells}. "
            "Convert it to numbers, or let zb.read interpret the file."
        )
    return np.where(missing, np.nan, array).astype(float)


def refuse(bad: np.ndarray, cause: str, way_out: str) -> None:
    """Raise an error that names the rows where `bad` holds, if there are any."""
    if np.count_nonzero(bad):
        raise ValueError(f"{cause} in {name_rows(np.flatnonzero(bad))}. {way_out}")


def as_table(given: Any) -> pd.DataFrame:
    """pandas would take another library's frame, such as polars's, for rows with no names."""
    if hasattr(given, "columns") and not isinstance(given, pd.DataFrame | pd.Series):
        given = {name: np.asarray(given[name]) for name in given.columns}
    return pd.DataFrame(given)
