"""A trust-region Newton ascent of many small problems at once, inside a box."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from zbayes.classical.differences import Local, suited_step
from zbayes.families.namespace import Array, quietly

Derivatives = Callable[[np.ndarray, np.ndarray, Sequence[int], np.ndarray], Local]
"""``(problems, z, free axes, step) -> Local``."""


@dataclass
class Ascent:
    """Where each problem ended. Derivatives cover the free axes only."""

    z: np.ndarray
    value: np.ndarray
    gradient: np.ndarray
    hessian: np.ndarray
    gain: np.ndarray
    """What a further Newton step promises; inf if the start was impossible."""
    move: np.ndarray
    """That step."""


Wanted = Callable[[Ascent, np.ndarray], np.ndarray]
"""``(the climbs so far, the problems that would go on) -> which of those are still of use``."""


def _finite(local: Local) -> np.ndarray:
    return np.isfinite(local.value + local.hessian.sum(axis=(1, 2)))


def _clip(value: np.ndarray, low: Array, high: Array) -> np.ndarray:
    """`np.clip`, which on a few numbers spends most of its time on its arguments."""
    return np.minimum(np.maximum(value, low), high)


def principal_axes(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`np.linalg.eigh` in no order. For two axes one rotation does it, many times faster."""
    if matrices.shape[1] != 2:
        return np.linalg.eigh(matrices)
    first, mixed, second = matrices[:, 0, 0], matrices[:, 1, 0], matrices[:, 1, 1]
    half = (first - second) / 2
    tangent = mixed / (half + np.copysign(np.hypot(half, mixed) + 1e-300, half))
    values, axes = np.empty(matrices.shape[:2]), np.empty(matrices.shape)
    values[:, 0], values[:, 1] = first + tangent * mixed, second - tangent * mixed
    axes[:, 0, 0] = axes[:, 1, 1] = cosine = 1 / np.hypot(1, tangent)
    axes[:, 1, 0] = sine = tangent * cosine
    axes[:, 0, 1] = -sine
    return values, axes


def _propose(
    gradient: np.ndarray, hessian: np.ndarray, radius: np.ndarray, blocked: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """An uphill step, cut to the radius along each principal axis, and Newton's full gain."""
    size, radius = gradient.shape[1], radius[:, None]
    if blocked is not None:
        gradient = np.where(blocked, 0.0, gradient)
        hessian = np.where(blocked[:, None] | blocked[..., None], np.eye(size), hessian)
    if size == 1:
        move = gradient / (np.abs(hessian[:, 0]) + 1e-300)
        return _clip(move, -radius, radius), (move * gradient)[:, 0] / 2
    curvature, axes = principal_axes(hessian)
    slope = np.einsum("pij,pi->pj", axes, gradient)
    along = slope / (np.abs(curvature) + 1e-300)
    cut = _clip(along, -radius, radius)
    return np.einsum("pij,pj->pi", axes, cut), (along * slope).sum(axis=1) / 2


def _propose_within(
    here: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    gradient: np.ndarray,
    hessian: np.ndarray,
    radius: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Likewise, along the walls of the box that are in the way."""
    at_low, at_high = here <= low, here >= high
    if not np.count_nonzero(at_low | at_high):
        move, gain = _propose(gradient, hessian, radius)
    else:
        blocked = np.where(gradient > 0, at_high, at_low)
        move, gain = _propose(gradient, hessian, radius, blocked)
        outward = ~blocked & np.where(move > 0, at_high, (move < 0) & at_low)
        if outward.any():  # Uphill is inward there, but the coupled step is not.
            move, _ = _propose(gradient, hessian, radius, blocked | outward)
    return _clip(here + move, low, high) - here, gain


@quietly
def ascend(
    derivatives: Derivatives,
    start: np.ndarray,
    free: Sequence[int],
    box: tuple[np.ndarray, np.ndarray],
    step: np.ndarray,
    size: np.ndarray,
    tolerance: float = 1e-9,
    most: int = 200,
    wanted: Wanted | None = None,
) -> Ascent:
    """Maximise over the `free` axes from each row of `start`.

    `box` and `step` cover every axis. `size` is the number of terms in each objective, which
    sets the rounding noise and so the differencing step.
    """
    count, axes = len(start), np.asarray(free, int)
    step, lower, upper = (array.take(axes, 1) for array in (step, *box))
    local = derivatives(np.arange(count), start, free, step)
    possible = _finite(local)
    z, value = start.copy(), np.where(possible, local.value, -np.inf)
    end = Ascent(z, value, *local[1:], np.full(count, np.inf), np.zeros(step.shape))
    # From here on, arrays other than the end's hold the active problems alone.
    active = possible.nonzero()[0]
    step, lower, upper, size = (array.take(active, 0) for array in (step, lower, upper, size))
    radius = stride = np.ones(len(active))
    for iteration in range(most + 1):
        trial, height, slope, bend = (
            array.take(active, 0) for array in (z, value, end.gradient, end.hessian)
        )
        move, gain = _propose_within(trial.take(axes, 1), lower, upper, slope, bend, radius)
        end.move[active], end.gain[active] = move, gain
        noise = 1e-14 * np.abs(height)
        going = (gain > tolerance + noise) & (radius > 1e-10)
        going &= np.abs((move * slope).sum(axis=1)) > noise + 1e-13
        kept = going.nonzero()[0]
        if wanted is not None and kept.size:
            kept = kept[wanted(end, active[kept])]
        if kept.size == 0 or iteration == most:
            break
        if kept.size < active.size:
            state = (
                active,
                trial,
                height,
                bend,
                move,
                gain,
                step,
                lower,
                upper,
                size,
                radius,
                stride,
            )
            active, trial, height, bend, move, gain, step, lower, upper, size, radius, stride = (
                array.take(kept, 0) for array in state
            )
        move = move * _clip(radius / np.abs(move).max(axis=1), 1.0, stride)[:, None]
        trial[:, axes] = _clip(trial.take(axes, 1) + move, lower, upper)
        step = _clip(suited_step(bend, size + np.abs(height)), step / 10, step * 10)
        local = derivatives(active, trial, free, step)
        better = _finite(local) & (local.value > height)
        # Along an exponential wall or asymptote each step gains 1.26 times its promise, and
        # Newton would crawl, so strides double while that lasts.
        ahead = better & (local.value - height > 1.22 * gain)
        stride = np.where(ahead, np.minimum(2 * stride, 8.0), 1.0)
        length = np.sqrt((move * move).sum(axis=1))
        radius = np.where(better, np.maximum(radius, 2 * length), length / 4)
        taken = better.nonzero()[0]
        moved = active[taken]
        for whole, part in zip((z, value, end.gradient, end.hessian), (trial, *local), strict=True):
            whole[moved] = part.take(taken, 0)
    return end
