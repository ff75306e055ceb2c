"""Does zb.estimate find the global optimum?"""

import warnings
from collections import Counter

import brute_force
import joblib
import numpy as np
from harness import Row

import zbayes as zb

FAMILIES = ("ep", "eep", "ewp", "ge2p", "elp", "polyexp")
TOLERANCE = 1e-4


def simulated(key, index):
    """Values and event flags. Every second sample is right-censored, by 10% to 40%."""
    rng = np.random.default_rng([FAMILIES.index(key), index])

    def log_uniform(low, high):
        return np.exp(rng.uniform(np.log(low), np.log(high)))

    truth = {
        "lam": np.sinh(rng.uniform(0 if key == "ep" else -3.5, 3.5)),
        "beta": log_uniform(0.01, 10),
        "theta": log_uniform(0.05, 5),
        "alpha": log_uniform(0.4, 4),
    }
    if key == "polyexp":
        truth["lam"] = log_uniform(0.01, 3)
    family, n = zb.family(key), round(log_uniform(20, 200))
    dist = family(**{name: truth[name] for name in family.parameters})
    x, limit = dist.rvs(n, random_state=rng), np.inf
    if index % 2:
        share = rng.uniform(0.1, 0.4)
        limit = dist.isf(rng.random(n) ** ((1 - share) / share))
    return np.minimum(x, limit), x <= limit


def _point(params):
    return ", ".join(f"{name} {value:.5g}" for name, value in params.items())


def contest(key, index):
    """The outcome for one sample, and a description if it is a fault."""
    x, event = simulated(key, index)
    sample = f'`simulated("{key}", {index})`, n = {len(x)}'
    try:
        with warnings.catch_warnings(action="ignore", category=zb.FitWarning):
            est = zb.estimate(zb.Data(x, event), key)
    except Exception as error:
        return "exception", f"{sample}: {error!r}"
    if est.status in ("failed", "no_solution"):
        return "failed", f"{sample}: {est.status}."
    rivals = [est.params, brute_force.search(key, x, event)]
    ours, theirs = (brute_force.loglik(key, x, event, params) for params in rivals)
    if not (abs(theirs - ours) <= TOLERANCE and abs(est.loglik - ours) <= TOLERANCE):
        ours, theirs = (brute_force.exact_loglik(key, x, event, params) for params in rivals)
    if not abs(est.loglik - ours) <= TOLERANCE:
        return "failed", f"{sample}: reports {est.loglik:.6f}, but its estimate has {ours:.6f}."
    if theirs - ours > TOLERANCE:
        return "below", (
            f"{sample}: {theirs - ours:.2g} below, with status {est.status}, at "
            f"{_point(est.params)}; the search has {_point(rivals[1])}."
        )
    return "level" if ours - theirs <= TOLERANCE else "above", None


def optimum(quick):
    samples, faults = 100 if quick else 1000, []
    for key in FAMILIES:
        # Workers also keep BLAS to one thread, without which L-BFGS-B is ten times slower.
        results = joblib.Parallel(-1)(
            joblib.delayed(contest)(key, index) for index in range(samples)
        )
        count = Counter(outcome for outcome, _ in results)
        faults += [f"- {fault}" for _, fault in results if fault]
        yield Row(
            f"`{key}`, {samples:,} samples",
            f"{count['exception']} exceptions, {count['failed']} failed, {count['below']} below",
            f"brute force: {count['above']} below zbayes",
            target="0, 0, at most 1 in 1,000",
            met=count["exception"] + count["failed"] == 0 and count["below"] <= samples / 1000,
        )
    if faults:
        yield "Each fault, by its sample in `optimum.py`:\n\n" + "\n".join(faults)
