"""Return levels from a user's own PyMC model and trace."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from numpy.typing import ArrayLike
from pymc.distributions.censored import CensoredRV
from pymc.distributions.distribution import PartialObservedRV
from pymc.variational.minibatch_rv import MinibatchRandomVariable
from pytensor.compile.mode import Mode
from pytensor.graph.basic import equal_computations
from pytensor.graph.replace import clone_replace
from pytensor.tensor.random.op import RandomVariable

from zbayes._arguments import tail_of
from zbayes._compat import results
from zbayes._messages import listing, warn
from zbayes._types import ArviZTrace
from zbayes.bayes.answers.predictions import Component, invert, summarise
from zbayes.bayes.own.bambi_trace import bambi_draws, is_bambi_model, refuse_if_rewritten
from zbayes.bayes.own.draws import ModelDraws, minibatches_in, with_all_rows, without_size
from zbayes.distributions.foreign import OpTemplate
from zbayes.distributions.namespace import PYTENSOR
from zbayes.distributions.observed_rv import ObservedRV
from zbayes.distributions.variables import InvertedRV
from zbayes.families.namespace import NUMPY, quietly
from zbayes.families.special import Probability
from zbayes.likelihood import questions
from zbayes.likelihood.observation import ObservationCurve, observation_curve

if TYPE_CHECKING:
    import bambi

_FAR = 1e100
_PROBES = np.array([1e-6, 0.5, 1 - 1e-9])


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


class _Variable(NamedTuple):
    """A variable's distribution before censoring."""

    template: OpTemplate
    parameters: list[Any]
    shares: dict[str, Any]
    """psi and cure, where it has them."""
    zero_limit: float | None
    discrete: bool

    @classmethod
    def of(cls, rv: Any) -> _Variable:
        while isinstance(rv.owner.op, CensoredRV | PartialObservedRV | MinibatchRandomVariable):
            rv = rv.owner.inputs[0]
        op = rv.owner.op
        if not isinstance(op, ObservedRV):
            return cls(*OpTemplate.of(rv), {}, None, not rv.dtype.startswith("float"))
        tensors, sample = op.dist_params(rv.owner), op.sample
        shares = dict(zip(sample.shares, tensors, strict=False))
        return cls(sample.template, list(tensors[len(shares) :]), shares, sample.zero_limit, False)

    @classmethod
    def imputed(cls, joined: Any, *halves: Any) -> _Variable:
        """Imputation splits a variable in two, and can split its parameters with it."""
        first, second = map(cls.of, halves)
        op = halves[0].owner.op
        if not isinstance(op, RandomVariable):
            return first
        sizes = [half.owner.op.size_param(half.owner)[0] for half in halves]
        places = [pt.arange(sizes[0]), sizes[0] + pt.arange(sizes[1])]
        numbered = {h: place.astype(h.dtype) for h, place in zip(halves, places, strict=True)}
        order = clone_replace(joined, numbered, rebuild_strict=False).astype("int64")

        def rejoined(one: Any, other: Any, core: int) -> Any:
            batch = one.ndim - core
            if all(one.broadcastable[:batch]) and equal_computations([one], [other]):
                return one
            parts = [
                pt.broadcast_to(part, (size, *tuple(part.shape)[part.ndim - core :]))
                for part, size in zip((one, other), sizes, strict=True)
            ]
            return pt.concatenate(parts)[order]

        pairs = first.parameters, second.parameters
        return first._replace(parameters=list(map(rejoined, *pairs, op.ndims_params)))

    @classmethod
    def named(cls, var_name: str, model: pm.Model) -> _Variable:
        rvs = {rv.name: rv for rv in model.root.basic_RVs}
        for name in (model.name_for(var_name), var_name):
            if name in rvs:
                return cls.of(rvs[name])
            halves = [rvs.get(f"{name}_{half}") for half in ("observed", "unobserved")]
            if all(half is not None for half in halves):
                return cls.imputed(model.root[name], *halves)
        raise ValueError(f"The model has no random variable {var_name!r}; it has {listing(rvs)}.")

    def detached(self, draws: ModelDraws) -> _Variable:
        shares = dict(zip(self.shares, draws.detached(list(self.shares.values())), strict=True))
        return self._replace(parameters=draws.detached(self.parameters), shares=shares)

    def without_size(self) -> _Variable:
        if isinstance(self.template.op, InvertedRV):
            return self._replace(parameters=with_all_rows(self.parameters))
        try:
            template, parameters = OpTemplate.of(without_size(self.template.build(self.parameters)))
        except (ValueError, TypeError, AttributeError, IndexError) as error:
            if not minibatches_in(self.parameters):
                return self  # Its size costs only time.
            raise ValueError(
                "This distribution is tied to the size of its pm.Minibatch. Build the model again "
                "on the whole data, and give that with the same trace."
            ) from error
        return self._replace(template=template, parameters=parameters)

    def tails(self, x: Any) -> Probability:
        lifetime = self.template.curve(self.parameters)
        curve = ObservationCurve(PYTENSOR, lifetime, **self.shares, zero_limit=self.zero_limit)
        # Some of PyMC's discrete cdfs rise between the whole numbers.
        return curve.probability(pt.floor(x) if self.discrete else x)

    def level(self, root: np.ndarray) -> np.ndarray:
        """A root finder stops on either side of a step."""
        return np.floor(root + 1e-9 + 1e-11 * np.abs(root)) if self.discrete else root


class _GraphCurve:
    """The cdf of any distribution, compiled once; its quantiles by root finding.

    With no `row_shape`, it is that of the first row.
    """

    def __init__(self, draws: ModelDraws, variable: _Variable, row_shape: tuple[int, ...]) -> None:
        self._count, self._variable, self._row_shape = draws.count, variable, row_shape
        self.rows = int(np.prod(row_shape))
        x = pt.tensor(dtype="float64", shape=row_shape)
        batched = pt.tensor(dtype="float64", shape=(draws.count, None, *row_shape))
        tails = [tail if row_shape else tail[(0,) * tail.ndim] for tail in variable.tails(x)]
        self._tails = draws.function(tails, {x: batched}, None)

    def _shape(self, x: Any) -> tuple[int, ...]:
        return self._count, self.rows, np.atleast_1d(x).shape[-1]

    def probability(self, x: Any) -> Probability:
        points = np.moveaxis(np.broadcast_to(x, self._shape(x)), 2, 1)
        return Probability(*self._tails(points.reshape(*points.shape[:2], *self._row_shape).copy()))

    def logsf(self, x: Any) -> np.ndarray:
        return self.probability(x).log_above

    def quantile(self, p: Probability) -> np.ndarray:
        far = np.full(self._shape(p.log_below), _FAR)
        found = invert(self.probability, p, -far, far, np.full_like(far, 1e-30))
        return self._variable.level(np.where(np.abs(found) < 1e-35, 0.0, found))


@quietly
def _graph_curve(draws: ModelDraws, variable: _Variable, question: Any) -> _GraphCurve:
    """For one row if, at every draw, all rows have the first's quantiles.

    The parameters cannot tell: a mixture's have other axes too, and a CustomDist can hide some.
    """
    [[tail]] = draws.at([variable.tails(pt.constant(1.0, dtype="float64")).log_below], [0])
    first = _GraphCurve(draws, variable, ())
    if tail.size == 1:
        return first
    every = _GraphCurve(draws, variable, tail.shape)
    levels = [question.answer(first), first.quantile(Probability.of(NUMPY, _PROBES))]
    for level in np.moveaxis(np.clip(np.concatenate(levels, axis=-1), -_FAR, _FAR), -1, 0):
        tails = every.probability(level[..., None])
        if not all(np.allclose(tail, tail[:, :1], rtol=1e-12, atol=0) for tail in tails):
            return every
    return first


def _family_curve(draws: ModelDraws, variable: _Variable) -> tuple[Any, int, Any]:
    """The curve in NumPy, its number of rows, and its cured share."""
    family = variable.template.op.family
    tensors = dict(zip(family.parameters, variable.parameters, strict=True)) | variable.shares
    aligned = pt.broadcast_arrays(*tensors.values())
    arrays = draws.function(aligned, {}, Mode("py", None))()
    if all(np.all(array == array[:, :1]) for array in arrays):
        arrays = [array[:, :1] for array in arrays]
    values = dict(zip(tensors, arrays, strict=True))
    curve = observation_curve(family, values, variable.zero_limit)
    return curve, arrays[0].shape[1], values.get("cure")


def _model_and_draws(idata: Any, model: Any) -> tuple[pm.Model, ModelDraws]:
    if is_bambi_model(model):
        posterior_group(idata)
        if not model.built:
            model.build()
        return model.backend.model, bambi_draws(idata, model)
    model, posterior = given_or_current(model), posterior_group(idata)
    refuse_if_rewritten(idata, posterior, model)
    return model, ModelDraws(posterior, model.root)


def return_level(
    idata: ArviZTrace,
    var_name: str,
    periods: ArrayLike,
    per_year: float = 1,
    prob: float = 0.95,
    *,
    model: pm.Model | bambi.Model | None = None,
) -> pd.DataFrame:
    """Posterior and predictive return levels of a variable in your own PyMC model.

    Parameters
    ----------
    idata
        The trace.
    var_name : str
        A variable with any univariate distribution that has a cdf. Censoring, by ``pm.Censored``
        or `observe`, is no part of the level; zeros and cure are.
    periods : array_like
        Return periods, in years.
    per_year : float
        Observations in a year.
    prob : float
        The probability that the interval holds.
    model : pymc.Model or bambi.Model, optional
        By default the model of the enclosing ``with`` block.

    Returns
    -------
    DataFrame
        As `Fit.return_level`. Where the variable's rows differ in distribution, there is an
        answer for each row, those that are imputed or outside a minibatch included.

    Examples
    --------
    >>> import zbayes as zb
    >>> rain = zb.datasets.load("sao_carlos_rain")
    >>> fit = zb.fit(rain, "eep", zeros="hurdle", seed=1)  # or any model and its trace
    >>> zb.return_level(fit.idata, "y", [10, 100], model=fit.model).index.tolist()
    [10, 100]
    """
    question, tail = questions.return_levels(periods, per_year), tail_of(prob)
    model, draws = _model_and_draws(idata, model)
    variable = _Variable.named(var_name, model).detached(draws).without_size()
    curve: Any
    if getattr(variable.template.op, "family", None) is None:
        try:
            curve = _graph_curve(draws, variable, question)
        except NotImplementedError as error:
            raise ValueError(f"{var_name} has no cdf, which return levels need: {error}") from error
        rows, cured = curve.rows, None
    else:
        curve, rows, cured = _family_curve(draws, variable)
    columns = summarise(question, [Component(curve, draws.count)], rows, tail)
    columns["predictive"] = variable.level(columns["predictive"])
    warn(*question.infinite_reason(columns["upper"], cured))
    return question.table(columns, pd.DataFrame(index=range(rows)))
