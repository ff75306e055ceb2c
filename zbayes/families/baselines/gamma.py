"""The gamma distribution."""

from __future__ import annotations

import numpy as np

from zbayes.families.domains import POSITIVE
from zbayes.families.incomplete_gamma import log_kernel, log_lower, log_upper
from zbayes.families.namespace import Array, Namespace
from zbayes.families.record import GUMBEL_IQR, NORMAL_IQR, Family
from zbayes.families.roots import log_cumulative_and_slope, solve_cumulative_hazard
from zbayes.families.special import Probability


def log_quantile_guess(xp: Namespace, log_cumulative: Array, alpha: Array) -> Array:
    """Roughly the log of a unit-rate gamma quantile, from the log of its cumulative hazard."""
    lower_tail = (log_cumulative + xp.gammaln(alpha + 1)) / alpha
    return xp.where(
        lower_tail < xp.log(alpha / 4 + 0.5),
        lower_tail,
        xp.logaddexp(xp.log(alpha), log_cumulative),
    )


def _quantile(xp: Namespace, p: Probability, alpha: Array, beta: Array) -> Array:
    def at(log_t: Array) -> tuple[Array, Array]:
        t = xp.exp(log_t)
        tails = Probability(log_lower(xp, alpha, t), log_upper(xp, alpha, t))
        return log_cumulative_and_slope(xp, tails, log_kernel(xp, alpha, t))

    def guess(log_cumulative: Array) -> Array:
        """Wilson and Hilferty's cube, where it is close, saves most of the steps."""
        score = -xp.ndtri_exp(xp.minimum(p.log_above, -1e-300))
        root = 1 - 1 / (9 * alpha) + score / (3 * xp.sqrt(alpha))
        is_close = (root > 0.5) & (root < 2) & (score > -6)
        cube = xp.log(alpha) + 3 * xp.log(xp.where(is_close, root, 1.0))
        return xp.where(is_close, cube, log_quantile_guess(xp, log_cumulative, alpha))

    return solve_cumulative_hazard(xp, at, p, guess) / beta


def start(spread: Array) -> dict[str, Array]:
    return {"alpha": np.maximum((NORMAL_IQR / spread) ** 2, GUMBEL_IQR / spread)}


GAMMA = Family(
    key="gamma",
    class_name="Gamma",
    doc="""Gamma distribution.

    Density ``beta**alpha x**(alpha - 1) exp(-beta x) / Gamma(alpha)`` for x >= 0; ``beta`` is a
    rate, as in ``pm.Gamma``.
    """,
    parameters={"alpha": POSITIVE, "beta": POSITIVE},
    logpdf=lambda xp, x, alpha, beta: log_kernel(xp, alpha, beta * x) - xp.log(x),
    logcdf=lambda xp, x, alpha, beta: log_lower(xp, alpha, beta * x),
    logsf=lambda xp, x, alpha, beta: log_upper(xp, alpha, beta * x),
    quantile=_quantile,
    scale="beta",
    scale_for=lambda xp, x, p, alpha: _quantile(xp, p, alpha, beta=x),
    origin=lambda xp, alpha, beta: (alpha * xp.log(beta) - xp.gammaln(alpha + 1), alpha),
    start=start,
    in_pymc=True,
)

FAMILIES = (GAMMA,)
