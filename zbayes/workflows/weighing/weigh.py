"""Fitting the candidates, and giving each its weight in the answer."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from zbayes._tuning import CONTRADICTED, MATTERS
from zbayes.bayes.checks.predictive import check_doubts
from zbayes.bayes.model.bayesian_model import BayesianModel
from zbayes.bayes.posterior import Posterior
from zbayes.workflows.planning.plan import Plan
from zbayes.workflows.progress import progress_bar
from zbayes.workflows.settings import Settings
from zbayes.workflows.weighing import candidates
from zbayes.workflows.weighing.extent import Extent
from zbayes.workflows.weighing.pool import Pool
from zbayes.workflows.weighing.priors import check_priors, with_priors
from zbayes.workflows.weighing.rule import Rule


@dataclass(frozen=True)
class Verdict:
    """What became of each family."""

    weights: dict[str, float]
    """Of those fitted, in the order of the ranking."""
    prior_weights: dict[str, float]
    """In proportion, and before any prior on the tail. Stacking has none."""
    ruled_out: dict[str, str]
    failed: dict[str, str]
    skipped: dict[str, str]
    missed: list[str]
    """Those of the failed whose absence may have moved the answer."""
    contradicted: bool
    """Whether every candidate's tail failed, so that none could be ruled out."""


class Weighed(NamedTuple):
    """The candidates' posteriors, and the verdict on them."""

    posteriors: Mapping[str, Posterior]
    verdict: Verdict


def _tail_fault(posterior: Posterior, seed: int, lower: bool) -> str | None:
    row = posterior.check(seed, lower).loc["minimum" if lower else "maximum"]
    if CONTRADICTED <= row["p_value"] <= 1 - CONTRADICTED:
        return None
    return (
        f"its tail is too {'heavy' if (row['p_value'] > 0.5) != lower else 'light'}: it expects a "
        f"{'least' if lower else 'largest'} value of {row['lower']:.3g} to "
        f"{row['upper']:.3g}, and the record's is {row['observed']:.3g}"
    )


def _weights_that_suit_the_record(
    pool: Pool, rule: Rule, prior: Mapping[str, float], seed: int, lower: bool
) -> tuple[dict[str, float], dict[str, str] | None]:
    """The weights, and the families ruled out: None if that would have been every one.

    Either rule scores the bulk of the data, so in a long record a family can win with a tail that
    is plainly wrong. So it weighs again until the largest value suits the leader and its rivals.
    """
    faults: dict[str, str | None] = {}
    first = weights = rule.weights(pool, list(pool.surveys), prior)
    if not first:
        reasons = list(dict.fromkeys(pool.reasons.values()))
        raise ValueError(" ".join(["No family could be fitted.", *reasons]))
    while weights:
        used = [key for i, key in enumerate(weights) if not i or weights[key] > rule.checked_above]
        for key in used:
            if key not in faults:
                faults[key] = _tail_fault(pool.posteriors[key], seed, lower)
        if not any(faults[key] for key in used):
            return weights, {key: fault for key, fault in faults.items() if fault}
        weights = rule.weights(pool, [key for key in pool.surveys if not faults.get(key)], prior)
    return first, None


def weigh(
    plan: Plan, settings: Settings, rule: Rule, seed: int, extent: Extent, progress: bool | None
) -> Weighed:
    """Survey every candidate, sample them, and weigh them by the rule."""

    def model_of(key: str) -> BayesianModel:
        problem = plan.problem(key)
        return with_priors(problem, rule.default_priors(problem, plan), settings.priors or {})

    keys, skipped = candidates.choose(plan, settings, rule)
    needs_chains = not (extent is Extent.BULK and rule.surveys_quickly)
    pool = Pool(seed, settings.families is not None, needs_chains)
    with progress_bar(len(keys), progress) as bar:
        for key in keys:
            pool.survey(key, model_of, rule.surveys_quickly)
            bar.update()
    check_priors(settings, {key: survey.bayesian for key, survey in pool.surveys.items()})
    prior = rule.prior_weights(pool, plan)
    lower = plan.decision.lower_tail
    weights, ruled_out = _weights_that_suit_the_record(pool, rule, prior, seed, lower)
    if extent is Extent.FULL:
        for key in list(pool.surveys):
            pool.sample(key, 0.0)
    order = rule.ranked(pool, pool.posteriors, prior, weights)
    best, posteriors = next(key for key in order if key not in (ruled_out or ())), {}
    for key, posterior in pool.posteriors.items():
        if extent is Extent.FULL or weights.get(key, 0.0) >= MATTERS:
            posterior = posterior.doubted(*pool.surveys[key].conflicts(posterior))
        if key == best:
            posterior = posterior.doubted(*check_doubts(posterior.check(seed, lower)))
        posteriors[key] = posterior
    verdict = Verdict(
        weights={key: weights.get(key, 0.0) for key in order},
        prior_weights=prior,
        ruled_out=ruled_out or {},
        failed=pool.failed,
        skipped=skipped | {key: error.briefly for key, error in pool.too_large.items()},
        missed=pool.missed,
        contradicted=ruled_out is None,
    )
    return Weighed(posteriors, verdict)
