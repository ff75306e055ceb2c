"""Distances between a fit and its data, with p-values from a parametric bootstrap.

Each non-zero row is first turned into its probability under its own fitted distribution, given
its entry. Those are uniform for a true model, whatever the covariates and truncation.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from zbayes.classical.batch import fit_batch
from zbayes.classical.distances import Positions, anderson_darling, squared_gap
from zbayes.classical.optimum import Optimum
from zbayes.families.namespace import NUMPY, Array, quietly
from zbayes.families.special import beyond, random_probability
from zbayes.likelihood.chunking import chunks
from zbayes.likelihood.kaplan_meier import follow_up
from zbayes.likelihood.problem import Problem
from zbayes.likelihood.rows import Rows, build_rows, inferred_zero_limit, recording_step

STATISTICS = ("ks", "ad", "cvm")


def _statistics(
    problem: Problem, reported: Mapping[str, Array], rows: Rows, zero_size: float
) -> dict[str, np.ndarray]:
    values = problem.row_values(reported)
    curve = problem.model.curve(values)
    counted = rows.exact | rows.right
    start = np.maximum(rows.entry, problem.options.zero_limit or -np.inf)
    log_at_risk = curve.latent_logsf(start)
    if rows.hurdle:
        log_at_risk = np.where(rows.truncated, log_at_risk, np.log(values["psi"]))
    log_above = np.minimum(curve.latent_logsf(rows.lower) - log_at_risk, 0.0)
    # Anderson-Darling is infinite at a probability of 0, which an exact zero only seems to have.
    raised = np.minimum(curve.latent_logsf(rows.lower + zero_size) - log_at_risk, 0.0)
    raised = np.where(log_above < 0, log_above, raised)
    order = np.lexsort((rows.right, -log_above), axis=-1)
    counted, exact, log_above, raised = (
        np.take_along_axis(array, order, -1) for array in (counted, rows.exact, log_above, raised)
    )
    at, cdf = Positions.of(counted, exact), -np.expm1(log_above)
    gap = np.maximum(np.abs(at.after - cdf), np.abs(at.before - cdf))

    def total(terms: np.ndarray) -> np.ndarray:
        return np.where(exact, at.mass * terms, 0.0).sum(axis=1)

    def least(middle: np.ndarray) -> np.ndarray:
        return anderson_darling(np.log(middle), np.log1p(-middle), middle)

    uncensored = Positions.of(counted, counted)
    floor = np.where(counted, least(uncensored.middle), 0.0).sum(axis=1)
    terms = anderson_darling(np.log(-np.expm1(raised)), raised, at.middle) - least(at.middle)
    return {
        "ks": np.where(counted, gap, 0.0).max(axis=1),
        "ad": total(terms) + floor,
        "cvm": total(squared_gap(cdf, at.middle)) + 1 / (12 * at.n[:, 0]),
        "n": at.n[:, 0],
    }


def _replicates(
    problem: Problem, params: Mapping[str, float], count: int, rng: np.random.Generator
) -> Rows:
    rows, curve = problem.rows, problem.model.curve(problem.row_values(params))
    p = random_probability(rng, (count, len(rows.lower)))
    x = curve.quantile(beyond(NUMPY, curve.probability(rows.entry), p))
    if step := recording_step(problem.data):  # Ties alone would otherwise look like a poor fit.
        rounded = np.round(x / step) * step
        if not problem.family.on_whole_line:
            zeros_by_rounding = problem.options.zeros == "density" and problem.data.zero.any()
            least = np.where(zeros_by_rounding & ~rows.truncated, 0, problem.data.entry + step)
            rounded = np.where(x == 0, 0.0, np.maximum(rounded, least))
        x = rounded
    # The cured of a sample whose last row is an event are seen as censored there.
    limit = np.minimum(
        follow_up(rows, count, rng), np.where(np.isinf(x), rows.typical.max(), np.inf)
    )
    upper = np.where(x > limit, np.inf, x)
    entry = problem.data.entry
    return build_rows(
        np.minimum(x, limit),
        upper,
        entry,
        np.ones(1),
        problem.options.zeros,
        problem.options.zero_limit,
    )


@quietly
def goodness_of_fit(optimum: Optimum, resamples: int, rng: np.random.Generator) -> dict[str, float]:
    """The three distances, their bootstrap p-values, and the plain KS p-value.

    All are NaN for left- or interval-censored data. ``refits_failed`` counts the replicates
    that had no estimate, which the p-values leave out.
    """
    from scipy import stats

    names = [*STATISTICS, *(f"{name}_p" for name in STATISTICS), "ks_p_plain"]
    result = {**dict.fromkeys(names, np.nan), "refits_failed": 0}
    data = optimum.problem.data
    if not optimum.batch.usable[0] or not (data.exact | (data.event == 0)).all():
        return result
    problem, zero_size = optimum.problem.one_row_each(), inferred_zero_limit(data)[0]
    seen = _statistics(problem, optimum.point, problem.rows[None], zero_size)
    result.update({name: float(seen[name][0]) for name in STATISTICS})
    if data.event.all():
        result["ks_p_plain"] = float(stats.kstwobign.sf(np.sqrt(seen["n"][0]) * seen["ks"][0]))
    beyond_seen, usable = dict.fromkeys(STATISTICS, 0), 0
    for chunk in chunks(resamples, data.n):
        rows = _replicates(problem, optimum.point, chunk.stop - chunk.start, rng)
        batch = fit_batch(problem.model, rows, optimum.base_method, optimum.prior)
        replicated = _statistics(problem, batch.params, rows, zero_size)
        usable += int(batch.usable.sum())
        for name in STATISTICS:
            beyond_seen[name] += int(np.sum((replicated[name] >= seen[name]) & batch.usable))
    if usable:
        result.update({f"{name}_p": (1 + beyond_seen[name]) / (1 + usable) for name in STATISTICS})
    return {**result, "refits_failed": resamples - usable}
