"""Return levels for any variable: alone, and with what the other gauges teach."""

import numpy as np
import pandas as pd
from harness import Row
from regional_gev import RegionalGEV
from scipy import stats
from unseen_years import RECORDS, reported_half, scored

import zbayes as zb


def _hourly_rain():
    table = pd.read_csv(RECORDS / "rain_durations_canada.csv.gz").query("hours == 1")
    return dict(list(table.set_index("year").groupby("station")["value"])[1::2])


def _daily_maxima():
    records = reported_half("rain_daily.csv.gz", "date")
    maxima = {station: zb.Data(series).maxima() for station, series in records.items()}
    return {k: pd.Series(v.values, v.time.year.rename("year")) for k, v in maxima.items()}


# The records, the years that a fit sees, and the splits of each record.
SETS = {
    "Great Plains floods": (lambda: reported_half("flood_peaks_us_plains.csv"), 30, 5),
    "summer heat": (lambda: reported_half("temperature_maxima_us.csv"), 30, 3),
    "sea surges": (lambda: reported_half("surge_maxima_us.csv"), 30, 12),
    "one hour's rain": (_hourly_rain, 15, 5),
    "daily rain maxima": (_daily_maxima, 10, 8),
    "US city rain": (lambda: reported_half("rain_maxima_us_cities.csv"), 30, 5),
    "north-west floods": (lambda: reported_half("flood_peaks_us_northwest.csv"), 30, 3),
    "near-natural flows": (lambda: reported_half("flow_maxima_us_hcdn.csv"), 30, 1),
}


def _backtest(title, quick, trial=False, most_repeats=12, **options):
    load, years, repeats = SETS[title]
    repeats = min(repeats, most_repeats)
    records = dict(list(load().items())[: 4 if quick else None])
    rivals = {"trial": RegionalGEV(records)} if trial else None
    table = zb.backtest(
        records, years, [100], 1 if quick else repeats, rivals=rivals, seed=1, **options
    )
    ours = table.loc["analyze"]
    return (
        f"{title}, {years} years: {ours['records']:.0f} stations, {ours['splits']:.0f} splits",
        table,
    )


def _paired(table):
    """Our score less the peer's, with its standard error by stations."""
    methods = ("analyze", "trial", "gev_lmoments")
    ours, peer, reference = (np.array(table.attrs["_losses"][f"{one} 100"]) for one in methods)
    gap = (ours - peer).sum() / reference.sum()
    residuals = (ours - peer - gap * reference) / reference.sum()
    return f"{gap:+.3f} ± {np.sqrt(len(residuals) * residuals.var(ddof=1)):.3f}"


def regions(quick):
    if not RECORDS.exists():
        yield f"Skipped: there is no folder {RECORDS.name}."
        return
    for title in SETS:
        figure, table = _backtest(title, quick, trial=True, region=True)
        ours, peer = table.loc["analyze"], table.loc["trial"]
        yield Row(
            figure,
            scored(ours),
            f"{scored(peer)}; difference {_paired(table)}",
            target="at most the peer's + 0.01; 0.75 to 1.35",
            met=bool(ours["score"] <= peer["score"] + 0.01 and 0.75 <= ours["exceeded"] <= 1.35),
        )


def lone_records(quick):
    if not RECORDS.exists():
        yield f"Skipped: there is no folder {RECORDS.name}."
        return
    limits = {"Great Plains floods": (0, 1.35), "summer heat": (0.5, np.inf)}
    for title, (least, most) in limits.items():
        for tail in (None, "flood"):
            figure, table = _backtest(title, quick, most_repeats=2, tail=tail)
            ours = table.loc["analyze"]
            yield Row(
                f'the same, `tail="{tail}"`' if tail else figure,
                scored(ours),
                target=f"exceeded at least {least}" if least else f"exceeded at most {most}",
                met=bool(least <= ours["exceeded"] <= most),
            )
    figure, table = _backtest("sea surges", quick, most_repeats=6)
    yield Row(figure, scored(table.loc["analyze"]))
    peaks = pd.read_csv(RECORDS.parent / "studies" / "hunter.csv")["lower"]
    upper = zb.analyze(peaks, [100], prob=0.9, tail="flood", seed=1).return_levels["upper"].item()
    yield Row(
        'the Hunter, `tail="flood"`: upper end of the 90% interval',
        f"{upper:,.0f}",
        target=f"above its largest flood, {peaks.max():,.0f}",
        met=bool(upper > peaks.max()),
    )


def _network(rng, size):
    """Each gauge's true GEV. Networks differ in their tails and spreads, and in how those vary."""
    shapes = rng.normal(rng.uniform(-0.05, 0.25), rng.uniform(0, 0.12), size)
    ratios = rng.uniform(0.2, 0.4) * rng.lognormal(0, rng.uniform(0.05, 0.25), size)
    places = rng.lognormal(4, 1, size)
    return [stats.genextreme(-s, m, m * r) for s, m, r in zip(shapes, places, ratios, strict=True)]


def networks(quick):
    for size, analysed in ((5, 2), (20, 4), (100, 8)):
        rng, held, doubted, widths = np.random.default_rng([3, size]), [], [], []
        for _ in range(1 if quick else 640 // analysed):
            truths = _network(rng, size)
            records = {
                k: t.rvs(rng.integers(20, 61), random_state=rng) for k, t in enumerate(truths)
            }
            records = {k: np.maximum(record, 0) for k, record in records.items()}
            region, some = zb.Region(records), {k: records[k] for k in range(analysed)}
            table = zb.analyze_many(some, periods=[100], region=region, seed=1, n_jobs=1)
            levels = np.array([truth.isf(0.01) for truth in truths[:analysed]])
            held += list((table["lower"] <= levels) & (levels <= table["upper"]))
            doubted += list(table["doubts"].str.contains("unlike its region"))
            widths += list((table["upper"] - table["lower"]) / levels)
        by_network = np.reshape(held, (-1, analysed)).mean(axis=1)
        error = by_network.std() / np.sqrt(len(by_network))
        yield Row(
            f"{size} gauges: {len(held)} intervals",
            f"{np.mean(held):.1%} ± {100 * error:.1f}; width {np.median(widths):.2f}; "
            f"{np.mean(doubted):.1%} doubted",
            target="93 to 97%",
            met=bool(0.93 <= np.mean(held) <= 0.97),
        )
