"""The main job: fit the families that suit the data, weigh them, and say what they give."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache, partial
from typing import Any

from numpy.typing import ArrayLike

from zbayes._advice import option
from zbayes._arguments import whole_seed
from zbayes._messages import warn
from zbayes._types import Covariates, PriorsByName, Seed
from zbayes.data.container import Data, DataLike, as_data
from zbayes.data.flaws import adding_to_refusals
from zbayes.likelihood import questions
from zbayes.likelihood.design import require_columns
from zbayes.likelihood.formula import has_groups
from zbayes.likelihood.tail import TailLike
from zbayes.workflows.analysis import findings
from zbayes.workflows.analysis.average import Average
from zbayes.workflows.analysis.doubts import doubts
from zbayes.workflows.analysis.result import Account, Analysis
from zbayes.workflows.analysis.variants import from_the_maxima, variant_doubts, variant_table
from zbayes.workflows.causes.result import Causes, by_cause
from zbayes.workflows.causes.splitting import has_causes
from zbayes.workflows.planning.plan import Plan, plan_analysis
from zbayes.workflows.region.region import RegionLike
from zbayes.workflows.rules import RULES
from zbayes.workflows.settings import PERIODS, Settings
from zbayes.workflows.weighing.extent import Extent
from zbayes.workflows.weighing.weigh import weigh


def analyze(
    data: DataLike,
    periods: ArrayLike | None = None,
    per_year: float | None = None,
    prob: float = 0.95,
    *,
    kind: str | None = None,
    lives: ArrayLike | None = None,
    times: ArrayLike | None = None,
    forecast: ArrayLike | None = None,
    families: Sequence[str] | None = None,
    zeros: str | None = None,
    zero_limit: float | None = None,
    cure: bool = False,
    tail: TailLike | None = None,
    region: RegionLike | None = None,
    fixed: Mapping[str, float] | None = None,
    priors: PriorsByName | None = None,
    weights: str = "evidence",
    trend: str | None = None,
    formulas: Mapping[str, str] | None = None,
    at: Covariates | None = None,
    seed: Seed = None,
    progress: bool | None = None,
) -> Analysis | Causes:
    """Fit the families that suit the data, and average them into return levels.

    Parameters
    ----------
    data : Data or array_like
        The observations. A dated series with several values a year is analysed through its
        `Data.storms` if it is like rain, or else its `Data.maxima`, unless `per_year` is given.
        Peaks with irregular dates are storms already.
    periods, per_year, prob
        As in `Fit.return_level`. By default the 10- and 100-year levels.
    kind : {"maxima", "minima", "lifetimes"}, optional
        What a row is. By default the data say: a dated series is of maxima, and units that are
        still running make lifetimes. Where they do not, `tail` means maxima, and then a question
        about lives means lifetimes. The output's first line says which it was. The levels of
        minima, which `Data.minima` takes, are those of the lower tail.
    lives, times, forecast : array_like, optional
        For lifetimes: the shares for B-lives, the ages for the share failed, and the further times
        for `Analysis.forecast`.
    families : list of str, optional
        The candidates. By default every family that suits the data and does not depend on
        their unit, the simple rivals included. For lifetimes those include two Weibull modes and,
        if units are still running, ``weibull+cure``: a Weibull life for a defective share alone.
    zeros : {"hurdle", "censored", "density"}, optional
        One treatment for all. By default a hurdle if there are zeros, or ``"censored"`` if
        `zero_limit` is given.
    zero_limit, cure, tail, region
        As in `fit`.
    fixed : dict, optional
        Parameters to hold. The candidates are the families that have them; for lifetimes,
        ``{"alpha": 2}`` is the Weibull's shape, and lets a test with no failure bound the life.
    priors : dict, optional
        As in `fit`. Each applies to the candidates that have its name, as all have ``"median"``.
    weights : {"evidence", "stacking"}
        Weigh each family by its posterior probability, or by stacking its LOO scores.
    trend : {"shift", "scale"}, optional
        Each year adds to the values, as for sea levels, or multiplies them, as for rain. The
        answers are for the record's last year, or for ``at={"year": [2050]}``.
    formulas, at
        Formulas as in `estimate`, such as ``{"median": "~ year"}``, which suits every family; and
        the covariates that the answers are for.
    seed : int, optional
        Fixes the result.
    progress : bool, optional
        Whether to show a progress bar; by default only on a terminal.

    Returns
    -------
    Analysis
        A candidate that fails is listed in ``failed`` and does not stop the rest. Data with a
        ``cause`` give `Causes`, with an analysis for each.

    Examples
    --------
    >>> import zbayes as zb
    >>> rain = zb.datasets.load("sao_carlos_rain")
    >>> result = zb.analyze(rain, periods=[10, 100], seed=1)
    >>> round(float(result.return_levels.loc[10, "predictive"]), -1)
    90.0
    """
    settings = analysis_settings(locals())
    # Temperatures and levels have no true zero.
    given = as_data(data, allow_negative=kind == "minima" or trend == "shift")
    result = analysis_or_causes(given, settings, whole_seed(seed), progress=progress)
    warn(*result.warnings)
    return result


def analysis_settings(arguments: Mapping[str, Any]) -> Settings:
    """The settings among a call's arguments, unless no analysis could follow them."""
    settings = Settings.of(arguments)
    questions.return_levels(settings.periods or PERIODS, settings.per_year or 1)
    if any(map(has_groups, settings.options.formulas.values())):
        raise ValueError("analyze cannot weigh models with group effects. Use zb.fit for those.")
    return settings


def _refuse_unanswerable(plan: Plan, settings: Settings) -> None:
    data = plan.data
    require_columns(plan.options.covariates, data.covariates, "the data's table of covariates")
    if settings.forecast and not data.running.any():
        raise ValueError(
            f"{option('forecast')} needs units that are still running, and no row is censored."
        )
    if not (data.event.any() or plan.options.fixed or settings.priors or settings.families):
        raise ValueError(
            "All rows are censored, so they say nothing of a life's shape. Hold a Weibull's, as in "
            f"{option('fixed', {'alpha': 2})}, for a bound on the life; or give {option('priors')}."
        )


def analysis_or_causes(
    data: Data,
    settings: Settings,
    seed: int,
    extent: Extent = Extent.FULL,
    progress: bool | None = False,
) -> Analysis | Causes:
    """As `run_analysis`, once for each cause if the rows have them."""
    if not has_causes(data):
        return run_analysis(data, settings, seed, extent, progress)
    return by_cause(
        data, settings, lambda rows, own, k: run_analysis(rows, own, seed + k, extent, progress)
    )


def run_analysis(
    data: Data,
    settings: Settings,
    seed: int,
    extent: Extent = Extent.FULL,
    progress: bool | None = False,
) -> Analysis:
    """One analysis, with its doubts returned and not raised."""
    rule, is_full = RULES[settings.weights], extent is Extent.FULL
    plan = plan_analysis(data, settings, rule.takes_storms)
    _refuse_unanswerable(plan, settings)
    with adding_to_refusals(plan.record_doubts):
        weighed = weigh(plan, settings, rule, seed, extent, progress)

    def account_of(result: Average) -> Account:
        variants = variant_table(result, plan, settings) if is_full else None
        beside = cache(partial(from_the_maxima, result, plan, settings))
        said = doubts(result, plan, weighed.verdict, settings, beside)
        said += variant_doubts(variants, beside)
        notes = findings.notes(result, plan, weighed.verdict, settings)
        return Account(
            findings=findings.what_won(result) if is_full else [],
            warnings=said,
            notes=[note for note in notes if note not in said],
            thresholds=variants,
        )

    return Analysis(weighed, plan.decision, settings, seed, account_of)
