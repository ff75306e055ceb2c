"""Simulation studies of the estimators and the posterior."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from zbayes._arguments import check_whole, tail_of
from zbayes._messages import warn
from zbayes._types import Cluster, FilePath, PriorsByName, Seed
from zbayes.bayes.model.bayesian_model import BayesianModel
from zbayes.bayes.model.scalar_prior import checked_priors
from zbayes.classical.batch import check_method
from zbayes.classical.intervals import percentile_ends
from zbayes.families.namespace import quietly
from zbayes.families.registry import family as lookup
from zbayes.likelihood import questions
from zbayes.likelihood.observation import ObservationDistribution
from zbayes.likelihood.questions import level_name
from zbayes.workflows.batches.parallel import Run
from zbayes.workflows.studies.replicates import Study, run_block

_BLOCK = 250


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else np.nan


@quietly
def _score(study: Study, method: str, blocks: list[dict[str, Any]]) -> list[dict[str, Any]]:
    found = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    fitted = ~np.isnan(found["estimates"][:, 0])
    found = {name: values[fitted] for name, values in found.items()}
    parameters, kind = study.model.names, study.interval_kind(method)
    names = [*parameters, *([] if study.levels is None else map(level_name, study.levels.index))]
    finite, rows = found["at_infinity"] == 0, []
    for column, (name, truth) in enumerate(zip(names, study.quantities(study.params), strict=True)):
        error, covered = found["estimates"][:, column] - truth, found["interval"][:, column]
        if kind == "warp-speed":  # One resample from each replicate, pooled over them all.
            low, high = percentile_ends(covered[:, None], study.tail)
            covered = (low <= -error) & (-error <= high)
        error = error[finite] if name in parameters else error
        rows.append(
            {
                "parameter": name,
                "true": truth,
                "bias": _mean(error),
                "rmse": np.sqrt(_mean(error**2)),
                "coverage": _mean(covered),
                "failed": int(np.sum(~fitted)),
                "at_infinity": int(np.sum(~finite)),
                "d_abs": _mean(found["d_abs"]),
                "d_max": _mean(found["d_max"]),
                "interval": kind,
            }
        )
    return rows


def _checked_truth(family: str, params: Mapping[str, float], censoring: float) -> dict[str, float]:
    truth = ObservationDistribution(lookup(family), dict(params))
    if truth.shape:
        raise ValueError("Each parameter of a simulation must be one number.")
    if not isinstance(censoring, int | float | np.number) or not 0 <= censoring < 1:
        raise ValueError(f"censoring must be a share from 0 to below 1; got {censoring!r}.")
    if "cure" in params and not censoring:
        raise ValueError("The cured never fail, so a simulation with cure needs censoring above 0.")
    return {name: float(value) for name, value in truth.params.items()}


def simulate(
    family: str,
    params: Mapping[str, float],
    sizes: Sequence[int] = (20, 50, 200),
    methods: Sequence[str] = ("mle",),
    replicates: int = 1000,
    *,
    censoring: float = 0.0,
    periods: ArrayLike | None = None,
    per_year: float = 1,
    prob: float = 0.95,
    interval: str = "profile",
    priors: PriorsByName | None = None,
    resamples: int | None = None,
    seed: Seed = None,
    n_jobs: int | None = None,
    client: Cluster | None = None,
    out: FilePath | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Measure estimators on samples from a known distribution. All see the same samples.

    Parameters
    ----------
    family, params
        The truth. With ``psi`` the model has a hurdle, and with ``cure`` a cured share.
    sizes : list of int
        Sample sizes.
    methods : list of str
        Methods of `estimate`, and ``"bayes"`` for the posterior median.
    replicates : int
        Samples of each size.
    censoring : float
        The expected share of lifetimes that are right-censored, independently and at random.
    periods : array_like, optional
        Return periods to score too, as ``level_100`` and so on. By default the 100-year level
        if ``"bayes"`` is among the methods, and otherwise none.
    per_year, prob
        As in `Fit.return_level`.
    interval : {"profile", "wald"}
        The interval scored for maximum likelihood.
    priors : dict, optional
        For ``"bayes"`` and ``"map"``.
    resamples : int, optional
        The size of each replicate's bootstrap. By default 200 for ``"bnem"``, ``"cmle"`` and
        ``"map"``; the other methods then get the "warp-speed" approximation of their coverage,
        which pools one resample from each replicate.
    seed : int, optional
        The results depend on it alone, and not on the workers.
    n_jobs : int, optional
        Local workers; by default one for each core.
    client : distributed.Client or str, optional
        A Dask cluster, or its scheduler's address, to run on instead.
    out : path, optional
        A folder for finished blocks, from which an interrupted run resumes.
    progress : bool, optional
        Whether to show a progress bar; by default only on a terminal.

    Returns
    -------
    DataFrame
        One row for each ``n``, ``method`` and ``parameter``: its ``true`` value, ``bias``, ``rmse``
        and the ``coverage`` of that kind of ``interval``; ``d_abs`` and ``d_max``, the mean and the
        largest gap between the fitted and the true cdf at the sample; the number of replicates
        that ``failed``; and the number whose optimum lay ``at_infinity``, which the parameters'
        bias and RMSE alone leave out.

    Examples
    --------
    >>> import zbayes as zb
    >>> study = zb.simulate("eep", {"lam": 2, "beta": 1}, [20, 50], replicates=20, seed=1)
    >>> sorted(set(study["n"]))
    [20, 50]
    """
    methods = list(dict.fromkeys([methods] if isinstance(methods, str) else methods))
    if periods is None and "bayes" in methods:
        periods = [100]
    if interval not in ("profile", "wald"):
        raise ValueError(f"interval must be 'profile' or 'wald'; got {interval!r}.")
    checked = None if priors is None else checked_priors(priors)
    study = Study(
        lookup(family),
        _checked_truth(family, params, censoring),
        float(censoring),
        None if periods is None else questions.return_levels(periods, per_year),
        tail_of(prob),
        interval == "wald",
        None if resamples is None else check_whole(resamples, "resamples", 2),
        checked,
    )
    least = max(len(study.model.names), 2)
    sizes = list(dict.fromkeys(check_whole(n, "Each size", least) for n in np.atleast_1d(sizes)))
    if not sizes or not methods:
        raise ValueError("Give at least one size and one method.")
    replicates = check_whole(replicates, "replicates")
    example = study.draw((1, 2000), np.random.default_rng(0))
    for method in methods:
        if method != "bayes":
            check_method(method, study.model, example)
    if checked is not None:
        BayesianModel(study.problem_of(example[0]), checked)
    settings = {
        **vars(study),
        "family": study.family.key,
        "levels": None if study.levels is None else study.levels.points.tolist(),
        "priors": {name: prior.to_json() for name, prior in (checked or {}).items()},
    }
    run = Run(settings, seed, out)
    cells: dict[tuple[int, str], dict[str, tuple[Any, ...]]] = {}
    for n in sizes:
        block = min(_BLOCK, max(100_000 // n, 1))
        spans = [(first, min(block, replicates - first)) for first in range(0, replicates, block)]
        for method in methods:
            cells[n, method] = {
                f"{n}-{method}-{first}-{size}": (study, n, size, method, [run.seed, n, first])
                for first, size in spans
            }
    tasks = {key: task for cell in cells.values() for key, task in cell.items()}
    done = run.map(run_block, tasks, n_jobs, client, progress)
    table = pd.DataFrame(
        {"n": n, "method": method, **row}
        for (n, method), cell in cells.items()
        for row in _score(study, method, [done[key] for key in cell])
    )
    failed, limits = table.drop_duplicates(["n", "method"])[["failed", "at_infinity"]].sum()
    if failed or limits:
        warn(
            f"Of {replicates * len(cells)} fits, {failed} failed and {limits} had their optimum at "
            "infinity. Bias and RMSE of the parameters leave both out; the table counts them."
        )
    return table
