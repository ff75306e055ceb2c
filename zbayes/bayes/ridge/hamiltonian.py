"""The no-U-turn sampler on a plain function, with the tuning of its step and its metric.

PyMC's own works on a model's variables, and this one must work in a ridge's coordinates. It is
the multinomial form (Betancourt 2017), with the metric of Seyboldt, Carlson and Carpenter's nutpie.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

Density = Callable[[np.ndarray], tuple[float, np.ndarray]]
"""From a position to its log-density and the gradient of that."""
_HOPELESS, _DIVERGENT = 25.0, 1000.0
"""Errors in the energy: one that is never accepted, and one that PyMC calls a divergence."""
_MOST_WINDOWS = 40


class State(NamedTuple):
    position: np.ndarray
    log_density: float
    gradient: np.ndarray


class _End(NamedTuple):
    state: State
    momentum: np.ndarray
    force: np.ndarray
    energy_error: float = 0.0
    offset: int = 0


class _Tree(NamedTuple):
    first: _End
    last: _End
    chosen: _End
    log_weight: float
    momenta: np.ndarray


@dataclass
class Path:
    """What happened in one transition."""

    energy: float
    """At its start. That of the draw is more by `energy_error`."""
    energy_error: float = 0.0
    worst_error: float = 0.0
    offset: int = 0
    """The steps from its start to the draw."""
    steps: int = 0
    depth: int = 0
    accepted: float = 0.0
    diverged: bool = False
    left_support: bool = False
    cut_short: bool = False


def _turned(near: _Tree, far: _Tree, momenta: np.ndarray) -> bool:
    if momenta @ near.first.momentum <= 0 or momenta @ far.last.momentum <= 0:
        return True
    if near.first is near.last:
        return False
    # A turn can hide in the join of two halves that each look straight.
    early, late = near.momenta + far.first.momentum, far.momenta + near.last.momentum
    ends = (
        (early, near.first),
        (early, far.first),
        (late, near.last),
        (late, far.last),
    )
    return any(total @ end.momentum <= 0 for total, end in ends)


def _power(matrix: np.ndarray, exponent: float) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 1e-12) ** exponent) @ vectors.T


class Hamiltonian:
    """`root` takes uncorrelated steps of unit size to steps of the position."""

    def __init__(
        self,
        density: Density,
        root: np.ndarray,
        rng: np.random.Generator,
        target_accept: float,
        most_depth: int,
    ) -> None:
        self._density, self.root, self._rng = density, root, rng
        self._target, self._most_depth = target_accept, most_depth
        self.step_size, self._tuned = 0.8 / len(root) ** 0.25, 0
        self._seen: list[State] = []

    def _is_at_wall(self, state: State, force: np.ndarray) -> bool:
        """Whether the support ends within a step, which makes the force huge."""
        downhill = self.root @ (force * (-self.step_size / np.linalg.norm(force)))
        return (
            bool(np.isfinite(downhill).all())
            and self._density(state.position + downhill)[0] == -math.inf
        )

    def _was_flung(self, start: _End, step: float) -> bool:
        """Whether the path had blown up before this step, and for another reason than a wall.

        In a funnel's neck it does, and is then thrown out of the support. That is a divergence.
        """
        momentum = start.momentum + (step / 2) * start.force
        kick = float(momentum @ momentum - start.momentum @ start.momentum) / 2
        blown_up = start.energy_error + max(kick, 0) > _HOPELESS
        return blown_up and not self._is_at_wall(start.state, start.force)

    def _leaf(self, start: _End, step: float, path: Path) -> _Tree | None:
        momentum = start.momentum + (step / 2) * start.force
        position = start.state.position + self.root @ (step * momentum)
        state = State(position, *self._density(position))
        force = state.gradient @ self.root
        momentum += (step / 2) * force
        gain = path.energy + state.log_density - float(momentum @ momentum) / 2
        path.steps += 1
        if not abs(gain) <= abs(path.worst_error):
            path.worst_error = math.inf if math.isnan(gain) else -gain
        if not gain > -_HOPELESS:
            path.left_support = state.log_density == -math.inf or self._is_at_wall(state, force)
            if not gain > -_DIVERGENT:
                path.diverged = not path.left_support or self._was_flung(start, step)
            if path.left_support or path.diverged:
                return None
        path.accepted += math.exp(min(gain, 0.0))
        end = _End(state, momentum, force, -gain, start.offset + (1 if step > 0 else -1))
        return _Tree(end, end, end, gain, momentum)

    def _tree(self, start: _End, step: float, depth: int, path: Path) -> _Tree | None:
        """None if it turns back or fails."""
        if depth == 0:
            return self._leaf(start, step, path)
        near = self._tree(start, step, depth - 1, path)
        far = near and self._tree(near.last, step, depth - 1, path)
        if near is None or far is None or _turned(near, far, total := near.momenta + far.momenta):
            return None
        weight = float(np.logaddexp(near.log_weight, far.log_weight))
        taken = far if self._rng.random() < math.exp(far.log_weight - weight) else near
        return _Tree(near.first, far.last, taken.chosen, weight, total)

    def move(self, state: State) -> tuple[State, Path]:
        start = _End(state, self._rng.standard_normal(len(self.root)), state.gradient @ self.root)
        path = Path(float(start.momentum @ start.momentum) / 2 - state.log_density)
        chosen = self._choose(start, path)
        path.energy_error, path.offset = chosen.energy_error, chosen.offset
        return chosen.state, path

    def _choose(self, start: _End, path: Path) -> _End:
        rng = self._rng
        whole, step = _Tree(start, start, start, 0.0, start.momentum), self.step_size
        while path.depth < self._most_depth:
            if rng.random() < 0.5:
                whole, step = _Tree(whole.last, whole.first, *whole[2:]), -step
            added = self._tree(whole.last, step, path.depth, path)
            path.depth += 1
            if added is None:
                return whole.chosen
            odds = math.exp(min(added.log_weight - whole.log_weight, 0.0))
            chosen = added.chosen if rng.random() < odds else whole.chosen
            if _turned(whole, added, total := whole.momenta + added.momenta):
                return chosen
            weight = float(np.logaddexp(whole.log_weight, added.log_weight))
            whole = _Tree(whole.first, added.last, chosen, weight, total)
        path.cut_short = True
        return whole.chosen

    def learn(self, state: State, path: Path) -> None:
        self._tuned += 1
        miss = path.accepted / path.steps - self._target
        self.step_size *= math.exp(3 * miss / (self._tuned + 2) ** 0.65)
        self._seen.append(state)

    def refit_metric(self, restart: bool) -> None:
        """To the geometric mean of the positions' covariance and the gradients' inverse one."""
        moves = np.linalg.solve(self.root, np.array([one.position for one in self._seen]).T)
        forces = (np.array([one.gradient for one in self._seen]) @ self.root).T
        self._seen, self._tuned = [], 0 if restart else self._tuned // 4
        scale = np.sqrt(moves.std(axis=1) / forces.std(axis=1))
        if not np.all((scale > 1e-12) & (scale < 1e12)):  # The chain has not moved.
            return
        size, count = moves.shape
        # What few draws cannot show is left as it was.
        shrink = 0.2 * size / count * np.eye(size)
        spread = np.cov(moves / scale[:, None]) + shrink
        pull = np.cov(forces * scale[:, None]) + shrink
        half, inverse_half = _power(pull, 0.5), _power(pull, -0.5)
        metric = inverse_half @ _power(half @ spread @ half, 0.5) @ inverse_half
        self.root = (self.root * scale) @ _power(metric, 0.5)
        if restart:
            self.step_size = 0.5 / size**0.25


def warm_up(density: Density, start: State, rng: np.random.Generator) -> tuple[State, np.ndarray]:
    """From anywhere to a typical point of some mode, and the root of that mode's covariance."""
    root = np.diag(1 / np.sqrt(np.clip(np.abs(start.gradient), 1, 1e20)))
    sampler, state = Hamiltonian(density, root, rng, target_accept=0.7, most_depth=6), start
    lengths = [10, 15, 25, 40 + len(root) // 2]
    for _ in range(_MOST_WINDOWS):
        before = state.log_density
        for _ in range(lengths[0]):
            state, path = sampler.move(state)
            sampler.learn(state, path)
        sampler.refit_metric(restart=True)
        # A chain that is still climbing has not reached a mode, so its window does not count.
        if state.log_density - before < 10 + 3 * math.sqrt(len(root)):
            lengths.pop(0)
        if not lengths:
            break
    return state, sampler.root
