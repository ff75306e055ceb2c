"""The mean cumulative number of repairs."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from zbayes._types import Covariates
from zbayes.likelihood.mean_count import mean_count
from zbayes.likelihood.result import Result
from zbayes.plot import _layers as layers
from zbayes.plot import _style as style
from zbayes.plot._subject import Subject

_AHEAD = 1.1
"""The curve runs a little past the oldest unit, to show where it is heading."""


def repairs(
    result: Result,
    prob: float | None = None,
    *,
    at: Covariates | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The mean number of events that a unit has had by each age, with its band, over the record's.

    It is for data from `Data.from_gaps`. The arguments are as in `return_levels`.

    Examples
    --------
    >>> import zbayes as zb
    >>> pump = zb.Data.from_gaps([40, 31, 22, 25, 12, 9, 11, 4], unit=[1] * 8)
    >>> ax = zb.plot.repairs(zb.fit(pump, "weibull", seed=1))
    """
    subject = Subject(result, "repairs", prob).place(at)
    if not subject.data.is_recurrent:
        raise ValueError(
            "plot.repairs is for recurrent events, from Data.from_gaps. For units that fail once, "
            "use plot.survival."
        )
    oldest = float(subject.data.values.max())
    grid = np.linspace(0, _AHEAD * oldest, 121)[1:]
    lines, ax = subject.lines("cumulative_hazard", grid), style.axes(ax)
    heights = style.finite(0, *(line.estimate[grid <= oldest] for line in lines))
    if not subject.options.covariates:
        ages, counts = mean_count(subject.data)
        x, y = np.r_[0, ages, oldest], np.r_[0, counts, counts[-1] if len(counts) else 0]
        ax.step(x, y, where="post", color=style.INK, lw=0.9, zorder=4, label="The record")
        heights = np.append(heights, y)
    ax.set(xlim=(0, grid[-1]), ylim=(0, layers.view(heights, lines)[1]))
    layers.curves(ax, subject, grid, lines)
    layers.finish(ax, subject, "Repairs", "Age", "Mean events per unit so far")
    style.legend(ax, "upper left")
    return ax
