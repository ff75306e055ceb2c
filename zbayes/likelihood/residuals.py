"""Each row's residual under a fitted model."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy import special

from zbayes.families.decomposition import JUST_BELOW_ZERO
from zbayes.families.namespace import quietly
from zbayes.likelihood.case import Case
from zbayes.likelihood.rows import Rows


@quietly
def residuals(problem: Case, draws: Mapping[str, np.ndarray]) -> Rows:
    """Cox and Snell's residuals, which are unit exponential for a true model.

    Each row's ends become cumulative hazards at its own covariates, under the mean survival over
    the first axis of `draws`. A zero that has a probability becomes an interval.
    """
    rows, curve = problem.rows, problem.model.curve(problem.row_values(draws))
    shape = (len(draws[problem.names[0]]), len(rows.lower))

    def cumulative_hazard(x: np.ndarray) -> np.ndarray:
        log_above = np.broadcast_to(curve.latent_logsf(x), shape)
        return np.maximum(np.log(shape[0]) - special.logsumexp(log_above, axis=0), 0.0)

    lower = cumulative_hazard(np.where(rows.atom, JUST_BELOW_ZERO, rows.lower))
    upper = np.where(rows.right, np.inf, cumulative_hazard(rows.upper))
    entry = np.where(rows.truncated, cumulative_hazard(rows.entry), -np.inf)
    return Rows(lower, upper, entry, rows.weight)
