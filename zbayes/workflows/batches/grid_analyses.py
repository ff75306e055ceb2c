"""The main job on every cell of a grid."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from zbayes._types import FilePath
from zbayes.data.container import Data
from zbayes.data.grid import Block, Grid
from zbayes.data.writing import write_netcdf
from zbayes.workflows.batches.each_series import LEVELS, analysed, asked_of, rows_of_series, warn_of
from zbayes.workflows.batches.grids import MOST_IN_REGION, Layers, blocks_with_progress
from zbayes.workflows.batches.parallel import Run, Workers
from zbayes.workflows.batches.sources import Series, attempt, extracted, readable
from zbayes.workflows.region.region import Region
from zbayes.workflows.settings import Settings

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class Cells:
    """A grid, and what is to be analysed of each cell."""

    grid: Grid
    allow_negative: bool
    extract: Callable[[Data], Data] | None

    def series_of(self, block: Block) -> Series:
        grid, negative = self.grid, self.allow_negative
        made = {grid.label(k): attempt(grid.series, v, negative) for k, v in block.items()}
        return extracted(made, self.extract)

    def for_region(self) -> dict[str, Data]:
        return readable(self.series_of(self.grid.scattered(MOST_IN_REGION)))


def _analyse_block(
    cells: Cells, block: Block, settings: Settings, run: Run, workers: Workers, layers: Layers
) -> set[str | None]:
    """Returns the units of what was analysed. A total of rates has other units than the grid."""
    series = cells.series_of(block)
    found = analysed(series, settings, run, workers)
    for cell, data, one in zip(block, series.values(), found, strict=True):
        first, *_ = rows = rows_of_series(data, one, asked_of(settings))
        del first["period"]
        layers.put(cell, first | {name: [row[name] for row in rows] for name in LEVELS})
    return {data.units for data in readable(series).values()}


def analyze_grid(
    cells: Cells, settings: Settings, run: Run, workers: Workers, out: FilePath | None
) -> xr.Dataset:
    layers, units = Layers(cells.grid), set[str | None]()
    for block in blocks_with_progress(cells.grid, workers.progress):
        units |= _analyse_block(cells, block, settings, run, workers, layers)
    levels = layers.dataset(settings.periods)
    notes = settings.region.notes if isinstance(settings.region, Region) else []
    levels.attrs.update(
        name=cells.grid.name or "", seed=str(run.seed), prob=settings.prob, notes=" ".join(notes)
    )
    if len(units) == 1 and (unit := units.pop()):
        for name in LEVELS:
            levels[name].attrs["units"] = unit
    if out is not None:
        write_netcdf(Path(out) / "results.nc", levels)
    status = levels["status"].to_numpy()
    filled = int((status != "empty").sum())
    warn_of(filled, status == "failed", levels["doubts"] != "", levels["notes"] != "")
    return levels
