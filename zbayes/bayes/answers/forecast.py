"""The number of failures to come among the units that are still running."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from zbayes.classical.bootstrap import chunks
from zbayes.families.namespace import quietly
from zbayes.likelihood.case import Case


@quietly
def failures_ahead(
    problem: Case, draws: Mapping[str, np.ndarray], spans: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """For each draw and span, the expected number and one simulated number."""
    running = problem.rows.right
    ages, units = problem.data.values[running], problem.data.count[running]
    expected = np.empty((len(draws[problem.names[0]]), len(spans)))
    simulated = np.empty_like(expected)
    for chunk in chunks(len(expected), len(problem.data)):
        values = problem.row_values({name: value[chunk] for name, value in draws.items()})
        curve = problem.curve_of_rows(values, running)
        now = curve.logsf(ages)
        for position, span in enumerate(spans):
            chance = np.clip(-np.expm1(curve.logsf(ages + span) - now), 0, 1)
            expected[chunk, position] = chance @ units
            simulated[chunk, position] = rng.binomial(units, chance).sum(axis=1)
    return expected, simulated
