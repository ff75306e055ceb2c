"""The priors on the tail of a record that has no neighbours."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import zbayes as zb

SHARES = np.random.default_rng(1).permutation((np.arange(30) + 0.5) / 30)
DRY_RIVER = stats.lognorm(1.4, scale=700).ppf(SHARES)
RAIN = stats.genextreme(-0.1, 50, 15).ppf(SHARES)
FAHRENHEIT = stats.genextreme(0.25, 98, 3).ppf(SHARES)


def flood_tail(values):
    return zb.estimate(values, "gumbel", tail="flood").options.tail[:2]


def test_an_ordinary_record_has_the_published_priors():
    assert flood_tail(RAIN) == (0.10, 0.122)
    assert "mu=0.1, sigma=0.2" in zb.analyze(RAIN, families=["gev"], seed=1).best.priors["xi"]


def test_the_tail_of_floods_rises_with_the_l_cv_whatever_the_unit():
    values = stats.lognorm(0.8).ppf(SHARES)
    l_cv = np.abs(values[:, None] - values).sum() / (30 * 29) / 2 / values.mean()
    assert flood_tail(values)[0] == approx(np.interp(l_cv, [0.35, 0.5], [0.1, 0.45]), abs=0.002)
    assert flood_tail(values * 35.3) == flood_tail(values)
    many = zb.estimate_many([RAIN, values], "gev", tail="flood")
    assert many["xi"][1] == approx(zb.estimate(values, "gev", tail="flood").params["xi"], abs=1e-4)


def test_a_dry_rivers_interval_holds_its_true_level():
    found = zb.analyze(DRY_RIVER, [100], prob=0.9, tail="flood", seed=1)
    level = found.return_levels.loc[100]
    assert level["lower"] < stats.lognorm(1.4, scale=700).isf(0.01) < level["upper"]
    assert "very variable" in " ".join(found.notes)


def test_a_tail_of_your_own_is_left_alone():
    found = zb.analyze(DRY_RIVER, families=["gev"], tail=(0.5, 0.2), seed=1).best.priors
    assert found["tail"] == "Normal(mu=0.5, sigma=0.2)"
    assert "mu=0.1, sigma=0.2" in found["xi"]


def test_heat_has_one_answer_on_every_scale():
    levels = []
    for zero, degree in ((0, 1), (32, 1.8), (-459.67, 1.8)):
        families = ["gev", "gumbel", "lognormal", "loglogistic", "weibull"]
        found = zb.analyze((FAHRENHEIT - zero) / degree, [100], families=families, seed=1)
        levels.append(found.return_levels.loc[100, "predictive"] * degree + zero)
        assert "no true zero" in " ".join(found.notes)
    assert levels == approx([levels[0]] * 3, abs=0.2)


@pytest.mark.parametrize("tail", [None, "flood"])
@pytest.mark.filterwarnings("ignore::zbayes.FitWarning")
def test_a_run_from_an_earlier_release_keeps_its_priors(tmp_path, tail):
    options = {"families": ["gev"], "periods": [100], "seed": 1, "n_jobs": 1}
    today = zb.analyze_many({"a": DRY_RIVER[:12]}, tail=tail, out=tmp_path, **options)
    record = json.loads((tmp_path / "run.json").read_text())
    del record["settings"]["heeds_variability"]
    (tmp_path / "run.json").write_text(json.dumps(record))
    next((tmp_path / "done").iterdir()).unlink()
    resumed = zb.analyze_many({"a": DRY_RIVER[:12]}, tail=tail, out=tmp_path, **options)
    # A tail given as numbers is never moved, and one this wide says nothing.
    then = zb.analyze_many({"a": DRY_RIVER[:12]}, tail=(0.10, 0.122 if tail else 1e3), **options)
    assert resumed["estimate"][0] == approx(then["estimate"][0], rel=0.01)
    assert resumed["estimate"][0] < 0.97 * today["estimate"][0]
