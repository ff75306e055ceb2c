"""One Markov chain: NUTS in the ridges' coordinates, and a jump along each ridge, in turn."""

from __future__ import annotations

import numpy as np

from zbayes.bayes.ridge.frame import Frame
from zbayes.bayes.ridge.hamiltonian import Density, Hamiltonian, Path, State, warm_up
from zbayes.bayes.ridge.joint import Lams, WeightedLam, joint_frames
from zbayes.bayes.ridge.tracing import Slice, Tracer, triangular_root

_METRIC_UPDATES = (40, 120)
_TRIAL_JUMPS = 20


def _jittered(density: Density, point: np.ndarray, rng: np.random.Generator) -> State:
    for width in (*np.geomspace(1, 1e-3, 12), 0):
        moved = point + width * rng.uniform(-1, 1, len(point))
        state = State(moved, *density(moved))
        if np.isfinite(state.log_density + state.gradient.sum()):
            return state
    raise ValueError("The density or its gradient is not finite at the start. Give initvals=.")


def _separate_frame(
    density: Density,
    lam: Lams,
    axes: list[int],
    start: np.ndarray,
    root: np.ndarray,
    rng: np.random.Generator,
) -> Frame:
    """With a ridge along each axis, or with none if they cannot be traced."""
    others = np.setdiff1d(np.arange(len(start)), axes)
    order, count = np.r_[axes, others].astype(int), len(axes)
    # With the axes first, the rest of a triangular root is that of the others given the axes.
    root = triangular_root(root[order])
    if axes:
        tracer = Tracer(density, lam, start, others, root[count:, count:], rng)
        strides = 0.3 / np.linalg.norm(np.linalg.inv(root[:count, :count]), axis=0)
        if (ridges := tracer.trace_all(axes, strides)) and tracer.first:
            return Frame(density, order, tracer.first, ridges, root[:count, :count])
    return Frame(density, order, Slice(np.nan, start[order], root, 0), [], np.empty((0, 0)))


def _best_first(frames: list[Frame], point: np.ndarray, rng: np.random.Generator) -> list[Frame]:
    """By how well each describes the density where the jumps lead. NUTS diverges in a poor one."""
    misfits = np.zeros(len(frames))
    for _ in range(_TRIAL_JUMPS):
        for index, frame in enumerate(frames):
            state = frame.enter(point)
            misfits[index] += frame.misfit(state)
            point = frame.leave(frame.jumps(state, rng)[0])[0]
    return [frames[index] for index in np.argsort(misfits)]


class Chain:
    """Each chain warms up and traces the ridges for itself, so R-hat checks that work too.

    Give `weighted_lam` where several numbers lie behind the lams, to jump with them together.
    """

    _state: State

    def __init__(
        self,
        density: Density,
        lam: Lams,
        axes: list[int],
        start: np.ndarray,
        rng: np.random.Generator,
        target_accept: float,
        most_depth: int,
        weighted_lam: WeightedLam | None = None,
    ) -> None:
        warm, root = warm_up(density, _jittered(density, start, rng), rng)
        frames = [_separate_frame(density, lam, axes, warm.position, root, rng)]
        self.traced = frames[0].complete and len(frames[0].axes) == len(axes)
        if weighted_lam:
            joint = joint_frames(density, lam, weighted_lam, warm.position, root, rng)
            self.traced &= all(frame and frame.complete for frame in joint)
            frames = _best_first([*frames, *filter(None, joint)], warm.position, rng)
        self._frame, *self._other_frames = frames
        self._axes = [axis for frame in (*self._other_frames, self._frame) for axis in frame.axes]
        self._modes, self._crossings = np.zeros((2, len(self._axes)), int)
        self._rng, self._tuned, self.draws = rng, 0, 0
        self.nuts = Hamiltonian(
            self._frame.density, self._frame.root, rng, target_accept, most_depth
        )
        self.restart_at(warm.position)
        # Far off the ridge these coordinates are no help, and a chain could stay there.
        on_ridge = self._state.position.copy()
        on_ridge[len(self._frame.axes) :] = 0
        centre = State(on_ridge, *self._frame.density(on_ridge))
        if centre.log_density - self._state.log_density > 10 + len(start):
            self._state = centre

    def restart_at(self, point: np.ndarray) -> None:
        """For when another step has moved the point, or changed the density."""
        self._state = self._frame.enter(point)

    @property
    def mixing(self) -> float:
        """The changes of mode so far, over those of independent draws, for the worst axis."""
        pairs = zip(self._axes, self._crossings, strict=True)
        return min(((n + 3) / (a.crossing_rate * self.draws + 3) for a, n in pairs), default=1.0)

    def _jump(self) -> np.ndarray:
        """Along every ridge in turn. Returns the mode that each ends in."""
        modes = []
        for frame in self._other_frames:
            state, own = frame.jumps(frame.enter(self._frame.leave(self._state)[0]), self._rng)
            self.restart_at(frame.leave(state)[0])
            modes += own
        self._state, own = self._frame.jumps(self._state, self._rng)
        return np.array(modes + own, int)

    def advance(self, tuning: bool) -> tuple[np.ndarray, float, Path]:
        """The next point, its log-density, and the path of its NUTS transition."""
        self._state, path = self.nuts.move(self._state)
        before, self._modes = self._modes, self._jump()
        if tuning:
            self._tuned += 1
            self.nuts.learn(self._state, path)
            if self._tuned in _METRIC_UPDATES:
                self.nuts.refit_metric(restart=False)
        else:
            self.draws += 1
            self._crossings += self._modes != before
        return *self._frame.leave(self._state), path
