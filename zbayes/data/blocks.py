"""One row for each year or month of a dated series: its maximum, its minimum or its total."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from zbayes._advice import Doubt, option
from zbayes._messages import counted, listing, warn
from zbayes._tuning import FEWEST_WINDOWS, MOST_SHARED_YEARS, ONE_SPELL, PERSISTENT
from zbayes.data.calendar import Blocks, Calendar, if_wet_only, kind_of_value
from zbayes.data.flaws import lost_record
from zbayes.data.peaks import persistence
from zbayes.data.sample import Origin, Sample, value_doubts
from zbayes.data.steps import DAY, Duration

_EXTREMES = {"maxima": ("max", "largest"), "minima": ("min", "least")}


def calendar_of(series: Sample, year_starts: int | None, months: Sequence[int] | None) -> Calendar:
    if series.time is None:
        raise ValueError(
            series.unread_dates
            or f"These data have no dates. Give {option('time')}, or a Series with a DatetimeIndex."
        )
    if (series.count > 1).any() or (series.entry > 0).any():
        raise ValueError("Rows with counts or entry ages are no dated series.")
    return Calendar(series.time, series.values, series.upper, year_starts, months, series.calendar)


def new_doubts(series: Sample) -> list[str]:
    """Those about its values that are not yet among its notes."""
    return [doubt for doubt in value_doubts(series) if doubt not in series.notes]


def _origin(ends: pd.DataFrame, dates: ArrayLike, blocks: Blocks) -> Origin:
    dropped = list(zip(blocks.lost.index, blocks.lost["stop"], strict=True))
    return Origin(ends["lower"].dropna(), pd.DatetimeIndex(dates), dropped)


def _rows(
    series: Sample,
    calendar: Calendar,
    blocks: Blocks,
    what: str,
    coverage: float,
    doubts: list[Doubt],
) -> Sample:
    kept, dropped = blocks.kept, blocks.dropped
    if kept.empty:
        raise ValueError(
            f"No block has {coverage:.0%} of its steps. {calendar.describe()} Lower "
            f"{option('coverage')}, or name the season in {option('months')}. {if_wet_only()}"
        )
    lost = []
    if dropped:
        lost.append(
            f"Dropped {counted(len(dropped), 'block')} with under {coverage:.0%} of the "
            f"steps: {listing(dropped)}."
        )
    data = Sample(
        kept["lower"], upper=kept["upper"], covariates=kept[["year"]], allow_negative=True
    )
    data.name, said = series.name, f"Took {what}, which gives {len(kept):,}."
    data.derivation = (calendar.describe(), said, *lost)
    data.notes = (*series.notes, *data.derivation, *new_doubts(series), *doubts)
    warn(*lost, *doubts)
    return data


def _broken_windows(
    calendar: Calendar, ends: pd.DataFrame, blocks: Blocks, value: str
) -> list[Doubt]:
    """A few scattered gaps can leave a whole season without one running total."""
    mend = "Fill short gaps first, as by pandas' interpolate"
    if ends["lower"].isna().all():
        raise ValueError(f"The gaps leave no {value} anywhere. {mend}.")
    shares = calendar.window_shares(ends).reindex(blocks.kept["year"])
    if not len(broken := shares.index[shares < FEWEST_WINDOWS]):
        return []
    doubt = (
        f"In {listing(broken)}, gaps leave under {FEWEST_WINDOWS:.0%} of the rows with a {value}, "
        f"so the year's extreme may be missed. {mend}, or remove those years."
    )
    return [Doubt(doubt, about="record")]


def _summed_flows(calendar: Calendar, duration: Duration | None) -> list[Doubt]:
    if duration is None or persistence(calendar.ends["lower"]) <= PERSISTENT:
        return []
    doubt = (
        f"Each minimum is a {kind_of_value(duration)}, but the series is as persistent as a flow "
        f"or a temperature. For their mean, give {option('statistic', 'mean')}; or keep the total "
        f"with {option('statistic', 'sum')}."
    )
    return [Doubt(doubt, {"statistic": "mean"}, about="record")]


def _split_spells(calendar: Calendar, dates: pd.Series) -> list[Doubt]:
    """A spell that runs over the turn of the year gives two years nearly the same minimum."""
    split = int((dates.diff() <= ONE_SPELL * DAY).sum())
    if split < max(2, MOST_SHARED_YEARS * len(dates)):
        return []
    # The month that lies furthest from the minima, on the circle of the year.
    apart = np.abs((np.arange(1, 13)[:, None] - dates.dt.month.to_numpy() + 5.5) % 12 - 5.5 - 0.5)
    start = int(np.argmin(np.exp(-apart).sum(axis=1))) + 1
    if start == calendar.year_starts:
        return []
    doubt = (
        f"In {split} pairs of years the minima lie within {ONE_SPELL} days, so one spell counts "
        f"twice. Take the minima with {option('year_starts', start)}."
    )
    return [Doubt(doubt, {"year_starts": start}, about="record")]


def extremes(
    series: Sample,
    extreme: str,
    year_starts: int | None,
    months: Sequence[int] | None,
    duration: Duration | None,
    coverage: float,
    statistic: str | None,
) -> Sample:
    """Each year's ``"maxima"`` or ``"minima"``. The other arguments are those of `Data.maxima`."""
    (how, word), over = _EXTREMES[extreme], "sum" if statistic is None else statistic
    value, calendar = kind_of_value(duration, over), calendar_of(series, year_starts, months)
    ends = calendar.running(duration, over)
    blocks = calendar.blocks(ends, how, "year", coverage)
    dates = calendar.extreme_dates(ends, how)[blocks.kept["year"]]
    doubts = calendar.step_doubts(duration)
    if duration is not None:
        doubts += _broken_windows(calendar, ends, blocks, value)
    if len(dates):
        doubts += lost_record(blocks, extreme, value_doubts(series))
    if len(dates) and extreme == "minima":
        doubts += _summed_flows(calendar, duration) if statistic is None else []
        doubts += _split_spells(calendar, dates) if year_starts is None else []
    what = f"the {word} {value} of each {calendar.describe_years()}"
    data = _rows(series, calendar, blocks, what, coverage, doubts)
    data.units = series.units if duration is None or over == "mean" else None  # Not a total's.
    data.extreme, data.origin = extreme, _origin(ends, dates, blocks)
    return data


def totals(
    series: Sample,
    block: str,
    months: Sequence[int] | None,
    year_starts: int | None,
    coverage: float,
) -> Sample:
    """The arguments are those of `Data.totals`."""
    if block not in ("year", "month"):
        raise ValueError(f"block must be 'year' or 'month'; got {block!r}.")
    calendar = calendar_of(series, year_starts, months)
    blocks = calendar.blocks(calendar.ends, "sum", block, coverage)
    which = f"month in {listing(calendar.months, 12)}" if len(calendar.months) < 12 else "month"
    what = f"the total of each {calendar.describe_years() if block == 'year' else which}"
    gaps = (
        f"{counted(blocks.gappy, 'total')} with gaps may be too low; {option('coverage', 1)} "
        "drops them."
    )
    data = _rows(series, calendar, blocks, what, coverage, [Doubt(gaps)] if blocks.gappy else [])
    data.origin = _origin(calendar.ends, blocks.kept.index, blocks)
    return data
