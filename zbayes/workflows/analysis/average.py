"""Several families' posteriors on one data set, weighted into one answer."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from zbayes._arguments import tail_of
from zbayes._messages import collecting
from zbayes._tuning import NEGLIGIBLE
from zbayes.bayes.answers.predictions import interval_columns
from zbayes.bayes.checks.predictive import informative
from zbayes.bayes.fit import Fit
from zbayes.bayes.posterior import PosteriorResult
from zbayes.classical.estimate import Estimate
from zbayes.families.special import constant_probability
from zbayes.likelihood import questions
from zbayes.likelihood.decision import Decision
from zbayes.likelihood.questions import level_name, life_name
from zbayes.workflows.analysis.covariates import averaged_slopes
from zbayes.workflows.kinds import KINDS
from zbayes.workflows.region.region import Region
from zbayes.workflows.rules import RULES
from zbayes.workflows.settings import LIVES, PERIODS, Settings
from zbayes.workflows.single.comparison import rank_posteriors, side_by_side
from zbayes.workflows.single.fitting import maximum_likelihood
from zbayes.workflows.weighing.weigh import Weighed


class Average(PosteriorResult):
    """The numbers of an `Analysis`, without its words. Its only doubts are about its levels."""

    def __init__(self, weighed: Weighed, decision: Decision, settings: Settings, seed: int) -> None:
        posteriors, verdict = weighed
        parts = [
            (posteriors[key], weight if weight > NEGLIGIBLE else 0.0)
            for key, weight in verdict.weights.items()
            if key not in verdict.ruled_out
        ]
        super().__init__(parts, decision, [], [])
        self._posteriors, self._verdict, self._settings = posteriors, verdict, settings
        self.weights, self.ruled_out, self.seed = verdict.weights, verdict.ruled_out, seed
        self.failed, self.skipped = verdict.failed, verdict.skipped
        self.fits = {key: Fit(posteriors[key], decision) for key in verdict.weights}
        self.rule, self.prob, self._at = settings.weights, settings.prob, settings.at
        self.region = settings.region if isinstance(settings.region, Region) else None
        kind = KINDS[decision.kind]
        self.periods = settings.periods or PERIODS
        self.shows_levels = kind.shows_levels or settings.periods is not None
        self._lives = settings.lives or (LIVES if settings.asks_of_lives else kind.lives)
        levels = self._answer(
            questions.return_levels(self.periods, self.per_year, decision.lower_tail)
        )
        self.return_levels = levels.table
        self.warnings = self._outside(self.where())
        if self.shows_levels:
            self.warnings = [*decision.period_doubts, *levels.doubts]

    @property
    def are_lifetimes(self) -> bool:
        """Whether the `kind` is ``"lifetimes"``."""
        return self.kind == "lifetimes"

    @property
    def label(self) -> str:
        """What the answers are, in a few words."""
        if len(self.fits) == 1:
            return self.best.label
        return f"{RULES[self.rule].mixed} posterior median"

    @property
    def family(self) -> str:
        """The key of `best` in `fits` and `weights`: a family's, or ``weibull+cure``."""
        return next(key for key in self.weights if key not in self.ruled_out)

    @property
    def accounts(self) -> list[str]:
        """For lifetimes, whether the data favour one mode of failure, two, or a defective share."""
        left = {key: fit for key, fit in self.fits.items() if key not in self.ruled_out}
        return KINDS[self.kind].accounts(left, self.weights, self._verdict.prior_weights)

    @property
    def best(self) -> Fit:
        """The first candidate of the ranking that is not `ruled_out`."""
        return self.fits[self.family]

    @property
    def _first_row(self) -> pd.DataFrame | None:
        """The covariates at which the families are compared."""
        where = self.where()
        return None if where is None else where[:1]

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """The candidates as in `compare`, best first, with each one's own median levels."""
        table = rank_posteriors(self.fits)[0].loc[list(self.fits)].assign(weight=self.weights)
        if prior := self._verdict.prior_weights:
            tilts = {key: self._posteriors[key].bayesian.log_normaliser for key in self.fits}
            odds = np.array([np.log(prior[key]) + tilt for key, tilt in tilts.items()])
            table["prior_weight"] = special.softmax(odds)
        # A share p fails by the level that is passed once in so many observations.
        points = {level_name(period): period * self.per_year for period in self.periods}
        points |= {
            life_name(p): 1 / (p if self._decision.lower_tail else 1 - p) for p in self._lives
        }
        for key, one in self.fits.items():
            own = one.curve("return_level", list(points.values()), at=self._first_row, band=False)
            table.loc[key, list(points)] = own["estimate"].to_numpy()
        return table

    @cached_property
    def lifetimes(self) -> dict[str, pd.DataFrame]:
        """The engineer's tables. An analysis of maxima has none, unless it was asked for one.

        ``lives`` holds the B-lives, ``failing`` the share failed by each time, ``mean_life`` the
        mean (after the mean within follow-up, if units are still running), ``forecast`` the
        failures to come, and ``weibull`` that family's shape and characteristic life.
        """
        if not self._lives:
            return {}
        settings, end = self._settings, self.data.values[self.data.event == 0].max(initial=0)
        asked: dict[str, questions.Question] = {"lives": questions.quantiles(self._lives)}
        if settings.times:
            asked["failing"] = questions.shares_failed(settings.times)
        asked["mean_life"] = questions.mean_lives([end, np.inf] if end > 0 else None)
        # An endless mean is plain in its table, and no doubt about the rest.
        tables = {name: self._answer(question).table for name, question in asked.items()}
        if settings.forecast:
            tables["forecast"] = self.forecast(settings.forecast)
        return tables | self._weibull()

    def _weibull(self) -> dict[str, pd.DataFrame]:
        for posterior in self._posteriors.values():
            model = posterior.problem.model
            name = model.answer_family.weibull_shape
            is_like_best = model.options.cure == self.options.cure
            if name is not None and name not in model.designs and is_like_best:
                values = model.values_at(posterior.trace.flat, self._first_row)
                life = model.curve(values).lifetime.quantile(constant_probability(-math.expm1(-1)))
                draws = np.column_stack([values[name][:, 0], life[:, 0]])
                index = pd.Index(["shape", "characteristic life"], name="quantity")
                return {"weibull": pd.DataFrame(interval_columns(draws, tail_of(self.prob)), index)}
        return {}

    @cached_property
    def checks(self) -> pd.DataFrame:
        """The best candidate's posterior predictive checks, of those that could fail."""
        return informative(
            self._posteriors[self.family].check(self.seed, self._decision.lower_tail)
        )

    @cached_property
    def slopes(self) -> pd.DataFrame:
        """Each formula's slopes, averaged over the families. It is empty without covariates."""
        parts = [(self._posteriors[key], w) for key, w in self.weights.items() if w > NEGLIGIBLE]
        return averaged_slopes(parts, tail_of(self.prob))

    def _beside(self, result: Fit | Estimate) -> pd.DataFrame:
        with collecting():  # They stay with that result.
            return side_by_side(
                result, self.periods, self.per_year, self.prob, self._first_row, self._lives
            )

    @cached_property
    def _classical(self) -> tuple[Estimate | None, pd.DataFrame]:
        """Made together, so that the estimate has its intervals' doubts whichever is read first."""
        tables = {"bayes": self._beside(Fit(self._posteriors[self.family], self._decision))}
        estimate = maximum_likelihood(self)
        if estimate is not None:
            tables["mle"] = self._beside(estimate)
        return estimate, pd.concat(tables, names=["method", "quantity"])

    @property
    def estimate(self) -> Estimate | None:
        """The best family by maximum likelihood. Its doubts are in its own ``warnings``.

        It is None where nothing failed, and more than the scale is free.
        """
        return self._classical[0]

    @property
    def classical(self) -> pd.DataFrame:
        """The best family's posterior beside its MLE, laid out as by `compare_methods`."""
        return self._classical[1]
