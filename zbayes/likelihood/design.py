"""A formula's terms as numeric columns and group terms."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from zbayes._messages import listing, name_rows
from zbayes.likelihood.formula import NAMESPACE, as_written, describe, names_in
from zbayes.likelihood.terms import Varying


def require_columns(wanted: set[str], table: pd.DataFrame | None, where: str) -> None:
    present = [] if table is None else list(table.columns)
    absent = sorted(wanted - set(present))
    if absent:
        has = f"has: {listing(present, 20)}" if present else "is not given"
        raise ValueError(f"Unknown column {listing(map(repr, absent))}: {where} {has}.")


def _computable(table: pd.DataFrame, names: set[str], formula: str) -> pd.DataFrame:
    """The columns in use, in types whose arithmetic cannot overflow."""
    columns = {}
    for name in names:
        column = table[name].infer_objects()
        if column.dtype.kind in "mM":
            raise ValueError(
                f"The column {name!r} holds dates or durations. Make a number of it, such as the "
                "year or the days since a start."
            )
        if pd.api.types.is_numeric_dtype(column):
            # Whole numbers that name categories stay whole, for the sake of the labels.
            coded = re.search(rf"\b[CTS]\(\s*`?{re.escape(name)}\b", formula)
            if not (coded and column.dtype.kind == "b"):
                column = column.astype("int64" if coded and column.dtype.kind in "iu" else float)
        columns[name] = column
    return pd.DataFrame(columns, index=table.index)


class Columns:
    """The numeric columns of some terms, apart from the intercept, with their centre and scale."""

    def __init__(
        self, terms: list[Any], table: pd.DataFrame, formula: str, intercept: bool = True
    ) -> None:
        from formulae.environment import Environment
        from formulae.matrices import DesignMatrices
        from formulae.terms import Intercept, Model

        self._formula, self._first = formula, int(intercept)
        self._used = used = set().union(*(names_in(term, formula) for term in terms))
        table = _computable(table, used, formula)
        names = Environment([NAMESPACE])
        model = Model(Intercept(), *terms) if intercept else Model(*terms)
        try:
            with np.errstate(all="ignore"):
                self._common = DesignMatrices(model, table, names).common
        except Exception as error:
            raise ValueError(f"Cannot evaluate the formula {formula!r}: {error}") from error
        self._categories = {
            name: set(table[name])
            for name in used
            if not pd.api.types.is_numeric_dtype(table[name])
        }
        self.written = list(map(as_written, self._common.as_dataframe().columns[self._first :]))
        # Neither PyMC nor netCDF allows a slash in a name.
        self.labels = [label.replace("/", "_") for label in self.written]
        self.has_categories = any(one.kind == "categoric" for t in terms for one in t.components)
        raw = self._finite(self._common.design_matrix)
        self.centre, self.scale = raw.mean(axis=0), raw.std(axis=0)
        self.centred = raw - self.centre
        constant = [name for name in sorted(used) if table[name].nunique() < 2]
        if constant:
            raise ValueError(
                f"Collinear terms in {formula!r}: {listing(constant)} never varies, so it repeats "
                "the intercept. Drop it."
            )

    def _finite(self, matrix: np.ndarray) -> np.ndarray:
        raw = np.asarray(matrix, dtype=float)[:, self._first :]
        bad = ~np.isfinite(raw).all(axis=1)
        if bad.any():
            raise ValueError(
                f"The formula {self._formula!r} gives values that are not finite in "
                f"{name_rows(np.flatnonzero(bad))}. Check for infinities and logs of zero."
            )
        return raw

    def weigh(self, count: np.ndarray) -> None:
        """Centre and scale as if each row were repeated `count` times."""
        shift = np.average(self.centred, axis=0, weights=count)
        self.centre, self.centred = self.centre + shift, self.centred - shift
        self.scale = np.sqrt(np.average(self.centred**2, axis=0, weights=count))

    def straighten(self, count: np.ndarray) -> None:
        """Find uncorrelated columns of unit variance, `basis`, that span the same model.

        `to_slopes` is triangular, and takes their coefficients to those of the user's columns.
        """
        scaled = self.centred / self.scale
        upper = np.linalg.qr(scaled * np.sqrt(count / count.sum())[:, None], mode="r")
        inverse = np.linalg.inv(upper * np.sign(np.diag(upper))[:, None])
        self.basis, self.to_slopes = scaled @ inverse, inverse / self.scale[:, None]

    def refuse_collinear(self) -> None:
        scaled = self.centred / np.where(self.scale > 0, self.scale, 1.0)
        pivots = np.abs(np.diag(np.linalg.qr(scaled, mode="r"))) if self.labels else np.empty(0)
        pivots = np.pad(pivots, (0, len(self.labels) - len(pivots)))
        redundant = np.flatnonzero(pivots < 1e-9 * np.sqrt(len(scaled)))
        if redundant.size:
            first = redundant[0]
            weights = np.linalg.lstsq(scaled[:, :first], scaled[:, first], rcond=None)[0]
            partners = [self.labels[i] for i in np.flatnonzero(np.abs(weights) > 1e-6)]
            raise ValueError(
                f"Collinear terms in {self._formula!r}: {self.labels[first]} is a combination of "
                f"{listing(partners) or 'the intercept'}. Drop one of them."
            )

    def centred_at(self, table: pd.DataFrame) -> np.ndarray:
        return self.at(table) - self.centre

    def at(self, table: pd.DataFrame) -> np.ndarray:
        table = _computable(table, self._used, self._formula)
        table = table.astype(dict.fromkeys(self._categories, object))
        for name, seen in self._categories.items():
            unseen = sorted(set(table[name]) - seen, key=str)
            if unseen:
                raise ValueError(
                    f"Unseen category {listing(map(repr, unseen))} in column {name!r}; the fit "
                    f"knows {listing(sorted(seen, key=str), 20)}."
                )
        try:
            with np.errstate(all="ignore"):
                matrix = self._common.evaluate_new_data(table).design_matrix
        except Exception as error:
            raise ValueError(
                f"Cannot evaluate {self._formula!r} at the new covariates (an unseen category, or "
                f"text for a number?): {error}"
            ) from error
        return self._finite(matrix)


@dataclass(frozen=True)
class GroupTerm:
    """One normal effect for each level of a factor, on the intercept or on one column."""

    name: str
    """Such as ``median:1|station``."""
    factor: tuple[str, ...]
    levels: list[str]
    slope: tuple[Columns, int] | None = None
    pivot: float = 0.0
    """The value of that column at which the effect vanishes."""

    @property
    def dimension(self) -> str:
        return ":".join(self.factor).replace("/", "_")

    @property
    def scale(self) -> float:
        """The root mean square of the multiplier."""
        if self.slope is None:
            return 1.0
        columns, i = self.slope
        return float(np.hypot(columns.scale[i], columns.centre[i] - self.pivot))

    def level_of(self, table: pd.DataFrame) -> np.ndarray:
        return _level_names(table, self.factor)

    def index(self, table: pd.DataFrame) -> np.ndarray:
        """Each row's level, or -1 for a new one."""
        return pd.Index(self.levels).get_indexer(self.level_of(table))

    def multiplier(self, table: pd.DataFrame) -> Any:
        return 1.0 if self.slope is None else self.slope[0].at(table)[:, self.slope[1]] - self.pivot


def _level_names(table: pd.DataFrame, factor: tuple[str, ...]) -> np.ndarray:
    def as_text(column: pd.Series) -> np.ndarray:
        codes, levels = pd.factorize(column)
        whole = [int(v) if isinstance(v, float) and v.is_integer() else v for v in levels]
        return np.array([str(level) for level in whole], dtype=object)[codes]

    names = as_text(table[factor[0]])
    for column in factor[1:]:
        names = names + ":" + as_text(table[column])
    return names


class Design:
    """The linear predictor of one parameter."""

    def __init__(
        self, parameter: str, formula: str, table: pd.DataFrame, count: np.ndarray
    ) -> None:
        self.parameter, self.formula, self.table = parameter, formula, table
        has_intercept, terms, varying = describe(formula)
        if not has_intercept:
            raise ValueError(
                f"The formula {formula!r} has no intercept. Keep it: each category's value is "
                "then the intercept plus that category's coefficient."
            )
        self.columns = Columns(terms, table, formula)
        self.columns.weigh(count)
        self.columns.refuse_collinear()
        self.columns.straighten(count)
        self.intercept = f"{parameter}:Intercept"
        self.slopes = [f"{parameter}:{label}" for label in self.columns.labels]
        self.groups = [one for block in varying for one in self._group_terms(block, table, count)]
        names = [group.name for group in self.groups]
        if twice := sorted({name for name in names if names.count(name) > 1}):
            raise ValueError(f"The formula {formula!r} gives {listing(twice)} twice. Drop one.")

    def _group_terms(
        self, block: Varying, table: pd.DataFrame, count: np.ndarray
    ) -> list[GroupTerm]:
        factor = tuple(sorted(names_in(block.factor, self.formula)))
        levels = sorted(set(_level_names(table, factor)))
        suffix = ":".join(factor).replace("/", "_")
        if not block.terms:
            return [GroupTerm(f"{self.parameter}:1|{suffix}", factor, levels)]
        columns = Columns(block.terms, table, self.formula, block.beside_intercept)
        columns.weigh(count)
        # A slope turns about its mean, but a level for each category must keep its plain column.
        centred = block.beside_intercept or not columns.has_categories
        pivots = columns.centre if centred else np.zeros_like(columns.centre)
        groups = [
            GroupTerm(f"{self.parameter}:{label}|{suffix}", factor, levels, (columns, i), pivots[i])
            for i, label in enumerate(columns.labels)
        ]
        if empty := [group.name for group in groups if group.scale == 0]:
            raise ValueError(
                f"In {self.formula!r}, no row shows the effect {listing(empty)}: its column never "
                "varies. Drop the term, or merge rare categories."
            )
        return groups
