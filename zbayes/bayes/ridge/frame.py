"""Coordinates that follow the ridges, and the jump along one.

A position holds the places along the axes, and then the other variables' residuals: their
distance from the ridges in standard units. To change a place and keep the residuals is to carry
the other variables along.
"""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence

import numpy as np
from scipy import linalg

from zbayes.bayes.ridge.hamiltonian import Density, State
from zbayes.bayes.ridge.tracing import Ridge, Slice

_CANDIDATES = 8
_CELLS_A_SLICE = 4
_REAL_MASS = 0.002
_CONCEIVABLE_MASS = 1e-6
"""A mode with this much by the normal slices may have enough to matter in truth."""
_BULK = 4.5
"""The fall in log-density at three standard deviations."""


def _packed(one: Slice) -> np.ndarray:
    """As numbers that may be added and interpolated: the mean, the log scales and the shape."""
    scale = np.diag(one.root)
    return np.r_[one.mean, np.log(scale), (one.root / scale).ravel()]


def _bend(slices: Sequence[Slice]) -> float:
    """How far the bulk of a ridge is from a straight one of even width, in its own widths."""
    top = max(one.log_mass for one in slices)
    bulk = [one for one in slices if one.log_mass > top - _BULK]
    if len(bulk) < 3:
        return math.inf
    places, means = np.array([one.place for one in bulk]), np.array([one.mean for one in bulk])
    line = np.c_[np.ones(len(bulk)), places - places.mean()]
    misses = means - line @ np.linalg.lstsq(line, means)[0]
    curve = [np.linalg.solve(one.root, miss) for one, miss in zip(bulk, misses, strict=True)]
    taper = np.ptp([np.log(np.diag(one.root)) for one in bulk], axis=0)
    return float(max(np.abs(curve).max(initial=0), taper.max(initial=0)))


class Axis:
    """One ridge: how it changes the slice from the `first`, and where along it the mass lies."""

    def __init__(self, ridge: Ridge, first: Slice) -> None:
        self._places = [one.place for one in ridge.slices]
        self._changes = np.array([_packed(one) for one in ridge.slices]) - _packed(first)
        self._slopes = np.diff(self._changes, axis=0) / np.diff(self._places)[:, None]
        self._is_mean = np.arange(self._changes.shape[1]) < len(first.mean)
        knots = np.arange(len(self._places))
        fine = np.linspace(0, knots[-1], _CELLS_A_SLICE * knots[-1] + 1)
        self._edges, masses = (
            np.interp(fine, knots, self._places),
            [s.log_mass for s in ridge.slices],
        )
        height = np.interp((fine[1:] + fine[:-1]) / 2, knots, masses) - max(masses)
        widths = np.diff(self._edges)
        sharp, broad = (np.exp(height / heat) * widths for heat in (1, 6))
        # The flattened share reaches a mode that the normal slices underrate.
        chance = 0.9 * sharp / sharp.sum() + 0.1 * broad / broad.sum() + 1e-12
        self._below = np.r_[0, np.cumsum(chance)] / chance.sum()
        self._log_proposal = np.log(chance / widths)
        self._find_modes(height, sharp / sharp.sum())
        self.depth_of_first = max(masses) - first.log_mass
        self.is_funnel, self.bend = ridge.is_funnel, _bend(ridge.slices)

    def _find_modes(self, height: np.ndarray, mass: np.ndarray) -> None:
        rim = np.minimum(np.maximum.accumulate(height), np.maximum.accumulate(height[::-1])[::-1])
        sunken, before = rim - height > 1, np.cumsum(mass)
        minor = np.minimum(before, 1 - before)
        self.has_one_peak = not np.any((rim - height > 0.1) & (minor > _CONCEIVABLE_MASS))
        sunken &= minor > _REAL_MASS
        opens = np.flatnonzero(np.diff(sunken.astype(int), prepend=0) > 0)
        self.valleys = self._edges[opens].tolist()
        masses = np.diff(np.r_[0, before[opens], 1])
        self.crossing_rate = float(1 - masses @ masses)
        """How often one of a run of independent draws would lie in another mode than the last."""

    def change_at(self, place: float) -> tuple[np.ndarray, np.ndarray]:
        """The change and its slope. Past the ends, only the mean goes on changing."""
        cell = bisect.bisect(self._places, place) - 1
        if 0 <= cell < len(self._slopes):
            slope = self._slopes[cell]
        else:
            cell = 0 if cell < 0 else -1
            slope = self._slopes[cell] * self._is_mean
        return self._changes[cell] + (place - self._places[cell]) * slope, slope

    def candidates(self, place: float) -> tuple[np.ndarray, np.ndarray] | None:
        """This place and others, evenly spaced in probability; and their log proposal densities."""
        if not self._edges[0] < place < self._edges[-1]:
            return None
        share = np.interp(place, self._edges, self._below)
        shares = (share + np.arange(_CANDIDATES) / _CANDIDATES) % 1
        cells = np.searchsorted(self._below[1:-1], shares, side="right")
        return np.interp(shares, self._below, self._edges), self._log_proposal[cells]


class Frame:
    """`order` lists the model's coordinates, the axes first. `root` is of the axes' covariance."""

    def __init__(
        self,
        density: Density,
        order: np.ndarray,
        first: Slice,
        ridges: Sequence[Ridge],
        root: np.ndarray,
    ) -> None:
        self._density, self._order, self._back = density, order, np.argsort(order)
        self.root = linalg.block_diag(root, np.eye(len(first.mean)))
        self.complete = all(ridge.complete for ridge in ridges if not ridge.is_funnel)
        self.axes = [Axis(ridge, first) for ridge in ridges]
        self._first, self._size, self._count = _packed(first), len(first.mean), len(ridges)

    def _slice_at(self, places: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
        """The ridges' changes add up, which is exact where each moves variables of its own."""
        packed, slopes = self._first, []
        for axis, place in zip(self.axes, places.tolist(), strict=True):
            change, slope = axis.change_at(place)
            packed = packed + change
            slopes.append(slope)
        return packed, slopes

    def _parts(self, packed: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        size = self._size
        return packed[:size], packed[size : 2 * size], packed[2 * size :].reshape(size, size)

    def enter(self, point: np.ndarray, rng: np.random.Generator) -> State:
        places, others = np.split(point[self._order], [self._count])
        mean, log_scale, shape = self._parts(self._slice_at(places)[0])
        residuals = np.linalg.solve(shape, others - mean) / np.exp(log_scale)
        position = np.concatenate([places, residuals])
        return State(position, *self.density(position))

    def leave(self, state: State) -> tuple[np.ndarray, float]:
        """The model's point, and its log-density."""
        point, log_jacobian = self._point_of(state.position)
        return point, state.log_density - log_jacobian

    def holds(self, state: State) -> bool:
        """Whether it lies within the ridges' ends, and no further off them than a draw might."""
        places = zip(self.axes, state.position, strict=False)
        residuals = state.position[self._count :]
        is_near = residuals @ residuals < self._size + 6 * math.sqrt(2 * self._size) + 10
        return bool(is_near) and all(axis.candidates(place) for axis, place in places)

    def misfit(self, state: State) -> float:
        """How far the density there is from the standard normal that the residuals should have."""
        error = (state.position + state.gradient)[self._count :]
        return float(np.nan_to_num(error @ error, nan=math.inf))

    def _point_of(self, position: np.ndarray) -> tuple[np.ndarray, float]:
        """The model's point, and the log of the Jacobian."""
        places, residuals = position[: self._count], position[self._count :]
        mean, log_scale, shape = self._parts(self._slice_at(places)[0])
        others = mean + shape @ (np.exp(log_scale) * residuals)
        return np.concatenate([places, others])[self._back], log_scale.sum()

    def density(self, position: np.ndarray) -> tuple[float, np.ndarray]:
        count = self._count
        packed, slopes = self._slice_at(position[:count])
        mean, log_scale, shape = self._parts(packed)
        scale = np.exp(log_scale)
        scaled = scale * position[count:]
        point = np.concatenate([position[:count], mean + shape @ scaled])[self._back]
        value, gradient = self._density(point)
        gradient = gradient[self._order]
        pull = gradient[count:]
        through_shape = pull @ shape
        by_log_scale = through_shape * scaled + 1
        for index, slope in enumerate(slopes):
            moved, grown, bent = self._parts(slope)
            gradient[index] += pull @ (moved + bent @ scaled) + by_log_scale @ grown
        gradient[count:] = through_shape * scale
        return value + float(log_scale.sum()), gradient

    def jumps(self, state: State, rng: np.random.Generator) -> tuple[State, list[int]]:
        """One along each ridge. Also returns the mode that each place is then in."""
        for index in range(self._count):
            state = self.jump(state, index, rng)
        places = zip(self.axes, state.position, strict=False)
        return state, [bisect.bisect(axis.valleys, place) for axis, place in places]

    def jump(self, state: State, index: int, rng: np.random.Generator) -> State:
        """Move along one ridge, to a candidate on the far side of the distribution.

        The candidates' weights fill a circle, after Suwa and Todo (2010). Turning it by any angle
        leaves each its share, so the chain is valid; turning it about half way changes mode more
        often than independent draws would.
        """
        found = self.axes[index].candidates(state.position[index])
        if found is None:
            return state
        positions = np.tile(state.position, (_CANDIDATES, 1))
        positions[1:, index] = found[0][1:]
        values = [state.log_density]
        for point, log_jacobian in map(self._point_of, positions[1:]):
            values.append(self._density(point)[0] + log_jacobian)
        log_weights = np.nan_to_num(values - found[1], nan=-math.inf, posinf=-math.inf)
        ends = np.cumsum(np.exp(log_weights - log_weights.max()))
        landing = (rng.random() * ends[0] + rng.uniform(0.3, 0.7) * ends[-1]) % ends[-1]
        chosen = int(np.searchsorted(ends, landing, side="right"))
        return State(positions[chosen], *self.density(positions[chosen])) if chosen else state
