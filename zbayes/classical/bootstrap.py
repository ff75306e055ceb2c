"""Resampling with replacement, for standard errors, intervals and bias correction."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from zbayes.classical.batch import Batch, PriorMaker, fit_batch
from zbayes.classical.search import Kind
from zbayes.families.namespace import NUMPY
from zbayes.likelihood.chunking import chunks
from zbayes.likelihood.model import Model
from zbayes.likelihood.rows import Rows


class Resamples(NamedTuple):
    """The estimates from each resample; NaN where there is none."""

    params: dict[str, np.ndarray]
    at_infinity: np.ndarray
    """Whether the optimum lay at a limit, where parameters have no finite value."""

    @property
    def usable(self) -> np.ndarray:
        return ~np.isnan(next(iter(self.params.values())))


def bootstrap(
    model: Model,
    rows: Rows,
    method: str,
    count: int,
    rng: np.random.Generator,
    prior: PriorMaker | None = None,
    near: Batch | None = None,
) -> Resamples:
    """Refit `count` resamples of the one sample in `rows`."""
    parts = []
    width = len(rows.weight) if method in ("mle", "em", "map") else rows.weight.sum()
    for chunk in chunks(count, width):
        again = model.resampled(rows, rng, chunk.stop - chunk.start)
        batch = fit_batch(model, again, method, prior, near)
        parts.append((batch.params, batch.chosen.kind >= Kind.RIDGE))
    params = {name: np.concatenate([part[name] for part, _ in parts]) for name in parts[0][0]}
    return Resamples(params, np.concatenate([limit for _, limit in parts]))


def bias_corrected(
    model: Model, fit: Batch, resamples: Resamples
) -> tuple[dict[str, float], list[str], list[str]]:
    """Twice the estimate less the resamples' mean. Also the names clipped to an end, and doubts."""
    estimate = {name: float(value[0]) for name, value in fit.params.items() if name in model.names}
    uncorrected = {name: float(value[0]) for name, value in fit.params.items()}
    finite = resamples.usable & ~resamples.at_infinity
    if fit.chosen.kind[0] >= Kind.RIDGE or not finite.any():
        return (
            uncorrected,
            [],
            ["There is no finite estimate to correct, so no correction was made."],
        )
    if model.is_beyond_floats(resamples.params).any():
        doubt = f"{model.family.scale} leaves floating point, so no correction was made. Rescale."
        return uncorrected, [], [doubt]
    doubts, clipped, corrected = [], [], {}
    if not finite.all():
        doubts.append(
            f"{np.sum(~finite)} of {len(finite)} resamples have no finite estimate, and are left "
            "out of the bias correction."
        )
    for name, value in estimate.items():
        domain, draws = model.domain_of(name), resamples.params[name][finite]
        corrected[name] = plain = 2 * value - float(draws.mean())
        if domain.holds(plain):
            continue
        if domain.closed:
            corrected[name] = float(np.clip(plain, domain.lower, domain.upper))
            clipped.append(name)
        else:
            linked = 2 * domain.to_real(NUMPY, value) - domain.to_real(NUMPY, draws).mean()
            corrected[name] = float(domain.from_real(NUMPY, linked))
        how = "" if domain.closed else " by correcting its log instead"
        doubts.append(
            f"The bias correction takes {name} outside its range, to {plain:.4g}, so it was "
            f"clipped to {corrected[name]:.4g}{how}."
        )
    return corrected, clipped, doubts
