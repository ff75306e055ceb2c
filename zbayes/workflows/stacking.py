"""Stacking weights for return levels.

LOO scores the bulk of the data, so a family can earn weight with a tail that the record flatly
contradicts. Return levels come from the tail, so such a family is kept out.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from zbayes._compat import results
from zbayes.bayes.checks import check_table
from zbayes.bayes.fit import Fit
from zbayes.data.container import Data

NEGLIGIBLE_WEIGHT = 1e-3
_CONTRADICTED = 0.005


class Stack(NamedTuple):
    weights: pd.Series
    ruled_out: dict[str, str]
    contradicted: bool
    """Whether every candidate's tail failed, so that none could be ruled out."""


def _tail_fault(fit: Fit, seed: int) -> str | None:
    row = check_table(fit._check_draws(seed)).loc["maximum"]
    if _CONTRADICTED <= row["p_value"] <= 1 - _CONTRADICTED:
        return None
    return (
        f"its tail is too {'heavy' if row['p_value'] > 0.5 else 'light'}: it expects a largest "
        f"value of {row['lower']:.3g} to {row['upper']:.3g}, and the record's is "
        f"{row['observed']:.3g}"
    )


def stack(fits: Mapping[str, Fit], weights: pd.Series, seed: int) -> Stack:
    """Restack `weights`, best first, until the leader and all that have weight pass the check."""
    faults: dict[str, str | None] = {}
    current = weights
    while True:
        used = current.index[(current > NEGLIGIBLE_WEIGHT) | (np.arange(len(current)) == 0)]
        faults |= {key: _tail_fault(fits[key], seed) for key in used if key not in faults}
        ruled_out = {key: fault for key, fault in faults.items() if fault}
        if not ruled_out.keys() & set(used):
            return Stack(current.reindex(weights.index, fill_value=0.0), ruled_out, False)
        left = {key: fits[key]._loo for key in weights.index if key not in ruled_out}
        if not left:
            return Stack(weights, {}, True)
        current = pd.Series(results.stacking_weights(left))[list(left)]


def record_doubts(data: Data, levels: pd.DataFrame, per_year: float) -> list[str]:
    """Doubts about levels that the record exceeds far more or less often than they claim."""
    if (data.entry > 0).any():
        return []
    doubts = []
    for period, row in levels.iterrows():
        chance = 1 / (period * per_year)
        surely = int(data.count[data.values > row["upper"]].sum())
        possibly = int(data.count[data.upper >= row["lower"]].sum())
        level, expected = row["estimate"], f"about {data.n * chance:.2g} are to be expected"
        if special.bdtrc(surely - 1, data.n, chance) < _CONTRADICTED:
            seen = f"{int(data.count[data.values > level].sum())} values exceed"
        elif special.bdtr(possibly, data.n, chance) < _CONTRADICTED:
            seen = f"only {int(data.count[data.upper > level].sum())} values exceed"
        else:
            continue
        doubts.append(
            f"Do not use the {period:g}-year level: {seen} it in the record, where {expected}."
        )
    return doubts
