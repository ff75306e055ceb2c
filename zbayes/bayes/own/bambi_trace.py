"""Bambi's traces, which are not draws of the PyMC model that it sampled.

It samples with centred predictors, then reports the intercept of the uncentred ones, and drops the
offsets of group effects. The predictors' means are in neither the trace nor the PyMC model.
"""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
import pandas as pd
from pytensor.graph.replace import clone_replace

from zbayes._compat import results
from zbayes.bayes.own.draws import ModelDraws


def is_bambi_model(model: Any) -> bool:
    return "bambi" in sys.modules and isinstance(model, sys.modules["bambi"].Model)


def bambi_draws(idata: Any, model: Any, at: pd.DataFrame | None = None) -> ModelDraws:
    """With each row's parameters as Bambi's own model computes them: its rows, or those of `at`."""
    groups = results.groups(model.predict(idata, data=at, inplace=False))
    posterior = groups["posterior"]
    if at is not None and "predictions" in groups:  # Newer versions keep new rows apart.
        posterior = posterior.drop_dims("__obs__", errors="ignore").merge(groups["predictions"])
    graph = model.backend.model
    return ModelDraws(posterior, graph, [v for v in graph.deterministics if v.name in posterior])


def _matches_its_density(idata: Any, posterior: Any, model: Any) -> bool:
    """Whether the model gives a few draws the log-density that the sampler recorded."""
    statistics = results.groups(idata).get("sample_stats", {})
    recorded = next((statistics[name] for name in ("lp", "logp") if name in statistics), None)
    if recorded is None or any(rv.name not in posterior for rv in model.free_RVs):
        return False
    recorded = recorded.sel(chain=posterior["chain"], draw=posterior["draw"])
    values = {}
    for rv in model.free_RVs:
        transform = model.rvs_to_transforms[rv]
        value = rv if transform is None else transform.forward(rv, *rv.owner.inputs)
        values[model.rvs_to_values[rv]] = value
    draws = ModelDraws(posterior, model)
    plain = dict(zip(values, draws.detached(list(values.values())), strict=True))
    some = np.linspace(0, draws.count - 1, 5).astype(int).tolist()
    found = np.ravel(draws.at([clone_replace(model.logp(), plain)], some))
    expected = recorded.transpose("chain", "draw").to_numpy().ravel()[some]
    return bool(np.allclose(found, expected, rtol=1e-10, atol=1e-6))


def refuse_if_rewritten(idata: Any, posterior: Any, model: Any) -> None:
    from_bambi = posterior.attrs.get("modeling_interface") == "bambi"
    if from_bambi and not _matches_its_density(idata, posterior, model):
        raise ValueError(
            "This trace is Bambi's, which shifts the intercept and drops the groups' offsets "
            "after sampling, so it need not fit model.backend.model. Give the bambi.Model itself "
            "as model=."
        )
