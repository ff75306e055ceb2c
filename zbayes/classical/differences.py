"""Gradients and Hessians by central differences, for many problems in one evaluation.

Differences serve every family and every criterion with no derivative written by hand.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

STEP = 2e-4


class Local(NamedTuple):
    """A function's value (P,), gradient (P, F) and Hessian (P, F, F) at P points."""

    value: np.ndarray
    gradient: np.ndarray
    hessian: np.ndarray


@cache
def _pairs(size: int) -> tuple[np.ndarray, ...]:
    return np.triu_indices(size, 1)


@cache
def _places(size: int) -> np.ndarray:
    """Where each entry of a Hessian stands in a list of its diagonal and then its `_pairs`."""
    places, (first, second) = np.diag(np.arange(size)), _pairs(size)
    places[first, second] = places[second, first] = size + np.arange(len(first))
    return places


@cache
def stencil(size: int) -> np.ndarray:
    """The centre, a step each way on each axis, and a step each way on each diagonal."""
    axes, (first, second) = np.eye(size), _pairs(size)
    diagonals = axes[first] + axes[second]
    return np.vstack([np.zeros((1, size)), axes, -axes, diagonals, -diagonals])


def suited_step(hessian: np.ndarray, size: np.ndarray) -> np.ndarray:
    """`STEP`, shortened along the axes where a sum of magnitude `size` bends sharply."""
    bend = np.abs(hessian.diagonal(0, 1, 2))
    return STEP / np.sqrt(np.fmax(bend / size[:, None], 1.0))


def spread_out(z: np.ndarray, free: Sequence[int], step: np.ndarray) -> list[np.ndarray]:
    """The stencil around each row of z, as a point. Held coordinates stay one column wide."""
    point = [z[:, axis, None] for axis in range(z.shape[1])]
    offsets = stencil(len(free))
    for column, axis in enumerate(free):
        point[axis] = point[axis] + step[:, column, None] * offsets[:, column]
    return point


def from_stencil(values: np.ndarray, step: np.ndarray) -> Local:
    """Derivatives from values with the stencil on the last axis; `step` broadcasts likewise."""
    size = step.shape[-1]
    rise = values[..., 1:] - values[..., :1]
    ahead, behind = rise[..., :size], rise[..., size : 2 * size]
    bend = ahead + behind
    entries = bend / (step * step)
    if size > 1:
        first, second = _pairs(size)
        diagonal = rise[..., 2 * size : 2 * size + len(first)] + rise[..., 2 * size + len(first) :]
        mixed = (diagonal - bend.take(first, -1) - bend.take(second, -1)) / 2
        mixed /= step.take(first, -1) * step.take(second, -1)
        entries = np.concatenate([entries, mixed], axis=-1)
    hessian = entries.take(_places(size), -1)
    return Local(values[..., 0], (ahead - behind) / (2 * step), hessian)


def filled_out(values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """`np.broadcast_to`, at no cost where there is nothing to do."""
    return values if np.shape(values) == shape else np.broadcast_to(values, shape)


def differentiate(
    function: Callable[[list[np.ndarray]], np.ndarray],
    z: np.ndarray,
    free: Sequence[int],
    step: np.ndarray,
) -> Local:
    values = function(spread_out(z, free, step))
    return from_stencil(filled_out(values, (len(z), len(stencil(len(free))))), step)
