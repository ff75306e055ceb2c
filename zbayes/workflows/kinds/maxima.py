"""A study of large values: the rows are maxima, totals or storms, and the tail is what counts."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from zbayes._advice import option
from zbayes._tuning import REGION_TAIL_SHARES, TAIL_SHARES
from zbayes.bayes.fit import Fit, posterior_as_told
from zbayes.bayes.model.scalar_prior import Prior
from zbayes.bayes.sampling import Survey
from zbayes.data.container import Data
from zbayes.families.namespace import NUMPY
from zbayes.families.registry import FAMILIES
from zbayes.likelihood.models import scheme_of
from zbayes.likelihood.models.plain import Scheme
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.tail import RegionalTail
from zbayes.likelihood.variability import Variability
from zbayes.workflows.kinds.annual_extremes import annual_extremes
from zbayes.workflows.kinds.kind import Kind, shared_out
from zbayes.workflows.kinds.series_checks import series_doubts
from zbayes.workflows.settings import Settings


def usual_shape(variability: Variability) -> Prior:
    """The prior of a parameter that sets the tail."""
    return Prior("StudentT", variability.usual_tail)


def _how_usual(survey: Survey, per_year: float, usual: Prior) -> float:
    """From 0 to 1: what the prior on a free tail makes of the tail that this family fits."""
    model = survey.bayesian.problem.model
    if model.family.tail_parameter or model.options.tail:
        return 1.0
    peak = usual.logpdf(usual.ppf(0.5))

    def density(centre: Mapping[str, np.ndarray]) -> np.ndarray:
        return np.exp(usual.logpdf(model.levels(NUMPY, centre, per_year).tail_shape(NUMPY)) - peak)

    return max(survey.rough_mean(density), 1e-9)


class Maxima(Kind):
    name, subject = "maxima", "return levels"
    shows_levels = is_annual = takes_peaks = True

    def gathered(self, series: Data, settings: Settings, storms: bool) -> Data:
        return annual_extremes(series, settings, storms)

    def prior_weights(
        self, surveys: Mapping[str, Survey], per_year: float, variability: Variability
    ) -> dict[str, float]:
        tails = (survey.bayesian.problem.options.tail for survey in surveys.values())
        has_region = any(isinstance(tail, RegionalTail) for tail in tails)
        kinds = {key: FAMILIES[key].tail_kind for key in surveys}
        shares = shared_out(kinds, REGION_TAIL_SHARES if has_region else TAIL_SHARES)
        for key, survey in surveys.items():
            if not (FAMILIES[key].on_whole_line or scheme_of(survey.bayesian.problem.given).origin):
                shares[key] *= variability.share_of_positive_families
        usual = usual_shape(variability)
        return {key: shares[key] * _how_usual(one, per_year, usual) for key, one in surveys.items()}

    def doubts(self, scheme: Scheme, options: ModelOptions) -> list[str]:
        return [] if options.predictors else series_doubts(scheme, self.family_for)

    def findings(self, best: Fit) -> list[str]:
        if not posterior_as_told(best).problem.model.has_signed_lam:
            return []
        return [
            f"Under {best.family}, the probability that the values are maxima and not minima, "
            f"P(lam > 0), is {best.p_lam_positive:.2f}. It can depend on the prior."
        ]

    def assumptions(self, scheme: Scheme, per_year: float, options: ModelOptions) -> list[str]:
        alone = (
            f"The tail is learnt from these data alone; {option('tail')} or {option('region')} "
            "adds what is known of it."
        )
        return [
            scheme.assumption(per_year, options),
            options.tail.note if options.tail else alone,
        ]
