"""The accounts of how units fail: in one way, in two, or only if they are defective."""

from __future__ import annotations

from collections.abc import Mapping
from enum import Enum

import numpy as np
from scipy import special

from zbayes._advice import option
from zbayes._messages import figures
from zbayes._tuning import CLEAR_ODDS, DEFECTIVE_PER_FAILED, MOST_TIED_LAST, SOME_ODDS
from zbayes.bayes.fit import Fit
from zbayes.bayes.model.scalar_prior import Prior
from zbayes.classical.coordinates import summarise
from zbayes.data.container import Data
from zbayes.families.registry import FAMILIES
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.problem import Problem
from zbayes.workflows.candidate import Candidate


class Way(Enum):
    ONE_MODE = "one mode of failure"
    TWO_MODES = "two modes of failure"
    DEFECTIVE = "a defective share"

    @classmethod
    def of(cls, key: str) -> Way:
        family, adds_cure = Candidate.of(key)
        if adds_cure:
            return cls.DEFECTIVE
        return cls.TWO_MODES if FAMILIES[family].modes else cls.ONE_MODE


def against_two_modes(data: Data, options: ModelOptions) -> str | None:
    if options.cure:
        return "units that never fail do not wear out"
    tied = int(data.count[data.exact & (data.values == data.values.max())].sum())
    if tied > MOST_TIED_LAST:
        return (
            f"{tied} failures share the oldest age, which it would take for sudden wear-out; give "
            f"rounded ages as intervals, with {option('upper')}"
        )
    return None


def may_be_defective(data: Data, options: ModelOptions) -> bool:
    """Whether the data leave it open that some units never fail."""
    if options.cure or data.is_recurrent:
        return False
    return bool(data.event.any() and data.running.any())


def defective_prior(problem: Problem) -> Prior:
    """For `cure`. A flat one would all but rule out a defect in one unit of a thousand."""
    survivors = summarise(problem.distinct[0][None], problem.model).late_survivors[0]
    mean_defective = min(DEFECTIVE_PER_FAILED * (1 - float(survivors)), 0.5)
    return Prior("Beta", (1 / mean_defective - 1, 1.0))


def _described(way: Way, fit: Fit) -> str:
    """By the posterior medians, unless covariates move them."""
    if way is Way.ONE_MODE or fit.options.covariates:
        return ""
    if way is Way.DEFECTIVE:
        share = 100 * (1 - np.quantile(fit.draws["cure"], [0.5, 0.975, 0.025]))
        return ": {:.2g}% of the units can fail (95% interval {:.2g} to {:.2g})".format(*share)
    family = FAMILIES[fit.family]
    assert family.modes is not None
    draws = {name: fit.draws[name].to_numpy() for name in family.parameters}
    (early, _), (late, life) = np.median(family.modes.weibulls(**draws), axis=-1)
    return (
        f": one with a Weibull shape of {early:.2g}, and then one with a shape of {late:.2g} and a "
        f"characteristic life of {figures(float(f'{life:.3g}'))}"
    )


def favoured(
    fits: Mapping[str, Fit], weights: Mapping[str, float], prior: Mapping[str, float]
) -> list[str]:
    """Which account the data favour, if several competed. The `fits` come best first."""
    members: dict[Way, list[str]] = {}
    for key in fits:
        members.setdefault(Way.of(key), []).append(key)
    if len(members) < 2 or not prior:
        return []
    shares = {way: sum(weights[key] for key in keys) for way, keys in members.items()}
    listed = (f"{way.value} {shares[way]:.0%}" for way in sorted(shares, key=lambda w: -shares[w]))
    weighed = f"The weights are: {', '.join(listed)}."

    def log_evidence(way: Way) -> float:
        """The weights hold the prior's say too, and this is the data's alone."""
        own = np.array([prior[key] for key in members[way]])
        logs = np.array([fits[key].log_evidence for key in members[way]], float)
        return float(special.logsumexp(logs, b=own / own.sum()))

    first, second, *_ = sorted(members, key=log_evidence, reverse=True)
    lead = log_evidence(first) - log_evidence(second)
    if not lead > np.log(SOME_ODDS):
        return [f"The data favour no one account of the failures. {weighed}"]
    verb = "favour" if lead > np.log(CLEAR_ODDS) else "lean towards"
    return [f"The data {verb} {first.value}{_described(first, fits[members[first][0]])}. {weighed}"]
