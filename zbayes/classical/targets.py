"""Functions of the parameters that intervals are wanted for, on scales without bounds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np
import pandas as pd

from zbayes.classical.coordinates import Coordinates
from zbayes.classical.space import lam_at, lam_coordinate
from zbayes.families.namespace import NUMPY, quietly
from zbayes.likelihood.questions import Quantile, Question


class Targets(Protocol):
    count: int

    def linked(
        self, sample: np.ndarray, which: np.ndarray, point: Sequence[np.ndarray]
    ) -> np.ndarray:
        """Each problem's own target, on the unbounded scale."""

    def natural(self, which: np.ndarray, linked: np.ndarray) -> np.ndarray:
        """Back on the user's scale."""


class ParameterTargets:
    """The reported parameters."""

    def __init__(self, coordinates: Coordinates) -> None:
        self._layout, self._model = coordinates, coordinates.model
        self.count = len(self._model.names)

    def _is_lam(self, name: str) -> bool:
        return name == "lam" and self._model.family.risks is not None

    @quietly
    def linked(
        self, sample: np.ndarray, which: np.ndarray, point: Sequence[np.ndarray]
    ) -> np.ndarray:
        values = self._layout.reported(sample, point)
        columns = [
            lam_coordinate(values[name])
            if self._is_lam(name)
            else self._model.linked(NUMPY, values, name)
            for name in self._model.names
        ]
        return np.stack(columns)[which, np.arange(len(which))]

    @quietly
    def natural(self, which: np.ndarray, linked: np.ndarray) -> np.ndarray:
        columns = [
            np.clip(lam_at(linked), self._model.domain_of(name).lower, None)
            if self._is_lam(name)
            else self._model.domain_of(name).from_real(NUMPY, linked)
            for name in self._model.names
        ]
        return np.stack(columns)[which, np.arange(len(which))]


class QuestionTargets:
    """A question's points, for each row of `at` in turn."""

    def __init__(
        self, coordinates: Coordinates, question: Question, at: pd.DataFrame | None = None
    ) -> None:
        self._layout, self._model, self._question, self._at = (
            coordinates,
            coordinates.model,
            question,
            at,
        )
        self.count = len(question.points) * (1 if at is None else len(at))
        self._signed = question.in_data_units and self._model.family.on_whole_line
        # Below a recording limit the latent quantile still moves, where the recorded one is flat.
        self._latent = isinstance(question, Quantile) and not question.ages.any()

    @quietly
    def linked(
        self, sample: np.ndarray, which: np.ndarray, point: Sequence[np.ndarray]
    ) -> np.ndarray:
        model, question = self._model, self._question
        row, position = np.divmod(which, len(question.points))
        if self._at is None:
            values = model.shifted(NUMPY, self._layout.centre(sample, point), {})
        else:
            everywhere = model.values_at(self._layout.reported(sample, point), self._at)
            values = {
                name: value[np.arange(len(row)), :, row if value.shape[-1] > 1 else 0]
                for name, value in everywhere.items()
            }
        curve = model.answer_curve(values, self._latent)
        own = question.take(position[:, None])
        return own.answer(curve) if self._signed else own.linked(curve)

    @quietly
    def natural(self, which: np.ndarray, linked: np.ndarray) -> np.ndarray:
        value = linked if self._signed else self._question.unlinked(linked)
        if self._latent and self._model.options.zero_limit is not None:
            return np.where(value <= self._model.options.zero_limit, 0.0, value)
        return value
