"""Whether two records hold the same years in another unit, from another datum, or rounded.

None of those turns a rise from one year to the next into a fall. So rises and falls, kept as bits,
pick out the few ways of laying one record beside another that are worth fitting a line to.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from zbayes._tuning import COINCIDENCE, FEWEST_TESTED, FEWEST_YEARS, RESCALED
from zbayes.workflows.region.gauge import Gauge, is_sorted

_WINDOW = 20
"""With no dates, two records must overlap by so many years, or by all of one."""
_SAME_ORDER = 0.95
"""A rank correlation. Ties from rounding keep it below 1."""


def _lie_on_a_line(x: np.ndarray, y: np.ndarray) -> bool:
    if len(x) < FEWEST_TESTED or min(np.ptp(x), np.ptp(y)) == 0:
        return False
    x, y = x - x.mean(), y - y.mean()
    # Against the usual deviation, as one great flood alone makes any correlation high.
    misfit, usual = np.abs(y - x * (x @ y) / (x @ x)).mean(), np.abs(y - np.median(y)).mean()
    # Any two sorted records lie near a line.
    return bool(x @ y > 0 and misfit <= (COINCIDENCE if is_sorted(x) else RESCALED) * usual)


def is_wholly_rescaled(one: Gauge, other: Gauge) -> bool:
    """Whether each value of one stands for the other's in the same place."""
    x, y = one.maxima, other.maxima
    return len(x) == len(y) and x.argmax() == y.argmax() and _lie_on_a_line(x, y)


def _agree(x: np.ndarray, y: np.ndarray) -> bool:
    """Parts of records have many chances to fit a line, so their order must agree as well."""
    if min(len(set(x.tolist())), len(set(y.tolist()))) < FEWEST_YEARS or not _lie_on_a_line(x, y):
        return False
    return bool(pd.Series(x).rank().corr(pd.Series(y).rank()) >= _SAME_ORDER)


class _ByYear(NamedTuple):
    """A bit for each calendar year: that it is there, is above the year before, or is below it."""

    present: int
    rises: int
    falls: int

    @classmethod
    def of(cls, gauge: Gauge) -> _ByYear:
        value = gauge.by_year
        steps = {year: value[year] - value[year - 1] for year in value if year - 1 in value}
        rises = sum(1 << year for year, step in steps.items() if step > 0)
        falls = sum(1 << year for year, step in steps.items() if step < 0)
        return cls(sum(1 << year for year in value), rises, falls)

    def may_match(self, other: _ByYear) -> bool:
        common = (self.present & other.present).bit_count()
        contrary = (self.rises & other.falls | self.falls & other.rises).bit_count()
        return common >= FEWEST_TESTED and contrary <= common // _WINDOW


_WINDOWS = np.dtype([(name, np.int32) for name in ("owner", "start", "left", "rises", "falls")])


def _windows(gauge: Gauge, owner: int = 0) -> np.ndarray:
    """For each place in a record, the years left from there, and the bits of the next steps."""
    values = gauge.maxima
    count = 0 if is_sorted(values) else max(len(values) - FEWEST_TESTED + 1, 0)
    found = np.zeros(count, _WINDOWS)
    steps = np.append(np.diff(values), np.zeros(_WINDOW))
    ahead, bits = steps[np.arange(count)[:, None] + np.arange(_WINDOW - 1)], np.arange(_WINDOW - 1)
    found["owner"], found["start"] = owner, np.arange(count)
    found["left"] = len(values) - found["start"]
    found["rises"], found["falls"] = (ahead > 0) @ 2**bits, (ahead < 0) @ 2**bits
    return found


def _alignments(openings: np.ndarray, windows: np.ndarray) -> Iterator[tuple[int, int, int]]:
    """Where a record could begin within another: its owner, the other's, and the place."""
    first = openings[:, None]
    contrary = first["rises"] & windows["falls"] | first["falls"] & windows["rises"]
    fits = (contrary == 0) & (windows["left"] >= np.minimum(first["left"], _WINDOW))
    for i, j in zip(*np.nonzero(fits), strict=True):
        yield openings["owner"][i], windows["owner"][j], windows["start"][j]


def _begins_at(later: Gauge, earlier: Gauge, start: int) -> bool:
    shared = earlier.maxima[start : start + len(later.maxima)]
    return _agree(shared, later.maxima[: len(shared)])


def _agree_by_year(one: Gauge, other: Gauge) -> bool:
    common = sorted(one.by_year.keys() & other.by_year.keys())
    return _agree(*(np.array([gauge.by_year[year] for year in common]) for gauge in (one, other)))


class Rescalings:
    """Some records, laid out to be searched."""

    def __init__(self, records: Mapping[Hashable, Gauge]) -> None:
        self._names, self._gauges = list(records), list(records.values())
        self._by_year = [_ByYear.of(gauge) for gauge in self._gauges]
        each = [_windows(gauge, owner) for owner, gauge in enumerate(self._gauges)]
        self._windows = np.concatenate([np.zeros(0, _WINDOWS), *each])
        self._openings = self._windows[self._windows["start"] == 0]

    def of(self, gauge: Gauge) -> set[Hashable]:
        """The names of those that share years with `gauge`, but for a straight line."""
        dated, windows, others = _ByYear.of(gauge), _windows(gauge), self._gauges
        found = [
            i
            for i, other in enumerate(self._by_year)
            if dated.may_match(other) and _agree_by_year(others[i], gauge)
        ]
        within = _alignments(windows[:1], self._windows)
        found += [i for _, i, start in within if _begins_at(gauge, others[i], start)]
        around = _alignments(self._openings, windows)
        found += [i for i, _, start in around if _begins_at(others[i], gauge, start)]
        return {self._names[i] for i in found}
