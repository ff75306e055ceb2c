"""The result for a unit with known causes of failure."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from zbayes._advice import Doubt
from zbayes._arguments import generator, tail_of
from zbayes._messages import collecting, listing, warn
from zbayes._types import Covariates, FilePath, Seed
from zbayes.bayes.answers import predictions
from zbayes.bayes.posterior import PosteriorResult
from zbayes.data.causes import UNKNOWN, as_label
from zbayes.data.container import Data
from zbayes.data.sample import select
from zbayes.data.writing import json_rows
from zbayes.likelihood import questions
from zbayes.likelihood.chunking import chunks
from zbayes.likelihood.decision import Decision
from zbayes.likelihood.forecast import Plausible
from zbayes.likelihood.questions import Question
from zbayes.likelihood.result import Columns, Result, plausible_of
from zbayes.workflows.causes.saving import save_causes
from zbayes.workflows.causes.splitting import (
    cause_doubts,
    failing_by,
    failures_by_cause,
    fit_each,
    removal_doubts,
)
from zbayes.workflows.causes.unit import UnitDraws
from zbayes.workflows.settings import LIVES, Settings

_DRAWS = 2000
_STEPS_FROM_NEW, _STEPS_AHEAD = 96, 24
INDEPENDENT = (
    "Assumed: the causes act independently, which such data cannot test; units fail "
    "independently; and censoring says nothing of when they would."
)


def _gathered(causes: Mapping[str, list[str]]) -> list[str]:
    """Each doubt or note once. One that is not every cause's names those that it is."""
    raised_by: dict[str, list[str]] = {}
    for cause, said in causes.items():
        for doubt in said:
            raised_by.setdefault(doubt, []).append(cause)
    return [
        doubt if len(names) == len(causes) else Doubt.of(", ".join(names), doubt)
        for doubt, names in raised_by.items()
    ]


def _plainly(result: Any) -> dict[str, object]:
    """An analysis has its own findings, and a single fit its parameters."""
    if hasattr(result, "to_dict"):
        return result.to_dict()
    return {"family": result.family, "params": json_rows(pd.DataFrame([result.params]))[0]}


class Causes(PosteriorResult):
    """What `analyze`, `fit` and `estimate` give for data with a ``cause``.

    Every question is answered for the whole unit, which fails by the first of its causes. They
    are assumed independent. The intervals of estimates are from each cause's bootstrap.

    Attributes
    ----------
    causes : dict
        Each cause's own result by its name as text, the commonest first: the life if it alone were
        at work.
    """

    def __init__(self, data: Data, causes: Mapping[str, Result], settings: Settings) -> None:
        self.causes, self._settings = dict(causes), settings
        self.prob, self._at = settings.prob, settings.at
        self.interval_kind = next(iter(causes.values())).interval_kind
        if used := sorted(settings.options.covariates):  # Each fit has dropped the other rows too.
            assert data.covariates is not None
            data = select(data, data.covariates[used].notna().all(axis=1).to_numpy())
        with collecting():  # Any doubt is among its cause's already.
            draws, points = zip(*map(plausible_of, causes.values()), strict=True)
        unit = UnitDraws(data, dict(zip(causes, draws, strict=True)), _DRAWS)
        self._point = (
            UnitDraws(data, dict(zip(causes, points, strict=True)), 1) if points[0] else None
        )
        decision = Decision("lifetimes", "as failures have causes", settings.per_year or 1)
        doubts = cause_doubts(data, is_resampled=self._point is not None)
        doubts += _gathered({cause: one.warnings for cause, one in causes.items()})
        notes = _gathered({cause: one.notes for cause, one in causes.items()})
        failed = data.values[(data.event == 1) & (data.values > 0)]
        self._usual_age = float(np.median(failed)) if len(failed) else 1.0
        super().__init__([(unit, 1.0)], decision, [*notes, INDEPENDENT], doubts)

    @property
    def label(self) -> str:
        """What the answers are, in a few words."""
        return f"The first of {listing(self.causes)}"

    @property
    def failures(self) -> dict[str, int]:
        """How many units each cause has failed."""
        return failures_by_cause(self.data)

    def without(self, *causes: str | int | Iterable[str | int]) -> Causes:
        """The unit after a redesign that removes these causes, and leaves the rest as they are.

        Failures of unknown cause stay, with a doubt, unless ``"unknown"`` is among those removed.
        """
        names = [as_label(one) for cause in causes for one in np.ravel(np.array(cause, object))]
        if not names or not set(names) < set(self.causes):
            raise ValueError(
                f"Name some of the causes, {listing(map(repr, self.causes), 20)}, but not all; got "
                f"{listing(map(repr, names)) or 'none'}."
            )
        unit, doubts = self._without(names), removal_doubts(self.failures, names)
        unit.warnings = [*doubts, *unit.warnings]
        warn(*doubts)
        return unit

    def _without(self, names: Collection[str]) -> Causes:
        left = {name: one for name, one in self.causes.items() if name not in names}
        return Causes(failing_by(self.data, left), left, self._settings)

    def _summarise(
        self, question: Question, tail: float, at: pd.DataFrame | None, predictive: bool
    ) -> Columns:
        columns = super()._summarise(question, tail, at, predictive and not self._point)
        if self._point:
            columns["estimate"] = self._point.problem.model.answers(question, self._point.flat, at)[
                0
            ]
        return columns

    def _plausible(self) -> tuple[list[Plausible], list[Plausible] | None]:
        point = [Plausible(self._problem, self._point.flat, 1.0)] if self._point else None
        return super()._plausible()[0], point

    def _by_cause(
        self, question: Question, columns: Columns, at: pd.DataFrame | None
    ) -> pd.DataFrame:
        """From columns shaped (causes, rows of `at`, points)."""
        tables = {
            cause: question.table({name: cells[place] for name, cells in columns.items()}, at)
            for place, cause in enumerate(self.causes)
        }
        return pd.concat(tables, names=["cause"])

    def _split(
        self, times: ArrayLike, prob: float | None, at: Covariates | None, relative: bool
    ) -> pd.DataFrame:
        question, where = questions.shares_failed(times), self.where(at)
        if np.any(question.points <= 0):
            raise ValueError(f"times must be positive; got {times!r:.60}.")

        def chances(draws: UnitDraws) -> np.ndarray:
            life = draws.component(where, 1.0).curve.lifetime
            found = life.split(
                0 * question.points, question.points, _STEPS_FROM_NEW, self._usual_age
            )
            rows = 1 if where is None else len(where)
            found = np.broadcast_to(found, (len(found), draws.size, rows, len(question.points)))
            with np.errstate(invalid="ignore"):
                return np.swapaxes(found / found.sum(axis=0) if relative else found, 0, 1)

        assert isinstance(self._posterior, UnitDraws)
        self._doubt(self._outside(where))
        drawn = chances(self._posterior)
        columns = predictions.interval_columns(drawn, tail_of(self.prob if prob is None else prob))
        # The mean, so that the causes' figures add up.
        columns["estimate"] = (chances(self._point) if self._point else drawn).mean(axis=0)
        return self._by_cause(question, columns, where)

    def shares(
        self, times: ArrayLike, prob: float | None = None, *, at: Covariates | None = None
    ) -> pd.DataFrame:
        """Each cause's share of the failures that have come by each age. They add up to 1."""
        return self._split(times, prob, at, relative=True)

    def incidence(
        self, times: ArrayLike, prob: float | None = None, *, at: Covariates | None = None
    ) -> pd.DataFrame:
        """The share of all units that each cause has failed by each age: `failing`, by cause."""
        return self._split(times, prob, at, relative=False)

    def _failures_ahead(
        self, draws: UnitDraws, span: float, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each draw and cause, the expected number and one simulated number."""
        running, flat, found = self.data.running, draws.flat, []
        ages, units = self.data.values[running], self.data.count[running]
        for chunk in chunks(draws.size, len(self.data)):
            values = self._problem.row_values({name: one[chunk] for name, one in flat.items()})
            life = self._problem.curve_of_rows(values, running).lifetime
            chances = np.moveaxis(
                life.split(ages, ages + span, _STEPS_AHEAD, self._usual_age), 0, -1
            )
            chances = chances / np.maximum(chances.sum(axis=-1, keepdims=True) + 1e-12, 1)
            outcomes = rng.multinomial(units, np.pad(chances, [(0, 0), (0, 0), (0, 1)]))
            found.append((units @ chances, outcomes[..., :-1].sum(axis=1)))
        expected, simulated = map(np.vstack, zip(*found, strict=True))
        return expected, simulated

    def forecast_by_cause(
        self, within: ArrayLike, prob: float | None = None, *, seed: Seed = 0
    ) -> pd.DataFrame:
        """As `forecast`, for the failures that each cause will be first to bring about."""
        (spans, index), rng, data = questions.spans_ahead(within), generator(seed), self.data
        tail, rows = tail_of(self.prob if prob is None else prob), []
        if not data.running.any():
            raise ValueError("No unit is still running (right-censored), so none can yet fail.")
        assert isinstance(self._posterior, UnitDraws)
        for span in spans:
            expected, simulated = self._failures_ahead(self._posterior, span, rng)
            if self._point:
                expected = self._failures_ahead(self._point, span, rng)[0]
            ends = np.quantile(simulated, [tail, 1 - tail], axis=0, method="inverted_cdf")
            rows.append(np.array([expected.mean(axis=0), *ends]))
        columns = dict(zip(("estimate", "lower", "upper"), np.stack(rows, axis=-1), strict=True))
        table = self._by_cause(Question(spans, index), columns, None)
        return table.assign(running=data.count[data.running].sum())

    @cached_property
    def lifetimes(self) -> dict[str, pd.DataFrame]:
        """The tables that were asked for, the chief one first.

        They are among ``forecast``, ``failing`` and ``lives``, as of an `Analysis`; then the
        ``forecast_by_cause``, and the ``shares`` by each time or by the oldest age.
        """
        asked, tables = self._settings, {}
        if asked.forecast:
            tables["forecast"] = self.forecast(asked.forecast)
        if self.options.needs_at and self._at is None:
            return tables
        if asked.times:
            tables["failing"] = self._answer(questions.shares_failed(asked.times)).table
        if asked.lives or not tables:
            tables["lives"] = self._answer(questions.quantiles(asked.lives or LIVES)).table
        if asked.forecast:
            tables["forecast_by_cause"] = self.forecast_by_cause(asked.forecast)
        return tables | {"shares": self.shares(asked.times or [self.data.values.max()])}

    @cached_property
    def gains(self) -> pd.DataFrame:
        """The B10 life as it is, and without each cause in turn.

        If some failures are of unknown cause, the gain lies between keeping and removing those too.
        """
        units = {"none": self}
        besides = [[], [UNKNOWN]] if UNKNOWN in self.causes else [[]]
        for cause, also in itertools.product(self.causes, besides):
            if cause != UNKNOWN and len(names := [cause, *also]) < len(self.causes):
                units[" and ".join(names)] = self._without(names)
        tables = {name: one.curve("quantile", [0.1], self.prob) for name, one in units.items()}
        return pd.concat(tables, names=["removed"])

    def summary(self) -> str:
        """Everything as text: the unit's tables, and then each cause's own account."""
        from zbayes.report import causes_as_text

        return causes_as_text(self)

    def to_dict(self) -> dict[str, object]:
        """The findings as strict JSON data, as from `Analysis.to_dict`."""
        return {
            "name": self.data.name,
            "n": self.n,
            "kind": self.kind,
            "prob": self.prob,
            "failures": self.failures,
            "lifetimes": {k: json_rows(v.reset_index()) for k, v in self.lifetimes.items()},
            "causes": {cause: _plainly(one) for cause, one in self.causes.items()},
            "warnings": self.warnings,
            "notes": self.notes,
        }

    def to_html(self, path: FilePath | None = None) -> str:
        """Render the self-contained report, write it to `path` if given, and return it."""
        from zbayes.report import write_causes

        return write_causes(self, path)

    def save(self, path: FilePath) -> None:
        """Write one netCDF file that `zbayes.load` restores. Estimates cannot be saved."""
        save_causes(self.data, self.causes, self._settings, path)

    def _tables(self) -> dict[str, pd.DataFrame]:
        from zbayes.report import cause_tables

        return cause_tables(self)

    def __repr__(self) -> str:
        from zbayes.report import causes_in_brief

        return causes_in_brief(self)


def by_cause(
    data: Data, settings: Settings, fit: Callable[[Data, Settings, int], Result]
) -> Causes:
    """`fit` gets each cause's rows, the settings for them, and its place among the causes."""

    def fit_one(rows: Data, place: int) -> Result:
        options = settings.options
        if options.zeros == "hurdle" and not rows.zero.any():  # It would invent failures at 0.
            options = replace(options, zeros="density")
        return fit(rows, replace(settings, kind="lifetimes", options=options), place)

    return Causes(data, fit_each(data, settings, fit_one), settings)
