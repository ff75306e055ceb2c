import numpy as np
import pandas as pd
import pymc as pm
import pytest
from pytest import approx
from scipy import special, stats

import zbayes as zb

TRUE_LEVEL = stats.genpareto(0.1, scale=6).isf((1 - 0.99 ** (1 / 365.25)) / 0.3)


@pytest.fixture(scope="module")
def result(daily):
    return zb.analyze(daily, tail="rainfall", seed=1)


def test_a_daily_record_gets_the_level_of_its_annual_maximum(result):
    level = result.return_levels.loc[100]
    assert level["lower"] < TRUE_LEVEL < level["upper"]
    assert result.warnings == []
    opening = " ".join(result.summary().split()[:90])
    assert "1961-01-01 to 2000-12-31 in steps of 1 day, with 0 of 14,610 missing" in opening
    assert len(result.thresholds) > 3


def test_peaks_and_their_mle_agree_with_pyextremes(daily):
    import pyextremes

    peer = pyextremes.EVA(daily)
    peer.get_extremes("POT", threshold=20.005, r="2D")
    peer.fit_model("MLE", "genpareto")
    storms = zb.Data(daily).storms(20.005, "2D")
    assert storms.values.tolist() == peer.extremes.tolist()
    found, theirs = zb.estimate(storms, "gpd"), peer.distribution.mle_parameters
    assert found.params["xi"] == approx(theirs["c"], abs=1e-4)
    assert found.params["lam"] == approx(storms.n / 40)
    # Its period counts storms, where ours counts the years that have one.
    level = peer.get_return_value(-1 / np.log(0.99))[0]
    assert found.return_level(100)["estimate"].item() == approx(level, rel=1e-3)


def test_a_year_without_a_storm_is_the_hurdle(daily):
    found = zb.estimate(zb.Data(daily).storms(40.005), "gpd")
    assert found.survival(40.005)["estimate"].item() == approx(1 - np.exp(-found.params["lam"]))


def test_the_storms_pymc_model_is_the_posterior_that_was_sampled(daily):
    fit = zb.fit(zb.Data(daily).storms(), "gpd", tail="rainfall", seed=1)
    density, names = fit.model.compile_logp(mode="FAST_COMPILE"), list(fit.priors)[:-1]
    assert {rv.name for rv in fit.model.observed_RVs} == {"storms", "y"}
    draws = {name: fit.idata["posterior"][name].to_numpy()[0, ::100] for name in names}
    found = []
    for i in range(10):
        point = {f"{name}_log__": np.log(draws[name][i]) for name in ("median", "lam")}
        share = (draws["xi"][i] + 1) / 6  # Its prior ends at -1 and 5.
        point["xi_interval__"] = special.logit(share)
        found.append(density(point) - np.log(share * (1 - share)))
    sampled = fit.idata["sample_stats"]["lp"].to_numpy()[0, ::100]
    assert np.ptp(sampled) > 1 and np.diff(found) == approx(np.diff(sampled), abs=1e-6)
    count = pm.logp(fit.model["storms"], fit.n).eval({fit.model["lam"]: 9.0}, mode="FAST_COMPILE")
    assert count == approx(stats.poisson.logpmf(fit.n, 9 * 40))
    counts = stats.gamma(fit.data.n, scale=1 / 40)
    assert fit.draws["lam"].std() == approx(counts.std(), rel=0.06)


def test_dates_and_storms_survive_saving(result, daily, tmp_path):
    result.save(tmp_path / "storms.nc")
    again = zb.load(tmp_path / "storms.nc")
    assert again.summary() == result.summary()
    assert list(again.data.time) == list(result.data.time)
    maxima = zb.Data(daily).maxima()
    zb.fit(maxima, "gumbel", draws=100, seed=1).save(tmp_path / "maxima.nc")
    assert list(zb.load(tmp_path / "maxima.nc").data.time) == list(maxima.time)


def test_per_year_keeps_the_values_as_they_are(daily):
    found = zb.analyze(daily[:1000], per_year=365.25, families=["exponential"], seed=1)
    assert found.n == 1000


def annual(values):
    return pd.Series(values, pd.date_range("1950", periods=len(values), freq="YS"))


def test_the_doubt_about_a_trend_gives_the_call_that_models_it():
    values = stats.gumbel_r(50, 8).rvs(60, random_state=1) + 0.5 * np.arange(60)
    with pytest.warns(zb.FitWarning, match="To model it, add trend='shift'"):
        (doubt,) = zb.analyze(annual(values), families=["gumbel"], seed=1).warnings
    found = zb.analyze(annual(values), families=["gumbel"], **doubt.remedy, seed=1)
    level = found.return_levels.iloc[-1]
    assert level["lower"] < stats.gumbel_r(79.5, 8).isf(0.01) < level["upper"]
    assert found.warnings == []


def test_serial_dependence_is_a_doubt():
    values = 50 + 10 * np.cos(np.arange(61) * np.pi / 5) + stats.norm(0, 2).rvs(61, random_state=1)
    with pytest.warns(zb.FitWarning, match="serial dependence"):
        zb.analyze(annual(values), families=["gumbel"], seed=1)


def test_depth_against_duration(daily):
    table = zb.depth_duration(daily, ["3D", "1D"], share_tail=False, families=["gumbel"], seed=1)
    alone = zb.analyze(zb.Data(daily).maxima(duration="3D"), families=["gumbel"], seed=1)
    assert table.loc["3D", alone.return_levels.columns].equals(alone.return_levels)
    assert list(table.index.unique("duration")) == ["1D", "3D"]
