"""What is made of a river's days and of rain's durations, scored on unseen years."""

import zlib

import numpy as np
import pandas as pd
from harness import Row
from scipy import stats
from unseen_years import RECORDS, reported_half, scored

import zbayes as zb
from zbayes.workflows.studies.textbook import textbook

REFERENCE, TEXTBOOK = "gev_lmoments", textbook(lower_tail=False, has_negatives=False)

LEVELS = ["estimate", "lower", "upper", "predictive"]


def rivers(quick):
    if not RECORDS.exists():
        yield f"Skipped: there is no folder {RECORDS.name}."
        return
    days = dict(list(reported_half("flow_daily.csv.gz", "date").items())[: 3 if quick else None])
    maxima = {station: zb.Data(series).maxima() for station, series in days.items()}
    ranked = sorted(days, key=lambda station: -stats.variation(maxima[station].values))
    options = {"years": 20, "repeats": 1 if quick else 3, "seed": 1}
    for title, stations in (("all", ranked), ("the most variable third", ranked[: len(days) // 3])):
        ours, peer = (
            zb.backtest({key: given[key] for key in stations}, **options).loc["analyze"]
            for given in (days, maxima)
        )
        yield Row(
            f"{title}: {ours['records']:.0f} rivers, {ours['splits']:.0f} splits",
            scored(ours),
            f"from annual maxima: {scored(peer)}",
            target="at most the peer's",
            met=bool(ours["score"] <= peer["score"]),
        )


def low_flows(quick):
    if not RECORDS.exists():
        yield f"Skipped: there is no folder {RECORDS.name}."
        return
    days = dict(list(reported_half("flow_daily.csv.gz", "date").items())[: 3 if quick else None])
    lows = {
        station: zb.Data(series).minima(4, duration="7D", statistic="mean")
        for station, series in days.items()
    }
    table = zb.backtest(lows, 20, [10, 50], 1 if quick else 8, kind="minima", seed=1)
    for period, rows in table.groupby("period"):
        ours, weibull = rows.loc["analyze"], rows.loc["weibull_lmoments"]
        others = rows.loc[["weibull2_lmoments", "log_pearson3"], "score"]
        yield Row(
            f"{period}-year low: {ours['records']:.0f} rivers, {ours['splits']:.0f} splits",
            scored(ours),
            "Weibull 1, exceeded {:.2f}; with two parameters {:.3f}; log-Pearson III {:.3f}".format(
                weibull["exceeded"], *others
            ),
            target="at most 1",
            met=bool(ours["score"] <= 1),
        )


def _is_consistent(table):
    by_period = table.groupby("period")
    return bool(
        by_period[LEVELS].diff().min().min() >= 0 and by_period["intensity"].diff().max() <= 1e-9
    )


def _split(station, maxima, years):
    """Each method's loss and exceedances at the 100-year level, as means over the durations."""
    rng = np.random.default_rng([1, zlib.crc32(station.encode())])
    order = rng.permutation(len(maxima))
    seen, unseen = maxima.iloc[np.sort(order[:years])], maxima.iloc[order[years:]]
    seen = seen.loc[:, seen.count() >= 5]
    tables = {
        name: zb.depth_duration(seen, periods=[100], share_tail=share, seed=1)
        for name, share in (("shared", True), ("apart", False))
    }
    levels = {name: table["predictive"].to_numpy() for name, table in tables.items()}
    levels[REFERENCE] = [
        TEXTBOOK[REFERENCE](seen[hours].dropna().to_numpy(), np.array([100.0])).item()
        for hours in seen
    ]
    found = {"consistent": all(map(_is_consistent, tables.values()))}
    for name, level in levels.items():
        miss = (unseen[seen.columns] - level) / maxima[seen.columns].median()
        found[name] = (miss * (0.99 - (miss < 0))).mean().mean()
        found[f"{name} exceeded"] = 100 * ((miss > 0).sum() / miss.count()).mean()
    return found


def _ratio(top, bottom):
    """Of two sums over stations, with its standard error."""
    ratio = top.sum() / bottom.sum()
    return f"{ratio:.3f} ± {(top - ratio * bottom).sem() / bottom.mean():.3f}"


def durations(quick):
    if not RECORDS.exists():
        yield f"Skipped: there is no folder {RECORDS.name}."
        return
    rows = pd.read_csv(RECORDS / "rain_durations_canada.csv.gz")
    gauges = {
        station: own.pivot(index="year", columns="hours", values="value")
        for station, own in list(rows.groupby("station"))[1::2][: 2 if quick else None]
    }
    for years in (15,) if quick else (15, 30):
        means = pd.DataFrame(_split(station, maxima, years) for station, maxima in gauges.items())
        shared, apart = (
            f"{_ratio(means[name], means[REFERENCE])}, "
            f"exceeded {means[f'{name} exceeded'].mean():.2f}"
            for name in ("shared", "apart")
        )
        yield Row(
            f"{years} years: {len(means)} gauges, one split each",
            shared,
            f"tails apart: {apart}",
            target="at most the peer's",
            met=bool(means["shared"].sum() <= means["apart"].sum()),
        )
        yield Row("its loss over the peer's", _ratio(means["shared"], means["apart"]))
        held = means["consistent"]
        yield Row("consistent tables", f"{held.mean():.0%}", target="all", met=bool(held.all()))


def duration_intervals(quick):
    hours = np.array([0.25, 1, 6, 24])
    correlation = np.exp(-0.2 * np.abs(np.subtract.outer(np.log(hours), np.log(hours))))
    rng, held = np.random.default_rng(1), []
    for seed in range(2 if quick else 60):
        truth = stats.genextreme(-rng.normal(0.1, 0.1) - rng.normal(0, 0.04, 4), 20, 6)
        depths = truth.ppf(stats.norm.cdf(rng.multivariate_normal(np.zeros(4), correlation, 25)))
        maxima = pd.DataFrame(depths * hours**0.4, columns=pd.Index(hours, name="hours"))
        table = zb.depth_duration(maxima, periods=[100], seed=seed)
        level = truth.isf(0.01) * hours**0.4
        held.append(((table["lower"] <= level) & (level <= table["upper"])).mean())
    share = np.mean(held)
    yield Row(
        f"95% intervals that hold the 100-year depth, in {len(held)} tables",
        f"{share:.1%} ± {stats.sem(held):.1%}",
        target="93 to 97%",
        met=bool(0.93 <= share <= 0.97),
    )
