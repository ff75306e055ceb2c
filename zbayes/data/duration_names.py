"""The durations that a table's headings and cells stand for, as people write them."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Hashable, Iterable

import pandas as pd

from zbayes.data.calendar import DAY, as_duration

MINUTE, HOUR = DAY / 1440, DAY / 24
_UNITS = {"m(?:in(?:ute)?s?|n)?": MINUTE, "h(?:(?:ou)?rs?)?": HOUR, "d(?:ays?)?": DAY}
_NUMBER = r"\d+(?:\.\d+)?"
_DURATION_HEADING = re.compile(r"dur(ation)?s?(?![a-z]).*|minutes|mins|hours|hrs|days")
_YEAR_HEADING = re.compile(r"(water[ _]?)?(years?|yr)|wy")
_DEPTH_HEADING = re.compile(r"value|depth|max|am[sa]|amount|rain|pre?cip|prcp|total")


def _plain(heading: Hashable) -> str:
    return str(heading).strip().casefold()


def _rounded(span: pd.Timedelta) -> pd.Timedelta:
    """Five minutes are printed as 0.0833 or 0.08 hours."""
    whole = span.round("min")
    return whole if abs(span - whole) <= span / 20 else span


def unit_in(heading: Hashable) -> pd.Timedelta | None:
    """The unit of time that a heading such as ``"duration (min)"`` names."""
    for word in re.findall("[a-z]+", _plain(heading)):
        for spelling, unit in _UNITS.items():
            if re.fullmatch(spelling, word):
                return unit
    return None


def is_number(key: Hashable) -> bool:
    return re.fullmatch(_NUMBER, _plain(key)) is not None


def span_of(key: Hashable, unit: pd.Timedelta = HOUR) -> pd.Timedelta | None:
    """The length of time in ``"6h"``, ``"max 24-hr (mm)"``, or a number of `unit`; else None."""
    if is_number(key):
        return _rounded(float(_plain(key)) * unit) or None
    with contextlib.suppress(ValueError):
        return _rounded(as_duration(key, "A duration"))
    for spelling, named in _UNITS.items():
        if found := re.search(rf"({_NUMBER})[ _-]?{spelling}(?![a-z])", _plain(key)):
            return _rounded(float(found[1]) * named) or None
    return None


def label_of(span: pd.Timedelta, given: object = None) -> str:
    """The user's own spelling, if pandas reads it as this span; otherwise one that it does."""
    with contextlib.suppress(ValueError):
        if isinstance(given, str) and as_duration(given, "A duration") == span:
            return given
    for suffix, unit, least in (("D", DAY, 2), ("h", HOUR, 1), ("min", MINUTE, 1)):
        if span >= least * unit and math.isclose(span / unit, round(span / unit)):
            return f"{round(span / unit)}{suffix}"
    return f"{span.total_seconds():g}s"


def duration_heading(headings: Iterable[Hashable]) -> Hashable | None:
    """The column that gives each row's duration, in a table of one maximum to a row."""
    return next((one for one in headings if _DURATION_HEADING.fullmatch(_plain(one))), None)


def year_heading(headings: Iterable[Hashable]) -> Hashable | None:
    return next((one for one in headings if _YEAR_HEADING.fullmatch(_plain(one))), None)


def depth_heading(headings: Iterable[Hashable]) -> Hashable | None:
    """The only one of these, or the only one that is named like a depth."""
    given = list(headings)
    likely = given if len(given) == 1 else [h for h in given if _DEPTH_HEADING.search(_plain(h))]
    return likely[0] if len(likely) == 1 else None
