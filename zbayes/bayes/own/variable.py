"""A variable of a user's PyMC model, as its distribution before censoring."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.censored import CensoredRV
from pymc.distributions.distribution import PartialObservedRV
from pymc.distributions.mixture import _HurdleRV
from pymc.variational.minibatch_rv import MinibatchRandomVariable
from pytensor.graph.basic import equal_computations
from pytensor.graph.replace import clone_replace
from pytensor.graph.traversal import ancestors
from pytensor.tensor.random.op import RandomVariable
from pytensor.tensor.sharedvar import TensorSharedVariable

from zbayes._messages import listing
from zbayes.bayes.own.draws import ModelDraws, minibatches_in, with_all_rows, without_size
from zbayes.distributions.foreign import OpTemplate
from zbayes.distributions.observed_rv import ObservedRV
from zbayes.distributions.variables import InvertedRV
from zbayes.families.record import Family
from zbayes.families.special import Probability


def located(var_name: str, model: pm.Model) -> list[Any]:
    """The variable, and after it the observed and the unobserved half of one that is imputed."""
    rvs = {rv.name: rv for rv in model.root.basic_RVs}
    for name in (model.name_for(var_name), var_name):
        if name in rvs:
            return [rvs[name]]
        halves = [rvs.get(f"{name}_{half}") for half in ("observed", "unobserved")]
        if all(half is not None for half in halves):
            return [model.root[name], *halves]
    raise ValueError(f"The model has no random variable {var_name!r}; it has {listing(rvs)}.")


def _is_continuous_hurdle(rv: Any) -> bool:
    return isinstance(rv.owner.op, _HurdleRV) and rv.dtype.startswith("float")


class Variable(NamedTuple):
    """A variable's distribution before censoring."""

    template: OpTemplate
    parameters: list[Any]
    shares: dict[str, Any]
    """psi and cure, where it has them."""
    zero_limit: float | None
    is_discrete: bool

    @classmethod
    def of(cls, rv: Any) -> Variable:
        while isinstance(rv.owner.op, CensoredRV | PartialObservedRV | MinibatchRandomVariable):
            rv = rv.owner.inputs[0]
        op = rv.owner.op
        if _is_continuous_hurdle(rv):
            _, weights, _, positive = rv.owner.inputs
            return cls.of(positive)._replace(shares={"psi": weights[..., 1]})
        if not isinstance(op, ObservedRV):
            return cls(*OpTemplate.of(rv), {}, None, not rv.dtype.startswith("float"))
        tensors, sample = op.dist_params(rv.owner), op.sample
        shares = dict(zip(sample.shares, tensors, strict=False))
        return cls(sample.template, list(tensors[len(shares) :]), shares, sample.zero_limit, False)

    @classmethod
    def imputed(cls, joined: Any, *halves: Any) -> Variable:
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
    def named(cls, var_name: str, model: pm.Model) -> Variable:
        rv, *halves = located(var_name, model)
        return cls.imputed(rv, *halves) if halves else cls.of(rv)

    @property
    def family(self) -> Family | None:
        return getattr(self.template.op, "family", None)

    @property
    def name(self) -> str:
        return self.family.key if self.family else self.template.op._print_name[0]

    def data(self) -> dict[str, Any]:
        """The ``pm.Data`` that it depends on."""
        used = ancestors([*self.parameters, *self.shares.values()])
        return {v.name: v for v in used if isinstance(v, TensorSharedVariable) and v.name}

    def with_data(self, values: Mapping[str, np.ndarray]) -> Variable:
        """With these constants for its ``pm.Data``, so that no later ``pm.set_data`` moves it."""
        new = {shared: pt.as_tensor(values[name]) for name, shared in self.data().items()}
        moved = clone_replace([*self.shares.values(), *self.parameters], new, rebuild_strict=False)
        shares = dict(zip(self.shares, moved, strict=False))
        return self._replace(parameters=moved[len(shares) :], shares=shares)

    def detached(self, draws: ModelDraws) -> Variable:
        shares = dict(
            zip(self.shares, with_all_rows(draws.detached(list(self.shares.values()))), strict=True)
        )
        return self._replace(parameters=draws.detached(self.parameters), shares=shares)

    def without_size(self) -> Variable:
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
        """Those of the lifetime, without the shares."""
        lifetime = self.template.curve(self.parameters)
        # Some of PyMC's discrete cdfs rise between the whole numbers.
        x = pt.floor(x) if self.is_discrete else x
        return Probability(lifetime.logcdf(x), lifetime.logsf(x))

    def logpdf(self, x: Any) -> Any:
        lifetime = self.template.curve(self.parameters)
        return lifetime.logpdf(x.astype("int64") if self.is_discrete else x)
