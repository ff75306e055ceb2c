"""The plot of what a region has learnt."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator

from zbayes.families.namespace import NUMPY
from zbayes.likelihood.tail import RegionalTail
from zbayes.plot import _style as style
from zbayes.workflows.analysis.result import Analysis
from zbayes.workflows.region.region import Region

_MOST_ERROR_BARS = 40
_MOST_NAMED = 5


def _contour(prior: RegionalTail, share: float) -> tuple[np.ndarray, np.ndarray]:
    """The spreads and shapes around this share of the prior."""
    radius = np.sqrt((prior.degrees - 2) * ((1 - share) ** (-2 / prior.degrees) - 1))
    angle = np.linspace(0, 2 * np.pi, 200)
    x, y = radius * np.cos(angle), radius * np.sin(angle)
    shapes = prior.mean_given_spread(NUMPY, x) + prior.sd_given_spread * y
    return np.exp(prior.spread_mean + prior.spread_sd * x), shapes


def region(source: Region | Analysis, *, ax: Axes | None = None) -> Axes:
    """Each gauge's own spread and tail shape, and the prior that they give.

    The points scatter more widely than the prior, as each has its sampling error too.

    Parameters
    ----------
    source : Region or Analysis
        An analysis shows the prior that it was given, and where its own record lies.
    ax : Axes, optional
        Where to draw; by default a new figure.

    Examples
    --------
    >>> import zbayes as zb
    >>> truth = zb.family("gev")(mu=50, sigma=15, xi=0.1)
    >>> ax = zb.plot.region(zb.Region({k: truth.rvs(60, random_state=k) for k in range(12)}))
    """
    learnt = source.region if isinstance(source, Analysis) else source
    if not isinstance(learnt, Region):
        raise ValueError("plot.region takes a zb.Region, or an analysis that was given region=.")
    prior, table, own = learnt.prior, learnt.gauges, None
    if isinstance(source, Analysis):
        own, given = learnt.place_of(source.data, source.per_year), source.options.tail
        if isinstance(given, RegionalTail) and given.true_zero == learnt.true_zero:
            prior = given
    ax = style.axes(ax)
    for share, alpha in ((0.5, 0.4), (0.95, 0.15)):
        label = f"{share:.0%} of the prior"
        ax.fill(*_contour(prior, share), color=style.MODEL, alpha=alpha, lw=0, label=label)
    if len(table) <= _MOST_ERROR_BARS:
        ends = table["shape"] - table["shape_se"], table["shape"] + table["shape_se"]
        ax.vlines(table["spread"], *ends, color=style.INK, alpha=0.3, lw=1, label="standard error")
    alike, unlike = table[~table["unlike"]], table[table["unlike"]]
    ax.plot(alike["spread"], alike["shape"], "o", color=style.INK, ms=3.5, label="gauges")
    if len(unlike):
        ax.plot(unlike["spread"], unlike["shape"], "X", color=style.ALARM, label="unlike the rest")
    for name, row in unlike.head(_MOST_NAMED).iterrows():
        inward = -1 if row["spread"] > table["spread"].median() else 1
        at, side = (row["spread"], row["shape"]), "left" if inward > 0 else "right"
        style.annotate(ax, style.short(name, 20), at, (7 * inward, 0), ha=side, va="center")
    if own is not None:
        x, y, sides = own["spread"], own["shape"], np.array([-1, 1])
        ax.hlines(y, *x * np.exp(sides * own["log_spread_se"]), color=style.ALARM, lw=1)
        ax.vlines(x, *y + sides * own["shape_se"], color=style.ALARM, lw=1)
        ax.plot(x, y, "*", color=style.ALARM, ms=13, mec="white", label="this gauge alone")
    ax.set_xscale("log")
    low, high = ax.get_xlim()
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)) if high > 6 * low else MaxNLocator(6))
    style.plain_ticks(ax.xaxis)
    across = "10-year level less the median"
    style.label(
        ax,
        f"Spread and tail at {len(table)} gauges",
        f"{across}, over the median" if learnt.true_zero else across,
        "Tail shape",
    )
    style.legend(ax)
    return ax
