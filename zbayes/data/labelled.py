"""The dates, the name and the units that a pandas or an xarray object carries."""

from __future__ import annotations

import re
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from zbayes._advice import option
from zbayes._messages import name_rows, printable
from zbayes.data.columns import refuse
from zbayes.data.model_calendars import ModelCalendar, from_cftime, from_parts, on_calendar

_ISO_DATE = re.compile(r"\d{4}[-/]\d\d(?:[-/]\d\d|$)|(?:1[89]|20)\d\d[01]\d[0-3]\d(?:$|T)")
_ANY_DATE = re.compile(
    r"\s*\d{1,4}([-/. ])\w{1,9}\1\d{1,4}\b|(?:1[89]|20)\d\d(?:[01]\d[0-3]\d(?:\d\d)+$|[年년])"
    r"|.*\b\d\d?,? (?:\D+ )?(?:1[89]|20)\d\d\b"
)
_ISO_PARTS = (
    r"^(?P<year>\d{4})-(?P<month>\d\d)-(?P<day>\d\d)"
    r"(?:[ T](?P<hour>\d\d):(?P<minute>\d\d)(?::(?P<second>\d\d))?)?$"
)
_IN_MONTHS = re.compile(r"(month|year)s? since (\d{1,4})(?:-(\d\d?))?", re.IGNORECASE)
_SPANS = {"day": 27, "hour": 12}
_OFFSET = re.compile(r":\d\d(?:\.\d+)?([+-]\d\d:\d\d)$")
_ALL_LEAP = "No real date is free for some leap days. Drop them with .convert_calendar('standard')."


class Dating(NamedTuple):
    """When the rows were observed."""

    time: pd.DatetimeIndex | None = None
    calendar: ModelCalendar | None = None
    unread: str | None = None
    """Why labels that look like dates were not kept, and the way out."""


def name_of(values: Any) -> str | None:
    name = getattr(values, "name", None)
    name = getattr(values, "attrs", {}).get("long_name") if name is None else name
    return None if name is None else str(name)


def units_of(values: Any) -> str | None:
    return printable(getattr(values, "attrs", {}).get("units", "")).strip() or None


def time_dimension(dataset: Any, dims: tuple[Any, ...]) -> str:
    """The one among an xarray dataset's `dims` that is most like time, or else the longest."""

    def merit(dim: str) -> tuple[bool, bool, bool, int]:
        own = dataset[dim]
        beside = [dataset[key] for key, one in dataset.variables.items() if one.dims == (dim,)]
        dated = [one.name for one in beside if one.dtype.kind in "MO" and dates_in(one)]
        years = own.dtype.kind in "iuf" and bool(((own >= 1678) & (own < 2262)).all())
        counted = years or " since " in (units_of(own) or "") or dim.lower() in ("time", "year")
        return dim in dated, counted, bool(dated), own.size

    return max(dims, key=merit)


def dating_of(values: Any, time: Any, length: int) -> Dating:
    """The dates given, or else those that label `values`, on their local clock."""
    if time is not None:
        return _given(time, length)
    labels = _labels(values)
    for own in [*labels, *_joined(labels)]:
        if (found := dates_in(own)) is not None:
            if not (absent := found[0].isna()).any():
                return Dating(*found)
            if found[1] == "all_leap":
                return Dating(unread=_ALL_LEAP)
            cause = f"The date is missing in {name_rows(np.flatnonzero(absent))}"
            return Dating(unread=f"{cause}. Fill it in, or leave those rows out.")
    for own in labels:
        if " since " in (units_of(own) or ""):
            return Dating(unread="The times are plain numbers. Decode them with xr.decode_cf.")
        if len(own) and _ANY_DATE.match(first := str(np.asarray(own[:1])[0])):
            return Dating(
                unread=f"The labels, such as {first!r:.40}, are not all dates like '2020-12-31'. "
                f"Convert them with pd.to_datetime, and give them as {option('time')}."
            )
    return Dating()


def _labels(values: Any) -> list[Any]:
    """A Series' index by levels, or a DataArray's coordinates with its own dimension's first."""
    if isinstance(values, pd.Series | pd.DataFrame):
        return [values.index.get_level_values(level) for level in range(values.index.nlevels)]
    if not hasattr(values, "coords"):
        return []
    along = [one for one in values.coords.values() if one.shape == (values.size,)]
    return sorted(along, key=lambda one: one.name not in values.dims)


def _joined(labels: list[Any]) -> list[pd.Index]:
    """The dates in whole numbers: 20201231, or a year, a month and so on, as from ``groupby``."""
    whole = [np.asarray(own) for own in labels if own.dtype.kind in "iu" and len(own) > 1]
    names = [str(own.name).lower() for own in labels if own.dtype.kind in "iu" and len(own) > 1]
    for i, own in enumerate(whole):
        if own.min() >= 1678_01_01 and own.max() < 2262_01_01:
            parts = {"year": own // 10_000, "month": own // 100 % 100, "day": own % 100}
            cycles = len(np.unique(parts["month"])) > 1 and parts["day"].min() > 0
        elif own.min() >= 1678 and own.max() < 2262 and i + 1 < len(whole):
            parts = {"year": own, "month": whole[i + 1]}
            for (part, span), finer in zip(_SPANS.items(), whole[i + 2 :], strict=False):
                if np.ptp(finer) < span:  # It numbers some gauges, say.
                    break
                parts[part] = finer
            cycles = names[i + 1] == "month" or set(parts["month"]) == set(range(1, 13))
        else:
            continue
        if cycles and not (dates := from_parts(parts)).hasnans:
            return [dates]
    return []


def _given(time: Any, length: int) -> Dating:
    index = _as_index(time if np.ndim(time) else [time])
    if index.dtype.kind in "iu" and np.all((index >= 1678) & (index < 2262)):
        index = index.astype(str)  # They are years.
    found = dates_in(index) or (None if index.dtype.kind in "iufbm" else _parsed(index))
    if found is None:
        raise ValueError(
            "time must be dates, years, or text such as '2020-12-31'. Convert other spellings "
            "with pd.to_datetime."
        )
    if len(index) != length:
        raise ValueError(
            f"Lengths differ: time has {len(index)} rows but the values have {length}."
        )
    refuse(found[0].isna(), "A date is missing", "Fill it in, or leave those rows out.")
    return Dating(*found)


def _as_index(column: Any) -> pd.Index:
    index = pd.Index(column.to_numpy() if hasattr(column, "coords") else column)
    return pd.Index(np.asarray(index)) if isinstance(index, pd.CategoricalIndex) else index


def dates_in(
    column: Any, text: bool = True
) -> tuple[pd.DatetimeIndex, ModelCalendar | None] | None:
    """The dates in an index or an array, with their calendar; None if it holds other things."""
    index = _as_index(column)
    if index.dtype.kind in "iuf" and (since := _IN_MONTHS.match(units_of(column) or "")):
        return _counted_months(index.to_numpy(float), since)
    if isinstance(index, pd.IntervalIndex):
        index = index.left
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        return pd.DatetimeIndex(on_one_clock(index), freq=None).rename(None), None
    if isinstance(index, pd.MultiIndex) or index.dtype.kind in "iufbm":
        return None
    first = next(iter(index.dropna()), None)
    if hasattr(first, "calendar") and not index.hasnans:
        return from_cftime(index.to_numpy())
    if text and isinstance(first, bytes):
        return dates_in(index.str.decode("ascii", "replace"))
    spelt = text and isinstance(first, str) and _ISO_DATE.match(first)
    return _parsed(index) if spelt or isinstance(first, date) else None


def _counted_months(
    counts: np.ndarray, since: re.Match[str]
) -> tuple[pd.DatetimeIndex, None] | None:
    """Months or years since a date, which xarray does not decode, as their lengths vary."""
    # 0.5 is the middle of the first month, and a twelfth of a year may be stored a little short.
    months = np.floor(counts * (12 if since[1].lower() == "year" else 1) + 0.01)
    months += 12 * int(since[2]) + int(since[3] or 1) - 1
    dates = from_parts({"year": months // 12, "month": months % 12 + 1})
    return None if dates.hasnans or dates.nunique() < len(np.unique(counts)) else (dates, None)


def _parsed(index: pd.Index) -> tuple[pd.DatetimeIndex, ModelCalendar | None] | None:
    # Offsets differ as the clocks change, and all are put on the first.
    offset = _OFFSET.search(str(next(iter(index.dropna()), "")))
    try:
        dates = pd.to_datetime(index.astype(object), format="ISO8601", utc=bool(offset))
    except (ValueError, TypeError):
        return _modelled(index)
    if not isinstance(dates, pd.DatetimeIndex):
        return None
    return dates_in(dates.tz_convert(offset[1]) if offset else dates)


def _modelled(index: pd.Index) -> tuple[pd.DatetimeIndex, ModelCalendar | None] | None:
    """A model's dates as text, which may have a 30th of February or lie centuries away."""
    dates, calendar = on_calendar(index.astype(str).str.extract(_ISO_PARTS).astype(float))
    return None if dates.hasnans and calendar != "all_leap" else (dates, calendar)


def on_one_clock(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Local times, with no zone."""
    local = dates.tz_localize(None)
    # When clocks go back an hour would repeat, so such a series keeps to its first offset.
    if dates.tz is not None and local.nunique() < dates.nunique():
        return dates.tz_convert(None) + dates.dropna()[0].utcoffset()
    return local
