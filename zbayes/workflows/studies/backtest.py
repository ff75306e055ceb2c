"""`backtest`, and scoring return levels on the years that the fit has not seen."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from zbayes._advice import option
from zbayes._arguments import check_whole
from zbayes._messages import collecting, listing, warn
from zbayes._types import Cluster, PriorsByName, Seed
from zbayes.data.container import Data, DataLike, as_data
from zbayes.data.model_calendars import months_of
from zbayes.data.peak_lists import is_peak_list
from zbayes.data.sample import select
from zbayes.data.steps import regular_step
from zbayes.families.record import Family
from zbayes.families.registry import own_families
from zbayes.likelihood.models import scheme_of
from zbayes.likelihood.tail import TailLike
from zbayes.workflows.analysis.analyze import analysis_settings, run_analysis
from zbayes.workflows.batches.parallel import Run, Workers
from zbayes.workflows.kinds import KINDS
from zbayes.workflows.region.region import Region, RegionLike
from zbayes.workflows.settings import Settings
from zbayes.workflows.studies.contest import Method, answered_by_all, with_rivals
from zbayes.workflows.studies.life_backtest import CUTS, HORIZONS, LifeRival, backtest_lives
from zbayes.workflows.studies.textbook import textbook
from zbayes.workflows.weighing.extent import Extent

Rival = Callable[[np.ndarray, np.ndarray], ArrayLike]
_LEAST_UNSEEN = 5
_ENOUGH_RECORDS = 5
"""With fewer, records cannot show the standard error, and their years and splits must."""


class _Record(NamedTuple):
    extremes: np.ndarray
    scale: float
    """What its losses are divided by, so that large and small records count alike."""
    data: Data
    years: np.ndarray | None = None
    """Of the extremes, where the data have several values a year."""

    def of_years(self, chosen: np.ndarray) -> Data:
        if self.years is None or self.data.time is None:
            return Data(self.extremes[chosen], allow_negative=True)
        return select(self.data, self.data.time.year.isin(self.years[chosen]))


def _record(given: DataLike, years: int, lower: bool) -> _Record:
    data = as_data(given, allow_negative=lower)
    if (scheme := scheme_of(data)).gives_annual_maximum:
        raise ValueError(f"Give the dated record itself: each split finds its own {scheme.noun}s.")
    if is_peak_list(data):
        raise ValueError("It is a list of peaks, with irregular dates. Give each year's extreme.")
    if data.extreme == "minima" and not lower:
        raise ValueError(f"It holds minima, so give {option('kind', 'minima')}.")
    if not data.exact.all() or (data.entry > 0).any() or (data.count > 1).any():
        raise ValueError(
            "It has censored, truncated or counted rows, which cannot be scored as maxima. For "
            f"lives, give {option('kind', 'lifetimes')}."
        )
    values, dates = data.values, None
    if data.time is not None and regular_step(data.time) is not None:
        take, season = Data.minima if lower else Data.maxima, months_of(data.time, data.calendar)
        with collecting():  # A year with gaps can be neither fitted nor scored.
            annual = take(data, 1, sorted(set(season)))
        assert annual.time is not None
        values, dates = annual.values, annual.time.year.to_numpy()
    if len(values) < years + _LEAST_UNSEEN:
        raise ValueError(f"It has {len(values)} years, and needs {years + _LEAST_UNSEEN}.")
    # Most of a river's minima can be 0, and temperatures negative.
    if (scale := float(np.abs(values).mean() if lower else np.median(values))) <= 0:
        which = "mean size" if lower else "median"
        raise ValueError(f"Its {which}, which scales its score, is not positive.")
    return _Record(values, scale, data, dates)


def _levels(
    data: Data,
    extremes: np.ndarray,
    settings: Settings,
    rivals: Mapping[str, Rival],
    seed: int,
    *_: Family,
) -> dict[str, Any]:
    """Each method's levels from one split, or its reason for having none."""
    periods = np.array(settings.periods, dtype=float)
    found: dict[str, Any] = {}

    def analysed(*_: np.ndarray) -> ArrayLike:
        return run_analysis(data, settings, seed, Extent.BULK).return_levels["predictive"]

    for name, method in {"analyze": analysed, **rivals}.items():
        try:
            with collecting():
                levels = np.broadcast_to(np.asarray(method(extremes, periods), float), len(periods))
            found[name] = levels.tolist() if np.isfinite(levels).all() else "No finite level."
        except ValueError as error:
            found[name] = str(error)
    return found


def _unseen_years(
    records: Mapping[Hashable, _Record], splits: Mapping[str, tuple[Hashable, np.ndarray]]
) -> pd.DataFrame:
    """A row for each year that a split left out. Each split's years share a weight of 1."""
    parts = []
    for name, (key, unseen) in splits.items():
        values, scale = records[key].extremes[unseen], records[key].scale
        own = {"record": str(key), "split": name, "scale": scale, "year": unseen}
        parts.append(pd.DataFrame({**own, "value": values, "share": 1 / len(unseen)}))
    return pd.concat(parts, ignore_index=True)


def _ratio(cells: pd.DataFrame, top: str, bottom: str) -> tuple[float, float]:
    """The ratio of two sums, and its standard error by the units that are independent."""
    ratio = cells[top].sum() / cells[bottom].sum()
    residual = (cells[top] - ratio * cells[bottom]) / cells[bottom].sum()
    enough = cells["record"].nunique() >= _ENOUGH_RECORDS
    variance = 0.0
    for unit in [["record"]] if enough else [["record", "year"], ["record", "split"]]:
        sums = residual.groupby([cells[name] for name in unit]).sum()
        variance += len(sums) * sums.var()
    return float(ratio), float(np.sqrt(variance))


def _with_losses(cells: pd.DataFrame, period: float, lower: bool) -> pd.DataFrame:
    sign = -1 if lower else 1

    def loss(level: pd.Series) -> pd.Series:
        miss = sign * (cells["value"] - level)
        return cells["share"] * miss * (1 - 1 / period - (miss < 0)) / cells["scale"]

    return cells.assign(
        loss=loss(cells["level"]),
        reference=loss(cells["reference_level"]),
        over=cells["share"] * (sign * cells["value"] > sign * cells["level"]),
        stated=cells["share"] / period,
    )


def _score(cells: pd.DataFrame, period: float) -> dict[str, Any]:
    found = (*_ratio(cells, "loss", "reference"), *_ratio(cells, "over", "stated"))
    return {
        "period": period,
        **dict(zip(("score", "score_se", "exceeded", "exceeded_se"), found, strict=True)),
        "loss": cells["loss"].sum() / cells["share"].sum(),
        "records": cells["record"].nunique(),
        "splits": cells["split"].nunique(),
    }


def backtest(
    records: DataLike | Mapping[Hashable, DataLike],
    years: int = 30,
    periods: ArrayLike = (100,),
    repeats: int = 8,
    *,
    kind: str | None = None,
    cuts: ArrayLike = CUTS,
    horizons: ArrayLike = HORIZONS,
    tail: TailLike | None = None,
    region: RegionLike | None = None,
    fixed: Mapping[str, float] | None = None,
    priors: PriorsByName | None = None,
    weights: str = "evidence",
    families: Sequence[str] | None = None,
    rivals: Mapping[str, Rival] | Mapping[str, LifeRival] | None = None,
    seed: Seed = None,
    n_jobs: int | None = None,
    client: Cluster | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Fit some random years of each record, and score the levels on its other years.

    The predictive level of `analyze` stands beside the GEV and the Gumbel by L-moments, and
    log-Pearson III. A T-year level q loses ``(y - q) (1 - 1 / T - [y < q])`` on a year's maximum
    y, over the record's median. The true level loses least on average.

    With ``kind="minima"`` the same is done for the lower tail, and the loss is over the record's
    mean size. The reference is then the Weibull with three parameters, by L-moments.

    With ``kind="lifetimes"``, cut each sample short and score the 95% interval of its
    `Analysis.forecast`, beside those of the Weibull and the lognormal at their maximum-likelihood
    fits. An interval loses its width plus 40 times any miss, in percent of the units running.

    Parameters
    ----------
    records : array_like, Data or dict of them
        Annual maxima; or a dated series, whose calendar years `analyze` sees whole, while the
        other methods see their maxima. A record needs 5 years more than `years`. For lifetimes,
        samples whose units ran to failure, or at least past the cut.
    years : int
        How many years each fit sees.
    periods : array_like
        Return periods, in years.
    repeats : int
        Random splits of each record.
    kind, tail, fixed, priors, weights, families
        As in `analyze`, but the records are maxima unless `kind` says otherwise.
    cuts, horizons : array_like
        For lifetimes, in place of `years`, `periods` and `repeats`: the shares that have failed at
        each cut; and how far ahead to forecast, in multiples of the time from the median failure
        so far to the cut. A forecast ends early if a unit is then withdrawn.
    region : Region or True, optional
        As in `analyze_many`. Each split learns from the whole of the other records, and from none
        of its own years.
    rivals : dict, optional
        Further methods by name, each a function from ``(maxima, periods)`` to levels. For
        lifetimes it is from ``(data, within)`` to a (lower, upper) pair for each further time.
    seed : int, optional
        The splits depend on it and on each record's key and length alone.
    n_jobs, client, progress
        As in `simulate`.

    Returns
    -------
    DataFrame
        For each ``method`` (the index) and ``period``: the ``score``, which is its mean ``loss``
        over that of the reference; how many times as often as stated the level was
        ``exceeded``; the standard errors of both, which take records as independent; and the
        numbers of ``records`` and ``splits``. A split that any method fails on is left out of
        all, with a warning.

        For lifetimes, each ``method`` has its mean ``score``, the share of its intervals that
        ``held``, their standard errors, the mean ``width``, and the numbers of ``records`` and
        ``forecasts``. ``attrs["forecasts"]`` lists each one.

    Examples
    --------
    >>> import zbayes as zb
    >>> maxima = zb.family("gumbel")(mu=50, sigma=12).rvs(80, random_state=1)
    >>> list(zb.backtest(maxima, years=30, repeats=2, seed=1).index)
    ['analyze', 'gev_lmoments', 'gumbel_lmoments', 'log_pearson3']
    """
    settings = analysis_settings(locals())
    records, run, workers = _by_name(records), Run({}, seed), Workers(n_jobs, client, progress)
    if KINDS[settings.kind or "maxima"].is_annual:
        table = _backtest_years(records, years, repeats, settings, rivals or {}, run, workers)
    elif settings.knows_tail:
        raise ValueError(f"Lifetimes take no {option('tail')} or {option('region')} in a backtest.")
    else:
        table = backtest_lives(records, cuts, horizons, settings, rivals or {}, run, workers)
    table.attrs["seed"] = run.seed
    warn(*table.attrs["warnings"])
    return table


def _backtest_years(
    records: Mapping[Hashable, DataLike],
    years: int,
    repeats: int,
    settings: Settings,
    rivals: Mapping[str, Method],
    run: Run,
    workers: Workers,
) -> pd.DataFrame:
    years, repeats = check_whole(years, "years", 5), check_whole(repeats, "repeats")
    lower = KINDS[settings.kind or "maxima"].lower_tail
    usable, doubts = _usable(records, years, lower)
    KINDS[settings.kind or "maxima"].check(settings)
    has_negatives = any((record.extremes < 0).any() for record in usable.values())
    methods = with_rivals(textbook(lower, has_negatives), rivals)
    with collecting() as of_region:
        settings = settings.among(records)
    doubts += of_region
    splits: dict[str, tuple[Hashable, np.ndarray]] = {}
    tasks: dict[str, tuple[Any, ...]] = {}
    for key, record in usable.items():
        told = _for_record(settings, record)
        for repeat in range(repeats):
            rng = np.random.default_rng([run.seed, zlib.crc32(str(key).encode()), repeat])
            seen, unseen = np.split(rng.permutation(len(record.extremes)), [years])
            name, seen = str(len(tasks)), np.sort(seen)
            splits[name] = key, unseen
            fitted = record.of_years(seen), record.extremes[seen]
            tasks[name] = (*fitted, told, methods, int(rng.integers(2**31)), *own_families())
    done, lost = answered_by_all(run.map(_levels, tasks, *workers), "splits")
    kept = {name: split for name, split in splits.items() if name in done}
    cells, rows, losses = _unseen_years(usable, kept), [], {}
    for position, period in enumerate(settings.periods or ()):
        levels = pd.DataFrame({name: done[name] for name in kept}).map(itemgetter(position))
        for method, own in levels.iterrows():
            pair = {"level": own, "reference_level": levels.loc[next(iter(methods))]}
            scored = cells.assign(**{k: cells["split"].map(v) for k, v in pair.items()})
            scored = _with_losses(scored, period, lower)
            rows.append({"method": method, **_score(scored, period)})
            losses[f"{method} {period:g}"] = scored.groupby("record")["loss"].sum().tolist()
    table = pd.DataFrame(rows).set_index("method")
    table.attrs["warnings"] = doubts + lost
    table.attrs["_losses"] = losses  # By record, so that the benchmarks can pair two methods.
    return table


def _by_name(records: Any) -> Mapping[Hashable, DataLike]:
    if isinstance(records, pd.api.typing.SeriesGroupBy):
        return dict(iter(records))
    return records if isinstance(records, Mapping) else {"record": records}


def _for_record(settings: Settings, record: _Record) -> Settings:
    """A region tells a record from the others more surely by all its years than by a split's."""
    if not isinstance(settings.region, Region):
        return settings
    return replace(settings, region=settings.region.prior_for(record.data))


def _usable(
    records: Mapping[Hashable, DataLike], years: int, lower: bool
) -> tuple[dict[Hashable, _Record], list[str]]:
    usable, refused = {}, {}
    for key, given in records.items():
        try:
            usable[key] = _record(given, years, lower)
        except ValueError as error:
            refused[key] = error
    reason = "".join(f" {key}: {error}" for key, error in list(refused.items())[:1])
    if not usable:
        raise ValueError(f"There is no record to test on.{reason}")
    return usable, [f"These records are left out: {listing(refused)}.{reason}"] if refused else []
