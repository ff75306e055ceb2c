"""Turning what users pass into plain float columns."""

from __future__ import annotations

import numbers
import re
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from zbayes._messages import listing, name_rows
from zbayes.data.model_calendars import ModelCalendar, from_cftime

_ISO_DATE = re.compile(r"\d{4}[-/]\d\d(?:[-/]\d\d|$)")
_OFFSET = re.compile(r":\d\d(?:\.\d+)?([+-]\d\d:\d\d)$")


def number_column(column: Any, name: str, length: int | None = None) -> np.ndarray:
    """A new 1-D float array with NaN for what is missing. A scalar is repeated `length` times."""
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


def date_column(values: Any, time: Any, length: int) -> pd.DatetimeIndex | None:
    """The dates given, or else those that index `values`, on their local clock."""
    if time is None:
        time = getattr(values, "index", None)
        if not isinstance(time, pd.DatetimeIndex | pd.PeriodIndex) or time.hasnans:
            return None
    index = pd.Index(time if np.ndim(time) else [time])
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    elif index.dtype.kind in "iu" and np.all((index >= 1678) & (index < 2262)):
        index = index.astype(str)  # They are years.
    try:
        if index.dtype.kind in "iufb":
            raise ValueError
        dates = pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601"), freq=None, name=None)
    except (ValueError, TypeError):
        raise ValueError(
            "time must be dates, years, or text such as '2020-12-31'. Convert other spellings "
            "with pd.to_datetime."
        ) from None
    if len(dates) != length:
        raise ValueError(
            f"Lengths differ: time has {len(dates)} rows but the values have {length}."
        )
    refuse(dates.isna(), "A date is missing", "Fill it in, or leave those rows out.")
    return on_one_clock(dates)


def dates_in(
    column: Any, text: bool = True
) -> tuple[pd.DatetimeIndex, ModelCalendar | None] | None:
    """The dates in an index or an array, with their calendar; None if it holds other things."""
    index = pd.Index(column.to_index() if hasattr(column, "to_index") else column)
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        return pd.DatetimeIndex(on_one_clock(index), freq=None, name=None), None
    if isinstance(index, pd.MultiIndex) or index.dtype.kind in "iufbm" or index.dropna().empty:
        return None
    known = index.dropna()
    if hasattr(known[0], "calendar") and not index.hasnans:
        return from_cftime(index.to_numpy())
    if text and isinstance(known[0], str):
        if not all(_ISO_DATE.match(str(cell)) for cell in known):
            return None
    elif not isinstance(known[0], date):
        return None
    try:
        if zoned := _OFFSET.search(str(known[0])):  # Offsets may differ, as the clocks change.
            dates = pd.to_datetime(index, format="ISO8601", utc=True).tz_convert(zoned[1])
        else:
            dates = pd.to_datetime(index, format="ISO8601")
    except (ValueError, TypeError):
        return None
    return dates_in(dates)


def on_one_clock(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Local times, with no zone."""
    local = dates.tz_localize(None)
    # When clocks go back an hour would repeat, so such a series keeps to its first offset.
    if dates.tz is not None and local.nunique() < dates.nunique():
        return dates.tz_convert(None) + dates.dropna()[0].utcoffset()
    return local


def refuse(bad: np.ndarray, cause: str, way_out: str) -> None:
    """Raise an error that names the rows where `bad` holds, if there are any."""
    if np.any(bad):
        raise ValueError(f"{cause} in {name_rows(np.flatnonzero(bad))}. {way_out}")


def as_table(given: Any) -> pd.DataFrame:
    """pandas would take another library's frame, such as polars's, for rows with no names."""
    if hasattr(given, "columns") and not isinstance(given, pd.DataFrame | pd.Series):
        given = {name: np.asarray(given[name]) for name in given.columns}
    return pd.DataFrame(given)
