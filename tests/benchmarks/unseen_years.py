"""Return levels scored on years that the fit has not seen."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import ROOT, Row, faster, run_python
from scipy import optimize, stats

import zbayes as zb
from zbayes.bayes.model.scalar_prior import Prior

RECORDS = ROOT.parent / "shared" / "data" / "records"
RELEASE = "7c6ef1c"
# The file, its tail, the splits of each record, and the default's target.
SETS = {
    "US city rain": ("rain_maxima_us_cities.csv", "rainfall", 16, 0.95),
    "north-west floods": ("flood_peaks_us_northwest.csv", "flood", 5, 1.0),
    "near-natural flows": ("flow_maxima_us_hcdn.csv", "flood", 2, 1.0),
}


def reported_half(name, column="year"):
    """Every second station. The defaults were chosen on the others."""
    table = pd.read_csv(RECORDS / name, parse_dates=[column] if column == "date" else None)
    records = list(table.set_index(column).groupby("station")["value"])[1::2]
    return {station: values.dropna() for station, values in records}


def bayesian_gev(maxima, periods):
    fit = zb.fit(maxima, "gev", {"xi": Prior("Normal", (0.10, 0.122), -1, 5)}, draws=250, seed=1)
    return fit.return_level(periods)["predictive"]


def scored(row):
    return (
        f"{row['score']:.3f} ± {row['score_se']:.3f}, "
        f"exceeded {row['exceeded']:.2f} ± {row['exceeded_se']:.2f}"
    )


def annual_maxima(quick):
    if not RECORDS.exists():
        yield f"Skipped: there is no folder {RECORDS.name}."
        return
    for title, (name, tail, repeats, most) in SETS.items():
        records = dict(list(reported_half(name).items())[: 3 if quick else None])
        options = {"repeats": 1 if quick else repeats, "seed": 1}
        plain = zb.backtest(records, **options)
        informed = zb.backtest(records, tail=tail, rivals={"gev": bayesian_gev}, **options)
        ours, peer = plain.loc["analyze"], informed.loc["gev"]
        others = plain.loc[["gumbel_lmoments", "log_pearson3"], "score"]
        yield Row(
            f"{title}: {ours['records']:.0f} stations, {ours['splits']:.0f} splits",
            scored(ours),
            "Gumbel {:.3f}, log-Pearson III {:.3f}".format(*others),
            target=f"at most {most}; 0.8 to 1.25",
            met=bool(ours["score"] <= most and 0.8 <= ours["exceeded"] <= 1.25),
        )
        ours = informed.loc["analyze"]
        yield Row(
            f'the same, `tail="{tail}"`',
            scored(ours),
            f"Bayesian GEV {scored(peer)}",
            target="at most the peer's; 0.8 to 1.25",
            met=bool(ours["score"] <= peer["score"] and 0.8 <= ours["exceeded"] <= 1.25),
        )


class TwoKindsOfStorm:
    """The larger of a common, mild maximum and a rare, wild one."""

    parts = (stats.gumbel_r(50, 10), stats.gumbel_r(0, 25))

    def rvs(self, size, random_state):
        return np.maximum(*(part.rvs(size, random_state=random_state) for part in self.parts))

    def isf(self, p):
        return optimize.brentq(lambda x: np.prod([d.cdf(x) for d in self.parts]) - 1 + p, 0, 1e4)


TRUTHS = {
    "GEV, shape -0.2": stats.genextreme(0.2, 50, 12),
    "Gumbel": stats.gumbel_r(50, 12),
    "GEV, shape 0.15": stats.genextreme(-0.15, 50, 15),
    "GEV, shape 0.3": stats.genextreme(-0.3, 50, 15),
    "lognormal": stats.lognorm(0.5, scale=50),
    "Weibull, shape 2": stats.weibull_min(2, scale=50),
    "normal (outside)": stats.norm(100, 15),
    "Pearson III (outside)": stats.gamma(2, 30, 12),
    "Burr (outside)": stats.burr12(5, 0.9, scale=50),
    "two kinds of storm (outside)": TwoKindsOfStorm(),
}


def _samples(name, count):
    rng = np.random.default_rng([2, list(TRUTHS).index(name)])
    truth = TRUTHS[name]
    return {(n, i): truth.rvs(n, random_state=rng) for n in (20, 30, 100) for i in range(count)}


def known_truths(quick):
    count, everything = 1 if quick else 50, []
    for name, truth in TRUTHS.items():
        table = zb.analyze_many(_samples(name, count), by=["size", "i"], periods=[100], seed=1)
        level = truth.isf(0.01)
        table["held"] = (table["lower"] <= level) & (level <= table["upper"])
        table["width"] = (table["upper"] - table["lower"]) / level
        everything.append(table)
        by_size = table.groupby("size").agg({"held": "mean", "width": "median"})
        held = table["held"].mean()
        yield Row(
            name,
            f"{held:.1%} ({', '.join(f'{share:.0%}' for share in by_size['held'])}); "
            f"width {', '.join(f'{width:.2f}' for width in by_size['width'])}",
            target="at least 88%",
            met=bool(held >= 0.88),
        )
    table = pd.concat(everything)
    held, doubted = table["held"].mean(), (table["doubts"] != "").mean()
    shown = f"all {len(table):,} samples"
    yield Row(shown, f"{held:.1%}", target="93 to 97%", met=bool(0.93 <= held <= 0.97))
    yield Row(
        "samples with a doubt", f"{doubted:.1%}", target="at most 10%", met=bool(doubted <= 0.1)
    )


_TIMED = """
import sys, time, warnings
sys.path.insert(0, sys.argv[1])
import numpy as np, zbayes as zb
from scipy import stats
warnings.simplefilter("ignore")
draws = stats.genextreme(-0.1, 50, 15).rvs((int(sys.argv[2]), 30), random_state=1)
zb.analyze(draws[0], seed=1)
start = time.perf_counter()
zb.analyze_many(dict(enumerate(draws)), seed=1, n_jobs=1)
print((time.perf_counter() - start) / len(draws))
"""


def many_series(quick):
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder) / "release.tar"
        subprocess.run(["git", "archive", "-o", archive, RELEASE, "zbayes"], cwd=ROOT, check=True)
        shutil.unpack_archive(archive, folder, filter="data")
        count = 2 if quick else 20
        rounds = [
            [float(run_python("-c", _TIMED, at, count).stdout) for at in (ROOT, folder)]
            for _ in range(1 if quick else 5)
        ]
    ours, theirs = np.min(rounds, axis=0)
    figure = f"`analyze_many`, each of {count} series of 30, one worker"
    yield faster(figure, ours, f"release {RELEASE}", theirs, 3, 10)


def storms(quick):
    if not RECORDS.exists():
        yield f"Skipped: there is no folder {RECORDS.name}."
        return
    records = dict(list(reported_half("rain_daily.csv.gz", "date").items())[: 2 if quick else None])
    maxima = {station: zb.Data(series).maxima() for station, series in records.items()}
    for years, most in ((30, 0.83), (10, 0.67)):
        options = {"years": years, "repeats": 1 if quick else 16, "tail": "rainfall", "seed": 1}
        ours, peer = (zb.backtest(given, **options).loc["analyze"] for given in (records, maxima))
        yield Row(
            f"{years} years: {ours['records']:.0f} gauges, {ours['splits']:.0f} splits",
            scored(ours),
            f"from annual maxima: {scored(peer)}",
            target=f"at most {most}; 0.7 to 1.5",
            met=bool(ours["score"] <= most and 0.7 <= ours["exceeded"] <= 1.5),
        )
