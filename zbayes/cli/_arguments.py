"""The flags, and the checks that need no data."""

from __future__ import annotations

import argparse
import contextlib
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from zbayes._version import __version__

_SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend"}
READER_OPTIONS: dict[str, dict[str, Any]] = {
    "column": {"metavar": "NAME", "help": "the observations; optional if only one could be meant"},
    "event": {"metavar": "COL", "help": "the status: observed or right-censored"},
    "event_value": {"metavar": "VALUE", "help": "the statuses that mean an event", **_SEVERAL},
    "count": {"metavar": "COL", "help": "how often each row occurs"},
    "upper": {"metavar": "COL", "help": "the upper ends of intervals"},
    "entry": {"metavar": "COL", "help": "the age at entry, for left truncation"},
    "missing": {"metavar": "MARK", "help": "further marks for a missing value", **_SEVERAL},
    "sheet": {"metavar": "NAME", "help": "a workbook's sheet"},
    "encoding": {"metavar": "NAME", "help": "such as cp1252"},
    "delimiter": {"metavar": "CHAR", "help": "one character, tab or space"},
    "decimal": {"metavar": "MARK", "help": "the decimal mark: . or ,"},
    "header": {"metavar": "LINE", "help": "the line of the names, counting from 1, or none"},
    "skip": {"metavar": "LINES", "type": int, "help": "lines to pass over at the top"},
    "where": {"metavar": "COL=VALUE", "help": "keep only these rows", **_SEVERAL},
    "trace": {"metavar": "MARK", "help": "further marks for a trace, read as 0", **_SEVERAL},
    "time": {"metavar": "COL", "help": "the dates; or year, month and day; or none", **_SEVERAL},
    "dayfirst": {"action": argparse.BooleanOptionalAction, "help": "01/02/2020 is in February"},
    "start": {"metavar": "COL", "help": "the date on which each life began"},
    "end": {"metavar": "COL", "help": "the date on which it ended; empty if still running"},
    "until": {"metavar": "DATE", "help": "when the record closed"},
    "allow_negative": {
        "action": "store_const",
        "const": True,
        "help": "accept negative values, for the GEV families",
    },
}


def flag_of(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def has_flag(option: str) -> bool:
    return option in vars(_parser().parse_args(["analyze"]))


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message.removeprefix('argument ')}. See zbayes analyze --help.")


def _number(kind: type, wanted: str, fits: Callable[[Any], bool]) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        try:
            value = kind(text)
        except ValueError:
            value = None
        if value is None or not fits(value):
            raise argparse.ArgumentTypeError(f"must be {wanted}, not {text!r}")
        return int(value) if value == int(value) and abs(value) < 1e15 else value

    return convert


_positive = _number(float, "a positive number", lambda x: 0 < x < math.inf)
_share = _number(float, "between 0 and 1", lambda x: 0 < x < 1)
_seed = _number(int, "a whole number from 0 to below 2**63", lambda x: 0 <= x < 2**63)
_jobs = _number(int, "a number of workers, or -1 for one a core", lambda x: x > 0 or x == -1)


def _parser() -> _Parser:
    parser = _Parser(
        prog="zbayes",
        description="Return levels from the exponential-Poisson families and their rivals.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"zbayes {__version__}")
    analyze = parser.add_subparsers(dest="command", required=True, metavar="COMMAND").add_parser(
        "analyze",
        usage="zbayes analyze (FILE [--column NAME] | --dataset NAME) [options]",
        help="fit and rank the families, and give return levels or lives",
        description="Fit the families that suit the data, and average them into return levels "
        "or lives. The result goes to stdout, and progress and doubts to stderr.",
        epilog="Example: zbayes analyze --dataset sao_carlos_rain --out report.html",
        allow_abbrev=False,
    )
    add = analyze.add_argument
    add("file", nargs="?", metavar="FILE", help="a CSV, TSV, whitespace, xlsx or .dly file")
    add("--dataset", metavar="NAME", help="a bundled data set, such as sao_carlos_rain")
    add("--json", action="store_true", help="print the result as JSON")
    add("--out", metavar="PATH", help="the HTML report; with --by, a folder to resume from")

    add = analyze.add_argument_group("reading the file").add_argument
    for option, settings in READER_OPTIONS.items():
        add(flag_of(option), **settings)

    add = analyze.add_argument_group("the analysis").add_argument
    add("--family", metavar="KEY", help="the candidates (default: all that suit)", **_SEVERAL)
    add("--periods", metavar="YEARS", type=_positive, help="default: 10 100", **_SEVERAL)
    add(
        "--per-year",
        metavar="N",
        type=_positive,
        help="observations a year (default: from the dates, or else 1)",
    )
    add("--prob", metavar="P", type=_share, default=0.95, help="of the intervals (default: 0.95)")
    add("--zeros", choices=("hurdle", "censored", "density"), help="default: hurdle, if any")
    add("--zero-limit", metavar="X", type=_positive, help="zeros are values below this")
    add("--cure", action="store_true", help="allow a share that never has the event")
    add("--tail", metavar="WHAT", nargs="+", help="rainfall, flood, or a GEV shape's MEAN SD")
    add("--weights", choices=("evidence", "stacking"), help="default: evidence")
    add("--formulas", "--formula", metavar="TEXT", help="such as 'median ~ year'", **_SEVERAL)
    add("--at", metavar="COL=VALUE", help="covariates to answer for, such as year=2030", **_SEVERAL)
    add("--seed", metavar="N", type=_seed, default=0, help="default: 0, so that reruns agree")

    add = analyze.add_argument_group("dated records").add_argument
    add("--maxima", action="store_const", const=True, help="analyse the annual maxima")
    add("--totals", choices=("month", "year"), help="analyse each month's or year's total")
    add("--storms", action="store_const", const=True, help="analyse the peaks over a threshold")
    add("--year-starts", metavar="MONTH", type=int, help="such as 10 for a water year")
    add("--months", metavar="MONTH", type=int, help="the season", **_SEVERAL)
    add("--duration", "--durations", metavar="TIME", help="running totals, such as 3D", **_SEVERAL)
    add("--coverage", metavar="SHARE", type=float, help="of a block's steps that it must have")
    add("--threshold", metavar="X", type=_positive, help="that storms exceed")
    add("--separation", metavar="TIME", help="the longest lull within a storm, such as 2D")
    add("--storms-per-year", metavar="N", type=_positive, help="chooses the threshold")

    add = analyze.add_argument_group("lifetimes").add_argument
    add("--lives", metavar="SHARE", type=_share, help="B-lives, such as 0.1 for B10", **_SEVERAL)
    add("--times", metavar="AGE", type=_positive, help="the share failed by each", **_SEVERAL)
    add("--forecast", metavar="TIME", type=_positive, help="failures within each", **_SEVERAL)

    add = analyze.add_argument_group("many series").add_argument
    add("--by", metavar="COL", help="the columns that tell one series from another", **_SEVERAL)
    add("--jobs", metavar="N", type=_jobs, help="local workers (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run on instead")
    return parser


def _plain(text: str) -> int | float | str:
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    return text


def _tail(words: list[str] | None) -> object:
    values = [_plain(part) for word in words or () for part in word.split(",")]
    return values[0] if len(values) == 1 else values or None


def _formulas(texts: list[str] | None) -> dict[str, str] | None:
    """From "median ~ year" or "median=~ year". With nothing on the left, it is the median's."""
    found = {}
    for text in texts or ():
        name, tilde, terms = text.partition("~")
        if not tilde:
            raise ValueError(f"--formulas takes text such as 'median ~ year', not {text!r}.")
        found[name.strip(" =:") or "median"] = f"~ {terms.strip()}"
    return found or None


def _pairs(texts: list[str] | None, flag: str) -> dict[str, list[str]]:
    """From COL=VALUE. A column may be given again, for further values."""
    found: dict[str, list[str]] = {}
    for text in texts or ():
        name, equals, value = text.partition("=")
        if not (name and equals):
            raise ValueError(f"{flag} takes COL=VALUE, such as year=2030, not {text!r}.")
        found.setdefault(name.strip(), []).append(value.strip())
    return found


def _at(texts: list[str] | None) -> dict[str, list[object]] | None:
    """Every combination of the values given."""
    given = {k: ",".join(values).split(",") for k, values in _pairs(texts, "--at").items()}
    rows = zip(*itertools.product(*given.values()), strict=True)
    return {k: list(map(_plain, own)) for k, own in zip(given, rows, strict=True)} or None


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    flags = _parser().parse_args(argv)

    def given(*options: str) -> str:
        return ", ".join(flag_of(name) for name in options if getattr(flags, name) is not None)

    if flags.file is None and flags.dataset is None:
        raise ValueError("Give a FILE straight after 'analyze', or --dataset NAME.")
    if flags.file is not None and flags.dataset is not None:
        raise ValueError("Give a FILE or --dataset, not both.")
    if flags.dataset is not None and (unused := given(*READER_OPTIONS, "by")):
        raise ValueError(f"A bundled data set is already read, so leave out {unused}.")
    if flags.by is None and (unused := given("jobs", "scheduler")):
        raise ValueError(f"Workers share out many series: give --by, or leave out {unused}.")
    if flags.jobs is not None and flags.scheduler is not None:
        raise ValueError("Give --jobs for local workers or --scheduler for a cluster, not both.")
    if flags.by is not None and flags.forecast is not None:
        raise ValueError("A forecast is for one fleet: give --by or --forecast, not both.")
    flags.tail, flags.formulas, flags.at = (
        _tail(flags.tail),
        _formulas(flags.formulas),
        _at(flags.at),
    )
    flags.where = _pairs(flags.where, "--where") or None
    flags.time = False if flags.time == ["none"] else flags.time
    storms = given("storms", "threshold", "separation", "storms_per_year")
    if storms and (unused := given("maxima", "totals", "coverage")):
        raise ValueError(f"Storms are no blocks: give {storms} or {unused}, not both.")
    if flags.totals and (unused := given("maxima", "duration")):
        raise ValueError(f"Give --totals or {unused}, not both.")
    flags.storms = bool(storms)
    others = (
        "per_year",
        "zeros",
        "zero_limit",
        "weights",
        "formulas",
        "lives",
        "times",
        "forecast",
    )
    if len(flags.duration or ()) > 1 and (
        unused := storms or given("by", *others) or "--cure" * flags.cure
    ):
        raise ValueError(
            f"Several durations give one table of their maxima, so leave out {unused}."
        )
    return flags
