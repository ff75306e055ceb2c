"""The chain as a PyMC step method."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np
import pymc as pm
from pymc.stats.convergence import SamplerWarning, WarningType
from pymc.step_methods.compound import BlockedStep
from pymc.util import get_value_vars_from_user_vars
from pytensor.tensor import TensorVariable

from zbayes._arguments import generator
from zbayes._messages import warn
from zbayes._types import Seed
from zbayes.bayes.ridge.chain import Chain
from zbayes.bayes.ridge.doubts import chain_doubt
from zbayes.bayes.ridge.flat_model import FlatModel, Point
from zbayes.bayes.ridge.graph import ModelGraph
from zbayes.families.namespace import quietly

_DRAWS_TO_JUDGE = 300


class RidgeNUTS(BlockedStep):
    """A PyMC step method that alternates NUTS with jumps between the modes in ``lam``.

    `zbayes.sample` uses it, and checks more. Give it to ``pm.sample`` to combine it with other
    steps yourself.

    Parameters
    ----------
    vars : list of model variables, optional
        By default all that are continuous.
    target_accept, max_treedepth, model, rng, compile_kwargs
        As for ``pm.NUTS``. The first is by default 0.8, or 0.92 where the support moves.

    Notes
    -----
    Beside the usual statistics it records ``mode_mixing``, the changes of mode so far over those
    of independent draws; ``ridge_traced``; and ``left_support``, which in a model whose support
    moves with its parameters is the end of a path and no divergence.

    Examples
    --------
    >>> import pymc as pm, zbayes as zb
    >>> with pm.Model():
    ...     y = zb.ExtendedExponentialPoisson("y", pm.Normal("lam", 0, 3), 0.5, observed=[1, 4])
    ...     idata = pm.sample(100, tune=100, step=zb.RidgeNUTS(), cores=1, progressbar=False)
    """

    name = "ridge_nuts"
    default_blocked = True
    _last: np.ndarray
    stats_dtypes_shapes: ClassVar[dict[str, tuple[type, list[int] | None]]] = {
        **{name: (bool, []) for name in ("diverging", "reached_max_treedepth")},
        **{name: (bool, []) for name in ("ridge_traced", "left_support")},
        # Named and typed as in pm.NUTS, which may record them beside this step.
        **{name: (np.float64, []) for name in ("model_logp", "energy", "step_size", "tree_size")},
        **{name: (np.float64, []) for name in ("mean_tree_accept", "mode_mixing")},
        "depth": (np.int64, []),
        "warning": (SamplerWarning, None),
    }

    def __init__(
        self,
        vars: Sequence[TensorVariable] | None = None,
        *,
        target_accept: float | None = None,
        max_treedepth: int = 10,
        model: pm.Model | None = None,
        rng: Seed = None,
        compile_kwargs: Mapping[str, object] | None = None,
        blocked: bool = True,
    ) -> None:
        if target_accept is not None and not 0 < target_accept < 1:
            raise ValueError(f"target_accept must lie between 0 and 1; got {target_accept!r}.")
        model = pm.modelcontext(model)
        given = model.continuous_value_vars if vars is None else vars
        self.vars = get_value_vars_from_user_vars(given, model)
        self.var_names = tuple(variable.name for variable in self.vars)
        graph = ModelGraph(model)
        self._axes, doubts = graph.axes(self.vars)
        self._walls = graph.support_moves
        self._settings = target_accept or (0.92 if self._walls else 0.8), max_treedepth
        self._flat = FlatModel(model, graph, self.vars, compile_kwargs or {})
        self.rng, self.tune = generator(rng), True
        self.reset_tuning()
        warn(*doubts, *graph.doubts)

    def reset_tuning(self) -> None:
        """PyMC calls this before each chain."""
        self._chain: Chain | None = None

    @quietly
    def step(self, point: Point) -> tuple[Point, list[dict[str, object]]]:
        flat = self._flat
        start = flat.move_to(point)
        if self._chain is None:
            weighted_lam = flat.weighted_lam if flat.has_joint_lam else None
            self._chain = Chain(
                flat.density, flat.lams, self._axes, start, self.rng, *self._settings, weighted_lam
            )
        elif len(point) > len(self.vars) or not np.array_equal(start, self._last):
            self._chain.restart_at(start)
        chain = self._chain
        self._last, log_density, path = chain.advance(self.tune)
        doubt = chain.draws == _DRAWS_TO_JUDGE and chain_doubt(chain.mixing, chain.traced)
        statistics: dict[str, object] = {
            "diverging": path.diverged or (path.left_support and not self._walls),
            "reached_max_treedepth": path.cut_short,
            "ridge_traced": chain.traced,
            "left_support": path.left_support,
            "depth": path.depth,
            "tree_size": path.steps,
            "model_logp": log_density - flat.log_jacobian(self._last),
            "energy": path.energy,
            "step_size": chain.nuts.step_size,
            "mean_tree_accept": path.accepted / path.steps,
            "mode_mixing": chain.mixing,
            "warning": SamplerWarning(WarningType.CONVERGENCE, doubt, "warn") if doubt else None,
        }
        return flat.point_at(self._last), [statistics]
