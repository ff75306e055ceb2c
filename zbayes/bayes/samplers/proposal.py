"""A heavy-tailed approximation of the posterior, laid along lam.

The scan axis gets a histogram of its Laplace marginal. Given that axis, the others are
multivariate t around the conditional mode, which the search's profile traces.
"""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from zbayes.classical.search import FALLEN_AWAY, Profile, foothills, profile, rough_profile, summits
from zbayes.classical.surface import Surface
from zbayes.families.namespace import quietly

_CELLS = 10
"""Histogram cells between two nodes."""
_STEEPEST_ARCH = 8.0
"""It lifts the log-density between two nodes by at most a quarter of this."""


def _interpolate(x: np.ndarray, nodes: np.ndarray, values: np.ndarray) -> np.ndarray:
    place = np.interp(x, nodes, np.arange(len(nodes)))
    left = np.minimum(place.astype(int), len(nodes) - 2)
    share = (place - left).reshape(-1, *[1] * (values.ndim - 1))
    return values[left] * (1 - share) + values[left + 1] * share


def _arched(nodes: np.ndarray, height: np.ndarray) -> np.ndarray:
    """The height at the middle of each cell: on a parabola where both nodes bend down.

    Straight lines would cut under a peak that few nodes span, and leave heavy weights there.
    """
    gaps, rises = np.diff(nodes), np.diff(height)
    bend = np.maximum(-np.diff(rises / gaps) / (gaps[1:] + gaps[:-1]), 0.0)
    bend = np.concatenate([[0.0], bend, [0.0]])
    arch = np.minimum(np.sqrt(bend[1:] * bend[:-1]) * gaps**2, _STEEPEST_ARCH)
    share = (np.arange(_CELLS) + 0.5) / _CELLS
    return (height[:-1, None] + (rises[:, None] + arch[:, None] * (1 - share)) * share).ravel()


def _roots(hessian: np.ndarray) -> np.ndarray:
    """Symmetric square roots of the covariances, which interpolate without losing rank."""
    # Beside the edge of the support the curvature may be unknown, and then gives the widest.
    is_known = np.isfinite(hessian).all(axis=(-2, -1), keepdims=True)
    curvature, axes = np.linalg.eigh(np.where(is_known, -hessian, 0.0))
    widths = np.maximum(np.abs(curvature), 0.04) ** -0.5
    return (axes * widths[..., None, :]) @ axes.swapaxes(-1, -2)


class _Cells(NamedTuple):
    """The histogram, and the spread of the other axes in each of its cells."""

    edges: np.ndarray
    middles: np.ndarray
    widths: np.ndarray
    mass: np.ndarray
    roots: np.ndarray
    log_volumes: np.ndarray


@dataclass(frozen=True)
class Proposal:
    axis: int
    nodes: np.ndarray
    log_marginal: np.ndarray
    centres: np.ndarray
    roots: np.ndarray
    freedom: float = 7.0
    caution: float = 0.06
    """The share of draws that follow a flattened marginal, to reach what Laplace underrates."""

    @cached_property
    def _cells(self) -> _Cells:
        steps = np.arange((len(self.nodes) - 1) * _CELLS + 1) / _CELLS
        edges = np.interp(steps, np.arange(len(self.nodes)), self.nodes)
        middles, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
        height = _arched(self.nodes, self.log_marginal - self.log_marginal.max())
        sharp, flat = (np.exp(power * height) * widths for power in (1, 0.25))
        mass = (1 - self.caution) * sharp / sharp.sum() + self.caution * flat / flat.sum()
        roots = _interpolate(middles, self.nodes, self.roots)
        return _Cells(edges, middles, widths, mass, roots, np.linalg.slogdet(roots)[1])

    def _placed(self, along: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        """Points that lie these (other axes, points) from the ridge."""
        columns = [
            np.interp(along, self.nodes, centres) + offset
            for centres, offset in zip(self.centres.T, offsets, strict=True)
        ]
        columns.insert(self.axis, along)
        return np.array(columns).T

    def landmarks(self) -> tuple[np.ndarray, np.ndarray]:
        """The ridge just beyond each end and at its peak, and the log of its breadth there."""
        nodes = [0, -1, int(np.argmax(self.log_marginal))]
        along = self.nodes[nodes] + np.array([-1e-6, 1e-6, 0.0])
        on_ridge = self._placed(along, np.zeros((self.centres.shape[1], 1)))
        return on_ridge, np.linalg.slogdet(self.roots[nodes])[1]

    def draw(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Points, and the proposal's log-density at them.

        They come in order along the scan axis, so that neighbours take the same branches of the
        formulas. A chain must shuffle them.
        """
        cells, size, nu = self._cells, self.centres.shape[1], self.freedom
        cell = np.repeat(np.arange(len(cells.mass)), rng.multinomial(count, cells.mass))
        along = cells.edges[cell] + cells.widths[cell] * rng.random(count)
        residual = rng.standard_normal((size, count)) / np.sqrt(rng.chisquare(nu, count) / nu)
        z = self._placed(along, np.einsum("pij,jp->ip", cells.roots[cell], residual))
        constant = math.lgamma((nu + size) / 2) - math.lgamma(nu / 2)
        constant -= size / 2 * math.log(nu * math.pi)
        log_t = constant - (nu + size) / 2 * np.log1p((residual**2).sum(axis=0) / nu)
        return z, (np.log(cells.mass / cells.widths) - cells.log_volumes)[cell] + log_t

    def adapted(self, z: np.ndarray, log_weights: np.ndarray) -> Proposal:
        """Move towards a weighted sample, at each node as far as the draws near it can tell."""
        along, size = z[:, self.axis], self.centres.shape[1]
        weights = special.softmax(log_weights)
        weights = np.minimum(weights, 1 / np.sqrt(len(weights)))
        offset = np.delete(z, self.axis, axis=1) - _interpolate(along, self.nodes, self.centres)
        roots = _interpolate(along, self.nodes, self.roots)
        residual = np.linalg.solve(roots, offset[..., None])[..., 0]
        order = np.sort(along)
        rank, node_rank = (np.searchsorted(order, x) / len(order) for x in (along, self.nodes))
        near = np.exp(-(((rank - node_rank[:, None]) / 0.08) ** 2) / 2)
        local = near * weights + 1e-300
        local_mass = local.sum(axis=1)
        local /= local_mass[:, None]
        trust = 1 / (1 + 8 * (size + 1) * (local**2).sum(axis=1))
        shift = trust[:, None] * (local @ residual)
        products = (residual[:, :, None] * residual[:, None]).reshape(len(z), -1)
        second = (local @ products).reshape(len(local), size, size) * trust[:, None, None]
        second += (1 - trust)[:, None, None] * np.eye(size) - shift[:, None] * shift[..., None]
        covariance = self.roots @ second @ self.roots
        cells = self._cells
        drawn = np.interp(self.nodes, cells.middles, np.log(cells.mass / cells.widths + 1e-300))
        correction = np.log(local_mass / near.sum(axis=1) * len(z))
        reached = self.log_marginal > self.log_marginal.max() - 6
        marginal = self.log_marginal - self.log_marginal.max() + drawn.max()
        return dataclasses.replace(
            self,
            log_marginal=np.where(reached, drawn, marginal) + np.clip(correction, -2, 3),
            centres=self.centres + np.einsum("pij,pj->pi", self.roots, shift),
            roots=_roots(-np.linalg.inv(covariance)),
        )

    def widened(self) -> Proposal:
        """With heavier tails, and with no node much narrower than the typical one.

        A mode beside the edge of the support bends sharply, so Laplace underrates both the breadth
        and the mass there.
        """
        cells, height = self._cells, self.log_marginal
        typical = np.searchsorted(np.cumsum(cells.mass), 0.5)
        lack = cells.log_volumes[typical] - np.linalg.slogdet(self.roots)[1]
        is_narrow = lack > 0.5
        return dataclasses.replace(
            self,
            log_marginal=np.where(is_narrow, np.minimum(height + lack, height.max()), height),
            roots=1.2 * np.where(is_narrow[:, None, None], cells.roots[typical], self.roots),
            freedom=3.0,
            caution=0.2,
        )

    def basins(self) -> tuple[np.ndarray, np.ndarray]:
        """Where the marginal's separate modes peak, and the valleys between them."""
        height = self.log_marginal
        peaks, valleys = [0], []
        for node in range(1, len(height)):
            lowest = peaks[-1] + int(np.argmin(height[peaks[-1] : node + 1]))
            if min(height[peaks[-1]], height[node]) - height[lowest] > 1.0:
                peaks.append(node)
                valleys.append(lowest)
            elif height[node] > height[peaks[-1]]:
                peaks[-1] = node
        return self.nodes[peaks], self.nodes[valleys]


def _laplace(scan: Profile) -> tuple[np.ndarray, np.ndarray]:
    """The log-marginal and the covariance root at each node of one sample's profile."""
    possible = np.isfinite(scan.value[0])
    roots = _roots(np.where(possible[:, None, None], scan.hessian[0], 0.0))
    return np.where(possible, scan.value[0] + np.linalg.slogdet(roots)[1], -np.inf), roots


def _around_peak(surface: Surface) -> Proposal | None:
    """For a model with one parameter, whose posterior is its own marginal."""
    layout, first = surface.coordinates, np.zeros(1, int)
    peak, _ = summits(surface, first, layout.start)
    if not np.isfinite(peak.value[0]):
        return None
    steps = _roots(peak.hessian)[0, 0, 0] * np.sinh(np.linspace(-4, 4, 81))
    nodes = np.unique(np.clip(peak.z[0, 0] + steps, layout.lower[0, 0], layout.upper[0, 0]))
    value = surface.value(np.zeros(len(nodes), int), nodes[:, None])
    height = np.maximum(value, value.max() - 200)
    return Proposal(0, nodes, height, np.empty((len(nodes), 0)), np.empty((len(nodes), 0, 0)))


@quietly
def lay_out(surface: Surface) -> Proposal | None:
    """The proposal for one sample's log-posterior; None if that is nowhere finite."""
    layout = surface.coordinates
    if layout.start.shape[1] == 1:
        return _around_peak(surface)
    axis = layout.scan_axis
    sample, starts, coarse = foothills(surface)
    assert coarse is not None
    peaks, _ = summits(surface, sample, starts)
    high = np.isfinite(peaks.value) & (peaks.value > peaks.value.max() - FALLEN_AWAY)
    if not high.any():
        return None
    peaks = Profile(*(part[high] for part in peaks))
    grid = coarse.z[0, :, axis]
    fine = layout.nodes(fine=True)[0]
    matters = coarse.value[0] > peaks.value.max() - FALLEN_AWAY
    fine = fine[np.interp(fine, grid, matters) > 0]
    errors = np.sqrt((_roots(peaks.hessian)[:, axis] ** 2).sum(axis=1))
    narrow = errors < np.interp(peaks.z[:, axis], grid[1:], np.diff(grid))
    close = peaks.z[narrow, axis, None] + errors[narrow, None] * np.sinh(np.linspace(-3, 3, 21))
    ends = layout.lower[0, axis], layout.upper[0, axis]
    nodes = np.unique(np.clip(np.concatenate([grid, fine, close.ravel(), ends]), *ends).round(9))
    known = np.vstack([coarse.z[0, np.isfinite(coarse.value[0])], peaks.z])
    known = known[np.unique(known[:, axis], return_index=True)[1]]
    start = (
        _interpolate(nodes, known[:, axis], known) if len(known) > 1 else known[[0] * len(nodes)]
    )
    return _along(profile(surface, nodes[None], start[None]), axis)


@quietly
def sketch(surface: Surface) -> Proposal | None:
    """A cheaper `lay_out`, from one rough profile. It suits a posterior that is not narrow."""
    layout = surface.coordinates
    if layout.start.shape[1] == 1:
        return _around_peak(surface)
    assert layout.scan_axis is not None
    return _along(rough_profile(surface, np.unique(layout.nodes())), layout.scan_axis)


def _along(scan: Profile, axis: int) -> Proposal | None:
    # A node moves if that is the only way to take the data into the support.
    nodes, order = np.unique(scan.z[0, :, axis], return_index=True)
    scan = Profile(*(part[:, order] for part in scan))
    height, roots = _laplace(scan)
    # An impossible node, such as lam = 0 under a gamma prior, borrows from its nearest neighbour.
    # So does one whose climb began too near the edge of the support, and there the mass goes on.
    possible = np.flatnonzero(height > -np.inf)
    if possible.size == 0:
        return None
    source = possible[np.abs(nodes[:, None] - nodes[possible]).argmin(axis=1)]
    mean_gap = np.ptp(nodes) / len(nodes)
    height = height[source] - 2.0 * ((nodes[source] - nodes) / mean_gap) ** 2
    centres = np.delete(scan.z[0, source], axis, axis=1)
    return Proposal(axis, nodes, np.maximum(height, height.max() - 200), centres, roots[source])
