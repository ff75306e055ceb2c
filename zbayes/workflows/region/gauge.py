"""A record as a region keeps it: its annual maxima, and their years where those are known."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from zbayes._advice import Doubt, option
from zbayes._messages import collecting, listing
from zbayes.data.calendar import season_of
from zbayes.data.container import Data, DataLike, as_data
from zbayes.data.flaws import cannot_be_years
from zbayes.data.peak_lists import is_peak_list
from zbayes.data.sample import value_doubts
from zbayes.data.steps import regular_step
from zbayes.likelihood.models import scheme_of
from zbayes.workflows.region.estimates import gev_by_l_moments

_CALENDAR_YEARS = (1000, 3000)


@dataclass(frozen=True, eq=False)
class Gauge:
    """The measured annual maxima of one record, in its own order."""

    maxima: np.ndarray
    years: np.ndarray | None = None
    is_complete: bool = True
    """False if censored or truncated rows were left out, so that these are no fair sample."""
    flaw: str | None = None
    """Why the values may not be annual maxima at all."""

    @property
    def has_negatives(self) -> bool:
        return bool((self.maxima < 0).any())

    @cached_property
    def distinct(self) -> frozenset[float]:
        """The non-zero values, to the digits that a file in single precision keeps."""
        return frozenset(self.rounded) - {0.0}

    @cached_property
    def rounded(self) -> list[float]:
        return [float(f"{value:.6g}") for value in self.maxima]

    @cached_property
    def counts(self) -> Counter[float]:
        return Counter(self.rounded)

    @cached_property
    def chance_of_a_tie(self) -> float:
        """That two of its years have the same value."""
        n = len(self.maxima)
        return (sum(count * (count - 1) for count in self.counts.values()) + 1) / (n * (n - 1) + 1)

    @cached_property
    def chance_of_an_old_value(self) -> float:
        """Good and Turing: a new value repeats an old one about as often as the old ones repeat."""
        repeated = sum(count for value, count in self.counts.items() if count > 1 and value)
        return (repeated + 1) / (len(self.maxima) + 1)

    @cached_property
    def by_year(self) -> dict[int, float]:
        """Empty if it has no years."""
        years = [] if self.years is None else map(int, self.years)
        return dict(zip(years, self.rounded, strict=False))

    @cached_property
    def non_zero(self) -> Gauge:
        return Gauge(self.maxima[self.maxima > 0])

    @cached_property
    def own_gev(self) -> np.ndarray:
        return gev_by_l_moments(self.maxima)

    def to_json(self) -> dict[str, list[float] | None]:
        years = None if self.years is None else self.years.tolist()
        return {"maxima": self.maxima.tolist(), "years": years}

    @classmethod
    def from_json(cls, record: dict[str, list[float] | None]) -> Gauge:
        years = record["years"]
        return cls(np.array(record["maxima"], float), None if years is None else np.array(years))


def is_sorted(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return bool((steps >= 0).all() or (steps <= 0).all())


def _years_in_index(record: DataLike, data: Data) -> np.ndarray | None:
    """The years of a Series that is indexed by them."""
    if not isinstance(record, pd.Series) or not pd.api.types.is_integer_dtype(record.index):
        return None
    years, (first, last) = record.index, _CALENDAR_YEARS
    is_calendar = years.is_unique and first < years.min() and years.max() < last
    return years.to_numpy()[data.rows] if is_calendar and years.name is not None else None


def _of_series(annual: pd.Series, is_complete: bool) -> Gauge:
    years = annual.index.to_numpy() if annual.index.is_unique else None
    return Gauge(annual.to_numpy(float), years, is_complete)


def _suspected_codes(data: Data) -> str | None:
    for doubt in value_doubts(data):
        if isinstance(doubt, Doubt) and isinstance(codes := doubt.remedy.get("missing"), list):
            return f"it has {listing(f'{code:.10g}' for code in codes)}, which may be a code"
    return None


def _unlike_years(values: np.ndarray) -> str | None:
    is_like_days_of_rain = len(values) >= 365 and np.mean(values == 0) > 1 / 3
    if not (is_like_days_of_rain or cannot_be_years(values)):
        return None
    return (
        f"its {len(values):,} undated values cannot be years: give their dates, or "
        f"{option('per_year')}"
    )


def gauge_of(record: DataLike, per_year: float | None = None) -> Gauge:
    """The annual maxima of any record: annual, daily, of storms, or `per_year` values a year."""
    with collecting():  # What a record loses on the way in is said when it is itself analysed.
        data = as_data(record, allow_negative=True)
        data = scheme_of(data).gauged
        if is_peak_list(data):
            data = data.storms()
        gauge = _maxima_of(record, data, per_year)
    flaw = "it holds minima" if data.extreme == "minima" else _suspected_codes(data)
    if per_year is None and data.time is None and gauge.years is None and gauge.is_complete:
        flaw = _unlike_years(gauge.maxima) or flaw
    return replace(gauge, flaw=flaw)


def _maxima_of(record: DataLike, data: Data, per_year: float | None) -> Gauge:
    annual = scheme_of(data).annual
    if annual is None and data.time is not None and regular_step(data.time) is not None:
        data = data.maxima(months=season_of(data.time))
        annual = scheme_of(data).annual
    measured = data.exact & (data.entry <= 0)
    is_complete = bool(measured.all()) and not scheme_of(data).has_unknown_years
    if annual is not None and len(annual) and is_complete:
        return _of_series(annual, is_complete)
    values = np.repeat(data.values[measured], data.count[measured])
    if data.time is not None and (annual is None or annual.empty):
        years = np.repeat(data.time.year[measured], data.count[measured])
        return _of_series(pd.Series(values).groupby(years).max(), is_complete)
    if (block := round(per_year or 1)) > 1:
        whole_years = values[: len(values) // block * block].reshape(-1, block)
        return Gauge(whole_years.max(axis=1), None, is_complete)
    is_sample = is_complete and not scheme_of(data).gives_annual_maximum
    return Gauge(values, _years_in_index(record, data) if is_sample else None, is_sample)
