"""NetCDF and Parquet files as tables."""

import io
from typing import Any

import numpy as np
import pandas as pd

from zbayes._advice import option
from zbayes.data.columns import as_measured
from zbayes.data.labelled import dates_in, time_dimension, units_of
from zbayes.data.reading import source
from zbayes.data.reading.notes import Log, quote_all, quoted
from zbayes.data.reading.options import Options, name_key
from zbayes.data.reading.status import rows_with
from zbayes.data.reading.table import Table

NETCDF, PARQUET = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"), b"PAR1"


def _as_table(frame: pd.DataFrame) -> Table:
    if frame.empty:
        raise ValueError("The file is empty.")
    columns, calendar = [], None
    for _, column in frame.items():
        if column.dtype.kind in "MO" and (dated := dates_in(column, text=False)):
            spelt = np.datetime_as_string(dated[0].to_numpy(), "s")  # This pads early years.
            column, calendar = pd.Series(spelt).mask(dated[0].isna()), calendar or dated[1]
        text = column.astype(str).where(column.notna(), "")
        if isinstance(column.iloc[0], bytes):
            text = column.str.decode("utf-8", "replace").fillna("")
        columns.append(text.tolist())
    rows, lines = list(zip(*columns, strict=True)), np.arange(1, len(frame) + 1)
    return Table(list(map(str, frame.columns)), rows, lines, ",", calendar=calendar)


def parquet_table(raw: bytes, log: Log) -> Table:
    from pyarrow import parquet

    with source.damage_reported("Parquet file"):
        about = parquet.read_metadata(io.BytesIO(raw))
        source.refuse_beyond(about.num_rows * about.num_columns, source.MOST_CELLS, "cells")
        frame = pd.read_parquet(io.BytesIO(raw))
        if any(frame.index.names) or frame.index.dtype.kind not in "iu":
            frame = frame.reset_index(allow_duplicates=True)
    log.note("Read as Parquet; lines are its rows, counting from 1.")
    return _as_table(frame)


def netcdf_table(raw: bytes, options: Options, log: Log) -> Table:
    """One variable along its time, with whatever else lies along the same dimensions."""
    import xarray as xr

    with source.damage_reported("NetCDF file, or one in the CDF-5 format"):
        engine = "scipy" if raw.startswith(b"CDF") else "h5netcdf"
        dataset = xr.open_dataset(io.BytesIO(raw), engine=engine, decode_cf=False)
        try:
            dataset = xr.decode_cf(dataset, decode_timedelta=False)
        except ValueError:
            dataset = xr.decode_cf(dataset, decode_times=False)
            log.doubt("The file's unit of time is none that xarray knows, so it has no dates.")
    name = _variable(dataset, options)
    dims = dataset[name].dims
    dataset = dataset.drop_dims(set(dataset.dims) - set(dims))
    along, unpicked = time_dimension(dataset, dims), {}
    for dim in (dim for dim in dims if dim != along):
        own = {key: one for key, one in dataset.variables.items() if one.dims == (dim,)}
        labels = _as_table(pd.DataFrame({dim: dataset[dim], **own}))
        kept = np.ones(len(labels.rows), bool)
        for key, values in options.where.items():
            for position in labels.matches(key):
                kept &= rows_with(labels.column(position), values)
        dataset = dataset.isel({dim: kept})
        if kept.sum() > 1 and not any(map(labels.matches, options.by)):
            unpicked[dim] = labels.column(0).cells[kept][0]
    if unpicked:
        ways = f"{option('where', options.where | unpicked)}, or analyse each with {option('by')}"
        raise ValueError(f"{quoted(name)} has several series. Pick one, as with {ways}.")
    source.refuse_beyond(dataset[name].size * len(dataset.variables), source.MOST_CELLS, "cells")
    with source.damage_reported("NetCDF file"):
        dataset[name] = as_measured(dataset[name], from_file=True)
        frame = dataset.to_dataframe([*(dim for dim in dims if dim != along), along]).reset_index()
    log.note(f"Read {quoted(name)} of a NetCDF file; lines are its values, counting from 1.")
    options.roles["column"], table = name, _as_table(frame)
    table.units = units_of(dataset[name])
    return table


def _variable(dataset: Any, options: Options) -> str:
    bounds = {one.attrs.get("bounds") for one in dataset.variables.values()}
    series = (name for name, one in dataset.items() if one.ndim and one.dtype.kind in "iuf")
    sizes = {name: dataset[name].size for name in series if name not in bounds}
    chosen = [name for name, size in sizes.items() if size == max(sizes.values())]
    if (wanted := options.roles.get("column")) is not None:
        alike = [name for name in sizes if name_key(name) == name_key(wanted)]
        chosen = [wanted] if wanted in sizes else alike
    if len(chosen) != 1:
        way_out = f" Give {option('column')} one of {quote_all(sizes, 20)}." if sizes else ""
        cause = "Several variables could be meant" if chosen else "There is no such variable"
        raise ValueError(f"{cause}.{way_out}")
    return chosen[0]
