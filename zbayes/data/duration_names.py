"""The durations that a table's headings and cells stand for, as people write them."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Hashable, Iterable
from fractions import Fraction
from itertools import pairwise
from typing import cast

import pandas as pd

from zbayes.data.steps import DAY, as_duration

MINUTE, HOUR = DAY / 1440, DAY / 24
_UNITS = {"m(?:in(?:ute)?s?|n)?": MINUTE, "h(?:(?:ou)?rs?)?": HOUR, "d(?:ays?)?": DAY}
_NUMBER = r"(?:\d+[ -])?\d+/[1-9]\d*|\d+(?:[.,]\d+)?|(?<![a-z])[.,]\d+"
_TERM = re.compile(rf"({_NUMBER})[ _-]?({'|'.join(_UNITS)})(?![a-z])")
_FRACTIONS = str.maketrans({"½": " 1/2", "¼": " 1/4", "¾": " 3/4"})
_BARE_MINUTES = re.compile(r"(?<=\d)( ?h) ?([0-5]\d)(?= *$| *[(\[]| mm)")
_ISO_DAYS = re.compile(r"^p(\d+d)t")
_PART_OF_A_NUMBER = re.compile(r"(?:(?<![a-z\d])\d{1,3}[ _:-]+|\d[.,/]|\d ?/ ?)$")
_DURATION_HEADING = re.compile(r"dur(ation)?s?(?![a-z]).*|minutes|mins|hours|hrs|days")
_YEAR_HEADING = re.compile(r"(water[ _]?)?(years?|yr)|wy")
_DEPTH_HEADING = re.compile(r"value|depth|max|am[sa]|amount|rain|pre?cip|prcp|total")


def _plain(heading: Hashable) -> str:
    return str(heading).translate(_FRACTIONS).replace("  ", " ").strip().casefold()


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


def _number(text: str) -> float:
    """From ``"1.5"``, ``"1,5"``, ``"1 1/2"`` or ``"1,440"``."""
    if "/" in text:
        return float(sum(map(Fraction, re.split("[ -]", text))))
    return float(text.replace(",", "" if re.fullmatch(r"[1-9]\d?,\d{3}", text) else "."))


def mentions_duration(key: Hashable) -> bool:
    """Whether it has a number and a unit of time, even if `span_of` can make no sense of them."""
    return _TERM.search(_plain(key)) is not None


def span_of(key: Hashable, unit: pd.Timedelta = HOUR) -> pd.Timedelta | None:
    """The length of time in ``"6h"``, ``"max 24-hr (mm)"``, or a number of `unit`; else None."""
    if is_number(key):
        return _rounded(_number(_plain(key)) * unit) or None
    text = _ISO_DAYS.sub(r"\1 ", _BARE_MINUTES.sub(r"\1\2min", _plain(key)))
    # pandas passes over commas, slashes and spaces within a number.
    if not isinstance(key, str) or re.fullmatch(r"[a-z\d]+|\d+(\.\d+)? ?[a-z]+", text):
        with contextlib.suppress(ValueError):
            return _rounded(as_duration(key, "A duration"))
    terms = list(_TERM.finditer(text))
    if not terms or _PART_OF_A_NUMBER.search(text[: terms[0].start()]):
        return None
    units = [cast("pd.Timedelta", unit_in(term[2])) for term in terms]
    gaps = [text[one.end() : later.start()] for one, later in pairwise(terms)]
    if any(gap.strip(" _") for gap in gaps) or any(a <= b for a, b in pairwise(units)):
        return None
    parts = (_number(term[1]) * own for term, own in zip(terms, units, strict=True))
    return _rounded(sum(parts, pd.Timedelta(0))) or None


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
