"""Marks, status, intervals, counts, covariates and groups."""

from importlib import resources
from math import inf

import numpy as np
import pytest

import zbayes as zb
from zbayes.data.reading import read_groups


def intervals(data):
    return list(zip(data.values.tolist(), data.upper.tolist(), strict=True))


@pytest.mark.parametrize("name", zb.datasets.names())
def test_bundled_tables(read, name):
    content = (resources.files("zbayes.data") / "tables" / f"{name}.csv").read_bytes()
    data = read(content, event="event" if "censored" in name else None)
    assert intervals(data) == intervals(zb.datasets.load(name))


@pytest.mark.parametrize(
    "mark", ["", "NA", "null", "M", "---", "-999", "-9999", "-999.0", "NaN", "#DIV/0!"]
)
def test_missing_is_never_zero(read, mark):
    data = read(f"# note\nid,x\n1,0\n2,{mark}\n3,5\n", "x", warns="value in 'x': line 4")
    assert (data.values.tolist(), data.rows.tolist()) == ([0, 5], [0, 2])


def test_further_missing_marks(read):
    data = read("x\n1\n88.0\ngap\nT\n2\n", missing=[88, "GAP", "T"], warns="Dropped 3 rows")
    assert data.values.tolist() == [1, 2]


def test_marks(read):
    data = read("x\nT\n127+\n>30\n<0.1\n4.5*\n2\n", "x", warns="1 cell of 'x' marked as a trace")
    assert intervals(data) == [(0, 0), (127, inf), (30, inf), (0, 0.1), (4.5, 4.5), (2, 2)]
    for part in (
        "right-censored: lines 3, 4",
        "left-censored, from 0: line 5",
        "estimates: line 6",
    ):
        assert part in " ".join(data.notes)


@pytest.mark.parametrize(
    ("name", "event", "censored", "value"),
    [
        ("status", "1", "0", None),
        ("status", "1.000", "0.000", None),
        ("dead", "TRUE", "false", None),
        ("dead", "T", "F", None),
        ("fail", "F", "S", None),
        ("censor", "Failed", "censored", None),
        ("status", "2", "1", 2),
        ("censored", "0", "1", "0"),
        ("censored", "FALSE", "TRUE", False),
        ("mode", "wear", "running", "Wear"),
    ],
)
def test_status(read, name, event, censored, value):
    text = f"t,{name}\n5,{event}\n6,{censored}\n7,{event}\n"
    assert read(text, "t", name, event_value=value).event.tolist() == [1, 0, 1]


@pytest.mark.parametrize(
    ("name", "first", "second"),
    [
        ("status", "1", "2"),
        ("censored", "1", "0"),
        ("FAILCENS", "1", "0"),
        ("is_alive", "yes", "no"),
        ("not_failed", "true", "false"),
        ("status", "F", "F"),
        ("status", "a", "b"),
        ("status", "1", ""),
    ],
)
def test_unclear_status_is_asked_about(refusal, name, first, second):
    assert "event_value=" in refusal(f"t,{name}\n5,{first}\n6,{second}\n", "t", name)


def test_blank_status(read):
    flagged = "t,s\n5,C\n6,\n"
    assert read(flagged, "t", "s", event_value="").event.tolist() == [0, 1]
    data = read("t,s\n5,1\n6,\n7,0\n", "t", "s", warns="missing value in 's': line 3")
    assert intervals(data) == [(5, 5), (7, inf)]


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("t,status\n5,1\n6,0\n", "event='status'"),
        ("t,censored\n5,1\n6,1\n", "event='censored'"),
        ("t,how\n5,F\n6,S\n", "event='how'"),
        ("t,Freq\n5,1\n6,3\n", "count='Freq'"),
        ("t,entry\n5,1\n6,3\n", "entry='entry'"),
    ],
)
def test_columns_that_were_not_named_are_mentioned(read, text, hint):
    assert intervals(read(text, "t", warns=hint)) == [(5, 5), (6, 6)]


def test_harmless_columns_are_not_mentioned(read):
    assert read("t,event,n,sex,state\n5,1,1,F,Ohio\n6,1,1,M,Utah\n", "t").n == 2


def test_an_empty_end_is_an_open_one(read):
    text = "lo,hi\n1,2\n3,\n,4\n5,5\n6,inf\nNA,NA\n"
    data = read(text, "lo", upper="hi", warns="no 'hi' as right-censored: line 3")
    assert intervals(data) == [(1, 2), (3, inf), (0, 4), (5, 5), (6, inf)]
    assert "Dropped 1 row with a missing value in 'lo': line 7" in " ".join(data.notes)


def test_status_settles_an_empty_upper_end(read):
    data = read("lo,hi,s\n1,2,1\n3,,1\n4,,0\n", "lo", "s", upper="hi")
    assert intervals(data) == [(1, 2), (3, 3), (4, inf)]


def test_counts_and_entry(read):
    text = "Title\nt,n,from\n5,2,1\n6,0,0\n7,1,7\n8,3,0\n"
    data = read(text, "t", count="n", entry="from", warns="no time at risk: line 5")
    assert (data.count.tolist(), data.entry.tolist()) == ([2, 3], [1, 0])
    assert "count 0: line 4" in " ".join(data.notes)


@pytest.mark.parametrize(
    ("row", "options", "part"),
    [
        ("-3,1", {}, "allow_negative="),
        ("inf,1", {}, "infinite"),
        ("<0,1", {}, "Left censoring"),
        ("3+,1", {"event": "b"}, "contradicts"),
        ("3,x", {"event": "b"}, "neither"),
        ("3,2", {"upper": "b"}, "below"),
        ("3+,4", {"upper": "b"}, "as well as"),
        ("3,4", {"entry": "b"}, "after exit"),
        ("3,1.5", {"count": "b"}, "whole number"),
        ("3,2+", {"count": "b"}, "mark"),
    ],
)
def test_bad_rows_are_named_by_line(refusal, row, options, part):
    message = refusal(f"# note\na,b\nNA,\n\n1,1\n{row}\n", "a", **options)
    assert part in message
    assert "line 6" in message


def test_negative_values_on_request(read):
    assert read("x\n-1.5\n2\n", allow_negative=True).values.tolist() == [-1.5, 2]


def test_covariates(read):
    text = "t;Age;sex;site\n5;1,5;M;110\n;2;F;b\n6;-999;F;A\n7;3;M;NA\n"
    data = read(text, "t", covariates=["age", "sex", "site"], warns="'Age' is missing in 1 row")
    np.testing.assert_array_equal(data.covariates["age"], [1.5, np.nan, 3])
    assert data.covariates["sex"].tolist() == ["M", "F", "M"]
    assert data.covariates["site"].fillna("?").tolist() == ["110", "A", "?"]


def test_one_bad_group_does_not_stop_the_rest(saved):
    text = "site,x\n110,1\n007,2\n18,NA\nb,oops\n110,T\n,4\nc,-1\n007,\n"
    with pytest.warns(zb.FitWarning, match="by= column: line 7") as caught:
        notes, groups = read_groups(saved(text), "x", by=["site"])
    assert len(caught) == 1
    assert "trace" not in str(caught[0].message)
    assert list(groups) == [("007",), ("18",), ("110",), ("b",), ("c",), (None,)]
    assert groups["110",].values.tolist() == [1, 0]
    assert "trace as zero: line 6" in " ".join(groups["110",].notes)
    assert "trace" not in " ".join(groups["007",].notes)
    for key, line in (("18", 4), ("b", 5), (None, 7), ("c", 8)):
        assert isinstance(groups[key,], ValueError)
        assert f"line {line}" in str(groups[key,])
    assert "Dropped 2 rows" in " ".join(notes)


@pytest.mark.filterwarnings("error")
def test_groups_of_a_year_by_month_table(saved):
    path = saved("ano;jun;jul;ago;total\n1990;1;2;3;6\n1991;4;;6;10\n")
    groups = read_groups(path, by="month").groups
    values = {key: data.values.tolist() for key, data in groups.items()}
    assert values == {("6",): [1, 4], ("7",): [2], ("8",): [3, 6]}
    assert list(read_groups(path, by="year").groups) == [("1990",), ("1991",)]
