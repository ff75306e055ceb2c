"""How the levels move with the choices that were made in taking the rows, such as a threshold."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from zbayes._advice import call_of
from zbayes._messages import figures
from zbayes.likelihood.models import scheme_of
from zbayes.workflows.analysis.average import Average
from zbayes.workflows.planning.plan import Plan, plan_analysis
from zbayes.workflows.rules import RULES
from zbayes.workflows.settings import Settings
from zbayes.workflows.weighing.extent import Extent
from zbayes.workflows.weighing.weigh import weigh

_NO_MAXIMA = "The annual maxima alone cannot be fitted, so look at the largest values themselves."


def _longest(result: Average) -> pd.Series:
    """The longest period's level, at the first year that was asked about."""
    levels = result.return_levels
    return levels.iloc[levels.index.get_level_values("period").argmax()]


def _row(result: Average) -> dict[str, float]:
    return {**scheme_of(result.data).choices, **_longest(result)}


def variant_table(result: Average, plan: Plan, settings: Settings) -> pd.DataFrame | None:
    """The longest period's level as fitted, and then under each other choice."""
    variants = plan.scheme.variants()
    if variants is None:
        return None
    rows, rule, seed = [_row(result)], RULES[result.rule], result.seed
    for data in variants:
        with contextlib.suppress(ValueError):  # Such rows may be too few to fit.
            other = plan.with_rows(data)
            weighed = weigh(other, settings, rule, seed, Extent.BRIEF, progress=False)
            rows.append(_row(Average(weighed, plan.decision, settings, seed)))
    return pd.DataFrame(rows)


def from_the_maxima(result: Average, plan: Plan, settings: Settings) -> str:
    """What the annual maxima alone give for the longest period, to set beside a doubt."""
    maxima, period = plan.scheme.observed, max(result.periods)
    if maxima is None:
        return _NO_MAXIMA
    rule, own = RULES[result.rule], replace(settings, families=None)
    try:
        other = plan_analysis(maxima, own, storms=False)
        weighed = weigh(other, own, rule, result.seed, Extent.BRIEF, progress=False)
    except ValueError:  # They are too few to fit.
        return _NO_MAXIMA
    level = _longest(Average(weighed, other.decision, own, result.seed))
    estimate, lower, upper = (figures(level[name]) for name in ("estimate", "lower", "upper"))
    return (
        f"The annual maxima alone give a {period:,g}-year level of {estimate} ({lower} to "
        f"{upper}); to use them, take {call_of('maxima')} in place of the storms."
    )


def variant_doubts(table: pd.DataFrame | None, beside: Callable[[], str]) -> list[str]:
    """A lower threshold may well give another level, as its peaks need not be in the tail."""
    if table is None:
        return []
    fitted = table.iloc[0]
    valid = table[table["threshold"] >= fitted["threshold"]]
    apart = valid[(valid["lower"] > fitted["estimate"]) | (valid["upper"] < fitted["estimate"])]
    return [
        f"The level depends on how storms are chosen: over {row.threshold:.4g} it is "
        f"{figures(row.estimate)}, and not {figures(fitted['estimate'])}. {beside()}"
        for row in apart[:1].itertuples()
    ]
