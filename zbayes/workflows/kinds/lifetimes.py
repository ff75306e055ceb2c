"""A study of lifetimes: each row is the age at which a unit failed, or was last seen running."""

from __future__ import annotations

from collections.abc import Mapping

from zbayes._tuning import DEFECTIVE_SHARE, TWO_MODES_SHARE, WEIBULL_SHARE
from zbayes.bayes.fit import Fit
from zbayes.bayes.sampling import Survey
from zbayes.data.container import Data
from zbayes.families.record import Family
from zbayes.families.registry import FAMILIES
from zbayes.likelihood.models.plain import Scheme
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.result import Result
from zbayes.likelihood.variability import Variability
from zbayes.workflows.kinds.failure_modes import Way, against_two_modes, favoured
from zbayes.workflows.kinds.kind import Kind, shared_out
from zbayes.workflows.kinds.life_checks import life_doubts
from zbayes.workflows.kinds.rounding import coarse_step
from zbayes.workflows.settings import LIVES, Settings


def _is_built_on_weibull(family: Family) -> bool:
    return (family.risks.baseline if family.risks else family).weibull_shape is not None


class Lifetimes(Kind):
    name = subject = "lifetimes"
    shows_levels = is_annual = False
    lives, has_failure_modes = LIVES, True

    def rounding(self, data: Data, options: ModelOptions) -> float | None:
        return coarse_step(data, options)

    def unsuited(self, family: Family, data: Data, options: ModelOptions) -> str | None:
        if family.on_whole_line and not (data.values < 0).any():
            return "it has mass below 0, which a lifetime has not"
        # Other families have a shape of that name, which is not the one that an engineer knows.
        held = options.fixed.keys() & {one.weibull_shape for one in FAMILIES.values()}
        if held and not _is_built_on_weibull(family):
            return f"the fixed {held.pop()} is taken for a Weibull shape"
        return against_two_modes(data, options) if family.modes else None

    def prior_weights(
        self, surveys: Mapping[str, Survey], per_year: float, variability: Variability
    ) -> dict[str, float]:
        groups = {
            key: _is_built_on_weibull(FAMILIES[key]) if Way.of(key) is Way.ONE_MODE else Way.of(key)
            for key in surveys
        }
        # Two modes have a light tail too, so the heavier families keep their say.
        weibulls = WEIBULL_SHARE - (TWO_MODES_SHARE if Way.TWO_MODES in groups.values() else 0.0)
        shares = {Way.TWO_MODES: TWO_MODES_SHARE, Way.DEFECTIVE: DEFECTIVE_SHARE}
        return shared_out(groups, {True: weibulls, False: 1.0, **shares})

    def accounts(
        self, fits: Mapping[str, Fit], weights: Mapping[str, float], prior: Mapping[str, float]
    ) -> list[str]:
        return favoured(fits, weights, prior)

    def answer_doubts(
        self, result: Result, fits: Mapping[str, Fit], settings: Settings
    ) -> list[str]:
        return life_doubts(result, fits, settings.times or [])

    def assumptions(self, scheme: Scheme, per_year: float, options: ModelOptions) -> list[str]:
        if scheme.given.is_recurrent:
            return [
                "Assumed: units are alike and independent, and a repair leaves a unit as old as it "
                "was. A life is the age at a unit's first failure."
            ]
        return ["Assumed: units fail independently, and censoring says nothing of when they would."]
