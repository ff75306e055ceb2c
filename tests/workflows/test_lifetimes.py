"""Few failures, many units, and the questions that an engineer asks."""

import numpy as np
import pymc as pm
import pytest
from pytest import approx
from scipy import stats

import zbayes as zb

WORN = zb.Data([820, 880, 930, 960, 990, 1000], [1] * 5 + [0], count=[1] * 5 + [15])
UNFAILED = zb.Data([1500], [0], count=[20])


def test_a_default_prior_yields_to_heavily_censored_data():
    truth = stats.weibull_min(0.5, scale=1e9)
    times = truth.ppf((np.arange(10) + 0.5) / 1e5)
    data = zb.Data([*times, truth.ppf(1e-4)], [1] * 10 + [0], count=[1] * 10 + [99_990])
    fit = zb.fit(data, "weibull", seed=1)
    assert fit.params["alpha"] == approx(zb.estimate(data, "weibull").params["alpha"], rel=0.1)
    assert fit.warnings == []
    assert "median" in fit.idata["posterior"]
    given = zb.fit(data, "weibull", {"median": pm.LogNormal.dist(20, 10)}, draws=200, seed=1)
    assert "median" in given.priors


def test_two_spellings_of_a_curve_agree():
    rng = np.random.default_rng(1)
    stress = rng.uniform(80, 150, 26)
    bend = np.log(stress / 115)
    lives = np.exp(3 - 4 * bend + 9 * bend**2) * rng.weibull(3, 26)
    data, at = zb.Data(lives, covariates={"s": stress}), {"s": [70]}
    answers = [
        call(data, "weibull", formulas={"median": formula}, **seed).quantile(0.5, at=at)["estimate"]
        for formula in ("~ log(s) + I(log(s)**2)", "~ poly(log(s), 2)")
        for call, seed in ((zb.estimate, {}), (zb.fit, {"seed": 1}))
    ]
    assert np.ravel(answers) == approx(answers[0].item(), rel=0.1)


def test_a_prior_in_conflict_with_the_likelihood_is_named():
    x = stats.weibull_min(3).rvs(40, random_state=1)
    with pytest.warns(zb.FitWarning, match="prior on alpha"):
        zb.fit(x, "weibull", {"alpha": pm.LogNormal.dist(0, 0.05)}, seed=1)
    assert zb.fit(x, "weibull", {"alpha": pm.LogNormal.dist(1, 0.2)}, seed=1).warnings == []


def test_few_failures_can_show_wear_and_lives_lead_the_output():
    found = zb.analyze(WORN, times=[900], forecast=[50], seed=1)
    assert found.quantile(0.1)["estimate"].item() == approx(919, rel=0.03)
    assert found.weights["exponential"] < 0.01
    assert "B10" in found.summary() and "return level" not in found.summary().lower()
    assert len(found.to_dict()["return_levels"]) == 2


@pytest.mark.parametrize("key", ["exponential", "weibull", "lognormal", "gamma", "loglogistic"])
def test_one_inspection_gives_the_binomial_interval(key):
    data = zb.Data([0, 1000], upper=[1000, np.inf], count=[7, 93])
    found = zb.estimate(data, key).survival(1000).iloc[0]
    assert (found["lower"], found["upper"]) == approx((0.869, 0.969), abs=6e-4)


@pytest.mark.parametrize("key", ["weibull", "lognormal", "gamma"])
def test_the_unit_does_not_matter(key):
    x = stats.weibull_min(80, scale=85).rvs(40, random_state=1)
    small, large = (zb.estimate(x * unit, key).quantile(0.1) for unit in (1, 1e6))
    assert large.to_numpy() == approx(1e6 * small.to_numpy(), rel=1e-5)


def test_checks_compare_what_could_be_observed_in_a_fleet_of_millions():
    data = zb.Data([100, 400, 900, 1000], [1, 1, 1, 0], count=[3, 4, 2, 30_000_000])
    table = zb.fit(data, "weibull", seed=1).check()
    assert table.loc["maximum", ["observed", "upper"]].max() <= 1000
    assert table["ok"].all()


def test_a_forecast_takes_each_unit_from_its_own_age(fans):
    fit = zb.fit(fans, "weibull", seed=1)
    draws, running = fit.draws, fans.event == 0
    life = zb.family("weibull")(**{name: draws[[name]].to_numpy() for name in ("beta", "alpha")})
    ages = fans.values[running]
    chance = 1 - life.sf(ages + 5000) / life.sf(ages)
    numbers = np.random.default_rng(1).binomial(fans.count[running], chance).sum(axis=1)
    found = fit.forecast([5000]).iloc[0]
    assert found["estimate"] == approx((chance @ fans.count[running]).mean(), rel=0.01)
    assert [found["lower"], found["upper"]] == approx(np.quantile(numbers, [0.025, 0.975]), abs=1)


def test_no_failures_give_a_bound():
    mean = zb.estimate(UNFAILED, "exponential").mean_life(prob=0.9).iloc[0]
    assert (mean["lower"], mean["upper"]) == (approx(30_000 / np.log(20)), np.inf)
    weibull = zb.estimate(UNFAILED, "weibull", fixed={"alpha": 2})
    assert weibull.quantile(1 - np.exp(-1), 0.9)["lower"].item() == approx(3876, abs=0.5)


def test_no_failures_update_a_given_prior():
    fit = zb.fit(UNFAILED, "exponential", {"beta": pm.Gamma.dist(2, 10_000)}, seed=1)
    assert fit.draws["beta"].mean() == approx(2 / 40_000, rel=0.04)
    with pytest.raises(ValueError, match="every prior"):
        zb.fit(UNFAILED, "exponential")


def test_a_fixed_shape_leaves_the_scale_its_closed_form():
    found = zb.estimate(WORN, "weibull", fixed={"alpha": 2})
    assert found.params == approx({"alpha": 2, "beta": 5 / (WORN.count @ WORN.values**2)})
    assert set(zb.fit(WORN, "weibull", fixed={"alpha": 2}, seed=1).draws["alpha"]) == {2}


def test_failures_and_suspensions_at_one_time_fit_an_exponential():
    found = zb.estimate(zb.Data([500, 500], [1, 0], count=[4, 20]), "exponential")
    assert found.params["beta"] == approx(4 / 12_000)


def test_an_analysis_bounds_the_life_when_nothing_failed():
    with pytest.warns(zb.FitWarning, match="only from below"):
        found = zb.analyze(UNFAILED, prob=0.9, fixed={"alpha": 2}, seed=1)
    assert list(found.fits) == ["weibull"] and "Weibull shape" in found.skipped["gamma"]
    assert found.quantile(1 - np.exp(-1))["lower"].item() == approx(3876, rel=0.03)
    with pytest.raises(ValueError, match=r"fixed=\{'alpha': 2\}"):
        zb.analyze(UNFAILED)


def test_an_analysis_takes_priors_and_keeps_them(tmp_path):
    priors = {"median": pm.LogNormal.dist(8, 1), "spread": pm.LogNormal.dist(0, 0.3)}
    found = zb.analyze(UNFAILED, priors=priors, seed=1)
    assert {"exponential", "weibull", "lognormal"} <= set(found.fits) and found.failed == {}
    medians = np.exp(8 + np.linspace(-8, 8, 4001))
    mass = np.cumsum(stats.norm.pdf(np.log(medians), 8) * 0.5 ** (30_000 / medians))
    expected = medians[np.searchsorted(mass, mass[-1] / 2)]
    alone = found.fits["exponential"].quantile(0.5)["estimate"].item()
    assert alone == approx(expected, rel=0.08)
    assert "only from below" in found.to_html()
    found.save(tmp_path / "test.nc")
    assert zb.load(tmp_path / "test.nc").summary() == found.summary()
    with pytest.raises(ValueError, match="Unknown parameter 'shap' in priors="):
        zb.analyze(WORN, priors={"shap": priors["spread"]}, families=["weibull"])
