"""What earlier releases left unsaid in the files and folders that they wrote.

Format 1 is a fit. Format 2 adds dates, storms, analyses and checked formulas, and format 3 the
`Decision`, regions, minima, history and trends. A run folder has only ever gained keys.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from zbayes.bayes.posterior import Posterior
from zbayes.data.container import Data
from zbayes.likelihood.decision import Decision
from zbayes.workflows.planning.plan import plan_fit
from zbayes.workflows.settings import Settings

_FIT = {"anchor_share": 0.5, "formulas_checked": False, "parameters": None, "log_densities": None}
_DATA = {"derivation": (), **dict.fromkeys(("unread_dates", "calendar", "units", "extreme"))}
_STORMS = {"watched": ([], []), "is_list": False}
LATER_DEFAULTS = ("heeds_variability", "weighs_modes")
"""The fields of `Settings` that are off in a run folder which does not name them."""


def upgraded(header: Mapping[str, Any]) -> dict[str, Any]:
    """The header of any format, with every key of today's but the decision."""
    if "fits" not in header:
        data = {**_DATA, **header["data"]}
        if "storms" in data:
            data["storms"] = {**_STORMS, **data["storms"]}
        return {**_FIT, **header, "data": data}
    return {
        **header,
        "fits": {key: upgraded(own) for key, own in header["fits"].items()},
        "settings": {"priors": None, "region": None, **header["settings"]},
    }


def decision_of_fit(posterior: Posterior) -> Decision:
    """No kind moves a single fit, so it is decided as it would be today."""
    problem = posterior.problem
    return plan_fit(problem.given, problem.family.key, Settings(problem.options, False)).decision


def decision_of_analysis(data: Data, settings: Settings) -> Decision:
    """The question decided then, and the saved weights follow from that."""
    running = settings.periods is None and not data.event.all()
    kind = "lifetimes" if settings.asks_of_lives or running else "maxima"
    return Decision(kind, "as they were when this analysis was made", settings.per_year or 1)


def implied_run_settings(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """What a run folder that does not say was begun under. The question then decided the kind."""
    of_lives = arguments["lives"] is not None or arguments["times"] is not None
    kind = "lifetimes" if of_lives else "maxima"
    return {"weights": "stacking", "kind": kind, **dict.fromkeys(LATER_DEFAULTS, False)}


def resumed_arguments(arguments: Mapping[str, Any], earlier: Mapping[str, Any]) -> dict[str, Any]:
    """A call's arguments, with what was the default when its folder was begun."""
    found = {**arguments, **{k: arguments[k] or earlier.get(k) for k in ("weights", "kind")}}
    if found["per_year"] is None and earlier.get("per_year") == 1:
        found["per_year"] = 1
    return found


def resumed_settings(settings: Settings, earlier: Mapping[str, Any]) -> Settings:
    """With the priors on the tail, and the candidates, that its folder was begun under."""
    return replace(settings, **{name: earlier.get(name, True) for name in LATER_DEFAULTS})


def upgraded_series(found: Mapping[str, Any], settings: Settings) -> dict[str, Any]:
    """A finished series of a run folder, whose kind is its run's if it has none of its own."""
    return {"kind": settings.kind if found["status"] == "ok" else "", **found}
