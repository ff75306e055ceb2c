"""A study of large values: the rows are maxima, totals or storms, and the tail is what counts."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from zbayes._advice import option
from zbayes._tuning import TAIL_SHARES, USUAL_TAIL
from zbayes.bayes.fit import Fit, posterior_as_told
from zbayes.bayes.model.scalar_prior import Prior
from zbayes.bayes.sampling import Survey
from zbayes.data.container import Data
from zbayes.families.namespace import NUMPY
from zbayes.families.registry import FAMILIES
from zbayes.likelihood.models.plain import Scheme
from zbayes.likelihood.options import ModelOptions
from zbayes.workflows.kinds.annual_extremes import annual_extremes
from zbayes.workflows.kinds.kind import Kind, shared_out
from zbayes.workflows.kinds.series_checks import series_doubts
from zbayes.workflows.settings import Settings

USUAL_SHAPE = Prior("StudentT", USUAL_TAIL)
"""The prior of a parameter that sets the tail."""


def _how_usual(survey: Survey, per_year: float) -> float:
    """From 0 to 1: what the prior on a free tail makes of the tail that this family fits."""
    model = survey.bayesian.problem.model
    if model.family.tail_parameter or model.options.tail:
        return 1.0
    peak = USUAL_SHAPE.logpdf(USUAL_SHAPE.ppf(0.5))

    def density(centre: Mapping[str, np.ndarray]) -> np.ndarray:
        return np.exp(USUAL_SHAPE.logpdf(model.tail_shape(NUMPY, centre, per_year)) - peak)

    return max(survey.rough_mean(density), 1e-9)


class Maxima(Kind):
    name, subject = "maxima", "return levels"
    shows_levels = is_annual = True

    def gathered(self, series: Data, settings: Settings, storms: bool) -> Data:
        return annual_extremes(series, settings, storms)

    def prior_weights(self, surveys: Mapping[str, Survey], per_year: float) -> dict[str, float]:
        shares = shared_out({key: FAMILIES[key].tail_kind for key in surveys}, TAIL_SHARES)
        return {key: shares[key] * _how_usual(one, per_year) for key, one in surveys.items()}

    def doubts(self, scheme: Scheme, options: ModelOptions) -> list[str]:
        return [] if options.formulas else series_doubts(scheme)

    def findings(self, best: Fit) -> list[str]:
        if not posterior_as_told(best).problem.model.has_signed_lam:
            return []
        return [
            f"Under {best.family}, the probability that the values are maxima and not minima, "
            f"P(lam > 0), is {best.p_lam_positive:.2f}. It can depend on the prior."
        ]

    def assumptions(self, scheme: Scheme, per_year: float, options: ModelOptions) -> list[str]:
        alone = (
            f"The tail is learnt from these data alone; {option('tail')} adds what is known of it."
        )
        return [
            scheme.assumption(per_year, bool(options.formulas)),
            options.tail.note if options.tail else alone,
        ]
