"""`zb.sample` on models that users write."""

import arviz as az
import numpy as np
import pymc as pm
import pytensor
import pytest
from pytest import approx
from scipy import stats

import zbayes as zb
from zbayes.bayes.ridge.chain import Chain
from zbayes.bayes.ridge.graph import ModelGraph
from zbayes.bayes.ridge.survey import Landscape

QUIET = {"cores": 1, "progressbar": False, "random_seed": 1}
POSITIVE_SHARE = 0.194  # For the aircraft data under the priors below, by quadrature.


def aircraft_life(lam):
    beta, alpha = pm.LogNormal("beta", -3, 3), pm.LogNormal("alpha", 0, 1)
    return zb.ExtendedWeibullPoisson.dist(lam, beta, alpha)


def test_modes_get_their_weights_through_a_transform_and_pm_censored(aircraft):
    with pm.Model() as model:
        lam = pm.Deterministic("lam", 5 * pm.math.log(pm.LogNormal("anything")))
        limits = np.where(aircraft.event, np.inf, aircraft.values)
        pm.Censored("y", aircraft_life(lam), None, limits, observed=aircraft.values)
    trace = zb.sample(model, tune=200, **QUIET)
    assert float((trace["posterior"]["lam"] > 0).mean()) == approx(POSITIVE_SHARE, abs=0.02)
    assert not trace["sample_stats"]["diverging"].any()


def test_the_step_method_beside_another_and_in_parallel(aircraft):
    with pm.Model():
        pm.Bernoulli("coin", 0.3)
        zb.observe("y", aircraft_life(pm.Normal("lam", 0, 5)), aircraft)
        trace = pm.sample(1500, tune=200, chains=2, step=zb.RidgeNUTS(), **QUIET | {"cores": 2})
    assert float((trace["posterior"]["lam"] > 0).mean()) == approx(POSITIVE_SHARE, abs=0.025)
    assert float(trace["posterior"]["coin"].mean()) == approx(0.3, abs=0.03)


@pytest.mark.parametrize(
    "observe",
    [
        lambda life, y: pm.Potential("y", pm.logp(life, y)),
        lambda life, y: pm.Truncated("y", life, lower=0.5, observed=y),
        lambda life, y: pm.Mixture("y", [0.5, 0.5], [life, pm.Gamma.dist(2, 1)], observed=y),
    ],
    ids=["potential", "truncated", "mixture"],
)
def test_the_variables_behind_lam_are_found(observe):
    with pm.Model() as model:
        lam = pm.Normal("a") + pm.HalfNormal("b") * np.array([0.0, 1.0])
        observe(zb.ExtendedPoisson.dist(pm.Gamma.dist(2, pm.HalfNormal("c")), lam), [1.0, 2.0])
    assert {variable.name for variable in ModelGraph(model).behind_lam} == {"a", "b_log__"}


def test_a_model_with_no_lam_goes_to_pymc(monkeypatch):
    calls = []
    monkeypatch.setattr(pm, "sample", lambda *given, **named: calls.append((given, named)))
    with pm.Model():
        zb.Lindley("y", pm.HalfNormal("lam"), observed=[1.0])
        zb.sample(300, target_accept=0.95, return_inferencedata=False)
    [(given, named)] = calls
    assert (given, named["step"], named["target_accept"]) == ((300,), None, 0.95)


def test_the_model_and_the_draws_are_taken_in_pymcs_order_too(monkeypatch):
    calls = []
    monkeypatch.setattr(pm, "sample", lambda draws, model, **_: calls.append((draws, model)))
    with pm.Model() as model:
        pm.Normal("x")
    zb.sample(300, model=model)
    zb.sample(model, np.int64(300))
    zb.sample(model=model, draws=300)
    assert calls == [(300, model)] * 3
    with pytest.raises(TypeError, match="as in tune=500"):
        zb.sample(300, 500, model=model)


def test_an_argument_given_twice_is_refused():
    model = small_model()
    for positional, named, name in (
        ((model,), {"model": model}, "model"),
        ((model, model), {}, "model"),
        ((model, 500), {"draws": 1000}, "draws"),
    ):
        with pytest.raises(TypeError, match=f"multiple values for argument '{name}'"):
            zb.sample(*positional, **named)
    with pytest.raises(ValueError, match="twice: target_accept"):
        zb.sample(model, target_accept=0.9, nuts={"target_accept": 0.95})


def test_a_gev_with_a_bounded_tail_all_but_never_diverges():
    x = stats.genextreme(0.3, 10, 2).rvs(50, random_state=1)
    priors = {"mu": (pm.Normal, 10, 5), "sigma": (pm.LogNormal, 0, 1), "xi": (pm.Normal, 0, 0.3)}
    with pm.Model() as model:
        zb.GEV("y", **{name: kind(name, *at) for name, (kind, *at) in priors.items()}, observed=x)
    trace = zb.sample(model, **QUIET)
    exact = zb.fit(x, "gev", {name: kind.dist(*at) for name, (kind, *at) in priors.items()}, seed=1)
    shares = [0.05, 0.5, 0.95]
    assert trace["sample_stats"]["diverging"].mean() < 0.001  # PyMC's NUTS has 0.17.
    found = np.quantile(trace["posterior"]["xi"], shares)
    assert found == approx(exact.draws["xi"].quantile(shares).to_numpy(), abs=0.02)


def two_modes(point):
    """Each axis is 0.2 N(-4, 0.5) + 0.8 N(3, 1), with a variable of its own that bends with it."""
    axes, others = np.split(point, 2)
    parts = np.array([0.4 * np.exp(-2 * (axes + 4) ** 2), 0.8 * np.exp(-((axes - 3) ** 2) / 2)])
    scale = np.exp(axes / 4)
    z = (others - axes**2) / scale
    by_axis = (-4 * (axes + 4) * parts[0] - (axes - 3) * parts[1]) / parts.sum(axis=0)
    by_axis += z * 2 * axes / scale + z**2 / 4 - 1 / 4
    return np.sum(np.log(parts.sum(axis=0)) - z**2 / 2 - axes / 4), np.r_[by_axis, -z / scale]


def run_chain(density, size, draws):
    axes, rng = list(range(size // 2)), np.random.default_rng(1)
    with np.errstate(all="ignore"):
        land = Landscape(density, lambda point: 4 * point[axes], axes)
        chain = Chain(land, np.zeros(size), rng, 0.85, 10)
        return chain, np.array([chain.advance(i < 300)[0] for i in range(300 + draws)])[300:]


def test_the_chain_keeps_a_known_density_with_several_axes():
    chain, points = run_chain(two_modes, 4, 3000)
    axes, others = np.split(points, 2, axis=1)

    z = (others - axes**2) / np.exp(axes / 4)
    assert chain.survey.traced and chain.mixing > 0.8
    for values, truth in ((axes < -1.5, 0.2), (axes, 1.6), (z, 0), (z**2, 1)):
        for one in values.T.astype(float):
            error = one.std() / np.sqrt(float(az.ess(one[None], method="mean")))
            assert one.mean() == approx(truth, abs=3.5 * error)


def test_jumps_that_fail_are_a_doubt(aircraft, monkeypatch):
    monkeypatch.setattr("zbayes.bayes.ridge.frame.Frame.jump", lambda frame, state, *_: state)
    with pm.Model() as model:
        zb.observe("y", aircraft_life(pm.Normal("lam", 0, 5)), aircraft, dims="obs")
    with pytest.warns(zb.FitWarning, match="weights are in doubt"):
        trace = zb.sample(model, 400, tune=100, chains=2, **QUIET)
    assert trace["constant_data"]["y"].dims == ("obs",)
    assert trace["constant_data"]["y"].to_numpy().tolist() == aircraft.event.tolist()


def test_every_chain_reaches_the_ridge_from_a_start_far_from_it(aircraft):
    with pm.Model() as model:  # At PyMC's start, the priors' means, the log-density is near -1e5.
        zb.observe("y", aircraft_life(pm.Normal("lam", 0, 5)), aircraft)
    trace = zb.sample(model, 50, tune=30, chains=30, compute_convergence_checks=False, **QUIET)
    assert float(trace["sample_stats"]["lp"].min()) > -570
    assert (trace["posterior"]["lam"] < 0).any("draw").all()


def small_model(lam=lambda: pm.Normal("lam", 0, 3)):
    with pm.Model() as model:
        zb.ExtendedExponentialPoisson("y", lam(), pm.LogNormal("beta"), observed=[0.3, 1.0, 2.5])
    return model


@pytest.mark.parametrize(
    "lam",
    [
        lambda: (2 * pm.Bernoulli("sign", 0.5) - 1) * pm.HalfNormal("size", 5),
        lambda: 1.0 * pm.DiscreteUniform("sign", -1, 1),
    ],
)
def test_a_discrete_variable_behind_lam_is_a_doubt(lam, monkeypatch):
    monkeypatch.setattr(pm, "sample", lambda *_, **__: {})
    with pytest.warns(zb.FitWarning, match="discrete sign behind lam"):
        zb.sample(small_model(lam))


def test_a_lam_inside_a_loop_is_a_doubt(monkeypatch):
    def term(value, lam):
        return pm.logp(zb.ExtendedExponentialPoisson.dist(lam, 1.0), value)

    monkeypatch.setattr(pm, "sample", lambda *_, **__: {})
    with pm.Model():
        values, lam = pytensor.tensor.arange(1.0, 4.0), pm.Normal("lam")
        terms = pytensor.scan(term, [values], non_sequences=[lam], return_updates=False)
        pm.Potential("y", terms.sum())
        with pytest.warns(zb.FitWarning, match="inside pytensor.scan"):
            zb.sample()


def test_the_step_method_says_what_it_has_no_room_for():
    model = small_model(lambda: pm.Normal("lam", 0, 3, shape=15)[:3])
    with pytest.warns(zb.FitWarning, match="no jump along each number of lam"):
        zb.RidgeNUTS(model=model)


def test_pymcs_nuts_can_take_another_variable():
    with small_model():
        trace = zb.sample(200, tune=100, step=pm.NUTS([pm.Normal("other", 5)]), **QUIET)
    assert float(trace["posterior"]["other"].mean()) == approx(5, abs=0.2)


def test_options_of_nuts_are_used_or_named():
    model, short = small_model(), {"draws": 50, "tune": 50, "initvals": [{"lam": 1}], **QUIET}
    with pytest.warns(UserWarning, match="NUTS of its own: step_scale, init"):
        trace = zb.sample(
            model,
            init="adapt_diag",
            nuts_sampler_kwargs={"max_treedepth": 1, "step_scale": 2},
            **short,
        )
    assert trace["sample_stats"]["tree_depth"].to_numpy().tolist() == [[1] * 50]


def test_a_step_that_is_used_again_starts_afresh_in_each_process():
    options = {"draws": 20, "tune": 30, "chains": 2, "compute_convergence_checks": False, **QUIET}
    with small_model():
        step = zb.RidgeNUTS()
        first, again, other = (
            pm.sample(step=step, **options | {"cores": cores, "random_seed": seed})
            for cores, seed in ((1, 1), (2, 1), (2, 2))
        )
    lam = again["posterior"]["lam"].to_numpy()
    assert lam == approx(first["posterior"]["lam"].to_numpy())
    assert not np.isin(lam[0], [lam[1], *other["posterior"]["lam"].to_numpy()]).any()


def test_the_trace_and_the_progress_bar_show_what_pymcs_nuts_does(monkeypatch):
    built, build = [], ModelGraph.__init__
    monkeypatch.setattr(ModelGraph, "__init__", lambda *given: built.append(build(*given)))
    options = QUIET | {"progressbar": True, "target_accept": 0.05}
    found = zb.sample(small_model(), 300, chains=1, **options)["sample_stats"]
    assert len(built) == 1
    assert "divergences" in zb.RidgeNUTS._progressbar_config()[1]
    lacking = set(pm.NUTS.stats_dtypes_shapes) - set(zb.RidgeNUTS.stats_dtypes_shapes)
    assert lacking <= {"largest_eigval", "smallest_eigval", "tune"}
    found = {name: one.to_numpy()[0] for name, one in found.data_vars.items()}
    assert found["diverging"].any()
    assert found["divergences"].tolist() == np.cumsum(found["diverging"]).tolist()
    assert np.all(np.abs(found["energy_error"]) <= np.abs(found["max_energy_error"]))
    assert np.array_equal(found["energy_error"] == 0, found["index_in_trajectory"] == 0)
    assert np.array_equal(found["step_size_bar"], found["step_size"])


@pytest.mark.skipif(pm.__version__ < "6.1", reason="Its ZarrTrace needs an older zarr")
@pytest.mark.parametrize("as_arviz", [True, False])
def test_a_trace_kept_in_zarr(as_arviz):
    zarr = pytest.importorskip("zarr", minversion="3")
    from pymc.backends.zarr import ZarrTrace

    store = ZarrTrace(zarr.storage.MemoryStore())
    options = {"trace": store, "return_inferencedata": as_arviz, "tune": 20, "chains": 2, **QUIET}
    zb.sample(small_model(), 30, **options)
    assert store.to_inferencedata()["posterior"]["lam"].shape == (2, 30)
