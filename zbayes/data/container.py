"""Observations, with their censoring, truncation, counts and covariates."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from zbayes._advice import Doubt, option
from zbayes._arguments import check_positive
from zbayes._messages import counted, listing, name_rows, warn
from zbayes._tuning import FULL_YEAR
from zbayes._types import Covariates
from zbayes.data.calendar import (
    Blocks,
    Calendar,
    Duration,
    as_duration,
    kind_of_value,
)
from zbayes.data.columns import as_table, number_column, refuse
from zbayes.data.flaws import flaws, lost_record
from zbayes.data.labelled import dating_of, name_of, units_of
from zbayes.data.model_calendars import ModelCalendar
from zbayes.data.peaks import find_storms

COLUMNS = ("values", "upper", "entry", "count", "rows")
"""The per-row arrays that define a `Data`."""


class Origin(NamedTuple):
    """The series that some rows were taken from. A saved result does not hold it."""

    series: pd.Series
    dates: pd.DatetimeIndex
    """When each row's value came."""
    dropped: list[tuple[pd.Timestamp, pd.Timestamp]]


def _origin(ends: pd.DataFrame, dates: ArrayLike, blocks: Blocks) -> Origin:
    dropped = list(zip(blocks.lost.index, blocks.lost["stop"], strict=True))
    return Origin(ends["lower"].dropna(), pd.DatetimeIndex(dates), dropped)


class Data:
    """A sample, possibly censored, truncated or grouped.

    Rows with a missing value, and rows with no time at risk, are dropped with a warning that
    counts them. Anything unclear is a ``ValueError`` that names the rows.

    Parameters
    ----------
    values : array_like
        The observations, or the lower ends of their intervals.
    event : array_like, optional
        1 (or True) where the value was observed, 0 where it is right-censored.
    upper : array_like, optional
        The row lies in ``(value, upper]``. Equal ends are exact, ``inf`` is right-censored, and
        a value of 0 is left-censored.
    entry : array_like, optional
        Left truncation: the row was seen only because it outlived this age. 0 means none.
    count : array_like, optional
        How many times the row occurs.
    covariates : DataFrame or dict, optional
        Columns for ``formulas=``, matched to the values by position.
    time : array_like of dates, optional
        When each row was observed. By default the dates that label a Series or a DataArray: any
        kind of datetime, text such as ``"2020-12-31"``, or the cftime dates of a climate model.
    name : str, optional
        A label for plots and reports. By default that of a Series or a DataArray.
    allow_negative : bool
        Accept negative values, which only the GEV families can fit.

    Attributes
    ----------
    values, upper, entry : ndarray of float
        One for each kept row.
    count, rows : ndarray of int
        Each kept row's frequency, and its position in the input.
    covariates : DataFrame or None
    time : DatetimeIndex or None
    calendar : {"noleap", "360_day"} or None
        A climate model's calendar. In a year of 360 days, `time` has February a day early and
        March a day late, so that each day has a real one to stand on.
    units : str or None
        From the attributes of a DataArray or a NetCDF variable. It may be set.
    origin : tuple or None
        The series that derived rows came from, for `plot.record`.
    unread_dates : str or None
        Why the dates in a file or an index could not be read, and the way out.
    derivation : tuple of str
        How `maxima`, `totals` or `storms` made these rows. It is among the notes too.
    notes : tuple of str
        What was dropped or reinterpreted on the way in.

    Examples
    --------
    >>> import zbayes as zb
    >>> zb.Data([5, 8, 30], event=[1, 1, 0], count=[1, 2, 9])
    <Data: 12 observations, 9 right-censored>
    """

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
    origin: Origin | None = None
    unread_dates: str | None = None
    calendar: ModelCalendar | None = None
    units: str | None = None

    def __init__(
        self,
        values: ArrayLike,
        event: ArrayLike | None = None,
        *,
        upper: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        count: ArrayLike | None = None,
        covariates: Covariates | None = None,
        time: ArrayLike | None = None,
        name: str | None = None,
        allow_negative: bool = False,
    ) -> None:
        self._fill(values, event, upper, entry, count, covariates, name, allow_negative)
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
    ) -> Data:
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

    def _calendar(
        self, year_starts: int | None = None, months: Sequence[int] | None = None
    ) -> Calendar:
        if self.time is None:
            raise ValueError(
                self.unread_dates
                or f"These data have no dates. Give {option('time')}, or a Series with a "
                "DatetimeIndex."
            )
        if (self.count > 1).any() or (self.entry > 0).any():
            raise ValueError("Rows with counts or entry ages are no dated series.")
        return Calendar(self.time, self.values, self.upper, year_starts, months, self.calendar)

    def _of_blocks(self, calendar: Calendar, blocks: Blocks, what: str, coverage: float) -> Data:
        kept, dropped = blocks.kept, blocks.dropped
        if kept.empty:
            raise ValueError(
                f"No block has {coverage:.0%} of its steps. {calendar.describe()} Lower "
                f"{option('coverage')}, or name the season in {option('months')}."
            )
        lost = []
        if dropped:
            lost.append(
                f"Dropped {counted(len(dropped), 'block')} with under {coverage:.0%} of the "
                f"steps: {listing(dropped)}."
            )
        data = Data(
            kept["lower"], upper=kept["upper"], covariates=kept[["year"]], allow_negative=True
        )
        data.name, said = self.name, f"Took {what}, which gives {len(kept):,}."
        data.derivation = (calendar.describe(), said, *lost)
        data.notes = (*self.notes, *data.derivation, *_new_doubts(self))
        warn(*lost)
        return data

    def maxima(
        self,
        year_starts: int | None = None,
        months: Sequence[int] | None = None,
        duration: Duration | None = None,
        coverage: float = FULL_YEAR,
    ) -> Data:
        """The largest value of each year.

        Parameters
        ----------
        year_starts : int, optional
            The year's first month, such as 10 for a water year. By default January, or the
            start of a season that runs through the new year.
        months : list of int, optional
            The season.
        duration : str, optional
            Such as ``"3D"``, for the largest running total. A total belongs to its last step.
        coverage : float
            A year with less than this share of its steps is dropped, with a warning.

        Returns
        -------
        Data
            Dated by each year's start, with the covariate ``year``: the one in which it ends.

        Examples
        --------
        >>> import numpy as np, pandas as pd, zbayes as zb
        >>> days = pd.date_range("2001-01-01", "2002-12-31")
        >>> zb.Data(pd.Series(np.arange(730.0), days)).maxima().values
        array([364., 729.])
        """
        calendar = self._calendar(year_starts, months)
        ends = calendar.running(duration)
        blocks = calendar.blocks(ends, "max", "year", coverage)
        what = f"the largest {kind_of_value(duration)} of each {calendar.describe_years()}"
        data = self._of_blocks(calendar, blocks, what, coverage)
        data.units = self.units if duration is None else None  # A total of rates has others.
        lost = lost_record(blocks)
        data.origin = _origin(ends, calendar.peak_dates(ends)[blocks.kept["year"]], blocks)
        data.notes += tuple(lost)
        warn(*lost)
        return data

    def totals(
        self,
        block: str = "year",
        months: Sequence[int] | None = None,
        year_starts: int | None = None,
        coverage: float = 1.0,
    ) -> Data:
        """The total of each ``"year"`` or ``"month"``. The other arguments are as in `maxima`.

        By default a block with any gap is dropped, since its total would count the gap as 0.
        """
        if block not in ("year", "month"):
            raise ValueError(f"block must be 'year' or 'month'; got {block!r}.")
        calendar = self._calendar(year_starts, months)
        blocks = calendar.blocks(calendar.ends, "sum", block, coverage)
        which = f"month in {listing(calendar.months, 12)}" if len(calendar.months) < 12 else "month"
        what = f"the total of each {calendar.describe_years() if block == 'year' else which}"
        data = self._of_blocks(calendar, blocks, what, coverage)
        data.origin = _origin(calendar.ends, blocks.kept.index, blocks)
        if blocks.gappy:
            doubt = (
                f"{counted(blocks.gappy, 'total')} with gaps may be too low; "
                f"{option('coverage', 1)} drops them."
            )
            data.notes += (doubt,)
            warn(doubt)
        return data

    def storms(
        self,
        threshold: float | None = None,
        separation: Duration | None = None,
        *,
        per_year: float | None = None,
        year_starts: int | None = None,
        months: Sequence[int] | None = None,
        duration: Duration | None = None,
    ) -> Storms:
        """The independent peaks over a threshold. A fit to them is about the annual maximum.

        Parameters
        ----------
        threshold : float, optional
            By default the highest that leaves `per_year` storms a year.
        separation : str, optional
            Values over the threshold are one storm if at most this far apart. By default
            ``"2D"``, or ``"7D"`` for a series as persistent as a river's flow.
        per_year : float, optional
            By default 10, or 2.5 for such a persistent series; fewer in a dry place or season.
        year_starts, months, duration
            As in `maxima`.
        """
        calendar = self._calendar(year_starts, months)
        peaks = find_storms(calendar, duration, threshold, separation, per_year)
        found = Storms(
            peaks.series,
            name=self.name,
            threshold=peaks.threshold,
            years=calendar.years_watched,
            separation=peaks.separation,
            annual=peaks.annual,
        )
        found.calendar, found.units = self.calendar, self.units if duration is None else None
        found.again = partial(
            self.storms, year_starts=year_starts, months=months, duration=duration
        )
        found.derivation = (calendar.describe(), peaks.description)
        found.notes = (*self.notes, *found.derivation, *_new_doubts(self))
        found.origin = Origin(calendar.running(duration)["lower"].dropna(), peaks.series.index, [])
        return found

    def to_frame(self) -> pd.DataFrame:
        """The rows as a table, without covariates, indexed by their positions in the input."""
        columns = ("event", "upper", "entry", "count")
        table = {"value": self.values, **{column: getattr(self, column) for column in columns}}
        table |= {} if self.time is None else {"time": self.time.to_numpy()}
        return pd.DataFrame(table, index=pd.Index(self.rows, name="row"))

    def __repr__(self) -> str:
        kinds = {
            "zero": self.zero,
            "right-censored": self._right,
            "left- or interval-censored": ~self.exact & ~self._right,
            "truncated": self.entry > 0,
        }
        parts = [f"{self.count[mask].sum()} {kind}" for kind, mask in kinds.items() if mask.any()]
        label = f" {self.name!r}" if self.name else ""
        summary = ", ".join([counted(self.n, "observation"), *parts])
        return "\n  ".join([f"<Data{label}: {summary}>", *self.notes])


class Storms(Data):
    """Every independent peak over a threshold, as `Data.storms` finds them.

    Parameters
    ----------
    values, event, upper, entry, count, covariates, time, name, allow_negative
        As in `Data`. The values are the peaks themselves, and not their excesses.
    threshold : float
        The level that they all exceed. A fit needs it.
    years : float
        The length of the record, less its gaps. A fit needs it.
    separation : str, optional
        The longest lull within one storm, if known.
    annual : Series, optional
        The maximum of each year that is nearly complete, to check a fit against and to draw.

    Examples
    --------
    >>> import zbayes as zb
    >>> zb.Storms([41, 55, 43, 70], threshold=40, years=2).years
    2.0
    """

    threshold: float
    years: float
    separation: pd.Timedelta
    annual: pd.Series
    again: Callable[..., Storms] | None = None
    """`Data.storms` on the same record and season. A saved fit does not hold the record."""

    def __init__(
        self,
        values: ArrayLike,
        event: ArrayLike | None = None,
        *,
        upper: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        count: ArrayLike | None = None,
        covariates: Covariates | None = None,
        time: ArrayLike | None = None,
        name: str | None = None,
        allow_negative: bool = False,
        threshold: float | None = None,
        years: float | None = None,
        separation: Duration | None = None,
        annual: pd.Series | None = None,
    ) -> None:
        super().__init__(
            values,
            event,
            upper=upper,
            entry=entry,
            count=count,
            covariates=covariates,
            time=time,
            name=name,
            allow_negative=allow_negative,
        )
        self.threshold = np.nan if threshold is None else check_positive(threshold, "threshold")
        self.years = np.nan if years is None else check_positive(years, "years")
        self.separation = pd.NaT if separation is None else as_duration(separation, "separation")
        self.annual = pd.Series(annual, dtype=float)
        if (low := self.values < self.threshold).any():
            raise ValueError(
                f"The peaks in {name_rows(self.rows[low])} lie below the threshold of "
                f"{self.threshold:g}. Give the peaks themselves, or a lower threshold."
            )


DataLike: TypeAlias = Data | ArrayLike


def select(data: Data, which: Any, notes: Iterable[str] = ()) -> Data:
    """A copy with the chosen rows and further notes."""
    chosen = copy.copy(data)
    for column in COLUMNS:
        array = getattr(data, column)[which]
        setattr(chosen, column, array)
    if data.covariates is not None:
        chosen.covariates = data.covariates.iloc[which].reset_index(drop=True)
    if data.time is not None:
        chosen.time = data.time[which]
    if data.origin is not None:
        chosen.origin = data.origin._replace(dates=data.origin.dates[which])
    chosen.notes = (*data.notes, *notes)
    return chosen


def value_doubts(data: Data) -> list[str]:
    """What the values themselves put in doubt. Derived rows carry those of their series."""
    if data.derivation:
        return [note for note in data.notes if isinstance(note, Doubt) and note.about == "record"]
    exact = data.exact
    time = None if data.time is None or not exact.all() else data.time
    return list(flaws(data.values[exact], data.count[exact], time))


def _new_doubts(series: Data) -> list[str]:
    return [doubt for doubt in value_doubts(series) if doubt not in series.notes]


def as_data(data: DataLike, allow_negative: bool = False) -> Data:
    """`data` itself, or a list, an array or a Series as exact observations."""
    return data if isinstance(data, Data) else Data(data, allow_negative=allow_negative)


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
