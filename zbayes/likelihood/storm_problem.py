"""The storm model: a Poisson number of peaks each year, and so the year's largest."""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Mapping

import numpy as np
from scipy import special

from zbayes.data.container import DataLike, Storms
from zbayes.families import poisson
from zbayes.families.curve import Curve
from zbayes.families.domains import POSITIVE, Domain
from zbayes.families.namespace import NUMPY, Array, Namespace
from zbayes.families.record import Family
from zbayes.families.registry import family as lookup
from zbayes.families.shifted import above
from zbayes.likelihood.observation import ObservationCurve, observation_curve
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.problem import Problem
from zbayes.likelihood.tail import tail_shape


def family_of_excesses(family: str | Family) -> Family:
    """A compound is the maximum of its baseline's peaks, so it stands for that baseline."""
    record = lookup(family)
    return lookup(record.risks.baseline.key) if record.risks and record.risks.observed else record


class StormProblem(Problem):
    """The family describes the peaks' excesses over the threshold, and ``lam`` their yearly count.

    Questions are about the annual maximum, which is 0 in a year with no storm.
    """

    def __init__(
        self,
        storms: Storms,
        family: str | Family,
        options: ModelOptions,
        anchor_share: float | None = None,
    ) -> None:
        record = family_of_excesses(family)
        if record.on_whole_line or "lam" in record.parameters:
            raise ValueError(
                f"{record.key} cannot describe storms' excesses. Use gpd, or fit it to .maxima()."
            )
        if dataclasses.replace(options, tail=None, fixed={}) != ModelOptions():
            raise ValueError("Storms take no zeros=, cure= or formulas=. Use .maxima() for those.")
        self.exposure, excesses = storms.years, copy.copy(storms)
        excesses.values = excesses.upper = storms.values - storms.threshold
        super().__init__(excesses, record, options, anchor_share)
        self.given, self._years = storms, storms.years
        largest = poisson.compound(record, record.key, record.class_name, record.doc, "maximum")
        self.annual_family = above(largest, storms.threshold)

    def _with_own(self, parameters: dict[str, Domain]) -> dict[str, Domain]:
        return {**parameters, "lam": POSITIVE}

    def start(self, spread: Array) -> Mapping[str, Array]:
        return {**super().start(spread), "lam": self.data.n / self._years}

    def count_loglik(self, centre: Mapping[str, Array], rows: Array) -> Array:
        """The Poisson's, less its maximum: the peaks' own log-likelihood is the one reported."""
        return -special.kl_div(rows, centre["lam"] * self._years)

    def with_hurdle(self, values: Mapping[str, Array]) -> dict[str, Array]:
        own = {name: values[name] for name in self.annual_family.parameters}
        return {**own, "psi": -NUMPY.expm1(np.negative(values["lam"]))}

    def answer_curve(self, values: Mapping[str, Array], latent: bool = False) -> ObservationCurve:
        return observation_curve(self.annual_family, self.with_hurdle(values), None)

    def tail_shape(self, xp: Namespace, centre: Mapping[str, Array], per_year: float) -> Array:
        return tail_shape(xp, Curve.among(xp, self.annual_family, centre))


def problem_for(
    data: DataLike, family: str | Family, options: ModelOptions, anchor_share: float | None = None
) -> Problem:
    if isinstance(data, Storms):
        return StormProblem(data, family, options, anchor_share)
    return Problem(data, family, options, anchor_share)
