"""Which rows of covariates stand for a result, in a plot or a report."""

from __future__ import annotations

import numpy as np
import pandas as pd

from zbayes.likelihood.result import Result

_MOST_SHOWN = 8


def shown_rows(result: Result) -> pd.DataFrame | None:
    """Its own; or, of a user's model with many, those with the least, middle and largest median."""
    where = result.where()
    if where is None or len(where) <= _MOST_SHOWN or result.formulas:
        return where
    order = np.argsort(result.curve("return_level", 2, band=False)["estimate"].to_numpy())
    return where.iloc[order[[0, len(order) // 2, -1]]]
