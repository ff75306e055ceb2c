"""Filling the report's template."""

from __future__ import annotations

import math
import numbers
import os
import platform
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2
import pandas as pd

from zbayes import plot
from zbayes._advice import Doubt
from zbayes._messages import collecting, figures, printable
from zbayes._types import FilePath
from zbayes._version import __version__
from zbayes.bayes.fit import Fit
from zbayes.bayes.single import SinglePosterior
from zbayes.data.container import Data
from zbayes.data.writing import write_atomically
from zbayes.likelihood.models import scheme_of
from zbayes.likelihood.result import decision_of
from zbayes.report._causes import (
    cause_account,
    cause_counts,
    cause_tables,
    causes_assumed,
    causes_lead,
)
from zbayes.report._figures import cause_pictures, fit_pictures, picture, pictures
from zbayes.report._grid import grid_doubts, grid_lead, grid_notes, has_map
from zbayes.report._lead import durations_lead, lead
from zbayes.report._numbers import as_words
from zbayes.report._tables import (
    asked_tables,
    compared,
    duration_tables,
    other_tables,
    posterior_tables,
    ranking_in_words,
    side_by_side,
    table_notes,
    titled,
)
from zbayes.workflows.analysis.covariates import written_slopes
from zbayes.workflows.analysis.framing import framing, full_name
from zbayes.workflows.analysis.result import Analysis
from zbayes.workflows.causes.result import Causes
from zbayes.workflows.kinds import KINDS
from zbayes.workflows.single.comparison import has_free_lam

if TYPE_CHECKING:
    import xarray as xr

_PACKAGES = ("numpy", "scipy", "pandas", "pymc", "arviz", "matplotlib")


def _figure(value: float | str) -> str:
    if not isinstance(value, numbers.Real):
        return {"inf": "∞", "-inf": "-∞"}.get(str(value), str(value))
    if math.isnan(value):
        return "none"
    return figures(float(value)).replace("inf", "∞")


def _as_text(value: Any) -> Any:
    """Control characters, such as those that reverse the writing, never reach the page."""
    return printable(value) if type(value) in (str, Doubt) else value


def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("zbayes.report", "."),
        autoescape=True,
        finalize=_as_text,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(figure=_figure, full_name=full_name)
    return environment.get_template(f"{name}.html.jinja")


def _counts(data: Data) -> dict[str, int]:
    kinds = {
        "zeros": data.zero,
        "right-censored": data.event == 0,
        "left- or interval-censored": ~data.exact & (data.event == 1),
        "left-truncated": data.entry > 0,
    }
    return {kind: int(data.count[mask].sum()) for kind, mask in kinds.items() if mask.any()}


def _versions() -> dict[str, str]:
    found = {"zbayes": __version__, "Python": platform.python_version()}
    return found | {name: metadata.version(name) for name in _PACKAGES}


def _target(path: FilePath | None) -> Path | None:
    target = None if path is None else Path(os.path.realpath(Path(path).expanduser()))
    if target is not None and target.exists() and not target.is_file():
        raise ValueError(f"{str(path)!r} is not a file. Give a name such as 'report.html'.")
    if target is not None and not target.parent.is_dir():
        raise ValueError(f"There is no folder {str(target.parent)!r} for the report. Create it.")
    return target


def write_report(analysis: Analysis, path: str | os.PathLike[str] | None = None) -> str:
    """Render an analysis as one HTML page that needs no other file, script or network.

    Parameters
    ----------
    analysis : Analysis
        The result of `zbayes.analyze`.
    path : path, optional
        Where to write the page. An earlier file is replaced only by a complete one.

    Returns
    -------
    str
        The page.
    """
    if not isinstance(analysis, Analysis):
        raise ValueError(f"A report needs the result of zb.analyze; got {type(analysis).__name__}.")
    target = _target(path)
    classical, framed = side_by_side(analysis), framing(analysis)
    doubts = analysis.estimate.warnings if analysis.estimate else []
    assumed = framed.assumed + framed.extrapolated
    asked, said = asked_tables(analysis), [*analysis.data.notes, *assumed]
    page = _template("report").render(
        framed=framed,
        analysis=analysis,
        name=analysis.data.label or "Data",
        percent=f"{analysis.prob * 100:g}%",
        counts=_counts(analysis.data),
        levels=compared(analysis),
        written=written_slopes(analysis.best),
        ranking=ranking_in_words(analysis),
        lead=lead(analysis, asked),
        answers=titled(asked, analysis.prob),
        others=titled(other_tables(analysis), analysis.prob),
        table_notes=table_notes(analysis),
        thresholds=None if analysis.thresholds is None else as_words(analysis.thresholds),
        assumed=assumed,
        subject=framed.subject,
        methods={
            method: as_words(rows)
            .droplevel(0)
            .groupby(level=0, sort=False)
            .first()
            .to_dict("index")
            for method, rows in classical.groupby(level=0)
        },
        classical_doubts=[d for d in doubts if not any(d in w for w in analysis.warnings)],
        treatment=[note for note in analysis.notes if note not in said],
        pictures=pictures(analysis),
        versions=_versions(),
    )
    if target is not None:
        write_atomically(target, page)
    return page


def write_posterior(result: SinglePosterior, path: FilePath | None = None) -> str:
    """Such a page for one model: a `Fit`, or a user's own."""
    target, kind = _target(path), KINDS[result.kind]
    with collecting() as doubts:
        answers = posterior_tables(result, kind.shows_levels, kind.lives)
        result.check()
    summary = result.summary().rename(columns={"median": "estimate"})
    if isinstance(result, Fit):
        summary = summary.rename(written_slopes(result))
    page = _template("posterior").render(
        result=result,
        name=result.data.name or "Data",
        subject=kind.subject,
        noun=scheme_of(result.data).noun,
        taken_as=decision_of(result).in_words,
        percent=f"{result.prob * 100:g}%",
        counts=_counts(result.data),
        lead=lead(result, answers),
        answers=titled(answers, result.prob),
        doubts=list(dict.fromkeys([*result.warnings, *doubts])),
        parameters=as_words(
            summary[["estimate", "lower", "upper", "ess_bulk", "r_hat"]]
        ).reset_index(),
        pictures=fit_pictures(result, kind.shows_levels, bool(kind.lives), has_free_lam(result)),
        versions=_versions(),
    )
    if target is not None:
        write_atomically(target, page)
    return page


def write_causes(result: Causes, path: FilePath | None = None) -> str:
    """Such a page for a unit with known causes."""
    target, drawn = _target(path), {}
    if not result.options.needs_at or "shares" in result.lifetimes:
        drawn = cause_pictures(result)
    page = _template("causes").render(
        result=result,
        name=result.data.label or "Data",
        subject="lifetimes by cause",
        counts=cause_counts(result),
        percent=f"{result.prob * 100:g}%",
        lead=causes_lead(result),
        answers=cause_tables(result, with_gains=True),
        assumed=" ".join(causes_assumed(result)),
        accounts={cause: cause_account(one) for cause, one in result.causes.items()},
        pictures=drawn,
        versions=_versions(),
    )
    if target is not None:
        write_atomically(target, page)
    return page


def write_grid(levels: xr.Dataset, path: Path) -> None:
    """The levels of a grid as such a page, with maps if it has two dimensions."""
    captions = {
        "estimate": "The posterior median in each cell.",
        "predictive": "The level to design for, with the uncertainty folded in.",
        "lower": f"The lower end of the {levels.attrs['prob'] * 100:g}% interval.",
        "upper": "Its upper end.",
    }
    if "change_a_decade" in levels:
        captions["change_a_decade"] = "The posterior median of the trend."
    maps = captions if has_map(levels) else {}
    page = _template("grid").render(
        name=levels.attrs["name"] or "Data",
        subject="return levels on a grid",
        lead=grid_lead(levels),
        doubts=grid_doubts(levels),
        taken=grid_notes(levels),
        notes=[levels.attrs["notes"]] if levels.attrs["notes"] else [],
        pictures={
            k: picture(partial(plot.level_map, column=k), levels, v) for k, v in maps.items()
        },
    )
    write_atomically(path, page)


def write_durations(table: pd.DataFrame, prob: float, path: Path) -> None:
    """The table of `zbayes.depth_duration`, and its plots, as such a page."""
    caption = "The total over each duration that is exceeded once in each period, on average."
    page = _template("durations").render(
        table=table,
        lead=durations_lead(table, prob),
        halves=duration_tables(table, prob),
        name=table.attrs["name"] or "Data",
        subject="depth by duration",
        percent=f"{prob * 100:g}%",
        pictures={
            "depth_duration": picture(plot.depth_duration, table, caption),
            "intensity_duration": picture(
                partial(plot.depth_duration, intensity=True), table, "The same totals, per hour."
            ),
        },
    )
    write_atomically(path, page)
