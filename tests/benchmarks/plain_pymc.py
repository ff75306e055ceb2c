"""The peer: what one writes in PyMC without zbayes. As a script, one fit to the rainfall."""

from pathlib import Path

import numpy as np
import pymc as pm
import pytensor.tensor as pt

RAIN = Path(__file__).resolve().parents[2] / "zbayes" / "data" / "tables" / "sao_carlos_rain.csv"


def rainfall_model(rain):
    def logp(x, lam, beta):
        return pt.log(lam * beta / -pt.expm1(-lam)) - beta * x + lam * pt.expm1(-beta * x)

    with pm.Model() as model:
        lam, beta = pm.Gamma("lam", 2, 1), pm.LogNormal("beta", -4, 2)
        pm.CustomDist("y", lam, beta, logp=logp, observed=rain)
    return model


def aircraft_model(days, event):
    def logp(x, lam, beta, alpha):
        cumulative = beta * x**alpha
        above, scale = pt.exp(-cumulative), -pt.expm1(-lam)
        density = pt.log(lam / scale) + pt.log(alpha * cumulative / x) - cumulative - lam * above
        return pt.switch(event, density, pt.log(-pt.expm1(-lam * above) / scale))

    with pm.Model() as model:
        # At the priors' means, where PyMC would start, the formula is 0 / 0 or underflows.
        lam = pm.Normal("lam", 0, 5, initval=0.1)
        beta = pm.LogNormal("beta", -3, 3, initval=0.05)
        alpha = pm.LogNormal("alpha", 0, 1, initval=1.0)
        pm.CustomDist("y", lam, beta, alpha, logp=logp, observed=days)
    return model


def sample(model, seed):
    return pm.sample(model=model, random_seed=seed, progressbar=False)


if __name__ == "__main__":
    print(float(sample(rainfall_model(np.loadtxt(RAIN, skiprows=1)), 1).posterior["lam"].mean()))
