"""What zbayes takes from other packages is declared, and is still there."""

import ast
import importlib
import inspect
import re
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import zbayes as zb
from zbayes._compat.private_names import PRIVATE_NAMES

SOURCES = {path: path.read_text("utf-8") for path in Path(zb.__file__).parent.rglob("*.py")}
PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
LISTED = [(module, name) for module, names in PRIVATE_NAMES.items() for name in names]
# The rest document the modules that we import from.
PUBLIC_ONLY_AT_THE_TOP = {"arviz", "arviz_stats", "bambi", "formulae", "nutpie", "pymc"}


def imports():
    """Each as its module and the name taken from it, if any."""
    for source in SOURCES.values():
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from ((alias.name, "") for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield from ((node.module, alias.name) for alias in node.names)


FOREIGN = {
    (module, name)
    for module, name in imports()
    if module.partition(".")[0] not in {"zbayes", *sys.stdlib_module_names}
}


def exists(module, name):
    owner, _, member = name.partition(".")
    try:
        package = importlib.import_module(module)
        found = getattr(package, owner, None) or importlib.import_module(f"{module}.{owner}")
    except ImportError:
        return False
    if not member or hasattr(found, member):
        return True
    return inspect.isclass(found) and member in inspect.signature(found.__init__).parameters


@pytest.mark.parametrize(("module", "name"), LISTED, ids=[f"{m}.{n}" for m, n in LISTED])
def test_a_private_name_has_not_moved(module, name):
    package = module.partition(".")[0]
    if package == "arviz_stats" and metadata.version("arviz").startswith("0."):
        pytest.skip("Only ArviZ 1 has it")
    word = re.compile(rf"\b{name.rpartition('.')[2]}\b")
    users = [p.name for p, s in SOURCES.items() if word.search(s) and p.stem != "private_names"]
    assert users, f"Nothing uses {module}.{name}: take it off the list."
    assert exists(module, name), (
        f"{module}.{name} is gone from {package} {metadata.version(package)}. See {users}."
    )


def test_a_name_that_has_moved_is_noticed():
    assert not exists("pymc.nowhere", "NUTS")
    assert not exists("pymc", "NUTS._nothing")
    assert not exists("formulae", "expr.Nothing")


def test_every_private_import_is_listed():
    def is_private(module, name):
        package = module.partition(".")[0]
        if any(re.match("_[^_]", part) for part in (*module.split("."), name)):
            return True
        if package not in PUBLIC_ONLY_AT_THE_TOP or module == package:
            return False
        return package == "arviz_stats" or not hasattr(importlib.import_module(package), name)

    listed = {(module, name.partition(".")[0]) for module, name in LISTED}
    assert sorted(one for one in FOREIGN - listed if is_private(*one)) == []


def test_every_imported_package_is_declared():
    extras = [PROJECT["optional-dependencies"][name] for name in ("jax", "bambi", "dask")]
    declared = [Requirement(one) for group in (PROJECT["dependencies"], *extras) for one in group]
    names = {name.replace("-", "_") for one in declared for name in (one.name, *one.extras)}
    assert {module.partition(".")[0] for module, _ in FOREIGN} - names == set()


def test_the_bounds_hold_what_is_tested_and_what_pymc_asks_of_nutpie():
    needed = [Requirement(one) for one in PROJECT["dependencies"]]
    needed = {one.name: one.specifier for one in needed if not one.marker or one.marker.evaluate()}
    for name, allowed in needed.items():
        for installed in metadata.distributions(name=name):
            assert allowed.contains(installed.version, prereleases=True), name
    [least] = [one.version for one in needed["nutpie"] if one.operator == ">="]
    for asked in map(Requirement, metadata.requires("pymc")):
        assert asked.name != "nutpie" or asked.specifier.contains(least)
