"""What users ask of a distribution, and the layout of the answers."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from zbayes._advice import option
from zbayes._arguments import as_numbers, check_positive
from zbayes._messages import listing
from zbayes.families.decomposition import JUST_BELOW_ZERO
from zbayes.families.namespace import NUMPY, Array, quietly
from zbayes.families.special import Probability, beyond, log1mexp
from zbayes.likelihood.observation import ObservationCurve


@dataclass(frozen=True)
class Question:
    """One function of the distribution, at several points. Each array has one entry a point."""

    points: np.ndarray
    index: pd.Index
    in_data_units: ClassVar[bool] = False

    def answer(self, curve: ObservationCurve) -> np.ndarray:
        raise NotImplementedError

    def linked(self, curve: ObservationCurve) -> np.ndarray:
        """The answer on a scale without bounds, for a positive family."""
        return np.log(self.answer(curve))

    def unlinked(self, linked: np.ndarray) -> np.ndarray:
        return np.exp(linked)

    def predictive(self, answers: np.ndarray, weights: np.ndarray) -> np.ndarray | None:
        """The answer under the mixture of the draws down axis 0, if their answers give it."""
        return None

    def take(self, positions: Any) -> Self:
        """The question at some of its points, in the shape of `positions`."""
        arrays = {k: v[positions] for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return dataclasses.replace(self, **arrays)

    def table(self, columns: Mapping[str, Any], at: pd.DataFrame | None) -> pd.DataFrame:
        """Arrays of shape (rows of `at`, points) as a table."""
        index = self.index
        if at is not None and len(at) > 1:
            levels = [np.tile(index.get_level_values(i), len(at)) for i in range(index.nlevels)]
            labels = at.index.to_flat_index().repeat(len(index))
            index = pd.MultiIndex.from_arrays([labels, *levels], names=["at", *index.names])
        return pd.DataFrame({name: np.ravel(cells) for name, cells in columns.items()}, index=index)

    def infinite_reason(self, values: np.ndarray, cured_share: Any) -> list[str]:
        """Why some of `values`, shaped (rows, points), are infinite, if any are."""
        infinite = np.isinf(values).reshape(-1, len(self.points)).any(axis=0)
        if not (self.in_data_units and infinite.any()):
            return []
        labels = (p if isinstance(p, tuple) else f"{p:g}" for p in self.index[infinite])
        where = f"{' and '.join(self.index.names)} {listing(labels, 100)}"
        if cured_share is None:
            return [f"The answer is infinite at {where}: the fitted tail is too heavy to bound it."]
        return [
            f"The answer is infinite at {where}: it lies beyond the cured share (about "
            f"{np.mean(cured_share):.3g}), which never has the event."
        ]


@dataclass(frozen=True)
class Quantile(Question):
    """The value with a probability below it, or above it if `exceeded`."""

    ages: np.ndarray
    """Where positive, the answer is the further life of those who reached that age."""
    exceeded: bool = False
    in_data_units = True

    def target(self, curve: Any) -> Probability:
        """The curve's probability at the quantile that is asked for."""
        p = Probability.of(NUMPY, self.points)
        p = p.flipped() if self.exceeded else p
        if not self.ages.any():
            return p
        later = beyond(NUMPY, curve.probability(self.ages), p)
        return Probability(*(np.where(self.ages > 0, a, b) for a, b in zip(later, p, strict=True)))

    @quietly
    def answer(self, curve: ObservationCurve) -> np.ndarray:
        value = curve.quantile(self.target(curve))
        return np.where(self.ages > 0, np.maximum(value - self.ages, 0.0), value)


class MeanLife(Question):
    in_data_units = True

    def answer(self, curve: ObservationCurve) -> np.ndarray:
        return curve.mean_up_to(self.points)


class Survival(Question):
    def tails(self, curve: ObservationCurve) -> Probability:
        """The answer is the upper one."""
        return curve.probability(self.points)

    @quietly
    def answer(self, curve: ObservationCurve) -> np.ndarray:
        return np.exp(self.tails(curve).log_above)

    def linked(self, curve: ObservationCurve) -> np.ndarray:
        tails = self.tails(curve)
        return tails.log_above - tails.log_below

    def unlinked(self, linked: np.ndarray) -> np.ndarray:
        return special.expit(linked)


class Failing(Survival):
    def tails(self, curve: ObservationCurve) -> Probability:
        return curve.probability(self.points).flipped()


@dataclass(frozen=True)
class Passing(Survival):
    """How readily observations pass a level: exceed it, or if `lower`, fall to it."""

    per_year: float
    lower: bool

    def _once(self, curve: ObservationCurve, levels: Array) -> Probability:
        p = curve.probability(levels)
        return p.flipped() if self.lower else p


@dataclass(frozen=True)
class Exceedance(Passing):
    """The chance that a level is passed within some years, each with its own distribution."""

    years: np.ndarray

    def tails(self, curve: ObservationCurve) -> Probability:
        if curve.years_before is None:
            log_none = self.years * self._once(curve, self.points).log_below
        else:
            log_none = np.zeros(())
            for year in range(math.ceil(self.years.max())):
                own = self._once(curve, curve.years_before(self.points, year)).log_below
                share = np.clip(self.years - year, 0, 1)
                log_none = log_none + share * np.where(share > 0, own, 0.0)
        log_none = self.per_year * log_none
        return Probability(log_none, log1mexp(NUMPY, log_none))

    def predictive(self, answers: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return np.tensordot(weights, answers, 1)


class ReturnPeriod(Passing):
    """The period whose return level is each value."""

    def tails(self, curve: ObservationCurve) -> Probability:
        return self._once(curve, self.points)

    @quietly
    def answer(self, curve: ObservationCurve) -> np.ndarray:
        return 1 / (super().answer(curve) * self.per_year)

    def linked(self, curve: ObservationCurve) -> np.ndarray:
        return -super().linked(curve)

    def unlinked(self, linked: np.ndarray) -> np.ndarray:
        return (1 + np.exp(linked)) / self.per_year

    def predictive(self, answers: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return 1 / np.tensordot(weights, 1 / answers, 1)

    def infinite_reason(self, values: np.ndarray, cured_share: Any) -> list[str]:
        infinite = np.isinf(values).reshape(-1, len(self.points)).any(axis=0)
        if not infinite.any():
            return []
        return [
            f"The period has no bound at {listing(f'{x:g}' for x in self.points[infinite])}: the "
            "data allow a tail that ends before it. Rely on the interval's lower end."
        ]


class Hazard(Question):
    @quietly
    def answer(self, curve: ObservationCurve) -> np.ndarray:
        return np.exp(curve.log_hazard(self.points))


class CumulativeHazard(Question):
    """For recurrent events, the mean number that a unit has had by an age."""

    @quietly
    def answer(self, curve: ObservationCurve) -> np.ndarray:
        return -curve.probability(self.points).log_above


class Density(Question):
    @quietly
    def answer(self, curve: ObservationCurve) -> np.ndarray:
        return np.exp(curve.logpdf(self.points))


class Mass(Question):
    """The probability of exactly a value, which only a zero can have."""

    @quietly
    def answer(self, curve: ObservationCurve) -> np.ndarray:
        above: Array = np.exp(curve.logsf(self.points))
        return np.exp(curve.logsf(self.points + JUST_BELOW_ZERO)) - above


AT_VALUES = {
    "survival": Survival,
    "hazard": Hazard,
    "cumulative_hazard": CumulativeHazard,
    "density": Density,
    "mass": Mass,
}


def checked_points(given: ArrayLike, name: str) -> tuple[np.ndarray, pd.Index]:
    points = np.atleast_1d(as_numbers(given, name))
    if points.ndim != 1 or points.size == 0 or not np.isfinite(points).all():
        raise ValueError(f"{name} must be one or more finite numbers; got {given!r:.60}.")
    return points, pd.Index(np.atleast_1d(given), name=name)


def return_levels(periods: ArrayLike, per_year: float, lower: bool = False) -> Quantile:
    """Those of the upper tail, or of the `lower`."""
    years, index = checked_points(periods, "period")
    observations = years * check_positive(per_year, "per_year")
    if np.any(observations <= 1):
        raise ValueError(
            f"A return period must span more than one observation, but period "
            f"{years[observations <= 1][0]:g} with {option('per_year', per_year)} does not."
        )
    return Quantile(1 / observations, index, np.zeros(len(years)), exceeded=not lower)


def return_periods(values: ArrayLike, per_year: float, lower: bool) -> ReturnPeriod:
    return ReturnPeriod(
        *checked_points(values, "value"), check_positive(per_year, "per_year"), lower
    )


def level_name(period: float) -> str:
    """The label of a return level among parameters."""
    return f"level_{period:g}"


def life_name(share: float) -> str:
    """The label of the age by which a share has failed, such as B10."""
    return f"B{100 * share:g}"


def spans_ahead(within: ArrayLike) -> tuple[np.ndarray, pd.Index]:
    spans, index = checked_points(within, "within")
    if np.any(spans <= 0):
        raise ValueError(f"A forecast needs positive times; got {within!r:.60}.")
    return spans, index


def quantiles(probabilities: ArrayLike, age: ArrayLike = 0.0) -> Quantile:
    """Every pair of an age and a probability. What is given as one number stays off the index."""
    shares, index = checked_points(probabilities, "probability")
    if np.any((shares <= 0) | (shares >= 1)):
        raise ValueError(f"Each probability must lie between 0 and 1; got {probabilities!r:.60}.")
    ages, age_index = checked_points(age, "age")
    if np.any(ages < 0):
        raise ValueError(f"age must be a positive number, or 0; got {age!r:.60}.")
    if np.ndim(age):
        both = np.ndim(probabilities)
        index = pd.MultiIndex.from_product([age_index, index]) if both else age_index
    return Quantile(np.tile(shares, len(ages)), index, np.repeat(ages, len(shares)))


def at_times(kind: str, times: ArrayLike) -> Question:
    return AT_VALUES[kind](*checked_points(times, "time"))


def shares_failed(times: ArrayLike) -> Failing:
    return Failing(*checked_points(times, "time"))


def mean_lives(up_to: ArrayLike | None) -> MeanLife:
    limits = np.atleast_1d(as_numbers(np.inf if up_to is None else up_to, "up_to"))
    if limits.ndim != 1 or limits.size == 0 or not np.all(limits > 0):
        raise ValueError(f"up_to must be one or more positive numbers; got {up_to!r:.60}.")
    return MeanLife(limits, pd.Index(limits, name="up_to"))


def exceedances(
    levels: ArrayLike, years: ArrayLike, per_year: float, lower: bool = False
) -> Exceedance:
    """Every pair of a level and a span."""
    points, index = checked_points(levels, "level")
    spans, span_index = checked_points(years, "years")
    if np.any(spans <= 0):
        raise ValueError(f"years must be positive; got {years!r:.60}.")
    if np.ndim(years):
        index = pd.MultiIndex.from_product([index, span_index])
    rate = check_positive(per_year, "per_year")
    return Exceedance(
        np.repeat(points, len(spans)), index, rate, lower, np.tile(spans, len(points))
    )
