"""Any data as one observed variable of a PyMC model."""

from __future__ import annotations

import functools
import types
from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.utils import ParameterValueError
from pymc.printing import str_for_dist
from pytensor.compile.mode import Mode
from pytensor.graph.basic import Variable

from zbayes._messages import name_rows, warn
from zbayes._types import TensorLike
from zbayes.data.container import Data, DataLike, as_data
from zbayes.distributions.foreign import OpTemplate, check_continuous, trial_parameters
from zbayes.distributions.observed_rv import Sample
from zbayes.distributions.variables import as_parameter, is_positive
from zbayes.families.domains import UNIT
from zbayes.families.namespace import quietly
from zbayes.likelihood.rows import Rows, rows_of, settle_zero_limit

_OTHER_ZEROS = "Use zeros='censored' (below zero_limit) or zeros='hurdle' (with psi)."


def observe(
    name: str,
    dist: pt.TensorVariable,
    data: DataLike,
    *,
    zeros: str = "density",
    zero_limit: float | None = None,
    psi: TensorLike | None = None,
    cure: TensorLike | None = None,
    dims: str | Sequence[str] | None = None,
) -> pt.TensorVariable:
    """Add data, with their zeros, censoring, truncation and counts, to the current model.

    The result is one observed variable with a term for each of the ``data.n`` observations, so
    LOO and predictive sampling work. A row with a count is repeated in place. Predictive draws
    are uncensored: they include zeros, are ``inf`` for the cured, and outlive their row's entry.
    After ``pm.set_data`` gives another number of rows, there is one draw for each, with no entry.

    Under ``pm.observe``, a right-censored row takes its new value as its censoring time, and zeros
    follow the new values. An interval cannot be changed so.

    Parameters
    ----------
    name : str
        The variable's name.
    dist : unnamed distribution
        The lifetime: a continuous ``.dist()`` of zbayes or PyMC. Its parameters are scalars, or
        have one entry for each of the ``len(data)`` rows.
    data : Data or array_like
        The observations.
    zeros : {"density", "censored", "hurdle"}
        Read a zero as a density, as a value below `zero_limit`, or as an event of its own.
    zero_limit : float, optional
        For ``zeros="censored"``. By default half the recording step, which a warning reports.
    psi : tensor_like of float, optional
        The probability of a non-zero value. Needed for ``zeros="hurdle"``, and only there.
    cure : tensor_like of float, optional
        The share of non-zero values that never fail.
    dims : str, optional
        A model dimension of length ``data.n``.

    Returns
    -------
    TensorVariable
        The observed variable.

    Examples
    --------
    >>> import pymc as pm
    >>> import zbayes as zb
    >>> data = zb.Data([0.0, 1.5, 4.0], event=[1, 1, 0])
    >>> with pm.Model():
    ...     lifetime = zb.ExtendedExponentialPoisson.dist(pm.Normal("lam"), 0.5)
    ...     y = zb.observe("y", lifetime, data, zeros="hurdle", psi=pm.Beta("psi", 1, 1))
    """
    model = pm.modelcontext(None)
    check_continuous(dist, "dist")
    if isinstance(data, Variable):
        raise ValueError(
            "data must be the values themselves or a zb.Data, and not a pm.Data or other tensor. "
            "To predict, pm.set_data need change only the covariates. For new values, use "
            "pm.observe or call zb.observe again."
        )
    positive = is_positive(dist)
    data = as_data(data, allow_negative=not positive)
    zero_limit, notes, doubts = settle_zero_limit(data, zeros, zero_limit)
    shares = _shares(zeros, psi, cure)
    for label, tensor in {"dist": dist, **shares}.items():
        _check_length(tensor, label, data)
    dims = _checked_dims(model, dims, data)

    rows = rows_of(data, zeros, zero_limit)
    template, parameters = OpTemplate.of(dist)
    _check_cdf(template, parameters, rows)
    if positive:
        doubts += _check_support(template, parameters, rows, data)
    warn(*notes, *doubts)

    sample = Sample(rows, data, zero_limit, template, tuple(shares))
    length = model.dim_lengths.get(dims[0]) if dims else None
    variable = sample.random_variable(dist, [*shares.values(), *parameters], length)
    variable = model.register_rv(variable, name, observed=sample.observed, dims=dims)
    variable.str_repr = types.MethodType(str_for_dist, variable)
    in_latex = functools.partial(str_for_dist, formatting="latex")
    variable._repr_latex_ = types.MethodType(in_latex, variable)
    return variable


def _shares(zeros: str, psi: Any, cure: Any) -> dict[str, Any]:
    if zeros == "hurdle" and psi is None:
        raise ValueError(
            "zeros='hurdle' needs psi, the probability of a non-zero value, "
            "such as psi=pm.Beta('psi', 1, 1)."
        )
    if zeros != "hurdle" and psi is not None:
        raise ValueError(f"psi needs zeros='hurdle', but zeros is {zeros!r}.")
    given = {name: share for name, share in (("psi", psi), ("cure", cure)) if share is not None}
    for name, share in given.items():
        if isinstance(share, bool | np.bool_):
            raise ValueError(
                f"{name} must be a probability, such as pm.Beta('{name}', 1, 1); got {share}."
            )
    return {name: as_parameter(share, name, UNIT) for name, share in given.items()}


def _check_length(tensor: Any, name: str, data: Data) -> None:
    shape = tensor.type.shape
    if shape == (None,):
        shape = tuple(tensor.shape.eval(mode=Mode("py", "fast_run")).tolist())
    if shape not in ((), (1,), (len(data),)):
        dropped = " Index it by data.rows, as rows were dropped." if data.notes else ""
        raise ValueError(
            f"{name} has shape {shape}, but must be a scalar or have one entry for each of the "
            f"{len(data)} rows of the data.{dropped}"
        )


def _checked_dims(model: Any, dims: Any, data: Data) -> tuple[str, ...] | None:
    names = [dims] if isinstance(dims, str) else list(dims or [])
    if len(names) > 1:
        raise ValueError(f"dims must name one dimension; got {dims!r}.")
    for dim in names:
        labels = model.coords.get(dim)
        if labels is not None and len(labels) != data.n:
            raise ValueError(
                f"The dimension {dim!r} has length {len(labels)}, but there are {data.n} "
                "observations, counts included."
            )
    return tuple(names) or None


def _check_cdf(template: OpTemplate, parameters: list[Any], rows: Rows) -> None:
    if np.all(rows.exact | rows.atom) and not rows.truncated.any():
        return
    try:
        template.curve(parameters).logcdf(pt.dscalar())
    except NotImplementedError:
        raise ValueError(
            f"Censored or truncated rows need a logcdf, and {template.op._print_name[0]} has none."
        ) from None


def _check_support(
    template: OpTemplate, parameters: list[Any], rows: Rows, data: Data
) -> list[str]:
    """Refuse rows that a positive distribution cannot have. Returns doubts."""
    label = template.op._print_name[0]
    negative = rows.upper < 0
    if negative.any():
        raise ValueError(
            f"{label} has no negative values, but the data do in {name_rows(data.rows[negative])}. "
            "Use a distribution on the whole line, such as a GEV family."
        )
    zero = rows.exact & (rows.lower == 0)
    if not zero.any():
        return []
    where = name_rows(data.rows[zero])
    family = getattr(template.op, "family", None)
    if not (family.has_density_at_zero if family else _has_density_at_zero(template, parameters)):
        raise ValueError(
            f"{label} has no finite, positive density at 0, but there are zeros in {where}. "
            + _OTHER_ZEROS
        )
    if family and family.unbounded_at_zero:
        return [f"The zeros in {where} make the likelihood of {label} unbounded. {_OTHER_ZEROS}"]
    return []


@quietly
def _has_density_at_zero(template: OpTemplate, parameters: list[Any]) -> bool:
    """Tries 1.5 for each free parameter, which shows up a shape that sets the power of x at 0."""
    try:
        density = pt.as_tensor(
            template.curve(trial_parameters(parameters, 1.5)).logpdf(np.float64(0))
        )
        return bool(np.isfinite(density.eval(mode=Mode("py", None))).all())
    except (ParameterValueError, ValueError, TypeError, AssertionError):
        return True  # The trial values do not suit it; PyMC will check the starting point.
