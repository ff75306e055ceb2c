"""The record against time, where a person sees a code, a gap or a jump at once."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from zbayes.data.container import Data
from zbayes.data.steps import regular_step
from zbayes.likelihood.models import scheme_of
from zbayes.likelihood.result import Result
from zbayes.plot import _style as style

_COLUMNS = 900
"""A long series is drawn as the range of the values in each of so many stretches."""


def _shade(
    ax: Axes, spans: list[tuple[pd.Timestamp, pd.Timestamp]], name: str, **look: Any
) -> None:
    for number, (start, end) in enumerate(spans):
        ax.axvspan(start, end, lw=0, zorder=0, label=None if number else name, **look)


def _series(ax: Axes, series: pd.Series) -> None:
    time = series.index
    width = (time[-1] - time[0]) / _COLUMNS
    ranges = series.groupby((time - time[0]) // width).agg(["min", "max"])
    ends = ranges["min"], ranges["max"] + np.ptp(series.to_numpy()) / 400
    ax.vlines(time[0] + width * ranges.index, *ends, color="grey", lw=0.6, label="Record")
    gaps = pd.Series(time).diff()
    # A narrower gap could not be seen, and out of season nothing is missing.
    longest = (
        max(width, 2 * gaps.median()) if time.month.nunique() == 12 else pd.Timedelta(366, "D")
    )
    wide = np.flatnonzero(gaps > longest)
    _shade(ax, [(time[i - 1], time[i]) for i in wide], "Gap", color=style.FAINT)


def record(source: Result | Data, *, ax: Axes | None = None) -> Axes:
    """The values against their dates, with any gaps, the years dropped, and the rows taken.

    Parameters
    ----------
    source : Estimate, Fit, Analysis or Data
        It must have dates. A saved result has only the rows that it fitted.
    ax : Axes, optional
        Where to draw; by default a new figure.

    Examples
    --------
    >>> import numpy as np, pandas as pd, zbayes as zb
    >>> days = pd.date_range("1991-01-01", "2020-12-31")
    >>> rain = zb.Data(pd.Series(np.random.default_rng(1).gamma(0.3, 9, len(days)), days))
    >>> ax = zb.plot.record(rain.maxima())
    """
    data = source.data if isinstance(source, Result) else source
    if not isinstance(data, Data) or data.time is None:
        raise ValueError("plot.record takes data with dates, or a result of them.")
    ax, origin = style.axes(ax), data.origin
    values = np.where(data.values == 0, np.where(data.event, data.upper, 0), data.values)
    rows = pd.Series(values, data.time).sort_index()
    if origin is None and len(rows) > _COLUMNS and regular_step(data.time) is not None:
        _series(ax, rows)
    else:
        if origin is not None:
            _series(ax, origin.series)
            _shade(ax, origin.dropped, "Dropped", color=style.ALARM, alpha=0.18)
        size, noun = 3.5 if len(rows) < 200 else 1.8, scheme_of(data).noun
        dates = data.time if origin is None else origin.dates
        exact = data.exact
        ax.plot(
            dates[exact],
            values[exact],
            "o",
            ms=size,
            color=style.MODEL,
            label=f"Each {noun} fitted",
        )
        if not exact.all():
            ax.plot(dates[~exact], values[~exact], "^", ms=5, color=style.ALARM, label="Censored")
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.16 * (high - low))
    ax.xaxis.set_major_locator(ticks := AutoDateLocator(maxticks=9))
    ax.xaxis.set_major_formatter(ConciseDateFormatter(ticks))
    style.label(ax, "The record", "", style.short(data.label or "Value"))
    style.legend(ax, "upper left", ncols=4, columnspacing=1, handletextpad=0.3, borderaxespad=0)
    return ax
