"""Faults that the record itself shows are named, and the advice mends them."""

import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import signal, stats

import zbayes as zb

LIVES = {"families": ["weibull", "lognormal"], "seed": 1}


def doubt_of(result, words):
    (found,) = [doubt for doubt in result.warnings if words in doubt]
    return found


@pytest.mark.parametrize("codes", [[999.9], [25399.75] * 2, [666, 666, 998, 998], [-99, -99]])
def test_a_code_is_named_by_every_entry_point_and_its_remedy_reads_the_file(codes, daily, tmp_path):
    days = daily[:2200].copy()
    days.iloc[100 : 100 + len(codes)] = codes
    data = zb.Data(days, allow_negative=True)
    results = [zb.estimate(data, "gumbel"), zb.estimate(data.maxima(), "gumbel")]
    for result in [*results, zb.analyze(data, families=["gumbel"], seed=1)]:
        doubt = doubt_of(result, "code for a missing value")
        assert doubt.remedy == {"missing": sorted(set(codes))}
    days.rename_axis("date").to_csv(tmp_path / "rain.csv")
    mended = zb.read(tmp_path / "rain.csv", **doubt.remedy)
    assert zb.estimate(mended.maxima(), "gumbel").warnings == []


def test_one_slipped_maximum_is_named_but_one_great_flood_is_not():
    maxima = 50 + 15 * -np.log(-np.log((np.arange(24) + 0.5) / 24))
    slipped = zb.estimate(np.append(maxima, 1500), "gev")
    assert doubt_of(slipped, "a slip").remedy == {"missing": [1500]}
    assert not any("a slip" in one for one in zb.estimate(np.append(maxima, 600), "gev").warnings)


@pytest.mark.parametrize("entry", [zb.estimate, zb.fit, zb.compare_methods, None])
def test_a_refusal_names_the_code_that_caused_it(entry, daily):
    days = daily[:3000].copy()
    days.iloc[::30] = 9999
    maxima = zb.Data(days).maxima()
    with pytest.raises(ValueError, match=r"are equal.*9999 \(100 times\).*missing=\[9999\]"):
        entry(maxima, "gumbel") if entry else zb.analyze(maxima, seed=1)


def test_heavy_tails_and_rounded_ties_are_seldom_taken_for_codes():
    floods = np.ceil(stats.lognorm(1.3, scale=50).rvs((300, 30), random_state=1))
    assert sum(bool(zb.estimate(one, "exponential").warnings) for one in floods) <= 6


def test_a_running_total_is_named_and_its_differences_are_not(daily):
    totals = daily[:3000].groupby(daily.index[:3000].year).cumsum()
    assert doubt_of(zb.estimate(zb.Data(totals).maxima(), "gumbel"), "cumulative")
    assert (
        zb.estimate(
            zb.Data(totals.diff().where(lambda rise: rise >= 0).dropna()).maxima(), "gumbel"
        ).warnings
        == []
    )
    rising = pd.Series(np.arange(1.0, 61), pd.date_range("1950", periods=60, freq="YS"))
    assert zb.estimate(rising, "gumbel").warnings == []


def test_days_without_their_dates_are_not_years():
    flow = np.exp(signal.lfilter([0.3], [1, -0.95], stats.norm.rvs(size=700, random_state=1)))
    options = {"families": ["lognormal"], "seed": 1}
    assert "give their dates" in doubt_of(zb.analyze(flow, **options), "no annual series")
    assert doubt_of(zb.analyze(flow, per_year=365, **options), "count as independent")
    with pytest.warns(zb.FitWarning, match="no annual series"):
        zb.estimate(flow, "lognormal").return_level(100)
    assert zb.analyze(np.sort(flow), **options).warnings == []


def test_a_record_value_is_not_lost_with_its_year(daily):
    days = daily[:"1980-03-20"].copy()
    days.iloc[-3] = 190
    record = zb.Data(days)
    doubt = doubt_of(zb.analyze(record.maxima(), families=["gumbel"], seed=1), "190")
    assert record.maxima(**doubt.remedy).values[-1] == 190


@pytest.mark.parametrize("duration", [None, "3D"])
def test_a_code_in_a_dropped_year_is_no_lost_record(daily, duration):
    days = daily[:"1980-03-20"].copy()
    days.iloc[-4:-2] = 9999
    (doubt,) = zb.estimate(zb.Data(days).maxima(duration=duration), "gumbel").warnings
    assert doubt.remedy == {"missing": [9999]}


def test_other_years_that_a_lower_coverage_would_admit_are_named(daily):
    days = daily["1965-12-01":"1980-01-03"].copy()
    days.iloc[-1] = 190
    doubt = doubt_of(zb.estimate(zb.Data(days).maxima(), "gumbel"), "190")
    assert "(1965)" in doubt and not doubt.remedy
    assert zb.Data(days["1966":]).maxima(coverage=0).values[-1] == 190


def test_coarse_values_are_no_codes_and_rounded_lifetimes_no_misfit():
    counts = zb.Data([1, 2, 3, 4, 5, 6], count=[9, 14, 12, 8, 5, 3])
    heat = [97, 101, 94, 96, 97, 100, 101, 100, 100, 101]
    assert not any("code" in " ".join(zb.estimate(x, "weibull").warnings) for x in (counts, heat))
    for seed in range(4):
        years = np.maximum(np.round(5 * np.random.default_rng(seed).weibull(2, 500)), 1)
        found = zb.analyze(zb.Data(np.minimum(years, 8), years <= 8), **LIVES)
        assert "record has" not in " ".join(found.warnings)


def test_failures_that_stop_are_named_and_cure_mends_the_forecast():
    times = 28 * stats.weibull_min(0.5).ppf((np.arange(28) + 0.5) / 28.5)
    units = zb.Data([*times, 1370], [1] * 28 + [0], count=[1] * 28 + [4000])
    found = zb.analyze(units, forecast=[1370], **LIVES)
    mended = zb.analyze(units, forecast=[1370], **LIVES, **doubt_of(found, "stopped").remedy)
    assert "stopped" not in " ".join(mended.warnings)
    assert mended.forecast(1370)["estimate"].item() < found.forecast(1370)["estimate"].item() / 3
    assert "nan" not in mended.summary().lower() and "has no bound" in mended.summary()


@pytest.mark.parametrize("step", [None, 20])
def test_wear_out_that_the_curve_misses_is_named_and_each_mode_alone_is_not(step):
    rng = np.random.default_rng(1)
    early, worn = 3e4 * rng.weibull(0.4, 300), 480 * rng.weibull(6, 300)
    ages = np.minimum(np.minimum(early, worn), 420)

    def analysed(failed):
        if step is None:
            return zb.analyze(zb.Data(ages, failed), **LIVES)
        lower = ages // step * step
        return zb.analyze(zb.Data(lower, upper=np.where(failed, lower + step, np.inf)), **LIVES)

    doubt = doubt_of(analysed(ages < 420), "wear-out")
    assert ("Turnbull" if step else "Kaplan-Meier") in doubt
    age, *stated = re.search(r"to (\S+) the record.*interval (\S+) to (\S+)\)", doubt).groups()
    exact = stats.binomtest(np.sum((ages <= float(age)) & (ages < 420)), 300).proportion_ci()
    assert np.array(stated, float) == approx(100 * np.array(exact), abs=0.06)
    for mode in (early, worn):
        assert "record has" not in " ".join(analysed(ages == mode).warnings)


def test_a_stress_that_breaks_the_law_is_named_and_so_is_an_extrapolation():
    stress = np.repeat([100, 125, 160, 220, 360], 10)
    logs = 30 - 4.5 * np.log(stress) + np.random.default_rng(1).normal(0, 1, 50)
    options = {"formulas": {"median": "~ log(stress / 100)"}, "kind": "lifetimes", **LIVES}

    def analysed(rows, at):
        lives = np.exp(logs - 3 * (stress == 360))[rows]
        data = zb.Data(lives, covariates={"stress": stress[rows]})
        return zb.analyze(data, at={"stress": [at]}, **options)

    found = analysed(stress > 0, 50)
    assert "is 360, the values are smaller" in doubt_of(found, "does not fit stress")
    assert doubt_of(found, "stress = 50 lies outside the data's range, 100 to 360")
    mended = analysed(stress < 360, 100)
    slope = np.polyfit(np.log(stress[:40]), logs[:40], 1)[0]
    assert mended.warnings == []
    assert "stress _ 100" not in mended.summary()
    label = "median:log(stress _ 100)"
    means = {name: fit.summary().loc[label, "mean"] for name, fit in mended.fits.items()}
    assert means["lognormal"] == approx(slope, abs=0.05)
    averaged = mended.slopes.loc["log median: log(stress / 100)", "estimate"]
    assert min(means.values()) + 0.1 < averaged < max(means.values()) - 0.1


def test_a_law_that_curves_is_named_and_its_remedy_finds_the_curve():
    # As in a fatigue test, the curve shows mostly in a few units at a far higher stress.
    stress = np.r_[np.linspace(80, 90, 13), np.linspace(98, 120, 10), 142, 144, 146]
    x = np.log(stress / 100)
    lives = np.exp(3.6 - 7 * x + 8.5 * x**2) * np.random.default_rng(1).weibull(2.2, 26)
    data = zb.Data(lives, covariates={"stress": stress})
    options = {"at": {"stress": [100]}, "kind": "lifetimes", "families": ["weibull"], "seed": 1}
    found = zb.analyze(data, formulas={"median": "~ log(stress)"}, **options)
    mended = zb.analyze(data, **options, **doubt_of(found, "curve away").remedy)
    assert "does not fit" not in " ".join(mended.warnings)
    assert mended.slopes["lower"].iloc[1] < 8.5 < mended.slopes["upper"].iloc[1]


def test_a_doubt_about_the_storms_gives_the_level_from_the_maxima(daily):
    years = daily.index.year
    wet_and_dry = daily * np.exp(np.random.default_rng(1).normal(0, 0.8, 40))[years - years[0]]
    found = zb.analyze(zb.Data(wet_and_dry).storms(), seed=1)
    level = zb.analyze(zb.Data(wet_and_dry).maxima(), seed=1).return_levels.loc[100, "estimate"]
    assert f"100-year level of {level:,.4g}" in doubt_of(found, "reproduce the annual maxima")


def test_the_output_says_what_is_true_and_fits_a_screen(fans):
    found = zb.analyze(fans, forecast=[1000], seed=1)
    assert found.ranking["log_evidence"].idxmax() != found.family
    assert "best" not in found.findings[0] and "prior weight of" in found.findings[0]
    assert (found.checks["lower"] < found.checks["upper"]).all()
    lines = str(found).splitlines()
    assert lines[1].startswith("Of the 58 units running") and "B10" not in str(found)
    assert "B10" in found.summary()
    found.warnings += [f"{number} " + "word " * 60 for number in range(12)]
    assert len(str(found).splitlines()) <= 35 and "doubts more" in str(found)
    long = zb.analyze(fans, times=np.arange(1, 60) * 100, families=["weibull"], seed=1)
    assert len(str(long).splitlines()) <= 35
    assert (
        zb.plot.survival(
            zb.fit(zb.Data([5, 9, 20], [1, 1, 0], count=[1, 1, 900]), "exponential", seed=1)
        ).get_ylim()[0]
        > 0.99
    )


def test_a_doubt_about_the_reading_stays_with_the_answer(tmp_path):
    lives = np.random.default_rng(1).weibull(2, 30) * 900
    table = pd.DataFrame({"life": lives.round(), "outcome": ["Failed", "Suspended", "Failed"] * 10})
    table.loc[4, "life"] = np.nan
    table.to_csv(tmp_path / "fleet.csv", index=False)
    data = zb.read(tmp_path / "fleet.csv", "life")
    for result in (zb.analyze(data, families=["weibull"], seed=1), zb.estimate(data, "weibull")):
        (doubt,) = result.warnings  # The row that was dropped is a note.
        assert "'outcome' could be a status" in doubt
