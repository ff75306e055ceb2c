"""Headings of durations, and tables that hold no annual maximum depths."""

import numpy as np
import pandas as pd
import pytest

import zbayes as zb
from zbayes.data.duration_file import DurationFile
from zbayes.data.duration_names import MINUTE, span_of
from zbayes.data.duration_table import of_table

_HOUR = np.random.default_rng(1).gumbel(20, 5, 20).round(1)
DEPTHS = pd.DataFrame({"year": range(2000, 2020), "1h": _HOUR, "6h": _HOUR + 15, "24h": _HOUR + 40})
RATES = DEPTHS / [1, 1, 6, 24]
LONG = DEPTHS.set_axis(["year", 1, 6, 24], axis=1).melt("year", var_name="hours")
DESIGN = pd.DataFrame(
    {"return period": [2, 5, 10, 25, 50, 100], "1h": [20, 26, 30, 35, 39, 43]}
    | {"24h": [55, 69, 78, 90, 99, 108]}
)
MINUTES = {
    15: ["1/4 hr", "0,25", "max.15min"],
    30: ["1/2 h", ".5h", "0,5 h", "½ h", "1/2", "max 0.5-hr (mm)", "30 min"],
    90: ["1,5h", "1h30", "1 h 30 (mm)", "1h30min", "1 h 30 min", "1 1/2 h", "1½h", "PT1H30M"],
    1440: ["1,440 min", "rx1day", "gauge2_24h", "2020 24h", "1 days"],
    2160: ["1 d 12 h", "P1DT12H"],
}


@pytest.fixture(params=["frame", "file"])
def opened(request, tmp_path):
    def through_a_file(table, durations=None):
        table.to_csv(tmp_path / "table.csv", index=False)
        return DurationFile(tmp_path / "table.csv", {}, durations).maxima()

    return of_table if request.param == "frame" else through_a_file


@pytest.mark.parametrize(("minutes", "headings"), MINUTES.items())
def test_headings_are_read_as_people_mean_them(minutes, headings):
    assert list(map(span_of, headings)) == [minutes * MINUTE] * len(headings)


def test_a_fraction_of_an_hour_keeps_its_place(opened):
    found = opened(DEPTHS.rename(columns={"1h": "1/2 h", "6h": "1,5h"}))
    assert list(found.labels.values()) == ["30min", "90min", "24h"]


@pytest.mark.parametrize("heading", ["1_5h", "1-2 h", "1:30 h", "1h of 5min", "1.2.5h"])
def test_an_unclear_heading_is_refused(opened, heading):
    with pytest.raises(ValueError, match="is unclear"):
        opened(DEPTHS.rename(columns={"1h": heading}))


@pytest.mark.parametrize(
    "table",
    [
        RATES,
        RATES.melt("year", var_name="duration"),
        RATES[["year", "24h"]].rename(columns={"24h": "24 hr (mm/h)"}),
        RATES[["year", "24h"]].melt("year", var_name="duration", value_name="intensity"),
    ],
)
def test_intensities_are_refused_whatever_is_chosen(opened, table):
    with pytest.raises(ValueError, match="intensities"):
        opened(table, ["24h"])


def test_a_depth_per_its_own_duration_is_a_depth(opened):
    assert len(opened(DEPTHS.rename(columns={"24h": "24h (mm/day)"})).series) == 3


@pytest.mark.parametrize("heading", ["return period", "T", "years", "Jahre"])
def test_a_design_table_is_refused(opened, heading):
    with pytest.raises(ValueError, match="design table"):
        opened(DESIGN.rename(columns={"return period": heading}))


def test_so_is_one_with_a_row_for_each_duration():
    with pytest.raises(ValueError, match="design table"):
        of_table(DESIGN.set_index("return period").rename_axis(None).T)


def test_an_impossible_year_is_named(opened):
    table = DEPTHS.copy()
    table.loc[3, ["1h", "6h"]] = 41, 30
    (doubt,) = opened(table, ["1h"]).doubts
    assert "2003 (41 in 1h, but 30 in 6h)" in doubt
    assert opened(table, ["24h"]).doubts == opened(LONG).doubts == []


def test_the_notes_advise_only_what_the_call_takes():
    table = zb.depth_duration(DEPTHS, ["1h"], families=["gumbel"], seed=1)
    notes = " ".join(table.attrs["notes"])
    assert "tail= adds" in notes
    assert "region" not in notes
