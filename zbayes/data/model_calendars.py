"""Dates from their parts, on the real calendar and on those of climate models.

A year of 360 days has a 29th and a 30th of February, which no `DatetimeIndex` can hold. Its days
stand on real ones: February's a day early, from the 31st of January, and March's a day late. Every
other day keeps its date, and every day its year.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

ModelCalendar: TypeAlias = Literal["noleap", "360_day"]
IN_WORDS = {"noleap": "no leap days", "360_day": "years of 360 days"}
_PARTS = ("year", "month", "day", "hour", "minute", "second")


def from_parts(
    parts: Mapping[str, Any] | pd.DataFrame, calendar: ModelCalendar | None = None
) -> pd.DatetimeIndex:
    """From the year and any of month, day, yearday, hour, minute and second; NaT if no date."""
    table = pd.DataFrame(parts).reindex(columns=[*_PARTS, "yearday"]).astype(float)
    year, month, day, hour, minute, second, yearday = table.fillna(0).to_numpy().T
    # Agencies write 00 for a month or a day that nobody recorded.
    month, day, yearday = (np.where(part == 0, 1, part) for part in (month, day, yearday))
    seconds = 3600 * hour + 60 * minute + second
    # A model may count from the year 1. Among real dates, that year stands for an unknown one.
    earliest = 1000 if (year >= 1000).any() else 1
    valid = (year >= earliest) & (year < 3000) & (month >= 1) & (month <= 12)
    valid &= (day >= 1) & (yearday >= 1) & (seconds >= 0) & (seconds <= 86_400)

    def whole(numbers: np.ndarray) -> np.ndarray:
        return np.where(valid, numbers, 0).astype(np.int64)

    months = whole((year - 1970) * 12 + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + whole(day + yearday - 2).astype("m8[D]")
    if calendar == "360_day":
        valid &= day <= 30
        days += whole(np.select([month == 2, month == 3], [-1, 1])).astype("m8[D]")
        days = np.where(
            (month == 2) & (day == 30), (months + np.timedelta64(1, "M")).astype("M8[D]"), days
        )
    else:
        within = days.astype("M8[Y]") == months.astype("M8[Y]")
        valid &= np.where(yearday > 1, within, days.astype("M8[M]") == months)
    moments = days.astype("M8[s]") + whole(seconds).astype("m8[s]")
    return pd.DatetimeIndex(np.where(valid, moments.astype("M8[us]"), np.datetime64("NaT", "us")))


def from_cftime(dates: Any) -> tuple[pd.DatetimeIndex, ModelCalendar | None]:
    """The days that stand for a model's, and its calendar where that differs from the real one."""
    parts = pd.DataFrame({part: [getattr(date, part) for date in dates] for part in _PARTS})
    named = dates[0].calendar
    calendars: dict[str, ModelCalendar] = {"noleap": "noleap", "360_day": "360_day"}
    calendar = calendars.get(named)
    if parts.drop_duplicates()[["year", "month"]].value_counts().max() == 1:
        # Months and years are the same on every calendar, and only a late day may not exist.
        calendar = None
        parts["day"] = parts["day"].where(from_parts(parts).notna(), 28)
    time = from_parts(parts, calendar)
    if time.hasnans:
        raise ValueError(
            f"{dates[int(np.argmax(time.isna()))]} of the {named} calendar is no real date from "
            "the year 1 to 2999. Convert the dates, as with xarray's .convert_calendar('noleap')."
        )
    return time, calendar


def months_of(time: pd.DatetimeIndex, calendar: ModelCalendar | None) -> np.ndarray:
    """Each date's month on its own calendar."""
    month, day = np.asarray(time.month), np.asarray(time.day)
    if calendar != "360_day":
        return month
    return np.where(((month == 1) & (day == 31)) | ((month == 3) & (day == 1)), 2, month)


def days_of(first_year: int, last_year: int, calendar: ModelCalendar | None) -> pd.DatetimeIndex:
    """Every day that the calendar has in those years."""
    ends = (np.array([first_year, last_year + 1]) - 1970).astype("M8[Y]").astype("M8[D]")
    days = pd.DatetimeIndex(np.arange(*ends.astype(np.int64)).astype("M8[D]").astype("M8[us]"))
    if calendar is not None:
        days = days[(days.month != 2) | (days.day != 29)]
    return days[(days.day != 31) | (days.month <= 3)] if calendar == "360_day" else days


def without_skips(time: pd.DatetimeIndex, calendar: ModelCalendar | None) -> pd.DatetimeIndex:
    """The times moved up over the days that the calendar lacks, so that their differences hold."""
    if calendar is None or time.empty:
        return time
    days = days_of(time.year.min(), time.year.max(), calendar)
    passed = np.searchsorted(days.to_numpy(), time.normalize().to_numpy()).astype("m8[D]")
    return (time - time.normalize()) + (days[0].to_datetime64() + passed)
