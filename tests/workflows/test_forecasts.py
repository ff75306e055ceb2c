"""Forecasts for units that are repaired or replaced, and from a classical estimate."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy import stats

import zbayes as zb
from zbayes.bayes.model.scalar_prior import Prior

TIMES = 100 * np.sqrt(np.arange(1, 41) / 40)
ENGINE = zb.Data.from_gaps(np.diff([0, *TIMES, 101]), [1] * 41, [1] * 40 + [0])


def fleet(shape, running, ages=(50,)):
    """So many failures that the fit is all but the truth: a Weibull with a scale of 100."""
    lives = stats.weibull_min(shape, scale=100).ppf((np.arange(200) + 0.5) / 200)
    return zb.Data([*lives, *ages], [1] * 200 + [0] * len(ages), count=[5000] * 200 + list(running))


def test_repairs_follow_the_power_law_process_in_closed_form():
    shape = 40 / np.log(101 / TIMES).sum()
    found = zb.estimate(ENGINE, "weibull", resamples=200, seed=1).forecast(20).iloc[0]
    assert found["estimate"] == approx(40 * ((121 / 101) ** shape - 1), rel=1e-5)
    luck = stats.poisson.interval(0.95, found["estimate"])
    assert found["lower"] <= luck[0] and found["upper"] > luck[1]


def test_a_steady_rate_gives_the_negative_binomial_and_survives_saving(tmp_path):
    # The second unit's record ends with a repair, and it runs on all the same.
    data = zb.Data.from_gaps([3, 5, 2, 4, 6, 0], list("aabbaa"), [1, 1, 1, 1, 1, 0])
    fit = zb.fit(data, "exponential", {"beta": Prior("Gamma", (2.0, 5.0))}, draws=4000, seed=1)
    exact, found = stats.nbinom(2 + 5, 25 / (25 + 2 * 30)), fit.forecast(30).iloc[0]
    assert [found["lower"], found["upper"]] == approx(exact.interval(0.95), abs=1)
    assert found["estimate"] == approx(60 * stats.gamma(7, scale=1 / 25).median(), rel=0.02)
    assert found["running"] == 2
    fit.save(tmp_path / "fit.nc")
    assert zb.load(tmp_path / "fit.nc").forecast(30).equals(fit.forecast(30))
    with pytest.raises(ValueError, match="repaired"):
        fit.forecast(30, replace=True)


def test_an_analysis_of_repairs_says_what_it_assumed():
    found = zb.analyze(ENGINE, forecast=[20], families=["weibull"], seed=1)
    text = " ".join(str(found).split())
    assert "more failures are expected within 20" in text and "as old as it was" in text


def test_the_plot_has_nelsons_estimate_under_the_fitted_mean():
    data = zb.Data.from_gaps([2, 3, 4, 1, 2], list("aaabb"), [1, 1, 0, 1, 0])
    ax = zb.plot.repairs(zb.estimate(data, "exponential"), ax=Figure().subplots())
    record, fitted = ax.lines
    assert record.get_xydata().tolist() == [[0, 0], [1, 0.5], [2, 1], [5, 2], [9, 2]]
    assert fitted.get_ydata() == approx(fitted.get_xdata() * 3 / 12)
    with pytest.raises(ValueError, match="from_gaps"):
        zb.plot.repairs(zb.estimate(TIMES, "exponential"))


def test_replaced_exponential_lives_make_a_poisson_process():
    fit = zb.fit(fleet(1, [12, 8], ages=(5, 300)), "exponential", seed=1)
    found = fit.forecast([30, 400], replace=True)
    mean = 20 * np.array([30, 400]) * fit.params["beta"]
    assert found["estimate"].to_numpy() == approx(mean, rel=0.01)
    ends = np.transpose(stats.poisson.interval(0.95, mean))
    assert found[["lower", "upper"]].to_numpy() == approx(ends, abs=1)


def test_replacements_that_wear_match_a_plain_simulation():
    fit, rng = zb.fit(fleet(3, [10], ages=(80,)), "weibull", seed=1), np.random.default_rng(1)
    first = 100 * (0.8**3 + rng.exponential(size=(20_000, 10, 1))) ** (1 / 3) - 80
    times = np.concatenate([first, 100 * rng.weibull(3, (20_000, 10, 8))], axis=2).cumsum(axis=2)
    numbers, found = (times <= 200).sum(axis=(1, 2)), fit.forecast(200, replace=True).iloc[0]
    assert found["estimate"] == approx(numbers.mean(), rel=0.01)
    assert [found["lower"], found["upper"]] == approx(np.quantile(numbers, [0.025, 0.975]), abs=1)


def test_a_replacement_keeps_its_covariates():
    loads = {"load": [0, 0, 0, 1, 1, 1]}
    data = zb.Data([50, 150, 9, 5, 15, 9], [1, 1, 0] * 2, count=[9e5, 9e5, 7] * 2, covariates=loads)
    fit = zb.fit(data, "exponential", formulas={"median": "~ load"}, seed=1)
    found = fit.forecast(40, replace=True)["estimate"].item()
    assert found == approx(7 * 40 * (1 / 100 + 1 / 10), rel=0.01)


def test_endless_replacements_are_refused():
    fit = zb.fit(fleet(1, [10**6]), "exponential", draws=50, seed=1)
    with pytest.raises(ValueError, match="too often"):
        fit.forecast(1e4, replace=True)


def test_an_estimates_interval_is_wider_than_luck_alone(fans):
    found = zb.estimate(fans, "weibull", resamples=300, seed=1)
    row, running = found.forecast(20_000).iloc[0], fans.event == 0
    life = stats.weibull_min(1.058446, scale=26_297)
    chance = 1 - life.sf(fans.values[running] + 20_000) / life.sf(fans.values[running])
    assert row["estimate"] == approx(chance @ fans.count[running], rel=1e-3)
    assert row["upper"] - row["lower"] > 1.5 * np.ptp(stats.binom.interval(0.95, 58, chance.mean()))
    with pytest.raises(ValueError, match="at least one failure"):
        zb.estimate(zb.Data([9], [0], count=[5]), "exponential").forecast(1)


def test_a_cured_share_of_repaired_units_is_doubted_and_never_advised():
    dying_out = zb.Data.from_gaps([*np.linspace(1, 2, 30), 3000], [1] * 31, [1] * 30 + [0])
    assert any("die out" in one for one in zb.estimate(dying_out, "weibull", cure=True).warnings)
    found = zb.analyze(dying_out, families=["weibull"], seed=1)
    assert found.warnings and not any("cure" in one for one in found.warnings)
