"""A trust-region Newton ascent of many small problems at once, inside a box."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from zbayes.classical.differences import Local, suited_step
from zbayes.families.namespace import quietly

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


def _finite(local: Local) -> np.ndarray:
    return np.isfinite(local.value + local.hessian.sum(axis=(1, 2)))


def _propose(
    gradient: np.ndarray, hessian: np.ndarray, blocked: np.ndarray, radius: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """An uphill step, cut to the radius along each principal axis, and Newton's full gain."""
    gradient = np.where(blocked, 0.0, gradient)
    if gradient.shape[1] == 1:
        move = gradient / (np.abs(hessian[:, 0]) + 1e-300)
        return np.clip(move, -radius[:, None], radius[:, None]), (move * gradient)[:, 0] / 2
    if blocked.any():
        hessian = np.where(blocked[:, None] | blocked[..., None], np.eye(len(blocked.T)), hessian)
    curvature, axes = np.linalg.eigh(hessian)
    slope = np.einsum("pij,pi->pj", axes, gradient)
    along = slope / (np.abs(curvature) + 1e-300)
    cut = np.clip(along, -radius[:, None], radius[:, None])
    return np.einsum("pij,pj->pi", axes, cut), (along * slope).sum(axis=1) / 2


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
) -> Ascent:
    """Maximise over the `free` axes from each row of `start`.

    `box` and `step` cover every axis. `size` is the number of terms in each objective, which
    sets the rounding noise and so the differencing step.
    """
    z, step, count = start.copy(), step[:, free], len(start)
    lower, upper = box[0][:, free], box[1][:, free]
    local = derivatives(np.arange(count), z, free, step)
    possible = _finite(local)
    value = np.where(possible, local.value, -np.inf)
    gradient, hessian = local.gradient, local.hessian
    gain, moves, radius = np.full(count, np.inf), np.zeros_like(step), np.ones(count)
    active, stride = np.flatnonzero(possible), np.ones(count)
    for iteration in range(most + 1):
        here, slope = z[active][:, free], gradient[active]
        low, high = lower[active], upper[active]
        blocked = np.where(slope > 0, here >= high, here <= low)
        move, gain[active] = _propose(slope, hessian[active], blocked, radius[active])
        outward = ~blocked & np.where(move > 0, here >= high, (move < 0) & (here <= low))
        if outward.any():  # Uphill is inward there, but the coupled step is not.
            move, _ = _propose(slope, hessian[active], blocked | outward, radius[active])
        moves[active] = move = np.clip(here + move, low, high) - here
        noise = 1e-14 * np.abs(value[active])
        going = (gain[active] > tolerance + noise) & (radius[active] > 1e-10)
        going &= np.abs((move * slope).sum(axis=1)) > noise + 1e-13
        active, move = active[going], move[going]
        if active.size == 0 or iteration == most:
            break
        longest = radius[active] / np.abs(move).max(axis=1)
        move = move * np.clip(longest, 1.0, stride[active])[:, None]
        trial = z[active]
        trial[:, free] = np.clip(trial[:, free] + move, lower[active], upper[active])
        suited = suited_step(hessian[active], size[active] + np.abs(value[active]))
        step[active] = np.clip(suited, step[active] / 10, step[active] * 10)
        local = derivatives(active, trial, free, step[active])
        better = _finite(local) & (local.value > value[active])
        # Along an exponential wall or asymptote each step gains 1.26 times its promise, and
        # Newton would crawl, so strides double while that lasts.
        ahead = better & (local.value - value[active] > 1.22 * gain[active])
        stride[active] = np.where(ahead, np.minimum(2 * stride[active], 8.0), 1.0)
        length = np.sqrt((move**2).sum(axis=1))
        radius[active] = np.where(better, np.maximum(radius[active], 2 * length), length / 4)
        moved = active[better]
        z[moved], value[moved] = trial[better], local.value[better]
        gradient[moved], hessian[moved] = local.gradient[better], local.hessian[better]
    return Ascent(z, value, gradient, hessian, gain, moves)
