"""``zbayes analyze``: from the flags to the library, and from its result to stdout."""

from __future__ import annotations

import contextlib
import json
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import pandas as pd

from zbayes import datasets
from zbayes._messages import FitWarning, collecting, warn
from zbayes._options import OPTIONS
from zbayes.cli import _destination
from zbayes.cli._arguments import READER_OPTIONS
from zbayes.cli._taking import extractor
from zbayes.cli._terminal import relaying_workers, say, write
from zbayes.data.container import Data
from zbayes.data.duration_file import DurationFile
from zbayes.data.duration_table import of_record
from zbayes.data.reading import read
from zbayes.data.sample import value_doubts
from zbayes.data.writing import json_rows, to_csv_text, write_atomically, write_netcdf
from zbayes.report import classical_doubts, durations_as_text
from zbayes.workflows.analysis.analyze import analysis_settings, analyze
from zbayes.workflows.analysis.result import Analysis
from zbayes.workflows.batches.analyses import analyze_many
from zbayes.workflows.durations.depth import levels_by_duration
from zbayes.workflows.settings import Settings


def run(flags: Namespace) -> None:
    settings = _given(flags, *OPTIONS)
    checked = analysis_settings(vars(flags))
    covariates = sorted(checked.options.columns)
    reading = _given(flags, *READER_OPTIONS)
    if covariates and flags.by is None:
        reading["covariates"] = covariates
    if flags.dim is not None:
        _grid(flags, reading, settings)
    elif flags.by_duration:
        _durations(flags, reading, checked)
    else:
        (_one if flags.by is None else _many)(flags, reading, settings)


def _given(flags: Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(flags, name)) is not None}


def _record(flags: Namespace, reading: dict[str, Any]) -> Data:
    if flags.file is None:
        return datasets.load(flags.dataset)
    try:
        return read(flags.file, **reading)
    except ValueError as error:
        if not DurationFile(flags.file, reading).is_table:
            raise
        raise ValueError(f"{error} For all of its durations, give --durations.") from None


@contextlib.contextmanager
def _working() -> Iterator[None]:
    """Keep stdout for the result, and hold warnings back so that an error stands alone."""
    with warnings.catch_warnings(record=True) as caught, contextlib.redirect_stdout(sys.stderr):
        warnings.simplefilter("always", FitWarning)
        for programmers_only in (DeprecationWarning, PendingDeprecationWarning, FutureWarning):
            warnings.simplefilter("ignore", programmers_only)
        yield
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        say(f"warning: {message}")


def _json(value: Any) -> str:
    return json.dumps(value, indent=2, allow_nan=False) + "\n"


def _one(flags: Namespace, reading: dict[str, Any], settings: dict[str, Any]) -> None:
    report = None if flags.out is None else _destination.for_report(flags.out, flags.file)
    with _working():
        with collecting() as said:
            data = _record(flags, reading)
        for doubt in value_doubts(data):  # The result raises these, unless the flags answer them.
            said = [text.replace(doubt, "").strip() for text in said]
        warn(*filter(None, said))
        if extract := extractor(flags):
            data = extract(data)
        result = analyze(data, **settings, seed=flags.seed)
        text = (
            _json(result.to_dict())
            if flags.json
            else f"{result.summary() if flags.full else result}\n"
        )
        if report is not None:
            result.to_html(report)
        shows_classical = flags.json or flags.full or report is not None
        if isinstance(result, Analysis) and shows_classical:
            warn(*classical_doubts(result))
    if report is not None:
        say(f"wrote {flags.out}")
    write(sys.stdout, text)


def _durations(flags: Namespace, reading: dict[str, Any], settings: Settings) -> None:
    report = None if flags.out is None else _destination.for_report(flags.out, flags.file)
    calendar = _given(flags, "year_starts", "months", "coverage")
    with _working():
        if flags.file is None or flags.with_zeros:
            record = _record(flags, reading)
            record = record.with_zeros(flags.step) if flags.with_zeros else record
            maxima = of_record(record, flags.duration, **calendar)
        else:
            maxima = DurationFile(flags.file, reading, flags.duration).maxima(**calendar)
        table = levels_by_duration(maxima, settings, flags.share_tail is not False, flags.seed)
        if report is not None:
            from zbayes.report import write_durations

            write_durations(table, settings.prob, report)
    if report is not None:
        say(f"wrote {flags.out}")
    if flags.json:
        write(sys.stdout, _json(json_rows(table.reset_index())))
    else:
        write(sys.stdout, durations_as_text(table, settings.prob, flags.full) + "\n")


def _batch(flags: Namespace) -> dict[str, Any]:
    return {
        "n_jobs": flags.jobs,
        "client": flags.scheduler,
        "seed": flags.seed,
        "extract": extractor(flags),
    }


def _grid(flags: Namespace, reading: dict[str, Any], settings: dict[str, Any]) -> None:
    from zbayes.report import grid_as_text, write_grid

    folder, file = _destination.for_many(flags.out, flags.file, ".nc")
    with relaying_workers(), _working():
        levels = analyze_many(
            flags.file, dim=flags.dim, out=folder, **reading, **settings, **_batch(flags)
        )
        assert not isinstance(levels, pd.DataFrame)
        if file is not None:
            write_netcdf(file, levels)
        if folder is not None:
            write_grid(levels, folder / "report.html")
    say(f"wrote {file}" if file else f"wrote results.nc and report.html in {folder}")
    write(sys.stdout, grid_as_text(levels) + "\n")
    if not (levels["status"] == "ok").any():
        raise ValueError("No cell could be analysed.")


def _many(flags: Namespace, reading: dict[str, Any], settings: dict[str, Any]) -> None:
    folder, file = (
        (None, None) if flags.out is None else _destination.for_many(flags.out, flags.file)
    )
    with relaying_workers(), _working():
        by = list(dict.fromkeys(flags.by))
        table = analyze_many(flags.file, by=by, out=folder, **reading, **settings, **_batch(flags))
    assert isinstance(table, pd.DataFrame)
    for note in table.attrs["notes"]:
        say(f"note: {note}")
    saved = file if folder is None else folder / "results.csv"
    if saved is not None:
        write_atomically(saved, to_csv_text(table))
        say(f"wrote {saved}")
    write(sys.stdout, _json(json_rows(table)) if flags.json else to_csv_text(table))
    if (table["status"] != "ok").all():
        raise ValueError(f"No series could be analysed. The first: {table['reason'].iloc[0]}")
