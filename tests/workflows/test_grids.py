"""A series in each cell of a DataArray or a NetCDF file."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx
from scipy import stats

import zbayes as zb
from zbayes.cli import main
from zbayes.data import grid as grid_module
from zbayes.workflows.batches import each_series

QUICK = {"families": ["gumbel"], "periods": [10, 100], "seed": 1, "n_jobs": 1}


@pytest.fixture(scope="module")
def maxima():
    values = np.random.default_rng(0).gumbel(40, 10, (2, 30, 3))
    values[0, :, 0], values[1, :, 2], values[1, :4, 0] = np.nan, 7.0, np.nan
    coords = {"lat": [50.0, 50.5], "year": range(1991, 2021), "lon": [4.0, 4.5, 5.0]}
    array = xr.DataArray(values, coords, name="rain", attrs={"units": "mm"})
    return array.assign_coords(height=(("lat", "lon"), np.arange(6).reshape(2, 3)))


@pytest.fixture(scope="module")
def levels(maxima):
    return zb.analyze_many(maxima, dim="year", **QUICK)


def test_each_cell_has_its_own_levels_and_status_on_the_grids_coordinates(maxima, levels):
    assert levels["estimate"].dims == ("period", "lat", "lon")
    assert levels["height"].equals(maxima["height"]) and levels["upper"].units == "mm"
    assert levels["status"].to_numpy().tolist() == [["empty", "ok", "ok"], ["ok", "ok", "failed"]]
    assert "are equal" in levels["reason"][1, 2].item() and levels["n"][1, 0] == 26
    assert levels["estimate"].isnull().all("period").equals(levels["status"] != "ok")
    level = stats.gumbel_r(*stats.gumbel_r.fit(maxima[0, :, 2])).isf(0.01)
    assert levels["estimate"].sel(period=100, lat=50, lon=5).item() == approx(level, rel=0.03)


def test_answers_depend_on_neither_the_blocks_nor_the_part_of_the_grid(maxima, levels, monkeypatch):
    monkeypatch.setattr(grid_module, "_MOST_VALUES", 60)
    assert max(map(len, grid_module.Grid(maxima, "year").blocks())) == 2
    assert zb.analyze_many(maxima, dim="year", **QUICK).equals(levels)
    part = zb.analyze_many(maxima.isel(lon=[1]), **QUICK)
    assert part["estimate"].equals(levels["estimate"].isel(lon=[1]))


def test_a_run_resumes_without_fitting_again(maxima, levels, tmp_path, monkeypatch):
    zb.analyze_many(maxima, dim="year", out=tmp_path, **QUICK)
    monkeypatch.setattr(each_series, "_one_series", pytest.fail)
    assert zb.analyze_many(maxima, dim="year", out=tmp_path, **QUICK).equals(levels)
    with xr.open_dataset(tmp_path / "results.nc") as saved:
        assert saved["estimate"].equals(levels["estimate"])


def test_a_region_of_cells_is_that_of_the_same_series(maxima):
    found = zb.analyze_many(maxima, dim="year", region=True, **QUICK)
    cells = maxima.stack(cell=["lat", "lon"]).dropna("cell", how="all").T
    series = {
        tuple(map(str, one["cell"].item())): zb.Data(one.to_numpy(), time=maxima["year"].to_numpy())
        for one in cells
    }
    table = zb.analyze_many(series, region=True, **QUICK).query("period == 100").dropna()
    own = found["estimate"].sel(period=100).to_numpy().ravel()
    assert own[~np.isnan(own)] == approx(table["estimate"].to_numpy())


def test_estimates_on_a_grid_are_scipys(maxima):
    found = zb.estimate_many(maxima, "gumbel", dim="year")
    assert found["status"].to_numpy().tolist() == [["empty", "ok", "ok"], ["ok", "ok", "failed"]]
    own = found.sel(lat=50.5, lon=4)
    assert [own["mu"], own["sigma"]] == approx(stats.gumbel_r.fit(maxima[1, 4:, 0]), rel=1e-4)


def test_the_command_line_goes_from_a_models_days_to_levels_and_a_map(tmp_path, capsys):
    time = xr.date_range("2041-01-01", periods=3600, calendar="360_day", use_cftime=True)
    days = np.random.default_rng(1).gamma(0.3, 9, (3600, 1, 2))
    rain = xr.DataArray(days, {"time": time, "y": [0], "x": [0, 1]}, name="pr")
    rain.to_netcdf(path := tmp_path / "in.nc", engine="h5netcdf")
    flags = ["--dim", "time", "--maxima", "--family", "gumbel", "--jobs", "1"]
    assert main(["analyze", str(path), *flags, "--out", str(tmp_path / "run")]) == 0
    assert "Over 2 cells, the 100-year level runs from" in capsys.readouterr().out
    assert (tmp_path / "run" / "report.html").read_text().count("<figure>") == 4
    level = stats.gumbel_r(*stats.gumbel_r.fit(days[:, 0, 1].reshape(10, 360).max(1))).isf(0.1)
    with xr.open_dataset(tmp_path / "run" / "results.nc") as saved:
        assert saved["n"].to_numpy().tolist() == [[10, 10]]
        assert saved["estimate"].sel(period=10, y=0, x=1).item() == approx(level, rel=0.1)
    assert main(["analyze", str(path), *flags, "--out", str(path)]) == 2


def test_what_is_no_grid_is_refused(maxima):
    for source, given, cause in (
        (maxima, {"dim": "time"}, "'lat', 'year', 'lon'"),
        (maxima[0, :, 1], {"dim": "year"}, "at least one more dimension"),
        (maxima * np.nan, {"dim": "year"}, "Every cell of the grid is empty"),
        (maxima, {"dim": "year", "lives": [0.1]}, "leave out lives="),
        (pd.DataFrame({"a": [1]}), {"dim": "year"}, "takes a DataArray or a NetCDF file"),
    ):
        with pytest.raises(ValueError, match=cause):
            zb.analyze_many(source, **given)
