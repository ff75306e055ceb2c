"""Programs written for a release keep working, and what it saved keeps opening."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import surface
from pytest import approx

import zbayes as zb

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def recorded(release, part):
    return json.loads((release / "surface.json").read_text())[part]


def breaks(before, now):
    """How a call that suited the arguments `before` could fail or change."""
    current = {name: (place, kind, default) for place, (name, kind, default) in enumerate(now)}
    found = []
    for place, (name, kind, default) in enumerate(before):
        if name not in current:
            found.append(f"{name} is gone")
            continue
        new_place, new_kind, new_default = current.pop(name)
        if kind == "POSITIONAL_OR_KEYWORD" and (new_place, new_kind) != (place, kind):
            found.append(f"{name} has moved")
        # None leaves the choice to the result, and the tests of behaviour hold it to the old one.
        if default != "required" and new_default not in (default, "None"):
            found.append(f"{name} has another default")
    needed = [n for n, (_, kind, d) in current.items() if d == "required" and "VAR" not in kind]
    return found + [f"{name} is new and required" for name in needed]


def test_the_guard_notices_each_kind_of_break():
    a, b = (["a", "POSITIONAL_OR_KEYWORD", "required"], ["b", "POSITIONAL_OR_KEYWORD", "1"])
    assert RELEASES
    assert breaks([a], [a, b]) == []
    assert breaks([a, b], [a]) == ["b is gone"]
    assert breaks([a, b], [b, a]) == ["a has moved", "b has moved"]
    assert breaks([b], [[*b[:2], "2"]]) == ["b has another default"]
    assert breaks([], [a]) == ["a is new and required"]


@every_release
def test_every_name_and_argument_remains(release):
    before, now = recorded(release, "signatures"), surface.signatures()
    assert before.keys() - now.keys() == set()
    assert {name: b for name in before if (b := breaks(before[name], now[name]))} == {}


@every_release
def test_every_attribute_column_key_and_flag_remains(release):
    before, now = recorded(release, "listings"), surface.listings()
    assert {k: lost for k in before if (lost := set(before[k]) - set(now.get(k, ())))} == {}


@every_release
def test_its_saved_fit_opens_with_its_own_priors(release, tmp_path):
    facts, fit = json.loads((release / "fit.json").read_text()), zb.load(release / "fit.nc")
    fit.save(tmp_path / "again.nc")
    for one in (fit, zb.load(tmp_path / "again.nc")):
        assert one.priors == facts["priors"]
        assert [rv.name for rv in one.model.free_RVs] == list(facts["priors"])
        assert one.quantile(0.1).iloc[0].to_dict() == approx(facts["b10"], rel=1e-9)


def recordings(pattern):
    found = sorted(path for release in RELEASES for path in release.glob(pattern))
    return pytest.mark.parametrize("path", found, ids=lambda path: "-".join(path.parts[-3:]))


@recordings("analysis-*.nc")
def test_its_saved_analysis_opens_whole(path, tmp_path):
    facts, analysis = json.loads(path.with_suffix(".json").read_text()), zb.load(path)
    facts["numbers"] = approx(facts["numbers"], rel=1e-6)
    analysis.save(tmp_path / "again.nc")
    for one in (analysis, zb.load(tmp_path / "again.nc")):
        assert surface.facts_of(one) == facts


RUNS = {
    "analyses": lambda folder: zb.analyze_many(surface.GAUGES, out=folder),
    "dated": lambda folder: zb.analyze_many(surface.DATED, tail="rainfall", out=folder),
    "study": lambda folder: zb.simulate(**surface.STUDY, out=folder),
}


def sampling_error(path, columns, tmp_path):
    """The standard deviation of each of a run's numbers, over other seeds."""
    tables = []
    for seed in range(100, 106):
        folder = tmp_path / str(seed) / path.parent.name
        folder.mkdir(parents=True)
        text, seeds = re.subn(r'"seed": \d+', f'"seed": {seed}', path.read_text())
        assert seeds == 1
        (folder / "run.json").write_text(text)
        tables.append(RUNS[folder.name](folder)[columns].to_numpy())
    return np.std(tables, axis=0, ddof=1)


@recordings("*/run.json")
def test_its_interrupted_run_resumes_to_the_same_table(path, tmp_path):
    folder = shutil.copytree(path.parent, tmp_path / path.parent.name)
    lost, kept = sorted((folder / "done").iterdir())
    lost.unlink()
    written = kept.stat().st_mtime_ns
    table, is_study = RUNS[folder.name](folder), folder.name == "study"
    expected = path.parents[1] / "study.csv" if is_study else path.with_name("results.csv")
    numbers = pd.read_csv(expected).select_dtypes("number").dropna(axis=1)
    gaps = (table[numbers.columns] - numbers).abs().to_numpy()
    allowed = 2e-3 * numbers.abs().to_numpy()
    assert (gaps <= allowed).all(axis=1).sum() >= len(table) / 2
    # A seed's draws may differ between releases, but not their distribution.
    if not is_study and (gaps > allowed).any():
        allowed += 4 * sampling_error(path, numbers.columns, tmp_path)
    assert (gaps <= allowed).all()
    assert kept.stat().st_mtime_ns == written
    assert len(list((folder / "done").iterdir())) == 2
