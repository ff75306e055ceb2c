"""An analysis's covariates: their averaged slopes, and whether the formulas fit them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from zbayes._advice import Doubt, option
from zbayes._tuning import MISFIT
from zbayes.bayes.answers.predictions import interval_columns
from zbayes.bayes.fit import Fit, posterior_as_told
from zbayes.bayes.posterior import Posterior
from zbayes.classical.optimum import Optimum
from zbayes.families.namespace import quietly
from zbayes.likelihood.problem import Problem
from zbayes.likelihood.result import Result
from zbayes.likelihood.trend import YEAR

_MOST_LEVELS = 8
"""A covariate with more values than this is cut into quarters."""


def averaged_slopes(parts: Sequence[tuple[Posterior, float]], tail: float) -> pd.DataFrame:
    """Each slope over the families, of those in which it has the same link as in the first."""
    rows = {}
    for name in parts[0][0].problem.options.formulas:
        design = parts[0][0].problem.model.designs[name]
        link = parts[0][0].problem.model.domains[name].link
        alike = [(one, w) for one, w in parts if one.problem.model.domains[name].link == link]
        weights = np.concatenate([np.full(one.size, w / one.size) for one, w in alike])
        for label, written in zip(design.slopes, design.columns.written, strict=True):
            draws = np.concatenate([one.flat[label] for one, _ in alike])
            of = name if link == "identity" else f"{link} {name}"
            rows[f"{of}: {written}"] = interval_columns(draws, tail, weights)
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "lower", "upper"])
    return table.astype(float).rename_axis("slope")


def written_slopes(fit: Fit) -> dict[str, str]:
    """Each slope's name in a trace, which can hold no slash, with its term as it was written."""
    return {
        label: f"{name}:{written}"
        for name, design in posterior_as_told(fit).problem.model.designs.items()
        for label, written in zip(design.slopes, design.columns.written, strict=True)
    }


@quietly
def _scores(result: Result) -> tuple[np.ndarray, np.ndarray]:
    """Each row's residual as a normal score, given what is known of it, and its information."""
    ends = result.residuals().clip(lower=0).to_numpy(copy=True).T
    # A peak that is rounded to its very threshold is the least of so many, and no outlier.
    ends[:2, ends[1] == 0] = 0.5 / result.n
    low, high = (-special.ndtri_exp(-np.clip(end - ends[2], 1e-12, 700)) for end in ends[:2])
    mass = np.exp(ends[2] - ends[0]) - np.exp(ends[2] - ends[1])
    below, above = (np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) / mass for z in (low, high))
    is_point = ~(mass > 1e-9)
    score = np.where(is_point, low, below - above)
    return score, np.where(is_point, 1.0, np.maximum(score**2 + high * above - low * below, 0))


def _stretches(column: pd.Series) -> dict[str, np.ndarray]:
    """The rows at each end of a covariate's range, and in its middle, each with its words."""
    few = column.nunique() <= _MOST_LEVELS
    place = column.rank(method="dense") if few else np.ceil(4 * column.rank(pct=True))
    masks = [place == place.min(), place == place.max(), place.between(*place.quantile([0.3, 0.7]))]
    found = {}
    for mask in masks:
        low, high = column[mask].min(), column[mask].max()
        words = f"is {low:.6g}" if low == high else f"lies from {low:.6g} to {high:.6g}"
        found[words] = mask.to_numpy()
    return found


def _departure(
    rows: np.ndarray, design: np.ndarray, score: np.ndarray, weight: np.ndarray
) -> float:
    """The score test, as a normal deviate, of giving these rows a level of their own."""
    root = np.sqrt(weight)
    apart = rows - design @ np.linalg.lstsq(design * root[:, None], rows * root, rcond=None)[0]
    information = weight @ apart**2
    if information < 0.5:  # The formula can follow them already, or hardly any of them failed.
        return 0.0
    z = score @ apart / np.sqrt(information)
    return z / np.sqrt(max(1 - z**2 / weight.sum(), 0.1))  # A misfit widens the fitted spread.


def _chance_of_gain(problem: Problem, formulas: dict[str, str]) -> float:
    """The likelihood-ratio test of formulas that have one term more. NaN if there is none."""

    def optimum(formulas: Mapping[str, str]) -> Optimum:
        options = replace(problem.options, formulas=formulas, tail=None)
        return Optimum(Problem(problem.given, problem.family, options), "mle", 2, 0)

    try:
        wider, plain = optimum(formulas), optimum(problem.options.formulas)
    except ValueError:  # Too few levels or rows for the term, or group effects.
        return np.nan
    # Bartlett's factor as for a normal regression, or few failures would raise false alarms.
    events = problem.data.count[problem.data.event].sum()
    factor = 1 - (len(wider.problem.names) - 0.5) / max(events, 1)
    return float(special.chdtrc(1, 2 * np.maximum(wider.loglik - plain.loglik, 0) * max(factor, 0)))


def _curvature_doubts(problem: Problem, name: str) -> list[str]:
    """A doubt if a covariate has one term, whose square is missed. No stretch need stand out."""
    terms = [
        (parameter, term)
        for parameter, design in problem.model.designs.items()
        for term in design.columns.written
        if re.search(rf"(?<!\w){re.escape(name)}(?!\w)", term)
    ]
    if len(terms) != 1:
        return []
    parameter, term = terms[0]
    if parameter not in problem.options.formulas:  # A trend takes no further term.
        return []
    square = f"I({term[1:] if term.startswith('I(') else term} ** 2)"
    formulas = dict(problem.options.formulas)
    formulas[parameter] += f" + {square}"
    chance = _chance_of_gain(problem, formulas)
    if not chance < MISFIT:
        return []
    text = (
        f"The formula does not fit {name}: the values curve away from it (p = {chance:.1g}). Give "
        f"{option('formulas', formulas)}, and trust that only within the data's range."
    )
    return [Doubt(text, {"formulas": formulas})]


def residual_doubts(best: Fit) -> list[str]:
    """A doubt for each numeric covariate with which a fit's residuals bend."""
    if not best.options.covariates:
        return []
    problem, count, doubts = posterior_as_told(best).problem, best.data.count, []
    columns = [one.columns.centred for one in problem.model.designs.values()]
    design = np.column_stack([np.ones(len(count)), *columns])
    score, weight = (count * one for one in _scores(best))
    for name, column in (
        problem.table[sorted(best.options.covariates)].select_dtypes("number").items()
    ):
        found = {k: _departure(v, design, score, weight) for k, v in _stretches(column).items()}
        where = max(found, key=lambda words: abs(found[words]))
        chance = 2 * special.ndtr(-abs(found[where])) * len(found)
        if chance < MISFIT and best.options.trend and name == YEAR:
            doubts.append(
                f"The trend is not steady: where the year {where}, the values are "
                f"{'larger' if found[where] > 0 else 'smaller'} than it implies (p = "
                f"{chance:.1g}). Look for a jump in the record, and fit the years since."
            )
        elif chance < MISFIT:
            doubts.append(
                f"The formula does not fit {name}: where it {where}, the values are "
                f"{'larger' if found[where] > 0 else 'smaller'} than the other rows imply (p = "
                f"{chance:.1g}). Leave those rows out if another law holds there, or add a term "
                f"to {option('formulas')}."
            )
        else:
            doubts += _curvature_doubts(problem, str(name))
    return doubts
