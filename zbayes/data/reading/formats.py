"""Formats whose layout is fixed, and need not be worked out: NetCDF, Parquet and GHCN-Daily."""

import calendar
import io
import re
from typing import Any

import numpy as np
import pandas as pd

from zbayes._advice import option
from zbayes._messages import counted
from zbayes.data.columns import as_measured
from zbayes.data.labelled import dates_in, on_one_clock, time_dimension, units_of
from zbayes.data.reading import source
from zbayes.data.reading.notes import Log, name_lines, quote_all, quoted
from zbayes.data.reading.options import Options, name_key
from zbayes.data.reading.status import rows_with
from zbayes.data.reading.table import Table

_GHCN = r"[A-Z0-9]{11}(\d{4})(0[1-9]|1[0-2])([A-Z0-9*]{4})[ \d-]{4}\d"
_HEAD, _DAY, _VALUE = 21, 8, 5
_UNITS = {"PRCP": "tenths of a mm", "SNOW": "mm", "SNWD": "mm"}
_UNITS |= dict.fromkeys(("TMAX", "TMIN", "TAVG"), "tenths of a degree Celsius")


def fixed_table(raw: bytes, options: Options, log: Log) -> Table | None:
    if raw.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        return _netcdf(raw, options, log)
    if raw.startswith(b"PAR1") and b"\0" in raw:
        return _parquet(raw, log)
    ghcn = re.match(_GHCN.encode(), raw.removeprefix(b"\xef\xbb\xbf")[:40])
    return _ghcn(source.decode(raw, options)[0], options, log) if ghcn else None


def _as_table(frame: pd.DataFrame) -> Table:
    if frame.empty:
        raise ValueError("The file is empty.")
    columns = []
    for _, column in frame.items():
        if isinstance(column.dtype, pd.DatetimeTZDtype):
            column = on_one_clock(pd.DatetimeIndex(column)).to_series()
        if isinstance(column.iloc[0], bytes):
            column = column.str.decode("utf-8", "replace")
        columns.append(column.astype(str).where(column.notna(), "").tolist())
    named = next((cell.calendar for cell in frame.iloc[0] if hasattr(cell, "calendar")), None)
    rows, lines = list(zip(*columns, strict=True)), np.arange(len(frame)) + 1
    return Table(list(map(str, frame)), rows, lines, ",", calendar=named)


def _parquet(raw: bytes, log: Log) -> Table:
    from pyarrow import parquet

    with source.damage_reported("Parquet file"):
        about = parquet.read_metadata(io.BytesIO(raw))
    source.refuse_beyond(about.num_rows * about.num_columns, source.MOST_CELLS, "cells")
    with source.damage_reported("Parquet file"):
        frame = pd.read_parquet(io.BytesIO(raw))
        if any(frame.index.names) or frame.index.dtype.kind not in "iu":
            frame = frame.reset_index(allow_duplicates=True)
    log.note("Read as Parquet; lines are its rows, counting from 1.")
    return _as_table(frame)


def _netcdf(raw: bytes, options: Options, log: Log) -> Table:
    """One variable along its time, with whatever else lies along the same dimensions."""
    import xarray as xr

    with source.damage_reported("NetCDF file, or one in the CDF-5 format"):
        engine = "scipy" if raw.startswith(b"CDF") else "h5netcdf"
        dataset = xr.open_dataset(io.BytesIO(raw), engine=engine, decode_cf=False)
        try:
            dataset = xr.decode_cf(dataset, decode_timedelta=False)
        except ValueError:
            dataset = xr.decode_cf(dataset, decode_times=False)
            found = {key: at[0] for key in dataset.indexes if (at := dates_in(dataset[key]))}
            dataset = dataset.assign_coords(found)
            if not found:
                log.doubt("The file's unit of time is none that is known, so it has no dates.")
    bounds = {one.attrs.get("bounds") for one in dataset.variables.values()}
    series = (key for key, one in dataset.items() if one.ndim and one.dtype.kind in "iuf")
    name = _chosen({key: dataset[key].size for key in series if key not in bounds}, options)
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
        raise ValueError(
            f"{quoted(name)} has several series. Pick one, as with {ways}, or as a grid with "
            f"{option('dim', along)}."
        )
    source.refuse_beyond(dataset[name].size * len(dataset.variables), source.MOST_CELLS, "cells")
    with source.damage_reported("NetCDF file"):
        dataset[name] = as_measured(dataset[name], from_file=True)
        frame = dataset.to_dataframe([*(dim for dim in dims if dim != along), along]).reset_index()
    log.note(f"Read {quoted(name)} of a NetCDF file; lines are its values, counting from 1.")
    options.roles["column"], table = name, _as_table(frame)
    table.units = units_of(dataset[name])
    return table


def _chosen(sizes: dict[Any, int], options: Options) -> str:
    """The variable that `column` names, or else the only one of the largest size."""
    chosen = [name for name, size in sizes.items() if size == max(sizes.values())]
    if (wanted := options.roles.get("column")) is not None:
        alike = [name for name in sizes if name_key(name) == name_key(wanted)]
        chosen = [wanted] if wanted in sizes else alike
    if len(chosen) != 1:
        way_out = f" Give {option('column')} one of {quote_all(sizes, 20)}." if sizes else ""
        cause = "Several variables could be meant" if chosen else "There is no such variable"
        raise ValueError(f"{cause}.{way_out}")
    return chosen[0]


def _ghcn(text: list[str], options: Options, log: Log) -> Table:
    """The days of the element that `column` names."""
    starts = {n: start for n, line in enumerate(text, 1) if (start := re.match(_GHCN, line))}
    if damaged := [n for n, line in enumerate(text, 1) if line.strip() and n not in starts]:
        raise ValueError(f"This GHCN-Daily file is damaged in {name_lines(damaged)}.")
    wanted = _chosen({start[3]: 1 for start in starts.values()}, options)
    rows, lines, failed = list[tuple[str, ...]](), list[int](), list[int]()
    for number in (n for n, start in starts.items() if start[3] == wanted):
        year, month, line = int(starts[number][1]), int(starts[number][2]), text[number - 1]
        for day in range(calendar.monthrange(year, month)[1]):
            value = (field := line[_HEAD + _DAY * day :].ljust(_DAY))[:_VALUE]
            if field[_VALUE + 1] != " ":
                value, failed = "", [*failed, number]
            rows.append((line[:11], f"{year}-{month:02}-{day + 1:02}", value))
            lines.append(number)
    unit = _UNITS.get(wanted, "its own unit")
    log.note(f"Read {quoted(wanted)} of a GHCN-Daily file, in {unit}.")
    if failed:
        values = f"{counted(len(failed), 'value')} that failed NOAA's quality checks"
        log.doubt(f"Took {values} as missing: {name_lines(failed)}.")
    return Table(["station", "date", wanted], rows, np.array(lines), ",")
