"""Any PyMC distribution with a cdf, as a NumPy curve over the draws of a trace."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pytensor.tensor as pt

from zbayes.bayes.answers.predictions import invert
from zbayes.bayes.own.draws import ModelDraws
from zbayes.bayes.own.variable import Variable
from zbayes.families.namespace import NUMPY, Array, quietly
from zbayes.families.special import Probability, sharpened

FAR = 1e100
"""Quantiles are sought within this distance of 0."""


class Compiled:
    """A variable's tails and density, each compiled when first needed.

    With no `shape`, they are those of its first row.
    """

    def __init__(self, draws: ModelDraws, variable: Variable, shape: tuple[int, ...]) -> None:
        self._draws, self._variable, self._shape = draws, variable, shape
        self.is_discrete = variable.is_discrete

    def _compiled(self, formulas: Callable[[Any], Any]) -> Callable[..., list[np.ndarray]]:
        x = pt.tensor(dtype="float64", shape=self._shape)
        batched = pt.tensor(dtype="float64", shape=(None, None, *self._shape))
        outputs = [one if self._shape else one[(0,) * one.ndim] for one in formulas(x)]
        return self._draws.function(outputs, {x: batched}, None)

    @cached_property
    def tails(self) -> Callable[..., list[np.ndarray]]:
        return self._compiled(self._variable.tails)

    @cached_property
    def density(self) -> Callable[..., list[np.ndarray]]:
        return self._compiled(lambda x: [self._variable.logpdf(x)])

    def at(self, function: Any, draw: np.ndarray, row: np.ndarray, x: Array) -> list[np.ndarray]:
        """`draw` varies along the first axes alone, and `row` along the others."""
        shape = np.broadcast_shapes(draw.shape, row.shape, np.shape(x))
        points = np.broadcast_to(x, shape).reshape(draw.size, -1)
        rows = np.broadcast_to(row, shape).reshape(draw.size, -1)[0]
        # The graph takes a value for every row at once, so a row's points are stacked in layers.
        layer = pd.Series(rows).groupby(rows).cumcount().to_numpy()
        table = np.ones((draw.size, layer.max() + 1, int(np.prod(self._shape))))
        table[:, layer, rows] = points
        found = function(draw.ravel(), table.reshape(*table.shape[:2], *self._shape))
        whole = (np.broadcast_to(np.moveaxis(one, 2, 1), table.shape) for one in found)
        return [one[:, layer, rows].reshape(shape) for one in whole]


class GraphLifetime:
    """The counterpart of a `Curve`, at some draws and rows. Its quantiles are found as roots."""

    def __init__(self, compiled: Compiled, draw: np.ndarray, row: np.ndarray) -> None:
        self._compiled, self._draw, self._row = compiled, draw, row
        self.is_discrete = compiled.is_discrete

    def probability(self, x: Array) -> Probability:
        finite, compiled = np.isfinite(x), self._compiled
        below, above = compiled.at(compiled.tails, self._draw, self._row, np.where(finite, x, 1.0))
        below = np.where(finite, below, np.where(np.greater(x, 0), 0.0, -np.inf))
        above = np.where(finite, above, np.where(np.greater(x, 0), -np.inf, 0.0))
        return Probability(sharpened(NUMPY, below, above), sharpened(NUMPY, above, below))

    def logcdf(self, x: Array) -> np.ndarray:
        return self.probability(x).log_below

    def logsf(self, x: Array) -> np.ndarray:
        return self.probability(x).log_above

    def logpdf(self, x: Array) -> np.ndarray:
        return self._compiled.at(self._compiled.density, self._draw, self._row, x)[0]

    def log_hazard(self, x: Array) -> np.ndarray:
        reached = self.logsf(np.subtract(x, 1) if self.is_discrete else x)
        return self.logpdf(x) - reached

    @quietly
    def quantile(self, p: Probability) -> np.ndarray:
        shape = np.broadcast_shapes(self._draw.shape, self._row.shape, np.shape(p.log_below))
        far = np.full(shape, FAR)
        found = invert(self.probability, p, -far, far, np.full_like(far, 1e-30))
        found = np.where(np.abs(found) < 1e-35, 0.0, found)
        return whole_below(found) if self.is_discrete else found


def whole_below(root: np.ndarray) -> np.ndarray:
    """A root finder stops on either side of a step."""
    return np.floor(root + 1e-9 + 1e-11 * np.abs(root))
