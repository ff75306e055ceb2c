"""What a study of maxima takes of a series with many values a year: storms or annual maxima."""

from __future__ import annotations

import contextlib

from zbayes._advice import option
from zbayes._messages import collecting
from zbayes.data.calendar import season_of
from zbayes.data.container import Data
from zbayes.families.registry import FAMILIES
from zbayes.likelihood.models.storms import StormScheme
from zbayes.workflows.settings import Settings


def _settings_suit_storms(settings: Settings) -> bool:
    """Whether all that the user has said can be said of the storm model."""
    keys = settings.families or settings.known
    excesses = [StormScheme.family_for(FAMILIES[key]) for key in keys]
    suited = [family for family in excesses if StormScheme.unsuited(family) is None]
    if settings.families and suited != excesses:
        return False
    named = {*settings.options.fixed, *(settings.priors or ())}
    has_all = all(named <= {*family.parameters, *StormScheme.own_parameters} for family in suited)
    return has_all and StormScheme.takes(settings.options) and not settings.zeros_given


def annual_extremes(series: Data, settings: Settings, storms: bool) -> Data:
    """The series' storms, or its annual maxima where it has none or the settings rule them out."""
    assert series.time is not None
    season = season_of(series.time, series.calendar)
    try:
        with collecting():  # The years dropped are in the notes.
            maxima = series.maxima(months=season)
    except ValueError as error:
        way_out = f"To fit the values as they are, give {option('per_year')}."
        raise ValueError(f"{error} {way_out}") from None
    if storms and _settings_suit_storms(settings):
        with contextlib.suppress(ValueError):  # Too coarse a step, or too few separate peaks.
            return series.storms(months=season)
    return maxima
