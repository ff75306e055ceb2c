"""What integration needs to know of a distribution: its continuous part, atoms and tails."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from zbayes.families.curve import Curve
from zbayes.families.namespace import NUMPY, Array
from zbayes.families.record import Family
from zbayes.families.special import MEDIAN, Probability, constant_probability, log1mexp, sharpened

JUST_BELOW_ZERO = -math.ulp(0.0)
TINY, _HUGE = 1e-150, 1e150
SMALLEST, LARGEST = 1e-300, 1e300
"""Past these, `Decomposition.locate` is right only in a power-law tail."""
_LOG_OVERFLOW = 710.0
_NEAR_THE_TOP = constant_probability(0.9999)


@dataclass(frozen=True)
class Decomposition:
    """A share of a continuous curve, and atoms at zero and at infinity."""

    probability: Callable[[Array], Probability]
    locate: Callable[[Probability], tuple[Array, Array]]
    """The curve's quantile less `shift`, and the log of the quantile's size."""
    shift: Array
    """A location parameter, kept apart so that deviations from it keep their digits."""
    tail_index: Array
    """Moments exist below this order."""
    origin_power: Array
    """Just above 0, the curve's cdf grows as x to this power."""
    straight_at_origin: Callable[[], Array]
    """Whether that power law has set in by the smallest floats."""
    cut: Array = -math.inf
    """The curve counts only above this value."""
    log_share: Array = 0.0
    log_zero: Array = -math.inf
    log_cured: Array = -math.inf
    lower_tail_index: Array = math.inf
    to_curve: Callable[[Probability], Probability] = lambda p: p
    """From a probability of the whole distribution to that of the curve."""

    @property
    def has_atoms(self) -> Array:
        return np.maximum(self.log_zero, self.log_cured) > -math.inf


def log_between(low: Probability, high: Probability) -> Array:
    """The log of `high` less `low`, from whichever tail is smaller; -inf if not positive."""
    lower_tail = high.log_below < low.log_above
    outer = np.where(lower_tail, high.log_below, low.log_above)
    inner = np.where(lower_tail, low.log_below, high.log_above)
    return np.where(inner >= outer, -np.inf, outer + log1mexp(NUMPY, inner - outer))


def both_sharpened(log_below: Array, log_above: Array) -> Probability:
    return Probability(
        sharpened(NUMPY, log_below, log_above), sharpened(NUMPY, log_above, log_below)
    )


def log_masses(curve: Any) -> tuple[Array, Array]:
    """The logs of a curve's jump at zero, and of what it leaves for infinity."""
    below, at, end = (curve.probability(np.float64(x)) for x in (JUST_BELOW_ZERO, 0.0, np.inf))
    return log_between(below, at), end.log_above


def _location(family: Family, parameters: Mapping[str, Array]) -> Array | None:
    """The parameter that moves the median, if all it does is to shift the distribution."""
    if not family.on_whole_line:
        return None
    others = {name: 0.5 for name in parameters if name != family.scale}
    step = np.diff(family.scale_for(NUMPY, np.array([1.0, 2.0, 4.0]), MEDIAN, **others))
    return parameters[family.scale] if np.allclose(step, [1, 2]) else None


def decompose(family: Family, values: Mapping[str, Array]) -> Decomposition:
    """The law of a family at the parameters among `values`."""
    parameters = {name: values[name] for name in family.parameters}
    curve = centred = Curve(NUMPY, family, parameters)
    location = _location(family, parameters)
    if location is not None:
        centred = Curve(NUMPY, family, {**parameters, family.scale: 0.0})
    shift = 0.0 if location is None else location
    index, lower = family.tail_index(**parameters), family.lower_tail_index(**parameters)
    power = 1.0 if family.origin is None else family.origin(NUMPY, **parameters)[1]

    def locate(p: Probability) -> tuple[Array, Array]:
        x = centred.quantile(p)
        log_size = np.log(np.abs(x + shift))
        heavy, small = np.abs(x) > _HUGE, (x < TINY) & (not family.on_whole_line)
        if not np.any(heavy | small):
            return x, log_size
        # Close to where a float gives out, a tail is a power law, and goes on in logs.
        scale = np.abs(centred.quantile(_NEAR_THE_TOP))
        if np.any(heavy):
            last = np.clip(scale * 1e200, _HUGE, LARGEST)
            further = (curve.logsf(last) - p.log_above) / index
            continued = np.where(x > last, np.log(last) + further, log_size)
            log_size = np.where(np.isfinite(index), continued, np.minimum(log_size, _LOG_OVERFLOW))
            further = (curve.logcdf(-last) - p.log_below) / lower
            log_size = np.where((x < -last) & np.isfinite(lower), np.log(last) + further, log_size)
        if np.any(small):
            last = np.clip(scale * 1e-250, SMALLEST, TINY)
            last = np.where(np.isfinite(power), last, SMALLEST)
            reached = curve.logcdf(last)  # A user's formula may have underflowed by here.
            known = np.isfinite(power) & (reached > -np.inf)
            nearer = np.where(known, (p.log_below - reached) / power, 0.0)
            log_size = np.where(x < last, np.log(last) + nearer, log_size)
        return x, log_size

    def straight_at_origin() -> Array:
        rise = curve.logcdf(np.float64(1e-240)) - curve.logcdf(np.float64(1e-250))
        return np.abs(rise / (power * math.log(1e10)) - 1) < 1e-9

    return Decomposition(
        curve.probability, locate, shift, index, power, straight_at_origin, lower_tail_index=lower
    )
