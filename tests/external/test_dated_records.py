"""The defaults for daily records and for durations, on real rivers and gauges."""

import pandas as pd
import pytest

import zbayes as zb

pytestmark = pytest.mark.filterwarnings("ignore::zbayes.FitWarning")


def takes_storms(series):
    return isinstance(zb.estimate(series, "gpd", kind="maxima").data, zb.Storms)


@pytest.mark.parametrize(("name", "storms"), [("flow_daily", False), ("rain_daily", True)])
def test_every_river_gets_its_maxima_and_every_rain_gauge_its_storms(shared_data, name, storms):
    rows = pd.read_csv(shared_data / "records" / f"{name}.csv.gz", parse_dates=["date"])
    stations = rows.dropna().set_index("date").groupby("station")["value"]
    assert [key for key, days in stations if takes_storms(days.iloc[-7305:]) != storms] == []


@pytest.mark.parametrize("river", ["platte", "cooper"])
def test_a_snowmelt_river_and_a_desert_creek_get_levels_near_their_floods(shared_data, river):
    flow = zb.read(shared_data / "studies" / f"{river}_daily.csv")
    result = zb.analyze(flow, seed=1)
    assert not isinstance(result.data, zb.Storms)
    assert 0.5 < result.return_levels.loc[100, "estimate"] / flow.values.max() < 3


def test_rain_with_one_vast_storm_is_still_rain(shared_data):
    assert takes_storms(zb.read(shared_data / "studies" / "maiquetia_daily.csv"))


def test_a_canadian_gauge_gets_a_consistent_table(shared_data):
    rows = pd.read_csv(shared_data / "records" / "rain_durations_canada.csv.gz")
    table = zb.depth_duration(rows[rows["station"] == "CA-1018621"], periods=[100], seed=1)
    labels = ["5min", "10min", "15min", "30min", "1h", "2h", "6h", "12h", "24h"]
    assert list(table.index.unique("duration")) == labels
    assert all(table[name].is_monotonic_increasing for name in table.columns[:4])
    assert all(table[name].is_monotonic_decreasing for name in table.columns[4:])
