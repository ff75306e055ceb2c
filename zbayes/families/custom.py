"""A whole family record from a user's formulas: what is not given is solved for, or measured."""

from __future__ import annotations

import keyword
import math
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from zbayes.families import poisson
from zbayes.families.domains import POSITIVE, REAL, UNIT, Domain
from zbayes.families.given_formulas import ByDensity, ByHazard
from zbayes.families.namespace import NUMPY, Array, Namespace, quietly
from zbayes.families.record import Family
from zbayes.families.roots import solve_cumulative_hazard
from zbayes.families.special import MEDIAN, QUARTILES, Probability, log1mexp

_DOMAINS = {"positive": POSITIVE, "real": REAL, "unit": UNIT}
# The names of zbayes's own quantities and arguments, and of PyMC's.
_RESERVED = {"xp", "x", "p", "median", "anchor", "spread", "psi", "cure", "name", "cls"} | {
    "shape", "size", "dims", "observed", "initval", "transform", "rng", "kwargs"
}  # fmt: skip
_FOR_BOUNDED = "Transform the data to that range, or give zb.observe a pm.CustomDist."
_STEP = 1e-5
_SHARES = np.array([0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99])
_SPREAD_OUT = Probability.of(NUMPY, _SHARES)


def _require_name(name: object, what: str) -> None:
    if not (isinstance(name, str) and name.isidentifier() and name.isascii()) or (
        keyword.iskeyword(name) or name.startswith("_")
    ):
        raise ValueError(f"{what} must be a word of letters, digits and underscores; got {name!r}.")


@dataclass(frozen=True)
class Definition:
    """The arguments of `define_family`."""

    key: str
    kinds: Mapping[str, str]
    scale: str
    compound: str | None
    formulas: ByHazard | ByDensity
    token: str = field(default_factory=lambda: uuid.uuid4().hex)
    """Tells a worker process whether it has this very definition already."""

    @cached_property
    def _domains(self) -> dict[str, Domain]:
        return {name: _DOMAINS[kind] for name, kind in self.kinds.items()}

    @cached_property
    def _trials(self) -> list[dict[str, float]]:
        """Ordinary values, all different so that parameters mixed up cannot pass for right."""
        return [
            {
                name: float(domain.from_real(NUMPY, centre + 0.13 * place))
                for place, (name, domain) in enumerate(self._domains.items())
            }
            for centre in (0.3, -0.45, 0.75)
        ]

    @cached_property
    def _direction(self) -> float:
        """1 if `scale` is a rate, which raises the hazard, and -1 if it lowers it."""
        low = self._trials[0]
        high = {**low, self.scale: 1.1 * low[self.scale]}
        return float(
            np.sign(np.diff([self.formulas.log_cumulative(NUMPY, 1.0, **p) for p in (low, high)]))[
                0
            ]
        )

    def _quantile(self, xp: Namespace, p: Probability, **parameters: Array) -> Array:
        def at(log_x: Array) -> tuple[Array, Array]:
            x = xp.exp(log_x)
            value = self.formulas.log_cumulative(xp, x, **parameters)
            return value, xp.exp(log_x + self.formulas.log_hazard(xp, x, **parameters) - value)

        rate = self._direction * self._domains[self.scale].to_real(xp, parameters[self.scale])
        return solve_cumulative_hazard(xp, at, p, lambda target: -rate)

    def _scale_for(self, xp: Namespace, x: Array, p: Probability, **others: Array) -> Array:
        domain = self._domains[self.scale]

        def value(log_rate: Array) -> Array:
            scale = domain.from_real(xp, self._direction * log_rate)
            return self.formulas.log_cumulative(xp, x, **others, **{self.scale: scale})

        def at(log_rate: Array) -> tuple[Array, Array]:
            rise = value(log_rate + _STEP) - value(log_rate - _STEP)
            return value(log_rate), rise / (2 * _STEP)

        rate = solve_cumulative_hazard(xp, at, p, lambda target: -xp.log(x))
        return domain.from_real(xp, self._direction * xp.log(rate))

    def _origin(self, xp: Namespace, **parameters: Array) -> tuple[Array, Array]:
        """From the hazard just above 0, where it is a power of x."""
        near, nearer = (
            self.formulas.log_hazard(xp, np.float64(x), **parameters) for x in (1e-30, 1e-60)
        )
        power = xp.where(nearer > -math.inf, 1 + (near - nearer) / math.log(1e30), math.inf)
        return near - (power - 1) * math.log(1e-30) - xp.log(power), power

    def _finite_origin(self, xp: Namespace, **parameters: Array) -> tuple[Array, int]:
        return self.formulas.log_hazard(xp, np.float64(1e-300), **parameters), 1

    @quietly
    def _tail_index(self, **parameters: Array) -> Array:
        """In a power-law tail the cumulative hazard is straight in log(x)."""
        far = (Probability(log1mexp(NUMPY, -h), -h) for h in (20.0, 40.0, 60.0))
        first, second, third = (np.log(self._quantile(NUMPY, p, **parameters)) for p in far)
        straight = np.abs((third - second) / (second - first) - 1) < 1e-3
        return np.where(straight, 20 / (third - second), np.where(third < 690, np.inf, 0.0))

    def _starts(self) -> Callable[[Array], dict[str, Array]]:
        """The last shape's value for a spread, read from a table. Other shapes start plainly."""
        plain = {
            name: float(domain.from_real(NUMPY, 0.1 * (domain is REAL)))
            for name, domain in self._domains.items()
            if name != self.scale
        }
        last = next((name for name in reversed(plain) if self._domains[name] is POSITIVE), None)
        if last is None:
            return lambda spread: plain
        logs = np.arange(-30, 8, 0.1)
        shapes = {**plain, last: np.exp(logs)}
        table = {**shapes, self.scale: self._scale_for(NUMPY, 1.0, MEDIAN, **shapes)}
        low, high = (self._quantile(NUMPY, p, **table) for p in QUARTILES)
        log_spreads = np.log(np.log(high / low))

        def start(spread: Array) -> dict[str, Array]:
            # The second term stops at the edge of a plateau, where the spread no longer responds.
            miss = np.abs(np.log(spread)[..., None] - log_spreads) + 0.02 * np.abs(logs)
            return {**plain, last: np.exp(logs[np.argmin(np.nan_to_num(miss, nan=np.inf), -1)])}

        return start

    def _is_unit_free(self) -> bool:
        """Whether `scale` alone turns the distribution into seven times itself."""
        for trial in self._trials:
            others = {name: value for name, value in trial.items() if name != self.scale}
            x = 7 * self._quantile(NUMPY, _SPREAD_OUT, **trial)
            scales = self._scale_for(NUMPY, x, _SPREAD_OUT, **others)
            if not np.allclose(scales, scales[0], rtol=1e-6, atol=0):
                return False
        return True

    def _check_names(self) -> None:
        _require_name(self.key, "The key")
        if self.compound is not None:
            _require_name(self.compound, "compound")
        if self.compound == self.key:
            raise ValueError("compound needs a key of its own.")
        if not isinstance(self.kinds, Mapping) or not self.kinds:
            raise ValueError("parameters must map names to kinds, as in {'beta': 'positive'}.")
        for name, kind in self.kinds.items():
            _require_name(name, "A parameter's name")
            if name in _RESERVED or (name == "lam" and self.compound):
                raise ValueError(f"{name!r} means something else to zbayes or PyMC. Rename it.")
            if not isinstance(kind, str) or kind not in _DOMAINS:
                raise ValueError(f"{name} must be one of {', '.join(_DOMAINS)}; got {kind!r}.")
        if self.kinds.get(self.scale) not in ("positive", "real"):
            raise ValueError(
                f"scale must name the positive or real parameter that moves the median, one of "
                f"{', '.join(self.kinds)}; got {self.scale!r}."
            )

    def _check_calls(self) -> None:
        x = np.array([0.5, 2.0])
        for name, formula in vars(self.formulas).items():
            try:
                np.broadcast_to(formula(NUMPY, x, **self._trials[0]), 2).astype(float)
            except (TypeError, AttributeError, ValueError) as error:
                known = ", ".join(n for n in dir(NUMPY) if isinstance(getattr(NUMPY, n), np.ufunc))
                raise ValueError(
                    f"{name} must take (xp, x, {', '.join(self.kinds)}) and work on arrays, but: "
                    f"{error}. xp has {known} and where."
                ) from error

    def _upper_end(self, trial: dict[str, float]) -> float | None:
        """Where the density stops, unless it has only faded beyond floating point by then."""

        def density(x: Array) -> Array:
            logpdf, logcdf = (self.formulas.fields()[k] for k in ("logpdf", "logcdf"))
            return np.where(
                logcdf(NUMPY, x, **trial) > 1e-9, np.nan, logpdf(NUMPY, x, **trial) + 0 * x
            )

        x = np.geomspace(1e-6, 1e6, 241)
        for _ in range(3):  # Each pass narrows in on the last point that has a density.
            inside = np.flatnonzero(np.isfinite(density(x)))
            if inside.size == 0 or inside[-1] == len(x) - 1:
                return None
            x = np.linspace(x[inside[-1]], x[inside[-1] + 1], 101)
        return float(x[-1]) if density(0.999 * x[0]) > -200 else None

    def _check_formulas(self, trial: dict[str, float]) -> None:
        where = ", ".join(f"{name} = {value:.3g}" for name, value in trial.items())

        def cumulative(x: Array) -> Array:
            return (
                self.formulas.cumulative_hazard(NUMPY, np.asarray(x, dtype=float), **trial) + 0 * x
            )

        if (end := self._upper_end(trial)) is not None:
            raise ValueError(
                f"With {where} this distribution ends at x = {end:.4g}, but a family must have "
                f"every x above 0 as its support. {_FOR_BOUNDED}"
            )
        if not 0 <= (first := cumulative(1e-200)) < 1e-9:
            found = self.formulas.must_start.format(cumulative=first, cdf=-np.expm1(-first))
            raise ValueError(
                f"{found} at {where}. A family's support cannot be bounded away from 0. "
                f"{_FOR_BOUNDED}"
            )
        x = self._quantile(NUMPY, _SPREAD_OUT, **trial)
        solved = np.allclose(cumulative(x), -_SPREAD_OUT.log_above, rtol=1e-6)
        x = x if solved else np.geomspace(0.05, 2, 7)
        slope = (cumulative(x * (1 + _STEP)) - cumulative(x * (1 - _STEP))) / (2 * _STEP * x)
        hazard = np.exp(self.formulas.log_hazard(NUMPY, x, **trial) + 0 * x)
        if (wrong := ~np.isclose(hazard, slope, rtol=1e-5, atol=0)).any():
            first = np.argmax(wrong)
            left = np.exp(-cumulative(x[first]))
            raise ValueError(
                self.formulas.must_match.format(
                    where=f"at x = {x[first]:.3g} with {where}",
                    hazard=hazard[first],
                    slope=slope[first],
                    density=hazard[first] * left,
                    cdf_slope=slope[first] * left,
                )
            )
        if not solved:
            raise ValueError(
                f"{self.formulas.must_end}, and with {where} it does not. For a share that never "
                "fails, use cure=True when you fit."
            )
        others = {name: value for name, value in trial.items() if name != self.scale}
        medians = x[len(x) // 2] * np.array([0.1, 1, 10])
        moved = {**others, self.scale: self._scale_for(NUMPY, medians, MEDIAN, **others)}
        if not np.allclose(self._quantile(NUMPY, MEDIAN, **moved), medians, rtol=1e-6):
            raise ValueError(
                f"scale={self.scale!r} cannot move the median to every value. Name a parameter "
                "that can, such as a rate."
            )

    @quietly
    def records(self) -> list[Family]:
        """The family and its compound, once the definition has passed its checks."""
        self._check_names()
        self._check_calls()
        for trial in self._trials:
            self._check_formulas(trial)
        title = self.key.replace("_", " ").title()
        powers = [self._origin(NUMPY, **trial)[1] for trial in self._trials]
        family = Family(
            key=self.key,
            class_name=title.replace(" ", ""),
            doc=f"{title} distribution, defined by {self.formulas.basis}.",
            parameters=self._domains,
            **self.formulas.fields(),
            quantile=self._quantile,
            scale=self.scale,
            scale_for=self._scale_for,
            origin=self._finite_origin if np.allclose(powers, 1) else self._origin,
            start=self._starts(),
            tail_index=self._tail_index,
            unit_free=self._is_unit_free(),
        )
        if self.compound is None:
            return [family]
        doc = (
            f"Extended {title}-Poisson distribution: a minimum for lam < 0, a maximum for lam > 0."
        )
        class_name = f"Extended{family.class_name}Poisson"
        return [family, poisson.compound(family, self.compound, class_name, doc)]
