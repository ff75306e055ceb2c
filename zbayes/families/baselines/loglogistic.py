"""The log-logistic distribution and its Poisson compound."""

from __future__ import annotations

from zbayes.families.domains import POSITIVE
from zbayes.families.namespace import Array, Namespace
from zbayes.families.poisson import compound
from zbayes.families.record import Family, StandIn
from zbayes.families.special import size_of


def _logcdf(xp: Namespace, x: Array, beta: Array, alpha: Array) -> Array:
    return -xp.logaddexp(0.0, -alpha * xp.log(beta * x))


def _logsf(xp: Namespace, x: Array, beta: Array, alpha: Array) -> Array:
    return _logcdf(xp, x, beta, -alpha)


def _logpdf(xp: Namespace, x: Array, beta: Array, alpha: Array) -> Array:
    log_odds = size_of(xp, alpha * xp.log(beta * x))
    return xp.log(alpha / x) - log_odds - 2 * xp.log1p(xp.exp(-log_odds))


LOGLOGISTIC = Family(
    key="loglogistic",
    class_name="LogLogistic",
    doc="""Log-logistic distribution.

    Survival ``1 / (1 + (beta x)**alpha)`` for x >= 0; ``beta`` is a rate, one over the median.
    """,
    parameters={"beta": POSITIVE, "alpha": POSITIVE},
    logpdf=_logpdf,
    logcdf=_logcdf,
    logsf=_logsf,
    quantile=lambda xp, p, beta, alpha: xp.exp(p.log_odds / alpha) / beta,
    scale="beta",
    scale_for=lambda xp, x, p, alpha: xp.exp(p.log_odds / alpha) / x,
    origin=lambda xp, beta, alpha: (alpha * xp.log(beta), alpha),
    stand_in=StandIn(
        "alpha", lambda xp, spread, low, high: (high.log_odds - low.log_odds) / spread
    ),
    tail_index=lambda beta, alpha: alpha,
)

ELLP = compound(
    LOGLOGISTIC,
    "ellp",
    "ExtendedLogLogisticPoisson",
    """Extended log-logistic-Poisson distribution: a minimum for lam < 0, a maximum for lam > 0.

    Survival ``expm1(-lam / (1 + (beta x)**alpha)) / expm1(-lam)`` for x >= 0; ``beta`` is a rate.
    """,
)

FAMILIES = (ELLP, LOGLOGISTIC)
