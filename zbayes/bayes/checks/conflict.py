"""Whether a prior and the likelihood disagree.

Were both normal, with means z standard deviations of their difference apart, z**2 / 2 would be
what the posterior's mode gives up: the prior's fall from its peak, plus what the rest of the
posterior gains once that prior is dropped. That sum serves for any shape.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from zbayes._advice import Doubt, current_speller, in_python, option
from zbayes._tuning import CONFLICT, REGION_CONFLICT
from zbayes.bayes.model.bayesian_model import LAM_ASINH, TAIL, BayesianModel
from zbayes.bayes.model.density import Point, PriorDensity, log_link_slope
from zbayes.classical.coordinates import Coordinates
from zbayes.classical.space import as_point
from zbayes.classical.surface import Likelihood, Penalised
from zbayes.families.namespace import NUMPY, quietly
from zbayes.likelihood.tail import RegionalTail

_SHARES = np.linspace(0.001, 0.999, 41)


def _fall(bayesian: BayesianModel, name: str, free: Mapping[str, np.ndarray]) -> float:
    """The lesser of those on the variable's scale and its link's: a vague prior is flat on one."""
    if name == TAIL:
        return float(-np.mean(bayesian.log_tail(NUMPY, free)))
    prior = bayesian.priors[name]
    points = np.append(prior.ppf(_SHARES), free[name])
    own = prior.logpdf(points)
    linked = own + (0 if name == LAM_ASINH else log_link_slope(bayesian.domains[name], points))
    return float(min(np.nanmax(density) - density[-1] for density in (own, linked)))


def _holds_back_a_spike(bayesian: BayesianModel, name: str) -> bool:
    """Without it a second mode gains without bound on the oldest failure, whatever the truth."""
    family, data = bayesian.problem.family, bayesian.problem.data
    ends_in_failure = data.exact[data.values == data.values.max()].any()
    return bool(family.modes and name in family.regular and ends_in_failure)


@quietly
def distances(bayesian: BayesianModel, start: np.ndarray) -> dict[str, float]:
    """Each prior's z, from a point near the posterior's mode."""
    names, rows = list(bayesian.described), bayesian.problem.distinct[0]
    # Sample 0 keeps every prior, and each of the others drops one.
    every = np.arange(len(names) + 1)
    rows = rows.reweighted(np.broadcast_to(rows.weight, (len(every), len(rows.weight))))
    layout = Coordinates(bayesian.problem.model, rows, bayesian.summary)
    lower, upper = layout.lower.copy(), layout.upper.copy()
    prior = PriorDensity(bayesian, layout)
    own = np.eye(len(every), len(start), -1, dtype=bool)
    layout.lower[own], layout.upper[own] = lower[own], upper[own]

    def kept(sample: np.ndarray, point: Point) -> np.ndarray:
        factors = enumerate(prior.factors(sample, point, smooth=True).values(), 1)
        return sum((np.where(sample[:, None] == i, 0.0, f) for i, f in factors), np.zeros(1))

    surface = Penalised(Likelihood(layout, rows), kept)
    ends = surface.climb(every, np.tile(start, (len(every), 1)), tolerance=0.1, most=25)
    allowed = np.isfinite(prior.log_prior(every[:1], as_point(ends.z[:1]))).all()
    mode = np.tile(ends.z[0] if allowed else start, (len(every), 1))
    gains = np.fmax(ends.value - surface.value(every, mode), 0.0)[1:]
    gains = np.where([_holds_back_a_spike(bayesian, name) for name in names], 0.0, gains)
    free = prior.free(every[:1], as_point(mode[:1]))
    falls = [_fall(bayesian, name, free) for name in names]
    return dict(zip(names, np.sqrt(2 * (gains + falls)).tolist(), strict=True))


@quietly
def distances_from_draws(
    bayesian: BayesianModel, draws: Mapping[str, np.ndarray]
) -> dict[str, float]:
    """For group effects, which have no mode to climb from. It can miss a very narrow prior."""
    middle, found = {name: np.median(draws[name]) for name in bayesian.priors}, {}
    for name in bayesian.described:
        narrowing = 0.0
        if name != TAIL:
            before = np.ptp(bayesian.priors[name].ppf([0.25, 0.75]))
            narrowing = np.ptp(np.quantile(draws[name], [0.25, 0.75])) / before if before else 0.0
        informed = 1 - narrowing**2 if narrowing < 0.9 else 0.2 if narrowing < 1.1 else 1.0
        found[name] = float(np.sqrt(2 * _fall(bayesian, name, middle) / informed))
    return found


def declaring_zero(true_zero: bool) -> str:
    """How to say whether 0 means none, which only a region made in Python takes."""
    made = f"zb.Region(records, true_zero={true_zero})"
    if current_speller() is in_python:
        return f"give {option('region')}{made}"
    return f"run {made}.save(path) in Python, and give that path to {option('region')}"


def _region_doubt(prior: RegionalTail) -> Doubt:
    also = "" if prior.true_zero else ", in the same unit"
    taken, other = (
        ("a true zero", "is only a datum") if prior.true_zero else ("no true zero", "means none")
    )
    return Doubt(
        f"This gauge is unlike its region, {prior}: its own spread or tail lies far from the "
        f"others'. Check that it measures the same thing{also}, and compare the answer without "
        f"{option('region')}. Or the region may be wrong to take the values to have {taken}: if 0 "
        f"{other}, {declaring_zero(not prior.true_zero)}.",
        remedy={"region": None},
        about="region",
    )


def _doubt(name: str, prior: str, z: float) -> Doubt:
    if name == TAIL:
        return Doubt(
            f"The data contradict the prior on the tail, {prior}: as fitted, their own tail lies "
            f"far from it. Check the data and the choice of {option('tail')}, and compare the "
            "answer without it.",
            remedy={"tail": None},
            about="tail",
        )
    return Doubt(
        f"The prior on {name}, {prior}, conflicts with the data: they lie {z:.1f} standard "
        "deviations apart, and the answer is a compromise. Check the prior's units, widen it "
        f"through {option('priors')}, or compare with maximum likelihood.",
        about="priors",
    )


def conflict_doubts(bayesian: BayesianModel, found: Mapping[str, float]) -> list[str]:
    priors, tail, doubts = bayesian.described, bayesian.problem.options.tail, list[str]()
    for name, z in found.items():
        if name == TAIL and isinstance(tail, RegionalTail):
            doubts += [_region_doubt(tail)] if z > REGION_CONFLICT else []
        elif z > CONFLICT:
            doubts.append(_doubt(name, priors[name], z))
    return doubts
