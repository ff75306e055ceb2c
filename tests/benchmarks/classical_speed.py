"""The speed and memory of maximum likelihood."""

import shutil
import subprocess
import tempfile
from importlib import metadata, util
from pathlib import Path

import numpy as np
from harness import HERE, TRUTHS, Row, best_times, duration, faster, linear, megabytes, run_python
from scipy import stats

import zbayes as zb


class _ExponentialPoisson(stats.rv_continuous):
    def _pdf(self, x, lam):
        return lam * np.exp(-x + lam * np.expm1(-x)) / -np.expm1(-lam)

    def _cdf(self, x, lam):
        return np.expm1(lam * np.expm1(-x)) / np.expm1(-lam)

    def _ppf(self, q, lam):
        return -np.log1p(np.log1p(q * np.expm1(-lam)) / lam)


SCIPY_EP = _ExponentialPoisson(a=0, name="ep")


def scipy_fit_from_start(x):
    """Given loc and scale, SciPy skips the integrals behind its own starting values."""
    return SCIPY_EP.fit(x, 1.0, loc=0, scale=x.mean(), floc=0)


def _fitdistrplus(samples, ours):
    probe = ["Rscript", "-e", "library(fitdistrplus)"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        return "Skipped fitdistrplus: R or that package is not installed."
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "samples.csv"
        np.savetxt(path, samples, delimiter=",")
        said = subprocess.check_output(["Rscript", HERE / "fitdistrplus.R", path], text=True)
    seconds, failed, version = said.split()
    name = f"fitdistrplus {version} ({failed} of {len(samples)} failed)"
    return faster("the same", ours, name, float(seconds))


def _batched(quick):
    count, shared = (1000, 20) if quick else (10_000, 200)
    samples = zb.family("ep")(**TRUTHS["ep"]).rvs((count, 50), random_state=1)
    some = samples[:shared]
    ours, started = best_times(
        [
            lambda: zb.estimate_many(samples, "ep", progress=False),
            lambda: [scipy_fit_from_start(x) for x in some],
        ],
        3,
    )
    figure, ours = f"`estimate_many`, {count:,} `ep` samples of 50, per sample", ours / count
    yield faster(figure, ours, "SciPy given a start", started / shared, 50, 100)
    yield _fitdistrplus(some, ours)
    table = zb.estimate_many(samples, "ep", progress=False)
    gap = table["loglik"][:shared] + [SCIPY_EP.nnlf(scipy_fit_from_start(x), x) for x in some]
    yield (
        f"Of the {count:,} fits, {table['loglik'].isna().sum()} failed. On the {shared} samples "
        f"that SciPy fitted too, its log-likelihood is more than 1e-4 lower in "
        f"{np.sum(gap > 1e-4)} and more than 1e-4 higher in {np.sum(gap < -1e-4)}."
    )


def _rainfall(quick):
    rain = zb.datasets.load("sao_carlos_rain").values
    one, corrected, started = best_times(
        [
            lambda: zb.estimate(rain, "ep"),
            lambda: zb.estimate(rain, "ep", "bnem", resamples=1000, seed=1),
            lambda: scipy_fit_from_start(rain),
        ],
        3 if quick else 15,
    )
    yield faster("`estimate`, `ep` on the rainfall", one, "SciPy given a start", started, 0.75, 1)
    yield faster("`bnem` there, 1,000 resamples", corrected, "1,000 such fits", 1000 * started)


def _lifelines(quick):
    if util.find_spec("lifelines") is None:
        yield "Skipped lifelines: it is not installed."
        return
    from lifelines import WeibullFitter

    rng = np.random.default_rng(1)
    for n in (200, 2000) if quick else (200, 100_000):
        lifetime, limit = 50 * rng.weibull(1.5, n), rng.exponential(130, n)
        x, event = np.minimum(lifetime, limit), lifetime <= limit

        def ours(x=x, event=event):
            est = zb.estimate(zb.Data(x, event), "weibull")
            return est.params, est.se

        def theirs(x=x, event=event):
            return WeibullFitter().fit(x, event)

        mine, other = best_times([ours, theirs], 3)
        figure = f"Weibull with standard errors, {n:,} rows, {1 - event.mean():.0%} censored"
        yield faster(figure, mine, f"lifelines {metadata.version('lifelines')}", other)
        params, peer = ours()[0], theirs()
        pair = np.array([params["alpha"], params["beta"] ** (-1 / params["alpha"])])
        yield Row(
            "its shape and scale",
            f"{pair[0]:.5f}, {pair[1]:.4f}",
            f"{peer.rho_:.5f}, {peer.lambda_:.4f}",
            target="within 0.01%",
            met=np.allclose(pair, [peer.rho_, peer.lambda_], rtol=1e-4, atol=0),
        )


def mle(quick):
    for part in (_batched, _rainfall, _lifelines):
        yield from part(quick)


def scaling(quick):
    sizes = (1000, 10_000) if quick else (10_000, 100_000, 1_000_000)
    for key in TRUTHS:
        times = []
        for rows in sizes:
            seconds, peak, status = run_python(HERE / "large_sample.py", key, rows).stdout.split()
            times.append(float(seconds))
            yield Row(
                f"`{key}`, {rows:,} rows",
                f"{duration(times[-1])}, {megabytes(int(peak))}, status {status}",
                target="under 1,000 MB",
                met=int(peak) < 1e9 and status == "ok",
            )
        yield linear(f"`{key}`, time", sizes, times)
