"""The two ways in which a user gives a family: by its hazard, or by its density and cdf."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from zbayes.families.namespace import Array, Formula, Namespace
from zbayes.families.record import from_hazard
from zbayes.families.special import Probability, log1mexp, log_cumulative_hazard


@dataclass(frozen=True)
class ByHazard:
    """A family's log-hazard and cumulative hazard."""

    log_hazard: Formula
    cumulative_hazard: Formula

    basis = "its hazard"
    must_start = "cumulative_hazard must start from 0, but is {cumulative:.6g}"
    must_end = "cumulative_hazard must rise without bound"
    must_match = (
        "The hazard is not the slope of the cumulative hazard: {where}, exp(log_hazard) is "
        "{hazard:.6g} and the slope {slope:.6g}."
    )

    def log_cumulative(self, xp: Namespace, x: Array, **parameters: Array) -> Array:
        return xp.log(self.cumulative_hazard(xp, x, **parameters))

    def _logsf(self, xp: Namespace, x: Array, **parameters: Array) -> Array:
        return -self.cumulative_hazard(xp, x, **parameters)

    def fields(self) -> dict[str, Any]:
        """Those of a `Family`."""
        return from_hazard(self.log_hazard, self.log_cumulative, self._logsf)


@dataclass(frozen=True)
class ByDensity:
    """A family's log-density and log-cdf. They are used as they stand wherever they can be."""

    log_pdf: Formula
    log_cdf: Formula

    basis = "its density and cdf"
    must_start = "exp(log_cdf) must start from 0, but is {cdf:.6g}"
    must_end = "exp(log_cdf) must rise to 1"
    must_match = (
        "The density is not the slope of the cdf: {where}, exp(log_pdf) is {density:.6g} and the "
        "slope {cdf_slope:.6g}."
    )

    def _tails(self, xp: Namespace, x: Array, **parameters: Array) -> Probability:
        below = self.log_cdf(xp, x, **parameters)
        return Probability(below, log1mexp(xp, below))

    def _logsf(self, xp: Namespace, x: Array, **parameters: Array) -> Array:
        return self._tails(xp, x, **parameters).log_above

    def log_hazard(self, xp: Namespace, x: Array, **parameters: Array) -> Array:
        return self.log_pdf(xp, x, **parameters) - self._logsf(xp, x, **parameters)

    def cumulative_hazard(self, xp: Namespace, x: Array, **parameters: Array) -> Array:
        return -self._logsf(xp, x, **parameters)

    def log_cumulative(self, xp: Namespace, x: Array, **parameters: Array) -> Array:
        return log_cumulative_hazard(xp, self._tails(xp, x, **parameters))

    def fields(self) -> dict[str, Any]:
        """Those of a `Family`."""
        return {"logpdf": self.log_pdf, "logcdf": self.log_cdf, "logsf": self._logsf}


def given_formulas(**formulas: Formula | None) -> ByHazard | ByDensity:
    given = {name: formula for name, formula in formulas.items() if formula is not None}
    if given.keys() == {"log_hazard", "cumulative_hazard"}:
        return ByHazard(**given)
    if given.keys() == {"log_pdf", "log_cdf"}:
        return ByDensity(**given)
    raise ValueError(
        "Give log_pdf= and log_cdf=, or else log_hazard= and cumulative_hazard=; got "
        f"{', '.join(given) or 'none of them'}."
    )
