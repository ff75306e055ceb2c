"""`zb.find_MAP`, against SciPy's optimiser on the textbook's formula."""

import warnings

import numpy as np
import pymc as pm
import pytest
from pytest import approx
from scipy import optimize, special, stats

import zbayes as zb
from zbayes.bayes.ridge.peaks import find_peaks
from zbayes.bayes.ridge.survey import Landscape

SHARES = np.random.default_rng(5).random(300)
VALUES = (-np.log1p(np.log1p(SHARES * np.expm1(-4)) / 4)) ** (1 / 1.5)
"""From ewp with lam = -4, beta = 1 and alpha = 1.5."""
LOWER_MODE = {"lam": -4.0, "beta": 1.0, "alpha": 1.5}
HIGHER_MODE = {"lam": 5.0, "beta": 6.0, "alpha": 0.7}


def exact_peak(lam, beta, alpha):
    """The height and the parameters of the nearest mode."""

    def loss(point):
        lam, (beta, alpha) = point[0], np.exp(point[1:])
        hazard = beta * VALUES**alpha
        terms = np.log(alpha * hazard / VALUES / special.exprel(lam)) - hazard
        priors = stats.norm.logpdf(point, 0, [5, 2, 1]).sum() - point[1:].sum()
        return -np.sum(terms - lam * np.expm1(-hazard)) - priors

    found = optimize.minimize(
        loss, [lam, np.log(beta), np.log(alpha)], method="Nelder-Mead", tol=1e-8
    )
    return -found.fun, [found.x[0], *np.exp(found.x[1:])]


def model_of(lam=lambda: pm.Normal("lam", 0, 5)):
    with pm.Model() as model:
        beta, alpha = pm.LogNormal("beta", 0, 2), pm.LogNormal("alpha", 0, 1)
        pm.Deterministic("scale", beta ** (-1 / alpha))
        zb.ExtendedWeibullPoisson("y", lam(), beta, alpha, observed=VALUES)
    return model


def test_the_highest_mode_is_found_from_the_other_and_serves_as_initvals():
    (high, best), (low, other) = exact_peak(**HIGHER_MODE), exact_peak(**LOWER_MODE)
    model = model_of()
    with pytest.warns(zb.FitWarning, match=f"lam = {other[0]:.3g}, is only {high - low:.2f} lower"):
        found = zb.find_MAP(model, initvals=LOWER_MODE, progressbar=False)
    assert [found[name] for name in LOWER_MODE] == approx(best, rel=1e-3)
    assert set(found) == {*LOWER_MODE, "beta_log__", "alpha_log__", "scale"}
    quiet = {"progressbar": False, "compute_convergence_checks": False, "random_seed": 1}
    trace = zb.sample(model, 100, tune=50, chains=1, initvals=found, **quiet)
    assert trace["posterior"]["lam"].shape == (1, 100)


def test_a_lam_that_is_a_sum_and_variables_that_are_held():
    model = model_of(lambda: pm.Normal("a", 0, 3) + pm.Normal("b", 0, 4) + pm.Normal("held"))
    start = {"a": -2.0, "b": -4.0, "beta": 1.0, "alpha": 1.5}
    free = [model[name] for name in start]
    found = zb.find_MAP(model, start=start, vars=free, progressbar=False)
    lam = exact_peak(**HIGHER_MODE)[1][0]
    assert [found["a"], found["b"], found["held"]] == approx([0.36 * lam, 0.64 * lam, 0], abs=0.01)


def test_a_model_with_no_lam_goes_to_pymc_and_an_unfollowed_lam_is_a_doubt(monkeypatch):
    monkeypatch.setattr(pm, "find_MAP", lambda **named: named)
    with pm.Model() as model, warnings.catch_warnings():
        warnings.simplefilter("error")
        pm.Normal("x")
        named = zb.find_MAP(initvals={"x": 1}, method="BFGS")
    assert named == {"start": {"x": 1}, "model": model, "vars": None, "method": "BFGS"}
    with pytest.warns(zb.FitWarning, match="discrete sign behind lam"):
        zb.find_MAP(model_of(lambda: 1.0 * pm.DiscreteUniform("sign", -1, 1)))
    with pytest.raises(TypeError, match="another name"):
        zb.find_MAP(model, initvals={"x": 1}, start={"x": 2})


def peaks_of(density, start):
    with np.errstate(all="ignore"):
        land = Landscape(density, np.copy, range(len(start)))
        return find_peaks(land, np.array(start, float))


def test_each_of_several_lams_finds_a_peak_narrower_than_the_steps():
    def density(point):
        logs = np.array([1 - 1e4 * (point + 3.1) ** 2, -1e4 * (point - 5) ** 2])
        slopes = -2e4 * np.array([point + 3.1, point - 5])
        return np.logaddexp(*logs).sum(), (special.softmax(logs, axis=0) * slopes).sum(axis=0)

    best, second, *_ = peaks_of(density, [4, 4, -1])
    assert best.position == approx([-3.1] * 3, abs=1e-5)
    assert (best.height, second.height) == approx((3, 2))


def test_a_density_that_keeps_rising_leaves_the_regular_peak_first():
    def density(point):
        bump = 3 * np.exp(-((point + 3) ** 2) / 2)
        return np.sum(bump + np.logaddexp(0, point)), special.expit(point) - (point + 3) * bump

    best, runaway, *_ = peaks_of(density, [-2.5])
    assert best.is_regular and best.position == approx([-3], abs=0.05)
    assert not runaway.is_regular and runaway.height > best.height
