"""What a rule for weighing families decides."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from zbayes.bayes.fit import Fit
from zbayes.bayes.model.scalar_prior import AnyPrior
from zbayes.families.record import Family
from zbayes.likelihood.problem import Problem
from zbayes.workflows.planning.plan import Plan
from zbayes.workflows.weighing.pool import Pool


class Rule:
    """A way to turn candidates into weights."""

    name: str
    mixed: str
    """The adjective for its answer."""
    basis: str
    """What its weights come from, in words."""
    takes_storms: bool
    takes_own_families: bool
    takes_defective_share: bool
    surveys_quickly: bool
    checked_above: float
    """A family with more weight than this must suit the record's largest value."""

    def unsuited(self, family: Family, plan: Plan) -> str | None:
        """Why the family is no candidate, if it is none."""
        raise NotImplementedError

    def default_priors(self, problem: Problem, plan: Plan) -> dict[str, AnyPrior]:
        """Where they differ from those of a single fit."""
        return {}

    def prior_weights(self, pool: Pool, plan: Plan) -> dict[str, float]:
        return {}

    def weights(self, pool: Pool, keys: list[str], prior: Mapping[str, float]) -> dict[str, float]:
        """Of these families, best first. It samples those that it needs."""
        raise NotImplementedError

    def ranked(
        self,
        pool: Pool,
        keys: Iterable[str],
        prior: Mapping[str, float],
        weights: Mapping[str, float],
    ) -> list[str]:
        raise NotImplementedError

    def lead(self, weights: Mapping[str, float], fits: Mapping[str, Fit]) -> str:
        """Whether the first of the `fits` is clearly the best."""
        raise NotImplementedError

    def doubts_beyond_follow_up(self, notes: list[str]) -> list[str]:
        return []
