"""What a call asks for, apart from its data and its seed."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from zbayes._advice import option
from zbayes._arguments import check_positive, tail_of
from zbayes._options import OPTIONS, check_choice
from zbayes.bayes.model.scalar_prior import AnyPrior, checked_priors, from_json
from zbayes.data.container import DataLike
from zbayes.families.registry import family as lookup
from zbayes.families.registry import family_keys
from zbayes.likelihood import questions
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.tail import RegionalTail
from zbayes.workflows.candidate import Candidate
from zbayes.workflows.region.region import Region

PERIODS, LIVES = [10, 100], [0.01, 0.1, 0.5]
_OF_THE_MODEL = [one.name for one in dataclasses.fields(ModelOptions)]


def _listed(numbers: ArrayLike) -> list[float]:
    return list(dict.fromkeys(np.atleast_1d(numbers).tolist()))


def _family_keys(families: Any) -> list[str]:
    named = [families] if isinstance(families, str) else families
    checked = (Candidate(lookup(key).key, adds_cure) for key, adds_cure in map(Candidate.of, named))
    keys = list(dict.fromkeys(one.key for one in checked))
    if not keys:
        raise ValueError("families is empty. Name at least one, or leave it out.")
    return keys


def _check_questions(given: Mapping[str, Any]) -> None:
    if "per_year" in given:
        check_positive(given["per_year"], "per_year")
    if "periods" in given:
        questions.checked_points(given["periods"], "period")
    if "lives" in given:
        questions.quantiles(given["lives"])
    if "times" in given:
        questions.checked_points(given["times"], "time")
    if "forecast" in given:
        questions.spans_ahead(given["forecast"])
    tail_of(given.get("prob", 0.95))


def _checked_region(region: object, options: ModelOptions) -> Region | RegionalTail | Literal[True]:
    if not (region is True or isinstance(region, Region | RegionalTail)):
        raise ValueError(
            "region must be a zb.Region, as from zb.Region(records) or zb.load(path), or True for "
            f"many series; got {type(region).__name__}."
        )
    if options.tail:
        raise ValueError(
            f"Give {option('tail')} or {option('region')}, not both: each says what is known of "
            "the tail."
        )
    return region


@dataclass(frozen=True)
class Settings:
    """The options that `_options.py` declares, checked and in plain types. None is not given."""

    options: ModelOptions
    zeros_given: bool
    kind: str | None = None
    region: Region | RegionalTail | Literal[True] | None = None
    """A region, the prior that one has given, or True until the series have made theirs."""
    priors: dict[str, AnyPrior] | None = None
    families: list[str] | None = None
    weights: str = "evidence"
    per_year: float | None = None
    periods: list[float] | None = None
    lives: list[float] | None = None
    times: list[float] | None = None
    forecast: list[float] | None = None
    prob: float = 0.95
    at: dict[str, list[Any]] | None = None
    known: list[str] = field(default_factory=family_keys)
    """The families that there were at the time. A worker may know of others."""
    heeds_variability: bool = True
    """Whether the priors on the tail follow the record's variability. Only an old run's do not."""
    weighs_modes: bool = True
    """Whether two modes, a defective share and rounding are allowed for. In an old run none is."""

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> Settings:
        """The declared options among a call's arguments. Refuses what no data could suit."""
        given = {name: arguments[name] for name in OPTIONS if arguments.get(name) is not None}
        _check_questions(given)
        for name in given.keys() & {"kind", "weights"}:
            check_choice(name, given[name])
        model = {name: given.pop(name) for name in _OF_THE_MODEL if name in given}
        zeros_given = "zeros" in model
        model.setdefault("zeros", "censored" if "zero_limit" in model else "density")
        options = ModelOptions.checked(**model)
        if (region := given.pop("region", False)) is not False:
            given["region"] = _checked_region(region, options)
        plainly = dict.fromkeys(("periods", "lives", "times", "forecast"), _listed) | {
            "families": _family_keys,
            "priors": checked_priors,
            "per_year": lambda number: np.asarray(number).item(),
            "prob": float,
        }
        given |= {name: plainly[name](given[name]) for name in plainly if name in given}
        # A call without this argument is asked where only later, by each question.
        says_where = "at" in given or ("at" in arguments and options.needs_at)
        if says_where and (where := options.check_at(given.get("at"))) is not None:
            given["at"] = where[sorted(options.covariates)].to_dict("list")
        return cls(options, zeros_given, **given)

    @classmethod
    def from_json(cls, record: Mapping[str, Any]) -> Settings:
        priors = record["priors"] and {k: from_json(v) for k, v in record["priors"].items()}
        region = record["region"] and Region.from_json(record["region"])
        given = {**record, "priors": priors, "region": region}
        # A fit is asked where only by each question.
        return cls.of({name: one for name, one in given.items() if name != "at" or one})

    def to_json(self) -> dict[str, Any]:
        record = {
            name: getattr(self.options if name in _OF_THE_MODEL else self, name) for name in OPTIONS
        }
        record["priors"] = self.priors and {k: one.to_json() for k, one in self.priors.items()}
        record["region"] = self.region.to_json() if isinstance(self.region, Region) else None
        return record if self.zeros_given else record | {"zeros": None}

    def among(self, records: Mapping[Any, DataLike]) -> Settings:
        """With the region of these records, if each is to learn from the others."""
        if self.region is not True:
            return self
        return dataclasses.replace(self, region=Region(records, per_year=self.per_year))

    @property
    def knows_tail(self) -> bool:
        return self.options.tail is not None or self.region is not None

    @property
    def asks_of_lives(self) -> bool:
        return bool(self.lives or self.times or self.forecast)
