"""The family whose cdf is another family's cdf to the power alpha."""

from __future__ import annotations

import dataclasses

import numpy as np

from zbayes.families import poisson
from zbayes.families.domains import POSITIVE
from zbayes.families.namespace import Array, Namespace
from zbayes.families.record import GUMBEL_IQR, Family, StandIn
from zbayes.families.special import (
    Probability,
    log_cumulative_hazard,
    log_failure,
    sharpened,
)

# With many risks only alpha * lam matters, and alpha covers whatever a larger lam would.
_MOST_RISKS = 1e8


def _start(spread: Array) -> Array:
    tightness = GUMBEL_IQR / spread
    return tightness * np.exp(np.clip(tightness - 3, 0, 300))


def _alpha_per_risk(xp: Namespace, shape: Array, *quartiles: Probability, lam: Array) -> Array:
    return shape / (1 + xp.logaddexp(0.0, lam))


def exponentiated(base: Family, key: str, class_name: str, doc: str) -> Family:
    """Raise the cdf of `base`, which has a hazard formula, to the power ``alpha``."""
    base_log_hazard, base_origin, risks = base.log_hazard, base.origin, base.risks
    assert base_log_hazard is not None and base_origin is not None

    def base_tails(xp: Namespace, x: Array, rest: dict[str, Array]) -> Probability:
        return Probability(base.logcdf(xp, x, **rest), base.logsf(xp, x, **rest))

    def log_reversed_hazard(xp: Namespace, x: Array, rest: dict[str, Array]) -> Array:
        """log(density / cdf) of the base, without the terms of size lam that would cancel."""
        if risks is None:
            return base.logpdf(xp, x, **rest) - base.logcdf(xp, x, **rest)
        inner = {name: rest[name] for name in risks.baseline.parameters}
        log_below = risks.baseline.logcdf(xp, x, **inner)
        inner_reversed = risks.baseline.logpdf(xp, x, **inner) - log_below
        return poisson.log_hazard(xp, inner_reversed, log_below, -risks.sign * rest["lam"])

    def logcdf(xp: Namespace, x: Array, alpha: Array, **rest: Array) -> Array:
        return alpha * sharpened(xp, *base_tails(xp, x, rest))

    def logpdf(xp: Namespace, x: Array, alpha: Array, **rest: Array) -> Array:
        return xp.log(alpha) + logcdf(xp, x, alpha, **rest) + log_reversed_hazard(xp, x, rest)

    def logsf(xp: Namespace, x: Array, alpha: Array, **rest: Array) -> Array:
        log_minus_logcdf = log_cumulative_hazard(xp, base_tails(xp, x, rest).flipped())
        return log_failure(xp, xp.log(alpha) + log_minus_logcdf)

    def log_hazard(xp: Namespace, x: Array, alpha: Array, **rest: Array) -> Array:
        far = base.logsf(xp, x, **rest) + xp.maximum(xp.log(alpha), 0.0) < -40
        return xp.branch(
            far,
            lambda: base_log_hazard(xp, x, **rest),
            lambda: logpdf(xp, x, alpha, **rest) - logsf(xp, x, alpha, **rest),
        )

    def base_probability(xp: Namespace, p: Probability, alpha: Array) -> Probability:
        log_minus_logcdf = log_cumulative_hazard(xp, p.flipped()) - xp.log(alpha)
        return Probability(-xp.exp(log_minus_logcdf), log_failure(xp, log_minus_logcdf))

    def quantile(xp: Namespace, p: Probability, alpha: Array, **rest: Array) -> Array:
        return base.quantile(xp, base_probability(xp, p, alpha), **rest)

    def scale_for(xp: Namespace, x: Array, p: Probability, alpha: Array, **rest: Array) -> Array:
        return base.scale_for(xp, x, base_probability(xp, p, alpha), **rest)

    def origin(xp: Namespace, alpha: Array, **rest: Array) -> tuple[Array, Array]:
        log_factor, power = base_origin(xp, **rest)
        return alpha * log_factor, alpha * power

    return dataclasses.replace(
        base,
        key=key,
        class_name=class_name,
        doc=doc,
        parameters={**base.parameters, "alpha": POSITIVE},
        logpdf=logpdf,
        logcdf=logcdf,
        logsf=logsf,
        log_hazard=log_hazard,
        quantile=quantile,
        scale_for=scale_for,
        origin=origin,
        start=lambda spread: {"shape" if risks else "alpha": _start(spread)},
        stand_in=StandIn("alpha", _alpha_per_risk, "shape") if risks else None,
        risks=risks
        and dataclasses.replace(risks, limits=(risks.limits[0], _MOST_RISKS), observed=False),
        tail_index=lambda alpha, **rest: base.tail_index(**rest),
        in_pymc=False,
    )
