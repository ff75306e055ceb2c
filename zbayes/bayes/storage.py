"""Posteriors as one netCDF file. Nothing in it is code.

The root attributes are ``zbayes_format`` and ``zbayes``, a JSON header. A fit has ArviZ's groups,
with its rows and covariates in ``constant_data``. An analysis has those groups under each
family's key, and its header holds theirs under ``fits``. A region is a header alone.
"""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from zbayes._advice import as_record, from_record
from zbayes._messages import warn
from zbayes._types import FilePath
from zbayes._version import __version__
from zbayes.bayes.model.bayesian_model import BayesianModel
from zbayes.bayes.model.scalar_prior import GraphPrior, from_json
from zbayes.bayes.posterior import Posterior
from zbayes.bayes.trace import Trace
from zbayes.data.packing import pack, plain, unpack
from zbayes.data.writing import replacing
from zbayes.families.registry import FAMILIES, own_families
from zbayes.likelihood.decision import Decision
from zbayes.likelihood.formula import Unchecked
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.problem import Problem

FORMAT_VERSION = 3
_ENGINE: Any = "h5netcdf"
# The log-likelihood follows from the rest, so a large one is not worth its space.
_MOST_LOGLIK_CELLS = 50_000_000


def _fingerprint(posterior: Posterior) -> list[float] | None:
    """A few rows' log-likelihoods at a few draws, if the family's formulas are a user's."""
    problem = posterior.problem
    if problem.family not in own_families():
        return None
    terms = problem.distinct_loglik({name: value[:3] for name, value in posterior.flat.items()})
    rows = np.linspace(0, problem.data.n - 1, 5).astype(np.int64)
    places = np.searchsorted(np.cumsum(problem.data.count), rows, side="right")
    return terms[:, problem.distinct[1][places]].ravel().tolist()


def _check_formulas(posterior: Posterior, saved: Any) -> None:
    now = _fingerprint(posterior)
    if saved is not None and not (now and np.allclose(now, saved, rtol=1e-6, atol=1e-6)):
        raise ValueError(
            f"The family {posterior.problem.family.key!r} that is defined now gives other "
            "log-densities than the one that this file was fitted with. Define it as it was then."
        )


def _saved_terms(path: FilePath, under: str) -> np.ndarray | None:
    """The same numbers from ArviZ's group, for a file that does not hold them apart."""
    import xarray

    try:
        with xarray.open_dataset(path, group=f"{under}/log_likelihood", engine=_ENGINE) as dataset:
            terms = dataset["y"][0, :3].to_numpy()
    except (OSError, KeyError):
        return None
    return terms[:, np.linspace(0, terms.shape[1] - 1, 5).astype(np.int64)].ravel()


def _contents(posterior: Posterior, log_likelihood: bool) -> tuple[dict[str, Any], dict[str, Any]]:
    """The header and the groups."""
    import xarray

    problem, trace = posterior.problem, posterior.trace
    groups, (arrays, about) = trace.groups(problem, log_likelihood), pack(problem.given)
    groups["constant_data"] = xarray.Dataset({k: ("data_row", v) for k, v in arrays.items()})
    header = {
        "model": {"family": problem.family.key, **dataclasses.asdict(problem.options)},
        "anchor_share": problem.model.anchor_share,
        "formulas_checked": not any(
            isinstance(text, Unchecked) for text in problem.options.formulas.values()
        ),
        "parameters": list(problem.family.parameters),
        "log_densities": _fingerprint(posterior),
        "data": about,
        "priors": {name: prior.to_json() for name, prior in posterior.bayesian.priors.items()},
        "trace": {
            "sampler": trace.sampler,
            "options": trace.options,
            "diagnostics": trace.diagnostics,
            "log_evidence": trace.log_evidence,
        },
        "notes": posterior.notes,
        "warnings": posterior.doubts,
    }
    return header, groups


def _write(path: FilePath, header: Mapping[str, Any], groups: Mapping[str, Any]) -> None:
    import xarray

    target, text = (
        Path(path),
        json.dumps(as_record({"written_by": __version__, **header}), default=plain),
    )
    if target.is_dir() or not target.parent.is_dir():
        raise ValueError(f"Cannot save to {str(target)!r}: give a file in a folder that exists.")
    with replacing(target) as partial:
        root = xarray.Dataset(attrs={"zbayes_format": FORMAT_VERSION, "zbayes": text})
        root.to_netcdf(partial, engine=_ENGINE)
        for name, dataset in groups.items():
            encoding = {variable: {"zlib": True} for variable in dataset.data_vars}
            dataset.to_netcdf(partial, mode="a", group=name, engine=_ENGINE, encoding=encoding)


def save_header(header: Mapping[str, Any], path: FilePath) -> None:
    """Write what has no draws."""
    _write(path, header, {})


def save_fit(posterior: Posterior, decision: Decision, path: FilePath) -> None:
    small = posterior.size * posterior.problem.data.n <= _MOST_LOGLIK_CELLS
    header, groups = _contents(posterior, log_likelihood=small)
    _write(path, {**header, "decision": decision.to_json()}, groups)
    _warn_of_code([posterior])


def _warn_of_code(posteriors: Iterable[Posterior]) -> None:
    warn(
        *(
            f"The prior on {name} ({prior}) is code, so only its name was saved. The loaded fit "
            "has its draws and predictions, but no model or sensitivity."
            for posterior in posteriors
            for name, prior in posterior.bayesian.priors.items()
            if isinstance(prior, GraphPrior)
        )
    )


def save_fits(
    posteriors: Mapping[str, Posterior], about: Mapping[str, Any], path: FilePath
) -> None:
    """Write several posteriors, with `about` in the header."""
    headers: dict[str, Any] = {}
    groups: dict[str, Any] = {}
    for key, posterior in posteriors.items():
        headers[key], own = _contents(posterior, log_likelihood=False)
        groups |= {f"{key}/{name}": dataset for name, dataset in own.items()}
    _write(path, {**about, "fits": headers}, groups)
    _warn_of_code(posteriors.values())


@contextmanager
def opened(path: FilePath) -> Iterator[dict[str, Any]]:
    """The file's header. What goes wrong in reading by it is reported as damage."""
    import xarray

    name = repr(str(path))
    if not Path(path).is_file():
        raise ValueError(f"There is no file {name}.")
    try:
        with xarray.open_dataset(path, engine=_ENGINE) as root:
            version, header = (
                int(root.attrs["zbayes_format"]),
                json.loads(root.attrs["zbayes"], object_hook=from_record),
            )
    except (OSError, KeyError, ValueError, TypeError) as error:
        raise ValueError(f"{name} is damaged, or was not written by fit.save.") from error
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{name} has format {version}, but this zbayes reads up to {FORMAT_VERSION}. "
            "Upgrade zbayes."
        )
    try:
        yield header
    except (OSError, KeyError, TypeError, IndexError, AttributeError) as error:
        raise ValueError(f"{name} is damaged: {error!r}.") from error


def _require_family(key: str, parameters: list[str] | None) -> None:
    if key not in FAMILIES:
        raise ValueError(
            f"This file holds a fit of the family {key!r}, which has not been defined. A file "
            "holds no formulas: call zb.define_family as when the fit was made, then load again."
        )
    if parameters not in (None, list(FAMILIES[key].parameters)):
        raise ValueError(
            f"The saved {key!r} has the parameters {parameters}, but the family defined now has "
            f"{list(FAMILIES[key].parameters)}. Define it as when the fit was made."
        )


def restore(path: FilePath, header: Mapping[str, Any], under: str = "") -> Posterior:
    """The posterior with this header, which is in today's format."""
    import xarray

    def arrays(group: str) -> dict[str, np.ndarray]:
        with xarray.open_dataset(path, group=f"{under}/{group}", engine=_ENGINE) as dataset:
            return {str(name): variable.to_numpy() for name, variable in dataset.data_vars.items()}

    options = dict(header["model"])
    key = options.pop("family")
    _require_family(key, header["parameters"])
    if not header["formulas_checked"]:
        options["formulas"] = {k: Unchecked(v) for k, v in (options["formulas"] or {}).items()}
    data = unpack(arrays("constant_data"), header["data"])
    problem = Problem(data, key, ModelOptions.checked(**options), header["anchor_share"])
    priors = {name: from_json(prior) for name, prior in header["priors"].items()}
    trace = Trace(arrays("posterior"), arrays("sample_stats"), **header["trace"])
    trace.scalars(problem)
    said = list(header["notes"]), list(header["warnings"])
    posterior = Posterior(BayesianModel(problem, priors), trace, *said)
    if problem.family in own_families():
        _check_formulas(posterior, header["log_densities"] or _saved_terms(path, under))
    return posterior
