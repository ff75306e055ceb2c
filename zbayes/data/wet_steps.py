"""A record that lists only its wet steps, made whole."""

from __future__ import annotations

import numpy as np
import pandas as pd

from zbayes._advice import option
from zbayes._messages import collecting, counted, listing
from zbayes.data.model_calendars import days_of
from zbayes.data.sample import Sample
from zbayes.data.steps import DAY, Duration, as_duration, in_words

_MOST_STEPS = 20_000_000


def _step(time: pd.DatetimeIndex, given: Duration | None) -> pd.Timedelta:
    common = pd.Timedelta(int(np.gcd.reduce(np.diff(time.as_unit("us").asi8))), "us")
    step = common if given is None else as_duration(given, "step")
    if common % step or (time[-1] - time[0]) / step > _MOST_STEPS:
        raise ValueError(
            f"The dates do not fall on steps of {in_words(step)}, or those are too many to fill. "
            "Round the dates to the gauge's step first."
        )
    if step > DAY and given is None:
        raise ValueError(
            f"The rows lie whole steps of {in_words(step)} apart, which is no gauge's step. Give "
            f"the step, as in {option('step', '1D', method='with_zeros')}."
        )
    return step


def with_zeros(wet: Sample, step: Duration | None) -> Sample:
    if wet.time is None or len(wet) < 2 or wet.time.has_duplicates or (wet.count > 1).any():
        raise ValueError(
            wet.unread_dates
            or "To fill in zeros, each row needs a date of its own. Give "
            f"{option('time')}, or pick one series with {option('where')}."
        )
    listed = wet.time if wet.unmeasured is None else wet.time.union(wet.unmeasured)
    listed = listed.sort_values()
    size = _step(listed, step)
    grid = pd.date_range(listed[0], listed[-1], freq=size, unit=listed.unit)
    silent = sorted(set(grid.year) - set(listed.year))
    days = days_of(listed[0].year, listed[-1].year, wet.calendar)
    dry = grid[~grid.isin(listed) & ~grid.year.isin(silent) & grid.normalize().isin(days)]
    ends = pd.DataFrame({"lower": wet.values, "upper": wet.upper}, wet.time)
    ends = ends.reindex(wet.time.union(dry).sort_values(), fill_value=0.0)
    with collecting():
        whole = Sample(ends["lower"], upper=ends["upper"], allow_negative=True)
    said = f"Took the {len(dry):,} unlisted steps of {in_words(size)} as 0."
    if silent:
        said += f" Left as missing {counted(len(silent), 'year')} with no row: {listing(silent)}."
    whole.name, whole.units, whole.calendar = wet.name, wet.units, wet.calendar
    whole.notes, whole.unmeasured = (*wet.notes, said), wet.unmeasured
    return whole
