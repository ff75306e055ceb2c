"""Objectives to maximise over a batch of samples, and the log-likelihood among them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Generic, TypeVar

import numpy as np

from zbayes.classical.coordinates import Coordinates
from zbayes.classical.differences import (
    STEP,
    Local,
    differentiate,
    filled_out,
    from_stencil,
    spread_out,
    stencil,
)
from zbayes.classical.newton import Ascent, Wanted, ascend
from zbayes.classical.space import Space, as_point
from zbayes.families.namespace import NUMPY, Array, quietly
from zbayes.likelihood.rows import Rows

# Elements evaluated at once: few enough to stay in cache, which also bounds memory.
_CHUNK = 50_000
_LARGEST = np.finfo(float).max


def tiles(shape: tuple[int, ...], rows: int) -> Iterator[tuple[slice, slice]]:
    """Cover (problems, width) by rows with pieces of about `_CHUNK` elements."""
    problems, width = shape
    across = min(rows, max(_CHUNK // width, 256))
    down = max(_CHUNK // (width * across), 1)
    for first in range(0, problems, down):
        for column in range(0, rows, across):
            yield slice(first, first + down), slice(column, column + across)


Axes = TypeVar("Axes", bound=Space, covariant=True)


class Surface(Generic[Axes]):
    """A function of the coordinates for each sample, that sums about `size` terms."""

    differences_its_total = True
    """False where the derivatives are taken in some other way."""

    def __init__(self, coordinates: Axes, size: np.ndarray) -> None:
        self.coordinates, self.size = coordinates, size

    def total(self, sample: np.ndarray, point: Sequence[np.ndarray]) -> np.ndarray:
        raise NotImplementedError

    @quietly
    def value(self, sample: np.ndarray, z: np.ndarray) -> np.ndarray:
        return np.minimum(np.fmax(self.total(sample, as_point(z))[:, 0], -np.inf), _LARGEST)

    def derivatives(
        self, sample: np.ndarray, z: np.ndarray, free: Sequence[int], step: np.ndarray
    ) -> Local:
        return differentiate(partial(self.total, sample), z, free, step)

    def climb(
        self,
        sample: np.ndarray,
        start: np.ndarray,
        hold: int | None = None,
        wanted: Wanted | None = None,
        **limits: float,
    ) -> Ascent:
        """Newton's ascent from each row of `start`, with the axis `hold` kept fixed."""
        layout = self.coordinates
        return ascend(
            lambda problems, *where: self.derivatives(sample[problems], *where),
            start,
            [axis for axis in range(start.shape[1]) if axis != hold],
            (layout.lower.take(sample, 0), layout.upper.take(sample, 0)),
            STEP * layout.width.take(sample, 0),
            self.size[sample],
            wanted=wanted,
            **limits,  # type: ignore[arg-type]
        )


def _homogeneous_blocks(rows: Rows) -> list[tuple[np.ndarray, Rows]]:
    """Group the columns by kind of row, so that each group needs only its own formula."""
    kind = rows.right + 2 * rows.left + 3 * rows.interval + 4 * rows.atom + 5 * rows.truncated
    key = np.where((kind == kind[0]).all(axis=0), kind[0], -1)
    if (key == key[0]).all():
        return [(np.arange(len(key)), rows)]

    def pick(columns: np.ndarray, array: np.ndarray) -> np.ndarray:
        source = array[:1] if array.strides[0] == 0 else array
        return np.broadcast_to(source[:, columns], (len(array), len(columns)))

    groups = [np.flatnonzero(key == value) for value in np.unique(key)]
    return [(columns, rows.map(partial(pick, columns))) for columns in groups]


def weighted(terms: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Rows of weight 0 count for nothing, even where they are impossible."""
    return np.where(weight > 0, terms * weight, 0.0)


def part_of(value: Array, problems: slice) -> Array:
    """Some problems' values of a parameter, ready to broadcast against rows."""
    return value[problems, :, None] if np.ndim(value) else value


class Likelihood(Surface[Coordinates]):
    """The log-likelihood of `rows`, shaped (samples, rows)."""

    def __init__(self, coordinates: Coordinates, rows: Rows) -> None:
        super().__init__(coordinates, rows.weight.sum(axis=1))
        self.model, self._blocks = coordinates.model, _homogeneous_blocks(rows)
        self._matrices = {
            name: design.columns.basis
            for name, design in self.model.designs.items()
            if design.slopes
        }
        edges = np.cumsum(
            [len(coordinates.natural), *(m.shape[1] for m in self._matrices.values())]
        )
        self.differences_its_total = not self._matrices
        self._slope_axes = dict(zip(self._matrices, map(slice, edges, edges[1:]), strict=False))

    def _terms(self, values: Mapping[str, Array], rows: Rows) -> np.ndarray:
        terms, timing = self.model.loglik(values, rows), self.model.row_timing(NUMPY, values)
        return terms if timing is None else terms + timing

    def _of_counts(
        self, sample: np.ndarray, point: Sequence[np.ndarray], centre: Mapping[str, Array]
    ) -> Array:
        """What the number of rows adds, and the time between them."""
        total = self.model.count_loglik(centre, self.size[sample, None])
        if not self.model.trend_slopes:
            return total
        slopes = self.coordinates.slope_values(sample, point)
        timing = self.model.total_timing(NUMPY, {**centre, **slopes})
        return total if timing is None else total + timing

    def _pieces(
        self,
        sample: np.ndarray,
        centre: Mapping[str, Array],
        width: int,
        z: np.ndarray | None = None,
        nudges: Mapping[str, np.ndarray] | None = None,
    ) -> Iterator[tuple[slice, np.ndarray, np.ndarray, np.ndarray]]:
        """Problems, rows, their terms (problems, width, rows) and their weights, tile by tile."""
        for columns, block in self._blocks:
            for problems, within in tiles((len(sample), width), len(columns)):
                rows = block.take(sample[problems], within)
                offsets = {}
                for name, matrix in self._matrices.items():
                    assert z is not None
                    offset = z[problems, self._slope_axes[name]] @ matrix[columns[within]].T
                    offset = offset[:, None] + (nudges[name][problems, :, None] if nudges else 0)
                    unit = self.coordinates.effect_unit(name, sample[problems])
                    offsets[name] = offset * np.expand_dims(unit, -1)
                values = {name: part_of(value, problems) for name, value in centre.items()}
                terms = self._terms(self.model.shifted(NUMPY, values, offsets), rows)
                shape = len(sample[problems]), width, rows.weight.shape[-1]
                yield problems, columns[within], filled_out(terms, shape), rows.weight

    def total(self, sample: np.ndarray, point: Sequence[np.ndarray]) -> np.ndarray:
        width = max(column.shape[1] for column in point)
        z = np.hstack(point) if self._matrices else None
        total = np.zeros((len(sample), width))
        centre = self.coordinates.centre(sample, point)
        for problems, _, terms, weight in self._pieces(sample, centre, width, z):
            part = np.einsum("psn,pn->ps", terms, weight[:, 0])
            if np.count_nonzero(spoilt := np.isnan(part)):
                part = np.where(spoilt, weighted(terms, weight).sum(-1), part)
            total[problems] += part
        return total + self._of_counts(sample, point, centre)

    def derivatives(
        self, sample: np.ndarray, z: np.ndarray, free: Sequence[int], step: np.ndarray
    ) -> Local:
        if self.differences_its_total:
            return super().derivatives(sample, z, free, step)
        # Difference each row in its linear predictors, and let the chain rule reach the slopes.
        plain = len(self.coordinates.natural)
        own = [axis for axis in free if axis < plain]
        shift = len(own) - plain
        spans = [slice(i, i + 1) for i in range(len(own))]
        spans += [slice(s.start + shift, s.stop + shift) for s in self._slope_axes.values()]
        steps = np.column_stack([step[:, span].min(axis=1) for span in spans])
        extended = np.hstack([z[:, :plain], np.zeros((len(z), len(self._matrices)))])
        point = spread_out(extended, [*own, *range(plain, extended.shape[1])], steps)
        nudges = dict(zip(self._matrices, point[plain:], strict=True))
        centre = self.coordinates.centre(sample, point)
        total = Local(np.zeros(len(z)), np.zeros(step.shape), np.zeros((*step.shape, len(free))))
        pieces = self._pieces(sample, centre, len(stencil(len(spans))), z, nudges)
        for problems, rows, terms, weight in pieces:
            each = from_stencil(weighted(terms, weight).swapaxes(1, 2), steps[problems, None])
            bases = [np.ones((len(rows), 1))] * len(own)
            bases += [matrix[rows] for matrix in self._matrices.values()]
            total.value[problems] += each.value.sum(axis=1)
            for i, (span, basis) in enumerate(zip(spans, bases, strict=True)):
                total.gradient[problems, span] += each.gradient[..., i] @ basis
                for j, (other, partner) in enumerate(zip(spans, bases, strict=True)):
                    bend = each.hessian[..., i, j, None]
                    total.hessian[problems, span, other] += basis.T @ (bend * partner)
        if not self.model.own_parameters:
            return total

        def of_counts(at: Sequence[np.ndarray]) -> Array:
            return self._of_counts(sample, at, self.coordinates.centre(sample, at))

        counts = differentiate(of_counts, z, free, step)
        return Local(*(a + b for a, b in zip(total, counts, strict=True)))


LogPrior = Callable[[np.ndarray, Sequence[np.ndarray]], np.ndarray]
"""``(sample, point) -> log-density``."""


class Penalised(Surface):
    """Another surface plus a log-prior."""

    def __init__(self, surface: Surface, log_prior: LogPrior) -> None:
        super().__init__(surface.coordinates, surface.size)
        self._surface, self._log_prior = surface, log_prior

    def total(self, sample: np.ndarray, point: Sequence[np.ndarray]) -> np.ndarray:
        return self._surface.total(sample, point) + self._log_prior(sample, point)

    def derivatives(
        self, sample: np.ndarray, z: np.ndarray, free: Sequence[int], step: np.ndarray
    ) -> Local:
        if self._surface.differences_its_total:
            return super().derivatives(sample, z, free, step)
        data = self._surface.derivatives(sample, z, free, step)
        prior = differentiate(partial(self._log_prior, sample), z, free, step)
        return Local(*(a + b for a, b in zip(data, prior, strict=True)))
