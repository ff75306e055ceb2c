"""`sample`: PyMC's, across every mode in lam."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm
from pymc.step_methods.compound import BlockedStep
from pytensor.gradient import NullTypeGradError

from zbayes._compat.graphs import compile_options
from zbayes._messages import listing, warn
from zbayes._types import ArviZTrace, Seed
from zbayes.bayes.own.case import given_or_current
from zbayes.bayes.own.censored import add_event_flags
from zbayes.bayes.ridge.doubts import trace_doubt
from zbayes.bayes.ridge.graph import MOST_COORDINATES, ModelGraph
from zbayes.bayes.ridge.step import RidgeNUTS

_NUTS_OPTIONS = ("target_accept", "max_treedepth")
_NUTS_GROUPS = ("nuts", "nuts_sampler_kwargs")


def _nuts_settings(options: dict[str, Any]) -> dict[str, Any]:
    """Whichever way ``pm.sample`` takes them."""
    grouped = {k: v for group in _NUTS_GROUPS for k, v in (options.get(group) or {}).items()}
    return grouped | {name: options[name] for name in _NUTS_OPTIONS if name in options}


def _ridge_step(
    model: Any, graph: ModelGraph, others: list[Any], options: dict[str, Any]
) -> RidgeNUTS | None:
    """None if the model has no use for it, or, with a warning, if it cannot be used."""
    taken = {variable for step in others for variable in step.vars}
    ours = [variable for variable in model.continuous_value_vars if variable not in taken]
    if graph.behind_lam & taken:
        warn("step= takes variables behind lam, so the weights of their modes are in doubt.")
    has_lam = bool(graph.behind_lam - taken)
    if ours and (has_lam or graph.support_moves):
        reason = f"has over {MOST_COORDINATES} free numbers"
        if graph.size(ours) <= MOST_COORDINATES:
            tuning = {k: v for k, v in _nuts_settings(options).items() if k in _NUTS_OPTIONS}
            try:
                return RidgeNUTS(
                    ours, model=model, compile_kwargs=compile_options(options), **tuning
                )
            except (NotImplementedError, NullTypeGradError):
                reason = "has no gradient"
        if has_lam:
            warn(
                f"This model {reason}, so there are no jumps, and its modes' weights are in doubt."
            )
    warn(*graph.doubts)
    return None


def _drop_nuts_options(options: dict[str, Any]) -> None:
    """They would make PyMC start a NUTS of its own. Says which of them `RidgeNUTS` has not used."""
    unused = [name for name in _nuts_settings(options) if name not in _NUTS_OPTIONS]
    for name, usual in (("nuts_sampler", "pymc"), ("init", "auto")):
        if options.pop(name, None) not in (None, usual):
            unused.append(name)
    for name in (*_NUTS_OPTIONS, *_NUTS_GROUPS):
        options.pop(name, None)
    if unused:
        message = f"Not used, as the sampler that jumps has a NUTS of its own: {listing(unused)}."
        warnings.warn(message, stacklevel=3)


def _as_arviz(trace: Any, model: Any) -> Any:
    """What ``return_inferencedata=False`` gave: a MultiTrace, or the ZarrTrace in ``trace=``."""
    if hasattr(trace, "to_inferencedata"):
        return trace.to_inferencedata()
    return pm.to_inference_data(trace, model=model)


def sample(
    *positional: pm.Model | int,
    model: pm.Model | None = None,
    draws: int = 1000,
    tune: int | None = None,
    chains: int | None = None,
    random_seed: Seed = None,
    step: BlockedStep | Sequence[BlockedStep] | None = None,
    **kwargs: object,
) -> ArviZTrace:
    """Sample a PyMC model as ``pm.sample`` does, across every mode in ``lam``.

    A posterior in ``lam`` often has two modes, and NUTS alone gives them the wrong weights. This
    finds the free variables behind any ``lam`` of zbayes, and samples with `RidgeNUTS`. So it does
    for a GEV or a generalised Pareto, whose moving support makes NUTS diverge. Any other model goes
    to ``pm.sample`` unchanged. A `FitWarning` says when the modes' weights are in doubt.

    Parameters
    ----------
    *positional
        The model, the number of draws, or both: ``sample(model, 500)`` and ``pm.sample``'s own
        ``sample(500, model=model)`` are alike.
    model : pymc.Model, optional
        By default the model of the enclosing ``with`` block.
    draws, random_seed, step, **kwargs
        As in ``pm.sample``. The variables in `step` are left to it.
    tune, chains : int, optional
        With `RidgeNUTS` the defaults are 250, after a warm-up of its own, and 4.

    Returns
    -------
    InferenceData or DataTree
        PyMC's ordinary trace.

    Examples
    --------
    >>> import pymc as pm, zbayes as zb
    >>> rain = zb.datasets.load("sao_carlos_rain")
    >>> with pm.Model() as model:
    ...     lam, beta = pm.Normal("lam", 0, 3), pm.LogNormal("beta", -4, 2)
    ...     y = zb.ExtendedExponentialPoisson("y", lam, beta, observed=rain.values)
    >>> idata = zb.sample(model, draws=200, random_seed=1, progressbar=False)
    >>> idata["posterior"]["lam"].shape
    (4, 200)
    """
    if sum(isinstance(argument, int | np.integer) for argument in positional) > 1:
        raise TypeError("Only the model and draws go by position. Name the rest, as in tune=500.")
    for argument in positional:
        if isinstance(argument, int | np.integer):
            draws = int(argument)
        else:
            model = argument
    model = given_or_current(model)
    others = [] if step is None else list(step) if isinstance(step, Sequence) else [step]
    options: dict[str, Any] = dict(kwargs, random_seed=random_seed, model=model)
    graph, jumps = ModelGraph(model), any(isinstance(one, RidgeNUTS) for one in others)
    if not jumps and (ridge := _ridge_step(model, graph, others, options)):
        _drop_nuts_options(options)
        starts = options.get("initvals")
        chains = chains or (len(starts) if isinstance(starts, Sequence) else 4)
        step, tune, jumps = [ridge, *others], 250 if tune is None else tune, True
    options |= {} if tune is None else {"tune": tune}
    trace = pm.sample(draws, step=step, chains=chains, **options)
    as_arviz = options.get("return_inferencedata", True)
    if as_arviz:
        add_event_flags(trace, model)
    if jumps and draws:
        behind_lam = sorted(graph.names(graph.behind_lam))
        if doubt := trace_doubt(trace if as_arviz else _as_arviz(trace, model), behind_lam):
            warn(doubt)
    return trace
