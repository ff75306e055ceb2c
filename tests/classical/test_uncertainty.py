import mpmath
import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import zbayes as zb

DROP = stats.chi2.ppf(0.95, 1) / 2


def test_profile_of_a_rate_is_the_exact_likelihood_interval():
    x = zb.family("exponential")(beta=2).rvs(12, 1)
    rate = 1 / x.mean()

    def excess(b):
        return 12 * (np.log(b / rate) - b / rate + 1) + DROP

    ends = [optimize.brentq(excess, *span) for span in ((1e-3, rate), (rate, 1e3))]
    est = zb.estimate(x, "exponential")
    assert est.confint().loc["beta", ["lower", "upper"]].tolist() == approx(ends, rel=1e-5)
    level = est.return_level(50, per_year=2).loc[50]
    assert [level.upper, level.lower] == approx(np.log(100) / np.array(ends), rel=1e-5)
    survival = est.survival(1).loc[1]
    assert [survival.upper, survival.lower] == approx(np.exp(-np.array(ends)), rel=1e-4)
    wald = est.confint(method="wald").loc["beta"]
    assert wald.upper == approx(rate * (1 + 1.959964 / np.sqrt(12)), rel=1e-6)


def test_profile_of_a_return_level_against_a_grid(rain):
    est = zb.estimate(rain, "ep")
    lam = np.linspace(0, 60, 6001)[:, None]
    for level in est.return_level(100).loc[100, ["lower", "upper"]]:
        beta = zb.family("ep")(lam=lam, beta=1).isf(0.01) / level
        best = zb.family("ep")(lam=lam, beta=beta).logpdf(rain.values).sum(axis=1).max()
        assert est.loglik - best == approx(DROP, abs=1e-3)


def test_profile_of_a_gev_level_against_scipy(port_pirie):
    est = zb.estimate(port_pirie, "gev")

    def loss(t, level):
        location = level - stats.genextreme.isf(0.01, t[1], 0, t[0])
        return -stats.genextreme.logpdf(port_pirie, t[1], location, t[0]).sum()

    for level in est.return_level(100).loc[100, ["lower", "upper"]]:
        best = optimize.minimize(loss, [0.25, 0.0], (level,), "Nelder-Mead", tol=1e-8)
        assert est.loglik + best.fun == approx(DROP, abs=1e-3)


def test_an_open_ended_set_is_reported(rain):
    est = zb.estimate(rain, "ep")
    with pytest.warns(zb.FitWarning, match="open-ended for parameter lam"):
        table = est.confint()
    assert table.loc["lam", ["lower", "upper"]].tolist() == [0, np.inf]
    assert table.loc["beta", "lower"] == 0
    assert any("open-ended" in doubt for doubt in est.warnings)


def test_a_disjoint_set_is_reported(aircraft):
    est = zb.estimate(aircraft, "ewp")
    with pytest.warns(zb.FitWarning, match="disjoint"):
        (a, b), (c, d) = est.confint(0.99).loc["lam", "pieces"]
    assert a < -3.68 < b < 0 < c < 22.17 < d
    x, event = aircraft.values, aircraft.event

    def loss(t, lam):
        dist = zb.family("ewp")(lam, *np.exp(t))
        return -np.where(event, dist.logpdf(x), dist.logsf(x)).sum()

    for lam, start in ((a, [-4, 0]), (b, [-4, 0]), (c, [0, -1])):
        best = optimize.minimize(loss, start, (lam,), "Nelder-Mead", tol=1e-8)
        assert est.loglik + best.fun == approx(stats.chi2.ppf(0.99, 1) / 2, abs=1e-3)


def test_quantiles_among_the_zeros(rain):
    est = zb.estimate(rain, "exponential", zeros="hurdle")
    psi = est.confint().loc["psi"]
    for end in (psi.lower, psi.upper):
        drop = stats.binom.logpmf(49, 56, 0.875) - stats.binom.logpmf(49, 56, end)
        assert drop == approx(DROP, abs=1e-3)
    table = est.quantile([0.03, 0.1, 0.2, 0.3])
    assert (table > 0).to_numpy().tolist() == [[0, 0, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1]]


def test_a_quantile_beyond_the_cured_is_infinite_with_the_reason():
    x = zb.family("weibull")(beta=1, alpha=2).rvs(60, 1)
    data = zb.Data(np.append(x, 10), [1] * 60 + [0], count=[1] * 60 + [40])
    est = zb.estimate(data, "weibull", cure=True)
    assert est.params["cure"] == approx(0.4, abs=1e-6)
    with pytest.warns(zb.FitWarning, match="probability 0.9: it lies beyond the cured share"):
        table = est.quantile([0.3, 0.55, 0.9])
    assert np.isinf(table).to_numpy().tolist() == [[0, 0, 0], [0, 0, 1], [1, 1, 1]]


def test_expected_information_is_the_corrected_closed_form(rain):
    est = zb.estimate(rain, "ep")
    lam, beta = est.params.values()
    share = np.exp(-lam) / -np.expm1(-lam)
    first = (1 + np.exp(2 * lam) - (lam**2 + 2) * np.exp(lam)) / (lam * np.expm1(lam)) ** 2
    mixed = lam * share / (4 * beta) * float(mpmath.hyper([2, 2], [3, 3], lam))
    second = (1 - lam**2 * share / 4 * float(mpmath.hyper([2] * 3, [3] * 3, lam))) / beta**2
    expected = 56 * np.array([[first, mixed], [mixed, second]])
    assert est.information(expected=True).to_numpy() == approx(expected, rel=1e-5)
    assert est.information().to_numpy() @ est.cov.to_numpy() == approx(np.eye(2), abs=1e-8)


def test_the_bootstrap_matches_scipy_and_repeats():
    x = zb.family("exponential")(beta=2).rvs(40, 1)
    first, again = (zb.estimate(x, "exponential", "moments", resamples=4000, seed=5) for _ in "ab")
    peer = stats.bootstrap([x], lambda s, axis: 1 / s.mean(axis), method="percentile", rng=1)
    ends = first.confint().loc["beta", ["lower", "upper"]].tolist()
    assert ends == approx(list(peer.confidence_interval), rel=0.025)
    assert first.se["beta"] == approx(peer.standard_error, rel=0.05)
    assert first.confint().equals(again.confint())
    with pytest.raises(ValueError, match="maximum-likelihood"):
        first.confint(method="profile")


def test_resamples_with_no_estimate_are_counted(rain):
    est = zb.estimate(rain, "ep", "moments", resamples=100, seed=1)
    with pytest.warns(zb.FitWarning, match=r"\d+ of 100 resamples have no estimate"):
        assert np.isfinite(est.return_level(100)).all(axis=None)


def test_likelihood_ratio_of_lam_zero(rain):
    null = zb.estimate(rain, "exponential").loglik
    for family, share in (("eep", 1), ("ep", 0.5)):
        est = zb.estimate(rain, family)
        statistic = 2 * (est.loglik - null)
        assert est.lr_test().tolist() == approx([statistic, share * stats.chi2.sf(statistic, 1)])
        profile = est.profile().set_index("lam")["loglik"]
        assert profile[0] == approx(null)


def test_distances_and_their_bootstrap_match_scipy():
    x = zb.family("weibull")(beta=1, alpha=1.3).rvs(40, 3)
    est = zb.estimate(x, "exponential")
    row = zb.compare([est], resamples=3000).iloc[0]
    for name in ("ks", "ad", "cvm"):
        peer = stats.goodness_of_fit(
            stats.expon, x, known_params={"loc": 0}, statistic=name, n_mc_samples=3000, rng=1
        )
        assert row[name] == approx(peer.statistic, rel=1e-6)
        assert row[f"{name}_p"] == approx(peer.pvalue, abs=0.04)
    assert row["ks_p_plain"] == approx(stats.kstest(x, est.dist.cdf, method="asymp").pvalue)


def test_the_plain_ks_p_value_is_the_papers(rain):
    table = zb.compare([zb.estimate(rain, "pe"), zb.estimate(rain, "ep")], resamples=0)
    assert table.index.tolist() == ["ep", "pe"]
    assert table.loc["pe", "ks_p_plain"] == approx(0.0613, abs=2e-4)
    assert table.loc["ep", "bic"] == approx(2 * 253.76458 + 2 * np.log(56), abs=1e-4)


def test_p_values_are_uniform_under_censoring_truncation_and_zeros():
    rng, p_values = np.random.default_rng(1), []
    for _ in range(40):
        entry = rng.random(60) * (rng.random(60) < 0.5)
        x = (entry + rng.exponential(size=60)) * ((entry > 0) | (rng.random(60) < 0.8))
        limit = entry + rng.exponential(3, 60)
        data = zb.Data(np.minimum(x, limit), x <= limit, entry=entry)
        table = zb.compare(
            [zb.estimate(data, "exponential", zeros="hurdle")], resamples=99, seed=rng
        )
        p_values.append(table[["ks_p", "ad_p", "cvm_p"]].to_numpy()[0])
    assert stats.kstest(np.array(p_values), "uniform").pvalue.min() > 0.01


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda est: est.return_level(1), "more than one observation"),
        (lambda est: est.return_level(10, per_year=0), "per_year"),
        (lambda est: est.return_level(10, prob=95), "prob must lie"),
        (lambda est: est.quantile(1.5), "between 0 and 1"),
        (lambda est: est.survival(np.nan), "finite"),
        (lambda est: est.confint(method="exact"), "profile, wald, bootstrap"),
        (lambda est: est.return_level(10, at={"year": [1]}), "has none"),
    ],
)
def test_bad_questions(rain, call, message):
    with pytest.raises(ValueError, match=message):
        call(zb.estimate(rain, "ep"))


def test_rounding_alone_is_not_a_poor_fit():
    samples = np.round(np.random.default_rng(1).gamma(9, 1.5, (12, 200)))
    tables = [
        zb.compare([zb.estimate(x, "gamma")], resamples=60, seed=i) for i, x in enumerate(samples)
    ]
    for name in ("ks_p", "ad_p", "cvm_p"):
        assert stats.kstest([table[name].item() for table in tables], "uniform").pvalue > 0.01
