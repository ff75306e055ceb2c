"""`zb.sample` where the ridge shows one mode, and jumps would be wasted."""

import logging

import numpy as np
import pymc as pm
import pytest
from pytest import approx
from scipy import special, stats

import zbayes as zb
from zbayes.bayes.ridge import scout
from zbayes.bayes.ridge.chain import Chain
from zbayes.bayes.ridge.survey import Landscape, Survey, typical_point

QUIET = {"cores": 1, "progressbar": False, "random_seed": 1}


def rain_model(rain):
    with pm.Model() as model:
        lam, beta = pm.Normal("lam", 0, 3), pm.LogNormal("beta", -4, 2)
        zb.ExtendedExponentialPoisson("y", lam, beta, observed=rain)
    return model


@pytest.fixture(scope="module")
def rain():
    return zb.datasets.load("sao_carlos_rain").values


def mean_lam(values):
    """By quadrature."""
    lam, log_beta = np.linspace(-15, 15, 300)[:, None], np.linspace(-8, -2, 300)
    hazard = np.exp(log_beta) * values[:, None]
    logs = (log_beta - hazard).sum(axis=0) - lam * np.expm1(-hazard).sum(axis=0)
    logs -= len(values) * np.log(special.exprel(lam))
    logs += stats.norm.logpdf(lam, 0, 3) + stats.norm.logpdf(log_beta, -4, 2)
    return np.sum(special.softmax(logs) * lam)


@pytest.mark.filterwarnings("error:Not used")
@pytest.mark.parametrize("named", [None, "nutpie"])
def test_a_named_sampler_is_used_and_the_answer_is_right_either_way(rain, named):
    trace = zb.sample(rain_model(rain), nuts_sampler=named, **QUIET)
    assert trace["posterior"].attrs["inference_library"] == (named or "pymc")
    assert float(trace["posterior"]["lam"].mean()) == approx(mean_lam(rain), abs=0.12)
    usual = {"lp", "tree_depth", "acceptance_rate", "reached_max_treedepth", "mode_mixing"}
    assert usual <= set(trace["sample_stats"].data_vars)


def test_a_long_run_goes_to_nutpie_and_is_still_checked(rain, monkeypatch, caplog):
    monkeypatch.setattr("zbayes.bayes.ridge.plain._LONG_RUN", 400)
    with caplog.at_level(logging.INFO, "pymc"):
        trace = zb.sample(rain_model(rain), 100, **QUIET)
    assert trace["posterior"].attrs["inference_library"] == "nutpie"
    assert "effective sample size per chain is smaller" in caplog.text


def test_with_two_modes_a_named_sampler_is_not_used(aircraft):
    with pm.Model() as model:
        beta, alpha = pm.LogNormal("beta", -3, 3), pm.LogNormal("alpha", 0, 1)
        zb.observe(
            "y", zb.ExtendedWeibullPoisson.dist(pm.Normal("lam", 0, 5), beta, alpha), aircraft
        )
    with pytest.warns(UserWarning, match="NUTS of its own: nuts_sampler"):
        trace = zb.sample(model, 100, tune=50, chains=1, nuts_sampler="nutpie", **QUIET)
    assert 0.05 < float((trace["posterior"]["lam"] > 0).mean()) < 0.4


def trap_model():
    """Its lam is near 3, but a peak near -11 has no mass and holds any chain that finds it."""
    share = np.random.default_rng(0).random(5000)
    values = (-np.log(np.log1p(share * np.expm1(-3)) / -3)) ** (1 / 1.5)
    with pm.Model() as model:
        lam, rate = pm.Normal("lam", 0, 3), pm.math.exp(pm.Normal("b", 0, 3))
        zb.ExtendedWeibullPoisson("y", lam, rate, pm.LogNormal("alpha", 0, 1), observed=values)
    return model


TRAP = {"lam": -11.06, "b": -3.383, "alpha": 2.324}


@pytest.mark.filterwarnings("ignore:Not used")
@pytest.mark.parametrize("starts_there", [True, False])
def test_a_peak_with_no_mass_traps_no_chain(starts_there, monkeypatch):
    def falls_in(*draws, step=None, sample=pm.sample, **options):
        return sample(*draws, step=step, **options | ({} if step else {"initvals": TRAP}))

    monkeypatch.setattr(pm, "sample", falls_in)
    start = TRAP if starts_there else {"lam": 3, "b": 0, "alpha": 1.5}
    options = {"tune": 60, "chains": 1, "nuts_sampler": "pymc", "initvals": start}
    trace = zb.sample(trap_model(), 60, **options, **QUIET)
    assert float(trace["posterior"]["lam"].mean()) == approx(3, abs=0.5)


def test_options_that_a_named_sampler_refuses_keep_the_jumps(rain):
    options = {"nuts_sampler": "nutpie", "chains": 1, "return_inferencedata": False}
    with pytest.warns(UserWarning, match="NUTS of its own: nuts_sampler"):
        assert len(zb.sample(rain_model(rain), 20, tune=20, **options, **QUIET)) == 20


def curved(second_mass, width=0.5):
    """The first number has modes at 3 and -4, and the rest bend and widen with it."""

    def density(point):
        axis, others = point[0], point[1:]
        gaps, scale = np.array([axis - 3, axis + 4]) / width, np.exp(axis / 20)
        logs, z = np.log([1, second_mass]) - gaps**2 / 2, (others - np.hypot(1, axis) / 5) / scale
        by_axis = np.sum(z * axis / np.hypot(1, axis) / 5 / scale + (z**2 - 1) / 20)
        value = np.logaddexp(*logs) - np.sum(z**2 / 2 + axis / 20)
        return value, np.r_[by_axis - special.softmax(logs) @ gaps / width, -z / scale]

    return Landscape(density, lambda point: point[:1], [0])


@pytest.mark.parametrize(
    ("second_mass", "width", "is_single"),
    [(1e-30, 0.5, True), (1e-3, 0.5, False), (1, 0.01, False)],
)
def test_the_scout_and_the_survey_see_a_small_or_narrow_second_mode(second_mass, width, is_single):
    land, rng = curved(second_mass, width), np.random.default_rng(1)
    with np.errstate(all="ignore"):
        start, root = typical_point(land.density, np.full(80, 3.0), rng)
        assert scout.has_one_mode(land, start, root, rng) == is_single
        start, root = typical_point(land.density, np.full(80, -4.0), rng)
        assert start[0] > 0 or not scout.has_one_mode(land, start, root, rng)
        start, root = typical_point(land.density, np.full(4, 3.0), rng)
        assert Survey(land, start, root, rng).has_one_mode == is_single


def test_a_chain_that_lands_off_the_shared_ridge_traces_its_own():
    def density(point):
        gaps = point[1] - np.array([-30, 30])
        logs = -(gaps**2) / 2
        value = np.logaddexp(*logs) - point[0] ** 2 / 2
        return value, np.array([-point[0], -special.softmax(logs) @ gaps])

    land, rng = Landscape(density, lambda point: point[:1], [0]), np.random.default_rng(1)
    with np.errstate(all="ignore"):
        shared = Survey(land, *typical_point(density, np.array([0.0, 30.0]), rng), rng)
        on, off = (Chain(land, np.array([0.0, y]), rng, 0.8, 10, shared) for y in (30, -30))
    assert on.survey is shared and off.survey is not shared
