"""Analysing each of many series, and the rows that say what was found."""

from __future__ import annotations

import hashlib
import json
from typing import Any

import numpy as np
import pandas as pd

from zbayes._messages import collecting, warn
from zbayes.data.container import Data
from zbayes.data.sample import COLUMNS
from zbayes.families.record import Family
from zbayes.families.registry import own_families
from zbayes.likelihood.models import scheme_of
from zbayes.likelihood.trend import YEAR
from zbayes.workflows.analysis.analyze import analysis_or_causes
from zbayes.workflows.analysis.result import Analysis
from zbayes.workflows.batches.parallel import Run, Workers
from zbayes.workflows.batches.sources import Series
from zbayes.workflows.causes.result import Causes
from zbayes.workflows.legacy import formats
from zbayes.workflows.settings import Settings
from zbayes.workflows.weighing.extent import Extent

LEVELS = ["estimate", "lower", "upper", "predictive"]
_CHANGE = ["change_a_decade", "change_lower", "change_upper"]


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


def asked_of(settings: Settings) -> list[dict[str, float]]:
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
            result = analysis_or_causes(data, settings, seed, Extent.BULK)
    except ValueError as error:
        return _failure(str(error))
    except Exception as error:  # A fault in one series must not cost the others their run.
        return _failure(f"Unexpected {type(error).__name__}: {error}")
    return {
        "status": "ok",
        "kind": result.kind,
        **_best(result),
        "levels": _answers(result, settings).reindex(columns=LEVELS).to_numpy().tolist(),
        "doubts": " | ".join(result.warnings),
        "derivation": [] if data.derivation else list(result.data.derivation),
        "trend": _trend(result),
    }


def rows_of_series(
    data: Data | ValueError, found: dict[str, Any], asked: list[dict[str, float]]
) -> list[dict[str, Any]]:
    counts, notes = {"n": 0, "n_zero": 0}, ""
    if isinstance(data, Data):
        counts, notes = (
            {"n": data.n, "n_zero": int(data.count[data.zero].sum())},
            " | ".join(data.notes),
        )
    levels = found.get("levels", np.full((len(asked), len(LEVELS)), np.nan))
    return [
        {
            **question,
            **dict(zip(LEVELS, level, strict=True)),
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


def analysed(
    series: Series, settings: Settings, run: Run, workers: Workers
) -> list[dict[str, Any]]:
    """What is found of each series, in their order."""
    task_of, tasks = {}, {}
    for key, data in series.items():
        if isinstance(data, Data):
            label = json.dumps([run.seed, *map(str, key)]).encode()
            # The name covers the data, so a series that has changed since is fitted afresh.
            task_of[key] = _digest(label, *_contents(data, settings))
            tasks[task_of[key]] = (data, settings, int(_digest(label)[:8], 16), *own_families())
    done = run.map(_one_series, tasks, *workers)
    found = (done[task_of[k]] if k in task_of else _failure(str(v)) for k, v in series.items())
    return [formats.upgraded_series(one, settings) for one in found]


def warn_of(size: int, failed: Any, doubted: Any, noted: Any = False) -> None:
    counts = {
        "could not be analysed (see reason)": failed,
        "come with doubts (see doubts)": doubted,
        "had rows dropped, reinterpreted or gathered (see notes)": noted,
    }
    if said := [f"{int(np.sum(some))} {what}" for what, some in counts.items() if np.any(some)]:
        warn(f"Of {size} series, {'; '.join(said)}.")
