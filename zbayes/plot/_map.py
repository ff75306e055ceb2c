"""Return levels over a grid."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from zbayes.plot import _style as style

if TYPE_CHECKING:
    import xarray as xr


def level_map(
    levels: xr.Dataset,
    period: float | None = None,
    column: str = "estimate",
    *,
    ax: Axes | None = None,
) -> Axes:
    """A grid's levels on its own two coordinates, with the cells that failed or have a doubt.

    Parameters
    ----------
    levels : Dataset
        From `analyze_many` on a grid. With more than two dimensions, select from it first.
    period : float, optional
        By default the longest.
    column : {"estimate", "lower", "upper", "predictive"}
    ax : Axes, optional
        Where to draw; by default a new figure.

    Examples
    --------
    >>> import numpy as np, xarray as xr, zbayes as zb
    >>> values = np.random.default_rng(1).gumbel(50, 9, (30, 1, 2))
    >>> rain = xr.DataArray(values, dims=["t", "y", "x"])
    >>> ax = zb.plot.level_map(zb.analyze_many(rain, dim="t", families=["gumbel"], seed=1))
    """
    if "period" not in getattr(levels, "dims", ()) or levels["status"].ndim != 2:
        raise ValueError(
            "plot.level_map takes what analyze_many gives for a grid of two dimensions."
        )
    periods = levels["period"].to_numpy().tolist()
    period = max(periods) if period is None else period
    if period not in periods or column not in levels or levels[column].ndim != 3:
        raise ValueError(f"Choose a period among {periods}, and a column such as 'estimate'.")
    shown, ax = levels[column].sel(period=period), style.axes(ax)
    names = [str(name) for name in shown.dims]
    y, x = (
        shown[name].to_numpy() if shown[name].dtype.kind in "iuf" else np.arange(shown.sizes[name])
        for name in names
    )
    mesh = ax.pcolormesh(x, y, shown.to_numpy(), shading="nearest", rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label=shown.attrs.get("units", ""))
    size = float(np.clip(120 / max(shown.shape), 1, 6))
    for name, cells, marker in (
        ("A doubt", levels["doubts"] != "", "."),
        ("Failed", levels["status"] == "failed", "x"),
    ):
        rows, columns = np.nonzero(cells.to_numpy())
        if len(rows):
            ax.plot(x[columns], y[rows], marker, color=style.ALARM, ms=size, label=name)
    if ax.lines:
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2, frameon=False)
    style.label(ax, f"The {period:,g}-year level: {column}", names[1], names[0])
    return ax
