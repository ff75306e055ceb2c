"""The answer of a result, in one sentence."""

from __future__ import annotations

import math
from collections.abc import Mapping

import pandas as pd

from zbayes._messages import counted
from zbayes.likelihood.result import Result, decision_of, trend_in_words
from zbayes.report._numbers import as_words

_POINTS = {"lives": "probability", "levels": "period", "failing": "time", "forecast": "within"}
"""The column that says what each row answers. Any covariates stand before it."""


def lead(result: Result, tables: Mapping[str, pd.DataFrame]) -> str:
    """It is about the first of the `tables`: its longest period or forecast, or its B10."""
    name, table = next(iter(tables.items()))
    point = _POINTS[name]
    covariates = list(table.columns[: table.columns.get_loc(point)])
    if covariates:
        table = table[(table[covariates] == table[covariates].iloc[0]).all(axis=1)]
    place = (table[point] - 0.1).abs().idxmin() if name == "lives" else table[point].idxmax()
    numbers, row = table.loc[place], as_words(table).loc[place]
    interval = f"{result.prob * 100:g}% interval {row['lower']} to {row['upper']}"
    if name == "forecast" and result.data.is_recurrent:
        return (
            f"{row['estimate']} more failures are expected within {row['within']} ({interval}), "
            f"among {counted(int(numbers['running']), 'repairable unit')}."
        )
    if name == "forecast":
        return (
            f"Of the {row['running']} units running, {row['estimate']} are expected to fail "
            f"within {row['within']} ({interval})."
        )
    at = ", ".join(f"{one.removesuffix(' (covariate)')} = {row[one]}" for one in covariates)
    start = f"At {at}, the" if at else "The"
    sure, none_failed = f"{50 + result.prob * 50:g}%", not result.data.event.any()
    if name == "failing" and none_failed:
        return (
            f"Nothing failed. {start} share failed by {row['time']} is at most {row['upper']}, "
            f"with {sure} confidence."
        )
    if name == "failing":
        return f"{start} share failed by {row['time']} is {row['estimate']} ({interval})."
    level = "low" if decision_of(result).lower_tail else "level"
    what = f"{row['period']}-year {level}" if name == "levels" else None
    what = what or f"age by which {100 * numbers['probability']:g}% have failed"
    if none_failed:
        return f"Nothing failed. {start} {what} is at least {row['lower']}, with {sure} confidence."
    if name == "lives" and result.options.cure and numbers["estimate"] == math.inf:
        return f"{start} fit has fewer than {100 * numbers['probability']:g}% ever failing."
    if not math.isfinite(numbers["estimate"]):
        return f"{start} {what} has no finite estimate ({interval})."
    design = f"; design for {row['predictive']}" if name == "levels" else ""
    said = f"{start} {what} is {row['estimate']} ({interval}){design}."
    return " ".join([said, *trend_in_words(result)])


def durations_lead(table: pd.DataFrame, prob: float) -> str:
    """The depths of the longest period, over the first duration and the last."""
    period = table.index.get_level_values("period").max()
    rows = as_words(table.xs(period, level="period"))
    depths = [
        f"{row['estimate']} over {duration} ({prob * 100:g}% interval {row['lower']} to "
        f"{row['upper']})"
        for duration, row in rows.loc[rows.index[[0, -1]].unique()].iterrows()
    ]
    return f"The {period:,g}-year depth is {' and '.join(depths)}."
