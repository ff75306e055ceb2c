"""What a gauge's other durations say about the tail of each one.

One storm often sets the year's maximum at several durations, so they are far from independent
evidence. Together they are worth some number of years, and a duration borrows only those that
are beyond its own.
"""

from __future__ import annotations

import contextlib
import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from zbayes._messages import collecting
from zbayes._tuning import (
    DURATION_DECAY,
    FEWEST_BORROWED,
    FEWEST_TESTED,
    SHAPE_SD_AMONG_DURATIONS,
    SHAPE_VARIANCE,
)
from zbayes.likelihood.tail import Tail
from zbayes.workflows.single.fitting import estimated


class Borrowed(NamedTuple):
    shape: float
    years: float
    """How many independent years would say as much."""

    @property
    def tail(self) -> Tail:
        sd = math.sqrt(SHAPE_VARIANCE / self.years + SHAPE_SD_AMONG_DURATIONS**2)
        return Tail(round(self.shape, 3), round(sd, 3), "from the other durations")


def _shape(maxima: pd.Series) -> float:
    """The GEV's, by L-moments; NaN where the record cannot show it."""
    positive = maxima[maxima > 0]
    if len(positive) >= FEWEST_TESTED:
        with contextlib.suppress(ValueError), collecting():
            return float(estimated(positive.to_numpy(), "gev", "lmoments").params["xi"])
    return math.nan


def effective_years(maxima: pd.DataFrame) -> float:
    """The length of one record that would fix the shape as well as these durations' mean does."""
    logs = np.log(maxima.columns.total_seconds().to_numpy())
    # The floor stands in where two durations share few years, or their rows are not matched.
    usual = np.exp(-DURATION_DECAY * np.abs(logs[:, None] - logs))
    ranks = np.fmax(maxima.corr("spearman", min_periods=FEWEST_TESTED).to_numpy(), usual)
    # A shape responds alike to both ends of a sample, so two correlate as the square.
    roots = np.sqrt(maxima.count().to_numpy())
    return float((roots @ roots) ** 2 / (roots @ ranks**2 @ roots))


def borrowed_tails(maxima: pd.DataFrame) -> dict[pd.Timedelta, Borrowed]:
    """For each column of years by durations that has something to learn from the others."""
    shapes, years, found = maxima.apply(_shape).dropna(), maxima.count(), {}
    for span in maxima:
        others = shapes.drop(span, errors="ignore")
        if others.empty:
            continue
        beyond_own = effective_years(maxima[[span, *others.index]]) - years[span]
        if beyond_own >= FEWEST_BORROWED:
            shape = np.average(others, weights=years[others.index])
            found[span] = Borrowed(float(shape), beyond_own)
    return found
