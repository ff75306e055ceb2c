"""An analysis in plain words: what won, what was assumed, and what to doubt."""

from __future__ import annotations

import numpy as np
from scipy import special

from zbayes._messages import collecting, counted, figures, listing
from zbayes.bayes.checks.conflict import tail_doubt
from zbayes.data.container import Storms, observed
from zbayes.families.registry import family as lookup
from zbayes.likelihood.model import Model
from zbayes.workflows.analysis.average import Average
from zbayes.workflows.single.comparison import rank_posteriors
from zbayes.workflows.weighing.weigh import CONTRADICTED, MATTERS, Verdict

# A LOO difference under this is small, and its standard error is then unreliable.
_SMALL_DIFFERENCE = 4.0
_CLEAR_ODDS = 20
_FAR = 3
"""A period this many times the record's length is an extrapolation."""


def full_name(key: str) -> str:
    title = lookup(key).title
    return key if title.lower() == key else f"{title} ({key})"


def _lead_by_evidence(result: Average) -> str:
    (_, top), *others = result.weights.items()
    if close := [key for key, weight in others if weight * _CLEAR_ODDS > top]:
        return f"Its lead over {counted(len(close), 'other')} is within noise."
    return f"Its lead is beyond noise: over {_CLEAR_ODDS} times the weight of any other."


def _lead_by_loo(result: Average) -> str:
    table, _ = rank_posteriors(
        {k: fit for k, fit in result.fits.items() if k not in result.ruled_out}
    )
    noise = np.maximum(2 * table["dse"], _SMALL_DIFFERENCE)
    if close := list(table.index[table["elpd_diff"] < noise])[1:]:
        return f"Its lead over {listing(close, 20)} is within noise."
    second = table.iloc[1]
    return (
        f"Its lead is beyond noise: {second['family']} is {second['elpd_diff']:.1f} behind in "
        f"LOO score, with a standard error of {second['dse']:.1f}."
    )


def what_won(result: Average) -> list[str]:
    best, left = full_name(result.family), len(result.fits) - len(result.ruled_out)
    excluded = [f"{full_name(k)} gets no weight, as {why}." for k, why in result.ruled_out.items()]
    if isinstance(result.data, Storms) and left == 1:
        rate = result.best.params["lam"]
        return [
            f"The annual maximum is the largest of a Poisson number of storms, {rate:.2g} a year. "
            f"The family of their excesses over the threshold is {best}."
        ]
    if left == 1:
        only = "is left" if excluded else "was fitted"
        return [f"Only {best} {only}, so there is no ranking.", *excluded]
    leading = sorted(result.weights.items(), key=lambda pair: -pair[1])
    shares = [f"{full_name(key)} {weight:.0%}" for key, weight in leading if weight >= 0.005]
    said = [
        f"{best} predicts these data best of the {left} families "
        f"{'not ruled out' if excluded else 'fitted'}.",
        (_lead_by_loo if result.rule == "stacking" else _lead_by_evidence)(result),
        f"The answer weighs the families by {result.rule}: {listing(shares, 4)}.",
    ]
    signed = Model(lookup(result.family), result.options).has_signed_lam
    if signed and not result.are_lifetimes and "lam" in result.best.params:
        said.append(
            f"Under {result.family}, the probability that the values are maxima and not minima, "
            f"P(lam > 0), is {result.best.p_lam_positive:.2f}. It can depend on the prior."
        )
    return said + excluded


def assumptions(result: Average) -> list[str]:
    """What the answer takes for granted."""
    if result.are_lifetimes:
        return ["Assumed: units fail independently, and censoring says nothing of when they would."]
    alike = "but for their covariates" if result.formulas else "with no trend or season"
    rate = f"{result.per_year:g} observation{'s' * (result.per_year != 1)} a year"
    if isinstance(result.data, Storms):
        rate, alike = "the levels are those of the annual maximum, and storms are", "with no trend"
    else:
        rate += ","
    said = [f"Assumed: {rate} independent and alike, {alike}."]
    if tail := result.options.tail:
        return [*said, tail.note]
    return [*said, "The tail is learnt from these data alone; tail= adds what is known of it."]


def _beyond_follow_up(result: Average) -> list[str]:
    data = result.data
    last = np.where(data.event, data.upper, data.values).max()
    running = np.any((data.event == 0) & (data.values == last))
    if not (running and (result.are_lifetimes or (result.return_levels["estimate"] > last).any())):
        return []
    return [
        f"Follow-up ends at {figures(last)} with units still running, so answers beyond that rest "
        "on the families' shapes."
    ]


def extrapolations(result: Average) -> list[str]:
    data, longest = result.data, max(result.periods)
    years = data.years if isinstance(data, Storms) else data.n / result.per_year
    far = (
        f"The {longest:g}-year level lies far beyond a record of {years:.3g} years: it rests on "
        "the families' tails more than on the data."
    )
    return [far] * (longest > _FAR * years and not result.are_lifetimes) + _beyond_follow_up(result)


def notes(result: Average, verdict: Verdict) -> list[str]:
    data, said = result.data, [note for one in result.fits.values() for note in one.notes]
    if result.zeros == "hurdle":
        zeros = counted(int(data.count[data.zero].sum()), "zero")
        said.append(f"Every family gives the {zeros} a probability of their own (a hurdle).")
    if data.covariates is not None:
        unused = [name for name in data.covariates if name not in result.options.covariates]
        if unused and not data.derivation:
            said.append(
                f"The covariates {listing(unused)} were not used; formulas= would use them."
            )
    said += assumptions(result) + extrapolations(result)
    if harmless := [key for key in verdict.failed if key not in verdict.missed]:
        said.append(f"Could not be sampled, and had next to no weight: {listing(harmless)}.")
    return list(dict.fromkeys(said))


def _against_the_record(result: Average) -> list[str]:
    """Doubts about levels that the record exceeds far more or less often than they claim."""
    data, doubts = observed(result.data), []
    if data is None or (data.entry > 0).any() or result.formulas or result.are_lifetimes:
        return []
    for period, row in result.return_levels.iterrows():
        chance = 1 / (period * result.per_year)
        surely = int(data.count[data.values > row["upper"]].sum())
        possibly = int(data.count[data.upper >= row["lower"]].sum())
        level, expected = row["estimate"], f"about {data.n * chance:.2g} are to be expected"
        if special.bdtrc(surely - 1, data.n, chance) < CONTRADICTED:
            seen = f"{int(data.count[data.values > level].sum())} values exceed"
        elif special.bdtr(possibly, data.n, chance) < CONTRADICTED:
            seen = f"only {int(data.count[data.upper > level].sum())} values exceed"
        else:
            continue
        doubts.append(
            f"Do not use the {period:g}-year level: {seen} it in the record, where {expected}."
        )
    return doubts


def _against_the_maxima(result: Average) -> list[str]:
    """Storms that cluster in some years, or a poor threshold, show in the annual maxima."""
    if not isinstance(result.data, Storms) or len(result.data.annual) < 10:
        return []
    from scipy import stats

    above = result.curve("survival", result.data.annual.to_numpy(), band=False)["estimate"]
    # Among the years with no storm the order is arbitrary.
    calm = (result.data.annual <= result.data.threshold).to_numpy()
    above[calm] += (1 - above[calm]) * (np.arange(calm.sum()) + 0.5) / max(calm.sum(), 1)
    if stats.kstest(above, "uniform").pvalue > CONTRADICTED:
        return []
    return [
        "The storm model does not reproduce the annual maxima. Analyse those instead, by .maxima()."
    ]


def _of_the_fits(result: Average) -> list[str]:
    """The doubts of the families that matter. One about the tail must be shared by most."""
    with collecting():
        result.best.check(result.seed)  # It leaves its doubts with the fit.
    raised_by: dict[str, list[str]] = {}
    for key, one in result.fits.items():
        if one is result.best or result.weights[key] >= MATTERS:
            for doubt in one.warnings:
                raised_by.setdefault(doubt, []).append(key)
    about_tail = tail_doubt(str(result.options.tail))
    shared = sum(result.weights[key] for key in raised_by.pop(about_tail, ())) > 0.4
    return [about_tail] * shared + [f"{', '.join(keys)}: {d}" for d, keys in raised_by.items()]


def doubts(result: Average, verdict: Verdict) -> list[str]:
    said = _against_the_record(result) + _against_the_maxima(result)
    if verdict.contradicted:
        said.append(
            "The record's largest value contradicts the tail of every family, so do not rely on "
            "these levels. Check for a wrong value, or analyse each season or the annual maxima."
        )
    if result.rule == "stacking":
        advice = (
            " Stacking often makes the interval there far too narrow; the default rule does not."
        )
        said += [note + advice for note in _beyond_follow_up(result)]
    said += _of_the_fits(result)
    return said + [f"{key} could not be fitted. {verdict.failed[key]}" for key in verdict.missed]


def classical_doubts(result: Average) -> list[str]:
    return [f"Maximum likelihood: {doubt}" for doubt in result.estimate.warnings]
