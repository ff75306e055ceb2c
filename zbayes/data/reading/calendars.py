"""Which columns run like a calendar, whatever they are called."""

import re
from collections.abc import Iterator
from functools import cache

import numpy as np

from zbayes.data.reading.cells import is_year
from zbayes.data.reading.dates import holds_dates
from zbayes.data.reading.table import Table
from zbayes.data.reading.vocabulary import IDENTIFIER, PART_NAMES, month_number

Layout = dict[str, int]
"""The column of the ``date`` or the ``year``, and of each finer part."""

_FINER = {"date": ("hour", "day"), "year": ("month", "yearday"), "month": ("day",)}
_FINER |= {"day": ("hour",), "yearday": ("hour",), "hour": ("minute",), "minute": ("second",)}
_LARGEST = {"year": 2999, "month": 12, "day": 31, "yearday": 366, "hour": 24}
_CYCLE = {"month": 12, "day": 28, "yearday": 365, "hour": 21, "minute": 60, "second": 60}
"""What a whole cycle spans at least. Gauges numbered 1 to 5 also come round, but fall short."""
_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?)\S*?)? ?([ap]m)? ?[a-z]*", re.IGNORECASE)


def _number(cell: str, part: str, packed: int) -> float:
    if packed:
        cell = re.sub(r"(\d\d)(?=\d\d)", r"\1:", cell.zfill(packed), count=packed // 2 - 1)
    if part == "hour" and (clock := _CLOCK.fullmatch(cell)):
        hour = int(clock[1]) % 12 + 12 * (clock[4][0] in "Pp") if clock[4] else int(clock[1])
        number = hour + int(clock[2]) / 60 + float(clock[3] or 0) / 3600
    elif re.fullmatch(r"[0-9]{1,4}([.,]0*)?", cell):
        number = float(cell.replace(",", "."))
    else:
        number = (part == "month" and month_number(cell)) or np.nan
    return number if number <= _LARGEST.get(part, 59) else np.nan


def part_numbers(cells: list[str] | np.ndarray, part: str) -> np.ndarray:
    """Each cell as a number of years, months or the like, and NaN where it cannot be one."""
    clocks = (re.match(r"[0-2]?\d([0-5]\d)?[0-5]0\b", cell) for cell in cells if part == "hour")
    packed = max((6 if clock[1] else 4 for clock in clocks if clock), default=0)  # its digits
    return np.array([_number(cell, part, packed) for cell in cells], float)


def _is_named(table: Table, position: int, part: str) -> bool:
    """Names only settle what the cells cannot show, as in rows that are out of order."""
    return bool(PART_NAMES[part].fullmatch(table.header[position]))


def _in_order(moves: np.ndarray) -> bool:
    return not moves.size or bool(max((moves > 0).mean(), (moves < 0).mean()) >= 0.9)


def _runs_as_years(years: np.ndarray) -> bool:
    moves = np.diff(years[~np.isnan(years)])
    moves = moves[moves != 0]
    if moves.size < 2 or np.nanmin(years) < 1600 or np.nanmax(years) > 2300:
        return False
    past = np.nanmin(years) >= 1800 and np.nanmax(years) <= 2030
    return (np.abs(moves) == 1).mean() > 0.6 or (past and moves.size > 8 and _in_order(moves))


def may_be_values(table: Table, layout: Layout) -> bool:
    """Whether it is only years with no such name and with ties or gaps, as sorted values have."""
    if [*layout] != ["year"] or _is_named(table, layout["year"], "year"):
        return False
    years = part_numbers(table.column(layout["year"]).cells, "year")
    return bool(np.mean(np.abs(np.diff(years)) == 1) < 0.75)


def find_calendar(table: Table, taken: set[int]) -> Layout:
    """The first layout that tells neighbouring rows apart at least half as well as any."""
    free = [i for i in range(len(table.names)) if i not in taken]
    free = [i for i in free if not IDENTIFIER.fullmatch(table.header[i])]

    @cache
    def numbers(position: int, part: str) -> np.ndarray | None:
        if np.isnan(part_numbers(table.sample(position, 60), part)).mean() > 0.2:
            return None
        column = table.column(position)
        return part_numbers(column.distinct, part)[column.codes]

    def refined(layout: Layout, tied: np.ndarray) -> Iterator[tuple[Layout, np.ndarray]]:
        """Layouts with further parts. `tied` marks the rows that share the next one's time."""
        last, at = list(layout.items())[-1]
        for part in _FINER.get(last, ()):
            for i in sorted(set(free) - set(layout.values()), key=lambda i: abs(i - at - 0.1)):
                if (own := numbers(i, part)) is None:
                    continue
                steps = np.nan_to_num(np.diff(own))
                moves = steps[tied & (steps != 0)]
                sure = _is_named(table, i, part) or _is_spelt_out(table, i)
                if moves.size > 1 and _in_order(moves) and np.isnan(own).mean() < 0.02:
                    span = np.nanmax(own) - np.nanmin(own) + np.median(np.abs(moves))
                    sure = sure or span >= _CYCLE[part] or (part == "day" and all(tied))
                longer = layout | {part: i}, tied & (steps == 0)
                if sure:
                    yield longer
                # A short record stays in one month, which only the parts after it can confirm.
                if sure or (_in_order(moves) and min(abs(i - j) for j in layout.values()) <= 2):
                    yield from refined(*longer)

    def merit(trial: tuple[Layout, np.ndarray]) -> tuple[int, int, bool]:
        layout, tied = trial
        named = sum(_is_named(table, i, part) for part, i in layout.items() if part != "date")
        clock = "hour" in layout and _is_spelt_out(table, layout["hour"])
        return named, int((~tied).sum()), clock

    def best(layout: Layout, key: np.ndarray) -> tuple[Layout, np.ndarray]:
        return max([(layout, tied := np.diff(key) == 0), *refined(layout, tied)], key=merit)

    candidates = [best({"date": i}, table.column(i).codes) for i in free if holds_dates(table, i)]
    for i in sorted(free, key=lambda i: not _is_named(table, i, "year")):
        if (years := numbers(i, "year")) is None:
            continue
        recent, named = any(map(is_year, table.sample(i))), _is_named(table, i, "year")
        short = i == 0 and np.nanmax(years) < 100 and all(len(c) == 2 for c in table.sample(i))
        brief = recent and np.nanmax(years) - np.nanmin(years) <= 2
        if (alone := (named and recent) or _runs_as_years(years)) or brief or short or named:
            trial = best({"year": i}, years)
            if alone or len(trial[0]) > (1 if brief else 2):
                candidates.append(trial)
    most = max(((~tied).sum() for _, tied in candidates), default=0)
    return next((layout for layout, tied in candidates if 2 * (~tied).sum() >= most), {})


def _is_spelt_out(table: Table, position: int) -> bool:
    """Whether it holds clocks, or the names of months."""
    return bool(np.mean([":" in c or c[:1].isalpha() for c in table.sample(position, 60)]) > 0.5)
