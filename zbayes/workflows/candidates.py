"""Which families an analysis tries."""

from __future__ import annotations

from zbayes.data.container import Data
from zbayes.families.domains import REAL
from zbayes.families.record import Family
from zbayes.families.registry import FAMILIES

_EVENTS_PER_PARAMETER = 3


def _unsuited(family: Family, data: Data) -> str | None:
    negative = bool((data.values < 0).any())
    events = int(data.count[(data.event == 1) & ~data.zero].sum())
    if negative and not family.on_whole_line:
        return "the data have negative values"
    if not family.unit_free:
        return "its fit depends on the data's unit"
    if family.risks and family.parameters["lam"] is not REAL:
        return "its extended family covers it"
    if family.on_whole_line and not negative and (data.values == 0).any():
        return "it has mass below 0, where these data stop"
    if family.on_whole_line and not negative and family.risks:
        return "its parameters are rarely identified"
    if len(family.parameters) > max(events // _EVENTS_PER_PARAMETER, 1) and not negative:
        return f"{events} observed non-zero values are too few for its parameters"
    return None


def choose(data: Data) -> tuple[list[str], dict[str, str]]:
    """The keys to try, simplest first, and why each of the others is left out."""
    reasons = {key: _unsuited(family, data) for key, family in FAMILIES.items()}
    chosen = [key for key, reason in reasons.items() if reason is None]
    chosen.sort(key=lambda key: len(FAMILIES[key].parameters))
    return chosen, {key: reason for key, reason in reasons.items() if reason is not None}
