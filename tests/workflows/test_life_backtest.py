"""Forecasts of failures, scored on samples that are cut short."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import zbayes as zb

QUICK = {"kind": "lifetimes", "families": ["weibull"], "seed": 1, "n_jobs": 1}
EVEN = np.arange(1.0, 21)


def forecasts_of(table, method):
    return pd.DataFrame(table.attrs["forecasts"]).query("method == @method")


def test_a_cut_hides_the_future_and_a_miss_costs_forty_times_its_size():
    seen = []

    def rival(data, within):
        seen.append(data)
        return [[2, 3]] * len(within)

    table = zb.backtest(EVEN, cuts=[0.25], rivals={"own": rival}, **QUICK)
    assert seen[0].values.max() == 5 and seen[0].count[seen[0].event == 0].tolist() == [15]
    own = forecasts_of(table, "own")
    assert own["within"].tolist() == [2, 6] and own["failed"].tolist() == [2, 6]
    found = table.loc["own", ["score", "held", "width"]].tolist()
    assert found == approx([100 * (1 + 121) / 2 / 15, 0.5, 100 / 15])
    assert list(table.index) == ["analyze", "weibull_mle", "lognormal_mle", "own"]


def test_the_plug_in_is_scipys_and_the_posterior_is_wider():
    lives = np.sort(stats.weibull_min(2, scale=100).rvs(200, random_state=1))
    table = zb.backtest(lives, cuts=[0.2], horizons=[3], **QUICK)
    cut = stats.CensoredData(lives[:40], right=np.full(160, lives[39]))
    fit = stats.weibull_min(*stats.weibull_min.fit(cut, floc=0))
    row = forecasts_of(table, "weibull_mle").iloc[0]
    chance = 1 - fit.sf(lives[39] + row["within"]) / fit.sf(lives[39])
    assert (row["lower"], row["upper"]) == stats.binom.interval(0.95, 160, chance)
    assert table.loc["analyze", "width"] > 1.5 * table.loc["weibull_mle", "width"]


def test_a_forecast_ends_with_the_test_and_counts_are_units():
    data = zb.Data([1, 2, 5, 6, 8, 9], [1, 1, 1, 1, 1, 0], count=[1, 2, 2, 3, 4, 8])
    own = forecasts_of(zb.backtest(data, cuts=[0.25], **QUICK), "analyze")
    assert own[["within", "running", "failed"]].to_numpy().tolist() == [[3, 15, 7], [4, 15, 7]]


def test_what_cannot_be_scored_is_named():
    records = {"sound": EVEN, "withdrawn": zb.Data(EVEN, EVEN != 2), "tied": [1] * 9 + [2]}
    with pytest.warns(zb.FitWarning, match="withdrawn at 20%, .*tied at 50%.*were withdrawn"):
        assert (zb.backtest(records, **QUICK)["records"] == 1).all()
    for wrong, words in [
        ({"cuts": [20]}, "between 0 and 1"),
        ({"horizons": [0]}, "positive"),
        ({"tail": "flood"}, "take no tail="),
        ({"rivals": {"weibull_mle": max}}, "taken"),
    ]:
        with pytest.raises(ValueError, match=words):
            zb.backtest(EVEN, **wrong, **QUICK)
    with pytest.raises(ValueError, match="inspections"):
        zb.backtest(zb.Data(EVEN, upper=EVEN + 1), **QUICK)
