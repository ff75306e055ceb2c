"""Simulation-based calibration, with a hurdle and right censoring together.

If the truth is drawn from the prior and the posterior is right, the truth's rank among the
posterior draws is uniform. Refusing a sample depends on the data alone, so it keeps that so.
"""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import zbayes as zb
from zbayes.bayes.model.scalar_prior import Prior

_SIGNED, _RATE = Prior("Normal", (0, 3)), Prior("LogNormal", (0, 0.5))
_SHAPE, _PSI = Prior("LogNormal", (0, 0.4)), Prior("Beta", (8, 2))
PRIORS = {
    "ep": {"lam": Prior("Gamma", (2, 1)), "beta": _RATE, "psi": _PSI},
    "eep": {"lam": _SIGNED, "beta": _RATE, "psi": _PSI},
    "ewp": {"lam": _SIGNED, "beta": _RATE, "alpha": _SHAPE, "psi": _PSI},
    "elp": {"lam": _SIGNED, "theta": _RATE, "psi": _PSI},
    "polyexp": {"alpha": _SHAPE, "lam": _RATE, "psi": _PSI},
}
ROWS, PERIOD, KEPT_DRAWS, MEAN_CENSORING_TIME = 40, 100, 99, 3.0
LEVEL = 0.01


class Replicate(NamedTuple):
    outcome: str
    """The sampler that made the draws, or "refused"."""
    doubts: list[str]
    ranks: dict[str, float]
    """From 0 to 1, spread evenly within each whole rank so that they are exactly uniform."""


def _quantities(key, table, x, event):
    """The parameters, a return level and the log-likelihood, for each row of `table`."""
    columns = {name: table[name].to_numpy()[:, None] for name in table}
    psi = columns.pop("psi")
    dist, positive = zb.family(key)(**columns), x[x > 0]
    terms = np.log(psi) + np.where(event[x > 0], dist.logpdf(positive), dist.logsf(positive))
    return table.assign(
        level=dist.isf(1 / (PERIOD * psi))[:, 0],
        loglik=terms.sum(axis=1) + np.sum(x == 0) * np.log1p(-psi[:, 0]),
    )


def replicate(key, index, ignore_censoring=False, **options):
    """Draw a truth and a sample, and fit it. `ignore_censoring` makes the model wrong."""
    rng, priors = np.random.default_rng([list(PRIORS).index(key), index]), PRIORS[key]
    truth = {name: float(prior.ppf(rng.random())) for name, prior in priors.items()}
    dist = zb.family(key)(**{name: truth[name] for name in truth if name != "psi"})
    lifetime = dist.rvs(ROWS, random_state=rng) * (rng.random(ROWS) < truth["psi"])
    limit = rng.exponential(MEAN_CENSORING_TIME, ROWS)
    x, event = np.minimum(lifetime, limit), (lifetime <= limit) | ignore_censoring
    try:
        with warnings.catch_warnings(action="ignore", category=zb.FitWarning):
            fit = zb.fit(zb.Data(x, event), key, priors, zeros="hurdle", seed=rng, **options)
    except ValueError as error:
        return Replicate("refused", [str(error)], {})
    draws = fit.draws[list(truth)]
    thinned = draws.iloc[np.linspace(0, len(draws) - 1, KEPT_DRAWS).astype(int)]
    values = _quantities(key, pd.concat([pd.DataFrame([truth]), thinned]), x, event)
    below = (values.iloc[1:] < values.iloc[0]).sum()
    ranks = (below + rng.random(len(below))) / (KEPT_DRAWS + 1)
    return Replicate(fit.sampler, fit.warnings, ranks.to_dict())


def uniformity(replicates):
    """The Bonferroni-adjusted least p-value, and the test that gave it.

    Ranks show a bias; their distances from the middle show a wrong width.
    """
    ranks, p_values = pd.DataFrame([one.ranks for one in replicates if one.ranks]), {}
    for name, u in ranks.items():
        p_values[f"centre of {name}"] = stats.kstest(u, "uniform").pvalue
        p_values[f"width of {name}"] = stats.kstest(abs(2 * u - 1), "uniform").pvalue
    worst = min(p_values, key=p_values.get)
    return min(p_values[worst] * len(p_values), 1.0), worst
