import json
import pickle

import numpy as np
import pytest
from pytest import approx

import zbayes as zb
from zbayes.workflows.planning.plan import plan_analysis
from zbayes.workflows.rules import RULES
from zbayes.workflows.settings import Settings
from zbayes.workflows.weighing import candidates


@pytest.fixture(scope="module")
def result(rain):
    return zb.analyze(rain, periods=[10, 100], seed=1)


def test_rainfall_gets_a_hurdle_and_a_simple_winner(result):
    assert result.zeros == "hurdle"
    assert {"eep", "ewp", "weibull", "gamma", "lognormal"} < set(result.ranking.index)
    assert result.ranking.index[0] == result.best.family
    assert result.ranking["log_evidence"].idxmax() == "exponential"
    assert result.ranking["weight"].sum() == approx(1)
    assert "within noise" in result.summary()
    assert result.failed == {}
    assert "unit" in result.skipped["polyexp"]


def test_averaged_levels_solve_the_weighted_survival(result):
    level, survival = result.return_levels.loc[100, "predictive"], 0
    for key, weight in result.ranking["weight"].items():
        draws = result.fits[key].draws
        survival += weight * np.mean(draws.pop("psi") * zb.family(key)(**draws).sf(level))
    assert survival == approx(0.01, rel=1e-3)


def test_the_result_repeats_pickles_and_is_strict_json(result, rain):
    again = zb.analyze(rain, periods=[10, 100], seed=1)
    assert json.dumps(again.to_dict(), allow_nan=False) == json.dumps(result.to_dict())
    assert pickle.loads(pickle.dumps(result)).summary() == result.summary()


def test_a_clear_winner_and_an_extrapolation_are_said():
    x = zb.family("lognormal")(mu=0, sigma=1.5).rvs(300, 2)
    found = zb.analyze(x, [100], per_year=12, families=["exponential", "lognormal"], seed=1)
    assert "far beyond a record of 25 years" in " ".join(found.notes)
    assert "lognormal predicts these data best" in found.findings[0]
    assert "beyond noise" in found.findings[1]
    level = found.return_levels.loc[100]
    assert level["lower"] < zb.family("lognormal")(mu=0, sigma=1.5).isf(1 / 1200) < level["upper"]


def test_a_family_that_wins_on_the_bulk_with_a_wrong_tail_is_ruled_out():
    x = zb.family("lognormal")(mu=0, sigma=1).ppf(0.98 * (np.arange(3000) + 0.5) / 3000)
    found = zb.analyze(x, [1000], families=["lognormal", "weibull"], seed=1)
    assert found.ranking["log_evidence"].idxmax() == "lognormal"
    assert "too heavy" in found.ruled_out["lognormal"]
    assert found.weights == {"weibull": 1, "lognormal": 0}
    assert found.best.family == "weibull"
    with pytest.warns(zb.FitWarning, match="contradicts the tail of every family"):
        alone = zb.analyze(x, [100], families=["lognormal"], seed=1)
    assert alone.warnings[0].startswith("Do not use the 100-year level: only 0 values exceed")


def test_levels_among_the_zeros_are_zero(result):
    assert result.return_level([1.05, 1.1])["predictive"].tolist() == [0, 0]


def test_a_candidate_that_fails_is_listed_and_the_rest_go_on(rain):
    with pytest.warns(zb.FitWarning, match="weibull could not be fitted"):
        found = zb.analyze(rain, families=["weibull", "ep"], zeros="density", seed=1)
    assert list(found.ranking.index) == ["ep"]
    assert "density at 0" in found.failed["weibull"]
    assert any("7 zeros" in doubt for doubt in found.warnings)


def test_candidates_suit_the_data(port_pirie):
    def chosen(values, weights):
        settings, rule = Settings.of({"weights": weights}), RULES[weights]
        plan = plan_analysis(zb.Data(values, allow_negative=True), settings, rule.takes_storms)
        return candidates.choose(plan, settings, rule)[0]

    assert "gev" in chosen(port_pirie, "evidence")
    assert chosen(port_pirie - 4, "evidence") == ["gumbel", "gev", "egevp"]
    assert chosen(port_pirie - 4, "stacking") == ["gev", "egevp"]
    assert chosen([0, 0, 1, 2, 5], "stacking") == ["exponential"]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([0, 0, 0], {}, "All values are equal"),
        ([1, -999, 3], {}, "negative in row 1"),
        ([1, 2, 3], {"families": ["normal"]}, "Unknown family"),
        ([1, 2, 3], {"periods": [0.5]}, "return period"),
    ],
)
def test_analyze_refuses(data, options, message):
    with pytest.raises(ValueError, match=message):
        zb.analyze(data, **options)


def test_compare_refuses_unlike_fits(rain, aircraft):
    for call in (zb.estimate, lambda *given, **named: zb.fit(*given, **named, draws=200, seed=1)):
        density, hurdle = call(rain, "ep"), call(rain, "ep", zeros="hurdle")
        with pytest.raises(ValueError, match="different data"):
            zb.compare([density, call(aircraft, "ep")])
        with pytest.raises(ValueError, match=r"density in ep \(density\) but a probability"):
            zb.compare([density, hurdle])
        table = zb.compare([call(rain, "ep", zeros="censored"), hurdle], resamples=0)
        assert list(table.index) == ["ep (hurdle)", "ep (censored)"]
    with pytest.raises(ValueError, match="no common score"):
        zb.compare([density, zb.estimate(rain, "ep")])


def test_compare_lines_up_rows_given_in_another_order(aircraft):
    turned = zb.Data(aircraft.values[::-1], aircraft.event[::-1])
    first = zb.fit(aircraft, "eep", seed=1)
    same, other = (zb.compare([first, zb.fit(d, "weibull", seed=1)]) for d in (aircraft, turned))
    assert other["dse"].tolist() == approx(same["dse"].tolist())


def test_compare_methods_holds_every_estimator(rain):
    table = zb.compare_methods(rain, "ep", periods=[100], resamples=40, seed=1)
    levels = table.xs("level_100", level="quantity")
    assert len(levels) == 15
    assert levels.loc["mle", "estimate"] == approx(194.63, abs=0.01)
    assert table.loc[("mps", "lam"), "estimate"] == approx(2.125338, abs=1e-5)
    assert levels.loc[["mle", "ad", "bayes"], "interval"].tolist() == [
        "profile",
        "bootstrap",
        "credible",
    ]
    assert any("7 zeros" in doubt for doubt in table.attrs["warnings"])


def test_compare_refuses_different_zero_limits(rain):
    fits = [zb.estimate(rain, "gamma", zeros="censored", zero_limit=limit) for limit in (0.01, 0.1)]
    with pytest.raises(ValueError, match="different zero limits"):
        zb.compare(fits)


def test_beyond_a_short_follow_up_the_interval_holds_and_stacking_is_doubted():
    truth = zb.family("weibull")(beta=0.03, alpha=1.5)
    x, end = truth.rvs(100, 4), truth.ppf(0.1)
    data = zb.Data(np.minimum(x, end), x < end)
    found = zb.analyze(data, [10], seed=1)
    level = found.return_levels.loc[10]
    assert found.failed == {}
    assert level["lower"] < truth.isf(0.1) < level["upper"]
    with pytest.warns(zb.FitWarning, match="Follow-up ends at"):
        zb.analyze(data, [10], families=["exponential", "weibull"], weights="stacking", seed=1)
