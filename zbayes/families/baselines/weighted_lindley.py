"""The weighted Lindley distribution, a mixture of gammas with shapes alpha and alpha + 1."""

from __future__ import annotations

from zbayes.families.baselines import gamma
from zbayes.families.domains import POSITIVE
from zbayes.families.incomplete_gamma import log_kernel, log_lower, log_upper
from zbayes.families.namespace import Array, Namespace
from zbayes.families.record import Family
from zbayes.families.roots import log_cumulative_and_slope, solve_cumulative_hazard
from zbayes.families.special import Probability


def _log_step(xp: Namespace, x: Array, theta: Array, alpha: Array) -> Array:
    """By how much the survival function exceeds that of the first gamma."""
    return log_kernel(xp, alpha, theta * x) - xp.log(theta + alpha)


def _logpdf(xp: Namespace, x: Array, theta: Array, alpha: Array) -> Array:
    return _log_step(xp, x, theta, alpha) + xp.log(theta) + xp.log1p(x) - xp.log(x)


def _logcdf(xp: Namespace, x: Array, theta: Array, alpha: Array) -> Array:
    step = _log_step(xp, x, theta, alpha) + xp.log(theta / alpha)
    return xp.logaddexp(log_lower(xp, alpha + 1, theta * x), step)


def _logsf(xp: Namespace, x: Array, theta: Array, alpha: Array) -> Array:
    return xp.logaddexp(log_upper(xp, alpha, theta * x), _log_step(xp, x, theta, alpha))


def _tails(xp: Namespace, x: Array, theta: Array, alpha: Array) -> Probability:
    return Probability(_logcdf(xp, x, theta, alpha), _logsf(xp, x, theta, alpha))


def _quantile(xp: Namespace, p: Probability, theta: Array, alpha: Array) -> Array:
    def at(log_x: Array) -> tuple[Array, Array]:
        x = xp.exp(log_x)
        log_slope = log_x + _logpdf(xp, x, theta, alpha)
        return log_cumulative_and_slope(xp, _tails(xp, x, theta, alpha), log_slope)

    return solve_cumulative_hazard(
        xp, at, p, lambda h: gamma.log_quantile_guess(xp, h, alpha) - xp.log(theta)
    )


def _theta_for(xp: Namespace, x: Array, p: Probability, alpha: Array) -> Array:
    def at(log_theta: Array) -> tuple[Array, Array]:
        theta = xp.exp(log_theta)
        log_slope = _log_step(xp, x, theta, alpha) + log_theta + xp.log(1 + x + 1 / (theta + alpha))
        return log_cumulative_and_slope(xp, _tails(xp, x, theta, alpha), log_slope)

    return solve_cumulative_hazard(
        xp, at, p, lambda h: gamma.log_quantile_guess(xp, h, alpha + 0.5) - xp.log(x)
    )


def _origin(xp: Namespace, theta: Array, alpha: Array) -> tuple[Array, Array]:
    return (alpha + 1) * xp.log(theta) - xp.log(theta + alpha) - xp.gammaln(alpha + 1), alpha


WEIGHTED_LINDLEY = Family(
    key="weighted_lindley",
    class_name="WeightedLindley",
    doc="""Weighted Lindley distribution (Ghitany et al., 2011).

    Density ``theta**(alpha + 1) x**(alpha - 1) (1 + x) exp(-theta x) / ((theta + alpha)
    Gamma(alpha))`` for x >= 0. A fit depends on the data's unit.
    """,
    parameters={"theta": POSITIVE, "alpha": POSITIVE},
    logpdf=_logpdf,
    logcdf=_logcdf,
    logsf=_logsf,
    quantile=_quantile,
    scale="theta",
    scale_for=_theta_for,
    origin=_origin,
    start=gamma.start,
    unit_free=False,
)

FAMILIES = (WEIGHTED_LINDLEY,)
