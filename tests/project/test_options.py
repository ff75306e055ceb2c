"""The signatures, the flags and the advice are held to the one declaration of the options."""

import ast
import dataclasses
import inspect
import re
from pathlib import Path

import pytest

import zbayes as zb
from zbayes._options import OPTIONS
from zbayes.cli._arguments import READER_OPTIONS, has_flag
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.rows import ZERO_TREATMENTS
from zbayes.workflows.kinds import KINDS
from zbayes.workflows.rules import RULES
from zbayes.workflows.settings import Settings

SOURCE = Path(zb.__file__).parent
MODEL = {name for name, one in OPTIONS.items() if one.role == "model"}
TAKES = {
    zb.analyze: set(OPTIONS),
    zb.analyze_many: set(OPTIONS) - {"forecast"},  # That is for one fleet.
    zb.estimate: MODEL,
    zb.fit: MODEL,
    zb.compare_methods: MODEL | {"periods", "per_year", "prob", "at"},
    zb.estimate_many: MODEL - {"formulas", "trend"},  # Samples in one batch share no covariates.
    # Exact annual maxima are all that can be scored.
    zb.backtest: {"kind", "tail", "region", "fixed", "priors", "families", "weights", "periods"},
}


@pytest.mark.parametrize("call", TAKES, ids=lambda call: call.__name__)
def test_an_entry_point_takes_its_options_with_their_one_type(call):
    own, usual = inspect.signature(call).parameters, inspect.signature(zb.analyze).parameters
    assert own.keys() & OPTIONS.keys() == TAKES[call]
    for name in TAKES[call]:
        types = {one[name].annotation.removesuffix(" | None") for one in (own, usual)}
        assert len(types) == 1, name


def test_each_option_is_carried_and_has_a_flag():
    carried = {
        one.name for record in (Settings, ModelOptions) for one in dataclasses.fields(record)
    }
    of_old_runs = {"heeds_variability", "weighs_modes"}
    assert carried - {"options", "zeros_given", "known", *of_old_runs} == set(OPTIONS)
    assert all(map(has_flag, OPTIONS))
    assert set(READER_OPTIONS) == set(inspect.signature(zb.read).parameters) - {
        "path",
        "covariates",
    }


def test_the_choices_are_those_that_exist():
    choices = [set(OPTIONS[name].reads) for name in ("kind", "weights", "zeros")]
    assert choices == [set(KINDS), set(RULES), set(ZERO_TREATMENTS)]


def messages(path):
    tree = ast.parse(path.read_text(encoding="utf-8"))
    docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    texts = (n for n in ast.walk(tree) if isinstance(n, ast.Constant) and n not in docstrings)
    return [node.value for node in texts if isinstance(node.value, str)]


def test_no_message_that_the_command_line_can_show_spells_an_option_itself():
    names = "|".join({*OPTIONS, *READER_OPTIONS, "by", "months", "coverage"} - {"event"})
    spelt = re.compile(rf"(?<![\w(]) ({names})=|\.maxima\(\)")
    folders = ["data", "likelihood", "report", "workflows", "bayes/model", "bayes/checks"]
    paths = [path for folder in folders for path in (SOURCE / folder).rglob("*.py")]
    # What these say is for Python alone.
    paths = [path for path in paths if path.stem not in ("comparison", "observation")]
    assert [(p.name, text) for p in paths for text in messages(p) if spelt.search(text)] == []
