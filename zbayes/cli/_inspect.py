"""``zbayes inspect``: what a file was taken for, and the command that analyses it."""

from __future__ import annotations

import json
import shlex
import sys
import textwrap
from argparse import Namespace
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from zbayes._advice import Doubt, Option
from zbayes._messages import counted, listing, printable
from zbayes.cli._arguments import READER_OPTIONS
from zbayes.cli._spelling import as_flag
from zbayes.cli._terminal import write
from zbayes.data.calendar import gaps_in
from zbayes.data.model_calendars import IN_WORDS, ModelCalendar
from zbayes.data.reading.api import Reading, open_file
from zbayes.data.reading.cells import Kind
from zbayes.data.reading.notes import Log, quote_all, quoted
from zbayes.data.reading.quantities import read_quantities
from zbayes.data.reading.timing import read_timing
from zbayes.data.reading.unused import Hint, count_hint, end_options, status_hint
from zbayes.data.reading.vocabulary import BOUNDS
from zbayes.data.steps import in_words, regular_step

Flags = dict[str, Any]
_MOST_SHOWN, _MOST_COMMANDS, _WIDTH = 5, 12, 100
_MOST_REREAD = 5000
"""The rows that may be read again, to try the command for each column that could be meant."""
_ROLES = {
    "column": "the observations",
    "event": "the status",
    "cause": "the causes of failure",
    "count": "the counts",
    "upper": "the upper ends",
    "lower": "the lower ends",
    "entry": "the ages at entry",
    "by": "telling series apart",
    "where": "choosing rows",
    "start": "the start of each life",
    "end": "the end of each life",
    "until": "the close of the record",
}
_PARTS = {"date": "the dates", "yearday": "the day of the year"}
_SUSPECTED = {"event": "the status", "count": "the counts", "where": "a flag on the values"}


def run(flags: Namespace) -> None:
    given = {name: getattr(flags, name) for name in (*READER_OPTIONS, "by")}
    given = {name: value for name, value in given.items() if value is not None}
    reading, refusal = _opened(flags.file, given), None
    if "column" in reading.choice.roles:
        try:
            reading.series()
        except ValueError as error:
            refusal = error
    is_read = "column" in reading.choice.roles and refusal is None
    # With --by, dates are meant to repeat.
    doubts = [doubt for doubt in reading.log.doubts if not (flags.by and "by" in _remedy(doubt))]
    time, calendar = _times(reading, is_read)
    found = {
        "file": flags.file,
        "rows": len(reading.table.rows),
        "notes": [note for note in reading.log.notes if note not in reading.log.doubts],
        "columns": _columns(reading, is_read),
        "span": None if time is None else _span(time, calendar),
        "gaps": None if time is None else _gaps(time, calendar),
        "largest": _largest(reading) if is_read else [],
        "doubts": doubts,
        "next": [] if refusal else _commands(flags.file, given, reading, doubts),
    }
    write(sys.stdout, (json.dumps(found, indent=2) if flags.json else _as_text(found)) + "\n")
    if refusal:
        raise refusal


def _opened(file: str, given: Flags) -> Reading:
    return open_file(file, **given)


def _remedy(doubt: str) -> Flags:
    return dict(doubt.remedy) if isinstance(doubt, Doubt) else {}


def _columns(reading: Reading, is_read: bool) -> list[dict[str, str]]:
    choice, observations = reading.choice, reading.observations if is_read else None
    uses = dict.fromkeys(choice.candidates, "could be the observations")
    parts = {i: _PARTS.get(part, f"the {part}") for part, i in choice.calendar.items()}
    if observations is None:
        uses |= parts
    else:
        dating = observations.timing.layout.values() if observations.timing else ()
        uses |= {i: what if i in dating else f"not used: {what}?" for i, what in parts.items()}
        for i, role in observations.overlooked.items():
            uses[i] = f"not used: {_SUSPECTED.get(role) or _ROLES[role]}?"
    uses |= {i: _ROLES[role] for i, role in choice.others.items() if role in _ROLES}
    uses |= {i: _ROLES[role] for role, i in choice.roles.items()}
    return [
        {"name": name, "taken_for": uses.get(i, "not used"), "holds": _holds(reading, i)}
        for i, name in enumerate(reading.table.names)
    ]


def _holds(reading: Reading, position: int) -> str:
    column = reading.table.column(position)
    kinds = list(dict.fromkeys(filter(None, column.distinct)))
    if not kinds:
        return "nothing"
    if position == reading.choice.calendar.get("date"):
        return f"{quoted(kinds[0], 25)} to {quoted(kinds[-1], 25)}"
    read = read_quantities(reading.table, position, reading.options)
    numbers, words = read.values[~np.isnan(read.values)], read.are(Kind.TEXT, Kind.DATE).sum()
    if len(kinds) <= 3 or len(numbers) <= words:
        said = [quote_all((kind[:25] for kind in kinds), 3)]
    else:
        said = [f"{numbers.min():.10g} to {numbers.max():.10g}"]
        if words:
            said.append(f"{words:,} not numbers")
    if absent := read.missing.sum():
        said.append(f"{absent:,} missing")
    return "; ".join(said)


def _times(reading: Reading, is_read: bool) -> tuple[pd.DatetimeIndex | None, ModelCalendar | None]:
    """The distinct times of the values, or of the rows while no column is chosen."""
    timing = reading.observations.timing if is_read else None
    if not is_read and reading.choice.calendar and reading.options.time != []:
        with suppress(ValueError):  # The doubt is told once there are values to date.
            timing = read_timing(reading.table, reading.choice.calendar, reading.options, Log())
    if timing is None or timing.time.isna().all():
        return None, None
    time = timing.time
    if is_read:
        rows, read = np.flatnonzero(reading.observations.usable), range(len(reading.table.names))
        time = timing.of_series(rows, set(read), Log())
    return time.dropna().unique().sort_values(), timing.calendar


def _moment(time: pd.Timestamp) -> str:
    return time.isoformat(" ", "minutes").removesuffix(" 00:00")


def _span(time: pd.DatetimeIndex, calendar: ModelCalendar | None) -> dict[str, Any]:
    step = _step(time)
    return {
        "first": _moment(time[0]),
        "last": _moment(time[-1]),
        "step": step and (f"1 {step}" if isinstance(step, str) else in_words(step)),
        "calendar": calendar,
    }


def _step(time: pd.DatetimeIndex) -> pd.Timedelta | str | None:
    yearly = len(time) > 2 and time.year.is_unique and time.month.nunique() == 1
    return "year" if yearly else regular_step(time)


def _gaps(time: pd.DatetimeIndex, calendar: ModelCalendar | None) -> dict[str, Any] | None:
    if (step := _step(time)) is None:
        return None
    lengths = gaps_in(time, step, calendar)
    longest = [i for i in np.argsort(-lengths, kind="stable")[:_MOST_SHOWN] if lengths[i]]
    return {
        "missing": int(lengths.sum()),
        "steps": int(lengths.sum()) + len(time),
        "longest": [
            {"after": _moment(time[i]), "before": _moment(time[i + 1]), "steps": int(lengths[i])}
            for i in longest
        ],
    }


def _largest(reading: Reading) -> list[dict[str, Any]]:
    read = reading.observations
    values = np.where(np.isfinite(read.upper), read.upper, read.lower)
    rows = np.flatnonzero(read.usable)
    return [
        {
            "value": float(values[row]),
            "running": bool(np.isinf(read.upper[row])),
            "time": read.timing and _moment(read.timing.time[row]),
            "line": int(reading.table.lines[row]),
        }
        for row in rows[np.argsort(-values[rows], kind="stable")[:_MOST_SHOWN]]
    ]


def _commands(file: str, given: Flags, reading: Reading, doubts: list[str]) -> list[dict[str, str]]:
    """What to run next, and when. A flag is added only if the file reads with it."""
    table, choice = reading.table, reading.choice

    def command(when: str, flags: Flags, verb: str = "analyze") -> dict[str, str]:
        name = f"./{file}" if file.startswith("-") else file
        words = [as_flag(Option(option, value)) for option, value in flags.items()]
        return {"when": when, "command": " ".join(["zbayes", verb, shlex.quote(name), *words])}

    if "column" not in choice.roles:
        commands = []
        ends = [i for i in choice.candidates if BOUNDS["upper"].fullmatch(table.header[i])]
        offered = [i for i in choice.candidates if i not in ends] or ends
        for i in offered[:_MOST_COMMANDS]:
            flags, when = {**given, "column": table.names[i]}, "For one of the columns"
            if not _is_sound(reading, i):
                commands.append(command(when, flags, "inspect"))
            elif len(table.rows) * len(offered) > _MOST_REREAD:
                commands.append(command(when, flags))
            elif not _reads(file, flags):
                commands.append(command(when, flags, "inspect"))
            else:  # A status or a count belongs in the command, whichever column is meant.
                commands += _reread(file, flags, when)
        return commands
    if not (table.stacked or reading.options.start):
        given = {"column": table.names[choice.roles["column"]], **given}
    for doubt in doubts:
        given |= _remedy(doubt)
    hints = {"event": status_hint, "count": count_hint}
    overlooked = reading.observations.overlooked
    guesses = []
    # The ends come first, as a status may need them.
    for i in sorted(overlooked, key=lambda i: overlooked[i] in hints):
        role, name = overlooked[i], table.names[i]
        if role == "where":
            continue
        alone = list(overlooked.values()).count(role) == 1
        named = role in BOUNDS and BOUNDS[role].fullmatch(name)
        plain = alone and (named or (role in hints and hints[role](table, i) == Hint.CLEAR))
        if plain and _reads(file, given | {role: name}):
            given |= {role: name}
        else:
            guesses.append((role, name))
    commands = []
    for role, name in guesses[:_MOST_COMMANDS]:
        when = f"If {quoted(name)} is {_ROLES[role]}"
        flags = given | end_options(role, name, table.names[choice.roles["column"]])
        if role in ("lower", "upper") and _reads(file, flags):
            commands += _reread(file, flags, when)
        elif _reads(file, flags):
            commands.append(command(when, flags))
        elif role == "event":
            codes = list(dict.fromkeys(table.column(table.find(name, role)).distinct))
            # Beside blanks, which are still running, every code is a cause of failure.
            choices = [[*filter(None, codes)]] if "" in codes else [[code] for code in codes[:4]]
            if "" in codes and len(codes) > 2 and _reads(file, causes := given | {"cause": name}):
                commands.append(command(f"If {quoted(name)} says why each unit failed", causes))
            for values in choices:
                if _reads(file, coded := flags | {"event_value": values}):
                    commands.append(command(f"{when}, with {quote_all(values)} for failed", coded))
    if reading.observations.unread_dates and _reads(file, given | {"dayfirst": True}, dated=True):
        return [
            command("If the day comes first", given | {"dayfirst": True}),
            command("If the month comes first", given | {"dayfirst": False}),
        ]
    return [*commands, command("Otherwise" if commands else "", given)]


def _reread(file: str, flags: Flags, when: str) -> list[dict[str, str]]:
    """The commands for the file as it reads with `flags`."""
    (reading := _opened(file, flags)).series()
    steps = _commands(file, flags, reading, reading.log.doubts)
    return [step | {"when": step["when"] or when} for step in steps]


def _is_sound(reading: Reading, position: int) -> bool:
    """Whether a column would be read as it stands."""
    read = read_quantities(reading.table, position, reading.options)
    negative = (read.values < 0).any() and not reading.options.allow_negative
    faulty = any(finding.level == "fault" and finding.mask.any() for finding in read.findings)
    return not (negative or faulty or np.isinf(read.values).any())


def _reads(file: str, flags: Flags, dated: bool = False) -> bool:
    try:
        return _opened(file, flags).series().time is not None or not dated
    except ValueError:
        return False


def _wrapped(text: str, first: str = "") -> str:
    return textwrap.fill(
        text,
        _WIDTH,
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_on_hyphens=False,
    )


def _span_as_text(span: dict[str, Any] | None, gaps: dict[str, Any] | None) -> list[str]:
    if span is None:
        return ["Span: no dates."]
    step = f"in steps of {span['step']}" if span["step"] else "with no regular step"
    calendar = f", on a calendar with {IN_WORDS[span['calendar']]}" if span["calendar"] else ""
    lines = [f"Span: {span['first']} to {span['last']}, {step}{calendar}."]
    if gaps is not None and not gaps["missing"]:
        lines.append("Gaps: none.")
    elif gaps is not None:
        lines.append(f"Gaps: {gaps['missing']:,} of {gaps['steps']:,} steps are missing. Longest:")
        for gap in gaps["longest"]:
            between = f"between {gap['after']} and {gap['before']}"
            lines.append(f"  {counted(gap['steps'], 'step')} {between}")
    return lines


def _as_text(found: dict[str, Any]) -> str:
    title = printable(f"{found['file']}: {counted(found['rows'], 'row')}")
    rows = [("Column", "Taken for", "Holds"), *(tuple(one.values()) for one in found["columns"])]
    name_width, use_width = (min(max(len(row[i]) for row in rows), 40) for i in (0, 1))
    sections = [
        [title, _wrapped(" ".join(found["notes"]))],
        [f"{name:{name_width}}  {use:{use_width}}  {holds}" for name, use, holds in rows],
        _span_as_text(found["span"], found["gaps"]),
    ]
    if found["largest"]:
        sections.append(["Largest values"])
        for one in found["largest"]:
            value = f"{one['value']:.10g}{'+' if one['running'] else ''}"
            place = listing(filter(None, [one["time"], f"line {one['line']}"]))
            sections[-1].append(f"  {value:>10}  {place}")
    if found["doubts"]:
        sections.append(["What to doubt", *(_wrapped(one, "- ") for one in found["doubts"])])
    if found["next"]:
        lines, last = ["Next"], ""
        for one in found["next"]:
            if one["when"] != last:
                lines.append(f"  # {(last := one['when'])}:")
            lines.append(f"  {printable(one['command'])}")
        sections.append(lines)
    return "\n\n".join("\n".join(lines) for lines in sections)
