"""Hosking's L-moments, from means of the ordered values."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from zbayes.families.namespace import Array


def _legendre(order: int) -> list[int]:
    """The coefficients of a shifted Legendre polynomial, the constant first."""
    return [
        (-1) ** (order - k) * math.comb(order, k) * math.comb(order + k, k)
        for k in range(order + 1)
    ]


def l_ratios(weighted: Sequence[np.ndarray]) -> list[np.ndarray]:
    """The mean, L-scale, L-skewness and so on, from the means of x F(x)**k."""
    moments: list[Array] = [
        sum(c * b for c, b in zip(_legendre(r), weighted, strict=False))
        for r in range(len(weighted))
    ]
    return [*moments[:2], *(higher / moments[1] for higher in moments[2:])]


def l_moments_of_ordered(ordered: np.ndarray, counted: np.ndarray, count: int) -> list[np.ndarray]:
    """The first `count` of the `l_ratios`, of the `counted` values along the last axis."""
    smaller, n = np.cumsum(counted, axis=-1) - 1, counted.sum(axis=-1, keepdims=True)
    # The unbiased weights: the chance that k other values are all smaller.
    shares = (special.binom(smaller, k) / special.binom(n - 1, k) for k in range(count))
    return l_ratios([np.where(counted, ordered * share / n, 0).sum(axis=-1) for share in shares])


def sample_l_moments(values: np.ndarray, count: int = 3) -> list[np.ndarray]:
    """The same of all the values, in any order."""
    return l_moments_of_ordered(np.sort(values), np.ones(values.shape[-1], bool), count)
