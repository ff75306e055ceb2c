"""Simulated `ewp` models as a user would write them, and their highest modes by brute force."""

import numpy as np
import pymc as pm
from one_mode_models import lifetimes
from scipy import optimize, special, stats

import zbayes as zb


def simulated_values(seed):
    rng = np.random.default_rng(seed)
    lam, alpha, size = rng.uniform(-6, 6), np.exp(rng.normal(0, 0.4)), rng.choice([50, 200, 1000])
    return lifetimes(lam, np.full(size, np.exp(rng.normal(-1, 1))), alpha, rng)


def simulated_model(seed):
    values = simulated_values(seed)
    with pm.Model() as model:
        beta, alpha = pm.LogNormal("beta", -1, 2), pm.LogNormal("alpha", 0, 0.5)
        # As data, so that the samples share their compiled code.
        seen = pm.Data("seen", values)
        zb.ExtendedWeibullPoisson("y", pm.Normal("lam", 0, 5), beta, alpha, observed=seen)
    return model, values


def log_density(values, lam, beta, alpha):
    """By the textbook's formula, up to a constant."""
    hazard = beta * values**alpha
    terms = np.log(alpha * hazard / values) - hazard - lam * np.expm1(-hazard)
    logs = np.log([beta, alpha])
    prior = -(lam**2) / 50 + np.sum(stats.norm.logpdf(logs, [-1, 0], [2, 0.5]) - logs)
    return terms.sum() - len(values) * np.log(special.exprel(lam)) + prior


def highest_by_grid(values):
    """The height and the lam of the best of SciPy's climbs from a grid of lams."""

    def loss(point):
        return -log_density(values, point[0], *np.exp(point[1:]))

    found, rate = [], -np.log(np.median(values))
    with np.errstate(all="ignore"):
        for lam in (-12, -7, -4, -2, 0, 2, 4, 7, 12):
            held = optimize.minimize(lambda rest, lam=lam: loss([lam, *rest]), [rate, 0])
            found.append(optimize.minimize(loss, [lam, *held.x]))
    best = min((one for one in found if np.isfinite(one.fun)), key=lambda one: one.fun)
    return -best.fun, best.x[0]
