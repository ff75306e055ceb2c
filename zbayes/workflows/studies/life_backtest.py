"""Scoring forecasts of failures on samples that are cut short."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from zbayes._arguments import tail_of
from zbayes._messages import collecting, listing
from zbayes.data.container import Data, DataLike, as_data
from zbayes.families.record import Family
from zbayes.families.registry import own_families
from zbayes.likelihood.questions import checked_points
from zbayes.workflows.analysis.analyze import run_analysis
from zbayes.workflows.batches.parallel import Run, Workers
from zbayes.workflows.causes.splitting import has_causes
from zbayes.workflows.settings import Settings
from zbayes.workflows.studies.contest import Method, answered_by_all, with_rivals
from zbayes.workflows.studies.textbook import PLUG_INS
from zbayes.workflows.weighing.extent import Extent

LifeRival = Callable[[Data, np.ndarray], ArrayLike]
"""From the data at a cut and some further times, to a (lower, upper) pair for each time."""
CUTS, HORIZONS = (0.2, 0.5), (1, 3)
_FORECAST = ["method", "record", "cut", "within", "running", "failed", "lower", "upper"]


class Cut(NamedTuple):
    """A sample as it stood at one age, and what then became of its running units."""

    seen: Data
    running: int
    within: np.ndarray
    failed: np.ndarray
    """How many failed within each of those further times."""


def cut_short(data: Data, share: float, horizons: np.ndarray) -> Cut:
    """At the failure that brings the share of failed units to `share`."""
    if not (data.exact | (data.event == 0)).all() or (data.entry > 0).any():
        raise ValueError("It has inspections or late entry, so its state at a cut is not known.")
    ages, counts, is_failure = data.values, data.count, data.event == 1
    failures = np.sort(np.repeat(ages[is_failure], counts[is_failure]))
    needed = math.ceil(round(share * data.n, 9))
    if len(failures) < needed:
        raise ValueError(f"Fewer than {100 * share:g}% of its units failed.")
    age = failures[needed - 1]
    stride, later = age - np.median(failures[failures <= age]), ages > age
    if stride == 0 or not later.any():
        raise ValueError("Ties leave no time ahead to forecast, or no unit running.")
    withdrawn = ages[~is_failure].min(initial=np.inf)
    if withdrawn <= age:
        raise ValueError("Units were withdrawn before the cut, so what became of them is unknown.")
    # The count is known only until the first unit is lost from view.
    ends = np.unique(np.minimum(age + stride * horizons, withdrawn))
    running = int(counts[later].sum())
    seen = Data([*ages[~later], age], [*is_failure[~later], 0], count=[*counts[~later], running])
    failed = np.searchsorted(failures, ends, side="right") - np.sum(failures <= age)
    return Cut(seen, running, ends - age, failed)


def _intervals(
    cut: Cut, settings: Settings, rivals: Mapping[str, Method], seed: int, *_: Family
) -> dict[str, Any]:
    """Each method's intervals from one cut, or its reason for having none."""

    def analysed(seen: Data, within: np.ndarray) -> ArrayLike:
        result = run_analysis(seen, settings, seed, Extent.BULK)
        return result.forecast(within)[["lower", "upper"]]

    found: dict[str, Any] = {}
    for name, method in {"analyze": analysed, **rivals}.items():
        try:
            with collecting():
                ends = np.asarray(method(cut.seen, cut.within), float).reshape(len(cut.within), 2)
            found[name] = ends.tolist() if np.isfinite(ends).all() else "No finite interval."
        except ValueError as error:
            found[name] = str(error)
    return found


def _cuts(
    records: Mapping[Hashable, DataLike], shares: np.ndarray, horizons: np.ndarray
) -> tuple[dict[tuple[Hashable, float], Cut], list[str]]:
    made, refused = {}, {}
    for key, given in records.items():
        for share in shares.tolist():
            try:
                made[key, share] = cut_short(as_data(given), share, horizons)
            except ValueError as error:
                refused[f"{key} at {100 * share:g}%"] = error
    reason = "".join(f" {name}: {error}" for name, error in list(refused.items())[:1])
    if not made:
        raise ValueError(f"There is no sample to test on.{reason}")
    return made, [f"These cuts are left out: {listing(refused)}.{reason}"] if refused else []


def _mean_by_record(forecasts: pd.DataFrame, column: str) -> tuple[float, float]:
    """The mean, and its standard error. The forecasts of one record are not independent."""
    mean = forecasts[column].mean()
    sums = (forecasts[column] - mean).groupby(forecasts["record"]).sum() / len(forecasts)
    return float(mean), float(np.sqrt(len(sums) * sums.var()))


def _scores(forecasts: pd.DataFrame, prob: float) -> dict[str, float]:
    """By the interval score of Gneiting and Raftery (2007), which the true interval minimises."""
    lower, upper, failed = (forecasts[name] for name in ("lower", "upper", "failed"))
    miss = (lower - failed).clip(lower=0) + (failed - upper).clip(lower=0)
    percent = 100 / forecasts["running"]
    scored = forecasts.assign(
        score=percent * (upper - lower + miss / tail_of(prob)), held=(miss == 0).astype(float)
    )
    found = (*_mean_by_record(scored, "score"), *_mean_by_record(scored, "held"))
    return {
        **dict(zip(("score", "score_se", "held", "held_se"), found, strict=True)),
        "width": float((percent * (upper - lower)).mean()),
        "records": forecasts["record"].nunique(),
        "forecasts": len(forecasts),
    }


def backtest_lives(
    records: Mapping[Hashable, DataLike],
    cuts: ArrayLike,
    horizons: ArrayLike,
    settings: Settings,
    rivals: Mapping[str, Method],
    run: Run,
    workers: Workers,
) -> pd.DataFrame:
    """The table that `backtest` describes, with its doubts among its ``attrs``."""
    shares, strides = checked_points(cuts, "cuts")[0], checked_points(horizons, "horizons")[0]
    if np.any((shares <= 0) | (shares >= 1)):
        raise ValueError(f"Each of the cuts is a share between 0 and 1; got {cuts!r:.60}.")
    if np.any(strides <= 0):
        raise ValueError(f"horizons must be positive; got {horizons!r:.60}.")
    made, doubts = _cuts(records, shares, strides)
    if any(map(has_causes, records.values())):
        doubts.append("The causes are not used: each cut is analysed as one life, without them.")
    plug_ins = {name: partial(method, prob=settings.prob) for name, method in PLUG_INS.items()}
    methods, tasks = with_rivals(plug_ins, rivals), {}
    for number, ((key, share), cut) in enumerate(made.items()):
        rng = np.random.default_rng([run.seed, zlib.crc32(f"{key} {share}".encode())])
        tasks[str(number)] = (cut, settings, methods, int(rng.integers(2**31)), *own_families())
    done, lost = answered_by_all(run.map(_intervals, tasks, *workers), "cuts")
    listed, rows = list(made.items()), []
    for name, found in done.items():
        (key, share), cut = listed[int(name)]
        for method, ends in found.items():
            about = {"method": method, "record": str(key), "cut": share, "running": cut.running}
            ahead = {"within": cut.within, "failed": cut.failed}
            rows.append(pd.DataFrame(ends, columns=["lower", "upper"]).assign(**about, **ahead))
    forecasts = pd.concat(rows)[_FORECAST]
    by_method = forecasts.groupby("method", sort=False)
    table = pd.DataFrame([{"method": m, **_scores(own, settings.prob)} for m, own in by_method])
    table = table.set_index("method")
    table.attrs.update(warnings=doubts + lost, forecasts=forecasts.to_dict("records"))
    return table
