"""One Markov chain: NUTS in the ridges' coordinates, and a jump along each ridge, in turn."""

from __future__ import annotations

import numpy as np

from zbayes.bayes.ridge.hamiltonian import Hamiltonian, Path, State
from zbayes.bayes.ridge.survey import Landscape, Survey, typical_point

_METRIC_UPDATES = (40, 120)
_SELDOM = 10
"""With one mode, the draws from jump to jump. A few are kept for a mode that was underrated."""


class Chain:
    """It warms up for itself, and traces the ridges too unless that ends on those of `shared`."""

    _state: State

    def __init__(
        self,
        land: Landscape,
        start: np.ndarray,
        rng: np.random.Generator,
        target_accept: float,
        most_depth: int,
        shared: Survey | None = None,
    ) -> None:
        point, root = typical_point(land.density, start, rng)
        if shared and shared.covers(point, rng):
            self.survey = shared
        else:
            self.survey = Survey(land, point, root, rng)
        self._frame, *self._other_frames = self.survey.frames
        self._axes = [axis for frame in (*self._other_frames, self._frame) for axis in frame.axes]
        self._modes, self._crossings = np.zeros((2, len(self._axes)), int)
        is_easy = self.survey is shared and shared.has_one_mode and not land.scales
        self._draws_a_jump = _SELDOM if is_easy else 1
        self._rng, self._tuned, self.draws = rng, 0, 0
        self.nuts = Hamiltonian(
            self._frame.density, self._frame.root, rng, target_accept, most_depth
        )
        self.restart_at(point)
        # Far off the ridge these coordinates are no help, and a chain could stay there.
        on_ridge = self._state.position.copy()
        on_ridge[len(self._frame.axes) :] = 0
        centre = State(on_ridge, *self._frame.density(on_ridge))
        if centre.log_density - self._state.log_density > 10 + len(start):
            self._state = centre

    def restart_at(self, point: np.ndarray) -> None:
        """For when another step has moved the point, or changed the density."""
        self._state = self._frame.enter(point, self._rng)

    @property
    def mixing(self) -> float:
        """The changes of mode so far, over those of independent draws, for the worst axis."""
        pairs = zip(self._axes, self._crossings, strict=True)
        rates = [(n + 3) / (a.crossing_rate * self.draws + 3) for a, n in pairs if not a.is_funnel]
        return min(rates, default=1.0)

    def _jump(self) -> np.ndarray:
        """Along every ridge in turn. Returns the mode that each ends in."""
        modes, rng = [], self._rng
        for frame in self._other_frames:
            state, own = frame.jumps(frame.enter(self._frame.leave(self._state)[0], rng), rng)
            self.restart_at(frame.leave(state)[0])
            modes += own
        self._state, own = self._frame.jumps(self._state, rng)
        return np.array(modes + own, int)

    def advance(self, tuning: bool) -> tuple[np.ndarray, float, Path]:
        """The next point, its log-density, and the path of its NUTS transition."""
        self._state, path = self.nuts.move(self._state)
        before = self._modes
        if (self._tuned + self.draws) % self._draws_a_jump == 0:
            self._modes = self._jump()
        if tuning:
            self._tuned += 1
            self.nuts.learn(self._state, path)
            if self._tuned in _METRIC_UPDATES:
                self.nuts.refit_metric(restart=False)
        else:
            self.draws += 1
            self._crossings += self._modes != before
        return *self._frame.leave(self._state), path
