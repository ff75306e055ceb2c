"""What a study of maxima takes of a series with many values a year: storms or annual maxima.

Storms help where small ones are like large ones, as in rain. A river's lesser peaks have other
causes than its floods, and a tail drawn through both can be wrong many times over.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import pandas as pd

from zbayes._advice import option
from zbayes._messages import collecting
from zbayes._tuning import EXCESS_SHAPE_SD, FEWEST_MAXIMA, HEAVIEST_STORMS, PERSISTENT
from zbayes.data.calendar import season_of
from zbayes.data.container import Data
from zbayes.data.peaks import excess_shape, persistence
from zbayes.families.registry import FAMILIES
from zbayes.likelihood.models.storms import StormScheme
from zbayes.workflows.candidate import Candidate
from zbayes.workflows.settings import Settings


def settings_suit_storms(settings: Settings) -> bool:
    """Whether all that the user has said can be said of the storm model."""
    keys = settings.families or settings.known
    if any(Candidate.of(key).adds_cure for key in keys):
        return False
    excesses = [StormScheme.family_for(FAMILIES[key]) for key in keys]
    suited = [family for family in excesses if StormScheme.unsuited(family) is None]
    if settings.families and suited != excesses:
        return False
    named = {*settings.options.fixed, *(settings.priors or ())}
    has_all = all(named <= {*family.parameters, *StormScheme.own_parameters} for family in suited)
    return has_all and StormScheme.takes(settings.options) and not settings.zeros_given


def _supported(series: Data, maxima: Data, season: list[int] | None) -> tuple[Data, str]:
    """The storms if they are like rain's, or else the maxima; and why."""
    try:
        storms = series.storms(months=season)
    except ValueError:  # Too coarse a step, too few peaks, or censored ones.
        return maxima, "the record does not show enough separate, measured storms"
    if maxima.n < FEWEST_MAXIMA:
        return storms, "there are too few annual maxima"
    memory = persistence(pd.Series(series.values, series.time))
    if memory > PERSISTENT:
        return maxima, (
            f"each day follows the last, as in a river (a correlation of {memory:.2f}), and the "
            "lesser peaks of such a record mislead about its largest"
        )
    shape = excess_shape(storms.values - storms.threshold)
    if shape > HEAVIEST_STORMS + EXCESS_SHAPE_SD / math.sqrt(storms.n):
        return maxima, (
            f"the storms have a heavier tail than rain has (a shape of {shape:.2f}), as flash "
            "floods do, and it cannot safely be carried further"
        )
    return storms, (
        f"one day says little of the next (a correlation of {memory:.2f}) and the peaks' tail is "
        "no heavier than rain's"
    )


def each_year(series: Data, take: Callable[..., Data]) -> Data:
    """What `Data.maxima` or `Data.minima` takes of a series, in the months that it has."""
    assert series.time is not None
    try:
        with collecting():  # The years dropped are in the notes.
            return take(series, months=season_of(series.time, series.calendar))
    except ValueError as error:
        way_out = f"To fit the values as they are, give {option('per_year')}."
        raise ValueError(f"{error} {way_out}") from None


def annual_extremes(series: Data, settings: Settings, storms: bool) -> Data:
    """The series' storms where the record and the settings support them, or else its maxima."""
    assert series.time is not None
    season, maxima = season_of(series.time, series.calendar), each_year(series, Data.maxima)
    if storms and settings_suit_storms(settings):
        rows, reason = _supported(series, maxima, season)
    else:
        rows, reason = maxima, "the storm model does not take the options given"
    said = f"Used {'the annual maxima' if rows is maxima else 'storms'}, because {reason}."
    rows.derivation, rows.notes = (*rows.derivation, said), (*rows.notes, said)
    return rows
