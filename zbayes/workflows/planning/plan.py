"""The plan that every entry point follows: the kind, the rows to fit, and the model's options."""

from __future__ import annotations

import copy
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from zbayes._advice import Doubt, call_of, option
from zbayes._messages import collecting
from zbayes._tuning import ANNUAL_RATE
from zbayes.data.calendar import if_wet_only, is_annual
from zbayes.data.container import Data, DataLike, as_data
from zbayes.data.flaws import cannot_be_years, persistence
from zbayes.data.peak_lists import is_peak_list, rare_peaks_doubts
from zbayes.data.sample import value_doubts
from zbayes.data.steps import regular_step
from zbayes.families.record import Family
from zbayes.families.registry import family as lookup
from zbayes.likelihood.decision import Decision
from zbayes.likelihood.models import scheme_of
from zbayes.likelihood.models.plain import Scheme
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.problem import Problem
from zbayes.likelihood.tail import RegionalTail
from zbayes.likelihood.trend import YEAR
from zbayes.likelihood.variability import Variability
from zbayes.workflows.candidate import Candidate
from zbayes.workflows.kinds import KINDS
from zbayes.workflows.kinds.annual_extremes import settings_suit_storms
from zbayes.workflows.kinds.kind import Kind
from zbayes.workflows.kinds.rounding import unrounded
from zbayes.workflows.planning.deciding import decide_kind
from zbayes.workflows.planning.tails import tail_of_record, variability_of
from zbayes.workflows.region.region import Region
from zbayes.workflows.settings import Settings


@dataclass(frozen=True)
class Plan:
    """All that is decided before a fit. Nothing after it decides again what the data are."""

    decision: Decision
    data: Data
    options: ModelOptions
    doubts: tuple[str, ...]
    """About the kind, which matters only where families are weighed."""
    variability: Variability
    region_doubts: tuple[str, ...]
    rounding: float | None = None
    """The step of the intervals that are fitted in place of the values, if any are."""

    @property
    def kind(self) -> Kind:
        return KINDS[self.decision.kind]

    @property
    def scheme(self) -> Scheme:
        return scheme_of(self.data)

    @property
    def has_datum(self) -> bool:
        """Whether a region or a shift has shown that the fitted values' zero is arbitrary."""
        tail = self.options.tail
        # Storms are fitted from their threshold, which moves with the datum.
        is_from_zero = self.kind.is_annual and not self.scheme.origin
        by_region = isinstance(tail, RegionalTail) and not tail.true_zero
        return is_from_zero and (by_region or self.options.trend == "shift")

    @cached_property
    def record_doubts(self) -> list[str]:
        """What the values, and those of the region's gauges, put in doubt before any fit."""
        return [*value_doubts(self.data), *self.region_doubts]

    @property
    def fit_doubts(self) -> list[str]:
        """Those for one family's fit, where a kind matters only if it turns the tail."""
        turned = self.doubts if self.data.extreme else ()
        return [*self.record_doubts, *turned]

    def family_for(self, key: str) -> Family:
        """The family that stands for one that the user named."""
        return self.scheme.family_for(self.kind.family_for(lookup(key)))

    @cached_property
    def _fitted_rows(self) -> Data:
        return unrounded(self.data, self.rounding) if self.rounding else self.data

    def problem(self, key: str) -> Problem:
        """For the key of a family, or of any other `Candidate`."""
        family, adds_cure = Candidate.of(key)
        options = replace(self.options, cure=True) if adds_cure else self.options
        return Problem(self._fitted_rows, self.kind.family_for(lookup(family)), options)

    def with_rows(self, data: Data) -> Plan:
        """The same plan, for rows that were taken otherwise."""
        return replace(self, data=_with_year(data, self.options))


def _is_series(scheme: Scheme) -> bool:
    """Whether the dates have a regular step, with several to a year."""
    return scheme.dated_rate is not None and regular_step(scheme.given.time) is not None


def _with_year(data: Data, options: ModelOptions) -> Data:
    """A formula or a trend may need the year, which the dates give."""
    if YEAR not in options.covariates or (data.covariates is not None and YEAR in data.covariates):
        return data
    if data.time is None:
        if options.trend:
            raise ValueError(
                scheme_of(data).why_undated
                or "A trend needs each row's year. Give the years or the dates in "
                f"{option('time')}. {data.unread_dates or ''}".strip()
            )
        return data
    table = pd.DataFrame(index=range(len(data))) if data.covariates is None else data.covariates
    dated = copy.copy(data)
    dated.covariates = table.assign(year=data.time.year)
    return dated


def _every_value_doubt(rate: float, kind: Kind) -> Doubt:
    return Doubt(
        f"These answers count {rate:.6g} values a year, as the dates show. They rest on every "
        "value, each taken as independent, so ordinary ones decide the tail. To fit the series' "
        f"extremes, as an analysis does, give {option('kind', kind.name)}.",
        {"kind": kind.name},
    )


def _irregular_doubt(rate: float, kind: Kind) -> str:
    said = (
        f"The dates are irregular, so the rows are taken as events that come {rate:.3g} times a "
        f"year. If they do not, give {option('per_year')}"
    )
    if not kind.is_annual:
        return f"{said}."
    said += f"; for lifetimes, give {option('kind', 'lifetimes')}."
    if not kind.takes_peaks:
        return said
    return (
        f"{said} If they are peaks over a threshold, this model ignores that, and can be far out: "
        f"take {call_of('storms')}, and leave the family to an analysis. {if_wet_only()}"
    )


def _values_a_year(scheme: Scheme, kind: Kind, settings: Settings) -> tuple[float, list[str]]:
    """The values in a year, as given or as the dates show, and the doubts about counting by it."""
    data, rate, given = scheme.given, scheme.dated_rate, settings.per_year
    if scheme.gives_annual_maximum and given not in (None, 1):
        raise ValueError(
            f"{scheme.noun.capitalize()}s give the annual maximum, so leave "
            f"{option('per_year')} out."
        )
    if data.unread_dates and given is None:
        return 1, [f"Each row counts as a year, since no dates were kept. {data.unread_dates}"]
    if rate is None:
        if not kind.is_annual or data.time is not None or scheme.gives_annual_maximum:
            return given or 1, []
        check = cannot_be_years if given is None else persistence
        return given or 1, list(check(data.values))
    if given is None and _is_series(scheme):
        return rate, [_every_value_doubt(rate, kind)] if kind.is_annual else []
    if data.time is not None and data.time.has_duplicates:
        pooled = (
            "Dates repeat, so these rows may be several series pooled. If so, pick one with "
            f"{option('where')}, or analyse each with {option('by')}. If they are peaks over a "
            f"threshold, take {call_of('storms')}."
        )
        # A covariate other than the year is there to tell such rows apart.
        return given or 1, [] if settings.options.covariates - {"year"} else [pooled]
    assert data.time is not None
    if given is None and is_annual(data.time):
        return 1, list(rare_peaks_doubts(data) if kind.takes_peaks else ())
    if given is None:
        return float(f"{rate:.3g}"), [_irregular_doubt(rate, kind)]
    if rate <= ANNUAL_RATE * given:
        return given, []
    doubt = (
        f"The dates show {rate:.3g} values a year, but the call has {option('per_year', given)}. "
        "Leave it out for the levels of the annual maximum."
    )
    return given, [Doubt(doubt, {"per_year": None})]


def _plan(data: Data, settings: Settings, gather: bool, storms: bool) -> Plan:
    scheme, options = scheme_of(data), settings.options
    guess, doubts = decide_kind(scheme, settings)
    kind = KINDS[guess.kind]
    kind.check(settings)
    may_be_peaks = storms and kind.takes_peaks and not scheme.gives_annual_maximum
    may_be_peaks = may_be_peaks and settings.per_year is None and settings_suit_storms(settings)
    if may_be_peaks and is_peak_list(data):
        with collecting():  # Its doubts are among its notes.
            scheme = scheme_of(data.storms())
        if settings.kind is None:
            guess = guess._replace(reason="as the rows look like peaks over a threshold")
    is_of_years = scheme.gives_annual_maximum
    if gather and settings.per_year is None and _is_series(scheme):
        scheme, is_of_years = scheme_of(kind.gathered(data, settings, storms)), kind.is_annual
    per_year, period_doubts = _values_a_year(scheme, kind, settings)
    variability = variability_of(scheme, settings, per_year) if kind.is_annual else Variability()
    options = replace(options, tail=tail_of_record(scheme.given, settings, per_year, variability))
    of_region = settings.region.doubts if isinstance(settings.region, Region) else []
    decision = Decision(
        kind.name, guess.reason, per_year, tuple(period_doubts), is_of_years, kind.lower_tail
    )
    rows = _with_year(kind.as_rows(scheme.given), options)
    return Plan(decision, rows, options, tuple(doubts), variability, tuple(of_region))


def plan_analysis(data: Data, settings: Settings, storms: bool) -> Plan:
    """The plan for many families, which may fit storms if `storms`. Zeros get a hurdle."""
    plan = _plan(data, settings, gather=True, storms=storms)
    # Among negative values, 0 is a number like any other.
    has_zeros = plan.data.values.min() == 0 and plan.data.zero.any() and not plan.has_datum
    if has_zeros and plan.options.zeros == "density" and not settings.zeros_given:
        plan = replace(plan, options=replace(plan.options, zeros="hurdle"))
    if not settings.weighs_modes:
        return plan
    return replace(plan, rounding=plan.kind.rounding(plan.data, plan.options))


def plan_fit(data: DataLike, family: str, settings: Settings) -> Plan:
    """The plan for one family, which describes the values as given unless ``kind=`` says more."""
    key, adds_cure = Candidate.of(family)
    record = lookup(key)
    settings = replace(settings, families=[Candidate(record.key, adds_cure).key], zeros_given=False)
    given = as_data(data, record.on_whole_line)
    if given.cause is not None:
        raise ValueError(
            f"This call fits one life to all the failures. Leave {option('cause')} out for that, "
            "or use zb.analyze, zb.fit or zb.estimate, which fit each cause."
        )
    return _plan(given, settings, gather=settings.kind is not None, storms=True)


def plan_as_given(data: Data, settings: Settings) -> Plan:
    """The plan of a model that has been fitted already, to these very rows."""
    return _plan(data, settings, gather=False, storms=False)
