"""Each gauge's record, from a dict, a grouped Series, or a wide or a long table."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from zbayes._messages import listing
from zbayes.data.duration_names import year_heading
from zbayes.data.labelled import dates_in

_GAUGE_HEADING = re.compile(r"(station|site|gau?ge|id)([ _]?(id|no|number|name|code))?")


def _holds_years(column: pd.Series) -> bool:
    """Levels in millimetres can lie among the years, but do not step by one."""
    known = pd.to_numeric(column.dropna(), errors="coerce").astype(float)
    if len(known) < 2 or not (known.between(1001, 2999) & (known % 1 == 0)).all():
        return False
    steps = known.diff().abs().dropna()
    in_turn = known.nunique() > 1 and (steps <= 1).mean() > 0.5
    in_order = known.is_monotonic_increasing and known.is_unique
    return bool(in_turn or in_order or year_heading([column.name]) is not None)


def _times(column: pd.Series) -> pd.Index | None:
    """The column as an index of dates or of years, if it is either."""
    if dates_in(column) is not None:
        return pd.Index(column)
    return (
        pd.Index(pd.to_numeric(column).astype(int), name="year") if _holds_years(column) else None
    )


def _names_gauges(column: pd.Series) -> bool:
    is_text = column.notna().any() and pd.to_numeric(column, errors="coerce").isna().all()
    return bool(is_text or _GAUGE_HEADING.fullmatch(str(column.name).strip().casefold()))


def _is_grouping(labels: pd.Series) -> bool:
    """Whether nearly every row has one of a few labels, as a column of remarks does not."""
    return bool(labels.notna().mean() > 0.9 and 1 < labels.nunique() < len(labels) / 2)


def _indexed_by_time(table: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """The table without its columns of times and row numbers, and whether it is now dated."""
    if any(table.index.names) and not set(table.index.names) & set(table):
        table = table.reset_index()
    counting = np.arange(len(table))
    table = table[[name for name in table if not np.array_equal(table[name], counting)]]
    times = {name: found for name in table if (found := _times(table[name].dropna())) is not None}
    if not times:
        return table, dates_in(table.index) is not None
    finest = max(times, key=lambda name: times[name].nunique())
    if (undated := table[finest].isna() & table.notna().any(axis=1)).any():
        raise ValueError(f"{finest!r} is missing in {undated.sum()} of the rows. Fill it in.")
    return table.dropna(subset=[finest]).drop(columns=list(times)).set_axis(times[finest]), True


def _of_table(given: pd.DataFrame) -> dict[Hashable, Any]:
    if given.columns.has_duplicates:
        raise ValueError(f"Columns repeat: {listing(given.columns)}. Name each gauge once.")
    table, is_dated = _indexed_by_time(given)
    labels = [name for name in table if _names_gauges(table[name])]
    values = [name for name in table if name not in labels]
    if len(labels) == len(values) == 1 and table[labels[0]].notna().all():
        grouped = table.groupby(labels[0], sort=False, observed=True)[values[0]]
        records = {name: column.dropna() for name, column in grouped}
    elif any(_is_grouping(table[name]) for name in labels):
        records = {}
    else:
        records = {name: table[name].dropna() for name in table}
    if not records or (is_dated and any(one.index.has_duplicates for one in records.values())):
        raise ValueError(
            f"The gauges cannot be told apart in a table of {listing(map(repr, given))}. Give a "
            "column for each gauge and a row for each year or date; or group the rows, as in "
            "table.set_index('year').groupby('station')['value']."
        )
    return records


def records_by_name(records: object) -> dict[Hashable, Any]:
    if isinstance(records, pd.api.typing.SeriesGroupBy):
        return dict(iter(records))
    if isinstance(records, pd.DataFrame):
        return _of_table(records)
    if not isinstance(records, Mapping):
        raise ValueError(
            "A region takes a dict of records, such as {'north': [...], 'south': [...]}; got "
            f"{type(records).__name__}."
        )
    return dict(records)
