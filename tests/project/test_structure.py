"""What the linters cannot see."""

import ast
import inspect
import re
from pathlib import Path

import zbayes as zb

SOURCE = Path(zb.__file__).parent


def test_no_package_imports_a_private_name_from_another():
    found = []
    for path in SOURCE.rglob("*.py"):
        own = path.relative_to(SOURCE).parts[0]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("zbayes."):
                _, package, *inner = node.module.split(".")
                names = [*inner, *(alias.name for alias in node.names)]
                found += [(path.name, n) for n in names if re.match("_[^_]", n) and package != own]
    assert found == []


def test_users_see_real_types():
    things = [getattr(zb, name) for name in zb.__all__]
    things += [getattr(zb.plot, name) for name in zb.plot.__all__]
    for kind in filter(inspect.isclass, list(things)):
        things += [v for name, v in inspect.getmembers(kind) if not name.startswith("_")]
    own = [
        f
        for f in things
        if inspect.isroutine(f) and callable(f) and "zbayes" in str(getattr(f, "__module__", ""))
    ]
    # rv_op is PyMC's to call.
    vague = [
        f.__qualname__
        for f in [*own, zb.Data.__init__]
        if re.search(r"\bAny\b", str(inspect.signature(f))) and f.__name__ != "rv_op"
    ]
    assert len(own) > 100
    assert vague == []


def modules_that(does):
    paths = SOURCE.rglob("*.py")
    trees = {p.relative_to(SOURCE).as_posix(): ast.parse(p.read_text("utf-8")) for p in paths}
    return {name for name, tree in trees.items() if any(map(does, ast.walk(tree)))}


def test_only_the_data_and_the_models_know_storms_by_their_class():
    found = modules_that(lambda node: isinstance(node, ast.Name) and node.id == "Storms")
    assert {name for name in found if not name.startswith(("data/", "likelihood/models/"))} == set()


def test_nothing_outside_the_families_compares_with_a_familys_key():
    def compares(node):
        sides = [node.left, *node.comparators] if isinstance(node, ast.Compare) else []
        return any(getattr(side, "value", None) in zb.family_keys() for side in sides)

    assert {name for name in modules_that(compares) if not name.startswith("families/")} == set()
