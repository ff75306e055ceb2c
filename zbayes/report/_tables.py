"""A result's tables as people read them, for the text and the page alike."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import pandas as pd

from zbayes._advice import Doubt
from zbayes.likelihood.questions import level_name, life_name
from zbayes.likelihood.result import Result
from zbayes.workflows.analysis.result import Analysis, with_covariates
from zbayes.workflows.settings import PERIODS
from zbayes.workflows.single.rows import shown_rows

_TITLES = {
    "lives": "B-lives: the age by which a share has failed (median, {}, predictive)",
    "failing": "Share failed by each time (median, {})",
    "mean_life": "Mean life: lived up to an age, and in all (median, {})",
    "forecast": "Failures to come among the units running (mean, predictive {})",
    "weibull": "The Weibull alone (median, {})",
    "levels": "Return levels (median, {}, posterior predictive)",
}
_FLEET_WIDE = ("forecast", "weibull")


def _titled(
    tables: Mapping[str, pd.DataFrame], where: pd.DataFrame | None, prob: float
) -> dict[str, pd.DataFrame]:
    found = {}
    for name, table in tables.items():
        flat = with_covariates(table, None if name in _FLEET_WIDE else where)
        if name == "lives":
            flat = flat.assign(probability=flat["probability"].map(life_name))
        title = _TITLES[name].format(f"{prob * 100:g}% interval")
        found[title] = flat.rename(columns={"probability": "life"})
    return found


def answer_tables(result: Analysis) -> dict[str, pd.DataFrame]:
    """The answers as people read them, by title, the chief one first."""
    levels = {"levels": result.return_levels} if result.shows_levels else {}
    return _titled(result.lifetimes | levels, result.where(), result.prob)


def posterior_tables(
    result: Result, levels: bool, lives: Sequence[float]
) -> dict[str, pd.DataFrame]:
    """The same, for a result that was not told what to answer."""
    where, tables = shown_rows(result), {}
    if lives:
        tables["lives"] = result.quantile(lives, at=where)
    if levels:
        tables["levels"] = result.return_level(PERIODS, at=where)
    return _titled(tables, where, result.prob)


def compared(result: Analysis) -> dict[str, str]:
    """The quantities on which families and methods are compared, each with its name in words."""
    lives = {name: f"{name} life" for name in result.ranking.filter(regex="^B")}
    levels = {level_name(period): f"{period:g}-year level" for period in result.periods}
    return lives | (levels if result.shows_levels else {})


def side_by_side(result: Analysis) -> pd.DataFrame:
    """`Analysis.classical` without the levels that nobody asked for."""
    quantity = result.classical.index.get_level_values("quantity")
    return result.classical[result.shows_levels | ~quantity.str.startswith("level_")]


def classical_doubts(result: Analysis) -> list[str]:
    doubts = result.estimate.warnings if result.estimate else []
    return [Doubt.of("Maximum likelihood", doubt) for doubt in doubts]


def notebook_tables(result: Analysis) -> dict[str, pd.DataFrame]:
    (title, chief), *others = answer_tables(result).items()
    first = f"Taken as {result.kind}. {title}"
    return {first: chief, **dict(others), " ".join(result.findings): result.ranking}
