"""The ways in which rows come to be observed. Each has a `Scheme` and its `Model`."""

from __future__ import annotations

from zbayes.data.container import Data, Historical, Storms
from zbayes.likelihood.models.history import HistoryScheme
from zbayes.likelihood.models.plain import Scheme
from zbayes.likelihood.models.storms import StormScheme

_SCHEMES: dict[type[Data], type[Scheme]] = {Storms: StormScheme, Historical: HistoryScheme}


def scheme_of(data: Data) -> Scheme:
    """The one place that asks what class of data these are."""
    own = (scheme for kind, scheme in _SCHEMES.items() if isinstance(data, kind))
    return next(own, Scheme)(data)
