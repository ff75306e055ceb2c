"""What programs can rely on: names, arguments, flags, table columns and JSON keys.

At a release, ``python tests/release/surface.py FOLDER`` records them, with a saved fit, saved
analyses and run folders, in a new folder beside this file.
"""

import contextlib
import inspect
import io
import json
import re
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import zbayes as zb
from zbayes.cli import main

# These are made by functions, so their constructors are no part of the promise.
_MADE_FOR_USERS = {"Analysis", "Distribution", "Estimate", "Fit", "ModelResult"}
GAUGES = {
    name: np.round(zb.family("gamma")(alpha=4, beta=0.1).rvs(25, seed), 1)
    for seed, name in enumerate(["north", "south"])
}
STUDY = {"family": "ep", "params": {"lam": 2, "beta": 1}, "sizes": [20, 30], "replicates": 10}
_DAYS = pd.date_range("1991-01-01", "2002-12-31")
DAILY = pd.Series(np.round(zb.family("gamma")(alpha=0.3, beta=0.1).rvs(len(_DAYS), 1), 1), _DAYS)
FIELD = zb.Data([40, 95, 180, 310, 400], [1, 1, 1, 1, 0], count=[1, 1, 1, 1, 96])
DATED = {"north": DAILY, "south": 2 * DAILY}
ANALYSES = {
    "storms": (DAILY, {"tail": "rainfall"}),
    "lifetimes": (FIELD, {"families": ["exponential", "weibull"], "forecast": [100]}),
    "stacked": (GAUGES["north"], {"families": ["gamma"], "weights": "stacking", "per_year": 2}),
}


def _arguments(function):
    """Each argument as [name, kind, default]."""
    return [
        [name, one.kind.name, "required" if one.default is one.empty else repr(one.default)]
        for name, one in inspect.signature(function).parameters.items()
        if name not in ("self", "cls")
    ]


def _public(thing):
    return [name for name in dir(thing) if not name.startswith("_")]


def signatures():
    things = {name: getattr(zb, name) for name in zb.__all__}
    for module in ("plot", "datasets"):
        things |= {f"{module}.{n}": getattr(things[module], n) for n in things[module].__all__}
    for name, thing in list(things.items()):
        if name in _MADE_FOR_USERS | {"Data", "Storms"}:
            things |= {f"{name}.{member}": getattr(thing, member) for member in _public(thing)}
        elif hasattr(thing, "rv_op"):
            things[f"{name}.dist"] = thing.dist
    return {
        name: _arguments(thing)
        if callable(thing) and name not in _MADE_FOR_USERS | {"FitWarning"}
        else []
        for name, thing in things.items()
    }


def _printed(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as text:
        main(arguments)
    return text.getvalue()


def _keys(value):
    if isinstance(value, pd.DataFrame):
        return [*filter(None, value.index.names), *value.columns]
    if isinstance(value, list):
        return _keys(value[0]) if value and isinstance(value[0], dict) else []
    return list(value.keys())


def listings():
    """Lists that may grow, and may not shrink."""
    rain, two = zb.datasets.load("sao_carlos_rain"), ["eep", "gamma"]
    est, fit = zb.estimate(rain, "eep"), zb.fit(rain, "eep", draws=200, seed=1)
    analysis = zb.analyze(rain, families=two, seed=1)
    printed = json.loads(_printed("analyze", "--dataset", "aircraft_censored", "--json"))
    storms = zb.analyze(DAILY, seed=1)
    fleet = zb.analyze(FIELD, families=["weibull"], times=[50], forecast=[100], seed=1)
    tables = {
        "data.to_frame": rain.to_frame(),
        "est.modes": est.modes,
        "est.profile": est.profile(),
        "est.lr_test": est.lr_test(),
        "fit.check": fit.check(),
        "fit.diagnostics": fit.diagnostics,
        "fit.priors": fit.priors,
        "fit.sensitivity": fit.sensitivity(),
        "fit.exceedance": fit.exceedance(100, [1, 2]),
        "fit.remaining_life": fit.remaining_life(10),
        "analysis.to_dict": analysis.to_dict(),
        "compare estimates": zb.compare([est], resamples=0),
        "compare fits": zb.compare([fit]),
        "compare_methods": zb.compare_methods(rain, "ep", methods=["mle"]),
        "estimate_many": zb.estimate_many(GAUGES, "gamma"),
        "analyze_many": zb.analyze_many(GAUGES, families=two, seed=1),
        "simulate": zb.simulate(**STUDY, seed=1),
        "backtest": zb.backtest(GAUGES, 15, repeats=1, families=["gumbel"], seed=1),
        "depth_duration": zb.depth_duration(DAILY, ["1D", "2D"], families=["gumbel"], seed=1),
        "analysis.ranking": analysis.ranking,
        "analysis.thresholds": storms.thresholds,
        "analysis.lifetimes": fleet.lifetimes,
        "analysis.forecast": fleet.forecast(100),
        "json": printed,
        **{f"json.{key}": rows for key, rows in printed.items() if isinstance(rows, list)},
    }
    results = {"est": est, "fit": fit, "analysis": analysis}
    for name, result in results.items():
        tables[f"{name}.return_level"] = result.return_level(10)
        tables[f"{name}.quantile"] = result.quantile(0.5)
        tables[f"{name}.survival"] = result.survival(10)
    for name in ("est", "fit"):
        tables[f"{name}.summary"] = results[name].summary()
        tables[f"{name}.hazard"] = results[name].hazard(10)
    return {
        **{name: _keys(table) for name, table in tables.items()},
        **{name: _public(one) for name, one in {**results, "data": rain, "dist": est.dist}.items()},
        "storms": _public(storms.data),
        "options": _public(fit.options),
        **{f"family {key}": list(zb.family(key).parameters) for key in zb.family_keys()},
        "flags": sorted(set(re.findall(r"--[a-z-]+", _printed("analyze", "--help")))),
    }


def facts_of(analysis):
    """What a saved analysis must still say."""
    tables = [analysis.return_levels, *analysis.lifetimes.values()]
    words = ["weights", "findings", "warnings", "notes", "are_lifetimes", "shows_levels", "rule"]
    return {
        "numbers": [number for table in tables for number in table.to_numpy().ravel().tolist()],
        "priors": {key: fit.priors for key, fit in analysis.fits.items()},
        **{name: getattr(analysis, name) for name in words},
    }


def record(folder):
    folder.mkdir()
    surface = {"signatures": signatures(), "listings": listings()}
    lines = [
        f'"{part}": {{\n'
        + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in found.items())
        for part, found in surface.items()
    ]
    (folder / "surface.json").write_text("{" + "\n},\n".join(lines) + "\n}}\n")
    fit = zb.fit(FIELD, "weibull", draws=50, chains=2, seed=1)
    fit.save(folder / "fit.nc")
    facts = {"priors": fit.priors, "b10": fit.quantile(0.1).iloc[0].to_dict()}
    (folder / "fit.json").write_text(json.dumps(facts, indent=1) + "\n")
    for name, (data, options) in ANALYSES.items():
        analysis = zb.analyze(data, **options, seed=1)
        analysis.save(folder / f"analysis-{name}.nc")
        (folder / f"analysis-{name}.json").write_text(json.dumps(facts_of(analysis)) + "\n")
    zb.analyze_many(GAUGES, seed=1, out=folder / "analyses")
    zb.analyze_many(DATED, tail="rainfall", seed=1, out=folder / "dated")
    zb.simulate(**STUDY, seed=1, out=folder / "study").to_csv(folder / "study.csv", index=False)


if __name__ == "__main__":
    warnings.simplefilter("ignore", zb.FitWarning)
    record(Path(sys.argv[1]))
