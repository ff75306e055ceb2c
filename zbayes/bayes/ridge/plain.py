"""Leaving a model with one mode to a plain NUTS, which is compiled and needs no jumps."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from pymc.stats.convergence import log_warnings, run_convergence_checks

from zbayes._arguments import generator
from zbayes._compat.sampling import nutpie_options
from zbayes.bayes.ridge.graph import SMALL, ModelGraph
from zbayes.bayes.ridge.scout import has_one_mode
from zbayes.bayes.ridge.step import SurveyedRidgeNUTS
from zbayes.bayes.ridge.survey import Survey, typical_point
from zbayes.families.namespace import quietly

_LONG_RUN = 20_000
"""The draws from which nutpie repays compiling a small model a second time."""
_NUTPIES_NAMES = {
    "lp": "logp",
    "tree_depth": "depth",
    "acceptance_rate": "mean_tree_accept",
    "reached_max_treedepth": "maxdepth_reached",
}
_WITH_ONE_MODE = {"mode_mixing": 1.0, "ridge_traced": True, "left_support": False}


class Plain(NamedTuple):
    options: dict[str, Any]
    """Of ``pm.sample``."""
    typical: dict[str, np.ndarray]
    """The variables behind lam, at one point of the main mode."""

    def found_the_mode(self, trace: Any) -> bool:
        """A peak with no mass to speak of can still trap a chain that has no jumps."""
        for name, value in self.typical.items():
            low, high = np.quantile(trace["posterior"][name].values, [0.05, 0.95], axis=1)
            if np.any((value < 2 * low - high) | (value > 2 * high - low)):
                return False
        return True


def _can_be_checked(graph: ModelGraph, options: Mapping[str, Any]) -> bool:
    """Whether any sampler would take these options, and leave a trace for `found_the_mode`."""
    kept = options.get("var_names")
    return bool(
        options.get("return_inferencedata", True)
        and options.get("callback") is None
        and options.get("trace") is None
        and not isinstance(options.get("initvals"), Sequence)
        and (kept is None or set(graph.names(graph.behind_lam)) <= set(kept))
    )


@quietly
def plain_sampler(
    graph: ModelGraph, step: SurveyedRidgeNUTS, options: Mapping[str, Any], draws: int
) -> Plain | None:
    """A plain NUTS, to make these `draws` over all chains.

    None if `step` is needed or is better. It then has the ridges that were traced to find that out.
    """
    if not (land := step.landscape) or graph.doubts:
        return None
    is_named, has_edges = bool(options.get("nuts_sampler")), graph.support_moves or graph.bounds
    plain = dict(options) if is_named else None if has_edges else nutpie_options(options)
    if not draws or not _can_be_checked(graph, options):
        plain = None
    starts = options.get("initvals")
    if isinstance(starts, Sequence):
        starts = starts[0] if starts else None
    # PyMC leaves a caller's generator as it was, so this does too.
    rng = generator(copy.deepcopy(options["random_seed"]))
    start, root = typical_point(land.density, step.vector_of(graph.start_from(starts)), rng)
    is_large = len(start) > SMALL
    if not (plain and is_large and has_one_mode(land, start, root, rng)):
        step.share(survey := Survey(land, start, root, rng))
        is_faster = is_large or (draws >= _LONG_RUN and survey.is_straight)
        if not (survey.has_one_mode and survey.starts_in_main_mode and (is_named or is_faster)):
            return None
    return Plain(plain, graph.values_behind_lam(step.point_of(start))) if plain else None


def finish_nutpie_trace(trace: Any, options: Mapping[str, Any]) -> None:
    """Give it the statistics that `RidgeNUTS` records, and the checks that PyMC skips for it."""
    statistics = trace["sample_stats"]
    for name, source in _NUTPIES_NAMES.items():
        if name not in statistics and source in statistics:
            statistics[name] = statistics[source]
    like = statistics["diverging"]
    for name, value in _WITH_ONE_MODE.items():
        statistics[name] = like.copy(data=np.full(like.shape, value))
    if options.get("compute_convergence_checks", True) and not options.get("quiet"):
        log_warnings(run_convergence_checks(trace, options["model"]))
