"""Arrays keep their dates, on any calendar, and their names and units."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import zbayes as zb
from zbayes.data.calendar import values_a_year

DAYS = pd.date_range("2001-01-01", "2012-12-31")
RAIN = np.random.default_rng(0).gamma(0.4, 9, len(DAYS)).round(1)
YEARLY = pd.Series(RAIN, DAYS).groupby(DAYS.year).max().tolist()


def model_run(calendar, years=12, start=2001, freq="D"):
    ends = f"{start:04}-01-01", f"{start + years:04}-01-01"
    time = xr.date_range(*ends, freq=freq, calendar=calendar, use_cftime=True, inclusive="left")
    values = np.random.default_rng(1).gamma(0.4, 9, len(time)).round(1)
    return xr.DataArray(values, {"time": time}, name="pr", attrs={"units": "mm/day"})


@pytest.mark.parametrize(
    "labelled",
    [
        lambda: pd.Series(RAIN, DAYS.date),
        lambda: pd.Series(RAIN, DAYS.strftime("%Y-%m-%d")),
        lambda: pd.Series(RAIN, DAYS.strftime("%Y%m%d")),
        lambda: pd.Series(RAIN, DAYS.strftime("%Y-%m-%dT%H:%M:%S+02:00")),
        lambda: pd.Series(RAIN, pd.MultiIndex.from_product([["a"], DAYS])),
        lambda: pd.DataFrame({"rain": RAIN}, DAYS.date),
        lambda: pd.Series(RAIN, xr.date_range("2001", "2012-12-31", use_cftime=True)),
        lambda: xr.DataArray(RAIN, {"time": DAYS}),
        lambda: xr.DataArray(RAIN, {"when": ("row", DAYS)}, "row"),
        lambda: xr.DataArray(RAIN[None, :, None], {"lat": [5], "time": DAYS, "lon": [7]}),
    ],
)
def test_dates_are_kept(labelled):
    data = zb.Data(labelled())
    assert list(data.time) == list(DAYS)
    assert data.maxima().values.tolist() == YEARLY


@pytest.mark.parametrize("index", [["a", "b", "c"], [2001, 2002, 2003], ["1-2", "3-4", "5-6"]])
def test_other_labels_are_no_dates(index):
    data = zb.Data(pd.Series([1.0, 2, 3], index))
    assert data.time is None and data.unread_dates is None


@pytest.mark.parametrize(
    ("labelled", "part"),
    [
        (pd.Series([1.0, 2], ["01/02/2001", "02/02/2001"]), "pd.to_datetime"),
        (pd.Series([1.0, 2], pd.to_datetime(["2001-01-01", None])), "row 1"),
        (xr.DataArray([1.0, 2], {"t": ("t", [0, 1], {"units": "days since 2001"})}), "decode_cf"),
    ],
)
def test_dates_that_cannot_be_kept_are_told_of(labelled, part):
    with pytest.raises(ValueError, match=part):
        zb.Data(labelled).maxima()


@pytest.mark.parametrize(("calendar", "days"), [("noleap", 365), ("360_day", 360)])
@pytest.mark.parametrize(("start", "freq"), [(2001, "D"), (1, "D"), (2295, "6h")])
def test_blocks_on_a_models_calendar(calendar, days, start, freq):
    run = model_run(calendar, 8, start, freq)
    data = zb.Data(run)
    assert values_a_year(data.time, data.calendar) == days * (1 if freq == "D" else 4)
    assert data.maxima(coverage=1).values.tolist() == run.groupby("time.year").max().values.tolist()
    np.testing.assert_allclose(data.totals("month").values, run.resample(time="MS").sum())
    assert (data.totals("month").time.day == 1).all()
    february = run[run.time.dt.month == 2].groupby("time.year").sum()
    np.testing.assert_allclose(data.totals(months=[2]).values, february)
    from_march = run.resample(time="YS-MAR").max()[1:-1]
    assert data.maxima(year_starts=3).values.tolist() == from_march.values.tolist()
    running = run.rolling(time=3 if freq == "D" else 12).sum().groupby("time.year").max()
    np.testing.assert_allclose(data.maxima(duration="3D").values, running)


def test_storms_do_not_part_at_a_day_that_the_calendar_lacks():
    run = model_run("360_day", 3) * 0
    run[[149, 151]] = [20, 30]  # the 30th of May and the 2nd of June
    storms = zb.Data(run).storms(threshold=10, separation="2D")
    assert (storms.values.tolist(), storms.years) == ([30], 3)


def test_monthly_values_need_no_calendar():
    data = zb.Data(model_run("360_day", 3, freq="ME"))
    assert data.calendar is None and data.time.month.tolist() == [*range(1, 13)] * 3


def test_a_day_that_cannot_be_held():
    with pytest.raises(ValueError, match="convert_calendar"):
        zb.Data(model_run("all_leap", 1)).maxima()


def test_an_analysis_keeps_the_calendar_and_the_units(tmp_path):
    run = model_run("360_day", start=2295)
    result = zb.analyze(run, families=["gpd"], seed=0)
    assert result.data.years == 12
    result.save(tmp_path / "run.nc")
    again = zb.load(tmp_path / "run.nc")
    assert (again.data.calendar, again.data.units) == ("360_day", "mm/day")
    assert list(again.data.time) == list(result.data.time)
    assert again.summary().startswith("pr (mm/day)") and "360 days" in again.data.derivation[0]
    again.to_html(tmp_path / "run.html")
    assert "<h1>pr (mm/day)" in (tmp_path / "run.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "index",
    [
        pd.MultiIndex.from_arrays([DAYS.year, DAYS.month, DAYS.day]),
        DAYS.strftime("%Y%m%d").astype(int),
        [day.encode() for day in DAYS.strftime("%Y-%m-%d")],
        pd.interval_range(DAYS[0], periods=len(DAYS)),
    ],
)
def test_dates_in_numbers_bytes_and_intervals(index):
    assert list(zb.Data(pd.Series(RAIN, index)).time) == list(DAYS)


@pytest.mark.parametrize(
    "index", [range(20190101, 20190125), pd.MultiIndex.from_product([range(2001, 2009), [1, 2, 3]])]
)
def test_serial_numbers_and_gauges_are_no_dates(index):
    data = zb.Data(pd.Series(RAIN[:24], index))
    assert data.time is None and data.unread_dates is None


@pytest.mark.parametrize("spelling", ["%B %d, %Y", "%Y%m%d%H", "%Y年%m月%d日", " %Y-%m-%d"])
def test_other_spellings_are_told_of(spelling):
    assert "pd.to_datetime" in zb.Data(pd.Series(RAIN, DAYS.strftime(spelling))).unread_dates


def test_a_models_dates_as_text():
    run = model_run("360_day", 3)
    data = zb.Data(pd.Series(run.values, [str(day) for day in run.time.values]))
    assert data.calendar == "360_day" and list(data.time) == list(zb.Data(run).time)


def test_an_array_that_was_not_decoded():
    packed = xr.DataArray(np.int16([10, -99, 30]), attrs={"scale_factor": 0.5, "_FillValue": -99})
    with pytest.warns(zb.FitWarning):
        assert zb.Data(packed).values.tolist() == [5, 15]


def test_a_range_is_not_held_against_converted_values():
    converted = xr.DataArray([10.0, 30.0], attrs={"valid_range": [0.0, 1.0]})
    assert zb.Data(converted).values.tolist() == [10, 30]


def test_gauges_within_months_are_no_days():
    index = pd.MultiIndex.from_product([[2001, 2002], range(1, 13), [1, 2, 3]])
    assert (zb.Data(pd.Series(RAIN[:72], index)).time.day == 1).all()
