"""A study of small values: each row is a year's least flow or temperature."""

from __future__ import annotations

import copy
from collections.abc import Mapping

from zbayes._advice import option
from zbayes._tuning import LOWER_TAIL_SHARES
from zbayes.bayes.sampling import Survey
from zbayes.data.container import Data
from zbayes.families.record import Family
from zbayes.families.registry import FAMILIES
from zbayes.likelihood.models.plain import Scheme
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.variability import Variability
from zbayes.workflows.kinds.annual_extremes import each_year
from zbayes.workflows.kinds.kind import Kind, shared_out
from zbayes.workflows.kinds.series_checks import series_doubts
from zbayes.workflows.settings import Settings


def _has_no_floor(data: Data, options: ModelOptions) -> bool:
    """Whether the values may pass 0, as temperatures do and flows do not."""
    return options.trend == "shift" or Variability.of(data.values).no_zero > 0


def _lower_tail(family: Family) -> str:
    """How fast the chance of a value vanishes towards the least that it can be."""
    if family.on_whole_line:
        return "free"
    return "power" if family.has_power_origin else "light"


class Minima(Kind):
    name, subject = "minima", "low return levels"
    shows_levels = is_annual = lower_tail = True

    def check(self, settings: Settings) -> None:
        if settings.knows_tail:
            raise ValueError(
                f"{option('tail')} and {option('region')} tell of the upper tail, and these data "
                "are taken as minima. Leave it out."
            )

    def gathered(self, series: Data, settings: Settings, storms: bool) -> Data:
        return each_year(series, Data.minima)

    def as_rows(self, data: Data) -> Data:
        if data.zero.all():
            raise ValueError(
                f"All {data.n} values are 0, so there is nothing to fit: by this record, the low "
                f"of every period is 0. A longer {option('duration')} may show some flow."
            )
        rows = copy.copy(data)
        rows.extreme = self.name
        return rows

    def family_for(self, named: Family) -> Family:
        """An extreme-value family of maxima stands for its mirror image."""
        return next((one for one in FAMILIES.values() if one.mirrors == named.key), named)

    def unsuited(self, family: Family, data: Data, options: ModelOptions) -> str | None:
        if family.mirrors:
            no_floor = _has_no_floor(data, options)
            return None if no_floor else "it has mass below 0, where these data seem to stop"
        if family.on_whole_line or family.upper_end:
            return "it is made for the upper tail"
        return super().unsuited(family, data, options)

    def prior_weights(
        self, surveys: Mapping[str, Survey], per_year: float, variability: Variability
    ) -> dict[str, float]:
        shares = shared_out({key: _lower_tail(FAMILIES[key]) for key in surveys}, LOWER_TAIL_SHARES)
        from_zero = variability.share_of_positive_families
        return {k: w * (1 if FAMILIES[k].on_whole_line else from_zero) for k, w in shares.items()}

    def doubts(self, scheme: Scheme, options: ModelOptions) -> list[str]:
        return [] if options.predictors else series_doubts(scheme, self.family_for)

    def assumptions(self, scheme: Scheme, per_year: float, options: ModelOptions) -> list[str]:
        said = [
            scheme.assumption(per_year, options),
            "A level is reached or undercut once in its period, on average.",
        ]
        if not _has_no_floor(scheme.given, options):
            mirrored = next(key for key, one in FAMILIES.items() if one.mirrors)
            said.append(
                "Unless named, the families stop at 0, as flows do; for temperatures give "
                f"{option('families', [mirrored])}."
            )
        return said
