"""A family, a data set and the options that join them: what both kinds of fit share."""

from __future__ import annotations

import dataclasses
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from zbayes._advice import option
from zbayes._messages import counted, listing, name_rows
from zbayes.data.container import Data, DataLike, as_data
from zbayes.data.sample import select
from zbayes.families.record import Family
from zbayes.families.registry import family as lookup
from zbayes.likelihood.case import Case
from zbayes.likelihood.design import Design, require_columns
from zbayes.likelihood.kaplan_meier import kaplan_meier
from zbayes.likelihood.model import Model
from zbayes.likelihood.models import scheme_of
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.questions import Question
from zbayes.likelihood.rows import Rows, rows_of, settle_zero_limit


class TooLittleData(ValueError):
    """The data cannot fix this many parameters, though they might fix fewer."""

    briefly = "the data have too few distinct values for its parameters"


class Problem(Case):
    """A `Model` with the checked data that it is to be fitted to."""

    model: Model

    def __init__(
        self,
        data: DataLike,
        family: str | Family,
        options: ModelOptions,
        anchor_share: float | None = None,
    ) -> None:
        given = as_data(data, lookup(family).on_whole_line)
        self.family = scheme_of(given).family_for(lookup(family))
        scheme_of(given).check(self.family, options)
        self.given, dropped = _with_covariates(given, options.covariates)
        self.scheme = scheme_of(self.given)
        self.data = self.scheme.rows
        limit, notes, doubts = settle_zero_limit(self.data, options.zeros, options.zero_limit)
        self.options = dataclasses.replace(options, zero_limit=limit)
        self.rows = rows_of(self.data, options.zeros, limit)
        self.notes, self.doubts = [*self.data.notes, *notes], [*dropped, *doubts]
        if not self.family.unit_free:
            self.notes.append(
                f"{self.family.key} has no scale parameter, so its fit depends on the data's unit."
            )
        if options.cure and self.data.is_recurrent:
            self.doubts.append(
                f"These units are repaired, so {option('cure', True)} sets none apart as sound: it "
                "makes every unit's failures die out with age, and so caps the forecasts. For a "
                "share that never fails, fit each unit's age at its first failure alone."
            )
        designs = {
            name: Design(name, formula, self.table, self.data.count)
            for name, formula in options.predictors.items()
        }
        if anchor_share is None:
            anchor_share = 0.5 if options.cure else _share_within_reach(self.rows)
        self.model = self.scheme.model(self.family, self.options, anchor_share, designs)
        self._check_data()

    @cached_property
    def table(self) -> pd.DataFrame:
        if self.data.covariates is not None:
            return self.data.covariates
        return pd.DataFrame(index=range(len(self.data) if self.options.predictors else 0))

    def __reduce__(self) -> tuple[Any, ...]:
        state = {"notes": self.notes, "doubts": self.doubts}
        return Problem, (self.given, self.family, self.options, self.model.anchor_share), state

    def _check_data(self) -> None:
        data, family = self.data, self.family
        negative = data.values < 0
        if negative.any() and (not family.on_whole_line or self.options.zeros == "censored"):
            raise ValueError(
                f"Values are negative in {name_rows(data.rows[negative])}. Only the GEV families "
                f"can fit them, and not with {option('zeros', 'censored')}."
            )
        if negative.any() and self.options.trend == "scale":
            raise ValueError(
                f"Values are negative in {name_rows(data.rows[negative])}, so they have no true "
                f"zero to be multiplied from. Give {option('trend', 'shift')}."
            )
        if self.options.zeros == "density" and data.zero.any() and not family.has_density_at_zero:
            raise ValueError(
                f"{family.key} has no finite positive density at 0, but there are zeros in "
                f"{name_rows(data.rows[data.zero])}. Use {option('zeros', 'hurdle')} (zeros have "
                f"their own probability) or {option('zeros', 'censored')} (they lie below a "
                "recording limit)."
            )
        if not data.event.any():
            return  # Only some fits can do without events, and each says so.
        if data.n < len(self.names):
            raise TooLittleData(
                f"There are fewer rows ({data.n}) than parameters ({len(self.names)}: "
                f"{listing(self.names)}). Use more data or a simpler model."
            )
        kept = ~data.zero if self.options.zeros == "hurdle" and not data.zero.all() else slice(None)
        which = (
            "non-zero values" if self.options.zeros == "hurdle" and data.values.any() else "values"
        )
        values, ends = data.values[kept], np.where(data.event, data.upper, data.values)[kept]
        if data.count[kept].sum() < self.model.free_in_family or not data.event[kept].any():
            raise TooLittleData(
                f"There are fewer observed {which} than the {self.model.free_in_family} "
                f"parameters of {family.key}. Use more data or a simpler family."
            )
        # One time can fix a lone scale, and is no slip if some units outlived it or a shape is set.
        # Nor is it if a river is dry in every year but one, as its low flows are then 0 anyway.
        is_dry = data.extreme == "minima" and data.zero.any() and self.options.zeros == "hurdle"
        meant = self.options.fixed or not data.event.all() or is_dry
        lone_scale = meant and self.model.free_in_family <= 1 and ends[0] != 0
        if np.ptp(values) == 0 and np.ptp(ends) == 0 and not lone_scale:
            raise TooLittleData(
                f"All {which} are equal ({values[0]:g}), so they show no spread to fit. "
                "Check the column, or use more data."
            )

    def unanswered(self, question: Question, estimate: np.ndarray) -> list[str]:
        # A trend says how the values go on below any threshold.
        return [] if self.options.trend else self.scheme.unanswered(question, estimate)

    def one_row_each(self) -> Problem:
        """The same model with each row repeated by its count."""
        if np.all(self.data.count == 1):
            return self
        data = select(self.given, np.repeat(np.arange(len(self.data)), self.data.count))
        data.count = np.ones_like(data.count)
        return Problem(data, self.family, self.options)


def _share_within_reach(rows: Rows) -> float:
    """1/2, or where censoring hides the median, the share below the middle one of the events."""
    if rows.exact.all():
        return 0.5
    rows = rows[~rows.atom]
    rows = rows[np.lexsort((rows.right, rows.typical))]
    events = rows.weight * ~rows.right
    if not events.any():
        return 0.25 / max(rows.weight.sum(), 1)
    hidden = rows.weight[rows.left].sum() / rows.weight.sum()
    if 0.5 < hidden < 1 and rows.exact.any():
        return 1 - float(f"{(1 - hidden) / 2:.2g}")
    reached = np.append(0, kaplan_meier(rows.weight, ~rows.right))
    share = np.interp(events.sum() / 2, np.append(0, np.cumsum(events)), reached)
    return 0.5 if share >= 0.25 else float(f"{share:.2g}")


def _with_covariates(data: Data, used: set[str]) -> tuple[Data, list[str]]:
    """Drop the rows that lack a covariate in use."""
    if not used:
        return data, []
    require_columns(used, data.covariates, "the data's table of covariates")
    assert data.covariates is not None
    missing = data.covariates[sorted(used)].isna().any(axis=1).to_numpy()
    if missing.all():
        raise ValueError(f"Every row lacks one of the covariates {listing(sorted(used))}.")
    kept = select(data, ~missing)
    assert kept.covariates is not None
    for name in kept.covariates.select_dtypes("category"):
        kept.covariates[name] = kept.covariates[name].cat.remove_unused_categories()
    doubt = (
        f"Dropped {counted(missing.sum(), 'row')} with missing covariates: "
        f"{name_rows(data.rows[missing])}."
    )
    return kept, [doubt] if missing.any() else []
