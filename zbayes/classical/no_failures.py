"""A test in which nothing failed: life has no estimate, but it has an exact lower bound."""

from __future__ import annotations

import math

import numpy as np

from zbayes._advice import option
from zbayes.classical.coordinates import Coordinates
from zbayes.classical.surface import Surface
from zbayes.likelihood.problem import Problem

_ENDLESS = 600.0
"""The log of a life that stands for infinity."""


def message() -> str:
    return (
        "Nothing failed, so the data bound the life only from below. That end of each interval is "
        f"exact: {option('prob', 0.9)} gives the one-sided 95% bound."
    )


def has_bound(problem: Problem) -> bool:
    """Whether only the scale of a lifetime is free."""
    family = problem.family
    return problem.names == [family.scale] and not (family.on_whole_line or problem.options.tail)


def check(problem: Problem, method: str) -> None:
    family = problem.family
    if not has_bound(problem) or method != "mle":
        others = [name for name in problem.model.parameters if name != family.scale]
        hold = f" with {', '.join(others)} in {option('fixed')}" if others else ""
        raise ValueError(
            f"All rows are censored. With no failure, method='mle' can bound the scale of a "
            f"lifetime family{hold}, with no formula or tail; zb.fit needs every prior given."
        )


def _at(likelihood: Surface[Coordinates], log_life: float) -> dict[str, float]:
    values = likelihood.coordinates.reported_at(np.zeros(1, int), np.array([[log_life]]))
    return {name: float(value[0]) for name, value in values.items()}


def endless_life(likelihood: Surface[Coordinates]) -> dict[str, float]:
    return _at(likelihood, _ENDLESS)


def shortest_life(likelihood: Surface[Coordinates], tail: float) -> dict[str, float]:
    """The parameters under which the chance that nothing fails is `tail`."""
    from scipy import optimize  # Slow to load, and most estimates never come here.

    def excess(log_life: float) -> float:
        loglik = likelihood.value(np.zeros(1, int), np.array([[log_life]]))[0]
        return max(float(loglik), -1e6) - math.log(tail)

    return _at(likelihood, optimize.brentq(excess, likelihood.coordinates.lower[0, 0], _ENDLESS))


def interval(endless: np.ndarray, bound: np.ndarray) -> dict[str, np.ndarray]:
    """From the answers at those two lives. One that the life has dwarfed is at its limit."""
    limit = np.where(np.abs(endless) < 1e-15 * np.abs(bound), 0.0, endless)
    limit = np.where(np.abs(endless) > 1e15 * np.abs(bound), np.copysign(np.inf, endless), limit)
    return {"estimate": limit, "lower": np.fmin(limit, bound), "upper": np.fmax(limit, bound)}
