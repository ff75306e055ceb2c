"""The PyMC model of a fit."""

from __future__ import annotations

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from zbayes._messages import collecting
from zbayes.bayes.model.bayesian_model import TAIL, BayesianModel
from zbayes.distributions.classes import class_for
from zbayes.distributions.namespace import PYTENSOR
from zbayes.distributions.observe import observe
from zbayes.families.namespace import NUMPY, quietly
from zbayes.families.record import Family
from zbayes.likelihood.loglik import log_poisson


@quietly
def _family_within_floats(bayesian: BayesianModel) -> Family:
    """By the log of its scale, if the priors reach where the scale itself overflows."""
    family, shares = bayesian.problem.family, np.array([0.05, 0.5, 0.95])
    if family.by_log_scale is None:
        return family
    centre = bayesian.centre(NUMPY, {k: prior.ppf(shares) for k, prior in bayesian.priors.items()})
    far = np.abs(centre.get(family.by_log_scale.scale, 0.0)).max() > 500
    return family.by_log_scale if far else family


def _observe_count(name: str, mean: Any, count: int) -> None:
    """By the formula that the search and the direct sampler use."""
    pm.CustomDist(
        name,
        mean,
        logp=lambda value, mean: log_poisson(PYTENSOR, value.astype("float64"), mean),
        dist=lambda mean, size: pm.Poisson.dist(mean, size=size),
        observed=count,
        dtype="int64",
    )


def build_model(bayesian: BayesianModel) -> Any:
    problem = bayesian.problem
    coords = {group.dimension: group.levels for group in problem.model.groups}
    with pm.Model(coords=coords, model=None) as model:
        free = {
            name: model.register_rv(prior.dist(), name) for name, prior in bayesian.priors.items()
        }
        for group in problem.model.groups:
            free[f"{group.name}_z"] = pm.Normal(f"{group.name}_z", dims=group.dimension)
        dims = {group.name: group.dimension for group in problem.model.groups}
        values = free | {
            name: pm.Deterministic(name, pt.as_tensor_variable(value), dims=dims.get(name))
            for name, value in bayesian.derived(PYTENSOR, free).items()
        }
        if problem.options.tail:
            pm.Potential(TAIL, pt.as_tensor_variable(bayesian.log_tail(PYTENSOR, free)))
        offsets = {}
        for name, design in problem.model.designs.items():
            columns = np.ascontiguousarray(design.columns.centred.T)
            terms = [values[label] * x for label, x in zip(design.slopes, columns, strict=True)]
            terms += [
                values[group.name][group.index(problem.table)] * group.multiplier(problem.table)
                for group in design.groups
            ]
            offsets[name] = sum(terms, np.float64(0))
        centre = bayesian.centre(PYTENSOR, free)
        rows = problem.model.shifted(PYTENSOR, centre, offsets)
        if (timing := problem.model.row_timing(PYTENSOR, rows)) is not None:
            between = problem.model.total_timing(PYTENSOR, centre)
            total = pt.sum(timing * problem.data.count) + between
            pm.Potential("timing", pt.switch(pt.isnan(total), -np.inf, total))
        family = _family_within_floats(bayesian)
        lifetime = class_for(family).dist(**{name: rows[name] for name in family.parameters})
        for name, mean in problem.model.expected_counts(centre).items():
            _observe_count(name, mean, problem.data.n)
        shares = {"psi": rows.get("psi"), "cure": rows.get("cure")}
        with collecting():  # The fit has raised the same doubts already.
            observe(
                "y",
                lifetime,
                problem.data,
                zeros=problem.options.zeros,
                zero_limit=problem.options.zero_limit,
                **shares,
            )
    return model
