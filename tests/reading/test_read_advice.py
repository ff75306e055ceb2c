"""Whatever a refusal or a doubt advises leads to data."""

import ast
import re
import warnings
from pathlib import Path

import pytest

import zbayes as zb

CASES = sorted((Path(__file__).parent / "cases").iterdir())
NEED_EDITING = {"failure_and_suspension_columns.csv", "nevada.csv"}
_GIVEN = re.compile(r"(\w+)=(\[.*?\]|\{.*?\}|'[^']*'|True|False|\d+)")
_OFFERED = re.compile(r"(\w+)= one of ((?:'[^']*'(?:, )?)+)")
BROKEN = [
    "12,5\n3,25\n",
    "x\n1,234\n987\n",
    "2019\n12.5\n3\n",
    "site,2019,2020\na,1,2\nb,3,4\n",
    "1990,oops\n1991,2.5\n1992,3.5\n",
    "T\n1.5\n2\n",
    "x,x\n1,2.5\n",
    "year,x\n1990,-1\n1991,3\n",
    "year,x\n1990,gap\n1991,3\n1992,Lücke\n1993,4\n1994,5\n",
    "a,b,Jan,Feb,Mar,Jan\nx,y,1,2,3,4\n",
]


def advised(message):
    for together in re.finditer(rf"{_GIVEN.pattern}(, {_GIVEN.pattern})*", message):
        given = {name: ast.literal_eval(value) for name, value in _GIVEN.findall(together[0])}
        if not given.keys() & {"by", "threshold"}:
            yield given
    for name, values in _OFFERED.findall(message):
        yield from ({name: value} for value in re.findall("'([^']*)'", values))


def follow(path, options, depth=0):
    """Every way out that is offered must end in data, if need be by way of further advice."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            assert zb.read(path, **options).n > 0
            ways = list(advised(" ".join(str(one.message) for one in caught))) if depth < 2 else []
        except ValueError as error:
            # Which status is the event is for the user to say.
            if asked := re.search(r"holds ('[^']*').*event_value=", str(error)):
                error = f"event_value={asked[1]}"
            ways = list(advised(str(error)))
            assert ways and depth < 5, f"{options} ends in: {error}"
    for way in ways:
        # A column's name belongs to the table that it was offered for.
        kept = {} if way.keys() & {"header", "skip"} else options
        follow(path, kept | way, depth + 1)


@pytest.mark.parametrize(
    "path", [p for p in CASES if p.name not in NEED_EDITING], ids=lambda p: p.name
)
def test_advice_on_every_case(path):
    dates = {"start": "installed", "end": "failed_on", "until": "2020-12-31"}
    follow(path, dates if path.name == "two_dates.csv" else {})


@pytest.mark.parametrize("text", BROKEN)
def test_advice_on_ambiguous_files(saved, text):
    follow(saved(text), {})


@pytest.mark.parametrize("name", sorted(NEED_EDITING))
def test_no_option_is_advised_where_none_would_work(name):
    with pytest.raises(ValueError, match=r"^[^=]*$"):
        zb.read(CASES[0].with_name(name))
