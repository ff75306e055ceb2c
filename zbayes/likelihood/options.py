"""What a model has beside its family, as one record."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from zbayes._advice import option
from zbayes._arguments import as_numbers
from zbayes._messages import name_rows
from zbayes._options import check_choice
from zbayes._types import Covariates
from zbayes.data.columns import as_table
from zbayes.likelihood.design import require_columns
from zbayes.likelihood.formula import columns_used
from zbayes.likelihood.rows import check_zeros
from zbayes.likelihood.tail import AnyTail, TailLike, as_tail
from zbayes.likelihood.trend import TREND, YEAR


def _check_trend(trend: str, cure: bool, formulas: Mapping[str, str]) -> None:
    check_choice("trend", trend)
    if cure:
        raise ValueError(f"A trend is for annual extremes, which have no {option('cure')}.")
    if any(YEAR in columns_used(formula) for formula in formulas.values()):
        raise ValueError(
            f"The year is in both {option('trend')} and {option('formulas')}. Keep one of them."
        )


@dataclass(frozen=True)
class ModelOptions:
    """The arguments of `zbayes.estimate` and `zbayes.fit` that shape the model."""

    zeros: str = "density"
    zero_limit: float | None = None
    cure: bool = False
    formulas: Mapping[str, str] = field(default_factory=dict)
    tail: AnyTail | None = None
    fixed: Mapping[str, float] = field(default_factory=dict)
    trend: str | None = None

    @classmethod
    def checked(
        cls,
        zeros: str = "density",
        zero_limit: float | None = None,
        cure: bool = False,
        formulas: Mapping[str, str] | None = None,
        tail: TailLike | None = None,
        fixed: Mapping[str, float] | None = None,
        trend: str | None = None,
    ) -> ModelOptions:
        """The record of a user's arguments, in plain types. Refuses what no data could suit."""
        if not isinstance(cure, bool | np.bool_):
            raise ValueError(f"cure must be True or False; got {cure!r}.")
        if not isinstance(formulas, Mapping | None):
            raise ValueError("formulas must map parameters to text, as in {'mu': '~ year'}.")
        if not isinstance(fixed, Mapping | None) or any(map(np.ndim, (fixed or {}).values())):
            raise ValueError("fixed must map parameters to numbers, as in {'alpha': 2}.")
        if trend is not None:
            _check_trend(trend, bool(cure), formulas or {})
        return cls(
            zeros,
            check_zeros(zeros, zero_limit),
            bool(cure),
            dict(formulas or {}),
            None if tail is None else as_tail(tail),
            {name: float(as_numbers(v, f"The fixed {name}")) for name, v in (fixed or {}).items()},
            trend,
        )

    @cached_property
    def columns(self) -> set[str]:
        """Those that the formulas read."""
        return set().union(*map(columns_used, self.formulas.values()))

    @cached_property
    def covariates(self) -> set[str]:
        """With the year of a trend, which the dates can give."""
        return self.columns | ({YEAR} if self.trend else set())

    @property
    def predictors(self) -> dict[str, str]:
        """The formulas, and that of the trend."""
        return {**self.formulas, **({TREND: f"~ {YEAR}"} if self.trend else {})}

    @property
    def needs_at(self) -> bool:
        """Whether questions must say where. A lone trend answers for the record's last year."""
        return bool(self.columns)

    def check_at(self, at: Covariates | None) -> pd.DataFrame | None:
        """`at` as a table with every covariate, or None for a model that has none."""
        if not self.covariates:
            if at is not None:
                raise ValueError(
                    f"{option('at')} needs a model with covariates, and this one has none."
                )
            return None
        if at is None:
            example = option("at", {name: [...] for name in sorted(self.covariates)})
            raise ValueError(f"This model has covariates, so say where: {example}.")
        one_row = isinstance(at, Mapping | pd.Series) and not any(map(np.ndim, dict(at).values()))
        table = as_table([dict(at)] if one_row else at)
        require_columns(self.covariates, table, option("at"))
        missing = table[sorted(self.covariates)].isna().any(axis=1).to_numpy()
        if missing.any() or table.empty:
            where = name_rows(np.flatnonzero(missing)) if len(table) else "it: it is empty"
            raise ValueError(f"{option('at')} has missing covariates in {where}.")
        return table
