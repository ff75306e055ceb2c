"""Every family, by key."""

from __future__ import annotations

import dataclasses
import itertools
import pickle
from collections.abc import Callable, Mapping

from numpy.typing import ArrayLike

from zbayes._types import TensorLike
from zbayes.families.baselines import (
    biweibull,
    exponential,
    gamma,
    gev,
    gpd,
    lindley,
    loglogistic,
    lognormal,
    nadarajah_haghighi,
    polyexp,
    weibull,
    weighted_lindley,
)
from zbayes.families.custom import Definition
from zbayes.families.distribution import Distribution
from zbayes.families.given_formulas import given_formulas
from zbayes.families.record import Family

_BASELINES = (
    exponential,
    weibull,
    gev,
    lindley,
    polyexp,
    gamma,
    loglogistic,
    lognormal,
    weighted_lindley,
    nadarajah_haghighi,
    gpd,
    biweibull,
)


class RegisteredFamily(Family):
    """A family that has a key. Call it with parameters to get a `Distribution`."""

    @classmethod
    def of(cls, record: Family) -> RegisteredFamily:
        return cls(**{one.name: getattr(record, one.name) for one in dataclasses.fields(record)})

    def __call__(self, *values: ArrayLike, **parameters: ArrayLike) -> Distribution:
        named = dict(zip(self.parameters, values, strict=False))
        if len(named) < len(values) or named.keys() & parameters.keys():
            raise ValueError(f"{self.key} takes {', '.join(self.parameters)}, each once.")
        return Distribution(self, {**named, **parameters})

    def __reduce__(self) -> tuple[object, ...]:
        if self.key not in _DEFINITIONS:
            return family, (self.key,)
        import cloudpickle  # The formulas are often lambdas, which pickle cannot carry.

        return _defined_elsewhere, (self.key, cloudpickle.dumps(_DEFINITIONS[self.key]))


FAMILIES: dict[str, RegisteredFamily] = {
    record.key: RegisteredFamily.of(record)
    for baseline in _BASELINES
    for record in baseline.FAMILIES
}
_DEFINITIONS: dict[str, Definition] = {}
"""Of each key that a user has added."""


def family(key: str | Family) -> RegisteredFamily:
    """Look up a family. Call the result with its parameters to get a distribution.

    Parameters
    ----------
    key : str
        One of `family_keys`, such as ``"eep"`` or ``"weibull"``.

    Examples
    --------
    >>> import zbayes as zb
    >>> round(float(zb.family("eep")(lam=0, beta=2).sf(1)), 4)
    0.1353
    """
    if isinstance(key, RegisteredFamily):
        return key
    if not isinstance(key, str) or key not in FAMILIES:
        raise ValueError(f"Unknown family {key!r}. Choose from: {', '.join(FAMILIES)}.")
    return FAMILIES[key]


def family_keys() -> list[str]:
    """The key of every family.

    Examples
    --------
    >>> import zbayes as zb
    >>> "ewp" in zb.family_keys()
    True
    """
    return list(FAMILIES)


def own_families() -> list[RegisteredFamily]:
    """Those that users have defined."""
    return [FAMILIES[key] for key in _DEFINITIONS]


def _register(definition: Definition, replace: bool) -> None:
    records = definition.records()
    earlier = [key for key, own in _DEFINITIONS.items() if replace and own.key == definition.key]
    for record, other in itertools.product(records, FAMILIES.values()):
        if other.key not in earlier and (
            record.key == other.key or record.class_name == other.class_name
        ):
            mine = other.key in _DEFINITIONS
            again = " To define your own anew, give replace=True." if mine else ""
            raise ValueError(
                f"The key {record.key!r} is already taken, by {other.class_name}. Choose another."
                + again
            )
    for key in earlier:
        del FAMILIES[key], _DEFINITIONS[key]
    for record in records:
        FAMILIES[record.key] = RegisteredFamily.of(record)
        _DEFINITIONS[record.key] = definition


def _defined_elsewhere(key: str, pickled: bytes) -> RegisteredFamily:
    """A user's family, as another process receives it."""
    definition = pickle.loads(pickled)
    if key not in _DEFINITIONS or _DEFINITIONS[key].token != definition.token:
        _register(definition, replace=True)
    return FAMILIES[key]


def define_family(
    key: str,
    parameters: Mapping[str, str],
    *,
    scale: str,
    log_hazard: Callable[..., TensorLike] | None = None,
    cumulative_hazard: Callable[..., TensorLike] | None = None,
    log_pdf: Callable[..., TensorLike] | None = None,
    log_cdf: Callable[..., TensorLike] | None = None,
    compound: str | None = None,
    replace: bool = False,
) -> RegisteredFamily:
    """Add a lifetime family from its formulas. Its key then works wherever a built-in one does.

    Its PyMC class is named after the key: ``"gompertz"`` gives ``zb.Gompertz``, and its compound
    ``zb.ExtendedGompertzPoisson``.

    Parameters
    ----------
    key : str
        A name that no family has.
    parameters : dict
        Each parameter's range: ``"positive"``, ``"real"`` or ``"unit"`` (from 0 to 1).
    scale : str
        The parameter that can move the median to any value, such as a rate.
    log_hazard, cumulative_hazard : callable
        Functions of ``(xp, x, **parameters)``, for x above 0. ``xp`` stands for NumPy or for
        PyTensor: take ``log``, ``exp``, ``log1p``, ``expm1`` and the like from it.
    log_pdf, log_cdf : callable
        Such functions for the density and the cdf, in place of those two.
    compound : str, optional
        A key for the family's extended Poisson compound, which adds the parameter ``lam``.
    replace : bool
        Whether this may replace your own earlier definition of `key`.

    Raises
    ------
    ValueError
        If the key is taken, the two formulas disagree, or the support is not every x above 0.

    Examples
    --------
    >>> import zbayes as zb
    >>> rayleigh = zb.define_family(
    ...     "rayleigh", {"beta": "positive"}, scale="beta",
    ...     log_hazard=lambda xp, x, beta: xp.log(2 * beta * x),
    ...     cumulative_hazard=lambda xp, x, beta: beta * x**2,
    ... )
    >>> round(float(rayleigh(beta=1).median()), 4)
    0.8326
    """
    formulas = given_formulas(
        log_hazard=log_hazard, cumulative_hazard=cumulative_hazard, log_pdf=log_pdf, log_cdf=log_cdf
    )
    _register(Definition(key, parameters, scale, compound, formulas), replace)
    return FAMILIES[key]
