"""ArviZ 0 (InferenceData) and ArviZ 1 (DataTree) behind one set of functions."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np


@cache
def _modern() -> bool:
    return int(metadata.version("arviz").split(".")[0]) >= 1


def _arviz() -> Any:
    """The statistics, without the plotting half that ArviZ 1 can leave unloaded."""
    if _modern():
        import arviz_stats

        return arviz_stats
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
        import arviz
    return arviz


def _array_statistics() -> Any:
    if not _modern():
        return _arviz()
    from arviz_stats.base import array_stats

    return array_stats


def inference_data(groups: Mapping[str, Any]) -> Any:
    """The object that this ArviZ and this PyMC call a trace, from xarray Datasets."""
    if not _modern():
        return _arviz().InferenceData(**groups)
    import xarray

    return xarray.DataTree.from_dict(dict(groups))


def group(idata: Any, name: str) -> Any:
    """One group of a trace, as a Dataset."""
    found = idata[name]
    return found.to_dataset() if hasattr(found, "to_dataset") else found


def groups(idata: Any) -> dict[str, Any]:
    """Every group of a trace, as a Dataset to which variables can be added."""
    return {name: group(idata, name).copy() for name in idata}


def add_constant(idata: Any, array: Any) -> None:
    """Put a named DataArray in a trace's ``constant_data``."""
    if "constant_data" in idata:
        idata["constant_data"][array.name] = array
    elif _modern():
        idata["constant_data"] = array.to_dataset()
    else:
        idata.add_groups(constant_data=array.to_dataset())


def tail_ess(draws: np.ndarray) -> float:
    """For one quantity, shaped (chains, draws)."""
    return float(_array_statistics().ess(draws, method="tail", prob=(0.05, 0.95)))


def smoothed(log_weights: np.ndarray) -> np.ndarray:
    """Pareto-smoothed log-weights."""
    # ArviZ 1 takes log-likelihoods here, which are log-weights with the sign changed.
    with np.errstate(all="ignore"):
        logs, _ = _array_statistics().psislw(-log_weights if _modern() else log_weights)
    return np.asarray(logs)


def prepare_ties(observed: np.ndarray, draws: np.ndarray, rng: np.random.Generator) -> None:
    """Change both in place, so that LOO-PIT ranks a value at random among the draws that equal it.

    ArviZ 1 does that itself. ArviZ 0 ranks it last, so some of those draws move just above it.
    """
    if _modern() or draws.dtype.kind != "f":
        return
    beyond = 2 * max(np.abs(a[np.isfinite(a)]).max(initial=1) for a in (observed, draws))
    for array in (observed, draws):
        array[array == np.inf] = beyond
    moved = (draws == observed) & (rng.random(draws.shape) > rng.random(observed.shape))
    draws[moved] = np.nextafter(draws[moved], np.inf)


def _loo_fields() -> dict[str, str]:
    if _modern():
        return {"elpd": "elpd", "p": "p", "pointwise": "elpd_i"}
    return {"elpd": "elpd_loo", "p": "p_loo", "pointwise": "loo_i"}


def loo(log_likelihood: np.ndarray, efficiency: float) -> Any:
    """PSIS-LOO of an array (chains, draws, rows). The caller reports high Pareto k, by row."""
    import xarray

    terms = xarray.Dataset({"y": (("chain", "draw", "y_dim_0"), log_likelihood)})
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "Estimated shape parameter of Pareto")
        warnings.filterwarnings("ignore", "The point-?wise LOO is the same")
        return _arviz().loo(
            inference_data({"log_likelihood": terms}), pointwise=True, reff=efficiency
        )


def loo_field(result: Any, name: str) -> Any:
    """``elpd``, ``se``, ``p``, ``pointwise``, ``pareto_k`` or ``good_k`` of a LOO result."""
    return np.asarray(result[_loo_fields().get(name, name)])[()]


def sum_error(pointwise: np.ndarray, count: np.ndarray) -> float:
    """The standard error of a sum of LOO terms with counts, by this ArviZ's convention."""
    n = count.sum()
    squares = (pointwise - pointwise @ count / n) ** 2 @ count
    return float(np.sqrt(squares * n / max(n - _modern(), 1)))


def refill_loo(result: Any, pointwise: np.ndarray, k: np.ndarray, p: float) -> Any:
    """Make a LOO result describe these rows in place of its own."""
    import xarray

    def along_rows(values: np.ndarray, name: str) -> Any:
        return xarray.DataArray(values, {"y_dim_0": np.arange(len(values))}, ["y_dim_0"], name)

    fields = _loo_fields()
    changes = {
        fields["elpd"]: float(pointwise.sum()),
        "se": sum_error(pointwise, np.ones(len(pointwise))),
        fields["p"]: p,
        "n_data_points": len(pointwise),
        "warning": bool(np.any(k > result["good_k"])),
        fields["pointwise"]: along_rows(pointwise, fields["pointwise"]),
        "pareto_k": along_rows(k, "pareto_k"),
    }
    if not _modern():
        merged = {**dict(result.items()), **changes}
        return type(result)(data=list(merged.values()), index=list(merged))
    for name, value in {**changes, "log_weights": None}.items():
        result[name] = value
    return result


def stacking_weights(results: Mapping[str, Any]) -> dict[str, float]:
    if len(results) == 1:
        return dict.fromkeys(results, 1.0)
    options = {"round_to": "none"} if _modern() else {}
    with warnings.catch_warnings():
        # The ranking gives each difference with its standard error, which says the same.
        warnings.filterwarnings("ignore", "All models have nearly|Difference in performance")
        warnings.filterwarnings("ignore", category=DeprecationWarning, module="arviz")
        weights = _arviz().compare(dict(results), method="stacking", **options)["weight"]
    # The optimiser's last digits are noise, which varies with the number of BLAS threads.
    weights = weights.astype(float).clip(lower=0).round(6)
    return (weights / weights.sum()).to_dict()
