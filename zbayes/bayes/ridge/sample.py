"""`sample`: PyMC's, across every mode in lam."""

from __future__ import annotations

import logging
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
from zbayes.bayes.ridge.plain import finish_nutpie_trace, plain_sampler
from zbayes.bayes.ridge.step import RidgeNUTS, SurveyedRidgeNUTS

TUNING_STEPS = 250
_NUTS_OPTIONS = ("target_accept", "max_treedepth")
_NUTS_GROUPS = ("nuts", "nuts_sampler_kwargs")

_log = logging.getLogger("pymc")


def _nuts_settings(options: dict[str, Any]) -> dict[str, Any]:
    """Whichever way ``pm.sample`` takes them."""
    given = [pair for group in _NUTS_GROUPS for pair in (options.get(group) or {}).items()]
    given += [(name, options[name]) for name in _NUTS_OPTIONS if name in options]
    names = [name for name, _ in given]
    if twice := sorted({name for name in names if names.count(name) > 1}):
        raise ValueError(f"Given twice: {listing(twice)}.")
    return dict(given)


def _model_and_draws(positional: Sequence[Any], model: Any, draws: int | None) -> tuple[Any, int]:
    counts = [one for one in positional if isinstance(one, int | np.integer)]
    models = [one for one in positional if not isinstance(one, int | np.integer | None)]
    if len(counts) > 1 or not all(isinstance(one, pm.Model) for one in models[1:]):
        raise TypeError("Only the model and draws go by position. Name the rest, as in tune=500.")
    for name, by_position, by_name in (("model", models, model), ("draws", counts, draws)):
        if len(by_position) + (by_name is not None) > 1:
            raise TypeError(f"sample() got multiple values for argument {name!r}.")
    draws = int(counts[0]) if counts else draws
    return given_or_current(models[0] if models else model), 1000 if draws is None else draws


def _ridge_step(
    graph: ModelGraph, others: list[Any], options: dict[str, Any]
) -> SurveyedRidgeNUTS | None:
    """None if the model has no use for it, or, with a warning, if it cannot be used."""
    model = graph.model
    taken = {variable for step in others for variable in step.vars}
    ours = [variable for variable in model.continuous_value_vars if variable not in taken]
    if graph.behind_lam & taken:
        warn("step= takes variables behind lam, so the weights of their modes are in doubt.")
    has_lam = bool(graph.behind_lam - taken)
    has_edges = graph.support_moves or bool(graph.bounds.keys() - taken)
    if ours and (has_lam or (has_edges and not options.get("nuts_sampler"))):
        reason = f"has over {MOST_COORDINATES} free numbers"
        if graph.size(ours) <= MOST_COORDINATES:
            tuning = {k: v for k, v in _nuts_settings(options).items() if k in _NUTS_OPTIONS}
            try:
                return SurveyedRidgeNUTS(
                    ours,
                    graph=graph,
                    model=model,
                    compile_kwargs=compile_options(options),
                    **tuning,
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


def _without_jumps(
    graph: ModelGraph, ridge: SurveyedRidgeNUTS, options: dict[str, Any], draws: int, chains: int
) -> Any:
    """The trace of a plain NUTS, or None if the model needs `ridge`."""
    if not (plain := plain_sampler(graph, ridge, options, chains * draws)):
        return None
    trace = pm.sample(draws, chains=chains, **plain.options)
    if not plain.found_the_mode(trace):
        _log.warning("A chain missed the main mode in lam. Sampling again, with jumps.")
        return None
    if plain.options["nuts_sampler"] == "nutpie":
        finish_nutpie_trace(trace, plain.options)
    return trace


def _as_arviz(trace: Any, model: Any) -> Any:
    """What ``return_inferencedata=False`` gave: a MultiTrace, or the ZarrTrace in ``trace=``."""
    if hasattr(trace, "to_inferencedata"):
        return trace.to_inferencedata()
    return pm.to_inference_data(trace, model=model)


def sample(
    *positional: pm.Model | int,
    model: pm.Model | None = None,
    draws: int | None = None,
    tune: int | None = None,
    chains: int | None = None,
    random_seed: Seed = None,
    step: BlockedStep | Sequence[BlockedStep] | None = None,
    **kwargs: object,
) -> ArviZTrace:
    """Sample a PyMC model as ``pm.sample`` does, across every mode in ``lam``.

    A posterior in ``lam`` often has two modes, and NUTS alone gives them the wrong weights. This
    finds the free variables behind any ``lam`` of zbayes, and samples with `RidgeNUTS`. So it does
    where NUTS diverges at an edge: for a GEV, a generalised Pareto, or bounded imputed values. Any
    other model goes to ``pm.sample`` unchanged. A `FitWarning` says when the modes' weights are in
    doubt.

    If the ridge along ``lam`` shows one mode, the ``nuts_sampler`` that you name is used. If you
    name none, nutpie is used where it is faster: for a large model, or a long run.

    Parameters
    ----------
    *positional
        The model, the number of draws, or both: ``sample(model, 500)`` and ``pm.sample``'s own
        ``sample(500, model=model)`` are alike.
    model : pymc.Model, optional
        By default the model of the enclosing ``with`` block.
    draws : int, optional
        For each chain; 1,000 by default.
    random_seed, step, **kwargs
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
    model, draws = _model_and_draws(positional, model, draws)
    others = [] if step is None else list(step) if isinstance(step, Sequence) else [step]
    options: dict[str, Any] = dict(kwargs, random_seed=random_seed, model=model)
    graph, jumps = ModelGraph(model), any(isinstance(one, RidgeNUTS) for one in others)
    options |= {} if tune is None else {"tune": tune}
    trace = None
    if not jumps and (ridge := _ridge_step(graph, others, options)):
        starts = options.get("initvals")
        chains = chains or (len(starts) if isinstance(starts, Sequence) else 4)
        trace, jumps = _without_jumps(graph, ridge, options, draws, chains), True
        if trace is None:
            _drop_nuts_options(options)
            options.setdefault("tune", TUNING_STEPS)
            step = [ridge, *others]
    if trace is None:
        trace = pm.sample(draws, step=step, chains=chains, **options)
    as_arviz = options.get("return_inferencedata", True)
    if as_arviz:
        add_event_flags(trace, model)
    if jumps and draws:
        behind_lam = sorted(graph.names(graph.behind_lam))
        if doubt := trace_doubt(trace if as_arviz else _as_arviz(trace, model), behind_lam):
            warn(doubt)
    return trace
