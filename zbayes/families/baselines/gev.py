"""The generalised extreme value distribution, its compound and the Gumbel; and those of minima."""

from __future__ import annotations

import math

import numpy as np

from zbayes.families.domains import POSITIVE, REAL
from zbayes.families.mirrored import mirrored
from zbayes.families.namespace import Array, Formula, Namespace
from zbayes.families.poisson import compound
from zbayes.families.record import Family, StandIn
from zbayes.families.special import (
    Probability,
    expm1_over,
    log1p_over,
    log_cumulative_hazard,
    log_failure,
)

_LOG_LARGEST = math.log(np.finfo(float).max)


def _on_gumbel_scale(inside: Formula, below: float, above: float) -> Formula:
    """A formula in y = log1p(xi z) / xi, with its values beyond the two end points."""

    def formula(xp: Namespace, x: Array, mu: Array, sigma: Array, xi: Array) -> Array:
        z = (x - mu) / sigma
        supported = xi * z > -1

        def value() -> Array:
            return inside(xp, log1p_over(xp, xp.guard(supported, z, 0.0), xi), sigma, xi)

        return xp.branch(supported, value, lambda: xp.where(z < 0, below, above))

    return formula


def _log_density_over_cdf(xp: Namespace, y: Array, sigma: Array, xi: Array) -> Array:
    return -xp.log(sigma) - (1 + xi) * y


def _logpdf(xp: Namespace, y: Array, sigma: Array, xi: Array) -> Array:
    return _log_density_over_cdf(xp, y, sigma, xi) - xp.exp(-y)


def _logcdf(xp: Namespace, y: Array, sigma: Array, xi: Array) -> Array:
    """An overflow would spoil the gradient of the survival too, which is sharpened by this."""
    finite = -y < _LOG_LARGEST
    return xp.where(finite, -xp.exp(-xp.guard(finite, y, 0.0)), -math.inf)


def _standard_quantile(xp: Namespace, p: Probability, xi: Array) -> Array:
    """expm1(xi y) / xi at the Gumbel quantile y, and the end points where y is infinite."""
    inside = (p.log_below > -math.inf) & (p.log_above > -math.inf)

    def interior() -> Array:
        safe = Probability(*(xp.guard(inside, tail, math.log(0.5)) for tail in p))
        y = -log_cumulative_hazard(xp, safe.flipped())
        return expm1_over(xp, y, xi)

    def end_point() -> Array:
        side = xp.where(p.log_below > p.log_above, 1.0, -1.0)
        bounded = side * xi < 0
        return xp.where(bounded, -1 / xp.where(bounded, xi, 1.0), side * math.inf)

    return xp.branch(inside, interior, end_point)


def _sigma_for(
    xp: Namespace, spread: Array, low: Probability, high: Probability, xi: Array
) -> Array:
    return spread / (_standard_quantile(xp, high, xi) - _standard_quantile(xp, low, xi))


def tail_index(xi: Array, **_: Array) -> Array:
    return np.where(xi > 0, 1 / np.where(xi > 0, xi, 1.0), np.inf)


GEV = Family(
    key="gev",
    class_name="GEV",
    doc="""Generalised extreme value distribution.

    Cdf ``exp(-(1 + xi (x - mu) / sigma)**(-1 / xi))`` where the bracket is positive. ``xi = 0``
    is the Gumbel and ``xi > 0`` a heavy upper tail; SciPy's ``c`` is ``-xi``.
    """,
    parameters={"mu": REAL, "sigma": POSITIVE, "xi": REAL},
    logpdf=_on_gumbel_scale(_logpdf, -math.inf, -math.inf),
    logcdf=_on_gumbel_scale(_logcdf, -math.inf, 0.0),
    logsf=_on_gumbel_scale(lambda xp, y, sigma, xi: log_failure(xp, -y), 0.0, -math.inf),
    quantile=lambda xp, p, mu, sigma, xi: mu + sigma * _standard_quantile(xp, p, xi),
    scale="mu",
    scale_for=lambda xp, x, p, sigma, xi: x - sigma * _standard_quantile(xp, p, xi),
    origin=None,
    start=lambda spread: {"xi": 0.0},
    stand_in=StandIn("sigma", _sigma_for),
    tail_index=tail_index,
    tail_parameter="xi",
    # Outside this range an end point can sit on an observation and make its density huge.
    regular={"xi": (-1.0, 5.0)},
)

EGEVP = compound(
    GEV,
    "egevp",
    "ExtendedGEVPoisson",
    """Extended GEV-Poisson distribution (Ramos, Dey, Louzada and Lachos).

    Cdf ``expm1(lam F(x)) / expm1(lam)`` for the GEV cdf F, on the GEV's support. A negative
    ``lam`` is the minimum, a positive one the maximum, and 0 the GEV.
    """,
)


def _at_xi_zero(formula: Formula) -> Formula:
    return lambda *arguments, **parameters: formula(*arguments, **parameters, xi=0.0)


GUMBEL = Family(
    key="gumbel",
    class_name="Gumbel",
    doc="""Gumbel distribution.

    Cdf ``exp(-exp(-(x - mu) / sigma))``: the GEV with ``xi = 0``.
    """,
    parameters={"mu": REAL, "sigma": POSITIVE},
    logpdf=_at_xi_zero(GEV.logpdf),
    logcdf=_at_xi_zero(GEV.logcdf),
    logsf=_at_xi_zero(GEV.logsf),
    quantile=_at_xi_zero(GEV.quantile),
    scale="mu",
    scale_for=_at_xi_zero(GEV.scale_for),
    origin=None,
    stand_in=StandIn("sigma", _at_xi_zero(_sigma_for)),
    in_pymc=True,
)

_log_reversed_hazard = _on_gumbel_scale(_log_density_over_cdf, math.nan, -math.inf)

GEV_MIN = mirrored(
    GEV,
    _log_reversed_hazard,
    "gev_min",
    "GEVMin",
    """Minimum GEV distribution: the GEV turned over, for annual minima.

    Survival ``exp(-(1 - xi (x - mu) / sigma)**(-1 / xi))`` where the bracket is positive.
    ``xi > 0`` is a heavy lower tail, and ``xi < 0`` the Weibull with three parameters.
    """,
)

GUMBEL_MIN = mirrored(
    GUMBEL,
    _at_xi_zero(_log_reversed_hazard),
    "gumbel_min",
    "GumbelMin",
    """Minimum Gumbel distribution: the Gumbel turned over, for annual minima.

    Survival ``exp(-exp((x - mu) / sigma))``: the minimum GEV with ``xi = 0``.
    """,
)

FAMILIES = (EGEVP, GEV, GUMBEL, GEV_MIN, GUMBEL_MIN)
