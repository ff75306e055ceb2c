"""Which of a daily record's extremes are fitted by default, on made-up climates."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import zbayes as zb

DAYS = pd.date_range("1981-01-01", "2010-12-31")
MELT_PEAKS = stats.lognorm(0.3, scale=100)


def snowmelt(rng):
    """One long flood a year, over a base flow with small rises that a threshold would catch."""
    year = DAYS.year - DAYS.year[0]
    crest = rng.normal(150, 10, 30)[year]
    melt = MELT_PEAKS.rvs(30, rng)[year] * np.exp(-(((DAYS.dayofyear - crest) / 20) ** 2))
    showers = np.where(rng.random(len(DAYS)) < 0.03, rng.exponential(1, len(DAYS)), 0)
    return pd.Series(np.maximum(melt, 3 + signal.lfilter([1], [1, -0.8], showers)), DAYS)


def desert_creek(rng, floods_a_year=8, kept_each_day=0.35):
    """Dry for most of the year, with flash floods of very different sizes."""
    flood = rng.random(len(DAYS)) < floods_a_year / 365
    inflow = np.where(flood, rng.lognormal(0, 1.8, len(DAYS)), 0)
    return pd.Series(signal.lfilter([1], [1, -kept_each_day], inflow), DAYS).round(2)


def monsoon(rng):
    """Independent days, nearly all wet in four months and dry in the rest."""
    wet = rng.random(len(DAYS)) < np.where(DAYS.month.isin([6, 7, 8, 9]), 0.9, 0.01)
    return pd.Series(np.where(wet, rng.gamma(0.8, 20, len(DAYS)), 0), DAYS).round(1)


def fitted(series):
    """The rows that every entry point takes of a series."""
    return zb.estimate(series, "gpd", kind="maxima").data


def test_a_snowmelt_river_gets_the_level_of_its_floods_with_no_doubt():
    flow = snowmelt(np.random.default_rng(1))
    result = zb.analyze(flow, seed=1)
    level, truth = result.return_levels.loc[100], MELT_PEAKS.isf(0.01)
    assert level["lower"] < truth < level["upper"] < 2 * truth
    assert result.warnings == []
    assert result.return_levels.equals(zb.analyze(zb.Data(flow).maxima(), seed=1).return_levels)
    assert "Used the annual maxima, because each day follows" in " ".join(str(result).split())


@pytest.mark.parametrize("seed", range(3))
def test_a_desert_creek_does_not_pass_for_rain(seed):
    flow = desert_creek(np.random.default_rng(seed))
    assert flow.autocorr() < 0.45  # As low as that of rain.
    assert fitted(flow).values.tolist() == flow.groupby(flow.index.year).max().tolist()
    assert zb.Data(flow).storms().separation == pd.Timedelta("7D")


def test_floods_that_last_one_day_are_told_from_rain_by_their_tail():
    rows = fitted(desert_creek(np.random.default_rng(1), 25, 0))
    assert rows.n == 30 and "heavier tail than rain" in rows.derivation[-1]


def test_rain_keeps_its_storms_and_says_why(daily):
    for rain in (daily, daily[:"1970"], monsoon(np.random.default_rng(1))):
        rows = fitted(rain)
        assert isinstance(rows, zb.Storms) and rows.derivation[-1].startswith("Used storms")


def test_the_choice_survives_gaps_a_finer_step_and_another_unit():
    rng = np.random.default_rng(2)
    flow = desert_creek(rng)
    for same in (flow[rng.random(len(flow)) > 0.05], flow.resample("6h").ffill(), 35.3 * flow):
        assert fitted(same).n == 30


def test_two_years_of_a_river_are_too_few_maxima():
    days = DAYS[DAYS.year < 1983]
    rain = np.random.default_rng(1).gamma(0.1, 20, len(days))
    flow = pd.Series(signal.lfilter([1], [1, -0.8], rain), days)
    with pytest.warns(zb.FitWarning, match="only 2 full years"):
        assert isinstance(zb.analyze(flow, seed=1).data, zb.Storms)
