"""Two modes of failure and a defective share compete for lifetimes, unasked."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import zbayes as zb
from zbayes.workflows.analysis.analyze import analysis_settings
from zbayes.workflows.planning.plan import plan_analysis
from zbayes.workflows.rules import RULES
from zbayes.workflows.weighing.candidates import choose

NEW = {"biweibull", "weibull+cure"}
WEAK = 28 * stats.weibull_min(0.7).ppf((np.arange(30) + 0.5) / 30)
STOPPED = zb.Data([*WEAK, 1400], [1] * 30 + [0], count=[1] * 30 + [3970])
FEW = zb.Data([3, 9, 14, 22, 31, 40], [1] * 5 + [0], count=[1] * 5 + [45])


def candidates(data, **options):
    settings = analysis_settings(options)
    return choose(plan_analysis(data, settings, True), settings, RULES[settings.weights])


def test_wear_out_after_early_failures_is_found():
    rng, modes = (
        np.random.default_rng(1),
        [stats.weibull_min(0.4, scale=3e4), stats.weibull_min(6, scale=480)],
    )
    lives = np.minimum(*(mode.rvs(300, rng) for mode in modes))
    found = zb.analyze(zb.Data(np.minimum(lives, 420), lives < 420), seed=1)
    assert found.family == "biweibull" and found.warnings == []
    assert "The data favour two modes of failure" in " ".join(str(found).split())
    ages = np.array([10, 300, 520])
    table, truth = found.survival(ages), modes[0].sf(ages) * modes[1].sf(ages)
    assert (table["lower"] < truth).all() and (truth < table["upper"]).all()


def test_a_defective_share_is_found_and_saved(tmp_path):
    found = zb.analyze(STOPPED, forecast=[1400], seed=1)
    assert found.family == "weibull+cure" and found.warnings == []
    assert found.fits[found.family] is found.best
    assert "cure" in zb.estimate(found.data, found.family).params
    named = zb.analyze(found.data, families=["weibull", found.family], seed=1)
    assert list(named.weights) == ["weibull+cure", "weibull"]
    assert found.best is found.fits["weibull+cure"] and not found.fits["weibull"].options.cure
    assert 1 - found.best.params["cure"] == approx(30 / 4000, rel=0.1)
    assert found.forecast(1400)["estimate"].item() < 0.5
    assert "favour a defective share: 0.7" in found.accounts[0]
    assert found.to_dict()["best"] == "weibull+cure" and "nan" not in found.summary().lower()
    assert "Weibull with a defective share" in found.to_html()
    found.save(tmp_path / "saved.nc")
    assert zb.load(tmp_path / "saved.nc").summary() == found.summary()
    with pytest.warns(zb.FitWarning, match="beyond the cured share"):
        found.quantile(0.5)


def test_a_few_plain_failures_keep_their_lives_bounded():
    found = zb.analyze(FEW, seed=1)
    assert found.fits.keys() >= NEW and "no one account" in found.accounts[0]
    assert np.isfinite(found.quantile(0.9)["upper"].item())
    assert found.ranking.loc[["biweibull", "weibull+cure"], "prior_weight"].tolist() == approx(
        [0.1, 0.002], rel=0.01
    )


def test_who_competes(daily):
    assert set(candidates(FEW)[0]) >= NEW
    assert NEW & set(candidates(zb.Data(WEAK), kind="lifetimes")[0]) == {"biweibull"}
    for data, options in [
        (FEW, {"kind": "maxima"}),
        (zb.Data(WEAK), {"kind": "minima"}),
        (zb.Data(daily), {}),
        (FEW, {"weights": "stacking"}),
        (FEW, {"cure": True}),
        (FEW, {"families": ["weibull"]}),
    ]:
        assert not NEW & set(candidates(data, **options)[0]), options


def test_rounding_is_not_taken_for_sudden_wear_out():
    years, counts = np.array([1, 2, 3, 3]), [9, 11, 10, 70]
    assert "upper=" in candidates(zb.Data(years, [1, 1, 1, 0], count=counts))[1]["biweibull"]
    inspected = zb.Data([0, 1, 2, 3], upper=[1, 2, 3, np.inf], count=counts)
    assert "biweibull" in candidates(inspected)[0]


def test_a_run_begun_without_them_resumes_without_them(tmp_path):
    def best():
        return zb.analyze_many({"a": STOPPED}, lives=[0.001], out=tmp_path, seed=1)["best"].item()

    assert best() == "weibull+cure"
    record = json.loads((tmp_path / "run.json").read_text())
    del record["settings"]["weighs_modes"]
    (tmp_path / "run.json").write_text(json.dumps(record))
    next((tmp_path / "done").iterdir()).unlink()
    with pytest.warns(zb.FitWarning, match="doubts"):
        assert best() not in NEW
