"""Choosing a sampler, running it and collecting its doubts."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from zbayes._arguments import check_whole, generator
from zbayes._messages import collecting
from zbayes._types import Seed
from zbayes.bayes.checks import conflict
from zbayes.bayes.model.bayesian_model import BayesianModel
from zbayes.bayes.model.density import PosteriorDensity
from zbayes.bayes.posterior import Posterior
from zbayes.bayes.samplers.direct import (
    MOST_PARAMETERS,
    enlarged,
    sample_direct,
    sketched,
    tuned,
)
from zbayes.bayes.samplers.modes import STARTS, Modes
from zbayes.bayes.samplers.nuts import nuts_doubts, sample_nuts, sample_with_jumps
from zbayes.bayes.trace import Trace
from zbayes.families.namespace import NUMPY, quietly
from zbayes.likelihood.zero_check import is_unbounded, unbounded_reason, zero_doubts

SAMPLERS = ("auto", "direct", "nuts")


class SamplerError(ValueError):
    """The direct sampler failed its own checks."""


@dataclass(frozen=True)
class SamplerOptions:
    sampler: str = "auto"
    draws: int = 1000
    chains: int = 4
    tune: int = 1000
    target_accept: float = 0.9

    def __post_init__(self) -> None:
        if self.sampler not in SAMPLERS:
            raise ValueError(f"sampler must be one of {', '.join(SAMPLERS)}; got {self.sampler!r}.")
        for name, least in (("draws", 50), ("chains", 1), ("tune", 1)):
            object.__setattr__(self, name, check_whole(getattr(self, name), name, least))
        if not 0 < self.target_accept < 1:
            raise ValueError(f"target_accept must lie between 0 and 1; got {self.target_accept!r}.")


class Survey:
    """A posterior that has been explored, and can be sampled. A `quick` survey suits few rows."""

    def __init__(self, bayesian: BayesianModel, seed: Seed, quick: bool = False) -> None:
        self.bayesian, self._rng = bayesian, generator(seed)
        self._seed = int(seed) if isinstance(seed, int | np.integer) else None
        self._density = PosteriorDensity(bayesian)
        self._explore(quick)

    def _explore(self, quick: bool) -> None:
        start = (sketched if quick else tuned)(self._density, self._rng)
        self._start, self._quick = start if start and start[1].effective > 0 else None, quick

    @property
    def is_rough(self) -> bool:
        return self._start is not None and self._start[1].effective < 50

    @property
    def log_mass(self) -> float:
        """Roughly, the log of the integral of the likelihood times every prior's factor."""
        return self._start[1].log_evidence if self._start else -np.inf

    @quietly
    def rough_mean(self, function: Callable[[Mapping[str, np.ndarray]], np.ndarray]) -> float:
        """The posterior mean of a function of the parameters at average covariates."""
        if self._start is None:
            return 0.0
        pilot = self._start[1]
        typical = pilot.z[pilot.evenly(100)]
        centre = self.bayesian.centre(NUMPY, self._density.free(typical))
        return float(np.mean(np.nan_to_num(function(centre))))

    def _directly(self, options: SamplerOptions) -> Trace:
        if self._start is None:
            raise SamplerError("it found no parameters with a positive density")
        run = sample_direct(self._density, self._start, (options.chains, options.draws), self._rng)
        if run.complaint and self._quick:
            self._explore(quick=False)
            return self._directly(replace(options, draws=max(options.draws, 1000)))
        if run.complaint:
            raise SamplerError(run.complaint)
        free = self._density.free(run.z)
        evidence = run.log_evidence if self.bayesian.proper else None
        return Trace(free, {"lp": run.log_density}, "direct", {}, run.diagnostics, evidence)

    def _starts(self, modes: Modes | None, chains: int) -> list[dict[str, np.ndarray]]:
        rng = self._rng
        starts = list(map(self._density.free, modes.starts(rng)[:chains])) if modes else []
        for values, group in itertools.product(starts, self.bayesian.problem.model.groups):
            sigma = f"{group.name}_sigma"
            values[sigma] = self.bayesian.priors[sigma].ppf(rng.uniform(0.05, 0.4, STARTS))
            values[f"{group.name}_z"] = rng.normal(0, 0.3, (STARTS, len(group.levels)))
        return starts

    def _by_nuts(self, options: SamplerOptions, progress: bool | None) -> tuple[Trace, list[str]]:
        from zbayes.bayes.model.pymc_model import build_model
        from zbayes.bayes.ridge.graph import worth_jumping

        bayesian, problem, rng = self.bayesian, self.bayesian.problem, self._rng
        model, shape = build_model(bayesian), (options.chains, options.draws)
        settings: dict[str, Any] = {
            "tune": options.tune,
            "target_accept": options.target_accept,
            "progress_bar": sys.stderr.isatty() if progress is None else progress,
        }
        modes = self._start and Modes.of(*self._start)
        if problem.model.groups and worth_jumping(
            model, has_one_mode=bool(modes and modes.is_single)
        ):
            with collecting() as doubts:
                run = sample_with_jumps(model, shape, rng, **settings)
        else:
            doubts = []
            run = sample_nuts(model, self._starts(modes, options.chains), shape, rng, **settings)
            if modes is None:
                doubts.append("The search for modes found nothing, so NUTS may have missed one.")
            elif problem.model.has_lam:
                doubts += modes.doubts(
                    bayesian.centre(NUMPY, run.free)["lam"], not problem.model.groups
                )
        doubts = nuts_doubts(run) + doubts
        divergences = {"divergences": float(run.statistics["diverging"].sum())}
        return Trace(run.free, run.statistics, "nuts", {}, divergences), doubts

    def draw(
        self, options: SamplerOptions, fall_back: bool = True, progress: bool | None = None
    ) -> Posterior:
        """The draws, with every doubt about them but that of a conflict."""
        bayesian, problem, trace, doubts = self.bayesian, self.bayesian.problem, None, []
        if problem.model.groups and options.sampler == "direct":
            raise ValueError("sampler='direct' cannot fit group effects. Use 'auto' or 'nuts'.")
        small = not problem.model.groups and len(bayesian.priors) <= MOST_PARAMETERS
        if options.sampler == "direct" or (options.sampler == "auto" and small):
            try:
                trace = self._directly(options)
            except SamplerError as error:
                if not fall_back:
                    raise SamplerError(f"The direct sampler failed its checks: {error}.") from None
                doubts.append(f"The direct sampler failed its checks ({error}), so NUTS was used.")
        if trace is None:
            trace, said = self._by_nuts(options, progress)
            doubts += said
        trace.options = {
            **asdict(options),
            "draws": trace.statistics["lp"].shape[1],
            "seed": self._seed,
        }
        trace.draws |= bayesian.derived(NUMPY, trace.draws)
        return self._posterior(trace, doubts + trace.diagnose(problem))

    def resample(self, draws: int) -> Posterior | None:
        """As `draw`, by importance sampling and with no chains. None if that fails a check."""
        batch = self._start and enlarged(self._density, self._start, draws, self._rng)
        if batch is None:
            return None
        picks, bayesian = self._rng.permutation(batch.evenly(draws))[None], self.bayesian
        free = self._density.free(batch.z[picks])
        trace = Trace(
            free | bayesian.derived(NUMPY, free),
            {"lp": batch.log_density[picks]},
            "direct",
            {},
            {"ess_bulk": min(batch.effective, draws), "pareto_k": batch.pareto_k},
            batch.log_evidence if bayesian.proper else None,
        )
        return self._posterior(trace, [])

    def _posterior(self, trace: Trace, of_sampler: list[str]) -> Posterior:
        bayesian, problem = self.bayesian, self.bayesian.problem
        doubts = of_sampler + problem.model.float_limit_doubts(
            trace.draws, "The posterior is cut off"
        )
        if is_unbounded(problem):
            doubts.append(
                f"{unbounded_reason(problem)} Only the prior holds this posterior back from it."
            )
        some = {name: value[:: max(len(value) // 200, 1)] for name, value in trace.flat.items()}
        doubts += zero_doubts(problem, some)
        notes = problem.notes + bayesian.notes + problem.model.float_limit_notes(trace.draws)
        return Posterior(bayesian, trace, notes, problem.doubts + doubts)

    def conflicts(self, posterior: Posterior) -> list[str]:
        """A doubt for each prior that disagrees with the likelihood."""
        bayesian = self.bayesian
        if self._start is None or bayesian.problem.model.groups:
            found = conflict.distances_from_draws(bayesian, posterior.trace.flat)
        else:
            pilot = self._start[1]
            found = conflict.distances(bayesian, pilot.z[np.argmax(pilot.log_density)])
        return conflict.conflict_doubts(bayesian, found)


def sample(
    bayesian: BayesianModel, options: SamplerOptions, seed: Seed, progress: bool | None = None
) -> Posterior:
    """The draws, with every doubt about them."""
    survey = Survey(bayesian, seed)
    posterior = survey.draw(options, progress=progress)
    return posterior.doubted(*survey.conflicts(posterior))
