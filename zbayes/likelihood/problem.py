"""A family, a data set and the options that join them: what both kinds of fit share."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from zbayes._messages import counted, listing, name_rows
from zbayes.data.container import Data, DataLike, as_data, select
from zbayes.families.namespace import NUMPY, Array, quietly
from zbayes.families.record import Family
from zbayes.families.registry import family as lookup
from zbayes.families.special import random_probability
from zbayes.likelihood.design import Design, require_columns
from zbayes.likelihood.kaplan_meier import kaplan_meier
from zbayes.likelihood.model import Model
from zbayes.likelihood.observation import ObservationCurve
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.questions import Question
from zbayes.likelihood.rows import Rows, rows_of, settle_zero_limit


class TooLittleData(ValueError):
    """The data cannot fix this many parameters, though they might fix fewer."""

    briefly = "the data have too few distinct values for its parameters"


class Problem(Model):
    """A `Model` on checked data, with its formulas."""

    def __init__(
        self,
        data: DataLike,
        family: str | Family,
        options: ModelOptions,
        anchor_share: float | None = None,
    ) -> None:
        record = lookup(family)
        data = as_data(data, record.on_whole_line)
        self.data, dropped = _with_covariates(data, options.covariates)
        limit, notes, doubts = settle_zero_limit(self.data, options.zeros, options.zero_limit)
        self.given = self.data
        """The data as the user knows them."""
        self.rows = rows_of(self.data, options.zeros, limit)
        """One for each row of the data."""
        if anchor_share is None:
            anchor_share = 0.5 if options.cure else _share_within_reach(self.rows)
        super().__init__(record, dataclasses.replace(options, zero_limit=limit), anchor_share)
        self.notes, self.doubts = [*self.data.notes, *notes], [*dropped, *doubts]
        if not record.unit_free:
            self.notes.append(
                f"{record.key} has no scale parameter, so its fit depends on the data's unit."
            )
        self._check_formula_targets()
        self.table = self.data.covariates
        if self.table is None:
            self.table = pd.DataFrame(index=range(len(self.data) if self.options.formulas else 0))
        self.designs = {
            name: Design(name, formula, self.table, self.data.count)
            for name, formula in self.options.formulas.items()
        }
        self.groups = [group for design in self.designs.values() for group in design.groups]
        self._check_data()

    def __reduce__(self) -> tuple[Any, ...]:
        state = {"notes": self.notes, "doubts": self.doubts}
        return type(self), (self.given, self.family, self.options, self.anchor_share), state

    def _check_formula_targets(self) -> None:
        allowed = [*self.parameters, "median"]
        for name in self.options.formulas:
            if name not in allowed:
                hint = {"psi": " psi needs zeros='hurdle'.", "cure": " cure needs cure=True."}
                raise ValueError(
                    f"Unknown parameter {name!r} in formulas; this model has "
                    f"{', '.join(allowed)}.{hint.get(name, '')}"
                )
        if {"median", self.family.scale} <= self.options.formulas.keys():
            raise ValueError(
                f"'median' takes the place of {self.family.scale!r}: give a formula for only one."
            )

    def _check_data(self) -> None:
        data, family = self.data, self.family
        negative = data.values < 0
        if negative.any() and (not family.on_whole_line or self.options.zeros == "censored"):
            raise ValueError(
                f"Values are negative in {name_rows(data.rows[negative])}. Only the GEV families "
                "can fit them, and not with zeros='censored'."
            )
        if self.options.zeros == "density" and data.zero.any() and not family.has_density_at_zero:
            raise ValueError(
                f"{family.key} has no finite positive density at 0, but there are zeros in "
                f"{name_rows(data.rows[data.zero])}. Use zeros='hurdle' (zeros have their own "
                "probability) or zeros='censored' (they lie below a recording limit)."
            )
        if not data.event.any():
            return  # Only some fits can do without events, and each says so.
        if data.n < len(self.names):
            raise TooLittleData(
                f"There are fewer rows ({data.n}) than parameters ({len(self.names)}: "
                f"{listing(self.names)}). Use more data or a simpler model."
            )
        kept = ~data.zero if self.options.zeros == "hurdle" and not data.zero.all() else slice(None)
        which = (
            "non-zero values" if self.options.zeros == "hurdle" and data.values.any() else "values"
        )
        values, ends = data.values[kept], np.where(data.event, data.upper, data.values)[kept]
        if data.count[kept].sum() < self.free_in_family or not data.event[kept].any():
            raise TooLittleData(
                f"There are fewer observed {which} than the {self.free_in_family} parameters of "
                f"{family.key}. Use more data or a simpler family."
            )
        # One time can fix a lone scale, and is no slip if some units outlived it or a shape is set.
        meant = self.options.fixed or not data.event.all()
        lone_scale = meant and self.free_in_family <= 1 and ends[0] != 0
        if np.ptp(values) == 0 and np.ptp(ends) == 0 and not lone_scale:
            raise TooLittleData(
                f"All {which} are equal ({values[0]:g}), so they show no spread to fit. "
                "Check the column, or use more data."
            )

    def one_row_each(self) -> Problem:
        """The same model with each row repeated by its count."""
        if np.all(self.data.count == 1):
            return self
        data = select(self.data, np.repeat(np.arange(len(self.data)), self.data.count))
        data.count = np.ones_like(data.count)
        return Problem(data, self.family, self.options)

    @cached_property
    def distinct(self) -> tuple[Rows, np.ndarray]:
        """The rows with repeats merged into weights, and where each row of the data went."""
        rows = self.rows
        if self.designs:
            return rows, np.arange(len(self.data))
        order = np.lexsort((rows.entry, rows.upper, rows.lower))
        ordered = rows[order]
        ends = (ordered.lower, ordered.upper, ordered.entry)
        first = np.append(True, np.any([end[1:] != end[:-1] for end in ends], axis=0))
        position = np.empty_like(order)
        position[order] = np.cumsum(first) - 1
        return ordered[first].reweighted(np.bincount(position, rows.weight)), position

    @quietly
    def values_at(
        self, reported: Mapping[str, Array], table: pd.DataFrame | None, seed: int = 0
    ) -> dict[str, Array]:
        """The parameters of each row of `table`, along a new last axis.

        A group that the fit has not seen gets effects drawn from the groups' distribution.
        """
        rng = np.random.default_rng(seed)
        offsets: dict[str, Array] = {}
        for name, design in self.designs.items() if table is not None else ():
            columns = design.columns
            offsets[name] = 0.0
            if design.slopes:
                matrix = columns.centred if table is self.table else columns.centred_at(table)
                offsets[name] = np.stack([reported[s] for s in design.slopes], axis=-1) @ matrix.T
            for group in design.groups:
                index, sigma = group.index(table), reported[f"{group.name}_sigma"][..., None]
                codes, new = pd.factorize(group.level_of(table)[index < 0])
                index[index < 0] = len(group.levels) + codes
                drawn = sigma * rng.standard_normal((*sigma.shape[:-1], len(new)))
                effects = np.concatenate([reported[group.name], drawn], axis=-1)
                offsets[name] = offsets[name] + effects[..., index] * group.multiplier(table)
        given = {k: reported[k] for k in (*self.names, self.log_scale) if k and k in reported}
        # A fixed value takes the others' shape, so that every parameter can be indexed alike.
        zero = np.zeros(np.shape(given[self.names[0]]))
        given |= {name: value + zero for name, value in self.options.fixed.items()}
        plain = {name: np.asarray(value)[..., None] for name, value in given.items()}
        values = self.shifted(NUMPY, self.uncentred(NUMPY, plain), offsets)
        return {
            name: values[name]
            for name in (*self.parameters, self.log_scale)
            if name and name in values
        }

    def answers(
        self, question: Question, reported: Mapping[str, Array], table: pd.DataFrame | None
    ) -> np.ndarray:
        """The answer for each row of `table` and each point, along two new last axes."""
        values = self.values_at(reported, table)
        curve = self.answer_curve({name: value[..., None] for name, value in values.items()})
        shape = (*np.shape(reported[self.names[0]]), 1 if table is None else len(table))
        return np.broadcast_to(question.answer(curve), (*shape, len(question.points)))

    @quietly
    def simulate(
        self,
        reported: Mapping[str, Array],
        size: int,
        table: pd.DataFrame | None,
        rng: np.random.Generator,
        seed: int = 0,
    ) -> np.ndarray:
        """New observations (size, rows of `table`), from one point or from `size` draws."""
        curve = self.answer_curve(self.values_at(reported, table, seed))
        return curve.quantile(random_probability(rng, (size, 1 if table is None else len(table))))

    def row_values(self, reported: Mapping[str, Array]) -> dict[str, Array]:
        """`values_at` the data's own covariates."""
        return self.values_at(reported, self.table if self.options.covariates else None)

    def curve_of_rows(self, values: Mapping[str, Array], rows: Any) -> ObservationCurve:
        """From `row_values` shaped (draws, rows). What all rows share stays one column."""
        return self.curve({k: v[:, rows] if v.shape[1] > 1 else v for k, v in values.items()})

    @quietly
    def distinct_loglik(self, reported: Mapping[str, Array]) -> np.ndarray:
        """The log-likelihood of each of the `distinct` rows, along a new last axis."""
        rows = self.distinct[0]
        terms = self.loglik(self.row_values(reported), rows)
        return np.broadcast_to(terms, (*np.shape(reported[self.names[0]]), len(rows.lower)))

    @property
    def observation_index(self) -> np.ndarray:
        """For each observation, counts included, its place among the `distinct` rows."""
        return np.repeat(self.distinct[1], self.data.count)


def _share_within_reach(rows: Rows) -> float:
    """1/2, or where censoring hides the median, the share below the middle one of the events."""
    if rows.exact.all():
        return 0.5
    rows = rows[~rows.atom]
    rows = rows[np.lexsort((rows.right, rows.typical))]
    events = rows.weight * ~rows.right
    if not events.any():
        return 0.25 / max(rows.weight.sum(), 1)
    hidden = rows.weight[rows.left].sum() / rows.weight.sum()
    if 0.5 < hidden < 1 and rows.exact.any():
        return 1 - float(f"{(1 - hidden) / 2:.2g}")
    reached = np.append(0, kaplan_meier(rows.weight, ~rows.right))
    share = np.interp(events.sum() / 2, np.append(0, np.cumsum(events)), reached)
    return 0.5 if share >= 0.25 else float(f"{share:.2g}")


def _with_covariates(data: Data, used: set[str]) -> tuple[Data, list[str]]:
    """Drop the rows that lack a covariate in use."""
    if not used:
        return data, []
    require_columns(used, data.covariates, "the data's covariates= table")
    assert data.covariates is not None
    missing = data.covariates[sorted(used)].isna().any(axis=1).to_numpy()
    if missing.all():
        raise ValueError(f"Every row lacks one of the covariates {listing(sorted(used))}.")
    kept = select(data, ~missing)
    assert kept.covariates is not None
    for name in kept.covariates.select_dtypes("category"):
        kept.covariates[name] = kept.covariates[name].cat.remove_unused_categories()
    doubt = (
        f"Dropped {counted(missing.sum(), 'row')} with missing covariates: "
        f"{name_rows(data.rows[missing])}."
    )
    return kept, [doubt] if missing.any() else []
