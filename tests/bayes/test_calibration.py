"""A short, seeded run of the benchmark's simulation-based calibration."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

sbc = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[1] / "benchmarks" / "sbc.py")))
REPLICATES = 80


def replicates(key, count=REPLICATES, **options):
    return [sbc.replicate(key, index, draws=250, **options) for index in range(count)]


@pytest.mark.parametrize("key", sbc.PRIORS)
def test_the_truth_has_uniform_ranks_with_censoring_and_a_hurdle(key):
    found = replicates(key)
    assert [one for one in found if one.outcome != "direct"] == []
    p_value, worst = sbc.uniformity(found)
    assert p_value > sbc.LEVEL, worst


def test_a_model_that_ignores_censoring_is_noticed():
    p_value, _ = sbc.uniformity(replicates("eep", ignore_censoring=True))
    assert p_value < sbc.LEVEL / 10
