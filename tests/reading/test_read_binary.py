"""NetCDF, Parquet and gzip."""

import gzip

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import zbayes as zb
from zbayes.data.reading import read_groups

DAYS = pd.date_range("2001-01-01", periods=730)
RAIN = np.arange(730) % 50 / 4


@pytest.fixture
def netcdf(tmp_path):
    def save(dataset, engine="h5netcdf", **options):
        dataset.to_netcdf(tmp_path / "in.nc", engine=engine, **options)
        return tmp_path / "in.nc"

    return save


def gauge(values=RAIN, time=DAYS):
    return xr.Dataset({"pr": ("time", values, {"units": "mm/day"})}, {"time": time, "lat": 5.5})


@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
@pytest.mark.parametrize(
    "encoding",
    [
        {"_FillValue": 1e20, "dtype": "float32"},
        {"_FillValue": -32767, "dtype": "int16", "scale_factor": 0.25},
        {"missing_value": -1.0, "_FillValue": None},
    ],
)
def test_netcdf_with_fill_values(netcdf, engine, encoding):
    path = netcdf(gauge(np.where(DAYS.day == 9, np.nan, RAIN)), engine, encoding={"pr": encoding})
    with pytest.warns(zb.FitWarning, match="Dropped 24 rows"):
        data = zb.read(path)
    assert (data.name, data.units) == ("pr", "mm/day")
    assert data.values.tolist() == RAIN[DAYS.day != 9].tolist()
    assert list(data.time) == list(DAYS[DAYS.day != 9])


def test_cells_that_were_never_written(netcdf):
    values = np.r_[RAIN[:-1], 9.969209968386869e36].astype("f4")
    assert zb.read(netcdf(gauge(values), encoding={"pr": {"_FillValue": None}})).n == 729


def test_choosing_a_variable(netcdf):
    path = netcdf(gauge().assign(tas=("time", RAIN + 270)))
    with pytest.raises(ValueError, match="column= one of 'pr', 'tas'"):
        zb.read(path)
    assert zb.read(path, "TAS").values.tolist() == (RAIN + 270).tolist()


def test_choosing_a_place(netcdf):
    values = RAIN[:, None, None] + np.array([[0, 100], [200, 300]])
    places = {"time": DAYS, "lat": np.array([50.1, 50.2], "f4"), "site": ["a", "b"]}
    path = netcdf(xr.Dataset({"pr": (("time", "lat", "site"), values)}, places))
    with pytest.raises(ValueError, match=r"where=\{'lat': '50.1', 'site': 'a'\}"):
        zb.read(path)
    data = zb.read(path, where={"lat": 50.2, "site": "a"})
    assert (data.values.tolist(), list(data.time)) == ((RAIN + 200).tolist(), list(DAYS))
    groups = read_groups(path, by="site", where={"lat": 50.1}).groups
    assert [data.values.min() for data in groups.values()] == [0, 100]


@pytest.mark.parametrize(("calendar", "days"), [("noleap", 365), ("360_day", 360)])
@pytest.mark.parametrize("start", [1, 2003, 2297])
def test_model_calendars(netcdf, calendar, days, start):
    time = xr.date_range(f"{start:04}-01-01", periods=3 * days, calendar=calendar, use_cftime=True)
    totals = zb.read(netcdf(gauge(np.ones(3 * days), time))).totals()
    assert totals.values.tolist() == [days] * 3
    assert totals.covariates["year"].tolist() == [start, start + 1, start + 2]


@pytest.mark.parametrize("indexed", [False, True])
def test_parquet(tmp_path, indexed):
    table = pd.DataFrame(
        {"when": DAYS.date, "site": "a", "rain": pd.array(RAIN + 1.234, "Float64")}
    )
    table.loc[3, "rain"] = None
    (table.set_index("when") if indexed else table).to_parquet(tmp_path / "in.parquet")
    data = zb.read(tmp_path / "in.parquet")
    assert data.values.tolist() == np.delete(RAIN + 1.234, 3).tolist()
    assert list(data.time) == list(DAYS.delete(3))


def test_lifetimes_in_parquet(tmp_path):
    pd.DataFrame({"t": [5, 6], "failed": [True, False]}).to_parquet(tmp_path / "in.parquet")
    assert zb.read(tmp_path / "in.parquet", event="failed").event.tolist() == [1, 0]


def test_gzip(read):
    assert read(gzip.compress(b"x\n1.5\n2\n")).values.tolist() == [1.5, 2]


@pytest.mark.parametrize("start", [b"CDF\x01", b"\x89HDF", b"PAR1", b"\x1f\x8b"])
def test_damaged_files(refusal, start):
    assert "damaged" in refusal(start + b"\0\7" * 5)


@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
@pytest.mark.parametrize(
    ("stored", "about"),
    [
        (np.int16([-8, -32767, 0]), {"scale_factor": 0.25, "add_offset": 3.0}),
        (np.int16([4, 900, 12]), {"scale_factor": 0.25, "valid_range": np.int16([0, 800])}),
        (np.int16([4, 900, 12]), {"scale_factor": 0.25, "valid_range": [0.0, 10.0]}),
        (np.float32([1, 777, 3]), {"valid_max": 500.0}),
        (np.float32([1, 999.9, 3]), {"missing_value": "999.9"}),
    ],
)
def test_gaps_that_xarray_leaves_in(netcdf, engine, stored, about):
    path = netcdf(xr.Dataset({"pr": ("time", stored, about)}, {"time": DAYS[:3]}), engine)
    with pytest.warns(zb.FitWarning, match="Dropped 1 row"):
        assert zb.read(path).values.tolist() == [1, 3]


def test_an_opened_variable_may_change_its_units(netcdf):
    about = {"scale_factor": 0.25, "valid_range": [1.0, 9.0]}
    opened = xr.load_dataset(netcdf(xr.Dataset({"pr": ("t", np.int16([4, -32767, 12]), about)})))
    with pytest.warns(zb.FitWarning, match="Dropped 1 row"):
        assert zb.Data(opened["pr"]).values.tolist() == [1, 3]
    converted = opened["pr"][[0, 2]]
    converted /= 1000
    assert zb.Data(converted).values.tolist() == [0.001, 0.003]


def test_a_packed_zero_is_zero(netcdf):
    packing = {"dtype": "int16", "scale_factor": 0.001, "add_offset": 6.0004, "_FillValue": -32767}
    data = zb.read(netcdf(gauge(), encoding={"pr": packing}))
    assert (data.values == 0).tolist() == (RAIN == 0).tolist()


@pytest.mark.parametrize("along", [{"t": np.arange(1980, 1990)}, {"when": ("t", DAYS[:10])}])
def test_more_places_than_times(netcdf, along):
    path = netcdf(xr.Dataset({"pr": (("t", "site"), RAIN[:200].reshape(10, 20))}, along))
    with pytest.raises(ValueError, match="'site': '0'"):
        zb.read(path)
    assert zb.read(path, where={"site": 0}).values.tolist() == RAIN[:200:20].tolist()


def test_years_of_366_days(netcdf):
    time = xr.date_range("2003-01-01", periods=732, calendar="all_leap", use_cftime=True)
    with pytest.warns(zb.FitWarning, match=r"1 row with a 29th of February.*line 60 \('59.0'\)"):
        data = zb.read(netcdf(gauge(np.arange(732.0), time)))
    assert list(data.time) == list(pd.date_range("2003-01-01", "2004-12-31"))
    assert data.maxima(coverage=1).values.tolist() == [365, 731]


@pytest.mark.parametrize(
    ("counts", "about", "first", "freq"),
    [
        (np.arange(30), {"units": "months since 1980-11-15"}, "1980-11", "MS"),
        (
            np.arange(30) + 12.5,
            {"units": "months since 1960-01-01", "calendar": "360"},
            "1961",
            "MS",
        ),
        (np.arange(30), {"units": "years since 1950-1-1"}, "1950", "YS"),
    ],
)
def test_months_and_years_since(netcdf, counts, about, first, freq):
    dataset = gauge(RAIN[:30], ("time", counts, about))
    for data in zb.read(netcdf(dataset)), zb.Data(dataset["pr"]):
        assert list(data.time) == list(pd.date_range(first, periods=30, freq=freq))
