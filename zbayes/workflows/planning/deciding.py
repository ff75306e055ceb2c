"""Which kind of study some data make: by ``kind=``, the data, ``tail=`` or the question."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from zbayes._advice import Doubt, option
from zbayes._tuning import MOST_OUTRANKED, MOST_OVERTOPPED
from zbayes.data.calendar import is_annual, regular_step
from zbayes.data.container import Data
from zbayes.likelihood.models.plain import Scheme
from zbayes.workflows.settings import Settings


class Guess(NamedTuple):
    """A kind, and the reason for it."""

    kind: str
    reason: str
    yields_to_tail: bool = False


def _could_be_overtopped(data: Data) -> bool:
    """Whether the right-censored rows are few and large, as are floods too high for their gauge."""
    censored = data.event == 0
    outranked = censored & (data.values < data.values[~censored].max(initial=-np.inf))
    return bool(
        data.count[censored].sum() <= MOST_OVERTOPPED * data.n
        and data.count[outranked].sum() <= MOST_OUTRANKED
    )


def _from_data(scheme: Scheme) -> Guess | None:
    data = scheme.given
    if scheme.gives_annual_maximum or data.derivation:
        return Guess("maxima", "as the rows were taken from a longer record")
    if (data.entry > 0).any():
        return Guess("lifetimes", "as rows enter at an age")
    if not _could_be_overtopped(data):
        return Guess("lifetimes", "as units are still running")
    if scheme.dated_rate is not None and (regular_step(data.time) or is_annual(data.time)):
        return Guess("maxima", "as the rows are a dated series")
    if not data.event.all():
        return Guess("lifetimes", "as units are still running", yields_to_tail=True)
    return None


def _guess(scheme: Scheme, settings: Settings) -> Guess:
    seen = _from_data(scheme)
    if settings.options.tail and (seen is None or seen.yields_to_tail):
        return Guess("maxima", "as a tail is given")
    if seen is not None:
        return seen
    if settings.asks_of_lives:
        return Guess("lifetimes", "as lives are asked about")
    return Guess("maxima", "as nothing says otherwise")


def _other_kind_meant(guess: Guess, settings: Settings) -> str | None:
    """The kind that the call speaks of, where that has been overruled."""
    if guess.kind == "maxima":
        return "lifetimes" if settings.asks_of_lives else None
    if settings.options.tail or (settings.periods and guess.yields_to_tail):
        return "maxima"
    return None


def decide_kind(scheme: Scheme, settings: Settings) -> tuple[Guess, list[str]]:
    """The kind, and a doubt if the call speaks of another."""
    if settings.kind is not None:
        if scheme.gives_annual_maximum and settings.kind != "maxima":
            raise ValueError(
                f"{scheme.noun.capitalize()}s give the annual maximum, so leave "
                f"{option('kind')} out."
            )
        return Guess(settings.kind, "as asked"), []
    guess = _guess(scheme, settings)
    other = _other_kind_meant(guess, settings)
    if other is None or scheme.gives_annual_maximum:
        return guess, []
    doubt = (
        f"The data are taken as {guess.kind}, {guess.reason}, but the call speaks of {other}. If "
        f"that is what they are, give {option('kind', other)}."
    )
    return guess, [Doubt(doubt, {"kind": other}, about="kind")]
