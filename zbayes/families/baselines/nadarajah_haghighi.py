"""The Nadarajah-Haghighi distribution."""

from __future__ import annotations

from zbayes.families.domains import POSITIVE
from zbayes.families.namespace import Array, Namespace
from zbayes.families.record import Family, from_hazard
from zbayes.families.special import Probability, log_cumulative_hazard, log_exprel


def _log_hazard(xp: Namespace, x: Array, beta: Array, alpha: Array) -> Array:
    return xp.log(alpha) + xp.log(beta) + (alpha - 1) * xp.log1p(beta * x)


def _log_cumulative(xp: Namespace, x: Array, beta: Array, alpha: Array) -> Array:
    exponent = alpha * xp.log1p(beta * x)
    return xp.log(exponent) + log_exprel(xp, exponent)


def _quantile(xp: Namespace, p: Probability, beta: Array, alpha: Array) -> Array:
    return xp.expm1(xp.log1p(xp.exp(log_cumulative_hazard(xp, p))) / alpha) / beta


NADARAJAH_HAGHIGHI = Family(
    key="nadarajah_haghighi",
    class_name="NadarajahHaghighi",
    doc="""Nadarajah-Haghighi distribution (Nadarajah and Haghighi, 2011).

    Survival ``exp(1 - (1 + beta x)**alpha)`` for x >= 0; ``beta`` is a rate.
    """,
    parameters={"beta": POSITIVE, "alpha": POSITIVE},
    **from_hazard(_log_hazard, _log_cumulative),
    quantile=_quantile,
    scale="beta",
    scale_for=lambda xp, x, p, alpha: _quantile(xp, p, x, alpha),
    origin=lambda xp, beta, alpha: (_log_hazard(xp, 0.0, beta, alpha), 1),
    start=lambda spread: {"alpha": 1.0},
    unbounded_at_zero=True,
)

FAMILIES = (NADARAJAH_HAGHIGHI,)
