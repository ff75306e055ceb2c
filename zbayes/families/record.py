"""The record that describes a family."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from zbayes.families.descriptions import DESCRIPTIONS, Description
from zbayes.families.domains import POSITIVE, Domain
from zbayes.families.namespace import NUMPY, Array, Formula, Namespace
from zbayes.families.special import log_failure

NORMAL_IQR = 1.3489795003921634
"""The interquartile range of a standard normal."""
GUMBEL_IQR = math.log(math.log(4) / math.log(4 / 3))
"""The interquartile range of a standard Gumbel, and of the log of an exponential."""


@dataclass(frozen=True)
class StandIn:
    """A quantity that replaces a shape parameter in searches and default priors.

    It changes little along the ridge in ``lam``, where the parameter itself changes a lot.
    ``solve(xp, value, lower_quartile, upper_quartile, **others)`` gives the parameter back.
    """

    replaces: str
    solve: Formula
    name: str = "spread"


@dataclass(frozen=True)
class Risks:
    """The latent zero-truncated Poisson count of a compound family."""

    baseline: Family
    """The distribution of one latent lifetime."""
    sign: int
    """``sign * lam`` is negative for the minimum and positive for the maximum."""
    limits: tuple[float, float]
    """The range of ``lam`` that searches cover. Beyond it the family no longer changes."""
    observed: bool = True
    """Whether an observation is the minimum or maximum itself."""


@dataclass(frozen=True)
class TwoModes:
    """The two ways to fail, of a family that is the minimum of two Weibull lifetimes."""

    crossing: str
    """The parameter that is the cumulative hazard at which the later mode overtakes."""
    weibulls: Formula
    """``(**parameters)``, in NumPy: each mode's shape and characteristic life, the early first."""
    prior_widths: Mapping[str, float]
    """Of each shape's default prior, in logs. Data seldom fix them all, so these move answers."""


@dataclass(frozen=True, eq=False, repr=False)
class Family:
    """A parametric family, as its formulas and the facts that the rest of zbayes reads.

    Formulas take ``(xp, x, **parameters)`` and need hold only strictly inside (0, inf), or on
    the finite numbers where `origin` is None.
    """

    key: str
    class_name: str
    """The name of the PyMC class."""
    doc: str
    """A summary line, then the formula and support; the PyMC class's docstring starts with it."""
    parameters: Mapping[str, Domain]
    logpdf: Formula
    logcdf: Formula
    logsf: Formula
    quantile: Formula
    """``(xp, p, **parameters)`` for a `Probability` p."""
    scale: str
    """The parameter that moves the median."""
    scale_for: Formula
    """``(xp, x, p, **others)``: the value of `scale` that makes x the p-quantile."""
    origin: Formula | None
    """``(xp, **parameters)``: (log c, k) such that the cdf is c x**k near 0. None for a family on
    the whole line. A plain ``1`` for k says that the density at 0 is finite and positive."""
    start: Callable[[Array], Mapping[str, Array]] = lambda spread: {}
    """Starting values, from the data's spread, for what `scale` and "spread" leave open."""
    log_hazard: Formula | None = None
    """For where ``logpdf - logsf`` would cancel."""
    stand_in: StandIn | None = None
    risks: Risks | None = None
    modes: TwoModes | None = None
    upper_end: Formula | None = None
    """``(xp, **parameters)``, for a positive family that can be bounded above."""
    tail_index: Formula = lambda **parameters: math.inf
    """``(**parameters)``, in NumPy: moments exist below this order."""
    lower_tail_index: Formula = lambda **parameters: math.inf
    """Likewise for the lower tail, which only a family on the whole line can have heavy."""
    mirrors: str | None = None
    """The key of the family of maxima that this one is turned over from, for minima."""
    tail_parameter: str | None = None
    """The parameter that is the GEV shape of the upper tail (if it `mirrors`, the lower)."""
    regular: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """Ranges outside which the likelihood of any sample is unbounded or degenerate."""
    unit_free: bool = True
    """Whether a change of unit maps the family onto itself."""
    unbounded_at_zero: bool = False
    """Whether a zero, read as a density, makes the likelihood unbounded."""
    by_log_scale: Family | None = None
    """The same family with the log of `scale` as its parameter, where `scale` can overflow."""
    weibull_shape: str | None = None
    """The parameter that engineers call the Weibull shape, in the one family that has it."""
    in_pymc: bool = False
    """Whether PyMC has a class of this name already, so that zbayes exports none."""

    @property
    def title(self) -> str:
        """The name in words, such as "Extended Weibull-Poisson"."""
        return self.doc.partition(" distribution")[0]

    @property
    def description(self) -> Description | None:
        """Its typeset cdf, its use and its source. A user's own family has none."""
        return DESCRIPTIONS.get(self.key)

    @cached_property
    def tail_kind(self) -> str:
        """``free`` (a parameter sets it), ``power`` (always heavy) or ``light``."""
        if self.tail_parameter:
            return "free"
        return (
            "power"
            if np.isfinite(self.tail_index(**dict.fromkeys(self.parameters, 0.9)))
            else "light"
        )

    @property
    def on_whole_line(self) -> bool:
        return self.origin is None

    @property
    def has_power_origin(self) -> bool:
        """Whether its cdf rises from 0 as a power, as a Weibull's does and a lognormal's not."""
        if self.origin is None:
            return False
        return bool(np.isfinite(self.origin(NUMPY, **dict.fromkeys(self.parameters, 1.5))[1]))

    @property
    def has_density_at_zero(self) -> bool:
        """Whether a zero can count as a density, whatever the parameters."""
        if self.origin is None:
            return True
        power = self.origin(NUMPY, **dict.fromkeys(self.parameters, 1.5))[1]
        return isinstance(power, int) and power == 1

    def __repr__(self) -> str:
        return f"<family {self.key}({', '.join(self.parameters)})>"


def from_hazard(
    log_hazard: Formula, log_cumulative: Formula, logsf: Formula | None = None
) -> dict[str, Any]:
    """The density, cdf, survival and hazard fields of a family given by its hazard.

    `logsf` is for a cumulative hazard that is cheaper than its own log.
    """

    def through_log(xp: Namespace, x: Array, **parameters: Array) -> Array:
        return -xp.exp(log_cumulative(xp, x, **parameters))

    logsf = logsf or through_log

    def logpdf(xp: Namespace, x: Array, **parameters: Array) -> Array:
        return log_hazard(xp, x, **parameters) + logsf(xp, x, **parameters)

    def logcdf(xp: Namespace, x: Array, **parameters: Array) -> Array:
        return log_failure(xp, log_cumulative(xp, x, **parameters))

    return {"logpdf": logpdf, "logcdf": logcdf, "logsf": logsf, "log_hazard": log_hazard}


def with_plain_scale(logged: Family, scale: str) -> Family:
    """The family whose positive parameter `scale` is the exp of the scale of `logged`."""

    def through_log(formula: Formula | None) -> Any:
        def plain(xp: Namespace, *points: Any, **parameters: Array) -> Array:
            assert formula is not None
            parameters[logged.scale] = xp.log(parameters.pop(scale))
            return formula(xp, *points, **parameters)

        return formula and plain

    formulas = ("logpdf", "logcdf", "logsf", "log_hazard", "quantile", "origin")
    parameters = dict(
        (scale, POSITIVE) if name == logged.scale else (name, domain)
        for name, domain in logged.parameters.items()
    )
    return dataclasses.replace(
        logged,
        **{name: through_log(getattr(logged, name)) for name in formulas},
        parameters=parameters,
        scale=scale,
        scale_for=lambda xp, x, p, **others: xp.exp(logged.scale_for(xp, x, p, **others)),
        by_log_scale=logged,
    )
