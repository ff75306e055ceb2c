"""A result's tables as people read them, for the text and the page alike."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from zbayes._advice import Doubt
from zbayes.likelihood.questions import level_name, life_name
from zbayes.likelihood.result import Result
from zbayes.report._numbers import as_typed, as_words, beside
from zbayes.workflows.analysis.covariates import written_slopes
from zbayes.workflows.analysis.result import Analysis, settings_of, with_covariates
from zbayes.workflows.durations.depth import depths_and_intensities
from zbayes.workflows.settings import PERIODS
from zbayes.workflows.single.rows import shown_rows

_TITLES = {
    "lives": "B-lives: the age by which a share has failed (median, {}, predictive)",
    "failing": "Share failed by each time (median, {})",
    "mean_life": "Mean life: lived up to an age, and in all (median, {})",
    "forecast": "Failures to come among the units running (expected, predictive {})",
    "weibull": "The Weibull alone (median, {})",
    "slopes": "Slopes, averaged over the families (median, {})",
    "forecast_by_cause": "Failures to come, by cause (expected, predictive {})",
    "shares": "Each cause's share of the failures by each age (mean, {})",
    "gains": "B10 life with each cause removed (median, {})",
    "levels": "Return levels (median, {}, posterior predictive)",
}
_SCORES = {
    "weight": "{:.0%}",
    "prior_weight": "{:.0%}",
    **dict.fromkeys(["log_evidence", "elpd_loo", "elpd_diff", "dse"], "{:z,.1f}"),
    "pareto_k": "{:z.2f}",
}
_FLEET_WIDE = ("forecast", "forecast_by_cause", "weibull", "slopes")


def _beside(table: pd.DataFrame, where: pd.DataFrame | None) -> pd.DataFrame:
    """A table by cause has every row of covariates under each cause."""
    if where is not None and table.index.names[0] in ("cause", "removed"):
        where = pd.concat([where] * len(table.index.unique(0)), ignore_index=True)
    return with_covariates(table, where)


def flat(tables: Mapping[str, pd.DataFrame], where: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
    """Each table after its covariates, which become text: they may have an answer's name."""
    where = None if where is None else as_typed(where)
    return {k: _beside(v, None if k in _FLEET_WIDE else where) for k, v in tables.items()}


def titled(tables: Mapping[str, pd.DataFrame], prob: float) -> dict[str, pd.DataFrame]:
    """As people read them, by title."""
    found = {}
    for name, table in tables.items():
        shown = as_words(table)
        if name == "gains":
            shown = shown.drop(columns="probability")
        if name == "lives":
            shown = shown.assign(probability=table["probability"].map(life_name))
        title = _TITLES[name].format(f"{prob * 100:g}% interval")
        found[title] = shown.rename(columns={"probability": "life"})
    return found


def _every_table(result: Analysis) -> dict[str, pd.DataFrame]:
    levels = {"levels": result.return_levels} if result.shows_levels else {}
    slopes = {"slopes": result.slopes} if len(result.slopes) else {}
    return flat(result.lifetimes | levels | slopes, result.where())


def asked_tables(result: Analysis) -> dict[str, pd.DataFrame]:
    """The tables that the call asked for, or else the chief one of its kind."""
    settings, tables = settings_of(result), _every_table(result)
    asked = {
        "forecast": settings.forecast,
        "failing": settings.times,
        "lives": settings.lives,
        "levels": settings.periods,
    }
    names = [name for name, points in asked.items() if points] or list(tables)[:1]
    return {name: tables[name] for name in names}


def other_tables(result: Analysis) -> dict[str, pd.DataFrame]:
    asked = asked_tables(result)
    return {name: table for name, table in _every_table(result).items() if name not in asked}


def answer_tables(result: Analysis) -> dict[str, pd.DataFrame]:
    """Every answer by title, those that were asked for first."""
    return titled(asked_tables(result) | other_tables(result), result.prob)


def table_notes(result: Analysis) -> list[str]:
    if "mean_life" not in result.lifetimes or np.isfinite(result.lifetimes["mean_life"]).all(
        axis=None
    ):
        return []
    cause = "tails so long that they have no mean"
    if result.options.cure:
        cause = "that some units never fail"
    return [
        f"The mean life in all has no bound, as the data allow {cause}. Use the mean up to an age, "
        "or a B-life."
    ]


def posterior_tables(
    result: Result, levels: bool, lives: Sequence[float]
) -> dict[str, pd.DataFrame]:
    """Like `asked_tables`, for a result that was not told what to answer."""
    where, tables = shown_rows(result), {}
    if lives:
        tables["lives"] = result.quantile(lives, at=where)
    if levels:
        tables["levels"] = result.return_level(PERIODS, at=where)
    return flat(tables, where)


def duration_tables(table: pd.DataFrame, prob: float) -> dict[str, pd.DataFrame]:
    """The depths and the intensities of `zbayes.depth_duration`, by title."""
    key = f"(median, {prob * 100:g}% interval, posterior predictive)"
    halves = depths_and_intensities(table)
    return {f"{title} {key}": as_words(half.reset_index()) for title, half in halves.items()}


def compared(result: Analysis) -> dict[str, str]:
    """The quantities on which families and methods are compared, each with its name in words."""
    lives = {name: f"{name} life" for name in result.ranking.filter(regex="^B")}
    levels = {level_name(period): f"{period:,g}-year level" for period in result.periods}
    return lives | (levels if result.shows_levels else {})


def side_by_side(result: Analysis) -> pd.DataFrame:
    """`Analysis.classical` without the levels that nobody asked for, and with terms as written."""
    quantity = result.classical.index.get_level_values("quantity")
    table = result.classical[result.shows_levels | ~quantity.str.startswith("level_")]
    return table.rename(written_slopes(result.best), level="quantity")


def ranking_in_words(result: Analysis) -> pd.DataFrame:
    """The ranking as text. A family's level has the digits that the best one's interval allows."""
    ranking, found = result.ranking, {}
    for name, style in _SCORES.items():
        if name in ranking:
            found[name] = ranking[name].map(style.format)
    best = result.classical.loc["bayes"].groupby(level=0).first()
    for name in compared(result):
        row = best.loc[name] if name in best.index else {"estimate": np.nan}
        found[name] = [beside(row, level) for level in ranking[name]]
    return pd.DataFrame(found, ranking.index)


def classical_doubts(result: Analysis) -> list[str]:
    doubts = result.estimate.warnings if result.estimate else []
    return [Doubt.of("Maximum likelihood", doubt) for doubt in doubts]


def notebook_tables(result: Analysis) -> dict[str, pd.DataFrame]:
    (title, chief), *others = answer_tables(result).items()
    first = f"Taken as {result.kind}. {title}"
    return {first: chief, **dict(others), " ".join(result.findings): ranking_in_words(result)}
