"""The number of failures to come among the units that are still running."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from zbayes.families.namespace import quietly
from zbayes.likelihood.case import Case
from zbayes.likelihood.chunking import chunks
from zbayes.likelihood.renewals import later_failures

_MOST_POISSON = 1e15
"""Beyond this a count is its mean, to seven figures."""
_RENEWAL_DRAWS = 4000
"""Each replacement is simulated, so a mixture's many draws are thinned to about this number."""


class Plausible(NamedTuple):
    """Values of one model's parameters that stand for its uncertainty, and their total weight."""

    problem: Case
    draws: Mapping[str, np.ndarray]
    weight: float

    @property
    def size(self) -> int:
        return len(self.draws[self.problem.names[0]])

    def resized(self, size: int) -> Plausible:
        """With its draws thinned or repeated evenly."""
        picks = np.arange(size) * self.size // size
        return self._replace(draws={name: value[picks] for name, value in self.draws.items()})


class Counts(NamedTuple):
    """For each draw and span, the expected number and one simulated number; and their weights."""

    expected: np.ndarray
    simulated: np.ndarray
    weights: np.ndarray

    def quantiles(self, of: np.ndarray, shares: Sequence[float]) -> np.ndarray:
        return np.quantile(of, shares, axis=0, method="inverted_cdf", weights=self.weights)

    def estimate(self, is_recurrent: bool) -> np.ndarray:
        """The mean. Repairs have no upper limit, so a few steep draws would make it anything."""
        return (
            self.quantiles(self.expected, [0.5])[0]
            if is_recurrent
            else self.weights @ self.expected
        )


@quietly
def _counts(part: Plausible, spans: np.ndarray, replace: bool, rng: np.random.Generator) -> Counts:
    problem, data = part.problem, part.problem.data
    running = data.running
    ages, units = data.values[running], data.count[running]
    expected = np.empty((part.size, len(spans)))
    simulated = np.empty_like(expected)
    for chunk in chunks(part.size, len(data)):
        values = problem.row_values({name: value[chunk] for name, value in part.draws.items()})
        curve = problem.curve_of_rows(values, running)
        now = curve.logsf(ages)
        for position, span in enumerate(spans):
            hazard = np.maximum(now - curve.logsf(ages + span), 0)
            if data.is_recurrent:  # A repair leaves the hazard as it was: a Poisson process.
                mean = hazard @ units
                drawn = rng.poisson(np.minimum(mean, _MOST_POISSON))
                number = np.where(mean < _MOST_POISSON, drawn, mean)
            else:
                chance = -np.expm1(-hazard)
                failed = rng.binomial(units, chance)
                mean, number = chance @ units, failed.sum(axis=1)
                if replace:
                    later = later_failures(problem, values, failed, span, rng)
                    mean, number = mean + later, number + later
            expected[chunk, position], simulated[chunk, position] = mean, number
    return Counts(expected, simulated, np.full(part.size, part.weight / part.size))


def failures_ahead(
    parts: Sequence[Plausible], spans: np.ndarray, replace: bool, rng: np.random.Generator
) -> Counts:
    if replace:
        parts = [part.resized(max(round(_RENEWAL_DRAWS * part.weight), 1)) for part in parts]
    found = [_counts(part, spans, replace, rng) for part in parts]
    return Counts(*map(np.concatenate, zip(*found, strict=True)))
