"""Observations in the form that the likelihood reads."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from zbayes._advice import option
from zbayes._messages import counted, name_rows
from zbayes.data.container import Data

ZERO_TREATMENTS = ("density", "censored", "hurdle")
_KINDS = ("atom", "exact", "right", "left", "interval", "truncated")


@dataclass(frozen=True)
class Rows:
    """Arrays of one shape, whose last axis runs over rows. Any others run over samples.

    A row lies in ``(lower, upper]``, or is exact where the two are equal. ``lower`` is -inf for a
    left-censored row, and ``entry`` is -inf for one that is not truncated.
    """

    lower: np.ndarray
    upper: np.ndarray
    entry: np.ndarray
    weight: np.ndarray
    hurdle: bool = False
    """Whether an exact zero is a probability of its own."""

    @cached_property
    def atom(self) -> np.ndarray:
        return (self.lower == 0) & (self.upper == 0) & self.hurdle

    @cached_property
    def exact(self) -> np.ndarray:
        return (self.lower == self.upper) & ~self.atom

    @cached_property
    def right(self) -> np.ndarray:
        return self.upper == np.inf

    @cached_property
    def left(self) -> np.ndarray:
        return (self.lower == -np.inf) & ~self.right

    @cached_property
    def interval(self) -> np.ndarray:
        return (self.lower < self.upper) & ~self.left & ~self.right

    @cached_property
    def truncated(self) -> np.ndarray:
        return self.entry > -np.inf

    @cached_property
    def typical(self) -> np.ndarray:
        """One finite number that stands for each row."""
        lower = np.where(self.left, np.minimum(self.upper, 0), self.lower)
        return np.where(self.right, lower, lower / 2 + self.upper / 2)

    def map(self, change: Callable[[np.ndarray], np.ndarray]) -> Rows:
        """Apply `change` to each array."""
        arrays = (self.lower, self.upper, self.entry, self.weight)
        lower, upper, entry, weight = (change(array) for array in arrays)
        return Rows(lower, upper, entry, weight, self.hurdle)

    @staticmethod
    def stack(samples: Sequence[Rows]) -> Rows:
        arrays = zip(*((s.lower, s.upper, s.entry, s.weight) for s in samples), strict=True)
        lower, upper, entry, weight = map(np.stack, arrays)
        return Rows(lower, upper, entry, weight, samples[0].hurdle)

    def __getitem__(self, index: Any) -> Rows:
        return self.map(lambda array: array[index])

    @cached_property
    def _uniform(self) -> dict[str, np.bool_]:
        masks = {kind: getattr(self, kind) for kind in _KINDS}
        return {kind: mask.flat[0] for kind, mask in masks.items() if mask.all() or not mask.any()}

    def take(self, samples: np.ndarray, columns: slice) -> Rows:
        """Some rows of some samples, with an axis inserted between the two.

        This is the optimiser's inner loop, so what all samples share is not copied.
        """

        def pick(array: np.ndarray) -> np.ndarray:
            part = array[:, None, columns]
            if len(array) == 1 or array.strides[0] == 0:
                return part[:1]
            return part.take(samples, 0) if part.flags.c_contiguous else part[samples]

        lower = pick(self.lower)
        upper = lower if self._uniform.get("exact") else pick(self.upper)
        taken = Rows(lower, upper, pick(self.entry), pick(self.weight), self.hurdle)
        vars(taken).update(self._uniform)
        return taken

    def reweighted(self, weight: np.ndarray) -> Rows:
        spread = self.map(lambda array: np.broadcast_to(array, weight.shape))
        return dataclasses.replace(spread, weight=weight)


def build_rows(
    values: np.ndarray,
    upper: np.ndarray,
    entry: np.ndarray,
    count: np.ndarray,
    zeros: str,
    zero_limit: float | None,
) -> Rows:
    """Rows from arrays in `Data`'s conventions, with zeros treated as `zeros` says."""
    if zeros == "censored":  # A zero gap between recurrent events is a zero too.
        upper = np.where((upper == values) & (values == entry), entry + zero_limit, upper)
    # Among negative values, 0 is a number like any other and does not mark left censoring.
    lowest = (values == 0) & ~np.any(values < 0, axis=-1, keepdims=True)
    lower = np.where(lowest & (upper > 0) & (upper < np.inf), -np.inf, values)
    entry = np.where(entry > 0, entry, -np.inf)
    lower = np.maximum(lower, entry)
    entry, weight = (np.broadcast_to(a, lower.shape) for a in (entry, count.astype(float)))
    return Rows(lower, upper, entry, weight, zeros == "hurdle")


def rows_of(data: Data, zeros: str, zero_limit: float | None) -> Rows:
    return build_rows(data.values, data.upper, data.entry, data.count, zeros, zero_limit)


def recording_step(data: Data) -> float | None:
    """The largest step of which every recorded duration is a multiple, if there is one."""
    ends = np.where(np.isfinite(data.upper), data.upper, data.values)
    sizes = np.unique(np.abs(np.concatenate([data.values, ends, data.entry])))
    sizes = sizes[(sizes > 0) & (sizes < np.inf)]
    if sizes.size == 0:
        return None
    # The step divides the smallest value, and seven digits cover values stored in single precision.
    multiples = sizes / sizes[0]
    probe = multiples[:: max(1, multiples.size // 50)]
    divisors = np.arange(1, max(2, min(1e6 / multiples[-1], 1e5)))[:, None]

    def whole(numbers: np.ndarray) -> np.ndarray:
        slack = np.minimum(2e-7 * numbers, 1e-3)
        return np.all(np.abs(numbers - np.round(numbers)) <= slack, axis=-1)

    for some in (divisors[:100], divisors[100:]):  # Most records need only a small one.
        for divisor in some[whole(some * probe), 0]:
            if whole(divisor * multiples):
                return float(f"{sizes[0] / divisor:.7g}")
    return None


def check_zeros(zeros: str, zero_limit: float | None) -> float | None:
    """Refuse options on zeros that make no sense. Returns the limit."""
    if zeros not in ZERO_TREATMENTS:
        raise ValueError(f"zeros must be 'density', 'censored' or 'hurdle'; got {zeros!r}.")
    if zero_limit is None:
        return None
    if zeros != "censored":
        raise ValueError(
            f"{option('zero_limit')} needs {option('zeros', 'censored')}, and not "
            f"{option('zeros', zeros)}."
        )
    if not isinstance(zero_limit, int | float | np.number) or not 0 < zero_limit < np.inf:
        raise ValueError(f"zero_limit must be a positive number; got {zero_limit!r}.")
    return float(zero_limit)


def settle_zero_limit(
    data: Data, zeros: str, zero_limit: float | None
) -> tuple[float | None, list[str], list[str]]:
    """The limit in force on these data, notes and doubts."""
    zero_limit = check_zeros(zeros, zero_limit)
    if zeros != "censored":
        return None, [], []
    if zero_limit is None:
        limit, basis = inferred_zero_limit(data)
        return limit, [f"Zeros are read as values below {limit:g}, half {basis}."], []
    below = data.exact & (data.values > 0) & (data.values < zero_limit)
    doubt = (
        f"{counted(below.sum(), 'non-zero value')} below {option('zero_limit', zero_limit)} "
        f"stayed exact, in {name_rows(data.rows[below])}. Lower the limit, or record them as zeros."
    )
    return zero_limit, [], [doubt] if below.any() else []


def inferred_zero_limit(data: Data) -> tuple[float, str]:
    """Half the recording step, and in words what it is half of."""
    step = recording_step(data)
    if step is not None:
        return step / 2, f"the recording step of {step:g} inferred from the data"
    sizes = np.abs(np.concatenate([data.values, data.upper]))
    sizes = sizes[(sizes > 0) & (sizes < np.inf)]
    if sizes.size == 0:
        raise ValueError(
            f"All values are zero, so no recording step shows. Give {option('zero_limit')}."
        )
    return float(sizes.min()) / 2, "the smallest non-zero value, as no recording step shows"
