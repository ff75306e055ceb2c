"""The failures by cause."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from zbayes._types import Covariates
from zbayes.likelihood.aalen_johansen import aalen_johansen
from zbayes.plot import _layers as layers
from zbayes.plot import _style as style
from zbayes.plot._subject import Line, Subject
from zbayes.workflows.causes.result import Causes


def causes(
    result: Causes,
    prob: float | None = None,
    *,
    at: Covariates | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The share of the units that each cause has failed by each age, over the record's own.

    The steps are Aalen and Johansen's estimate. `at` is one row of covariates, and the other
    arguments are as in `return_levels`.

    Examples
    --------
    >>> import zbayes as zb
    >>> units = zb.Data([3, 9, 20, 41, 48, 55, 60], cause=[*["surge"] * 3, *["wear"] * 3, None])
    >>> ax = zb.plot.causes(zb.fit(units, "weibull", seed=1))
    """
    if not isinstance(result, Causes):
        raise ValueError("plot.causes takes a result of data with a cause for each failure.")
    subject = Subject(result, "causes", prob).place(at)
    row = None if subject.at is None else subject.at[:1]
    oldest = float(result.data.values.max())
    grid = 1.05 * oldest * np.linspace(0, 1, 31)[1:] ** 1.5
    table, ax = result.incidence(grid, subject.prob, at=row), style.axes(ax)
    lines = [
        Line(
            style.short(cause),
            own["estimate"].to_numpy(),
            np.arange(len(grid)),
            *own[["lower", "upper"]].to_numpy().T,
        )
        for cause, own in table.groupby("cause", sort=False)
    ]
    if row is None:
        ages, seen = aalen_johansen(result.data)
        for place, cause in enumerate(result.causes):
            x, y = np.r_[0, ages, oldest], np.r_[0, seen[cause], seen[cause][-1]]
            name = None if place else "The record"
            ax.step(x, y, where="post", color=style.INK, lw=0.9, zorder=4, label=name)
    ax.set(xlim=(0, grid[-1]), ylim=(0, min(1.25 * table["upper"].max(), 1.02) or 1))
    layers.curves(ax, subject, grid, lines)
    layers.finish(ax, subject, "Failures by cause", subject.unit, "Share of the units failed")
    style.legend(ax, "upper left")
    return ax
