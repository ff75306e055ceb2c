"""Annual maxima by duration, from a dated record or from a table of them."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from zbayes._advice import option
from zbayes._messages import collecting, counted, listing
from zbayes._tuning import FEWEST_MAXIMA, FULL_YEAR
from zbayes.data import duration_checks as checks
from zbayes.data import duration_names as names
from zbayes.data.columns import as_table, number_column
from zbayes.data.container import Data
from zbayes.data.steps import Duration, as_duration

TableLike: TypeAlias = pd.DataFrame | Mapping[Duration | float, Data | ArrayLike]

LAYOUTS = (
    "A table of annual maxima has a column for each duration, headed like '30min', '6h' or '2D'; "
    "or the columns 'year', 'hours' (or 'minutes', 'days' or 'duration') and 'value'."
)


@dataclass(frozen=True)
class DurationMaxima:
    """Each duration's annual maxima, shortest duration first."""

    series: dict[pd.Timedelta, Data]
    labels: dict[pd.Timedelta, str]
    name: str | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    accumulates: bool = True
    """Whether a longer total holds a shorter one, as it does unless values are negative."""

    def by_year(self) -> pd.DataFrame:
        """A column for each duration. Rows with no dates are matched by their positions."""
        return pd.DataFrame({span: _by_year(data) for span, data in self.series.items()})


def _by_year(data: Data) -> pd.Series:
    return pd.Series(data.values, data.rows if data.time is None else data.time.year)


def _asked(durations: Sequence[Duration]) -> dict[pd.Timedelta, str]:
    given = [durations] if isinstance(durations, str) or not np.iterable(durations) else durations
    spans = {as_duration(one, "Each duration"): one for one in given}
    if not spans:
        raise ValueError(f"{option('durations')} is empty. Give at least one, such as '1D'.")
    return {span: names.label_of(span, spans[span]) for span in sorted(spans)}


def is_table(given: object) -> bool:
    """Whether these are maxima already. One dated column is a record."""
    if isinstance(given, pd.Series):
        return isinstance(given.index, pd.MultiIndex)
    if isinstance(given, pd.DataFrame) and given.shape[1] == 1:
        return not isinstance(given.index, pd.DatetimeIndex | pd.PeriodIndex)
    return isinstance(given, Mapping) or hasattr(given, "columns")


def of_record(
    record: Data,
    durations: Sequence[Duration] | None,
    year_starts: int | None = None,
    months: Sequence[int] | None = None,
    coverage: float = FULL_YEAR,
) -> DurationMaxima:
    """From the running totals of a dated series."""
    if durations is None:
        raise ValueError(
            f"A dated record needs its durations, such as {option('durations', ['1D', '3D'])}."
        )
    labels = _asked(durations)
    with collecting():  # The years dropped are in the notes.
        series = {span: record.maxima(year_starts, months, span, coverage) for span in labels}
    return DurationMaxima(series, labels, record.name, accumulates=bool(record.values.min() >= 0))


def refuse_calendar(
    year_starts: int | None = None,
    months: Sequence[int] | None = None,
    coverage: float = FULL_YEAR,
) -> None:
    """An error if a table comes with the options of a dated record."""
    if year_starts is not None or months is not None or coverage != FULL_YEAR:
        raise ValueError(
            f"A table holds annual maxima already, so leave out {option('year_starts')}, "
            f"{option('months')} and {option('coverage')}."
        )


def of_table(given: TableLike, durations: Sequence[Duration] | None = None) -> DurationMaxima:
    """From a column for each duration, or a row for each year and duration."""
    table = _as_frame(given)
    wide = _widened(table) if names.duration_heading(table) is not None else _dated(table)
    found = _of_columns(wide)
    depths, labels = found.by_year(), found.labels
    is_dated = _years(wide.index) is not None
    if not is_dated:
        checks.refuse_design_table(wide, depths)
        depths = depths.rename(index="row {} from 0".format)
    checks.refuse_intensities(depths, labels)
    if durations is not None:
        found = _chosen(found, _asked(durations))
    if not is_dated and isinstance(given, Mapping):  # Its lists need not be of the same years.
        return found
    impossible = checks.impossible_years(depths, labels, found.series)
    return replace(found, doubts=[*found.doubts, *impossible])


def _as_column(key: Hashable, given: Data | ArrayLike) -> pd.Series:
    if isinstance(given, Data):
        if not given.exact.all() or (given.count > 1).any() or (given.entry > 0).any():
            raise ValueError(f"{key} has censored, truncated or counted rows. Give plain maxima.")
        column = _by_year(given)
    elif isinstance(given, pd.Series):
        dated = isinstance(given.index, pd.DatetimeIndex | pd.PeriodIndex)
        column = given.set_axis(given.index.year) if dated else given
    else:
        column = pd.Series(np.atleast_1d(np.asarray(given, dtype=object)).tolist())
    _refuse_repeats(column.index, pd.DataFrame())
    return column


def _as_frame(given: TableLike) -> pd.DataFrame:
    if isinstance(given, Mapping):
        return pd.DataFrame({key: _as_column(key, column) for key, column in given.items()})
    if isinstance(given, pd.Series):
        given = given.to_frame(given.name or "value")
    table = as_table(given)
    if isinstance(table.columns, pd.MultiIndex):  # As pivot() leaves it, without values=.
        checks.refuse_headings(table.columns.unique(0))
        table = table.set_axis(table.columns.get_level_values(-1), axis="columns")
    if table.columns.has_duplicates:
        raise ValueError(f"Columns repeat: {listing(table.columns)}. Keep one of each.")
    if _years(table.columns) is not None and all(map(names.span_of, table.index)):
        return table.T
    if any(table.index.names) and not isinstance(table.index, pd.DatetimeIndex | pd.PeriodIndex):
        keyed = table.index.nlevels > 1 or names.duration_heading(table) is not None
        return table.reset_index() if keyed and table.index.name not in table else table
    return table


def _refuse_repeats(keys: pd.Index, others: pd.DataFrame) -> None:
    if not keys.has_duplicates:
        return
    labels = others.select_dtypes(exclude="float")
    varying = [name for name in labels if labels[name].nunique() > 1]
    apart = f" They differ in {listing(map(repr, varying))}." if varying else ""
    raise ValueError(
        f"A duration has several values in one year, so these are not one gauge's annual maxima."
        f"{apart} Keep one gauge's rows; for a file, give {option('where')}."
    )


def _dated(table: pd.DataFrame) -> pd.DataFrame:
    """Indexed by year, if the table says which."""
    if (year := names.year_heading(table)) is not None:
        table = table.set_index(year)
    elif isinstance(table.index, pd.DatetimeIndex | pd.PeriodIndex):
        table = table.set_axis(table.index.year)
    _refuse_repeats(table.index, table[[key for key in table if not names.span_of(key)]])
    return table


def _widened(table: pd.DataFrame) -> pd.DataFrame:
    duration, year = names.duration_heading(table), names.year_heading(table)
    if year is None:
        checks.refuse_headings(table)
        raise ValueError(f"The table has no column of years. {LAYOUTS}")
    others = table.drop(columns=[duration, year])
    depth = names.depth_heading(others) or names.depth_heading(others.select_dtypes("number"))
    if depth is None:
        raise ValueError(
            f"Which of the columns {listing(map(repr, others))} holds the maxima? Call it 'value'."
        )
    checks.refuse_headings([depth])
    if (unplaced := table[[duration, year]].isna().any(axis=1) & table[depth].notna()).any():
        raise ValueError(
            f"The year or the duration is missing in {counted(unplaced.sum(), 'row')}. Fill it in."
        )
    table = table.dropna(subset=[duration, year])
    keys = pd.MultiIndex.from_frame(table[[year, duration]])
    _refuse_repeats(keys, others.drop(columns=depth))
    wide = table[depth].set_axis(keys).unstack()
    if unread := [key for key in wide if not names.span_of(key)]:
        raise ValueError(
            f"{duration!r} holds {listing(map(repr, unread))}. Write each duration like '30min', "
            "'6h' or '2D'."
        )
    wide.attrs = {"name": None if depth == "value" else str(depth), **table.attrs}
    return wide


def _years(index: pd.Index) -> np.ndarray | None:
    years = pd.to_numeric(pd.Series(index), errors="coerce")
    plausible = len(years) and years.between(1678, 2261).all() and (years % 1 == 0).all()
    return years.to_numpy(int) if plausible else None


def _series(column: pd.Series, label: str, years: np.ndarray | None) -> Data | None:
    values = number_column(column, f"The column {label}")
    if (values < 0).any() or np.isinf(values).any():
        raise ValueError(
            f"The column {label} has {values[(values < 0) | np.isinf(values)][0]:g}, which is no "
            "depth. Replace missing-value codes by NaN."
        )
    if np.isfinite(values).sum() < FEWEST_MAXIMA:
        return None
    with collecting():
        data = Data(values, time=years)
    data.notes = ()  # One note counts the missing cells of every duration.
    return data


def refuse_unclear(headings: Iterable[Hashable]) -> None:
    if unclear := [k for k in headings if names.mentions_duration(k) and not names.span_of(k)]:
        raise ValueError(
            f"The duration in {listing(map(repr, unclear))} is unclear. Write each like '30min', "
            "'1.5h' or '2D'."
        )


def _of_columns(wide: pd.DataFrame) -> DurationMaxima:
    unit, doubts = names.unit_in(wide.columns.name), []
    keys: dict[pd.Timedelta, Hashable] = {}
    refuse_unclear(wide)
    checks.refuse_rows_of_durations(wide.index)
    dating = [] if _years(wide.index) is not None else [wide.index.name, *wide]
    checks.refuse_headings([*filter(names.span_of, wide), wide.columns.name, *dating])
    for key in wide:
        if (span := names.span_of(key, unit or names.HOUR)) is None:
            continue
        if span in keys:
            raise ValueError(f"{keys[span]!r} and {key!r} are the same duration. Keep one.")
        keys[span] = key
    if not keys:
        raise ValueError(f"No duration shows in the columns {listing(map(repr, wide))}. {LAYOUTS}")
    if unit is None and any(map(names.is_number, keys.values())):
        doubts.append(
            "The durations have no unit, so they are taken as hours. If they are not, the "
            "intensities are wrong: write them like '30min' or '2D'."
        )
    labels = {span: names.label_of(span, keys[span]) for span in sorted(keys)}
    years = _years(wide.index)
    read = {span: _series(wide[keys[span]], labels[span], years) for span in labels}
    series = {span: data for span, data in read.items() if data is not None}
    if not series:
        raise ValueError(f"No duration has {FEWEST_MAXIMA} years of maxima. {LAYOUTS}")
    if scant := [labels[span] for span in labels if span not in series]:
        doubts.append(f"Left out {listing(scant)}, with under {FEWEST_MAXIMA} years of maxima.")
    missing = sum(len(wide) - len(data) for data in series.values())
    notes = [
        f"Took the table as annual maxima: {counted(len(wide), 'year')} of "
        f"{counted(len(series), 'duration')}, with {counted(missing, 'cell')} missing."
    ]
    if unused := [key for key in wide if key not in keys.values()]:
        notes.append(f"These columns name no duration, and are not used: {listing(unused)}.")
    labels = {span: labels[span] for span in series}
    return DurationMaxima(series, labels, wide.attrs.get("name"), notes, doubts)


def _chosen(found: DurationMaxima, labels: dict[pd.Timedelta, str]) -> DurationMaxima:
    if absent := [label for span, label in labels.items() if span not in found.series]:
        raise ValueError(
            f"The table has no maxima for {listing(absent)}. Choose among "
            f"{listing(found.labels.values(), 20)}."
        )
    return replace(found, series={span: found.series[span] for span in labels}, labels=labels)
