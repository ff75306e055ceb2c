"""How a storm model's levels move with its threshold and its declustering."""

from __future__ import annotations

import contextlib

import pandas as pd

from zbayes._messages import collecting
from zbayes.data.calendar import DAY
from zbayes.data.container import Storms
from zbayes.workflows.analysis.average import Average
from zbayes.workflows.settings import Settings
from zbayes.workflows.weighing.weigh import Weighing

_RATES = (1 / 3, 1 / 2, 1.5, 2)
_SEPARATIONS = (1 / 2, 2)


def _row(storms: Storms, result: Average) -> dict[str, float]:
    return {
        "threshold": storms.threshold,
        "separation_days": storms.separation / DAY,
        "storms_a_year": storms.n / storms.years,
        **result.return_levels.loc[max(result.periods)],
    }


def threshold_table(result: Average, settings: Settings) -> pd.DataFrame | None:
    """The longest period's level as fitted; then with fewer or more storms, and other gaps."""
    storms = result.data
    if not isinstance(storms, Storms) or storms.again is None:
        return None
    rate, apart = storms.n / storms.years, storms.separation
    changes: list[dict[str, object]] = [{"per_year": k * rate, "separation": apart} for k in _RATES]
    changes += [{"threshold": storms.threshold, "separation": k * apart} for k in _SEPARATIONS]
    rows = [_row(storms, result)]
    for change in changes:
        with contextlib.suppress(ValueError), collecting():  # The record may not have so many.
            other = storms.again(**change)
            found = Weighing(other, settings, result.seed, brief=True, progress=False)
            rows.append(
                _row(other, Average(found.posteriors, found.verdict, settings, result.seed))
            )
    return pd.DataFrame(rows)


def threshold_doubts(table: pd.DataFrame | None) -> list[str]:
    if table is None:
        return []
    fitted = table.iloc[0]
    apart = table[(table["lower"] > fitted["estimate"]) | (table["upper"] < fitted["estimate"])]
    return [
        f"The level depends on how storms are chosen: over {row.threshold:.4g} it is "
        f"{row.estimate:.4g}, and not {fitted['estimate']:.4g}. Compare with the annual maxima."
        for row in apart[:1].itertuples()
    ]
