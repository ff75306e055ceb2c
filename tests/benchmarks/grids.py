"""Whether a daily grid on disk costs time in proportion to its cells, and no more memory."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from harness import Row, best_times, duration, megabytes, run_python
from scipy import stats

# The imports and the first analysis are not timed, as they would flatter the larger grid.
_TIMED = """
import sys, time, warnings
import zbayes as zb
warnings.simplefilter("ignore", zb.FitWarning)
zb.analyze([31, 45, 28, 60, 39, 52, 33, 41], [100], seed=1)
start = time.perf_counter()
levels = zb.analyze_many(sys.argv[1], dim="time", extract=zb.Data.maxima, seed=1, n_jobs=1)
print(time.perf_counter() - start, int((levels["status"] == "ok").sum()))
"""
_DAYS = pd.date_range("1991-01-01", "2020-12-31")


def _rain(shape):
    rng, size = np.random.default_rng(1), (len(_DAYS), *shape)
    depth = rng.standard_gamma(0.7, size, np.float32) * 9 * (rng.random(size, np.float32) < 0.4)
    coords = {"time": _DAYS, "lat": np.arange(shape[0]) / 4, "lon": np.arange(shape[1]) / 4}
    return xr.DataArray(depth, coords, name="rain")


def _analysed(rain):
    """The seconds that the grid took, and its process's peak memory."""
    with tempfile.TemporaryDirectory() as folder:
        rain.to_netcdf(path := Path(folder, "rain.nc"), engine="h5netcdf")
        finished = run_python("-c", _TIMED, path, watch_memory=True)
    seconds, answered = finished.stdout.split()
    if int(answered) != rain[0].size:
        raise RuntimeError(f"Only {answered} of {rain[0].size} cells have an answer.")
    return float(seconds), finished.peak_bytes


def _scipy_seconds_a_cell(rain):
    """From the Gumbel with the same mean and variance."""
    maxima = rain.groupby("time.year").max().to_numpy().reshape(-1, rain[0].size).T.astype(float)

    def fit_all():
        for cell in maxima:
            scale = cell.std() * np.sqrt(6) / np.pi
            stats.genextreme.fit(cell, -0.05, loc=cell.mean() - np.euler_gamma * scale, scale=scale)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # Its search steps outside the support.
        return best_times([fit_all], 1)[0] / len(maxima)


def grids(quick):
    small, large = map(_rain, [(1, 3), (10, 3)] if quick else [(5, 50), (50, 50)])
    few, many = small[0].size, large[0].size
    (short, light), (long, heavy) = _analysed(small), _analysed(large)
    for figure, ours, of_few, ratio, most in (
        ("time", duration(long), duration(short), long / short, 11),
        ("peak memory", megabytes(heavy), megabytes(light), heavy / light, 1.5),
    ):
        yield Row(
            f"{figure}, {many:,} cells of 30 years of days",
            ours,
            f"{few:,} cells: {of_few}",
            ratio,
            f"at most {most}",
            ratio <= most,
        )
    scipy = _scipy_seconds_a_cell(small)
    peer = f"SciPy's GEV fit, given a start: {duration(scipy)}"
    yield Row("time a cell, one worker", duration(long / many), peer, long / many / scipy)
