"""PSIS-LOO through ArviZ, computed once for each distinct row."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from zbayes._compat import results
from zbayes._messages import counted, name_rows
from zbayes.families.decomposition import JUST_BELOW_ZERO
from zbayes.families.namespace import quietly
from zbayes.likelihood.case import Case

_CELLS = 2_000_000
_MOST_REPEATED = 20_000


def pointwise_loglik(problem: Case, draws: Mapping[str, np.ndarray]) -> np.ndarray:
    """(chains, draws, distinct rows), built in pieces so that temporaries stay small."""
    chains, length = draws[problem.names[0]].shape
    terms = np.empty((chains, length, len(problem.distinct[0].lower)))
    step = max(_CELLS // 20 // (chains * terms.shape[2]), 1)
    for first in range(0, length, step):
        piece = slice(first, first + step)
        terms[:, piece] = problem.distinct_loglik({k: v[:, piece] for k, v in draws.items()})
    return terms


@dataclass(frozen=True)
class Scores:
    """PSIS-LOO for one observation of each row of the data."""

    elpd: np.ndarray
    pareto_k: np.ndarray
    count: np.ndarray
    p: float
    template: Any
    """An ArviZ result, of some of the rows."""

    @property
    def total(self) -> float:
        return float(self.elpd @ self.count)

    def for_arviz(self) -> Any:
        """ArviZ's result for the observations, as if repeated rows had each been given."""
        elpd, k = (np.repeat(values, self.count) for values in (self.elpd, self.pareto_k))
        return results.refill_loo(copy.copy(self.template), elpd, k, self.p)


def stacking_weights(scores: Mapping[str, Scores]) -> dict[str, float]:
    """For scores of the same rows, in the same order."""
    count = next(iter(scores.values())).count
    if count.sum() <= max(len(count), _MOST_REPEATED):
        return results.stacking_weights({key: own.for_arviz() for key, own in scores.items()})
    density = special.softmax([own.elpd for own in scores.values()], axis=0)
    weights = np.full(len(scores), 1 / len(scores))
    for _ in range(5000):  # ArviZ takes no counts. This is the EM for a mixture's weights.
        weights = weights * (density @ (count / (weights @ density))) / count.sum()
    return dict(zip(scores, weights.tolist(), strict=True))


def psis_loo(problem: Case, draws: Mapping[str, np.ndarray], efficiency: float) -> Scores:
    terms = pointwise_loglik(problem, draws)
    size = terms.shape[0] * terms.shape[1]
    elpd, k, fitted = terms[0, 0].copy(), np.zeros(terms.shape[2]), terms[0, 0].copy()
    # A row that no parameter touches, such as a censored gap of 0, has nothing to smooth.
    varying = np.flatnonzero(np.ptp(terms, axis=(0, 1)) > 1e-12)
    for columns in np.array_split(varying, 1 + len(varying) * size // _CELLS):
        result = results.loo(terms[..., columns], efficiency)
        elpd[columns] = results.loo_field(result, "pointwise")
        k[columns] = results.loo_field(result, "pareto_k")
        fitted[columns] = special.logsumexp(terms[..., columns], axis=(0, 1)) - np.log(size)
    row, count = problem.distinct[1], problem.data.count
    return Scores(elpd[row], k[row], count, float((fitted - elpd)[row] @ count), result)


def loo_weights(loglik: np.ndarray) -> np.ndarray:
    """Of the draws, so that they stand for the posterior without the row that has this `loglik`."""
    logs = -loglik.ravel()
    return special.softmax(results.smoothed(logs) if np.ptp(logs) > 1e-12 else logs)


@quietly
def loo_pit(problem: Case, draws: Mapping[str, np.ndarray], rng: np.random.Generator) -> np.ndarray:
    """For each observation, counts included. The chains' `draws` are end to end."""
    terms = pointwise_loglik(problem, {name: value[None] for name, value in draws.items()})
    values = problem.row_values(draws)
    data, rows = problem.data, problem.rows
    ends = np.empty((len(data), 2))
    for i, column in enumerate(problem.distinct[1]):
        curve = problem.curve_of_rows(values, [i])
        lower = JUST_BELOW_ZERO if rows.atom[i] else rows.lower[i]
        above = curve.latent_logsf(np.array([rows.entry[i], lower, rows.upper[i]]))
        ends[i] = loo_weights(terms[..., column]) @ -np.expm1(above[:, 1:] - above[:, :1])
    low, high = np.repeat(np.where(rows.right[:, None] & [False, True], 1.0, ends), data.count, 0).T
    return low + rng.random(data.n) * (high - low)


def loo_doubts(problem: Case, scores: Scores) -> list[str]:
    k = scores.pareto_k
    rows = problem.data.rows[k > results.loo_field(scores.template, "good_k")]
    if rows.size == 0:
        return []
    return [
        f"LOO is unreliable for {problem.model.key}: Pareto k reaches {k.max():.2f}, as "
        f"{counted(rows.size, 'observation')} can sway the fit alone ({name_rows(rows)})."
    ]
