"""Which kind of study some data make: by ``kind=``, the data, ``tail=`` or the question."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from zbayes._advice import Doubt, option
from zbayes._tuning import FEWEST_YEARS, MOST_OUTRANKED, MOST_OVERTOPPED
from zbayes.data.calendar import is_annual
from zbayes.data.container import Data
from zbayes.data.steps import YEAR, regular_step
from zbayes.likelihood.models.plain import Scheme
from zbayes.workflows.settings import Settings


class Guess(NamedTuple):
    """A kind, the reason for it, and whether that reason leaves room for the other kind."""

    kind: str
    reason: str
    is_sure: bool = True


def _censored_share(data: Data) -> float:
    return data.count[data.event == 0].sum() / data.n


def _could_be_overtopped(data: Data) -> bool:
    """Whether the right-censored rows are few and large, as are floods too high for their gauge."""
    censored = data.event == 0
    outranked = censored & (data.values < data.values[~censored].max(initial=-np.inf))
    return (
        _censored_share(data) <= MOST_OVERTOPPED and data.count[outranked].sum() <= MOST_OUTRANKED
    )


def _is_a_record(scheme: Scheme) -> bool:
    """Whether the dates are those of a gauge: annual, or regular over several years."""
    time = scheme.given.time
    if scheme.dated_rate is None or time is None:
        return False
    is_long = time.max() - time.min() >= FEWEST_YEARS * YEAR
    return is_annual(time) or (is_long and regular_step(time) is not None)


def _from_data(scheme: Scheme) -> Guess | None:
    data, running = scheme.given, "as units are still running"
    if data.extreme is not None:
        return Guess(data.extreme, "as each row is a year's extreme")
    if scheme.gives_annual_maximum:
        return Guess("maxima", "as the rows are peaks over a threshold")
    if data.derivation:
        return Guess("maxima", "as the rows were taken from a longer record")
    if (data.entry > 0).any():
        return Guess("lifetimes", "as rows enter at an age")
    if _is_a_record(scheme):
        if _censored_share(data) <= MOST_OVERTOPPED:
            return Guess("maxima", "as the rows are a dated series")
        return Guess("lifetimes", running, is_sure=False)
    if data.event.all():
        return None
    return Guess("lifetimes", running, is_sure=not _could_be_overtopped(data))


def _guess(scheme: Scheme, settings: Settings) -> Guess:
    seen = _from_data(scheme)
    if settings.knows_tail and (seen is None or not seen.is_sure):
        return Guess("maxima", f"as a {'tail' if settings.options.tail else 'region'} is given")
    if settings.options.trend and (seen is None or not seen.is_sure):
        return Guess("maxima", "as a trend is given")
    if seen is not None:
        return seen
    if settings.asks_of_lives:
        return Guess("lifetimes", "as lives are asked about")
    return Guess("maxima", "as nothing says otherwise")


def _other_kind_meant(guess: Guess, settings: Settings) -> str | None:
    """The kind that the call speaks of, where that has been overruled."""
    if guess.kind != "lifetimes":
        return "lifetimes" if settings.asks_of_lives else None
    if settings.knows_tail or (settings.periods and not guess.is_sure):
        return "maxima"
    return None


def _other_extreme(data: Data, kind: str) -> list[str]:
    if data.extreme in (None, kind):
        return []
    doubt = (
        f"The rows are annual {data.extreme}, but {option('kind', kind)} treats them as {kind}. "
        f"Leave it out, or take the record's own {kind}."
    )
    return [Doubt(doubt, {"kind": None}, about="kind")]


def decide_kind(scheme: Scheme, settings: Settings) -> tuple[Guess, list[str]]:
    """The kind, and a doubt if the call speaks of another."""
    if settings.kind is not None:
        if scheme.gives_annual_maximum and settings.kind != "maxima":
            raise ValueError(
                f"{scheme.noun.capitalize()}s give the annual maximum, so leave "
                f"{option('kind')} out."
            )
        return Guess(settings.kind, "as asked"), _other_extreme(scheme.given, settings.kind)
    guess = _guess(scheme, settings)
    other = _other_kind_meant(guess, settings)
    if other is None or scheme.gives_annual_maximum:
        return guess, []
    doubt = (
        f"The data are taken as {guess.kind}, {guess.reason}, but the call speaks of {other}. If "
        f"that is what they are, give {option('kind', other)}."
    )
    return guess, [Doubt(doubt, {"kind": other}, about="kind")]
