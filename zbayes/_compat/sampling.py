"""What differs between the versions of ``pm.sample`` and ``pm.find_MAP``."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Mapping
from typing import Any

import pymc as pm

_BEFORE_6 = int(pm.__version__.split(".")[0]) < 6
_HEEDED_WITH_NUTPIE = {
    *("model", "random_seed", "cores", "blas_cores", "var_names", "target_accept", "tune"),
    *("progressbar", "quiet", "compute_convergence_checks"),
}


def nutpie_options(given: Mapping[str, Any]) -> dict[str, Any] | None:
    """These arguments of ``pm.sample``, for nutpie. None if it would ignore or refuse one."""
    options = {name: value for name, value in given.items() if value is not None}
    heeded = set(_HEEDED_WITH_NUTPIE)
    if not _BEFORE_6 and isinstance(options.get("initvals"), dict):
        heeded.add("initvals")
    if options.keys() - heeded:
        return None
    if _BEFORE_6:
        options["nuts_sampler_kwargs"] = {"cores": options.get("cores"), "save_warmup": False}
    return options | {"nuts_sampler": "nutpie"}


def find_map_from(start: Mapping[Any, Any] | None, options: Mapping[str, Any]) -> Any:
    """``pm.find_MAP`` from exactly this start. It gives a dict unless `options` ask for more."""
    if "initvals" not in inspect.signature(pm.find_MAP).parameters:
        return pm.find_MAP(start=start, **options)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "`find_MAP` will return an", FutureWarning)
        return pm.find_MAP(
            initvals=start, **{"return_inferencedata": False, "jitter": False, **options}
        )
