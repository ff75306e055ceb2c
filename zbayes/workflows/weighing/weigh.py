"""Fitting the candidates, and giving each its weight in the answer."""

from __future__ import annotations

import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import special

from zbayes.bayes.checks.loo import stacking_weights
from zbayes.bayes.model.bayesian_model import BayesianModel
from zbayes.bayes.model.scalar_prior import Prior
from zbayes.bayes.posterior import Posterior
from zbayes.bayes.sampling import SamplerOptions, Survey
from zbayes.data.container import Data
from zbayes.families.namespace import NUMPY
from zbayes.families.registry import family as lookup
from zbayes.likelihood.problem import TooLittleData
from zbayes.likelihood.storm_problem import problem_for
from zbayes.workflows.batches.parallel import progress_bar
from zbayes.workflows.settings import Settings
from zbayes.workflows.weighing import candidates

NEGLIGIBLE = 1e-3
"""A smaller weight is taken as 0."""
MATTERS = 0.05
"""A candidate with less weight than this cannot move the answer much."""
CONTRADICTED = 0.005
# Most families have a light tail, and would outvote the rest if each had an equal say.
_KIND_SHARES = {"free": 2.0, "light": 1.0, "power": 1.0}
# Records of extremes mostly have shapes from -0.3 to 0.5. The long tails yield to one that has not.
_USUAL_TAIL = Prior("StudentT", (5.0, 0.1, 0.2))
# Nearly all the others have a heavier tail than the Weibull, the usual model of wear.
_WEIBULL_SHARES = {True: 3.0, False: 1.0}


@dataclass
class Verdict:
    """What became of each family."""

    weights: dict[str, float] = field(default_factory=dict)
    """Of those fitted, in the order of the ranking."""
    prior_weights: dict[str, float] = field(default_factory=dict)
    """In proportion, and before any prior on the tail. Stacking has none."""
    ruled_out: dict[str, str] = field(default_factory=dict)
    failed: dict[str, str] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    missed: list[str] = field(default_factory=list)
    """Those of the failed whose absence may have moved the answer."""
    contradicted: bool = False
    """Whether every candidate's tail failed, so that none could be ruled out."""


def _shared_out(kinds: Mapping[str, Any], shares: Mapping[Any, float]) -> dict[str, float]:
    members = Counter(kinds.values())
    return {key: shares[kind] / members[kind] for key, kind in kinds.items()}


def _is_built_on_weibull(key: str) -> bool:
    family = lookup(key)
    return (family.risks.baseline if family.risks else family).weibull_shape is not None


def _how_usual(survey: Survey, per_year: float) -> float:
    """From 0 to 1: what the prior on a free tail makes of the tail that this family fits."""
    problem = survey.bayesian.problem
    if problem.family.tail_parameter or problem.options.tail:
        return 1.0
    peak = _USUAL_TAIL.logpdf(_USUAL_TAIL.ppf(0.5))

    def density(centre: Mapping[str, np.ndarray]) -> np.ndarray:
        return np.exp(_USUAL_TAIL.logpdf(problem.tail_shape(NUMPY, centre, per_year)) - peak)

    return max(survey.rough_mean(density), 1e-9)


def _prior_weights(
    surveys: Mapping[str, Survey], settings: Settings, lifetimes: bool
) -> dict[str, float]:
    if lifetimes:
        return _shared_out({key: _is_built_on_weibull(key) for key in surveys}, _WEIBULL_SHARES)
    shares = _shared_out({key: lookup(key).tail_kind for key in surveys}, _KIND_SHARES)
    return {k: shares[k] * _how_usual(one, settings.per_year or 1) for k, one in surveys.items()}


def _tail_fault(posterior: Posterior, seed: int) -> str | None:
    row = posterior.check(seed).loc["maximum"]
    if CONTRADICTED <= row["p_value"] <= 1 - CONTRADICTED:
        return None
    return (
        f"its tail is too {'heavy' if row['p_value'] > 0.5 else 'light'}: it expects a largest "
        f"value of {row['lower']:.3g} to {row['upper']:.3g}, and the record's is "
        f"{row['observed']:.3g}"
    )


class Weighing:
    """If `brief`, the families that get no weight are not sampled. The answer is the same."""

    def __init__(
        self, data: Data, settings: Settings, seed: int, brief: bool, progress: bool | None
    ) -> None:
        self._data, self._settings, self._seed = data, settings, seed
        self._by_evidence = settings.weights == "evidence"
        self._surveys: dict[str, Survey] = {}
        self.posteriors: dict[str, Posterior] = {}
        keys, skipped = candidates.choose(data, settings)
        self.verdict = verdict = Verdict(skipped=skipped)
        with progress_bar(len(keys), progress) as bar:
            for key in keys:
                self._survey(key)
                bar.update()
        if self._by_evidence:
            verdict.prior_weights = _prior_weights(
                self._surveys, settings, settings.are_lifetimes(data)
            )
            self._weigh(self._evidence_weights, checked_above=0.25)
        else:
            self._weigh(self._stacking_weights, checked_above=NEGLIGIBLE)
        if not brief:
            for key in list(self._surveys):
                self._sample(key, 0.0)
        self._rank()
        for key, posterior in self.posteriors.items():
            if not brief or verdict.weights[key] >= MATTERS:
                posterior.doubts += self._surveys[key].conflicts(posterior)

    @contextmanager
    def _trying(self, key: str, matters: bool) -> Iterator[None]:
        try:
            yield
        except (ValueError, ArithmeticError, RuntimeError) as error:
            self.verdict.failed[key] = str(error)
            if matters or self._settings.families is not None:
                self.verdict.missed.append(key)
            self._surveys.pop(key, None)

    def _survey(self, key: str) -> None:
        with self._trying(key, matters=True):
            try:
                problem = problem_for(self._data, key, self._settings.options_for(self._data))
            except TooLittleData as error:
                if self._settings.families is not None or not self._surveys:
                    raise
                self.verdict.skipped[key] = error.briefly
                return
            name, priors = problem.family.tail_parameter, {}
            if name and self._by_evidence:
                lowest, highest = problem.family.regular[name]
                priors[name] = replace(_USUAL_TAIL, lower=lowest, upper=highest)
            seed = [self._seed, zlib.crc32(key.encode())]
            self._surveys[key] = Survey(BayesianModel(problem, priors), seed, self._by_evidence)

    def _sample(self, key: str, weight: float) -> None:
        """A family with a small share of the answer needs only a small share of its draws."""
        if key in self.posteriors:
            return
        # NUTS is far slower, so only a family asked for by name falls back on it.
        survey, named = self._surveys[key], self._settings.families is not None
        draws = int(np.clip(1500 * weight, 250, 1000))
        with self._trying(key, matters=weight >= MATTERS):
            found = survey.draw(SamplerOptions("direct", draws), named, progress=False)
            if draws < 1000 and not found.trace.converged:
                found = survey.draw(SamplerOptions("direct"), named, progress=False)
            self.posteriors[key] = found

    def _log_odds(self, key: str) -> float:
        mass = self.posteriors[key].trace.log_evidence if key in self.posteriors else None
        mass = self._surveys[key].log_mass if mass is None else mass
        return mass + np.log(self.verdict.prior_weights[key])

    def _evidence_weights(self, keys: list[str]) -> dict[str, float]:
        """The surveys' rough evidence says which families to sample, and their draws refine it."""
        while keys := [key for key in keys if key in self._surveys]:
            odds = np.maximum([self._log_odds(key) for key in keys], -1e300)
            shares = dict(zip(keys, special.softmax(odds), strict=True))
            kept = {key: share for key, share in shares.items() if share > NEGLIGIBLE}
            # A rough survey can fall short of the true evidence by a large factor.
            unsure = {k: s for k, s in shares.items() if self._surveys[k].is_rough and s > 1e-7}
            if (kept | unsure).keys() <= self.posteriors.keys():
                return {key: float(kept[key] / sum(kept.values())) for key in self._ordered(kept)}
            for key, share in (kept | unsure).items():
                self._sample(key, share)
        return {}

    def _stacking_weights(self, keys: list[str]) -> dict[str, float]:
        for key in keys:
            self._sample(key, 1.0)
        scores = {key: self.posteriors[key].loo for key in keys if key in self.posteriors}
        weights = stacking_weights(scores) if scores else {}
        return {key: weights[key] for key in self._ordered(weights)}

    def _ordered(self, keys: Iterable[str]) -> list[str]:
        if self._by_evidence:
            return sorted(keys, key=lambda key: -self._log_odds(key))
        return sorted(keys, key=lambda key: -self.posteriors[key].loo.total)

    def _weigh(
        self, weights_of: Callable[[list[str]], dict[str, float]], checked_above: float
    ) -> None:
        """Weigh again until the record's largest value suits the leader and its close rivals.

        Either rule scores the bulk of the data, so in a long record a family can win with a tail
        that is plainly wrong.
        """
        verdict = self.verdict
        faults: dict[str, str | None] = {}
        verdict.weights = weights = weights_of(list(self._surveys))
        if not weights:
            reasons = " ".join(dict.fromkeys(verdict.failed.values()))
            raise ValueError(f"No family could be fitted. {reasons}")
        while weights:
            used = [key for i, key in enumerate(weights) if not i or weights[key] > checked_above]
            for key in used:
                if key not in faults:
                    faults[key] = _tail_fault(self.posteriors[key], self._seed)
            if not any(faults[key] for key in used):
                verdict.weights = weights
                verdict.ruled_out = {key: fault for key, fault in faults.items() if fault}
                return
            weights = weights_of([key for key in self._surveys if not faults.get(key)])
        verdict.contradicted = True

    def _rank(self) -> None:
        weights, order = self.verdict.weights, self._ordered(self.posteriors)
        if self._by_evidence:
            order.sort(key=lambda key: -weights.get(key, 0.0))
        self.verdict.weights = {key: weights.get(key, 0.0) for key in order}
