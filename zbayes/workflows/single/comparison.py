"""Ranking fits, and putting the estimators side by side."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from zbayes._advice import Doubt
from zbayes._arguments import check_whole, whole_seed
from zbayes._compat import results
from zbayes._messages import collecting, listing, warn
from zbayes._types import Covariates, PriorsByName, Seed
from zbayes.bayes.checks.loo import Scores, loo_doubts, stacking_weights
from zbayes.bayes.fit import Fit
from zbayes.bayes.model.bayesian_model import BayesianModel
from zbayes.bayes.sampling import SamplerOptions, sample
from zbayes.bayes.single import SinglePosterior, posterior_of
from zbayes.classical.batch import MAXIMISES_LIKELIHOOD, applicable_methods, check_method
from zbayes.classical.estimate import Estimate
from zbayes.data.container import Data, DataLike
from zbayes.data.flaws import adding_to_refusals
from zbayes.families.registry import FAMILIES
from zbayes.likelihood import questions
from zbayes.likelihood.questions import level_name, life_name
from zbayes.likelihood.result import Result
from zbayes.likelihood.rows import rows_of
from zbayes.likelihood.tail import TailLike
from zbayes.workflows.causes.result import Causes
from zbayes.workflows.planning.plan import plan_fit
from zbayes.workflows.region.region import RegionLike
from zbayes.workflows.settings import Settings
from zbayes.workflows.single.fitting import optimise


def has_free_lam(result: SinglePosterior | Estimate) -> bool:
    """Whether it is of a compound family whose lam is neither fixed nor given by a formula."""
    free = result.params.keys() - result.options.fixed
    return "lam" in free and result.family in FAMILIES and FAMILIES[result.family].risks is not None


def _labelled(fits: Iterable[Result] | Mapping[str, Result]) -> dict[str, Any]:
    """Each fit under the shortest label that tells it from the others."""
    if isinstance(fits, Result):
        fits = [fits]
    given = list(fits.values() if isinstance(fits, Mapping) else fits)
    if any(isinstance(one, Causes) for one in given):
        raise ValueError("compare takes one cause at a time: give each result's causes[name].")
    if not given or not all(isinstance(one, Estimate | SinglePosterior) for one in given):
        raise ValueError(
            "compare takes a list or a dict of results of zb.fit and zb.result, or of zb.estimate."
        )
    if isinstance(fits, Mapping):
        return dict(fits)
    labelled: dict[str, Any] = {}
    for one in given:
        kin = [_traits(other) for other in given if other.family == one.family]
        differences = [t for i, t in enumerate(_traits(one)) if t and len({k[i] for k in kin}) > 1]
        label = one.family + (f" ({', '.join(differences)})" if differences else "")
        repeats = sum(key == label or key.startswith(f"{label} #") for key in labelled)
        labelled[f"{label} #{repeats + 1}" if repeats else label] = one
    return labelled


def _traits(one: Result) -> tuple[str, ...]:
    formulas = "; ".join(f"{name} {formula}" for name, formula in one.formulas.items())
    fixed = ", ".join(f"{name}={value:g}" for name, value in one.options.fixed.items())
    cure, tail = (
        "cure" if one.options.cure else "",
        f"tail {one.options.tail}" if one.options.tail else "",
    )
    trend = one.options.trend or ""
    return getattr(one, "method", ""), one.zeros, cure, formulas, fixed, tail, trend


def _lined_up(fits: Mapping[str, Data]) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Sort each fit's observations, and cut all into runs that lie within one row of each.

    Returns each fit's row for each run, and the runs' lengths.
    """
    orders = {label: np.lexsort(_ends(one).T) for label, one in fits.items()}
    reached = {label: np.cumsum(one.count[orders[label]]) for label, one in fits.items()}
    cuts = np.unique(np.concatenate(list(reached.values())))
    rows = {label: orders[label][np.searchsorted(reached[label], cuts)] for label in fits}
    return rows, np.diff(cuts, prepend=0)


def _ends(data: Data) -> np.ndarray:
    return np.column_stack([data.values, data.upper, data.entry])


def _same_data(first: Data, second: Data) -> bool:
    if first.n != second.n:
        return False
    rows, _ = _lined_up({"first": first, "second": second})
    return np.array_equal(_ends(first)[rows["first"]], _ends(second)[rows["second"]])


def _is_discrete(one: Result) -> bool:
    return isinstance(one, SinglePosterior) and posterior_of(one).problem.model.is_discrete


def _refuse_other_data(fits: Mapping[str, Result]) -> None:
    (first_label, first), *others = fits.items()
    for label, one in others:
        if not _same_data(first.data, one.data):
            raise ValueError(
                f"{first_label} and {label} were fitted to different data ({first.n} and {one.n} "
                "observations), so they cannot be compared. Fit them to the same rows."
            )


def _refuse_incomparable(fits: Mapping[str, Result]) -> None:
    if len({isinstance(one, Estimate) for one in fits.values()}) > 1:
        raise ValueError(
            "Classical estimates and posteriors have no common score. Compare each kind apart, or "
            "use zb.compare_methods to see them side by side."
        )
    _refuse_other_data(fits)
    first = next(iter(fits.values()))
    limits = sorted({one.zero_limit for one in fits.values() if one.zero_limit is not None})
    if len(limits) > 1 and first.data.zero.any():
        raise ValueError(
            f"These fits have different zero limits ({listing(limits)}), so their zeros are "
            "different events and the larger limit would always win. Refit with one zero_limit."
        )
    if len({_is_discrete(one) for one in fits.values()}) > 1:
        raise ValueError(
            "Some of these models give each value a probability and others a density, and the two "
            "cannot be ranked. Give the continuous ones each value as an interval."
        )
    read = {label: rows_of(one.data, one.zeros, one.zero_limit) for label, one in fits.items()}
    as_density = {label: int(own.weight[own.exact].sum()) for label, own in read.items()}
    if len(set(as_density.values())) > 1:
        most = max(as_density.values())
        densities = [label for label, count in as_density.items() if count == most]
        raise ValueError(
            f"Zeros are a density in {listing(densities)} but a probability in "
            f"{listing(label for label in fits if label not in densities)}, and the two cannot be "
            "ranked. Refit all with zeros='hurdle' or zeros='censored'."
        )


def _rank_estimates(fits: Mapping[str, Estimate], resamples: int, seed: Seed) -> pd.DataFrame:
    rows, entropy = {}, whole_seed(seed)
    for label, est in fits.items():
        row = {
            "family": est.family,
            "method": est.method,
            "k": len(est.params) - len(est.options.fixed),
            "n": est.n,
        }
        row |= {
            name: getattr(est, name) for name in ("loglik", "aic", "aicc", "bic", "hqic", "caic")
        }
        row |= est.goodness_of_fit(resamples, entropy)
        testable = has_free_lam(est) and np.isfinite(est.loglik)
        test = est.lr_test() if testable and est.method in MAXIMISES_LIKELIHOOD else [np.nan] * 2
        rows[label] = {**row, **dict(zip(("lr", "lr_p"), test, strict=True)), "status": est.status}
        if est.status not in ("ok", "boundary"):
            warn(f"{label} has status {est.status}, so its rank means little. {est.message}")
        if failed := row["refits_failed"]:
            warn(f"{failed} of {resamples} refits of {label} had no estimate; p-values omit them.")
    table = pd.DataFrame.from_dict(rows, orient="index").sort_values("aic", kind="stable")
    table.insert(6, "delta_aic", table["aic"] - table["aic"].min())
    return table


def rank_posteriors(fits: Mapping[str, SinglePosterior]) -> tuple[pd.DataFrame, dict[str, Scores]]:
    """The table of `compare` with its weights left to fill, and the scores lined up."""
    lined_up, count = _lined_up({label: one.data for label, one in fits.items()})
    scores, rows = {}, {}
    for label, row in lined_up.items():
        own = posterior_of(fits[label]).loo
        scores[label] = replace(own, elpd=own.elpd[row], pareto_k=own.pareto_k[row], count=count)
    leader = max(scores.values(), key=lambda own: own.total)
    for label, own in scores.items():
        behind, evidence = leader.elpd - own.elpd, fits[label].log_evidence
        rows[label] = {
            "family": fits[label].family,
            "elpd_loo": own.total,
            "se": results.sum_error(own.elpd, count),
            "p_loo": own.p,
            "elpd_diff": behind @ count,
            "dse": results.sum_error(behind, count),
            "weight": np.nan,
            "pareto_k": own.pareto_k.max(),
            "log_evidence": np.nan if evidence is None else evidence,
        }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")
    return table.sort_values("elpd_diff", kind="stable"), scores


def compare(
    fits: Iterable[Result] | Mapping[str, Result], *, resamples: int = 200, seed: Seed = 0
) -> pd.DataFrame:
    """Rank posteriors by PSIS-LOO, or classical estimates by AIC; best first.

    Parameters
    ----------
    fits : list or dict
        Posteriors from `fit` and `result`, or else estimates, on the same data.
        A dict's keys become the labels.
    resamples : int
        For estimates: the size of the parametric bootstrap behind the p-values. 0 skips it.
    seed : int
        Fixes that bootstrap.

    Returns
    -------
    DataFrame
        For posteriors: ``elpd_loo``, ``se``, ``p_loo``, ``elpd_diff`` (behind the best) with its
        standard error ``dse``, the stacking ``weight``, the largest ``pareto_k`` and
        ``log_evidence``. For estimates: ``loglik``, ``aic``, ``delta_aic``, ``aicc``, ``bic``,
        ``hqic``, ``caic``; the distances ``ks``, ``ad`` and ``cvm`` with bootstrap p-values
        ``ks_p``, ``ad_p`` and ``cvm_p``; ``ks_p_plain``, which ignores that parameters were
        estimated; and the likelihood-ratio test of ``lam = 0``, ``lr`` and ``lr_p``.

    Raises
    ------
    ValueError
        For fits on different data, or with zeros as a density beside zeros as a probability.

    Examples
    --------
    >>> import zbayes as zb
    >>> lives = zb.datasets.load("aircraft_censored")
    >>> table = zb.compare([zb.fit(lives, key, seed=1) for key in ("exponential", "lognormal")])
    >>> table.index[0]
    'lognormal'
    """
    labelled = _labelled(fits)
    _refuse_incomparable(labelled)
    if isinstance(next(iter(labelled.values())), Estimate):
        table = _rank_estimates(labelled, check_whole(resamples, "resamples", 0), seed)
    else:
        table, scores = rank_posteriors(labelled)
        table["weight"] = pd.Series(stacking_weights(scores))
        for posterior in map(posterior_of, labelled.values()):
            warn(*loo_doubts(posterior.problem, posterior.loo))
    return table.rename_axis("model")


def side_by_side(
    result: Any,
    periods: Any,
    per_year: float,
    prob: float,
    at: Covariates | None,
    lives: Sequence[float] = (),
) -> pd.DataFrame:
    ends = ["estimate", "lower", "upper"]
    if not isinstance(result, Estimate):
        parameters = result.summary(prob).rename(columns={"median": "estimate"})
        kind, status = "credible", "ok"
    elif np.isnan(result.loglik):
        names = [*result.params, *map(level_name, np.atleast_1d(periods)), *map(life_name, lives)]
        return pd.DataFrame(np.nan, names, ends).assign(interval="none", status=result.status)
    else:
        parameters, status = result.confint(prob), result.status
        kind = "profile" if result.method in MAXIMISES_LIKELIHOOD else "bootstrap"
    levels = result.return_level(periods, per_year, prob, at=at)
    if levels.index.nlevels > 1:
        raise ValueError("A result beside the methods must answer for one row. Give it at=.")
    levels = levels.rename(index=level_name)
    if lives:
        levels = pd.concat([levels, result.quantile(lives, prob, at=at).rename(index=life_name)])
    return pd.concat([parameters[ends], levels[ends]]).assign(interval=kind, status=status)


def _checked_beside(
    beside: Mapping[str, Result] | None, data: Data, methods: Sequence[str]
) -> dict[str, Result]:
    if not isinstance(beside, Mapping | None):
        raise ValueError("beside must map labels to results, as in {'own': zb.result(...)}.")
    labelled = _labelled(beside) if beside else {}
    for label, one in labelled.items():
        if label in methods:
            raise ValueError(f"The label {label!r} is a method's. Give that result another.")
        if not _same_data(data, one.data):
            raise ValueError(f"{label} was fitted to different data. Fit it to the same rows.")
    return labelled


def compare_methods(
    data: DataLike,
    family: str,
    periods: ArrayLike = (100,),
    per_year: float | None = None,
    prob: float = 0.95,
    *,
    kind: str | None = None,
    methods: Sequence[str] | None = None,
    priors: PriorsByName | None = None,
    zeros: str = "density",
    zero_limit: float | None = None,
    cure: bool = False,
    formulas: Mapping[str, str] | None = None,
    fixed: Mapping[str, float] | None = None,
    trend: str | None = None,
    tail: TailLike | None = None,
    region: RegionLike | None = None,
    at: Covariates | None = None,
    beside: Mapping[str, Result] | None = None,
    resamples: int = 500,
    seed: Seed = None,
) -> pd.DataFrame:
    """Put each classical estimator beside the posterior.

    `methods` defaults to every one that applies, and ``"bayes"``. `at` is one row of covariates.
    `beside` adds results that you have made of the same data, such as ``{"own": zb.result(...)}``.
    The other arguments are as in `estimate`, `fit` and `Fit.return_level`.

    Returns
    -------
    DataFrame
        Indexed by ``method`` and ``quantity`` (the parameters, then ``level_100`` and so on), with
        ``estimate``, ``lower``, ``upper``, the kind of ``interval`` and the ``status``.

    Examples
    --------
    >>> import zbayes as zb
    >>> rain = zb.datasets.load("sao_carlos_rain")
    >>> table = zb.compare_methods(rain, "eep", periods=[100], resamples=20, seed=1)
    >>> round(float(table.loc[("mle", "level_100"), "estimate"]))
    195
    """
    # Without formulas, covariates can only be meant for a result that stands beside.
    family_at = at if formulas or trend or not beside else None
    settings = Settings.of({**locals(), "at": family_at})
    plan = plan_fit(data, family, settings)
    with adding_to_refusals(plan.record_doubts):
        problem = plan.problem(family)
    decision, per_year = plan.decision, plan.decision.per_year
    questions.return_levels(periods, per_year)
    where = None if settings.at is None else problem.options.check_at(family_at)
    if where is not None and len(where) > 1:
        raise ValueError("compare_methods takes one row of covariates in at=.")
    if methods is None:
        methods = [*applicable_methods(problem.model, problem.rows), "bayes"]
    methods = [methods] if isinstance(methods, str) else list(methods)
    for method in set(methods) - {"bayes"}:
        check_method(method, problem.model, problem.rows)
    beside = _checked_beside(beside, problem.given, methods)
    seed = whole_seed(seed)
    tables, raised_by = (
        {},
        dict.fromkeys([*plan.record_doubts, *decision.period_doubts, *problem.doubts], "all"),
    )
    for method in [*methods, *beside]:
        with collecting() as doubts:
            result: Result
            if method in beside:
                result = beside[method]
            elif method == "bayes":
                bayesian = BayesianModel(problem, settings.priors)
                result = Fit(sample(bayesian, SamplerOptions(), seed), decision)
            else:
                own = settings.priors if method == "map" else None
                result = Estimate(optimise(problem, method, own, resamples, seed), decision)
            warn(*result.warnings)
            own_row = at if result.options.covariates else None
            tables[method] = side_by_side(result, periods, per_year, prob, own_row)
        for doubt in doubts:
            raised_by[doubt] = f"{raised_by[doubt]}, {method}" if doubt in raised_by else method
    table = pd.concat(tables, names=["method", "quantity"])
    table.attrs["kind"] = decision.kind
    table.attrs["warnings"] = [Doubt.of(who, doubt) for doubt, who in raised_by.items()]
    warn(*table.attrs["warnings"])
    return table
