"""One model's posterior draws, and the answers of a weighted set of them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from zbayes._arguments import generator
from zbayes._types import Seed
from zbayes.bayes.answers import predictions
from zbayes.bayes.checks import loo, predictive
from zbayes.bayes.model.bayesian_model import BayesianModel
from zbayes.bayes.trace import Trace, end_to_end
from zbayes.likelihood.case import Case
from zbayes.likelihood.decision import Decision
from zbayes.likelihood.forecast import Plausible
from zbayes.likelihood.problem import Problem
from zbayes.likelihood.questions import Question
from zbayes.likelihood.result import Columns, Result

_ROWS_AT_ONCE = 16


class Draws:
    """Draws from one posterior, with the case that makes curves of them."""

    problem: Case
    _last_check: tuple[tuple[int, bool], pd.DataFrame] | None = None

    @property
    def by_chain(self) -> dict[str, np.ndarray]:
        """Each starts (chains, draws)."""
        raise NotImplementedError

    @property
    def effective_size(self) -> float:
        raise NotImplementedError

    @property
    def flat(self) -> dict[str, np.ndarray]:
        return end_to_end(self.by_chain)

    @property
    def size(self) -> int:
        return self.by_chain[self.problem.names[0]].size

    def component(self, at: pd.DataFrame | None, weight: float) -> predictions.Component:
        values = self.problem.model.values_at(self.flat, at)
        curve = self.problem.model.answer_curve(
            {name: value[..., None] for name, value in values.items()}
        )
        return predictions.Component(curve, self.size, weight)

    def some_draws(self, size: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
        picks = rng.choice(self.size, size, replace=size > self.size)
        return {name: value[picks] for name, value in self.flat.items()}

    @property
    def typical(self) -> dict[str, np.ndarray]:
        """A few draws that stand for them all."""
        return self.some_draws(100, np.random.default_rng(0))

    def simulate(self, size: int, at: pd.DataFrame | None, rng: np.random.Generator) -> np.ndarray:
        draws = self.some_draws(size, rng)
        return self.problem.model.simulate(draws, size, at, rng, int(rng.integers(2**63)))

    @cached_property
    def loo(self) -> loo.Scores:
        efficiency = min(self.effective_size / self.size, 1.0)
        return loo.psis_loo(self.problem, self.by_chain, efficiency)

    def check(self, seed: Seed, lower: bool = False) -> pd.DataFrame:
        """The predictive checks, of the upper tail or the `lower`."""
        if isinstance(seed, int) and self._last_check and self._last_check[0] == (seed, lower):
            return self._last_check[1].copy()
        rng = generator(seed)
        draws = self.some_draws(1000 if self.problem.data.n <= 5000 else 300, rng)
        statistics = predictive.check_draws(self.problem, draws, rng, lower)
        for name in statistics.keys() & predictive.IN_PLACE:
            statistics[name] = statistics[name] + self.problem.scheme.origin
        table = predictive.check_table(statistics)
        self._last_check = ((seed, lower), table.copy()) if isinstance(seed, int) else None
        return table


@dataclass
class Posterior(Draws):
    """The draws of one of our models, with what there is to say of them. It makes a `Fit`."""

    bayesian: BayesianModel
    trace: Trace
    notes: list[str]
    doubts: list[str]
    _last_check: tuple[tuple[int, bool], pd.DataFrame] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "loo"}

    @property
    def problem(self) -> Problem:  # type: ignore[override]
        return self.bayesian.problem

    @property
    def by_chain(self) -> dict[str, np.ndarray]:
        return self.trace.draws

    @property
    def effective_size(self) -> float:
        return self.trace.diagnostics["ess_bulk"]

    def doubted(self, *doubts: str) -> Posterior:
        """The same draws, with further doubts."""
        return replace(self, doubts=list(dict.fromkeys([*self.doubts, *doubts])))


class PosteriorResult(Result):
    """Answers from posteriors that are mixed by weight. The first stands for the data."""

    interval_kind = "credible"

    def __init__(
        self,
        parts: Sequence[tuple[Draws, float]],
        decision: Decision,
        notes: Sequence[str],
        doubts: Sequence[str],
    ) -> None:
        super().__init__(parts[0][0].problem, decision, notes, doubts)
        total = sum(weight for _, weight in parts)
        self._parts = [(posterior, weight / total) for posterior, weight in parts if weight > 0]
        self._posterior = parts[0][0]

    def _summarise(
        self, question: Question, tail: float, at: pd.DataFrame | None, predictive: bool
    ) -> Columns:
        found = []
        for first in range(0, 1 if at is None else len(at), _ROWS_AT_ONCE):
            rows = None if at is None else at[first : first + _ROWS_AT_ONCE]
            components = [posterior.component(rows, weight) for posterior, weight in self._parts]
            count = 1 if rows is None else len(rows)
            found.append(predictions.summarise(question, components, count, tail, predictive))
        return {name: np.vstack([piece[name] for piece in found]) for name in found[0]}

    def _columns(
        self, question: Question, tail: float, at: pd.DataFrame | None, method: str | None
    ) -> tuple[Columns, list[str]]:
        if method is not None:
            raise ValueError("method= picks a classical interval. A posterior has only one kind.")
        columns, cured = self._summarise(question, tail, at, True), None
        with_cure = [(one, weight) for one, weight in self._parts if one.problem.options.cure]
        if sum(weight for _, weight in with_cure) > tail:  # Less could not make an end infinite.
            first = with_cure[0][0]
            cured = first.problem.model.values_at(first.typical, at)["cure"]
        return columns, question.infinite_reason(columns["upper"], cured)

    def _curve_columns(
        self, question: Question, tail: float | None, at: pd.DataFrame | None
    ) -> Columns:
        return self._summarise(question, tail or 0.5, at, False)

    def _slope(self, name: str, tail: float) -> np.ndarray:
        draws = np.concatenate([one.flat[name] for one, _ in self._parts])
        weights = np.concatenate([np.full(one.size, w / one.size) for one, w in self._parts])
        return np.array(list(predictions.interval_columns(draws, tail, weights).values()))

    def _simulate(self, size: int, at: pd.DataFrame | None, rng: np.random.Generator) -> np.ndarray:
        if len(self._parts) == 1:
            return self._parts[0][0].simulate(size, at, rng)
        posteriors, weights = zip(*self._parts, strict=True)
        shares = zip(posteriors, rng.multinomial(size, weights), strict=True)
        draws = [posterior.simulate(count, at, rng) for posterior, count in shares if count]
        return rng.permutation(np.vstack(draws))

    def _plausible(self) -> tuple[list[Plausible], list[Plausible] | None]:
        return [Plausible(one.problem, one.flat, weight) for one, weight in self._parts], None

    def _some_parameters(self) -> Mapping[str, np.ndarray]:
        return self._posterior.typical
