"""Dates from their parts, on the real calendar and on those of climate models.

A year of 360 days has a 29th and a 30th of February, which no `DatetimeIndex` can hold. Its days
stand on real ones: February's a day early, from the 31st of January, and March's a day late. Every
other day keeps its date, and every day its year. A year of 366 days has no room in a common year,
so there its 29th of February has no date, and is left out.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

ModelCalendar: TypeAlias = Literal["noleap", "360_day", "all_leap"]
IN_WORDS = {
    "noleap": "no leap days",
    "360_day": "years of 360 days",
    "all_leap": "years of 366 days, less the leap days of common years",
}
SPARE_DAYS = "a 29th of February in a common year"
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
    moments = days.astype("M8[s]") + whole(np.round(seconds * 1e6)).astype("m8[us]")
    return pd.DatetimeIndex(np.where(valid, moments, np.datetime64("NaT", "us")))


def parts_of(dates: Any) -> pd.DataFrame:
    """The inverse of `from_parts`, to the second, for real dates and for cftime's."""
    if isinstance(dates, pd.DatetimeIndex):
        return pd.DataFrame({part: getattr(dates, part) for part in _PARTS})
    return pd.DataFrame({part: [getattr(date, part) for date in dates] for part in _PARTS})


def _calendar_shown(parts: pd.DataFrame) -> ModelCalendar | None:
    """A model has its odd days in most years. A slip of the pen has one."""
    year, month, day = (parts[part] for part in _PARTS[:3])
    if ((month == 2) & (day == 30)).any():
        odd, years = year[(month == 2) & (day == 30)], year[month == 2]
        usual = 2 * odd.nunique() > years.nunique() and (day == 30).sum() > 2
        return "360_day" if usual and day.max() == 30 else None
    common = (month == 2) & from_parts({"year": year, "month": 2, "day": 29}).isna()
    spare, before = (year[common & (day == own)].nunique() for own in (29, 28))
    return "all_leap" if spare >= before > 0 else None


def on_calendar(
    parts: pd.DataFrame, named: str | None = None
) -> tuple[pd.DatetimeIndex, ModelCalendar | None]:
    """The days that stand for these, and their calendar, be it `named` or shown by the days.

    NaT is no date. With ``"all_leap"``, it is only ever the 29th of February of a common year.
    """
    time = from_parts(parts)
    daily = {"month", "day"} <= set(parts)
    if daily and named is None and time.hasnans:
        named = _calendar_shown(parts)
    if named is None or not daily:
        return time, None
    if parts.drop_duplicates()[["year", "month"]].value_counts().max() == 1:
        # Months and years are the same on every calendar, and only a late day may not exist.
        return from_parts(parts.assign(day=parts["day"].where(time.notna(), 28))), None
    spare = (parts["month"] == 2) & (parts["day"] == 29)
    if named == "all_leap" and not spare[time.isna()].all():
        return time, None
    calendar = next((own for own in get_args(ModelCalendar) if own == named), None)
    return from_parts(parts, calendar), calendar


def from_cftime(dates: Any) -> tuple[pd.DatetimeIndex, ModelCalendar | None]:
    """The days that stand for a model's, and its calendar where that differs from the real one."""
    time, calendar = on_calendar(parts_of(dates), named := dates[0].calendar)
    if time.hasnans and calendar != "all_leap":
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
    if calendar in ("noleap", "360_day"):
        days = days[(days.month != 2) | (days.day != 29)]
    return days[(days.day != 31) | (days.month <= 3)] if calendar == "360_day" else days


def without_skips(time: pd.DatetimeIndex, calendar: ModelCalendar | None) -> pd.DatetimeIndex:
    """The times moved up over the days that the calendar lacks, so that their differences hold."""
    if calendar is None or time.empty:
        return time
    days = days_of(time.year.min(), time.year.max(), calendar)
    passed = np.searchsorted(days.to_numpy(), time.normalize().to_numpy()).astype("m8[D]")
    return (time - time.normalize()) + (days[0].to_datetime64() + passed)
