"""Signs in a record's own values that they are not all what they seem."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import pandas as pd

from zbayes._advice import Doubt, call_of, option
from zbayes._messages import counted, listing
from zbayes._tuning import CODE_GAPS, LONGEST_RECORD, RUNNING_TOTAL, TOO_PERSISTENT
from zbayes.data.calendar import Blocks

_MOST_CODES = 3
_FEWEST_STEPS = 10
_LARGEST = 3
"""A dropped value is named if it would rank so high, and in the top tenth."""
_SIDES = {
    "maxima": (1, "largest", "maximum was at least so much, so the levels are too low"),
    "minima": (-1, "least", "minimum was at least so low, so the levels are too high"),
}
_GIVE_DATES = "give their dates, in the file or as the index of a pandas Series"
_LIKE_A_CODE = re.compile(r"9+[789]|(\d)\1\1+")


def _looks_like_a_code(value: float) -> bool:
    return _LIKE_A_CODE.fullmatch(f"{abs(value):.8g}".replace(".", "")) is not None


def _beyond_the_rest(levels: np.ndarray, counts: np.ndarray, middle: float) -> list[int]:
    """The places of the last few sorted `levels`, if they stand apart as only codes do."""
    step = np.diff(levels).min(initial=np.inf)
    for first in range(max(len(levels) - _MOST_CODES, 3), len(levels)):
        reach = levels[first - 1] - middle
        # Coarsely rounded values leave a gap of a step or two, where a code leaves many.
        if reach <= 0 or levels[first] - levels[first - 1] < _FEWEST_STEPS * step:
            continue
        signs = [
            min(min(count - 1, 2) + _looks_like_a_code(level), 2)
            for level, count in zip(levels[first:], counts[first:], strict=True)
        ]
        if levels[first] - middle >= CODE_GAPS[min(signs)] * reach:
            return list(range(first, len(levels)))
    return []


def _codes(values: np.ndarray, count: np.ndarray) -> list[Doubt]:
    levels, place = np.unique(values, return_inverse=True)
    counts = np.bincount(place, count).astype(int)
    usual = max(len(levels) - _MOST_CODES, 1)
    middle = float(levels[(usual - 1) // 2] + levels[usual // 2]) / 2
    high = _beyond_the_rest(levels, counts, middle)
    below = _beyond_the_rest(-levels[::-1], counts[::-1], -middle) if levels[0] < 0 else []
    low = [len(levels) - 1 - i for i in below]
    found = sorted([*(i for i in low if levels[i] < 0), *high])
    if not found:
        return []
    rest, codes = np.delete(levels, found), levels[found].tolist()
    named = listing(f"{levels[i]:.10g} ({counted(counts[i], 'time')})" for i in found)
    doubt = (
        f"The record has {named}, and all its other values lie from {rest[0]:.6g} to "
        f"{rest[-1]:.6g}. That may be a code for a missing value, or a slip. If so, make it NaN, "
        f"or read the file with {option('missing', codes)}."
    )
    return [Doubt(doubt, {"missing": codes}, about="record")]


def _running_total(values: np.ndarray, time: pd.DatetimeIndex) -> list[Doubt]:
    steps = np.diff(values[np.argsort(time)])
    rises, falls = np.sum(steps > 0), np.sum(steps < 0)
    is_often = len(values) > 4 * time.year.nunique()  # A few annual values can rise by chance.
    if not is_often or rises < RUNNING_TOTAL * max(falls, 3):
        return []
    doubt = (
        f"The values rise {rises:,} times and fall {falls:,}, so they look cumulative, like a "
        "gauge's running total. If they are, analyse the rises from one step to the next, "
        "and take a fall, where the total was reset, as missing."
    )
    return [Doubt(doubt, about="record")]


def flaws(values: np.ndarray, count: np.ndarray, time: pd.DatetimeIndex | None) -> list[Doubt]:
    """The doubts about some exact values: codes, and a series that is a running total."""
    if len(values) == 0:
        return []
    return _codes(values, count) + ([] if time is None else _running_total(values, time))


@contextmanager
def adding_to_refusals(doubts: Sequence[str]) -> Iterator[None]:
    """Add a record's `doubts` to a refusal to fit it, as they may be its cause."""
    try:
        yield
    except ValueError as error:
        if doubts:
            error.args = (" ".join([str(error), *doubts]),)
        raise


def _nearest_code(doubts: Sequence[str], sign: float) -> float:
    """The size of the least value of this sign that these doubts take for a code."""
    codes = [one.remedy.get("missing", []) for one in doubts if isinstance(one, Doubt)]
    found = sign * np.hstack([0.0, *map(np.asarray, codes)])
    return float(found[found > 0].min(initial=np.inf))


def lost_record(blocks: Blocks, extreme: str, doubts: Sequence[str]) -> list[Doubt]:
    """A doubt if one of the most extreme maxima or minima was dropped with its incomplete year.

    A value that the series' `doubts` take for a code is no loss, nor is a total that holds it.
    """
    sign, most, bound = _SIDES[extreme]
    kept, lost = np.sort(sign * blocks.kept["lower"]), blocks.lost
    lost = lost.assign(lower=sign * lost["lower"])
    rivals = kept[-int(np.clip(len(kept) // 10, 1, _LARGEST)) :]
    measured = lost[lost["lower"] < _nearest_code(doubts, sign)]
    if measured.empty or measured["lower"].max() <= rivals[0]:
        return []
    worst = measured.loc[measured["lower"].idxmax()]
    coverage = float(np.floor(100 * worst["share"]) / 100)
    rank = (
        f"The record's {most} value" if worst["lower"] > kept[-1] else f"One of the {most} values"
    )
    doubt = (
        f"{rank}, {sign * worst['lower']:.6g}, was dropped with its incomplete year, "
        f"{worst['year']:.0f}. That year's {bound}, unless it is a slip."
    )
    others = lost[(lost["share"] >= coverage) & (lost["year"] != worst["year"])]
    if others.empty:
        advice = f"To count it, take {call_of(extreme)} with {option('coverage', coverage)}."
        return [Doubt(f"{doubt} {advice}", {"coverage": coverage}, about="record")]
    advice = (
        f"A lower {option('coverage')} would also count {counted(len(others), 'other year')} whose "
        f"{extreme} may be missing ({listing(f'{year:.0f}' for year in others['year'])}). Remove "
        f"the rows of those years first, and then give {option('coverage', coverage)}."
    )
    return [Doubt(f"{doubt} {advice}", about="record")]


def _memory(values: np.ndarray) -> float | None:
    """The rank correlation of neighbours, if it is too high for independent values."""
    values = values[:100_000]  # More would take long to rank, and tell nothing new.
    if len(values) < 100 or np.ptp(values[1:-1]) == 0:
        return None
    ranks = pd.Series(values).rank()
    is_sorted = abs(ranks.corr(pd.Series(np.arange(len(values))))) > 0.9
    return memory if not is_sorted and (memory := ranks.autocorr()) > TOO_PERSISTENT else None


def persistence(values: np.ndarray) -> list[Doubt]:
    """A doubt if undated values, several to a year, are too like their neighbours."""
    if (memory := _memory(values)) is None:
        return []
    doubt = (
        f"The values count as independent, but each follows the last with a rank correlation of "
        f"{memory:.2f}. So the levels are too high, and their intervals too narrow. For the levels "
        f"of the annual maximum, {_GIVE_DATES}."
    )
    return [Doubt(doubt, about="per_year")]


def cannot_be_years(values: np.ndarray) -> list[Doubt]:
    """A doubt if undated values are too many, or too like their neighbours, to be annual."""
    signs = []
    if len(values) > LONGEST_RECORD:
        signs.append(f"there are {len(values):,}")
    if (memory := _memory(values)) is not None:
        signs.append(f"each follows the last with a rank correlation of {memory:.2f}")
    if not signs:
        return []
    otherwise = "" if memory else f" If they are independent events, give {option('per_year')}."
    doubt = (
        f"Each value counts as a year, but {' and '.join(signs)}: no annual series is like that. "
        f"If they are days, say, {_GIVE_DATES}.{otherwise}"
    )
    return [Doubt(doubt, about="per_year")]
