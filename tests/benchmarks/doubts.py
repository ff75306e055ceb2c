"""How often a planted fault is named, and how often a sound record is doubted."""

from functools import partial

import numpy as np
import pandas as pd
from harness import Row
from unseen_years import RECORDS, reported_half

import zbayes as zb
from zbayes.workflows.analysis.analyze import analysis_settings, run_analysis
from zbayes.workflows.planning.plan import plan_analysis
from zbayes.workflows.weighing.extent import Extent

LIFETIMES = RECORDS.parent / "lifetimes"
ONE_MODE = ["weibull", "lognormal"]


def _doubts(data, extent=Extent.BRIEF, **options):
    data = data if isinstance(data, zb.Data) else zb.Data(data)
    return run_analysis(data, analysis_settings(options), 1, extent).warnings


def _before_the_fit(data):
    data = data if isinstance(data, zb.Data) else zb.Data(data)
    plan = plan_analysis(data, analysis_settings({}), storms=True)
    return [*plan.record_doubts, *plan.decision.period_doubts]


def _code(days, rng):
    days = days.copy()
    codes = [999.9, 9999, 25399.75, 6666, 2539.7]
    days.iloc[rng.choice(len(days), rng.integers(2, 30))] = rng.choice(codes)
    return _before_the_fit(days)


def _running_total(days, rng):
    resets = [days.index.year, days.index.year * 12 + days.index.month][rng.integers(2)]
    return _before_the_fit(days.groupby(resets).cumsum())


def _lost_dates(days, rng):
    return _before_the_fit(days.to_numpy()[: rng.integers(400, 4000)])


def _lost_record(days, rng):
    peak = days.idxmax()
    apart = (days.index.year == peak.year) & (abs(days.index - peak).days > rng.integers(10, 90))
    return _before_the_fit(zb.Data(days[~apart]).maxima())


def _unless_found(data, candidate, families):
    """The doubts; or None where the candidate that made the data leads, and so none is due."""
    result = run_analysis(data, analysis_settings({"families": families}), 1, True)
    return None if result.family == candidate else result.warnings


def _stopped(_, rng, families=None):
    weak = rng.random(3000) < rng.uniform(0.01, 0.03)
    lives = np.where(weak, 30 * rng.weibull(rng.uniform(0.5, 1.5), 3000), np.inf)
    data = zb.Data(
        [*lives[lives < 1400], 1400],
        [*np.ones(np.sum(lives < 1400)), 0],
        count=[*np.ones(np.sum(lives < 1400)), np.sum(lives >= 1400)],
    )
    return _unless_found(data, "weibull+cure", families)


def _wear_out(_, rng, families=None):
    early, worn = 3e4 * rng.weibull(0.4, 300), 480 * rng.weibull(rng.uniform(5, 9), 300)
    lives = np.minimum(early, worn)
    return _unless_found(zb.Data(np.minimum(lives, 420), lives < 420), "biweibull", families)


def _broken_law(_, rng):
    stress = np.repeat([100, 125, 160, 220, 360], 10)
    logs = 30 - 4.5 * np.log(stress) - 3 * (stress == 360) + rng.normal(0, 1, 50)
    data, law = zb.Data(np.exp(logs), covariates={"stress": stress}), {"median": "~ log(stress)"}
    options = {"formulas": law, "at": {"stress": [100]}, "kind": "lifetimes"}
    return _doubts(data, families=ONE_MODE, **options)


# Each has the records that it is planted in, and the words that name it.
FAULTS = {
    "a code for a missing value": (_code, "rain", "code for a missing value"),
    "a running total": (_running_total, "rain", "cumulative"),
    "days without their dates": (_lost_dates, "flow", "no annual series"),
    "the record in an incomplete year": (_lost_record, "rain", "dropped with its incomplete year"),
    "failures that stop": (_stopped, "rain", "all but stopped"),
    "early failures, then wear-out": (_wear_out, "rain", "followed by wear-out"),
    "failures that stop, with two families named": (
        partial(_stopped, families=ONE_MODE),
        "rain",
        "all but stopped",
    ),
    "wear-out, with two families named": (
        partial(_wear_out, families=ONE_MODE),
        "rain",
        "followed by wear-out",
    ),
    "a top stress that breaks the law": (_broken_law, "rain", "does not fit stress"),
}


def _table(name):
    return pd.read_csv(LIFETIMES / f"{name}.csv")


def _censored():
    """Most units are still running, or failed by another cause."""
    for name in ("bearingcage", "fan", "electronics", "lfp1370"):
        rows = _table(name)
        data = zb.Data(rows.iloc[:, 0], rows["event"].isin([1, "Fail"]), count=rows["count"])
        yield data, {}
    rows = _table("deviceg")
    for cause in rows["cause"].dropna().unique():
        yield zb.Data(rows["time"], rows["cause"] == cause, count=rows["count"]), {}


def _rounded():
    """Each value is known only to a bin, or to the time between inspections."""
    tubes = _table("heatexchanger").astype({"lower": float, "upper": float})
    tubes.loc[tubes["event"] == "Left", "lower"] = 0
    tubes.loc[~tubes["event"].isin(["Left", "Interval"]), "upper"] = np.inf
    for rows in (_table("alloyc"), _table("turbine"), tubes):
        rows = rows[rows["count"] > 0]
        yield zb.Data(rows["lower"], upper=rows["upper"], count=rows["count"]), {}


def _accelerated():
    """Each by its published law, and asked about a stress that was tested."""
    film = _table("mylarpoly")
    laws = [
        (_table("devicea"), "celsius", "~ I(11605 / (celsius + 273.15))"),
        (_table("superalloy"), "pstress", "~ log(pstress) + I(log(pstress) ** 2)"),
        (film[film["ratio"] < film["ratio"].max()], "ratio", "~ log(ratio)"),
    ]
    for rows, stress, law in laws:
        data = zb.Data(
            rows.iloc[:, 0], rows.get("event"), count=rows.get("count"), covariates=rows[[stress]]
        )
        yield data, {"formulas": {"median": law}, "at": {stress: [rows[stress].min()]}}


def _sound_records(daily, most):
    """Real records with nothing planted: by set, each with the options of its analysis."""
    annual = ["rain_maxima_us_cities", "flood_peaks_us_northwest", "flood_peaks_us_plains"]
    for name in [*annual, "temperature_maxima_us", "surge_maxima_us"]:
        records = list(reported_half(f"{name}.csv").values())[:most]
        yield name, [(zb.Data(one, time=one.index), {}) for one in records]
    for name, records in daily.items():
        yield f"{name}_daily", [(one, {"extent": Extent.FULL}) for one in records[: most // 2]]
    samples = pd.read_csv(LIFETIMES / "run_to_failure.csv").groupby("set")
    lives = [zb.Data(one["time"], one["event"]) for _, one in samples][:most]
    yield "run_to_failure", [(one, {"kind": "lifetimes"}) for one in lives]
    field = {"censored": _censored, "rounded": _rounded, "accelerated": _accelerated}
    for name, source in field.items():
        records = [(data, {"kind": "lifetimes", **how}) for data, how in source()]
        yield f"{name}_lifetimes", records[:most]


def doubts(quick):
    if not RECORDS.exists():
        yield f"Skipped: there is no folder {RECORDS.name}."
        return
    daily = {k: list(reported_half(f"{k}_daily.csv.gz", "date").values()) for k in ("rain", "flow")}
    count, named = 2 if quick else 10, []
    for title, (plant, source, words) in FAULTS.items():
        records, rng = daily[source], np.random.default_rng(1)
        said = (plant(records[i % len(records)][-7300:], rng) for i in range(count))
        named += (found := [one is None or words in " ".join(one) for one in said])
        yield Row(f"planted: {title}", f"{sum(found)} of {count} named")
    share = np.mean(named)
    yield Row("all planted faults", f"{share:.0%}", target="at least 90%", met=bool(share >= 0.9))
    doubted = []
    for name, records in _sound_records(daily, 2 if quick else 16):
        said = [
            [d for d in _doubts(data, **how) if "has a trend" not in d] for data, how in records
        ]
        doubted += (found := list(map(bool, said)))
        yield Row(f"sound: {name.replace('_', ' ')}", f"{sum(found)} of {len(found)} doubted")
    share = np.mean(doubted)
    yield Row("all sound records", f"{share:.1%}", target="at most 10%", met=bool(share <= 0.1))
