"""An analysis's tables as people read them, for the text and the page alike."""

from __future__ import annotations

import pandas as pd

from zbayes._advice import Doubt
from zbayes.likelihood.questions import level_name, life_name
from zbayes.workflows.analysis.result import Analysis, with_covariates


def answer_tables(result: Analysis) -> dict[str, pd.DataFrame]:
    """The answers as people read them, by title, the chief one first."""
    interval, found = f"{result.prob * 100:g}% interval", {}
    titles = {
        "lives": f"B-lives: the age by which a share has failed (median, {interval}, predictive)",
        "failing": f"Share failed by each time (median, {interval})",
        "mean_life": f"Mean life: lived up to an age, and in all (median, {interval})",
        "forecast": f"Failures to come among the units running (mean, predictive {interval})",
        "weibull": f"The Weibull alone (median, {interval})",
    }
    for name, table in result.lifetimes.items():
        fleet_wide = name in ("forecast", "weibull")
        flat = table.reset_index() if fleet_wide else with_covariates(result, table)
        if name == "lives":
            flat = flat.assign(probability=flat["probability"].map(life_name))
        found[titles[name]] = flat.rename(columns={"probability": "life"})
    if result.shows_levels:
        title = f"Return levels (median, {interval}, posterior predictive)"
        found[title] = with_covariates(result, result.return_levels)
    return found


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
