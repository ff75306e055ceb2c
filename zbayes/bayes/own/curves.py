"""The distribution of each row of a user's variable, at each draw of its trace."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pytensor.tensor as pt
from pytensor.compile.mode import Mode

from zbayes._messages import listing
from zbayes.bayes.own.draws import ModelDraws
from zbayes.bayes.own.graph_curve import FAR, Compiled, GraphLifetime
from zbayes.bayes.own.variable import Variable
from zbayes.families.domains import UNIT
from zbayes.families.namespace import NUMPY, Array, quietly
from zbayes.families.special import Probability
from zbayes.likelihood.curves import Curves
from zbayes.likelihood.observation import ObservationCurve, observation_curve
from zbayes.likelihood.quadrature_curve import QuadratureCurve

DRAW = "draw"
"""The one number that such a fit reports."""
_PROBES = Probability.of(NUMPY, np.array([1e-6, 0.1, 0.5, 0.9, 0.99, 1 - 1e-9]))


def row_name(taken: Collection[str]) -> str:
    """The covariate that picks one of the model's own rows, beside data with these names."""
    return "row_number" if "row" in taken else "row"


class Spread:
    """A variable spread out over draws and rows.

    `shape` is that of its rows, or () if they are alike at every draw. `arrays` holds the shares,
    and a family's parameters, as (draws, rows); any other distribution is `compiled`.
    """

    def __init__(self, draws: ModelDraws, variable: Variable) -> None:
        tensors = dict(variable.shares)
        if variable.family is not None:
            tensors |= dict(zip(variable.family.parameters, variable.parameters, strict=True))
        one = pt.constant(1.0, dtype="float64")
        probes = [] if variable.family else [variable.tails(one).log_below]
        [found] = draws.at([*tensors.values(), *probes], [0])
        self.shape = np.broadcast_shapes(*(array.shape for array in found))
        self.arrays = self._evaluated(draws, tensors)
        alike = all(np.all(array == array[:, :1]) for array in self.arrays.values())
        self.compiled = None if variable.family else Compiled(draws, variable, ())
        if self.compiled is not None and self.size > 1:
            every = Compiled(draws, variable, self.shape)
            if not (alike := alike and self._have_one_cdf(draws.count, self.compiled, every)):
                self.compiled = every
        if alike:
            self.shape, self.arrays = (), {k: v[:, :1] for k, v in self.arrays.items()}

    @property
    def size(self) -> int:
        return int(np.prod(self.shape))

    def _evaluated(self, draws: ModelDraws, tensors: Mapping[str, Any]) -> dict[str, np.ndarray]:
        if not tensors:
            return {}
        whole = [pt.broadcast_to(tensor, self.shape) for tensor in tensors.values()]
        arrays = draws.function(whole, {}, Mode("py", None))(np.arange(draws.count))
        shape = (draws.count, self.size)
        return {k: np.broadcast_to(v[..., 0], shape) for k, v in zip(tensors, arrays, strict=True)}

    @quietly
    def _have_one_cdf(self, count: int, first: Compiled, every: Compiled) -> bool:
        """The parameters cannot tell: a mixture's have other axes, and a CustomDist hides some."""
        draw, row = np.arange(count)[:, None], np.arange(self.size)[None]
        levels = GraphLifetime(first, draw, row[:, :1]).quantile(_PROBES)
        for level in np.clip(levels, -FAR, FAR).T:
            tails = GraphLifetime(every, draw, row).probability(level[:, None])
            if not all(np.allclose(tail, tail[:, :1], rtol=1e-12, atol=0) for tail in tails):
                return False
        return True

    def values(self, draw: np.ndarray, rows: np.ndarray) -> dict[str, Array]:
        rows = rows if self.shape else np.zeros(1, int)
        found = {name: array[draw[..., None], rows] for name, array in self.arrays.items()}
        if self.compiled is None:
            return found
        # As arrays, these are indexed and reshaped along with the shares.
        lead = (1,) * draw.ndim
        source = np.full((*lead, 1), self.compiled, dtype=object)
        return {**found, DRAW: draw[..., None], "row": rows.reshape(*lead, -1), "compiled": source}


class OwnCurves(Curves):
    """A user's variable. `elsewhere` gives it with other values of the model's data."""

    def __init__(
        self,
        draws: ModelDraws,
        variable: Variable,
        elsewhere: Callable[[pd.DataFrame], tuple[ModelDraws, Variable]],
        row: str,
    ) -> None:
        self.row = row
        self.key, self.names, self.answer_family = variable.name, [DRAW], variable.family
        self.is_discrete, self._zero_limit = variable.is_discrete, variable.zero_limit
        self.own, self._elsewhere = Spread(draws, variable), elsewhere
        self._seen: dict[str, Spread] = {}

    def _spread_at(self, table: pd.DataFrame) -> Spread:
        key = repr(table.to_dict("list"))
        if key not in self._seen:
            try:
                spread = Spread(*self._elsewhere(table))
            except (AssertionError, IndexError, KeyError, TypeError, ValueError) as error:
                reason = str(error).partition("\n")[0]
                raise ValueError(
                    f"The model cannot be evaluated at these values of {listing(table)}: {reason}"
                ) from error
            if spread.size not in (1, len(table)):
                raise ValueError(
                    f"at= has {len(table)} rows, but the variable still has {spread.size}. Every "
                    "covariate must be a pm.Data, and be given. A variable with more than one "
                    f"dimension takes only {{{self.row!r}: [...]}}."
                )
            domains = self.answer_family.parameters if self.answer_family else {}
            for name, array in spread.arrays.items():
                if not np.all((domain := domains.get(name, UNIT)).holds(array)):
                    raise ValueError(
                        f"At these values of {listing(table)}, {name} is not {domain.words}."
                    )
            self._seen[key] = spread
        return self._seen[key]

    def values_at(
        self, reported: Mapping[str, Array], table: pd.DataFrame | None, seed: int = 0
    ) -> dict[str, Array]:
        draw = np.asarray(reported[DRAW])
        if table is None:
            return self.own.values(draw, np.zeros(1, int))
        if self.row in table:
            return self.own.values(draw, table[self.row].to_numpy())
        return self._spread_at(table).values(draw, np.arange(len(table)))

    def curve(self, values: Mapping[str, Array]) -> ObservationCurve:
        if self.answer_family is not None:
            return observation_curve(self.answer_family, values, self._zero_limit)
        lifetime = GraphLifetime(values["compiled"].flat[0], values[DRAW], values["row"])
        return QuadratureCurve(
            NUMPY, lifetime, values.get("psi"), values.get("cure"), self._zero_limit
        )
