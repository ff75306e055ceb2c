"""The generalised Pareto distribution from 0, and its Poisson compound."""

from __future__ import annotations

import math

from zbayes.families.baselines import gev
from zbayes.families.domains import POSITIVE, REAL
from zbayes.families.namespace import Array, Formula, Namespace
from zbayes.families.poisson import compound
from zbayes.families.record import Family
from zbayes.families.special import (
    Probability,
    expm1_over,
    log1p_over,
    log_cumulative_hazard,
    log_failure,
)


def _of_cumulative_hazard(inside: Formula, beyond_the_end: float) -> Formula:
    """A formula in the cumulative hazard h = log1p(xi x / sigma) / xi."""

    def formula(xp: Namespace, x: Array, sigma: Array, xi: Array) -> Array:
        supported = xi * x / sigma > -1

        def value() -> Array:
            return inside(xp, log1p_over(xp, xp.guard(supported, x / sigma, 1e-9), xi), sigma, xi)

        return xp.branch(supported, value, lambda: xp.where(supported, 0.0, beyond_the_end))

    return formula


def _standard_quantile(xp: Namespace, p: Probability, xi: Array) -> Array:
    return expm1_over(xp, xp.exp(log_cumulative_hazard(xp, p)), xi)


def _upper_end(xp: Namespace, sigma: Array, xi: Array) -> Array:
    return xp.where(xi < 0, -sigma / xp.where(xi < 0, xi, -1.0), math.inf)


def annual_maximum(
    xp: Namespace, threshold: float, lam: Array, sigma: Array, xi: Array
) -> tuple[Array, Array]:
    """The GEV's mu and sigma, for the largest of a Poisson number of peaks with such excesses."""
    log_rate = xp.log(lam)
    return threshold + sigma * expm1_over(xp, log_rate, xi), sigma * xp.exp(xi * log_rate)


def peaks_over(
    xp: Namespace, threshold: float, mu: Array, sigma: Array, xi: Array
) -> tuple[Array, Array]:
    """The inverse of `annual_maximum`: the peaks' rate, and the sigma of their excesses."""
    return -gev.GEV.logcdf(xp, threshold, mu=mu, sigma=sigma, xi=xi), sigma + xi * (threshold - mu)


GPD = Family(
    key="gpd",
    class_name="GeneralizedPareto",
    doc="""Generalised Pareto distribution (Pickands, 1975).

    Survival ``(1 + xi x / sigma)**(-1 / xi)`` for x >= 0, where the bracket is positive.
    ``xi = 0`` is the exponential, ``xi > 0`` a heavy tail and ``xi < 0`` a bounded one.
    """,
    parameters={"sigma": POSITIVE, "xi": REAL},
    logpdf=_of_cumulative_hazard(lambda xp, h, sigma, xi: -xp.log(sigma) - (1 + xi) * h, -math.inf),
    logcdf=_of_cumulative_hazard(lambda xp, h, sigma, xi: log_failure(xp, xp.log(h)), 0.0),
    logsf=_of_cumulative_hazard(lambda xp, h, sigma, xi: -h, -math.inf),
    quantile=lambda xp, p, sigma, xi: sigma * _standard_quantile(xp, p, xi),
    scale="sigma",
    scale_for=lambda xp, x, p, xi: x / _standard_quantile(xp, p, xi),
    origin=lambda xp, sigma, xi: (-xp.log(sigma), 1),
    upper_end=_upper_end,
    start=gev.GEV.start,
    tail_index=gev.tail_index,
    tail_parameter="xi",
    regular=gev.GEV.regular,
)

EGPDP = compound(
    GPD,
    "egpdp",
    "ExtendedGeneralizedParetoPoisson",
    """Extended generalised Pareto-Poisson distribution.

    Cdf ``expm1(lam F(x)) / expm1(lam)`` for the generalised Pareto cdf F. A negative ``lam`` is
    the minimum and a positive one the maximum, such as a year's largest storm.
    """,
)

FAMILIES = (EGPDP, GPD)
