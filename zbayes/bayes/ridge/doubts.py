"""When the weights of the modes cannot be trusted."""

from __future__ import annotations

from typing import Any

import numpy as np

from zbayes._compat import results
from zbayes.bayes.diagnostics import Chains

_LEAST_MIXING = 0.15
_DISAGREEING = 1.1
"""An R-hat that few draws do not reach by chance, and chains in different modes do."""


def chain_doubt(mixing: float, traced: bool) -> str | None:
    if not traced:
        cause = "The ridge along lam could not be followed to its end, so a mode may be missed"
    elif mixing < _LEAST_MIXING:
        cause = f"Jumps along lam change mode only {mixing:.0%} as often as independent draws would"
    else:
        return None
    return (
        f"{cause}: the modes' weights are in doubt. Take more draws, write group effects in "
        "non-centred form, or keep lam to one sign by its prior."
    )


def trace_doubt(trace: Any, behind_lam: list[str]) -> str | None:
    """From each chain's own count of its jumps, and then from the chains' agreement."""
    if "sample_stats" not in trace:  # It was interrupted while tuning.
        return None
    posterior, statistics = results.group(trace, "posterior"), results.group(trace, "sample_stats")
    if not posterior.sizes["draw"]:
        return None
    # A ZarrTrace puts the step's number before each name.
    last = {name.rpartition("__")[2]: one[:, -1].to_numpy() for name, one in statistics.items()}
    mixing, traced = last.get("mode_mixing", 1.0), last.get("ridge_traced", True)
    if doubt := chain_doubt(float(np.min(mixing)), bool(np.all(traced))):
        return doubt
    for name in behind_lam:
        if name in posterior and posterior.sizes["chain"] > 1 and posterior.sizes["draw"] >= 100:
            draws = posterior[name].to_numpy()
            numbers = np.moveaxis(draws.reshape(*draws.shape[:2], -1), 2, 0)
            if np.any(Chains(numbers).r_hats() > _DISAGREEING):
                return (
                    f"The chains disagree about {name}, which lies behind lam, so the modes' "
                    "weights are in doubt. Take more draws, or keep lam to one sign by its prior."
                )
    return None
