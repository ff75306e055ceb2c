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
from zbayes.likelihood.result import Result, decision_of
from zbayes.workflows.analysis.result import Analysis
from zbayes.workflows.causes.result import Causes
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


_CAPTIONS = {
    "record": "Look for a value that is no measurement, and for a jump or a drift.",
    "return_levels": "The level exceeded once in each period, on average.",
    "repairs": "The mean number of events that a unit has had by each age.",
    "weibull": "The share failed by each age. A Weibull would be a straight line.",
    "survival": "The chance that one observation exceeds each value.",
    "density": "The fitted density over the observations. Any zeros are shown apart.",
    "qq": "Points above the diagonal are larger than the fit expects.",
    "hazard": "The rate of events at each value, among those that reach it.",
    "checks": "The simulated records should resemble the real one.",
    "lam": "Evidence for a minimum or a maximum.",
}
_OF_MINIMA = {"return_levels": "The level that the values fall to once in each period, on average."}


def fit_pictures(result: Result, levels: bool, lives: bool, lam: bool) -> dict[str, Picture]:
    """Those that any posterior has."""
    wanted = {
        "return_levels": levels,
        "weibull": lives and result.data.values.min() >= 0,
        "repairs": result.data.is_recurrent,
        "lam": lam,
        "record": result.data.time is not None,
    }
    names = [name for name in _CAPTIONS if wanted.get(name, True)]
    if not result.data.event.any():  # Nothing has been seen to set beside a curve.
        names = ["survival"]
    captions = _CAPTIONS | (_OF_MINIMA if decision_of(result).lower_tail else {})
    return {name: picture(getattr(plot, name), result, captions[name]) for name in names}


def pictures(analysis: Analysis) -> dict[str, Picture]:
    lam = any(map(has_free_lam, analysis.fits.values()))
    found = fit_pictures(analysis, analysis.shows_levels, bool(analysis.lifetimes), lam)
    if (count := len(analysis.ranking)) > 1:
        caption = "Families within about two standard errors of 0 predict as well as the best."
        found["ranking"] = picture(plot.ranking, analysis, caption, 1.4 + 0.26 * count)
    if analysis.region is not None:
        caption = "The other gauges, and the prior that they give this one."
        found["region"] = picture(plot.region, analysis, caption)
    caption = "A wide gap means that the priors or the sample size matter."
    return found | {"methods": picture(plot.methods, analysis, caption, 1.9)}


def cause_pictures(result: Causes) -> dict[str, Picture]:
    caption = "The share of all units that each cause has failed. The steps are the record's own."
    found = {
        "causes": picture(plot.causes, result, caption),
        "survival": picture(plot.survival, result, "The share of the units that outlive each age."),
    }
    for cause, one in result.causes.items():
        found[f"weibull: {cause}"] = picture(plot.weibull, one, _CAPTIONS["weibull"])
    return found
