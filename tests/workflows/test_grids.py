"""A series in each cell of a DataArray or a NetCDF file."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx
from scipy import stats

import zbayes as zb
from zbayes.cli import main
from zbayes.data import grid as grid_module
from zbayes.report import grid_as_text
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
    turned = zb.analyze_many(maxima.isel(lat=[1, 0], lon=[1]).T, **QUICK)["estimate"]
    assert turned.sortby("lat").transpose("period", "lat", "lon").equals(part["estimate"])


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
    rain = rain.assign_attrs(units="mm").expand_dims(height=[2.0])
    rain.to_netcdf(path := tmp_path / "in.nc", engine="h5netcdf")
    flags = ["--dim", "time", "--maxima", "--family", "gumbel", "--jobs", "1"]
    assert main(["analyze", str(path), *flags, "--out", str(tmp_path / "run")]) == 0
    assert "Over 2 cells, the 100-year level runs from" in capsys.readouterr().out
    page = (tmp_path / "run" / "report.html").read_text()
    assert page.count("<figure>") == 4 and "the largest value of each calendar year" in page
    level = stats.gumbel_r(*stats.gumbel_r.fit(days[:, 0, 1].reshape(10, 360).max(1))).isf(0.1)
    with xr.open_dataset(tmp_path / "run" / "results.nc") as saved:
        assert saved["n"].to_numpy().tolist() == [[[10, 10]]] and saved["upper"].units == "mm"
        assert saved["estimate"].sel(period=10, y=0, x=1).item() == approx(level, rel=0.1)
    assert main(["analyze", str(path), *flags, "--out", str(path)]) == 2


def test_years_that_were_dropped_are_noted_and_counted_among_the_cells_with_values(maxima):
    with pytest.warns(zb.FitWarning, match="Of 2 series, 1 had rows dropped"):
        found = zb.analyze_many(maxima.where(maxima.lat > 50).isel(lon=[0, 1]), **QUICK)
    assert "Dropped 4 rows" in found["notes"][1, 0].item()


@pytest.mark.parametrize(
    ("along", "last"),
    [
        (("year", np.arange(1991.0, 2021)), 2020),
        (("year", np.arange(2271, 2301)), 2300),
        (("year", np.arange(1, 31)), 30),
        (("year", np.arange(30.0), {"units": "years since 1991-01-01"}), 2020),
    ],
)
def test_a_trend_takes_a_files_years_however_they_are_written(maxima, along, last, tmp_path):
    cell = maxima.isel(lat=[0], lon=[1]) + 2 * xr.DataArray(np.arange(30), dims="year")
    cell.assign_coords(year=along).to_netcdf(path := tmp_path / "in.nc", engine="h5netcdf")
    found = zb.analyze_many(path, dim="year", trend="shift", **QUICK)
    assert found["year"].item() == last and f"level of {last} " in grid_as_text(found)
    slope = stats.linregress(np.arange(30), cell.squeeze()).slope
    assert found["change_a_decade"].item() == approx(10 * slope, rel=0.25)


def test_a_files_codes_are_gaps_and_its_projection_is_kept(maxima, tmp_path):
    cell = maxima.isel(lat=[0], lon=[1]).assign_attrs(grid_mapping="pole").copy()
    cell[0, :2, 0] = [-9999, 1e20]
    cell["lat"].attrs["bounds"] = "lat_bnds"
    pole = xr.DataArray(0, attrs={"grid_north_pole_latitude": 39.25})
    xr.Dataset({"rain": cell, "pole": pole}).to_netcdf(tmp_path / "in.nc", engine="h5netcdf")
    zb.analyze_many(tmp_path / "in.nc", dim="year", missing=1e20, out=tmp_path / "run", **QUICK)
    with xr.open_dataset(tmp_path / "run" / "results.nc", decode_coords="all") as saved:
        assert saved["n"].item() == 28 and saved["pole"].grid_north_pole_latitude == 39.25
        assert saved["estimate"].encoding["grid_mapping"] == "pole"


def test_a_dimension_may_be_stacked_or_named_like_a_result(maxima, tmp_path):
    part = maxima.isel(lat=[0], lon=[1]).expand_dims(period=["future"])
    zb.analyze_many(part.stack(cell=["lat", "lon"]), out=tmp_path, **QUICK)
    with xr.open_dataset(tmp_path / "results.nc") as saved:
        assert saved["estimate"].dims == ("period", "period_key", "cell")
        assert saved["period_key"].item() == "future" and saved["lon"].item() == 4.5


def test_a_regions_cells_are_scattered_whichever_way_the_grid_lies():
    array = xr.DataArray(np.ones((1, 60, 60)), dims=["time", "y", "x"])
    cells = np.array(list(grid_module.Grid(array, "time").scattered(60)))
    in_ninths, _, _ = np.histogram2d(*cells.T, bins=3, range=[(0, 60)] * 2)
    assert len(cells) == 60 and in_ninths.min() > 0
    assert np.array_equal(np.fliplr(list(grid_module.Grid(array.T, "time").scattered(60))), cells)


def test_a_daily_file_is_never_in_memory_whole(tmp_path, monkeypatch):
    values = np.ones((1000, 40, 50))
    xr.DataArray(values, dims=["time", "y", "x"]).to_netcdf(tmp_path / "in.nc", engine="h5netcdf")
    monkeypatch.setattr(grid_module, "_MOST_VALUES", 50_000)
    grid = grid_module.Grid(tmp_path / "in.nc", "time")
    tracemalloc.start()
    cells = sum(map(len, grid.blocks()))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert cells == 2000 and peak < values.nbytes / 4


def test_an_estimate_that_fails_names_its_cell_and_says_why(maxima, monkeypatch):
    monkeypatch.setattr(grid_module, "_MOST_VALUES", 60)
    spoilt = maxima.copy()
    spoilt[1, 5, 1] = np.inf
    with pytest.warns(zb.FitWarning, match=r"\(50.5, 4.5\) cannot be fitted. Values are infinite"):
        found = zb.estimate_many(spoilt, "gumbel", kind="maxima")
    assert "infinite" in found["reason"][1, 1].item() and found["status"][1, 0] == "ok"


def test_all_blocks_share_one_limit_for_their_zeros(maxima, monkeypatch):
    dry = maxima.where(~(maxima < 33), 0).isel(lon=[1])
    whole = zb.estimate_many(dry, "gamma", dim="year", zeros="censored")
    monkeypatch.setattr(grid_module, "_MOST_VALUES", 30)
    xr.testing.assert_allclose(zb.estimate_many(dry, "gamma", dim="year", zeros="censored"), whole)


def test_a_map_has_north_up_and_joins_longitudes_across_the_meridian(levels):
    odd = levels.assign_coords(lon=[0.0, 1.0, 359.0]).isel(lat=[1, 0]).transpose(..., "lon", "lat")
    ax = zb.plot.level_map(odd.expand_dims(member=[2]))
    assert (ax.get_xlabel(), ax.get_xlim(), ax.get_ylim()) == ("lon", (-1.5, 1.5), (49.75, 50.75))
    shown = ax.collections[0].get_array().filled(np.nan)
    np.testing.assert_array_equal(shown, levels["estimate"].sel(period=100)[:, [2, 0, 1]])
    assert ax.lines[-1].get_xydata().tolist() == [[-1, 50.5]]
    assert zb.plot.level_map(levels.isel(lat=[0])).get_ylim() == (49.5, 50.5)


def test_a_cell_counts_once_for_a_kind_of_doubt(levels):
    doubted = levels.copy(deep=True)
    doubted["doubts"][0, 1] = "It misses the 90% quantile. | It misses the 95% quantile."
    assert "In 1 cell: It misses" in grid_as_text(doubted)


def test_what_is_no_grid_is_refused(maxima):
    for source, given, cause in (
        (maxima, {"dim": "time"}, "'lat', 'year', 'lon'"),
        (maxima[0, :, 1], {"dim": "year"}, "at least one more dimension"),
        (maxima * np.nan, {"dim": "year"}, "Every cell of the grid is empty"),
        (maxima, {"dim": "year", "lives": [0.1]}, "leave out lives="),
        (maxima.sel(lat=slice(51, 49)), {}, "nothing along 'lat'"),
        (maxima.assign_coords(lon=[4, 4, 5]), {}, "the same 'lon'"),
        (maxima, {"missing": "M"}, "takes numbers"),
        ("absent.nc", {"dim": "year"}, "no file 'absent.nc'"),
        (pd.DataFrame({"a": [1]}), {"dim": "year"}, "takes a DataArray or a NetCDF file"),
    ):
        with pytest.raises(ValueError, match=cause):
            zb.analyze_many(source, **given)
