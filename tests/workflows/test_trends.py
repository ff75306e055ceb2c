"""Trends that shift or scale, on annual maxima and on storms."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

import zbayes as zb

YEARS = np.arange(1941, 2021)
NOISE = stats.genextreme(-0.05, 100, 15).rvs(len(YEARS), random_state=5)
RISING = zb.Data(NOISE + 0.6 * (YEARS - 1980), time=YEARS)
LATER = {"year": [2050]}


def law_of(point, trend, lag):
    """SciPy's GEV, so many years from the one that the parameters are for."""
    place, scale, shape, slope = point
    if trend == "shift":
        return stats.genextreme(-shape, place + slope * lag, scale)
    return stats.genextreme(-shape, place * np.exp(slope * lag), scale * np.exp(slope * lag))


def maximised(loglik, start):
    limits = {"xatol": 1e-7, "fatol": 1e-9, "maxiter": 4000}
    found = optimize.minimize(lambda p: -loglik(p), start, method="Nelder-Mead", options=limits)
    return found.x, -found.fun


@pytest.mark.parametrize("trend", ["shift", "scale"])
def test_maxima_agree_with_scipy_and_each_year_ahead_has_its_own_distribution(trend):
    point, loglik = maximised(
        lambda p: law_of(p, trend, YEARS - YEARS.mean()).logpdf(RISING.values).sum(),
        [100, 15, 0.1, 0.001],
    )
    est = zb.estimate(RISING, "gev", trend=trend)
    assert est.loglik == approx(loglik, abs=1e-5)
    assert list(est.params.values()) == approx(point, rel=2e-3, abs=1e-5)
    level = law_of(point, trend, 2050 - YEARS.mean()).isf(0.01)
    assert est.return_level(100, at=LATER)["estimate"].item() == approx(level, rel=1e-3)
    stays = law_of(point, trend, np.arange(2020, 2071) - YEARS.mean()).logcdf(240)
    chances = -np.expm1([stays[:50].sum(), stays[:50].sum() + stays[50] / 2])
    assert est.exceedance(240, [50, 50.5])["estimate"].to_numpy() == approx(chances, rel=5e-3)
    change = est.change_a_decade().iloc[0]
    assert change["estimate"] == approx(
        10 * point[3] if trend == "shift" else 100 * np.expm1(10 * point[3]), rel=2e-3
    )
    assert 0 < change["lower"] < change["estimate"] < change["upper"]
    assert "a decade (95% interval +" in repr(est) and "Answers are for 2020" in repr(est)


def test_a_scaled_lognormal_is_the_regression_of_the_logs():
    line = stats.linregress(YEARS, np.log(RISING.values))
    est = zb.estimate(RISING, "lognormal", trend="scale")
    assert est.params["trend:year"] == approx(line.slope, rel=1e-4)


def test_a_shift_is_the_same_for_any_datum():
    def levels(datum):
        data = zb.Data(RISING.values - datum, time=YEARS, allow_negative=True)
        return zb.analyze(data, trend="shift", at=LATER, seed=1).return_levels.to_numpy() + datum

    assert levels(RISING.values[3]) == approx(levels(0), rel=1e-3)
    assert levels(-2000) == approx(levels(0), rel=1e-3)


def storms_with(trend, slope):
    """Peaks over 100 in 60 years, of a process that the trend moves."""
    rng = np.random.default_rng(2)
    days = np.sort(rng.choice(365 * 60, 1500, replace=False))
    time = pd.Timestamp("1961-01-01") + pd.to_timedelta(days, "D")
    values, lag = 60 + stats.genpareto(0.05, scale=20).rvs(1500, rng), time.year - 1990
    values = values + slope * lag if trend == "shift" else values * np.exp(slope * lag)
    return zb.Data(pd.Series(values, time)).storms(threshold=100, years=60)


@pytest.mark.parametrize(("trend", "slope"), [("shift", 0.4), ("scale", 0.004)])
def test_storms_agree_with_the_point_process_likelihood(trend, slope):
    storms = storms_with(trend, slope)

    def loglik(point):
        each = law_of(point, trend, storms.time.year.to_numpy() - 1990)
        rates = -law_of(point, trend, np.arange(1961, 2021) - 1990).logcdf(100)
        with np.errstate(invalid="ignore"):
            total = (each.logpdf(storms.values) - each.logcdf(storms.values)).sum() - rates.sum()
        return np.nan_to_num(total, nan=-np.inf)

    point, _ = maximised(loglik, [130, 24, 0.05, slope])
    est = zb.estimate(storms, "gpd", trend=trend)
    assert est.params["trend:year"] == approx(point[3], rel=2e-3)
    level = law_of(point, trend, 60).isf(0.01)
    assert est.return_level(100, at=LATER)["estimate"].item() == approx(level, rel=1e-3)
    assert est.dist_at(LATER).isf(0.01) == approx(level, rel=1e-3)
    lower, upper = est.confint().loc["trend:year", ["lower", "upper"]]
    assert 0 < lower < slope < upper


def test_an_analysis_of_storms_with_a_trend_prints_and_saves(tmp_path):
    result = zb.analyze(storms_with("shift", 0.4), trend="shift", at=LATER, seed=1)
    change = result.change_a_decade().iloc[0]
    assert change["lower"] < 4 < change["upper"]
    assert result.to_dict()["trend"]["estimate"] == change["estimate"]
    assert "a decade" in str(result) and "a decade" in result.to_html()
    result.save(tmp_path / "a.nc")
    again = zb.load(tmp_path / "a.nc")
    assert again.exceedance(300, 50).equals(result.exceedance(300, 50))


@pytest.mark.parametrize("data", [RISING, storms_with("scale", 0.004)], ids=["maxima", "storms"])
def test_the_pymc_model_has_the_same_posterior(data):
    family = "gev" if data is RISING else "gpd"
    direct, nuts = (
        zb.fit(data, family, trend="scale", sampler=sampler, chains=2, tune=500, seed=1).draws
        for sampler in ("direct", "nuts")
    )
    assert ((nuts.mean() - direct.mean()).abs() < 0.15 * direct.std()).all()


def test_the_doubt_advises_the_trend_that_the_record_has_and_its_advice_works():
    growing = stats.genextreme(-0.1, 50, 20).rvs(len(YEARS), 1) * np.exp(0.012 * (YEARS - 1980))
    cases = [(RISING.values + datum, "shift") for datum in (60, 3000, -100)] + [(growing, "scale")]
    for values, trend in cases:
        data = zb.Data(values, time=YEARS, allow_negative=True)
        (doubt,) = zb.analyze(data, families=["gev"], seed=1).warnings
        assert doubt.remedy == {"trend": trend}
        assert zb.analyze(data, families=["gev"], seed=1, **doubt.remedy).warnings == []


def test_many_series_give_each_year_and_change():
    series = {"all": RISING, "early": zb.Data(RISING.values[:50], time=YEARS[:50])}
    table = zb.analyze_many(series, periods=[100], trend="shift", families=["gumbel"], seed=1)
    assert table["year"].tolist() == [2020, 1990]
    assert ((table["change_lower"] < 6) & (table["change_upper"] > 6)).all()


def test_minima_take_a_trend():
    data = zb.Data(-RISING.values, time=YEARS, allow_negative=True)
    low = zb.estimate(data, "gev", kind="minima", trend="shift")
    high = zb.estimate(RISING, "gev", trend="shift")
    assert low.exceedance(-240, 30).to_numpy() == approx(high.exceedance(240, 30), rel=1e-3)


def test_a_formula_in_the_year_says_that_it_holds_the_year_still():
    est = zb.estimate(RISING, "gev", formulas={"mu": "~ year"})
    with pytest.warns(zb.FitWarning, match="fit with trend="):
        est.exceedance(240, years=50, at={"year": [2000]})


@pytest.mark.parametrize(
    ("data", "family", "given", "cause"),
    [
        (NOISE, "gev", {"trend": "shift"}, "needs each row's year"),
        (RISING, "gev", {"trend": "linear"}, "'shift' or 'scale'"),
        (RISING, "weibull", {"trend": "shift"}, "starts at 0.*trend='scale'"),
        (RISING, "gev", {"trend": "shift", "formulas": {"mu": "~ year"}}, "Keep one"),
        (RISING, "gev", {"trend": "shift", "kind": "lifetimes"}, "for annual extremes"),
        (
            zb.Data(NOISE - 100, time=YEARS, allow_negative=True),
            "gev",
            {"trend": "scale"},
            "no true zero",
        ),
    ],
)
def test_a_trend_that_means_nothing_is_refused(data, family, given, cause):
    with pytest.raises(ValueError, match=cause):
        zb.estimate(data, family, **given)
