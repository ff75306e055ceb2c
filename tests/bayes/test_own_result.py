"""A user's model answers every question, and joins the comparison."""

import matplotlib.pyplot as plt
import numpy as np
import pymc as pm
import pytest
import xarray
from pytest import approx
from scipy import integrate, special, stats

import zbayes as zb
from zbayes._compat.results import inference_data

RNG = np.random.default_rng(1)
RATE = RNG.gamma(200, 0.0005, (2, 300))
X = np.linspace(1, 3, 12)
Y = RNG.exponential(10 / X).round(2)


def trace_of(others=None, **draws):
    dims = ("chain", "draw", "entry")
    posterior = xarray.Dataset({k: (dims[: v.ndim], v) for k, v in draws.items()})
    return inference_data({"posterior": posterior, **(others or {})})


@pytest.fixture(scope="module")
def weibull(aircraft):
    """A fit, and its draws in the terms of PyMC's own Weibull."""
    fit = zb.fit(aircraft, "weibull", draws=200, chains=2, seed=1)
    beta, alpha = (fit.draws[name].to_numpy().reshape(2, -1) for name in ("beta", "alpha"))
    with pm.Model() as model:
        life = pm.Weibull.dist(pm.HalfFlat("alpha"), pm.HalfFlat("scale"))
        limit = np.where(aircraft.event, np.inf, aircraft.values)
        pm.Censored("y", life, None, limit, observed=aircraft.values)
    return fit, zb.result(trace_of(alpha=alpha, scale=beta ** (-1 / alpha)), "y", model=model)


@pytest.mark.parametrize(
    "ask",
    [
        lambda r: r.return_level([10, 100]),
        lambda r: r.exceedance(300, years=[5, 50]),
        lambda r: r.remaining_life([0, 30]),
        lambda r: r.failing([5, 50]),
        lambda r: r.hazard([5, 50]),
        lambda r: r.mean_life([20, np.inf]),
        lambda r: r.curve("density", [1, 70]),
        lambda r: r.forecast([10, 40]),
        lambda r: r.forecast(40, replace=True),
        lambda r: r.residuals(),
        lambda r: r.check().drop(columns="ok"),
        lambda r: r.predict(50, seed=1),
        lambda r: r.loo_pit(),
    ],
)
def test_pymcs_distribution_answers_as_ours_does_on_the_same_draws(ask, weibull):
    ours, theirs = (np.asarray(ask(result), dtype=float) for result in weibull)
    assert theirs == approx(ours, rel=1e-5)


def test_the_aircraft_model_agrees_with_the_fit_and_ranks_beside_it(aircraft, rain):
    def priors():
        return {
            "lam": (pm.Normal, 0, 5),
            "beta": (pm.LogNormal, -3, 3),
            "alpha": (pm.LogNormal, 0, 1),
        }

    fit = zb.fit(aircraft, "ewp", {k: d.dist(*a) for k, (d, *a) in priors().items()}, seed=1)
    with pm.Model() as model:
        free = {k: d(k, *a) for k, (d, *a) in priors().items()}
        zb.observe("y", zb.ExtendedWeibullPoisson.dist(**free), aircraft)
    own = zb.result(
        zb.sample(model, 600, cores=1, random_seed=1, progressbar=False), "y", model=model
    )
    assert own.kind == "lifetimes" and own.n == 131
    for ask in (lambda r: r.quantile([0.1, 0.5]), lambda r: r.return_level(10)):
        assert ask(own).to_numpy() == approx(ask(fit).to_numpy(), rel=0.06)
    table = zb.compare({"own": own, "ewp": fit, "worse": zb.fit(aircraft, "exponential", seed=1)})
    assert table.loc["own", "elpd_loo"] == approx(table.loc["ewp", "elpd_loo"], abs=0.3)
    assert table.index[-1] == "worse"
    with pytest.raises(ValueError, match="different data"):
        zb.compare([own, zb.fit(rain, "eep", draws=100, seed=1)])
    beside = zb.compare_methods(aircraft, "ewp", methods=["mle"], beside={"own": own})
    assert beside.loc[("own", "level_100"), "estimate"] == own.return_level(100)["estimate"].item()
    assert "own" in [label.get_text() for label in zb.plot.methods(beside).get_yticklabels()]
    with pytest.raises(ValueError, match="different data"):
        zb.compare_methods(rain, "ep", methods=["mle"], beside={"own": own})
    page = own.to_html()
    assert "B10" in page and page.count("<img") == 7 and "taken as lifetimes" in page
    plt.close("all")


@pytest.mark.parametrize(
    "dist", [pm.Exponential, lambda n, r, **o: zb.ExponentialPoisson(n, 0, r, **o)]
)
def test_at_sets_the_models_data_and_leaves_the_model_alone(dist):
    with pm.Model() as model:
        x, boost = pm.Data("x", X), pm.Data("boost", 1.0)
        dist("y", pm.HalfNormal("rate") * x * boost, observed=Y, shape=x.shape)
    own = zb.result(trace_of(rate=RATE), "y", model=model)

    def medians(rates):
        return np.median(np.log(2) / np.outer(RATE, rates), axis=0)

    def asked(**at):
        return own.quantile(0.5, at=at or None)["estimate"].to_numpy()

    assert asked(x=[5, 7]) == approx(medians([5, 7]))
    assert asked(x=5, boost=2) == approx(medians([10]))
    assert asked(row=[11, 0]) == approx(medians([3, 1]))
    assert x.get_value() == approx(X)
    pm.set_data({"x": 9 * X}, model)
    assert asked() == approx(medians(X))
    terms = stats.expon(scale=1 / np.outer(RATE, X)).logpdf(Y)
    exact = np.sum(np.log(RATE.size) - special.logsumexp(-terms, axis=0))
    assert zb.compare([own])["elpd_loo"].item() == approx(exact, abs=0.01)
    assert len(zb.plot.survival(own).get_lines()) == 3
    plt.close("all")
    with pytest.raises(ValueError, match="give x too"):
        asked(boost=2)
    with pytest.raises(ValueError, match=r"pm\.Data \((x, boost|boost, x)\)"):
        asked(z=[1])
    sampled = {"constant_data": xarray.Dataset({"x": ("x_dim_0", X)})}
    with pytest.raises(ValueError, match="x has been set anew"):
        zb.result(trace_of(sampled, rate=RATE), "y", model=model).check()


def test_at_takes_a_matrix_and_refuses_a_covariate_that_is_no_data():
    table = np.column_stack([X, X**2])
    with pm.Model() as model:
        rate = pm.HalfNormal("rate") * (pm.Data("table", table) @ np.array([1.0, 0.5]))
        zb.ExponentialPoisson("y", 0, rate, observed=Y)
        zb.ExponentialPoisson("z", 0, rate * X, observed=Y)
    own = zb.result(trace_of(rate=RATE), "y", model=model, at={"table": [[1, 2]]})
    assert own.mean_life()["estimate"].item() == approx(np.median(1 / (2 * RATE)))
    with pytest.raises(ValueError, match=r"must be a pm\.Data"):
        zb.result(trace_of(rate=RATE), "z", model=model).survival(1, at={"table": [[1, 2]]})


def test_pymcs_hurdle_is_a_hurdle(rain):
    fit = zb.fit(rain, "gamma", zeros="hurdle", draws=200, chains=2, seed=1)
    draws = {name: fit.draws[name].to_numpy().reshape(2, -1) for name in ("psi", "alpha", "beta")}
    with pm.Model() as model:
        pm.HurdleGamma("y", *map(pm.HalfFlat, draws), observed=rain.values)
    own = zb.result(trace_of(**draws), "y", model=model)
    assert own.zeros == "hurdle"
    assert zb.compare([own, fit])["elpd_diff"].max() == approx(0, abs=0.01)
    assert own.return_level([1.05, 50]).to_numpy() == approx(
        fit.return_level([1.05, 50]).to_numpy()
    )


def test_a_mixtures_mean_is_by_quadrature_and_a_heavy_tail_has_none():
    with pm.Model() as model:
        rate = pm.HalfNormal("rate")
        pm.Mixture("y", [0.3, 0.7], [pm.Exponential.dist(rate), pm.Normal.dist(5, 4)], observed=Y)
        pm.HalfCauchy("wild", rate)
    trace = trace_of(rate=np.full((2, 5), 0.1))

    def least(x):
        return min(x, 8) * (0.3 * stats.expon.pdf(x, scale=10) + 0.7 * stats.norm.pdf(x, 5, 4))

    expected = integrate.quad(least, -40, 400, points=[0, 8])[0]
    found = zb.result(trace, "y", model=model).mean_life([8, np.inf])["estimate"]
    assert found.tolist() == approx([expected, 6.5], rel=2e-3)
    wild = zb.result(trace, "wild", model=model)
    assert wild.mean_life()["estimate"].item() == np.inf
    with pytest.raises(ValueError, match="does not observe 'wild'"):
        wild.check()


@pytest.mark.filterwarnings("ignore:Data in y contains missing")
def test_imputed_rows_are_no_data():
    with pm.Model() as model:
        gappy = np.where(np.arange(12) == 4, np.nan, Y)
        zb.ExponentialPoisson("y", 0, pm.HalfNormal("rate") * X, observed=gappy)
    own = zb.result(trace_of(rate=np.full((2, 60), 0.1)), "y", model=model)
    assert own.residuals()["lower"].to_numpy() == approx(np.delete(0.1 * X * Y, 4))


def test_probabilities_are_not_ranked_beside_densities():
    counts = np.ceil(Y)
    with pm.Model() as model:
        pm.Geometric("y", pm.HalfNormal("rate"), observed=counts)
    own = zb.result(trace_of(rate=RATE), "y", model=model)
    with pytest.raises(ValueError, match="a probability and others a density"):
        zb.compare([own, zb.fit(counts, "exponential", draws=100, seed=1)])


def test_the_samplers_doubts_are_passed_on():
    with pm.Model() as model:
        zb.ExponentialPoisson("y", 0, pm.HalfNormal("rate"), observed=Y)
    diverging = {"sample_stats": xarray.Dataset({"diverging": (("chain", "draw"), RATE > 0.115)})}
    with pytest.warns(zb.FitWarning):
        own = zb.result(trace_of(diverging, rate=RATE * [[1], [2]]), "y", model=model)
    said = " ".join(own.warnings)
    assert f"{np.sum(RATE > 0.115)} divergences" in said and "R-hat" in said
    assert zb.result(trace_of(rate=RATE), "y", model=model).warnings == []


def test_no_entry_escapes_the_checks_of_convergence():
    with pm.Model() as model:
        zb.ExponentialPoisson("y", 0, pm.HalfNormal("b", shape=120).mean(), observed=Y)
    draws = np.random.default_rng(2).gamma(200, 0.0005, (2, 600, 120))
    draws[..., 0], draws[1, :, 61] = 1, 5 * draws[1, :, 61]
    for trace, said in ((draws, "(b[61])"), (np.ones_like(draws), "is the same")):
        own = zb.result(trace_of(b=trace), "y", model=model)
        assert said in " ".join(own.warnings) and "b[61]" in own.params


def test_slips_in_at_and_new_observations_are_refused():
    with pm.Model() as model:
        factor = pm.math.constant([1.0, 5.0])[pm.Data("row", np.arange(12) // 6)] * pm.Data(
            "k", 1.0
        )
        zb.ExponentialPoisson("y", 0, pm.HalfNormal("rate") * factor, observed=pm.Data("seen", Y))
    trace = trace_of({"observed_data": xarray.Dataset({"y": ("y_dim_0", Y)})}, rate=RATE)
    own = zb.result(trace, "y", model=model)
    first, second = own.quantile(0.5, at={"row": [0, 1]})["estimate"]
    assert first == approx(5 * second) and own.n == 12
    for at, cause in (({"row": [0], "kk": [2]}, "got row, kk"), ({"row": [0], "k": [-1]}, "not")):
        with pytest.raises(ValueError, match=cause):
            own.quantile(0.5, at=at)
    table = zb.compare_methods(Y, "gamma", methods=["mle"], beside={"own": own}, at={"row": [1]})
    assert table.loc[("own", "level_100"), "estimate"] == approx(second * np.log2(100))
    pm.set_data({"seen": 10 * Y}, model)
    with pytest.raises(ValueError, match="y has been set anew"):
        zb.result(trace, "y", model=model).loo()


def test_censored_counts_keep_their_rows_and_their_probabilities():
    counts = np.clip(np.random.default_rng(1).poisson(1.2, 300), 0, 2)
    with pm.Model() as model:
        pm.Censored("y", pm.Poisson.dist(12 * pm.HalfNormal("rate")), 0, 2, observed=counts)
    own = zb.result(trace_of(rate=RATE), "y", model=model)
    law = stats.poisson(12 * RATE.reshape(-1, 1))
    terms = np.where(counts == 2, law.logsf(1), law.logpmf(counts))
    exact = np.sum(np.log(RATE.size) - special.logsumexp(-terms, axis=0))
    assert own.n == 300 and zb.compare([own])["elpd_loo"].item() == approx(exact, abs=0.05)
    assert stats.kstest(own.loo_pit(), "uniform").pvalue > 0.01
    assert zb.plot.survival(own).get_xlim()[0] > -1
    plt.close("all")
