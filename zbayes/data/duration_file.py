"""Annual maxima by duration, from a file of them or of a dated record."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from zbayes._advice import option
from zbayes._messages import collecting, listing
from zbayes._types import FilePath
from zbayes.data import duration_names as names
from zbayes.data.duration_checks import refuse_headings
from zbayes.data.duration_table import (
    LAYOUTS,
    DurationMaxima,
    of_record,
    of_table,
    refuse_calendar,
    refuse_unclear,
)
from zbayes.data.reading import read
from zbayes.data.reading.api import open_file
from zbayes.data.steps import Duration, regular_step


class DurationFile:
    """A file with the options of `read`, which reads it a column at a time."""

    def __init__(
        self,
        path: FilePath,
        reading: Mapping[str, Any],
        durations: Sequence[Duration] | None = None,
    ) -> None:
        self._path, self._reading, self._durations = path, reading, durations
        self._notes: list[str] = []
        self._doubts: list[str] = []
        table = open_file(path, **reading).table
        self._headings: list[str] = list(table.names)
        self._year = names.year_heading(self._headings)
        self._duration = names.duration_heading(self._headings)
        self._spans: dict[str, Duration] = {one: one for one in table.names if names.span_of(one)}
        if durations and not any(table.header) and len(table.names) == len(durations) + 1:
            self._year, *columns = self._headings
            self._spans = dict(zip(columns, durations, strict=True))
            self._notes.append(f"Took the columns as the year, and then {listing(durations, 20)}.")

    @property
    def is_table(self) -> bool:
        """Whether it has a table's headings, and is no dated record with hours of sunshine, say."""
        if self._duration is None and not self._spans:
            return False
        try:
            with collecting():
                time = read(self._path, **self._reading).time
        except ValueError:
            return self._year is not None or len(self._spans) > 1
        return time is None or time.has_duplicates or regular_step(time) is None

    def maxima(self, **calendar: Any) -> DurationMaxima:
        """`calendar` holds the options of `Data.maxima`, which only a dated record takes."""
        if self._durations is not None and not self.is_table:
            return of_record(read(self._path, **self._reading), self._durations, **calendar)
        refuse_calendar(**calendar)
        if self._year is None:
            refuse_headings(self._headings)
        found = of_table(self._wide() if self._duration is None else self._long(), self._durations)
        return replace(
            found,
            notes=list(dict.fromkeys(self._notes + found.notes)),
            doubts=list(dict.fromkeys(self._doubts + found.doubts)),
        )

    def _column(self, column: object, keys: list[str]) -> pd.DataFrame:
        """The column's values beside its `keys`, indexed by the rows of the file."""
        options = {**self._reading, "column": column, "covariates": keys, "time": False}
        with collecting() as warned:
            data = read(self._path, **options)
        # Gaps are usual in these tables, and the table's own note counts them.
        said = [note for note in data.notes if "with a missing value" not in note]
        self._doubts += [note for note in said if note in " ".join(warned)]
        self._notes += [note for note in said if note not in self._doubts]
        table = pd.DataFrame(data.covariates, range(len(data))).assign(value=data.values)
        return table.rename(columns={self._year: "year"}).set_axis(data.rows)

    def _long(self) -> pd.DataFrame:
        keys = [str(key) for key in (self._year, self._duration) if key is not None]
        others = [one for one in self._headings if one not in keys]
        column = self._reading.get("column") or names.depth_heading(others)
        refuse_headings(others if column is None else [column])
        return self._column(column, keys)

    def _wide(self) -> pd.DataFrame:
        refuse_unclear(self._headings)
        if not self._spans:
            raise ValueError(
                f"No duration shows in the columns {listing(map(repr, self._headings))}. {LAYOUTS} "
                "For a dated record, or for columns with no header, name the durations: "
                f"{option('durations', ['1D', '3D'])}."
            )
        if self._reading.get("column") is not None:
            raise ValueError(f"Each duration has its own column, so leave out {option('column')}.")
        keys, table = [] if self._year is None else [str(self._year)], pd.DataFrame()
        for heading, duration in self._spans.items():
            own = self._column(heading, keys).rename(columns={"value": duration})
            table = table.combine_first(own)
        return table
