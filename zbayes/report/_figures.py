"""The report's plots, as images that the page carries within it."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.figure import Figure

from zbayes import plot
from zbayes._messages import collecting
from zbayes.workflows.analysis.result import Analysis
from zbayes.workflows.single.comparison import has_free_lam

# Text stays text, so the browser draws any script; a fixed salt makes the bytes repeat.
_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "zbayes"}
_WIDTH = 5.2


class Picture(NamedTuple):
    source: str
    caption: str


def picture(draw: Callable[..., Any], result: object, caption: str, height: float = 3.7) -> Picture:
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        # Matplotlib only measures the text, so a glyph that its own font lacks does no harm.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure, image = Figure((_WIDTH, height), layout="constrained"), io.BytesIO()
        with collecting() as doubts:
            draw(result, ax=figure.subplots())
        figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    source = f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"
    return Picture(source, " ".join([caption, *doubts]))


def pictures(analysis: Analysis) -> dict[str, Picture]:
    plans: dict[str, tuple[Any, ...]] = {
        "return_levels": ("The level exceeded once in each period, on average.",),
        "weibull": ("The share failed by each age. A Weibull would be a straight line.",),
        "survival": ("The chance that one observation exceeds each value.",),
        "density": ("The fitted density over the observations. Any zeros are shown apart.",),
        "qq": ("Points above the diagonal are larger than the fit expects.",),
        "hazard": ("The rate of events at each value, among those that reach it.",),
        "checks": ("The best family's simulated records should resemble the real one.",),
        "lam": ("Evidence for a minimum or a maximum, in the best compound family.",),
        "ranking": (
            "Families within about two standard errors of 0 predict as well as the best.",
            1.4 + 0.26 * len(analysis.ranking),
        ),
        "methods": ("A wide gap means that the priors or the sample size matter.", 1.9),
    }
    if not any(map(has_free_lam, analysis.fits.values())):
        del plans["lam"]
    if not analysis.shows_levels:
        del plans["return_levels"]
    if not analysis.lifetimes or (analysis.data.values < 0).any():
        del plans["weibull"]
    if not analysis.data.event.any():  # Nothing has been seen to set beside a curve.
        plans = {name: plans[name] for name in ("survival", "ranking", "methods")}
    if len(analysis.ranking) == 1:
        del plans["ranking"]
    return {name: picture(getattr(plot, name), analysis, *plan) for name, plan in plans.items()}
