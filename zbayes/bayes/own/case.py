"""A variable of a user's model with its trace, as a case that answers and checks can read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
from pytensor.compile.sharedvalue import SharedVariable

from zbayes._compat import results
from zbayes._messages import listing
from zbayes._types import Covariates
from zbayes.bayes.own.bambi_trace import bambi_draws, is_bambi_model, refuse_if_rewritten
from zbayes.bayes.own.curves import OwnCurves, row_name
from zbayes.bayes.own.draws import ModelDraws
from zbayes.bayes.own.observed import observed_data
from zbayes.bayes.own.variable import Variable, located
from zbayes.data.columns import as_table
from zbayes.data.container import Data
from zbayes.likelihood.case import Case
from zbayes.likelihood.models.plain import Scheme
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.rows import Rows, rows_of


def given_or_current(model: pm.Model | None) -> pm.Model:
    model = pm.Model.get_context(error_if_none=False) if model is None else model
    if not isinstance(model, pm.Model):
        raise ValueError("Give model=, a pm.Model, or call this inside the model's with block.")
    return model


def posterior_group(idata: Any) -> Any:
    try:
        posterior = results.group(idata, "posterior")
    except (KeyError, TypeError, IndexError, ValueError):
        raise ValueError("idata must be a trace with a posterior, as pm.sample gives.") from None
    if not {"chain", "draw"} <= set(posterior.sizes):
        raise ValueError("idata must keep its chain and draw dimensions, as in sel(chain=[0]).")
    return posterior


def _as_rows(at: Covariates) -> pd.DataFrame:
    """A table in which a matrix has one of its rows in each cell."""
    if not isinstance(at, Mapping | pd.Series):
        return as_table(at)
    cells = {k: np.asarray(v).tolist() if np.ndim(v) > 1 else v for k, v in dict(at).items()}
    return as_table(cells if any(map(np.ndim, cells.values())) else [cells])


@dataclass(frozen=True)
class OwnOptions(ModelOptions):
    """The options that a user's variable amounts to. Its covariates are the model's data."""

    rows: int = 1
    """How many of its rows have a distribution of their own."""
    settable: tuple[str, ...] = ()

    @cached_property
    def covariates(self) -> set[str]:
        return {self.row, *self.settable} if self.rows > 1 else set()

    @property
    def row(self) -> str:
        return row_name(self.settable)

    def check_at(self, at: Covariates | None) -> pd.DataFrame | None:
        """The table for `at`; or, without it, for each row that differs."""
        if at is None:
            return pd.DataFrame({self.row: range(self.rows)}) if self.rows > 1 else None
        table = _as_rows(at)
        if list(table) == [self.row]:
            if table.empty or not table[self.row].isin(range(self.rows)).all():
                raise ValueError(f"The rows in at= must be whole numbers below {self.rows}.")
            return table.astype(int)
        known = table[[name for name in table if name in self.settable]]
        # A whole table has other columns as a matter of course, where a dict has them by a slip.
        if known.empty or (isinstance(at, Mapping) and known.shape != table.shape):
            raise ValueError(
                f"at= takes values of this variable's pm.Data ({listing(self.settable) or 'none'}),"
                f" or else {{{self.row!r}: [...]}} for some of its own rows; got {listing(table)}."
            )
        if known.isna().any(axis=None):
            raise ValueError("at= has missing covariates.")
        return known


class OwnCase(Case):
    """Its data are read from the model when first needed, as a question needs none."""

    model: OwnCurves

    def __init__(self, idata: Any, var_name: str, model: Any) -> None:
        self._name, self._idata, self._bambi = var_name, idata, None
        if is_bambi_model(model):
            self.posterior = posterior_group(idata)
            if not model.built:
                model.build()
            self._bambi, self.graph = model, model.backend.model
            self._draws = bambi_draws(idata, model)
        else:
            self.graph, self.posterior = given_or_current(model), posterior_group(idata)
            refuse_if_rewritten(idata, self.posterior, self.graph)
            self._draws = ModelDraws(self.posterior, self.graph.root)
        self._variable = variable = self._detached(self._draws)
        self._values = {name: shared.get_value() for name, shared in variable.data().items()}
        settable = tuple(self._values if self._bambi is None else self._bambi.data.columns)
        try:
            self.model = OwnCurves(
                self._draws, variable.with_data(self._values), self._elsewhere, row_name(settable)
            )
        except NotImplementedError as error:
            raise ValueError(f"{var_name} has no cdf, which its answers need: {error}") from error
        zeros = "censored" if variable.zero_limit else "density"
        self.options = OwnOptions(
            "hurdle" if "psi" in variable.shares else zeros,
            variable.zero_limit,
            "cure" in variable.shares,
            rows=self.model.own.size,
            settable=settable,
        )

    def _detached(self, draws: ModelDraws) -> Variable:
        return Variable.named(self._name, self.graph).detached(draws).without_size()

    def _values_at(self, table: pd.DataFrame) -> dict[str, np.ndarray]:
        """The model's data, of which all that have an entry for each row must be given anew."""
        found, rows = dict(self._values), self.model.own.size
        for name, old in self._values.items():
            if name not in table:
                if rows > 1 and old.shape[:1] == (rows,):
                    raise ValueError(f"give {name} too.")
                continue
            new = np.array(table[name].tolist())
            if old.ndim == 0 and np.ptp(new) == 0:
                new = new[0]
            if new.ndim != old.ndim or not np.allclose(new.astype(old.dtype), new):
                raise ValueError(f"{name} holds {old.dtype}, in {old.ndim} dimensions.")
            found[name] = new.astype(old.dtype)
        return found

    def _elsewhere(self, table: pd.DataFrame) -> tuple[ModelDraws, Variable]:
        if self._bambi is None:
            return self._draws, self._variable.with_data(self._values_at(table))
        draws = bambi_draws(self._idata, self._bambi, table)
        return draws, self._detached(draws)

    @cached_property
    def why_no_data(self) -> str | None:
        observed = {rv.name.removesuffix("_observed") for rv in self.graph.root.observed_RVs}
        if observed.isdisjoint([self._name, self.graph.name_for(self._name)]):
            return f"The model does not observe {self._name!r}"
        groups, root = results.groups(self._idata), self.graph.root
        sampled = {**groups.get("constant_data", {}), **groups.get("observed_data", {})}
        now = dict(self._values)
        for rv in located(self._name, self.graph):
            if rv in root.observed_RVs and isinstance(
                given := root.rvs_to_values[rv], SharedVariable
            ):
                now[rv.name] = given.get_value()
        changed = [
            name
            for name, value in now.items()
            if name in sampled and not np.array_equal(sampled[name], value, equal_nan=True)
        ]
        return (
            f"The model's {listing(changed)} has been set anew since sampling" if changed else None
        )

    @cached_property
    def _observed(self) -> tuple[Data, np.ndarray]:
        if self.why_no_data:
            raise ValueError(
                f"{self.why_no_data}, so there are no data to check, compare or draw. Every "
                "question still has its answer."
            )
        return observed_data(self._name, self.graph, self._draws, self.model.own.shape)

    @cached_property
    def given(self) -> Data:  # type: ignore[override]
        return self._observed[0]

    @cached_property
    def data(self) -> Data:  # type: ignore[override]
        return self.given

    @cached_property
    def scheme(self) -> Scheme:  # type: ignore[override]
        return Scheme(self.given)

    @cached_property
    def rows(self) -> Rows:  # type: ignore[override]
        rows = rows_of(self.data, self.options.zeros, self.options.zero_limit)
        if not self.model.is_discrete:
            return rows
        # As an interval that holds it alone, a count has a probability and a range of cdf.
        return replace(rows, lower=np.where(rows.exact, rows.lower - 0.5, rows.lower))

    @cached_property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame({self.model.row: self._observed[1]})
