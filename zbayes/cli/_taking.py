"""The flags that take the rows to analyse from a record: its extremes, its totals, its history."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from zbayes.cli import _forms
from zbayes.cli._forms import SEVERAL

if TYPE_CHECKING:
    from zbayes.data.container import Data

HISTORY = ("history", "history_threshold", "history_years")
_SWITCH: dict[str, Any] = {"action": "store_const", "const": True}


def _ranges(text: str) -> list[tuple[float, ...]]:
    try:
        return [tuple(map(float, one.split(":"))) for one in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"takes numbers, or ranges such as 41000:60000; not {text!r}"
        ) from None


def _years(text: str) -> float | list[int]:
    if ":" not in text:
        return _forms.positive(text)
    return [year for ends in _ranges(text) for year in range(int(ends[0]), int(ends[-1]) + 1)]


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("dated records").add_argument
    add("--maxima", help="analyse the annual maxima", **_SWITCH)
    add("--minima", help="analyse the annual minima", **_SWITCH)
    add("--totals", choices=("month", "year"), help="analyse each month's or year's total")
    add("--storms", help="analyse the peaks over a threshold", **_SWITCH)
    add("--year-starts", metavar="MONTH", type=int, help="such as 10 for a water year")
    add("--months", metavar="MONTH", type=int, help="the season", **SEVERAL)
    add("--duration", metavar="TIME", help="running totals, such as 3D", **SEVERAL)
    add("--statistic", choices=("sum", "mean"), help="over the duration (default: sum)")
    add(
        "--durations",
        metavar="TIME",
        nargs="*",
        action="extend",
        help="a table of depth and intensity; alone, for a file of annual maxima by duration",
    )
    add(
        "--share-tail",
        action=argparse.BooleanOptionalAction,
        help="whether each duration learns its tail from the others too (default: yes)",
    )
    add("--coverage", metavar="SHARE", type=float, help="of a block's time that it must have")
    add("--threshold", metavar="X", type=_forms.positive, help="that storms exceed")
    add("--separation", metavar="TIME", help="the longest lull within a storm, such as 2D")
    add("--storms-per-year", metavar="N", type=_forms.positive, help="chooses the threshold")
    add(
        "--years",
        metavar="N",
        type=_years,
        help="in which a list's peaks came: how many, or which, as in 1941:1945,1971:2020",
    )
    add("--with-zeros", help="only wet steps are listed, and the others are 0", **_SWITCH)
    add("--step", metavar="TIME", help="for --with-zeros (default: from the dates)")

    add = parser.add_argument_group("historical floods: all three, for each period").add_argument
    add(
        "--history",
        metavar="FLOOD",
        type=_ranges,
        nargs="*",
        action="append",
        help="all that passed the threshold, if any; a range is LOWER:UPPER",
    )
    add("--history-threshold", metavar="X", type=_forms.positive, action="append")
    add("--history-years", metavar="N", type=int, action="append", help="the ungauged years")


def check(flags: argparse.Namespace, given: Callable[..., str]) -> None:
    """Refuse flags that clash. `given` spells those of some options that were given."""
    storms = given("storms", "threshold", "separation", "storms_per_year", "years")
    if storms and (unused := given("maxima", "minima", "totals", "coverage", *HISTORY)):
        raise ValueError(f"Storms are no blocks: give {storms} or {unused}, not both.")
    if flags.totals and (unused := given("maxima", "minima", "duration", "durations", "statistic")):
        raise ValueError(f"Give --totals or {unused}, not both.")
    if flags.maxima and flags.minima:
        raise ValueError("Give --maxima or --minima, not both.")
    if flags.statistic and not (flags.duration or flags.durations is not None):
        raise ValueError("--statistic is taken over a duration, so give --duration too.")
    if flags.step and not flags.with_zeros:
        raise ValueError("--step is that of a record of wet steps, so give --with-zeros too.")
    if len({len(getattr(flags, name) or ()) for name in HISTORY}) > 1:
        raise ValueError(
            "Each period needs --history, --history-threshold and --history-years. For a period "
            "with no flood, give --history alone."
        )
    if flags.history and flags.by:
        raise ValueError("History is that of one gauge: give --by or --history, not both.")
    flags.storms = True if storms else None


def extractor(flags: argparse.Namespace) -> Callable[[Data], Data] | None:
    """What the flags take of a record. Those that blocks and storms share mean blocks."""
    from zbayes.data.container import Data

    names = ("year_starts", "months", "coverage", "statistic", "threshold", "separation", "years")
    options = {name: value for name in names if (value := getattr(flags, name)) is not None}
    if flags.duration:
        options["duration"] = flags.duration[0]
    steps: list[Callable[[Data], Data]] = []
    if flags.with_zeros:
        steps.append(partial(Data.with_zeros, step=flags.step))
    if flags.storms:
        steps.append(partial(Data.storms, per_year=flags.storms_per_year, **options))
    elif flags.totals:
        steps.append(partial(Data.totals, block=flags.totals, **options))
    elif flags.minima or (options and flags.kind == "minima" and not flags.maxima):
        steps.append(partial(Data.minima, **options))
    elif options or flags.maxima:
        steps.append(partial(Data.maxima, **options))
    for words, threshold, years in zip(*(getattr(flags, k) or () for k in HISTORY), strict=True):
        floods = [flood for word in words for flood in word]
        steps.append(partial(Data.with_history, floods=floods, threshold=threshold, years=years))

    def extract(data: Data) -> Data:
        for step in steps:
            data = step(data)
        return data

    return extract if steps else None
