"""Cells as dates, in the usual spellings."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from zbayes._advice import option
from zbayes.data.reading.notes import quote_all
from zbayes.data.reading.vocabulary import month_number

_CLOCK = (
    r"(?:[ T_]+(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.\d+)?)?)?"
    r" ?(?P<half>[AP]M)?)?"
)
_ZONE = r" ?(?:Z|UTC|GMT|[+-]\d\d:?\d\d)?"
_NAME = r"(?P<name>[^\W\d_]{3,9})\.?"
_SPELLINGS = (
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)(?:[-/.](?P<day>\d\d?))?",
    r"(?P<year>\d{4})(?:(?P<month>\d\d)(?P<day>\d\d)?)?(?:(?P<packed>\d\d(?:\d\d)?)|(?=\D|$))",
    r"(?P<one>\d\d?)(?P<mark>[-/.])(?P<two>\d\d?)[-/.](?P<year>\d{4}|\d\d)",
    r"(?P<month>\d\d?)[-/.](?P<year>\d{4})",
    rf"(?:(?P<day>\d\d?)\.?[-/ ]?)?{_NAME}[-/ ]?(?P<year>\d{{4}}|\d\d)",
    rf"{_NAME} (?P<day>\d\d?),? (?P<year>\d{{4}})",
)
_PROBE = 200
SERIAL = r"[1-7]\d{4}(?:\.\d+)?"
"""A spreadsheet's count of days, which is what it saves of a date with no format."""


@dataclass
class Dates:
    values: pd.DatetimeIndex
    """NaT where a cell is no date."""
    doubts: list[str]


def from_parts(parts: pd.DataFrame) -> pd.DatetimeIndex:
    """From numbers for the year and any of the month, day, hour, minute and second."""
    parts = parts.reindex(columns=["year", "month", "day", "hour", "minute", "second"])
    # Agencies write 00 for a month or a day that nobody recorded.
    calendar = parts[["month", "day"]].fillna(1).replace(0, 1)
    valid = (
        parts["year"].between(1678, 2261)
        & (calendar >= 1).all(axis=1)
        & (calendar <= 31).all(axis=1)
    )
    calendar = calendar.where(valid, 1).assign(year=parts["year"].where(valid, 1970))
    days = pd.to_datetime(calendar.astype(int), errors="coerce")
    seconds = parts[["hour", "minute", "second"]].fillna(0) @ np.array([3600, 60, 1])
    return pd.DatetimeIndex(
        (days + pd.to_timedelta(seconds.where(seconds.between(0, 86400)), "s")).where(valid)
    )


def _numbers(found: pd.DataFrame) -> pd.DataFrame:
    """The named groups of a spelling as numbers."""
    parts = found.drop(columns=["name", "mark", "half"], errors="ignore").astype(float)
    if "name" in found:
        parts["month"] = (
            found["name"].map(month_number, na_action="ignore").astype(float).fillna(99)
        )
    if "packed" in found:
        parts["hour"] = parts["hour"].fillna(found["packed"].str[:2].astype(float))
        parts["minute"] = parts["minute"].fillna(pd.to_numeric(found["packed"].str[2:]))
    afternoon = found["half"].str.upper().eq("PM").fillna(False).astype(bool)
    parts["hour"] = parts["hour"].where(found["half"].isna(), parts["hour"] % 12 + 12 * afternoon)
    this_year = pd.Timestamp.now().year  # A year of two digits is the last such that has begun.
    parts["year"] = parts["year"].where(
        parts["year"] >= 100, this_year - (this_year - parts["year"]) % 100
    )
    return parts


def _in_order(
    parts: pd.DataFrame, marks: pd.Series, dayfirst: bool | None, label: str, continental: bool
) -> tuple[pd.DatetimeIndex, list[str]]:
    """Settle which of the first two numbers is the day."""
    by_day = from_parts(parts.rename(columns={"one": "day", "two": "month"}))
    by_month = from_parts(parts.rename(columns={"one": "month", "two": "day"}))
    if dayfirst is not None:
        return by_day if dayfirst else by_month, []
    lead = by_day.notna().sum() - by_month.notna().sum()
    if lead or by_day.equals(by_month) or marks.dropna().eq(".").all():  # Nobody writes 12.31.
        return by_month if lead < 0 else by_day, []
    if continental and parts["one"].dropna().eq(1).all():
        return by_day, [
            f"Read {label} as the first days of months; {option('dayfirst', False)} reverses that."
        ]
    raise ValueError(
        f"The day and the month could be swapped in {label}. Give {option('dayfirst', True)} if "
        "the day comes "
        f"first, or {option('dayfirst', False)} if the month does."
    )


def parse_dates(
    cells: np.ndarray, label: str, dayfirst: bool | None, continental: bool = False
) -> Dates:
    """Each cell, by the one spelling that suits most. A `continental` file has semicolons."""
    text = pd.Series(cells, dtype=object)
    patterns = [rf"(?i)^{spelling}{_CLOCK}{_ZONE}$" for spelling in _SPELLINGS]
    probe = text[:: len(text) // _PROBE + 1]
    if probe.str.fullmatch(SERIAL).sum() > 0.8 * probe.ne("").sum():
        days = text.where(text.str.fullmatch(SERIAL)).astype(float)
        values = pd.DatetimeIndex(pd.to_datetime(days, unit="D", origin="1899-12-30")).round("s")
        span = f"{values.min():%Y-%m-%d} to {values.max():%Y-%m-%d}"
        return Dates(values, [f"Read {label} as a spreadsheet's day numbers, from {span}."])
    found = text.str.extract(max(patterns, key=lambda pattern: probe.str.match(pattern).sum()))
    parts, doubts = _numbers(found), list[str]()
    if "one" in parts:
        values, doubts = _in_order(parts, found["mark"], dayfirst, label, continental)
    else:
        values = from_parts(parts)
    if (short := found["year"].str.len().eq(2).fillna(False).to_numpy(bool) & values.notna()).any():
        doubts.append(
            f"{label} has years of two digits ({quote_all(cells[short], 1)}), read as "
            f"{values[short].min().year} to {values[short].max().year}."
        )
    return Dates(values, doubts)
