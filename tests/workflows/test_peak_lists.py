"""Rows that are peaks over a threshold already, and how rare a value is."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import zbayes as zb
from zbayes.data.peak_lists import is_peak_list


def peaks(rate, years=80, seed=0, threshold=100.0):
    rng = np.random.default_rng(seed)
    days = np.sort(rng.choice(365 * years, rng.poisson(rate * years), replace=False))
    time = pd.Timestamp("1930-01-01") + pd.to_timedelta(days, "D")
    return pd.Series(threshold + stats.genpareto(0.1, scale=40).rvs(len(days), rng), time)


def by_scipy(values, threshold, years):
    """The survival function of the annual maximum."""
    shape, _, scale = stats.genpareto.fit(values - threshold, floc=0)
    excess = stats.genpareto(shape, threshold, scale)
    return lambda x: -np.expm1(-len(values) / years * excess.sf(x))


def test_a_list_gives_scipys_pareto_and_its_return_periods():
    listed = peaks(1.2)
    est = zb.estimate(zb.Data(listed.to_numpy()).storms(threshold=100, years=80), "gpd")
    survival = by_scipy(listed, 100, 80)
    level = est.return_level(100).iloc[0]
    assert survival(level["estimate"]) == approx(0.01, rel=2e-3)
    periods = est.return_period([200, level["lower"], level["upper"]])
    assert periods["estimate"].iloc[0] == approx(1 / survival(200), rel=2e-3)
    # A profile interval is the same set of fits, whichever way the question is put.
    assert [periods["upper"].iloc[1], periods["lower"].iloc[2]] == approx([100, 100], rel=0.02)


@pytest.mark.parametrize("rate", [0.8, 1.2, 4])
def test_irregular_dated_peaks_are_storms_and_it_is_said(rate):
    listed = peaks(rate)
    result = zb.analyze(listed, [100], seed=1)
    assert result.warnings == []
    assert (result.data.threshold, result.data.years) == approx((100, 80), rel=0.04)
    assert "storms" in str(result).split("\n")[0]
    assert "The list itself gave the threshold and the years" in " ".join(str(result).split())
    truth = stats.genpareto(0.1, 100, 40).isf(-np.log1p(-0.01) / rate)
    assert result.return_levels.loc[100, "lower"] < truth < result.return_levels.loc[100, "upper"]
    assert zb.estimate(listed, "gpd").data.years == result.data.years


def test_the_predictive_period_is_the_inverse_of_the_predictive_level(port_pirie):
    result = zb.analyze(port_pirie, [50], families=["gev", "gumbel"], seed=1)
    level = result.return_levels.loc[50, "predictive"]
    assert result.return_period(level)["predictive"].item() == approx(50)
    assert result.return_period(level, per_year=2)["predictive"].item() == approx(25)


def test_a_value_beyond_a_bounded_tail_has_no_period_and_says_why(port_pirie):
    with pytest.warns(zb.FitWarning, match="no bound at 20"):
        assert zb.estimate(port_pirie, "gev").return_period(20)["estimate"].item() == np.inf


def test_a_family_that_cannot_be_of_storms_counts_the_rate_and_is_doubted():
    est = zb.estimate(peaks(1.2), "gev")
    assert est.per_year == approx(1.2, rel=0.2)
    with pytest.warns(zb.FitWarning, match=r"take \.storms\(\)"):
        est.return_level(100)


def test_annual_maxima_on_their_own_dates_stay_annual():
    rng = np.random.default_rng(1)
    starts = pd.date_range("1950-10-01", periods=60, freq="12MS")
    time = starts + pd.to_timedelta(rng.integers(0, 360, 60), "D")
    est = zb.estimate(pd.Series(rng.gumbel(100, 20, 60), time), "gpd")
    assert (type(est.data), est.per_year) == (zb.Data, 1)


def test_peaks_too_rare_to_share_a_year_are_doubted():
    listed = peaks(0.3, 90, seed=2)
    listed = listed[~listed.index.year.duplicated()]
    assert "scattered over" in zb.analyze(listed, families=["gumbel"], seed=1).warnings[0]


def test_a_level_below_the_threshold_is_doubted():
    est = zb.estimate(zb.Data(peaks(0.3)).storms(100, years=80), "gpd")
    for ask in (lambda: est.return_level(2), lambda: est.return_period(50)):
        with pytest.warns(zb.FitWarning, match="no storm passes the threshold of 100"):
            ask()


def _follow(data, cause, **given):
    """The storms under the advice of the doubt that names the cause, which must then be gone."""
    (doubt,) = (note for note in data.storms(**given).notes if cause in note)
    mended = data.storms(**given | doubt.remedy)
    assert not any(cause in note for note in mended.notes)
    return mended


def test_the_advice_on_a_low_threshold_a_gap_and_clusters_works():
    listed = peaks(3)
    assert _follow(zb.Data(listed), "densest", threshold=50).threshold > 100
    gappy = listed.drop(listed["1960":"1979"].index)
    assert _follow(zb.Data(gappy), "No peak is listed").years == approx(60, abs=1.5)
    echoes = (listed - 0.01).set_axis(listed.index + pd.Timedelta(5, "h"))
    doubled = zb.Data(pd.concat([listed[::3], echoes[::3], listed[1::3], listed[2::3]]))
    assert _follow(doubled, "follow another").n == approx(len(listed), abs=8)


def test_a_higher_threshold_drops_the_smaller_peaks_and_says_so():
    listed = peaks(3)
    storms = zb.Data(listed).storms(threshold=130)
    assert storms.n == (listed >= 130).sum()
    assert f"Left out {(listed < 130).sum()} smaller rows" in storms.derivation[0]


def test_what_a_list_cannot_give_is_asked_for():
    with pytest.raises(ValueError, match=r"needs the length of the record\. Give years="):
        zb.Data([5, 7, 9]).storms(threshold=4)
    with pytest.raises(ValueError, match="duration= needs a series with a regular step"):
        zb.Data(peaks(2)).storms(duration="3D")
    with pytest.raises(ValueError, match="list of peaks"):
        zb.backtest(peaks(2))


def test_a_trend_needs_the_years_that_were_watched():
    listed = peaks(4, seed=1)
    gappy = zb.Data(listed.drop(listed["1935":"1959"].index))
    with pytest.raises(ValueError, match="list them in years="):
        zb.estimate(gappy.storms(100, years=55), "gpd", trend="shift")
    watched = [*range(1930, 1935), *range(1960, 2010)]
    change = zb.estimate(gappy.storms(100, years=watched), "gpd", trend="shift").change_a_decade()
    assert change["lower"].item() < 0 < change["upper"].item()
    with pytest.raises(ValueError, match="it lacks 1930"):
        gappy.storms(100, years=watched[1:])


@pytest.mark.parametrize(("shape", "years"), [(1, 12), (2, 12), (3, 12), (5, 12), (2, 2)])
def test_dated_lives_are_no_list_of_peaks(shape, years):
    for seed in range(10):
        dates = peaks(40 / years, years, seed).index
        lives = zb.Data(1000 * np.random.default_rng(seed).weibull(shape, len(dates)), time=dates)
        assert not is_peak_list(lives)


def test_a_question_about_lives_is_doubted_on_storms():
    with pytest.warns(zb.FitWarning, match="kind='lifetimes'"):
        zb.estimate(peaks(2), "gpd").failing(150)


@pytest.mark.parametrize("datum", [100, 120])
def test_a_list_that_is_not_recognised_is_still_counted_and_doubted(datum):
    est = zb.estimate(peaks(1.2) - datum, "gev")
    assert est.per_year == approx(1.2, rel=0.2)
    with pytest.warns(zb.FitWarning, match=r"take \.storms\(\)"):
        est.return_level(100)


def test_days_over_a_threshold_are_doubted_until_their_years_are_given():
    days = pd.date_range("1981-01-01", "2010-12-31")
    flow = 10 + pd.Series(np.random.default_rng(0).normal(size=len(days)), days).rolling(5).sum()
    whole = zb.Data(flow, allow_negative=True).storms(threshold=14, separation="2D")
    mended = _follow(zb.Data(flow[flow > 14]), "counts as unwatched", threshold=14)
    assert (mended.n, mended.years) == (whole.n, 30)


def test_the_plot_places_each_peak_by_its_rank_among_the_years():
    listed = peaks(0.8)
    fit = zb.fit(zb.Data(listed).storms(100, years=80), "gpd", seed=1)
    (dots,) = (one for one in zb.plot.return_levels(fit).lines if one.get_marker() == "o")
    assert dots.get_ydata()[-1] == listed.max()
    assert dots.get_xdata()[-3:] == approx(1 / -np.expm1(-np.array([2.5, 1.5, 0.5]) / 80), rel=0.01)
