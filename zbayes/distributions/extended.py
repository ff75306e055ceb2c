"""The Poisson compound of any continuous PyMC distribution."""

from __future__ import annotations

import functools
from typing import Any

import pytensor.tensor as pt
from pymc.distributions.distribution import Continuous, _support_point
from pymc.distributions.shape_utils import maybe_resize
from pymc.distributions.transforms import Interval, _default_transform
from pymc.logprob.abstract import _icdf, _logccdf, _logcdf, _logprob
from pymc.logprob.transforms import IntervalTransform
from pymc.pytensorf import constant_fold
from pytensor.graph.basic import Variable

from zbayes._types import TensorLike
from zbayes.distributions.atoms import has_atom
from zbayes.distributions.foreign import OpTemplate, check_continuous
from zbayes.distributions.namespace import PYTENSOR, known
from zbayes.distributions.variables import (
    InvertedRV,
    SymbolicCurve,
    as_parameter,
    broadcast,
    is_given,
    require,
    shape_of,
)
from zbayes.families import poisson
from zbayes.families.domains import REAL
from zbayes.families.namespace import Array
from zbayes.families.special import Probability


class _CompoundCurve(SymbolicCurve):
    def __init__(self, template: OpTemplate, lam: Array, *parameters: Array) -> None:
        self.base, self.lam = template.curve(parameters), known(lam)

    def logpdf(self, x: Array) -> Array:
        return poisson.logpdf(PYTENSOR, self.base.logpdf(x), self.base.logsf(x), self.lam)

    def logcdf(self, x: Array) -> Array:
        return poisson.logcdf(PYTENSOR, self.base.logcdf(x), self.lam)

    def logsf(self, x: Array) -> Array:
        return poisson.logsf(PYTENSOR, self.base.logsf(x), self.lam)

    def quantile(self, p: Probability) -> Array:
        return self.base.quantile(poisson.base_probability(PYTENSOR, p, self.lam))

    def checked(self, result: Array) -> Any:
        return require(self.base.checked(result), "lam", self.lam, REAL)

    def shaped(self, result: Array) -> Any:
        return self.base.shaped(broadcast(result, self.lam))


class ExtendedPoissonRV(InvertedRV):
    """Its parameters are ``lam``, then the baseline's."""

    name = "extended_poisson"

    def __init__(self, *args: Any, template: OpTemplate, **kwargs: Any) -> None:
        self.template = template
        plain, latex = template.op._print_name
        self._print_name = (
            f"ExtendedPoisson[{plain}]",
            f"\\operatorname{{ExtendedPoisson}}[{latex}]",
        )
        super().__init__(*args, **kwargs)

    def curve(self, *parameters: Array) -> SymbolicCurve:
        return _CompoundCurve(self.template, *parameters)

    @classmethod
    def _of(cls, template: OpTemplate, parameters: list[Any], size: Any, rng: Any) -> Any:
        return cls._build(
            functools.partial(_CompoundCurve, template),
            parameters,
            size,
            rng,
            template=template,
            extended_signature=f"[rng],[size]{',()' * len(parameters)}->[rng],()",
        )

    def rebuild_rv(self, *parameters: Any, size: Any = None, rng: Any = None) -> Any:
        return self._of(self.template, list(parameters), size, rng)

    @classmethod
    def rv_op(
        cls,
        baseline: pt.TensorVariable,
        lam: pt.TensorVariable,
        *,
        size: TensorLike | None = None,
        rng: Variable | None = None,
    ) -> pt.TensorVariable:
        template, parameters = OpTemplate.of(baseline)
        op, node = baseline.owner.op, baseline.owner
        if size is None and "none" in template.slots and is_given(op.size_param(node)):
            shape = shape_of(broadcast(lam, pt.zeros(op.size_param(node))))
            size = constant_fold([pt.as_tensor(n) for n in shape], raise_not_constant=False)
        return cls._of(template, [lam, *parameters], size, rng)


class ExtendedPoisson(Continuous):
    """The minimum or maximum of a zero-truncated Poisson number of draws from a baseline.

    Cdf ``expm1(lam F(x)) / expm1(lam)`` for the baseline's cdf F, on the baseline's support
    (Ramos, Dey, Louzada and Lachos).

    Parameters
    ----------
    name : str
        The variable's name in the model. ``ExtendedPoisson.dist(...)`` takes none.
    baseline_dist : unnamed distribution
        Any continuous, univariate ``.dist()`` that has a ``logcdf``. Its default transform is kept.
        One with an atom, such as a hurdle, is refused.
    lam : tensor_like of float
        Negative for the minimum, positive for the maximum, and 0 for the baseline itself.
    **kwargs
        As for any PyMC distribution: ``observed``, ``dims``, ``shape``, ``initval`` and so on.

    Examples
    --------
    >>> import pymc as pm
    >>> import zbayes as zb
    >>> with pm.Model():
    ...     x = zb.ExtendedPoisson("x", pm.Gamma.dist(2, 1), lam=pm.Normal("lam", 0, 3))
    """

    rv_type = ExtendedPoissonRV
    rv_op = ExtendedPoissonRV.rv_op

    @classmethod
    def dist(
        cls, baseline_dist: pt.TensorVariable, lam: TensorLike, **kwargs: object
    ) -> pt.TensorVariable:
        """The distribution as a tensor that belongs to no model."""
        check_continuous(baseline_dist, "baseline_dist")
        if has_atom(baseline_dist):
            raise ValueError(
                "baseline_dist must be continuous, and this one gives some value a probability of "
                "its own. Compound its continuous part, and add the zeros by "
                "zb.observe(..., zeros='hurdle')."
            )
        template, parameters = OpTemplate.of(baseline_dist)
        try:
            template.curve(parameters).logcdf(pt.dscalar())
        except NotImplementedError:
            name = template.op._print_name[0]
            raise ValueError(f"baseline_dist needs a logcdf, and {name} has none.") from None
        return super().dist([baseline_dist, as_parameter(lam, "lam", REAL)], **kwargs)


# The formulas depend on the Op's own template, which methods of the class above would not be given.
def _dispatch(method: Any) -> Any:
    def dispatched(op: Any, value: Any, rng: Any, size: Any, *parameters: Any, **_: Any) -> Any:
        [value] = value if isinstance(value, list | tuple) else [value]
        return maybe_resize(method(op.curve(*parameters), value), size)

    return dispatched


_logprob.register(ExtendedPoissonRV)(_dispatch(SymbolicCurve.pymc_logp))
_logcdf.register(ExtendedPoissonRV)(_dispatch(SymbolicCurve.pymc_logcdf))
_logccdf.register(ExtendedPoissonRV)(_dispatch(SymbolicCurve.pymc_logccdf))
_icdf.register(ExtendedPoissonRV)(_dispatch(SymbolicCurve.pymc_icdf))


@_support_point.register(ExtendedPoissonRV)
def _median(op: ExtendedPoissonRV, rv: Any, rng: Any, size: Any, *parameters: Any) -> Any:
    return op.curve(*parameters).pymc_support_point(size)


def _baseline_bounds(template: OpTemplate, bounds: Any, *inputs: Any) -> Any:
    return bounds(*template.build(inputs[3:]).owner.inputs)


@_default_transform.register(ExtendedPoissonRV)
def _baseline_transform(op: ExtendedPoissonRV, rv: Any) -> Any:
    baseline = op.template.build(rv.owner.inputs[3:])
    transform = _default_transform(baseline.owner.op, baseline)
    if isinstance(transform, IntervalTransform):
        return Interval(
            bounds_fn=functools.partial(_baseline_bounds, op.template, transform.args_fn)
        )
    return transform
