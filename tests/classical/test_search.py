import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import zbayes as zb
from zbayes.classical.batch import METHODS, fit_batch
from zbayes.classical.newton import principal_axes
from zbayes.families.em import em_starts, run_em
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.problem import Problem
from zbayes.likelihood.rows import Rows

SCALE_FAMILIES = [key for key in zb.family_keys() if zb.family(key).unit_free]


def typical(key):
    family, values = zb.family(key), {"lam": 2.0, "alpha": 1.4, "xi": 0.1, "mu": 3.0}
    params = {name: values.get(name, 0.5) for name in family.parameters}
    # The method of moments needs moments that exist.
    return family(**params if family.tail_index(**params) > 4 else params | {"alpha": 9.0})


def censored(dist, n, seed):
    x, limit = dist.rvs(n, seed), dist.ppf(np.random.default_rng(seed + 1).random(n) ** 0.25)
    return zb.Data(np.minimum(x, limit), x <= limit)


def loglik(family, params, data):
    dist = zb.family(family)(**params)
    return np.where(data.event, dist.logpdf(data.values), dist.logsf(data.values)).sum()


@pytest.mark.parametrize("key", ["ep", "eep", "ewp", "ge2p", "elp", "polyexp"])
def test_no_start_of_scipy_beats_the_search(key):
    family, data = zb.family(key), censored(typical(key), 30, 4)
    est = zb.estimate(data, key)
    assert est.loglik == approx(loglik(key, est.params, data), abs=1e-9)
    signed = [domain.link == "identity" for domain in family.parameters.values()]

    def loss(t):
        values = np.where(signed, np.sinh(t), np.exp(t))
        return -max(loglik(key, dict(zip(family.parameters, values, strict=True)), data), -1e9)

    for start in np.random.default_rng(0).normal(0, 1.5, (5, len(signed))):
        local = optimize.minimize(loss, start, method="L-BFGS-B", bounds=[(-12, 12)] * len(start))
        assert -local.fun < est.loglik + 1e-6


def test_far_from_zero_pe_is_the_gumbel(port_pirie):
    for shift in (0, 50):
        est, x = zb.estimate(port_pirie + shift, "pe"), port_pirie + shift
        location, scale = stats.gumbel_r.fit(x)
        assert est.status == "ok"
        assert est.loglik == approx(stats.gumbel_r.logpdf(x, location, scale).sum(), abs=1e-6)
        assert np.log(est.params["lam"]) == approx(location / scale, rel=1e-4)


@pytest.mark.parametrize("key", SCALE_FAMILIES)
def test_unit_and_row_order_do_not_matter(key, aircraft):
    if zb.family(key).mirrors:  # The lives themselves are more skewed than any GEV of minima.
        aircraft = zb.Data(5 + np.log(aircraft.values), aircraft.event)
    est = zb.estimate(aircraft, key)
    order = np.random.default_rng(0).permutation(len(aircraft))
    for unit in (1e-6, 1e6):
        other = zb.estimate(zb.Data(aircraft.values[order] * unit, aircraft.event[order]), key)
        assert other.status == est.status
        assert other.loglik + 120 * np.log(unit) == approx(est.loglik, abs=1e-6)
        assert other.dist.isf(0.01) == approx(est.dist.isf(0.01) * unit, rel=1e-4)


@pytest.mark.parametrize("key", zb.family_keys())
def test_every_method_recovers_every_family(key):
    truth = typical(key)
    x = truth.ppf((np.arange(150) + 0.5) / 150)
    for method in set(METHODS) - {"bnem", "cmle"}:
        if method == "em" and key not in ("ep", "pe", "eep"):
            with pytest.raises(ValueError, match=r"not defined with the family.*mle, moments"):
                zb.estimate(x, key, method)
            continue
        est = zb.estimate(x, key, method)
        if method == "moments" and est.status == "no_solution":
            assert len(est.params) > 2  # A grid of quantiles lacks the tail that sets the skewness.
            continue
        assert np.abs(est.dist.cdf(x) - truth.cdf(x)).max() < 0.03, method


@pytest.mark.parametrize("method", ["ols", "wls", "percentile", "mps", "cvm", "ad", "rtad", "em"])
def test_methods_are_consistent_under_censoring_and_a_hurdle(method):
    truth = zb.family("eep")(lam=2.0, beta=0.5)
    part = censored(truth, 6000, 2)
    data = zb.Data(np.append(part.values, 0), np.append(part.event, 1), count=[1] * 6000 + [2000])
    est = zb.estimate(data, "eep", method, zeros="hurdle")
    assert est.params["psi"] == approx(0.75, abs=1e-7)
    assert (est.params["lam"], est.params["beta"]) == approx((2.0, 0.5), rel=0.1)


def test_censored_least_squares_use_kaplan_meier():
    data = censored(zb.family("exponential")(beta=1), 25, 3)
    events = data.values[data.event == 1]
    sample = stats.CensoredData.right_censored(data.values, data.event == 0)
    positions = stats.ecdf(sample).cdf.evaluate(events) * 25 / 26
    rate = optimize.minimize_scalar(
        lambda b: np.sum((stats.expon.cdf(events * b) - positions) ** 2), (0.5, 2), tol=1e-12
    ).x
    assert zb.estimate(data, "exponential", "ols").params["beta"] == approx(rate, rel=1e-6)


def test_censored_spacings_use_survival_terms():
    data = censored(zb.family("exponential")(beta=1), 25, 3)
    edges = np.concatenate([[0], np.sort(data.values[data.event == 1]), [np.inf]])

    def loss(b):
        return (
            b * data.values[data.event == 0].sum()
            - np.log(np.diff(stats.expon.cdf(b * edges))).sum()
        )

    rate = optimize.minimize_scalar(loss, bounds=(0.1, 5), options={"xatol": 1e-10}).x
    assert zb.estimate(data, "exponential", "mps").params["beta"] == approx(rate, rel=1e-6)


@pytest.mark.parametrize("key", ["ep", "pe"])
def test_the_em_itself_reaches_the_mle(key):
    family, data = zb.family(key), censored(typical(key), 400, 7)
    x, weight = data.values[None], np.ones((1, 400))
    (start,) = em_starts(family, x, weight)
    found = run_em(family, start, x, data.event[None] == 0, weight, steps=20000)
    assert {k: v[0] for k, v in found.items()} == approx(zb.estimate(data, key).params, rel=1e-3)


def test_the_em_starts_where_the_paper_does(rain):
    (start,) = em_starts(zb.family("ep"), rain.values[None], np.ones((1, 56)))
    assert (start["lam"][0], start["beta"][0]) == approx((1.6293, 0.0189), abs=5e-5)


def test_moments_with_no_root_say_so():
    with pytest.warns(zb.FitWarning, match="No ep distribution has this sample's moments"):
        est = zb.estimate([4, 5, 6, 7.0], "ep", "moments")
    assert est.status == "no_solution"
    assert np.isnan(est.params["lam"])
    assert est.modes.empty
    with pytest.raises(ValueError, match="no estimate"):
        est.return_level(10)


def test_a_limit_at_infinity_is_a_boundary():
    x = stats.gompertz.ppf((np.arange(60) + 0.5) / 60, 0.2)
    with pytest.warns(zb.FitWarning, match="levels off along alpha"):
        est = zb.estimate(x, "nadarajah_haghighi")
    assert est.status == "boundary"
    assert est.confint().loc["alpha", "upper"] == np.inf


def test_a_hurdle_without_zeros_has_psi_one(aircraft):
    est = zb.estimate(aircraft, "weibull", zeros="hurdle")
    assert (est.status, est.params["psi"]) == ("boundary", 1.0)
    assert est.loglik == approx(zb.estimate(aircraft, "weibull").loglik)


def test_bias_correction_of_a_rate_matches_theory():
    x = zb.family("exponential")(beta=2).rvs(40, 1)
    est = zb.estimate(x, "exponential", "cmle", resamples=20000, seed=1)
    assert est.params["beta"] == approx((1 - x.var() / x.mean() ** 2 / 40) / x.mean(), rel=4e-3)


def test_a_clipped_correction_says_so():
    with pytest.warns(zb.FitWarning, match="clipped"):
        est = zb.estimate([1, 2, 2.5, 3, 4, 5, 7, 9, 14, 16], "ep", "cmle", seed=1)
    assert est.params["lam"] == 0


def test_counts_equal_repeated_rows(fans):
    repeated = zb.Data(np.repeat(fans.values, fans.count), np.repeat(fans.event, fans.count))
    for method in ("mle", "ad", "mps", "cmle"):
        a, b = (zb.estimate(d, "weibull", method, resamples=50, seed=1) for d in (fans, repeated))
        assert (a.params, a.bic) == (approx(b.params), approx(b.bic))


def test_a_zero_gap_counts_as_the_hazard():
    data = zb.Data.from_gaps([2, 0, 3, 1, 4, 0], [1, 1, 1, 2, 2, 2], [1, 1, 0, 1, 1, 0])
    est = zb.estimate(data, "weibull")
    dist = est.dist
    assert est.loglik == approx(np.log(dist.hazard([2, 2, 1, 5])).sum() + 2 * dist.logsf(5))


@pytest.mark.parametrize(
    ("data", "family", "options", "message"),
    [
        ([3, 3, 3], "ep", {}, "All values are equal"),
        ([0, 0, 3, 3], "ep", {"zeros": "hurdle"}, "All non-zero values are equal"),
        (zb.Data([1, 2, 3], [0, 0, 0]), "ep", {}, "All rows are censored"),
        ([1, 2], "ewp", {}, r"fewer rows \(2\) than parameters"),
        ([1, -2, 3], "ep", {}, "negative in row 1"),
        ([0, 1, 2, 5], "weibull", {}, "zeros in row 0.*hurdle.*censored"),
        ([1, 2, 3], "poisson", {}, "Unknown family.*eep"),
        ([1, 2, 3], "ep", {"method": "newton"}, "Unknown method.*mle"),
        ([1, 2, 3], "ep", {"zeros": "drop"}, "zeros must be"),
        ([1, 2, 3], "ep", {"zero_limit": 0.1}, "needs zeros='censored'"),
        ([1, 2, 3], "ep", {"priors": {}}, "priors apply to"),
        (zb.Data([1, 2, 3], [1, 1, 0]), "ep", {"method": "moments"}, "censoring.*mle, ols"),
        (zb.Data([1, 2, 3], upper=[2, 3, 4]), "ep", {"method": "ad"}, "here: mle, cmle, map"),
    ],
)
def test_refusals(data, family, options, message):
    with pytest.raises(ValueError, match=message):
        zb.estimate(data, family, **options)


def test_the_gev_takes_negative_values(port_pirie):
    assert zb.estimate(port_pirie - 4, "gev").params["mu"] == approx(-0.12525, abs=1e-5)


@pytest.mark.parametrize("method", ["mle", "ad", "map"])
def test_estimates_pickle(rain, method):
    est = zb.estimate(rain, "ep", method, zeros="hurdle", resamples=20, seed=1)
    copy = pickle.loads(pickle.dumps(est))
    assert copy.return_level(100).equals(est.return_level(100))
    assert copy.warnings == est.warnings


def test_among_negative_values_an_interval_from_zero_is_an_interval():
    low = np.floor(np.random.default_rng(5).gumbel(0, 2, 400))
    here, shifted = (
        zb.estimate(zb.Data(x, upper=x + 1, allow_negative=True), "gev") for x in (low, low + 100)
    )
    assert here.loglik == approx(shifted.loglik)


@pytest.mark.parametrize(
    ("data", "family", "advice"),
    [
        ([1, 5, 8, 9, 9.5, 9.7], "gev", "Few values"),
        ([1, 1, 1, 1, 2, 3, 5, 9], "gev", "ties"),
        (10000 + stats.weibull_min(1.5, scale=10).rvs(40, 1), "eep", "too far from zero"),
        (zb.Data([1, 2, 3, 4, 5], [0, 0, 0, 0, 1]), "weibull", "still rising"),
    ],
)
def test_an_objective_that_keeps_rising_has_no_solution(data, family, advice):
    with pytest.warns(zb.FitWarning, match=advice):
        assert zb.estimate(data, family).status == "no_solution"


def test_a_rate_beyond_floating_point_leaves_the_answers_right():
    x = stats.weibull_min(45, scale=50e6).rvs(40, 1)
    shape, _, scale = stats.weibull_min.fit(x / 50e6, floc=0)
    life = 50e6 * stats.weibull_min(shape, scale=scale).ppf(0.1)
    found, fit = zb.estimate(x, "weibull"), zb.fit(x, "weibull", seed=1)
    assert found.quantile(0.1)["estimate"].item() == approx(life, rel=1e-5)
    assert fit.quantile(0.1)["estimate"].item() == approx(life, rel=2e-3)
    assert "goes by its log" in " ".join(found.notes)


def test_noise_in_the_spacings_does_not_pass_for_a_peak():
    samples = zb.family("ep")(lam=2, beta=0.5).rvs((2000, 20), random_state=1)
    table = zb.estimate_many(samples, "ep", "mps")
    assert table["status"][398] == "boundary"
    assert table["lam"][table["status"] == "ok"].max() < 1e6


def test_a_correction_that_leaves_the_ridge_is_doubted():
    x = zb.family("ep")(lam=2, beta=0.5).rvs((12, 160), random_state=1)[6]
    with pytest.warns(zb.FitWarning, match="lowers the log-likelihood"):
        zb.estimate(x, "ep", "bnem", resamples=300, seed=1)


@pytest.mark.parametrize("key", ["ep", "eep", "ewp", "ge2p", "egpdp"])
def test_a_sample_has_the_same_profile_and_optimum_alone_as_in_a_batch(key):
    samples = [
        zb.family("ewp")(lam=lam, beta=0.5, alpha=alpha).rvs(80, seed)
        for seed, (lam, alpha) in enumerate([(-3, 0.6), (2, 1), (30, 3), (0, 6)])
    ]
    problems = [Problem(x, key, ModelOptions.checked(zeros="density")) for x in samples]
    together = fit_batch(problems[0].model, Rows.stack([one.rows for one in problems]), "mle")
    for index, problem in enumerate(problems):
        alone = fit_batch(problem.model, problem.rows[None], "mle")
        np.testing.assert_array_equal(alone.scan.value[0], together.scan.value[index])
        np.testing.assert_array_equal(alone.chosen.z[0], together.chosen.z[index])
        assert alone.status[0] == together.status[index]


def test_the_rotation_of_two_axes_agrees_with_lapack():
    rng = np.random.default_rng(1)
    scales = 10 ** rng.uniform(-4, 4, (200, 2, 1))
    halves = scales * rng.standard_normal((200, 2, 2)) * scales.swapaxes(1, 2)
    special = [np.zeros((2, 2)), np.eye(2), np.ones((2, 2)), np.diag([1.0, 2.0])]
    matrices = np.concatenate([halves + halves.swapaxes(1, 2), special])
    values, axes = principal_axes(matrices)
    np.testing.assert_allclose(np.sort(values), np.linalg.eigvalsh(matrices), rtol=1e-9)
    np.testing.assert_allclose(axes * values[:, None] @ axes.swapaxes(1, 2), matrices, rtol=1e-9)


@pytest.mark.parametrize("seed", [0, 3, 5])
def test_a_long_climb_from_a_shoulder_still_finds_a_higher_ridge(seed):
    data = zb.Data(zb.family("weibull")(beta=1, alpha=1.5).rvs(35, seed))
    est = zb.estimate(data, "biweibull")
    batch = est._optimum.batch
    top = batch.peaks[[batch.peaks.value.argmax()]]
    higher = batch.coordinates.reported_at(top.sample, top.z)
    assert loglik("biweibull", higher, data) > est.loglik + 1e-3
    assert est.status == "unbounded"
