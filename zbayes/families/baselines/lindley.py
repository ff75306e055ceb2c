"""The Lindley distribution and the families built on it."""

from __future__ import annotations

import math

from zbayes.families.domains import POSITIVE
from zbayes.families.exponentiated import exponentiated
from zbayes.families.namespace import Array, Namespace
from zbayes.families.poisson import compound
from zbayes.families.record import GUMBEL_IQR, Family, from_hazard
from zbayes.families.roots import solve_cumulative_hazard
from zbayes.families.special import Probability, log1p_deficit

# The slope of log(H) lies between 1 and 2 in both log(x) and log(theta), so Newton is quick.
_STEPS = 8


def _log_hazard(xp: Namespace, x: Array, theta: Array) -> Array:
    return 2 * xp.log(theta) + xp.log1p(x) - xp.log1p(theta + theta * x)


def _mean_hazard(xp: Namespace, x: Array, theta: Array) -> Array:
    """H / x for H = theta x - log1p(theta x / (1 + theta)), as a sum of positive terms."""
    share = theta / (1 + theta)
    return share * (theta + log1p_deficit(xp, share * x))


def _log_cumulative(xp: Namespace, x: Array, theta: Array) -> Array:
    return xp.log(x) + xp.log(_mean_hazard(xp, x, theta))


def _quantile(xp: Namespace, p: Probability, theta: Array) -> Array:
    def at(log_x: Array) -> tuple[Array, Array]:
        x = xp.exp(log_x)
        log_mean = xp.log(_mean_hazard(xp, x, theta))
        return log_x + log_mean, xp.exp(_log_hazard(xp, x, theta) - log_mean)

    def guess(log_cumulative: Array) -> Array:
        while_linear = log_cumulative - _log_hazard(xp, 0.0, theta)
        later = xp.logaddexp(log_cumulative, (log_cumulative + math.log(2)) / 2) - xp.log(theta)
        return xp.minimum(while_linear, later)

    return solve_cumulative_hazard(xp, at, p, guess, _STEPS)


def _theta_for(xp: Namespace, x: Array, p: Probability) -> Array:
    def at(log_theta: Array) -> tuple[Array, Array]:
        theta = xp.exp(log_theta)
        mean = _mean_hazard(xp, x, theta)
        mean_slope = theta * (1 + 1 / (1 + theta) + x) / (1 + 1 / theta + x)
        return xp.log(x) + xp.log(mean), mean_slope / mean

    def guess(log_cumulative: Array) -> Array:
        log_mean = log_cumulative - xp.log(x)
        return xp.logaddexp(log_mean, (log_mean - xp.log1p(x / 2)) / 2)

    return solve_cumulative_hazard(xp, at, p, guess, _STEPS)


LINDLEY = Family(
    key="lindley",
    class_name="Lindley",
    doc="""Lindley distribution.

    Density ``theta**2 (1 + x) exp(-theta x) / (1 + theta)`` for x >= 0. It has no scale
    parameter, so a fit depends on the data's unit.
    """,
    parameters={"theta": POSITIVE},
    **from_hazard(
        _log_hazard, _log_cumulative, lambda xp, x, theta: -x * _mean_hazard(xp, x, theta)
    ),
    quantile=_quantile,
    scale="theta",
    scale_for=_theta_for,
    origin=lambda xp, theta: (_log_hazard(xp, 0.0, theta), 1),
    unit_free=False,
)

_OF_LINDLEY = """ for x >= 0, where S is the Lindley survival
    function ``(1 + theta x / (1 + theta)) exp(-theta x)``. A fit depends on the data's unit.
    """

LP = compound(
    LINDLEY,
    "lp",
    "LindleyPoisson",
    """Lindley-Poisson distribution (do Espirito Santo and Mazucheli): the minimum.

    Survival ``expm1(lam S(x)) / expm1(lam)``"""
    + _OF_LINDLEY,
    kind="minimum",
)

CLP = compound(
    LINDLEY,
    "clp",
    "ComplementaryLindleyPoisson",
    """Complementary Lindley-Poisson distribution (do Espirito Santo and Mazucheli): the maximum.

    Survival ``expm1(-lam S(x)) / expm1(-lam)``"""
    + _OF_LINDLEY,
    kind="maximum",
)

ELP = compound(
    LINDLEY,
    "elp",
    "ExtendedLindleyPoisson",
    """Extended Lindley-Poisson distribution: the minimum for lam < 0, the maximum for lam > 0.

    Survival ``expm1(-lam S(x)) / expm1(-lam)``"""
    + _OF_LINDLEY,
)

EXPONENTIATED_LINDLEY = exponentiated(
    LINDLEY,
    "exponentiated_lindley",
    "ExponentiatedLindley",
    """Exponentiated Lindley distribution (Nadarajah et al., 2011).

    Cdf ``(1 - S(x))**alpha``"""
    + _OF_LINDLEY,
)


def _power_log_hazard(xp: Namespace, x: Array, theta: Array, alpha: Array) -> Array:
    return _log_hazard(xp, x**alpha, theta) + xp.log(alpha) + (alpha - 1) * xp.log(x)


def _power_log_cumulative(xp: Namespace, x: Array, theta: Array, alpha: Array) -> Array:
    return alpha * xp.log(x) + xp.log(_mean_hazard(xp, x**alpha, theta))


POWER_LINDLEY = Family(
    key="power_lindley",
    class_name="PowerLindley",
    doc="""Power Lindley distribution (Ghitany et al., 2013).

    Survival ``S(x**alpha)``"""
    + _OF_LINDLEY,
    parameters={"theta": POSITIVE, "alpha": POSITIVE},
    **from_hazard(_power_log_hazard, _power_log_cumulative),
    quantile=lambda xp, p, theta, alpha: _quantile(xp, p, theta) ** (1 / alpha),
    scale="theta",
    scale_for=lambda xp, x, p, alpha: _theta_for(xp, x**alpha, p),
    origin=lambda xp, theta, alpha: (_log_hazard(xp, 0.0, theta), alpha),
    start=lambda spread: {"alpha": GUMBEL_IQR / spread},
    unit_free=False,
)

FAMILIES = (LP, CLP, ELP, LINDLEY, EXPONENTIATED_LINDLEY, POWER_LINDLEY)
