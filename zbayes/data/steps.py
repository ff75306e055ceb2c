"""The step between a record's dates, through jitter, clock changes and changes of instrument."""

from __future__ import annotations

import re
from datetime import timedelta
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from zbayes._messages import counted

Duration: TypeAlias = str | timedelta
DAY = pd.Timedelta(1, "D")
YEAR = 365.25 * DAY
JITTER = 0.2
"""The share of a step by which a gap may miss it, and still be one step."""
_RUN = 24
"""So many like gaps in a row are a step, and no accident of what is missing."""
_PARTS = (1, 2, 3, 5, 6, 10, 12, 15, 20, 30)
_ROUND_SECONDS = np.array(
    [*_PARTS, *(60 * n for n in _PARTS), *(3600 * n for n in (1, 2, 3, 4, 6, 8, 12))]
    + [86_400 * days for days in (*range(1, 28), 30)]
)


class Era(NamedTuple):
    """A stretch of a record with one step."""

    first: int
    """Its first row, in the order of the dates."""
    step: pd.Timedelta


def as_duration(given: Any, name: str) -> pd.Timedelta:
    try:
        # pandas would drop a comma, and read "1,5h" as 15 hours.
        if isinstance(given, timedelta | np.timedelta64) or re.fullmatch(
            r"[^,]*[^,\d\s]\s*", given
        ):
            spelt = (
                given.replace("H", "h").replace("d", "D")
                if isinstance(given, str) and given[-1] in "Hd"
                else given
            )
            if (span := pd.Timedelta(spelt)) > pd.Timedelta(0):
                return span
    except (ValueError, TypeError, AttributeError, IndexError):
        pass
    raise ValueError(f"{name} must be a length of time, such as '3D' or '6h'; got {given!r}.")


def in_words(span: pd.Timedelta) -> str:
    for unit, size in (("day", DAY), ("hour", DAY / 24), ("minute", DAY / 1440)):
        if span % size == pd.Timedelta(0):
            return counted(span // size, unit)
    return f"{span.total_seconds():g} seconds"


def as_option(span: pd.Timedelta) -> str:
    """As `as_duration` reads it."""
    sizes = {"D": DAY, "h": DAY / 24, "min": DAY / 1440, "s": DAY / 86_400}
    unit = next((unit for unit, size in sizes.items() if not span % size), "s")
    return f"{span / sizes[unit]:g}{unit}"


def _is_one_step(gaps: np.ndarray, step: np.ndarray | float) -> np.ndarray:
    return np.abs(gaps - step) <= JITTER * step


def _steps_of_runs(gaps: np.ndarray) -> np.ndarray:
    """The step of each `_RUN` gaps in seconds, or 0 where they have none."""
    runs = gaps[: len(gaps) // _RUN * _RUN].reshape(-1, _RUN)
    middle = np.median(runs, axis=1)
    bounds = np.sqrt(_ROUND_SECONDS[1:] * _ROUND_SECONDS[:-1])
    steps = np.where(np.ptp(runs, axis=1), _ROUND_SECONDS[np.searchsorted(bounds, middle)], middle)
    steady = _is_one_step(runs, steps[:, None]).mean(axis=1) >= 0.9
    return np.where(steady & (middle <= 32 * 86_400), steps, 0)


def eras_of(time: pd.DatetimeIndex) -> list[Era]:
    """The stretches of sorted dates that each keep one step. Irregular dates have none."""
    gaps = np.diff(time.as_unit("us").asi8) / 1e6
    steps = _steps_of_runs(gaps)
    steady = np.flatnonzero(steps)
    found = [(0, steps[steady[0]])] if len(steady) else []
    for before, after in pairwise(steady):
        old, new = steps[before], steps[after]
        if _is_one_step(np.array(new), old) and _is_one_step(np.array(old), new):
            continue
        # Either step can leave long gaps, but only the finer leaves short ones.
        start = max(before * _RUN, found[-1][0] + 1)
        short = np.flatnonzero(gaps[start : (after + 1) * _RUN] < (1 - JITTER) * max(old, new))
        if len(short):
            found.append((start + (short[0] if new < old else short[-1] + 1), new))
    return [Era(int(first), pd.Timedelta(round(step * 1e6), "us")) for first, step in found]


def regular_step(time: pd.DatetimeIndex) -> pd.Timedelta | str | None:
    """The usual gap between the dates, if that is under a year: a length, or ``"month"``."""
    time = time.unique().sort_values()
    gaps = pd.Series(time).diff().dropna()
    if len(gaps) < 2:
        return None
    if gaps.between(28 * DAY, 31 * DAY).mean() >= 0.5 and gaps.min() >= 28 * DAY:
        return "month"
    step = gaps.mode().iloc[0]
    if step < 28 * DAY and (gaps == step).mean() >= 0.4:
        return step
    steps = pd.Series(_steps_of_runs(gaps.dt.total_seconds().to_numpy()))
    if not (steps > 0).mean() >= 0.4:
        return None
    if (finer := steps[steps.between(0, 28 * 86_400, "neither")]).empty:
        return "month" if (12 * time.year + time.month).is_unique else None
    return pd.Timedelta(round(finer.mode().iloc[0] * 1e6), "us")


def is_clock_change(time: pd.DatetimeIndex) -> bool:
    """Whether the only dates that repeat are in one small hour of each autumn."""
    again = time[time.duplicated()]
    hours = again.floor("h").unique()
    in_season = hours.month.isin([2, 3, 4, 9, 10, 11]) & hours.hour.isin([23, 0, 1, 2, 3])
    is_fine = time.hour.nunique() > 20
    return bool(is_fine and in_season.all() and hours.year.is_unique and again.is_unique)


def phase_of(moments: np.ndarray, step: int) -> int:
    """How far past a whole step the rows usually fall, in the unit of both."""
    phases = moments % step
    if np.mean(phases == phases[0]) >= 0.3:
        return int(phases[0])
    turns = np.angle(np.exp(2j * np.pi * phases / step).mean()) / (2 * np.pi)
    return round(12 * turns) % 12 * step // 12
