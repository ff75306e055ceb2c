"""The highest that a density gets at each step along one coordinate."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from zbayes.bayes.ridge.ascent import Ascent, Top
from zbayes.bayes.ridge.hamiltonian import Density
from zbayes.bayes.ridge.joint import Lams

STRIDE, _KNEE = 0.1, 4.0
"""A step moves lam by 0.4 near 0, and by a tenth of itself far from it."""
_FAR_LAM, FURTHEST_LAM = 20.0, 1000.0
DEEP = 25.0
SHALLOW = 8.0
"""A typical point of the main mode lies less than this below its top."""
_MOST_STEPS = 150


class Profile(NamedTuple):
    points: list[Top]
    """In order along the coordinate."""
    complete: bool
    """Whether it was followed as far as another mode could lie."""

    def tops(self) -> list[int]:
        """The points that are higher than those on either side."""
        heights = np.array([-np.inf, *(one.height for one in self.points), -np.inf])
        is_top = (heights[1:-1] >= heights[:-2]) & (heights[1:-1] > heights[2:])
        return np.flatnonzero(is_top).tolist()


def spaced(lams: np.ndarray) -> np.ndarray:
    """On the scale on which the steps are even."""
    return np.arcsinh(lams / _KNEE)


def _held(density: Density, axis: int, position: np.ndarray) -> tuple[float, np.ndarray]:
    """The density, with no pull along one coordinate."""
    value, gradient = density(position)
    gradient[axis] = 0
    return value, gradient


def _walk(
    density: Density, lams: Lams, axis: int, first: Top, stride: float, tolerance: float
) -> Profile:
    ascent, across = Ascent(tolerance, most_steps=100), partial(_held, density, axis)
    path, slope, failures = [first], np.eye(1, len(first.position), axis)[0], 0
    now, highest = lams(first.position), first.height
    while len(path) < _MOST_STEPS and failures < 12:
        last = path[-1]
        guess = last.position + stride * slope
        too_long = not np.abs(spaced(lams(guess)) - spaced(now)).max() < 3 * STRIDE
        top = None if too_long else ascent.climb(across, guess)
        if top is None:
            stride, failures = stride / 2, failures + 1
            continue
        before, now = now, lams(top.position)
        changes = np.abs(spaced(now) - spaced(before))
        moved, slope = np.argmax(changes), (top.position - last.position) / stride
        path.append(top)
        highest, failures = max(highest, top.height), 0
        is_past = changes[moved] < 1e-4 or abs(now[moved]) > max(_FAR_LAM, abs(before[moved]))
        if (is_past and top.height < highest - DEEP) or abs(now[moved]) > FURTHEST_LAM:
            return Profile(path, True)
        stride *= float(np.clip(STRIDE / max(changes[moved], 1e-9), 0.5, 2))
    return Profile(path, False)


def profile(density: Density, lams: Lams, axis: int, first: Top, tolerance: float) -> Profile:
    """Both ways from `first`, with each height found to within about `tolerance`."""
    down, up = (_walk(density, lams, axis, first, stride, tolerance) for stride in (-0.05, 0.05))
    return Profile(down.points[:0:-1] + up.points, down.complete and up.complete)
