"""Values computed independently with SciPy, R's survreg and lifelines."""

import numpy as np
import pytest
from pytest import approx

import zbayes as zb
from zbayes.families.em import em_starts, run_em


@pytest.mark.parametrize(
    ("method", "lam", "beta"),
    [
        ("mle", 1.586347, 0.0191562),
        ("em", 1.586347, 0.0191562),
        ("ols", 2.343217, 0.0143060),
        ("wls", 2.379458, 0.0141489),
        ("percentile", 1.667962, 0.0164605),
        ("moments", 1.371785, 0.0196019),
        ("mps", 2.125338, 0.0156469),
        ("cvm", 2.292034, 0.0146353),
        ("ad", 2.365925, 0.0154197),
        ("rtad", 1.889269, 0.0159573),
    ],
)
def test_rainfall_by_each_method(rain, method, lam, beta):
    est = zb.estimate(rain, "ep", method)
    assert est.status == "ok"
    assert est.params == approx({"lam": lam, "beta": beta}, rel=5e-6)


def test_rainfall_mle(rain):
    with pytest.warns(zb.FitWarning, match="7 zeros where this fit expects 0.1.*hurdle.*censored"):
        est = zb.estimate(rain, "ep")
    assert est.loglik == approx(-253.76458, abs=1e-5)
    assert est.se == approx({"lam": 1.113, "beta": 0.00689}, rel=1e-3)
    assert est.return_level(100).loc[100, "estimate"] == approx(194.63, abs=0.005)


def test_second_moment_root(rain):
    assert zb.estimate(rain, "ep", "moments").modes["lam"][1] == approx(10.353, abs=1e-3)


def test_bias_corrected_em(rain):
    est = zb.estimate(rain, "ep", "bnem", resamples=4000, seed=1)
    assert est.params["lam"] == approx(1.71, abs=0.04)
    assert est.params["beta"] == approx(0.0177, abs=3e-4)


def test_bootstrap_spread_of_the_papers_500_em_steps(rain):
    """Run to convergence, as in `estimate`, resamples near lam = 0 go further and give 0.68."""
    x = np.random.default_rng(1).choice(rain.values, (4000, 56))
    family, weight = zb.family("ep"), np.ones_like(x)
    lam = run_em(family, em_starts(family, x, weight)[0], x, weight == 0, weight)["lam"]
    assert (2 * 1.586347 - lam.mean(), lam.std()) == approx((1.71, 0.63), abs=0.025)


def test_published_point(rain):
    dist = zb.family("ep")(lam=1.7202, beta=0.0177)
    assert 4 - 2 * dist.logpdf(rain.values).sum() == approx(511.60, abs=0.01)
    assert (dist.mean(), dist.isf(0.01)) == approx((35.3, 206.1), abs=0.05)


def test_cv_peak():
    dist = zb.family("ep")(lam=np.linspace(2, 6, 81), beta=1)
    assert np.max(dist.std() / dist.mean()) == approx(1.387, abs=5e-4)


def test_pe_ends_on_its_boundary(rain):
    with pytest.warns(zb.FitWarning, match="lam on the boundary"):
        est = zb.estimate(rain, "pe")
    assert (est.status, est.params["lam"]) == ("boundary", 0)
    criteria = (est.aic, est.aicc, est.hqic, est.caic)
    assert criteria == approx((514.9621, 515.1885, 516.5325, 521.0128), abs=1e-4)
    assert np.isnan(est.se["lam"])
    assert est.se["beta"] == approx(est.params["beta"] / np.sqrt(56), rel=1e-5)


def test_zeros_make_two_families_unbounded(rain):
    with pytest.warns(zb.FitWarning, match="unbounded"):
        est = zb.estimate(rain, "polyexp")
    assert est.status == "unbounded"
    assert est.params == approx({"alpha": 0.492038, "lam": 0.250571}, abs=1e-6)
    assert est.loglik == approx(-246.119, abs=1e-3)
    assert any("unit" in note for note in est.notes)
    assert zb.estimate(rain, "nadarajah_haghighi").status == "unbounded"
    assert zb.estimate(rain, "polyexp", zeros="hurdle").status == "ok"


@pytest.mark.parametrize(
    ("family", "zeros", "loglik"),
    [
        ("eep", "censored", -274.743),
        ("gamma", "censored", -257.203),
        ("ep", "hurdle", -251.034),
        ("exponential", "hurdle", -251.188),
    ],
)
def test_zeros_as_probabilities(rain, family, zeros, loglik):
    est = zb.estimate(rain, family, zeros=zeros)
    assert est.loglik == approx(loglik, abs=1e-3)
    assert est.zero_limit == (0.05 if zeros == "censored" else None)


def test_hurdle_parameters(rain):
    est = zb.estimate(rain, "ep", zeros="hurdle")
    assert est.params == approx({"lam": 0.536658, "beta": 0.021685, "psi": 0.875}, abs=1e-6)
    assert est.quantile([0.1])["estimate"].tolist() == [0]
    assert est.dist.cdf(0) == approx(0.125)


def test_aircraft_failures():
    est = zb.estimate(zb.datasets.load("aircraft_failures"), "ep")
    assert est.params == approx({"lam": 1.772387, "beta": 0.0261575}, rel=5e-6)
    assert est.loglik == approx(-547.98312, abs=1e-5)


@pytest.mark.parametrize(
    ("family", "mode", "params", "loglik"),
    [
        ("eep", 0, [-3.52487, 0.010683], -540.19100),
        ("ewp", 0, [22.1718, 1.82676, 0.229792], -536.63857),
        ("ewp", 1, [-3.68114, 0.014654, 0.897617], -539.01769),
        ("ge2p", 0, [-3.53472, 0.009611, 0.901061], -539.87619),
        ("egevp", 0, [2.2454, 3.7219, 4.5811, 1.1345], -538.86671),
    ],
)
def test_censored_aircraft(aircraft, family, mode, params, loglik):
    est = zb.estimate(aircraft, family)
    assert est.modes.loc[mode, list(est.params)].tolist() == approx(params, rel=6e-5)
    assert est.modes.loc[mode, "loglik"] == approx(loglik, abs=1e-5)


def test_a_degenerate_ridge_is_never_ok(aircraft):
    with pytest.warns(zb.FitWarning, match="not identified"):
        assert zb.estimate(aircraft, "egevp").status == "unbounded"


def test_port_pirie(port_pirie):
    est = zb.estimate(port_pirie, "gev")
    assert (est.status, est.loglik) == ("ok", approx(4.3391, abs=1e-4))
    assert list(est.params.values()) == approx([3.87475, 0.19804, -0.05011], abs=1e-5)


@pytest.mark.parametrize(
    ("name", "n", "loglik", "alpha"),
    [
        ("cosmesis", 95, -155.8175, 1.556197),
        ("fans", 70, -135.1527, 1.058446),
        ("channing", 458, -1085.4697, 8.83237),
    ],
)
def test_intervals_counts_and_truncation(request, name, n, loglik, alpha):
    est = zb.estimate(request.getfixturevalue(name), "weibull")
    assert (est.n, est.status) == (n, "ok")
    assert est.loglik == approx(loglik, abs=1e-4)
    assert est.params["alpha"] == approx(alpha, rel=1e-5)


def test_ovarian_regression(ovarian):
    est = zb.estimate(ovarian, "weibull", formulas={"beta": "~ age + rx"})
    assert est.loglik == approx(-88.76171, abs=1e-5)
    found = [est.params[name] for name in ("alpha", "beta:age", "beta:rx")]
    assert found == approx([1.816069, 0.143643, -1.030212], abs=2e-6)


def test_simulation_cell():
    table = zb.simulate(
        "clp", {"lam": 5, "theta": 1}, [200], ["mle", "mps", "ad"], 1000, seed=1, n_jobs=1
    ).set_index(["method", "parameter"])
    # An RMSE from 1,000 samples has a relative standard error of about 2.5%.
    assert table["rmse"].tolist() == approx([0.66, 0.053, 0.627, 0.0523, 0.677, 0.0539], rel=0.075)
    assert table["coverage"].tolist() == approx([0.95] * 6, abs=0.025)
    assert table["failed"].sum() == 0
