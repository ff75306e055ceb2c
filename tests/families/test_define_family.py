"""A family from its hazard alone, against SciPy."""

import pickle
import subprocess
import sys

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy import stats

import zbayes as zb
from zbayes.families import registry

GOMPERTZ = {
    "key": "gompertz",
    "parameters": {"beta": "positive", "alpha": "positive"},
    "scale": "beta",
    "compound": "egompp",
    "log_hazard": lambda xp, x, beta, alpha: xp.log(alpha * beta) + beta * x,
    "cumulative_hazard": lambda xp, x, beta, alpha: alpha * xp.expm1(beta * x),
}
PEER = stats.gompertz(0.05, scale=12)
X = PEER.rvs(80, random_state=1)


@pytest.fixture(autouse=True)
def gompertz():
    yield zb.define_family(**GOMPERTZ)
    for key in registry._DEFINITIONS:
        del registry.FAMILIES[key]
    registry._DEFINITIONS.clear()


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("alpha", [1e-8, 0.05, 30])
def test_it_is_scipys_gompertz(gompertz, alpha, unit):
    ours, peer = gompertz(beta=1 / unit, alpha=alpha), stats.gompertz(alpha, scale=unit)
    p = np.array([1e-12, 0.01, 0.5, 0.99])
    assert ours.ppf(p) == approx(peer.ppf(p), rel=1e-9, abs=0)
    assert ours.isf(p) == approx(peer.isf(p), rel=1e-9, abs=0)
    assert ours.logpdf([0, *peer.ppf(p)]) == approx(peer.logpdf([0, *peer.ppf(p)]), rel=1e-9)
    assert ours.mean() / unit == approx(stats.gompertz(alpha).mean(), rel=1e-6)


def test_a_scale_that_is_no_rate_and_a_power_tail_are_found():
    burr = zb.define_family(
        "burr",
        {"c": "positive", "k": "positive", "sigma": "positive"},
        scale="sigma",
        log_hazard=lambda xp, x, c, k, sigma: xp.log(c * k / x) - xp.log1p((x / sigma) ** -c),
        cumulative_hazard=lambda xp, x, c, k, sigma: k * xp.log1p((x / sigma) ** c),
    )
    peer = stats.burr12(2, 0.8, scale=300)
    assert burr.unit_free and not burr.has_density_at_zero
    assert burr(2, 0.8, 300).moment([1, 2]) == approx([peer.mean(), np.inf], rel=1e-7)
    x = peer.rvs(200, random_state=1)
    best = stats.burr12.fit(x, 2, 0.8, floc=0, scale=300)
    assert zb.estimate(x, "burr").loglik == approx(stats.burr12.logpdf(x, *best).sum(), abs=1e-4)


def test_both_families_are_estimated_fitted_analysed_and_drawn():
    c, _, scale = stats.gompertz.fit(X, 0.05, floc=0, scale=12)
    est = zb.estimate(X, "gompertz")
    assert est.params == approx({"beta": 1 / scale, "alpha": c}, rel=1e-3)
    assert zb.estimate(X, "egompp").loglik >= est.loglik - 1e-9
    assert zb.estimate(X, "gompertz", "mps").status == "ok"
    result = zb.analyze(X, seed=1)
    assert result.failed == {}
    assert result.weights["gompertz"] + result.weights["egompp"] > 0.3
    level = result.fits["egompp"].return_level(20).iloc[0]
    assert level["lower"] < PEER.isf(0.05) < level["upper"]
    x, y = zb.plot.hazard(est, ax=Figure().subplots()).lines[0].get_xydata()[:50].T
    assert y == approx(c / scale * np.exp(x / scale), rel=1e-3)


def test_workers_get_the_family():
    study = ("egompp", {"lam": 1, "beta": 1, "alpha": 0.1}, [20, 25], ["ad"], 5)
    assert zb.simulate(*study, seed=1, n_jobs=2).equals(zb.simulate(*study, seed=1, n_jobs=1))
    table = zb.analyze_many({"a": X, "b": X[:40]}, families=["gompertz"], seed=1, n_jobs=2)
    assert set(table["best"]) == {"gompertz"}


def test_its_pymc_classes_have_densities_quantiles_and_gradients():
    alpha, quick = pt.dscalar(), "FAST_COMPILE"
    dist = zb.Gompertz.dist(beta=1 / 12, alpha=alpha)
    level = pm.icdf(dist, 0.9)
    run = pytensor.function([alpha], [pm.logp(dist, X), level, pt.grad(level, alpha)], mode=quick)
    density, quantile, slope = run(0.05)
    assert density == approx(PEER.logpdf(X))
    assert quantile == approx(PEER.ppf(0.9))
    assert slope == approx(-12 * np.log(10) / 0.05 / (0.05 + np.log(10)))
    compound = zb.ExtendedGompertzPoisson.dist(lam=2, beta=1 / 12, alpha=0.05, shape=2000)
    draws = pm.draw(pickle.loads(pickle.dumps(compound)), random_seed=1, mode=quick)
    assert stats.kstest(draws, lambda x: np.expm1(2 * PEER.cdf(x)) / np.expm1(2)).pvalue > 0.01


def test_nuts_and_the_direct_sampler_agree():
    direct, nuts = (zb.fit(X, "gompertz", sampler=s, seed=1) for s in ("direct", "nuts"))
    assert nuts.quantile(0.9).to_numpy() == approx(direct.quantile(0.9).to_numpy(), rel=0.01)


def test_a_saved_fit_needs_its_family_and_holds_no_code(tmp_path):
    fit, path = zb.fit(X, "egompp", draws=100, seed=1), tmp_path / "fit.nc"
    fit.save(path)
    assert zb.load(path).quantile(0.5).equals(fit.quantile(0.5))
    program = f"import zbayes; zbayes.load({str(path)!r})"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "'egompp', which has not been defined" in done.stderr


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"key": "weibull"}, "'weibull' is already taken"),
        ({"key": "gompertz"}, "replace=True"),
        ({"compound": "eep"}, "'eep' is already taken"),
        ({"key": "my family"}, "must be a word"),
        ({"scale": "rate"}, "scale must name"),
        ({"parameters": {"beta": "positive", "alpha": "big"}}, "positive, real, unit"),
        ({"parameters": {"beta": "positive", "lam": "real"}}, "Rename it"),
        ({"log_hazard": lambda xp, x, beta, alpha: xp.log(alpha) + beta * x}, "not the slope"),
        ({"log_hazard": lambda x, beta, alpha: x}, r"must take \(xp, x, beta, alpha\)"),
        (
            {"cumulative_hazard": lambda xp, x, beta, alpha: alpha * xp.exp(beta * x)},
            "start from 0",
        ),
        (
            {
                "log_hazard": lambda xp, x, beta, alpha: xp.log(alpha * beta) - beta * x,
                "cumulative_hazard": lambda xp, x, beta, alpha: -alpha * xp.expm1(-beta * x),
            },
            "without bound",
        ),
    ],
)
def test_a_wrong_definition_is_explained_and_leaves_nothing(change, message):
    keys = zb.family_keys()
    with pytest.raises(ValueError, match=message):
        zb.define_family(**{**GOMPERTZ, "key": "other", "compound": "eotherp", **change})
    assert zb.family_keys() == keys


def test_a_family_of_your_own_can_be_replaced():
    zb.define_family(**{**GOMPERTZ, "compound": None}, replace=True)
    assert "egompp" not in zb.family_keys()


FRECHET = {
    "log_pdf": lambda xp, x, s, a: xp.log(a / s) - (1 + a) * xp.log(x / s) - (x / s) ** -a,
    "log_cdf": lambda xp, x, s, a: -((x / s) ** -a),
}
KUMARASWAMY = {
    "log_pdf": lambda xp, x, a, b: xp.log(a * b * x ** (a - 1)) + (b - 1) * xp.log1p(-(x**a)),
    "log_cdf": lambda xp, x, a, b: xp.log(-xp.expm1(b * xp.log1p(-(x**a)))),
    "log_hazard": lambda xp, x, a, b: xp.log(a * b * x ** (a - 1) / (1 - x**a)),
    "cumulative_hazard": lambda xp, x, a, b: -b * xp.log1p(-(x**a)),
}


def define_frechet(**changes):
    kinds = {"s": "positive", "a": "positive"}
    return zb.define_family("frechet", kinds, scale="s", **FRECHET | changes, replace=True)


def test_a_density_and_a_cdf_are_enough():
    ours, theirs = define_frechet(compound="efp")(s=30, a=2.5), stats.invweibull(2.5, scale=30)
    x, tails = theirs.rvs(80, random_state=1), np.array([1e-12, 0.01, 0.5])
    assert ours.logsf([1, 30, 1e8]) == approx(theirs.logsf([1, 30, 1e8]), rel=1e-9)
    assert ours.isf(tails) == approx(theirs.isf(tails), rel=1e-9)
    assert ours.ppf(tails) == approx(theirs.ppf(tails), rel=1e-9)
    assert ours.mean() == approx(theirs.mean(), rel=1e-6)
    shape, _, scale = stats.invweibull.fit(x, floc=0)
    best = zb.estimate(x, "frechet")
    assert best.params == approx({"s": scale, "a": shape}, rel=1e-3)
    assert zb.estimate(x, "efp").loglik >= best.loglik
    assert zb.fit(x, "frechet", seed=1).params == approx(best.params, rel=0.05)
    density = pm.logp(zb.Frechet.dist(s=30, a=2.5), x).eval(mode="FAST_COMPILE")
    assert density == approx(theirs.logpdf(x))


def test_formulas_that_disagree_or_are_mixed_are_named():
    with pytest.raises(ValueError, match="density is not the slope of the cdf"):
        define_frechet(log_pdf=lambda xp, x, s, a: 0.1 + FRECHET["log_pdf"](xp, x, s, a))
    with pytest.raises(ValueError, match="Give log_pdf= and log_cdf=, or else"):
        define_frechet(log_hazard=FRECHET["log_pdf"])


@pytest.mark.parametrize("names", [("log_pdf", "log_cdf"), ("log_hazard", "cumulative_hazard")])
def test_bounded_support_is_refused_as_such(names):
    formulas, kinds = {n: KUMARASWAMY[n] for n in names}, {"a": "positive", "b": "positive"}
    with pytest.raises(ValueError, match=r"ends at x = 1, .* support"):
        zb.define_family("kumaraswamy", kinds, scale="b", **formulas)


def test_a_saved_fit_refuses_other_formulas_of_its_name(tmp_path):
    define_frechet()
    x = stats.invweibull(2.5, scale=30).rvs(30, random_state=1)
    fit = zb.fit(x, "frechet", draws=100, seed=1)
    fit.save(tmp_path / "fit.nc")
    zb.analyze(x, families=["frechet"], seed=1).save(tmp_path / "analysis.nc")
    define_frechet()
    assert zb.load(tmp_path / "fit.nc").return_level(100).equals(fit.return_level(100))
    define_frechet(**{k: lambda xp, x, s, a, f=f: f(xp, x, s, 2 * a) for k, f in FRECHET.items()})
    for name in ("fit.nc", "analysis.nc"):
        with pytest.raises(ValueError, match="gives other log-densities"):
            zb.load(tmp_path / name)


def test_a_cdf_that_runs_on_past_1_is_bounded_support():
    with pytest.raises(ValueError, match="this distribution ends at"):
        define_frechet(
            log_pdf=lambda xp, x, s, a: xp.log(a / s) + (a - 1) * xp.log(x / s),
            log_cdf=lambda xp, x, s, a: a * xp.log(x / s),
        )


def test_the_mean_survives_formulas_that_underflow():
    weibull = define_frechet(
        log_pdf=lambda xp, x, s, a: xp.log(a / s) + (a - 1) * xp.log(x / s) - (x / s) ** a,
        log_cdf=lambda xp, x, s, a: xp.log(-xp.expm1(-((x / s) ** a))),
    )
    assert weibull(s=3, a=2).mean() == approx(stats.weibull_min(2, scale=3).mean(), rel=1e-6)
    powered = define_frechet(
        log_pdf=lambda xp, x, s, a: xp.log(a / s) - x / s + (a - 1) * xp.log1p(-xp.exp(-x / s)),
        log_cdf=lambda xp, x, s, a: a * xp.log1p(-xp.exp(-x / s)),
    )
    assert powered(s=1, a=2).mean() == approx(1.5, rel=1e-6)
