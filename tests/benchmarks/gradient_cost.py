"""The cost of a gradient of the hierarchical hurdle model, beside the textbook formula."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from harness import Row, best_times, duration, linear

import zbayes as zb
from zbayes.bayes.model.bayesian_model import BayesianModel
from zbayes.bayes.model.pymc_model import build_model
from zbayes.bayes.model.scalar_prior import checked_priors
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.problem import Problem

FORMULAS = {"median": "~ 1 + (1 | station)", "psi": "~ 1 + (1 | station)"}
STATIONS = 75


def _zbayes_model(x, station):
    priors = {
        "lam": pm.Normal.dist(0, 3),
        "median": pm.LogNormal.dist(3, 1),
        "psi": pm.Beta.dist(1, 1),
    }
    labels = np.char.zfill(station.astype(str), 2)  # Groups are ordered as text.
    spec = Problem(
        zb.Data(x, covariates={"station": labels}), "eep", ModelOptions("hurdle", formulas=FORMULAS)
    )
    priors |= {f"{group.name}_sigma": pm.HalfNormal.dist(1) for group in spec.model.groups}
    return build_model(BayesianModel(spec, checked_priors(priors)))


def _textbook_model(x, station):
    """The same variables in the same order, with no guard against overflow or lam = 0."""

    def logp(x, lam, beta, psi):
        density = pt.log(lam / -pt.expm1(-lam)) + pt.log(beta) - beta * x - lam * pt.exp(-beta * x)
        return pt.switch(pt.eq(x, 0), pt.log1p(-psi), pt.log(psi) + density)

    with pm.Model() as model:
        lam = pm.Normal("lam", 0, 3)
        median, psi = pm.LogNormal("median", 3, 1), pm.Beta("psi", 1, 1)
        sigmas = [pm.HalfNormal(f"{name}_sigma", 1) for name in FORMULAS]
        effects = [
            (sigma * pm.Normal(f"{name}_z", shape=STATIONS))[station]
            for name, sigma in zip(FORMULAS, sigmas, strict=True)
        ]
        beta = -pt.log1p(-pt.log1p(pt.expm1(lam) / 2) / lam) / (median * pt.exp(effects[0]))
        wet = pm.math.invlogit(pm.math.logit(psi) + effects[1])
        pm.CustomDist("y", lam, beta, wet, logp=logp, observed=x)
    return model


def _at(model, point):
    function = model.logp_dlogp_function(ravel_inputs=True)
    function.set_extra_values({})
    return lambda: function(point)


def gradient(quick):
    sizes, times = (1000, 10_000) if quick else (10_000, 100_000, 1_000_000), []
    rng = np.random.default_rng(1)
    point = np.concatenate([[-1.5, 3.0, 1.5, -1.0, -1.0], rng.normal(size=2 * STATIONS)])
    for rows in sizes:
        station = rng.permutation(rows) % STATIONS
        beta = 0.02 * rng.lognormal(0, 0.3, STATIONS)[station]
        x = zb.family("eep")(lam=-1.5, beta=beta).rvs(random_state=rng) * (rng.random(rows) < 0.85)
        calls = [_at(build(x, station), point) for build in (_zbayes_model, _textbook_model)]
        for mine, other in zip(*(call() for call in calls), strict=True):
            np.testing.assert_allclose(mine, other, rtol=1e-6, err_msg="The two models differ.")
        ours, theirs = best_times(calls, 20)
        times.append(ours)
        yield Row(
            f"log-density and gradient, {rows:,} rows",
            duration(ours),
            f"textbook formula: {duration(theirs)}",
            ours / theirs,
            "at most 1.5",
            ours / theirs <= 1.5,
        )
    yield linear("time", sizes, times)
