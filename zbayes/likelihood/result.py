"""The questions that every result answers: an estimate, a posterior or an analysis."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from zbayes._advice import Doubt, option
from zbayes._arguments import check_whole, generator, tail_of
from zbayes._messages import figures, listing, printable, warn
from zbayes._types import Covariates, Seed
from zbayes.data.container import Data
from zbayes.likelihood import questions
from zbayes.likelihood.case import Case
from zbayes.likelihood.decision import Decision
from zbayes.likelihood.forecast import Plausible, failures_ahead
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.questions import Question
from zbayes.likelihood.residuals import residuals
from zbayes.likelihood.trend import SLOPE, YEAR, a_decade

Columns = dict[str, np.ndarray]
"""``estimate``, ``lower``, ``upper`` and any others, each shaped (rows of covariates, points)."""


class Answer(NamedTuple):
    """A question's table, and the doubts about it."""

    table: pd.DataFrame
    doubts: list[str]


class Result:
    """A fitted model.

    Answers are tables with an ``estimate`` and an interval, from ``lower`` to ``upper``, that
    holds ``prob``. ``at`` is a table of covariates, with an answer for each of its rows.
    ``method`` picks an `Estimate`'s kind of interval.

    Attributes
    ----------
    warnings : list of str
        Every doubt about the result, each also issued as a `FitWarning`.
    notes : list of str
        How the data were read, and other things worth knowing that are not doubts.
    per_year : float
        The values in a year, which questions and plots use unless told: as given, or as the dates
        show, or else 1.
    prob, periods
        Likewise: an analysis's own, or else 0.95 and 100.
    interval_kind : str
        ``"confidence"`` or ``"credible"``.
    """

    per_year: float = 1
    prob: float = 0.95
    periods: Sequence[float] = (100,)
    interval_kind: str
    _at: Covariates | None = None

    def __init__(
        self, problem: Case, decision: Decision, notes: Iterable[str], warnings: Iterable[str]
    ) -> None:
        self._problem, self._decision, self.per_year = problem, decision, decision.per_year
        self.warnings = list(warnings)
        self.notes = [note for note in notes if note not in self.warnings]

    @property
    def kind(self) -> str:
        """What the data were taken for: ``"maxima"``, ``"minima"`` or ``"lifetimes"``."""
        return self._decision.kind

    @property
    def family(self) -> str:
        """The family's key; for an analysis, that of its best."""
        return self._problem.model.key

    @property
    def label(self) -> str:
        """What the answers are, in a few words."""
        raise NotImplementedError

    @property
    def data(self) -> Data:
        """The rows that were fitted."""
        return self._problem.given

    @property
    def n(self) -> int:
        """The number of observations, counts included."""
        return self.data.n

    @property
    def options(self) -> ModelOptions:
        """The model's options, under the names of their arguments."""
        return self._problem.options

    @property
    def zeros(self) -> str:
        """How zeros were treated."""
        return self.options.zeros

    @property
    def zero_limit(self) -> float | None:
        """The limit that zeros lie below, under ``zeros="censored"``."""
        return self.options.zero_limit

    @property
    def formulas(self) -> dict[str, str]:
        """The formula of each parameter that has one."""
        return dict(self.options.formulas)

    def where(self, at: Covariates | None = None) -> pd.DataFrame | None:
        """The covariates that answers are for: `at`, or an analysis's own. None without any.

        With a trend and neither, it is the record's last year.
        """
        asked = self._at if at is None else at
        if asked is None and self.options.trend and not self.options.needs_at:
            asked = {YEAR: [self._problem.table[YEAR].max()]}
        return self.options.check_at(asked)

    def _slope(self, name: str, tail: float) -> np.ndarray:
        """A slope's estimate, and its interval with `tail` on each side."""
        raise NotImplementedError

    def change_a_decade(self, prob: float | None = None) -> pd.DataFrame:
        """The trend in ten years: in the data's unit for a shift, and in percent for a scale."""
        if not (trend := self.options.trend):
            raise ValueError(f"This model has no trend. Fit one with {option('trend')}.")
        ends = a_decade(trend, self._slope(SLOPE, tail_of(self.prob if prob is None else prob)))
        index = pd.Index([trend if trend == "shift" else "percent"], name="change")
        return pd.DataFrame([ends], index, ["estimate", "lower", "upper"])

    def _columns(
        self, question: Question, tail: float, at: pd.DataFrame | None, method: str | None
    ) -> tuple[Columns, list[str]]:
        """The answer with `tail` on each side of its interval, and the doubts about it."""
        raise NotImplementedError

    def _curve_columns(
        self, question: Question, tail: float | None, at: pd.DataFrame | None
    ) -> Columns:
        """As much of the answer as is cheap at many points. No `tail` asks for no interval."""
        raise NotImplementedError

    def _simulate(self, size: int, at: pd.DataFrame | None, rng: np.random.Generator) -> np.ndarray:
        """Draws shaped (size, rows of `at`)."""
        raise NotImplementedError

    def _some_parameters(self) -> Mapping[str, np.ndarray]:
        """A few values of each parameter that stand for the fit."""
        raise NotImplementedError

    def _plausible(self) -> tuple[list[Plausible], list[Plausible] | None]:
        """Draws that stand for the uncertainty; and the estimate, if it is a point apart."""
        raise NotImplementedError

    def _contents(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """What is saved of it: its posteriors by key, and the header."""
        raise ValueError("Only posteriors can be saved. Use zb.fit or zb.analyze.")

    def _answer(
        self,
        question: Question,
        prob: float | None = None,
        at: Covariates | None = None,
        method: str | None = None,
    ) -> Answer:
        tail, table = tail_of(self.prob if prob is None else prob), self.where(at)
        columns, doubts = self._columns(question, tail, table, method)
        doubts = [*doubts, *self._problem.unanswered(question, columns["estimate"])]
        return Answer(question.table(columns, table), [*doubts, *self._outside(table)])

    def _outside(self, at: pd.DataFrame | None) -> list[str]:
        """A doubt for each numeric covariate that is asked about beyond its range in the data."""
        if at is None or not self.options.predictors:
            return []
        groups = {name for group in self._problem.model.groups for name in group.factor}
        seen = self._problem.table[sorted(self.options.covariates - groups)].select_dtypes("number")
        doubts = []
        for name, column in seen.items():
            basis = "the trend going on" if self.options.trend and name == YEAR else None
            low, high, asked = column.min(), column.max(), pd.to_numeric(at[name], errors="coerce")
            if len(beyond := asked[(asked < low) | (asked > high)].unique()):
                doubts.append(
                    f"{name} = {listing(f'{value:.6g}' for value in beyond)} lies outside the "
                    f"data's range, {low:.6g} to {high:.6g}. The answer there rests on "
                    f"{basis or 'the formula alone'}."
                )
        return doubts

    def _ask(
        self, question: Question, prob: float | None, at: Covariates | None, method: str | None
    ) -> pd.DataFrame:
        table, doubts = self._answer(question, prob, at, method)
        self._doubt(doubts)
        return table

    def _ask_in_years(
        self,
        question: Question,
        per_year: float | None,
        prob: float | None,
        at: Covariates | None,
        method: str | None,
    ) -> pd.DataFrame:
        table = self._ask(question, prob, at, method)
        if per_year is None:
            self._doubt(self._decision.period_doubts)
        elif per_year != 1 and self._decision.is_annual:
            doubt = (
                f"This fit is already that of a year's extreme, so {option('per_year', per_year)} "
                f"counts each year {per_year:g} times over. Leave it out."
            )
            self._doubt([Doubt(doubt, {"per_year": None})])
        return table

    def return_level(
        self,
        periods: ArrayLike,
        per_year: float | None = None,
        prob: float | None = None,
        *,
        at: Covariates | None = None,
        method: str | None = None,
    ) -> pd.DataFrame:
        """The level that one observation exceeds with probability ``1 / (period * per_year)``.

        For minima, it falls to the level with that probability.
        """
        rate = self.per_year if per_year is None else per_year
        question = questions.return_levels(periods, rate, self._decision.lower_tail)
        return self._ask_in_years(question, per_year, prob, at, method)

    def return_period(
        self,
        values: ArrayLike,
        per_year: float | None = None,
        prob: float | None = None,
        *,
        at: Covariates | None = None,
        method: str | None = None,
    ) -> pd.DataFrame:
        """How rare each value is, in years: the inverse of `return_level`."""
        rate = self.per_year if per_year is None else per_year
        question = questions.return_periods(values, rate, self._decision.lower_tail)
        return self._ask_in_years(question, per_year, prob, at, method)

    def exceedance(
        self,
        levels: ArrayLike,
        years: ArrayLike = 1,
        per_year: float | None = None,
        prob: float | None = None,
        *,
        at: Covariates | None = None,
        method: str | None = None,
    ) -> pd.DataFrame:
        """The chance that each level is exceeded at least once within `years`.

        For minima, it is the chance of falling to the level. With a trend the years start at that
        of `at`, and each has its own distribution.
        """
        rate = self.per_year if per_year is None else per_year
        question = questions.exceedances(levels, years, rate, self._decision.lower_tail)
        if YEAR in self.options.covariates and not self.options.trend and question.years.max() > 1:
            held = (
                "Each of these years is given the distribution of the one asked about. For the "
                f"years to run on, fit with {option('trend')} in place of the formula."
            )
            self._doubt([held])
        return self._ask_in_years(question, per_year, prob, at, method)

    def quantile(
        self,
        q: ArrayLike,
        prob: float | None = None,
        *,
        at: Covariates | None = None,
        method: str | None = None,
    ) -> pd.DataFrame:
        """The value below which a share `q` falls, such as an age for maintenance."""
        return self._ask(questions.quantiles(q), prob, at, method)

    def remaining_life(
        self,
        age: ArrayLike,
        q: ArrayLike = 0.5,
        prob: float | None = None,
        *,
        at: Covariates | None = None,
        method: str | None = None,
    ) -> pd.DataFrame:
        """The further time by which a share `q` of the units that reached each `age` has failed."""
        return self._ask(questions.quantiles(q, age), prob, at, method)

    def mean_life(
        self,
        up_to: ArrayLike | None = None,
        prob: float | None = None,
        *,
        at: Covariates | None = None,
        method: str | None = None,
    ) -> pd.DataFrame:
        """The mean; or, with `up_to`, the mean time lived before that age (the restricted mean)."""
        return self._ask(questions.mean_lives(up_to), prob, at, method)

    def survival(
        self,
        times: ArrayLike,
        prob: float | None = None,
        *,
        at: Covariates | None = None,
        method: str | None = None,
    ) -> pd.DataFrame:
        """The probability of exceeding each time."""
        return self._ask(questions.at_times("survival", times), prob, at, method)

    def failing(
        self,
        times: ArrayLike,
        prob: float | None = None,
        *,
        at: Covariates | None = None,
        method: str | None = None,
    ) -> pd.DataFrame:
        """The share that has failed by each time: 1 less the `survival`."""
        return self._ask(questions.shares_failed(times), prob, at, method)

    def hazard(
        self,
        times: ArrayLike,
        prob: float | None = None,
        *,
        at: Covariates | None = None,
        method: str | None = None,
    ) -> pd.DataFrame:
        """The hazard rate at each time."""
        return self._ask(questions.at_times("hazard", times), prob, at, method)

    def forecast(
        self, within: ArrayLike, prob: float | None = None, *, replace: bool = False, seed: Seed = 0
    ) -> pd.DataFrame:
        """How many failures the units still running will have, each from its own age.

        For recurrent events, from `Data.from_gaps`, every unit is repaired and can fail again.

        Parameters
        ----------
        within : array_like
            Further times in service.
        replace : bool
            Whether a new unit takes the place of each that fails, and its failure counts too.

        Returns
        -------
        DataFrame
            The expected number (``estimate``); a prediction interval for the number itself, from
            ``lower`` to ``upper``; and the number ``running`` now. The interval holds luck and the
            parameters' uncertainty, which an `Estimate` takes from its bootstrap.
        """
        (spans, index), rng, data = questions.spans_ahead(within), generator(seed), self.data
        tail = tail_of(self.prob if prob is None else prob)
        if not isinstance(replace, bool | np.bool_):
            raise ValueError(f"replace must be True or False; got {replace!r}.")
        if not data.running.any():
            raise ValueError("No unit is still running (right-censored), so none can yet fail.")
        if replace and data.is_recurrent:
            raise ValueError(
                "These units are repaired, and every further failure is counted already. Leave "
                "replace out."
            )
        draws, point = self._plausible()
        counts = failures_ahead(draws, spans, replace, rng)
        centre = counts if point is None else failures_ahead(point, spans, replace, rng)
        lower, upper = counts.quantiles(counts.simulated, [tail, 1 - tail])
        columns = {"estimate": centre.estimate(data.is_recurrent), "lower": lower, "upper": upper}
        return pd.DataFrame(columns, index).assign(running=data.count[data.running].sum())

    def curve(
        self,
        kind: str,
        points: ArrayLike,
        prob: float | None = None,
        *,
        at: Covariates | None = None,
        band: bool = True,
    ) -> pd.DataFrame:
        """An answer at many points, for drawing. It has no ``predictive`` column.

        Parameters
        ----------
        kind : str
            ``"return_level"``, ``"quantile"``, ``"survival"``, ``"hazard"``,
            ``"cumulative_hazard"``, ``"density"`` or ``"mass"``.
            Return periods are counted in observations. ``"mass"`` at 0 is the share of zeros.
        points : array_like
            Periods for ``"return_level"``, shares for ``"quantile"``, and otherwise values.
        band : bool
            Whether to give the interval. An `Estimate` gives it at up to 30 of the points, as
            each costs a search, and NaN at the rest.
        """
        if kind not in (kinds := ["return_level", "quantile", *questions.AT_VALUES]):
            raise ValueError(f"kind must be one of {', '.join(kinds)}; got {kind!r}.")
        tail, table = tail_of(self.prob if prob is None else prob), self.where(at)
        if kind == "return_level":
            question: Question = questions.return_levels(points, 1, self._decision.lower_tail)
        elif kind == "quantile":
            question = questions.quantiles(points)
        else:
            question = questions.at_times(kind, points)
        columns = self._curve_columns(question, tail if band else None, table)
        return question.table(columns if band else {"estimate": columns["estimate"]}, table)

    def predict(
        self,
        size: int = 1000,
        *,
        prob: float | None = None,
        at: Covariates | None = None,
        seed: Seed = None,
    ) -> np.ndarray:
        """New observations: (size,), or (size, rows of `at`). A posterior's are predictive.

        Draws have no interval, so ``prob`` changes nothing. It lets every question be called alike.
        """
        table = self.where(at)
        draws = self._simulate(check_whole(size, "size"), table, generator(seed))
        return draws[:, 0] if table is None else draws

    def residuals(self) -> pd.DataFrame:
        """Each row's ends as fitted cumulative hazards: unit exponential, if the model is true.

        These are Cox and Snell's residuals. An analysis gives those of its best family.
        """
        rows = residuals(self._problem, self._some_parameters())
        columns = {"lower": rows.lower, "upper": rows.upper, "entry": rows.entry}
        return pd.DataFrame(columns, pd.Index(self.data.rows, name="row"))

    def _doubt(self, messages: Iterable[str]) -> None:
        for message in messages:
            if message not in self.warnings:
                self.warnings.append(message)
            warn(message)

    def _as_engineers_say(self) -> list[str]:
        """A Weibull's rate ``beta`` would be taken for its shape."""
        family = self._problem.model.answer_family
        name = family and family.weibull_shape
        if not name or self.options.predictors or self.options.cure or self.zeros == "hurdle":
            return []
        shape = getattr(self, "params", {}).get(name, np.nan)
        if np.isnan(shape) or not self.data.event.any():
            return []
        life = self.curve("quantile", -math.expm1(-1), band=False)["estimate"].item()
        return [f"Weibull shape {shape:.4g}, characteristic life {figures(life)}"]

    def _remarks(self) -> list[str]:
        return [
            *self._as_engineers_say(),
            *trend_in_words(self),
            *(f"Doubt: {w}" for w in self.warnings),
            *(f"Note: {n}" for n in self.notes),
        ]

    def _tables(self) -> dict[str, pd.DataFrame]:
        """What a notebook shows, by caption."""
        raise NotImplementedError

    def _repr_html_(self) -> str:
        parts = [
            f"<p><b>{html.escape(printable(caption))}</b></p>"
            + table.to_html(float_format="{:.4g}".format, border=0)
            for caption, table in self._tables().items()
        ]
        remarks = "".join(f"<li>{html.escape(printable(line))}</li>" for line in self._remarks())
        return f"<div>{''.join(parts)}<ul>{remarks}</ul></div>"


def trend_in_words(result: Result) -> list[str]:
    """The change a decade with its interval, if there is a trend and an estimate of it."""
    if not result.options.trend or np.isnan(getattr(result, "params", {}).get(SLOPE, 0.0)):
        return []
    sign = "%" if result.options.trend == "scale" else ""
    change, low, high = (f"{float(f'{x:.2g}'):+g}{sign}" for x in result.change_a_decade().iloc[0])
    said = f"The trend is {change} a decade ({result.prob * 100:g}% interval {low} to {high})."
    if result.options.needs_at or result._at is not None:  # noqa: SLF001
        return [said]
    last = result.where()
    assert last is not None
    return [f"{said} Answers are for {last[YEAR].item():g}, unless {option('at')} says otherwise."]


def contents_of(result: Result) -> tuple[dict[str, Any], dict[str, Any]]:
    """For the results that are made of others."""
    return result._contents()  # noqa: SLF001


def plausible_of(result: Result) -> tuple[list[Plausible], list[Plausible] | None]:
    """Likewise."""
    return result._plausible()  # noqa: SLF001


def decision_of(result: Result) -> Decision:
    """For the workflows that make one result from another, or save it."""
    return result._decision  # noqa: SLF001
