"""Checked rows, with their censoring, truncation, counts, covariates and dates."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from zbayes._advice import Doubt, option
from zbayes._messages import counted, listing, name_rows, warn
from zbayes._types import Covariates
from zbayes.data.causes import causes_of_rows, labels_of, running_notes, says_running
from zbayes.data.columns import as_table, number_column, refuse
from zbayes.data.flaws import flaws
from zbayes.data.labelled import dating_of, name_of, units_of
from zbayes.data.model_calendars import ModelCalendar

COLUMNS = ("values", "upper", "entry", "count", "rows")
"""The per-row arrays that define a `Data`."""


class Origin(NamedTuple):
    """The series that some rows were taken from. A saved result does not hold it."""

    series: pd.Series
    dates: pd.DatetimeIndex
    """When each row's value came."""
    dropped: list[tuple[pd.Timestamp, pd.Timestamp]]


class Sample:
    """All of a `Data` but the methods that take new rows from it. Its manual is there."""

    values: np.ndarray
    upper: np.ndarray
    entry: np.ndarray
    count: np.ndarray
    rows: np.ndarray
    covariates: pd.DataFrame | None
    name: str | None
    notes: tuple[str, ...]
    time: pd.DatetimeIndex | None = None
    derivation: tuple[str, ...] = ()
    extreme: str | None = None
    origin: Origin | None = None
    unmeasured: pd.DatetimeIndex | None = None
    """The dates of the rows that were dropped for a missing value."""
    unread_dates: str | None = None
    calendar: ModelCalendar | None = None
    units: str | None = None
    cause: np.ndarray | None = None
    retired: np.ndarray | None = None
    """True where a unit is censored because it failed in some other way."""
    latest: np.ndarray | None = None
    """For recurrent events, True at each unit's last row."""

    def __init__(
        self,
        values: ArrayLike,
        event: ArrayLike | None = None,
        *,
        upper: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        count: ArrayLike | None = None,
        cause: ArrayLike | Sequence[str | None] | None = None,
        covariates: Covariates | None = None,
        time: ArrayLike | None = None,
        name: str | None = None,
        allow_negative: bool = False,
    ) -> None:
        labels = None if cause is None else labels_of(cause, np.size(values))
        if labels is not None and event is None and upper is None:
            event = ~says_running(labels)
        self._fill(values, event, upper, entry, count, covariates, name, allow_negative)
        if labels is not None:
            self.cause = causes_of_rows(labels, np.isfinite(self.upper), self._right)
            self.notes += tuple(running_notes(labels, self._right))
        self.time, self.calendar, self.unread_dates = dating_of(values, time, len(self.values))
        self.units = units_of(values)
        # An entry of 0 is no truncation, so an event at 0 is a zero and not a lack of exposure.
        self._drop_unusable((self.entry > 0) & (self.upper == self.entry))

    @classmethod
    def from_gaps(
        cls,
        gaps: ArrayLike,
        unit: ArrayLike,
        event: ArrayLike | None = None,
        *,
        covariates: Covariates | None = None,
    ) -> Self:
        """Recurrent events: each gap is a lifetime left-truncated at its unit's previous event.

        Parameters
        ----------
        gaps : array_like
            Times between events, in order within each unit. Zero gaps are kept.
        unit : array_like
            The unit that each gap belongs to. Units may be interleaved.
        event : array_like, optional
            0 marks a censored gap, which must be its unit's last.
        covariates : DataFrame or dict, optional
            One row for each gap.
        """
        lengths = number_column(gaps, "gaps")
        units = pd.Series(np.asarray(unit, dtype=object).ravel())
        if len(units) != len(lengths):
            raise ValueError(
                f"Lengths differ: unit has {len(units)} rows but gaps has {len(lengths)}."
            )
        flags = _event_flags(event, len(lengths))
        refuse(
            np.isnan(lengths) | np.isnan(flags) | units.isna().to_numpy(),
            "A gap, its unit or its event flag is missing",
            "The unit's later ages depend on it: fill it in, or cut the unit's history there.",
        )
        refuse(lengths < 0, "Gaps are negative", "Sort each unit's events by time first.")
        refuse(
            (flags == 0) & units.duplicated(keep="last").to_numpy(),
            "A censored gap is not its unit's last",
            "Put each unit's gaps in time order, with event 1 for observed and 0 for censored.",
        )
        codes = pd.factorize(units)[0]
        ages = pd.Series(lengths).groupby(codes).cumsum()
        entry = ages.groupby(codes).shift(fill_value=0.0)
        data = cls.__new__(cls)
        cls._fill(data, ages, flags, None, entry, None, covariates, name_of(gaps), False)
        cls._drop_unusable(data, np.zeros(len(lengths), bool))
        data.latest = ~pd.Series(codes[data.rows]).duplicated(keep="last").to_numpy()
        return data

    def _fill(
        self,
        values: Any,
        event: Any,
        upper: Any,
        entry: Any,
        count: Any,
        covariates: Any,
        name: str | None,
        allow_negative: bool,
    ) -> None:
        self.name, self.notes = name or name_of(values), ()
        self.values = number_column(values, "values")
        size = len(self.values)
        if size == 0:
            raise ValueError("The data are empty. Give at least one value.")
        refuse(
            np.isinf(self.values),
            "Values are infinite",
            "For a unit that never failed, give its last known age with event=0.",
        )
        if not allow_negative:
            refuse(
                self.values < 0,
                "Values are negative",
                "Lifetimes and amounts cannot be: replace missing-value codes such as -999 by NaN, "
                f"or give {option('allow_negative', True)} and fit a GEV family.",
            )
        self.upper = _upper_ends(self.values, event, upper)
        self.entry = number_column(0 if entry is None else entry, "entry", size)
        refuse(self.entry < 0, "Entry is negative", "Use 0 for a row that is not truncated.")
        refuse(
            (self.entry > 0) & (self.entry > np.where(self._right, self.values, self.upper)),
            "Entry is after exit",
            "Entry and values are both ages on one clock: correct or remove those rows.",
        )
        self.count = number_column(1 if count is None else count, "count", size)
        refuse(
            (self.count < 0) | (self.count > 2**53) | (self.count > np.floor(self.count)),
            "A count is not a whole number of 0 or more",
            "Counts say how often a row occurs; they are not weights.",
        )
        self.rows = np.arange(size)
        self.covariates = _covariate_table(covariates, size)

    def _drop_unusable(self, no_exposure: np.ndarray) -> None:
        missing = np.isnan(self.values + self.entry + self.count) | np.isnan(self.upper)
        censored_at_entry = self._right & (self.values == self.entry) & ~np.any(self.values < 0)
        no_exposure = (no_exposure | censored_at_entry) & ~missing
        notes = [
            self._dropped(mask, why)
            for mask, why in ((missing, "missing values"), (no_exposure, "no time at risk"))
            if mask.any()
        ]
        keep = ~(missing | no_exposure) & (self.count > 0)
        if not keep.any():
            raise ValueError(" ".join(["The data are empty: no row is usable.", *notes]))
        self.unmeasured = None if self.time is None else self.time[missing]
        self.count = np.where(keep, self.count, 0).astype(np.int64)
        vars(self).update(vars(select(self, keep, notes)))
        warn(*notes)

    def _dropped(self, mask: np.ndarray, why: str) -> str:
        return f"Dropped {counted(mask.sum(), 'row')} with {why}: {name_rows(self.rows[mask])}."

    @property
    def _right(self) -> np.ndarray:
        return self.upper == np.inf

    @property
    def event(self) -> np.ndarray:
        """0 where the row is right-censored, and 1 elsewhere."""
        return (~self._right).astype(int)

    @property
    def is_recurrent(self) -> bool:
        """Whether the rows are the gaps between a unit's events, as from `from_gaps`."""
        return self.latest is not None

    @property
    def running(self) -> np.ndarray:
        """True where a unit can yet fail: it is right-censored, or it is repaired each time."""
        if self.latest is not None:
            return self.latest
        return self._right if self.retired is None else self._right & ~self.retired

    @property
    def exact(self) -> np.ndarray:
        """True where the value was observed exactly."""
        return self.upper == self.values

    @property
    def zero(self) -> np.ndarray:
        """True where the value is an exact zero."""
        return self.exact & (self.values == 0)

    @property
    def n(self) -> int:
        """The number of observations, counts included."""
        return int(self.count.sum())

    @property
    def label(self) -> str | None:
        """The name with its units, for a title or an axis."""
        return f"{self.name or 'Value'} ({self.units})" if self.units else self.name

    def __len__(self) -> int:
        return len(self.values)

    def to_frame(self) -> pd.DataFrame:
        """The rows as a table, without covariates, indexed by their positions in the input."""
        columns = ("event", "upper", "entry", "count")
        table = {"value": self.values, **{column: getattr(self, column) for column in columns}}
        table |= {} if self.cause is None else {"cause": self.cause}
        table |= {} if self.time is None else {"time": self.time.to_numpy()}
        return pd.DataFrame(table, index=pd.Index(self.rows, name="row"))

    def __repr__(self) -> str:
        kinds = {
            "zero": self.zero,
            "right-censored": self._right,
            "left- or interval-censored": ~self.exact & ~self._right,
            "truncated": self.entry > 0,
        }
        parts = [f"{self.count[mask].sum():,} {kind}" for kind, mask in kinds.items() if mask.any()]
        label = f" {self.name!r}" if self.name else ""
        summary = ", ".join([counted(self.n, "observation"), *parts])
        return "\n  ".join([f"<Data{label}: {summary}>", *self.notes])


AnySample = TypeVar("AnySample", bound=Sample)


def select(data: AnySample, which: Any, notes: Iterable[str] = ()) -> AnySample:
    """A copy with the chosen rows and further notes."""
    chosen = copy.copy(data)
    for column in COLUMNS:
        array = getattr(data, column)[which]
        setattr(chosen, column, array)
    if data.covariates is not None:
        chosen.covariates = data.covariates.iloc[which].reset_index(drop=True)
    if data.time is not None:
        chosen.time = data.time[which]
    for column in ("cause", "retired", "latest"):
        if (array := getattr(data, column)) is not None:
            setattr(chosen, column, array[which])
    if data.origin is not None:
        chosen.origin = data.origin._replace(dates=data.origin.dates[which])
    chosen.notes = (*data.notes, *notes)
    return chosen


def value_doubts(data: Sample) -> list[str]:
    """What the values or their reading put in doubt. Derived rows carry those of their series."""
    lasting = ("record", "reading", "history")
    noted = [note for note in data.notes if isinstance(note, Doubt) and note.about in lasting]
    if data.derivation:
        return list(noted)
    exact = data.exact
    time = None if data.time is None or not exact.all() else data.time
    return [*noted, *flaws(data.values[exact], data.count[exact], time)]


def _event_flags(event: Any, size: int) -> np.ndarray:
    flags = number_column(1 if event is None else event, "event", size)
    known = ~np.isnan(flags)
    unclear = known & (flags != 0) & (flags != 1)
    if unclear.any():
        codes = [f"{code:g}" for code in np.unique(flags[known])]
        refuse(
            unclear,
            f"event is coded {'/'.join(codes) if len(codes) < 5 else listing(codes)}, "
            "but must be 1 (observed) or 0 (right-censored); it is neither",
            "Say which code is the event, as in event=(status == 2).",
        )
    return flags


def _upper_ends(values: np.ndarray, event: Any, upper: Any) -> np.ndarray:
    """Each row's upper end: the value if exact, inf if right-censored, NaN if unknown."""
    flags = _event_flags(event, len(values))
    ends = values if upper is None else number_column(upper, "upper", len(values))
    if upper is not None:
        refuse(ends < values, "upper is below its value", "A row lies in (value, upper].")
        refuse(
            np.isnan(ends) & ~np.isnan(values) & (flags == 1),
            "upper is missing",
            "Use inf for a right-censored row, and the value itself for an exact one.",
        )
    if upper is not None and event is not None:
        refuse(
            np.where(
                flags == 0, np.isfinite(ends) & (ends > values), np.isinf(ends) & (flags == 1)
            ),
            "event and upper disagree on right censoring",
            "Give upper alone, with inf for right-censored rows.",
        )
    return np.where(flags == 0, np.inf, np.where(flags == 1, ends, np.nan))


def _covariate_table(covariates: Any, size: int) -> pd.DataFrame | None:
    if covariates is None:
        return None
    if isinstance(covariates, dict):
        covariates = {
            name: column.reset_index(drop=True) if isinstance(column, pd.Series) else column
            for name, column in covariates.items()
        }
    table = as_table(covariates).reset_index(drop=True)
    if len(table) != size:
        raise ValueError(
            f"Lengths differ: covariates has {len(table)} rows but the values have {size}."
        )
    return table
