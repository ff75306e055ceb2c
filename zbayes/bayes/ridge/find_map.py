"""`find_MAP`: PyMC's, at the highest mode in lam."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pymc as pm
from numpy.typing import ArrayLike
from pytensor.gradient import NullTypeGradError
from pytensor.graph.traversal import ancestors
from pytensor.tensor import TensorVariable

from zbayes._compat.graphs import compile_options
from zbayes._compat.sampling import find_map_from
from zbayes._messages import figures, listing, warn
from zbayes._types import ArviZTrace
from zbayes.bayes.own.case import given_or_current
from zbayes.bayes.ridge.flat_model import FlatModel
from zbayes.bayes.ridge.graph import ModelGraph
from zbayes.bayes.ridge.peaks import Peak, find_peaks
from zbayes.bayes.ridge.survey import Landscape
from zbayes.families.namespace import quietly

_CLOSE = 3.0
"""In log-density. A mode a twentieth as high may well hold as much mass."""
_MOST_AXES = 50
_MAY_BE_MISSED = "so a higher mode may be missed"


def _where(peak: Peak, other: Peak) -> str:
    """By the lam in which the two differ most."""
    return f"lam = {peak.lams[np.argmax(np.abs(peak.lams - other.lams))]:.3g}"


def _doubts(best: Peak, others: Sequence[Peak]) -> list[str]:
    rising = [one for one in (best, *others) if not one.is_regular and one.height >= best.height]
    close = [one for one in others if one.is_regular and one.height > best.height - _CLOSE]
    doubts = []
    if rising:
        returned = "the highest regular mode" if best.is_regular else "where the search ended"
        doubts.append(
            f"The density keeps rising with no peak, last seen at {_where(rising[0], best)}. This "
            f"is {returned}. Use stronger priors, or write group effects in non-centred form."
        )
    if close:
        doubts.append(
            f"Another mode, at {_where(close[0], best)}, is only "
            f"{figures(round(best.height - close[0].height, 2))} lower in log-density than this "
            f"one at {_where(best, close[0])}. Use zb.sample to weigh them."
        )
    return doubts


@quietly
def _highest_point(
    graph: ModelGraph, variables: list[Any], initvals: Any, options: Mapping[str, Any]
) -> Any:
    """Where PyMC's optimiser should start."""
    try:
        flat = FlatModel(graph, variables, compile_options(options), jacobian=False)
    except (NotImplementedError, NullTypeGradError):
        warn(f"This model has no gradient to follow lam by, {_MAY_BE_MISSED}.")
        return initvals
    axes, left = graph.axes(variables, _MOST_AXES)
    if left:
        warn(
            f"The numbers of {listing(graph.names(left))} are too many to follow one by one, "
            f"{_MAY_BE_MISSED} in which a group's lam lies apart from the rest."
        )
    weighted_lam = flat.weighted_lam if flat.has_joint_lam else None
    land = Landscape(flat.density, flat.lams, axes, weighted_lam=weighted_lam)
    peaks = find_peaks(land, flat.move_to(graph.start_from(initvals)))
    if not peaks:
        raise ValueError("The density or its gradient is not finite at the start. Give initvals=.")
    warn(*_doubts(peaks[0], peaks[1:]))
    return flat.point_at(peaks[0].position)[0]


def find_MAP(
    model: pm.Model | None = None,
    *,
    initvals: Mapping[str | TensorVariable, ArrayLike | str] | None = None,
    vars: Sequence[TensorVariable] | None = None,
    **kwargs: object,
) -> dict[str, np.ndarray] | ArviZTrace:
    """The posterior's highest point, as ``pm.find_MAP`` gives it, over every mode in ``lam``.

    ``pm.find_MAP`` climbs to the nearest mode, which can be the lower. This follows the ridge
    along each free number behind a ``lam`` of zbayes, and starts PyMC's optimiser at the highest
    peak. A `FitWarning` says when another is within 3 of it in log-density, or when the density
    keeps rising with no peak. Any other model goes to ``pm.find_MAP`` unchanged.

    Parameters
    ----------
    model : pymc.Model, optional
        By default the model of the enclosing ``with`` block.
    initvals : dict, optional
        Where the search begins. ``start`` is another name for it.
    vars : list of model variables, optional
        Those to optimise, by default all that are continuous. The rest stay where they begin.
    **kwargs
        As in ``pm.find_MAP``.

    Returns
    -------
    dict
        Each variable's value, transformed and deterministic ones included, or whatever else the
        keywords ask of ``pm.find_MAP``. The dict serves as ``initvals``.

    Examples
    --------
    >>> import pymc as pm, zbayes as zb
    >>> rain = zb.datasets.load("sao_carlos_rain")
    >>> with pm.Model() as model:
    ...     lam, beta = pm.Normal("lam", 0, 3), pm.LogNormal("beta", -4, 2)
    ...     y = zb.ExtendedExponentialPoisson("y", lam, beta, observed=rain.values)
    >>> sorted(zb.find_MAP(model, progressbar=False))
    ['beta', 'beta_log__', 'lam']
    """
    model = given_or_current(model)
    start: Any = kwargs.pop("start", None)
    if start is not None and initvals is not None:
        raise TypeError("start is another name for initvals. Give one of them.")
    start = initvals if start is None else start
    graph = ModelGraph(model)
    chosen = model.continuous_value_vars
    if vars is not None:
        chosen = set(ancestors(model.replace_rvs_by_values(list(vars))))
    variables = [one for one in model.continuous_value_vars if one in chosen]
    if graph.hides_lam:
        warn(
            f"A lam inside pytensor.scan or another inner graph is not followed, {_MAY_BE_MISSED}."
        )
    if discrete := [one for one in graph.discrete_behind_lam if vars is None or one in chosen]:
        names = listing(graph.names(discrete))
        warn(f"The discrete {names} behind lam is not followed, {_MAY_BE_MISSED}.")
    if graph.behind_lam & set(variables):
        start = _highest_point(graph, variables, start, kwargs)
    return find_map_from(start, {"model": model, "vars": vars, **kwargs})
