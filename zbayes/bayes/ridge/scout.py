"""A quick look for a second mode, in a model too large to trace cheaply.

Tracing fits a full covariance at each step. This fits only a shift and a stretch of the one that
the warm-up found, on a few points, so it is trusted only when no other mode comes near.
"""

from __future__ import annotations

import numpy as np

from zbayes.bayes.ridge.ascent import Ascent, Top
from zbayes.bayes.ridge.hamiltonian import Density
from zbayes.bayes.ridge.joint import Lams, Means
from zbayes.bayes.ridge.profile import DEEP, SHALLOW, profile
from zbayes.bayes.ridge.survey import Landscape
from zbayes.bayes.ridge.tracing import triangular_root

_PAIRS = 4
_TOLERANCE = 0.2
_ROOT_HALF = 0.5**0.5


class _Bound:
    """A lower bound on a slice's mass. A position holds its place, its shift and its stretch."""

    def __init__(
        self,
        density: Density,
        axis: int,
        start: np.ndarray,
        root: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        self._density, self._axis, self._start = density, axis, start
        self._others = np.delete(np.arange(len(start)), axis)
        self._root = triangular_root(root[np.r_[axis, self._others]])[1:, 1:]
        signs = rng.choice([-1.0, 1.0], (_PAIRS, len(self._others)))
        self._signs = np.vstack([signs, -signs])

    def point(self, position: np.ndarray, offset: np.ndarray | float = 0.0) -> np.ndarray:
        point = self._start.copy()
        point[self._axis] += position[0]
        point[self._others] += self._root @ (position[1 : len(point)] + offset)
        return point

    def density(self, position: np.ndarray) -> tuple[float, np.ndarray]:
        log_stretch = position[len(self._start) :] * _ROOT_HALF
        offsets = self._signs * np.exp(log_stretch)
        found = [self._density(self.point(position, offset)) for offset in offsets]
        values, gradients = map(np.array, zip(*found, strict=True))
        forces = gradients[:, self._others] @ self._root
        by_stretch = ((forces * offsets).mean(axis=0) + 1) * _ROOT_HALF
        return values.mean() + log_stretch.sum(), np.r_[0, forces.mean(axis=0), by_stretch]


def _summit(three: list[Top]) -> float:
    """The height of a peak that may be too narrow for the steps, by a parabola through them."""
    places = np.array([one.position[0] for one in three]) - three[1].position[0]
    curve, slope, height = np.polyfit(places, [one.height for one in three], 2)
    return float(height - slope**2 / (4 * curve))


def _has_one_peak(
    density: Density,
    lams: Lams,
    axis: int,
    start: np.ndarray,
    root: np.ndarray,
    rng: np.random.Generator,
) -> bool:
    bound = _Bound(density, axis, start, root, rng)
    if not (first := Ascent(_TOLERANCE, 100).climb(bound.density, np.zeros(2 * len(start) - 1))):
        return False
    found = profile(bound.density, lambda at: lams(bound.point(at)), 0, first, _TOLERANCE)
    points, tops = found.points, found.tops()
    if not found.complete or not all(one.converged for one in points):
        return False
    inner = range(1, len(points) - 1)
    heights = [_summit(points[i - 1 : i + 2]) if i in inner else points[i].height for i in tops]
    starts_there = first.height > max(heights) - SHALLOW
    return starts_there and sum(height > max(heights) - DEEP for height in heights) == 1


def has_one_mode(
    land: Landscape, start: np.ndarray, root: np.ndarray, rng: np.random.Generator
) -> bool:
    """Whether one mode has all the mass, and the typical point `start`. False if in doubt.

    Around `start`, the covariance has this `root`.
    """
    if not all(_has_one_peak(land.density, land.lams, a, start, root, rng) for a in land.axes):
        return False
    if not land.weighted_lam:
        return True
    means = Means(land.density, land.weighted_lam, [np.ones(len(land.lams(start)))])
    return _has_one_peak(means.density, means.lams, 0, *means.extended(start, root), rng)
