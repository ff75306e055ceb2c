"""A status is read as it stands, and one that goes unused is named."""

from math import inf
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import zbayes as zb

CASES = Path(__file__).parent / "cases"
INSPECTED = "lower,upper,state\n1,1,Left\n1,2,Interval\n3,3,Right\n4,4,Failed\n"
MEANT = [(0, 1), (1, 2), (3, inf), (4, 4)]
HOURS = [3030, 8415, 3289, 4346, 3805, 714, 8896, 8995]


def intervals(data):
    return list(zip(data.values.tolist(), data.upper.tolist(), strict=True))


def fleet(cells):
    return "t;z\n" + "".join(f"{t};{cell}\n" for t, cell in zip(HOURS, cells, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        INSPECTED,
        "lower,upper,state\n1,,left-censored\n1,2,interval censored\n3,,right_censored\n4,,exact\n",
        "lower,upper,state\n,1,L\n1,2,I\n,3,S\n4,4,F\n",
        "lower,upper,state\n0,1,L\n1,2,I\n3,inf,R\n4,4,F\n",
    ],
)
def test_left_right_and_interval(saved, text):
    assert intervals(zb.read(saved(text), "lower", "state", upper="upper")) == MEANT


@pytest.mark.parametrize("events", [["Failed"], ["Failed", "Left", "Interval"]])
def test_event_value_does_not_overrule_a_side(read, events):
    assert intervals(read(INSPECTED, "lower", "state", upper="upper", event_value=events)) == MEANT


def test_what_is_missing_for_the_sides_is_asked_for(read, refusal):
    assert "upper='upper'" in refusal(INSPECTED, "lower", "state")
    read(INSPECTED, "lower", upper="upper", warns="event='state'")
    assert "line 2" in refusal("a,b,s\n1,2,left\n3,3,right\n", "a", "s", upper="b")
    assert intervals(read("t,s\n1,left\n3,right\n", "t", "s")) == [(0, 1), (3, inf)]


def test_left_may_be_the_event(read):
    data = read("t,s\n1,Left\n3,Stayed\n", "t", "s", event_value="Left", warns="'Stayed'")
    assert intervals(data) == [(1, 1), (3, inf)]
    read("t,s\n1,left\n3,died\n4,alive\n", "t", "s", warns="left-censored rows are 'left'")


def test_a_blank_cause_is_still_running(read):
    text = fleet(["wear", "", "surge", "", "", "wear", "", "surge"])
    data = read(text, "t", "z", event_value=["wear", "surge"], warns="right-censored rows are ''")
    assert data.event.tolist() == [1, 0, 1, 0, 0, 1, 0, 1]


@pytest.mark.parametrize(
    ("cells", "advice"),
    [
        ("01101001", "event='z'"),
        ("21121221", "event='z'"),
        (["ausgefallen", "läuft"] * 4, "event='z'"),
        (["wear", "", "surge", "rust"] * 2, "event='z'"),
        (["wear", "censored", "surge", "rust"] * 2, "event='z'"),
        (["2020-03-01", ""] * 4, "event='z'"),
        ("11131141", "count='z'"),
        ("21322313", "count='z'"),
        ("33222111", "count='z'"),
        ([288, 148, 1, 124, 1, 111, 2, 106], "count='z'"),
    ],
)
def test_an_unused_column_is_named_by_its_content(read, cells, advice):
    read(fleet(cells), "t", warns=advice)


@pytest.mark.parametrize(
    "cells",
    ["12345678", "11223344", "12341234", "abcdabcd", "77777777", [40, 60, 80, 40, 60, 80, 10, 10]],
)
def test_other_columns_are_not(read, cells):
    read(fleet(cells), "t")


def test_a_covariate_is_used(read):
    read(fleet("01101001"), "t", covariates="z")


def test_a_weather_file_stays_quiet(read):
    rng, days = np.random.default_rng(0), pd.date_range("2001-01-01", periods=400)
    table = pd.DataFrame({"rain": rng.gamma(1, 5, 400).round(1)}, days.rename("when"))
    table["fog"], table["oktas"] = rng.integers(2, size=400), rng.integers(1, 9, size=400)
    table["sky"], table["period"] = rng.choice(["fair", "dull", ""], 400), rng.geometric(0.8, 400)
    read(table.to_csv(), "rain")


def test_following_the_doubts():
    with pytest.warns(zb.FitWarning, match="Event_type"):
        zb.read(CASES / "status_event_type.csv", "Life")
    assert zb.read(CASES / "status_event_type.csv", "Life", "Event_type").event.sum() == 10
    with pytest.warns(zb.FitWarning, match="count='n_events'"):
        zb.read(CASES / "count_n_events.csv", "time", event="event")
    assert zb.read(CASES / "count_n_events.csv", "time", "event", "n_events").n == 25


@pytest.mark.parametrize(
    "cells",
    [
        ("F", "RC", "LC"),
        ("=", ">", "<"),
        ("Failed", "Censored (right)", "Censored (left)"),
        ("fallo", "censura derecha", "censura por la izquierda"),
        ("panne", "censuré à droite", "censuré à gauche"),
    ],
)
def test_left_censoring_however_it_is_spelt(read, cells):
    text = "t,s\n1,{}\n2,{}\n3,{}\n".format(*cells)
    assert intervals(read(text, "t", "s", event_value=cells[0])) == [(1, 1), (2, inf), (0, 3)]


def test_a_part_on_the_left_is_no_censoring(read):
    data = read("t,s\n1,wear\n2,left bearing\n", "t", "s", event_value="wear", warns="left_value=")
    assert intervals(data) == [(1, 1), (2, inf)]


def test_a_flag_that_is_named_for_left_censoring(read):
    data = read("x,left_censored\n4,0\n2,1\n", "x", "left_censored", event_value=0)
    assert intervals(data) == [(4, 4), (0, 2)]


@pytest.mark.parametrize(("codes", "event"), [((2, 3, 0, 1), 1), ((-1, 2, 1, 0), 0)])
def test_the_numbers_that_packages_use(read, codes, event):
    text = "a,b,s\n1,,{}\n1,2,{}\n3,,{}\n4,,{}\n".format(*codes)
    assert intervals(read(text, "a", "s", upper="b", event_value=event, warns="left")) == MEANT


def test_numbered_causes_stay_right_censored(read):
    data = read("t,s\n1,0\n2,1\n3,2\n4,3\n", "t", "s", event_value=1, warns="left_value=")
    assert intervals(data) == [(1, inf), (2, 2), (3, inf), (4, inf)]


@pytest.mark.parametrize(
    ("cells", "advice"),
    [
        ("TFFTTFTT", "event='z'"),
        ("02202002", "event='z'"),
        ("01230113", "event='z'"),
        ([1, 0, -1, 1] * 2, "event='z'"),
        (["отказ", "справа", "слева", "отказ"] * 2, "event='z'"),
        ([5, 12, 8, 20, 7, 4, 9, 6], "count='z'"),
        ([25, 18, 14, 9, 6, 4, 2, 2], "count='z'"),
    ],
)
def test_other_codings_are_named_too(read, cells, advice):
    read(fleet(cells), "t", warns=advice)


def test_many_causes_beside_running_units(read):
    rows = "".join(f"{100 + 7 * i},{'running' if i % 2 else f'mode {i}'}\n" for i in range(60))
    read("t,z\n" + rows, "t", warns="event='z'")


def test_a_fleet_sold_on_most_days_is_no_weather_record(read):
    rng = np.random.default_rng(0)
    sold = rng.choice(pd.date_range("2020-01-01", periods=300).strftime("%Y-%m-%d"), 200)
    table = {"verkauft": sold, "t": rng.integers(100, 9000, 200), "z": rng.integers(2, size=200)}
    data = read(pd.DataFrame(table).to_csv(index=False), "t", warns="event='z'")
    assert "by=" not in " ".join(data.notes)


@pytest.mark.parametrize(
    ("cells", "advice"),
    [("10", "event"), ("1001", "event"), ("212", "event"), ("jnnjj", "event"), ("1312", "count")],
)
def test_a_few_rows_are_judged_by_content_too(read, cells, advice):
    rows = "".join(f"{t};{cell}\n" for t, cell in zip(HOURS, cells, strict=False))
    read("t;z\n" + rows, "t", warns=f"{advice}='z'")


def dated(values, other, freq="D"):
    days = pd.date_range("1950-01-01", periods=len(values), freq=freq, name="am")
    return pd.DataFrame({"t": values, "z": other}, days).to_csv()


@pytest.mark.parametrize("freq", ["D", "7D", "MS", "YS"])
@pytest.mark.parametrize("close", [np.inf, 400, np.arange(560, 500, -1)])
def test_a_fleet_with_regular_dates(read, freq, close):
    lives = np.random.default_rng(0).weibull(2, 60) * 900
    failed = lives < np.minimum(close, 1200)
    text = dated(np.minimum(lives, close).round(), failed.astype(int), freq)
    read(text, "t", warns="event='z'")
    assert read(text, "t", "z").event.tolist() == failed.tolist()


def test_narrow_weather_files_stay_quiet(read):
    rng = np.random.default_rng(0)
    flag, rain = rng.integers(2, size=90), rng.gamma(0.1, 20, 90).round(1)
    flow = 50 + np.cumsum(rng.normal(size=90)).round(4)
    read(dated(rain, flag), "t")
    read(dated(flow, flag), "t")
    read(dated(flow, flow + 3), "t")
    read(dated(rng.gumbel(90, 20, 90).round(2), rng.choice(["", "", "B", "E"], 90), "YS"), "t")


def test_the_other_end_is_known_by_its_content(read):
    text, meant = "von;bis\n0;50\n50;100\n120;120\n100;150\n", [(0, 50), (50, 100), (120, 120)]
    read(text, "von", warns="upper='bis'")
    read(text, "bis", warns="column='von', upper='bis'; or entry='von'")
    assert intervals(read(text, "von", upper="bis"))[:3] == meant
    read("a;b\n1;2.5\n2.5;\n2;4.5\n3.5;inf\n", "a", warns="upper='b'")


def test_a_last_inspection(read, refusal):
    text = "Last Inspected,State,End\n10,F,10\n20,S,20\n0,F,30\n20,F,80\n10,F,85\n"
    read(text, "End", "State", warns="column='Last Inspected', upper='End'")
    data = read(text, "Last Inspected", "State", upper="End")
    assert intervals(data) == [(10, 10), (20, inf), (0, 30), (20, 80), (10, 85)]
    assert "column='Last Inspected', upper='End'" in refusal(
        text.replace("F,8", "I,8"), "End", "State"
    )


@pytest.mark.parametrize(
    ("cells", "event"),
    [(["kaputt", "vorher"], "kaputt"), (["0", "-1"], 0), (["1", "2", "0"], 1), ("xLy", "x")],
)
def test_no_status_is_quietly_taken_for_running(read, cells, event):
    text = "t,s\n" + "".join(f"{t},{cell}\n" for t, cell in enumerate(cells, start=5))
    read(text, "t", "s", event_value=event, warns=f"left_value= one of '{cells[1]}'")
    data = read(text, "t", "s", event_value=event, left_value=cells[1])
    assert intervals(data) == [(5, 5), (0, 6), (7, inf)][: len(cells)]


def test_left_value_must_be_there(read, refusal):
    text = "t,s\n5,1\n6,2\n7,0\n"
    assert intervals(read(text, "t", "s", left_value=2)) == [(5, 5), (0, 6), (7, inf)]
    assert "never holds '3'" in refusal(text, "t", "s", left_value=3)
    assert "needs event=" in refusal(text, "t", left_value=2)
