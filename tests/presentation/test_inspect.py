"""``zbayes inspect`` shows how a file is read, and its next command reads it rightly."""

import json
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import zbayes as zb
from zbayes.cli import main
from zbayes.cli._arguments import READER_OPTIONS, parse

CASES = Path(__file__).parents[1] / "reading" / "cases"


@pytest.fixture
def inspect(capsys):
    def run(*words):
        assert main(["inspect", *map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.fixture
def gauge(tmp_path):
    days = pd.date_range("2001-01-01", periods=400)
    table = pd.DataFrame({"dag": days, "regn mm": np.arange(400) % 9 + 0.5, "sky": "fair"})
    table.loc[100, "regn mm"], table.loc[10:12, "regn mm"] = 88, np.nan
    table.drop(range(200, 230)).to_csv(tmp_path / "my gauge.csv", index=False)
    return tmp_path / "my gauge.csv"


def followed(step):
    flags = parse(shlex.split(step["command"])[1:])
    given = {name: getattr(flags, name) for name in READER_OPTIONS}
    return zb.read(flags.file, **{name: one for name, one in given.items() if one is not None})


def test_a_dated_record(inspect, gauge):
    found = inspect(gauge)
    uses = [column["taken_for"] for column in found["columns"]]
    assert uses == ["the dates", "the observations", "not used"]
    assert list(found["span"].values()) == ["2001-01-01", "2002-02-04", "1 day", None]
    assert (found["gaps"]["missing"], found["gaps"]["steps"]) == (33, 400)
    assert found["gaps"]["longest"][0] == {
        "after": "2001-07-19",
        "before": "2001-08-19",
        "steps": 30,
    }
    assert found["largest"][0] == {"value": 88, "running": False, "time": "2001-04-11", "line": 102}
    assert followed(found["next"][0]).n == 367


def test_the_text_comes_without_the_fitting_code(gauge):
    code = (
        "import sys; from zbayes.cli import main; main(['inspect', sys.argv[1]]); "
        "assert not {'scipy', 'pymc', 'matplotlib'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code, gauge], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    for part in ("33 of 400 steps", "88  2001-04-11, line 102", "--column 'regn mm'"):
        assert part in done.stdout


def test_the_next_command_uses_a_status_and_counts(inspect, tmp_path):
    (tmp_path / "in.csv").write_text("lower,upper,s,n\n1,1,Left,2\n1,2,Interval,3\n3,3,Right,9\n")
    data = followed(inspect(tmp_path / "in.csv", "--column", "lower")["next"][0])
    assert (data.n, data.values.tolist(), data.upper.tolist()) == (14, [0, 1, 3], [1, 2, np.inf])


def test_choices_that_are_the_users(inspect):
    orders = inspect(CASES / "day_or_month.csv")["next"]
    assert [followed(step).time[1].month for step in orders] == [1, 2]
    columns = inspect(CASES / "names_with_spaces.txt")["next"]
    assert [followed(step).name for step in columns] == ["5 min", "1 h", "24 h"]
    assert followed(inspect(CASES / "status_event_type.csv")["next"][0]).event.sum() == 10
    assert inspect(CASES / "long_elements.csv")["next"][0]["command"].endswith("--by element")


@pytest.mark.parametrize("path", sorted(CASES.iterdir()), ids=lambda path: path.name)
def test_every_case_gives_commands_that_read_or_one_error(capsys, path):
    status, (out, err) = main(["inspect", str(path), "--json"]), capsys.readouterr()
    if status:
        assert status == 2 and err.count("\n") == 1
    else:
        steps = json.loads(out)["next"]
        assert steps and all(followed(one).n for one in steps if " analyze " in one["command"])


def test_refused_values_still_show_the_columns(capsys):
    assert main(["inspect", str(CASES / "trace_code.csv"), "--column", "RH"]) == 2
    out, err = capsys.readouterr()
    assert "the observations" in out and "--trace -1" in err


def test_upper_ends_are_not_offered_as_the_observations(inspect, tmp_path):
    (path := tmp_path / "in.csv").write_text("lower,upper,count\n4,inf,39\n0,10,4\n10,inf,49\n")
    (step,) = inspect(path)["next"]
    data = followed(step)
    assert (data.n, data.upper.tolist()) == (92, [np.inf, 10, np.inf])
    with pytest.raises(ValueError, match=r"one of 'lower'\.$"):
        zb.read(path)


def test_each_column_is_offered_with_the_status(inspect, tmp_path):
    (path := tmp_path / "in.csv").write_text("hours,km,s\n40,7.5,failed\n90,3.5,censored\n")
    assert [followed(step).event.tolist() for step in inspect(path)["next"]] == [[1, 0]] * 2


@pytest.mark.parametrize("column", ["von", "bis"])
def test_an_end_known_only_by_its_content_is_a_guess(inspect, tmp_path, column):
    (path := tmp_path / "in.csv").write_text("von,bis\n0,50\n50,100\n120,120\n100,150\n")
    guess, otherwise = inspect(path, "--column", column)["next"]
    assert followed(guess).upper.tolist() == [50, 100, 120, 150]
    assert not followed(guess).exact.all() and followed(otherwise).exact.all()
