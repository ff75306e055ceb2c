"""The storm model: a Poisson number of peaks each year, and so the year's largest."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from zbayes.data.container import Storms
from zbayes.families import poisson
from zbayes.families.curve import Curve
from zbayes.families.distribution import Distribution
from zbayes.families.domains import POSITIVE, Domain
from zbayes.families.namespace import NUMPY, Array, Namespace
from zbayes.families.record import Family
from zbayes.families.shifted import above
from zbayes.likelihood.design import Design
from zbayes.likelihood.model import Model
from zbayes.likelihood.observation import (
    ObservationCurve,
    ObservationDistribution,
    observation_curve,
)
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.rows import Rows
from zbayes.likelihood.tail import Levels


def is_pareto(family: Family) -> bool:
    """Whether this is the family that excesses over a high threshold tend to."""
    return bool(family.tail_parameter and not family.risks and not family.on_whole_line)


class StormModel(Model):
    """A family for the peaks' excesses over the threshold, and ``lam`` for their yearly count.

    Questions are about the annual maximum, which is 0 in a year with no storm.
    """

    own_parameters: ClassVar[Mapping[str, Domain]] = {"lam": POSITIVE}
    needs_likelihood_for = "storms"

    def __init__(
        self,
        family: Family,
        options: ModelOptions,
        anchor_share: float,
        storms: Storms,
        designs: Mapping[str, Design],
    ) -> None:
        super().__init__(family, options, anchor_share, designs)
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

    def _answer_curve(self, values: Mapping[str, Array], latent: bool) -> ObservationCurve:
        return observation_curve(self.answer_family, self._with_hurdle(values), None)

    def distribution(self, values: Mapping[str, Array]) -> Distribution:
        return ObservationDistribution(self.answer_family, self._with_hurdle(values))

    def levels(self, xp: Namespace, centre: Mapping[str, Array], per_year: float) -> Levels:
        return Levels.of(Curve.among(xp, self.answer_family, centre))
