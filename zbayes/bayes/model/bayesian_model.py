"""A model's free variables and their priors, default or given."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from zbayes._advice import option
from zbayes._messages import listing
from zbayes.bayes.model.scalar_prior import AnyPrior, GraphPrior, Prior
from zbayes.classical.coordinates import Summary, summarise
from zbayes.families.domains import POSITIVE, REAL, UNIT, Domain
from zbayes.families.namespace import NUMPY, Array, Namespace, quietly
from zbayes.likelihood.problem import Problem, TooLittleData
from zbayes.likelihood.trend import TREND
from zbayes.likelihood.zero_check import is_unbounded

LAM_ASINH = "lam_asinh"
"""The variable that carries the default prior of lam."""
TAIL = "tail"
"""The name of the prior on the tail shape, which multiplies the others."""


def _default_lam(problem: Problem, summary: Summary) -> Prior:
    risks, width = problem.family.risks, 2.0
    assert risks is not None
    if not problem.family.on_whole_line and (risks.sign > 0 and risks.observed):
        # Only a large lam can carry a positive family far from zero: log(lam) is about
        # 1.6 times the median over the interquartile range.
        width = math.hypot(width, 1 / summary.spread[0])
    # A prior that wide would otherwise reach past the values of lam that are searched.
    ends = [math.asinh(limit) for limit in risks.limits] if width > 5 else []
    if problem.model.parameters["lam"] is REAL:
        return Prior("Normal", (0.0, width), *ends)
    return Prior("HalfNormal", (width,), *ends)


def _default_natural(problem: Problem, name: str, summary: Summary) -> Prior:
    anchor, spread = float(summary.anchor[0]), float(summary.spread[0])
    domain = problem.model.domains[name]
    if domain is UNIT:
        return Prior("Beta", (1.0, 1.0))
    if name == problem.model.anchor:
        if domain is REAL:
            return Prior("Normal", (anchor, 5 * spread))
        # Not narrowed to the spread, which a few values can have small by chance.
        # Widened with it under censoring, as a few events then place the quantile only loosely.
        width = 2.0 if problem.data.exact.all() else max(2.0, 1.5 * spread)
        return Prior("LogNormal", (math.log(anchor), width))
    if name == "spread":
        # With few failures, honest intervals need a prior flat in the log of the life if the test
        # stops at a count, and in the log of the hazard if at a time. This lies halfway between.
        tilt = 1.5**2 / 2 if problem.model.anchor_share < 0.5 else 0.0
        return Prior("LogNormal", (math.log(spread) - tilt, 1.5))
    start = float(np.ravel(summary.starts(problem.model)[name])[0])
    if domain is REAL:
        return Prior("Normal", (start, 0.5), *problem.family.regular.get(name, ()))
    if problem.family.modes:
        return Prior("LogNormal", (math.log(start), problem.family.modes.prior_widths[name]))
    if is_unbounded(problem):
        # The likelihood grows as a power of 1 / shape, and this falls faster than any power.
        return Prior("InverseGamma", (1.5, start))
    return Prior("LogNormal", (math.log(start), math.hypot(1.5, math.log(start) / 2)))


def _effect_size(problem: Problem, parameter: str, summary: Summary) -> float:
    """A large change of the linear predictor for one standard deviation of a covariate."""
    if parameter == TREND:
        return float(problem.model.trend_unit(summary.anchor[0], summary.spread[0]))
    domain = problem.model.domains[parameter]
    if parameter == "median" or (parameter == problem.family.scale and domain is REAL):
        return float(summary.spread[0])
    if parameter == problem.family.scale:  # A Weibull rate moves by the shape times the life's log.
        return max(2.0, float(summary.spread[0]))
    if domain is UNIT or parameter == "lam":
        return 1.0
    return 0.1 if domain is REAL else 0.4


def _by_full_names(problem: Problem, given: Mapping[str, Any]) -> dict[str, Any]:
    """A program may name a term without its inner parentheses."""

    def bare(name: str) -> str:
        return str(name).replace("(", "").replace(")", "")

    names = [label for design in problem.model.designs.values() for label in design.slopes]
    names += [f"{group.name}_sigma" for group in problem.model.groups]
    renamed = {}
    for name, prior in given.items():
        alike = [one for one in names if bare(one) == bare(name)]
        renamed[alike[0] if len(alike) == 1 and alike[0] not in given else name] = prior
    return renamed


def _carriers(problem: Problem, name: str, natural: str) -> dict[str, Domain]:
    """The variables that could carry a parameter, the default first."""
    model, options = problem.model, {}
    if name == "lam" and model.has_lam:
        options[LAM_ASINH] = model.domains[name]
    options[natural] = model.domains[natural]
    design = model.design_of(name)
    if name == problem.family.scale:
        options["median"] = model.domains["median"]
    if design is None or design.parameter == name:
        options[name] = model.domains[name]
    return options if design is None else {**options, design.intercept: REAL}


def prior_names(problem: Problem) -> list[str]:
    """All that a prior can be given for."""
    model = problem.model
    names = [one for pair in model.natural.items() for one in _carriers(problem, *pair)]
    names += [label for design in model.designs.values() for label in design.slopes]
    return names + [f"{group.name}_sigma" for group in model.groups]


class NothingToPlacePriors(TooLittleData):
    """The default priors take their centre from the failures, and there are none."""

    briefly = "nothing failed, so it needs a prior on every parameter"


class BayesianModel:
    """A `Problem` with a prior for each of its free variables.

    Each parameter is carried by one variable: itself if it has a prior, or its intercept if that
    has one, and otherwise its natural counterpart. With a formula, the parameter's own name
    means its value at the average covariates.
    """

    def __init__(self, problem: Problem, given: Mapping[str, AnyPrior] | None = None) -> None:
        self.problem, given = problem, _by_full_names(problem, given or {})
        self.notes = [problem.options.tail.note] if problem.options.tail else []
        self.priors: dict[str, AnyPrior] = {}
        self.domains: dict[str, Domain] = {}
        self.carriers: list[str] = []
        self.summary = summary = summarise(problem.distinct[0][None], problem.model)
        for name, natural in problem.model.natural.items():
            options = _carriers(problem, name, natural)
            chosen = [one for one in options if one in given]
            if len(chosen) > 1:
                raise ValueError(f"Priors on {' and '.join(chosen)} fix the same thing: give one.")
            carrier = chosen[0] if chosen else next(iter(options))
            self.carriers.append(carrier)
            if not (chosen or problem.data.event.any()):
                raise NothingToPlacePriors(
                    "All rows are censored, so they cannot place a default prior. Give every prior "
                    f"in {option('priors')}; or hold the shape by {option('fixed')}, and get a "
                    "bound from an analysis or an estimate."
                )
            if carrier in given:
                self._adopt(carrier, given[carrier], options[carrier])
            elif carrier == LAM_ASINH:
                self._adopt(carrier, _default_lam(problem, summary), options[carrier])
            else:
                self._adopt(carrier, _default_natural(problem, natural, summary), options[carrier])
        for name, design in problem.model.designs.items():
            size = _effect_size(problem, name, summary)
            # A column counts only for what the others leave unexplained, so that the large and
            # opposed slopes of x and x**2 are as likely as the curve that they make.
            reach = np.linalg.norm(design.columns.to_slopes, axis=1)
            for label, own in zip(design.slopes, reach, strict=True):
                default = Prior("Normal", (0.0, float(2.5 * size * own)))
                self._adopt(label, given.get(label, default), REAL)
            for group in design.groups:
                label, default = f"{group.name}_sigma", Prior("HalfNormal", (size / group.scale,))
                self._adopt(label, given.get(label, default), POSITIVE)
        if "anchor" in self.priors:
            self.notes.append(
                "Censoring hides the median, so the prior for the scale is on the anchor: the "
                f"value that a share of {problem.model.anchor_share:g} lies below."
            )
        unknown = given.keys() - self.priors.keys()
        if unknown:
            raise ValueError(
                f"Unknown parameter {listing(map(repr, sorted(unknown)))} in priors; this model "
                f"has {listing(dict.fromkeys([*problem.names, *prior_names(problem)]), 40)}."
            )

    def _adopt(self, name: str, given: AnyPrior, domain: Domain) -> None:
        try:
            prior = given.within(domain)
            if not prior.has_mass:
                raise ValueError(f"it has no mass where the parameter is {domain.words}.")
        except ValueError as error:
            raise ValueError(f"The prior on {name} cannot be used: {error}") from None
        if prior is not given:
            self.notes.append(f"The prior on {name} was truncated to its range: {prior}.")
        self.priors[name], self.domains[name] = prior, domain

    @property
    def proper(self) -> bool:
        return all(prior.proper for prior in self.priors.values() if isinstance(prior, GraphPrior))

    def centre(self, xp: Namespace, free: Mapping[str, Array]) -> dict[str, Array]:
        """The parameters at average covariates, from the free variables."""
        given = self.problem.model.uncentred(xp, free)
        if LAM_ASINH in free:
            given["lam"] = xp.sinh(free[LAM_ASINH])
        return self.problem.model.centre(xp, given)

    def log_tail(self, xp: Namespace, free: Mapping[str, Array]) -> Array:
        return self.problem.model.log_tail(xp, self.centre(xp, free))

    @cached_property
    @quietly
    def log_normaliser(self) -> float:
        """The log of the priors' total mass, which the tail's factor takes below 1."""
        if self.problem.options.tail is None:
            return 0.0
        from scipy.stats import qmc

        shares = qmc.Sobol(len(self.priors), seed=0).random(4096).T
        free = {
            name: one.ppf(q) for (name, one), q in zip(self.priors.items(), shares, strict=True)
        }
        logs = np.nan_to_num(self.log_tail(NUMPY, free), nan=-np.inf)
        return float(np.logaddexp.reduce(np.broadcast_to(logs, 4096)) - math.log(4096))

    @property
    def described(self) -> dict[str, str]:
        tail = self.problem.options.tail
        return {k: str(v) for k, v in {**self.priors, **({TAIL: tail} if tail else {})}.items()}

    @quietly
    def derived(self, xp: Namespace, free: Mapping[str, Array]) -> dict[str, Array]:
        """The reported parameters and group effects that are not free variables themselves."""
        centre = self.centre(xp, free)
        values = self.problem.model.reported(xp, centre, free)
        if "anchor" in free:
            values["median"] = self.problem.model.median(xp, centre)
        for group in self.problem.model.groups:
            values[group.name] = free[f"{group.name}_sigma"][..., None] * free[f"{group.name}_z"]
        return {name: value for name, value in values.items() if name not in free}
