"""The chain as a PyMC step method."""

from __future__ import annotations

import time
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
from zbayes.bayes.ridge.survey import Landscape, Survey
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
    _last: Point
    _survey: Survey | None = None
    stats_dtypes_shapes: ClassVar[dict[str, tuple[type, list[int] | None]]] = {
        **{name: (bool, []) for name in ("diverging", "reached_max_treedepth")},
        **{name: (bool, []) for name in ("ridge_traced", "left_support")},
        # Named and typed as in pm.NUTS, which may record them beside this step.
        **{name: (np.float64, []) for name in ("model_logp", "energy", "step_size", "tree_size")},
        **{name: (np.float64, []) for name in ("mean_tree_accept", "mode_mixing")},
        **{
            name: (np.float64, []) for name in ("energy_error", "max_energy_error", "step_size_bar")
        },
        **{name: (np.float64, []) for name in ("perf_counter_start", "perf_counter_diff")},
        **{name: (np.int64, []) for name in ("depth", "index_in_trajectory")},
        "process_time_diff": (np.float64, []),
        "divergences": (int, []),
        "warning": (SamplerWarning, None),
    }
    _progressbar_config = staticmethod(pm.NUTS._progressbar_config)  # noqa: SLF001
    _make_progressbar_update_functions = staticmethod(pm.NUTS._make_progressbar_update_functions)  # noqa: SLF001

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
        model = pm.modelcontext(model)
        given = model.continuous_value_vars if vars is None else vars
        variables = get_value_vars_from_user_vars(given, model)
        self._set_up(ModelGraph(model), variables, target_accept, max_treedepth, compile_kwargs)
        self.set_rng(rng)

    def _set_up(
        self,
        graph: ModelGraph,
        variables: list[TensorVariable],
        target_accept: float | None,
        max_treedepth: int,
        compile_kwargs: Mapping[str, object] | None,
    ) -> None:
        if target_accept is not None and not 0 < target_accept < 1:
            raise ValueError(f"target_accept must lie between 0 and 1; got {target_accept!r}.")
        self.vars, self.var_names = variables, tuple(variable.name for variable in variables)
        axes, self._axis_doubts = graph.axes(variables)[0], graph.doubts_on_room(variables)
        scales, every_funnel = graph.scales(variables)
        self._has_walls = graph.support_moves and every_funnel
        self._settings = target_accept or (0.92 if graph.support_moves else 0.8), max_treedepth
        self._flat = flat = FlatModel(graph, variables, compile_kwargs or {})
        weighted_lam = flat.weighted_lam if flat.has_joint_lam else None
        self._land = Landscape(flat.density, flat.lams, axes, scales, weighted_lam)
        warn(*self._axis_doubts, *graph.doubts)

    def set_rng(self, rng: Seed) -> None:
        """Begin a chain. In a worker process, PyMC calls only this or `setup_chain`."""
        self.rng, self.tune = generator(rng), True
        self.reset_tuning()

    def setup_chain(self, rng: Seed, tune: int, draws: int) -> None:
        """The name that later versions of PyMC 6 have for `set_rng`."""
        self.set_rng(rng)

    def reset_tuning(self) -> None:
        """Forget the last chain."""
        self._chain: Chain | None = None
        self._divergences = 0

    @quietly
    def step(self, point: Point) -> tuple[Point, list[dict[str, object]]]:
        began, began_process = time.perf_counter(), time.process_time()
        start = self._flat.move_to(point)
        if self._chain is None:
            self._chain = Chain(self._land, start, self.rng, *self._settings, self._survey)
        elif self._flat.holds_others or not _are_equal(point, self._last):
            self._chain.restart_at(start)
        chain = self._chain
        position, log_density, path = chain.advance(self.tune)
        self._last, log_jacobian = self._flat.point_at(position)
        # Beside a funnel that is not followed, a path that leaves the support may be its only sign.
        is_harmless = self._has_walls and chain.survey.follows_funnels
        diverging = path.diverged or (path.left_support and not is_harmless)
        self._divergences += diverging and not self.tune
        doubt = chain.draws == _DRAWS_TO_JUDGE and chain_doubt(chain.mixing, chain.survey.traced)
        statistics: dict[str, object] = {
            "diverging": diverging,
            "divergences": self._divergences,
            "reached_max_treedepth": path.cut_short,
            "ridge_traced": chain.survey.traced,
            "left_support": path.left_support,
            "depth": path.depth,
            "tree_size": path.steps,
            "index_in_trajectory": path.offset,
            "model_logp": log_density - log_jacobian,
            "energy": path.energy + path.energy_error,
            "energy_error": path.energy_error,
            "max_energy_error": path.worst_error,
            "step_size": chain.nuts.step_size,
            # The tuning settles by itself, so there is no average to take.
            "step_size_bar": chain.nuts.step_size,
            "mean_tree_accept": path.accepted / path.steps,
            "mode_mixing": chain.mixing,
            "perf_counter_start": began,
            "perf_counter_diff": time.perf_counter() - began,
            "process_time_diff": time.process_time() - began_process,
            "warning": SamplerWarning(WarningType.CONVERGENCE, doubt, "warn") if doubt else None,
        }
        return dict(self._last), [statistics]


def _are_equal(point: Point, other: Point) -> bool:
    return all(np.array_equal(value, other[name]) for name, value in point.items())


class SurveyedRidgeNUTS(RidgeNUTS):
    """For one run of `zbayes.sample`, which has the graph, and may trace the ridges beforehand."""

    def __init__(
        self,
        vars: list[TensorVariable],
        *,
        graph: ModelGraph,
        model: pm.Model,
        compile_kwargs: Mapping[str, object],
        target_accept: float | None = None,
        max_treedepth: int = 10,
    ) -> None:
        self._set_up(graph, vars, target_accept, max_treedepth, compile_kwargs)
        self.set_rng(None)

    @property
    def landscape(self) -> Landscape | None:
        """None if ridges traced beforehand could not speak for the whole model."""
        return None if self._axis_doubts or self._flat.holds_others else self._land

    def vector_of(self, point: Point) -> np.ndarray:
        return self._flat.move_to(point)

    def point_of(self, vector: np.ndarray) -> Point:
        return self._flat.point_at(vector)[0]

    def share(self, survey: Survey) -> None:
        """Offer these ridges to every chain."""
        self._survey = survey
