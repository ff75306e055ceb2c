"""Bayes estimates under several losses."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy import special

from zbayes._messages import listing

LOSSES = ("squared", "absolute", "linex", "entropy")


def bayes_estimates(
    draws: Mapping[str, np.ndarray], loss: str, c: float
) -> tuple[dict[str, float], list[str]]:
    """The estimate of each parameter from its flat draws, and doubts."""
    if loss not in LOSSES:
        raise ValueError(f"loss must be one of {', '.join(LOSSES)}; got {loss!r}.")
    if not np.isfinite(c) or c == 0:
        raise ValueError(f"c must be a finite number other than 0; got {c!r}.")
    estimates, signed, unstable = {}, [], []
    for name, x in draws.items():
        shares = np.zeros(1)
        if loss == "absolute":
            estimates[name] = float(np.median(x))
        elif loss == "squared":
            estimates[name] = float(x.mean())
            distance = np.abs(x - np.median(x))
            shares = distance / max(distance.sum(), 1e-300)
        elif loss == "entropy" and x.min() <= 0:
            estimates[name] = np.nan
            signed.append(name)
        else:  # The general entropy loss is LINEX on the log scale.
            exponents = -c * (np.log(x) if loss == "entropy" else x)
            centre = -(special.logsumexp(exponents) - np.log(len(x))) / c
            estimates[name] = float(np.exp(centre) if loss == "entropy" else centre)
            shares = special.softmax(exponents)
        if np.sum(shares**2) > 1 / 50:
            unstable.append(name)
    doubts = [f"Entropy loss needs a positive parameter, so {name} has none." for name in signed]
    if unstable:
        doubts.append(
            f"A few extreme draws decide the {loss}-loss estimate of {listing(unstable)}. Prefer "
            "the median (loss='absolute')."
        )
    return estimates, doubts
