"""Opening a saved fit, analysis or region."""

from __future__ import annotations

from typing import Any

import pandas as pd

from zbayes._types import FilePath
from zbayes.bayes import storage
from zbayes.bayes.fit import Fit
from zbayes.bayes.posterior import Posterior
from zbayes.data.packing import from_record
from zbayes.likelihood.decision import Decision
from zbayes.workflows.analysis.result import Account, Analysis
from zbayes.workflows.causes.result import Causes
from zbayes.workflows.legacy import formats
from zbayes.workflows.region.region import Region
from zbayes.workflows.settings import Settings
from zbayes.workflows.weighing.weigh import Verdict, Weighed


def _fit(path: FilePath, header: dict[str, Any]) -> Fit:
    posterior = storage.restore(path, header)
    if "decision" in header:
        return Fit(posterior, Decision.from_json(header["decision"]))
    return Fit(posterior, formats.decision_of_fit(posterior))


def _posteriors(path: FilePath, header: dict[str, Any]) -> dict[str, Posterior]:
    return {key: storage.restore(path, own, key) for key, own in header["fits"].items()}


def _causes(posteriors: dict[str, Posterior], header: dict[str, Any]) -> Causes:
    causes: dict[str, Fit | Analysis] = {}
    for own in header["causes"]:
        parts = {key: posteriors[group] for key, group in own["groups"].items()}
        if "verdict" in own:
            causes[own["cause"]] = _analysis(parts, own)
        else:
            (posterior,) = parts.values()
            causes[own["cause"]] = Fit(posterior, Decision.from_json(own["decision"]))
    return Causes(from_record(header["unit"]), causes, Settings.from_json(header["settings"]))


def _analysis(posteriors: dict[str, Posterior], header: dict[str, Any]) -> Analysis:
    settings = Settings.from_json(header["settings"])
    if "decision" in header:
        decision = Decision.from_json(header["decision"])
    else:
        data = next(iter(posteriors.values())).problem.given
        decision = formats.decision_of_analysis(data, settings)
    thresholds = header["thresholds"] and pd.DataFrame(header["thresholds"])
    account = Account(header["findings"], header["warnings"], header["notes"], thresholds)
    weighed = Weighed(posteriors, Verdict(**header["verdict"]))
    return Analysis(weighed, decision, settings, header["seed"], lambda _: account)


def load(path: FilePath) -> Fit | Analysis | Causes | Region:
    """Restore what the ``save`` of a result or a region wrote, under either PyMC version.

    No code from the file is run: it holds numbers and text, and its formulas may call only the
    functions that `fit` allows. A family of your own must have been defined first. The result's
    doubts are in its ``warnings``.

    Examples
    --------
    >>> import zbayes as zb
    >>> lives = zb.datasets.load("aircraft_censored")
    >>> fit = zb.fit(lives, "eep", seed=1)
    >>> fit.save("aircraft.nc")
    >>> zb.load("aircraft.nc").params == fit.params
    True
    """
    with storage.opened(path) as saved:
        if "region" in saved:
            return Region.from_json(saved["region"])
        header = formats.upgraded(saved)
        if "fits" not in header:
            return _fit(path, header)
        return (_causes if "causes" in header else _analysis)(_posteriors(path, header), header)


def load_region(path: FilePath) -> Region:
    found = load(path)
    if not isinstance(found, Region):
        raise ValueError(f"{str(path)!r} holds a result, and no region. Give one from Region.save.")
    return found
