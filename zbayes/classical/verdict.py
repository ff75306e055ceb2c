"""An estimate's status and modes, in words and in a table."""

from __future__ import annotations

import numpy as np
import pandas as pd

from zbayes.classical.batch import Batch
from zbayes.classical.moments import MISMATCHES
from zbayes.classical.search import Kind, Peaks, distinct
from zbayes.likelihood.problem import Problem
from zbayes.likelihood.zero_check import is_unbounded, unbounded_reason

# A mode this close in log-likelihood lies inside the 95% profile set.
_RIVAL = 1.92


def _point(batch: Batch, peak: Peaks) -> str:
    values = batch.coordinates.reported_at(peak.sample, peak.z)
    return ", ".join(
        f"{name} = {value[0]:.4g}"
        for name, value in list(values.items())[: min(len(batch.coordinates.names), 6)]
    )


def _stuck_names(batch: Batch) -> str:
    own = {natural: name for name, natural in batch.coordinates.model.natural.items()}
    names = np.array([own.get(name, name) for name in batch.coordinates.names])
    return " and ".join(names[batch.chosen.stuck[0]]) or "a combination of the parameters"


def mode_table(batch: Batch) -> pd.DataFrame:
    peaks = distinct(batch.peaks)
    table = pd.DataFrame(batch.coordinates.reported_at(peaks.sample, peaks.z))
    table.iloc[0] = [value[0] for value in batch.params.values()]
    table = table[batch.coordinates.model.names].copy()
    table["loglik"] = batch.likelihood.value(peaks.sample, peaks.z)
    table["status"] = np.where(peaks.kind == Kind.INTERIOR, "ok", "boundary")
    table.loc[0, "status"] = batch.status[0]
    return table if batch.usable[0] else table.iloc[:0]


def _still_rising(problem: Problem, batch: Batch) -> str:
    advice = "Try a simpler family."
    if problem.model.near_float_limit(
        batch.coordinates.reported_at(batch.chosen.sample, batch.chosen.z)
    ).any():
        advice = "If the data are tight, divide them by a number near their median and fit again."
    elif problem.family.modes:
        advice = "The last failures alone make its second mode. Try a family with one."
    elif problem.family.regular:
        advice = "Few values, or ties at either end, do this to a GEV. Try another family."
    elif batch.coordinates.lam_axis is not None and batch.chosen.z[0, 0] > 10:
        advice = "The data lie too far from zero: subtract a constant, or use the GEV."
    return (
        f"The {problem.family.key} objective has no regular optimum: it is still rising where the "
        f"model degenerates, near {_point(batch, batch.chosen)}. {advice}"
    )


def explain(problem: Problem, batch: Batch, method: str) -> str | None:
    """Why the status is not ``ok``."""
    status, chosen, key = batch.status[0], batch.chosen, problem.family.key
    if status == "ok":
        return None
    if status == "no_solution" and method in MISMATCHES:
        matched = MISMATCHES[method].matches
        return f"No {key} distribution has this sample's {matched}. Use another method or family."
    if status in ("unbounded", "no_solution") and is_unbounded(problem):
        outcome = "This is the" if status == "unbounded" else "These data leave no"
        return f"{unbounded_reason(problem)} {outcome} interior optimum."
    if status == "no_solution" and chosen.kind[0] == Kind.DEGENERATE:
        return _still_rising(problem, batch)
    if status in ("failed", "no_solution"):
        return (
            f"No {key} parameters that floating point can hold give these data a finite "
            "objective. Rescale the data to be nearer 1, or use another family."
        )
    if status == "unbounded":
        higher = batch.peaks[[np.argmax(batch.peaks.value)]]
        return (
            f"{key} is not identified on these data: the objective climbs higher "
            f"({higher.value[0]:.6g} and rising) along a degenerate ridge, near "
            f"{_point(batch, higher)}. This is the best regular optimum; prefer a simpler family."
        )
    if chosen.kind[0] == Kind.EDGE:
        return (
            f"The optimum has {_stuck_names(batch)} on the boundary of its range, so the simpler "
            "model there fits as well, and Wald standard errors do not apply to it."
        )
    return (
        f"The optimum is on a boundary: the objective levels off along {_stuck_names(batch)}, "
        "which these data do not determine. The fitted curve is the limit of that ridge, and "
        "its parameters mean little; a simpler family may fit as well."
    )


def rival_modes(modes: pd.DataFrame) -> list[str]:
    """A note if the data do not choose between the best mode and another."""
    close = modes.iloc[1:][modes["loglik"].iloc[1:] > modes["loglik"].max() - _RIVAL]
    if close.empty:
        return []
    name = modes.columns[0]
    places = ", ".join(f"{name} = {value:.4g}" for value in close[name])
    return [f"The likelihood has another mode nearly as high ({places}); see modes."]
