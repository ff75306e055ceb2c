"""What is known of one record's tail: from its region, from ``tail=``, or from its variability."""

from __future__ import annotations

import numpy as np

from zbayes._advice import option
from zbayes.data.container import Data
from zbayes.likelihood.models import scheme_of
from zbayes.likelihood.models.plain import Scheme
from zbayes.likelihood.tail import AnyTail, Tail
from zbayes.likelihood.variability import Variability, is_adaptable
from zbayes.workflows.region.region import Region
from zbayes.workflows.settings import Settings

_MOST_VALUES = 10_000
"""Larger counts are scaled down, which leaves the variability as it is."""


def _measured(data: Data) -> np.ndarray:
    """The values that are known, or the middles of those known to an interval above 0."""
    known = data.exact | ((data.values > 0) & np.isfinite(data.upper))
    counts = data.count[known]
    counts = np.ceil(counts / max(counts.sum() / _MOST_VALUES, 1)).astype(int)
    return np.repeat((data.values[known] + data.upper[known]) / 2, counts)


def variability_of(scheme: Scheme, settings: Settings, per_year: float) -> Variability:
    """That of the annual maxima; or the ordinary one, where more is known or they are not seen."""
    tail, maxima = settings.options.tail, scheme_of(scheme.gauged).observed
    is_told = settings.region is not None or (tail is not None and not is_adaptable(tail))
    # Covariates other than the year can set rows far apart, whatever their tail.
    is_one_record = per_year == 1 and settings.options.covariates <= {"year"}
    # The variability depends on the datum, which a shift must not.
    is_told = is_told or settings.options.trend == "shift"
    if is_told or maxima is None or not (is_one_record and settings.heeds_variability):
        return Variability()
    return Variability.of(_measured(maxima))


def tail_of_record(
    data: Data, settings: Settings, per_year: float, variability: Variability
) -> AnyTail | None:
    """The prior on the tail of the annual maximum, if there is one."""
    region = settings.region
    if region is True:
        raise ValueError(
            f"{option('region', True)} is for many series, which learn from each other. For one, "
            "give a zb.Region of the other gauges."
        )
    tail = region.prior_for(data, per_year) if isinstance(region, Region) else region
    known = tail or settings.options.tail
    if isinstance(known, Tail):
        known = variability.adapt(known)
    return known and known._replace(per_year=per_year)
