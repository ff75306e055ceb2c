"""The flags, and the checks that need no data."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from functools import cache
from typing import Any, NoReturn

from zbayes._options import OPTIONS
from zbayes._version import __version__
from zbayes.cli import _forms, _taking
from zbayes.cli._forms import SEVERAL

_GROUPS = {"model": "the model", "weighing": "the analysis", "question": "the questions"}
_FILE = "a CSV, TSV, whitespace, xlsx, NetCDF, Parquet or .dly file"
DURATION_OPTIONS = ("periods", "prob", "tail", "families")
"""Those that a table of several durations takes."""
READER_OPTIONS: dict[str, dict[str, Any]] = {
    "column": {"metavar": "NAME", "help": "the observations; optional if only one could be meant"},
    "event": {"metavar": "COL", "help": "the status: failed, or right, left or interval"},
    "event_value": {"metavar": "VALUE", "help": "the statuses that mean an event", **SEVERAL},
    "left_value": {"metavar": "VALUE", "help": "the statuses that mean left-censored", **SEVERAL},
    "cause": {"metavar": "COL", "help": "why each unit failed; empty if it is still running"},
    "count": {"metavar": "COL", "help": "how often each row occurs"},
    "upper": {"metavar": "COL", "help": "the upper ends of intervals"},
    "entry": {"metavar": "COL", "help": "the age at entry, for left truncation"},
    "missing": {"metavar": "MARK", "help": "further marks for a missing value", **SEVERAL},
    "sheet": {"metavar": "NAME", "help": "a workbook's sheet"},
    "encoding": {"metavar": "NAME", "help": "such as cp1252"},
    "delimiter": {"metavar": "CHAR", "help": "one character, tab or space"},
    "decimal": {"metavar": "MARK", "help": "the decimal mark: . or ,"},
    "header": {"metavar": "LINE", "help": "the line of the names, counting from 1, or none"},
    "skip": {"metavar": "LINES", "type": int, "help": "lines to pass over at the top"},
    "where": {"metavar": "COL=VALUE", "help": "keep only these rows", **SEVERAL},
    "trace": {"metavar": "MARK", "help": "further marks for a trace, read as 0", **SEVERAL},
    "time": {"metavar": "COL", "help": "the dates; or year, month and day; or none", **SEVERAL},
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
    declared = OPTIONS.get(option)
    return declared.flags[0] if declared and declared.flags else f"--{option.replace('_', '-')}"


@cache
def has_flag(option: str) -> bool:
    return option in vars(_parser().parse_args(["analyze"]))


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message.removeprefix('argument ')}. See {self.prog} --help.")


def _parser() -> _Parser:
    parser = _Parser(
        prog="zbayes",
        description="Return levels from the exponential-Poisson families and their rivals.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"zbayes {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    analyze = commands.add_parser(
        "analyze",
        usage="zbayes analyze (FILE [--column NAME] | --dataset NAME) [options]",
        help="fit and rank the families, and give return levels or lives",
        description="Fit the families that suit the data, and average them into return levels "
        "or lives. The result goes to stdout, and progress and doubts to stderr.",
        epilog="Example: zbayes analyze --dataset sao_carlos_rain --out report.html",
        allow_abbrev=False,
    )
    add = analyze.add_argument
    add("file", nargs="?", metavar="FILE", help=_FILE)
    add("--dataset", metavar="NAME", help="a bundled data set, such as sao_carlos_rain")
    add("--full", action="store_true", help="print every table, the ranking and the notes")
    add("--json", action="store_true", help="print the result as JSON")
    add("--out", metavar="PATH", help="the HTML report; with --by, a folder to resume from")

    add = analyze.add_argument_group("reading the file").add_argument
    for option, settings in READER_OPTIONS.items():
        add(flag_of(option), **settings)

    groups = {role: analyze.add_argument_group(title) for role, title in _GROUPS.items()}
    for one in OPTIONS.values():
        flags = one.flags or (flag_of(one.name),)
        groups[one.role].add_argument(*flags, dest=one.name, help=one.help, **_forms.keywords(one))
    add = groups["weighing"].add_argument
    add("--seed", metavar="N", type=_forms.seed, default=0, help="default: 0, so that reruns agree")

    _taking.add_flags(analyze)

    add = analyze.add_argument_group("many series").add_argument
    add("--by", metavar="COL", help="the columns that tell one series from another", **SEVERAL)
    add("--dim", metavar="NAME", help="of a NetCDF grid: each cell's series runs along it")
    add("--jobs", metavar="N", type=_forms.jobs, help="local workers (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run on instead")

    inspect = commands.add_parser(
        "inspect",
        usage="zbayes inspect FILE [options]",
        help="show how a file is read, without fitting",
        description="Show what each column was taken for, the span, the gaps, the largest values "
        "and the analyze command to run next.",
        allow_abbrev=False,
    )
    add = inspect.add_argument
    add("file", metavar="FILE", help=_FILE)
    add("--json", action="store_true", help="print it as JSON")
    add("--by", metavar="COL", help="the columns that tell one series from another", **SEVERAL)
    add = inspect.add_argument_group("reading the file").add_argument
    for option, settings in READER_OPTIONS.items():
        add(flag_of(option), **settings)
    return parser


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    flags, unknown = _parser().parse_known_args(argv)
    if unknown:
        said = f"unrecognized arguments: {' '.join(unknown)}"
        raise ValueError(f"{said}. See zbayes {flags.command} --help.")
    if flags.command == "analyze":
        _check_analysis(flags)
    flags.where = _forms.pairs(flags.where, "--where") or None
    flags.time = False if flags.time == ["none"] else flags.time
    return flags


def _check_analysis(flags: argparse.Namespace) -> None:
    def given(*options: str) -> str:
        return ", ".join(flag_of(name) for name in options if getattr(flags, name) is not None)

    if flags.file is None and flags.dataset is None:
        raise ValueError("Give a FILE straight after 'analyze', or --dataset NAME.")
    if flags.file is not None and flags.dataset is not None:
        raise ValueError("Give a FILE or --dataset, not both.")
    if flags.dataset is not None and (unused := given(*READER_OPTIONS, "by", "dim")):
        raise ValueError(f"A bundled data set is already read, so leave out {unused}.")
    is_one = flags.by is None and flags.dim is None
    if flags.dim is not None and (unused := given("by", "forecast", "history", "durations")):
        raise ValueError(f"A grid gives each cell's return levels, so leave out {unused}.")
    if flags.dim is not None and (flags.json or flags.out is None or len(flags.duration or ()) > 1):
        raise ValueError("A grid's levels, of one duration, go to --out: a .nc file, or a folder.")
    if is_one and (unused := given("jobs", "scheduler")):
        raise ValueError(f"Workers share out many series: give --by, or leave out {unused}.")
    if flags.jobs is not None and flags.scheduler is not None:
        raise ValueError("Give --jobs for local workers or --scheduler for a cluster, not both.")
    if flags.by is not None and flags.forecast is not None:
        raise ValueError("A forecast is for one fleet: give --by or --forecast, not both.")
    if is_one and flags.region is True:
        raise ValueError("Give --region the PATH of a saved region, or give --by for its gauges.")
    for one in OPTIONS.values():
        setattr(flags, one.name, _forms.value(one, getattr(flags, one.name)))
    _taking.check(flags, given)
    flags.duration = [*(flags.duration or ()), *(flags.durations or ())] or None
    flags.by_duration = len(flags.duration) > 1 if flags.duration else flags.durations is not None
    if flags.share_tail is not None and not flags.by_duration:
        raise ValueError("A tail is shared among several durations, so give --durations.")
    others = [name for name in OPTIONS if name not in DURATION_OPTIONS]
    of_one = ("storms", "minima", "statistic", *_taking.HISTORY)
    if flags.by_duration and (unused := given("by", *others, *of_one)):
        raise ValueError(
            f"Several durations give one table of their maxima, so leave out {unused}."
        )
