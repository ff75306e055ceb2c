"""Many series, from a file, a table or a dict. One that cannot be read keeps its error."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from zbayes._advice import option
from zbayes._messages import collecting, listing
from zbayes.data.container import Data, as_data
from zbayes.likelihood.design import require_columns

Series = dict[tuple[Any, ...], Data | ValueError]
_ROLES = ("event", "upper", "entry", "count", "cause", "time")


def attempt(build: Any, *args: Any, **options: Any) -> Data | ValueError:
    try:
        with collecting():  # They stay in the Data's notes, and reach the table from there.
            return build(*args, **options)
    except ValueError as error:
        return error


def _from_frame(frame: pd.DataFrame, column: str, by: list[str], options: dict[str, Any]) -> Series:
    roles = {role: options.pop(role) for role in _ROLES if options.get(role) is not None}
    negative = bool(options.pop("allow_negative", False))
    covariates = options.pop("covariates", None) or []
    if unused := [name for name, value in options.items() if value is not None]:
        raise ValueError(f"{listing(unused)} apply to a file, and not to a DataFrame.")
    require_columns({column, *by, *roles.values(), *covariates}, frame, "the table")
    series: Series = {}
    for key, part in frame.groupby(by, dropna=False, observed=True):
        columns = {role: part[name] for role, name in roles.items()}
        columns["covariates"] = part[covariates] if covariates else None
        if any(pd.isna(value) for value in key):
            series[key] = ValueError(f"These {len(part)} rows have no value in {listing(by)}.")
        else:
            series[key] = attempt(Data, part[column], allow_negative=negative, **columns)
    return series


def split(
    source: Any, column: str | None, by: list[str], options: dict[str, Any]
) -> tuple[list[str], Series, list[str]]:
    """The names of the key's parts, the series, and notes on the file."""
    if isinstance(source, Mapping):
        series = {
            k if isinstance(k, tuple) else (k,): attempt(as_data, v) for k, v in source.items()
        }
        widths = {len(key) for key in series}
        names = by or (
            ["series"] if widths == {1} else [f"key_{i}" for i in range(max(widths, default=0))]
        )
        if widths - {len(names)}:
            raise ValueError(f"Each key must have {len(names)} parts, for {listing(names)}.")
        return names, series, []
    if not by:
        raise ValueError(
            f"Give {option('by')}, the columns that tell one series from another; or for a NetCDF "
            f"grid, {option('dim')}."
        )
    if isinstance(source, pd.DataFrame):
        if column is None:
            raise ValueError(f"Give {option('column')}, the column that holds the values.")
        return by, _from_frame(source, column, by, options), []
    from zbayes.data.reading import read_groups

    found = read_groups(source, column, by=by, **options)
    return by, dict(found.groups), list(found.notes)


def readable(series: Series) -> dict[str, Data]:
    return {" ".join(map(str, k)): one for k, one in series.items() if isinstance(one, Data)}


def extracted(series: Series, extract: Callable[[Data], Data] | None) -> Series:
    if extract is None:
        return series
    return {k: attempt(extract, v) if isinstance(v, Data) else v for k, v in series.items()}
