"""Every estimator, on a batch of samples. A single fit is a batch of one."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import special

from zbayes.classical.coordinates import Coordinates
from zbayes.classical.distances import CRITERIA, Distance, Spacings
from zbayes.classical.moments import MISMATCHES, MomentMismatch
from zbayes.classical.search import (
    Kind,
    Peaks,
    Profile,
    best,
    only_interior,
    polish,
    search,
    statuses,
)
from zbayes.classical.surface import Likelihood, LogPrior, Penalised, Surface
from zbayes.families.em import em_starts, has_em, run_em
from zbayes.families.namespace import NUMPY, quietly
from zbayes.likelihood.model import Model
from zbayes.likelihood.rows import Rows

METHODS = ("mle", *MISMATCHES, *CRITERIA, "mps", "em", "bnem", "cmle", "map")
CORRECTS = {"bnem": "em", "cmle": "mle"}
"""The bootstrap corrections, and the estimator that each corrects."""
MAXIMISES_LIKELIHOOD = ("mle", "em")

PriorMaker = Callable[[Coordinates], LogPrior]


def _obstacle(method: str, model: Model, rows: Rows) -> str | None:
    """Why the method is not defined here, if it is not."""
    if method in ("mle", "cmle", "map"):
        return None
    if model.needs_likelihood_for:
        return model.needs_likelihood_for
    below_limit = rows.left & (rows.upper == model.options.zero_limit)
    blocks = {
        "a known tail": model.options.tail is not None,
        "covariates": bool(model.designs),
        "fixed parameters": method in ("em", "bnem") and bool(model.options.fixed),
        "a cure fraction": model.options.cure,
        "left truncation": rows.truncated.any(),
        "left or interval censoring": (rows.interval | (rows.left & ~below_limit)).any(),
        "zeros='censored'": method in (*MISMATCHES, "em", "bnem") and below_limit.any(),
        "censoring": method in MISMATCHES and rows.right.any(),
        f"the family {model.family.key}": method in ("em", "bnem") and not has_em(model.family),
    }
    return next((what for what, present in blocks.items() if present), None)


def applicable_methods(model: Model, rows: Rows) -> list[str]:
    return [method for method in METHODS if _obstacle(method, model, rows) is None]


def check_method(method: str, model: Model, rows: Rows) -> None:
    if method not in METHODS:
        raise ValueError(f"Unknown method {method!r}. Choose from: {', '.join(METHODS)}.")
    if obstacle := _obstacle(method, model, rows):
        raise ValueError(
            f"method={method!r} is not defined with {obstacle}. Methods that apply here: "
            f"{', '.join(applicable_methods(model, rows))}."
        )


@dataclass
class Batch:
    """The estimates of each sample, and how they were found."""

    likelihood: Surface[Coordinates]
    """With the penalty of any known tail."""
    peaks: Peaks
    scan: Profile | None
    chosen: Peaks
    status: np.ndarray
    params: dict[str, np.ndarray]
    """As `Model.reported` gives them."""
    usable: np.ndarray
    """Whether there is an estimate."""

    @property
    def coordinates(self) -> Coordinates:
        return self.likelihood.coordinates

    @cached_property
    def loglik(self) -> np.ndarray:
        value = self.likelihood.value(self.chosen.sample, self.chosen.z)
        return np.where(self.usable, value, np.nan)


def _binomial(
    axis: int, n: np.ndarray, zeros: np.ndarray, sample: np.ndarray, point: Sequence[np.ndarray]
) -> np.ndarray:
    return n[sample, None] * special.log_expit(point[axis]) - zeros[sample, None] * point[axis]


def _with_share_of_zeros(surface: Surface, rows: Rows) -> Surface:
    """Under a hurdle the criterion sees the non-zero values, and psi is their share."""
    if "psi" not in surface.coordinates.natural:
        return surface
    counts = rows.weight.sum(axis=1), (rows.weight * rows.atom).sum(axis=1)
    return Penalised(surface, partial(_binomial, surface.coordinates.natural.index("psi"), *counts))


def _log_tail(layout: Coordinates, sample: np.ndarray, point: Sequence[np.ndarray]) -> np.ndarray:
    penalty = layout.model.log_tail(NUMPY, layout.centre(sample, point))
    return np.nan_to_num(penalty, nan=-np.inf)


def _most_likely_roots(mismatch: MomentMismatch, likelihood: Surface, peaks: Peaks) -> Peaks:
    root = mismatch.solved(peaks.sample, peaks.z)
    value = np.where(root, np.maximum(likelihood.value(peaks.sample, peaks.z), -1e300), -np.inf)
    return dataclasses.replace(peaks, value=value, kind=np.where(root, peaks.kind, Kind.IMPOSSIBLE))


def _em_peaks(
    likelihood: Surface[Coordinates], rows: Rows, near: dict[str, np.ndarray] | None
) -> Peaks:
    """Where the EM leads. It crawls at the end, so Newton's method adds the last digits."""
    layout, family = likelihood.coordinates, likelihood.coordinates.model.family
    weight, every = rows.weight * ~rows.atom, np.arange(len(rows.weight))
    starts = em_starts(family, rows.lower, weight)
    if near is not None:
        starts = [{name: np.repeat(near[name], len(every)) for name in family.parameters}]
    ends = [layout.locate(run_em(family, s, rows.lower, rows.right, weight)) for s in starts]
    return polish(likelihood, np.tile(every, len(ends)), np.vstack(ends))


def too_little(rows: Rows, parameters: int) -> np.ndarray:
    """Samples, such as unlucky resamples, with too little in them to fit."""
    present = (rows.weight > 0) & ~rows.atom
    ends = np.where(rows.right, rows.lower, rows.upper)
    varied = np.zeros(len(present), bool)
    for end in (rows.lower, ends):
        varied |= np.where(present, end, -np.inf).max(1) > np.where(present, end, np.inf).min(1)
    enough = (rows.weight * present).sum(axis=1) >= parameters
    if parameters <= 1:  # As in `Problem`, one time is enough for a lone scale.
        varied |= (present & (ends != 0)).any(axis=1)
    return ~(varied & enough & (present & ~rows.right).any(axis=1))


@quietly
def fit_batch(
    model: Model,
    rows: Rows,
    method: str,
    prior: PriorMaker | None = None,
    near: Batch | None = None,
) -> Batch:
    """Fit each sample of `rows` (samples, rows).

    With `near`, the fit of one sample that these resemble, stay on that fit's own peak.
    """
    layout = Coordinates(model, rows, near.coordinates.summary if near else None)
    likelihood: Surface[Coordinates] = Likelihood(layout, rows)
    if model.options.tail and method != "map":  # There it is among the priors.
        likelihood = Penalised(likelihood, partial(_log_tail, layout))
    surface: Surface = likelihood
    mismatch = MISMATCHES[method](layout, rows) if method in MISMATCHES else None
    if method in CRITERIA:
        surface = _with_share_of_zeros(Distance(layout, rows, CRITERIA[method]), rows)
    elif method == "mps":
        surface = _with_share_of_zeros(Spacings(layout, rows), rows)
    elif mismatch is not None:
        surface = _with_share_of_zeros(mismatch, rows)
    elif method == "map":
        assert prior is not None
        surface = Penalised(likelihood, prior(layout))

    every, scan = np.arange(len(layout.start)), None
    if near is None:
        peaks, scan = search(surface)
        if method == "em":
            peaks = Peaks.joined(_em_peaks(likelihood, rows, None), peaks)
    elif method == "em":
        peaks = _em_peaks(likelihood, rows, near.params)
    else:
        peaks = polish(surface, every, np.tile(near.chosen.z, (len(every), 1)))
    if mismatch is not None:
        peaks = _most_likely_roots(mismatch, likelihood, peaks)

    zero_as_density = (rows.exact & (rows.lower == 0) & (rows.weight > 0)).any(axis=1)
    uses_density = method in (*MAXIMISES_LIKELIHOOD, "mps", "ad")
    singular = zero_as_density & model.family.unbounded_at_zero & uses_density
    peaks = only_interior(peaks, singular)
    chosen, overtaken = best(peaks)
    status = statuses(chosen, overtaken | singular)
    if mismatch is not None:
        status[chosen.kind == Kind.IMPOSSIBLE] = "no_solution"
    status[too_little(rows, model.free_in_family)] = "no_solution"

    params = _at_valid_ends(layout, chosen)
    spare = model.family.scale if model.log_scale in params else None
    lost = ~np.all([np.isfinite(value) for name, value in params.items() if name != spare], axis=0)
    status[lost & (status != "no_solution")] = "failed"
    missing = (status == "failed") | (status == "no_solution")
    params = {name: np.where(missing, np.nan, value) for name, value in params.items()}
    return Batch(likelihood, peaks, scan, chosen, status, params, ~missing)


def _at_valid_ends(layout: Coordinates, chosen: Peaks) -> dict[str, np.ndarray]:
    """The reported parameters, with a probability that ran to 0 or 1 put exactly there."""
    params = layout.reported_at(chosen.sample, chosen.z)
    for axis, name in enumerate(layout.natural):
        if name in ("psi", "cure") and name in params:
            at_end = chosen.stuck[:, axis] & (np.abs(chosen.z[:, axis]) > 10)
            params[name] = np.where(at_end, np.round(params[name]), params[name])
    return params
