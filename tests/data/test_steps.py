"""Records whose step changes, jitters or repeats an hour, and those that list only wet steps."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import zbayes as zb


def rain(index, seed=0):
    rng = np.random.default_rng(seed)
    return pd.Series(rng.gamma(0.5, 3, len(index)) * (rng.random(len(index)) < 0.1), index).round(1)


def by_year(series, how="max"):
    return series.groupby(series.index.year).agg(how).to_numpy()


@pytest.fixture(scope="module")
def daily_then_hourly():
    hours = rain(pd.date_range("1990-01-01", "2001-12-31 23:00", freq="h"))
    days = hours[:"1999"].resample("D").sum()
    return days, hours["2000":]


def test_years_count_by_the_time_covered_and_the_change_is_named(daily_then_hourly):
    record = zb.Data(series := pd.concat(daily_then_hourly))
    with pytest.warns(zb.FitWarning, match="1 day, then 1 hour from 2000-01-01") as caught:
        assert record.maxima().values == approx(by_year(series))
    assert "duration='1D'" in str(caught[0].message)
    assert record.totals().values == approx(by_year(series, "sum"))
    assert zb.estimate(record, "exponential").per_year == approx(len(series) / 12, rel=1e-3)


@pytest.mark.filterwarnings("error::zbayes.FitWarning")
def test_the_advised_duration_makes_the_years_alike(daily_then_hourly):
    days, hours = daily_then_hourly
    record = zb.Data(pd.concat([days, hours]))
    totals = pd.concat([days, hours.rolling(24).sum()])
    assert record.maxima(duration="1D").values == approx(by_year(totals))
    means = pd.concat([days.rolling(2).mean(), hours.rolling(48).mean()])
    assert record.maxima(duration="2D", statistic="mean").values == approx(by_year(means))
    assert record.storms(duration="1D").years == approx(12)
    with pytest.raises(ValueError, match="duration='1D'"):
        record.storms()
    with pytest.raises(ValueError, match="no whole number of steps"):
        record.maxima(duration="6h")


def test_months_and_then_days_are_a_change_of_step():
    days = rain(pd.date_range("1990-01-01", "2001-12-31"))
    record = zb.Data(pd.concat([days[:"1997"].resample("MS").sum(), days["1998":]]))
    (doubt,) = (note for note in record.maxima().notes if hasattr(note, "remedy"))
    assert "30 days, then 1 day from 1998-01-01" in doubt
    assert record.totals().values == approx(by_year(days, "sum"))


def test_a_gap_in_the_coarser_stretch_is_still_a_gap(daily_then_hourly):
    days, hours = daily_then_hourly
    gappy = days.drop(days["1993-03":"1993-05"].index)
    assert 1993 not in zb.Data(pd.concat([gappy, hours])).maxima().time.year


@pytest.mark.filterwarnings("error::zbayes.FitWarning")
@pytest.mark.parametrize(("step", "jitter"), [("D", 5400), ("h", 120)])
def test_jitter_changes_nothing(step, jitter):
    series = rain(pd.date_range("2001-01-01", "2004-12-31 23:00", freq=step))
    slips = np.random.default_rng(1).integers(-jitter, jitter, len(series))
    slips[0] = abs(slips[0])
    jittered = zb.Data(series.set_axis(series.index + pd.to_timedelta(slips, "s")))
    span = f"3{step}"
    assert jittered.maxima(duration=span).values == approx(by_year(series.rolling(3).sum()))


def test_local_clock_times_keep_every_year_and_their_largest_value():
    utc = rain(pd.date_range("2001-01-01 05:00", "2004-01-01 04:00", freq="h", tz="UTC"))
    local = utc.tz_convert("America/New_York").tz_localize(None)
    local.iloc[np.flatnonzero(local.index.duplicated())[0]] = 500.0
    maxima = zb.Data(local).maxima()
    assert maxima.values == approx(by_year(local))
    assert "Left out 3 rows" in maxima.derivation[0]


def test_two_pooled_series_are_still_refused():
    series = rain(pd.date_range("2001-01-01", "2002-12-31 23:00", freq="h"))
    with pytest.raises(ValueError, match="Dates repeat"):
        zb.Data(pd.concat([series, series])).maxima()


def test_wet_steps_alone_are_made_whole_but_what_is_missing_stays_so():
    series = rain(pd.date_range("2001-01-01", "2005-12-31"))
    series.iloc[[0, -1]] = 1.0
    series["2002-03":"2002-06"] = np.nan
    listed = series[series != 0].drop(series["2004"].index, errors="ignore")
    whole = zb.Data(listed).with_zeros()
    assert "1 year with no row: 2004" in whole.notes[-1]
    maxima = whole.maxima(duration="3D")
    assert list(maxima.time.year) == [2001, 2003, 2005]
    assert maxima.values == approx(by_year(series.rolling(3).sum())[[0, 2, 4]])
    with pytest.raises(ValueError, match=r"\.with_zeros\(\)"):
        zb.Data(listed).maxima()


def test_a_comma_in_a_duration_is_refused_and_not_dropped():
    series = zb.Data(rain(pd.date_range("2001-01-01", "2001-12-31", freq="h")))
    with pytest.raises(ValueError, match="length of time"):
        series.maxima(duration="1,5h")
