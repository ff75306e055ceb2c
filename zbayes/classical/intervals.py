"""Wald, profile and bootstrap intervals for one estimate, as tables."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from zbayes._messages import listing
from zbayes.classical import no_failures
from zbayes.classical.batch import MAXIMISES_LIKELIHOOD
from zbayes.classical.information import standard_errors
from zbayes.classical.optimum import Optimum
from zbayes.classical.profile_intervals import profile_sets
from zbayes.classical.targets import ParameterTargets, QuestionTargets, Targets
from zbayes.likelihood.questions import Hazard, Question
from zbayes.likelihood.result import Columns

_BAND_POINTS = 30
INTERVAL_METHODS = ("profile", "wald", "bootstrap")
Evaluate = Callable[[Mapping[str, Any]], np.ndarray]
"""Reported parameters, as numbers or as draws, to the targets along a last axis."""


def left_out(kept: np.ndarray, lacking: str, of: str) -> list[str]:
    if kept.all():
        return []
    return [f"{np.sum(~kept)} of {len(kept)} resamples have no {lacking}; the {of} leave them out."]


def wald_ends(
    estimate: np.ndarray, error: np.ndarray, targets: Targets, tail: float
) -> tuple[np.ndarray, np.ndarray]:
    """The estimate plus and minus so many standard errors, kept inside the targets' range."""
    which, far = np.arange(targets.count), np.full(targets.count, np.inf)
    least, most = targets.natural(which, -far), targets.natural(which, far)
    margin = -special.ndtri(tail) * error
    return np.maximum(estimate - margin, least), np.minimum(estimate + margin, most)


def percentile_ends(draws: np.ndarray, tail: float) -> np.ndarray:
    """The bootstrap interval of each column, over the rows that have an estimate."""
    draws = draws[~np.isnan(draws).all(axis=1)]
    if len(draws) == 0:
        return np.full((2, draws.shape[1]), np.nan)
    return np.quantile(draws, [tail, 1 - tail], axis=0, method="inverted_cdf")


def _columns(
    optimum: Optimum, targets: Targets, evaluate: Evaluate, tail: float, method: str | None
) -> tuple[Columns, list[str]]:
    estimate = evaluate(optimum.point)
    if optimum.no_failures and method is None:
        bound = evaluate(no_failures.shortest_life(optimum.batch.likelihood, tail))
        return no_failures.interval(estimate, bound), []
    optimum.require_failures(f"A {method} interval")
    if method is None:
        method = "profile" if optimum.method in MAXIMISES_LIKELIHOOD else "bootstrap"
    if method not in INTERVAL_METHODS:
        raise ValueError(f"method must be one of {', '.join(INTERVAL_METHODS)}; got {method!r}.")
    if method == "bootstrap":
        usable = optimum.resamples.usable
        draws = evaluate({name: value[usable] for name, value in optimum.resamples.params.items()})
        lower, upper = percentile_ends(draws, tail)
        doubts = left_out(usable, "estimate", "intervals")
        return {"estimate": estimate, "lower": lower, "upper": upper}, doubts
    optimum.require_likelihood(f"A {method} interval")
    if method == "wald":
        lower, upper = wald_ends(
            estimate, standard_errors(optimum.batch, targets)[0], targets, tail
        )
        return {"estimate": estimate, "lower": lower, "upper": upper}, []
    sets = profile_sets(optimum.batch, optimum.fine_scan, targets, tail)
    reached = optimum.batch.coordinates.reported_at(np.zeros(len(sets.points), int), sets.points)
    pieces = [sets.merged(which) or [(np.nan, np.nan)] for which in range(targets.count)]
    columns: dict[str, Any] = {
        "estimate": estimate,
        "lower": np.minimum([parts[0][0] for parts in pieces], estimate),
        "upper": np.maximum([parts[-1][1] for parts in pieces], estimate),
    }
    if any(len(parts) > 1 for parts in pieces):
        columns["pieces"] = pd.Series(pieces).to_numpy()
    return columns, optimum.problem.model.float_limit_doubts(reached, "The interval is cut off")


def _shape_doubts(table: pd.DataFrame) -> list[str]:
    doubts, what = [], table.index.names[-1]
    if "pieces" in table:
        split = table.index[table["pieces"].map(len) > 1]
        doubts.append(
            f"The profile set is disjoint for {what} {listing(split)}: lower and upper enclose it, "
            "and the column 'pieces' lists its parts."
        )
    endless = np.isinf(table[["lower", "upper"]]).any(axis=1) & np.isfinite(table["estimate"])
    if endless.any():
        doubts.append(
            f"The interval is open-ended for {what} {listing(table.index[endless])}: the data set "
            "no bound on one side."
        )
    unknown = table[["lower", "upper"]].isna().any(axis=1) & table["estimate"].notna()
    if unknown.any():
        doubts.append(
            f"There is no interval of this kind for {what} {listing(table.index[unknown])}, as the "
            "optimum is not a regular one. Try another kind, or a simpler family."
        )
    return doubts


def for_parameters(
    optimum: Optimum, tail: float, method: str | None
) -> tuple[pd.DataFrame, list[str]]:
    optimum.require_solution()
    targets, names = ParameterTargets(optimum.batch.coordinates), optimum.problem.names
    columns, doubts = _columns(
        optimum, targets, lambda p: np.stack([p[name] for name in names], axis=-1), tail, method
    )
    if optimum.no_failures:
        limit = np.array([optimum.params[names[0]]])
        columns = {k: np.where(v == columns["estimate"], limit, v) for k, v in columns.items()}
    table = pd.DataFrame(columns, index=pd.Index(names, name="parameter"))
    return table, doubts + _shape_doubts(table)


def for_question(
    optimum: Optimum, question: Question, tail: float, at: pd.DataFrame | None, method: str | None
) -> tuple[Columns, list[str]]:
    optimum.require_solution()
    problem, targets = optimum.problem, QuestionTargets(optimum.batch.coordinates, question, at)

    def evaluate(reported: Mapping[str, Any]) -> np.ndarray:
        answers = problem.model.answers(question, reported, at)
        return answers.reshape(*answers.shape[:-2], targets.count)

    columns, doubts = _columns(optimum, targets, evaluate, tail, method)
    if optimum.no_failures:
        return columns, []
    if isinstance(question, Hazard) and not problem.family.has_density_at_zero:
        # At 0 it is 0 or infinite, as a shape lies above or below 1.
        at_origin = np.resize(question.points == 0, targets.count)
        columns["lower"] = np.where(at_origin, 0.0, columns["lower"])
        columns["upper"] = np.where(at_origin, np.inf, columns["upper"])
    cured = problem.model.values_at(optimum.point, at).get("cure")
    doubts += question.infinite_reason(columns["estimate"], cured)
    return columns, doubts + _shape_doubts(question.table(columns, at))


def for_curve(
    optimum: Optimum, question: Question, tail: float | None, at: pd.DataFrame | None
) -> tuple[Columns, list[str]]:
    """The estimate at every point, and its default interval at a few."""
    optimum.require_solution()
    estimate = optimum.problem.model.answers(question, optimum.point, at)
    columns = {"estimate": estimate, "lower": estimate * np.nan, "upper": estimate * np.nan}
    usable = np.flatnonzero(np.isfinite(estimate).any(axis=0))
    if tail is None or not len(usable):
        return columns, []
    picks = usable[np.unique(np.linspace(0, len(usable) - 1, _BAND_POINTS).round().astype(int))]
    few = dataclasses.replace(question.take(picks), index=question.index[picks])
    found, doubts = for_question(optimum, few, tail, at, None)
    for end in ("lower", "upper"):
        columns[end][:, picks] = found[end].reshape(len(estimate), -1)
    return columns, doubts
