"""An analysis as text for a terminal."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from zbayes._advice import call_of
from zbayes._messages import counted, printable
from zbayes.report._causes import (
    cause_account,
    cause_counts,
    cause_tables,
    causes_assumed,
    causes_lead,
)
from zbayes.report._grid import grid_doubts, grid_lead
from zbayes.report._lead import durations_lead, lead
from zbayes.report._numbers import as_words
from zbayes.report._tables import (
    answer_tables,
    asked_tables,
    classical_doubts,
    compared,
    duration_tables,
    ranking_in_words,
    side_by_side,
    table_notes,
    titled,
)
from zbayes.workflows.analysis.framing import framing
from zbayes.workflows.analysis.result import Analysis
from zbayes.workflows.causes.result import Causes

if TYPE_CHECKING:
    import xarray as xr

_SCREEN = 35
"""Lines."""


def _paragraph(text: str, first: str = "", rest: str = "") -> str:
    return textwrap.fill(printable(text), 100, initial_indent=first, subsequent_indent=rest)


def _bullets(title: str, items: list[str]) -> list[str]:
    return ["", title, *(_paragraph(item, "- ", "  ") for item in items)] if items else []


def _heading(result: Analysis) -> list[str]:
    framed = framing(result)
    rows = counted(result.n, framed.noun)
    return [
        printable(f"{result.data.label or 'Data'}: {rows}, {framed.taken_as}"),
        _paragraph(lead(result, asked_tables(result))),
    ]


def _tables(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    return [f"\n{title}\n{table.to_string(index=False)}" for title, table in tables.items()]


def _within(room: int, parts: list[str], what: str) -> list[str]:
    """The lines of as many whole `parts` as have room, and of as much of the first as has."""
    lines = [part.split("\n") for part in parts]
    if sum(map(len, lines)) <= room:
        return [line for part in lines for line in part]
    kept = max(int(np.sum(np.cumsum([len(part) for part in lines]) < room)), 1)
    more = f"({counted(len(parts) - kept, what)} more.)" if kept < len(parts) else "(It goes on.)"
    return [*[line for part in lines[:kept] for line in part][: room - 1], more]


def _weibull(result: Analysis) -> list[str]:
    if (table := result.lifetimes.get("weibull")) is None:
        return []
    shape, life = as_words(table)["estimate"]
    start = "Among the units that can fail, the" if result.options.cure else "The"
    # With covariates, the life is that of the first case asked about.
    rest = "" if result.options.covariates else f" and a characteristic life of {life}"
    return [f"{start} Weibull alone has a shape of {shape}{rest}."]


def _on_one_screen(
    heading: list[str], tables: list[str], warnings: list[str], basis: list[str], rest: str
) -> str:
    """The answer, its tables, the doubts and what was assumed, and where the `rest` is."""
    heading = "\n".join(heading).split("\n")
    closing = f"{rest} are in {call_of('summary')}."
    assumed = ["", *_within(8, [_paragraph(" ".join(basis))], "paragraph"), closing]
    room = _SCREEN - len(heading) - len(assumed)
    doubts = [_paragraph(doubt, "- ", "  ") for doubt in warnings]
    if doubts:  # They may take all but the room of one small table.
        doubts = ["", "What to doubt", *_within(room - 9, doubts, "doubt")]
    return "\n".join([*heading, *_within(room - len(doubts), tables, "table"), *doubts, *assumed])


def as_brief(result: Analysis) -> str:
    framed, tables = framing(result), _tables(titled(asked_tables(result), result.prob))
    basis = [
        *framed.span,
        *result.accounts,
        *framed.assumed,
        *framed.extrapolated,
        *_weibull(result),
    ]
    rest = "The other tables, the ranking and the notes"
    return _on_one_screen(_heading(result), tables, result.warnings, basis, rest)


def as_text(result: Analysis) -> str:
    framed, thresholds = framing(result), result.thresholds
    assumed, shown = framed.assumed, ["weight", "log_evidence", "elpd_loo", "elpd_diff", "dse"]
    ranking = ranking_in_words(result)[[*shown, *compared(result)]].rename_axis(None)
    both_ways = side_by_side(result).drop(columns="status").rename_axis([None, None])
    moves = []
    if thresholds is not None:
        title = (
            f"The {max(result.periods):,g}-year level as fitted, and with storms chosen otherwise"
        )
        moves = ["", title, as_words(thresholds).to_string(index=False)]
    return "\n".join(
        [
            *_heading(result),
            _paragraph(" ".join([*framed.span, *assumed])),
            *_tables(answer_tables(result)),
            *map(_paragraph, table_notes(result)),
            *_bullets("What to doubt", result.warnings),
            *moves,
            "",
            _paragraph(" ".join(result.findings)),
            "",
            ranking.to_string(),
            "",
            f"{result.family} alone: the posterior beside maximum likelihood",
            as_words(both_ways).to_string(),
            *(_paragraph(doubt) for doubt in classical_doubts(result)),
            *_bullets(
                "Notes",
                [note for note in result.notes if note not in (*assumed, *result.data.derivation)],
            ),
        ]
    )


def _causes_heading(result: Causes) -> list[str]:
    name = result.data.label or "Data"
    return [_paragraph(f"{name}: {cause_counts(result)}"), _paragraph(causes_lead(result))]


def causes_in_brief(result: Causes) -> str:
    rest = "The gain from removing each cause, and each one's own fit,"
    tables = _tables(cause_tables(result))
    return _on_one_screen(
        _causes_heading(result), tables, result.warnings, causes_assumed(result), rest
    )


def causes_as_text(result: Causes) -> str:
    accounts = [f"{cause}: {cause_account(one)}" for cause, one in result.causes.items()]
    return "\n".join(
        [
            *_causes_heading(result),
            *_tables(cause_tables(result, with_gains=True)),
            *_bullets("What to doubt", result.warnings),
            *_bullets("Each cause alone", accounts),
            *_bullets("Notes", result.notes),
        ]
    )


def grid_as_text(levels: xr.Dataset) -> str:
    return "\n".join(
        [_paragraph(grid_lead(levels)), *_bullets("What to doubt", grid_doubts(levels))]
    )


def durations_as_text(table: pd.DataFrame, prob: float, full: bool) -> str:
    """The table of `depth_duration`, likewise. It is cut only if it would overflow a screen."""
    heading = [
        _paragraph(f"{table.attrs['name'] or 'Data'}: depth by duration and period"),
        _paragraph(durations_lead(table, prob)),
    ]
    tables = _tables(duration_tables(table, prob))
    doubts, notes = table.attrs["warnings"], table.attrs["notes"]
    whole = "\n".join(
        [*heading, *tables, *_bullets("What to doubt", doubts), *_bullets("Notes", notes)]
    )
    if full or whole.count("\n") < _SCREEN:
        return whole
    return _on_one_screen(heading, tables, doubts, notes, "All the tables, doubts and notes")
