"""Posterior and posterior predictive answers, for one fit or a weighted mixture of fits."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from zbayes.families.namespace import NUMPY, quietly
from zbayes.families.special import Probability, log1mexp
from zbayes.likelihood.questions import Hazard, Quantile, Question


class Component(NamedTuple):
    """A curve whose parameters are shaped (draws, rows, 1), and the weight of all its draws."""

    curve: Any
    draws: int
    weight: float = 1.0


def invert(
    probability: Callable[[np.ndarray], Probability],
    target: Probability,
    low: np.ndarray,
    high: np.ndarray,
    unit: np.ndarray,
) -> np.ndarray:
    """Where a cdf reaches `target`, between `low` and `high`; all have the answer's shape.

    The search is linear within `unit` of 0, and logarithmic beyond.
    """
    from scipy.optimize import elementwise

    goal = np.broadcast_to(target.log_odds, low.shape)
    place = np.arcsinh(low / unit)

    def excess(t: np.ndarray, which: np.ndarray) -> np.ndarray:
        place.flat[which] = t
        p = probability(unit * np.sinh(place))
        return np.arcsinh(np.clip(p.log_odds - goal, -1e6, 1e6)).flat[which]

    ends = np.clip([place.ravel(), np.arcsinh(high / unit).ravel()], -600, 600)
    ends += np.array([[-1e-9], [1e-9]]) * np.maximum(np.abs(ends), 1e-3) * (low < high).ravel()
    found = elementwise.find_root(
        excess,
        tuple(ends),
        args=(np.arange(low.size),),
        tolerances={"xrtol": 1e-13, "xatol": 1e-13},
    )
    unreached = np.where(found.f_bracket[1] < 0, np.inf, np.nan)
    root = np.where(found.status == -1, unreached, found.x).reshape(low.shape)
    return unit * np.sinh(root)


def _by_secants(
    probability: Callable[[np.ndarray], Probability],
    target: Probability,
    starts: np.ndarray,
    unit: np.ndarray,
) -> np.ndarray | None:
    """As `invert`, in a third of the steps, if the cdf is smooth near the two `starts`."""

    def excess(place: np.ndarray) -> np.ndarray:
        return probability(unit * np.sinh(place)).log_odds - target.log_odds

    last, place = np.arcsinh(starts / unit)
    before = excess(last)
    for _ in range(8):
        now = excess(place)
        step = np.where(now == before, 0.0, now * (place - last) / (before - now))
        if not np.isfinite(step + now).all():
            break
        # The next step would be far smaller still.
        if np.all((np.abs(now) < 1e-7) & (np.abs(step) < 1e-7)):
            return unit * np.sinh(place + step)
        last, before, place = place, now, place + step
    return None


class _Mean:
    """The posterior-mean distribution, at points shaped (rows, points)."""

    def __init__(self, components: Sequence[Component], shape: tuple[int, ...]) -> None:
        self._components, self._shape = components, shape
        self._log_weights = np.log(_weights(components))

    def _for_each_draw(self, x: Any) -> Iterator[tuple[Any, np.ndarray]]:
        """Each curve, and the points laid out so that NumPy's inner loops run along its draws."""
        for part in self._components:
            points = np.empty((part.draws, *self._shape), order="F")
            points[...] = x
            yield part.curve, points

    def _average(self, logs: Iterable[np.ndarray]) -> np.ndarray:
        terms, first = np.empty((*self._shape, len(self._log_weights))), 0
        for part, own in zip(self._components, logs, strict=True):
            np.moveaxis(terms, -1, 0)[first : first + part.draws] = own
            first += part.draws
        terms += self._log_weights
        top = np.nan_to_num(terms.max(axis=-1), neginf=0.0)
        return np.log(np.exp(terms - top[..., None]).sum(axis=-1)) + top

    def probability(self, x: Any) -> Probability:
        tails = [curve.probability(points) for curve, points in self._for_each_draw(x)]
        return Probability(*map(self._average, zip(*tails, strict=True)))

    def upper_probability(self, x: Any) -> Probability:
        """At less than half the cost, but without the lower tail's last digits."""
        above = self._average(curve.logsf(points) for curve, points in self._for_each_draw(x))
        return Probability(log1mexp(NUMPY, np.minimum(above, 0.0)), above)


def _weights(components: Sequence[Component]) -> np.ndarray:
    """Each draw's."""
    return np.concatenate([np.full(part.draws, part.weight / part.draws) for part in components])


def _predictive(question: Quantile, mean: _Mean, answers: np.ndarray) -> np.ndarray:
    """The quantile of the posterior predictive, which lies between those of the draws."""
    target = question.target(mean)
    answers = answers + question.ages
    low, high = answers.min(axis=0), answers.max(axis=0)
    sizes = np.where((answers != 0) & np.isfinite(answers), np.abs(answers), np.inf).min(axis=0)
    unit = np.where(np.isfinite(sizes), sizes, 1.0)
    probability = mean.upper_probability if np.all(target.log_below > -2) else mean.probability
    starts = np.quantile(answers[:: max(len(answers) // 500, 1)], [0.4, 0.7], axis=0)
    if np.all((starts[0] < starts[1]) & (starts != 0) & np.isfinite(starts)):
        level = _by_secants(probability, target, starts, unit)
        if level is not None and np.all((low < level) & (level < high)):
            return level - question.ages
    just_below, at_zero = (probability(x).log_below for x in (-1e-300, 0.0))
    # The cdf jumps at the zeros, which a root finder would only creep up on.
    among_zeros = (just_below < target.log_below) & (target.log_below <= at_zero)
    low, high = np.where(among_zeros, 0.0, low), np.where(among_zeros, 0.0, high)
    level = invert(probability, target, low, high, unit)
    return np.where(low == high, low, level) - question.ages


@quietly
def interval_columns(
    values: np.ndarray, tail: float, weights: np.ndarray | None = None
) -> dict[str, np.ndarray]:
    """The median and equal-tailed interval down axis 0. Infinite draws count as such."""
    probabilities = [0.5, tail, 1 - tail]
    if weights is None and np.isfinite(values).all():
        ends = np.quantile(values, probabilities, axis=0)
    else:
        ends = np.quantile(values, probabilities, axis=0, method="inverted_cdf", weights=weights)
    return dict(zip(("estimate", "lower", "upper"), ends, strict=True))


@quietly
def summarise(
    question: Question,
    components: Sequence[Component],
    rows: int,
    tail: float,
    predictive: bool = True,
) -> dict[str, np.ndarray]:
    """The columns of the answer, each shaped (rows, points)."""
    shape = (rows, len(question.points))
    answers = np.concatenate(
        [np.broadcast_to(question.answer(part.curve), (part.draws, *shape)) for part in components]
    )
    weights = _weights(components)
    if isinstance(question, Hazard):  # Beyond a draw's upper end point, failure is immediate.
        answers = np.where(np.isnan(answers), np.inf, answers)
    columns = interval_columns(answers, tail, weights if len(components) > 1 else None)
    if predictive and isinstance(question, Quantile):
        columns["predictive"] = _predictive(question, _Mean(components, shape), answers)
    elif predictive and (mixed := question.predictive(answers, weights)) is not None:
        columns["predictive"] = mixed
    return columns
