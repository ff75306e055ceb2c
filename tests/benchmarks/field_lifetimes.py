"""Do the intervals hold when few units have failed?"""

import itertools
import warnings

import joblib
import numpy as np
import pandas as pd
from harness import Row
from scipy import stats
from unseen_years import RECORDS

import zbayes as zb

SHAPES, FAILURES, UNITS = (0.3, 1, 2, 5), (3, 10, 30), (20, 1000, 1_000_000)


def field_data(truth, units, end, rng):
    """All units run until `end`. A test with under two failures is run again."""
    while (failures := rng.binomial(units, truth.cdf(end))) < 2:
        pass
    times = truth.ppf(rng.random(failures) * truth.cdf(end))
    return zb.Data([*times, end], [1] * failures + [0], count=[1] * failures + [units - failures])


def _held(row, truth):
    return bool(row["lower"] <= truth <= row["upper"])


def _one_weibull(shape, failures, units, index):
    rng, truth = (
        np.random.default_rng([int(10 * shape), failures, units, index]),
        stats.weibull_min(shape, scale=1e4),
    )
    end = truth.ppf(failures / units)
    with warnings.catch_warnings(action="ignore", category=zb.FitWarning):
        fit = zb.fit(field_data(truth, units, end, rng), "weibull", draws=400, seed=rng)
    held = (
        _held(fit.summary().loc["alpha"], shape),
        _held(fit.failing(end).iloc[0], failures / units),
    )
    return shape, failures, units, *held


def few_failures(quick):
    designs = [d for d in itertools.product(SHAPES, FAILURES, UNITS) if d[1] < d[2]]
    tasks = itertools.product(designs, range(1 if quick else 100))
    found = joblib.Parallel(-1)(joblib.delayed(_one_weibull)(*d, index) for d, index in tasks)
    table = pd.DataFrame(found, columns=["shape", "failures", "units", "of shape", "of share"])
    for column in ("shape", "failures", "units"):
        for value, own in table.groupby(column):
            shares = own[["of shape", "of share"]].mean()
            yield Row(
                f"{column} = {value:,}, {len(own):,} samples",
                "shape {:.1%}, share failed {:.1%}".format(*shares),
                target="90 to 98%",
                met=bool(shares.between(0.9, 0.98).all()),
            )
    cells = table.groupby(["shape", "failures", "units"]).mean()
    low, high = cells.min(axis=None), cells.max(axis=None)
    yield Row(f"each of the {len(cells)} designs alone", f"{low:.0%} to {high:.0%}")


def _widening(name, samples, table):
    """Of the intervals in the table, over those of the candidates with one mode of failure."""
    with warnings.catch_warnings(action="ignore", category=zb.FitWarning):
        tried = zb.analyze(samples[0], seed=1).weights
    one_mode = [key for key in tried if key not in ("biweibull", "weibull+cure")]
    plain = zb.analyze_many(samples, lives=[0.5, 0.9], families=one_mode, seed=1)
    life = table["probability"].to_numpy()
    ours, theirs = (pd.Series(np.array(t["upper"] - t["lower"])) for t in (table, plain))
    of_medians = ours.groupby(life).median() / theirs.groupby(life).median() - 1
    paired = (ours / theirs).groupby(life).median() - 1
    return Row(
        f"{name}: widening by two modes and a defective share",
        "B50 {:.0%}, B90 {:.0%}; sample by sample, {:.0%} and {:.0%}".format(*of_medians, *paired),
        target="at most 15%",
        met=bool(max(*of_medians, *paired) <= 0.15),
    )


def beyond_follow_up(quick):
    truths = {
        "Weibull, shape 0.7": stats.weibull_min(0.7),
        "Weibull, shape 1.5": stats.weibull_min(1.5),
        "Weibull, shape 3": stats.weibull_min(3),
        "lognormal": stats.lognorm(1),
        "log-logistic": stats.fisk(2),
    }
    count = 2 if quick else 80
    for number, (name, truth) in enumerate(truths.items()):
        rng = np.random.default_rng([3, number])
        samples = {i: field_data(truth, 100, truth.ppf(0.1), rng) for i in range(count)}
        table = zb.analyze_many(samples, lives=[0.5, 0.9], seed=1)
        true = truth.ppf(table["probability"])
        held = (
            ((table["lower"] <= true) & (true <= table["upper"]))
            .groupby(table["probability"])
            .mean()
        )
        yield Row(
            f"{name}, {count} samples",
            "B50 {:.0%}, B90 {:.0%}".format(*held),
            target="at least 90%",
            met=bool(held.min() >= 0.9),
        )
        if truth.dist.name == "weibull_min":
            yield _widening(name, samples, table)


def forecasts(quick):
    path = RECORDS.parent / "lifetimes" / "run_to_failure.csv"
    if not path.exists():
        yield f"Skipped: there is no file {path.name}."
        return
    samples = {name: zb.Data(s["time"], s["event"]) for name, s in pd.read_csv(path).groupby("set")}
    names = sorted(samples)[: 4 if quick else None]
    parts = {"all": names, "the half that was held back": names[1::2]}
    for title, chosen in parts.items():
        table = zb.backtest({name: samples[name] for name in chosen}, kind="lifetimes", seed=1)
        ours, peers = table.loc["analyze"], table.drop("analyze")
        targets = {
            "score": ("{:.0f}", "at most 85", ours["score"] <= 85),
            "held": ("{:.0%}", "92 to 98%", 0.92 <= ours["held"] <= 0.98),
        }
        for column, (style, target, met) in targets.items():
            yield Row(
                f"{column}: {title}, {ours['forecasts']:.0f} forecasts",
                f"{style} ± {style}".format(ours[column], ours[f"{column}_se"]),
                ", ".join(f"{name}: {style.format(v)}" for name, v in peers[column].items()),
                **({"target": target, "met": bool(met)} if chosen is names else {}),
            )
