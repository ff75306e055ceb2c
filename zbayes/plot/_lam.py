"""The profile likelihood and the posterior of ``lam``."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy import interpolate, special

from zbayes._arguments import tail_of
from zbayes.bayes.fit import Fit
from zbayes.bayes.single import SinglePosterior
from zbayes.classical.estimate import Estimate
from zbayes.plot import _style as style
from zbayes.plot._subject import require
from zbayes.workflows.analysis.result import Analysis
from zbayes.workflows.single.comparison import has_free_lam
from zbayes.workflows.single.fitting import maximum_likelihood

# In the order in which they get room on the axis.
_TICKS = (0, 10, 1, 100, 3, 1e12, 1e4, 1e250, 1e50, 1e6, 1e25, 1e100)


def _squeeze(lam: Any) -> np.ndarray:
    """Linear near 0, and the log of a log far from it."""
    return np.arcsinh(np.arcsinh(lam))


def _unsqueeze(place: Any) -> np.ndarray:
    return np.sinh(np.sinh(np.clip(place, -7.25, 7.25)))


def _parts(result: Any) -> tuple[Estimate | None, SinglePosterior | None]:
    require(result, "lam", Estimate, SinglePosterior, Analysis)
    if isinstance(result, Analysis):
        result = next(filter(has_free_lam, result.fits.values()), result.best)
    if not has_free_lam(result):
        raise ValueError(
            "plot.lam needs a Poisson-compound family, such as eep, with no formula on lam; "
            f"this is {result.family}."
        )
    if isinstance(result, Estimate):
        return result, None
    has_profile = isinstance(result, Fit) and not any("|" in name for name in result.draws)
    return maximum_likelihood(result) if has_profile else None, result


def _tick_name(tick: float) -> str:
    return f"{tick:.1g}".replace("e+0", "e").replace("e+", "e") if abs(tick) > 100 else f"{tick:g}"


def _scale(ax: Axes, shown: np.ndarray) -> None:
    low, high = style.padded(_squeeze(shown), 0.02)
    ax.set_xscale("function", functions=(_squeeze, _unsqueeze))
    ax.set_xlim(*_unsqueeze([low, high]))
    ticks: list[float] = []
    for tick in (sign * size for size in _TICKS for sign in (1, -1)):
        clear = all(abs(_squeeze(tick) - _squeeze(t)) > (high - low) / 10 for t in ticks)
        if clear and low <= _squeeze(tick) <= high:
            ticks.append(tick)
    ax.set_xticks(sorted(ticks), [_tick_name(tick) for tick in sorted(ticks)])


def _profile(ax: Axes, estimate: Estimate, prob: float) -> np.ndarray:
    scan, modes = estimate.profile(), estimate.modes
    lam, loglik = (np.append(scan[name], modes[name]) for name in ("lam", "loglik"))
    (places, first), top = np.unique(_squeeze(lam), return_index=True), loglik.max()
    # Far out the scan is coarse. This interpolant smooths it without adding a peak of its own.
    dense = np.union1d(places, np.linspace(places[0], places[-1], 800))
    relative = np.exp(interpolate.pchip_interpolate(places, loglik[first] - top, dense))
    ax.plot(_unsqueeze(dense), relative, color=style.INK, lw=1.5, label="Profile likelihood")
    cut = np.exp(-(special.ndtri(tail_of(prob)) ** 2) / 2)
    ax.axhline(cut, color=style.INK, lw=0.8, ls=":", label=f"{prob * 100:g}% confidence cut")
    heights = np.exp(modes["loglik"] - top)
    ax.plot(modes["lam"], heights, "v", color=style.ALARM, ms=7, clip_on=False, label="Modes")
    for (_, mode), height in list(zip(modes.iterrows(), heights, strict=True))[:4]:
        text = style.number(mode["lam"])
        if mode["status"] != "ok":
            text += f"\n{mode['status']}"
        style.annotate(ax, text, (mode["lam"], height), (0, 7), ha="center", color=style.ALARM)
    return lam


def lam(
    result: Estimate | SinglePosterior | Analysis, prob: float = 0.95, *, ax: Axes | None = None
) -> Axes:
    """The profile likelihood of ``lam`` with its modes, and the posterior if there is one.

    Parameters
    ----------
    result : Estimate, Fit, ModelResult or Analysis
        An analysis shows its best Poisson-compound family. A fit with group effects has no
        profile; nor has your own model, whose variable must be named ``lam``.
    prob : float
        The level of the line above which the profile's confidence set lies.
    ax : Axes, optional
        Where to draw; by default a new figure.

    Examples
    --------
    >>> import zbayes as zb
    >>> lives = zb.datasets.load("aircraft_censored")
    >>> fit = zb.fit(lives, "eep", seed=1)
    >>> ax = zb.plot.lam(fit)
    """
    tail_of(prob)
    estimate, fit = _parts(result)
    remark = ""
    if fit is not None and estimate is not None and np.isnan(estimate.loglik):
        remark, estimate = "The likelihood has no maximum, so there is no profile.", None
    if estimate is not None:
        estimate.profile()  # Refuses before anything is drawn.
    ax, shown = style.axes(ax), np.array([0.0, 1.0])
    ax.set_autoscalex_on(False)
    if fit is not None:
        draws = fit.draws["lam"].to_numpy()
        counts, edges = np.histogram(_squeeze(draws), 40)
        look: dict[str, Any] = {"fill": True, "color": style.MODEL, "alpha": 0.35, "lw": 0}
        ax.stairs(counts / counts.max(), _unsqueeze(edges), label="Posterior", **look)
        shown = np.append(shown, draws)
    if estimate is not None:
        shown = np.append(shown, _profile(ax, estimate, prob))
    _scale(ax, shown)
    ax.set(ylim=(0, 1.45), yticks=np.linspace(0, 1, 5))
    x_name = "lam"
    if shown.min() < 0:
        ax.vlines(0, 0, 1, color="grey", lw=0.6, zorder=1)
        x_name = "lam (below 0 a minimum, above 0 a maximum)"
    source = fit or estimate
    assert source is not None
    style.label(ax, f"lam in {source.family}", x_name, "Relative to the peak")
    style.legend(ax, "upper center", remark, ncols=2, borderaxespad=0)
    return ax
