"""Signs that a table by duration does not hold annual maximum depths."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable, Iterable, Mapping
from itertools import combinations

import numpy as np
import pandas as pd

from zbayes._advice import Doubt
from zbayes._messages import listing
from zbayes._tuning import FEWEST_MAXIMA, FEWEST_YEARS
from zbayes.data.duration_names import mentions_duration, span_of, unit_in

_RATE = re.compile(
    r"(?:[a-z] ?/ ?|per[ _])(h|hr|hour|min|minute|d|day)(?![a-z])"
    r"|(?:mm|in)[ ._]?(h|hr)(?:\^?-1|⁻¹|\)|\]|$)"
)
_PERIOD_HEADING = re.compile(
    r"return|retour|recurrence|exceedance|wiederkehr|^(ari|aep|rp|tr?)($|[ _]?\(|[ _]y)"
)
_USUAL_PERIODS = {1, 2, 3, 5, 10, 15, 20, 25, 30, 50, 75, 100, 200, 250, 500, 1000}
_MOST_PERIODS = 12
_ROUNDING = 0.01
"""The share by which rounding, or a change of unit, may lift a depth over a longer one."""
_TO_DEPTHS = "Multiply each by its duration, to give depths."
_DESIGN_TABLE = (
    "so this looks like a design table, whose levels are fitted already. Give the annual maxima "
    "that it was made from, with a column of their years."
)


def refuse_headings(headings: Iterable[Hashable]) -> None:
    """An error for a heading that names intensities or return periods."""
    for heading in headings:
        plain = str(heading).strip().casefold()
        if _PERIOD_HEADING.search(plain):
            raise ValueError(f"{heading!r} names return periods, {_DESIGN_TABLE}")
        rate = _RATE.search(plain)
        # An hour's depth is its intensity per hour.
        is_depth = rate and unit_in(rate[1] or rate[2]) == span_of(plain.replace(rate[0], ""))
        if (rate or "intensit" in plain) and not is_depth:
            raise ValueError(f"{heading!r} names intensities. {_TO_DEPTHS} Then head it as one.")


def refuse_rows_of_durations(rows: pd.Index) -> None:
    """For a table whose columns are no years."""
    if len(rows) and all(isinstance(key, str) and mentions_duration(key) for key in rows):
        raise ValueError(f"The rows are durations and the columns no years, {_DESIGN_TABLE}")


def refuse_design_table(wide: pd.DataFrame, depths: pd.DataFrame) -> None:
    """For a table with no years, whose columns by duration are `depths`."""
    for keys in (wide.index, *(wide[name] for name in wide)):
        numbers = set(pd.to_numeric(pd.Series(keys), errors="coerce"))
        if len(numbers) == len(wide) and {10, 100} < numbers <= _USUAL_PERIODS:
            raise ValueError(f"The rows are labelled {listing(keys)}, {_DESIGN_TABLE}")
    steps = np.diff(depths.to_numpy(), axis=0)
    is_short = FEWEST_YEARS <= len(depths) <= _MOST_PERIODS and depths.shape[1] > 1
    if is_short and ((steps > 0).all() or (steps < 0).all()):
        raise ValueError(f"The few rows have no years and are in order of size, {_DESIGN_TABLE}")


def refuse_intensities(depths: pd.DataFrame, labels: Mapping[pd.Timedelta, str]) -> None:
    """A longer duration holds the shorter one's rain, so typical depths cannot fall."""
    shortest, longest = min(labels), max(labels)
    both = depths[[shortest, longest]].dropna().to_numpy()
    if len(both) >= FEWEST_MAXIMA and np.mean(both[:, 1] < both[:, 0]) > 0.5:
        raise ValueError(
            f"Most maxima over {labels[longest]} are below those over {labels[shortest]}, so "
            f"these look like intensities or means. {_TO_DEPTHS}"
        )


def impossible_years(
    depths: pd.DataFrame, labels: Mapping[pd.Timedelta, str], used: Collection[pd.Timedelta]
) -> list[Doubt]:
    """A doubt that names each row with more in a shorter time, if either duration is `used`."""
    found: dict[Hashable, str] = {}
    for short, long in combinations(sorted(labels), 2):
        if short in used or long in used:
            for row in depths.index[depths[short] > (1 + _ROUNDING) * depths[long]]:
                more, less = depths.loc[row, short], depths.loc[row, long]
                said = f"{row} ({more:g} in {labels[short]}, but {less:g} in {labels[long]})"
                found.setdefault(row, said)
    if not found:
        return []
    doubt = (
        "A year's depth cannot be more over a shorter time than over a longer, but it is in "
        f"{listing((found[row] for row in depths.index if row in found), 5)}. Correct those "
        "cells, or make them NaN."
    )
    return [Doubt(doubt, about="record")]
