import io

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import stats

import zbayes as zb

pytestmark = pytest.mark.filterwarnings("ignore::zbayes.FitWarning", "error::RuntimeWarning")

RAIN = zb.datasets.load("sao_carlos_rain")
CURVES = ["return_levels", "survival", "density", "hazard", "qq"]
X = np.random.default_rng(0).weibull(1.5, 60) * 10
CASES = {
    "zeros as density": (RAIN, {}),
    "censored zeros": (RAIN, {"zeros": "censored"}),
    "intervals": (zb.Data(np.floor(X / 3) * 3, upper=np.floor(X / 3) * 3 + 3), {}),
    "truncated": (zb.Data(X + 2, entry=np.full(60, 2)), {}),
    "cure": (zb.Data(np.r_[X, 50], np.r_[np.ones(60), 0], count=[1] * 60 + [30]), {"cure": True}),
    "far from zero": (zb.Data(X + 500), {}),
}


def line(ax, start):
    (found,) = [one for one in ax.lines if one.get_label().startswith(start)]
    return found.get_xydata().T


def words(ax):
    return [text.get_text() for text in ax.findobj(matplotlib.text.Text)]


@pytest.mark.parametrize("case", CASES)
def test_each_curve_is_the_fitted_distributions(case, ax):
    data, options = CASES[case]
    est = zb.estimate(data, "eep", **options)
    dist = est.dist
    expected = {"return_levels": lambda t: dist.isf(1 / t), "survival": dist.sf}
    for name, truth in (expected | {"density": dist.pdf, "hazard": dist.hazard}).items():
        ax.clear()
        assert getattr(zb.plot, name)(est, ax=ax) is ax
        x, y = line(ax, "eep by mle")
        shown = y < ax.get_ylim()[1]
        assert shown.sum() > 10 and ax.get_xlabel() and ax.get_ylabel()
        assert_allclose(y[shown], truth(x[shown]), rtol=1e-9)
        if name == "return_levels":
            assert any("Infinite from" in text for text in words(ax)) == (case == "cure")


def test_stacked_levels_and_observations_sit_at_their_periods(rain_analysis, ax):
    before = list(rain_analysis.best.warnings)
    zb.plot.return_levels(rain_analysis, per_year=4, ax=ax)
    periods, levels = line(ax, "Averaged")
    table = rain_analysis.return_level(periods[-1], 4).iloc[0]
    band = ax.collections[0].get_paths()[0].vertices
    assert levels[-1] == pytest.approx(table["estimate"])
    assert_allclose(np.unique(band[band[:, 0] == periods[-1], 1]), table[["lower", "upper"]])
    assert_allclose(line(ax, "Observations")[:, -1], [2 * 56 / 4, RAIN.values.max()])
    assert rain_analysis.best.warnings == before


def test_zeros_are_shown_apart_from_the_histogram(ax):
    zb.plot.density(zb.estimate(RAIN, "ep", zeros="hurdle"), ax=ax)
    assert sum(bar.get_width() * bar.get_height() for bar in ax.patches) == pytest.approx(49 / 56)
    assert_allclose([bar.get_width() for bar in ax.child_axes[0].patches], 7 / 56, rtol=1e-5)


def test_a_zero_among_negative_values_is_an_ordinary_value(ax):
    zb.plot.density(zb.estimate(zb.Data(X.round() - 6, allow_negative=True), "gev"), ax=ax)
    assert sum(bar.get_width() * bar.get_height() for bar in ax.patches) == pytest.approx(1)
    assert not ax.child_axes


def test_truncated_observations_join_the_fit_at_their_entry(ax):
    est = zb.estimate(CASES["truncated"][0], "exponential")
    zb.plot.survival(est, ax=ax)
    assert_allclose(line(ax, "Kaplan-Meier")[:, 0], [2, np.exp(-2 / X.mean())], rtol=1e-6)


def test_a_long_record_is_thinned_but_keeps_its_extremes(ax):
    values = np.random.default_rng(1).exponential(size=36_000)
    zb.plot.qq(zb.estimate(values, "exponential"), ax=ax)
    x, y = line(ax, "Observations")
    assert len(x) <= 400
    assert_allclose(y[-10:], np.sort(values)[-10:])
    assert x[-1] == pytest.approx(stats.expon(scale=values.mean()).isf(0.5 / 36_000), rel=1e-6)


def test_covariates_give_a_curve_for_each_row_and_residuals(ax):
    group = np.arange(60) % 2
    values = X * (1 + 4 * group)
    data = zb.Data(values, covariates={"g": group})
    est = zb.estimate(data, "exponential", formulas={"beta": "~ g"})
    means = np.array([values[group == g].mean() for g in (0, 1)])
    with pytest.raises(ValueError, match="say where"):
        zb.plot.survival(est, ax=ax)
    zb.plot.survival(est, at=pd.DataFrame({"g": [0, 1]}), ax=ax)
    x, y = line(ax, "At g = 1")
    assert_allclose(y, np.exp(-x / means[1]), rtol=1e-4)
    assert "Kaplan-Meier" not in words(ax)
    for at, unit in ((None, 1), ({"g": 1}, means[1])):
        ax.clear()
        zb.plot.qq(est, at=at, ax=ax)
        assert_allclose(ax.lines[1].get_ydata(), np.sort(values / means[group]) * unit, rtol=1e-4)


def test_lam_shows_both_modes_on_a_scale_that_holds_the_whole_profile(ax):
    est = zb.estimate(zb.datasets.load("aircraft_censored"), "ewp")
    zb.plot.lam(est, ax=ax).figure.savefig(io.BytesIO())
    modes = [[22.1718, -3.68114], [1, np.exp(536.63857 - 539.01769)]]
    assert_allclose(line(ax, "Modes"), modes, rtol=1e-4)
    low, high = ax.get_xlim()
    assert (
        -np.inf < low <= est.profile()["lam"].min() and est.profile()["lam"].max() <= high < np.inf
    )


def test_an_analysis_shows_its_compound_familys_posterior(rain_analysis, ax):
    assert {"lam in eep", "Posterior", "Modes"} <= set(words(zb.plot.lam(rain_analysis, ax=ax)))


def test_checks_mark_the_zeros_that_the_papers_model_misses(ax):
    zb.plot.checks(zb.fit(RAIN, "ep", seed=1), ax=ax)
    assert ax.get_yticklabels()[0].get_text() == "Share of zeros"
    assert [one.get_ydata()[0] for one in ax.lines if one.get_marker() == "X"] == [0]


def test_methods_draws_each_interval_and_an_arrow_for_an_open_end(rain_analysis, ax):
    table = rain_analysis.classical.copy()
    table.loc[("mle", "level_10"), "upper"] = np.inf
    zb.plot.methods(table, "level_10", ax=ax)
    assert_allclose(ax.lines[0].get_xdata(), list(table.loc[("bayes", "level_10")][1:3]))
    assert [one.get_ydata()[0] for one in ax.lines if one.get_marker() == ">"] == [1]
    with pytest.raises(ValueError, match=r"Unknown quantity 'x'.*level_10"):
        zb.plot.methods(table, "x", ax=ax)


def test_ranking_takes_either_kind_of_table(rain_analysis, ax):
    zb.plot.ranking(rain_analysis, ax=ax)
    assert_allclose(ax.lines[1].get_xdata(), rain_analysis.ranking["elpd_diff"])
    table = zb.compare([zb.estimate(RAIN, key) for key in ("ep", "pe")], resamples=0)
    ax.clear()
    zb.plot.ranking(table, ax=ax)
    assert_allclose(ax.lines[1].get_xdata(), [0, 514.962 - 511.529], atol=1e-3)


def test_simulation_draws_bias_and_rmse(ax):
    table = zb.simulate("exponential", {"beta": 1}, [10, 40], replicates=20, seed=1, n_jobs=1)
    zb.plot.simulation(table, ax=ax)
    assert_allclose([one.get_ydata() for one in ax.lines[1:]], table[["rmse", "bias"]].T)


def test_users_text_stays_text_and_no_setting_changes():
    name, before = r"$\nonsense{$ 50%_", dict(matplotlib.rcParams)
    est = zb.estimate(zb.Data(X, name=name), "exponential")
    drawn = [getattr(zb.plot, plot)(est) for plot in CURVES]
    drawn.append(zb.plot.ranking(zb.compare({name: est}, resamples=0)))
    for ax in drawn:
        ax.figure.savefig(io.BytesIO(), format="svg")  # As mathtext, the name would not parse.
        assert name in words(ax)
        pyplot.close(ax.figure)
    assert dict(matplotlib.rcParams) == before


@pytest.mark.parametrize("name", zb.plot.__all__)
def test_the_wrong_kind_of_input_is_refused_before_a_figure_opens(name):
    with pytest.raises(ValueError, match=f"plot.{name} takes"):
        getattr(zb.plot, name)(RAIN)
    assert not pyplot.get_fignums()


def test_results_that_lack_what_a_plot_needs_are_refused():
    est = zb.estimate(X, "weibull")
    with pytest.raises(ValueError, match="Poisson-compound"):
        zb.plot.lam(est)
    with pytest.raises(ValueError, match=r"zb\.result or zb\.analyze; got Estimate"):
        zb.plot.checks(est)
