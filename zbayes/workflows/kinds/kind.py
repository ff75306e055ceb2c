"""What a kind of study decides."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from zbayes._advice import option
from zbayes.bayes.fit import Fit
from zbayes.bayes.sampling import Survey
from zbayes.data.container import Data
from zbayes.families.record import Family
from zbayes.likelihood.models.plain import Scheme
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.result import Result
from zbayes.likelihood.variability import Variability
from zbayes.workflows.settings import Settings


class Kind:
    """A kind of study. It has a say wherever the right choice depends on what a row is."""

    name: str
    subject: str
    """What a report is about."""
    shows_levels: bool
    """Whether return levels are shown without being asked for."""
    lives: Sequence[float] = ()
    """The B-lives that are shown without being asked for."""
    is_annual: bool
    """Whether a series with many values a year is studied through what `gathered` takes of it."""
    lower_tail = False
    """Whether the rare values are the small ones."""
    has_failure_modes = False
    """Whether a row is a unit that may fail in several ways, or never."""
    takes_peaks = False
    """Whether irregular dated rows may be the peaks over a threshold."""

    def check(self, settings: Settings) -> None:
        """Refuse the options that mean nothing for this kind."""
        if settings.options.trend and not self.is_annual:
            raise ValueError(
                f"A trend is for annual extremes, and the data are taken as {self.name}. Give "
                f"{option('kind')}, or put the year in {option('formulas')}."
            )

    def gathered(self, series: Data, settings: Settings, storms: bool) -> Data:
        """The rows to fit, of a regular series. They may be its storms only if `storms`."""
        return series

    def as_rows(self, data: Data) -> Data:
        """The rows to fit, unless they leave this kind nothing to fit."""
        return data

    def rounding(self, data: Data, options: ModelOptions) -> float | None:
        """The step that the values were rounded to, if an analysis must allow for it."""
        return None

    def family_for(self, named: Family) -> Family:
        """The family that stands for one that the user named."""
        return named

    def unsuited(self, family: Family, data: Data, options: ModelOptions) -> str | None:
        """Why the family is no candidate, if it is none."""
        return None

    def prior_weights(
        self, surveys: Mapping[str, Survey], per_year: float, variability: Variability
    ) -> dict[str, float]:
        raise NotImplementedError

    def doubts(self, scheme: Scheme, options: ModelOptions) -> list[str]:
        """The doubts about the record itself."""
        return []

    def answer_doubts(
        self, result: Result, fits: Mapping[str, Fit], settings: Settings
    ) -> list[str]:
        """The doubts from setting this kind's own answers against the record."""
        return []

    def findings(self, best: Fit) -> list[str]:
        """What there is to say of the best family, beyond that it won."""
        return []

    def accounts(
        self, fits: Mapping[str, Fit], weights: Mapping[str, float], prior: Mapping[str, float]
    ) -> list[str]:
        """What the weights say of how the rows came about."""
        return []

    def assumptions(self, scheme: Scheme, per_year: float, options: ModelOptions) -> list[str]:
        raise NotImplementedError


def shared_out(groups: Mapping[str, Any], shares: Mapping[Any, float]) -> dict[str, float]:
    """Each family's equal part of its group's share."""
    members = Counter(groups.values())
    return {key: shares[group] / members[group] for key, group in groups.items()}
