"""Plots of the library's tables: checks, intervals side by side, rankings and simulations."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from zbayes._messages import listing
from zbayes._types import Seed
from zbayes.bayes.checks.predictive import informative
from zbayes.bayes.single import SinglePosterior
from zbayes.data.steps import DAY, as_duration
from zbayes.plot import _style as style
from zbayes.plot._subject import require
from zbayes.workflows.analysis.result import Analysis
from zbayes.workflows.durations.depth import intensities

STATISTICS = {
    "zeros": "Share of zeros",
    "maximum": "Maximum",
    "q90": "90% quantile",
    "q95": "95% quantile",
    "minimum": "Minimum",
    "q10": "10% quantile",
    "q05": "5% quantile",
    "spread": "Interquartile range",
    "failing": "Share that failed",
    "middle_failure": "Middle failure time",
}
_LINEAR_UP_TO = 50
"""A ranking with larger differences gets an axis that is logarithmic beyond 10."""


def _has(table: Any, *columns: str) -> bool:
    return isinstance(table, pd.DataFrame) and len(table) > 0 and set(columns) <= set(table.columns)


def _right_margin(ax: Axes, text: str, row: float, **look: Any) -> None:
    style.annotate(
        ax, text, (1, row), (6, 0), xycoords=("axes fraction", "data"), va="center", **look
    )


def checks(result: SinglePosterior | Analysis, *, seed: Seed = 0, ax: Axes | None = None) -> Axes:
    """Each observed statistic against the 95% range of its posterior predictive replicates.

    Parameters
    ----------
    result : Fit, ModelResult or Analysis
        An analysis shows the checks that it made of its best family.
    seed : int
        As in `Fit.check`.
    ax : Axes, optional
        Where to draw; by default a new figure.

    Examples
    --------
    >>> import zbayes as zb
    >>> lives = zb.datasets.load("aircraft_censored")
    >>> fit = zb.fit(lives, "eep", seed=1)
    >>> ax = zb.plot.checks(fit)
    """
    require(result, "checks", SinglePosterior, Analysis)
    table = result.checks if isinstance(result, Analysis) else informative(result.check(seed))
    ax = style.axes(ax)
    for row, check in enumerate(table.itertuples()):
        width = check.upper - check.lower
        if 0 < width < np.inf:
            place = np.clip((check.observed - check.lower) / width, -0.4, 1.4)
        else:
            place = 0.5 + 0.9 * (
                int(check.observed > check.upper) - int(check.observed < check.lower)
            )
        digits = (
            3 if not 0 < width < abs(check.upper) / 20 else 5 + (abs(check.upper) > 1e3 * width)
        )
        ax.plot([0, 1], [row, row], color=style.MODEL, alpha=0.35, lw=8, solid_capstyle="butt")
        for end, value in ((0, check.lower), (1, check.upper)):
            style.annotate(ax, style.number(value, digits), (end, row), (0, -14), ha="center")
        marker, colour = ("o", style.INK) if check.ok else ("X", style.ALARM)
        ax.plot(place, row, marker, color=colour, ms=8)
        text = style.number(check.observed, digits)
        style.annotate(ax, text, (place, row), (0, 7), ha="center", color=colour, weight="bold")
        verdict = "" if check.ok else "\nfails"
        _right_margin(ax, f"p = {check.p_value:.2f}{verdict}", row, color=colour)
    style.name_rows(ax, [STATISTICS.get(name, name) for name in table.index])
    ax.set(xlim=(-0.55, 1.55), xticks=[])
    ax.spines["bottom"].set_visible(False)
    key = "Mark: observed. Bar: 95% of replicates.\nEach row has its own scale."
    style.label(ax, f"Predictive checks of {result.family}", key)
    return ax


def methods(
    table: pd.DataFrame | Analysis, quantity: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Each method's estimate and interval, the posterior's beside the classical ones.

    Parameters
    ----------
    table : DataFrame or Analysis
        From `compare_methods`. An analysis shows its best family's posterior and MLE.
    quantity : str, optional
        A parameter, or a level such as ``"level_100"``. By default the table's last.
    ax : Axes, optional
        Where to draw; by default a new figure.

    Examples
    --------
    >>> import zbayes as zb
    >>> rain = zb.datasets.load("sao_carlos_rain")
    >>> table = zb.compare_methods(rain, "eep", periods=[100], resamples=20, seed=1)
    >>> ax = zb.plot.methods(table)
    """
    family = f" under {table.best.family}" if isinstance(table, Analysis) else ""
    table = table.classical if isinstance(table, Analysis) else table
    columns = ("estimate", "lower", "upper", "interval", "status")
    if not _has(table, *columns) or list(table.index.names) != ["method", "quantity"]:
        raise ValueError("plot.methods takes the table from zb.compare_methods, or an Analysis.")
    known = list(table.index.unique("quantity"))
    quantity = known[-1] if quantity is None else quantity
    if quantity not in known:
        raise ValueError(f"Unknown quantity {quantity!r}. The table has {listing(known, 20)}.")
    rows, ax = table.xs(quantity, level="quantity"), style.axes(ax)
    values, ends = style.finite(rows["estimate"]), style.finite(rows[["lower", "upper"]])
    # One vast interval runs off the edge instead of flattening the others.
    widths = style.finite(rows["upper"] - rows["lower"])
    if len(values) and len(widths) and widths.max() > 0:
        reach = 5 * np.quantile(widths[widths > 0], 0.5, method="lower")
        ends = np.clip(ends, values.min() - reach, values.max() + reach)
    low, high = style.padded(np.append(values, ends), 0.08)
    for row, found in enumerate(rows.itertuples()):
        colour, marker = (style.MODEL, "D") if found.interval == "credible" else (style.INK, "o")
        if np.isfinite(found.estimate):
            ax.plot(np.clip([found.lower, found.upper], low, high), [row, row], color=colour)
            ax.plot(found.estimate, row, marker, color=colour)
            for edge, arrow, past in (
                (low, "<", found.lower < low),
                (high, ">", found.upper > high),
            ):
                if past:
                    ax.plot(edge, row, arrow, color=colour, clip_on=False)
        else:
            words = "no estimate" if np.isnan(found.estimate) else "infinite"
            style.annotate(ax, words, ((low + high) / 2, row), (0, 0), ha="center", va="center")
        flags = [word for word in (found.interval, found.status) if word not in ("none", "ok")]
        _right_margin(ax, ", ".join(flags), row, color=colour)
    style.name_rows(ax, rows.index)
    ax.set_xlim(low, high)
    ax.grid(axis="x", color=style.FAINT, lw=0.5)
    period = str(quantity).removeprefix("level_")
    name = style.short(quantity) if period == quantity else f"{period}-year level"
    style.label(ax, "Estimates and intervals by method", name + family)
    return ax


def ranking(table: pd.DataFrame | Analysis, *, ax: Axes | None = None) -> Axes:
    """How far each model is behind the best: by LOO with its standard error, or by AIC.

    Parameters
    ----------
    table : DataFrame or Analysis
        From `compare`, of either kind.
    ax : Axes, optional
        Where to draw; by default a new figure.

    Examples
    --------
    >>> import zbayes as zb
    >>> lives = zb.datasets.load("aircraft_censored")
    >>> table = zb.compare([zb.fit(lives, key, seed=1) for key in ("exponential", "lognormal")])
    >>> ax = zb.plot.ranking(table)
    """
    table = table.ranking if isinstance(table, Analysis) else table
    if _has(table, "elpd_diff", "dse", "weight"):
        behind, error = table["elpd_diff"].to_numpy(), table["dse"].to_numpy()
        heading, remarks = "Weight", [f"{weight:.0%}" for weight in table["weight"]]
        name = "LOO score behind the best,\nwith one standard error"
    elif _has(table, "delta_aic", "status"):
        behind, error = table["delta_aic"].to_numpy(), np.zeros(len(table))
        heading, remarks, name = "Status", list(table["status"]), "AIC above the best"
    else:
        raise ValueError("plot.ranking takes the table from zb.compare, or an Analysis.")
    ax, scored = style.axes(ax), np.isfinite(behind)
    rows = np.flatnonzero(scored)
    ax.axvline(0, color="grey", lw=0.8)
    ax.hlines(rows, (behind - error)[scored], (behind + error)[scored], color=style.MODEL)
    ax.plot(behind[scored], rows, "o", color=style.MODEL)
    for row in np.flatnonzero(~scored).tolist():
        style.annotate(ax, "no score", (0, row), (5, 0), va="center")
    for row, remark in enumerate(remarks):
        _right_margin(ax, remark, row)
    style.annotate(ax, heading, (1, 1), (6, 0), xycoords="axes fraction", weight="bold")
    if style.finite(0, behind).max() > _LINEAR_UP_TO:
        ax.set_xscale("symlog", linthresh=10)
        ax.set_xlim(
            1.2 * style.finite(-1, behind - error).min(), 1.5 * style.finite(behind + error).max()
        )
        style.plain_ticks(ax.xaxis)
    style.name_rows(ax, table.index)
    ax.grid(color=style.FAINT, lw=0.5)
    style.label(ax, "Ranking", name)
    return ax


def depth_duration(table: pd.DataFrame, *, intensity: bool = False, ax: Axes | None = None) -> Axes:
    """Depth against duration, with a line and a band for each return period.

    Parameters
    ----------
    table : DataFrame
        From `zbayes.depth_duration`.
    intensity : bool
        Draw the depth per hour instead, on a log scale.
    ax : Axes, optional
        Where to draw; by default a new figure.

    Examples
    --------
    >>> import numpy as np, pandas as pd, zbayes as zb
    >>> days = pd.date_range("1991-01-01", "2020-12-31")
    >>> rain = pd.Series(np.random.default_rng(1).gamma(0.3, 9, len(days)), days)
    >>> table = zb.depth_duration(rain, ["1D", "3D"], [100], families=["gev"], seed=1)
    >>> ax = zb.plot.depth_duration(table)
    """
    if not _has(table, "estimate", "lower", "upper") or table.index.names != ["duration", "period"]:
        raise ValueError("plot.depth_duration takes the table from zb.depth_duration.")
    ax, labels = style.axes(ax), list(table.index.unique("duration"))
    days = [as_duration(label, "Each duration") / DAY for label in labels]
    shown = intensities(table) if intensity else table
    for number, (period, own) in enumerate(reversed(list(shown.groupby("period")))):
        colour, dashes, marker = style.pen(number)
        ax.plot(
            days, own["estimate"], color=colour, ls=dashes, marker=marker, label=f"{period:g} years"
        )
        ax.fill_between(days, own["lower"], own["upper"], color=colour, alpha=0.15, lw=0)
    ax.set_xscale("log")
    ax.set_xticks(days, labels, rotation=60 if len(labels) > 6 else 0)
    ax.set_xticks([], minor=True)
    ax.grid(color=style.FAINT, lw=0.5)
    name = style.short(table.attrs.get("name") or "Depth")
    if intensity:
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        style.plain_ticks(ax.yaxis)
        style.label(ax, "Intensity by duration", "Duration", f"{name} per hour")
    else:
        style.label(ax, "Depth by duration", "Duration", name)
    style.legend(ax, "upper right" if intensity else "upper left", "Return period")
    return ax


def simulation(
    table: pd.DataFrame, parameter: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Each method's bias and root mean squared error against the sample size.

    Parameters
    ----------
    table : DataFrame
        From `simulate`.
    parameter : str, optional
        A parameter, or a level such as ``"level_100"``. By default the table's first.
    ax : Axes, optional
        Where to draw; by default a new figure.

    Examples
    --------
    >>> import zbayes as zb
    >>> study = zb.simulate("eep", {"lam": 2, "beta": 1}, [20, 50], replicates=20, seed=1)
    >>> ax = zb.plot.simulation(study, parameter="beta")
    """
    if not _has(table, "n", "method", "parameter", "true", "bias", "rmse", "failed", "at_infinity"):
        raise ValueError("plot.simulation takes the table from zb.simulate.")
    known = list(table["parameter"].unique())
    parameter = known[0] if parameter is None else parameter
    if parameter not in known:
        raise ValueError(f"Unknown parameter {parameter!r}. The table has {listing(known, 20)}.")
    rows, ax = table[table["parameter"] == parameter], style.axes(ax)
    ax.axhline(0, color="grey", lw=0.8)
    for number, (method, part) in enumerate(rows.groupby("method", sort=False)):
        part, (colour, _, marker) = part.sort_values("n"), style.pen(number)
        look: dict[str, Any] = {"color": colour, "marker": marker, "lw": 1.2}
        ax.plot(part["n"], part["rmse"], label=style.short(method), **look)
        ax.plot(part["n"], part["bias"], ls="--", mfc="white", **look)
    sizes = np.unique(rows["n"])
    ax.set_xscale("log")
    ax.set_xticks(sizes[:: 1 + len(sizes) // 9])
    ax.set_xticks([], minor=True)
    style.plain_ticks(ax.xaxis)
    errors = np.abs(style.finite(rows["rmse"]))
    if len(errors) and errors.max() > 100 * errors.min() > 0:
        ax.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(errors.min())))
        style.plain_ticks(ax.yaxis)
    ax.grid(color=style.FAINT, lw=0.5)
    name, truth = style.short(parameter), style.number(rows["true"].iloc[0], 4)
    style.label(ax, f"Error in {name} (true value {truth})", "Sample size", "Bias and RMSE")
    keys = [
        Line2D([], [], color="grey", label="RMSE"),
        Line2D([], [], color="grey", ls="--", label="Bias"),
    ]
    failed, limits = rows[["failed", "at_infinity"]].sum()
    remark = f"Fits failed: {failed}; at infinity: {limits}" if failed or limits else ""
    handles = [*ax.get_legend_handles_labels()[0], *keys]
    style.legend(ax, remark=remark, handles=handles, ncols=1 + len(handles) // 7)
    return ax
