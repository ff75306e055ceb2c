"""Saying when zeros break a model."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy import special

from zbayes._advice import Doubt, option
from zbayes._tuning import CONTRADICTED
from zbayes.families.namespace import Array, quietly
from zbayes.likelihood.problem import Problem
from zbayes.likelihood.rows import inferred_zero_limit


def is_unbounded(problem: Problem) -> bool:
    """Whether zeros leave the likelihood without a maximum."""
    as_density = problem.options.zeros == "density" and bool(problem.data.zero.any())
    return as_density and problem.family.unbounded_at_zero


def unbounded_reason(problem: Problem) -> str:
    return (
        f"The likelihood of {problem.family.key} is unbounded when zeros count as densities: it "
        f"can pile any density onto 0. Use {option('zeros', 'hurdle')} or "
        f"{option('zeros', 'censored')}."
    )


@quietly
def zero_doubts(problem: Problem, reported: Mapping[str, Array]) -> list[str]:
    """A doubt if the fit (one point, or draws) makes the count of zeros implausible."""
    data = problem.data
    if problem.options.zeros == "hurdle" or not data.zero.any() or np.any(data.values < 0):
        return []
    limit = problem.options.zero_limit or inferred_zero_limit(data)[0]
    could_be_zero = np.where(data.entry > 0, 0, data.count)
    seen, trials = data.count[data.zero].sum(), could_be_zero.sum()
    chance = np.exp(
        problem.model.curve(problem.row_values(reported)).latent_logcdf(np.array([limit]))
    )
    if chance.shape[-1] > 1:
        chance = chance @ could_be_zero / trials
    chance = np.minimum(chance, 1.0)
    at_least = np.mean(special.bdtrc(seen - 1, trials, chance))
    at_most = np.mean(special.bdtr(seen, trials, chance))
    if not min(at_least, at_most) < CONTRADICTED:
        return []
    other = "another family"
    if problem.options.zeros == "density":
        other = f"{option('zeros', 'censored')} with a family that has a shape"
    doubt = (
        f"The data have {seen} zeros where this fit expects {trials * np.mean(chance):.2g} "
        f"(values below {limit:g}), so it misdescribes the dry or instant end. Use "
        f"{option('zeros', 'hurdle')}, or {other}."
    )
    return [Doubt(doubt, remedy={"zeros": "hurdle"})]
