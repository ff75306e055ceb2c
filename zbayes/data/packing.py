"""A `Data` as plain arrays and a JSON record, for saving."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from zbayes.data.container import Data, Historical, Storms
from zbayes.data.sample import COLUMNS

_FLAGS = ("latest", "retired")


def plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, str | int | float) else str(value)


def _pack_column(column: pd.Series) -> tuple[np.ndarray, dict[str, Any]]:
    """A covariate as numbers, and what turns them back."""
    dtype, record = column.dtype, {"name": plain(column.name), "dtype": str(column.dtype)}
    if isinstance(dtype, np.dtype) and dtype.kind in "biufmM":
        values = column.to_numpy()
        return values.view(f"i{dtype.itemsize}") if dtype.kind in "bmM" else values, record
    categorical = pd.Categorical(column)
    levels = [plain(level) for level in categorical.categories]
    return categorical.codes.astype("i4"), {
        **record,
        "levels": levels,
        "ordered": categorical.ordered,
    }


def _unpack_column(values: np.ndarray, record: dict[str, Any]) -> pd.Series:
    if "levels" not in record:
        dtype = np.dtype(record["dtype"])
        return pd.Series(
            values.astype(f"i{dtype.itemsize}").view(dtype) if dtype.kind in "bmM" else values
        )
    column = pd.Series(pd.Categorical.from_codes(values, record["levels"], record["ordered"]))
    if record["dtype"] == "category":
        return column
    if record["dtype"] == "str":  # The default for text in pandas 3, which pandas 2 lacks.
        return column.astype(object).infer_objects()
    nullable = record["dtype"].startswith(("Int", "UInt", "Float", "bool", "string", "datetime"))
    return column.astype(object).astype(record["dtype"] if nullable else object)


def pack(data: Data) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    """Arrays with one entry a row, and everything else."""
    arrays, covariates = {f"data_{name}": getattr(data, name) for name in COLUMNS}, None
    if data.covariates is not None:
        packed = [_pack_column(column) for _, column in data.covariates.items()]
        arrays |= {f"covariate_{i}": values for i, (values, _) in enumerate(packed)}
        covariates = [record for _, record in packed]
    about = {"name": data.name, "notes": data.notes, "derivation": data.derivation}
    about |= {"unread_dates": data.unread_dates, "calendar": data.calendar, "units": data.units}
    record: dict[str, Any] = {**about, "extreme": data.extreme, "covariates": covariates}
    for name in _FLAGS:
        if (flags := getattr(data, name)) is not None:
            arrays[f"data_{name}"] = flags.astype("i1")
    if data.cause is not None:
        arrays["data_cause"], record["cause"] = _pack_column(pd.Series(data.cause, dtype=object))
    if data.time is not None:
        arrays["data_time"], record["time"] = _pack_column(pd.Series(data.time))
    if isinstance(data, Storms):
        record["storms"] = {
            "threshold": data.threshold,
            "years": data.years,
            "separation": data.separation.isoformat(),
            "annual": [data.annual.index.tolist(), data.annual.tolist()],
            "watched": [data.watched.index.tolist(), data.watched.tolist()],
            "is_list": data.is_list,
        }
    if isinstance(data, Historical):
        record["gauged"] = as_record(data.gauged)
    return arrays, record


def as_record(data: Data) -> dict[str, Any]:
    """All of it as JSON data, for rows that a file holds beside those of its fits."""
    arrays, about = pack(data)
    return {"arrays": {name: own.tolist() for name, own in arrays.items()}, "about": about}


def from_record(record: Mapping[str, Any]) -> Data:
    return unpack({name: np.array(own) for name, own in record["arrays"].items()}, record["about"])


def unpack(arrays: Mapping[str, np.ndarray], about: Mapping[str, Any]) -> Data:
    """The inverse of `pack`."""
    data = Data.__new__(Storms if "storms" in about else Historical if "gauged" in about else Data)
    if isinstance(data, Historical):
        data.gauged = from_record(about["gauged"])
    if isinstance(data, Storms):
        own, (years, maxima) = about["storms"], about["storms"]["annual"]
        data.threshold, data.years = own["threshold"], own["years"]
        data.separation = pd.Timedelta(own["separation"])
        data.annual = pd.Series(maxima, pd.Index(years, name="year"), float)
        data.watched = pd.Series(own["watched"][1], own["watched"][0], float)
        data.is_list = own["is_list"]
    for name in _FLAGS:
        if f"data_{name}" in arrays:
            setattr(data, name, arrays[f"data_{name}"].astype(bool))
    if "cause" in about:
        data.cause = _unpack_column(arrays["data_cause"], about["cause"]).to_numpy(object)
    if "time" in about:
        data.time = pd.DatetimeIndex(_unpack_column(arrays["data_time"], about["time"]))
    data.derivation, data.unread_dates = tuple(about["derivation"]), about["unread_dates"]
    data.calendar, data.units, data.extreme = about["calendar"], about["units"], about["extreme"]
    vars(data).update({name: arrays[f"data_{name}"] for name in COLUMNS})
    data.name, data.notes, data.covariates = about["name"], tuple(about["notes"]), None
    if about["covariates"] is not None:
        columns = {
            record["name"]: _unpack_column(arrays[f"covariate_{i}"], record)
            for i, record in enumerate(about["covariates"])
        }
        data.covariates = pd.DataFrame(columns, index=range(len(data)))
    return data
