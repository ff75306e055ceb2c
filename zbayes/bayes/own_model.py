"""Return levels from a user's own PyMC model and trace."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytensor.tensor as pt
from numpy.typing import ArrayLike
from pymc.distributions.censored import CensoredRV
from pymc.distributions.distribution import PartialObservedRV
from pymc.variational.minibatch_rv import MinibatchRandomVariable
from pytensor.compile.mode import Mode
from pytensor.graph.replace import clone_replace, vectorize_graph
from pytensor.graph.traversal import ancestors

from zbayes._arguments import tail_of
from zbayes._compat import results
from zbayes._messages import listing, warn
from zbayes._types import ArviZTrace
from zbayes.bayes.predictions import Component, invert, summarise
from zbayes.distributions.foreign import OpTemplate, is_random
from zbayes.distributions.namespace import PYTENSOR
from zbayes.distributions.observed_rv import ObservedRV
from zbayes.families.namespace import quietly
from zbayes.families.special import Probability
from zbayes.likelihood import questions
from zbayes.likelihood.observation import ObservationCurve, observation_curve


def given_or_current(model: pm.Model | None) -> pm.Model:
    model = pm.Model.get_context(error_if_none=False) if model is None else model
    if not isinstance(model, pm.Model):
        raise ValueError("Give model=, a pm.Model, or call this inside the model's with block.")
    return model


def posterior_group(idata: Any) -> Any:
    try:
        return results.group(idata, "posterior")
    except (KeyError, TypeError, IndexError, ValueError):
        raise ValueError("idata must be a trace with a posterior, as pm.sample gives.") from None


class _Draws:
    """Evaluates a model's tensors at every posterior draw."""

    def __init__(self, idata: Any, model: Any) -> None:
        self._posterior = posterior_group(idata)
        self._stand_ins = {rv: rv.type(name=rv.name) for rv in model.basic_RVs}
        self.count = self._posterior.sizes["chain"] * self._posterior.sizes["draw"]

    def detached(self, tensors: Sequence[Any]) -> list[Any]:
        """With plain inputs for the model's variables, which PyMC would try to integrate over."""
        used = set(ancestors(tensors, blockers=self._stand_ins))
        changes = {rv: plain for rv, plain in self._stand_ins.items() if rv in used}
        return clone_replace(list(tensors), changes)

    def _values_for(self, tensors: Sequence[Any]) -> dict[Any, np.ndarray]:
        used, values = set(ancestors(tensors)), {}
        needed = [variable for variable in self._stand_ins.values() if variable in used]
        if absent := [v.name for v in needed if v.name not in self._posterior]:
            raise ValueError(f"The trace has no draws of {listing(absent)}. Is it this model's?")
        for variable in needed:
            draws = self._posterior[variable.name].transpose("chain", "draw", ...).to_numpy()
            values[variable] = draws.reshape(self.count, 1, *draws.shape[2:]).astype(variable.dtype)
        return values

    @quietly
    def at_one(self, tensors: list[Any]) -> list[np.ndarray]:
        """The tensors at the last draw."""
        values = self._values_for(tensors)
        evaluate = pytensor.function(list(values), tensors, Mode("py", "fast_compile"))
        return evaluate(*(value[-1, 0] for value in values.values()))

    def _without_draws(self, outputs: list[Any]) -> list[Any]:
        """A mixture's cdf refers to its components, though only for their shapes."""
        drawn = [v for v in ancestors(outputs) if is_random(v) and isinstance(v, pt.TensorVariable)]
        shapes = self.at_one([variable.shape for variable in drawn]) if drawn else []
        blanks = [pt.full(tuple(shape), np.nan, dtype="float64") for shape in shapes]
        return clone_replace(outputs, dict(zip(drawn, blanks, strict=True)), rebuild_strict=False)

    def function(self, outputs: Sequence[Any], extra: dict[Any, Any], mode: Any) -> Any:
        """A function of the `extra` inputs whose results start with the axes (draws, points)."""
        outputs = self._without_draws(list(outputs))
        needed = self._values_for(outputs)
        values = list(needed.values())
        inputs = [pt.tensor(dtype=value.dtype.name, shape=value.shape) for value in values]
        batched = vectorize_graph(outputs, {**dict(zip(needed, inputs, strict=True)), **extra})
        padded = [pt.atleast_Nd(b, n=o.ndim + 2) for b, o in zip(batched, outputs, strict=True)]
        compiled = pytensor.function(
            [*inputs, *extra.values()], padded, mode=mode, on_unused_input="ignore"
        )
        return lambda *given: [
            np.moveaxis(array.reshape(*array.shape[:2], -1), 1, 2)
            for array in compiled(*values, *given)
        ]


class _GraphCurve:
    """The cdf of any distribution, compiled once; its quantiles by root finding."""

    def __init__(self, draws: _Draws, curve: ObservationCurve, points: int) -> None:
        probes = [curve.probability(pt.constant(x, dtype="float64")) for x in (1e-3, 1.0, 1e3)]
        found = np.array(draws.at_one([tail for probe in probes for tail in probe]))
        flat = found.reshape(len(found), -1)
        alike = np.all(flat == flat[:, :1]) and np.any(np.isfinite(flat) & (flat < 0))
        self._row_shape: tuple[int, ...] = () if alike else found.shape[1:]
        self.rows = int(np.prod(self._row_shape))
        self._shape = (draws.count, self.rows, points)
        x = pt.tensor(dtype="float64", shape=self._row_shape)
        batched = pt.tensor(dtype="float64", shape=(draws.count, points, *self._row_shape))
        tails = [tail[(0,) * tail.ndim] if alike else tail for tail in curve.probability(x)]
        self._tails = draws.function(tails, {x: batched}, None)

    def probability(self, x: Any) -> Probability:
        points = np.moveaxis(np.broadcast_to(x, self._shape), 2, 1)
        return Probability(*self._tails(points.reshape(*points.shape[:2], *self._row_shape).copy()))

    def logsf(self, x: Any) -> np.ndarray:
        return self.probability(x).log_above

    def quantile(self, p: Probability) -> np.ndarray:
        far, unit = np.full(self._shape, 1e100), np.full(self._shape, 1e-30)
        found = invert(self.probability, p, -far, far, unit)
        return np.where(np.abs(found) < 1e-35, 0.0, found)


def _lifetime(variable: Any) -> tuple[OpTemplate, list[Any], dict[str, Any], float | None]:
    """The distribution before censoring, its parameters, psi and cure, and the zero limit."""
    while isinstance(variable.owner.op, CensoredRV | PartialObservedRV | MinibatchRandomVariable):
        variable = variable.owner.inputs[0]
    op = variable.owner.op
    if not isinstance(op, ObservedRV):
        return *OpTemplate.of(variable), {}, None
    tensors, sample = op.dist_params(variable.owner), op.sample
    shares = dict(zip(sample.shares, tensors, strict=False))
    return sample.template, list(tensors[len(shares) :]), shares, sample.zero_limit


def return_level(
    idata: ArviZTrace,
    var_name: str,
    periods: ArrayLike,
    per_year: float = 1,
    prob: float = 0.95,
    *,
    model: pm.Model | None = None,
) -> pd.DataFrame:
    """Posterior and predictive return levels of a variable in your own PyMC model.

    Parameters
    ----------
    idata
        The trace.
    var_name : str
        A variable with any continuous distribution that has a cdf. Censoring, by ``pm.Censored``
        or `observe`, is no part of the level; zeros and cure are.
    periods : array_like
        Return periods, in years.
    per_year : float
        Observations in a year.
    prob : float
        The probability that the interval holds.
    model : pymc.Model, optional
        By default the model of the enclosing ``with`` block.

    Returns
    -------
    DataFrame
        As `Fit.return_level`. Where the parameters differ between the variable's rows, there is
        an answer for each row.

    Examples
    --------
    >>> import zbayes as zb
    >>> rain = zb.datasets.load("sao_carlos_rain")
    >>> fit = zb.fit(rain, "eep", zeros="hurdle", seed=1)  # or any model and its trace
    >>> zb.return_level(fit.idata, "y", [10, 100], model=fit.model).index.tolist()
    [10, 100]
    """
    question, tail = questions.return_levels(periods, per_year), tail_of(prob)
    model = given_or_current(model)
    names = [variable.name for variable in model.basic_RVs]
    # Imputation splits a variable in two, and both halves have its distribution.
    name = next((n for n in (var_name, f"{var_name}_observed") if n in names), None)
    if name is None:
        raise ValueError(f"The model has no random variable {var_name!r}; it has {listing(names)}.")
    template, parameters, shares, zero_limit = _lifetime(model[name])
    draws, family = _Draws(idata, model), getattr(template.op, "family", None)
    parameters = draws.detached(parameters)
    shares = dict(zip(shares, draws.detached(list(shares.values())), strict=True))
    curve: Any
    if family is None:
        symbolic = ObservationCurve(
            PYTENSOR, template.curve(parameters), **shares, zero_limit=zero_limit
        )
        try:
            curve = _GraphCurve(draws, symbolic, len(question.points))
        except NotImplementedError as error:
            raise ValueError(f"{var_name} has no cdf, which return levels need: {error}") from error
        rows, cured = curve.rows, None
    else:
        tensors = dict(zip(family.parameters, parameters, strict=True)) | shares
        arrays = draws.function(pt.broadcast_arrays(*tensors.values()), {}, Mode("py", None))()
        if all(np.all(array == array[:, :1]) for array in arrays):
            arrays = [array[:, :1] for array in arrays]
        values = dict(zip(tensors, arrays, strict=True))
        curve, rows, cured = (
            observation_curve(family, values, zero_limit),
            arrays[0].shape[1],
            values.get("cure"),
        )
    columns = summarise(question, [Component(curve, draws.count)], rows, tail)
    warn(*question.infinite_reason(columns["upper"], cured))
    return question.table(columns, pd.DataFrame(index=range(rows)))
