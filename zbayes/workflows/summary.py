"""An analysis as text for a terminal."""

from __future__ import annotations

import textwrap

import pandas as pd

from zbayes._messages import counted, figures, printable
from zbayes.data.container import Storms
from zbayes.likelihood.questions import level_name, life_name
from zbayes.workflows.analysis.average import Average
from zbayes.workflows.analysis.findings import assumptions, classical_doubts
from zbayes.workflows.planning.dated import span


def with_covariates(result: Average, table: pd.DataFrame) -> pd.DataFrame:
    """A table of answers with its index as columns, after the covariates that each row is for."""
    flat, where = table.reset_index().drop(columns="at", errors="ignore"), result.where()
    if where is None:
        return flat
    where = where.loc[where.index.repeat(len(flat) // len(where))].reset_index(drop=True)
    return where.join(flat, lsuffix=" (covariate)")


def answer_tables(result: Average) -> dict[str, pd.DataFrame]:
    """The answers as people read them, by title, the chief one first."""
    interval, found = f"{result.prob * 100:g}% interval", {}
    titles = {
        "lives": f"B-lives: the age by which a share has failed (median, {interval}, predictive)",
        "failing": f"Share failed by each time (median, {interval})",
        "mean_life": f"Mean life: lived up to an age, and in all (median, {interval})",
        "forecast": f"Failures to come among the units running (mean, predictive {interval})",
        "weibull": f"The Weibull alone (median, {interval})",
    }
    for name, table in result.lifetimes.items():
        fleet_wide = name in ("forecast", "weibull")
        flat = table.reset_index() if fleet_wide else with_covariates(result, table)
        if name == "lives":
            flat = flat.assign(probability=flat["probability"].map(life_name))
        found[titles[name]] = flat.rename(columns={"probability": "life"})
    if result.shows_levels:
        title = f"Return levels (median, {interval}, posterior predictive)"
        found[title] = with_covariates(result, result.return_levels)
    return found


def compared(result: Average) -> dict[str, str]:
    """The quantities on which families and methods are compared, each with its name in words."""
    lives = {name: f"{name} life" for name in result.ranking.filter(regex="^B")}
    levels = {level_name(period): f"{period:g}-year level" for period in result.periods}
    return lives | (levels if result.shows_levels else {})


def side_by_side(result: Average) -> pd.DataFrame:
    """`Analysis.classical` without the levels that nobody asked for."""
    quantity = result.classical.index.get_level_values("quantity")
    return result.classical[result.shows_levels | ~quantity.str.startswith("level_")]


def _paragraph(text: str, first: str = "", rest: str = "") -> str:
    return textwrap.fill(printable(text), 100, initial_indent=first, subsequent_indent=rest)


def _bullets(title: str, items: list[str]) -> list[str]:
    return ["", title, *(_paragraph(item, "- ", "  ") for item in items)] if items else []


def as_text(result: Average, findings: list[str], thresholds: pd.DataFrame | None) -> str:
    assumed, shown = assumptions(result), ["weight", "log_evidence", "elpd_loo", "elpd_diff", "dse"]
    ranking = result.ranking[[*shown, *compared(result)]].rename_axis(None)
    both_ways = side_by_side(result).drop(columns="status").rename_axis([None, None])
    answers = [
        f"\n{title}\n{table.to_string(index=False, float_format=figures)}"
        for title, table in answer_tables(result).items()
    ]
    noun, moves = "storm" if isinstance(result.data, Storms) else "observation", []
    if thresholds is not None:
        title = (
            f"The {max(result.periods):g}-year level as fitted, and with storms chosen otherwise"
        )
        moves = ["", title, thresholds.to_string(index=False, float_format=figures)]
    return "\n".join(
        [
            _paragraph(f"{result.data.name or 'Data'}: {counted(result.n, noun)}"),
            _paragraph(" ".join([*span(result.data), *assumed])),
            *answers,
            *_bullets("What to doubt", result.warnings),
            *moves,
            "",
            _paragraph(" ".join(findings)),
            "",
            ranking.to_string(
                formatters=dict.fromkeys(shown, "{:.2f}".format), float_format=figures
            ),
            "",
            f"{result.family} alone: the posterior beside maximum likelihood",
            both_ways.to_string(float_format=figures),
            *(_paragraph(doubt) for doubt in classical_doubts(result)),
            *_bullets(
                "Notes",
                [note for note in result.notes if note not in (*assumed, *result.data.derivation)],
            ),
        ]
    )


def durations_as_text(table: pd.DataFrame, prob: float) -> str:
    """For the table of `depth_duration`."""
    return "\n".join(
        [
            _paragraph(f"{table.attrs['name'] or 'Data'}: depth by duration and period"),
            f"(median, {prob * 100:g}% interval, posterior predictive)",
            table.reset_index().to_string(index=False, float_format=figures),
            *_bullets("What to doubt", table.attrs["warnings"]),
            *_bullets("Notes", table.attrs["notes"]),
        ]
    )
