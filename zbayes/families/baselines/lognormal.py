"""The lognormal distribution."""

from __future__ import annotations

import math

from zbayes.families.domains import POSITIVE, REAL
from zbayes.families.namespace import Array, Namespace
from zbayes.families.record import Family, StandIn
from zbayes.families.special import Probability


def _score(xp: Namespace, x: Array, mu: Array, sigma: Array) -> Array:
    return (xp.log(x) - mu) / sigma


def _logpdf(xp: Namespace, x: Array, mu: Array, sigma: Array) -> Array:
    log_normal = -(_score(xp, x, mu, sigma) ** 2 + math.log(2 * math.pi)) / 2
    return log_normal - xp.log(sigma) - xp.log(x)


def _normal_quantile(xp: Namespace, p: Probability) -> Array:
    low = p.log_below < p.log_above
    return xp.where(low, 1.0, -1.0) * xp.ndtri_exp(xp.where(low, p.log_below, p.log_above))


def _sigma_for(xp: Namespace, spread: Array, low: Probability, high: Probability) -> Array:
    return spread / (_normal_quantile(xp, high) - _normal_quantile(xp, low))


LOGNORMAL = Family(
    key="lognormal",
    class_name="LogNormal",
    doc="""Lognormal distribution.

    ``log(x)`` is normal with mean ``mu`` and standard deviation ``sigma``, for x > 0.
    """,
    parameters={"mu": REAL, "sigma": POSITIVE},
    logpdf=_logpdf,
    logcdf=lambda xp, x, mu, sigma: xp.log_ndtr(_score(xp, x, mu, sigma)),
    logsf=lambda xp, x, mu, sigma: xp.log_ndtr(-_score(xp, x, mu, sigma)),
    quantile=lambda xp, p, mu, sigma: xp.exp(mu + sigma * _normal_quantile(xp, p)),
    scale="mu",
    scale_for=lambda xp, x, p, sigma: xp.log(x) - sigma * _normal_quantile(xp, p),
    origin=lambda xp, mu, sigma: (0.0, math.inf),
    stand_in=StandIn("sigma", _sigma_for),
    in_pymc=True,
)

FAMILIES = (LOGNORMAL,)
