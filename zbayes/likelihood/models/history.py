"""Gauged annual maxima, with ungauged years of which only the largest floods are known."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from zbayes.data.container import Data, Historical
from zbayes.families.record import Family
from zbayes.likelihood.design import Design
from zbayes.likelihood.model import Model
from zbayes.likelihood.models.plain import Scheme
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.rows import Rows


class HistoryModel(Model):
    """The likelihood is the plain one, in which a year with no flood is left-censored."""

    def typical(self, rows: Rows) -> Rows:
        """A threshold that few floods pass says nothing of where the others lie."""
        known = np.where(rows.left, 0.0, rows.weight)
        return rows.reweighted(np.where(known.any(axis=-1, keepdims=True), known, rows.weight))


class HistoryScheme(Scheme):
    """In each ungauged year, the maximum was recorded if it passed that period's threshold."""

    given: Historical
    noun = "year"
    why_undated = (
        "Historical years have no dates or covariates. For a trend or a formula, use the gauged "
        "record alone."
    )

    def check(self, family: Family, options: ModelOptions) -> None:
        if options.covariates:
            raise ValueError(self.why_undated)

    def model(
        self,
        family: Family,
        options: ModelOptions,
        anchor_share: float,
        designs: Mapping[str, Design],
    ) -> Model:
        return HistoryModel(family, options, 0.5, designs)

    @property
    def gauged(self) -> Data:
        return self.given.gauged

    @property
    def annual(self) -> pd.Series | None:
        return Scheme(self.given.gauged).annual

    def assumption(self, per_year: float, options: ModelOptions) -> str:
        return (
            "Assumed: the years are independent and alike, gauged or not, and no flood over a "
            "period's threshold went unrecorded."
        )
