import inspect
import subprocess
import sys
from pathlib import Path

import zbayes as zb
from zbayes.families.descriptions import DESCRIPTIONS
from zbayes.families.registry import own_families


def loaded_after(code):
    program = f"import sys, zbayes as zb\n{code}\nprint(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", program], text=True).split())


def test_only_pymc_models_need_pymc():
    assert not loaded_after("") & {"numpy", "pymc"}
    code = """
data = zb.datasets.load("aircraft_censored")
est = zb.estimate(data, "ewp")
est.return_level(10), est.dist.mean(), zb.compare([est], resamples=5)
zb.simulate("ep", {"lam": 1, "beta": 1}, [20], replicates=5, seed=1)
assert "arviz" not in sys.modules
zb.analyze(data, families=["eep", "weibull"], seed=1)
"""
    assert not loaded_after(code) & {"pymc", "pytensor"}


def test_a_fit_with_default_priors_loads_nothing_slow():
    code = """
rain = zb.datasets.load("sao_carlos_rain")
zb.fit(rain, "ep", seed=1).draws, zb.fit(rain, "gev", seed=1).draws
"""
    slow = {"scipy.stats", "scipy.optimize", "scipy.sparse", "arviz_stats", "xarray", "matplotlib"}
    assert not loaded_after(code) & slow


def test_every_public_name_loads_and_is_in_the_reference():
    reference = (Path(__file__).parents[2] / "docs" / "api.md").read_text()
    for name in zb.__all__:
        assert getattr(zb, name).__doc__, name
        assert name in reference, name


def test_every_public_function_has_an_example():
    for module in (zb, zb.plot, zb.datasets):
        for name in module.__all__:
            found = getattr(module, name)
            assert not inspect.isfunction(found) or ">>>" in found.__doc__, name


def test_every_family_has_its_reference_and_shapes_that_it_accepts():
    for family in map(zb.family, DESCRIPTIONS):
        assert family.description.reference
        for shape in family.description.shapes:
            assert {*shape, family.scale} == set(family.parameters)
    assert set(zb.family_keys()) - set(DESCRIPTIONS) == {one.key for one in own_families()}
