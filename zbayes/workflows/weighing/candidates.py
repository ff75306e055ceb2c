"""Which families an analysis tries."""

from __future__ import annotations

from zbayes._messages import listing
from zbayes.data.container import Data, Storms
from zbayes.families.domains import REAL
from zbayes.families.record import Family
from zbayes.families.registry import FAMILIES, FIRST_RELEASE
from zbayes.likelihood.storm_problem import family_of_excesses
from zbayes.workflows.settings import Settings

_EVENTS_PER_PARAMETER = 3
"""LOO needs this many, where the evidence needs none."""


def _unsuited(family: Family, data: Data, settings: Settings) -> str | None:
    negative = bool((data.values < 0).any())
    events = int(data.count[(data.event == 1) & ~data.zero].sum())
    by_evidence = settings.weights == "evidence"
    absent = settings.options.formulas.keys() - {*family.parameters, "median", "psi", "cure"}
    if isinstance(data, Storms):
        is_pareto = family.tail_parameter and not family.risks and not family.on_whole_line
        return None if is_pareto else "peaks over a high threshold tend to the generalised Pareto"
    if negative and not family.on_whole_line:
        return "the data have negative values"
    if not family.unit_free:
        return "its fit depends on the data's unit"
    if family.risks and family.parameters["lam"] is not REAL:
        return "its extended family covers it"
    if family.on_whole_line and not negative and (data.values == 0).any():
        return "it has mass below 0, where these data stop"
    if family.on_whole_line and not negative and by_evidence and settings.are_lifetimes(data):
        return "it has mass below 0, which a lifetime has not"
    if family.on_whole_line and not negative and family.risks:
        return "its parameters are rarely identified"
    if absent:
        return f"it has no parameter {listing(sorted(absent))}"
    if not by_evidence:
        if family.key not in FIRST_RELEASE:
            return "stacking keeps to the families that it was first used with"
        if len(family.parameters) > max(events // _EVENTS_PER_PARAMETER, 1) and not negative:
            return f"{events} observed non-zero values are too few for its parameters"
    return None


def choose(data: Data, settings: Settings) -> tuple[list[str], dict[str, str]]:
    """The keys to try, simplest first, and why each of the others is left out."""
    if settings.families is not None:
        if isinstance(data, Storms):
            keys = (family_of_excesses(key).key for key in settings.families)
            return list(dict.fromkeys(keys)), {}
        return settings.families, {}
    reasons = {key: _unsuited(FAMILIES[key], data, settings) for key in settings.known}
    chosen = [key for key, reason in reasons.items() if reason is None]
    if not chosen:
        raise ValueError(f"No family suits: {listing(dict.fromkeys(reasons.values()))}.")
    chosen.sort(key=lambda key: len(FAMILIES[key].parameters))
    return chosen, {key: reason for key, reason in reasons.items() if reason is not None}
