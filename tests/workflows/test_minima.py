"""Low flows and cold: the lower tail."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import zbayes as zb
from zbayes.workflows.studies.textbook import textbook

LOWS = stats.weibull_min(3, scale=5)
COLD = -10 - stats.genextreme(0.2, scale=4).rvs(60, random_state=2)


@pytest.fixture(scope="module")
def flow():
    days, rng = pd.date_range("1970-01-01", "1999-12-31"), np.random.default_rng(0)
    memory = pd.Series(rng.normal(size=len(days)), days).ewm(alpha=0.02).mean()
    return np.exp(2 + np.cos(2 * np.pi * (days.dayofyear - 60) / 365) + 4 * memory)


def test_minima_of_running_means_are_those_of_pandas(flow):
    minima = zb.Data(flow).minima(year_starts=3, duration="7D", statistic="mean")
    means = flow.rolling(7).mean()["1970-03":"1999-02"]
    assert minima.values == approx(means.resample("YS-MAR").min().to_numpy())
    assert "least mean over 7 days" in minima.derivation[1]
    assert zb.estimate(minima, "weibull").kind == "minima"


def test_summed_flows_and_a_year_that_splits_the_dry_season_are_doubted(flow):
    with pytest.warns(zb.FitWarning, match="statistic='mean'"):
        zb.Data(flow).minima(duration="7D")
    shifted = zb.Data(flow.shift(122, freq="D"))
    (doubt,) = (note for note in shifted.minima().notes if "one spell counts twice" in note)
    assert doubt.remedy["year_starts"] in (6, 7, 8)


def test_every_question_in_years_is_about_the_lower_tail():
    values = LOWS.rvs(60, random_state=1)
    shape, _, scale = stats.weibull_min.fit(values, floc=0)
    law, est = stats.weibull_min(shape, scale=scale), zb.estimate(values, "weibull", kind="minima")
    assert est.return_level(10)["estimate"].item() == approx(law.ppf(0.1), rel=1e-4)
    assert est.curve("return_level", 10)["estimate"].item() == approx(law.ppf(0.1), rel=1e-4)
    assert est.return_period(2)["estimate"].item() == approx(1 / law.cdf(2), rel=1e-3)
    assert est.exceedance(2, years=5)["estimate"].item() == approx(1 - law.sf(2) ** 5, rel=1e-3)
    assert est.quantile(0.9)["estimate"].item() == approx(law.ppf(0.9), rel=1e-4)
    assert f"characteristic life {scale:.4g}" in repr(est)


def test_the_gev_is_turned_over_for_cold():
    shape, place, scale = stats.genextreme.fit(-COLD, 0.2, loc=10, scale=4)
    est = zb.estimate(COLD, "gev", kind="minima")
    assert est.family == "gev_min"
    assert list(est.params.values()) == approx([-place, scale, -shape], abs=1e-3)
    assert zb.estimate_many([COLD], "gev", kind="minima")["mu"].item() == approx(-place, abs=1e-3)


def test_a_heavy_lower_tail_has_no_moments_beyond_its_index():
    heavy = zb.family("gev_min")(mu=0, sigma=1, xi=np.array([0.2, 0.6, 1.5]))
    assert heavy.mean() == approx([*-stats.genextreme.mean([-0.2, -0.6]), -np.inf])
    assert heavy.var() == approx([stats.genextreme(-0.2).var(), np.inf, np.inf])
    assert np.isinf(heavy.mgf(-0.01)).all()


def test_an_analysis_of_cold_does_not_depend_on_the_datum_and_takes_0_as_a_number():
    rounded = np.round(COLD + 12)
    assert 0 in rounded
    here, lower = (zb.analyze(rounded - k, [50], kind="minima", seed=1) for k in (0, 30))
    assert (here.zeros, here.warnings, set(here.fits)) == ("density", [], {"gev_min", "gumbel_min"})
    assert here.return_levels.to_numpy() == approx(lower.return_levels.to_numpy() + 30, abs=0.2)
    truth = 2 - stats.genextreme(0.2, scale=4).isf(0.02)
    assert here.return_levels.loc[50, "lower"] < truth < here.return_levels.loc[50, "upper"]


def test_a_daily_series_gives_its_minima_with_their_own_checks_words_and_file(flow, tmp_path):
    result = zb.analyze(flow, [10], kind="minima", seed=1)
    own = flow.resample("YS").min()
    assert result.data.values == approx(own.to_numpy())
    assert result.return_levels.loc[10, "estimate"] == approx(own.quantile(0.1), rel=0.2)
    assert {"minimum", "q10"} <= set(result.checks.index) and "maximum" not in result.checks.index
    assert "The 10-year low is" in str(result)
    assert result.ranking["level_10"].max() < own.median()
    result.save(tmp_path / "a.nc")
    assert zb.load(tmp_path / "a.nc").return_levels.equals(result.return_levels)
    (dots,) = (one for one in zb.plot.return_levels(result).lines if one.get_marker() == "o")
    assert (dots.get_xdata()[0], dots.get_ydata()[0]) == approx((60, own.min()))


@pytest.mark.parametrize("dry", [8, 39])
def test_zero_flows_have_their_share(dry):
    values = np.r_[np.zeros(dry), LOWS.rvs(40 - dry, random_state=1)]
    result = zb.analyze(values, [10], kind="minima", seed=1)
    assert result.return_levels.loc[10, "estimate"] == 0
    assert result.return_period(0)["predictive"].item() == approx(42 / (dry + 1), rel=0.05)


def test_what_minima_cannot_use_is_refused():
    with pytest.raises(ValueError, match="the low of every period is 0"):
        zb.analyze(np.zeros(20), kind="minima")
    with pytest.raises(ValueError, match="tell of the upper tail"):
        zb.analyze(LOWS.rvs(20, random_state=1), kind="minima", tail="flood")


def test_scattered_gaps_that_break_the_running_means_are_named(flow):
    gaps = (flow.index.year == 1980) & flow.index.month.isin([8, 9, 10]) & (flow.index.day % 6 == 0)
    with pytest.warns(zb.FitWarning, match="In 1980, gaps leave under 80%"):
        zb.Data(flow[~gaps]).minima(duration="7D", statistic="mean")
    with pytest.raises(ValueError, match="no mean over 7 days anywhere"):
        zb.Data(flow[flow.index.dayofweek < 6]).minima(1, None, "7D", 0.8, "mean")


def test_the_other_extreme_is_doubted(flow):
    maxima = zb.Data(flow).maxima()
    assert "annual maxima" in zb.estimate(maxima, "weibull", kind="minima").warnings[0]


def test_the_textbook_weibull_has_three_parameters_and_gives_zeros_their_share():
    law = stats.weibull_min(1.5, loc=2, scale=5)
    values, weibull = (
        law.ppf((np.arange(4000) + 0.5) / 4000),
        textbook(True, False)["weibull_lmoments"],
    )
    assert weibull(values, np.array([10])) == approx(law.ppf(0.1), rel=2e-3)
    half_dry = np.r_[values, 0 * values]
    assert weibull(half_dry, np.array([10, 1.25])) == approx([0, law.ppf(0.6)], rel=2e-3)


def test_the_backtest_scores_the_lower_tail():
    values = LOWS.rvs(400, random_state=4)
    rivals = {"truth": lambda _, periods: LOWS.ppf(1 / periods), "high": lambda *_: LOWS.ppf(0.5)}
    table = zb.backtest(
        values, 30, [10], 3, kind="minima", families=["weibull"], rivals=rivals, seed=1, n_jobs=1
    )
    assert table.loc["weibull_lmoments", "score"] == 1
    assert table.loc[["truth", "high"], "exceeded"].tolist() == approx([1, 5], rel=0.25)
    assert table["score"].idxmax() == "high"
