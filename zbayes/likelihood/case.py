"""All that answers and checks need of a model and its data, whoever wrote the model."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from zbayes.data.container import Data
from zbayes.families.namespace import Array, quietly
from zbayes.likelihood.curves import Curves
from zbayes.likelihood.models.plain import Scheme
from zbayes.likelihood.observation import ObservationCurve
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.questions import Question
from zbayes.likelihood.rows import Rows


class Case:
    """Some `Curves` with the rows that they are fitted to. A `Problem` is one; so is a user's."""

    model: Curves
    options: ModelOptions
    given: Data
    """The data as the user knows them."""
    scheme: Scheme
    data: Data
    """The values that the curves describe."""
    rows: Rows
    """One for each row of the data."""
    table: pd.DataFrame
    """Their covariates."""

    @property
    def names(self) -> list[str]:
        return self.model.names

    def unanswered(self, question: Question, estimate: np.ndarray) -> list[str]:
        """A doubt if the question lies where the model says nothing."""
        return []

    @cached_property
    def distinct(self) -> tuple[Rows, np.ndarray]:
        """The rows with repeats merged into weights, and where each row of the data went."""
        rows = self.rows
        if self.options.predictors or self.options.covariates:
            return rows, np.arange(len(self.data))
        order = np.lexsort((rows.entry, rows.upper, rows.lower))
        ordered = rows[order]
        ends = (ordered.lower, ordered.upper, ordered.entry)
        first = np.append(True, np.any([end[1:] != end[:-1] for end in ends], axis=0))
        position = np.empty_like(order)
        position[order] = np.cumsum(first) - 1
        return ordered[first].reweighted(np.bincount(position, rows.weight)), position

    def row_values(self, reported: Mapping[str, Array]) -> dict[str, Array]:
        """The parameters at the data's own covariates."""
        return self.model.values_at(reported, self.table if self.options.covariates else None)

    def curve_of_rows(self, values: Mapping[str, Array], rows: Any) -> ObservationCurve:
        """From `row_values` shaped (draws, rows). What all rows share stays one column."""
        return self.model.curve({k: v[:, rows] if v.shape[1] > 1 else v for k, v in values.items()})

    @quietly
    def distinct_loglik(self, reported: Mapping[str, Array]) -> np.ndarray:
        """The log-likelihood of each of the `distinct` rows, along a new last axis."""
        rows = self.distinct[0]
        terms = self.model.loglik(self.row_values(reported), rows)
        return np.broadcast_to(terms, (*np.shape(reported[self.names[0]]), len(rows.lower)))

    @property
    def observation_index(self) -> np.ndarray:
        """For each observation, counts included, its place among the `distinct` rows."""
        return np.repeat(self.distinct[1], self.data.count)
