"""Peaks over a threshold: which models they take, and what checks their answers."""

from __future__ import annotations

import contextlib
import copy
import dataclasses
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from zbayes._advice import call_of, option
from zbayes._messages import collecting
from zbayes._tuning import CONTRADICTED, FEWEST_TESTED
from zbayes.data.container import Data, Storms
from zbayes.data.steps import DAY
from zbayes.families.record import Family
from zbayes.families.registry import FAMILIES
from zbayes.families.registry import family as lookup
from zbayes.likelihood.design import Design
from zbayes.likelihood.empirical import Empirical
from zbayes.likelihood.model import Model
from zbayes.likelihood.models.plain import Scheme
from zbayes.likelihood.models.storm_model import StormModel, is_pareto
from zbayes.likelihood.models.storm_trend import StormTrendModel
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.questions import Failing, MeanLife, Quantile, Question, Survival
from zbayes.likelihood.trend import YEAR

# The multiples of the storms' rate, and of their separation, that a level is tried with.
_FEWER = (1 / 3, 1 / 2)
_OTHER_RATES = (*_FEWER, 1.5, 2)
_OTHER_SEPARATIONS = (1 / 2, 2)


class StormScheme(Scheme):
    """Every peak over a threshold, in a known number of years."""

    given: Storms
    noun = "storm"
    gives_annual_maximum = True
    own_parameters = StormModel.own_parameters

    @property
    def rows(self) -> Data:
        excesses = copy.copy(self.given)
        excesses.values = self.given.values - self.origin
        excesses.upper = self.given.upper - self.origin
        return excesses

    @classmethod
    def family_for(cls, named: Family) -> Family:
        """A compound is the maximum of its baseline's peaks, so it stands for that baseline."""
        return lookup(named.risks.baseline.key) if named.risks and named.risks.observed else named

    @classmethod
    def unsuited(cls, family: Family) -> str | None:
        if is_pareto(family):
            return None
        return "peaks over a high threshold tend to the generalised Pareto"

    @classmethod
    def takes(cls, options: ModelOptions) -> bool:
        return dataclasses.replace(options, tail=None, fixed={}, trend=None) == ModelOptions()

    def check(self, family: Family, options: ModelOptions) -> None:
        if np.isnan(self.given.threshold + self.given.years):
            raise ValueError(
                "A fit to storms needs their threshold and the years watched. Give zb.Storms "
                "threshold= and years=."
            )
        usual = next(key for key, one in FAMILIES.items() if is_pareto(one))
        is_dated = self.given.time is not None and not self.given.watched.empty
        if options.trend and not (is_dated and is_pareto(family)):
            raise ValueError(
                f"A trend in storms needs the family {usual}, each peak's date, and the years in "
                "which the gauge was watched. Where the peaks do not span those, list them in "
                f"{option('years')}."
            )
        if family.on_whole_line or "lam" in family.parameters:
            raise ValueError(
                f"{family.key} cannot describe storms' excesses. Use {usual}, or fit it to "
                f"{call_of('maxima')}."
            )
        if not self.takes(options):
            raise ValueError(
                f"Storms take no {option('zeros')}, {option('cure')} or {option('formulas')}. "
                f"Use {call_of('maxima')} for those."
            )

    def model(
        self,
        family: Family,
        options: ModelOptions,
        anchor_share: float,
        designs: Mapping[str, Design],
    ) -> Model:
        model = StormTrendModel if options.trend else StormModel
        return model(family, options, anchor_share, self.given, designs)

    @property
    def origin(self) -> float:
        return self.given.threshold

    @property
    def identity(self) -> list[bytes]:
        return [repr((self.given.threshold, self.given.years)).encode()]

    @property
    def observed(self) -> Data | None:
        if self.annual.empty or self.given.is_list:
            return None
        years = {YEAR: self.annual.index}
        return Data(self.annual, covariates=years, name=self.given.name, allow_negative=True)

    @property
    def own_estimate(self) -> tuple[Empirical, float] | None:
        if self.observed is not None:
            return None
        peaks = np.sort(np.repeat(self.given.values, self.given.count))
        larger = np.arange(len(peaks))[::-1]
        stormy = -np.expm1(-len(peaks) / self.given.years)
        survival = -np.expm1(-larger / self.given.years) / stormy
        ends = self.given.threshold, peaks[-1]
        return Empirical(peaks, peaks, survival, *ends, "From the peaks"), stormy

    @property
    def annual(self) -> pd.Series:
        return self.given.annual

    @property
    def has_unknown_years(self) -> bool:
        is_whole = len(self.annual) and (self.annual > self.given.threshold).all()
        return self.given.is_list and not is_whole

    @property
    def dated_rate(self) -> None:
        return None

    def years(self, per_year: float) -> float:
        return self.given.years

    def doubts(self, survival: Callable[[np.ndarray], np.ndarray]) -> list[str]:
        """Storms that cluster in some years, or a poor threshold, show in the annual maxima."""
        if len(self.annual) < FEWEST_TESTED:
            return []
        from scipy import stats

        chances = survival(self.annual.to_numpy())
        # Among the years with no storm the order is arbitrary.
        calm = (self.annual <= self.given.threshold).to_numpy()
        chances[calm] += (1 - chances[calm]) * (np.arange(calm.sum()) + 0.5) / max(calm.sum(), 1)
        if stats.kstest(chances, "uniform").pvalue > CONTRADICTED:
            return []
        return ["The storm model does not reproduce the annual maxima."]

    def unanswered(self, question: Question, estimate: np.ndarray) -> list[str]:
        is_of_lives = isinstance(question, Quantile) and question.ages.any()
        if is_of_lives or isinstance(question, MeanLife | Failing):
            return [
                "The rows were taken as storms, so this is about the annual maximum. If they are "
                f"lives, fit them with {option('kind', 'lifetimes')}."
            ]
        threshold, calm = self.given.threshold, np.exp(-self.given.n / self.given.years)
        if isinstance(question, Quantile) and np.any(estimate + question.ages < threshold):
            shown = "A level below it shows as 0"
        elif isinstance(question, Survival) and calm > 0.01 and question.points.min() < threshold:
            shown = "A value below it is passed more often than is shown"
        else:
            return []
        return [
            f"In {calm:.0%} of years no storm passes the threshold of {threshold:.6g}, and nothing "
            f"is known of their maxima. {shown}. Ask about rarer values."
        ]

    @property
    def choices(self) -> dict[str, float]:
        return {
            "threshold": self.given.threshold,
            "separation_days": self.given.separation / DAY,
            "storms_a_year": self.given.n / self.given.years,
        }

    def variants(self) -> list[Data] | None:
        """Fewer and more storms, and then other gaps between them."""
        storms = self.given
        if storms.again is None:
            return None
        rate, apart = storms.n / storms.years, storms.separation
        if storms.is_list:  # It has nothing under its threshold.
            same = None if pd.isna(apart) else apart
            return self._taken([{"per_year": k * rate, "separation": same} for k in _FEWER])
        changes = [{"per_year": k * rate, "separation": apart} for k in _OTHER_RATES]
        changes += [
            {"threshold": storms.threshold, "separation": k * apart} for k in _OTHER_SEPARATIONS
        ]
        return self._taken(changes)

    def _taken(self, changes: Sequence[Mapping[str, object]]) -> list[Data]:
        assert self.given.again is not None
        found: list[Data] = []
        for change in changes:
            with contextlib.suppress(ValueError), collecting():  # The record may not have so many.
                found.append(self.given.again(**change))
        return found

    def assumption(self, per_year: float, options: ModelOptions) -> str:
        return (
            "Assumed: the levels are those of the annual maximum, and storms are independent and "
            f"alike, {'but for the trend' if options.trend else 'with no trend'}."
        )

    def account(self, params: Mapping[str, float], family: str) -> str:
        return (
            f"The annual maximum is the largest of a Poisson number of storms, {params['lam']:.2g} "
            f"a year. The family of their excesses over the threshold is {family}."
        )
