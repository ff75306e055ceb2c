"""Weighing by stacking the LOO scores: kept so that an analysis made by it can be repeated."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from zbayes._messages import listing
from zbayes._tuning import NEGLIGIBLE
from zbayes.bayes.checks.loo import stacking_weights
from zbayes.bayes.fit import Fit
from zbayes.families.record import Family
from zbayes.workflows.planning.plan import Plan
from zbayes.workflows.single.comparison import rank_posteriors
from zbayes.workflows.weighing.pool import Pool
from zbayes.workflows.weighing.rule import Rule

FAMILIES = frozenset({
    "ep", "pe", "eep", "ge2p", "exponential", "exponentiated_exponential", "ewp", "weibull",
    "egevp", "gev", "lp", "clp", "elp", "lindley", "exponentiated_lindley", "power_lindley",
    "polyexp", "gamma", "ellp", "loglogistic", "lognormal", "weighted_lindley",
    "nadarajah_haghighi",
})  # fmt: skip
"""Those that it was first used with. A family that is added to zbayes does not join them."""
_EVENTS_PER_PARAMETER = 3
"""LOO needs this many, where the evidence needs none."""
_SMALL_DIFFERENCE = 4.0
"""A LOO difference under this is small, and its standard error is then unreliable."""


class Stacking(Rule):
    name, mixed, basis = "stacking", "Stacked", "stacking the LOO scores"
    takes_storms = takes_own_families = takes_defective_share = surveys_quickly = False
    checked_above = NEGLIGIBLE

    def unsuited(self, family: Family, plan: Plan) -> str | None:
        if plan.scheme.gives_annual_maximum:  # Such rows leave one family, and nothing to stack.
            return None
        if family.key not in FAMILIES:
            return "stacking keeps to the families that it was first used with"
        data = plan.data
        events = int(data.count[(data.event == 1) & ~data.zero].sum())
        too_many = len(family.parameters) > max(events // _EVENTS_PER_PARAMETER, 1)
        if too_many and not (data.values < 0).any():
            return f"{events} observed non-zero values are too few for its parameters"
        return None

    def weights(self, pool: Pool, keys: list[str], prior: Mapping[str, float]) -> dict[str, float]:
        for key in keys:
            pool.sample(key, 1.0)
        scores = {key: pool.posteriors[key].loo for key in keys if key in pool.posteriors}
        weights = stacking_weights(scores) if scores else {}
        return {key: weights[key] for key in self.ranked(pool, weights, prior, weights)}

    def ranked(
        self,
        pool: Pool,
        keys: Iterable[str],
        prior: Mapping[str, float],
        weights: Mapping[str, float],
    ) -> list[str]:
        return sorted(keys, key=lambda key: -pool.posteriors[key].loo.total)

    def lead(self, weights: Mapping[str, float], fits: Mapping[str, Fit]) -> str:
        table, _ = rank_posteriors(fits)
        noise = np.maximum(2 * table["dse"], _SMALL_DIFFERENCE)
        if close := list(table.index[table["elpd_diff"] < noise])[1:]:
            return f"Its lead over {listing(close, 20)} is within noise."
        second = table.iloc[1]
        return (
            f"Its lead is beyond noise: {second['family']} is {second['elpd_diff']:.1f} behind in "
            f"LOO score, with a standard error of {second['dse']:.1f}."
        )

    def doubts_beyond_follow_up(self, notes: list[str]) -> list[str]:
        advice = (
            "Stacking often makes the interval there far too narrow; the default rule does not."
        )
        return [f"{note} {advice}" for note in notes]
