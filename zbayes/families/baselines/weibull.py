"""The Weibull distribution and its Poisson compound."""

from __future__ import annotations

from zbayes.families.domains import POSITIVE
from zbayes.families.namespace import Array, Namespace
from zbayes.families.poisson import compound
from zbayes.families.record import Family, StandIn, from_hazard
from zbayes.families.special import Probability, log_cumulative_hazard


def _log_hazard(xp: Namespace, x: Array, beta: Array, alpha: Array) -> Array:
    return xp.log(alpha) + xp.log(beta) + (alpha - 1) * xp.log(x)


def _quantile(xp: Namespace, p: Probability, beta: Array, alpha: Array) -> Array:
    return xp.exp((log_cumulative_hazard(xp, p) - xp.log(beta)) / alpha)


def _beta_for(xp: Namespace, x: Array, p: Probability, alpha: Array) -> Array:
    return xp.exp(log_cumulative_hazard(xp, p) - alpha * xp.log(x))


def _alpha_for(xp: Namespace, spread: Array, low: Probability, high: Probability) -> Array:
    return (log_cumulative_hazard(xp, high) - log_cumulative_hazard(xp, low)) / spread


WEIBULL = Family(
    key="weibull",
    class_name="Weibull",
    doc="""Weibull distribution.

    Survival ``exp(-beta x**alpha)`` for x >= 0. ``beta`` is a rate; the ``beta`` of
    ``pm.Weibull`` is the scale ``beta**(-1 / alpha)``.
    """,
    parameters={"beta": POSITIVE, "alpha": POSITIVE},
    **from_hazard(_log_hazard, lambda xp, x, beta, alpha: xp.log(beta) + alpha * xp.log(x)),
    quantile=_quantile,
    scale="beta",
    scale_for=_beta_for,
    origin=lambda xp, beta, alpha: (xp.log(beta), alpha),
    stand_in=StandIn("alpha", _alpha_for),
    in_pymc=True,
)

EWP = compound(
    WEIBULL,
    "ewp",
    "ExtendedWeibullPoisson",
    """Extended Weibull-Poisson distribution (Ramos, Dey, Louzada and Lachos).

    Survival ``expm1(-lam exp(-beta x**alpha)) / expm1(-lam)`` for x >= 0. A negative ``lam`` is
    the minimum, a positive one the maximum, and 0 the Weibull. ``beta`` is a rate; the ``beta``
    of ``pm.Weibull`` is the scale ``beta**(-1 / alpha)``.
    """,
)

FAMILIES = (EWP, WEIBULL)
