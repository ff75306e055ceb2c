"""Ages that were rounded, as the intervals that they stand for."""

from __future__ import annotations

import numpy as np

from zbayes._advice import option
from zbayes._messages import figures
from zbayes._tuning import COARSE_STEP
from zbayes.data.container import Data
from zbayes.data.sample import select
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.rows import recording_step


def _failed_at_an_age(data: Data) -> np.ndarray:
    return data.exact & (data.values > 0)


def coarse_step(data: Data, options: ModelOptions) -> float | None:
    """The step of the ages, if failures tie and it is large enough to move an answer."""
    has_intervals = (~data.exact & (data.event == 1)).any()
    # Any other treatment of zeros takes its limit from the ages as they are.
    has_own_limit = data.zero.any() and options.zeros != "hurdle"
    if has_intervals or has_own_limit or data.is_recurrent or (data.values < 0).any():
        return None
    failed = _failed_at_an_age(data)
    ages, counts = data.values[failed], data.count[failed]
    if not 1 < len(np.unique(ages)) < counts.sum() or (step := recording_step(data)) is None:
        return None
    low, high = np.quantile(ages, [0.25, 0.75], weights=counts, method="inverted_cdf")
    return step if step >= COARSE_STEP * (high - low) * (1 - 1e-6) else None


def unrounded(data: Data, step: float) -> Data:
    """Each failure lies within half a step of its age, and the first step reaches back to 0."""
    failed = _failed_at_an_age(data)

    def past_ties(ages: np.ndarray) -> np.ndarray:
        """As for Kaplan and Meier, a unit comes or goes after the failures of its own age."""
        return ages + step / 2 * np.isin(ages, data.values[failed])

    note = (
        f"Failures tie at ages in steps of {figures(step)}, so the ages are taken as rounded: each "
        "failure lies within half a step of its age, and a unit still running at that age has "
        "outlived that. If it has not, as when a test stops at just that age, forecasts are too "
        f"low: give the intervals yourself, with {option('upper')}."
    )
    rows = select(data, slice(None), [note])
    rows.entry = past_ties(data.entry)
    earliest = np.maximum(np.where(data.values < 1.5 * step, 0, data.values - step / 2), rows.entry)
    others = np.where(data.event == 0, past_ties(data.values), data.values)
    rows.values = np.where(failed, earliest, others)
    rows.upper = np.where(failed, data.values + step / 2, data.upper)
    return rows
