"""The failures of replacements, when each unit that fails gives way to a new one."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from zbayes.families.namespace import NUMPY, Array
from zbayes.families.special import Probability, beyond, random_probability
from zbayes.likelihood.case import Case
from zbayes.likelihood.observation import ObservationCurve

_AT_ONCE = 200_000
_MOST_A_DRAW = 50_000
"""Lives that are simulated. Thousands of draws of more would take minutes."""
_MOST_IN_A_ROW = 2000


def _share_of(p: Probability, rng: np.random.Generator, size: int) -> Probability:
    """Uniform draws from 0 to p."""
    return beyond(NUMPY, p.flipped(), random_probability(rng, (size,))).flipped()


def _too_many(span: float) -> ValueError:
    return ValueError(
        f"Within {span:g} the replacements may fail too often to simulate. Forecast a shorter "
        "time; in the long run each place sees one failure in each mean life."
    )


def later_failures(
    problem: Case,
    values: Mapping[str, Array],
    failed: np.ndarray,
    span: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """For each draw, how many replacements fail, of the `failed` (draws, running rows) units.

    `values` are as from `Case.row_values`. A replacement has the covariates of the unit before it.
    """
    rows = np.flatnonzero(problem.data.running)

    def curve_of(cells: np.ndarray) -> ObservationCurve:
        draw, row = np.divmod(cells, len(rows))
        shape = (len(failed), len(problem.data))
        own = {k: np.broadcast_to(v, shape)[draw, rows[row]] for k, v in values.items()}
        return problem.model.curve(own)

    # Only a replacement whose whole life is within the span can count, and often few are.
    short = np.exp(problem.curve_of_rows(values, rows).probability(np.array([span])).log_below)
    ends = np.cumsum(rng.binomial(failed, np.minimum(short, 1)))
    total, budget = np.zeros(len(failed)), _MOST_A_DRAW * len(failed)
    if ends[-1] > budget:
        raise _too_many(span)
    for first in range(0, ends[-1], _AT_ONCE):
        cells = np.searchsorted(ends, np.arange(first, min(first + _AT_ONCE, ends[-1])), "right")
        curve, age = curve_of(cells), problem.data.values[rows[cells % len(rows)]]
        reached = curve.probability(age)
        survives = np.minimum(curve.logsf(age + span) - reached.log_above, 0)
        in_time = _share_of(Probability(np.log(-np.expm1(survives)), survives), rng, len(cells))
        time = curve.quantile(beyond(NUMPY, reached, in_time)) - age
        life = curve.quantile(_share_of(curve.probability(np.array([span])), rng, len(cells)))
        for _ in range(_MOST_IN_A_ROW):
            time = time + np.maximum(life, 0)
            cells, time = cells[time <= span], time[time <= span]
            total += np.bincount(cells // len(rows), minlength=len(total))
            if not len(cells) or total.sum() > budget:
                break
            life = curve_of(cells).quantile(random_probability(rng, cells.shape))
        if len(cells):
            raise _too_many(span)
    return total
