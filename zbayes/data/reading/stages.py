"""The stages of reading a file: its table, the use of each column, and its observations."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from zbayes._advice import option
from zbayes.data.container import Data
from zbayes.data.reading import binary, ghcn, source, workbook
from zbayes.data.reading.choosing import ask_for_column, choose_columns
from zbayes.data.reading.layout import lay_out
from zbayes.data.reading.lifetimes import with_lifetimes
from zbayes.data.reading.notes import Log, quote_all
from zbayes.data.reading.observations import Observations
from zbayes.data.reading.options import Options
from zbayes.data.reading.splitting import text_grid
from zbayes.data.reading.stacking import stack_days, stack_months
from zbayes.data.reading.status import rows_with
from zbayes.data.reading.table import Table


class Reading:
    """A file's table and what its columns are for, which are known even if its values are not."""

    def __init__(self, path: Any, options: Options) -> None:
        self.options, self.log, self.running = options, (log := Log()), None
        table = _table(source.load_bytes(path), options, log)
        if options.start is None:
            table = stack_days(table, options, log) or stack_months(table, options, log) or table
        for name, values in options.where.items():
            column = table.column(table.find(name, "where"))
            kept, test = rows_with(column, values), f"{column.label} is {quote_all(values)}"
            log.note(f"Kept {kept.sum():,} of {len(kept):,} rows, where {test}.")
            table = table.take(np.flatnonzero(kept))
        if options.start is not None:
            table, self.running = with_lifetimes(table, options, log)
        self.table, self.choice = table, choose_columns(table, options, log)

    @cached_property
    def observations(self) -> Observations:
        if "column" not in self.choice.roles:
            raise ask_for_column(self.table, self.choice.candidates)
        return Observations(self.table, self.choice, self.options, self.log, self.running)

    def series(self) -> Data:
        return self.observations.to_data(np.arange(len(self.table.rows)), self.log)


def _table(raw: bytes, options: Options, log: Log) -> Table:
    if raw.startswith(workbook.XLSX):
        return lay_out(workbook.workbook_grid(raw, options, log), options, log)
    if options.sheet is not None:
        raise ValueError(f"This file is no xlsx workbook, so leave out {option('sheet')}.")
    if raw.startswith(binary.NETCDF):
        return binary.netcdf_table(raw, options, log)
    if raw.startswith(binary.PARQUET) and b"\0" in raw:
        return binary.parquet_table(raw, log)
    if ghcn.is_ghcn(raw):
        return ghcn.ghcn_table(source.decode(raw, options)[0], options, log)
    return lay_out(text_grid(raw, options, log), options, log)
