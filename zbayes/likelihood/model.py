"""A model apart from its data: the parameters and the ways to express them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from zbayes._advice import option
from zbayes.families.arguments import checked
from zbayes.families.curve import Curve
from zbayes.families.distribution import Distribution
from zbayes.families.domains import POSITIVE, REAL, UNIT, Domain
from zbayes.families.namespace import NUMPY, Array, Namespace, quietly
from zbayes.families.record import Family
from zbayes.families.special import MEDIAN, QUARTILES, constant_probability
from zbayes.likelihood.curves import Curves
from zbayes.likelihood.design import Design
from zbayes.likelihood.loglik import log_poisson
from zbayes.likelihood.observation import (
    ObservationCurve,
    ObservationDistribution,
    observation_curve,
)
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.rows import Rows
from zbayes.likelihood.tail import Levels
from zbayes.likelihood.trend import SLOPE, TREND, moved, stretched


class Model(Curves):
    """A family with its options, and the quantities that pin it down.

    Each free parameter has a *natural* counterpart that people can judge and that changes little
    along the ridge in ``lam``: the spread for a shape, the median for the scale, or itself. Where
    the data do not reach the median, another quantile, the *anchor*, takes its place.

    Where the family has a `by_log_scale`, values also hold that log, and curves go by it.
    """

    answer_family: Family
    own_parameters: ClassVar[Mapping[str, Domain]] = {}
    """Those beside the family's, psi and cure."""
    needs_likelihood_for: str | None = None
    """What there is in this model that only the likelihood can fit, in a word."""

    def __init__(
        self,
        family: Family,
        options: ModelOptions,
        anchor_share: float = 0.5,
        designs: Mapping[str, Design] | None = None,
    ) -> None:
        self.family, self.options, self.anchor_share = family, options, anchor_share
        self.key, self.answer_family = family.key, family
        self.designs = dict(designs or {})
        self.groups = [group for design in self.designs.values() for group in design.groups]
        self.parameters: dict[str, Domain] = dict(family.parameters)
        if options.zeros == "hurdle":
            self.parameters["psi"] = UNIT
        if options.cure:
            self.parameters["cure"] = UNIT
        self.parameters |= self.own_parameters
        self._check_formula_targets()
        self._check_trend()
        self._check_fixed()
        self.anchor = "median" if anchor_share == 0.5 else "anchor"
        self.log_scale = family.by_log_scale.scale if family.by_log_scale else None
        natural, location = {family.scale: self.anchor}, REAL if family.on_whole_line else POSITIVE
        self.domains = {**self.parameters, "median": location, self.anchor: location}
        self.trend_slopes = [SLOPE] if options.trend else []
        self.carried: tuple[str | None, ...] = (
            *self.parameters,
            self.log_scale,
            *self.trend_slopes,
        )
        """The names of the values that make a curve."""
        if family.stand_in is not None:
            natural[family.stand_in.replaces] = family.stand_in.name
            self.domains[family.stand_in.name] = POSITIVE
        self.natural = {k: natural.get(k, k) for k in self.parameters if k not in options.fixed}
        self.free_in_family = sum(name in self.natural for name in family.parameters)
        self.has_lam = family.risks is not None and "lam" in self.natural
        self.names = self._reported_names()

    def _check_formula_targets(self) -> None:
        allowed = [*self.parameters, "median"]
        for name in self.options.formulas:
            if name not in allowed:
                needs = {"psi": option("zeros", "hurdle"), "cure": option("cure", True)}
                hint = f" {name} needs {needs[name]}." if name in needs else ""
                raise ValueError(
                    f"Unknown parameter {name!r} in formulas; this model has "
                    f"{', '.join(allowed)}.{hint}"
                )
        if {"median", self.family.scale} <= self.options.formulas.keys():
            raise ValueError(
                f"'median' takes the place of {self.family.scale!r}: give a formula for only one."
            )

    def _check_trend(self) -> None:
        if why := self.unsuited_to_trend(self.family, self.options):
            could_scale = self.options.trend == "shift" and self.family.unit_free
            other = f", or {option('trend', 'scale')}" if could_scale else ""
            raise ValueError(
                f"{self.key} cannot take {option('trend', self.options.trend)}: {why}. Use a GEV "
                f"family with zeros as they are{other}."
            )

    @classmethod
    def unsuited_to_trend(cls, family: Family, options: ModelOptions) -> str | None:
        if options.trend == "shift" and not family.on_whole_line:
            return "it starts at 0, which a shift would move"
        if options.trend == "shift" and options.zeros != "density":
            return "zeros that are set apart would not move with the rest"
        return "it has no scale" if options.trend and not family.unit_free else None

    def _check_fixed(self) -> None:
        fixed = self.options.fixed
        for name, value in fixed.items():
            if name not in self.parameters:
                raise ValueError(
                    f"Unknown parameter {name!r} in fixed; this model has "
                    f"{', '.join(self.parameters)}."
                )
            checked(value, f"The fixed {name}", self.parameters[name])
            if self._with_formula(name) in self.options.formulas:
                raise ValueError(f"{name} cannot be fixed and have a formula too. Drop one.")
        if fixed.keys() == self.parameters.keys():
            raise ValueError("Every parameter is fixed, so there is nothing to fit: use zb.family.")

    def _with_formula(self, name: str) -> str:
        """The name under which a formula for this parameter would stand."""
        return "median" if name == self.family.scale and "median" in self.options.formulas else name

    def is_like(self, other: Model) -> bool:
        """Whether samples of the two can be fitted in one batch."""
        same = type(self) is type(other) and self.family is other.family
        return same and self.options == other.options and not self.designs

    def design_of(self, name: str) -> Design | None:
        return self.designs.get(self._with_formula(name))

    def _scale(self, xp: Namespace, values: Mapping[str, Array], quantile: str) -> dict[str, Array]:
        """The scale that gives the median, or the anchor, its value."""
        family = self.family.by_log_scale or self.family
        others = {name: values[name] for name in family.parameters if name != family.scale}
        share = constant_probability(0.5 if quantile == "median" else self.anchor_share)
        found = family.scale_for(xp, values[quantile], share, **others)
        if self.log_scale is None:
            return {family.scale: found}
        return {self.family.scale: xp.exp(found), self.log_scale: found}

    def median(self, xp: Namespace, centre: Mapping[str, Array]) -> Array:
        if "median" in centre:
            return centre["median"]
        return Curve.among(xp, self.family, centre).quantile(MEDIAN)

    def centre(self, xp: Namespace, given: Mapping[str, Array]) -> dict[str, Array]:
        """The parameters at average covariates, from each one's own or its natural value."""
        family, stand_in = self.family, self.family.stand_in
        values = {**self.options.fixed, **given}
        if stand_in is not None and stand_in.replaces not in values:
            derived = (family.scale, stand_in.replaces)
            others = {name: values[name] for name in family.parameters if name not in derived}
            values[stand_in.replaces] = stand_in.solve(
                xp, values[stand_in.name], *QUARTILES, **others
            )
        if family.scale not in values:
            values |= self._scale(xp, values, "median" if "median" in values else "anchor")
        if "median" in self.designs:
            values["median"] = self.median(xp, values)
        return values

    def shifted(
        self, xp: Namespace, centre: Mapping[str, Array], offsets: Mapping[str, Array]
    ) -> dict[str, Array]:
        """The parameters of rows whose linear predictors lie `offsets` from the centre."""
        values = dict(centre)
        for name, offset in offsets.items():
            if name == TREND:
                continue
            domain = self.domains[name]
            if name == self.family.scale and self.log_scale and self.log_scale in centre:
                values[self.log_scale] = centre[self.log_scale] + offset
                values[name] = xp.exp(values[self.log_scale])
            elif domain.link == "log":
                values[name] = centre[name] * xp.exp(offset)
            else:
                values[name] = domain.from_real(xp, domain.to_real(xp, centre[name]) + offset)
        if "median" in self.designs:
            values |= self._scale(xp, values, "median")
        if TREND in offsets:
            values |= self._moved(xp, values, offsets[TREND])
        return values

    def _moved(self, xp: Namespace, values: Mapping[str, Array], offset: Array) -> dict[str, Array]:
        """The parameters that change as the trend runs for `offset`."""
        family, trend = self.family, str(self.options.trend)
        if not family.on_whole_line:
            median = Curve.among(xp, family, values).quantile(MEDIAN)
            return self._scale(xp, {**values, "median": moved(xp, trend, median, offset)}, "median")
        assert family.stand_in is not None
        place, width = family.scale, family.stand_in.replaces
        return {
            place: moved(xp, trend, values[place], offset),
            width: stretched(xp, trend, values[width], offset),
        }

    def trend_unit(self, anchor: Array, spread: Array) -> Array:
        """A large `offset`, from a sample's rough figures: one that moves it by its own spread."""
        is_relative = self.options.trend == "scale" and self.family.on_whole_line
        return spread / np.maximum(np.abs(anchor), spread) if is_relative else spread

    def linked(self, xp: Namespace, values: Mapping[str, Array], name: str) -> Array:
        """One of `values`, on the scale of its link."""
        if name == self.family.scale and self.log_scale and self.log_scale in values:
            return values[self.log_scale]
        return self.domains.get(name, REAL).to_real(xp, values[name])

    def reported(
        self, xp: Namespace, centre: Mapping[str, Array], slopes: Mapping[str, Array]
    ) -> dict[str, Array]:
        """The free parameters as users see them, plain or as coefficients; then any `log_scale`."""
        report = {}
        for name in self.natural:
            if (design := self.design_of(name)) is None:
                report[name] = centre[name]
                continue
            linked = self.linked(xp, centre, design.parameter)
            report[design.intercept] = linked - _at_average(design, slopes)
            report.update({label: slopes[label] for label in design.slopes})
        report.update({label: slopes[label] for label in self.trend_slopes})
        if self.family.scale in report and self.log_scale and self.log_scale in centre:
            report[self.log_scale] = centre[self.log_scale]
        return report

    def uncentred(self, xp: Namespace, values: Mapping[str, Array]) -> dict[str, Array]:
        """`values`, plus the centre of each parameter whose intercept is among them."""
        found = dict(values)
        for name, design in self.designs.items():
            if design.intercept in values:
                linked = values[design.intercept] + _at_average(design, values)
                found[name] = self.domains[name].from_real(xp, linked)
                if name == self.family.scale and self.log_scale:
                    found[self.log_scale] = linked
        return found

    def _reported_names(self) -> list[str]:
        """Without group effects."""
        slopes = {label: 0.0 for design in self.designs.values() for label in design.slopes}
        return list(self.reported(NUMPY, dict.fromkeys(self.domains, 0.5), slopes))

    def with_fixed(self, free: Mapping[str, Any]) -> dict[str, Any]:
        """The reported parameters among `free`, and the fixed ones, in the family's order."""
        found, everything = {}, {**free, **self.options.fixed}
        for name in self.parameters:
            design = self.design_of(name)
            for label in [design.intercept, *design.slopes] if design else [name]:
                found[label] = everything[label]
        return found | {label: everything[label] for label in self.trend_slopes}

    @property
    def has_signed_lam(self) -> bool:
        """Whether one free ``lam`` says if the values are minima or maxima."""
        return self.has_lam and "lam" in self.names and self.parameters["lam"] is REAL

    def is_beyond_floats(self, values: Mapping[str, Array]) -> np.ndarray:
        """Where the scale parameter is about to overflow or underflow, as a Weibull rate can."""
        name = self.family.scale
        if name not in values or self.parameters[name] is REAL:
            return np.zeros((), bool)
        return np.logical_or(values[name] < 1e-295, values[name] > 1e295)

    def near_float_limit(self, values: Mapping[str, Array]) -> np.ndarray:
        """Where that would spoil the curve."""
        return self.is_beyond_floats(values) & (self.log_scale not in values)

    def float_limit_notes(self, values: Mapping[str, Array]) -> list[str]:
        if not (
            self.log_scale and self.log_scale in values and self.is_beyond_floats(values).any()
        ):
            return []
        return [
            f"{self.family.scale} is about exp({np.median(values[self.log_scale]):.6g}), which can "
            "show as 0 or inf in this unit. Every answer goes by its log, and is unharmed."
        ]

    def float_limit_doubts(self, values: Mapping[str, Array], what: str) -> list[str]:
        if not self.near_float_limit(values).any():
            return []
        return [
            f"{what} where {self.family.scale} leaves floating point. Divide the data by a number "
            "near their median, and fit again."
        ]

    def domain_of(self, reported_name: str) -> Domain:
        return self.parameters.get(reported_name, REAL)

    def curve(self, values: Mapping[str, Array]) -> ObservationCurve:
        return observation_curve(self.family, values, self.options.zero_limit)

    def count_loglik(self, centre: Mapping[str, Array], rows: Array) -> Array:
        """What the very number of rows adds to the log-likelihood, less the most that it could."""
        return sum(
            log_poisson(NUMPY, rows, mean) - log_poisson(NUMPY, rows, np.maximum(rows, 1e-300))
            for mean in self.expected_counts(centre).values()
        )

    def log_tail(self, xp: Namespace, centre: Mapping[str, Array]) -> Array:
        """What is known of the tail, as a log-density."""
        tail = self.options.tail
        assert tail is not None
        return tail.log_density(xp, self.levels(xp, centre, tail.per_year))

    @quietly
    def values_at(
        self, reported: Mapping[str, Array], table: pd.DataFrame | None, seed: int = 0
    ) -> dict[str, Array]:
        """The parameters of each row of `table`, along a new last axis.

        A group that the fit has not seen gets effects drawn from the groups' distribution.
        """
        rng = np.random.default_rng(seed)
        offsets: dict[str, Array] = {}
        for name, design in self.designs.items() if table is not None else ():
            columns = design.columns
            offsets[name] = 0.0
            if design.slopes:
                matrix = columns.centred if table is design.table else columns.centred_at(table)
                offsets[name] = np.stack([reported[s] for s in design.slopes], axis=-1) @ matrix.T
            for group in design.groups:
                index, sigma = group.index(table), reported[f"{group.name}_sigma"][..., None]
                codes, new = pd.factorize(group.level_of(table)[index < 0])
                index[index < 0] = len(group.levels) + codes
                drawn = sigma * rng.standard_normal((*sigma.shape[:-1], len(new)))
                effects = np.concatenate([reported[group.name], drawn], axis=-1)
                offsets[name] = offsets[name] + effects[..., index] * group.multiplier(table)
        given = {k: reported[k] for k in (*self.names, self.log_scale) if k and k in reported}
        # A fixed value takes the others' shape, so that every parameter can be indexed alike.
        zero = np.zeros(np.shape(given[self.names[0]]))
        given |= {name: value + zero for name, value in self.options.fixed.items()}
        plain = {name: np.asarray(value)[..., None] for name, value in given.items()}
        values = self.shifted(NUMPY, self.uncentred(NUMPY, plain), offsets)
        return {name: values[name] for name in self.carried if name and name in values}

    def answer_curve(self, values: Mapping[str, Array], latent: bool = False) -> ObservationCurve:
        curve, trend = self._answer_curve(values, latent), self.options.trend
        if trend and SLOPE in values:
            curve.years_before = lambda x, years: moved(NUMPY, trend, x, -years * values[SLOPE])
        return curve

    # What the models in `models/` have their own of.

    def start(self, spread: Array) -> Mapping[str, Array]:
        return self.family.start(spread)

    def expected_counts(self, centre: Mapping[str, Array]) -> dict[str, Array]:
        """The mean of the number of rows, under a name, if that number is a Poisson observation."""
        return {}

    def row_timing(self, xp: Namespace, values: Mapping[str, Array]) -> Array | None:
        """What each row's date adds to the log-likelihood, if rows come at a changing rate."""
        return None

    def total_timing(self, xp: Namespace, centre: Mapping[str, Array]) -> Array | None:
        """What the time between such rows adds. Here `centre` has the slopes too."""
        return None

    def typical(self, rows: Rows) -> Rows:
        """The rows as they count in the rough figures that place a search and the priors."""
        return rows

    def resampled(self, rows: Rows, rng: np.random.Generator, count: int | None = None) -> Rows:
        """`count` resamples of one sample, or one of each sample, as weights on the same rows."""
        n = rows.weight.sum(axis=-1)
        weight = rng.multinomial(n.astype(int), rows.weight / n[..., None], size=count)
        return rows.reweighted(weight.astype(float))

    def _answer_curve(self, values: Mapping[str, Array], latent: bool) -> ObservationCurve:
        return observation_curve(self.family, values, None if latent else self.options.zero_limit)

    def distribution(self, values: Mapping[str, Array]) -> Distribution:
        """The user's view of the `answer_curve`."""
        family = self.family
        if family.by_log_scale and self.is_beyond_floats(values).any():
            family = family.by_log_scale
        values = {k: v for k, v in values.items() if k in (*family.parameters, "psi", "cure")}
        if self.options.zeros == "density" and not self.options.cure:
            return Distribution(family, values)
        return ObservationDistribution(family, values, self.options.zero_limit)

    def levels(self, xp: Namespace, centre: Mapping[str, Array], per_year: float) -> Levels:
        """The annual maximum's, at average covariates, of the non-zero values."""
        return Levels.of(Curve.among(xp, self.family, self.shifted(xp, centre, {})), per_year)


def _at_average(design: Design, slopes: Mapping[str, Array]) -> Array:
    pairs = zip(design.slopes, design.columns.centre, strict=True)
    return sum((slopes[label] * mean for label, mean in pairs), 0.0)
