"""The distributions of order statistics and records, and their joint densities."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from zbayes._arguments import as_numbers
from zbayes.families.arguments import common_shape, counting
from zbayes.families.basic_distribution import BasicDistribution
from zbayes.families.decomposition import TINY, Decomposition, log_between, log_masses
from zbayes.families.namespace import Array
from zbayes.families.properties.transforms import OrderMap, RecordMap, times
from zbayes.families.special import Probability


class RankedCurve:
    def __init__(self, parent: BasicDistribution, ranking: OrderMap | RecordMap) -> None:
        self.parent, self.inner, self.ranking = parent, parent._curve, ranking

    def probability(self, x: Array) -> Probability:
        return self.ranking.forward(self.inner.probability(x))

    def quantile(self, p: Probability) -> Array:
        return self.inner.quantile(self.ranking.backward(p))

    def _log_density(self, x: Array) -> Array:
        inner = self.inner.logpdf(x)
        density = inner + self.ranking.log_slope(self.inner.probability(x))
        return np.where(inner == -np.inf, -np.inf, density)

    def _limit_at_zero(self, x: Array, value: Array) -> Array:
        """Settle an infinite density times a vanishing probability."""
        unsettled = (x == 0) & np.isnan(value)
        if not unsettled.any():
            return value
        power = self.parent._decomposed.origin_power * self.ranking.below
        limit = np.where(power == 1, self._log_density(np.float64(TINY)), (1 - power) * np.inf)
        return np.where(unsettled, limit, value)

    def logpdf(self, x: Array) -> Array:
        density = self._limit_at_zero(x, self._log_density(x))
        atom = (x == 0) & (self.parent._decomposed.log_zero > -np.inf)
        return np.where(atom, log_masses(self)[0], density) if atom.any() else density

    def log_hazard(self, x: Array) -> Array:
        ratio = self.ranking.log_hazard_ratio(self.inner.probability(x))
        return self._limit_at_zero(x, self.inner.log_hazard(x) + ratio)

    def decomposed(self) -> Decomposition:
        inner, ranking = self.parent._decomposed, self.ranking
        atoms = log_masses(self) if np.any(inner.has_atoms) else (-np.inf, -np.inf)
        log_zero = np.where(inner.log_zero > -np.inf, atoms[0], -np.inf)
        return Decomposition(
            self.probability,
            lambda p: inner.locate(inner.to_curve(ranking.backward(p))),
            inner.shift,
            inner.tail_index * ranking.above,
            inner.origin_power
            * np.where(self.probability(np.float64(0)).log_below > -np.inf, 1, ranking.below),
            inner.straight_at_origin,
            cut=inner.cut,
            log_share=np.where(inner.log_share > -np.inf, 0.0, -np.inf),
            log_zero=log_zero,
            lower_tail_index=inner.lower_tail_index * ranking.below,
            log_cured=atoms[1],
        )


def check_records(dist: BasicDistribution, kind: str) -> None:
    if kind not in ("upper", "lower"):
        raise ValueError(f"kind must be 'upper' or 'lower'; got {kind!r}.")
    if np.any(dist._decomposed.has_atoms):
        raise ValueError(
            "Records need a continuous distribution: with zeros or a cured share, values tie and "
            "the records can stop. Use the lifetimes alone, without psi, cure and zero_limit."
        )


def _in_rows(dist: BasicDistribution, x: Any) -> np.ndarray:
    """`x` with its last axis first, and the others broadcast against the parameters."""
    values = np.atleast_1d(as_numbers(x, "x"))
    if values.shape[-1] == 0:
        raise ValueError("x must hold at least one value along its last axis.")
    shape = common_shape(
        {"the parameters": dist.shape, "x without its last axis": values.shape[:-1]}
    )
    return np.moveaxis(np.broadcast_to(values, (*shape, values.shape[-1])), -1, 0)


def _joint(terms: list[np.ndarray], values: np.ndarray, direction: int) -> np.ndarray:
    """Add up log-factors, of which one that vanishes settles the product."""
    stacked = np.concatenate(terms)
    disordered = np.any(direction * np.diff(values, axis=0) < 0, axis=0)
    total = np.where(disordered | np.any(stacked == -np.inf, axis=0), -np.inf, stacked.sum(axis=0))
    return np.where(np.isnan(values).any(axis=0), np.nan, total)[()]


def order_statistics_logpdf(dist: BasicDistribution, x: Any, k: Any, n: Any) -> np.ndarray:
    values, ranks, size = _in_rows(dist, x), np.atleast_1d(counting(k, "k")), counting(n, "n")
    if size.ndim or ranks.shape != values.shape[:1]:
        raise ValueError(
            f"Give one n, and one rank in k for each of the {len(values)} values along the last "
            f"axis of x; got k={k} and n={n}."
        )
    gaps = np.diff([0, *ranks, size + 1]) - 1
    if np.any(gaps < 0):
        raise ValueError(f"The ranks k must increase and be at most n={n}; got {k}.")
    decomposed = dist._decomposed
    if np.any(
        ((values == 0) & (decomposed.log_zero > -np.inf))
        | ((values == np.inf) & (decomposed.log_cured > -np.inf))
    ):
        raise ValueError(
            "Order statistics have no joint density at a zero or at inf, where values tie. "
            "order_statistic(k, n) gives the probability of either for one rank."
        )
    below, above, end = dist.logcdf(values), dist.logsf(values), np.zeros_like(values[:1])
    starts = Probability(np.concatenate([end - np.inf, below]), np.concatenate([end, above]))
    stops = Probability(np.concatenate([below, end]), np.concatenate([above, end - np.inf]))
    between = times(gaps.reshape(-1, *[1] * (values.ndim - 1)), log_between(starts, stops))
    arrangements = special.gammaln(size + 1) - special.gammaln(gaps + 1).sum()
    return _joint([dist.logpdf(values), between], values, 1) + arrangements


def records_logpdf(dist: BasicDistribution, x: Any, kind: str) -> np.ndarray:
    check_records(dist, kind)
    values = _in_rows(dist, x)
    density = dist.logpdf(values)
    if kind == "upper":
        rates = dist._curve.log_hazard(values) + np.zeros_like(values)
    else:
        rates = density - dist.logcdf(values)
    rates = np.where(density == -np.inf, -np.inf, rates)
    return _joint([rates[:-1], density[-1:]], values, 1 if kind == "upper" else -1)
