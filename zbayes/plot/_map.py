"""Return levels over a grid."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from zbayes.plot import _style as style

if TYPE_CHECKING:
    import xarray as xr

_ARROWS = {
    (False, False): "neither",
    (True, False): "min",
    (False, True): "max",
    (True, True): "both",
}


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
    column : str
        Such as ``"estimate"``, ``"lower"``, ``"upper"``, ``"predictive"`` or ``"change_a_decade"``.
    ax : Axes, optional
        Where to draw; by default a new figure.

    Examples
    --------
    >>> import numpy as np, xarray as xr, zbayes as zb
    >>> values = np.random.default_rng(1).gumbel(50, 9, (30, 1, 2))
    >>> rain = xr.DataArray(values, dims=["t", "y", "x"])
    >>> ax = zb.plot.level_map(zb.analyze_many(rain, dim="t", families=["gumbel"], seed=1))
    """
    plane = _plane(levels, period)
    if column not in plane.data_vars or plane[column].dtype.kind != "f":
        raise ValueError(f"Choose a column of numbers, such as 'estimate'; got {column!r}.")
    shown, ax = plane[column].to_numpy(), style.axes(ax)
    up, across = map(str, plane["status"].dims)
    y, x = plane[up].to_numpy(), plane[across].to_numpy()
    low, high = _colour_limits(shown)
    mesh = ax.pcolormesh(_edges(x), _edges(y), shown.clip(low, high), rasterized=True)
    beyond = bool((shown < low).any()), bool((shown > high).any())
    units = plane[column].attrs.get("units", "")
    bar = ax.figure.colorbar(mesh, ax=ax, extend=_ARROWS[beyond])
    bar.set_label(units, **style.LITERAL)
    size = float(np.clip(120 / max(shown.shape), 1, 6))
    for name, cells, marker in (
        ("A doubt", plane["doubts"] != "", "o"),
        ("Failed", plane["status"] == "failed", "X"),
    ):
        rows, columns = np.nonzero(cells.to_numpy())
        if len(rows):
            look: dict[str, Any] = {
                "color": style.ALARM,
                "mec": "white",
                "mew": size / 8,
                "ms": size,
            }
            ax.plot(x[columns], y[rows], marker, label=name, **look)
    if ax.lines:
        below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.16), "ncols": 2}
        ax.legend(frameon=False, markerscale=6 / size, **below)
    title = column.replace("_", " ").capitalize()
    if "period" in levels[column].dims:
        title = f"The {plane['period'].item():,g}-year level: {column}"
    style.label(ax, title, across, up)
    return ax


def _plane(levels: xr.Dataset, period: float | None) -> xr.Dataset:
    """One period's cells on two rising coordinates, with the one that runs across last."""
    if "period" not in getattr(levels, "coords", ()) or "status" not in levels:
        raise ValueError("plot.level_map takes what analyze_many gives for a grid.")
    periods = np.atleast_1d(levels["period"]).tolist()
    if period not in (None, *periods):
        raise ValueError(f"Choose a period among {periods}.")
    plane = levels.sel(period=period or max(periods)) if "period" in levels.dims else levels
    single = [name for name, size in plane["status"].sizes.items() if size == 1]
    plane = plane.squeeze(single[: plane["status"].ndim - 2])  # Such as one height.
    if len(dims := list(plane["status"].dims)) != 2:
        raise ValueError(f"A map needs two dimensions, and this grid has {dims}. Select from it.")
    plane = plane.assign_coords({name: _positions(plane[name]) for name in dims}).sortby(dims)
    is_turned = _is_longitude(plane[dims[0]]) or str(dims[0]).lower() in ("x", "easting")
    return plane.transpose(*(dims[::-1] if is_turned else dims), ...)


def _is_longitude(coordinate: xr.DataArray) -> bool:
    return str(coordinate.name).lower() in ("lon", "longitude", "rlon")


def _positions(coordinate: xr.DataArray) -> np.ndarray:
    if coordinate.dtype.kind not in "iuf":
        return np.arange(coordinate.size)
    own = coordinate.to_numpy().astype(float)
    if not _is_longitude(coordinate):
        return own
    # A part of the globe may straddle the meridian at which its longitudes start again.
    joined = min(own % 360, (own + 180) % 360 - 180, key=np.ptp)
    return joined if np.ptp(joined) < 0.9 * np.ptp(own) else own


def _edges(centres: np.ndarray) -> np.ndarray:
    if len(centres) == 1:
        return centres + np.array([-0.5, 0.5])
    between = (centres[1:] + centres[:-1]) / 2
    return np.r_[2 * centres[0] - between[0], between, 2 * centres[-1] - between[-1]]


def _colour_limits(values: np.ndarray) -> tuple[float, float]:
    """Without the outer hundredths, as one wild cell would leave all others the same colour."""
    finite = style.finite(values)
    if not finite.size:
        return 0, 1
    low, high = np.quantile(finite, [0.01, 0.99], method="nearest")
    return float(low), float(high)
