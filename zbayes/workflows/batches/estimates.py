"""Classical estimates of many samples at once."""

from __future__ import annotations

import dataclasses
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from zbayes._arguments import whole_seed
from zbayes._messages import collecting, listing, warn
from zbayes._types import PriorsByName, Seed
from zbayes.classical.batch import CORRECTS, check_method, fit_batch, too_little
from zbayes.data.container import Data, DataLike
from zbayes.data.grid import Grid
from zbayes.data.grid_source import is_array
from zbayes.families.record import Family
from zbayes.families.registry import family as lookup
from zbayes.likelihood.chunking import chunks
from zbayes.likelihood.model import Model
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.problem import Problem
from zbayes.likelihood.rows import Rows, build_rows, rows_of, settle_zero_limit
from zbayes.likelihood.tail import TailLike
from zbayes.likelihood.variability import is_adaptable
from zbayes.workflows.batches.grids import MOST_IN_REGION, Layers, blocks_with_progress
from zbayes.workflows.batches.sources import attempt
from zbayes.workflows.kinds import KINDS
from zbayes.workflows.planning.plan import plan_fit
from zbayes.workflows.progress import progress_bar
from zbayes.workflows.region.region import RegionLike
from zbayes.workflows.settings import Settings
from zbayes.workflows.single.fitting import optimise, refuse_idle_priors

if TYPE_CHECKING:
    import xarray as xr


def kinds_together(rows: Rows) -> Rows:
    """Sort each sample's rows by kind, so that most columns need only one formula."""
    if rows.exact.all():
        return rows
    order = np.argsort(rows.right + 2 * ~(rows.exact | rows.right), axis=1, kind="stable")
    return rows.map(lambda array: np.take_along_axis(array, order, 1))


def _table_of(samples: Any) -> np.ndarray | None:
    """The samples as one array of numbers, if that is what they are."""
    try:
        array = np.asarray(samples)
    except ValueError:  # Their lengths differ.
        return None
    if array.ndim == 1 and array.dtype.kind in "iuf":
        raise ValueError("samples is one sample: use zb.estimate, or give one sample in each row.")
    plain = array.ndim == 2 and array.dtype.kind in "iuf" and not np.ma.is_masked(samples)
    return array.astype(float) if plain and array.size else None


def _listed(samples: Any, name: str) -> tuple[Any, Any]:
    """The samples' labels, if they have any, and the samples by position."""
    labels = None
    if isinstance(samples, pd.api.typing.SeriesGroupBy):
        samples = dict(iter(samples))
    if isinstance(samples, Mapping):
        labels, samples = list(samples), list(samples.values())
    elif isinstance(samples, pd.DataFrame):
        labels, samples = list(samples.index), samples.to_numpy()
    elif isinstance(samples, pd.Series):
        labels, samples = list(samples.index), samples.tolist()
    elif not np.iterable(samples) or isinstance(samples, str):
        raise ValueError(f"{name} must be a table, a list or a dict, with one entry a sample.")
    elif not isinstance(samples, np.ndarray):
        samples = list(samples)
    if len(samples) == 0:
        raise ValueError(f"{name} is empty. Give at least one sample.")
    return labels, samples


def _matched(event: Any, labels: Any, samples: Any, table: np.ndarray | None) -> Any:
    """The event flags by position."""
    if any(isinstance(sample, Data) for sample in samples):
        raise ValueError("A Data carries its own event flags, so leave event= out.")
    own_labels, event = _listed(event, "event")
    if labels is not None and own_labels not in (None, labels):
        raise ValueError("event and samples have different labels, or another order. Align them.")
    if len(event) != len(samples) or (table is not None and np.shape(event) != table.shape):
        raise ValueError("Lengths differ: event must be laid out like samples.")
    return event


def _plain_rows(model: Model, x: np.ndarray, event: Any) -> tuple[Rows, np.ndarray]:
    """The table's rows, and which samples need no closer look."""
    flags = np.broadcast_to(1.0, x.shape) if event is None else np.asarray(event, dtype=float)
    rows = build_rows(
        x,
        np.where(flags == 0, np.inf, x),
        np.zeros(1),
        np.ones(1),
        model.options.zeros,
        model.options.zero_limit,
    )
    zeros_allowed = model.options.zeros != "density" or model.family.has_density_at_zero
    fine = ((x > 0) & (x < np.inf)) | ((x == 0) & (flags == 1) & zeros_allowed)
    fine = (fine & ((flags == 0) | (flags == 1))).all(axis=1) & (x.shape[1] >= len(model.names))
    fine &= np.ptp(x, axis=1) > 0
    return rows, fine & ~too_little(rows, model.free_in_family)


def _common_model(family: str, options: ModelOptions, samples: Any) -> Model:
    if options.zeros == "censored" and options.zero_limit is None:
        values = [one.values if isinstance(one, Data) else np.ravel(one) for one in samples]
        numbers = pd.to_numeric(np.concatenate(values), errors="coerce")
        pooled = Data(np.abs(numbers[np.isfinite(numbers)]))
        limit, notes, _ = settle_zero_limit(pooled, options.zeros, None)
        options = dataclasses.replace(options, zero_limit=limit)
        warn(*notes)
    return Model(lookup(family), options)


def _needs_a_plan_each(samples: Any, settings: Settings) -> bool:
    """Whether the samples can hold more than their values, or each has its own prior."""
    tail = settings.options.tail
    if settings.region is not None or (tail is not None and is_adaptable(tail)):
        return True
    return not isinstance(samples, np.ndarray) and any(
        isinstance(one, Data | pd.Series) for one in samples
    )


def _problem(sample: Any, flags: Any, family: Family, settings: Settings) -> Problem:
    if not isinstance(sample, Data):
        sample = Data(sample, flags, allow_negative=family.on_whole_line)
    problem = plan_fit(sample, family.key, settings).problem(family.key)
    if not sample.event.any():
        raise ValueError("All rows are censored. zb.estimate can give a bound.")
    return problem


class _Estimates:
    """The table's columns, as they are filled. Samples of different models have different ones."""

    def __init__(self, size: int) -> None:
        self._numbers: dict[str, np.ndarray] = defaultdict(lambda: np.full(size, np.nan))
        self._status = np.full(size, "failed", dtype=object)

    def put(self, where: Any, params: Mapping[str, Any], loglik: Any, status: Any) -> None:
        for name, value in {**params, "loglik": loglik}.items():
            self._numbers[name][where] = value
        self._status[where] = status

    def table(self, labels: Any, parameters: list[str]) -> pd.DataFrame:
        others = [name for name in self._numbers if name not in (*parameters, "loglik")]
        columns = {name: self._numbers[name] for name in (*parameters, *others, "loglik")}
        return pd.DataFrame({**columns, "status": self._status}, labels)


class _Fitted(NamedTuple):
    """The table and, by position, the samples that could not be fitted and those that lost rows."""

    table: pd.DataFrame
    reasons: dict[int, str]
    dropped: list[int]


def estimate_many(
    samples: ArrayLike | Iterable[DataLike] | Mapping[Hashable, DataLike],
    family: str,
    method: str = "mle",
    *,
    dim: str | None = None,
    event: ArrayLike | Iterable[ArrayLike] | Mapping[Hashable, ArrayLike] | None = None,
    kind: str | None = None,
    zeros: str = "density",
    zero_limit: float | None = None,
    cure: bool = False,
    fixed: Mapping[str, float] | None = None,
    tail: TailLike | None = None,
    region: RegionLike | None = None,
    priors: PriorsByName | None = None,
    resamples: int = 1000,
    seed: Seed = None,
    progress: bool | None = None,
) -> pd.DataFrame | xr.Dataset:
    """Fit many samples in batches, with the same global search as `estimate`.

    Parameters
    ----------
    samples : array_like, list or dict
        A table with one sample in each row, or a list or dict of samples of any lengths, each an
        array or a `Data`.
    dim : str, optional
        For a DataArray: the dimension along which each cell's sample runs. The result is then a
        Dataset on the other coordinates, in which a cell with no values has the status ``empty``.
        For a daily grid, give `kind` too.
    event : array_like, optional
        Event flags, laid out like `samples`.
    progress : bool, optional
        Whether to show a progress bar; by default only on a terminal.
    family, method, kind, zeros, zero_limit, cure, fixed, tail, priors, resamples, seed
        As in `estimate`.
    region : Region or True, optional
        As in `analyze_many`.

    Returns
    -------
    DataFrame
        One row for each sample: the parameters, ``loglik`` and ``status``. A sample that cannot be
        fitted has NaN and the status ``failed`` or ``no_solution``, and a warning counts those.

    Examples
    --------
    >>> import zbayes as zb
    >>> samples = zb.family("eep")(lam=2, beta=0.5).rvs((100, 50), random_state=1)
    >>> len(zb.estimate_many(samples, "eep"))
    100
    """
    settings = Settings.of(locals())

    def fitted(some: Any, own: Settings, shown: bool | None = False) -> _Fitted:
        return _estimates(some, family, method, event, own, resamples, seed, shown)

    # Two dimensions are a table, with a sample in each row.
    if dim is None and not (is_array(samples) and len(cast(Any, samples).squeeze().dims) > 2):
        table, reasons, dropped = fitted(samples, settings, progress)
        table.attrs["warnings"] = _doubts(table, reasons, dropped)
        warn(*table.attrs["warnings"])
        return table
    if event is not None:
        raise ValueError("A grid's values are all observed, so leave event= out.")
    grid = Grid(samples, dim)
    return _of_grid(grid, _for_all_cells(grid, family, settings), fitted, progress)


def _dated(grid: Grid, values: np.ndarray) -> Data | np.ndarray:
    """Each fit refuses what it cannot take: negative values, or those that make no series."""
    series = attempt(grid.series, values, allow_negative=True)
    return series if isinstance(series, Data) else values


def _for_all_cells(grid: Grid, family: str, settings: Settings) -> Settings:
    """With what the cells share, so that it does not vary from block to block."""
    lacks_limit = settings.options.zeros == "censored" and settings.options.zero_limit is None
    some = grid.scattered(MOST_IN_REGION) if settings.region is True or lacks_limit else {}
    if not some:
        return settings
    options = _common_model(family, settings.options, some.values()).options
    records = {" ".join(grid.label(cell)): _dated(grid, values) for cell, values in some.items()}
    return dataclasses.replace(settings, options=options).among(records)


def _of_grid(
    grid: Grid,
    settings: Settings,
    fitted: Callable[[Any, Settings], _Fitted],
    progress: bool | None,
) -> xr.Dataset:
    layers, needs_dates = Layers(grid), settings.kind is not None or settings.knows_tail
    labels, statuses, reasons, dropped = list[str](), list[str](), dict[int, str](), list[int]()
    for block in blocks_with_progress(grid, progress):
        own = fitted([_dated(grid, v) if needs_dates else v for v in block.values()], settings)
        for index, (cell, found) in enumerate(
            zip(block, own.table.to_dict("records"), strict=True)
        ):
            layers.put(cell, found | {"reason": own.reasons.get(index, "")})
        reasons |= {len(labels) + index: why for index, why in own.reasons.items()}
        dropped += [len(labels) + index for index in own.dropped]
        labels += [f"({', '.join(grid.label(cell))})" for cell in block]
        statuses += own.table["status"].tolist()
    estimates = layers.dataset()
    warn(*_doubts(pd.DataFrame({"status": statuses}, labels), reasons, dropped))
    return estimates


def _estimates(
    samples: Any,
    family: str,
    method: str,
    event: Any,
    settings: Settings,
    resamples: int,
    seed: Seed,
    progress: bool | None,
) -> _Fitted:
    labels, listed = _listed(samples, "samples")
    if settings.region is True:
        settings = settings.among(dict(zip(labels or range(len(listed)), listed, strict=True)))
    table = None if _needs_a_plan_each(listed, settings) else _table_of(listed)
    events = None if event is None else _matched(event, labels, listed, table)
    if settings.kind is not None:
        family = KINDS[settings.kind].family_for(lookup(family)).key
    model = _common_model(family, settings.options, listed)
    settings = dataclasses.replace(settings, options=model.options)
    check_method(method, model, rows_of(Data([1.0]), "density", None))
    refuse_idle_priors(method, settings.priors)
    in_batches = method not in (*CORRECTS, "map")
    found = _Estimates(len(listed))
    batches: list[tuple[np.ndarray, Rows]] = []
    pending: Any = range(len(listed))
    if table is not None and in_batches:
        rows, fine = _plain_rows(model, table, events)
        batches.append((np.flatnonzero(fine), rows if fine.all() else rows[fine]))
        pending = np.flatnonzero(~fine)
    entropy = whole_seed(seed)
    by_length, reasons, dropped = defaultdict(list), {}, []
    with progress_bar(len(listed), progress) as bar:
        for index in pending:
            try:
                with collecting() as doubts:
                    flags = None if events is None else events[index]
                    problem = _problem(listed[index], flags, model.family, settings)
                check_method(method, problem.model, problem.rows)
            except ValueError as error:
                reasons[index] = str(error)
                bar.update()
                continue
            if doubts:
                dropped.append(index)
            if in_batches and problem.model.is_like(model):
                by_length[len(problem.data), problem.data.n].append((index, problem.rows))
                continue
            est = optimise(problem, method, settings.priors, resamples, [entropy, index])
            found.put(index, est.params, est.loglik, est.status)
            bar.update()
        batches += [
            (np.array([i for i, _ in g]), Rows.stack([r for _, r in g])) for g in by_length.values()
        ]
        for indices, rows in batches:
            for chunk in chunks(len(indices), rows.lower.shape[1]):
                batch = fit_batch(model, kinds_together(rows[chunk]), method)
                params = model.with_fixed(batch.params)
                found.put(indices[chunk], params, batch.loglik, batch.status)
                bar.update(chunk.stop - chunk.start)
    return _Fitted(found.table(labels, list(model.parameters)), reasons, dropped)


def _doubts(result: pd.DataFrame, reasons: Mapping[int, str], dropped: list[int]) -> list[str]:
    doubts = []
    if dropped:
        doubts.append(
            f"Rows that were missing or unusable were dropped from {len(dropped)} of the samples: "
            f"{listing(result.index[dropped])}."
        )
    for reason, _ in Counter(reasons.values()).most_common(5):
        which = [result.index[i] for i, why in reasons.items() if why == reason]
        doubts.append(f"Sample {listing(which)} cannot be fitted. {reason}")
    counts = result["status"].value_counts().drop("ok", errors="ignore")
    if len(counts):
        tally = ", ".join(f"{count} {name}" for name, count in counts.items())
        doubts.append(f"Of {len(result)} fits, some are not ok: {tally}. See the status column.")
    return doubts
