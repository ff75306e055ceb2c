"""The random variable behind `observe`: the rows' likelihood, and uncensored draws."""

from __future__ import annotations

import dataclasses
import traceback
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.distributions.distribution import SymbolicRandomVariable
from pymc.distributions.shape_utils import change_dist_size
from pymc.logprob.abstract import _logprob
from pytensor.compile.sharedvalue import SharedVariable
from pytensor.raise_op import CheckAndRaise

from zbayes._compat.graphs import new_rng
from zbayes._messages import warn
from zbayes.data.container import Data
from zbayes.distributions.foreign import DeepForeignCurve, ForeignCurve, OpTemplate
from zbayes.distributions.namespace import PYTENSOR, double, known
from zbayes.distributions.variables import broadcast, random_probability, require
from zbayes.families.domains import UNIT
from zbayes.families.namespace import Array, quietly
from zbayes.families.special import Probability, beyond
from zbayes.likelihood.loglik import row_loglik
from zbayes.likelihood.observation import ObservationCurve
from zbayes.likelihood.rows import Rows, build_rows

_FIXED_RANGES = (
    "One value cannot replace a left- or interval-censored row. Call zb.observe on the new data."
)
_UNCENSORED_DRAWS = (
    "These draws are uncensored, and the data are censored, so ArviZ's LOO-PIT and its other "
    "checks can reject a true model. Give them zb.fill_censored(idata, model=model). With "
    "predictions=True, the same draws come without this warning."
)


@dataclass(frozen=True, eq=False)
class Sample:
    """All that is fixed about an observed variable. Its tensors are the shares, then the rest."""

    rows: Rows
    data: Data
    zero_limit: float | None
    template: OpTemplate
    shares: tuple[str, ...]
    """Which of ``psi`` and ``cure`` it has."""

    @property
    def values(self) -> np.ndarray:
        return self.data.values

    @property
    def count(self) -> np.ndarray:
        return self.data.count

    @property
    def points(self) -> np.ndarray:
        """Which rows were given as one value, be it a zero."""
        return self.data.exact

    @property
    def observed(self) -> np.ndarray:
        return np.repeat(self.values, self.count)

    @property
    def events(self) -> np.ndarray:
        """For each term, 0 if it is right-censored and 1 if not."""
        return np.repeat(~self.rows.right, self.count).astype(int)

    @property
    def censored(self) -> bool:
        """Whether some row is a range. Zeros are not, as draws are recorded as zeros too."""
        return not self.points.all()

    @property
    def row(self) -> np.ndarray:
        """The row of each term."""
        return np.repeat(np.arange(len(self.count)), self.count)

    def ranges(self, observed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The ends of each term. `pm.observe` may have moved the right-censoring times."""
        rows = self.rows[self.row]
        kept = ~rows.right & (observed == self.observed)
        upper = np.where(kept | rows.right, rows.upper, observed)
        return np.where(kept, rows.lower, observed), upper

    @property
    def _first_term(self) -> np.ndarray:
        return np.cumsum(self.count) - self.count

    def _from_table(self, table: Any) -> Any:
        if table.ndim == 1:
            return table
        return table[np.arange(len(self.row)) - self._first_term[self.row], self.row]

    def _to_table(self, terms: Any) -> Any:
        if self.count.max() == 1:
            return terms
        repeat = np.arange(self.count.max())[:, None]
        return terms[self._first_term + np.minimum(repeat, self.count - 1)]

    def _curve(self, tensors: Sequence[Any], for_draws: bool = False) -> ObservationCurve:
        shares = dict(zip(self.shares, tensors, strict=False))
        lifetime = self.template.curve(tensors[len(shares) :])
        if for_draws and isinstance(lifetime, ForeignCurve):
            lifetime = DeepForeignCurve(lifetime.template, lifetime.parameters)
        return ObservationCurve(PYTENSOR, lifetime, **shares, zero_limit=self.zero_limit)

    def _rows_with(self, durations: float | np.ndarray) -> Rows:
        """The rows, if those given as one value came so long after their entry."""
        rows, entry = self.rows, np.maximum(self.rows.entry, 0)
        value = np.r_[entry + durations, self.values.min()]  # A negative one changes what 0 means.
        zeros = "hurdle" if rows.hurdle else "density" if self.zero_limit is None else "censored"
        new = build_rows(value, value, np.r_[entry, 0], np.ones(1), zeros, self.zero_limit)[:-1]
        lower, upper = np.where(self.points, [new.lower, new.upper], [rows.lower, rows.upper])
        return dataclasses.replace(rows, lower=lower, upper=upper)

    def _terms_at(self, curve: ObservationCurve, value: Any) -> Any:
        """With other values than the data's. A table of them has a column for each row."""
        ranges = np.repeat(~self.points & ~self.rows.right, self.count)
        if isinstance(known(value), np.ndarray) and value.type.shape != self.observed.shape:
            raise ValueError(f"This variable has {len(self.observed)} values, counts included.")
        if ranges.any():
            kept = pt.all(pt.eq(value[ranges], self.observed[ranges]))
            if isinstance(known(value), np.ndarray) and (value.data != self.observed)[ranges].any():
                raise ValueError(_FIXED_RANGES)
            value = CheckAndRaise(ValueError, _FIXED_RANGES)(value, kept)
        table, entry = self._to_table(double(value)), np.maximum(self.rows.entry, 0)
        if self.rows.hurdle or self.zero_limit is not None:
            zero = pt.eq(table, entry) & (self.points & ((entry == 0) | (not self.rows.hurdle)))
            others = self._rows_with(np.where(self.values > entry, self.values - entry, 1.0))
            plain = row_loglik(curve, others, pt.switch(zero, others.typical, table))
            terms = pt.switch(zero, row_loglik(curve, self._rows_with(0.0)), plain)
        else:
            terms = row_loglik(curve, self.rows, table)
        return self._from_table(pt.switch(table < self.rows.entry, -np.inf, terms))

    @quietly
    def logp(self, value: Any, tensors: Sequence[Any]) -> Any:
        """One term for each observation."""
        curve = self._curve(tensors)
        if isinstance(known(value), np.ndarray) and np.array_equal(value.data, self.observed):
            by_row = broadcast(row_loglik(curve, self.rows), self.values)
            terms = by_row[self.row] if self.count.max() > 1 else by_row
        else:
            terms = self._terms_at(curve, value)
        for name, share in zip(self.shares, tensors, strict=False):
            terms = require(terms, name, share, UNIT)
        return curve.lifetime.checked(terms)

    def _survivors(self, curve: ObservationCurve, p: Probability, entry: Array) -> Array:
        """Quantiles of the whole distribution, given that each row outlives its entry."""
        late = entry > -np.inf
        entered = curve.probability(PYTENSOR.where(late, entry, self.rows.entry.max()))
        reached = Probability(
            PYTENSOR.where(late, entered.log_below, -np.inf),
            PYTENSOR.where(late, entered.log_above, 0.0),
        )
        return curve.quantile(beyond(PYTENSOR, reached, p))

    def _recorded(self, curve: ObservationCurve, lifetimes: Any, p: Probability) -> Array:
        """Lifetimes as they would show: some as zeros, and some never."""
        xp = PYTENSOR
        if self.zero_limit is not None:
            lifetimes = xp.where(lifetimes <= self.zero_limit, 0.0, lifetimes)
        if curve.psi is not None:
            lifetimes = xp.where(p.log_below < curve.log_zero(), 0.0, lifetimes)
        if curve.cure is not None:
            lifetimes = xp.where(p.log_above < curve.log_cured(), np.inf, lifetimes)
        return lifetimes

    @quietly
    def random_variable(self, dist: Any, tensors: Sequence[Any], dim_length: Any) -> Any:
        """Drawn as a table with a column for each row, against which parameters broadcast."""
        vectors = [one for one in (dist, *tensors[: len(self.shares)]) if one.ndim]
        count, entry = self.count, self.rows.entry
        if not vectors:
            count, entry = np.ones_like(self.row), entry[self.row]
        width: Any = len(count)
        if movable := [one for one in vectors if one.type.shape == (None,)]:
            width = movable[0].shape[0]
        elif not vectors and isinstance(dim_length, SharedVariable):
            width = dim_length
        depth = (int(count.max()),) if count.max() > 1 else ()
        # Without truncation the distribution draws for itself, and needs no cdf.
        own_draws = [] if self.rows.truncated.any() else [change_dist_size(dist, (*depth, width))]
        inputs = [*tensors, *own_draws, pt.as_tensor(width, dtype="int64")]
        rng, slots = new_rng(), [tensor.type() for tensor in inputs]
        columns = width if isinstance(width, int) else slots[-1]
        counts, entries = (_resized(a, columns, new) for a, new in ((count, 1), (entry, -np.inf)))
        curve = self._curve(slots[: len(tensors)], for_draws=True)
        next_rng, p = random_probability(rng, (*depth, columns))
        draws = (
            self._recorded(curve, slots[-2], p) if own_draws else self._survivors(curve, p, entries)
        )
        if depth:
            draws = draws.T[pt.as_tensor(np.arange(*depth) < counts[:, None]).nonzero()]
        if isinstance(width, int):
            draws = pt.specify_shape(draws, int(count.sum()))
        outputs = [next_rng, draws.astype(pytensor.config.floatX)]
        op = ObservedRV(inputs=[rng, *slots], outputs=outputs, sample=self, tensors=len(tensors))
        return op(rng, *inputs)


def _resized(by_row: np.ndarray, rows: Any, otherwise: float) -> Any:
    """What belongs to the data's rows does not carry over to another number of rows."""
    if isinstance(rows, int):
        return by_row
    own = pt.as_tensor(by_row)[pt.arange(rows) % len(by_row)]
    return pt.switch(pt.eq(rows, len(by_row)), own, otherwise)


def _drawing_replicates() -> bool:
    """Whether PyMC is drawing the data anew from a posterior: not a prior, and not predictions."""
    return any(
        frame.f_code is pm.sample_posterior_predictive.__code__
        and not frame.f_locals.get("predictions")
        for frame, _ in traceback.walk_stack(None)
    )


class ObservedRV(SymbolicRandomVariable):
    """Its inputs: a generator, the sample's tensors, perhaps the lifetime's draws, and a width."""

    name = "observed"
    default_output = 1

    def __init__(self, *args: Any, sample: Sample, tensors: int, **kwargs: Any) -> None:
        self.sample, self.tensors = sample, tensors
        plain, latex = sample.template.op._print_name
        self._print_name = (f"Observed[{plain}]", f"\\operatorname{{Observed}}[{latex}]")
        super().__init__(*args, ndim_supp=0, **kwargs)

    def dist_params(self, node: Any) -> tuple[Any, ...]:
        return tuple(node.inputs[1 : 1 + self.tensors])

    def update(self, node: Any) -> dict[Any, Any]:
        # PyMC calls this as it compiles draws. It is our only step on the way to ArviZ's checks.
        if self.sample.censored and _drawing_replicates():
            warn(_UNCENSORED_DRAWS)
        return {node.inputs[0]: node.outputs[0]}


@_logprob.register(ObservedRV)
def _observed_logp(op: ObservedRV, values: Any, rng: Any, *inputs: Any, **_: Any) -> Any:
    return op.sample.logp(values[0], inputs[: op.tensors])
