"""How the levels move with the choices that were made in taking the rows, such as a threshold."""

from __future__ import annotations

import contextlib
from dataclasses import replace

import pandas as pd

from zbayes.likelihood.models import scheme_of
from zbayes.workflows.analysis.average import Average
from zbayes.workflows.planning.plan import Plan
from zbayes.workflows.rules import RULES
from zbayes.workflows.settings import Settings
from zbayes.workflows.weighing.weigh import weigh


def _row(result: Average) -> dict[str, float]:
    return {**scheme_of(result.data).choices, **result.return_levels.loc[max(result.periods)]}


def variant_table(result: Average, plan: Plan, settings: Settings) -> pd.DataFrame | None:
    """The longest period's level as fitted, and then under each other choice."""
    variants = plan.scheme.variants()
    if variants is None:
        return None
    rows, rule, seed = [_row(result)], RULES[result.rule], result.seed
    for data in variants:
        with contextlib.suppress(ValueError):  # Such rows may be too few to fit.
            other = replace(plan, data=data)
            weighed = weigh(other, settings, rule, seed, brief=True, progress=False)
            rows.append(_row(Average(weighed, plan.decision, settings, seed)))
    return pd.DataFrame(rows)


def variant_doubts(table: pd.DataFrame | None) -> list[str]:
    if table is None:
        return []
    fitted = table.iloc[0]
    apart = table[(table["lower"] > fitted["estimate"]) | (table["upper"] < fitted["estimate"])]
    return [
        f"The level depends on how storms are chosen: over {row.threshold:.4g} it is "
        f"{row.estimate:.4g}, and not {fitted['estimate']:.4g}. Compare with the annual maxima."
        for row in apart[:1].itertuples()
    ]
