"""From the numbers that a fit reports to the distribution of each row."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from zbayes.families.namespace import Array, quietly
from zbayes.families.record import Family
from zbayes.families.special import random_probability
from zbayes.likelihood.design import GroupTerm
from zbayes.likelihood.loglik import row_loglik
from zbayes.likelihood.observation import ObservationCurve
from zbayes.likelihood.questions import Question
from zbayes.likelihood.rows import Rows


class Curves:
    """A model as answers and checks see it. A `Model` is one, and so is a user's PyMC variable."""

    key: str
    """Its name."""
    names: list[str]
    """Those of the reported numbers."""
    answer_family: Family | None
    """That of the distribution which the questions are about, if it is one of ours."""
    groups: Sequence[GroupTerm] = ()
    is_discrete = False

    def values_at(
        self, reported: Mapping[str, Array], table: pd.DataFrame | None, seed: int = 0
    ) -> dict[str, Array]:
        """What makes the curve of each row of `table`, along a new last axis."""
        raise NotImplementedError

    def curve(self, values: Mapping[str, Array]) -> ObservationCurve:
        """The distribution of a row."""
        raise NotImplementedError

    def answer_curve(self, values: Mapping[str, Array], latent: bool = False) -> ObservationCurve:
        """The distribution that questions are about. If `latent`, it has no recording limit."""
        return self.curve(values)

    def loglik(self, values: Mapping[str, Array], rows: Rows) -> np.ndarray:
        return row_loglik(self.curve(values), rows)

    def answers(
        self, question: Question, reported: Mapping[str, Array], table: pd.DataFrame | None
    ) -> np.ndarray:
        """The answer for each row of `table` and each point, along two new last axes."""
        values = self.values_at(reported, table)
        curve = self.answer_curve({name: value[..., None] for name, value in values.items()})
        shape = (*np.shape(reported[self.names[0]]), 1 if table is None else len(table))
        return np.broadcast_to(question.answer(curve), (*shape, len(question.points)))

    @quietly
    def simulate(
        self,
        reported: Mapping[str, Array],
        size: int,
        table: pd.DataFrame | None,
        rng: np.random.Generator,
        seed: int = 0,
    ) -> np.ndarray:
        """New observations (size, rows of `table`), from one point or from `size` draws."""
        curve = self.answer_curve(self.values_at(reported, table, seed))
        return curve.quantile(random_probability(rng, (size, 1 if table is None else len(table))))
