"""The reasons to distrust an analysis."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import special

from zbayes._advice import Doubt, option
from zbayes._tuning import CONTRADICTED, MATTERS, SHARED_DOUBT
from zbayes.workflows.analysis.average import Average
from zbayes.workflows.analysis.covariates import residual_doubts
from zbayes.workflows.analysis.framing import beyond_follow_up
from zbayes.workflows.planning.plan import Plan
from zbayes.workflows.rules import RULES
from zbayes.workflows.settings import Settings
from zbayes.workflows.weighing.weigh import Verdict


def _against_the_record(result: Average, plan: Plan) -> list[str]:
    """Doubts about levels that the record exceeds far more or less often than they claim."""
    data, doubts = plan.scheme.observed, []
    if data is None or (data.entry > 0).any() or not result.shows_levels:
        return []
    if result.options.predictors:
        return []
    lower = plan.decision.lower_tail
    # Minima are turned over, so that the rare values are the large ones.
    sign, passed = (-1, "fall below") if lower else (1, "exceed")
    least, most = (-data.upper, -data.values) if lower else (data.values, data.upper)
    for period, row in result.return_levels.iterrows():
        chance = 1 / (period * result.per_year)
        near, far = np.sort(sign * row[["lower", "upper"]].to_numpy(float))
        surely, possibly = (int(data.count[rows].sum()) for rows in (least > far, most >= near))
        level, expected = sign * row["estimate"], f"about {data.n * chance:.2g} are to be expected"
        if special.bdtrc(surely - 1, data.n, chance) < CONTRADICTED:
            seen = f"{int(data.count[least > level].sum())} values {passed}"
        elif special.bdtr(possibly, data.n, chance) < CONTRADICTED:
            seen = f"only {int(data.count[most > level].sum())} values {passed}"
        else:
            continue
        doubts.append(
            f"Do not use the {period:,g}-year level: {seen} it in the record, where {expected}."
        )
    return doubts


def _of_the_fits(result: Average) -> list[str]:
    """The doubts of the families that matter. One about the tail must be shared by many."""
    raised_by: dict[str, list[str]] = {}
    for key, one in result.fits.items():
        if one is result.best or result.weights[key] >= MATTERS:
            for doubt in one.warnings:
                raised_by.setdefault(doubt, []).append(key)
    shared, own = [], []
    for doubt, keys in raised_by.items():
        if not (isinstance(doubt, Doubt) and doubt.about in ("tail", "region")):
            own.append(Doubt.of(", ".join(keys), doubt))
        elif sum(result.weights[key] for key in keys) > SHARED_DOUBT:
            shared.append(doubt)
    return [*shared, *own]


def _without_failures(result: Average, settings: Settings) -> list[str]:
    if result.data.event.any():
        return []
    if settings.priors:
        return [
            "Nothing failed, so the data bound the life only from below. The rest is the prior."
        ]
    return [
        "Nothing failed, so the data bound the life only from below. Use that end of each "
        f"interval, which is exact: {option('prob', 0.9)} gives the one-sided 95% bound. The other "
        "figures come from a prior that is flat in the failure rate."
    ]


def doubts(
    result: Average, plan: Plan, verdict: Verdict, settings: Settings, beside: Callable[[], str]
) -> list[str]:
    """Every doubt: about the data, then about the answer, then the fits' own.

    `beside` says what the annual maxima alone would give.
    """

    def survival(values: np.ndarray) -> np.ndarray:
        return result.curve("survival", values, band=False)["estimate"].to_numpy(copy=True)

    said = [
        *plan.record_doubts,
        *plan.doubts,
        *_against_the_record(result, plan),
        *result.warnings,
        *plan.kind.doubts(plan.scheme, plan.options),
        *_without_failures(result, settings),
        *plan.kind.answer_doubts(result, result.fits, settings),
        *residual_doubts(result.best),
    ]
    if not plan.options.trend:
        said += [f"{doubt} {beside()}" for doubt in plan.scheme.doubts(survival)]
    if verdict.contradicted:
        said.append(
            f"The record's {'least' if plan.decision.lower_tail else 'largest'} value contradicts "
            "the tail of every family, so do not rely on these levels. Check for a wrong value, "
            "or analyse each season or the annual extremes."
        )
    said += RULES[result.rule].doubts_beyond_follow_up(beyond_follow_up(result))
    said += _of_the_fits(result)
    return said + [f"{key} could not be fitted. {verdict.failed[key]}" for key in verdict.missed]
