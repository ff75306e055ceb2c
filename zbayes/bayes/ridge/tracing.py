"""Following a density's ridge along one coordinate.

At each value of the coordinate, a normal distribution is fitted to the other variables by
variational inference on a fixed sample. A peak would not do: that of a hierarchy lies far from
its mass.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import optimize

from zbayes.bayes.ridge.hamiltonian import Density

_DEEP = 25.0
"""This far below the top, in log-density, there is no mass to speak of."""
_DEEP_FUNNEL = 10.0
"""A funnel has no other mode to look for, and its neck soon outruns a double's digits."""
_FAR_LAM = 20.0
_MOST_SLICES = 100
_ROOT_HALF = 0.5**0.5


class Slice(NamedTuple):
    """The other variables at one `place`: their mean, their covariance's root, and their mass."""

    place: float
    mean: np.ndarray
    root: np.ndarray
    log_mass: float


@dataclass
class Ridge:
    slices: list[Slice]
    """In order of place."""
    complete: bool
    """Whether it was followed as far as another mode could lie."""
    is_funnel: bool = False
    """Whether it runs along the scale of a centred hierarchy, and not along lam."""


def triangular_root(root: np.ndarray) -> np.ndarray:
    """The lower triangular root of the same covariance, with a positive diagonal."""
    lower = np.linalg.qr(root.T, mode="r").T
    return lower * np.sign(np.diag(lower))


def _along(last: Slice, before: Slice | None, place: float) -> Slice:
    """The slice that a straight ridge would have there."""
    if before is None:
        return last._replace(place=place)
    reach = (place - last.place) / (last.place - before.place)
    scale, earlier = np.diag(last.root), np.diag(before.root)
    shape = last.root / scale + reach * (last.root / scale - before.root / earlier)
    return Slice(
        place,
        last.mean + reach * (last.mean - before.mean),
        shape * scale * (scale / earlier) ** reach,
        last.log_mass + reach * (last.log_mass - before.log_mass),
    )


def _surprise(found: Slice, guess: Slice) -> float:
    """How far a slice is from its guess, roughly in standard deviations."""
    shift = np.linalg.solve(found.root, np.c_[guess.mean - found.mean, guess.root - found.root])
    # The many entries of a large root each carry some noise.
    stretch = np.sum(shift[:, 1:] ** 2) / max(np.sqrt(len(shift)), 2)
    return float(
        np.sqrt(np.sum(shift[:, 0] ** 2) + stretch + (found.log_mass - guess.log_mass) ** 2)
    )


class _Climb:
    """Raises the lower bound on a slice's mass, in units in which its curvature is near 1.

    The sample's spread is `reach` times the slice's.
    """

    def __init__(
        self, density: Density, normals: np.ndarray, guess: Slice, reach: float, slack: float
    ) -> None:
        self._density, self._normals, self._guess, self._reach = density, normals, guess, reach
        self._slack = slack
        self.best: Slice | None = None
        self.converged = self.left_support = False
        size = len(guess.mean)
        self._below, self._highest = np.tril_indices(size, -1), -np.inf
        with contextlib.suppress(StopIteration):
            start = np.zeros(size * (size + 3) // 2)
            optimize.minimize(
                self._loss, start, jac=True, method="L-BFGS-B", options={"maxfun": 10}
            )

    def _loss(self, change: np.ndarray) -> tuple[float, np.ndarray]:
        guess, reach, size = self._guess, self._reach, len(self._guess.mean)
        shift, log_stretch, shear = np.split(change, [size, 2 * size])
        factor = np.diag(np.exp(log_stretch * _ROOT_HALF))
        factor[self._below] = shear
        mean, root = guess.mean + guess.root @ shift, guess.root @ factor
        value, gradients = self._density(mean + reach * self._normals @ root.T)
        forces, log_volume = gradients @ guess.root, np.log(np.diag(root)).sum()
        by_factor = forces.T @ self._normals / len(forces)
        by_stretch = (np.diag(by_factor) * np.diag(factor) + reach) * _ROOT_HALF
        slope = np.r_[forces.mean(axis=0), reach * by_stretch, reach * by_factor[self._below]]
        bound = value + reach**2 * (log_volume + size / 2)
        if not np.isfinite(bound + slope.sum()):
            self.left_support, bound = True, -np.inf
            if self.best is None:
                raise StopIteration
        if bound > self._highest:
            self._highest = bound
            self.best = Slice(guess.place, mean, root, bound + (1 - reach**2) * log_volume)
            shortfall = slope[:size] @ slope[:size] + slope[size:] @ slope[size:] / reach**2
            if shortfall < self._slack:
                self.converged = True
                raise StopIteration
        # A line search copes better with a ledge than with a cliff.
        ledge = self._highest - 10
        return (-bound, -slope) if bound > ledge else (-ledge, np.zeros(len(change)))


class Tracer:
    """Traces from the point `start`, where the `others` have a covariance with this `root`."""

    def __init__(
        self,
        density: Density,
        lam: Callable[[np.ndarray], np.ndarray],
        start: np.ndarray,
        others: np.ndarray,
        root: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        self._density, self._lam, self._start, self._others = density, lam, start, others
        size = len(others)
        # Several ridges' errors add up, and a variable's other mode can magnify them.
        count = min(len(start) - size, 3)
        pairs, self._slack = 3 * size // 2 + 6 * count, (0.05 + size / 200) / count**4
        half = np.linalg.qr(rng.standard_normal((pairs, size)))[0] * np.sqrt(pairs)
        self._normals = np.vstack([half, -half])
        self.first = self._fit(0, Slice(np.nan, start[others], root / 2, np.nan), 12)

    def _points(self, axis: int, place: float, others: np.ndarray) -> np.ndarray:
        points = np.tile(self._start, (len(others), 1))
        points[:, self._others] = others
        if not np.isnan(place):
            points[:, axis] = place
        return points

    def _fit(self, axis: int, guess: Slice, rounds: int = 4, slack: float = 0.0) -> Slice | None:
        """None unless it converges. Near an edge of the support, the sample is drawn in."""
        reach = 1.0
        for _ in range(rounds):
            climb = _Climb(
                partial(self._mean_density, axis, guess.place),
                self._normals,
                guess,
                reach,
                max(self._slack, slack),
            )
            if climb.converged:
                return climb.best
            if climb.best is None or climb.left_support:
                reach *= 0.45
            guess = climb.best or guess
        return None

    def _mean_density(
        self, axis: int, place: float, others: np.ndarray
    ) -> tuple[float, np.ndarray]:
        points = self._points(axis, place, others)
        values, gradients = map(np.array, zip(*map(self._density, points), strict=True))
        return values.mean(), gradients[:, self._others]

    def _is_past_modes(self, axis: int, last: Slice, before: Slice) -> bool:
        """Whether lam has stopped moving, or is large and growing."""
        now, earlier = (
            self._lam(self._points(axis, one.place, one.mean[None])[0]) for one in (last, before)
        )
        moved = np.argmax(np.abs(now - earlier))
        size, change = abs(now[moved]), abs(now[moved] - earlier[moved])
        return bool(change < 1e-3 or size > max(_FAR_LAM, abs(earlier[moved])))

    def _walk(self, axis: int, first: Slice, stride: float, top: float, is_funnel: bool) -> Ridge:
        slices, failures = [first], 0
        while len(slices) < _MOST_SLICES and failures < 6:
            last, before = slices[-1], slices[-2] if len(slices) > 1 else None
            drop = top - last.log_mass
            if is_funnel and drop > _DEEP_FUNNEL:
                return Ridge(slices, True)
            if before and drop > _DEEP and self._is_past_modes(axis, last, before):
                return Ridge(slices, True)
            guess = _along(last, before, last.place + stride)
            # Where there is little mass, a rough ridge will do.
            depth = min(drop, top - guess.log_mass)
            found = self._fit(axis, guess, slack=(depth - _DEEP) / 4)
            allowed = 0.6 + len(self._others) / 60 + max(drop - 5, 0) / 5
            miss = np.inf if found is None else _surprise(found, guess) / allowed
            if found is None or (miss > 3 and failures < 3):
                stride, failures = stride / 2, failures + 1
                continue
            slices.append(found)
            top, failures = max(top, found.log_mass), 0
            stride *= float(np.clip(max(miss, 0.01) ** -0.5, 0.7, 1.8))
        return Ridge(slices, top - slices[-1].log_mass > _DEEP / 2)

    def trace_all(
        self, axes: Iterable[int], strides: Iterable[float], scales: Container[int] = ()
    ) -> list[Ridge]:
        """A ridge along each axis, or none if one of them cannot be started."""
        if not self.first:
            return []
        pairs = zip(axes, strides, strict=True)
        ridges = [self._trace(axis, stride, axis in scales) for axis, stride in pairs]
        return ridges if all(len(ridge.slices) > 1 for ridge in ridges) else []

    def _trace(self, axis: int, stride: float, is_funnel: bool) -> Ridge:
        assert self.first is not None
        first = self.first._replace(place=self._start[axis])
        up = self._walk(axis, first, stride, first.log_mass, is_funnel)
        down = self._walk(axis, first, -stride, max(one.log_mass for one in up.slices), is_funnel)
        return Ridge(down.slices[:0:-1] + up.slices, up.complete and down.complete, is_funnel)
