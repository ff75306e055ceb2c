"""A set of gauges, and the prior that they give any one gauge."""

from __future__ import annotations

import contextlib
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from zbayes._advice import Doubt, option
from zbayes._arguments import check_positive
from zbayes._messages import collecting, counted, listing, warn
from zbayes._tuning import FEW_GAUGES, FEWEST_YEARS
from zbayes._types import FilePath
from zbayes.bayes import storage
from zbayes.bayes.checks.conflict import declaring_zero
from zbayes.data.container import DataLike
from zbayes.likelihood.tail import RegionalTail
from zbayes.workflows.region.datum import Datum, datum_of
from zbayes.workflows.region.gauge import Gauge, gauge_of
from zbayes.workflows.region.network import Network
from zbayes.workflows.region.repeats import repeats_among, versions_of
from zbayes.workflows.region.tables import records_by_name

Records: TypeAlias = Mapping[Any, DataLike] | pd.DataFrame | pd.api.typing.SeriesGroupBy
Saved: TypeAlias = Mapping[str, Any]
_NEGATIVE = "it has negative values, but the region has a true zero"


class _SuspectError(ValueError):
    """A record that looks mistaken, and not merely too short or too coarse."""


def _usable(record: DataLike | Gauge, per_year: float | None, true_zero: bool | None) -> Gauge:
    gauge = record if isinstance(record, Gauge) else gauge_of(record, per_year)
    if gauge.flaw:
        raise _SuspectError(gauge.flaw)
    if not gauge.is_complete:
        raise ValueError("it has censored or truncated rows, or peaks with no dates")
    if true_zero and gauge.has_negatives:
        raise _SuspectError(_NEGATIVE)
    if np.count_nonzero(gauge.maxima) < FEWEST_YEARS:
        raise ValueError(f"it has under {FEWEST_YEARS} years with a value other than 0")
    if len(gauge.distinct) < 3:
        raise ValueError("it has under 3 different values")
    return gauge


class Region:
    """Gauges of one variable, from which `analyze` and `fit` learn a prior through ``region=``.

    It learns how the tail shape and the spread of the annual maximum vary from gauge to gauge.
    The gauge that is analysed may be among them, under any name: it is recognised by its values,
    and learns only from the others.

    Parameters
    ----------
    records : dict
        Each gauge's annual maxima, dated series or storms, by name. They may have zeros, and
        differ in length. A grouped Series does too, or a table: with a column for each gauge,
        or the columns of a station and a value. A column of years or dates is taken as such.
    true_zero : bool, optional
        Whether 0 means none, as for rain and flow. The spread is then taken over the median, and
        units may differ. Otherwise, as for temperatures and sea levels, it is taken as it is, so
        the datum does not matter but all must share a unit. By default the records decide.
    per_year : float, optional
        For undated records with several values a year, in order.

    Attributes
    ----------
    gauges : DataFrame
        Each gauge's ``years`` and ``median``; its own ``spread`` and tail ``shape``, with the
        standard errors ``log_spread_se`` and ``shape_se``; and whether it is ``unlike`` the rest.
    prior : RegionalTail
        For a gauge from outside: the tail shape's ``mean`` and ``sd``, the log spread's
        ``spread_mean`` and ``spread_sd``, and their ``correlation``.
    true_zero : bool
    repeats : dict
        For each record that repeats another, the one that counts in its place.
    left_out : dict
        The records that could not be used, each with its reason.
    notes, warnings : list of str

    Examples
    --------
    >>> import zbayes as zb
    >>> truth = zb.family("gev")(mu=50, sigma=15, xi=0.1)
    >>> region = zb.Region({k: k * truth.rvs(60, random_state=k) for k in range(1, 21)})
    >>> round(region.prior.mean, 1)
    0.1
    >>> result = zb.analyze(truth.rvs(15, random_state=0), region=region, seed=1)
    """

    def __init__(
        self,
        records: Records,
        *,
        true_zero: bool | None = None,
        per_year: float | None = None,
    ) -> None:
        if not isinstance(true_zero, bool | np.bool_ | None):
            raise ValueError(f"true_zero must be True, False or None; got {true_zero!r}.")
        if per_year is not None:
            per_year = check_positive(per_year, "per_year")
        self._declared_zero = None if true_zero is None else bool(true_zero)
        self._records: dict[Hashable, Gauge] = {}
        self._unused: dict[Hashable, str] = {}
        self._suspects: list[Hashable] = []
        for name, record in records_by_name(records).items():
            try:
                self._records[name] = _usable(record, per_year, self._declared_zero)
            except ValueError as error:
                self._unused[name] = str(error).rstrip(".")
                self._suspects += [name] if isinstance(error, _SuspectError) else []
        self.repeats = repeats_among(self._records)
        distinct = {k: one for k, one in self._records.items() if k not in self.repeats}
        if self._declared_zero is None and len(distinct) > 1:
            self._datum = datum_of(distinct.values())
        else:
            self._datum = Datum(None if self._declared_zero else "as you said")
        self._outvoted = [k for k, one in distinct.items() if self.true_zero and one.has_negatives]
        self._network = Network(distinct).without(self._outvoted)
        if len(self) < 2:
            raise ValueError(
                f"A region needs 2 or more different gauges, and this has {len(self)}. "
                + " ".join([*self.warnings, f"For a lone record, use {option('tail')}."])
            )
        warn(*self.warnings)

    def __len__(self) -> int:
        return len(self._network.gauges)

    @property
    def true_zero(self) -> bool:
        return self._datum.why_no_zero is None

    @property
    def left_out(self) -> dict[Hashable, str]:
        return self._unused | dict.fromkeys(self._outvoted, _NEGATIVE)

    @cached_property
    def prior(self) -> RegionalTail:
        return self._network.prior(self.true_zero)

    def prior_for(self, record: DataLike, per_year: float | None = None) -> RegionalTail:
        """The prior that ``region=`` gives this record: that of every gauge but itself."""
        gauge = gauge_of(record, per_year)
        own = {self.repeats.get(name, name) for name in versions_of(gauge, self._records)}
        others = self._network.without(own)
        if not others.gauges:
            raise ValueError(
                "This record cannot be told from any of the region's, so there is no other gauge "
                f"to learn from. Add gauges, or leave {option('region')} out."
            )
        if gauge.has_negatives:
            if self._declared_zero:
                raise ValueError(
                    "This record has negative values, but its region has a true zero. Check the "
                    f"values, or {declaring_zero(False)}."
                )
            return others.prior(true_zero=False)
        return others.prior(self.true_zero) if own else self.prior

    # What it learnt.

    def place_of(self, record: DataLike, per_year: float | None = None) -> pd.Series | None:
        """A record's own estimates, like a row of `gauges`. None if it could be no gauge."""
        try:
            gauge = _usable(record, per_year, self.true_zero)
        except ValueError:
            return None
        joined = Network({**self._network.gauges, object(): gauge})
        return joined.table(self.true_zero).iloc[-1].rename(None)

    @cached_property
    def gauges(self) -> pd.DataFrame:
        network = self._network
        return network.table(self.true_zero).assign(unlike=network.unlike(self.true_zero))

    def _leaving_out(self, names: list[Hashable]) -> str:
        left_out = self.left_out
        return f"Left out of the region: {listing((f'{k} ({left_out[k]})' for k in names), 3)}."

    @property
    def doubts(self) -> list[str]:
        """Those of its `warnings` that bear on every result that learns from it."""
        said = []
        if suspects := [*self._suspects, *self._outvoted]:
            said.append(f"{self._leaving_out(suspects)} Correct such records, and make it again.")
        if self._outvoted:
            said[-1] += f" If 0 is only a datum, {declaring_zero(False)}."
        if self._datum.is_close:
            taken = "a true zero" if self.true_zero else "only a datum"
            said.append(
                f"The region's gauges disagree on whether 0 means none, and it is taken as {taken}."
                f" The levels depend on that. If it is wrong, {declaring_zero(not self.true_zero)}."
            )
        return [Doubt(one, about="neighbours") for one in said]

    @property
    def warnings(self) -> list[str]:
        said = self.doubts
        if unusable := [name for name in self._unused if name not in self._suspects]:
            said.append(self._leaving_out(unusable))
        if self.repeats:
            pairs = (f"{name} repeats {other}" for name, other in self.repeats.items())
            said.append(f"A repeated record counts once in the region: {listing(pairs, 3)}.")
        return said

    @property
    def notes(self) -> list[str]:
        if why := self._datum.why_no_zero:
            said = [
                f"The values are taken to have no true zero, {why}. So the spread is in their own "
                "unit, which all gauges must share, and the datum does not matter."
            ]
            if self._declared_zero is None and not any(
                gauge.has_negatives for gauge in self._records.values()
            ):
                said[0] += f" If 0 means none, as for totals of rain, {declaring_zero(True)}."
        else:
            said = [
                "The values are taken to have a true zero, so the spread is relative to the "
                f"median. If 0 is only a datum, {declaring_zero(False)}."
            ]
        if len(self) < FEW_GAUGES:
            said.append(
                f"With only {len(self)} gauges it knows little of how gauges differ, and the prior "
                "is wide to allow for that."
            )
        if unlike := list(self.gauges.index[self.gauges["unlike"]]):
            said.append(f"Unlike the rest, and widening the prior: {listing(unlike)}. Check them.")
        return said

    def summary(self) -> str:
        """What was learnt, as text."""
        prior, table = self.prior, self.gauges
        years, shortest, longest = table["years"].agg(["sum", "min", "max"])
        each = f"{shortest}" if shortest == longest else f"{shortest} to {longest}"
        worth = (table["shape_se"] ** 2 * table["years"]).mean() / prior.sd**2
        lines = [
            f"A region of {counted(len(self), 'gauge')}, with {years:,} years ({each} each). "
            "It expects of another gauge:",
            f"  tail shape      {prior.mean:.3f}, give or take {prior.sd:.3f}: as much as "
            f"{float(f'{worth:.2g}'):,.0f} years of its own would tell",
            f"  10-year level   {prior.spread_in_words}",
            f"  correlation     {prior.correlation:.2f} between the two",
        ]
        said = [*(f"Note: {n}" for n in self.notes), *(f"Doubt: {d}" for d in self.warnings)]
        return "\n".join([*lines, *said])

    def __repr__(self) -> str:
        return self.summary()

    def changed_in(self, records: Mapping[Hashable, DataLike], per_year: float | None) -> list[str]:
        """The names of its records that `records` lack, or hold otherwise. New names are none."""
        present: dict[str, Gauge] = {}
        usable = set()
        for name, record in records.items():
            with contextlib.suppress(ValueError):
                present[str(name)] = gauge_of(record, per_year)
                _usable(present[str(name)], per_year, self._declared_zero)
                usable.add(str(name))
        kept = {str(name): gauge.rounded for name, gauge in self._records.items()}
        changed = [k for k, was in kept.items() if k not in present or present[k].rounded != was]
        return changed + [name for name in map(str, self._unused) if name in usable]

    def has_any_of(self, names: Iterable[Hashable]) -> bool:
        return not {*map(str, self._records), *map(str, self._unused)}.isdisjoint(map(str, names))

    # Saving.

    def to_json(self) -> dict[str, object]:
        """The annual maxima, from which all else follows. Names become text."""
        # Absent if empty, as a run's folder knows its region by a digest of this.
        suspects = {"suspects": list(map(str, self._suspects))} if self._suspects else {}
        return {
            "true_zero": self._declared_zero,
            "records": {str(name): gauge.to_json() for name, gauge in self._records.items()},
            "left_out": {str(name): why for name, why in self._unused.items()},
            **suspects,
        }

    @classmethod
    def from_json(cls, saved: Saved) -> Region:
        """What `to_json` gave."""
        records: dict[str, Any] = {k: Gauge.from_json(v) for k, v in saved["records"].items()}
        with collecting():  # Its doubts were raised when it was made.
            region = cls(records, true_zero=saved["true_zero"])
        region._unused, region._suspects = dict(saved["left_out"]), list(saved.get("suspects", ()))
        return region

    def save(self, path: FilePath) -> None:
        """Write one netCDF file, with each gauge's annual maxima, that `zbayes.load` restores."""
        storage.save_header({"region": self.to_json()}, path)


RegionLike: TypeAlias = Region | bool
"""True, for many series, makes the region of those series."""
