"""Rows that are a sample of the very distribution that the questions are about."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import ClassVar

import numpy as np
import pandas as pd

from zbayes._messages import counted
from zbayes.data.calendar import is_annual, values_a_year
from zbayes.data.container import Data
from zbayes.families.domains import Domain
from zbayes.families.record import Family
from zbayes.likelihood.design import Design
from zbayes.likelihood.empirical import Empirical
from zbayes.likelihood.model import Model
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.questions import Question


class Scheme:
    """How some data came to be observed: all that follows from that, whatever the family."""

    noun = "observation"
    """What a row is."""
    gives_annual_maximum = False
    """Whether the answers are about a year's maximum, however many rows a year has."""
    why_undated: str | None = None
    """Why such rows can have no years, if they cannot."""
    own_parameters: ClassVar[Mapping[str, Domain]] = {}
    """Those of its model, beside the family's."""

    def __init__(self, given: Data) -> None:
        self.given = given

    # The model.

    @property
    def rows(self) -> Data:
        """The values that the family describes."""
        return self.given

    @classmethod
    def family_for(cls, named: Family) -> Family:
        """The family that stands for one that the user named."""
        return named

    @classmethod
    def unsuited(cls, family: Family) -> str | None:
        """Why an analysis does not try this family unless it is named, if it does not."""
        return None

    def check(self, family: Family, options: ModelOptions) -> None:
        """Refuse a model that cannot be fitted to such rows."""

    def model(
        self,
        family: Family,
        options: ModelOptions,
        anchor_share: float,
        designs: Mapping[str, Design],
    ) -> Model:
        return Model(family, options, anchor_share, designs)

    @property
    def origin(self) -> float:
        """What is added to the values of `rows` to give those that the user knows."""
        return 0.0

    @property
    def identity(self) -> list[bytes]:
        """What tells these data from others with the same rows."""
        return []

    # The record that answers are checked against.

    @property
    def observed(self) -> Data | None:
        """Observations of the distribution that the questions are about, if there are any."""
        return self.given

    @property
    def gauged(self) -> Data:
        """The data without any rows that were remembered for their size, and are no fair sample."""
        return self.given

    @property
    def has_unknown_years(self) -> bool:
        """Whether `annual` has only a bound for some years."""
        return False

    @property
    def own_estimate(self) -> tuple[Empirical, float] | None:
        """With nothing `observed`: the rows' own curve over some level, and the chance of that."""
        return None

    @property
    def annual(self) -> pd.Series | None:
        """One value for each year, in order and indexed by year, if the data are or have that."""
        data, time = self.given, self.given.time
        if time is None or not is_annual(time):
            return None
        years = time.year
        if data.derivation and data.covariates is not None:  # A water year ends in its own.
            years = data.covariates["year"].to_numpy()
        return pd.Series(data.values, years).iloc[np.argsort(time)]

    @property
    def dated_rate(self) -> float | None:
        """How many values a year the dates show, if each row is one value with its own date."""
        data, time = self.given, self.given.time
        if time is None or time.nunique() < 2 or (data.count > 1).any() or (data.entry > 0).any():
            return None
        return values_a_year(time, data.calendar)

    def years(self, per_year: float) -> float:
        """The length of the record."""
        return self.given.n / per_year

    def doubts(self, survival: Callable[[np.ndarray], np.ndarray]) -> list[str]:
        """Where a fit with this survival function shows that the scheme does not hold."""
        return []

    def unanswered(self, question: Question, estimate: np.ndarray) -> list[str]:
        """A doubt if the question lies where such rows say nothing."""
        return []

    # The choices that were made in taking the rows.

    @property
    def choices(self) -> dict[str, float]:
        return {}

    def variants(self) -> list[Data] | None:
        """The rows under other `choices`; None if there were none to make, or no record is left."""
        return None

    # Wording.

    def assumption(self, per_year: float, options: ModelOptions) -> str:
        alike = "but for the trend" if options.trend else "with no trend or season"
        alike = "but for their covariates" if options.formulas else alike
        rate = counted(round(per_year, 4), self.noun)
        return f"Assumed: {rate} a year, independent and alike, {alike}."

    def account(self, params: Mapping[str, float], family: str) -> str | None:
        """What a lone family's fit says, if there is more to say than its name."""
        return None
