"""Fitted curves over the observations."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from zbayes._messages import counted
from zbayes._types import Covariates
from zbayes.likelihood import empirical, questions
from zbayes.likelihood.models import scheme_of
from zbayes.likelihood.result import Result
from zbayes.likelihood.rows import Rows
from zbayes.plot import _layers as layers
from zbayes.plot import _style as style
from zbayes.plot._subject import Subject

_LONG_RECORD = 2000
"""With more observations than this, a linear axis hides the tail that they reveal."""


def _at_least(ax: Axes, subject: Subject, seen: empirical.Empirical, per_year: float) -> np.ndarray:
    """Mark the extremes that are known only to have passed some value, as old floods may be."""
    values = np.unique(subject.rows.lower[subject.rows.right])
    if len(values) == 0 or subject.result.kind != "maxima":
        return values[:0]
    periods = 2 / (np.maximum(seen.survival_at(values), 1e-300) * per_year)
    ax.plot(periods, values, "^", color=style.INK, mfc="none", ms=5, label="At least")
    return values


def _moved_to_the_year(ax: Axes, subject: Subject, per_year: float) -> np.ndarray:
    """Draw each exact value where the trend would have put it in the year that is shown."""
    hazards = np.sort(subject.result.residuals()["upper"].to_numpy()[subject.data.exact])
    shares = np.clip(-np.expm1(-hazards), 1e-12, 1 - 1e-12)
    values = subject.lines("quantile", shares, band=False)[0].estimate
    below = (np.arange(len(values)) + 0.5) / len(values)
    periods = 1 / ((below if subject.lower_tail else 1 - below) * per_year)
    layers.points(ax, periods, values, values, "Observations, moved along the trend")
    return values


def return_levels(
    result: Result,
    periods: ArrayLike | None = None,
    per_year: float | None = None,
    prob: float | None = None,
    *,
    at: Covariates | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Return levels against their period, with their band and the observations.

    Parameters
    ----------
    result : Estimate, Fit or Analysis
        An analysis shows its averaged levels.
    periods : array_like, optional
        The periods to mark. By default an analysis's own, or else 100 years.
    per_year, prob : float, optional
        As in `Fit.return_level`. By default an analysis's own, or else 1 and 0.95.
    at : DataFrame, optional
        Covariates, with one curve for each row. The observations are then left out.
    ax : Axes, optional
        Where to draw; by default a new figure.

    Examples
    --------
    >>> import zbayes as zb
    >>> rain = zb.datasets.load("sao_carlos_rain")
    >>> ax = zb.plot.return_levels(zb.fit(rain, "eep", zeros="hurdle", seed=1))
    """
    subject = Subject(result, "return_levels", prob).place(at)
    per_year = result.per_year if per_year is None else per_year
    marked = questions.return_levels(result.periods if periods is None else periods, per_year)
    years, seen = marked.index.to_numpy(dtype=float), subject.observed
    shortest = min(max(1.01 / per_year, 0.05), years.min())
    longest = 2 * max(years.max(), scheme_of(result.data).years(per_year) * 1.5, 2 * shortest)
    grid = np.geomspace(shortest, longest, 90)
    # The curve is steepest just above one observation's period.
    grid = np.union1d(grid, 1 / per_year + np.geomspace(shortest - 1 / per_year, shortest, 12))
    lines = [one.above(subject.origin) for one in subject.lines("return_level", grid * per_year)]
    marks = subject.lines("return_level", years * per_year, band=False)

    ax, heights = style.axes(ax), np.array([])
    ax.set(xscale="log", xlim=(shortest / 1.08, longest))
    if seen is not None:
        above = seen.positions * subject.reached
        period = 1 / (np.maximum(1 - above if subject.lower_tail else above, 1e-300) * per_year)
        shown = (period >= shortest / 1.08) & (period <= longest)
        heights = np.append(seen.lower[shown], seen.upper[shown])
        name = subject.observed_name("Observations")
        layers.points(ax, period[shown], seen.lower[shown], seen.upper[shown], name)
        heights = np.append(heights, _at_least(ax, subject, seen, per_year))
    elif result.options.trend and len(lines) == 1 and not scheme_of(result.data).origin:
        heights = _moved_to_the_year(ax, subject, per_year)
    answers = style.finite(heights, *(mark.estimate for mark in marks))
    if subject.options.cure or seen is None:
        answers = np.append(answers, subject.rows.typical)
    ax.set_ylim(layers.view(answers, lines))
    layers.curves(ax, subject, grid, lines)
    beside = (6, 6) if subject.lower_tail else (6, -11)
    for number, mark in enumerate(marks):
        colour = style.pen(number).color
        ax.plot(years, mark.estimate, "D", color=colour, mec="white", ms=7, zorder=5)
        for year, level in zip(years, mark.estimate, strict=True):
            if len(marks) == 1 and len(years) <= 4 and np.isfinite(level):
                text = style.number(level, 3)
                style.annotate(ax, text, (year, level), beside, color=colour, weight="bold")
    endless = grid[np.any([np.isposinf(line.estimate) for line in lines], axis=0)]
    why = "the cured never have the event" if subject.options.cure else "the tail is too heavy"
    remark = f"Infinite from {style.number(endless[0], 2)} years: {why}" if len(endless) else ""
    corner = "lower right" if remark else "upper left"
    style.plain_ticks(ax.xaxis)
    layers.finish(ax, subject, "Return levels", "Return period (years)", subject.unit)
    style.legend(ax, "upper right" if subject.lower_tail else corner, remark)
    return ax


def survival(
    result: Result,
    prob: float | None = None,
    *,
    at: Covariates | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The survival function and its band, over the Kaplan-Meier or Turnbull estimate.

    The arguments are as in `return_levels`. A long record gets a logarithmic axis.

    Examples
    --------
    >>> import zbayes as zb
    >>> lives = zb.datasets.load("aircraft_censored")
    >>> fit = zb.fit(lives, "eep", seed=1)
    >>> ax = zb.plot.survival(fit)
    """
    subject = Subject(result, "survival", prob).place(at)
    low, high = layers.span(subject)
    grid = layers.grid(low, high)
    lines, seen, ax = subject.lines("survival", grid), subject.observed, style.axes(ax)
    ax.set(xlim=style.padded(grid, 0.02), ylim=(-0.02, 1.03))
    if seen is not None:
        first = min(max(seen.start, low), seen.lower[0])
        x = np.r_[first, np.column_stack([seen.lower, seen.upper]).ravel(), seen.end]
        y = np.r_[1, np.column_stack([seen.before, seen.survival]).ravel(), seen.survival[-1]]
        name = subject.observed_name(seen.name)
        ax.plot(x, y * subject.reached, color=style.INK, lw=0.9, zorder=4, label=name)
        censored = np.unique(subject.rows.lower[subject.rows.right])
        censored = censored[(censored >= seen.start) & (censored <= seen.end)]
        if len(censored):
            censored = censored[:: 1 + len(censored) // 300]
            heights = seen.survival_at(censored) * subject.reached
            ax.plot(censored, heights, "|", color=style.INK, mew=0.7, label="Right-censored")
    layers.curves(ax, subject, grid, lines)
    size, least = subject.data.n, style.finite(1, *(line.estimate for line in lines)).min()
    if seen is not None:
        least = min(least, seen.survival[-1] * subject.reached)
    if 0.8 < least < 1:  # Rare failures would lie in a flat line at 1.
        ax.set_ylim(1 - 1.8 * (1 - least), 1 + 0.05 * (1 - least))
    if size > _LONG_RECORD and seen is not None and seen.survival[-1] < 0.01:
        ax.set_ylim(0.2 / size, 1.3)
        ax.set_yscale("log")
        style.plain_ticks(ax.yaxis)
    layers.finish(ax, subject, "Survival", subject.unit, "Probability of exceeding")
    style.legend(ax)
    return ax


def density(
    result: Result,
    prob: float | None = None,
    *,
    at: Covariates | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The density over a histogram that allows for censoring, with the share of zeros apart.

    The arguments are as in `return_levels`. Only a posterior has a band.

    Examples
    --------
    >>> import zbayes as zb
    >>> lives = zb.datasets.load("aircraft_censored")
    >>> fit = zb.fit(lives, "eep", seed=1)
    >>> ax = zb.plot.density(fit)
    """
    subject = Subject(result, "density", prob).place(at)
    edges, seen = layers.bins(subject), subject.observed
    grid = layers.grid(max(edges[0], subject.options.zero_limit or -np.inf), edges[-1])
    lines, ax = subject.lines("density", grid, band=False), style.axes(ax)
    # A density can be infinite at 0, so the start of the first bin has no say in the scale.
    inner = grid >= min(edges[0] + 0.15 * (edges[1] - edges[0]), grid[-1])
    heights = style.finite(*(line.estimate[inner] for line in lines))
    data = subject.data
    # Among negative and positive values, 0 is a number like any other.
    apart = subject.options.zeros != "density" or (data.zero.any() and data.values.min() == 0)
    if seen is not None:
        bars = seen.density(edges, with_zeros=not apart) * subject.reached
        known = edges[1:] > seen.start
        name = subject.observed_name("Observations")
        look: dict[str, Any] = {
            "fill": False,
            "edgecolor": style.INK,
            "linewidth": 0.6,
            "zorder": 2.5,
        }
        ax.bar(
            edges[:-1][known], bars[known], np.diff(edges)[known], align="edge", label=name, **look
        )
        heights = np.append(heights, bars)
    ax.set(xlim=style.padded(edges, 0.02), ylim=(0, 1.3 * heights.max(initial=0) or 1))
    layers.curves(ax, subject, grid, lines)
    layers.finish(ax, subject, "Density", layers.axis_name(subject, edges[-1]), "Density")
    on_left = grid[np.argmax(np.nan_to_num(lines[0].estimate))] > edges.mean()
    style.legend(ax, "upper left" if on_left else "upper right")
    if apart:
        layers.zero_shares(ax, subject, on_left)
    return ax


def hazard(
    result: Result,
    prob: float | None = None,
    *,
    at: Covariates | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The hazard rate and its band, over the observed rate in a few stretches.

    The arguments are as in `return_levels`.

    Examples
    --------
    >>> import zbayes as zb
    >>> lives = zb.datasets.load("aircraft_censored")
    >>> fit = zb.fit(lives, "eep", seed=1)
    >>> ax = zb.plot.hazard(fit)
    """
    subject = Subject(result, "hazard", prob).place(at)
    edges, seen = layers.bins(subject), subject.observed
    grid = layers.grid(max(edges[0], subject.options.zero_limit or -np.inf), edges[-1])
    lines, ax = subject.lines("hazard", grid), style.axes(ax)
    inner = grid >= min(edges[0] + 0.02 * np.ptp(edges), grid[-1])
    heights = style.finite(0, *(line.estimate[inner] for line in lines))
    if seen is not None:
        steps = layers.stretches(seen, edges)
        rates = seen.hazard(steps)
        known = np.isfinite(rates)
        if known.any():
            ends = steps[:-1][known], steps[1:][known]
            ax.hlines(rates[known], *ends, color=style.INK, lw=1.2, zorder=4, label="Observed rate")
        heights = style.finite(heights, rates)
    ax.set(xlim=style.padded(edges, 0.02), ylim=(0, 1.5 * heights.max() or 1))
    layers.curves(ax, subject, grid, lines)
    layers.finish(ax, subject, "Hazard", layers.axis_name(subject, edges[-1]), "Hazard rate")
    style.legend(ax)
    return ax


def qq(result: Result, *, at: Covariates | None = None, ax: Axes | None = None) -> Axes:
    """Observed quantiles against fitted ones. A good fit follows the diagonal.

    With covariates each row is judged at its own, through its Cox-Snell residual. Given one row
    in `at`, the residuals are shown in the data's unit, as if every row had those covariates.

    Examples
    --------
    >>> import zbayes as zb
    >>> lives = zb.datasets.load("aircraft_censored")
    >>> fit = zb.fit(lives, "eep", seed=1)
    >>> ax = zb.plot.qq(fit)
    """
    subject = Subject(result, "qq")
    if at is not None:
        subject.place(at)
    if subject.at is not None and len(subject.at) > 1:
        raise ValueError("plot.qq takes one row of covariates in at=, or none.")

    def levels(exceeded: np.ndarray) -> np.ndarray:
        passed = 1 - exceeded if subject.lower_tail else exceeded
        periods = 1 / np.clip(passed, 1e-300, 1 - 1e-15)
        return subject.lines("return_level", periods, band=False)[0].estimate

    seen, name = subject.observed, subject.observed_name("Observations")
    titles = f"Fitted quantile: {subject.name}", subject.unit
    if seen is not None:
        kept = layers.thinned(len(seen.upper))
        x, lower, upper = levels(seen.positions[kept] * subject.reached), seen.lower, seen.upper
        lower, upper = lower[kept], upper[kept]
    else:
        lower, upper, entry = result.residuals().to_numpy().T
        seen = empirical.nonparametric(Rows(lower, upper, entry, subject.rows.weight), 0.0)
        kept = layers.thinned(len(seen.upper))
        x = max(seen.start, 0) - np.log(seen.positions[kept])
        lower, upper, name = seen.lower[kept], seen.upper[kept], subject.name
        if subject.at is None:
            titles = "Unit exponential quantile", "Cox-Snell residual"
        else:
            x, lower, upper = (levels(np.exp(-values)) for values in (x, lower, upper))
            titles, name = (titles[0], f"{subject.unit}, moved to the given covariates"), "Rows"
    ax, drawn = style.axes(ax), np.isfinite(x + upper)
    limits = style.padded(style.finite(x, lower, upper))
    ax.plot(limits, limits, color=style.MODEL, lw=1.5, label="Perfect fit")
    layers.points(ax, x[drawn], lower[drawn], upper[drawn], name)
    ax.set(xlim=limits, ylim=limits)
    layers.finish(ax, subject, "Q-Q plot", *titles)
    lost = f"Not shown: {counted(np.sum(~drawn), 'point')} with an infinite fitted quantile"
    style.legend(ax, remark="" if drawn.all() else lost)
    return ax
