"""The posterior density in the search coordinates, in NumPy."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from scipy import special

from zbayes.bayes.model.bayesian_model import LAM_ASINH, TAIL, BayesianModel
from zbayes.classical.coordinates import Coordinates
from zbayes.classical.space import lam_coordinate
from zbayes.classical.surface import Likelihood, LogPrior, Penalised, Surface
from zbayes.families.domains import Domain
from zbayes.families.namespace import NUMPY, Array, quietly

Point = Sequence[np.ndarray]


def log_link_slope(domain: Domain, value: Array) -> Array:
    """log of d(value) / d(its link)."""
    if domain.link == "logit":
        return np.log(value) + np.log1p(-value)
    return np.log(value) if domain.link == "log" else 0.0


class PriorDensity:
    """The priors of a model's fixed effects, seen from the search coordinates.

    `powers` raises some priors to a power, on the scale of their links: 1/4 doubles a normal's
    width.
    """

    def __init__(
        self,
        bayesian: BayesianModel,
        layout: Coordinates,
        powers: Mapping[str, float] | None = None,
    ) -> None:
        self.bayesian, self.layout, self._powers = bayesian, layout, dict(powers or {})
        self.variables = [*bayesian.carriers, *layout.slopes]
        self._is_coordinate = [
            name in (own, LAM_ASINH) for name, own in zip(self.variables, layout.names, strict=True)
        ]
        self._confine_search()

    def _confine_search(self) -> None:
        """Make a prior's support the box of the search, where its variable is a coordinate."""
        layout = self.layout
        for axis, name in enumerate(self.bayesian.carriers):
            domain, support = self.bayesian.domains[name], self.bayesian.priors[name].support
            if not self._is_coordinate[axis] or support == (domain.lower, domain.upper):
                continue
            ends = np.array(support)
            with np.errstate(all="ignore"):
                if axis == layout.lam_axis:
                    ends = lam_coordinate(np.sinh(ends) if name == LAM_ASINH else ends)
                else:
                    ends = domain.to_real(NUMPY, ends)
            ends = ends / layout.unit_of(axis, np.arange(len(layout.start)))
            inside = (ends[..., 0] > layout.lower[:, axis]) | (ends[..., 1] < layout.upper[:, axis])
            layout.confined[axis] = inside.any()
            layout.lower[:, axis] = np.fmax(layout.lower[:, axis], ends[..., 0])
            layout.upper[:, axis] = np.fmin(layout.upper[:, axis], ends[..., 1])
        layout.start = np.clip(layout.start, layout.lower, layout.upper)

    def free(self, sample: np.ndarray, point: Point) -> dict[str, np.ndarray]:
        """The free variables at a point."""
        layout = self.layout
        values = layout.natural_values(sample, point) | layout.slope_values(sample, point)
        if LAM_ASINH in self.variables:
            values[LAM_ASINH] = np.arcsinh(values["lam"])
        if not all(self._is_coordinate):
            centre = layout.model.centre(NUMPY, values)
            values = layout.model.reported(NUMPY, centre, values) | centre
            if "median" in self.variables:
                values["median"] = layout.model.median(NUMPY, centre)
        return {name: values[name] for name in self.variables}

    def _log_slope(self, axis: int, sample: np.ndarray, point: Point, value: Array) -> Array:
        """The map from coordinates to variables is triangular, so its diagonal is enough."""
        name = self.variables[axis]
        domain = self.bayesian.domains[name]
        if self._is_coordinate[axis] and axis == self.layout.lam_axis:
            slope = np.log(np.cosh(point[axis] / 3))
            return slope + np.log(np.hypot(1, value)) if name == "lam" else slope
        if self._is_coordinate[axis] and domain.link != "identity":
            return log_link_slope(domain, value)
        if self._is_coordinate[axis]:
            return np.log(self.layout.unit_of(axis, sample))
        step = 1e-4 * self.layout.width[sample, axis, None]
        ahead, behind = (
            self.free(sample, [*point[:axis], point[axis] + move, *point[axis + 1 :]])[name]
            for move in (step, -step)
        )
        rise = domain.to_real(NUMPY, ahead) - domain.to_real(NUMPY, behind)
        return np.log(np.abs(rise) / (2 * step)) + log_link_slope(domain, value)

    def _log_one(self, axis: int, value: np.ndarray, smooth: bool) -> np.ndarray:
        name = self.variables[axis]
        prior, domain = self.bayesian.priors[name], self.bayesian.domains[name]
        if not smooth:
            return prior.logpdf(value)
        if self._is_coordinate[axis] and axis < len(self.bayesian.carriers):
            return prior.logpdf(np.clip(value, *prior.support))
        if prior.support[0] <= domain.lower and prior.support[1] >= domain.upper:
            return prior.logpdf(value)
        # A wall across the search would stop it, so a bell of the same reach stands in.
        low, high = domain.to_real(NUMPY, prior.ppf(special.ndtr([-1.5, 1.5])))
        score = (domain.to_real(NUMPY, value) - (low + high) / 2) / ((high - low) / 3)
        return -(score**2) / 2 - log_link_slope(domain, value)

    @quietly
    def factors(
        self, sample: np.ndarray, point: Point, jacobian: bool = True, smooth: bool = False
    ) -> dict[str, Array]:
        """Each prior's log-density."""
        found, free = {}, self.free(sample, point)
        for axis, (name, value) in enumerate(free.items()):
            density = self._log_one(axis, value, smooth and (jacobian or self._is_coordinate[axis]))
            found[name] = density + (self._log_slope(axis, sample, point, value) if jacobian else 0)
            if name in self._powers:
                found[name] += power_change(self.bayesian, name, value, density, self._powers[name])
        if self.bayesian.problem.options.tail:
            found[TAIL] = self._powers.get(TAIL, 1.0) * self.bayesian.log_tail(NUMPY, free)
        return found

    def log_prior(self, sample: np.ndarray, point: Point, **how: bool) -> np.ndarray:
        return sum(self.factors(sample, point, **how).values(), np.zeros((len(sample), 1)))


def power_change(
    bayesian: BayesianModel, name: str, value: Array, log_density: Array, power: float
) -> Array:
    """What raising one prior to a power adds to its log-density."""
    slope = 0.0 if name == LAM_ASINH else log_link_slope(bayesian.domains[name], value)
    return np.where(log_density > -np.inf, (power - 1) * (log_density + slope), 0.0)


def mode_prior(bayesian: BayesianModel, layout: Coordinates) -> LogPrior:
    """The log-prior for a posterior mode: of the free variables themselves, as in pm.find_MAP."""
    return partial(PriorDensity(bayesian, layout).log_prior, jacobian=False, smooth=True)


class PosteriorDensity:
    """The unnormalised posterior of one sample's fixed effects, as a `Target`."""

    def __init__(self, bayesian: BayesianModel, powers: Mapping[str, float] | None = None) -> None:
        rows = bayesian.problem.distinct[0][None]
        self.layout = Coordinates(bayesian.problem.model, rows, bayesian.summary)
        if self.layout.scan_axis is None:
            self.layout.scan_axis = self.layout.anchor_axis or 0
        self.prior = PriorDensity(bayesian, self.layout, powers)
        likelihood = Likelihood(self.layout, rows)
        self.exact: Surface = Penalised(likelihood, self.prior.log_prior)
        self.guide: Surface = Penalised(likelihood, partial(self.prior.log_prior, smooth=True))

    def log_density(self, z: np.ndarray) -> np.ndarray:
        value = self.exact.value(np.zeros(len(z), int), z)
        return np.where(value < 1e300, value, -np.inf)

    @quietly
    def free(self, z: np.ndarray) -> dict[str, np.ndarray]:
        """The free variables of points whose coordinates run along the last axis."""
        flat = z.reshape(-1, z.shape[-1])
        values = self.prior.free(np.zeros(len(flat), int), list(flat.T[..., None]))
        return {name: value.reshape(z.shape[:-1]) for name, value in values.items()}
