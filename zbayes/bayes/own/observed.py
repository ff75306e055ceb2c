"""What a user's model observes of a variable, as `Data`."""

from __future__ import annotations

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.censored import CensoredRV
from pymc.variational.minibatch_rv import MinibatchRandomVariable
from pytensor.graph.replace import clone_replace

from zbayes._messages import collecting
from zbayes.bayes.own.draws import ModelDraws, with_all_rows
from zbayes.bayes.own.variable import located
from zbayes.data.container import Data
from zbayes.distributions.observed_rv import ObservedRV, Sample


def _from_sample(sample: Sample, values: np.ndarray) -> tuple[Data, np.ndarray]:
    if np.array_equal(values, sample.observed):
        return sample.data, np.arange(len(sample.data))
    # pm.observe has given it other values.
    known = sample.data
    kept = values == sample.observed
    upper = np.where(kept | sample.rows.right[sample.row], known.upper[sample.row], values)
    data = Data(values, upper=upper, entry=known.entry[sample.row], allow_negative=True)
    return data, sample.row[data.rows]


def _censored(rv: Any, values: np.ndarray, draws: ModelDraws, name: str) -> Data:
    """PyMC takes a value at a bound for one that lies there or beyond."""
    [[low, high]] = draws.at(draws.detached(with_all_rows(rv.owner.inputs[1:3])), [0])
    below, above, values = (values <= low).ravel(), (values >= high).ravel(), values.ravel()
    # A count at its upper bound is one above anything between that and the count before.
    step = 0.0 if rv.owner.inputs[0].dtype.startswith("float") else 0.5
    upper = np.where(above, np.inf, values)
    data = Data(values - step * above, upper=upper, name=name, allow_negative=True)
    # `Data` writes "anywhere below" as 0, which serves only where no value is 0 or less.
    data.values[below[data.rows]] = -np.inf if step or values.min() <= 0 else 0.0
    return data


def observed_data(
    var_name: str, model: pm.Model, draws: ModelDraws, shape: tuple[int, ...]
) -> tuple[Data, np.ndarray]:
    """The data, and for each of their rows its place among the variable's rows of this `shape`."""
    rv, *halves = located(var_name, model)
    given = model.root.rvs_to_values
    if halves:
        seen, unseen = halves
        blank = pt.full(unseen.shape, np.nan, dtype=unseen.dtype)
        tensor = clone_replace(rv, {seen: given[seen], unseen: blank}, rebuild_strict=False)
    else:
        [tensor] = with_all_rows([given[rv]])
    values = np.asarray(draws.at(draws.detached([tensor]), [0])[0][0], dtype=float)
    while isinstance(rv.owner.op, MinibatchRandomVariable):
        rv = rv.owner.inputs[0]
    with collecting():  # The rows that are dropped are those that the model imputes.
        if isinstance(rv.owner.op, ObservedRV):
            data, places = _from_sample(rv.owner.op.sample, values)
            return data, places if shape else np.zeros_like(places)
        if isinstance(rv.owner.op, CensoredRV):
            data = _censored(rv, values, draws, var_name)
        else:
            data = Data(values.ravel(), name=var_name, allow_negative=True)
    places = np.broadcast_to(np.arange(int(np.prod(shape))).reshape(shape), values.shape)
    return data, places.ravel()[data.rows]
