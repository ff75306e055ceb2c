"""Every entry point takes the data for the same thing, and says what."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

import zbayes as zb

FLOODS = stats.genextreme(-0.1, 500, 150).rvs(41, random_state=1)
YEARS = np.arange(1980, 2021)
OVERTOPPED = FLOODS.max() > FLOODS
FEW = {"families": ["gumbel", "weibull"], "seed": 1}
STORMS = zb.Storms([41, 55, 43, 70, 48], threshold=40, years=2)


@pytest.mark.parametrize(
    ("data", "options", "kind"),
    [
        (FLOODS, {}, "maxima"),
        (FLOODS, {"lives": [0.1]}, "lifetimes"),
        (FLOODS, {"lives": [0.1], "tail": "flood"}, "maxima"),
        (FLOODS, {"kind": "lifetimes", "tail": "flood"}, "lifetimes"),
        (zb.Data(FLOODS, time=YEARS), {"lives": [0.1]}, "maxima"),
        (zb.Data(FLOODS, OVERTOPPED, time=YEARS), {}, "maxima"),
        (zb.Data(FLOODS, np.arange(41) != 3, time=YEARS), {"tail": "flood"}, "maxima"),
        (zb.Data(FLOODS, OVERTOPPED), {"tail": "flood"}, "maxima"),
        (zb.Data(FLOODS, OVERTOPPED), {"periods": [100]}, "lifetimes"),
        (zb.Data(FLOODS, YEARS % 7 > 0, time=YEARS), {"periods": [100]}, "maxima"),
        (zb.Data(FLOODS, YEARS % 2, time=YEARS), {}, "lifetimes"),
        (zb.Data(FLOODS, time=pd.date_range("2020", periods=41)), {"lives": [0.1]}, "lifetimes"),
        (zb.Data(FLOODS, YEARS % 2), {"tail": "flood"}, "lifetimes"),
        (zb.Data(FLOODS, YEARS % 2), {"kind": "maxima"}, "maxima"),
        (zb.Data(FLOODS, entry=100), {}, "lifetimes"),
    ],
)
def test_the_kind_comes_from_the_call_the_data_the_tail_or_the_question(data, options, kind):
    found = zb.analyze(data, **options, families=["weibull"], seed=1)
    assert found.kind == found.best.kind == found.to_dict()["kind"] == kind
    assert f"taken as {kind}" in found.summary().splitlines()[0]
    for doubt in found.warnings:
        if "the call speaks of" in doubt:
            mended = zb.analyze(data, **options | doubt.remedy, families=["weibull"], seed=1)
            assert mended.kind != kind and not any("speaks of" in one for one in mended.warnings)
    if not options.keys() & {"lives", "periods"}:
        assert f"; {kind}>" in repr(zb.estimate(data, "weibull", **options)).splitlines()[0]


def test_a_question_that_is_overruled_gets_a_doubt_and_its_answer():
    with pytest.warns(zb.FitWarning, match="give kind='lifetimes'"):
        found = zb.analyze(zb.Data(FLOODS, time=YEARS), lives=[0.1], **FEW)
    assert "B10" in found.summary() and "Return levels" in found.summary()


def test_an_overtopped_gauge_is_still_a_river():
    found = zb.analyze(zb.Data(FLOODS, OVERTOPPED, time=YEARS), tail="flood", seed=1)
    level = found.return_levels.loc[100]
    assert level["lower"] < stats.genextreme(-0.1, 500, 150).isf(0.01) < level["upper"]
    assert "gev" in found.fits and found.lifetimes == {} and found.warnings == []


def test_no_question_moves_the_posterior(aircraft):
    options = {"families": ["weibull", "lognormal", "eep"], "seed": 1}
    questions = [{}, {"periods": [10, 100]}, {"lives": [0.2], "forecast": [9], "prob": 0.5}]
    first, *others = (zb.analyze(aircraft, **asked, **options) for asked in questions)
    for other in others:
        assert other.weights == first.weights
        assert other.return_level(100, prob=0.9).equals(first.return_level(100, prob=0.9))
    table = zb.analyze_many({"a": aircraft}, **options).set_index("period")
    assert set(table["kind"]) == {"lifetimes"}
    assert table.loc[100, "estimate"] == approx(first.return_levels.loc[100, "estimate"], rel=0.05)


def test_a_value_below_a_limit_is_no_zero():
    low = FLOODS.min() == FLOODS
    data = zb.Data(np.where(low, 0, FLOODS), upper=np.where(low, 300, FLOODS))
    found = zb.analyze(data, seed=1)
    assert {"gev", "gumbel"} <= set(found.fits) and found.zeros == "density"


def test_a_fit_to_a_daily_series_counts_in_years(daily):
    wet = daily[daily > 0]
    level = wet.mean() * np.log(100 * 365.25 * len(wet) / len(daily))
    model = {"family": "exponential", "zeros": "hurdle"}
    for result in (zb.estimate(daily, **model), zb.fit(daily, **model, seed=1)):
        assert result.per_year == 365.25 and result.warnings == []
        assert result.return_level(100, 365.25)["estimate"].item() == approx(level, rel=0.005)
        assert result.warnings == []
        with pytest.warns(zb.FitWarning, match="give kind='maxima'"):
            assert result.return_level(100)["estimate"].item() == approx(level, rel=0.005)
        assert result.exceedance(level)["estimate"].item() == approx(0.01, rel=0.05)
    table = zb.compare_methods(daily, **model, methods=["mle"])
    assert table.loc[("mle", "level_100"), "estimate"] == approx(level)


@pytest.mark.parametrize(
    ("dates", "per_year"),
    [
        (pd.date_range("2001", "2010-12", freq="MS"), 12),
        (pd.date_range("2001", periods=200, freq="6h"), 1461),
        (pd.date_range("2001", "2004-12-31"), 365.25),
        (pd.DatetimeIndex([d for d in pd.date_range("2001", "2005") if d.month in (6, 7)]), 61),
        (pd.date_range("1950", periods=40, freq="YS"), 1),
    ],
)
def test_the_dates_give_the_values_in_a_year(dates, per_year):
    values = pd.Series(stats.expon.rvs(size=len(dates), random_state=1), dates)
    assert zb.estimate(values, "exponential").per_year == approx(per_year)


def test_every_entry_point_takes_the_same_rows_of_a_daily_series(daily):
    storms, maxima = zb.Data(daily).storms(), zb.Data(daily).maxima()
    analysis = zb.analyze(daily, families=["gpd"], seed=1)
    assert analysis.n == storms.n and analysis.warnings == []
    assert analysis.return_levels.equals(zb.analyze(daily, seed=1).return_levels)
    assert zb.fit(daily, "gpd", kind="maxima", draws=100, seed=1).n == storms.n
    for family, rows in (("gpd", storms), ("gumbel", maxima)):
        expected = zb.estimate(rows, family).params
        assert zb.estimate(daily, family, kind="maxima").params == expected
        table = zb.estimate_many([daily], family, kind="maxima")
        assert table.loc[0, list(expected)].to_dict() == approx(expected)


def test_storms_in_a_batch_are_fitted_by_their_excesses(daily):
    storms = zb.Data(daily).storms()
    table = zb.estimate_many({"storms": storms, "plain": FLOODS}, "gpd")
    xi, _, sigma = stats.genpareto.fit(storms.values - storms.threshold, floc=0)
    expected = {"sigma": sigma, "xi": xi, "lam": storms.n / 40}
    assert table.loc["storms", list(expected)].to_dict() == approx(expected, rel=2e-3)
    assert np.isnan(table.loc["plain", "lam"])


def test_storms_can_be_made_from_their_peaks():
    found = zb.estimate(STORMS, "exponential")
    assert found.params == approx({"beta": 5 / 57, "lam": 2.5})
    level = 40 + 57 / 5 * np.log(2.5 / -np.log(0.99))
    assert found.return_level(100)["estimate"].item() == approx(level, rel=1e-6)
    with pytest.warns(zb.FitWarning, match="each year 3 times over"):
        found.return_level(100, per_year=3)
    assert "5 storms" in zb.analyze(STORMS, seed=1).to_html()
    with pytest.raises(ValueError, match=r"row 0 .* below the threshold"):
        zb.Storms([1, 55], threshold=40, years=2)
    with pytest.raises(ValueError, match="threshold= and years="):
        zb.estimate(zb.Storms([41, 55, 43]), "gpd")
    with pytest.raises(ValueError, match="leave kind= out"):
        zb.analyze(STORMS, kind="lifetimes")


def test_the_decision_is_saved(daily, tmp_path):
    fit = zb.fit(daily[:900], "exponential", kind="lifetimes", draws=100, seed=1)
    analysis = zb.analyze(zb.Data(FLOODS, YEARS % 2), kind="maxima", **FEW)
    for result, expected in ((fit, ("lifetimes", 365.25)), (analysis, ("maxima", 1))):
        result.save(tmp_path / "saved.nc")
        again = zb.load(tmp_path / "saved.nc")
        assert (again.kind, again.per_year) == expected and repr(again) == repr(result)


def test_a_saved_doubt_keeps_its_remedy(tmp_path):
    result = zb.analyze(zb.Data(np.sort(FLOODS), time=YEARS), **FEW)
    result.save(tmp_path / "trend.nc")
    assert zb.load(tmp_path / "trend.nc").warnings[0].remedy == result.warnings[0].remedy != {}


def test_a_folder_from_before_kinds_resumes_with_the_kind_that_it_had(aircraft, tmp_path):
    first = zb.analyze_many({"a": aircraft}, kind="maxima", out=tmp_path, **FEW)
    run = json.loads((tmp_path / "run.json").read_text())
    del run["settings"]["kind"]
    (tmp_path / "run.json").write_text(json.dumps(run))
    both = zb.analyze_many({"a": aircraft, "b": aircraft}, out=tmp_path, **FEW)
    assert set(both["kind"]) == {"maxima"} and set(both["best"]) == set(first["best"])


@pytest.mark.parametrize("xi", [-0.2, 0.1, 0.3])
def test_a_gev_with_a_fixed_shape_is_fitted(xi):
    found = zb.analyze(FLOODS, fixed={"xi": xi}, families=["gev"], seed=1)
    _, mu, sigma = stats.genextreme.fit(FLOODS, fc=-xi, loc=500, scale=250)
    assert found.best.params == approx({"mu": mu, "sigma": sigma, "xi": xi}, rel=0.05)


def test_unclear_dates_refuse_only_the_calls_that_need_them(tmp_path):
    days = "".join(f"0{day}/01/2001;{value}\n" for day, value in enumerate([4, 12, 7, 3, 40], 1))
    (tmp_path / "rain.csv").write_text(f"DATA;CHUVA\n{days}")
    data = zb.read(tmp_path / "rain.csv", "CHUVA")
    assert zb.estimate(data, "exponential").params["beta"] == approx(5 / 66)
    with pytest.raises(ValueError, match="dayfirst=True"):
        data.maxima()
    with pytest.warns(zb.FitWarning, match="Each row counts as a year.*dayfirst=True"):
        zb.analyze(data, **FEW)
    assert not any("dayfirst" in one for one in zb.analyze(data, per_year=365, **FEW).warnings)


def test_an_estimate_with_a_tail_is_the_generalised_maximum_likelihood():
    def loss(point):
        mu, sigma, xi = point
        fit = stats.genextreme.logpdf(FLOODS, -xi, mu, sigma).sum()
        return -fit - stats.norm.logpdf(xi, 0.3, 0.05)

    best = optimize.minimize(loss, [500, 150, 0.2], method="Nelder-Mead", tol=1e-9)
    found = zb.estimate(FLOODS, "gev", tail=(0.3, 0.05))
    assert list(found.params.values()) == approx(best.x, rel=1e-3)
    mu, sigma, xi = found.params.values()
    assert found.loglik == approx(stats.genextreme.logpdf(FLOODS, -xi, mu, sigma).sum())
    end = found.confint().loc["xi", "upper"]
    held = optimize.minimize(lambda p: loss([*p, end]), best.x[:2], method="Nelder-Mead", tol=1e-9)
    assert held.fun - best.fun == approx(stats.chi2.ppf(0.95, 1) / 2, abs=0.01)
    batch = zb.estimate_many([FLOODS], "gev", tail=(0.3, 0.05))
    assert batch.loc[0, "xi"] == approx(xi, abs=1e-5)
    with pytest.raises(ValueError, match="not defined with a known tail"):
        zb.estimate(FLOODS, "gev", "lmoments", tail="flood")


def test_reading_an_analysis_changes_none_of_its_doubts(aircraft):
    found = zb.analyze(aircraft, families=["ewp", "exponential"], cure=True, seed=1)
    before = [list(one.warnings) for one in (found, *found.fits.values(), found.estimate)]
    found.to_html(), found.to_dict(), found.summary()
    assert [one.warnings for one in (found, *found.fits.values(), found.estimate)] == before
