import numpy as np
import pandas as pd
import pytest
from pytest import approx

import zbayes as zb


@pytest.fixture
def table(shared_data):
    return lambda name: pd.read_csv(shared_data / "public" / f"{name}.csv")


@pytest.mark.parametrize(
    ("name", "column", "family", "loglik", "params"),
    [
        ("proschan_213", "hours", "polyexp", -1177.3137, {"alpha": 0.910018, "lam": 0.016936}),
        ("proschan_213", "hours", "ep", -1175.7927, {"lam": 1.33309}),
        ("bladder_128_uncensored", "months", "lp", -411.3845, {"lam": 3.17520, "theta": 0.110294}),
        (
            "aarset",
            "time",
            "ge2p",
            -234.7291,
            {"lam": 4.99582, "beta": 0.028634, "alpha": 0.401652},
        ),
    ],
)
def test_maximum_likelihood(table, name, column, family, loglik, params):
    est = zb.estimate(table(name)[column], family)
    assert est.loglik == approx(loglik, abs=1e-4)
    assert {name: est.params[name] for name in params} == approx(params, rel=4e-5)


def test_proschan_rivals_and_second_mode(table):
    hours = table("proschan_213")["hours"]
    aic = [zb.estimate(hours, family).aic for family in ("weibull", "gamma", "lognormal")]
    assert aic == approx([2359.17, 2360.58, 2361.76], abs=0.01)
    assert zb.estimate(hours, "ep").modes["lam"][1] == approx(8.3917, abs=1e-3)


def pymc_terms_match(est, data, model_terms, **options):
    import pymc as pm

    priors = {
        name: pm.Flat.dist() if name == "lam" else pm.Uniform.dist(0, 1) for name in est.params
    }
    model = zb.fit(data, est.family, priors, draws=200, seed=1, **options).model
    return np.allclose(model_terms(model, est.params)["y"], est.pointwise_loglik, rtol=1e-10)


def test_recurrent_events(table, model_terms):
    mmc = table("mmc")
    data = zb.Data.from_gaps(mmc["time"], mmc["id"], mmc["event"])
    est = zb.estimate(data, "eep")
    assert est.loglik == approx(-451.6483, abs=1e-4)
    assert est.params == approx({"lam": 4.11876, "beta": 0.012119}, rel=5e-5)
    assert pymc_terms_match(est, data, model_terms)


def test_cure(table, model_terms):
    trial = table("e1684")
    data = zb.Data(trial["FAILTIME"], trial["FAILCENS"])
    est = zb.estimate(data, "weibull", cure=True)
    assert est.loglik == approx(-386.2937, abs=1e-4)
    assert (est.params["cure"], est.params["alpha"]) == approx((0.29698, 0.90424), abs=2e-5)
    assert pymc_terms_match(est, data, model_terms, cure=True)


def test_fremantle_trend(table):
    sea = table("fremantle")
    data = zb.Data(sea["sea_level_m"], covariates=sea)
    est = zb.estimate(data, "gev", formulas={"mu": "~ year"})
    assert (est.status, est.loglik) == ("ok", approx(49.9128, abs=1e-4))
    found = [est.params[name] for name in ("mu:year", "sigma", "xi")]
    assert found == approx([0.00203, 0.12433, -0.12531], abs=1e-5)
    slope = zb.fit(data, "gev", formulas={"mu": "~ year"}, seed=1).summary().loc["mu:year"]
    assert abs(slope["median"] - 0.00203) < slope["sd"] / 2


def test_fort_collins_levels_agree_with_a_century_of_record(table):
    rain = table("fort_collins_daily")["precip_in"]
    result = zb.analyze(rain, [10], 365.25, families=["ewp", "nadarajah_haghighi"], seed=1)
    assert list(result.ruled_out) == ["ewp"]
    assert result.return_levels.loc[10, "estimate"] == approx(rain.nlargest(10).min(), rel=0.1)
