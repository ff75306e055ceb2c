"""One block of a simulation study: draw its samples, fit them, and score each fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from zbayes._messages import collecting
from zbayes.bayes.answers.predictions import interval_columns
from zbayes.bayes.model.bayesian_model import BayesianModel
from zbayes.bayes.model.scalar_prior import AnyPrior
from zbayes.bayes.sampling import SamplerOptions, Survey
from zbayes.classical.batch import CORRECTS, MAXIMISES_LIKELIHOOD, Batch, fit_batch
from zbayes.classical.information import standard_errors
from zbayes.classical.intervals import percentile_ends, wald_ends
from zbayes.classical.profile_intervals import profile_sets
from zbayes.classical.search import Kind
from zbayes.classical.targets import ParameterTargets, QuestionTargets, Targets
from zbayes.data.container import Data
from zbayes.families.namespace import NUMPY, quietly
from zbayes.families.record import Family
from zbayes.families.special import Probability, log1mexp, random_probability
from zbayes.likelihood.model import Model
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.problem import Problem
from zbayes.likelihood.questions import Question
from zbayes.likelihood.rows import Rows, build_rows
from zbayes.workflows.batches.estimates import kinds_together
from zbayes.workflows.single.fitting import optimise

_RESAMPLES = 200


@dataclass(frozen=True)
class Study:
    family: Family
    params: dict[str, float]
    censoring: float
    levels: Question | None
    tail: float
    wald: bool
    resamples: int | None
    priors: Mapping[str, AnyPrior] | None

    @property
    def model(self) -> Model:
        zeros = "hurdle" if "psi" in self.params else "density"
        return Model(self.family, ModelOptions(zeros, cure="cure" in self.params))

    def quantities(self, params: Mapping[str, Any]) -> np.ndarray:
        """The parameters, then the return levels, along a new last axis."""
        values = {name: np.asarray(params[name])[..., None] for name in self.model.names}
        parts = list(values.values())
        if self.levels is not None:
            levels = self.levels.answer(self.model.curve(values))
            parts.append(np.where(np.isnan(parts[0]), np.nan, levels))
        return np.concatenate(parts, axis=-1)

    def problem_of(self, rows: Rows) -> Problem:
        model = self.model
        with collecting():
            data = Data(rows.lower, ~rows.right, allow_negative=model.family.on_whole_line)
        return Problem(data, model.family, model.options)

    def interval_kind(self, method: str) -> str:
        if method in MAXIMISES_LIKELIHOOD:
            return "wald" if self.wald else "profile"
        if method == "bayes":
            return "credible"
        return "bootstrap" if self.resamples or method in ("map", *CORRECTS) else "warp-speed"

    @quietly
    def draw(self, shape: tuple[int, int], rng: np.random.Generator) -> Rows:
        """Samples, censored by independent times whose survival is a power of the lifetime's."""
        curve = self.model.curve(self.params)
        x, limit = curve.quantile(random_probability(rng, shape)), np.inf
        if self.censoring:
            log_above = random_probability(rng, shape)[0] * (1 - self.censoring) / self.censoring
            limit = curve.lifetime.quantile(Probability(log1mexp(NUMPY, log_above), log_above))
        upper = np.where(x > limit, np.inf, x)
        return build_rows(
            np.minimum(x, limit), upper, np.zeros(1), np.ones(1), self.model.options.zeros, None
        )


class _Fits(NamedTuple):
    """Arrays with one row for each replicate; NaN where there is no estimate."""

    estimates: np.ndarray
    at_infinity: np.ndarray
    interval: np.ndarray
    """Whether the interval covers the truth; at warp speed, one resample's deviation."""


def _covered(study: Study, batch: Batch) -> np.ndarray:
    targets: list[Targets] = [ParameterTargets(batch.coordinates)]
    if study.levels is not None:
        targets.append(QuestionTargets(batch.coordinates, study.levels))
    truth, estimates = study.quantities(study.params), study.quantities(batch.params)
    covered, first = np.zeros(estimates.shape), 0
    for group in targets:
        own = slice(first, first := first + group.count)
        if study.wald:
            owner = np.arange(len(covered))
            errors = standard_errors(batch, group)
            lower, upper = wald_ends(estimates[:, own], errors, group, study.tail)
        else:
            sets = profile_sets(batch, batch.scan, group, study.tail)
            owner, lower, upper = sets.sample, sets.lower, sets.upper
        np.maximum.at(covered[:, own], owner, (lower <= truth[own]) & (truth[own] <= upper))
    return covered


def _batched(study: Study, rows: Rows, method: str, rng: np.random.Generator) -> _Fits:
    batch = fit_batch(study.model, rows, method)
    estimates = study.quantities(batch.params)
    if method in MAXIMISES_LIKELIHOOD:
        interval = _covered(study, batch)
    else:
        again = fit_batch(study.model, study.model.resampled(rows, rng), method)
        interval = study.quantities(again.params) - estimates
    return _Fits(estimates, batch.chosen.kind >= Kind.RIDGE, interval)


def _one_posterior(study: Study, problem: Problem, rng: np.random.Generator) -> tuple[Any, ...]:
    bayesian = BayesianModel(problem, study.priors)
    trace = Survey(bayesian, rng).draw(SamplerOptions(draws=500), fall_back=False).trace
    median, lower, upper = interval_columns(study.quantities(trace.flat), study.tail).values()
    truth = study.quantities(study.params)
    return median, False, (lower <= truth) & (truth <= upper)


def _one_estimate(
    study: Study, problem: Problem, method: str, rng: np.random.Generator
) -> tuple[Any, ...]:
    priors = study.priors if method == "map" else None
    est = optimise(problem, method, priors, study.resamples or _RESAMPLES, rng)
    estimates, truth = study.quantities(est.params), study.quantities(study.params)
    if np.isnan(est.loglik):
        return estimates, False, estimates
    lower, upper = percentile_ends(study.quantities(est.resamples.params), study.tail)
    return estimates, est.batch.chosen.kind[0] >= Kind.RIDGE, (lower <= truth) & (truth <= upper)


def _one_by_one(study: Study, rows: Rows, method: str, rng: np.random.Generator) -> _Fits:
    nothing, found = study.quantities(study.params) * np.nan, []
    for index, own in enumerate(rng.spawn(len(rows.lower))):
        try:
            problem = study.problem_of(rows[index])
            one = (
                _one_posterior(study, problem, own)
                if method == "bayes"
                else _one_estimate(study, problem, method, own)
            )
        except ValueError:  # Too little in the sample, or a sampler that failed its checks.
            one = nothing, False, nothing
        found.append(one)
    return _Fits(*map(np.array, zip(*found, strict=True)))


@quietly
def run_block(study: Study, n: int, size: int, method: str, seed: list[int]) -> dict[str, Any]:
    """The scores of `size` replicates, as lists. The samples do not depend on the method."""
    rng = np.random.default_rng(seed)
    rows = kinds_together(study.draw((size, n), rng))
    alone = study.interval_kind(method) in ("credible", "bootstrap")
    fits = (_one_by_one if alone else _batched)(study, rows, method, rng)
    model = study.model
    fitted = dict(zip(model.names, fits.estimates.T[..., None], strict=False))
    survival = [np.exp(model.curve(values).logsf(rows.lower)) for values in (fitted, study.params)]
    gap = np.abs(survival[0] - survival[1])
    scores = {**fits._asdict(), "d_abs": gap.mean(axis=1), "d_max": gap.max(axis=1)}
    return {name: np.asarray(value, dtype=float).tolist() for name, value in scores.items()}
