"""The main job on many series, as one tidy table."""

from __future__ import annotations

import copy
from collections.abc import Callable, Hashable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from zbayes._advice import option
from zbayes._messages import listing
from zbayes._types import Cluster, Covariates, FilePath, PriorsByName, Seed
from zbayes.data.container import Data, DataLike
from zbayes.data.grid import Grid
from zbayes.data.grid_source import is_array
from zbayes.data.writing import to_csv_text, write_atomically
from zbayes.families.registry import own_families
from zbayes.likelihood.tail import TailLike
from zbayes.workflows.analysis.analyze import analysis_settings
from zbayes.workflows.batches import regions
from zbayes.workflows.batches.each_series import analysed, asked_of, rows_of_series, warn_of
from zbayes.workflows.batches.grid_analyses import Cells, analyze_grid
from zbayes.workflows.batches.parallel import Run, Workers, recorded_settings
from zbayes.workflows.batches.sources import extracted, readable, split
from zbayes.workflows.legacy import formats
from zbayes.workflows.region.region import Region, RegionLike
from zbayes.workflows.rules import RULES
from zbayes.workflows.settings import PERIODS, Settings

if TYPE_CHECKING:
    import xarray as xr


def _recorded(settings: Settings) -> dict[str, Any]:
    """What a folder keeps of the settings, and holds a resumed run to."""
    compete = settings.families is None and RULES[settings.weights].takes_own_families
    own = [one.key for one in own_families()] if compete else []
    recorded = {**settings.to_json(), "own_families": own, "region": regions.fingerprint(settings)}
    return recorded | {name: getattr(settings, name) for name in formats.LATER_DEFAULTS}


def analyze_many(
    source: FilePath | pd.DataFrame | Mapping[Hashable, DataLike] | xr.DataArray,
    column: str | None = None,
    by: str | Sequence[str] | None = None,
    *,
    dim: str | None = None,
    periods: ArrayLike | None = None,
    per_year: float | None = None,
    prob: float = 0.95,
    kind: str | None = None,
    lives: ArrayLike | None = None,
    times: ArrayLike | None = None,
    families: Sequence[str] | None = None,
    zeros: str | None = None,
    zero_limit: float | None = None,
    cure: bool = False,
    tail: TailLike | None = None,
    region: RegionLike | None = None,
    fixed: Mapping[str, float] | None = None,
    priors: PriorsByName | None = None,
    weights: str | None = None,
    trend: str | None = None,
    formulas: Mapping[str, str] | None = None,
    at: Covariates | None = None,
    extract: Callable[[Data], Data] | None = None,
    seed: Seed = None,
    n_jobs: int | None = None,
    client: Cluster | None = None,
    out: FilePath | None = None,
    progress: bool | None = None,
    **read_options: str | float | Sequence[str | float] | None,
) -> pd.DataFrame | xr.Dataset:
    """Run `analyze` on each series. One that fails is reported, and the rest go on.

    Parameters
    ----------
    source : path, DataFrame, dict or DataArray
        A file or a table, split by `by`; a dict of series; or a grid, with a series in each cell.
    column : str
        The column of values.
    by : str or list of str
        The columns that identify a series; for a dict, names for the parts of its keys.
    dim : str, optional
        For a DataArray or a NetCDF file: the dimension along which each cell's series runs.
    periods, per_year, prob, lives, times, at
        As in `analyze`, but `at` is one row.
    kind, families, zeros, zero_limit, cure, tail, fixed, priors, trend, formulas
        As in `analyze`.
    region : Region or True, optional
        As in `analyze`; True makes one of these series, so that each learns from the others. The
        folder `out` keeps it as ``region.nc``, and a resumed run uses that one. Series may be
        added, but the run is refused if one of the region's has changed or gone.
    weights : {"evidence", "stacking"}, optional
        By default the rule that the folder `out` was begun under, or else ``"evidence"``.
    extract : callable, optional
        What to analyse of each series, such as ``lambda rain: rain.maxima(year_starts=10)``.
    seed : int, optional
        Each series' result depends on this, its key and its data, and not on the workers.
    n_jobs, client, progress
        As in `simulate`.
    out : path, optional
        A folder for each finished series, from which an interrupted run resumes, and for the
        table, as ``results.csv``.
    **read_options
        For a file, as in `read`. For a table, the names of its ``event``, ``upper``, ``entry``,
        ``count``, ``cause`` and ``time`` columns. For a grid, ``missing`` and ``allow_negative``.

    Returns
    -------
    DataFrame
        One row for each series and ``period``: the key, the averaged ``estimate``, ``lower``,
        ``upper`` and ``predictive``, the ``status`` (``ok``, or ``failed`` with a ``reason``), the
        ``best`` family and its ``best_weight``, ``n``, ``n_zero``, ``doubts``, ``notes`` and
        ``kind``. A trend adds the ``year`` of the levels and the ``change_a_decade``.
        `lives` and `times` get rows too, for the B-life at a ``probability`` and the share failed
        by a ``time``. ``attrs`` holds the ``seed`` and the ``notes`` on the file and
        the region.
    Dataset
        For a grid: the same on its coordinates and ``period``. A cell with no values has the
        ``status`` ``empty``.

    Examples
    --------
    >>> import zbayes as zb
    >>> series = {"north": [31, 45, 28, 60, 39, 52], "south": [12, 20, 17, 33, 15, 24]}
    >>> zb.analyze_many(series, periods=[10], families=["gumbel"], seed=1)["status"].tolist()
    ['ok', 'ok']
    """
    implied = formats.implied_run_settings(locals())
    earlier = recorded_settings(out, implied)
    if periods is None and lives is None and times is None:
        periods = PERIODS
    settings = analysis_settings(formats.resumed_arguments(locals(), earlier))
    settings = formats.resumed_settings(settings, earlier)
    settings = regions.with_kept_region(settings, region, out, earlier)
    if settings.at and len(pd.DataFrame(settings.at)) > 1:
        raise ValueError(f"Many series take one row of covariates in {option('at')}.")
    if settings.options.columns:
        read_options["covariates"] = sorted(settings.options.columns)
    workers = Workers(n_jobs, client, progress)

    def begun(records: Mapping[Any, DataLike]) -> tuple[Settings, Run]:
        """With the region of these records, if there is to be one."""
        own = settings
        if own.region is not None:
            own = regions.among_series(own, region, out, records)
        run = Run(_recorded(own), seed, out, implied)
        regions.keep_region(own, out)
        return own, run

    if dim is not None or is_array(source):
        negative = bool(read_options.pop("allow_negative", False))
        missing = read_options.pop("missing", None)
        unused = {"by": by, "lives": lives, "times": times, "formulas": formulas, **read_options}
        if given := [option(name) for name, value in unused.items() if value is not None]:
            raise ValueError(
                f"A grid gives each cell's return levels, so leave out {listing(given)}."
            )
        cells = Cells(Grid(source, dim, column, missing), negative, extract)
        is_of_cells = settings.region is not None and not isinstance(region, Region)
        return analyze_grid(cells, *begun(cells.for_region() if is_of_cells else {}), workers, out)
    names, series, notes = split(
        source, column, [by] if isinstance(by, str) else list(by or []), read_options
    )
    series = extracted(series, extract)
    if not series:
        raise ValueError("There are no series to analyse.")
    # A dict's own series may be indexed by their years, which a Data does not keep.
    settings, run = begun(
        source if isinstance(source, Mapping) and not extract else readable(series)
    )
    keys, rows, asked = [], [], asked_of(settings)
    for (key, data), found in zip(
        series.items(), analysed(series, settings, run, workers), strict=True
    ):
        if isinstance(data, Data):  # What holds for the whole file is said once, in attrs.
            data = copy.copy(data)
            data.notes = tuple(note for note in data.notes if note not in notes)
        rows += rows_of_series(data, found, asked)
        keys += [key] * len(asked)
    body = pd.DataFrame(rows)
    table = pd.DataFrame(keys, columns=[f"{n}_key" if n in body else n for n in names]).join(body)
    if isinstance(settings.region, Region):
        notes = [*notes, *settings.region.notes]
    table.attrs.update(seed=run.seed, notes=notes)
    if out is not None:
        write_atomically(Path(out) / "results.csv", to_csv_text(table))
    each = body[:: len(asked)]
    warn_of(len(series), each["status"] != "ok", each["doubts"] != "", each["notes"] != "")
    return table
