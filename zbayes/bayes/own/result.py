"""The result of a user's own PyMC model."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from zbayes._compat import results
from zbayes._messages import listing
from zbayes._types import Covariates
from zbayes.bayes.own.case import OwnCase
from zbayes.bayes.own.curves import DRAW
from zbayes.bayes.own.graph_curve import whole_below
from zbayes.bayes.posterior import Draws
from zbayes.bayes.single import SinglePosterior
from zbayes.bayes.trace import convergence, divergence_doubts
from zbayes.likelihood.decision import Decision
from zbayes.likelihood.questions import Quantile, Question
from zbayes.likelihood.result import Columns


def _entries(name: str, values: np.ndarray) -> dict[str, np.ndarray]:
    """A constant among entries that move is one by design. If none moves, the chains are stuck."""
    places = list(np.ndindex(values.shape[2:]))
    moving = [place for place in places if np.ptp(values[(..., *place)]) > 0]
    return {
        f"{name}[{', '.join(map(str, place))}]" if place else name: values[(..., *place)]
        for place in moving or places
    }


class OwnDraws(Draws):
    """A user's trace. Each draw is known by its number, and the model says what follows from it."""

    problem: OwnCase

    def __init__(self, case: OwnCase) -> None:
        self.problem, sizes = case, case.posterior.sizes
        self._numbers = np.arange(sizes["chain"] * sizes["draw"]).reshape(sizes["chain"], -1)

    @property
    def by_chain(self) -> dict[str, np.ndarray]:
        return {DRAW: self._numbers}

    @cached_property
    def scalars(self) -> dict[str, np.ndarray]:
        """The free variables one by one, each (chains, draws). Bambi's have no PyMC names."""
        case, found = self.problem, dict[str, np.ndarray]()
        derived = {one.name for one in case.graph.root.deterministics}
        for name, array in case.posterior.data_vars.items():
            values = array.transpose("chain", "draw", ...).to_numpy().astype(float)
            if name not in derived:
                found |= _entries(name, values)
        return found

    @cached_property
    def convergence(self) -> tuple[dict[str, float], list[str]]:
        stuck = [name for name, value in self.scalars.items() if np.ptp(value) == 0]
        found, doubts = convergence({k: v for k, v in self.scalars.items() if k not in stuck})
        if stuck:
            doubts.append(f"Every draw of {listing(stuck)} is the same, so the intervals omit it.")
        return found, doubts

    @property
    def effective_size(self) -> float:
        return self.convergence[0]["ess_bulk"]


def sampler_doubts(draws: OwnDraws, idata: Any) -> list[str]:
    statistics = results.groups(idata).get("sample_stats", {})
    divergences = int(statistics["diverging"].sum()) if "diverging" in statistics else 0
    return [*divergence_doubts(divergences), *draws.convergence[1]]


class ModelResult(SinglePosterior):
    """A variable of your own PyMC model, made by `zbayes.result`. It answers as a `Fit` does.

    ``at`` gives values for the model's ``pm.Data``, or covariates for a Bambi model, and changes
    nothing in the model. Without it, rows whose distributions differ each get an answer;
    ``at={"row": [0, 5]}`` picks some.
    """

    _posterior: OwnDraws

    def __init__(
        self, draws: OwnDraws, decision: Decision, doubts: list[str], at: Covariates | None = None
    ) -> None:
        super().__init__([(draws, 1.0)], decision, [], doubts)
        self._at = at
        self.where()

    @property
    def label(self) -> str:
        """What the answers are, in a few words."""
        return f"your {self.family} model"

    @property
    def _scalars(self) -> Mapping[str, np.ndarray]:
        return self._posterior.scalars

    @property
    def draws(self) -> pd.DataFrame:
        """The free variables' draws, chain after chain."""
        return pd.DataFrame({name: value.ravel() for name, value in self._scalars.items()})

    @property
    def params(self) -> dict[str, float]:
        """Each free variable's posterior median."""
        return {name: float(np.median(value)) for name, value in self._scalars.items()}

    def _summarise(
        self, question: Question, tail: float, at: pd.DataFrame | None, predictive: bool
    ) -> Columns:
        columns = super()._summarise(question, tail, at, predictive)
        if predictive and isinstance(question, Quantile) and self._problem.model.is_discrete:
            columns["predictive"] = whole_below(columns["predictive"])
        return columns

    def _as_engineers_say(self) -> list[str]:
        return []

    @property
    def _heading(self) -> str:
        n = "no data" if self._posterior.problem.why_no_data else f"n {self.n}"
        return f"{self.label}, {self._posterior.size:,} draws; {n}; {self.kind}"

    def __repr__(self) -> str:
        return "\n  ".join([f"<Result of {self._heading}>", *self._remarks()])
