"""The minimum of two Weibull lifetimes: an early mode of failure, and then wear-out.

It goes by where the two cumulative hazards cross. That gives it one scale, and keeps the modes in
order, so that they cannot swap their labels.
"""

from __future__ import annotations

import numpy as np

from zbayes.families.domains import POSITIVE
from zbayes.families.namespace import Array, Namespace
from zbayes.families.record import GUMBEL_IQR, Family, TwoModes, from_hazard
from zbayes.families.roots import solve_cumulative_hazard
from zbayes.families.special import Probability

_LOG_LARGEST = float(np.log(np.finfo(float).max))
_EARLY_SHAPE, _USUAL_RHO = 0.7, 6.0
"""A hazard that falls, and then wear-out with a shape near 5. The default priors centre on them."""
_MOST_RHO = 1000.0
"""Wear-out that is sudden enough puts an unbounded density on the last failure."""


def _log_cumulative(xp: Namespace, u: Array, alpha: Array, rho: Array, kappa: Array) -> Array:
    """At u = log(beta x)."""
    return xp.log(kappa) + alpha * u + xp.logaddexp(0.0, alpha * rho * u)


def _slope(xp: Namespace, u: Array, alpha: Array, rho: Array) -> Array:
    """The slope on Weibull paper, which rises from the first shape to the second."""
    return alpha * (1 + rho * xp.expit(alpha * rho * u))


def _log_cumulative_at(xp: Namespace, x: Array, beta: Array, **shapes: Array) -> Array:
    return _log_cumulative(xp, xp.log(beta) + xp.log(x), **shapes)


def _logsf(xp: Namespace, x: Array, **parameters: Array) -> Array:
    """Steep wear-out overflows it, which must not spoil the gradient of a cdf of 1."""
    log = _log_cumulative_at(xp, x, **parameters)
    return -xp.where(log > _LOG_LARGEST, np.inf, xp.exp(xp.guard(log <= _LOG_LARGEST, log, 0.0)))


def _log_hazard(
    xp: Namespace, x: Array, beta: Array, alpha: Array, rho: Array, kappa: Array
) -> Array:
    log_x = xp.log(x)
    u = xp.log(beta) + log_x
    return _log_cumulative(xp, u, alpha, rho, kappa) + xp.log(_slope(xp, u, alpha, rho)) - log_x


def _unit_quantile(xp: Namespace, p: Probability, alpha: Array, rho: Array, kappa: Array) -> Array:
    """At beta = 1."""

    def at(u: Array) -> tuple[Array, Array]:
        return _log_cumulative(xp, u, alpha, rho, kappa), _slope(xp, u, alpha, rho)

    def sooner_mode(log_cumulative: Array) -> Array:
        early = (log_cumulative - xp.log(kappa)) / alpha
        return xp.minimum(early, early / (1 + rho))

    return solve_cumulative_hazard(xp, at, p, sooner_mode)


def _start(spread: Array) -> dict[str, Array]:
    """A bathtub, stretched where need be so that one mode has the shape that the data show."""
    shown = GUMBEL_IQR / spread
    alpha = np.minimum(shown, _EARLY_SHAPE)
    return {"alpha": alpha, "rho": np.clip(shown / alpha, _USUAL_RHO, _MOST_RHO / 10)}


def _weibulls(beta: Array, alpha: Array, rho: Array, kappa: Array) -> list[tuple[Array, Array]]:
    return [(shape, kappa ** (-1 / shape) / beta) for shape in (alpha, alpha * (1 + rho))]


BIWEIBULL = Family(
    key="biweibull",
    class_name="BiWeibull",
    doc="""Bi-Weibull distribution, the minimum of two Weibulls.

    Survival ``exp(-kappa ((beta x)**alpha + (beta x)**(alpha (1 + rho))))`` for x >= 0. The early
    mode has the shape ``alpha``, and wear-out a shape ``1 + rho`` times that. Wear-out overtakes
    at the age ``1 / beta``, where each has the cumulative hazard ``kappa``.
    """,
    parameters={"beta": POSITIVE, "alpha": POSITIVE, "rho": POSITIVE, "kappa": POSITIVE},
    **from_hazard(_log_hazard, _log_cumulative_at, _logsf),
    quantile=lambda xp, p, beta, **shapes: _unit_quantile(xp, p, **shapes) / beta,
    scale="beta",
    scale_for=lambda xp, x, p, **shapes: _unit_quantile(xp, p, **shapes) / x,
    origin=lambda xp, beta, alpha, rho, kappa: (xp.log(kappa) + alpha * xp.log(beta), alpha),
    start=_start,
    regular={"rho": (0.0, _MOST_RHO)},
    modes=TwoModes("kappa", _weibulls, {"alpha": 0.4, "rho": 0.7, "kappa": 1.5}),
)

FAMILIES = (BIWEIBULL,)
