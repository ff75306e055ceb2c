"""The main job on every cell of a grid."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from zbayes._types import FilePath
from zbayes.data.container import Data, DataLike
from zbayes.data.grid import Cell, Grid
from zbayes.data.writing import write_netcdf
from zbayes.workflows.batches.each_series import LEVELS, analysed, asked_of, rows_of_series, warn_of
from zbayes.workflows.batches.grids import MOST_IN_REGION, Layers
from zbayes.workflows.batches.parallel import Run, Workers
from zbayes.workflows.batches.sources import Series, attempt, extracted, readable
from zbayes.workflows.region.region import Region
from zbayes.workflows.settings import Settings

if TYPE_CHECKING:
    import xarray as xr


def analyze_grid(
    grid: Grid,
    allow_negative: bool,
    extract: Callable[[Data], Data] | None,
    settings: Settings,
    begun: Callable[[Mapping[Any, DataLike]], tuple[Settings, Run]],
    workers: Workers,
    out: FilePath | None,
) -> xr.Dataset:
    def series_of(block: Mapping[Cell, np.ndarray]) -> Series:
        made = {grid.label(k): attempt(grid.series, v, allow_negative) for k, v in block.items()}
        if len(made) < len(block):
            raise ValueError(
                "Some cells have the same coordinates. Make them unique, or drop them."
            )
        return extracted(made, extract)

    some = {} if settings.region is None else series_of(grid.spread_out(MOST_IN_REGION))
    (settings, run), layers = begun(readable(some)), Layers(grid)
    for block in grid.blocks():
        series = series_of(block)
        found = analysed(series, settings, run, workers)
        for cell, data, one in zip(block, series.values(), found, strict=True):
            first, *_ = rows = rows_of_series(data, one, asked_of(settings))
            del first["period"], first["notes"]
            layers.put(cell, first | {name: [row[name] for row in rows] for name in LEVELS})
    levels = layers.dataset(settings.periods)
    notes = settings.region.notes if isinstance(settings.region, Region) else []
    levels.attrs.update(
        name=grid.name or "", seed=str(run.seed), prob=settings.prob, notes=" ".join(notes)
    )
    if grid.units and extract is None:  # A total of rates has other units.
        for name in LEVELS:
            levels[name].attrs["units"] = grid.units
    if out is not None:
        write_netcdf(Path(out) / "results.nc", levels)
    warn_of(levels["status"].size, levels["status"] == "failed", levels["doubts"] != "")
    return levels
