"""The two ways to fit one model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from zbayes._arguments import whole_seed
from zbayes._messages import warn
from zbayes._types import PriorsByName, Seed
from zbayes.bayes.fit import Fit
from zbayes.bayes.model.bayesian_model import BayesianModel
from zbayes.bayes.model.density import mode_prior
from zbayes.bayes.model.scalar_prior import AnyPrior
from zbayes.bayes.sampling import SamplerOptions, sample
from zbayes.classical import no_failures
from zbayes.classical.estimate import Estimate
from zbayes.classical.optimum import Optimum
from zbayes.data.container import DataLike
from zbayes.data.flaws import adding_to_refusals
from zbayes.likelihood.problem import Problem
from zbayes.likelihood.result import Result, decision_of
from zbayes.likelihood.tail import TailLike
from zbayes.workflows.candidate import Candidate
from zbayes.workflows.causes.result import Causes, by_cause
from zbayes.workflows.causes.splitting import has_causes
from zbayes.workflows.planning.plan import plan_fit
from zbayes.workflows.region.region import RegionLike
from zbayes.workflows.settings import Settings


def refuse_idle_priors(method: str, priors: Mapping[str, AnyPrior] | None) -> None:
    if method != "map" and priors is not None:
        raise ValueError(f"priors apply to method='map' and to zb.fit, not to {method!r}.")


def optimise(
    problem: Problem,
    method: str = "mle",
    priors: Mapping[str, AnyPrior] | None = None,
    resamples: int = 1000,
    seed: Seed = 0,
) -> Optimum:
    refuse_idle_priors(method, priors)
    prior = partial(mode_prior, BayesianModel(problem, priors)) if method == "map" else None
    return Optimum(problem, method, resamples, seed, prior)


def maximum_likelihood(result: Result) -> Estimate | None:
    """The same model by the likelihood alone, if that has anything to give. It raises no doubts."""
    problem = Problem(
        result.data, Candidate.of(result.family).family, replace(result.options, tail=None)
    )
    if not (problem.data.event.any() or no_failures.has_bound(problem)):
        return None
    return Estimate(optimise(problem), decision_of(result))


def _seed_of(seed: Seed, place: int | None) -> Seed:
    """Each cause has its own."""
    return seed if place is None else [whole_seed(seed), place]


def estimated(
    data: DataLike,
    family: str,
    method: str = "mle",
    settings: Settings | None = None,
    resamples: int = 1000,
    seed: Seed = 0,
) -> Estimate:
    """One estimate for all the rows, with its doubts returned and not raised."""
    settings = settings or Settings.of({})
    plan = plan_fit(data, family, settings)
    with adding_to_refusals(plan.record_doubts):
        optimum = optimise(plan.problem(family), method, settings.priors, resamples, seed)
    return Estimate(optimum, plan.decision, plan.fit_doubts)


def estimate(
    data: DataLike,
    family: str,
    method: str = "mle",
    *,
    kind: str | None = None,
    zeros: str = "density",
    zero_limit: float | None = None,
    cure: bool = False,
    formulas: Mapping[str, str] | None = None,
    fixed: Mapping[str, float] | None = None,
    trend: str | None = None,
    tail: TailLike | None = None,
    region: RegionLike | None = None,
    priors: PriorsByName | None = None,
    resamples: int = 1000,
    seed: Seed = None,
) -> Estimate | Causes:
    """Fit a family by a classical method. The search is global and needs no starting value.

    Parameters
    ----------
    data : Data or array_like
        The observations.
    family : str
        A key of `family_keys`.
    method : str
        ``mle``, ``moments``, ``lmoments``, ``ols``, ``wls``, ``percentile``, ``mps``, ``cvm``,
        ``ad``, ``rtad``, ``em``, ``bnem`` (``em``, bias-corrected), ``cmle`` (``mle``, likewise)
        or ``map``.
    kind : {"maxima", "minima", "lifetimes"}, optional
        What a row is, as in `analyze`. A series with many values a year is fitted as it is, and
        its return periods are in years; ``"maxima"`` fits its storms or annual maxima instead,
        and ``"minima"`` its annual minima. For minima, the GEV and the Gumbel are turned over.
    zeros : {"density", "censored", "hurdle"}
        Read a zero as a density, as a value below `zero_limit`, or as an event of its own, with
        ``psi`` the probability of a non-zero value.
    zero_limit : float, optional
        By default half the recording step, which the result's ``notes`` report.
    cure : bool
        Add the parameter ``cure``, the share that never has the event.
    formulas : dict, optional
        A formula for any parameter or for ``"median"``, such as ``{"mu": "~ year"}``.
    fixed : dict, optional
        Parameters to hold at given values, such as ``{"alpha": 2}``. If only the scale is left,
        data with no failure give an exact bound.
    trend : {"shift", "scale"}, optional
        Each year adds to the values, or multiplies them. It adds the parameter ``trend:year``, and
        the others are those of the record's mean year. A shift needs a GEV family, or storms.
    tail : {"rainfall", "flood"} or (mean, sd), optional
        As in `fit`. It is a penalty on the likelihood, in the estimate and in its intervals: the
        generalised maximum likelihood of Martins and Stedinger. For ``mle``, ``cmle`` and ``map``.
    region : Region, optional
        As in `fit`, and a penalty likewise.
    priors : dict, optional
        For ``method="map"``, as in `fit`.
    resamples : int
        The size of the bootstrap, for bias correction and for bootstrap intervals.
    seed : int, optional
        Fixes the bootstrap.

    Returns
    -------
    Estimate
        Check its ``status``; anything but ``"ok"`` comes with a `FitWarning`. Data with a
        ``cause`` give `Causes`, with an estimate for each.

    Examples
    --------
    >>> import zbayes as zb
    >>> lives = zb.datasets.load("aircraft_censored")
    >>> round(zb.estimate(lives, "ewp").params["lam"], 1)
    22.2
    """
    settings = Settings.of(locals())

    def one(rows: DataLike, own: Settings, place: int | None = None) -> Estimate:
        return estimated(rows, family, method, own, resamples, _seed_of(seed, place))

    result = by_cause(data, settings, one) if has_causes(data) else one(data, settings)
    warn(*result.warnings)
    return result


def fit(
    data: DataLike,
    family: str,
    priors: PriorsByName | None = None,
    *,
    kind: str | None = None,
    zeros: str = "density",
    zero_limit: float | None = None,
    cure: bool = False,
    formulas: Mapping[str, str] | None = None,
    fixed: Mapping[str, float] | None = None,
    trend: str | None = None,
    tail: TailLike | None = None,
    region: RegionLike | None = None,
    sampler: str = "auto",
    draws: int = 1000,
    chains: int = 4,
    tune: int = 1000,
    target_accept: float = 0.9,
    progress: bool | None = None,
    seed: Seed = None,
) -> Fit | Causes:
    """Sample a family's posterior, across all its modes.

    Parameters
    ----------
    data, family, kind, zeros, zero_limit, cure, fixed, trend
        As in `estimate`. Data with no failure need every prior given.
    priors : dict, optional
        PyMC ``.dist()`` objects by name: a parameter, ``"median"``, ``"spread"`` or a
        coefficient. The rest get weak defaults, shown in the result's ``priors``.
    formulas : dict, optional
        As in `estimate`, and group effects such as ``"~ 1 + (1 | station)"``.
    tail : {"rainfall", "flood"} or (mean, sd), optional
        What is known of the upper tail, for annual maxima: a normal prior on the shape of the GEV
        that matches the 2-, 10- and 100-year levels. It multiplies the other priors. That of
        ``"flood"`` is heavier for a very variable record.
    region : Region, optional
        In place of `tail`: the prior on the tail and the spread that other gauges give. If the
        data are among them, they are left out.
    sampler : {"auto", "direct", "nuts"}
        ``"auto"`` is ``"direct"`` for up to 10 parameters and no group effects. The direct
        sampler compiles nothing, checks itself, and falls back on NUTS with a warning.
    draws, chains : int
        Draws kept in each chain, and the number of chains.
    tune, target_accept
        For NUTS.
    progress : bool, optional
        Whether NUTS shows a progress bar; by default only on a terminal.
    seed : int, optional
        Fixes the draws.

    Returns
    -------
    Fit
        Every failed diagnostic is a `FitWarning`, and stays in its ``warnings``. Data with a
        ``cause`` give `Causes`, with a fit for each.

    Examples
    --------
    >>> import zbayes as zb
    >>> rain = zb.datasets.load("sao_carlos_rain")
    >>> fit = zb.fit(rain, "eep", zeros="hurdle", seed=1)
    >>> list(fit.return_level(100))
    ['estimate', 'lower', 'upper', 'predictive']
    """
    settings = Settings.of(locals())
    sampling = SamplerOptions(sampler, draws, chains, tune, target_accept)

    def one(rows: DataLike, own: Settings, place: int | None = None) -> Fit:
        plan = plan_fit(rows, family, own)
        with adding_to_refusals(plan.record_doubts):
            bayesian = BayesianModel(plan.problem(family), own.priors)
        posterior = sample(bayesian, sampling, _seed_of(seed, place), progress=progress)
        return Fit(posterior.doubted(*plan.fit_doubts), plan.decision)

    result = by_cause(data, settings, one) if has_causes(data) else one(data, settings)
    warn(*result.warnings)
    return result
