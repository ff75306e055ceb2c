"""Weighing each family by its posterior probability."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from scipy import special

from zbayes._messages import counted
from zbayes._tuning import CLEAR_ODDS, NEGLIGIBLE
from zbayes.bayes.fit import Fit
from zbayes.bayes.model.scalar_prior import AnyPrior
from zbayes.families.record import Family
from zbayes.likelihood.problem import Problem
from zbayes.workflows.kinds.failure_modes import defective_prior
from zbayes.workflows.kinds.maxima import usual_shape
from zbayes.workflows.planning.plan import Plan
from zbayes.workflows.weighing.pool import Pool
from zbayes.workflows.weighing.rule import Rule


def _log_odds(pool: Pool, key: str, prior: Mapping[str, float]) -> float:
    mass = pool.posteriors[key].trace.log_evidence if key in pool.posteriors else None
    mass = pool.surveys[key].log_mass if mass is None else mass
    return mass + np.log(prior[key])


class Evidence(Rule):
    name, mixed = "evidence", "Averaged"
    basis = "the evidence: how probable the family made these data"
    takes_storms = takes_own_families = takes_defective_share = surveys_quickly = True
    checked_above = 0.25

    def unsuited(self, family: Family, plan: Plan) -> str | None:
        return plan.kind.unsuited(family, plan.data, plan.options)

    def default_priors(self, problem: Problem, plan: Plan) -> dict[str, AnyPrior]:
        if problem.options.cure and not plan.options.cure:
            return {"cure": defective_prior(problem)}
        name = problem.family.tail_parameter
        if name is None or name in problem.options.fixed:
            return {}
        lowest, highest = problem.family.regular[name]
        return {name: replace(usual_shape(plan.variability), lower=lowest, upper=highest)}

    def prior_weights(self, pool: Pool, plan: Plan) -> dict[str, float]:
        return plan.kind.prior_weights(pool.surveys, plan.decision.per_year, plan.variability)

    def weights(self, pool: Pool, keys: list[str], prior: Mapping[str, float]) -> dict[str, float]:
        """The surveys' rough evidence says which families to sample, and their draws refine it."""
        while keys := [key for key in keys if key in pool.surveys]:
            odds = np.maximum([_log_odds(pool, key, prior) for key in keys], -1e300)
            shares = dict(zip(keys, special.softmax(odds), strict=True))
            kept = {key: share for key, share in shares.items() if share > NEGLIGIBLE}
            # A rough survey can fall short of the true evidence by a large factor.
            unsure = {k: s for k, s in shares.items() if pool.surveys[k].is_rough and s > 1e-7}
            if all(pool.has_enough(key, share) for key, share in (kept | unsure).items()):
                order = self.ranked(pool, kept, prior, kept)
                return {key: float(kept[key] / sum(kept.values())) for key in order}
            for key, share in (kept | unsure).items():
                pool.sample(key, share)
        return {}

    def ranked(
        self,
        pool: Pool,
        keys: Iterable[str],
        prior: Mapping[str, float],
        weights: Mapping[str, float],
    ) -> list[str]:
        return sorted(keys, key=lambda key: (-weights.get(key, 0.0), -_log_odds(pool, key, prior)))

    def lead(self, weights: Mapping[str, float], fits: Mapping[str, Fit]) -> str:
        top, *others = (weights[key] for key in fits)
        if close := sum(weight * CLEAR_ODDS > top for weight in others):
            return f"Its lead in weight over {counted(close, 'other')} is within noise."
        return f"Its lead is beyond noise: over {CLEAR_ODDS} times the weight of any other."
