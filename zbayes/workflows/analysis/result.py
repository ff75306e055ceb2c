"""The result of an analysis."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from zbayes._types import FilePath
from zbayes.bayes import storage
from zbayes.bayes.fit import posterior_as_told
from zbayes.data.writing import json_rows
from zbayes.likelihood.decision import Decision
from zbayes.likelihood.tail import RegionalTail
from zbayes.workflows.analysis.average import Average
from zbayes.workflows.settings import Settings
from zbayes.workflows.weighing.weigh import Weighed

_WORDS = ("findings", "warnings", "notes")


class Account(NamedTuple):
    """What is found out about an `Average`. It is saved, and not found again."""

    findings: list[str]
    warnings: list[str]
    notes: list[str]
    thresholds: pd.DataFrame | None


class Analysis(Average):
    """The result of `zbayes.analyze`. Print it for the answer in brief; `summary` has the rest.

    Attributes
    ----------
    return_levels : DataFrame
        From the mixture of the candidates' posteriors.
    weights : dict
        Each candidate's share of that mixture, in the order of the ranking.
    rule : str
        How they were found: by ``"evidence"`` or by ``"stacking"``.
    fits : dict
        Each candidate's `Fit`, in the same order.
    findings : list of str
        What won, and by how much.
    warnings : list of str
        What to doubt.
    notes : list of str
        How the data were read and treated, and what was assumed.
    ruled_out : dict
        The candidates that get no weight because the record contradicts their tails.
    failed, skipped : dict
        The families that could not be fitted, and those not tried, each with its reason.
    shows_levels : bool
        Whether the output has the return levels.
    thresholds : DataFrame or None
        For storms: the longest period's level as fitted, then with storms chosen otherwise.
    region : Region or None
        The one that it learnt from. Each fit's ``priors`` show what that gave.
    seed : int
        The seed that repeats this analysis.
    """

    def __init__(
        self,
        weighed: Weighed,
        decision: Decision,
        settings: Settings,
        seed: int,
        account_of: Callable[[Average], Account],
    ) -> None:
        super().__init__(weighed, decision, settings, seed)
        self.findings, self.warnings, self.notes, self.thresholds = account_of(self)

    def summary(self) -> str:
        """Everything as text: the tables, the doubts, the ranking and the notes."""
        from zbayes.report import as_text

        return as_text(self)

    def to_dict(self) -> dict[str, object]:
        """The findings as strict JSON data: a missing number is None, an infinite one "inf"."""
        tables, tail = ("ranking", "checks", "classical", "slopes"), self.options.tail
        plain = (
            "kind",
            "zeros",
            "per_year",
            "prob",
            "seed",
            "rule",
            *_WORDS,
            "ruled_out",
            "failed",
            "skipped",
        )
        return {
            "name": self.data.name,
            "n": self.n,
            "best": self.family,
            "tail": tail and [tail.mean, tail.sd],
            "region": tail._asdict() if isinstance(tail, RegionalTail) else None,
            "return_levels": json_rows(with_covariates(self.return_levels, self.where())),
            "trend": self.options.trend and json_rows(self.change_a_decade().reset_index())[0],
            "thresholds": None if self.thresholds is None else json_rows(self.thresholds),
            "lifetimes": {
                name: json_rows(table.reset_index()) for name, table in self.lifetimes.items()
            },
            **{name: json_rows(getattr(self, name).reset_index()) for name in tables},
            **{name: getattr(self, name) for name in plain},
        }

    def to_html(self, path: FilePath | None = None) -> str:
        """Render the self-contained report, write it to `path` if given, and return it."""
        from zbayes.report import write_report

        return write_report(self, path)

    def save(self, path: FilePath) -> None:
        """Write one netCDF file, with every candidate's draws, that `zbayes.load` restores."""
        storage.save_fits(*self._contents(), path)

    def _contents(self) -> tuple[dict[str, Any], dict[str, Any]]:
        posteriors = {key: posterior_as_told(one) for key, one in self.fits.items()}
        about = {
            "settings": self._settings.to_json(),
            "decision": self._decision.to_json(),
            "thresholds": None if self.thresholds is None else self.thresholds.to_dict("list"),
            "verdict": dataclasses.asdict(self._verdict),
            **{name: getattr(self, name) for name in ("seed", *_WORDS)},
        }
        return posteriors, about

    def _tables(self) -> dict[str, pd.DataFrame]:
        from zbayes.report import notebook_tables

        return notebook_tables(self)

    def __repr__(self) -> str:
        from zbayes.report import as_brief

        return as_brief(self)


def with_covariates(table: pd.DataFrame, where: pd.DataFrame | None) -> pd.DataFrame:
    """A table of answers with its index as columns, after the covariates that each row is for."""
    flat = table.reset_index().drop(columns="at", errors="ignore")
    if where is None:
        return flat
    where = where.loc[where.index.repeat(len(flat) // len(where))].reset_index(drop=True)
    return where.rename(columns={name: f"{name} (covariate)" for name in flat}).join(flat)


def settings_of(analysis: Analysis) -> Settings:
    """What it was asked, for the report."""
    return analysis._settings  # noqa: SLF001
