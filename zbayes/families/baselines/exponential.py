"""The exponential distribution and the families built on it."""

from __future__ import annotations

from zbayes.families.domains import POSITIVE
from zbayes.families.exponentiated import exponentiated
from zbayes.families.namespace import Array, Namespace
from zbayes.families.poisson import compound
from zbayes.families.record import Family, from_hazard
from zbayes.families.special import Probability, log_cumulative_hazard


def _quantile(xp: Namespace, p: Probability, beta: Array) -> Array:
    return xp.exp(log_cumulative_hazard(xp, p)) / beta


EXPONENTIAL = Family(
    key="exponential",
    class_name="Exponential",
    doc="""Exponential distribution.

    Survival ``exp(-beta x)`` for x >= 0; ``beta`` is a rate.
    """,
    parameters={"beta": POSITIVE},
    **from_hazard(
        log_hazard=lambda xp, x, beta: xp.log(beta),
        log_cumulative=lambda xp, x, beta: xp.log(beta) + xp.log(x),
        logsf=lambda xp, x, beta: -beta * x,
    ),
    quantile=_quantile,
    scale="beta",
    scale_for=lambda xp, x, p: _quantile(xp, p, beta=x),
    origin=lambda xp, beta: (xp.log(beta), 1),
    in_pymc=True,
)

EP = compound(
    EXPONENTIAL,
    "ep",
    "ExponentialPoisson",
    """Exponential-Poisson distribution (Kus, 2007): the first of a Poisson number of failures.

    Survival ``expm1(lam exp(-beta x)) / expm1(lam)`` for x >= 0; ``beta`` is a rate. The hazard
    falls, and ``lam = 0`` is the exponential.
    """,
    kind="minimum",
)

PE = compound(
    EXPONENTIAL,
    "pe",
    "PoissonExponential",
    """Poisson-exponential distribution (Cancho et al., 2011): the last of a Poisson number.

    Survival ``expm1(-lam exp(-beta x)) / expm1(-lam)`` for x >= 0; ``beta`` is a rate. The hazard
    rises; ``lam = 0`` is the exponential, and a large ``lam`` tends to the Gumbel.
    """,
    kind="maximum",
)

EEP = compound(
    EXPONENTIAL,
    "eep",
    "ExtendedExponentialPoisson",
    """Extended exponential-Poisson distribution (Ramos, Dey, Louzada and Lachos).

    Survival ``expm1(-lam exp(-beta x)) / expm1(-lam)`` for x >= 0; ``beta`` is a rate. A negative
    ``lam`` is the minimum, a positive one the maximum, and 0 the exponential.
    """,
)

GE2P = exponentiated(
    EEP,
    "ge2p",
    "GeneralizedExponentialPoisson",
    """Generalised extended exponential-Poisson distribution (Ramos, Dey, Louzada and Lachos).

    Cdf ``(expm1(lam (1 - exp(-beta x))) / expm1(lam))**alpha`` for x >= 0; ``beta`` is a rate.
    The density at 0 is 0 or infinite unless ``alpha = 1``.
    """,
)

EXPONENTIATED_EXPONENTIAL = exponentiated(
    EXPONENTIAL,
    "exponentiated_exponential",
    "ExponentiatedExponential",
    """Exponentiated exponential distribution (Gupta and Kundu, 2001).

    Cdf ``(1 - exp(-beta x))**alpha`` for x >= 0; ``beta`` is a rate.
    """,
)

FAMILIES = (EP, PE, EEP, GE2P, EXPONENTIAL, EXPONENTIATED_EXPONENTIAL)
