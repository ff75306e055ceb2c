"""The polynomial-exponential distribution.

With u = log(x), its cumulative hazard lam x (x**alpha - 1) / (x - 1) equals
lam alpha exprel(alpha u) / exprel(-u), which has no singularity at x = 1.
"""

from __future__ import annotations

from zbayes.families.domains import POSITIVE
from zbayes.families.namespace import Array, Namespace
from zbayes.families.record import Family, from_hazard
from zbayes.families.roots import solve_cumulative_hazard
from zbayes.families.special import (
    Probability,
    log_cumulative_hazard,
    log_exprel,
    log_exprel_slope,
)


def _log_cumulative(xp: Namespace, u: Array, alpha: Array, lam: Array) -> Array:
    return xp.log(lam) + xp.log(alpha) + log_exprel(xp, alpha * u) - log_exprel(xp, -u)


def _slope(xp: Namespace, u: Array, alpha: Array) -> Array:
    return alpha * log_exprel_slope(xp, alpha * u) + log_exprel_slope(xp, -u)


def _log_hazard(xp: Namespace, x: Array, alpha: Array, lam: Array) -> Array:
    u = xp.log(x)
    return _log_cumulative(xp, u, alpha, lam) - u + xp.log(_slope(xp, u, alpha))


def _quantile(xp: Namespace, p: Probability, alpha: Array, lam: Array) -> Array:
    def guess(log_cumulative: Array) -> Array:
        excess = log_cumulative - xp.log(lam)
        return xp.where(excess > 0, excess / alpha, excess)

    return solve_cumulative_hazard(
        xp, lambda u: (_log_cumulative(xp, u, alpha, lam), _slope(xp, u, alpha)), p, guess
    )


def _lam_for(xp: Namespace, x: Array, p: Probability, alpha: Array) -> Array:
    return xp.exp(log_cumulative_hazard(xp, p) - _log_cumulative(xp, xp.log(x), alpha, 1.0))


POLYEXP = Family(
    key="polyexp",
    class_name="PolynomialExponential",
    doc="""Polynomial-exponential distribution (Chesneau, Bakouch, Ramos and Louzada).

    Survival ``exp(-lam x (x**alpha - 1) / (x - 1))`` for x >= 0. The hazard starts at ``lam``,
    then falls for ``alpha < 1`` and rises for ``alpha > 1``. It has no scale parameter, so a fit
    depends on the data's unit.
    """,
    parameters={"alpha": POSITIVE, "lam": POSITIVE},
    **from_hazard(
        _log_hazard, lambda xp, x, alpha, lam: _log_cumulative(xp, xp.log(x), alpha, lam)
    ),
    quantile=_quantile,
    scale="lam",
    scale_for=_lam_for,
    origin=lambda xp, alpha, lam: (xp.log(lam), 1),
    start=lambda spread: {"alpha": 1.0},
    unit_free=False,
    unbounded_at_zero=True,
)

FAMILIES = (POLYEXP,)
