"""The main job on many series, as one tidy table."""

from __future__ import annotations

import copy
import hashlib
import json
from collections.abc import Callable, Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from zbayes._advice import option
from zbayes._messages import collecting, listing, warn
from zbayes._types import Cluster, Covariates, FilePath, PriorsByName, Seed
from zbayes.data.container import Data, DataLike, as_data
from zbayes.data.sample import COLUMNS
from zbayes.data.writing import to_csv_text, write_atomically
from zbayes.families.record import Family
from zbayes.families.registry import own_families
from zbayes.likelihood.design import require_columns
from zbayes.likelihood.models import scheme_of
from zbayes.likelihood.tail import TailLike
from zbayes.likelihood.trend import YEAR
from zbayes.workflows.analysis.analyze import analysis_or_causes, analysis_settings
from zbayes.workflows.analysis.result import Analysis
from zbayes.workflows.batches import regions
from zbayes.workflows.batches.parallel import Run, recorded_settings
from zbayes.workflows.causes.result import Causes
from zbayes.workflows.legacy import formats
from zbayes.workflows.region.region import Region, RegionLike
from zbayes.workflows.rules import RULES
from zbayes.workflows.settings import PERIODS, Settings

Series = dict[tuple[Any, ...], Data | ValueError]
_LEVELS = ["estimate", "lower", "upper", "predictive"]
_CHANGE = ["change_a_decade", "change_lower", "change_upper"]
_ROLES = ("event", "upper", "entry", "count", "cause", "time")


def _attempt(build: Any, *args: Any, **options: Any) -> Data | ValueError:
    try:
        with collecting():  # They stay in the Data's notes, and reach the table from there.
            return build(*args, **options)
    except ValueError as error:
        return error


def _from_frame(frame: pd.DataFrame, column: str, by: list[str], options: dict[str, Any]) -> Series:
    roles = {role: options.pop(role) for role in _ROLES if options.get(role) is not None}
    negative = bool(options.pop("allow_negative", False))
    covariates = options.pop("covariates", None) or []
    if unused := [name for name, value in options.items() if value is not None]:
        raise ValueError(f"{listing(unused)} apply to a file, and not to a DataFrame.")
    require_columns({column, *by, *roles.values(), *covariates}, frame, "the table")
    series: Series = {}
    for key, part in frame.groupby(by, dropna=False, observed=True):
        columns = {role: part[name] for role, name in roles.items()}
        columns["covariates"] = part[covariates] if covariates else None
        if any(pd.isna(value) for value in key):
            series[key] = ValueError(f"These {len(part)} rows have no value in {listing(by)}.")
        else:
            series[key] = _attempt(Data, part[column], allow_negative=negative, **columns)
    return series


def _split(
    source: Any, column: str | None, by: list[str], options: dict[str, Any]
) -> tuple[list[str], Series, list[str]]:
    """The names of the key's parts, the series, and notes on the file."""
    if isinstance(source, Mapping):
        series = {
            k if isinstance(k, tuple) else (k,): _attempt(as_data, v) for k, v in source.items()
        }
        widths = {len(key) for key in series}
        names = by or (
            ["series"] if widths == {1} else [f"key_{i}" for i in range(max(widths, default=0))]
        )
        if widths - {len(names)}:
            raise ValueError(f"Each key must have {len(names)} parts, for {listing(names)}.")
        return names, series, []
    if not by:
        raise ValueError(f"Give {option('by')}, the columns that tell one series from another.")
    if isinstance(source, pd.DataFrame):
        if column is None:
            raise ValueError("Give column=, the column that holds the values.")
        return by, _from_frame(source, column, by, options), []
    from zbayes.data.reading import read_groups

    found = read_groups(source, column, by=by, **options)
    return by, dict(found.groups), list(found.notes)


def _readable(series: Series) -> dict[str, Data]:
    return {" ".join(map(str, k)): one for k, one in series.items() if isinstance(one, Data)}


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:24]


def _contents(data: Data, settings: Settings) -> list[bytes]:
    parts = [getattr(data, name).tobytes() for name in COLUMNS]
    if settings.options.covariates and data.covariates is not None:
        parts.append(data.covariates.to_csv().encode())
    if data.time is not None and (settings.per_year is None or settings.options.trend):
        parts.append(data.time.as_unit("ms").asi8.tobytes())
    if data.is_recurrent and settings.weighs_modes:  # It has other candidates.
        parts.append(data.running.tobytes())
    if data.cause is not None:
        parts.append("\0".join(data.cause).encode())
    if data.calendar is not None:
        parts.append(data.calendar.encode())
    return parts + scheme_of(data).identity


def _failure(reason: str) -> dict[str, Any]:
    return {"status": "failed", "reason": reason, "kind": ""}


def _asked(settings: Settings) -> list[dict[str, float]]:
    """What each of a series' rows answers."""
    asked = {"period": settings.periods, "probability": settings.lives, "time": settings.times}
    blank = {name: np.nan for name, points in asked.items() if points}
    return [{**blank, name: point} for name, points in asked.items() for point in points or ()]


def _best(result: Analysis | Causes) -> dict[str, object]:
    if isinstance(result, Analysis):
        return {"best": result.family, "best_weight": float(result.weights[result.family])}
    return {"best": "; ".join(f"{k}: {one.family}" for k, one in result.causes.items())}


def _levels(result: Analysis | Causes, periods: list[float]) -> pd.DataFrame:
    return result.return_levels if isinstance(result, Analysis) else result.return_level(periods)


def _answers(result: Analysis | Causes, settings: Settings) -> pd.DataFrame:
    tables = [_levels(result, settings.periods)] if settings.periods else []
    tables += [result.quantile(settings.lives)] if settings.lives else []
    return pd.concat([*tables, result.failing(settings.times)] if settings.times else tables)


def _trend(result: Analysis | Causes) -> dict[str, float]:
    """The year that the levels are for, and the change a decade."""
    if not result.options.trend or (where := result.where()) is None:
        return {}
    change = result.change_a_decade().iloc[0].tolist()
    return {YEAR: float(where[YEAR].iloc[0]), **dict(zip(_CHANGE, change, strict=True))}


def _one_series(data: Data, settings: Settings, seed: int, *_: Family) -> dict[str, Any]:
    """The families of the user's own come along, as unpickling defines them in a worker."""
    try:
        with collecting():
            result = analysis_or_causes(data, settings, seed, brief=True)
    except ValueError as error:
        return _failure(str(error))
    except Exception as error:  # A fault in one series must not cost the others their run.
        return _failure(f"Unexpected {type(error).__name__}: {error}")
    return {
        "status": "ok",
        "kind": result.kind,
        **_best(result),
        "levels": _answers(result, settings).reindex(columns=_LEVELS).to_numpy().tolist(),
        "doubts": " | ".join(result.warnings),
        "derivation": [] if data.derivation else list(result.data.derivation),
        "trend": _trend(result),
    }


def _rows(
    data: Data | ValueError, found: dict[str, Any], asked: list[dict[str, float]]
) -> list[dict[str, Any]]:
    counts, notes = {"n": 0, "n_zero": 0}, ""
    if isinstance(data, Data):
        counts, notes = (
            {"n": data.n, "n_zero": int(data.count[data.zero].sum())},
            " | ".join(data.notes),
        )
    levels = found.get("levels", np.full((len(asked), len(_LEVELS)), np.nan))
    return [
        {
            **question,
            **dict(zip(_LEVELS, level, strict=True)),
            "status": found["status"],
            "best": found.get("best", ""),
            "best_weight": found.get("best_weight", np.nan),
            **counts,
            "reason": found.get("reason", ""),
            "doubts": found.get("doubts", ""),
            "notes": " | ".join(filter(None, [notes, *found.get("derivation", ())])),
            "kind": found["kind"],
            **found.get("trend", {}),
        }
        for question, level in zip(asked, levels, strict=True)
    ]


def analyze_many(
    source: FilePath | pd.DataFrame | Mapping[Hashable, DataLike],
    column: str | None = None,
    by: str | Sequence[str] | None = None,
    *,
    periods: ArrayLike | None = None,
    per_year: float | None = None,
    prob: float = 0.95,
    kind: str | None = None,
    lives: ArrayLike | None = None,
    times: ArrayLike | None = None,
    families: Sequence[str] | None = None,
    zeros: str | None = None,
    zero_limit: float | None = None,
    cure: bool = False,
    tail: TailLike | None = None,
    region: RegionLike | None = None,
    fixed: Mapping[str, float] | None = None,
    priors: PriorsByName | None = None,
    weights: str | None = None,
    trend: str | None = None,
    formulas: Mapping[str, str] | None = None,
    at: Covariates | None = None,
    extract: Callable[[Data], Data] | None = None,
    seed: Seed = None,
    n_jobs: int | None = None,
    client: Cluster | None = None,
    out: FilePath | None = None,
    progress: bool | None = None,
    **read_options: str | float | Sequence[str | float] | None,
) -> pd.DataFrame:
    """Run `analyze` on each series. One that fails is reported, and the rest go on.

    Parameters
    ----------
    source : path, DataFrame or dict
        A file or a table, split by `by`; or a dict of series.
    column : str
        The column of values.
    by : str or list of str
        The columns that identify a series; for a dict, names for the parts of its keys.
    periods, per_year, prob, lives, times, at
        As in `analyze`, but `at` is one row.
    kind, families, zeros, zero_limit, cure, tail, fixed, priors, trend, formulas
        As in `analyze`.
    region : Region or True, optional
        As in `analyze`; True makes one of these series, so that each learns from the others. The
        folder `out` keeps it as ``region.nc``, and a resumed run uses that one. Series may be
        added, but the run is refused if one of the region's has changed or gone.
    weights : {"evidence", "stacking"}, optional
        By default the rule that the folder `out` was begun under, or else ``"evidence"``.
    extract : callable, optional
        What to analyse of each series, such as ``lambda rain: rain.maxima(year_starts=10)``.
    seed : int, optional
        Each series' result depends on this, its key and its data, and not on the workers.
    n_jobs, client, progress
        As in `simulate`.
    out : path, optional
        A folder for each finished series, from which an interrupted run resumes, and for the
        table, as ``results.csv``.
    **read_options
        For a file, as in `read`. For a table, the names of its ``event``, ``upper``, ``entry``,
        ``count``, ``cause`` and ``time`` columns.

    Returns
    -------
    DataFrame
        One row for each series and ``period``: the key, the averaged ``estimate``, ``lower``,
        ``upper`` and ``predictive``, the ``status`` (``ok``, or ``failed`` with a ``reason``), the
        ``best`` family and its ``best_weight``, ``n``, ``n_zero``, ``doubts``, ``notes`` and
        ``kind``. A trend adds the ``year`` of the levels and the ``change_a_decade``.
        `lives` and `times` get rows too, for the B-life at a ``probability`` and the share failed
        by a ``time``. ``attrs`` holds the ``seed`` and the ``notes`` on the file and
        the region.

    Examples
    --------
    >>> import zbayes as zb
    >>> series = {"north": [31, 45, 28, 60, 39, 52], "south": [12, 20, 17, 33, 15, 24]}
    >>> zb.analyze_many(series, periods=[10], families=["gumbel"], seed=1)["status"].tolist()
    ['ok', 'ok']
    """
    implied = formats.implied_run_settings(locals())
    earlier = recorded_settings(out, implied)
    if periods is None and lives is None and times is None:
        periods = PERIODS
    settings = analysis_settings(formats.resumed_arguments(locals(), earlier))
    settings = formats.resumed_settings(settings, earlier)
    settings = regions.with_kept_region(settings, region, out, earlier)
    if settings.at and len(pd.DataFrame(settings.at)) > 1:
        raise ValueError(f"Many series take one row of covariates in {option('at')}.")
    if settings.options.columns:
        read_options["covariates"] = sorted(settings.options.columns)
    names, series, notes = _split(
        source, column, [by] if isinstance(by, str) else list(by or []), read_options
    )
    if extract is not None:
        series = {k: _attempt(extract, v) if isinstance(v, Data) else v for k, v in series.items()}
    if not series:
        raise ValueError("There are no series to analyse.")
    if settings.region is not None:
        # A dict's own series may be indexed by their years, which a Data does not keep.
        records = source if isinstance(source, Mapping) and not extract else _readable(series)
        settings = regions.among_series(settings, region, out, records)
    own = own_families()
    compete = families is None and RULES[settings.weights].takes_own_families
    recorded = {**settings.to_json(), "own_families": [one.key for one in own] if compete else []}
    recorded["region"] = regions.fingerprint(settings)
    recorded |= {name: getattr(settings, name) for name in formats.LATER_DEFAULTS}
    run = Run(recorded, seed, out, implied)
    regions.keep_region(settings, out)
    task_of, tasks = {}, {}
    for key, data in series.items():
        if isinstance(data, Data):
            label = json.dumps([run.seed, *map(str, key)]).encode()
            # The name covers the data, so a series that has changed since is fitted afresh.
            task_of[key] = _digest(label, *_contents(data, settings))
            tasks[task_of[key]] = (data, settings, int(_digest(label)[:8], 16), *own)
    done = run.map(_one_series, tasks, n_jobs, client, progress)
    keys, rows, asked = [], [], _asked(settings)
    for key, data in series.items():
        if isinstance(data, Data):  # What holds for the whole file is said once, in attrs.
            data = copy.copy(data)
            data.notes = tuple(note for note in data.notes if note not in notes)
        found = done[task_of[key]] if key in task_of else _failure(str(data))
        rows += _rows(data, formats.upgraded_series(found, settings), asked)
        keys += [key] * len(asked)
    body = pd.DataFrame(rows)
    table = pd.DataFrame(keys, columns=[f"{n}_key" if n in body else n for n in names]).join(body)
    if isinstance(settings.region, Region):
        notes = [*notes, *settings.region.notes]
    table.attrs.update(seed=run.seed, notes=notes)
    if out is not None:
        write_atomically(Path(out) / "results.csv", to_csv_text(table))
    each = body[:: len(asked)]
    counts = {
        "could not be analysed (see reason)": (each["status"] != "ok").sum(),
        "come with doubts (see doubts)": (each["doubts"] != "").sum(),
        "had rows dropped, reinterpreted or gathered (see notes)": (each["notes"] != "").sum(),
    }
    if said := [f"{count} {what}" for what, count in counts.items() if count]:
        warn(f"Of {len(series)} series, {'; '.join(said)}.")
    return table
