"""Logs of the regularised incomplete gamma functions, valid after they underflow."""

from __future__ import annotations

from zbayes.families.namespace import Array, Namespace

_UNDERFLOW = 1e-250
# Past the underflow each level of either continued fraction gains about three digits.
_LEVELS = 5


def log_kernel(xp: Namespace, shape: Array, t: Array) -> Array:
    """log(t**shape exp(-t) / Gamma(shape))."""
    return shape * xp.log(t) - t - xp.gammaln(shape)


def log_lower(xp: Namespace, shape: Array, t: Array) -> Array:
    """log P(shape, t) for t > 0."""
    plain = xp.gammainc(shape, t)
    lost = plain < _UNDERFLOW

    def continued_fraction() -> Array:
        u = xp.guard(lost, t, 1e-9)
        tail = shape + 2 * _LEVELS
        for k in range(_LEVELS, 0, -1):
            tail = shape + 2 * k - 2 - (shape + k - 1) * u / (shape + 2 * k - 1 + k * u / tail)
        return log_kernel(xp, shape, u) - xp.log(tail)

    return xp.branch(
        lost, continued_fraction, lambda: xp.log(xp.guard(plain >= _UNDERFLOW, plain, 1.0))
    )


def log_upper(xp: Namespace, shape: Array, t: Array) -> Array:
    """log Q(shape, t) for t > 0."""
    plain = xp.gammaincc(shape, t)
    lost = plain < _UNDERFLOW

    def continued_fraction() -> Array:
        excess = xp.guard(lost, t - shape, 1e9)
        tail = excess + 2 * _LEVELS + 1
        for k in range(_LEVELS, 0, -1):
            tail = excess + 2 * k - 1 - k * (k - shape) / tail
        return log_kernel(xp, shape, t) - xp.log(tail)

    return xp.branch(
        lost, continued_fraction, lambda: xp.log(xp.guard(plain >= _UNDERFLOW, plain, 1.0))
    )
