"""Where a search or a sampler may go. It knows nothing of models."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from zbayes.families.namespace import Array

# asinh(lam) at the nodes of the scan: close together where modes crowd, then ever wider.
_LAM_NODES = (0.35, 0.7, 1.05, 1.4, 1.75, 2.1, 2.45, 2.8, 3.2, 3.7, 4.4, 5.5, 8, 13, 22, 45, 130)
_STEPS_FROM_START = (-8, -5, -3, -2, -1.3, -0.7, -0.3, 0, 0.3, 0.7, 1.3, 2, 3, 5, 8)


def lam_coordinate(lam: Array) -> Array:
    return 3 * np.arcsinh(np.arcsinh(lam) / 3)


def lam_at(coordinate: Array) -> Array:
    return np.sinh(3 * np.sinh(coordinate / 3))


_LAM_SIDE = lam_coordinate(np.sinh(_LAM_NODES))
_LAM_LINE = np.concatenate([-_LAM_SIDE[::-1], [0.0], _LAM_SIDE])


class Space:
    """A box with a start in it, for each sample of a batch. Arrays are (samples, axes).

    A *point* is a sequence with one array for each axis, shaped (problems, anything), and
    `sample` says which sample each problem belongs to.
    """

    start: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    width: np.ndarray
    """A distance over which the objective changes noticeably, up to 1."""
    scan_axis: int | None
    """The axis along which separate modes may lie."""
    lam_axis: int | None = None
    """The axis that holds `lam_coordinate`, if one does."""
    widening_axis: int | None = None
    """An axis along which a start that leaves out an observation can be made possible."""
    scan_steps: Sequence[float] = _STEPS_FROM_START

    def nodes(self, fine: bool = False) -> np.ndarray:
        """Where to scan each sample along `scan_axis`: (samples, nodes)."""
        axis = self.scan_axis
        assert axis is not None
        lower, upper = self.lower[:, axis, None], self.upper[:, axis, None]
        if axis == self.lam_axis:
            line = _LAM_LINE[(lower[0] + 0.1 < _LAM_LINE) & (upper[0] - 0.1 > _LAM_LINE)]
            nodes = np.concatenate([lower, line[None].repeat(len(lower), 0), upper], axis=1)
        else:
            nodes = np.clip(self.start[:, axis, None] + self.scan_steps, lower, upper)
        if fine:
            between = nodes[:, :-1, None] + np.diff(nodes)[..., None] * np.arange(3) / 3
            nodes = np.hstack([between.reshape(len(nodes), -1), nodes[:, -1:]])
        return nodes


def as_point(z: np.ndarray) -> list[np.ndarray]:
    return [z[:, axis, None] for axis in range(z.shape[1])]
