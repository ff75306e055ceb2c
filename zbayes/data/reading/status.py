"""Which rows of a status column are events."""

from __future__ import annotations

import numpy as np

from zbayes._advice import option
from zbayes.data.reading.cells import Kind, scan
from zbayes.data.reading.notes import Finding, Log, quote_all
from zbayes.data.reading.options import Options, name_key
from zbayes.data.reading.table import Column
from zbayes.data.reading.vocabulary import (
    ABSENT,
    CENSORED_WORDS,
    EVENT_WORDS,
    FALSE_WORDS,
    INVERTED_STATUS,
    MISSING,
    MISSING_CODES,
    TRUE_WORDS,
)

_TWO_STATES = TRUE_WORDS | FALSE_WORDS


def status_code(cell: str) -> str:
    """One spelling for ``1``, ``1.0`` and ``1,0``, and for each word in any case."""
    kind, point, comma = scan(cell)
    if kind != Kind.NUMBER:
        return name_key(cell).rstrip(".") if cell[:1].isalpha() else cell.casefold()
    return f"{comma if np.isnan(point) or cell.endswith(',000') else point:.15g}"


def read_status(
    column: Column, usable: np.ndarray, options: Options, log: Log
) -> tuple[np.ndarray, list[Finding]]:
    """1 for an event, 0 for right censoring and NaN for neither, with the cells not understood."""
    codes = [status_code(cell) for cell in column.distinct]
    dated = np.array([scan(cell)[0] == Kind.DATE for cell in column.distinct])
    if not options.event_values and dated.any() and set(np.array(codes)[~dated]) <= ABSENT:
        log.note(f"In {column.label}, a date is an event and a blank is right-censored.")
        return dated[column.codes].astype(float), []
    chosen = {status_code(value) for value in options.event_values}
    listed = {status_code(mark) for mark in options.missing} - {"0", "1"}
    unknown = (
        {status_code(mark) for mark in MISSING - {"none"}}
        | {"-", "--", "---"}
        | {f"{code:g}" for code in MISSING_CODES}
    )
    absent = (listed | unknown | ({"m"} if set(codes) & _TWO_STATES - {"f"} else set())) - chosen
    found = set(codes) - absent
    # Some tables flag one state and leave the other blank.
    if len(found) == 1 and "" not in listed and np.any(column.cells[usable] == ""):
        found.add("")

    def spelled(which: set[str]) -> str:
        pairs = zip(column.distinct, codes, strict=True)
        return quote_all(sorted(cell for cell, code in pairs if code in which), 6) or "none"

    if chosen:
        events, censored = found & chosen, found - chosen
        if not events:
            raise ValueError(
                f"{column.label} never holds {quote_all(options.event_values)}. "
                f"Give {option('event_value')} one of {spelled(found)}."
            )
    else:
        events, censored = _meanings(column, found, spelled(found))
    sides = {code for code in censored if code.startswith(("left", "interval"))}
    censored -= sides
    (log.doubt if chosen and (len(censored) > 1 or "" in censored) else log.note)(
        f"In {column.label}, events are {spelled(events)} "
        f"and right-censored rows are {spelled(censored)}."
    )
    meaning = dict.fromkeys(events, 1.0) | dict.fromkeys(censored, 0.0)
    flags = np.array([meaning.get(code, np.nan) for code in codes])
    unclear = np.isnan(flags) & np.array([code in found for code in codes])
    fault = Finding(
        "fault",
        unclear[column.codes],
        f"{column.label} means neither an event nor right censoring in {{cells}}",
        column.cells,
        f"Correct them, or use {option('missing')}, {option('event_value')}, or {option('upper')} "
        "for other kinds of censoring.",
    )
    return flags[column.codes], [fault]


def _meanings(column: Column, found: set[str], shown: str) -> tuple[set[str], set[str]]:
    """The codes for events and for censoring, where the column leaves no doubt."""
    two_state = found & _TWO_STATES - {"f"}
    worded = found & (EVENT_WORDS | CENSORED_WORDS) - {"f"}
    numbered = any(scan(code)[0] == Kind.NUMBER for code in found - _TWO_STATES)
    why = "which does not show which rows are events"
    if not found:
        return set(), set()
    if "" not in found and not numbered:
        if worded and not two_state:
            return found & EVENT_WORDS, found & CENSORED_WORDS
        if two_state and not worded and ("f" not in found or "t" in found):
            if not INVERTED_STATUS.search(column.name):
                return found & TRUE_WORDS, found & FALSE_WORDS
            why = "and its name suggests that yes or 1 may mean censored"
    raise ValueError(
        f"{column.label} holds {shown}, {why}. Give {option('event_value')} the value that means "
        "an event."
    )
