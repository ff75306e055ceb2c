"""A result's curves and its observations, ready to draw."""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from zbayes._arguments import tail_of
from zbayes._types import Covariates
from zbayes.bayes.single import SinglePosterior
from zbayes.classical.estimate import Estimate
from zbayes.families.registry import FAMILIES
from zbayes.likelihood.empirical import Empirical, nonparametric
from zbayes.likelihood.models import scheme_of
from zbayes.likelihood.result import Result, decision_of
from zbayes.likelihood.rows import rows_of
from zbayes.plot._style import number, short
from zbayes.workflows.analysis.result import Analysis
from zbayes.workflows.causes.result import Causes
from zbayes.workflows.single.rows import shown_rows


class Line(NamedTuple):
    """A curve, and its band at the points that `banded` picks."""

    name: str
    estimate: np.ndarray
    banded: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    def above(self, origin: float) -> Line:
        """Without the levels under a threshold, of which storms say nothing."""
        if not origin:
            return self
        estimate = np.where(self.estimate < origin, np.nan, self.estimate)
        lower, upper = (np.maximum(end, origin) for end in (self.lower, self.upper))
        return self._replace(estimate=estimate, lower=lower, upper=upper)


def require(result: Any, plot: str, *kinds: type) -> None:
    if not isinstance(result, kinds):
        makers = {
            Estimate: "zb.estimate",
            SinglePosterior: "zb.fit, zb.result",
            Analysis: "zb.analyze",
        }
        raise ValueError(
            f"plot.{plot} takes the result of {' or '.join(makers[kind] for kind in kinds)}; "
            f"got {type(result).__name__}."
        )


class Subject:
    def __init__(self, result: Result, plot: str, prob: float | None = None) -> None:
        if not isinstance(result, Causes):
            require(result, plot, Estimate, SinglePosterior, Analysis)
        observed = scheme_of(result.data).observed
        self.result, self.data = result, observed or result.data
        self._has_record, self._own = observed is not None, scheme_of(result.data).own_estimate
        self.origin = 0.0 if result.options.trend else scheme_of(result.data).origin
        self.lower_tail = decision_of(result).lower_tail
        self.options, self.name = result.options, result.label
        self.prob = result.prob if prob is None else prob
        tail_of(self.prob)
        self.unit = short(self.data.label or "Value")
        self.rows = rows_of(self.data, "density", None)
        family = FAMILIES.get(result.family)
        on_whole_line = family.on_whole_line if family else (self.data.values < 0).any()
        self.floor = -np.inf if on_whole_line else 0.0
        self.band_name = f"{self.prob * 100:g}% {result.interval_kind} interval"
        self.at: pd.DataFrame | None = None

    def place(self, at: Covariates | None) -> Subject:
        self.at = self.result.where(at) if at is not None else shown_rows(self.result)
        return self

    @cached_property
    def observed(self) -> Empirical | None:
        """The data's own curve, unless they are no sample of the fitted one, as with covariates."""
        if self._own is not None and not self.options.covariates:
            return self._own[0]
        if self.options.covariates or not (self._has_record and self.data.event.any()):
            return None
        return nonparametric(self.rows, self.floor)

    @cached_property
    def reached(self) -> float:
        """The fitted chance of the age on which truncated observations are conditional."""
        if self.observed is None or self.observed.start == -np.inf:
            return 1.0
        if self._own is not None:
            return self._own[1]
        return float(self.lines("survival", [self.observed.start], band=False)[0].estimate[0])

    def observed_name(self, name: str) -> str:
        if self.observed is None or self.observed.start == -np.inf or self._own is not None:
            return name
        return f"{name}, joined to the fit at {number(self.observed.start, 4)}"

    def lines(self, kind: str, points: Any, band: bool = True) -> list[Line]:
        """One for each row of covariates."""
        rows = [None] if self.at is None else [self.at.iloc[[i]] for i in range(len(self.at))]
        return [self._line(kind, points, row, band) for row in rows]

    def _row_name(self, row: pd.DataFrame) -> str:
        cells = {name: row[name].iloc[0] for name in sorted(self.options.covariates) if name in row}
        cells = {k: f"{v:g}" if isinstance(v, float) else v for k, v in cells.items()}
        return "At " + short(", ".join(f"{name} = {cell}" for name, cell in cells.items()))

    def _line(self, kind: str, points: Any, row: pd.DataFrame | None, band: bool) -> Line:
        table = self.result.curve(kind, points, self.prob, at=row, band=band)
        estimate, lower, upper = table.reindex(columns=["estimate", "lower", "upper"]).to_numpy().T
        banded = np.flatnonzero(~np.isnan(lower))
        name = self.name if row is None else self._row_name(row)
        return Line(name, estimate, banded, lower[banded], upper[banded])
