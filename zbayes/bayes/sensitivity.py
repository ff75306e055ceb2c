"""How much the answers move when the priors are made narrower or wider."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import special

from zbayes.bayes.answers.predictions import interval_columns
from zbayes.bayes.diagnostics import pareto_k
from zbayes.bayes.model.bayesian_model import TAIL, BayesianModel
from zbayes.bayes.model.density import PosteriorDensity, power_change
from zbayes.bayes.samplers.direct import MOST_PARAMETERS, tuned, weigh
from zbayes.families.namespace import NUMPY, quietly
from zbayes.likelihood.questions import Question, level_name

# Raising a normal density to these powers halves and doubles its width.
_POWERS = {"narrower": 4.0, "wider": 0.25}
_DRAWS = 8000
_SWING = 0.1


def _reweighted(
    bayesian: BayesianModel,
    draws: Mapping[str, np.ndarray],
    powers: Mapping[str, float],
    rng: np.random.Generator,
) -> tuple[Mapping[str, np.ndarray], np.ndarray]:
    """A weighted sample of the changed posterior: a fresh one where that is cheap."""
    if powers and not bayesian.problem.model.groups and len(bayesian.priors) <= MOST_PARAMETERS:
        posterior = PosteriorDensity(bayesian, powers)
        if start := tuned(posterior, rng):
            sample = weigh(posterior, start[0].widened(), _DRAWS, rng)
            possible = sample.log_weights > -np.inf
            free = posterior.free(sample.z[possible])
            return free | bayesian.derived(NUMPY, free), sample.log_weights[possible]
    changes = (
        (power - 1) * bayesian.log_tail(NUMPY, draws)
        if name == TAIL
        else power_change(
            bayesian, name, draws[name], bayesian.priors[name].logpdf(draws[name]), power
        )
        for name, power in powers.items()
    )
    return draws, sum(changes, np.zeros(len(draws[bayesian.carriers[0]])))


@quietly
def sensitivity_table(
    bayesian: BayesianModel,
    draws: Mapping[str, np.ndarray],
    levels: Question,
    rng: np.random.Generator,
) -> pd.DataFrame:
    problem = bayesian.problem
    sets = {"all": list(bayesian.described)}
    if problem.model.has_lam:
        sets = {"lam": bayesian.carriers[:1], "others": list(bayesian.described)[1:]}
    scenarios: dict[str, dict[str, float]] = {"as fitted": {}}
    for label, names in sets.items():
        scenarios |= {f"{label} {way}": dict.fromkeys(names, p) for way, p in _POWERS.items()}
    rows = {}
    for label, powers in scenarios.items():
        sample, log_weights = _reweighted(bayesian, draws, powers, rng)
        weights = special.softmax(log_weights)
        columns = {name: sample[name] for name in problem.names}
        if not problem.options.covariates:
            answers = problem.model.answers(levels, sample, None)[:, 0]
            columns |= {level_name(t): answers[:, i] for i, t in enumerate(levels.index)}
        row = (
            {"p_lam_positive": weights @ (sample["lam"] > 0)}
            if problem.model.has_signed_lam
            else {}
        )
        row |= {k: interval_columns(v, 0.5, weights)["estimate"] for k, v in columns.items()}
        reliable = 1 / np.sum(weights**2) > 100 and pareto_k(log_weights) <= 0.7
        rows[label] = {**row, "reliable": reliable}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("priors")


def sensitivity_doubts(table: pd.DataFrame) -> list[str]:
    doubts = []
    if "p_lam_positive" in table and np.ptp(chance := table["p_lam_positive"].to_numpy()) > _SWING:
        doubts.append(
            f"Minimum or maximum? P(lam > 0) is {chance[0]:.2f}, but runs from {chance.min():.2f} "
            f"to {chance.max():.2f} as the priors are halved or doubled in width: the data alone "
            "do not settle it."
        )
    for name in table.columns[table.columns.str.startswith("level_")]:
        levels = table[name].to_numpy()
        if np.isfinite(levels).all() and np.ptp(levels) > 2 * _SWING * abs(levels[0]):
            doubts.append(
                f"The {name.removeprefix('level_')}-year level runs from {levels.min():.4g} to "
                f"{levels.max():.4g} as the priors are halved or doubled in width."
            )
    if not table["reliable"].all():
        unreliable = ", ".join(table.index[~table["reliable"]])
        doubts.append(f"Too few draws cover these changes ({unreliable}); refit with such priors.")
    return doubts
