"""An analysis as text for a terminal."""

from __future__ import annotations

import textwrap

import pandas as pd

from zbayes._messages import counted, figures, printable
from zbayes.report._tables import answer_tables, classical_doubts, compared, side_by_side
from zbayes.workflows.analysis.framing import framing
from zbayes.workflows.analysis.result import Analysis
from zbayes.workflows.durations.depth import depths_and_intensities


def _paragraph(text: str, first: str = "", rest: str = "") -> str:
    return textwrap.fill(printable(text), 100, initial_indent=first, subsequent_indent=rest)


def _bullets(title: str, items: list[str]) -> list[str]:
    return ["", title, *(_paragraph(item, "- ", "  ") for item in items)] if items else []


def as_text(result: Analysis) -> str:
    framed, thresholds = framing(result), result.thresholds
    assumed, shown = framed.assumed, ["weight", "log_evidence", "elpd_loo", "elpd_diff", "dse"]
    ranking = result.ranking[[*shown, *compared(result)]].rename_axis(None)
    both_ways = side_by_side(result).drop(columns="status").rename_axis([None, None])
    answers = [
        f"\n{title}\n{table.to_string(index=False, float_format=figures)}"
        for title, table in answer_tables(result).items()
    ]
    rows, moves = counted(result.n, framed.noun), []
    if thresholds is not None:
        title = (
            f"The {max(result.periods):g}-year level as fitted, and with storms chosen otherwise"
        )
        moves = ["", title, thresholds.to_string(index=False, float_format=figures)]
    return "\n".join(
        [
            printable(f"{result.data.label or 'Data'}: {rows}, {framed.taken_as}"),
            _paragraph(" ".join([*framed.span, *assumed])),
            *answers,
            *_bullets("What to doubt", result.warnings),
            *moves,
            "",
            _paragraph(" ".join(result.findings)),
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
    """The table of `depth_duration`, likewise."""
    halves = [
        f"\n{title} (median, {prob * 100:g}% interval, posterior predictive)\n"
        + half.reset_index().to_string(index=False, float_format=figures)
        for title, half in depths_and_intensities(table).items()
    ]
    return "\n".join(
        [
            _paragraph(f"{table.attrs['name'] or 'Data'}: depth by duration and period"),
            *halves,
            *_bullets("What to doubt", table.attrs["warnings"]),
            *_bullets("Notes", table.attrs["notes"]),
        ]
    )
