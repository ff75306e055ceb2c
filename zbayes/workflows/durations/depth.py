"""Return levels of totals over several durations, as depths and as intensities."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from zbayes._advice import Doubt, option
from zbayes._arguments import whole_seed
from zbayes._messages import collecting, listing, warn
from zbayes._tuning import FULL_YEAR
from zbayes._types import Seed
from zbayes.data import duration_table
from zbayes.data.container import Data, DataLike, as_data
from zbayes.data.duration_names import HOUR
from zbayes.data.duration_table import DurationMaxima, TableLike
from zbayes.data.steps import Duration, as_duration
from zbayes.likelihood.tail import TailLike
from zbayes.workflows.analysis.analyze import analysis_settings, run_analysis
from zbayes.workflows.analysis.result import Analysis
from zbayes.workflows.durations.consistency import consistent
from zbayes.workflows.durations.shared_tail import Borrowed, borrowed_tails
from zbayes.workflows.settings import Settings
from zbayes.workflows.weighing.extent import Extent

INTENSITIES = {
    "estimate": "intensity",
    "lower": "intensity_lower",
    "upper": "intensity_upper",
    "predictive": "intensity_predictive",
}
"""Each column of depths, and the column that holds it per hour."""


def depth_duration(
    data: DataLike | TableLike,
    durations: Sequence[Duration] | None = None,
    periods: ArrayLike = (10, 100),
    prob: float = 0.95,
    *,
    year_starts: int | None = None,
    months: Sequence[int] | None = None,
    coverage: float = FULL_YEAR,
    tail: TailLike | None = None,
    share_tail: bool = True,
    families: Sequence[str] | None = None,
    seed: Seed = None,
) -> pd.DataFrame:
    """A table of depth and intensity by duration and period. `plot.depth_duration` draws it.

    Each duration's annual maxima are analysed, with what the others say of the tail. No depth
    falls as the duration grows, and no intensity rises.

    Parameters
    ----------
    data : Data, Series, DataFrame or dict
        A dated record; or annual maximum depths, in which cells may be missing. Those have a
        column or a key for each duration, such as ``"30min"``; or else the columns ``year``,
        ``hours`` (or ``minutes``, ``days`` or ``duration``) and ``value``.
    durations : list of str, optional
        Such as ``["1D", "3D", "7D"]``. By default all those of a table.
    year_starts, months, coverage
        For a dated record, as in `Data.maxima`.
    share_tail : bool
        Whether each duration learns its tail from the others too. A `tail` takes the place of that.
    periods, prob, tail, families, seed
        As in `analyze`.

    Returns
    -------
    DataFrame
        Indexed by ``duration`` (shortest first) and ``period``. The depths are in the columns of
        `Analysis.return_levels`. The same per hour are in ``intensity``, ``intensity_lower``,
        ``intensity_upper`` and ``intensity_predictive``. ``attrs`` holds the ``name``, ``notes``
        and ``warnings``.

    Examples
    --------
    >>> import numpy as np, pandas as pd, zbayes as zb
    >>> days = pd.date_range("1991-01-01", "2020-12-31")
    >>> rain = pd.Series(np.random.default_rng(1).gamma(0.3, 9, len(days)), days)
    >>> table = zb.depth_duration(rain, ["1D", "3D"], [100], families=["gev"], seed=1)
    >>> table.index.tolist()
    [('1D', 100), ('3D', 100)]
    """
    settings = analysis_settings(locals())
    if duration_table.is_table(data):
        duration_table.refuse_calendar(year_starts, months, coverage)
        maxima = duration_table.of_table(data, durations)
    else:
        record = as_data(cast("DataLike", data))
        maxima = duration_table.of_record(record, durations, year_starts, months, coverage)
    return levels_by_duration(maxima, settings, share_tail, seed)


def _analysed(
    data: Data, settings: Settings, borrowed: Borrowed | None, seed: int
) -> tuple[Analysis, Borrowed | None]:
    """With the borrowed tail, unless the duration's own maxima contradict it."""
    if borrowed is not None:
        shared = replace(settings, options=replace(settings.options, tail=borrowed.tail))
        result = run_analysis(data, shared, seed, Extent.BRIEF)
        if not any(isinstance(one, Doubt) and one.about == "tail" for one in result.warnings):
            return result, borrowed
    return run_analysis(data, settings, seed, Extent.BRIEF), None


def _own_notes(result: Analysis, taken: Borrowed | None) -> list[str]:
    """One duration's notes, less the tail that it borrowed and advice that a table cannot take."""
    if taken is not None:
        return [note for note in result.notes if note != taken.tail.note]
    if result.options.tail is not None:
        return result.notes
    alone = f"The tail is learnt from these data alone; {option('tail')} adds what is known of it."
    return [alone if option("region") in note else note for note in result.notes]


def _sharing_note(years: dict[str, float]) -> str:
    least, most = round(min(years.values())), round(max(years.values()))
    worth = f"{least}" if least == most else f"{least} to {most}"
    return (
        f"The tails of {listing(years, 20)} are learnt from the other durations too. As they share "
        f"storms, those are worth {worth} more years."
    )


def _across_durations(depths: pd.DataFrame, maxima: DurationMaxima) -> pd.DataFrame:
    """The table with every column made consistent, period by period."""
    hours = np.array([span / HOUR for span in maxima.series])
    years = np.array([data.n for data in maxima.series.values()])
    levels = depths.to_numpy().reshape(len(hours), -1)
    pooled = np.apply_along_axis(consistent, 0, levels, hours, years)
    return pd.DataFrame(pooled.reshape(depths.shape), depths.index, depths.columns)


def _pooling_remarks(apart: pd.DataFrame, pooled: pd.DataFrame) -> tuple[list[str], list[str]]:
    """A note if any level moved, and a doubt if one left its own interval."""

    def durations(rows: pd.Series) -> str:
        return listing(apart.index[rows].unique("duration"), 20)

    notes, doubts = [], []
    if (moved := (pooled != apart).any(axis="columns")).any():
        notes.append(
            f"Some levels or limits of {durations(moved)} were pooled with their neighbours', so "
            "that no depth falls with duration and no intensity rises."
        )
    if (far := ~pooled["estimate"].between(apart["lower"], apart["upper"]) & moved).any():
        doubts.append(
            f"The maxima of {durations(far)} disagree with those of the other durations by more "
            "than chance. Check their units, their headings and the years that they cover."
        )
    return notes, doubts


def _merged(doubts: dict[str, list[str]]) -> list[str]:
    """Each doubt once, under its first duration. Those with one remedy, as of a trend, are one."""
    alike: dict[str, dict[str, str]] = {}
    for label, own in doubts.items():
        for doubt in own:
            remedy = doubt.remedy if isinstance(doubt, Doubt) else None
            alike.setdefault(repr(remedy) if remedy else doubt, {})[label] = doubt
    merged: list[str] = []
    for by_label in alike.values():
        first, *others = by_label
        heading = f"{first} (and likewise {listing(others, 20)})" if others else first
        merged.append(Doubt.of(heading, by_label[first]))
    return merged


def levels_by_duration(
    maxima: DurationMaxima, settings: Settings, share_tail: bool, seed: Seed
) -> pd.DataFrame:
    """The table of `depth_duration`."""
    shares, seed = share_tail and settings.options.tail is None, whole_seed(seed)
    offered = borrowed_tails(maxima.by_year()) if shares else {}
    results, borrowed_years, notes = {}, {}, list(maxima.notes)
    for span, label in maxima.labels.items():
        try:
            with collecting():
                result, taken = _analysed(maxima.series[span], settings, offered.get(span), seed)
        except ValueError as error:
            raise ValueError(f"{label}: {error}") from None
        results[label] = result
        notes += _own_notes(result, taken)
        if taken is not None:
            borrowed_years[label] = taken.years
    if borrowed_years:
        notes.append(_sharing_note(borrowed_years))
    apart = pd.concat({k: one.return_levels for k, one in results.items()}, names=["duration"])
    table = _across_durations(apart, maxima) if maxima.accumulates else apart
    pooling_notes, pooling_doubts = _pooling_remarks(apart, table)
    rates = intensities(table).rename(columns=INTENSITIES)
    if maxima.accumulates:  # Rounding can split intensities that were pooled.
        rates = rates.groupby("period").cummin()
    table = table.join(rates)
    doubts = [
        *maxima.doubts,
        *_merged({label: one.warnings for label, one in results.items()}),
        *pooling_doubts,
    ]
    notes = list(dict.fromkeys(notes + pooling_notes))
    table.attrs.update(name=maxima.name, notes=notes, warnings=doubts)
    warn(*doubts)
    return table


def intensities(table: pd.DataFrame) -> pd.DataFrame:
    """The depths of such a table per hour, under the depths' own names."""
    hours = [as_duration(label, "Each duration") / HOUR for label, _ in table.index]
    return table[[name for name in INTENSITIES if name in table]].div(hours, axis="index")


def depths_and_intensities(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The two halves of such a table by their titles, for showing apart."""
    return {"Depth": table[list(INTENSITIES)], "Intensity per hour": intensities(table)}
