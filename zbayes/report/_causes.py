"""What is said of a unit with known causes, in the text and the page alike."""

from __future__ import annotations

import re

import pandas as pd

from zbayes._messages import counted, listing
from zbayes.likelihood.result import Result
from zbayes.report._lead import lead
from zbayes.report._tables import flat, titled
from zbayes.workflows.analysis.framing import framing
from zbayes.workflows.analysis.result import Analysis
from zbayes.workflows.causes.result import INDEPENDENT, Causes


def _tables(result: Causes, with_gains: bool) -> dict[str, pd.DataFrame]:
    tables = dict(result.lifetimes)
    if not tables or "shares" not in tables:  # Covariates, and no row of them to answer for.
        return flat(tables, None)
    where = result.where()
    if with_gains:
        tables["gains"] = result.gains
    return flat(tables, where)


def cause_tables(result: Causes, with_gains: bool = False) -> dict[str, pd.DataFrame]:
    tables = titled(_tables(result, with_gains), result.prob)
    if result.interval_kind == "credible":
        return tables
    return {
        re.sub(r"\((median|mean)(, \S+ interval).*", r"(estimate\2)", k): v
        for k, v in tables.items()
    }


def causes_assumed(result: Causes) -> list[str]:
    """With what the causes' analyses say of ages beyond the record."""
    analyses = (one for one in result.causes.values() if isinstance(one, Analysis))
    return [INDEPENDENT, *dict.fromkeys(s for one in analyses for s in framing(one).extrapolated)]


def causes_lead(result: Causes) -> str:
    tables = _tables(result, with_gains=False)
    return lead(result, tables) if tables else "Each question needs its covariates."


def cause_counts(result: Causes) -> str:
    each = listing((f"{count:,} by {cause}" for cause, count in result.failures.items()), 20)
    running = result.data.count[result.data.running].sum()
    return f"{counted(result.n, 'unit')}; failed: {each}; {running:,} running"


def cause_account(result: Result) -> str:
    """One cause's own fit, in a few sentences."""
    if isinstance(result, Analysis):
        return " ".join(result.findings)
    return repr(result).split("\n")[0].strip("<>")
