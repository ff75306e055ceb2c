"""The PyTensor form of the array namespace that every formula is written against.

Whatever involves no symbolic variable is worked out at once in NumPy. That keeps Python floats
in double precision, and keeps branches that constant data never take out of the graph.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.basic import Constant, Variable

from zbayes.distributions import loops, scalar_ops
from zbayes.families.namespace import NUMPY, Array, Formula


def double(value: Array) -> Any:
    """`value` as a double-precision tensor."""
    if not isinstance(value, Variable):
        return pt.constant(np.asarray(value, dtype=float))
    if isinstance(value, Constant) and value.dtype != "float64":
        return pt.constant(np.asarray(value.data, dtype=float))
    return pt.cast(value, "float64")


def known(value: Array) -> Array:
    """A constant tensor as its NumPy array; anything else as a double-precision tensor."""
    tensor = double(value)
    return tensor.data if isinstance(tensor, Constant) else tensor


def _symbolic(*values: Array) -> bool:
    return any(isinstance(value, Variable) for value in values)


def _either(on_numbers: Formula, on_tensors: Formula) -> Any:
    def function(*arguments: Array) -> Array:
        if _symbolic(*arguments):
            return on_tensors(*map(double, arguments))
        with np.errstate(all="ignore"):
            return on_numbers(*arguments)

    return staticmethod(function)


def _where(condition: Array, then: Array, otherwise: Array) -> Array:
    if not _symbolic(condition, then, otherwise):
        return np.where(condition, then, otherwise)
    if not _symbolic(condition):
        if np.ndim(condition) == 0 and double(then).type == double(otherwise).type:
            return double(then if condition else otherwise)
        condition = pt.constant(np.asarray(condition))
    return scalar_ops.select(condition, double(then), double(otherwise))


def _logaddexp(a: Array, b: Array) -> Array:
    """Stable as it stands: `pt.logaddexp` counts on a rewrite that its gradient can miss."""
    larger, smaller = _where(a > b, a, b), _where(a > b, b, a)
    return larger + pt.log1p(pt.exp(_where(smaller > -math.inf, smaller - larger, -math.inf)))


class _PyTensor:
    abs = _either(NUMPY.abs, pt.abs)
    exp = _either(NUMPY.exp, pt.exp)
    expm1 = _either(NUMPY.expm1, pt.expm1)
    log = _either(NUMPY.log, pt.log)
    log1p = _either(NUMPY.log1p, pt.log1p)
    logaddexp = _either(NUMPY.logaddexp, _logaddexp)
    maximum = _either(NUMPY.maximum, pt.maximum)
    minimum = _either(NUMPY.minimum, pt.minimum)
    sinh = _either(NUMPY.sinh, pt.sinh)
    sqrt = _either(NUMPY.sqrt, pt.sqrt)
    where = staticmethod(_where)
    expit = _either(NUMPY.expit, pt.sigmoid)
    gammainc = _either(NUMPY.gammainc, scalar_ops.gammainc)
    gammaincc = _either(NUMPY.gammaincc, scalar_ops.gammaincc)
    gammaln = _either(NUMPY.gammaln, pt.gammaln)
    log_ndtr = _either(NUMPY.log_ndtr, scalar_ops.log_ndtr)
    ndtri_exp = _either(NUMPY.ndtri_exp, scalar_ops.ndtri_exp)
    frozen = _either(NUMPY.frozen, scalar_ops.frozen)
    iterate = staticmethod(loops.iterate)

    @staticmethod
    def guard(used: Array, value: Array, dummy: float) -> Array:
        """`value` where it is `used`, and elsewhere `dummy`, which keeps the gradient finite."""
        return value if not _symbolic(used) and np.all(used) else _where(used, value, dummy)

    @staticmethod
    def branch(
        condition: Array, then: Callable[[], Array], otherwise: Callable[[], Array]
    ) -> Array:
        """`where`, but a side that a constant condition never takes is not built."""
        if not _symbolic(condition):
            if not np.any(condition):
                return otherwise()
            if np.all(condition):
                return then()
        return _where(condition, then(), otherwise())


PYTENSOR = _PyTensor()
