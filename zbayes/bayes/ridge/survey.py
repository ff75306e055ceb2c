"""The ridges of a density, as traced from one typical point, and what they show."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zbayes.bayes.ridge.frame import Frame
from zbayes.bayes.ridge.hamiltonian import Density, State, warm_up
from zbayes.bayes.ridge.joint import Lams, WeightedLam, joint_frames
from zbayes.bayes.ridge.profile import SHALLOW
from zbayes.bayes.ridge.tracing import Slice, Tracer, triangular_root

_TRIAL_JUMPS = 20
_STRAIGHT = 1.0
"""The bend of a ridge, in its own widths, up to which plain NUTS does about as well."""


class Landscape(NamedTuple):
    """A density on a vector, and the coordinates to trace it along."""

    density: Density
    lams: Lams
    axes: Sequence[int]
    """Those behind lam."""
    scales: Sequence[int] = ()
    """Those of centred hierarchies. Along each, the ridge is a funnel."""
    weighted_lam: WeightedLam | None = None
    """Where several numbers lie behind the lams, to move them together."""


def typical_point(
    density: Density, start: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A point of some mode, reached from near `start`, and the root of that mode's covariance."""
    for width in (*np.geomspace(1, 1e-3, 12), 0):
        moved = start + width * rng.uniform(-1, 1, len(start))
        state = State(moved, *density(moved))
        if np.isfinite(state.log_density + state.gradient.sum()):
            state, root = warm_up(density, state, rng)
            return state.position, root
    raise ValueError("The density or its gradient is not finite at the start. Give initvals=.")


def _separate_frame(
    land: Landscape, start: np.ndarray, whole_root: np.ndarray, rng: np.random.Generator
) -> Frame:
    """With a ridge along each axis and scale; failing that, along each axis, or along none."""
    axes = [*land.axes, *land.scales]
    others = np.setdiff1d(np.arange(len(start)), axes)
    order, count = np.r_[axes, others].astype(int), len(axes)
    # With the axes first, the rest of a triangular root is that of the others given the axes.
    root = triangular_root(whole_root[order])
    if axes:
        tracer = Tracer(land.density, land.lams, start, others, root[count:, count:], rng)
        strides = 0.3 / np.linalg.norm(np.linalg.inv(root[:count, :count]), axis=0)
        if (ridges := tracer.trace_all(axes, strides, land.scales)) and tracer.first:
            frame = Frame(land.density, order, tracer.first, ridges, root[:count, :count])
            if frame.complete or not land.scales:
                return frame
    if land.scales:
        return _separate_frame(land._replace(scales=()), start, whole_root, rng)
    return Frame(land.density, order, Slice(np.nan, start[order], root, 0), [], np.empty((0, 0)))


def _best_first(frames: list[Frame], point: np.ndarray, rng: np.random.Generator) -> list[Frame]:
    """By how well each describes the density where the jumps lead. NUTS diverges in a poor one."""
    misfits = np.zeros(len(frames))
    for _ in range(_TRIAL_JUMPS):
        for index, frame in enumerate(frames):
            state = frame.enter(point, rng)
            misfits[index] += frame.misfit(state)
            point = frame.leave(frame.jumps(state, rng)[0])[0]
    return [frames[index] for index in np.argsort(misfits)]


class Survey:
    """Traced from the typical point `start`, around which the covariance has this `root`."""

    def __init__(
        self, land: Landscape, start: np.ndarray, root: np.ndarray, rng: np.random.Generator
    ) -> None:
        self._separate = separate = _separate_frame(land, start, root, rng)
        self.frames = [separate]
        """NUTS works in the first."""
        self.traced = separate.complete and len(separate.axes) >= len(land.axes)
        if land.weighted_lam:
            joint = joint_frames(land.density, land.lams, land.weighted_lam, start, root, rng)
            self.traced &= all(frame and frame.complete for frame in joint)
            self.frames = _best_first([separate, *filter(None, joint)], start, rng)
        self.follows_funnels = sum(a.is_funnel for a in self.frames[0].axes) == len(land.scales)
        axes = [axis for frame in self.frames for axis in frame.axes]
        self.has_one_mode = self.traced and all(a.has_one_peak for a in axes if not a.is_funnel)
        self.starts_in_main_mode = all(a.depth_of_first < SHALLOW for a in axes if not a.is_funnel)
        self.is_straight = self.follows_funnels and all(a.bend < _STRAIGHT for a in axes)

    def covers(self, point: np.ndarray, rng: np.random.Generator) -> bool:
        """Whether another chain's typical point lies on these ridges, so that it can use them."""
        # Each of several ridges depends on the modes that the other numbers were held in.
        if not (self.has_one_mode or (self.traced and len(self.frames) == 1)):
            return False
        return self._separate.holds(self._separate.enter(point, rng))
