import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import zbayes as zb
from zbayes._tuning import SHAPE_VARIANCE
from zbayes.data.duration_table import of_table
from zbayes.workflows.durations.consistency import consistent
from zbayes.workflows.durations.shared_tail import borrowed_tails, effective_years

HOURS = np.array([1 / 12, 1, 6, 24])
LABELS = ["5min", "1h", "6h", "24h"]
DEPTHS = ["estimate", "lower", "upper", "predictive"]
QUICK = {"families": ["gumbel"], "seed": 1}
STANDARD = stats.genextreme(-0.1, 20, 6)


def dependent_maxima(rng, size):
    """Of one shape at every duration, and the more alike the closer two durations are."""
    correlation = np.exp(-0.25 * np.abs(np.subtract.outer(np.log(HOURS), np.log(HOURS))))
    scores = rng.multivariate_normal(np.zeros(4), correlation, size)
    return STANDARD.ppf(stats.norm.cdf(scores)) * HOURS**0.4


@pytest.fixture(scope="module")
def wide():
    years = pd.Index(range(1991, 2021), name="year")
    table = pd.DataFrame(dependent_maxima(np.random.default_rng(2), 30), years, LABELS).round(1)
    table = table.cummax(axis="columns")  # A longer duration holds the shorter one's rain.
    table.loc[[1993, 2004], "5min"] = np.nan
    return table


def by_span(table):
    return table.set_axis(pd.to_timedelta(table.columns), axis="columns")


def test_pooling_orders_depths_and_intensities_and_keeps_one_level_above_another():
    rng = np.random.default_rng(1)
    hours = np.array([0.25, 0.5, 1, 2, 3, 6, 12, 24])
    for _ in range(200):
        years, low = rng.integers(3, 60, 8), hours**0.5 * rng.lognormal(0, 0.6, 8)
        low[rng.random(8) < 0.1] = 0
        lower, upper = (consistent(x, hours, years) for x in (low, low + rng.exponential(0.3, 8)))
        assert (np.diff(lower) >= 0).all() and (np.diff(lower / hours) <= 1e-12).all()
        assert (lower <= upper + 1e-12).all()


def test_pooling_moves_only_what_is_out_of_order_and_the_shorter_record_most():
    hours, years = np.array([1.0, 6, 12, 24]), np.array([40, 30, 10, 40])
    assert consistent(np.array([20.1, 50, 46, 70.3]), hours, years).tolist() == [20.1, 49, 49, 70.3]


def test_a_wild_storm_does_not_put_6_hours_above_12():
    rng = np.random.default_rng(3)
    six = stats.gumbel_r(30, 9).rvs(20, rng)
    table = pd.DataFrame({"6h": six, "12h": np.maximum(six, rng.normal(42, 3, 20))})
    apart = [zb.analyze(table[key], **QUICK).return_levels.loc[100, "estimate"] for key in table]
    assert apart[0] > apart[1]
    found = zb.depth_duration(table, **QUICK)
    assert (found.loc["12h", DEPTHS] >= found.loc["6h", DEPTHS]).all(axis=None)
    assert found.loc[("6h", 100), "estimate"] == approx(np.mean(apart), rel=0.02)
    assert "pooled" in found.attrs["notes"][-1]


def test_intensities_are_depths_per_hour(wide):
    table = zb.depth_duration(wide, ["6h", "5min"], **QUICK)
    assert table.loc["5min", "intensity"].tolist() == approx(12 * table.loc["5min", "estimate"])
    assert table.loc["6h", "intensity_upper"].tolist() == approx(table.loc["6h", "upper"] / 6)


def test_copies_of_one_duration_lend_nothing(wide):
    copies = pd.DataFrame({label: wide["1h"] * (1 + i) for i, label in enumerate(LABELS)})
    assert effective_years(by_span(copies)) == approx(30)
    assert borrowed_tails(by_span(copies)) == {}


def test_durations_count_for_most_of_their_simulated_worth_and_no_more():
    samples = dependent_maxima(np.random.default_rng(2), (2000, 40))
    skews = stats.lmoment(samples, 3, axis=1)
    worth = 40 * skews.var(axis=0).mean() / skews.mean(axis=1).var()
    said = [effective_years(by_span(pd.DataFrame(one, columns=LABELS))) for one in samples[:50]]
    assert 0.7 * worth < np.mean(said) < worth < 0.75 * 4 * 40
    # Hosking's approximation to the shape.
    c = 2 / (3 + skews) - np.log(2) / np.log(3)
    assert 40 * np.var(7.859 * c + 2.9554 * c**2) == approx(SHAPE_VARIANCE, rel=0.25)


def test_sharing_narrows_the_intervals_and_a_given_tail_replaces_it(wide):
    gev = {"periods": [100], "families": ["gev"], "seed": 1}
    shared, apart = (zb.depth_duration(wide, share_tail=share, **gev) for share in (True, False))
    assert (shared["lower"] / shared["upper"]).mean() > (apart["lower"] / apart["upper"]).mean()
    assert shared["estimate"].tolist() == approx(STANDARD.isf(0.01) * HOURS**0.4, rel=0.25)
    assert any("other durations" in note for note in shared.attrs["notes"])
    given = zb.depth_duration(wide, ["1h", "24h"], tail="rainfall", **gev)
    alone = zb.analyze(wide["1h"], tail="rainfall", **gev)
    assert given.loc["1h", DEPTHS].equals(alone.return_levels)


def long_form(wide, heading, durations):
    named = wide.set_axis(durations, axis="columns").reset_index()
    return named.melt("year", var_name=heading).dropna().sample(frac=1, random_state=1)


LAYOUTS = {
    "a column of years": lambda wide: wide.reset_index().assign(station="A"),
    "an agency's headings": lambda wide: wide.set_axis(
        ["5 min (mm)", "max_1hr", "6-hour", "P 1 day"], axis="columns"
    ),
    "a dict of series": lambda wide: {pd.Timedelta(key): wide[key].dropna() for key in wide},
    "a dict of Data": lambda wide: {
        key: zb.Data(wide[key].dropna(), time=wide[key].dropna().index) for key in wide
    },
    "a column for each year": lambda wide: wide.T,
    "hours": lambda wide: long_form(wide, "hours", [0.0833, 1, 6, 24]).assign(station="A"),
    "minutes": lambda wide: long_form(wide, "Duration (min)", [5, 60, 360, 1440]),
    "words": lambda wide: long_form(wide, "duration", LABELS),
    "an index": lambda wide: long_form(wide, "hours", HOURS).set_index(["year", "hours"])["value"],
    "pivoted": lambda wide: long_form(wide, "hours", HOURS).pivot(index="year", columns="hours"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_maxima(wide, layout):
    found = of_table(LAYOUTS[layout](wide))
    assert list(found.series) == list(pd.to_timedelta(LABELS)) and found.doubts == []
    assert found.by_year().loc[wide.index].to_numpy() == approx(wide.to_numpy(), nan_ok=True)


def test_lists_of_unequal_length_keyed_by_bare_numbers(wide):
    given = {1: list(wide["1h"][:20]), 24: list(wide["24h"]), 48: [90.0]}
    with pytest.warns(zb.FitWarning):
        table = zb.depth_duration(given, **QUICK)
    assert list(table.index.unique("duration")) == ["1h", "24h"]
    unit, scant = table.attrs["warnings"]
    assert "taken as hours" in unit and "Left out 2D" in scant


def test_a_duration_in_another_unit_is_a_doubt(wide):
    with pytest.warns(zb.FitWarning, match="disagree.*units"):
        zb.depth_duration(wide.assign(**{"6h": wide["6h"] / 25.4}), **QUICK)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda wide: wide / HOURS, {}, "look like intensities"),
        (lambda wide: wide.fillna(-99.9), {}, "5min has -99.9.*NaN"),
        (lambda wide: wide.set_axis(list("abcd"), axis="columns"), {}, "No duration shows"),
        (lambda wide: wide.assign(**{"60min": 1.0}), {}, "the same duration"),
        (lambda wide: wide[:2], {}, "No duration has 3 years"),
        (lambda wide: {}, {}, "No duration shows"),
        (lambda wide: wide, {"durations": ["2h"]}, "no maxima for 2h. Choose among 5min, 1h"),
        (lambda wide: wide, {"months": [6]}, "annual maxima already"),
        (lambda wide: wide["1h"], {}, "needs its durations"),
        (
            lambda wide: pd.concat(long_form(wide, "hours", HOURS).assign(site=s) for s in "AB"),
            {},
            "differ in 'site'",
        ),
    ],
)
def test_a_bad_table_is_refused_with_a_way_out(wide, change, options, message):
    with pytest.raises(ValueError, match=message):
        zb.depth_duration(change(wide), **options, **QUICK)


def test_a_trend_in_every_duration_is_one_doubt(wide):
    with pytest.warns(zb.FitWarning, match=r"1h \(and likewise 6h\): .*trend"):
        table = zb.depth_duration(wide.mul(np.linspace(1, 4, 30), axis=0), {"1h", "6h"}, **QUICK)
    assert len(table.attrs["warnings"]) == 1
