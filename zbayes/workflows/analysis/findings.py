"""An analysis in plain words: what won, and how the data were treated."""

from __future__ import annotations

from collections.abc import Mapping

from zbayes._advice import option
from zbayes._messages import counted, listing
from zbayes.bayes.fit import Fit
from zbayes.likelihood.models import scheme_of
from zbayes.workflows.analysis.average import Average
from zbayes.workflows.analysis.framing import framing, full_name
from zbayes.workflows.kinds import KINDS
from zbayes.workflows.planning.plan import Plan
from zbayes.workflows.rules import RULES
from zbayes.workflows.settings import Settings
from zbayes.workflows.weighing.weigh import Verdict


def _standing(result: Average, left: Mapping[str, Fit], which: str) -> str:
    """The first of the ranking can owe its place to its prior weight, and then this says so."""
    best, among = full_name(result.family), f"of the {len(left)} families {which}"
    table = result.ranking.loc[list(left)]
    places = table[["log_evidence", "elpd_loo"]].rank(ascending=False).loc[result.family]
    if "prior_weight" not in table or places.max() == 1:
        return f"{best} predicts these data best {among}."
    return (
        f"{best} has the most weight {among}. It ranks {places['log_evidence']:.0f} by evidence "
        f"and {places['elpd_loo']:.0f} by LOO, and had a prior weight of "
        f"{table.loc[result.family, 'prior_weight']:.0%}."
    )


def what_won(result: Average) -> list[str]:
    best = full_name(result.family)
    left = {key: fit for key, fit in result.fits.items() if key not in result.ruled_out}
    excluded = [f"{full_name(k)} gets no weight, as {why}." for k, why in result.ruled_out.items()]
    if len(left) == 1:
        only = f"Only {best} {'is left' if excluded else 'was fitted'}, so there is no ranking."
        return [scheme_of(result.data).account(result.best.params, best) or only, *excluded]
    leading = sorted(result.weights.items(), key=lambda pair: -pair[1])
    shares = [f"{full_name(key)} {weight:.0%}" for key, weight in leading if weight >= 0.005]
    return [
        _standing(result, left, "not ruled out" if excluded else "fitted"),
        RULES[result.rule].lead(result.weights, left),
        f"The answer weighs the families by {result.rule}: {listing(shares, 4)}.",
        *result.accounts,
        *KINDS[result.kind].findings(result.best),
        *excluded,
    ]


def _what_was_given(result: Average, settings: Settings) -> list[str]:
    """A name can stand for different things in different families, so say which took each."""
    said = [
        f"{name} is held at {value:g} in {listing(result.fits, 20)}."
        for name, value in result.options.fixed.items()
    ]
    for name, prior in (settings.priors or {}).items():
        takers = [key for key, fit in result.fits.items() if name in fit.priors]
        said.append(f"The prior on {name}, {prior}, applies to {listing(takers, 20) or 'none'}.")
    return said


def notes(result: Average, plan: Plan, verdict: Verdict, settings: Settings) -> list[str]:
    data, said = result.data, [note for one in result.fits.values() for note in one.notes]
    if result.zeros == "hurdle":
        zeros = counted(int(data.count[data.zero].sum()), "zero")
        said.append(f"Every family gives the {zeros} a probability of their own (a hurdle).")
    if data.covariates is not None and not data.derivation:
        unused = [name for name in data.covariates if name not in result.options.covariates]
        if unused:
            use = f"{option('formulas')} would use them"
            said.append(f"The covariates {listing(unused)} were not used; {use}.")
    framed = framing(result)
    said += _what_was_given(result, settings) + framed.assumed + framed.extrapolated
    if (
        verdict.prior_weights
        and not result.options.tail
        and plan.variability.note
        and not plan.decision.lower_tail
    ):
        said.append(plan.variability.note)
    if harmless := [key for key in verdict.failed if key not in verdict.missed]:
        said.append(f"Could not be sampled, and had next to no weight: {listing(harmless)}.")
    return list(dict.fromkeys(said))
