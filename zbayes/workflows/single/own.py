"""Answers from a user's own PyMC model and its trace."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd
from numpy.typing import ArrayLike

from zbayes._messages import warn
from zbayes._types import ArviZTrace, Covariates
from zbayes.bayes.own.case import OwnCase
from zbayes.bayes.own.result import ModelResult, OwnDraws, sampler_doubts
from zbayes.likelihood import questions
from zbayes.likelihood.decision import Decision
from zbayes.workflows.planning.plan import plan_as_given
from zbayes.workflows.settings import Settings

if TYPE_CHECKING:
    import bambi
    import pymc as pm


def _without_data(settings: Settings) -> Decision:
    reason = "as nothing says otherwise" if settings.kind is None else "as asked"
    return Decision(settings.kind or "maxima", reason, settings.per_year or 1)


def result(
    idata: ArviZTrace,
    var_name: str,
    *,
    model: pm.Model | bambi.Model | None = None,
    at: Covariates | None = None,
    kind: str | None = None,
    per_year: float | None = None,
) -> ModelResult:
    """A variable of your own PyMC model, as a result that answers every question.

    It has `check`, `loo`, the plots and a report too, and `compare` ranks it beside `fit`'s.

    Parameters
    ----------
    idata
        The trace.
    var_name : str
        A variable with any univariate distribution that has a cdf. Censoring, by ``pm.Censored``
        or `observe`, is no part of the answers; zeros and cure are.
    model : pymc.Model or bambi.Model, optional
        By default the model of the enclosing ``with`` block.
    at : dict or DataFrame, optional
        Values of the model's ``pm.Data`` that the answers are for, unless a question has its own.
    kind, per_year
        As in `analyze`. They set what the report leads with, and how years are counted.

    Returns
    -------
    ModelResult
        Divergences and chains that disagree are among its ``warnings``.

    Examples
    --------
    >>> import zbayes as zb
    >>> lives = zb.datasets.load("aircraft_censored")
    >>> fit = zb.fit(lives, "weibull", seed=1)  # or any model and its trace
    >>> own = zb.result(fit.idata, "y", model=fit.model)
    >>> list(own.quantile(0.1))
    ['estimate', 'lower', 'upper', 'predictive']
    """
    settings = Settings.of({"kind": kind, "per_year": per_year})
    case = OwnCase(idata, var_name, model)
    if case.why_no_data:
        decision = _without_data(settings)
    else:
        decision = plan_as_given(case.data, settings).decision
    draws = OwnDraws(case)
    found = ModelResult(draws, decision, sampler_doubts(draws, idata), at)
    warn(*found.warnings)
    return found


def return_level(
    idata: ArviZTrace,
    var_name: str,
    periods: ArrayLike,
    per_year: float = 1,
    prob: float = 0.95,
    *,
    model: pm.Model | bambi.Model | None = None,
) -> pd.DataFrame:
    """Posterior and predictive return levels of a variable in your own PyMC model.

    Parameters
    ----------
    idata
        The trace.
    var_name : str
        As in `result`, which answers other questions too.
    periods : array_like
        Return periods, in years.
    per_year : float
        Observations in a year.
    prob : float
        The probability that the interval holds.
    model : pymc.Model or bambi.Model, optional
        By default the model of the enclosing ``with`` block.

    Returns
    -------
    DataFrame
        As `Fit.return_level`. Where the variable's rows differ in distribution, there is an
        answer for each row, those that are imputed or outside a minibatch included.

    Examples
    --------
    >>> import zbayes as zb
    >>> rain = zb.datasets.load("sao_carlos_rain")
    >>> fit = zb.fit(rain, "eep", zeros="hurdle", seed=1)  # or any model and its trace
    >>> zb.return_level(fit.idata, "y", [10, 100], model=fit.model).index.tolist()
    [10, 100]
    """
    questions.return_levels(periods, per_year)
    draws = OwnDraws(OwnCase(idata, var_name, model))
    decision = _without_data(Settings.of({"per_year": per_year}))
    return ModelResult(draws, decision, []).return_level(periods, prob=prob)
