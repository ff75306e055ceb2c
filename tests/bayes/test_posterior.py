import arviz as az
import numpy as np
import pymc as pm
import pytest
from pytest import approx
from scipy import stats

import zbayes as zb
from zbayes.bayes import sampling
from zbayes.bayes.model.density import PosteriorDensity
from zbayes.bayes.model.scalar_prior import Prior, from_pymc
from zbayes.bayes.samplers.direct import tuned
from zbayes.bayes.samplers.modes import Modes


def rain_priors():
    return {"lam": pm.Gamma.dist(2, 1), "beta": pm.LogNormal.dist(-4, 2)}


def aircraft_priors():
    shape = pm.LogNormal.dist(0, 1)
    return {"lam": pm.Normal.dist(0, 5), "beta": pm.LogNormal.dist(-3, 3), "alpha": shape}


@pytest.mark.parametrize("sampler", ["direct", "nuts"])
def test_rainfall_posterior(rain, sampler):
    with pytest.warns(zb.FitWarning, match="7 zeros"):
        fit = zb.fit(rain, "ep", rain_priors(), sampler=sampler, draws=20_000, seed=1)
    summary, level = fit.summary(), fit.return_level(100).loc[100]
    assert fit.sampler == sampler
    assert summary["mean"].tolist() == approx([1.930, 0.01803], rel=0.02)
    assert level.tolist() == approx([199.9, 142.9, 295.9, 208.9], rel=0.015)
    assert fit.log_evidence == (approx(-256.611, abs=0.01) if sampler == "direct" else None)
    assert not fit.check().loc["zeros", "ok"]


def test_both_aircraft_modes_on_ten_seeds(aircraft):
    for seed in range(10):
        fit = zb.fit(aircraft, "ewp", aircraft_priors(), seed=seed)
        assert fit.p_lam_positive == approx(0.194, abs=0.03)
        assert (fit.sampler, fit.warnings) == ("direct", [])


def test_nuts_is_right_about_the_modes_or_says_not(aircraft):
    fit = zb.fit(aircraft, "ewp", aircraft_priors(), sampler="nuts", seed=2)
    assert abs(fit.p_lam_positive - 0.194) < 0.07 or any(
        "the mode near lam" in w for w in fit.warnings
    )


def test_a_missed_mode_is_named(aircraft):
    fit = zb.fit(aircraft, "ewp", aircraft_priors(), seed=1)
    posterior = PosteriorDensity(fit._bayesian)
    modes = Modes.of(*tuned(posterior, np.random.default_rng(1)))
    lam = fit.idata.posterior["lam"].to_numpy()
    assert modes.doubts(lam, exact=True) == []
    (doubt,) = modes.doubts(-np.abs(lam), exact=True)
    assert "missed the mode" in doubt


def test_a_conjugate_posterior_is_exact(fans):
    fit = zb.fit(fans, "exponential", {"beta": pm.Gamma.dist(2, 5e4)}, draws=5000, seed=1)
    shape, rate = 2 + 12, 5e4 + fans.values @ fans.count
    exact, predictive = stats.gamma(shape, scale=1 / rate), stats.lomax(shape, scale=rate)
    assert stats.kstest(fit.draws["beta"][::4], exact.cdf).pvalue > 0.01
    evidence = 2 * np.log(5e4) + np.log(np.arange(2, shape)).sum() - shape * np.log(rate)
    assert fit.log_evidence == approx(evidence, abs=0.005)
    level = fit.return_level(1000).loc[1000]
    assert level["predictive"] == approx(predictive.isf(1e-3), rel=0.01)
    assert level["upper"] == approx(np.log(1000) / exact.ppf(0.025), rel=0.02)
    left = fit.remaining_life(2e5, 0.5).loc[0.5, "predictive"]
    assert left == approx(stats.lomax(shape, scale=rate + 2e5).median(), rel=0.02)
    chance = fit.exceedance(5e4, years=[1, 2]).loc[5e4, "predictive"]
    assert chance.tolist() == approx(
        [predictive.sf(5e4), 2 * predictive.sf(5e4) - predictive.sf(1e5)], rel=0.015
    )
    assert fit.hazard(7).loc[7, "lower"] == approx(exact.ppf(0.025), rel=0.02)
    assert fit.survival(3e4).loc[3e4, "estimate"] == approx(np.exp(-3e4 * exact.median()), rel=0.01)
    estimates = [
        fit.bayes_estimate(*loss)["beta"] for loss in (["squared"], ["entropy", 1], ["linex", 1e5])
    ]
    assert estimates == approx(
        [shape / rate, (shape - 1) / rate, shape * np.log1p(1e5 / rate) / 1e5], rel=0.01
    )
    terms = np.where(
        fans.event,
        stats.lomax.logpdf(fans.values, shape - 1, scale=rate - fans.values),
        stats.lomax.logsf(fans.values, shape, scale=rate - fans.values),
    )
    assert zb.compare([fit])["elpd_loo"].item() == approx(terms @ fans.count, abs=0.05)


def test_the_predictive_level_solves_the_mean_survival(rain):
    fit = zb.fit(rain, "gamma", zeros="hurdle", seed=1)
    draws, table = fit.draws, fit.quantile([0.05, 0.2, 0.999])
    assert table.loc[0.05, "predictive"] == 0
    for q in (0.2, 0.999):
        above = stats.gamma.sf(table.loc[q, "predictive"] * draws["beta"], draws["alpha"])
        assert np.mean(draws["psi"] * above) == approx(1 - q, rel=1e-9)


def test_beyond_the_cured_the_answer_is_infinite():
    x = zb.family("weibull")(beta=1, alpha=2).rvs(60, 1)
    data = zb.Data(np.append(x, 10), [1] * 60 + [0], count=[1] * 60 + [40])
    fit = zb.fit(data, "weibull", cure=True, seed=1)
    with pytest.warns(zb.FitWarning, match="beyond the cured share"):
        table = fit.quantile([0.3, 0.55, 0.9])
    assert np.isinf(table).to_numpy().tolist() == [[0, 0, 0, 0], [0, 0, 1, 0], [1, 1, 1, 1]]
    assert fit.check()["ok"].all()


def log_density_gap(fit, model_terms):
    """How PyMC's log-density differs from the sampler's, once both are on the free variables."""
    posterior = PosteriorDensity(fit._bayesian)
    z = tuned(posterior, np.random.default_rng(0))[1].z
    z = z[np.isfinite(posterior.log_density(z))][:1]
    free = posterior.free(z)
    steps = 1e-5 * np.eye(z.shape[1])
    jacobian = np.array([posterior.free(z + steps)[k] - posterior.free(z - steps)[k] for k in free])
    terms = model_terms(fit.model, {name: value[0] for name, value in free.items()})
    total = sum(term.sum() for term in terms.values()) + np.linalg.slogdet(jacobian / 2e-5)[1]
    return total - posterior.log_density(z)[0]


@pytest.mark.parametrize("key", zb.family_keys())
def test_the_two_log_densities_agree(key, aircraft, model_terms):
    fit = zb.fit(aircraft, key, draws=200, seed=1)
    assert fit.sampler == "direct"
    assert log_density_gap(fit, model_terms) == approx(0, abs=1e-6)


@pytest.mark.parametrize("names", [["lam"], ["beta"], ["alpha"], ["lam", "beta", "alpha"]])
def test_they_agree_under_any_mix_of_priors(names, aircraft, model_terms):
    priors = {name: aircraft_priors()[name] for name in names}
    fit = zb.fit(aircraft, "ewp", priors, draws=200, seed=1)
    assert set(names) <= {rv.name for rv in fit.model.free_RVs}
    assert log_density_gap(fit, model_terms) == approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "family", "options"),
    [
        ("rain", "ep", {"zeros": "hurdle"}),
        ("rain", "gamma", {"zeros": "censored"}),
        ("cosmesis", "weibull", {}),
        ("fans", "weibull", {}),
        ("channing", "weibull", {}),
        ("aircraft", "weibull", {"cure": True}),
    ],
)
def test_pymc_terms_equal_the_classical_ones(request, name, family, options, model_terms):
    data = request.getfixturevalue(name)
    est = zb.estimate(data, family, **options)
    priors = {name: pm.LogNormal.dist(np.log(value), 1) for name, value in est.params.items()}
    model = zb.fit(data, family, priors, draws=200, seed=1, **options).model
    assert not model.potentials
    assert model_terms(model, est.params)["y"] == approx(est.pointwise_loglik, rel=1e-9)


@pytest.mark.parametrize("key", ["eep", "ewp", "ge2p", "gamma", "lognormal", "gev"])
def test_a_change_of_unit_only_rescales_the_answer(key, aircraft):
    fits = [
        zb.fit(zb.Data(aircraft.values * u, aircraft.event), key, seed=1) for u in (1, 1e-6, 1e6)
    ]
    for fit, unit in zip(fits[1:], (1e-6, 1e6), strict=True):
        assert fit.return_level(10).to_numpy() == approx(
            fits[0].return_level(10).to_numpy() * unit, rel=0.02
        )
        assert fit.log_evidence + 120 * np.log(unit) == approx(fits[0].log_evidence, abs=0.03)


@pytest.mark.parametrize("key", ["pe", "eep", "ewp", "ge2p", "clp", "gev", "egevp"])
def test_default_priors_serve_data_far_from_zero(key, port_pirie):
    fit = zb.fit(port_pirie, key, seed=1)
    level = fit.return_level(100).loc[100]
    assert fit.warnings == []
    assert level["lower"] < 4.69 < level["upper"] < 5.6
    assert fit.check()["ok"].all()


def test_a_few_close_values_do_not_make_the_default_prior_sharp():
    level = zb.fit([98, 100, 103], "exponential", seed=1).return_level(100).loc[100]
    from_the_data_alone = np.log(100) / stats.gamma(3, scale=1 / 301).ppf([0.975, 0.025])
    assert [level["lower"], level["upper"]] == approx(from_the_data_alone, rel=0.2)


def test_the_trace_is_an_ordinary_arviz_object(fans):
    fit = zb.fit(fans, "weibull", seed=1)
    assert fit.idata.observed_data["y"].size == 70
    assert az.rhat(fit.idata, var_names=["alpha"])["alpha"].item() == approx(
        fit.summary().loc["alpha", "r_hat"]
    )
    direct = az.loo(fit.idata, pointwise=True)
    assert fit.loo()["se"] == approx(direct["se"], rel=1e-3)
    assert fit.loo()["n_data_points"] == 70
    few = fit.idata.isel(draw=slice(20))
    expected = few.log_likelihood["y"].to_numpy()
    terms = pm.compute_log_likelihood(
        few, model=fit.model, extend_inferencedata=False, progressbar=False
    )
    assert terms["y"].to_numpy() == approx(expected, rel=1e-9)


def test_checks_notice_a_wrong_model_and_pass_a_censored_right_one():
    x = zb.family("lognormal")(mu=0, sigma=1.5).rvs(400, 1)
    with pytest.warns(zb.FitWarning, match="does not reproduce the data's maximum"):
        assert not zb.fit(x, "exponential", seed=1).check().loc["spread", "ok"]
    assert zb.fit(zb.Data(np.minimum(x, 2), x < 2), "lognormal", seed=1).check()["ok"].all()


def test_sensitivity_equals_a_refit_with_the_wider_prior(aircraft):
    fit = zb.fit(aircraft, "ewp", aircraft_priors(), seed=1)
    with pytest.warns(zb.FitWarning, match="Minimum or maximum"):
        table = fit.sensitivity()
    wider = zb.fit(aircraft, "ewp", aircraft_priors() | {"lam": pm.Normal.dist(0, 10)}, seed=1)
    assert table.loc["lam wider", "p_lam_positive"] == approx(wider.p_lam_positive, abs=0.03)
    assert table["reliable"].all()


def test_the_mode_is_find_maps(rain):
    est = zb.estimate(rain, "ep", "map", priors=rain_priors())
    model = zb.fit(rain, "ep", rain_priors(), draws=200, seed=1).model
    peer = pm.find_MAP(model=model, progressbar=False, tol=1e-13)
    assert est.params == approx({name: float(peer[name]) for name in est.params}, rel=1e-4)


def test_a_failed_direct_run_falls_back_aloud(rain, monkeypatch):
    real = sampling.sample_direct

    def failing(*arguments):
        run = real(*arguments)
        run.complaint = "its importance weights have Pareto k = 1.20"
        return run

    monkeypatch.setattr(sampling, "sample_direct", failing)
    with pytest.warns(zb.FitWarning, match="Pareto k = 1.20.*NUTS was used"):
        fit = zb.fit(rain, "ep", rain_priors(), draws=50, chains=2, seed=1)
    assert fit.sampler == "nuts"
    assert any("effective sample size" in doubt for doubt in fit.warnings)


def test_the_direct_sampler_notices_mass_beyond_its_search(rain):
    priors = sampling.BayesianModel(
        zb.estimate(rain, "polyexp")._problem, {"alpha": Prior("LogNormal", (0, 2))}
    )
    with pytest.raises(ValueError, match="failed its checks"):
        sampling.Survey(priors, 1).draw(sampling.SamplerOptions(draws=200), fall_back=False)


def test_an_unbounded_likelihood_is_flagged_and_held_by_the_default_prior(rain):
    with pytest.warns(zb.FitWarning, match="unbounded"):
        fit = zb.fit(rain, "polyexp", seed=1)
    assert fit.params["alpha"] == approx(0.49, abs=0.1)


@pytest.mark.parametrize(
    "make",
    [
        lambda: pm.Normal.dist(1, tau=4),
        lambda: pm.LogNormal.dist(1, 2),
        lambda: pm.HalfNormal.dist(2),
        lambda: pm.Gamma.dist(mu=3, sigma=2),
        lambda: pm.Exponential.dist(2),
        lambda: pm.Uniform.dist(0.1, 2),
        lambda: pm.Beta.dist(3, 2),
        lambda: pm.StudentT.dist(nu=3, mu=1, sigma=2),
        lambda: pm.Cauchy.dist(1, 2),
        lambda: pm.HalfCauchy.dist(2),
        lambda: pm.InverseGamma.dist(3, 2),
        lambda: pm.Laplace.dist(1, 2),
        lambda: pm.Logistic.dist(1, 2),
        lambda: pm.Weibull.dist(3, 2),
        lambda: pm.TruncatedNormal.dist(1, 2, lower=0.5),
        lambda: pm.Truncated.dist(pm.Gamma.dist(3, 2), lower=0.1, upper=1),
        lambda: pm.Wald.dist(1, 2),
    ],
)
def test_priors_are_read_as_pymc_means_them(make):
    x, prior = np.array([0.3, 0.8, 1.5]), from_pymc(make())
    expected = pm.logp(make(), x).eval(mode="FAST_COMPILE")
    assert prior.logpdf(x) == approx(expected, rel=1e-6)
    assert pm.logp(prior.dist(), x).eval(mode="FAST_COMPILE") == approx(expected, rel=1e-6)


def test_bounded_priors_against_quadrature(rain):
    priors = {"lam": pm.Normal.dist(0, 2), "beta": pm.Uniform.dist(0.01, 0.02)}
    fit = zb.fit(rain, "ep", priors, seed=1)
    assert "truncated to its range" in fit.notes[-1]
    lam, beta = np.arange(0.025, 10, 0.05)[:, None, None], np.arange(0.01005, 0.02, 1e-4)[:, None]
    density = np.exp(
        zb.family("ep")(lam, beta).logpdf(rain.values).sum(axis=2)
    ) * stats.halfnorm.pdf(lam[..., 0], 0, 2)
    assert fit.log_evidence == approx(np.log(density.sum() * 0.05 * 1e-4 / 0.01), abs=0.03)
    assert fit.draws["lam"].mean() == approx(
        np.average(lam.ravel(), weights=density.sum(axis=1)), rel=0.03
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda: {"priors": {"rate": pm.Normal.dist()}}, "Unknown parameter 'rate'.*lam, beta"),
        (lambda: {"priors": {"lam": 3.0}}, r"prior on lam.*\.dist\(\)"),
        (lambda: {"priors": {"lam": pm.Poisson.dist(3)}}, "continuous"),
        (lambda: {"priors": {"lam": pm.Normal.dist(shape=2)}}, "no shape"),
        (lambda: {"priors": {"lam": pm.Normal.dist(pm.Normal.dist())}}, "must be numbers"),
        (lambda: {"priors": {"lam": pm.Uniform.dist(-3, -1)}}, "no mass"),
        (lambda: {"priors": {"beta": pm.Gumbel.dist(0, 1)}}, "pm.Truncated"),
        (lambda: {"priors": dict.fromkeys(["beta", "median"], pm.HalfNormal.dist())}, "give one"),
        (lambda: {"sampler": "gibbs"}, "auto, direct, nuts"),
        (lambda: {"draws": 0}, "draws must be"),
    ],
)
def test_bad_options(rain, options, message):
    with pytest.raises(ValueError, match=message):
        zb.fit(rain, "ep", **options())


def test_a_prior_with_a_random_parameter_is_refused(rain):
    with pytest.raises(ValueError, match="own parameters must be numbers"):
        zb.fit(rain, "eep", {"lam": pm.Gumbel.dist(pm.Normal.dist(0, 5), 1)})


def test_loo_pit_accepts_the_true_model_of_censored_data_and_rejects_a_false_one():
    rng = np.random.default_rng(1)
    life = rng.weibull(3, 300) * (rng.random(300) < 0.8)
    limit = rng.uniform(0.3, 1.5, 300)
    data = zb.Data(np.minimum(life, limit), life <= limit)
    true, false = (
        zb.fit(data, key, zeros="hurdle", draws=250, seed=1) for key in ("weibull", "exponential")
    )
    assert stats.kstest(true.loo_pit(), "uniform").pvalue > 0.1
    assert stats.kstest(false.loo_pit(), "uniform").pvalue < 1e-3
    assert true.idata["constant_data"]["y"].to_numpy().tolist() == data.event.tolist()
