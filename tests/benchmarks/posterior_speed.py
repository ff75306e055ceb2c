"""zb.fit beside a hand-written model under default pm.sample: speed, and the two modes."""

import compileall
import logging
from pathlib import Path

import arviz as az
import numpy as np
import plain_pymc
import pymc as pm
from harness import HERE, Row, faster, number, run_python, timed

import zbayes as zb

logging.getLogger("pymc").setLevel(logging.WARNING)

EXACT = 0.194
_LOAD = "import zbayes as zb; rain = zb.datasets.load('sao_carlos_rain'); "
PROCESSES = {
    "`fit`, the same priors": (
        _LOAD + "import pymc as pm; "
        "priors = {'lam': pm.Gamma.dist(2, 1), 'beta': pm.LogNormal.dist(-4, 2)}; "
        "print(zb.fit(rain, 'ep', priors, seed=1).draws['lam'].mean())",
        (5, 10),
    ),
    "`fit`, default priors": (
        _LOAD + "print(zb.fit(rain, 'ep', seed=1).draws['lam'].mean())",
        (5, 10),
    ),
    "`analyze`, all candidates": (_LOAD + "print(zb.analyze(rain, seed=1))", (1, None)),
}


def _least_ess(idata):
    return min(float(az.ess(idata, var_names=[name])[name]) for name in ("lam", "beta"))


def _warm(repeats):
    rain = zb.datasets.load("sao_carlos_rain")

    def ours(seed):
        priors = {"lam": pm.Gamma.dist(2, 1), "beta": pm.LogNormal.dist(-4, 2)}
        return zb.fit(rain, "ep", priors, seed=seed)

    def theirs(seed):
        return plain_pymc.sample(plain_pymc.rainfall_model(rain.values), seed)

    rates = []
    for seed in range(repeats + 1):
        seconds, fit = timed(lambda seed=seed: ours(seed))
        peer_seconds, idata = timed(lambda seed=seed: theirs(seed))
        ess, sampling = _least_ess(idata), idata.posterior.attrs.get("sampling_time", np.nan)
        rates.append([_least_ess(fit.idata) / seconds, ess / peer_seconds, ess / sampling])
    mine, whole_call, sampling_only = np.median(rates[1:], axis=0)
    yield Row(
        "effective draws per second, warm",
        number(mine),
        f"`pm.sample`: {number(whole_call)}",
        mine / whole_call,
        "at least 30 (goal 100)",
        mine / whole_call >= 30,
    )
    if np.isfinite(sampling_only):
        peer = f"its sampling time alone: {number(sampling_only)}"
        yield Row("the same", number(mine), peer, mine / sampling_only)
    means = (f"{float(one.posterior['lam'].mean()):.3f}" for one in (fit.idata, idata))
    yield Row("posterior mean of `lam` (1.930 by quadrature)", *means)
    yield f"`pm.sample` chose {idata.posterior.sizes['chain']} chains."


def posterior(quick):
    yield from _warm(1 if quick else 5)

    def cold(*arguments):
        return min(run_python(*arguments, cold=True).seconds for _ in range(1 if quick else 2))

    # An installed package has its bytecode, as PyMC does here. A checkout may not.
    compileall.compile_dir(Path(zb.__file__).parent, quiet=1)
    peer = cold(HERE / "plain_pymc.py")
    for name, (code, aims) in PROCESSES.items():
        yield faster(f"cold process: {name}", cold("-c", code), "`pm.sample`", peer, *aims)


def modes(quick):
    data = zb.datasets.load("aircraft_censored")
    priors = {
        "lam": pm.Normal.dist(0, 5),
        "beta": pm.LogNormal.dist(-3, 3),
        "alpha": pm.LogNormal.dist(0, 1),
    }
    model = plain_pymc.aircraft_model(data.values, data.event)
    for seed in range(1, 3 if quick else 11):
        fit, peer = zb.fit(data, "ewp", priors, seed=seed), ""
        if seed <= (1 if quick else 6):
            idata = plain_pymc.sample(model, seed)
            r_hat = max(float(az.rhat(idata, var_names=[name])[name]) for name in priors)
            share = float((idata.posterior["lam"] > 0).mean())
            peer = f"`pm.sample`: {share:.3f}, R-hat {r_hat:.3f}"
        yield Row(
            f"P(`lam` > 0), seed {seed}",
            f"{fit.p_lam_positive:.3f}, R-hat {fit.diagnostics['r_hat']:.3f}",
            peer,
            target=f"{EXACT} ± 0.03",
            met=abs(fit.p_lam_positive - EXACT) <= 0.03,
        )
