"""The sentences that frame an analysis: what the data were taken for, and what was assumed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from zbayes._advice import option
from zbayes._messages import counted, figures
from zbayes._tuning import FAR
from zbayes.data.container import Data
from zbayes.families.registry import family as lookup
from zbayes.likelihood.models import scheme_of
from zbayes.likelihood.result import decision_of
from zbayes.workflows.analysis.average import Average
from zbayes.workflows.candidate import Candidate
from zbayes.workflows.kinds import KINDS
from zbayes.workflows.rules import RULES


class Framing(NamedTuple):
    """All that text and HTML say of an analysis, beside what it holds itself."""

    subject: str
    noun: str
    """For one row."""
    taken_as: str
    span: list[str]
    assumed: list[str]
    extrapolated: list[str]
    basis: str
    """Of the weights."""


def full_name(key: str) -> str:
    family, adds_cure = Candidate.of(key)
    title = lookup(family).title + (" with a defective share" if adds_cure else "")
    return key if title.lower() == key else f"{title} ({key})"


def _span(data: Data) -> list[str]:
    """How the rows came about, or else when they were observed."""
    if data.derivation or data.time is None:
        return list(data.derivation)
    # A row that lies below a limit has 0 as its lower end, which is no value of the record's.
    values = np.where((data.values == 0) & (data.event == 1), data.upper, data.values)
    low, middle, high = map(figures, np.quantile(values, [0, 0.5, 1]))
    return [
        f"The record runs from {data.time.min().year} to {data.time.max().year}. Its least, median "
        f"and largest values are {low}, {middle} and {high}."
    ]


def beyond_follow_up(result: Average) -> list[str]:
    data = result.data
    last = np.where(data.event, data.upper, data.values).max()
    running = np.any((data.event == 0) & (data.values == last))
    goes_beyond = not result.shows_levels or (result.return_levels["estimate"] > last).any()
    if not (running and goes_beyond):
        return []
    return [
        f"Follow-up ends at {figures(last)} with units still running, so answers beyond that rest "
        "on the families' shapes."
    ]


def _beyond_the_record(result: Average) -> list[str]:
    years, longest = scheme_of(result.data).years(result.per_year), max(result.periods)
    if not result.shows_levels or longest <= FAR * years:
        return []
    return [
        f"The {longest:,g}-year level lies far beyond a record of {years:.3g} years: it rests on "
        "the families' tails more than on the data."
    ]


def framing(result: Average) -> Framing:
    kind, scheme = KINDS[result.kind], scheme_of(result.data)
    assumed = kind.assumptions(scheme, result.per_year, result.options)
    if result.shows_levels and not kind.shows_levels:
        rate = counted(result.per_year, scheme.noun)
        assumed.append(f"Return periods count {rate} a year; {option('per_year')} changes that.")
    return Framing(
        subject=kind.subject,
        noun=scheme.noun,
        taken_as=decision_of(result).in_words,
        span=_span(result.data),
        assumed=assumed,
        extrapolated=_beyond_the_record(result) + beyond_follow_up(result),
        basis=RULES[result.rule].basis,
    )
