"""Posterior predictive checks of what could be observed.

Each replicate is censored as the data were. Values known only to an interval are filled in from
the same posterior draw. A row with a large count is stood for by a few of its order statistics,
so the cost follows the rows and not the units.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from zbayes._messages import figures
from zbayes._tuning import EXTREME_CHECK
from zbayes.families.namespace import quietly
from zbayes.families.special import Probability, random_probability
from zbayes.likelihood.case import Case
from zbayes.likelihood.chunking import chunks
from zbayes.likelihood.kaplan_meier import follow_up
from zbayes.likelihood.rows import inferred_zero_limit, rows_of

IN_PLACE = ("maximum", "q90", "q95", "minimum", "q10", "q05")
"""The statistics that move when a constant is added to every value."""
_CELLS = 1000
_WORDS = {
    "zeros": "share of zeros",
    "maximum": "maximum",
    "q90": "90% quantile",
    "q95": "95% quantile",
    "minimum": "minimum",
    "q10": "10% quantile",
    "q05": "5% quantile",
    "spread": "spread (interquartile range)",
    "failing": "share that failed",
    "middle_failure": "middle failure time",
}


class _Cells:
    """A few cells for each row, to hold its failures or a stratified sample of them."""

    def __init__(self, count: np.ndarray) -> None:
        allowed = np.maximum(np.ceil(_CELLS * count / count.sum()), _CELLS // len(count))
        self.sizes = np.minimum(count, allowed).astype(int)
        self.row = np.repeat(np.arange(len(count)), self.sizes)
        self.last = np.cumsum(self.sizes) - 1
        self.place = np.arange(len(self.row)) - (self.last + 1 - self.sizes)[self.row]

    def draw(self, number: np.ndarray, rng: np.random.Generator) -> tuple[Probability, np.ndarray]:
        """Order statistics of `number` uniforms for each row, and how many each stands for."""
        total = number[:, self.row]
        step = np.maximum(total / self.sizes[self.row], 1)
        weight = np.where(self.place < total, step, 0.0)
        if not self.place.any() and np.all(number <= 1):
            return random_probability(rng, total.shape), weight
        rank = np.minimum(np.ceil((self.place + rng.random(total.shape)) * step), total)
        rank[:, self.last] = number  # The largest is always among them.
        rank = np.maximum(rank, np.minimum(total, 1))
        gaps = np.where(self.place > 0, np.diff(rank, axis=1, prepend=0), rank)
        running = np.cumsum(rng.standard_gamma(gaps), axis=1)
        ends = running[:, self.last]
        below = running - np.pad(ends[:, :-1], ((0, 0), (1, 0)))[:, self.row]
        above = (ends + rng.standard_exponential(ends.shape))[:, self.row] - running
        return Probability(*np.log(np.stack([below, above]) / (below + above))), weight


class _Sample(NamedTuple):
    """Failure times, and the times of the units still running; all (draws, anything)."""

    failures: np.ndarray
    weight: np.ndarray
    limits: np.ndarray
    running: np.ndarray


def _quantiles(x: np.ndarray, weight: np.ndarray, shares: list[float]) -> np.ndarray:
    if np.all(weight == 1):
        return np.quantile(x, shares, axis=1)
    order = np.argsort(np.where(weight > 0, x, np.inf), axis=1)
    x, reached = np.take_along_axis(x, order, 1), np.take_along_axis(weight, order, 1).cumsum(1)
    places = (np.argmax(reached >= share * reached[:, -1:], axis=1) for share in shares)
    return np.where(reached[:, -1] > 0, [x[np.arange(len(x)), place] for place in places], np.nan)


def _statistics(
    sample: _Sample, zero_below: float | None, censored: bool, lower: bool
) -> dict[str, np.ndarray]:
    x, weight = sample.failures, sample.weight
    if censored:
        x, weight = np.hstack([x, sample.limits]), np.hstack([weight, sample.running])
    in_tail = {"q10": 0.1, "q05": 0.05} if lower else {"q90": 0.9, "q95": 0.95}
    low, high, *rare = _quantiles(x, weight, [0.25, 0.75, *in_tail.values()])
    found, n = {}, weight.sum(axis=1).round()
    if zero_below is not None:
        found["zeros"] = (weight * (np.abs(x) < zero_below)).sum(axis=1) / n
    if lower:
        found["minimum"] = np.where(weight > 0, x, np.inf).min(axis=1)
    else:
        found["maximum"] = np.where(weight > 0, x, -np.inf).max(axis=1)
    found |= dict(zip(in_tail, rare, strict=True))
    found["spread"] = high - low
    if censored:
        found["failing"] = sample.weight.sum(axis=1).round() / n
        found["middle_failure"] = _quantiles(sample.failures, sample.weight, [0.5])[0]
    return found


def _between(start: Probability, end: Probability, u: Probability, row: np.ndarray) -> Probability:
    """The probability a share `u` of the way from each row's `start` to its `end`."""

    def cells(tail: np.ndarray) -> np.ndarray:
        return np.broadcast_to(tail, (len(u.log_below), row[-1] + 1))[:, row]

    pairs = zip(map(cells, start), map(cells, end), strict=True)
    return Probability(*(np.logaddexp(u.log_above + a, u.log_below + b) for a, b in pairs))


@quietly
def check_draws(
    problem: Case, draws: Mapping[str, np.ndarray], rng: np.random.Generator, lower: bool = False
) -> dict[str, np.ndarray]:
    """Each statistic of the completed data and of a replicate: (2, draws). See `Draws.check`."""
    data, options, parts = problem.data, problem.options, []
    rows, cells, zero_below = rows_of(data, "density", None), _Cells(data.count), None
    # Among negative values, 0 is a number like any other.
    if (data.zero.any() and data.values.min() == 0) or options.zeros != "density":
        zero_below = inferred_zero_limit(data)[0] if options.zeros == "density" else 1e-300
    censored = bool(rows.right.any()) or options.cure
    for chunk in chunks(len(draws[problem.names[0]]), len(cells.row)):
        values = problem.row_values({name: value[chunk] for name, value in draws.items()})
        by_row, shape = problem.model.curve(values), (chunk.stop - chunk.start, len(data))
        by_cell = problem.curve_of_rows(values, cells.row)
        units = np.broadcast_to(data.count, shape)
        limits, failing = np.full(shape, np.inf), units
        if censored:
            limits = follow_up(rows, shape[0], rng)
        if options.cure:  # The cured are seen as running when the record ends.
            limits = np.minimum(limits, np.where(rows.right, rows.lower, rows.upper).max())
        if bounded := censored or rows.truncated.any():
            start, end = by_row.probability(rows.entry), by_row.probability(limits)
            chance = np.nan_to_num(-np.expm1(end.log_above - start.log_above))
            failing = rng.binomial(units, np.clip(chance, 0, 1))
        u, weight = cells.draw(failing, rng)
        p = _between(start, end, u, cells.row) if bounded else u
        replicate = _Sample(by_cell.quantile(p), weight, limits, units - failing)

        u, weight = cells.draw(units * ~rows.right, rng)
        x = np.broadcast_to(rows.lower[cells.row], weight.shape)
        if not (rows.exact | rows.right).all():
            ends = by_row.probability(rows.lower), by_row.probability(rows.upper)
            x = np.where(rows.exact[cells.row], x, by_cell.quantile(_between(*ends, u, cells.row)))
        completed = _Sample(x, weight, limits, units * rows.right)
        parts.append(
            [_statistics(one, zero_below, censored, lower) for one in (completed, replicate)]
        )
    found = {
        name: np.hstack([[seen[name], again[name]] for seen, again in parts])
        for name in parts[0][0]
    }
    # A sample with no failure has no middle one.
    known = {name: pair[:, ~np.isnan(pair).any(axis=0)] for name, pair in found.items()}
    return {name: pair for name, pair in known.items() if pair.size}


def check_table(statistics: Mapping[str, np.ndarray]) -> pd.DataFrame:
    rows = {}
    for name, (seen, again) in statistics.items():
        p_value = np.mean(again > seen) + np.mean(again == seen) / 2
        middle, lower, upper = np.quantile(again, [0.5, 0.025, 0.975])
        rows[name] = {
            "observed": np.median(seen),
            "expected": middle,
            "lower": lower,
            "upper": upper,
            "p_value": p_value,
            "ok": EXTREME_CHECK <= p_value <= 1 - EXTREME_CHECK,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("statistic")


def informative(table: pd.DataFrame) -> pd.DataFrame:
    """Without the checks that the censoring settles, which no model could fail."""
    return table[(table["lower"] < table["upper"]) | ~table["ok"]]


def check_doubts(table: pd.DataFrame) -> list[str]:
    return [
        f"The model does not reproduce the data's {_WORDS[name]}: {figures(row.observed)}, "
        f"where replicates give {figures(row.lower)} to {figures(row.upper)}."
        for name, row in table[~table["ok"]].iterrows()
    ]
