"""What a region makes of flawed, converted and tabulated records."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from test_region import GAUGES, OTHERS, OWN, REGION, daily, heat, network

import zbayes as zb
from zbayes._advice import spelling
from zbayes.cli._spelling import as_flag

YEARS = pd.Index(range(1950, 2010), name="year")
DATED = {name: pd.Series(values, YEARS) for name, values in GAUGES.items()}
WIDE = pd.DataFrame(DATED)
LONG = WIDE.reset_index().melt("year", var_name="station")


def with_value(value):
    return {**GAUGES, "g0": np.append(OWN[1:], value)}


def seas(*medians):
    """Levels whose rise to the 10-year level is about 0.38."""
    rng = np.random.default_rng(6)
    return {i: rng.gumbel(place, 0.2, 80).clip(0.01) for i, place in enumerate(medians)}


@pytest.mark.parametrize(("value", "why"), [(-999, "code"), (9999, "code"), (-1.5, "negative")])
def test_one_wrong_value_costs_only_its_own_record(value, why, tmp_path):
    with pytest.warns(zb.FitWarning, match=f"g0 .*{why}"):
        region = zb.Region(with_value(value))
    assert region.prior == OTHERS.prior
    assert list(region.left_out) == ["g0"]
    region.save(tmp_path / "region.nc")
    assert repr(zb.load(tmp_path / "region.nc")) == repr(region)


def test_one_far_gauge_does_not_set_the_slope():
    alike = {name: 50 * values / np.median(values) for name, values in GAUGES.items()}
    assert zb.Region({**alike, "far": 5000 + OWN[::-1] / 5}).true_zero


def test_gauges_of_one_size_show_no_slope():
    rng = np.random.default_rng(0)
    assert zb.Region(
        dict(enumerate(50 + 150 * np.expm1(rng.gumbel(size=(300, 40)) / 10)))
    ).true_zero


def test_every_member_has_the_regions_datum():
    records = seas(0.6, 0.7, 0.8, 3, 4)
    with pytest.warns(zb.FitWarning, match="disagree.*only a datum"):
        region = zb.Region(records)
    moved = zb.Region({name: values + 100 for name, values in records.items()})
    for values in records.values():
        assert region.prior_for(values) == approx(moved.prior_for(values + 100), abs=1e-5)


def test_a_few_gauges_that_disagree_say_so():
    with pytest.warns(zb.FitWarning, match="disagree.*true_zero=False"):
        assert zb.Region(seas(0.6, 0.7, 3)).true_zero


def test_the_advice_on_the_datum_suits_its_reader():
    assert "give region=zb.Region(records, true_zero=False)" in REGION.notes[0]
    with spelling(as_flag):
        assert ".save(path) in Python, and give that path to --region" in REGION.notes[0]


def test_a_doubt_about_an_unlike_gauge_names_the_datum_too():
    rng = np.random.default_rng(7)
    totals = {i: rng.normal(1300, 200, 60) for i in range(12)}
    with pytest.warns(zb.FitWarning, match="unlike its region.*true_zero=True"):
        zb.fit(rng.normal(260, 40, 60), "gev", region=zb.Region(totals), seed=1)


@pytest.mark.parametrize("years", [2, 8])
def test_undated_days_are_no_years(years):
    days = {seed: daily(seed, years).to_numpy() for seed in range(3)}
    with pytest.raises(ValueError, match="cannot be years: give their dates, or per_year="):
        zb.Region(days)
    if years > 5:
        assert list(zb.Region(days, per_year=365).gauges["years"]) == [years] * 3


@pytest.mark.parametrize("stored", [GAUGES, DATED], ids=["undated", "dated"])
@pytest.mark.parametrize(
    "version",
    [
        DATED["g0"][:-1] / 25.4,
        DATED["g0"][-30:].round(),
        (OWN[-30:] - 32) / 1.8,
        OWN[20:32] * 35.3,
        np.append(OWN[30:], [55.0, 60.0, 71.0]) / 25.4,
        np.append([55.0, 60.0, 71.0], OWN[:30]) / 25.4,
    ],
    ids=["a year less", "rounded", "datum", "twelve years", "later", "earlier"],
)
def test_part_of_a_record_in_another_unit_is_that_record(stored, version):
    others = zb.Region({name: one for name, one in stored.items() if name != "g0"})
    assert zb.Region(stored).prior_for(version) == others.prior
    with pytest.warns(zb.FitWarning, match="again repeats g0"):
        assert len(zb.Region({**stored, "again": version})) == 12


def test_so_are_scattered_years_and_days_in_another_unit():
    assert zb.Region(DATED).prior_for(DATED["g0"][::3] / 25.4).gauges == 11
    days = {seed: daily(seed) for seed in range(3)}
    assert zb.Region(days).prior_for(days[0]["1990":] / 25.4).gauges == 2


def test_many_windows_bring_no_false_repeat():
    short = network(100, 10, shape=0.7, seed=3).values()
    records = network(100, shape=0.7) | heat(50) | dict(enumerate(short))
    assert zb.Region(records, true_zero=False).repeats == {}


@pytest.mark.parametrize(
    "table",
    [
        WIDE,
        WIDE.reset_index(),
        WIDE.reset_index(names="Jahr").astype(float),
        WIDE.reset_index(drop=True).assign(when=[f"{year}-06-30" for year in YEARS]),
        LONG,
        LONG.set_index(["station", "year"]),
        LONG.sample(frac=1, random_state=0),
        LONG.assign(station=LONG["station"].str[1:].astype(int)),
    ],
)
def test_a_tables_years_and_stations_are_no_gauges(table):
    assert zb.Region(table).prior == approx(zb.Region(DATED).prior, abs=1e-5)


def test_levels_that_lie_among_the_years_are_a_gauge():
    levels = pd.DataFrame(heat(4)) * 20
    assert len(zb.Region(levels)) == 4


@pytest.mark.parametrize(
    "table", [LONG.assign(stage=1.5), LONG.drop(columns="station"), LONG.assign(year=0.5)]
)
def test_a_table_that_does_not_tell_its_gauges_apart_is_refused(table):
    with pytest.raises(ValueError, match="groupby"):
        zb.Region(table)
