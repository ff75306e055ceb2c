"""What the data say without a family: the nonparametric estimate and its plotting positions.

One self-consistency iteration on discrete hazards covers every kind of row. It is Turnbull's
estimate, with Frydman's correction for truncation, and its first step is Kaplan and Meier's
wherever no row is left- or interval-censored.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from zbayes._messages import warn
from zbayes.families.namespace import quietly
from zbayes.likelihood.kaplan_meier import product_limit
from zbayes.likelihood.rows import Rows

_MOST_STEPS = 20_000
_MOST_WORK = 10**8
"""Steps times distinct intervals: a few seconds, which is as long as a plot may take."""
_TOLERANCE = 1e-7
"""On one step's change in the survival function."""
_NO_MASS = 1e-3
"""Expected events below this are what the iteration leaves of a mass on its way to 0."""


@dataclass(frozen=True)
class Empirical:
    """A survival function that falls only within ``(lower, upper]``, or at equal ends."""

    lower: np.ndarray
    upper: np.ndarray
    survival: np.ndarray
    """Just after each fall."""
    start: float
    """The estimate is conditional on outliving this age; -inf if it is not conditional."""
    end: float
    """The last age at which it is known."""
    name: str

    @property
    def before(self) -> np.ndarray:
        """The survival just before each fall."""
        return np.append(1.0, self.survival[:-1])

    @property
    def mass(self) -> np.ndarray:
        return self.before - self.survival

    @property
    def positions(self) -> np.ndarray:
        """Exceedance probabilities to plot at: the middle of each fall, Hazen's if uncensored."""
        return (self.before + self.survival) / 2

    @property
    def zero_share(self) -> float:
        return float(self.mass[(self.lower == 0) & (self.upper == 0)].sum())

    def survival_at(self, x: np.ndarray) -> np.ndarray:
        """The survival function, falling evenly across each interval."""
        passed = np.searchsorted(self.upper, x, side="right")
        within = np.minimum(passed, len(self.upper) - 1)
        width = (self.upper - self.lower)[within]
        share = np.clip((x - self.lower[within]) / np.where(width > 0, width, np.inf), 0, 1)
        share = np.where(passed > within, 1.0, share)
        return self.before[within] - share * self.mass[within]

    def density(self, edges: np.ndarray, with_zeros: bool = False) -> np.ndarray:
        """The mean density in each bin ``(edge, next edge]``."""
        zeros = 0 if with_zeros else self.zero_share * ((edges[:-1] < 0) & (edges[1:] >= 0))
        return np.maximum(-np.diff(self.survival_at(edges)) - zeros, 0) / np.diff(edges)

    @quietly
    def hazard(self, edges: np.ndarray) -> np.ndarray:
        """The mean hazard in each bin; not finite in one that nobody outlives."""
        return -np.diff(np.log(self.survival_at(edges))) / np.diff(edges)


def _spanning(first: np.ndarray, stop: np.ndarray, weight: np.ndarray, size: int) -> np.ndarray:
    """For each j below `size`, the total weight of the ranges with first <= j < stop."""
    changes = np.bincount(first, weight, size + 1) - np.bincount(stop, weight, size + 1)
    return np.cumsum(changes)[:size]


def _hazards(
    entry: np.ndarray, first: np.ndarray, stop: np.ndarray, weight: np.ndarray, size: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each place's hazard and expected events. A row's event is in first:stop, if not empty."""
    single, vague = stop - first == 1, stop - first > 1
    sure_events = np.bincount(first[single], weight[single], size).astype(float)
    sure_at_risk = _spanning(entry, first + single, weight, size)
    spans, which = np.unique(np.stack([first, stop])[:, vague], axis=1, return_inverse=True)
    (first, stop), weight = spans, np.bincount(which.ravel(), weight[vague])
    survival = np.linspace(1, 0, size + 2)[:-1]
    steps = min(_MOST_STEPS, _MOST_WORK // (len(weight) + 1) + 1)
    for _ in range(steps):
        scaled = weight / np.maximum(survival[first] - survival[stop], 1e-300)
        covering = _spanning(first, stop, scaled, size)
        events = sure_events - np.diff(survival) * covering
        at_risk = sure_at_risk + survival[:-1] * covering
        at_risk -= _spanning(first, stop, scaled * survival[stop], size)
        hazard = np.clip(events / np.maximum(at_risk, 1e-9), 0, 1)
        # The floor keeps late entrants in play after everyone earlier has failed.
        earlier, survival = survival, np.append(1.0, product_limit(np.minimum(hazard, 1 - 1e-9)))
        if not vague.any() or np.abs(survival - earlier).max() < _TOLERANCE:
            break
    else:
        warn(f"Turnbull's estimate had not settled after {steps:,} steps, so it is rough.")
    return hazard, events


def nonparametric(rows: Rows, floor: float = -np.inf) -> Empirical:
    """The nonparametric maximum-likelihood estimate from rows with at least one event.

    Left-censored rows reach down to `floor`. Truncation can leave an age that nobody at risk
    outlives, and the stretches on either side cannot be joined: the one with most events is kept.
    """
    # Cell 2k + 1 is the k-th distinct end, and cell 2k the gap below it.
    ends = np.unique([rows.lower, rows.upper, rows.entry])
    low, last, entered = (
        2 * np.searchsorted(ends, x) + 1 for x in (rows.lower, rows.upper, rows.entry)
    )
    first = np.minimum(low + 1, last)
    entered = np.minimum(entered + 1, first)
    # Mass can lie only between a row's start and the very next end of a row or of a wait to enter.
    starts, closes = np.unique(first), np.unique([last, entered - 1])
    closes = closes[closes >= starts[0]]
    opens = starts[np.searchsorted(starts, closes, side="right") - 1]
    innermost = opens > np.append(-1, closes[:-1])
    opens, closes = opens[innermost], closes[innermost]

    place = np.searchsorted(closes, first)
    stop = np.where(rows.right, place, np.searchsorted(closes, last, side="right"))
    entry = np.searchsorted(closes, entered)
    hazard, events = _hazards(entry, place, stop, rows.weight, len(closes))

    hazard[hazard > 1 - 1e-9] = 1.0
    stretch = np.append(0, np.cumsum(hazard == 1)[:-1])
    chosen = np.flatnonzero(stretch == np.argmax(np.bincount(stretch, events)))
    members = (entry >= chosen[0]) & (entry <= chosen[-1])
    survival, kept = product_limit(hazard[chosen]), events[chosen] > _NO_MASS
    upper = ends[closes[chosen][kept] // 2]
    lower = np.maximum(ends[(opens[chosen][kept] - 1) // 2], floor)
    return Empirical(
        np.where(np.isfinite(lower), lower, upper),
        upper,
        survival[kept],
        start=float(rows.entry[members].min()),
        end=float(max(upper[-1], rows.lower[members].max())),
        name="Turnbull" if (rows.left | rows.interval).any() else "Kaplan-Meier",
    )


def _effective_size(own: Empirical, rows: Rows, age: float) -> float:
    """How many uncensored units would tell the survival at an age as well as these rows do.

    The variance is from the observed information, so it is Greenwood's for Kaplan-Meier.
    """
    from scipy import sparse  # It is slow to import, and few calls need it.

    survival = np.append(1.0, own.survival)
    size = np.count_nonzero(survival > 0)
    if size == 1:
        return float(rows.weight.sum())
    last = np.searchsorted(own.upper, rows.upper, side="right")
    below = np.where(rows.lower == rows.upper, np.nextafter(rows.lower, -np.inf), rows.lower)
    first = np.searchsorted(own.upper, below, side="right")
    # Each failure informs on one difference of two cumulative hazards.
    tells = ~rows.right & (first < last) & (last < size)
    first, last = first[tells], last[tells]
    before, after = survival[first], survival[last]
    weight = rows.weight[tells] * before * after / (before - after) ** 2
    falls = sparse.eye_array(size, format="csr")[:, 1:]
    spans = falls[last] - falls[first]
    information = spans.T @ sparse.diags_array(weight) @ spans + 1e-9 * sparse.eye_array(size - 1)
    # A survival of 1 or 0 has no variance, so the nearest other one stands in.
    place = int(np.clip(np.searchsorted(own.upper, age, side="right"), 1, size - 1))
    variance = sparse.linalg.spsolve(information.tocsc(), falls[[place]].toarray()[0])[place - 1]
    return float((1 / survival[place] - 1) / variance)


def survival_interval(own: Empirical, rows: Rows, age: float, prob: float) -> tuple[float, float]:
    """Clopper and Pearson's interval for the rows' own survival, at their effective number."""
    size, tail = _effective_size(own, rows, age), (1 - prob) / 2
    alive = size * own.survival_at(np.array([age]))[0]
    lower = special.betaincinv(alive, size - alive + 1, tail) if alive > 0 else 0.0
    upper = special.betaincinv(alive + 1, size - alive, 1 - tail) if alive < size else 1.0
    return float(lower), float(upper)
