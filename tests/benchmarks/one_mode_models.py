"""Models as a user would write them, with data enough to leave `lam` one mode."""

import numpy as np
import pymc as pm

import zbayes as zb

KINDS = ("`ewp`", "`eep`, 10 slopes", "`eep`, 400 groups")


def lifetimes(lam, rate, alpha, rng):
    """Draws from `ewp`, one for each rate."""
    share = rng.random(len(rate))
    return (-np.log1p(-np.log1p(share * np.expm1(lam)) / lam) / rate) ** (1 / alpha)


def model_of(kind, rows):
    rng, which = np.random.default_rng(0), KINDS.index(kind)
    with pm.Model() as model:
        lam, level = pm.Normal("lam", 0, 3), pm.Normal("level", 0, 2)
        if which == 0:
            values, alpha = lifetimes(3, np.ones(rows), 1.5, rng), pm.LogNormal("alpha", 0, 1)
            zb.ExtendedWeibullPoisson("y", lam, pm.math.exp(level), alpha, observed=values)
            return model
        if which == 1:
            x = rng.normal(size=(rows, 10))
            truth, effects = x @ rng.normal(0, 0.2, 10), x @ pm.Normal("slopes", shape=10)
        else:
            group = np.arange(rows) % 400
            truth = rng.normal(0, 0.3, 400)[group]
            effects = (pm.HalfNormal("sigma", 0.5) * pm.Normal("z", shape=400))[group]
        values = lifetimes(3, np.exp(truth), 1, rng)
        zb.ExtendedExponentialPoisson("y", lam, pm.math.exp(level + effects), observed=values)
    return model
