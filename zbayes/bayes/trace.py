"""Draws and sampler statistics as plain arrays, with their diagnostics and their ArviZ form."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from zbayes._messages import listing
from zbayes._version import __version__
from zbayes.bayes.checks.loo import pointwise_loglik
from zbayes.bayes.diagnostics import Chains
from zbayes.families.namespace import quietly
from zbayes.likelihood.problem import Problem

_RHAT_LIMIT = 1.01
_LEAST_ESS = 400


def end_to_end(draws: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Chain after chain."""
    return {name: value.reshape(-1, *value.shape[2:]) for name, value in draws.items()}


@quietly
def convergence(scalars: Mapping[str, np.ndarray]) -> tuple[dict[str, float], list[str]]:
    """The worst effective sample size and R-hat, and what they put in doubt."""
    if not scalars:
        return {"ess_bulk": np.inf, "r_hat": 0.0}, []
    chains, doubts = Chains(np.stack(list(scalars.values()))), []
    ess = dict(zip(scalars, chains.effective_sizes(), strict=True))
    found = {"ess_bulk": float(np.min(list(ess.values())))}
    if few := [name for name, value in ess.items() if not value >= _LEAST_ESS]:
        doubts.append(
            f"The effective sample size is only {found['ess_bulk']:.0f} "
            f"({listing(few)}), so intervals are rough. Take more draws."
        )
    if any(len(value) == 1 for value in scalars.values()):
        return found, [*doubts, "With one chain there is no R-hat to check convergence by."]
    rhat = dict(zip(scalars, chains.r_hats(), strict=True))
    found["r_hat"] = float(np.max(list(rhat.values())))
    if apart := [name for name, value in rhat.items() if not value <= _RHAT_LIMIT]:
        doubts.append(
            f"The chains disagree: R-hat reaches {found['r_hat']:.3f} "
            f"({listing(apart)}). Do not rely on this fit; take more draws."
        )
    return found, doubts


def divergence_doubts(count: int) -> list[str]:
    if not count:
        return []
    return [
        f"NUTS had {count} divergences, so part of the posterior may be unexplored. "
        "Raise target_accept, or use stronger priors."
    ]


@dataclass
class Trace:
    draws: dict[str, np.ndarray]
    """Free variables, parameters and group effects, each starting (chains, draws)."""
    statistics: dict[str, np.ndarray]
    sampler: str
    options: dict[str, Any]
    diagnostics: dict[str, float] = field(default_factory=dict)
    log_evidence: float | None = None
    """With the priors as they multiply out, which a prior on the tail leaves unnormalised."""

    @property
    def flat(self) -> dict[str, np.ndarray]:
        return end_to_end(self.draws)

    @property
    def converged(self) -> bool:
        """As `diagnose` found."""
        found = self.diagnostics
        return found["ess_bulk"] >= _LEAST_ESS and found.get("r_hat", np.inf) <= _RHAT_LIMIT

    def scalars(self, problem: Problem) -> dict[str, np.ndarray]:
        """The reported quantities one by one, each (chains, draws)."""
        found = {name: self.draws[name] for name in problem.names}
        found |= {f"{g.name}_sigma": self.draws[f"{g.name}_sigma"] for g in problem.model.groups}
        for group in problem.model.groups:
            effects = np.moveaxis(self.draws[group.name], -1, 0)
            found |= {f"{group.name}[{k}]": v for k, v in zip(group.levels, effects, strict=True)}
        return found

    def ranked_alike(self, problem: Problem) -> dict[str, np.ndarray]:
        """`scalars` for diagnostics, which go by ranks: a scale that underflows has its log's."""
        found = self.scalars(problem)
        if problem.model.log_scale and problem.model.log_scale in self.draws:
            found[problem.family.scale] = self.draws[problem.model.log_scale]
        return found

    def diagnose(self, problem: Problem) -> list[str]:
        """Record the worst R-hat and effective sample size, and return what they put in doubt."""
        found, doubts = convergence(self.ranked_alike(problem))
        self.diagnostics |= found
        return doubts

    def groups(self, problem: Problem, log_likelihood: bool = True) -> dict[str, Any]:
        """The ArviZ groups, as xarray Datasets."""
        import xarray

        chains, length = self.draws[problem.names[0]].shape
        sample = {"chain": np.arange(chains), "draw": np.arange(length)}
        observation = {"y_dim_0": np.arange(problem.data.n)}
        levels = {group.dimension: group.levels for group in problem.model.groups}
        extra = {g.name + end: (g.dimension,) for g in problem.model.groups for end in ("", "_z")}
        attrs = {
            "inference_library": "zbayes",
            "inference_library_version": __version__,
            "sampler": self.sampler,
        }
        posterior = {k: ((*sample, *extra.get(k, ())), v) for k, v in self.draws.items()}
        statistics = {name: (tuple(sample), value) for name, value in self.statistics.items()}
        observed = np.repeat(problem.data.values, problem.data.count)
        groups = {
            "posterior": xarray.Dataset(posterior, sample | levels, attrs),
            "sample_stats": xarray.Dataset(statistics, sample, attrs),
            "observed_data": xarray.Dataset({"y": ("y_dim_0", observed)}, observation),
        }
        if log_likelihood:
            terms = pointwise_loglik(problem, self.draws)[..., problem.observation_index]
            variables = {"y": ((*sample, "y_dim_0"), terms)}
            groups["log_likelihood"] = xarray.Dataset(variables, sample | observation)
        return groups
