"""What each row of a status column says."""

import numpy as np

from zbayes._advice import option
from zbayes.data.reading import vocabulary as words
from zbayes.data.reading.cells import Kind, is_number, scan
from zbayes.data.reading.notes import Finding, Log, quote_all
from zbayes.data.reading.options import Options, name_key
from zbayes.data.reading.table import Column

_TWO_STATES = words.TRUE_WORDS | words.FALSE_WORDS


def status_code(cell: str) -> str:
    """One spelling for ``1``, ``1.0`` and ``1,0``, and for each word in any case."""
    kind, point, comma = scan(cell)
    if kind != Kind.NUMBER:
        return name_key(cell).rstrip(".") if cell[:1].isalpha() else cell.casefold()
    return f"{comma if np.isnan(point) or cell.endswith(',000') else point:.15g}"


def rows_with(column: Column, values: list[str]) -> np.ndarray:
    """The rows that ``where=`` keeps."""
    wanted = set(map(status_code, values))
    kept = np.array([status_code(cell) in wanted for cell in column.distinct])[column.codes]
    if not kept.any():
        choices = f"{option('where')} one of {quote_all(column.distinct, 12)}"
        raise ValueError(f"No row has {quote_all(values)} in {column.label}. Give {choices}.")
    return kept


def read_status(
    column: Column, usable: np.ndarray, options: Options, log: Log
) -> tuple[np.ndarray, list[Finding]]:
    """Each row as "event", "right", "left", "interval" or "", and the cells that are unclear."""
    codes = np.array([status_code(cell) for cell in column.distinct], object)

    def rows(which: set[str]) -> np.ndarray:
        return np.array([code in which for code in codes])[column.codes]

    def spelled(which: set[str]) -> str:
        return quote_all(sorted(set(column.cells[rows(which)])), 6) or "none"

    dates = {code for code in codes if scan(code)[0] == Kind.DATE}
    if not options.events and dates and set(codes) - dates <= words.ABSENT:
        log.note(f"In {column.label}, a date is an event and a blank is right-censored.")
        return np.where(rows(dates), "event", "right"), []
    chosen = set(map(status_code, options.events))
    listed = set(map(status_code, options.missing)) - {"0", "1"}
    marks = (*words.MISSING, *map(str, words.MISSING_CODES), "-", "--", "---")
    absent = listed | (set(map(status_code, marks)) - {"none"})
    if set(codes) & _TWO_STATES - {"f"}:
        absent.add("m")
    found = set(codes) - (absent - chosen)
    # Some tables flag one state and leave the other blank; others leave the cause blank.
    blanks = np.mean(column.cells[usable] == "") if usable.any() and "" not in listed else 0
    causes = found.isdisjoint(words.STATUS_WORDS | _TWO_STATES) and not any(map(is_number, found))
    if blanks and (len(found) == 1 or (chosen and causes and (chosen >= found or blanks > 0.1))):
        found.add("")
    for name, given in (("event_value", options.events), ("left_value", options.lefts)):
        if given and found.isdisjoint(map(status_code, given)):
            never = f"{column.label} never holds {quote_all(given)}"
            raise ValueError(f"{never}. Give {option(name)} one of {spelled(found)}.")
    left, interval = _sides(found, chosen, "upper" in options.roles)
    if stated := set(map(status_code, options.lefts)):
        left, interval = stated, interval - stated
    rest = found - left - interval
    told = rest & chosen, rest - chosen
    events, right = told if chosen else _meanings(column, rest, spelled(rest))
    if words.LEFT_CENSORED.fullmatch(column.name):  # a flag for values below a limit
        left, right = left | right, set()
    sides = {"right": right, "left": left, "interval": interval}
    said = [f"{side}-censored rows are {spelled(own)}" for side, own in sides.items() if own]
    # On its own, "left" may be a patient who left the trial, and a number may be anything.
    lone = left == {"left"} and not interval and not any(map(words.RIGHT.fullmatch, right))
    guessed = not stated and (lone or (left | interval) & {"-1", "2", "3"})
    way = " If not, write 'right', 'left' or 'interval' in their place." if guessed else ""
    # These are right-censored only for want of another meaning. Of 1 and 2, the other one is.
    unknown = right - _running(right) - _TWO_STATES - {"", "2" if len(found) == 2 else ""}
    if unknown and not stated:
        way += f" If some are left-censored, give {option('left_value')} one of {spelled(unknown)}."
    tell = log.doubt if way or (chosen and ("" in right or len(right) > 1)) else log.note
    tell(f"In {column.label}, {' and '.join([f'events are {spelled(events)}', *said])}.{way}")
    what = f"{column.label} means neither an event nor censoring in {{cells}}"
    advice = f"Correct them, or give {option('event_value')} the values that mean an event."
    fault = Finding("fault", rows(rest - events - right - left), what, column.cells, advice)
    return np.select([*map(rows, [events, *sides.values()])], ["event", *sides], ""), [fault]


def _running(codes: set[str]) -> set[str]:
    return {code for code in codes if code in words.CENSORED_WORDS or words.RIGHT.fullmatch(code)}


def _sides(found: set[str], chosen: set[str], two_ends: bool) -> tuple[set[str], set[str]]:
    """The codes for left and for interval censoring, which `event_value` cannot overrule."""
    if chosen in ({"0"}, {"1"}) and {"-1", "0", "1"} <= found <= {"-1", "0", "1", "2"}:
        return {"-1"}, found & {"2"} if two_ends else set()  # as in MATLAB and SurPyval
    if two_ends and chosen == {"1"} and {"3"} <= found <= {"0", "1", "2", "3"}:
        return found & {"2"}, {"3"}  # as in R
    left, interval = (set(filter(side.fullmatch, found)) for side in (words.LEFT, words.INTERVAL))
    others = found - left - interval
    if not others <= words.STATUS_WORDS | {"e"}:  # Among other names, L and I are names too.
        left, interval = left - {"l", "lc"}, interval - {"i", "ic"}
    if left == {"left"} and chosen == left and not interval and "right" not in others:
        return set(), set()  # The event is that someone left.
    return left, interval


def _meanings(column: Column, found: set[str], shown: str) -> tuple[set[str], set[str]]:
    """The codes for events and for right censoring, where the column leaves no doubt."""
    right = _running(found)
    two_state, worded = found & _TWO_STATES - {"f"}, right | found & words.EVENT_WORDS - {"f"}
    numbered = any(map(is_number, found - _TWO_STATES))
    why = "which does not show which rows are events"
    if "" not in found and not numbered:
        if not found or (worded and not two_state):
            return found & words.EVENT_WORDS, right
        if two_state and not worded and ("f" not in found or "t" in found):
            if not words.INVERTED_STATUS.search(column.name):
                return found & words.TRUE_WORDS, found & words.FALSE_WORDS
            why = "and its name suggests that yes or 1 may mean censored"
    raise ValueError(
        f"{column.label} holds {shown}, {why}. Give {option('event_value')} the values that mean "
        "an event; all others are then right-censored. If they say why units failed, give "
        f"{option('cause', column.name)} instead."
    )
