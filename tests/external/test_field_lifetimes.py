"""Meeker and Escobar's (1998) field data, against R's survreg."""

import warnings

import pandas as pd
import pytest
from pytest import approx

import zbayes as zb


@pytest.fixture
def read(shared_data):
    return lambda name, *columns, **options: zb.read(
        shared_data / "lifetimes" / f"{name}.csv", *columns, count="count", **options
    )


def test_electronics_posterior_follows_its_likelihood(read):
    fit = zb.fit(read("electronics", "time", "event"), "weibull", seed=1)
    shape = fit.summary().loc["alpha", ["median", "lower", "upper"]]
    assert shape.tolist() == approx([0.154, 0.077, 0.269], abs=0.025)


def test_superalloy_keeps_its_curvature(read):
    data = read("superalloy", "kilocycles", "event", covariates="pstress")
    formulas = {"median": "~ log(pstress) + I(log(pstress)**2)"}
    fit = zb.fit(data, "weibull", formulas=formulas, seed=1)
    assert fit.quantile(0.5, at={"pstress": [70]})["estimate"].item() == approx(1399, rel=0.08)


def test_alloy_c_in_psi(read):
    ksi = read("alloyc", "lower", upper="upper")
    psi = zb.Data(1000 * ksi.values, upper=1000 * ksi.upper, count=ksi.count)
    assert zb.estimate(psi, "weibull").quantile(0.1)["estimate"].item() == approx(82_921, abs=1)


def test_bearing_cages_forecast(read):
    found = zb.fit(read("bearingcage", "hours", "event"), "weibull", seed=1).forecast(300).iloc[0]
    assert found["lower"] < 5.06 < found["upper"]
    assert found["estimate"] == approx(5.06, rel=0.15)


def test_lfp1370_has_a_defective_share(read):
    found = zb.analyze(read("lfp1370", "hours", "event"), forecast=[1370], seed=1)
    assert found.family == "weibull+cure" and found.warnings == []
    assert 1 - found.estimate.params["cure"] == approx(0.006744, rel=1e-3)
    with warnings.catch_warnings(action="error", category=zb.FitWarning):
        assert found.lifetimes["forecast"]["estimate"].item() < 2


def test_device_g_without_its_causes_allows_the_life_that_they_give(shared_data):
    rows = pd.read_csv(shared_data / "lifetimes" / "deviceg.csv")
    found = zb.analyze(zb.Data(rows["time"], rows["cause"].notna(), count=rows["count"]), seed=1)
    assert found.quantile(0.9)["lower"].item() < 370 < found.quantile(0.9)["upper"].item()


def test_aarsets_units_wear_out(shared_data):
    lives = pd.read_csv(shared_data / "public" / "aarset.csv").iloc[:, -1]
    found = zb.analyze(lives, lives=[0.99], seed=1)
    assert found.family == "biweibull"
    assert found.quantile(0.99)["estimate"].item() == approx(86, rel=0.05)


def test_the_halfbeak_engine_goes_on_failing(shared_data):
    rows = pd.read_csv(shared_data / "lifetimes" / "halfbeak.csv")
    gaps, rows = rows["hours"].diff()[1:], rows[1:]
    data = zb.Data.from_gaps(gaps, rows["unit"], rows["event"] == "report")
    for result in (zb.estimate(data, "weibull", seed=1), zb.fit(data, "weibull", seed=1)):
        assert result.forecast(2)["estimate"].item() == approx(16.4, abs=0.3)


def test_device_g_by_its_causes(shared_data):
    path = shared_data / "lifetimes" / "deviceg.csv"
    est = zb.estimate(
        zb.read(path, "time", cause="cause", count="count"), "weibull", resamples=50, seed=1
    )
    found = est.mean_life(), est.quantile(0.9), est.forecast(100)
    assert [one["estimate"].item() for one in found] == pytest.approx([196, 370, 6.4], rel=0.01)
