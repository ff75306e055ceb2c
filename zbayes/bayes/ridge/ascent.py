"""Climbing a density to its nearest peak.

It is L-BFGS. SciPy's stops at the first step outside the support, and cannot carry what it has
learnt of the curvature from one place on a ridge to the next.
"""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np

from zbayes.bayes.ridge.hamiltonian import Density, State

_MEMORY, _MOST_TRIALS = 20, 60


class Top(NamedTuple):
    position: np.ndarray
    height: float
    converged: bool


def _is_finite(state: State) -> bool:
    return bool(np.isfinite(state.log_density + state.gradient.sum()))


class Ascent:
    """Climbs until a step promises less than `tolerance`, in log-density."""

    def __init__(self, tolerance: float, most_steps: int) -> None:
        self._tolerance, self._most_steps = tolerance, most_steps
        self._pairs: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=_MEMORY)

    def _direction(self, gradient: np.ndarray) -> np.ndarray:
        if not self._pairs:
            return gradient / max(float(np.abs(gradient).max(initial=0)), 1.0)
        direction, shares = gradient.copy(), []
        for move, bend in reversed(self._pairs):
            shares.append(move @ direction / (move @ bend))
            direction -= shares[-1] * bend
        move, bend = self._pairs[-1]
        direction *= move @ bend / (bend @ bend)
        for (move, bend), share in zip(self._pairs, reversed(shares), strict=True):
            direction += (share - bend @ direction / (move @ bend)) * move
        return direction

    @staticmethod
    def _search(density: Density, state: State, direction: np.ndarray) -> State | None:
        """A higher point along the line, where it is less steep if there is one."""
        slope, best = state.gradient @ direction, None
        near, far, length = 0.0, np.inf, 1.0
        for _ in range(_MOST_TRIALS):
            position = state.position + length * direction
            trial = State(position, *density(position))
            if not (_is_finite(trial) and trial.log_density > state.log_density):
                far = length
            elif trial.gradient @ direction > 0.9 * slope:
                near, best = length, trial
            else:
                return trial
            length = 4 * length if far == np.inf else near + 0.3 * (far - near)
        return best

    def climb(self, density: Density, start: np.ndarray) -> Top | None:
        """None if the start is outside the support."""
        state, calm = State(start, *density(start)), 0
        if not _is_finite(state):
            return None
        for _ in range(self._most_steps):
            direction = self._direction(state.gradient)
            promise = state.gradient @ direction
            # One small promise may only mean that the curvature is not yet known.
            calm = calm + 1 if promise < self._tolerance else 0
            higher = None if calm > 2 or not promise else self._search(density, state, direction)
            if higher is None:
                if calm or not self._pairs:
                    return Top(state.position, state.log_density, calm > 0)
                self._pairs.clear()
                continue
            move, bend = higher.position - state.position, state.gradient - higher.gradient
            if move @ bend > 0:
                self._pairs.append((move, bend))
            state = higher
        return Top(state.position, state.log_density, False)
