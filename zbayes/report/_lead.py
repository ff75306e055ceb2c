"""The answer of an analysis, in one sentence."""

from __future__ import annotations

import math

from zbayes.report._numbers import as_words
from zbayes.report._tables import asked_tables
from zbayes.workflows.analysis.result import Analysis


def lead(result: Analysis) -> str:
    """It is about the table that was asked for: its longest period or forecast, or its B10."""
    name, table = next(iter(asked_tables(result).items()))
    covariates = sorted(result.options.covariates & set(table))
    if covariates:
        table = table[(table[covariates] == table[covariates].iloc[0]).all(axis=1)]
    if name == "lives":
        place = (table["probability"] - 0.1).abs().idxmin()
    else:
        place = table[{"levels": "period", "failing": "time", "forecast": "within"}[name]].idxmax()
    numbers, row = table.loc[place], as_words(table).loc[place]
    interval = f"{result.prob * 100:g}% interval {row['lower']} to {row['upper']}"
    if name == "forecast":
        return (
            f"Of the {row['running']} units running, {row['estimate']} are expected to fail "
            f"within {row['within']} ({interval})."
        )
    at = ", ".join(f"{column} = {row[column]}" for column in covariates)
    start = f"At {at}, the" if at else "The"
    sure, none_failed = f"{50 + result.prob * 50:g}%", not result.data.event.any()
    if name == "failing" and none_failed:
        return (
            f"Nothing failed. {start} share failed by {row['time']} is at most {row['upper']}, "
            f"with {sure} confidence."
        )
    if name == "failing":
        return f"{start} share failed by {row['time']} is {row['estimate']} ({interval})."
    what = f"{row['period']}-year level" if name == "levels" else None
    what = what or f"age by which {100 * numbers['probability']:g}% have failed"
    if none_failed:
        return f"Nothing failed. {start} {what} is at least {row['lower']}, with {sure} confidence."
    if name == "lives" and result.options.cure and numbers["estimate"] == math.inf:
        return f"{start} fit has fewer than {100 * numbers['probability']:g}% ever failing."
    if not math.isfinite(numbers["estimate"]):
        return f"{start} {what} has no finite estimate ({interval})."
    design = f"; design for {row['predictive']}" if name == "levels" else ""
    return f"{start} {what} is {row['estimate']} ({interval}){design}."
