"""Rows that are peaks over a threshold already: their threshold, their years and their faults."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np
import pandas as pd

from zbayes._advice import Doubt, call_of, option
from zbayes._arguments import check_positive, check_whole
from zbayes._messages import counted, listing, name_rows, warn
from zbayes._tuning import (
    CONTRADICTED,
    LEAST_EXCESS_L_CV,
    LEAST_GAP_CV,
    LOWEST_THRESHOLD,
    MOST_LISTED,
)
from zbayes.data.blocks import new_doubts
from zbayes.data.calendar import if_wet_only, is_annual
from zbayes.data.peaks import RAIN, decluster
from zbayes.data.sample import Sample, select
from zbayes.data.steps import YEAR, Duration, as_duration, in_words, regular_step
from zbayes.data.storms import PeakSample

_FEWEST = 5
"""Fewer dates show neither a rate nor a threshold."""
_CALM_SPELLS = 5
"""Annual maxima lose their years in a few blocks. Rare peaks leave this many gaps, and more."""


def _could_be_peaks(data: Sample) -> bool:
    time = data.time
    if time is None or data.derivation or len(data) < _FEWEST or regular_step(time) is not None:
        return False
    is_plain = data.event.all() and data.n == len(data) and not data.entry.any()
    return bool(is_plain and not time.has_duplicates and data.values.min() >= 0)


def is_peak_list(data: Sample) -> bool:
    """Whether the dates are random and share years, and the values thin out from a threshold."""
    if data.time is None or not _could_be_peaks(data) or is_annual(data.time):
        return False
    gaps, excess = np.diff(np.sort(data.time.asi8)).astype(float), data.values - data.values.min()
    if gaps.std() < LEAST_GAP_CV * gaps.mean() or not excess.any():
        return False
    half_gap = np.sort(excess) @ np.linspace(-1, 1, len(excess)) / len(excess)
    is_cut = data.values.min() > LOWEST_THRESHOLD * excess.mean()
    return bool(is_cut and half_gap > LEAST_EXCESS_L_CV * excess.mean())


def rare_peaks_doubts(data: Sample) -> list[Doubt]:
    """A doubt if annual maxima have so many scattered gaps that they may be rare peaks."""
    if data.time is None or not _could_be_peaks(data):
        return []
    gaps = np.diff(np.sort(data.time.year))
    span = gaps.sum() + 1
    if np.sum(gaps > 1) < _CALM_SPELLS or len(data) > 2 / 3 * span:
        return []
    doubt = (
        f"Each row counts as a year, but the {len(data)} rows are scattered over {span} years. If "
        f"they are all the peaks over some threshold, these levels are too high: take "
        f"{call_of('storms')}."
    )
    return [Doubt(doubt, about="per_year")]


def _years_of_dates(data: Sample) -> float:
    """The span, with a mean gap before the first peak and after the last."""
    if data.time is None or data.time.nunique() < _FEWEST:
        raise ValueError(
            f"A list of peaks with {'no' if data.time is None else 'so few'} dates needs the "
            f"length of the record. Give {option('years')}, and {option('threshold')} if it is "
            f"known. {data.unread_dates or ''}".strip()
        )
    if (data.time.day_of_year == 1).all():  # Only the years are known.
        return float(np.ptp(data.time.year) + 1)
    return (data.time.max() - data.time.min()) / YEAR * (data.n + 1) / (data.n - 1)


def _watched(peaks: Sample, years: float | Sequence[int] | None) -> pd.Series | None:
    """A whole year for each of the calendar years, if they are listed."""
    if not np.iterable(years) or isinstance(years, str):
        return None
    listed = np.unique([check_whole(year, "Each year") for year in years])
    unwatched = peaks.time is not None and sorted(set(peaks.time.year) - set(listed))
    if unwatched or not len(listed):
        raise ValueError(
            f"{option('years')} must list every year that was watched, but it lacks "
            f"{listing(unwatched or ['any'])}."
        )
    return pd.Series(1.0, listed)


def _half_step(values: np.ndarray) -> float:
    levels = np.unique(values)
    return float(np.diff(levels).min() / 2) if len(levels) > 1 else 0.0


def _just_below(values: np.ndarray) -> float:
    """Half a recording step below the smallest, or else the gap to be expected under it."""
    least = values.min()
    gap = max(_half_step(values), (values.mean() - least) / len(values))
    return float(f"{max(least - gap, least / 2):.8g}")


def _leaving(values: np.ndarray, wanted: float) -> float:
    """The highest threshold, midway between two values, that leaves so many."""
    last = np.sort(values)[-min(math.ceil(wanted), len(values))]
    below = values[values < last]
    return float(f"{(last + below.max()) / 2:.8g}") if len(below) else _just_below(values)


def _threshold_doubts(storms: PeakSample) -> list[Doubt]:
    """Peaks are densest at their threshold. If these are not, the list was cut higher up."""
    from scipy import special

    excess = np.sort(np.repeat(storms.values, storms.count)) - storms.threshold
    # Even an upper bound leaves them no sparser than evenly spread, up to their median.
    low = excess[len(excess) // 2] / 3
    seen = int(np.sum(excess <= low + _half_step(excess)))
    if special.bdtr(seen, len(excess) // 2, 1 / 3) >= CONTRADICTED:
        return []
    higher = _leaving(excess + storms.threshold, 2 / 3 * len(excess))
    doubt = (
        f"Only {seen} of the {len(excess)} peaks lie just above the threshold of "
        f"{storms.threshold:.6g}, where they should be densest. The list may lack its smaller "
        f"peaks: take {call_of('storms')} with {option('threshold', higher)}. If the rows are "
        f"annual maxima, give {option('per_year', 1)} instead."
    )
    return [Doubt(doubt, {"threshold": higher}, about="record")]


def _cluster_doubts(storms: PeakSample) -> list[Doubt]:
    if storms.time is None or (storms.time.day_of_year == 1).all():
        return []
    from scipy import special

    close = int((storms.time.sort_values().diff() <= RAIN.separation).sum())
    # Storms have a season, so three times the even rate is no sign of anything.
    chance = min(3 * storms.n / storms.years * (RAIN.separation / YEAR), 1.0)
    if close < 0.1 * storms.n or special.bdtrc(close - 1, storms.n, chance) >= CONTRADICTED:
        return []
    doubt = (
        f"{close} of the {storms.n} peaks follow another within {in_words(RAIN.separation)}. If "
        f"those are one storm, take {call_of('storms')} with {option('separation', '2D')}."
    )
    return [Doubt(doubt, {"separation": "2D"}, about="record")]


def _gap_doubts(storms: PeakSample) -> list[Doubt]:
    """Years counted from the dates are too many if the gauge was out for some of them."""
    assert storms.time is not None
    time = storms.time.sort_values()
    gaps = np.asarray(time.diff()[1:] / YEAR)
    # A year is allowed for the seasons, and half the rate for the dry years that come together.
    calm = (gaps.max(initial=0) - 1) * storms.n / storms.years / 2
    if storms.n * math.exp(-max(calm, 0)) >= CONTRADICTED:
        return []
    after, years = time[gaps.argmax()], round(storms.years - gaps.max(), 1)
    doubt = (
        f"No peak is listed for {gaps.max():.3g} years after {after:%Y-%m-%d}. If the gauge was "
        f"out, take {call_of('storms')} with {option('years', years)}."
    )
    return [Doubt(doubt, {"years": years}, about="record")]


def _annual(storms: PeakSample) -> pd.Series:
    """Each year's largest peak, or the threshold; nothing, if the years watched are unknown."""
    if storms.time is None or storms.watched.empty:
        return pd.Series(dtype=float)
    largest = pd.Series(storms.values).groupby(np.asarray(storms.time.year)).max()
    return largest.reindex(storms.watched.index, fill_value=storms.threshold).rename_axis("year")


def _separate(peaks: Sample, threshold: float, apart: pd.Timedelta) -> Sample:
    """The largest of each run of rows over the threshold that are at most so far `apart`."""
    if peaks.time is None or peaks.time.has_duplicates:
        raise ValueError(f"{option('separation')} needs each peak's own date.")
    series = pd.Series(peaks.values, peaks.time).sort_index()
    kept = decluster(series, np.nextafter(threshold, -np.inf), apart, peaks.calendar)
    return select(peaks, peaks.time.isin(kept.index))


def storms_of_list(
    peaks: Sample,
    threshold: float | None = None,
    separation: Duration | None = None,
    per_year: float | None = None,
    years: float | Sequence[int] | None = None,
    of_series: Mapping[str, object] | None = None,
) -> PeakSample:
    """The arguments are those of `Data.storms`, and `of_series` those that a list cannot take."""
    if unused := [name for name, value in (of_series or {}).items() if value is not None]:
        raise ValueError(
            f"{option(unused[0])} needs a series with a regular step, and these rows are a list. "
            f"{peaks.unread_dates or if_wet_only()}"
        )
    if threshold is not None and per_year is not None:
        raise ValueError(
            f"Give {option('threshold')} or {option('per_year', method='storms')}, which chooses "
            "it, but not both."
        )
    if (late := peaks.entry > 0).any():
        raise ValueError(f"Peaks have no age at entry, but {name_rows(peaks.rows[late])} do.")
    if (negative := peaks.values < 0).any() and threshold is None:
        raise ValueError(
            f"Storms need a threshold above 0, but the peaks in {name_rows(peaks.rows[negative])} "
            "are negative. Measure all from a lower datum."
        )
    watched = _watched(peaks, years)
    if watched is not None:
        length = float(len(watched))
    else:
        length = (
            _years_of_dates(peaks) if years is None else check_positive(cast(float, years), "years")
        )
    apart = None if separation is None else as_duration(separation, "separation")
    is_every_event = threshold is None and peaks.n > MOST_LISTED * length
    if apart is None and peaks.time is not None and peaks.time.is_unique:
        # Rows that follow each other step by step are days over the threshold, and not peaks.
        apart = RAIN.separation if is_every_event or regular_step(peaks.time) else None
    level = None if threshold is None else check_positive(threshold, "threshold")
    if level is None:
        rate = RAIN.per_year if per_year is None and is_every_event else per_year
        values = np.repeat(peaks.values, peaks.count)
        wanted = peaks.n if rate is None else check_positive(rate, "per_year") * length
        level = _leaving(values[values > 0], wanted) if values.any() else math.inf
    if not (over := peaks.values >= level).any():
        raise ValueError(f"No value exceeds the threshold {level:g}. Lower it.")
    if (vague := ~over & (peaks.upper > level)).any():
        raise ValueError(
            f"The peaks in {name_rows(peaks.rows[vague])} may lie on either side of the threshold "
            f"{level:g}. Choose another."
        )
    kept = select(peaks, over) if apart is None else _separate(peaks, level, apart)
    storms = PeakSample(
        kept.values,
        upper=kept.upper,
        count=kept.count,
        covariates=kept.covariates,
        time=kept.time,
        name=peaks.name,
        threshold=level,
        years=length,
        separation=apart,
    )
    storms.watched = storms.watched if watched is None else watched
    storms.is_list, storms.annual, storms.rows = True, _annual(storms), kept.rows
    storms.units, storms.calendar = peaks.units, peaks.calendar
    doubts = _threshold_doubts(storms) + (_cluster_doubts(storms) if apart is None else [])
    doubts += _gap_doubts(storms) if years is None else []
    if is_every_event and per_year is None:
        every = (
            f"The list has {peaks.n / length:.3g} rows a year, and is taken to hold every event. "
            f"{if_wet_only()}"
        )
        doubts.append(Doubt(every, about="record"))
    storms.derivation = (_account(peaks, storms, threshold is None, years is None),)
    storms.notes = (*peaks.notes, *storms.derivation, *new_doubts(peaks), *doubts)
    warn(*doubts)
    return storms


def _account(peaks: Sample, storms: PeakSample, own_threshold: bool, own_years: bool) -> str:
    said = (
        f"Took the rows as every peak over {storms.threshold:.6g} in {storms.years:.4g} years: "
        f"{storms.n:,}, or {storms.n / storms.years:.2g} a year."
    )
    if storms.n < peaks.n:
        said += f" Left out {counted(peaks.n - storms.n, 'smaller row')}."
    if not pd.isna(storms.separation):
        said += f" Rows at most {in_words(storms.separation)} apart are one storm."
    guessed = {"threshold": own_threshold, "years": own_years}
    if names := [name for name, is_guess in guessed.items() if is_guess]:
        said += (
            f" The list itself gave the {' and the '.join(names)}; {call_of('storms')} takes "
            f"{' and '.join(map(option, names))}."
        )
    if own_threshold and own_years:
        said += f" If the rows are lives, give {option('kind', 'lifetimes')} instead."
    return said
