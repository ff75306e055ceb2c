"""NUTS on a fit's PyMC model: through nutpie from given points, or with jumps between modes."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from zbayes._compat import results
from zbayes.bayes.model.scalar_prior import numbers_of
from zbayes.bayes.trace import divergence_doubts
from zbayes.families.namespace import quietly


def _flat_starts(model: Any, values: Mapping[str, np.ndarray]) -> np.ndarray:
    """Starts as nutpie takes them: the transformed variables end to end, one start a row."""
    parts = []
    for variable in model.free_RVs:
        transform, value = model.rvs_to_transforms[variable], values[variable.name]
        parts.append(
            value if transform is None else transform.forward(value, *variable.owner.inputs)
        )
    return np.hstack([part.reshape(len(part), -1) for part in numbers_of(parts)]).astype(float)


@dataclass
class NutsRun:
    free: dict[str, np.ndarray]
    statistics: dict[str, np.ndarray]


def sample_nuts(
    model: Any,
    starts: Sequence[Mapping[str, np.ndarray]],
    shape: tuple[int, int],
    rng: np.random.Generator,
    **settings: Any,
) -> NutsRun:
    """Run (chains, draws), sharing the chains among `starts`: a few points of each mode."""
    import nutpie

    chains, draws = shape
    names = [variable.name for variable in model.free_RVs]
    compiled = nutpie.compile_pymc_model(model, var_names=names)
    runs = []
    for index in range(max(len(starts), 1)):
        if starts:
            points = _flat_starts(model, starts[index])
            compiled = dataclasses.replace(
                compiled, initial_point_func=lambda seed, at=points: at[seed % len(at)].copy()
            )
        share = len(range(index, chains, max(len(starts), 1)))
        runs.append(
            nutpie.sample(
                compiled,
                draws=draws,
                chains=share,
                cores=min(share, os.cpu_count() or 1),
                seed=int(rng.integers(2**31)),
                save_warmup=False,
                **settings,
            )
        )

    def joined(group: str, name: str) -> np.ndarray:
        return np.concatenate([results.group(run, group)[name].to_numpy() for run in runs])

    kept = {"diverging": "diverging", "energy": "energy", "lp": "logp", "tree_depth": "depth"}
    kept |= {name: name for name in ("step_size", "n_steps", "maxdepth_reached")}
    return NutsRun(
        {name: joined("posterior", name) for name in names},
        {name: joined("sample_stats", source) for name, source in kept.items()},
    )


def sample_with_jumps(
    model: Any,
    shape: tuple[int, int],
    rng: np.random.Generator,
    progress_bar: bool,
    tune: int | None = None,
    target_accept: float | None = None,
) -> NutsRun:
    from zbayes.bayes.ridge.sample import TUNING_STEPS, sample
    from zbayes.bayes.ridge.step import RidgeNUTS

    names = [variable.name for variable in model.free_RVs]
    trace = sample(
        model,
        shape[1],
        chains=shape[0],
        cores=1,  # More would start processes, which a script or a worker may not allow.
        random_seed=rng,
        progressbar=progress_bar,
        quiet=not progress_bar,
        compute_convergence_checks=False,
        step=RidgeNUTS(model=model, target_accept=target_accept),
        tune=TUNING_STEPS if tune is None else tune,
    )
    draws, found = results.group(trace, "posterior"), results.group(trace, "sample_stats")
    kept = {
        name: name for name in ("diverging", "energy", "lp", "tree_depth", "step_size", "n_steps")
    }
    kept["maxdepth_reached"] = "reached_max_treedepth"
    return NutsRun(
        {name: draws[name].to_numpy() for name in names},
        {name: found[source].to_numpy() for name, source in kept.items()},
    )


@quietly
def nuts_doubts(run: NutsRun) -> list[str]:
    statistics = run.statistics
    doubts = divergence_doubts(int(statistics["diverging"].sum()))
    if (deep := statistics["maxdepth_reached"].mean()) > 0.05:
        doubts.append(f"{deep:.0%} of NUTS steps hit the maximum tree depth; use stronger priors.")
    energy = statistics["energy"]
    if (bfmi := np.min(np.mean(np.diff(energy) ** 2, axis=1) / energy.var(axis=1))) < 0.3:
        doubts.append(f"NUTS explores the tails poorly (E-BFMI {bfmi:.2f}); use stronger priors.")
    return doubts
