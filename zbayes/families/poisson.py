"""The minimum (lam < 0) or maximum (lam > 0) of a zero-truncated Poisson number of lifetimes.

With baseline cdf F and exprel(z) = (exp(z) - 1) / z, the cdf is F exprel(lam F) / exprel(lam).
Swapping F for 1 - F and lam for -lam gives the survival function.
"""

from __future__ import annotations

import dataclasses

from zbayes.families.domains import NON_NEGATIVE, REAL
from zbayes.families.namespace import Array, Formula, Namespace
from zbayes.families.record import Family, Risks
from zbayes.families.special import (
    LOG_HUGE,
    Probability,
    log1p_deficit,
    log_exprel,
    log_exprel_negative,
    size_of,
)


def logpdf(xp: Namespace, base_logpdf: Array, base_logsf: Array, lam: Array) -> Array:
    # Using the tail that the sign of lam favours keeps terms of size |lam| from cancelling. Until
    # they are large, one cheap exp serves both signs.
    many = lam < -100
    exponent = -lam * xp.branch(
        many, lambda: xp.expm1(xp.guard(many, base_logsf, 0.0)), lambda: xp.exp(base_logsf)
    )
    constant = xp.where((lam > 0) | many, 0.0, lam) - log_exprel_negative(xp, size_of(xp, lam))
    return base_logpdf + constant + exponent


def logcdf(xp: Namespace, base_logcdf: Array, lam: Array) -> Array:
    size = size_of(xp, lam)
    ratio = log_exprel_negative(xp, size * xp.exp(base_logcdf)) - log_exprel_negative(xp, size)
    total = base_logcdf + ratio
    return xp.branch(lam > 0, lambda: total + lam * xp.expm1(base_logcdf), lambda: total)


def logsf(xp: Namespace, base_logsf: Array, lam: Array) -> Array:
    return logcdf(xp, base_logsf, -lam)


def log_hazard(xp: Namespace, base_log_hazard: Array, base_logsf: Array, lam: Array) -> Array:
    return base_log_hazard - log_exprel(xp, lam * xp.exp(base_logsf))


def _base_log_below(xp: Namespace, p: Probability, lam: Array) -> Array:
    """log(log1p(p expm1(lam)) / lam)."""
    log_leading = p.log_below + log_exprel(xp, lam)
    argument = lam * xp.exp(xp.minimum(log_leading, LOG_HUGE / 10))
    size = xp.abs(argument)
    small = size < 0.5

    def direct() -> Array:
        large = size >= 0.5
        safe = xp.guard(large, lam, 1.0)
        log_mixture = xp.logaddexp(p.log_above, xp.guard(large, p.log_below, 0.0) + safe)
        return xp.log(log_mixture / safe)

    return xp.branch(
        small,
        lambda: log_leading + xp.log1p(-log1p_deficit(xp, xp.guard(small, argument, 0.0))),
        direct,
    )


def base_probability(xp: Namespace, p: Probability, lam: Array) -> Probability:
    """The baseline's probability at the compound's p-quantile."""
    # Only the smaller tail needs working out. The baseline's median has log-odds -lam / 2.
    low = p.log_odds < -lam / 2
    smaller = _base_log_below(xp, p.flipped_unless(xp, low), xp.where(low, lam, -lam))
    return Probability(smaller, xp.log1p(-xp.exp(smaller))).flipped_unless(xp, low)


_LIMITS = {"extended": (-1e12, 1e250), "minimum": (0.0, 1e12), "maximum": (0.0, 1e250)}
# A location parameter absorbs a large |lam|, and cancels against the scale as it does so.
_WHOLE_LINE_LIMIT = 1e4


def compound(base: Family, key: str, class_name: str, doc: str, kind: str = "extended") -> Family:
    """The Poisson compound of `base`. `kind` is ``extended``, ``minimum`` or ``maximum``."""
    sign = -1 if kind == "minimum" else 1
    limits, upper_end = _LIMITS[kind], base.upper_end
    if base.on_whole_line:
        limits = (max(limits[0], -_WHOLE_LINE_LIMIT), _WHOLE_LINE_LIMIT)
    has_hazard_throughout = base.log_hazard and not (base.on_whole_line or upper_end)

    def on_base(formula: Formula, *inputs: Formula) -> Formula:
        def compounded(xp: Namespace, x: Array, lam: Array, **rest: Array) -> Array:
            return formula(xp, *(given(xp, x, **rest) for given in inputs), sign * lam)

        return compounded

    def from_base_hazard(xp: Namespace, x: Array, lam: Array, **rest: Array) -> Array:
        """The log-density, which then works out the baseline's survival only once."""
        assert base.log_hazard is not None
        base_logsf = base.logsf(xp, x, **rest)
        return logpdf(xp, base.log_hazard(xp, x, **rest), base_logsf, sign * lam) + base_logsf

    def quantile(xp: Namespace, p: Probability, lam: Array, **rest: Array) -> Array:
        return base.quantile(xp, base_probability(xp, p, sign * lam), **rest)

    def scale_for(xp: Namespace, x: Array, p: Probability, lam: Array, **rest: Array) -> Array:
        return base.scale_for(xp, x, base_probability(xp, p, sign * lam), **rest)

    def origin(xp: Namespace, lam: Array, **rest: Array) -> tuple[Array, Array]:
        assert base.origin is not None
        log_factor, power = base.origin(xp, **rest)
        return log_factor - log_exprel(xp, sign * lam), power

    def solve_stand_in(
        xp: Namespace, value: Array, low: Probability, high: Probability, lam: Array, **rest: Array
    ) -> Array:
        assert base.stand_in is not None
        quartiles = (base_probability(xp, p, sign * lam) for p in (low, high))
        return base.stand_in.solve(xp, value, *quartiles, **rest)

    return dataclasses.replace(
        base,
        key=key,
        class_name=class_name,
        doc=doc,
        parameters={"lam": REAL if kind == "extended" else NON_NEGATIVE, **base.parameters},
        logpdf=from_base_hazard
        if has_hazard_throughout
        else on_base(logpdf, base.logpdf, base.logsf),
        logcdf=on_base(logcdf, base.logcdf),
        logsf=on_base(logsf, base.logsf),
        log_hazard=base.log_hazard and on_base(log_hazard, base.log_hazard, base.logsf),
        quantile=quantile,
        scale_for=scale_for,
        origin=None if base.on_whole_line else origin,
        stand_in=base.stand_in and dataclasses.replace(base.stand_in, solve=solve_stand_in),
        upper_end=upper_end and (lambda xp, lam, **rest: upper_end(xp, **rest)),
        risks=Risks(base, sign, limits),
        tail_index=lambda lam, **rest: base.tail_index(**rest),
        by_log_scale=base.by_log_scale and compound(base.by_log_scale, key, class_name, doc, kind),
        weibull_shape=None,
        in_pymc=False,
    )
