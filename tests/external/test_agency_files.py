"""Files as agencies publish them, against the figures in the data folder's README."""

import numpy as np
import pandas as pd
import pytest

import zbayes as zb
from zbayes.data.reading import read_groups

pytestmark = pytest.mark.filterwarnings("ignore::zbayes.FitWarning")


@pytest.mark.parametrize(
    ("file", "column", "numbers", "zeros", "traces", "missing", "total"),
    [
        ("noaa_cdo_death_valley_2021.csv", "PRCP", 365, 351, 0, 0, 2.16),
        ("nws_central_park_2016_trace.csv", "precipitation", 342, 226, 24, 0, 42.17),
        ("usgs_peaks_03335500.rdb.txt", "peak_va", 116, 0, 0, 0, 6103200),
        ("metoffice_cambridge.txt", "rain", 782, 0, 0, 24, 36371.4),
        ("ana_chuvas_00638004.csv", "Total", 537, 116, 0, 20, 36972.2),
        ("excavator_teeth_FS.csv", "time", 127, 0, 0, 0, 2510),
        ("smrd_fan_counts.txt", "Hours", 37, 0, 0, 0, 186610),
    ],
)
def test_agency_figures(shared_data, file, column, numbers, zeros, traces, missing, total):
    data = zb.read(shared_data / "agency" / file, column)
    notes = " ".join(data.notes)
    assert (len(data), data.zero.sum()) == (numbers + traces, zeros + traces)
    assert data.values.sum() == pytest.approx(total, rel=1e-12)
    assert f"Dropped {missing} rows" in notes if missing else "Dropped" not in notes
    assert f"Read {traces} cells" in notes if traces else "trace" not in notes


def test_agency_status_and_counts(shared_data):
    teeth = zb.read(shared_data / "agency/excavator_teeth_FS.csv", event="fail")
    assert np.bincount(teeth.event).tolist() == [4, 123]
    fans = zb.read(shared_data / "agency/smrd_fan_counts.txt", event="event", count="count")
    assert np.bincount(fans.event, fans.count).tolist() == [58, 12]


@pytest.mark.parametrize(
    ("file", "column", "needs_name"),
    [
        ("aarset.csv", "time", False),
        ("bladder_128_uncensored.csv", "months", False),
        ("e1684.csv", "FAILTIME", True),
        ("fort_collins_daily.csv", "precip_in", False),
        ("fremantle.csv", "sea_level_m", True),
        ("funceme_abaiara_monthly.csv", "rain_mm", False),
        ("mmc.csv", "time", False),
        ("proschan_213.csv", "hours", True),
        ("santa_rita_monthly.csv", "precip_hundredths_in", False),
    ],
)
def test_public_files_agree_with_pandas(shared_data, file, column, needs_name):
    path = shared_data / "public" / file
    data = zb.read(path, column if needs_name else None)
    assert data.name == column
    np.testing.assert_allclose(data.values, pd.read_csv(path)[column].dropna(), rtol=1e-15)


def test_every_gauge_month_is_accounted_for(shared_data):
    path = shared_data / "public/santa_rita_monthly.csv"
    table = pd.read_csv(path, dtype=str)
    expected = table.groupby(["station", "month"])
    groups = read_groups(path, "precip_hundredths_in", by=["station", "month"]).groups
    assert len(groups) == expected.ngroups
    for key, series in expected["precip_hundredths_in"]:
        if series.isna().all():
            assert isinstance(groups[key], ValueError)
        else:
            assert groups[key].values.tolist() == [float(cell) for cell in series.dropna()]


def test_left_censored_tubes(shared_data):
    path = shared_data / "lifetimes/heatexchanger.csv"
    for events in (None, ["Left", "Interval"]):
        data = zb.read(path, "lower", "event", "count", upper="upper", event_value=events)
        fitted = zb.estimate(data, "weibull")
        assert fitted.params["alpha"] == pytest.approx(1.3455, abs=1e-3)
    with pytest.warns(zb.FitWarning, match="event='event'"):
        zb.read(path, "lower", upper="upper", count="count")


@pytest.mark.parametrize(
    ("file", "column"),
    [
        ("noaa_cdo_death_valley_2021.csv", "PRCP"),
        ("nws_central_park_2016_trace.csv", "precipitation"),
        ("metoffice_cambridge.txt", "rain"),
        ("ana_chuvas_00638004.csv", "Total"),
        ("usgs_peaks_03335500.rdb.txt", "peak_va"),
    ],
)
def test_weather_files_are_dated_and_have_no_status_or_count(shared_data, file, column):
    data = zb.read(shared_data / "agency" / file, column)
    assert data.time is not None
    assert not any("event=" in note or "count=" in note for note in data.notes)
