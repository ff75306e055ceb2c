"""`zb.sample` and `zb.find_MAP` on models that a user writes: their answers and their times."""

import time
import warnings
from functools import partial

import arviz as az
import joblib
import numpy as np
import one_mode_models
import pymc as pm
import sbc
from aircraft_models import KINDS, model_of, positive_shares
from harness import Row, duration, number, timed
from map_models import highest_by_grid, log_density, simulated_model

import zbayes as zb

RUN = {"chains": 4, "cores": 2, "progressbar": False, "quiet": True}


def _runs(sampler, model, seeds):
    """The shares of lam > 0, and the median time, which leaves out the first compilation."""
    runs = [timed(partial(sampler, model=model, random_seed=seed, **RUN)) for seed in range(seeds)]
    shares = np.array([float((trace["posterior"]["lam"] > 0).mean()) for _, trace in runs])
    return shares, float(np.median([seconds for seconds, _ in runs]))


def mode_weights(quick):
    for kind in KINDS:
        model, exact = model_of(kind), positive_shares()[kind]
        ours, our_time = _runs(zb.sample, model, 1 if quick else 10)
        theirs, their_time = _runs(pm.sample, model, 1 if quick else 3)
        yield Row(
            f"{kind}: P(`lam` > 0), {len(ours)} seeds",
            f"{ours.min():.3f} to {ours.max():.3f}",
            f"`pm.sample`, {len(theirs)} seeds: {theirs.min():.3f} to {theirs.max():.3f}",
            target=f"{exact:.3f} ± 0.02",
            met=bool(np.abs(ours - exact).max() <= 0.02),
        )
        ratio = our_time / their_time
        yield Row(
            "its time", duration(our_time), duration(their_time), ratio, "at most 3", ratio <= 3
        )


def _rate(sampler, model, seed):
    """The least effective size of a free number, for each second of processor time; that time."""
    began = time.process_time()
    trace = sampler(model=model, random_seed=seed, **RUN | {"cores": 1})
    used = time.process_time() - began
    draws = [trace["posterior"][one.name].to_numpy() for one in model.free_RVs]
    numbers = np.concatenate([one.reshape(*one.shape[:2], -1) for one in draws], axis=2)
    return min(float(az.ess(one)) for one in np.moveaxis(numbers, 2, 0)) / used, used


def one_mode(quick):
    nutpie = partial(pm.sample, nuts_sampler="nutpie")
    for kind in one_mode_models.KINDS:
        model = one_mode_models.model_of(kind, 500 if quick else 5000)
        for sampler in (nutpie, zb.sample):  # To warm the compiler's cache.
            sampler(10, tune=10, model=model, **RUN | {"chains": 1})
        (ours, our_time), (theirs, their_time) = (_rate(s, model, 1) for s in (zb.sample, nutpie))
        yield Row(
            f"{kind}: effective draws a second",
            f"{number(ours)}, in {duration(our_time)}",
            f"nutpie: {number(theirs)}, in {duration(their_time)}",
            ours / theirs,
            "at least 0.5",
            ours / theirs >= 0.5,
        )


def highest_mode(quick):
    samples, misses, losses, doubts = 3 if quick else 12, np.zeros(2, int), np.zeros(2), 0
    for seed in range(samples):
        model, values = simulated_model(seed)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            points = [find(model=model, progressbar=False) for find in (zb.find_MAP, pm.find_MAP)]
        doubts += any("Another mode" in str(one.message) for one in caught)
        heights = [log_density(values, *(p[n] for n in ("lam", "beta", "alpha"))) for p in points]
        short = np.nan_to_num(highest_by_grid(values)[0] - np.array(heights), nan=np.inf)
        misses, losses = misses + (short > 0.01), np.maximum(losses, short)
    figure = f"misses of the highest mode, in {samples} samples"
    yield Row(figure, str(misses[0]), f"`pm.find_MAP`: {misses[1]}", None, "0", not misses[0])
    yield Row("the worst, in log-density", f"{losses[0]:.2f}", f"`pm.find_MAP`: {losses[1]:.2f}")
    yield Row("warnings that another mode is close", str(doubts))


def _ranks(indices):
    group = np.arange(40) % 8
    with pm.Model() as model:
        lam, alpha = pm.Normal("lam", 0, 4), pm.LogNormal("alpha", 0, 0.5)
        sigma = pm.HalfNormal("sigma", 0.5)
        rates = pm.math.exp(pm.Normal("mu") + sigma * pm.Normal("z", shape=8))
        seen = pm.Data("seen", np.ones(40))
        y = zb.ExtendedWeibullPoisson("y", lam, rates[group], alpha, observed=seen)
        step = zb.RidgeNUTS()  # One step serves every replicate, as compiling is most of the cost.
    names, found = ["lam", "alpha", "sigma", "mu"], []
    simulate = pm.compile([], [y, *(model[name] for name in names)], random_seed=int(indices[0]))
    for index in indices:
        values, *truth = simulate()
        seen.set_value(values)
        step.set_rng(int(index))
        point, draws = {v.name: np.zeros(v.type.shape) for v in model.value_vars}, []
        for draw in range(150 + 4 * sbc.KEPT_DRAWS):
            step.tune = draw < 150
            point, _ = step.step(point)
            logged = np.exp([point["alpha_log__"], point["sigma_log__"]])
            draws.append([point["lam"], *logged, point["mu"]])
        below = (np.array(draws[150::4]) < truth).sum(axis=0)
        ranks = (below + step.rng.random(len(names))) / (sbc.KEPT_DRAWS + 1)
        found.append(sbc.Replicate("ridge", [], dict(zip(names, ranks, strict=True))))
    return found


def hierarchy(quick):
    halves = np.split(np.arange(4 if quick else 200), 2)
    found = joblib.Parallel(2)(map(joblib.delayed(_ranks), halves))
    p_value, worst = sbc.uniformity([*found[0], *found[1]])
    yield Row(
        f"`ewp`, 8 groups of 5, {2 * len(halves[0])} replicates",
        f"adjusted p = {p_value:.2f} ({worst})",
        target=f"above {sbc.LEVEL}",
        met=bool(p_value > sbc.LEVEL),
    )
