"""The nested EM algorithm (Karlis, 2009) for Poisson compounds of the exponential."""

from __future__ import annotations

import numpy as np

from zbayes.families.baselines.exponential import EXPONENTIAL
from zbayes.families.namespace import NUMPY, quietly
from zbayes.families.record import Family
from zbayes.families.special import log_exprel_negative

STEPS = 500
"""As in Louzada, Ramos and Ferreira."""


def has_em(family: Family) -> bool:
    risks = family.risks
    return risks is not None and risks.observed and risks.baseline is EXPONENTIAL


def em_starts(family: Family, x: np.ndarray, weight: np.ndarray) -> list[dict[str, np.ndarray]]:
    """A start for each side (minimum, maximum) that the family has; samples run down axis 0."""
    assert family.risks is not None
    mean = np.average(x, axis=1, weights=weight)
    beta = 1 / (1.5 * mean)
    lam = mean / 2 / np.average(x * np.exp(-beta[:, None] * x), axis=1, weights=weight)
    sides = ({"lam": -lam, "beta": beta}, {"lam": lam, "beta": 1.5 / mean})
    starts = [{**side, "lam": family.risks.sign * side["lam"]} for side in sides]
    return [start for start in starts if not np.any(start["lam"] < family.risks.limits[0])]


def _expect_minimum(
    size: np.ndarray, beta: np.ndarray, x: np.ndarray, censored: np.ndarray | None
) -> tuple[np.ndarray, None]:
    """The expected number of risks. Each of them was exposed until x."""
    survivors = size * np.exp(-beta * x)
    risks = 1 + survivors
    if censored is not None:
        risks = np.where(censored, np.exp(-log_exprel_negative(NUMPY, survivors)), risks)
    return risks, None


def _expect_maximum(
    size: np.ndarray, beta: np.ndarray, x: np.ndarray, censored: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """The expected number of risks, and the expected sum of their lifetimes."""
    failed, alive = -np.expm1(-beta * x), np.exp(-beta * x)
    earlier_time = failed / beta - x * alive
    risks, time = 1 + size * failed, x + size * earlier_time
    if censored is not None:
        outliving = np.exp(-log_exprel_negative(NUMPY, size * alive))
        risks = np.where(censored, size * failed + outliving, risks)
        time = np.where(censored, size * earlier_time + outliving * (x + 1 / beta), time)
    return risks, time


@quietly
def run_em(
    family: Family,
    start: dict[str, np.ndarray],
    x: np.ndarray,
    censored: np.ndarray,
    weight: np.ndarray,
    steps: int = STEPS,
) -> dict[str, np.ndarray]:
    """Iterate from `start`, whose values of lam all lie on one side of 0."""
    assert family.risks is not None
    maximum = bool(np.any(family.risks.sign * start["lam"] > 0))
    expect = _expect_maximum if maximum else _expect_minimum
    size, beta = np.abs(start["lam"]), start["beta"]
    n, events, exposure = weight.sum(axis=1), (weight * ~censored).sum(axis=1), weight * x
    unseen = n
    flags = censored if censored.any() else None
    for _ in range(steps):
        risks, time = expect(size[:, None], beta[:, None], x, flags)
        total = np.vecdot(risks, weight)
        # The inner EM: units with no risk at all are missing from the sample.
        unseen = (n + unseen) * np.exp(-size)
        previous, size = size, total / (n + unseen)
        beta = (
            events / np.vecdot(risks, exposure) if time is None else total / np.vecdot(time, weight)
        )
        if not np.any(np.abs(size - previous) > 1e-7):
            break
    return {"lam": family.risks.sign * (size if maximum else -size), "beta": beta}
