"""Several families' posteriors on one data set, weighted into one answer."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from zbayes._arguments import tail_of
from zbayes._messages import collecting
from zbayes.bayes.answers.predictions import interval_columns
from zbayes.bayes.fit import Fit
from zbayes.bayes.posterior import Posterior, PosteriorResult
from zbayes.classical.estimate import Estimate
from zbayes.families.registry import family as lookup
from zbayes.families.special import constant_probability
from zbayes.likelihood.questions import level_name, life_name
from zbayes.workflows.settings import LIVES, PERIODS, Settings
from zbayes.workflows.single.comparison import rank_posteriors, side_by_side
from zbayes.workflows.single.fitting import maximum_likelihood
from zbayes.workflows.weighing.weigh import NEGLIGIBLE, Verdict


class Average(PosteriorResult):
    """The numbers of an `Analysis`, without its words."""

    def __init__(
        self, posteriors: Mapping[str, Posterior], verdict: Verdict, settings: Settings, seed: int
    ) -> None:
        parts = [
            (posteriors[key], weight if weight > NEGLIGIBLE else 0.0)
            for key, weight in verdict.weights.items()
            if key not in verdict.ruled_out
        ]
        super().__init__(parts, [], [])
        self._posteriors, self._verdict, self._settings = posteriors, verdict, settings
        self.periods, self.per_year = settings.periods or PERIODS, settings.per_year or 1
        self.prob, self.are_lifetimes = settings.prob, settings.are_lifetimes(self.data)
        self._lives = (settings.lives or LIVES) if self.are_lifetimes else []
        self.weights, self.ruled_out, self.seed = verdict.weights, verdict.ruled_out, seed
        self.failed, self.skipped = verdict.failed, verdict.skipped
        self.rule, self._at = settings.weights, settings.at
        self.fits = {key: Fit(posteriors[key]) for key in verdict.weights}
        with collecting():
            self.return_levels = self.return_level(self.periods)
        self.shows_levels = settings.periods is not None or not self.are_lifetimes
        if not self.shows_levels:
            self.warnings = []  # Nobody asked for those levels.

    @property
    def label(self) -> str:
        """What the answers are, in a few words."""
        mixed = "Stacked" if self.rule == "stacking" else "Averaged"
        return f"{mixed} posterior median" if len(self.fits) > 1 else self.best.label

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
        # A share p fails by the level that is exceeded once in 1 / (1 - p) observations.
        points = {level_name(period): period * self.per_year for period in self.periods}
        points |= {life_name(share): 1 / (1 - share) for share in self._lives}
        for key, one in self.fits.items():
            own = one.curve("return_level", list(points.values()), at=self._first_row, band=False)
            table.loc[key, list(points)] = own["estimate"].to_numpy()
        return table

    @cached_property
    def lifetimes(self) -> dict[str, pd.DataFrame]:
        """The engineer's tables, of which an analysis of extremes has none.

        ``lives`` holds the B-lives, ``failing`` the share failed by each time, ``mean_life`` the
        mean (after the mean within follow-up, if units are still running), ``forecast`` the
        failures to come, and ``weibull`` that family's shape and characteristic life.
        """
        if not self.are_lifetimes:
            return {}
        said, settings, data = list(self.warnings), self._settings, self.data
        end = data.values[data.event == 0].max(initial=0)
        with collecting():
            tables = {"lives": self.quantile(self._lives)}
            if settings.times:
                tables["failing"] = self.failing(settings.times)
            tables["mean_life"] = self.mean_life([end, np.inf] if end > 0 else None)
            if settings.forecast:
                tables["forecast"] = self.forecast(settings.forecast)
            tables |= self._weibull()
        self.warnings = said  # An endless mean is plain in its table, and no doubt about the rest.
        return tables

    def _weibull(self) -> dict[str, pd.DataFrame]:
        for key, posterior in self._posteriors.items():
            problem, name = posterior.problem, lookup(key).weibull_shape
            if name is not None and name in problem.names:
                lifetime = problem.curve(
                    problem.values_at(posterior.trace.flat, self._first_row)
                ).lifetime
                life = lifetime.quantile(constant_probability(-math.expm1(-1)))[:, 0]
                draws = np.column_stack([posterior.trace.flat[name], life])
                index = pd.Index(["shape", "characteristic life"], name="quantity")
                return {"weibull": pd.DataFrame(interval_columns(draws, tail_of(self.prob)), index)}
        return {}

    @cached_property
    def checks(self) -> pd.DataFrame:
        """The best candidate's posterior predictive checks."""
        with collecting():
            return self.best.check(self.seed)

    @cached_property
    def estimate(self) -> Estimate:
        """The best family by maximum likelihood. Its doubts are in its own ``warnings``."""
        return maximum_likelihood(self)

    @cached_property
    def classical(self) -> pd.DataFrame:
        """The best family's posterior beside its MLE, laid out as by `compare_methods`."""
        with collecting():
            tables = {
                name: side_by_side(
                    result, self.periods, self.per_year, self.prob, self._first_row, self._lives
                )
                for name, result in (("bayes", self.best), ("mle", self.estimate))
            }
        return pd.concat(tables, names=["method", "quantity"])
