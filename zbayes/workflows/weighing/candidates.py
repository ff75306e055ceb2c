"""Which families an analysis tries."""

from __future__ import annotations

from zbayes._messages import listing
from zbayes.families.domains import REAL
from zbayes.families.record import Family
from zbayes.families.registry import FAMILIES
from zbayes.workflows.candidate import Candidate
from zbayes.workflows.kinds.failure_modes import may_be_defective
from zbayes.workflows.planning.plan import Plan
from zbayes.workflows.settings import Settings
from zbayes.workflows.weighing.rule import Rule


def _unsuited(family: Family, plan: Plan) -> str | None:
    """The reasons that hold for every kind and every rule."""
    if plan.has_datum and not family.on_whole_line:
        return "it starts at 0, which here is only a datum"
    if family.mirrors and not plan.decision.lower_tail:
        return "it is made for minima"
    # Where zero is a datum, it means nothing that values lie below it or on it.
    negative = bool((plan.data.values < 0).any()) and not plan.has_datum
    has_zeros = plan.data.zero.any() and not plan.has_datum
    if negative and not family.on_whole_line:
        return "the data have negative values"
    if family.modes and not plan.kind.has_failure_modes:
        return "it is made for two modes of failure"
    if not family.unit_free:
        return "its fit depends on the data's unit"
    if family.risks and family.parameters["lam"] is not REAL:
        return "its extended family covers it"
    if family.on_whole_line and not negative and has_zeros:
        return "it has mass below 0, where these data stop"
    if family.on_whole_line and not negative and family.risks:
        return "its parameters are rarely identified"
    named = {*plan.options.formulas, *plan.options.fixed}
    present = {*family.parameters, *plan.scheme.own_parameters, "median", "psi", "cure"}
    if absent := named - present:
        return f"it has no parameter {listing(sorted(absent))}"
    return None


def _with_defective_share(keys: list[str], plan: Plan) -> list[str]:
    """The Weibull once more, as the life of only some units: Meeker's limited-failure model."""
    if not (plan.kind.has_failure_modes and may_be_defective(plan.data, plan.options)):
        return []
    return [Candidate(key, adds_cure=True).key for key in keys if FAMILIES[key].weibull_shape]


def choose(plan: Plan, settings: Settings, rule: Rule) -> tuple[list[str], dict[str, str]]:
    """The keys to try, simplest first, and why each of the others is left out."""
    scheme = plan.scheme
    if settings.families is not None:
        named = map(Candidate.of, settings.families)
        keys = (Candidate(plan.family_for(key).key, adds_cure).key for key, adds_cure in named)
        return list(dict.fromkeys(keys)), {}

    def reason(family: Family) -> str | None:
        if family.modes and not settings.weighs_modes:
            return "this run was begun without it"
        return scheme.unsuited(family) or _unsuited(family, plan) or rule.unsuited(family, plan)

    reasons = {key: reason(FAMILIES[key]) for key in settings.known}
    chosen = [key for key, why in reasons.items() if why is None]
    if not chosen:
        raise ValueError(f"No family suits: {listing(dict.fromkeys(reasons.values()))}.")
    chosen.sort(key=lambda key: len(FAMILIES[key].parameters))
    if settings.weighs_modes and rule.takes_defective_share:
        chosen += _with_defective_share(chosen, plan)
    return chosen, {key: why for key, why in reasons.items() if why is not None}
