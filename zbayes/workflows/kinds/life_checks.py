"""Whether a fit to lifetimes has as many failures as the record, at each stretch of age."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from zbayes._advice import Doubt, option
from zbayes._messages import figures
from zbayes._tuning import CONTRADICTED, FAR_OFF
from zbayes.bayes.fit import Fit
from zbayes.classical.optimum import Optimum
from zbayes.data.container import Data
from zbayes.likelihood.empirical import nonparametric, survival_interval
from zbayes.likelihood.problem import Problem, TooLittleData
from zbayes.likelihood.result import Result
from zbayes.likelihood.rows import Rows, recording_step, rows_of
from zbayes.workflows.kinds.rounding import unrounded

_SLICES = (np.arange(16) + 0.5) / 16
"""A failure that is known only to an interval is spread over it, as the fit would have it."""
_GRID = 300
_QUIET = 0.2
"""With a last stretch likelier than this, a cured share is not worth two more fits to test."""


class _Stretch(NamedTuple):
    start: float
    end: float
    seen: float
    expected: float

    @property
    def chance(self) -> float:
        """Of a Poisson count as far out on its side."""
        if self.seen < self.expected:
            return float(special.gammaincc(self.seen + 1, self.expected))
        return float(special.gammainc(self.seen, self.expected)) if self.seen else 1.0

    @property
    def in_words(self) -> str:
        return (
            f"From age {figures(self.start)} to {figures(self.end)} the record has "
            f"{self.seen:,.0f} failures, where the fit expects {figures(round(self.expected, 1))}."
        )

    @property
    def is_far_off(self) -> bool:
        return not self.expected / FAR_OFF <= self.seen <= self.expected * FAR_OFF


def _edges(rows: Rows, asked: list[float]) -> list[tuple[float, float]]:
    """Each quarter of the failures, the end of the follow-up, and all ages up to those asked."""
    failed = ~rows.right
    ages, weights = rows.upper[failed], rows.weight[failed]
    cuts = np.quantile(ages, [0.25, 0.5, 0.75, 1], weights=weights, method="inverted_cdf")
    last = max(rows.lower.max(), ages.max())
    pairs = [*zip([0, *cuts], [*cuts[:3], last, last], strict=True), (last / 2, last)]
    pairs += [(0, age) for age in asked if age < last]
    return [(float(start), float(end)) for start, end in pairs if start < end]


def _checked_rows(data: Data) -> Rows:
    """Tied ages as the intervals that they were rounded from, or a whole tie would meet an edge."""
    rows, step = rows_of(data, "density", None), recording_step(data)
    exact = rows.lower == rows.upper
    ages = rows.lower[exact]
    if step is None or rows.weight[exact].sum() < 2 * len(np.unique(ages)) or not exact.any():
        return rows
    return rows_of(unrounded(data, step), "density", None)


def _stretches(result: Result, rows: Rows, asked: list[float]) -> list[_Stretch]:
    edges = _edges(rows, asked)
    ages = np.unique([rows.lower, rows.upper, rows.entry])
    ages = ages[np.isfinite(ages)]
    ages = np.union1d(np.append(ages[:: 1 + len(ages) // _GRID], ages[-1]), edges)
    survival = result.curve("survival", ages, band=False)["estimate"].to_numpy()
    hazards = -np.log(np.maximum(survival, 1e-300))

    def hazard(age: np.ndarray | float) -> np.ndarray:
        return np.interp(age, ages, hazards, left=0.0)

    entered, low = hazard(rows.entry)[:, None], hazard(rows.lower)[:, None]
    high = np.where(rows.right[:, None], low, hazard(rows.upper)[:, None])
    left = low - np.log1p(_SLICES * np.expm1(low - high))
    weight, found = rows.weight[:, None] / len(_SLICES), []
    for start, end in edges:
        first, last = hazard(start), hazard(end)
        at_risk = np.maximum(np.minimum(left, last) - np.maximum(entered, first), 0)
        failed = ~rows.right[:, None] & (left > first) & (left <= last)
        found.append(_Stretch(start, end, np.sum(weight * failed), np.sum(weight * at_risk)))
    return found


def _cure_fits_better(result: Result, fits: Mapping[str, Fit]) -> bool:
    """By the likelihood ratio, against the best family and the one with the most evidence.

    Counts in one stretch of age are too few to show a share that never fails.
    """

    def loglik(key: str, cure: bool) -> float:
        options = replace(result.options, cure=cure, tail=None)
        return Optimum(Problem(result.data, key, options), "mle", 2, 0).loglik

    best = fits[result.family].family
    rivals = {best, max(fits.values(), key=lambda one: one.log_evidence or -np.inf).family}
    try:
        gain = loglik(best, True) - np.nanmax([-np.inf, *(loglik(k, False) for k in rivals)])
    except TooLittleData:
        return False
    return bool(special.chdtrc(1, 2 * max(gain, 0)) / 2 < CONTRADICTED)


def _in_words(result: Result, rows: Rows, stretch: _Stretch) -> str:
    own = nonparametric(rows, 0.0)
    ends = np.array([max(own.start, 0.0), stretch.end])
    start, end = result.curve("survival", ends, band=False)["estimate"]
    surviving = [own.survival_at(ends)[1], *survival_interval(own, rows, stretch.end, result.prob)]
    failed, most, least = 100 * (1 - np.array(surviving) * (start if own.start > 0 else 1.0))
    return (
        f"{stretch.in_words} Chance would miss so far with p = {stretch.chance:.1g}. By then the "
        f"record's own estimate ({own.name}) has {failed:.3g}% failed ({100 * result.prob:g}% "
        f"interval {least:.3g} to {most:.3g}), and the fit {100 * (1 - end):.3g}%."
    )


def life_doubts(result: Result, fits: Mapping[str, Fit], asked: list[float]) -> list[str]:
    """A doubt about the stretch that the fit misses most, if the record contradicts it there."""
    data = result.data
    if result.options.covariates or not data.event.any() or (data.values < 0).any():
        return []
    rows = _checked_rows(data)
    stretches = sorted(_stretches(result, rows, asked), key=lambda one: one.chance)
    # There are several stretches, so each must be that much less likely.
    missed = [s for s in stretches if s.is_far_off and s.chance * len(stretches) < 2 * CONTRADICTED]
    last = rows.lower[rows.right].max(initial=-np.inf)
    quiet = [s for s in stretches if s.end == last and s.seen < s.expected and s.chance < _QUIET]
    if (
        quiet
        and not (result.options.cure or data.is_recurrent)
        and (quiet[0] in missed or _cure_fits_better(result, fits))
    ):
        advice = (
            "Failures have all but stopped, so forecasts are too high. To allow a share that "
            f"never fails, give {option('cure', True)}."
        )
        return [Doubt(f"{quiet[0].in_words} {advice}", {"cure": True})]
    if not missed:
        return []
    # More failures than the fit expects are the dangerous miss.
    worst = next((one for one in missed if one.seen > one.expected), missed[0])
    return [
        f"{_in_words(result, rows, worst)} No candidate has this shape, as when early failures "
        "are followed by wear-out. If the causes of the failures are known, give "
        f"{option('cause')}."
    ]
