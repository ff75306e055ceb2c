"""The direct sampler: independence Metropolis chains over one batch of proposals."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from zbayes.bayes.diagnostics import Chains, pareto_k
from zbayes.bayes.samplers.proposal import Proposal, lay_out, sketch
from zbayes.bayes.samplers.target import Target
from zbayes.families.namespace import quietly

MOST_PARAMETERS = 10
"""Beyond this an independence sampler rejects too much."""
_HEAVIEST_WEIGHTS = 0.7
_PILOT, _SKETCH_PILOT = 1500, 400
_MOST_ROUNDS = 8
_BURN = 20
_MOST_THINNING = 30
_POOR = 0.3
"""A proposal that is less efficient may be missing some of the posterior."""


@dataclass(frozen=True)
class Weighted:
    """Proposals with their log-posterior and log importance weights."""

    z: np.ndarray
    log_density: np.ndarray
    log_weights: np.ndarray
    is_cut_off: bool
    """Whether the posterior still has mass where the proposal ends."""

    @cached_property
    def log_evidence(self) -> float:
        top = self.log_weights.max()
        return float(top + np.log(np.exp(self.log_weights - top).mean())) if top > -np.inf else top

    @cached_property
    def weights(self) -> np.ndarray:
        return np.exp(self.log_weights - self.log_evidence) / len(self.z)

    @cached_property
    def effective(self) -> float:
        return float(1 / (self.weights @ self.weights)) if self.log_evidence > -np.inf else 0.0

    @property
    def efficiency(self) -> float:
        return self.effective / len(self.z)

    @cached_property
    def pareto_k(self) -> float:
        return pareto_k(self.log_weights)

    @property
    def complaint(self) -> str | None:
        """Why no number of such draws could be trusted, if none could."""
        if self.pareto_k > _HEAVIEST_WEIGHTS:
            return f"its importance weights have Pareto k = {self.pareto_k:.2f}"
        return (
            "the posterior reaches beyond the range that it searched" if self.is_cut_off else None
        )

    def joined(self, other: Weighted) -> Weighted:
        """With more draws from the same proposal."""
        return Weighted(
            np.vstack([self.z, other.z]),
            np.append(self.log_density, other.log_density),
            np.append(self.log_weights, other.log_weights),
            self.is_cut_off,
        )

    def evenly(self, count: int) -> np.ndarray:
        """The indices of so many draws, spaced evenly through the weights."""
        return np.searchsorted(np.cumsum(self.weights), (np.arange(count) + 0.5) / count)


def weigh(target: Target, proposal: Proposal, count: int, rng: np.random.Generator) -> Weighted:
    z, log_proposal = proposal.draw(count, rng)
    landmarks, log_breadth = proposal.landmarks()
    log_density, at_landmarks = np.split(target.log_density(np.vstack([z, landmarks])), [count])
    *ends, peak = at_landmarks + log_breadth
    return Weighted(z, log_density, log_density - log_proposal, bool(max(ends) > peak - 7))


@quietly
def tuned(target: Target, rng: np.random.Generator) -> tuple[Proposal, Weighted] | None:
    """The proposal after a few pilot rounds, and its last pilot."""
    proposal = lay_out(target.guide)
    if proposal is None:
        return None
    best = proposal, pilot = proposal, weigh(target, proposal, _PILOT, rng)
    for attempt in range(1, 5):
        if pilot.efficiency > 0.8 - 0.15 * attempt or pilot.effective == 0:
            break
        proposal = proposal.adapted(pilot.z, pilot.log_weights)
        pilot = weigh(target, proposal, _PILOT * attempt, rng)
        if pilot.efficiency > best[1].efficiency / 2:
            best = proposal, pilot
    return best


@quietly
def sketched(target: Target, rng: np.random.Generator) -> tuple[Proposal, Weighted] | None:
    """As `tuned`, but first tries a proposal that costs a third as much."""
    if (proposal := sketch(target.guide)) is not None:
        pilot = weigh(target, proposal, _SKETCH_PILOT, rng)
        if 0.05 < pilot.efficiency < 0.5:
            proposal = proposal.adapted(pilot.z, pilot.log_weights)
            pilot = weigh(target, proposal, _SKETCH_PILOT, rng)
        if pilot.efficiency > _POOR:
            return proposal, pilot
    return tuned(target, rng)


def _retuned(target: Target, proposal: Proposal, rng: np.random.Generator) -> Proposal:
    """With heavier tails, and after more pilot rounds.

    A mode against the edge of the support gives a poor first guess, which is slow to mend.
    """
    best = proposal = proposal.widened()
    most = 0.0
    for _ in range(_MOST_ROUNDS):
        pilot = weigh(target, proposal, 4 * _PILOT, rng)
        if pilot.efficiency > most:
            best, most = proposal, pilot.efficiency
        if most > _POOR or pilot.effective == 0:
            break
        proposal = proposal.adapted(pilot.z, pilot.log_weights)
    return best


def _chain(log_weights: list[float], thresholds: list[float]) -> list[int]:
    """Which proposal the chain is at after each step."""
    here, level, path = 0, -math.inf, []
    for index, (weight, threshold) in enumerate(zip(log_weights, thresholds, strict=True)):
        if weight - threshold > level:
            here, level = index, weight
        path.append(here)
    return path


@dataclass
class DirectRun:
    z: np.ndarray
    """(chains, draws, coordinates)."""
    log_density: np.ndarray
    log_evidence: float
    diagnostics: dict[str, float]
    complaint: str | None
    """Why the run cannot be trusted, if it cannot."""


def _run(
    target: Target,
    proposal: Proposal,
    shape: tuple[int, int],
    thinning: int,
    rng: np.random.Generator,
) -> DirectRun:
    burn = _BURN * thinning
    chains, length = shape[0], burn + shape[1] * thinning
    batch = weigh(target, proposal, chains * length, rng)
    order = rng.permutation(chains * length).reshape(chains, length)
    thresholds = np.log(rng.random((chains, length))).tolist()
    paths = np.array(list(map(_chain, batch.log_weights[order].tolist(), thresholds)))
    kept = np.take_along_axis(order, paths[:, burn::thinning], axis=1)
    effective, slowest = batch.effective, Chains(batch.z.T[:, kept]).effective_sizes().min()
    complaint = batch.complaint
    if effective < min(400, kept.size / 10) or not slowest >= min(400, kept.size / 10):
        complaint = f"it has only {min(effective, slowest):.0f} effective draws"
    diagnostics = {
        "pareto_k": batch.pareto_k,
        "importance_ess": effective,
        "evaluations": len(batch.z),
        "acceptance": float(np.mean(np.diff(paths) > 0)),
        "log_evidence_se": math.sqrt(max(1 / max(effective, 1) - 1 / len(batch.z), 0)),
    }
    return DirectRun(
        batch.z[kept], batch.log_density[kept], batch.log_evidence, diagnostics, complaint
    )


@quietly
def sample_direct(
    target: Target,
    start: tuple[Proposal, Weighted],
    shape: tuple[int, int],
    rng: np.random.Generator,
) -> DirectRun:
    """Run (chains, draws). A run that fails its checks is tuned afresh and repeated."""
    proposal, pilot = start
    thinning = int(min(math.ceil(1.45 / max(pilot.efficiency, 0.01)), _MOST_THINNING))
    run = _run(target, proposal, shape, thinning, rng)
    for _ in range(2):
        if run.complaint is None:
            break
        proposal, thinning = _retuned(target, proposal, rng), min(2 * thinning, _MOST_THINNING)
        run = _run(target, proposal, shape, thinning, rng)
    return run


@quietly
def enlarged(
    target: Target, start: tuple[Proposal, Weighted], worth: int, rng: np.random.Generator
) -> Weighted | None:
    """The pilot, with as many more draws as make it `worth` so many. None if it fails a check."""
    proposal, batch = start
    if batch.effective < worth and batch.efficiency > _POOR:
        more = math.ceil(worth / batch.efficiency) - len(batch.z)
        batch = batch.joined(weigh(target, proposal, more, rng))
    return batch if batch.effective > 0.8 * worth and batch.complaint is None else None
