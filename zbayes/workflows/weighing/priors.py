"""The priors of each candidate in an analysis."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from zbayes._advice import option
from zbayes._messages import listing
from zbayes.bayes.model.bayesian_model import BayesianModel, prior_names
from zbayes.bayes.model.scalar_prior import AnyPrior, Prior
from zbayes.likelihood.problem import Problem
from zbayes.workflows.settings import Settings

_FLATNESS = 1e-6
"""How little the flat prior on a rate falls, over the range that the likelihood allows."""


def _flat_in_the_rate(problem: Problem) -> dict[str, AnyPrior]:
    """The prior under which a test with no failure gives the exact lower bounds on life.

    That holds where the one free parameter multiplies the hazard. Otherwise there is none.
    """
    name, weight = problem.family.scale, problem.distinct[0].weight
    if problem.names != [name] or problem.options.tail:
        return {}
    once, twice = (-problem.distinct_loglik({name: np.array(r)}) @ weight for r in (1.0, 2.0))
    if not (0 < once < math.inf and math.isclose(twice, 2 * once)):
        return {}
    return {name: Prior("Exponential", (float(once) * _FLATNESS,))}


def with_priors(
    problem: Problem, defaults: Mapping[str, AnyPrior], given: Mapping[str, AnyPrior]
) -> BayesianModel:
    """A candidate's model, with those of the user's priors that name something in it."""
    names = prior_names(problem)
    own = {name: prior for name, prior in given.items() if name in names}
    if not given and not problem.data.event.any():
        own = _flat_in_the_rate(problem)
    return BayesianModel(problem, {**defaults, **own})


def check_priors(settings: Settings, models: Mapping[str, BayesianModel]) -> None:
    """Refuse a prior that no candidate took, or that leaves the evidence without a value."""
    used = {name for model in models.values() for name in model.priors}
    if models and (unknown := sorted((settings.priors or {}).keys() - used)):
        known = {name for model in models.values() for name in prior_names(model.problem)}
        raise ValueError(
            f"Unknown parameter {listing(map(repr, unknown))} in {option('priors')}: the "
            f"candidates have {listing(sorted(known), 40)}."
        )
    if len(models) > 1 and not all(model.proper for model in models.values()):
        raise ValueError(
            "Families cannot be weighed under an improper prior. Give a proper one, or name one "
            f"family in {option('families')}."
        )
