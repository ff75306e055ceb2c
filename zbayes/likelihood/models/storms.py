"""The storm model: a Poisson number of peaks each year, and so the year's largest."""

from __future__ import annotations

import contextlib
import copy
import dataclasses
from collections.abc import Callable, Mapping
from typing import ClassVar

import numpy as np
import pandas as pd

from zbayes._advice import call_of, option
from zbayes._messages import collecting
from zbayes._tuning import CONTRADICTED, FEWEST_TESTED
from zbayes.data.calendar import DAY
from zbayes.data.container import Data, Storms
from zbayes.families import poisson
from zbayes.families.curve import Curve
from zbayes.families.distribution import Distribution
from zbayes.families.domains import POSITIVE, Domain
from zbayes.families.namespace import NUMPY, Array, Namespace
from zbayes.families.record import Family
from zbayes.families.registry import FAMILIES
from zbayes.families.registry import family as lookup
from zbayes.families.shifted import above
from zbayes.likelihood.design import Design
from zbayes.likelihood.model import Model
from zbayes.likelihood.models.plain import Scheme
from zbayes.likelihood.observation import (
    ObservationCurve,
    ObservationDistribution,
    observation_curve,
)
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.rows import Rows
from zbayes.likelihood.tail import Levels

# The multiples of the storms' rate, and of their separation, that a level is tried with.
_OTHER_RATES = (1 / 3, 1 / 2, 1.5, 2)
_OTHER_SEPARATIONS = (1 / 2, 2)


class StormModel(Model):
    """A family for the peaks' excesses over the threshold, and ``lam`` for their yearly count.

    Questions are about the annual maximum, which is 0 in a year with no storm.
    """

    own_parameters: ClassVar[Mapping[str, Domain]] = {"lam": POSITIVE}
    needs_likelihood_for = "storms"

    def __init__(
        self, family: Family, options: ModelOptions, anchor_share: float, storms: Storms
    ) -> None:
        super().__init__(family, options, anchor_share)
        self._years, self._rate = storms.years, storms.n / storms.years
        largest = poisson.compound(family, family.key, family.class_name, family.doc, "maximum")
        self.answer_family = above(largest, storms.threshold)

    def start(self, spread: Array) -> Mapping[str, Array]:
        return {**super().start(spread), "lam": self._rate}

    def expected_counts(self, centre: Mapping[str, Array]) -> dict[str, Array]:
        return {"storms": centre["lam"] * self._years}

    def resampled(self, rows: Rows, rng: np.random.Generator, count: int | None = None) -> Rows:
        """The number of rows varies too."""
        shape = None if count is None else (count, len(rows.weight))
        return rows.reweighted(rng.poisson(rows.weight, shape).astype(float))

    def _with_hurdle(self, values: Mapping[str, Array]) -> dict[str, Array]:
        own = {name: values[name] for name in self.answer_family.parameters}
        return {**own, "psi": -NUMPY.expm1(np.negative(values["lam"]))}

    def answer_curve(self, values: Mapping[str, Array], latent: bool = False) -> ObservationCurve:
        return observation_curve(self.answer_family, self._with_hurdle(values), None)

    def distribution(self, values: Mapping[str, Array]) -> Distribution:
        return ObservationDistribution(self.answer_family, self._with_hurdle(values))

    def levels(self, xp: Namespace, centre: Mapping[str, Array], per_year: float) -> Levels:
        return Levels.of(Curve.among(xp, self.answer_family, centre))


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
        if family.tail_parameter and not family.risks and not family.on_whole_line:
            return None
        return "peaks over a high threshold tend to the generalised Pareto"

    @classmethod
    def takes(cls, options: ModelOptions) -> bool:
        return dataclasses.replace(options, tail=None, fixed={}) == ModelOptions()

    def check(self, family: Family, options: ModelOptions) -> None:
        if np.isnan(self.given.threshold + self.given.years):
            raise ValueError(
                "A fit to storms needs their threshold and the years watched. Give zb.Storms "
                "threshold= and years=."
            )
        if family.on_whole_line or "lam" in family.parameters:
            usual = next(key for key, one in FAMILIES.items() if self.unsuited(one) is None)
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
        return StormModel(family, options, anchor_share, self.given)

    @property
    def origin(self) -> float:
        return self.given.threshold

    @property
    def identity(self) -> list[bytes]:
        return [repr((self.given.threshold, self.given.years)).encode()]

    @property
    def observed(self) -> Data | None:
        if self.annual.empty:
            return None
        return Data(self.annual, name=self.given.name, allow_negative=True)

    @property
    def annual(self) -> pd.Series:
        return self.given.annual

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
        changes = [{"per_year": k * rate, "separation": apart} for k in _OTHER_RATES]
        changes += [
            {"threshold": storms.threshold, "separation": k * apart} for k in _OTHER_SEPARATIONS
        ]
        found: list[Data] = []
        for change in changes:
            with contextlib.suppress(ValueError), collecting():  # The record may not have so many.
                found.append(storms.again(**change))
        return found

    def assumption(self, per_year: float, has_covariates: bool) -> str:
        return (
            "Assumed: the levels are those of the annual maximum, and storms are independent and "
            "alike, with no trend."
        )

    def account(self, params: Mapping[str, float], family: str) -> str:
        return (
            f"The annual maximum is the largest of a Poisson number of storms, {params['lam']:.2g} "
            f"a year. The family of their excesses over the threshold is {family}."
        )
