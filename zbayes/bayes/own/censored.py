"""Traces of censored data, in the forms that ArviZ's predictive checks read."""

from __future__ import annotations

from typing import Any

import numpy as np
import pymc as pm

from zbayes._arguments import generator, whole_seed
from zbayes._compat import results
from zbayes._messages import collecting, listing
from zbayes._types import ArviZTrace, Seed
from zbayes.bayes.checks.loo import loo_weights
from zbayes.bayes.own.case import given_or_current, posterior_group
from zbayes.distributions.observed_rv import ObservedRV, Sample


def _samples(model: Any) -> dict[str, Sample]:
    """What `observe` knows of each variable that it made."""
    ops = {variable.name: variable.owner.op for variable in model.observed_RVs}
    return {name: op.sample for name, op in ops.items() if isinstance(op, ObservedRV)}


def add_event_flags(trace: Any, model: Any) -> None:
    """Where ArviZ's plots of censored data look for them."""
    for name, sample in _samples(model).items():
        if not sample.events.all() and "observed_data" in trace:
            observed = results.group(trace, "observed_data")[name]
            results.add_constant(trace, observed.copy(data=sample.events))


def _check_same_data(own: dict[str, Any], current: dict[str, Any]) -> None:
    changed = [
        name
        for group in ("observed_data", "constant_data")
        if group in own and group in current
        for name, array in current[group].items()
        if name in own[group] and not array.variable.equals(own[group][name].variable)
    ]
    if changed:
        raise ValueError(
            f"The model's {listing(changed)} and the trace's differ. Give the trace that sampling "
            "returned, and undo any pm.set_data since."
        )


def _filled(
    sample: Sample,
    observed: np.ndarray,
    draws: np.ndarray,
    loglik: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Each censored value is one of the draws in its range, weighted as if it were left out."""
    filled, (lower, upper) = observed.copy(), sample.ranges(observed)
    for term in np.flatnonzero(lower < upper):
        own = draws[..., term].ravel()
        weights = loo_weights(loglik[..., term]) * ((lower[term] < own) & (own <= upper[term]))
        if weights.any():
            filled[term] = rng.choice(own, p=weights / weights.sum())
        elif np.isfinite(upper[term]):  # With no draw inside, all of a range has the same rank.
            filled[term] = upper[term]
    return filled


def fill_censored(
    idata: ArviZTrace, *, model: pm.Model | None = None, seed: Seed = 0
) -> ArviZTrace:
    """A copy of a trace on which ArviZ's predictive checks are right for censored data.

    ArviZ takes every observed value for a failure, so its LOO-PIT rejects a true model. Here each
    censored value of `observe` is replaced by a draw from the range that it could have, as
    predicted from the other values. If the model is true, the filled data look like its draws.

    Parameters
    ----------
    idata
        The trace, such as ``fit.idata``. It is not changed.
    model : pymc.Model, optional
        Its model, such as ``fit.model``. By default that of the enclosing ``with`` block.
    seed : int or Generator
        For the predictive draws and the filling.

    Returns
    -------
    InferenceData or DataTree
        With filled ``observed_data``, new ``posterior_predictive`` draws, and the
        ``log_likelihood`` of the censored data. Use it for checks alone: the filled values come
        from the model, so they are no evidence for it.

    Examples
    --------
    >>> import arviz as az, zbayes as zb
    >>> fit = zb.fit(zb.datasets.load("aircraft_censored"), "weibull", seed=1)
    >>> filled = zb.fill_censored(fit.idata, model=fit.model)
    >>> pit = az.loo_pit(filled)  # ArviZ 0 needs y="y"
    """
    model, rng = given_or_current(model), generator(seed)
    posterior_group(idata)
    with collecting():  # The only doubt here is the one that sends users to this function.
        predicted = pm.sample_posterior_predictive(
            idata, model=model, random_seed=whole_seed(rng), progressbar=False
        )
    groups, new = (results.groups(trace) for trace in (idata, predicted))
    _check_same_data(groups, new)
    observed, draws = new["observed_data"].copy(deep=True), new["posterior_predictive"]
    if not set(observed) <= set(groups.get("log_likelihood", ())):
        groups["log_likelihood"] = pm.stats.compute_log_likelihood(
            idata, model=model, extend_inferencedata=False, progressbar=False
        )
    flags = {}
    for name, sample in _samples(model).items():
        loglik = groups["log_likelihood"][name].to_numpy()
        filled = _filled(sample, observed[name].to_numpy(), draws[name].to_numpy(), loglik, rng)
        observed[name] = observed[name].copy(data=filled)
        flags[name] = observed[name].copy(data=np.ones_like(sample.events))
    for name in observed:
        results.prepare_ties(observed[name].to_numpy(), draws[name].to_numpy(), rng)
    trace = results.inference_data(
        groups | {"observed_data": observed, "posterior_predictive": draws}
    )
    for array in flags.values():
        results.add_constant(trace, array)
    return trace
