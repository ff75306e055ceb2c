"""The peaks of a density: a profile along each ridge in lam, and a climb from each top of it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from zbayes.bayes.ridge.ascent import Ascent, Top
from zbayes.bayes.ridge.hamiltonian import Density
from zbayes.bayes.ridge.joint import Lams, Means
from zbayes.bayes.ridge.profile import FURTHEST_LAM, STRIDE, profile, spaced
from zbayes.bayes.ridge.survey import Landscape

_MOST_ROUNDS = 5
_SAME_HEIGHT = 1e-3


class Peak(NamedTuple):
    position: np.ndarray
    height: float
    lams: np.ndarray
    is_regular: bool
    """False where the density was still rising when the climb ended."""


def _profile_tops(density: Density, lams: Lams, axis: int, start: np.ndarray) -> list[np.ndarray]:
    found = profile(density, lams, axis, Top(start, density(start)[0], True), tolerance=1e-3)
    return [found.points[index].position for index in found.tops()]


def _ridges(land: Landscape) -> Iterator[Callable[[np.ndarray], list[np.ndarray]]]:
    """Each takes a point, and gives the tops of one ridge through it."""
    for axis in land.axes:
        yield partial(_profile_tops, land.density, land.lams, axis)
    if weighted := land.weighted_lam:

        def along_the_mean(start: np.ndarray) -> list[np.ndarray]:
            means = Means(land.density, weighted, [np.ones(len(land.lams(start)))])
            extended = np.r_[means.at(start)[0], start]
            tops = _profile_tops(means.density, means.lams, 0, extended)
            return [top[1:] for top in tops]

        yield along_the_mean


def _best(peaks: list[Peak]) -> Peak:
    return max(peaks, key=lambda one: (one.is_regular, one.height))


def find_peaks(land: Landscape, start: np.ndarray) -> list[Peak]:
    """The highest regular peak, and then the rest by height. Empty if the start is impossible."""
    peaks: list[Peak] = []

    def add(point: np.ndarray) -> None:
        if not (top := Ascent(tolerance=1e-9, most_steps=2000).climb(land.density, point)):
            return
        lams = land.lams(top.position)
        is_regular = top.converged and bool(np.abs(lams).max() < FURTHEST_LAM)
        is_known = any(
            abs(one.height - top.height) < _SAME_HEIGHT
            and np.allclose(spaced(one.lams), spaced(lams), atol=STRIDE)
            for one in peaks
        )
        if not is_known:
            peaks.append(Peak(top.position, top.height, lams, is_regular))

    add(start)
    if not peaks:
        return []
    ridges = list(_ridges(land))
    traced_from: dict[int, Peak] = {}
    # A higher peak on one ridge changes all the others, so they are followed again from it.
    for index in list(range(len(ridges))) * _MOST_ROUNDS:
        best = _best(peaks)
        if traced_from.get(index) is not best:
            # A climb that has run away has left the ridge, which is nearer the start.
            for top in ridges[index](best.position if best.is_regular else start):
                add(top)
            traced_from[index] = _best(peaks) if best.is_regular else best
    best = _best(peaks)
    return [best, *sorted((one for one in peaks if one is not best), key=lambda one: -one.height)]
