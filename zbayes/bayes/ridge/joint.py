"""Ridges along which several variables behind lam move at once.

Two lams that share a shape can change mode only together, and ``a + b`` only if both parts move.
A ridge along one variable, with the rest of them held, finds neither. So these run along variables
of their own: each is the mean of a block of lams, plus a little noise. They are drawn on entering
the frame and forgotten on leaving it, so the posterior stays as it was.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy.sparse.csgraph import connected_components

from zbayes.bayes.ridge.frame import Frame
from zbayes.bayes.ridge.hamiltonian import Density, State
from zbayes.bayes.ridge.tracing import Ridge, Slice, Tracer, triangular_root

Lams = Callable[[np.ndarray], np.ndarray]
"""From a point to every lam of the model, end to end."""
WeightedLam = Callable[[np.ndarray, np.ndarray], tuple[float, np.ndarray]]
"""From weights for those lams, and a point, to their sum and its gradient."""
_NOISE = 0.3
"""Small beside the gap between two modes, so that each slice has one peak."""
_KNEE = 5.0
"""Beyond this, a mean lam counts by its log, as a large lam is known only to within a factor."""
_TIED = 0.6
"""The correlation above which two lams belong to one block."""
_MOST_BLOCKS, _MOST_COMPARED = 4, 500


class Means:
    """The blocks' mean lams, and the density with their noisy copies put before the point."""

    def __init__(
        self, density: Density, weighted: WeightedLam, blocks: Sequence[np.ndarray]
    ) -> None:
        self._density, self.count = density, len(blocks)
        self._means = [partial(weighted, block / block.sum()) for block in blocks]

    def at(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """With a gradient for each."""
        lams, slopes = map(np.array, zip(*(mean(point) for mean in self._means), strict=True))
        return _KNEE * np.arcsinh(lams / _KNEE), slopes / np.hypot(1, lams / _KNEE)[:, None]

    def lams(self, extended: np.ndarray) -> np.ndarray:
        """The mean lams that the copies stand for."""
        return _KNEE * np.sinh(extended[: self.count] / _KNEE)

    def extended(self, point: np.ndarray, root: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A point and the root of the covariance around it, with the copies put first."""
        (lams, slopes), count = self.at(point), self.count
        blocks = [[_NOISE * np.eye(count), slopes @ root], [np.zeros((len(point), count)), root]]
        return np.r_[lams, point], triangular_root(np.block(blocks))

    def density(self, extended: np.ndarray) -> tuple[float, np.ndarray]:
        point = extended[self.count :]
        (value, gradient), (lams, slopes) = self._density(point), self.at(point)
        miss = extended[: self.count] - lams
        pull = miss / _NOISE**2
        return value - float(miss @ pull) / 2, np.concatenate([-pull, gradient + pull @ slopes])


class _JointFrame(Frame):
    """Its positions have a number for each block, and then as many as the model's points."""

    def __init__(
        self, means: Means, first: Slice, ridges: Sequence[Ridge], root: np.ndarray
    ) -> None:
        super().__init__(
            means.density, np.arange(means.count + len(first.mean)), first, ridges, root
        )
        self._means = means

    def enter(self, point: np.ndarray, rng: np.random.Generator) -> State:
        noisy = rng.normal(self._means.at(point)[0], _NOISE)
        return super().enter(np.concatenate([noisy, point]), rng)

    def leave(self, state: State) -> tuple[np.ndarray, float]:
        extended, value = super().leave(state)
        noisy, point = np.split(extended, [self._count])
        return point, value + math.dist(noisy, self._means.at(point)[0]) ** 2 / (2 * _NOISE**2)


def _traced(
    means: Means, start: np.ndarray, root: np.ndarray, rng: np.random.Generator
) -> Frame | None:
    (start, root), count = means.extended(start, root), means.count
    tracer = Tracer(
        means.density,
        lambda extended: means.at(extended[count:])[0],
        start,
        np.arange(count, len(root)),
        root[count:, count:],
        rng,
    )
    ridges = tracer.trace_all(range(count), [_NOISE] * count)
    if not (ridges and tracer.first):
        return None
    return _JointFrame(means, tracer.first, ridges, root[:count, :count])


def _tied_blocks(lams: Lams, start: np.ndarray, root: np.ndarray) -> list[np.ndarray]:
    """Masks of the lams that move together, where several numbers lie behind them."""
    values = lams(start)
    distinct = np.unique(values, return_index=True)[1]
    compared = distinct[:: math.ceil(len(distinct) / _MOST_COMPARED)]
    steps = 1e-3 * np.linalg.norm(root, axis=1)
    slopes = (
        np.array([(lams(start + step) - values)[compared] for step in np.diag(steps)]).T / steps
    )
    moves = slopes @ root
    moves /= np.linalg.norm(moves, axis=1, keepdims=True)
    count, labels = connected_components(moves @ moves.T > _TIED)
    return [
        np.isin(np.arange(len(values)), compared[labels == label])
        for label in range(count)
        if slopes[labels == label].any(axis=0).sum() > 1
    ]


def joint_frames(
    density: Density,
    lams: Lams,
    weighted: WeightedLam,
    start: np.ndarray,
    root: np.ndarray,
    rng: np.random.Generator,
) -> list[Frame | None]:
    """One for all the lams, and one for their blocks if there are a few. None if not traced.

    `root` is that of the covariance around `start`.
    """
    blocks = _tied_blocks(lams, start, root)
    choices = [[np.ones(len(lams(start)))], *([blocks] if 1 < len(blocks) <= _MOST_BLOCKS else [])]
    return [_traced(Means(density, weighted, one), start, root, rng) for one in choices]
