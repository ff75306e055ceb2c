"""The array namespace that every formula is written against, and its NumPy form.

The PyTensor form, with the same names, is in `zbayes.distributions`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from scipy import special

Array: TypeAlias = Any
"""A NumPy array, a PyTensor variable or a plain number."""
Namespace: TypeAlias = Any
"""`NUMPY`, or an object with the same names for another array library."""
Formula: TypeAlias = Callable[..., Any]

SETTLED = 1e-9
"""`iterate` may stop after a step this small."""

quietly = np.errstate(all="ignore")
"""Decorates NumPy entry points: an unused branch may overflow, and that means nothing."""


class _NumPy:
    abs = np.abs
    exp = np.exp
    expm1 = np.expm1
    log = np.log
    log1p = np.log1p
    logaddexp = np.logaddexp
    maximum = np.maximum
    minimum = np.minimum
    sinh = np.sinh
    sqrt = np.sqrt
    where = staticmethod(np.where)
    expit = special.expit
    gammainc = special.gammainc
    gammaincc = special.gammaincc
    gammaln = special.gammaln
    log_ndtr = special.log_ndtr
    ndtri_exp = special.ndtri_exp

    @staticmethod
    def guard(used: Array, value: Array, dummy: float) -> Array:
        """`value` where it is `used`; elsewhere anything that keeps a gradient finite."""
        return value

    @staticmethod
    def branch(
        condition: Array, then: Callable[[], Array], otherwise: Callable[[], Array]
    ) -> Array:
        """`where`, but a side that no element takes is not computed (nor broadcast against)."""
        if not isinstance(condition, np.ndarray):
            return then() if condition else otherwise()
        taken = np.count_nonzero(condition)
        if taken == 0:
            return otherwise()
        if taken == condition.size:
            return then()
        return np.where(condition, then(), otherwise())

    @staticmethod
    def frozen(value: Array) -> Array:
        """`value`, as a constant for differentiation."""
        return value

    @staticmethod
    def iterate(step: Formula, state: tuple[Array, ...], most: int) -> tuple[Array, ...]:
        """Apply `step(*state)` up to `most` times; may stop once `state[0]` has settled."""
        for _ in range(most):
            previous, state = state[0], step(*state)
            if not np.any(np.abs(state[0] - previous) > SETTLED):
                break
        return state


NUMPY = _NumPy()
