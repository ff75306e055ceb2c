"""The share of the units that each cause has failed, as the record alone shows it."""

from __future__ import annotations

import numpy as np

from zbayes.data.container import Data
from zbayes.likelihood.kaplan_meier import product_limit


def aalen_johansen(data: Data) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The ages of the failures, and each cause's incidence by then. An interval is its middle."""
    assert data.cause is not None
    failed = data.event == 1
    ends = np.where(failed, (data.values + data.upper) / 2, data.values)
    ages = np.unique(ends[failed])

    def before(times: np.ndarray) -> np.ndarray:
        """How many units have their time before each of the ages."""
        return np.cumsum(
            np.bincount(np.searchsorted(ages, times, "right"), data.count, len(ages) + 1)
        )

    at_risk = (before(np.where(data.entry > 0, data.entry, -np.inf)) - before(ends))[:-1]
    hazards = {
        cause: np.bincount(np.searchsorted(ages, ends[own]), data.count[own], len(ages)) / at_risk
        for cause in set(data.cause) - {""}
        if (own := data.cause == cause).any()
    }
    reached = np.append(1.0, product_limit(np.minimum(sum(hazards.values(), 0 * ages), 1))[:-1])
    return ages, {cause: np.cumsum(reached * hazard) for cause, hazard in hazards.items()}
