"""`sample`: PyMC's, across every mode in lam."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm
from pymc.step_methods.compound import BlockedStep
from pytensor.gradient import NullTypeGradError

from zbayes._compat import results
from zbayes._messages import warn
from zbayes._types import ArviZTrace, Seed
from zbayes.bayes.censored_checks import add_event_flags
from zbayes.bayes.own_model import given_or_current
from zbayes.bayes.ridge.graph import MOST_COORDINATES, ModelGraph
from zbayes.bayes.ridge.step import RidgeNUTS, mode_doubt

_NUTS_OPTIONS = ("target_accept", "max_treedepth")


def _ridge_step(model: Any, others: list[Any], options: dict[str, Any]) -> RidgeNUTS | None:
    """None if the model has no use for it, or, with a warning, if it cannot be used."""
    taken = {variable for step in others for variable in step.vars}
    graph, ours = ModelGraph(model), [v for v in model.continuous_value_vars if v not in taken]
    if any(isinstance(step, RidgeNUTS) for step in others):
        return None
    if graph.behind_lam & taken:
        warn("step= takes variables behind lam, so the weights of their modes are in doubt.")
    has_lam = bool(graph.behind_lam - taken)
    if not ours or not (has_lam or graph.support_moves):
        return None
    reason = f"has over {MOST_COORDINATES} free numbers"
    if graph.size(ours) <= MOST_COORDINATES:
        given = {**options.get("nuts", {}), **options}
        tuning = {name: given[name] for name in _NUTS_OPTIONS if name in given}
        try:
            step = RidgeNUTS(
                ours, model=model, compile_kwargs=given.get("compile_kwargs"), **tuning
            )
        except (NotImplementedError, NullTypeGradError):
            reason = "has no gradient"
        else:
            warn(*graph.axes(ours)[1])
            return step
    if has_lam:
        warn(f"This model {reason}, so there are no jumps, and its modes' weights are in doubt.")
    return None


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
    ridge = _ridge_step(model, others, options)
    if ridge is not None:
        if options.pop("nuts_sampler", None) not in (None, "pymc"):
            warnings.warn("nuts_sampler= is not used, as it could not jump.", stacklevel=2)
        for name in (*_NUTS_OPTIONS, "nuts", "nuts_sampler_kwargs"):
            options.pop(name, None)
        step, chains, tune = [ridge, *others], chains or 4, 250 if tune is None else tune
    options |= {} if tune is None else {"tune": tune}
    trace = pm.sample(draws, step=step, chains=chains, **options)
    as_arviz = options.get("return_inferencedata", True)
    if as_arviz:
        add_event_flags(trace, model)
    if ridge is not None and draws:

        def last(name: str) -> np.ndarray:
            if as_arviz:
                return results.group(trace, "sample_stats")[name].to_numpy()[:, -1]
            return np.array(
                [own[-1] for own in trace.get_sampler_stats(name, combine=False, squeeze=False)]
            )

        if doubt := mode_doubt(last("mode_mixing").min(), bool(last("ridge_traced").all())):
            warn(doubt)
    return trace
