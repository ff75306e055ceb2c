"""The look that the plots share. Series differ by line and marker, so that they read in grey."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, NullFormatter

from zbayes._messages import printable

INK, MODEL, ALARM, FAINT = "#1a1a1a", "#1f5fa8", "#b3400b", "#d4d4d4"
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""For any text that may hold a user's words."""


class Pen(NamedTuple):
    color: str
    linestyle: Any
    marker: str


_COLOURS = (MODEL, ALARM, "#2a7f62", "#7a4b9c", INK, "#8a6d00")
_LINES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_MARKERS = "os^DvPX<>ph*dH"


def pen(number: int) -> Pen:
    return Pen(*(cycle[number % len(cycle)] for cycle in (_COLOURS, _LINES, _MARKERS)))  # type: ignore[arg-type]


def axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(6.4, 4.2), layout="constrained")[1]
    elif not isinstance(ax, Axes):
        raise ValueError(f"ax must be one matplotlib Axes; got {type(ax).__name__}.")
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    return ax


def short(text: Any, most: int = 48) -> str:
    text = printable(text)
    return text if len(text) <= most else f"{text[: most - 3]}..."


def number(value: float, digits: int = 3) -> str:
    """`digits` significant figures, with no exponent at ordinary sizes."""
    if 10**digits <= abs(value) < 1e7:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def label(ax: Axes, title: str, x: str, y: str = "") -> None:
    ax.set_title(title, loc="left", fontsize="medium", fontweight="bold", **LITERAL)
    ax.set_xlabel(x, **LITERAL)
    ax.set_ylabel(y, **LITERAL)


def legend(ax: Axes, where: Any = "best", remark: str = "", **options: Any) -> None:
    box = ax.legend(
        loc=where,
        fontsize="small",
        title=textwrap.fill(remark, 42) or None,
        title_fontsize="small",
        alignment="left",
        edgecolor="none",
        **options,
    )
    for text in box.get_texts():
        text.set(**LITERAL)


def annotate(ax: Axes, text: str, at: tuple[Any, Any], shift: tuple[int, int], **look: Any) -> None:
    look = {"fontsize": "small", **LITERAL, **look}
    ax.annotate(text, at, xytext=shift, textcoords="offset points", **look)


def name_rows(ax: Axes, names: Iterable[Any]) -> None:
    """One row for each name, from the top down."""
    labels = [short(name, 32) for name in names]
    ax.set_yticks(range(len(labels)), labels, **LITERAL)
    ax.set_ylim(len(labels) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)


def plain_ticks(axis: Axis) -> None:
    """Ordinary numbers on a logarithmic axis."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    axis.set_minor_formatter(NullFormatter())


def finite(*arrays: Any) -> np.ndarray:
    values = np.concatenate([np.ravel(np.asarray(array, dtype=float)) for array in arrays])
    return values[np.isfinite(values)]


def padded(values: np.ndarray, share: float = 0.05) -> tuple[float, float]:
    low, high = (values.min(), values.max()) if len(values) else (0.0, 1.0)
    margin = share * ((high - low) or abs(high) or 1.0)
    return low - margin, high + margin
