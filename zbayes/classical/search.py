"""The global search: profile the objective along lam, then climb from every peak."""

from __future__ import annotations

import dataclasses
import itertools
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from zbayes.classical.coordinates import Coordinates
from zbayes.classical.differences import suited_step
from zbayes.classical.newton import Ascent, Wanted, principal_axes
from zbayes.classical.space import Space, as_point, lam_coordinate
from zbayes.classical.surface import Surface
from zbayes.families.namespace import quietly

TIE = 1e-6
"""Objective values closer than this are the same."""
FALLEN_AWAY = 25.0
"""This far below the top, a falling profile is followed no further."""
_FAR = lam_coordinate(1e3)
_STAGES = lam_coordinate(np.array([25.0, 1e4]))
_WIDENING = 0.7
_SHOULDER_NODES = 2
"""A peak that a shoulder hides lies within this many nodes of it."""
_FEW_TERMS = 300
"""Up to this many, a step costs about the same however many nodes take it."""


class Kind(IntEnum):
    """What a climb ended on, from the most to the least regular."""

    INTERIOR = 0
    EDGE = 1
    """A valid end of a parameter's range, such as lam = 0."""
    RIDGE = 2
    """A limit that no finite parameters attain, or a direction in which nothing changes."""
    DEGENERATE = 3
    """Still rising where the likelihood is singular."""
    IMPOSSIBLE = 4


_STATUS_OF_KIND = np.array(["ok", "boundary", "boundary", "no_solution", "failed"], object)


@dataclass
class Peaks:
    """Ends of climbs. Each array has one entry for each."""

    sample: np.ndarray
    z: np.ndarray
    value: np.ndarray
    hessian: np.ndarray
    kind: np.ndarray
    stuck: np.ndarray
    """For each axis, whether it is on an edge or undetermined."""

    def __getitem__(self, index: Any) -> Peaks:
        return Peaks(*(array[index] for array in vars(self).values()))

    def __len__(self) -> int:
        return len(self.sample)

    @staticmethod
    def joined(*parts: Peaks) -> Peaks:
        return Peaks(*map(np.concatenate, zip(*(vars(p).values() for p in parts), strict=True)))


class Profile(NamedTuple):
    """The optimum over the other axes at each node; arrays start (samples, nodes)."""

    z: np.ndarray
    value: np.ndarray
    hessian: np.ndarray


def _feasible(surface: Surface, sample: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Widen the starts whose support leaves out an observation."""
    layout = surface.coordinates
    if layout.widening_axis is None:
        return start
    outside = np.arange(len(start))
    for tries in (1, 3, 8):
        trials = start[outside].repeat(tries, axis=0)
        trials[:, layout.widening_axis] += np.tile(_WIDENING * np.arange(tries), len(outside))
        fails = ~np.isfinite(surface.value(sample[outside].repeat(tries), trials))
        steps = np.logical_and.accumulate(fails.reshape(-1, tries), axis=1).sum(axis=1)
        start[outside, layout.widening_axis] += _WIDENING * steps
        outside = outside[steps == tries]
        if outside.size == 0:
            break
    return start


def _heights(end: Ascent, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """Each climb's top, and whether its last step counts as taken."""
    # Near the top the quadratic model is as good as another evaluation.
    close = (end.gain <= tolerance) & (np.abs(end.move).max(axis=1) < 0.1)
    return end.value + np.where(close, end.gain, 0.0), close


def _conditional_optima(
    surface: Surface,
    sample: np.ndarray,
    z: np.ndarray,
    tolerance: float,
    wanted: Wanted | None = None,
    most: int | None = None,
) -> Profile:
    axis = surface.coordinates.scan_axis
    start, most = _feasible(surface, sample, z), most or 8 + 6 * z.shape[1]
    end = surface.climb(sample, start, axis, wanted, tolerance=tolerance, most=most)
    value, close = _heights(end, tolerance)
    end.z[:, np.arange(z.shape[1]) != axis] += np.where(close[:, None], end.move, 0.0)
    return Profile(end.z, value, end.hessian)


def _holds_up(value: np.ndarray) -> np.ndarray:
    """Whether profiles, whose nodes run along the last axis, are worth following further."""
    last = value[..., -1]
    return (last >= value[..., -2]) | (last > value.max(axis=-1) - FALLEN_AWAY)


def _stage_by_stage(surface: Surface, scan: Profile, cuts: list[int], tolerance: float) -> None:
    samples, count, axes = scan.z.shape
    going = np.arange(samples)
    for first, last in itertools.pairwise([0, *cuts, count]):
        if first:
            going = going[_holds_up(scan.value[going, :first])]
        if going.size == 0:
            break
        # Node by node, so that neighbouring problems take the same branches of the formulas.
        block = scan.z[going, first:last].swapaxes(0, 1).reshape(-1, axes)
        found = _conditional_optima(surface, np.tile(going, last - first), block, tolerance)
        for whole, part in zip(scan, found, strict=True):
            whole[going, first:last] = part.reshape(-1, len(going), *part.shape[1:]).swapaxes(0, 1)


def _stages_together(surface: Surface, scan: Profile, cuts: list[int], tolerance: float) -> None:
    """The same profile for one sample, in fewer steps: later stages start before they are due."""
    count = scan.z.shape[1]

    def reach(value: np.ndarray, finished: int) -> int:
        return next((cut for cut in cuts if cut <= finished and not _holds_up(value[:cut])), count)

    def wanted(end: Ascent, active: np.ndarray) -> np.ndarray:
        is_early = active[0] < cuts[0]
        return active < (count if is_early else reach(_heights(end, tolerance)[0], active[0]))

    first = np.zeros(count, int)
    found = _conditional_optima(surface, first, scan.z[0].copy(), tolerance, wanted=wanted)
    visited = reach(found.value, count)
    for whole, part in zip(scan, found, strict=True):
        whole[0, :visited] = part[:visited]


@quietly
def profile(
    surface: Surface,
    nodes: np.ndarray,
    start: np.ndarray | None = None,
    tolerance: float = 2e-3,
) -> Profile:
    """Maximise over every other axis, at `nodes` (samples, nodes) of the scan axis.

    Large values of lam are visited only while the profile has not fallen away.
    """
    layout, (samples, count) = surface.coordinates, nodes.shape
    z = np.repeat(layout.start[:, None], count, axis=1) if start is None else start.copy()
    z[..., layout.scan_axis] = nodes
    others = z.shape[2] - 1
    scan = Profile(z, np.full(nodes.shape, -np.inf), np.zeros((samples, count, others, others)))
    along_lam = layout.scan_axis == layout.lam_axis
    cuts = sorted(cut for cut in set(nodes[0].searchsorted(_STAGES).tolist()) if 1 < cut < count)
    if along_lam and cuts and samples == 1 and surface.size[0] <= _FEW_TERMS:
        _stages_together(surface, scan, cuts, tolerance)
    else:
        _stage_by_stage(surface, scan, cuts if along_lam else [], tolerance)
    return scan


@quietly
def rough_profile(surface: Surface, nodes: np.ndarray) -> Profile:
    """One sample's `profile`, from a few steps at every node at once, and fewer at the low ones."""
    layout = surface.coordinates
    z = np.repeat(layout.start, len(nodes), axis=0)
    z[:, layout.scan_axis], steps = nodes, itertools.count()

    def wanted(end: Ascent, active: np.ndarray) -> np.ndarray:
        below = end.value.max() - end.value[active]
        # Against an exponential wall a step promises much, though the top may be no higher.
        is_hopeless = (below > FALLEN_AWAY + 5 * surface.size[0]) & (next(steps) >= 2)
        return (below < 5 + 10 * end.gain[active]) & ~is_hopeless

    found = _conditional_optima(surface, np.zeros(len(z), int), z, 0.3, wanted, most=6)
    return Profile(*(part[None] for part in found))


def _judging_hessian(surface: Surface, sample: np.ndarray, end: Ascent) -> np.ndarray:
    """The Hessian; taken with a long step at a large lam, where noise could pass for curvature."""
    axis, hessian = surface.coordinates.lam_axis, end.hessian.copy()
    if axis is None:
        return hessian
    far = np.flatnonzero((np.abs(end.z[:, axis]) > _FAR) & np.isfinite(end.value))
    if far.size:
        step = suited_step(hessian[far], surface.size[sample[far]])
        step[:, axis] = 0.02
        again = surface.derivatives(sample[far], end.z[far], range(step.shape[1]), step).hessian
        hessian[far] = np.where(np.isfinite(again), again, hessian[far])
    return hessian


@quietly
def summits(
    surface: Surface, sample: np.ndarray, start: np.ndarray, wanted: Wanted | None = None
) -> tuple[Profile, Ascent]:
    """Climb on every axis. Returns where each climb ends, and the climbs themselves."""
    end = surface.climb(sample, start, wanted=wanted)
    tiny = np.abs(end.move).max(axis=1) < 1e-3
    z, value = end.z + np.where(tiny[:, None], end.move, 0.0), end.value.copy()
    # It may be only the neighbourhood that is impossible, beside a singularity.
    if (lost := ~np.isfinite(value)).any():
        value[lost] = surface.value(sample[lost], z[lost])
    return Profile(z, value, end.hessian), end


@quietly
def polish(
    surface: Surface[Coordinates],
    sample: np.ndarray,
    start: np.ndarray,
    wanted: Wanted | None = None,
) -> Peaks:
    """Climb on every axis, and judge where each climb ends."""
    layout = surface.coordinates
    (z, value, _), end = summits(surface, sample, start, wanted)
    at_lower, at_upper = z <= layout.lower[sample] + 1e-9, z >= layout.upper[sample] - 1e-9
    edge = at_lower | at_upper
    possible = np.isfinite(end.value)
    hidden = edge[:, None] | edge[..., None] | ~possible[:, None, None]
    size = surface.size[sample] + np.where(possible, np.abs(end.value), 0.0)
    curvature, axes = principal_axes(
        np.where(
            hidden,
            size[:, None, None] * np.eye(z.shape[1]),
            -_judging_hessian(surface, sample, end),
        )
    )
    # Below this the curvature is rounding noise, or means a standard error of 100 or more.
    flat = curvature < np.maximum(1e-4, 1e-7 * size)[:, None]
    loose = (axes**2 * flat[:, None]).sum(axis=2) > 0.1
    valid = np.zeros_like(edge)
    singular = ~possible | layout.model.near_float_limit(layout.centre(sample, as_point(z))).ravel()
    for axis, name in enumerate(layout.names):
        valid[:, axis] = layout.attainable(axis, at_upper[:, axis]) & edge[:, axis]
        if name in ("psi", "cure"):
            valid[:, axis] |= loose[:, axis] & (np.abs(z[:, axis]) > 10)
        if name in layout.model.family.regular:
            singular |= edge[:, axis]
        if name == "spread":
            singular |= at_lower[:, axis]
    # A limit that is approached has next to no slope left at the end of the box.
    steep = np.abs(end.gradient) > 0.1 + 0.01 * surface.size[sample, None]
    singular |= (edge & ~valid & ~layout.confined & steep).any(axis=1)
    stuck = edge | loose
    is_stuck, is_flat = stuck.any(axis=1), flat.any(axis=1)
    kind = np.full(len(z), Kind.INTERIOR.value)  # Each line below overrules those before it.
    kind[is_stuck] = Kind.EDGE
    kind[(stuck & ~valid).any(axis=1) | (is_flat & ~is_stuck)] = Kind.RIDGE
    kind[singular | ((end.gain > 1e-3) & ~is_flat) | (end.gain > 1.0)] = Kind.DEGENERATE
    kind[~np.isfinite(value)] = Kind.IMPOSSIBLE
    return Peaks(sample, z, value, end.hessian, kind, stuck)


def local_maxima(value: np.ndarray) -> np.ndarray:
    """Mask of the nodes that stand above their neighbours; always the highest one."""
    peak = value > -np.inf
    peak[:, 1:] &= value[:, 1:] > value[:, :-1]
    peak[:, :-1] &= value[:, :-1] >= value[:, 1:]
    peak[np.arange(len(value)), value.argmax(axis=1)] = True
    return peak


def shoulders(nodes: np.ndarray, value: np.ndarray) -> np.ndarray:
    """Mask of high nodes where a slope slackens and then resumes, which may hide a peak."""
    slope = (value[:, 1:] - value[:, :-1]) / (nodes[:, 1:] - nodes[:, :-1])
    before, middle, after = slope[:, :-2], slope[:, 1:-1], slope[:, 2:]
    found = np.zeros(value.shape, bool)
    found[:, 1:-2] = (middle > 0) & (middle < np.minimum(before, after) - 1e-3)
    found[:, 2:-1] |= (middle < 0) & (middle > np.maximum(before, after) + 1e-3)
    return found & (value > value.max(axis=1, keepdims=True) - 2)


def _is_charted(layout: Space) -> bool:
    """Whether the profile shows the whole surface, so that climbs may take short cuts by it.

    With more axes, or a support that moves, a long climb can find a peak that no node shows.
    """
    along_lam = layout.scan_axis == layout.lam_axis
    return along_lam and layout.start.shape[1] == 2 and layout.widening_axis is None


def _towards_vertex(scan: Profile, axis: int, sample: np.ndarray, node: np.ndarray) -> np.ndarray:
    """The way from each clear peak to the top of the parabola through it and its neighbours."""
    around = np.minimum(np.maximum(node[:, None] + (-1, 1), 0), scan.value.shape[1] - 1)
    way = scan.z[sample[:, None], around] - scan.z[sample, node, None]
    fall = scan.value[sample, node, None] - scan.value[sample[:, None], around]
    (before, after), (rise, drop) = way[..., axis].T, (fall / np.abs(way[..., axis])).T
    shift = (rise * after + drop * before) / (2 * (rise + drop))
    side = (shift > 0).astype(int)
    towards = way[np.arange(len(node)), side]
    is_clear = (fall.min(axis=1) >= 0) & (fall.max(axis=1) > 0.01) & (fall.max(axis=1) < 5)
    is_clear &= np.isfinite(shift)
    return np.where(is_clear[:, None], towards * (shift / towards[:, axis])[:, None], 0.0)


class _Starts(NamedTuple):
    """Where climbs begin, and the stretch of the scan axis in which each looks for a peak."""

    sample: np.ndarray
    z: np.ndarray
    low: np.ndarray
    high: np.ndarray


@quietly
def _starts(surface: Surface) -> tuple[_Starts, Profile | None]:
    layout = surface.coordinates
    if layout.scan_axis is None:
        far = np.full(len(layout.start), np.inf)
        return _Starts(np.arange(len(far)), layout.start, -far, far), None
    nodes = layout.nodes()
    scan = profile(surface, nodes)
    peak = local_maxima(scan.value)
    node, sample = np.nonzero((peak | shoulders(nodes, scan.value)).T)  # Node by node again.
    start, far = scan.z[sample, node], np.full(len(sample), np.inf)
    if not _is_charted(layout):
        return _Starts(sample, start, -far, far), scan
    start += _towards_vertex(scan, layout.scan_axis, sample, node)
    # A climb that leaves a shoulder behind is bound for a peak that has a climb of its own.
    beyond = np.full((len(nodes), _SHOULDER_NODES), np.inf)
    padded, roams = np.concatenate([-beyond, nodes, beyond], axis=1), peak[sample, node]
    low = np.where(roams, -far, padded[sample, node])
    high = np.where(roams, far, padded[sample, node + 2 * _SHOULDER_NODES])
    return _Starts(sample, start, low, high), scan


def foothills(surface: Surface) -> tuple[np.ndarray, np.ndarray, Profile | None]:
    """The sample and the start of a climb to each peak, and the profile that shows them."""
    starts, scan = _starts(surface)
    return starts.sample, starts.z, scan


def search(surface: Surface[Coordinates]) -> tuple[Peaks, Profile | None]:
    """Every peak of every sample, and the profile that led to them."""
    starts, scan = _starts(surface)
    left = np.zeros(len(starts.sample), bool)

    def wanted(end: Ascent, active: np.ndarray) -> np.ndarray:
        along = end.z[active, surface.coordinates.scan_axis or 0]
        left[active] = (along < starts.low[active]) | (along > starts.high[active])
        return ~left[active]

    return polish(surface, starts.sample, starts.z, wanted)[~left], scan


def ranked(peaks: Peaks) -> Peaks:
    """Sort by sample, then best first: any regular peak before a degenerate one."""
    irregular = np.maximum(peaks.kind - Kind.RIDGE, 0)
    # Among ties, such as lam = 0 and its twin at infinity, the most regular one wins.
    score = peaks.value - TIE * peaks.kind
    return peaks[np.lexsort((-score, irregular, peaks.sample))]


def best(peaks: Peaks) -> tuple[Peaks, np.ndarray]:
    """Each sample's chosen peak, and whether a degenerate climb went higher than it."""
    if len(peaks) == 1:
        return peaks, np.zeros(1, bool)
    peaks = ranked(peaks)
    first = np.flatnonzero(np.diff(peaks.sample, prepend=-1))
    highest = np.lexsort((-peaks.value, peaks.sample))[first]
    overtaken = peaks.value[highest] > peaks.value[first] + 100 * TIE
    # A mere limit is no optimum to fall back on.
    return peaks[np.where(overtaken & (peaks.kind[first] == Kind.RIDGE), highest, first)], overtaken


def statuses(chosen: Peaks, overtaken: np.ndarray) -> np.ndarray:
    status = _STATUS_OF_KIND[chosen.kind]
    status[overtaken & (chosen.kind <= Kind.RIDGE)] = "unbounded"
    return status


def only_interior(peaks: Peaks, singular: np.ndarray) -> Peaks:
    """For samples whose likelihood is known to be `singular`, limits are no estimates."""
    demoted = singular[peaks.sample] & (peaks.kind == Kind.RIDGE)
    return dataclasses.replace(peaks, kind=np.where(demoted, Kind.DEGENERATE, peaks.kind))


def distinct(peaks: Peaks) -> Peaks:
    """One sample's modes, best first. A limit or a degenerate climb counts only if it leads."""
    if len(peaks) == 1:
        return peaks
    peaks = ranked(peaks)
    kept = [0]
    for index in range(1, len(peaks)):
        same = np.abs(peaks.z[kept] - peaks.z[index]) * ~peaks.stuck[index] < 0.02
        if peaks.kind[index] <= Kind.EDGE and not same.all(axis=1).any():
            kept.append(index)
    return peaks[np.array(kept)]
