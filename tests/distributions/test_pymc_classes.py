"""The generated classes in each role that a PyMC distribution has."""

import dataclasses
import inspect
import pickle
import subprocess
import sys
import textwrap

import cloudpickle
import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from pymc import testing
from pymc.logprob.utils import ParameterValueError
from scipy import optimize, stats

import zbayes as zb
from zbayes.distributions.classes import class_for
from zbayes.families.registry import FAMILIES

every_family = pytest.mark.parametrize("key", zb.family_keys())
EEP = zb.ExtendedExponentialPoisson
X = np.array([0.2, 0.9, 1.4, 3.0])


def eep_logpdf(x, lam, beta):
    return np.log(lam * beta / -np.expm1(-lam)) - beta * x - lam * np.exp(-beta * x)


def eep_sf(x, lam, beta):
    return np.expm1(-lam * np.exp(-beta * x)) / np.expm1(-lam)


def example(key):
    return dict(zip(zb.family(key).parameters, (0.7, 1.3, 0.4, 0.2), strict=False))


@every_family
def test_names_signature_and_documentation(key):
    family, cls = zb.family(key), class_for(key)
    assert getattr(zb, family.class_name, None) is (None if family.in_pymc else cls)
    assert not (family.in_pymc and family.class_name in zb.__all__)
    assert list(inspect.signature(cls.dist).parameters) == [*family.parameters, "kwargs"]
    assert list(inspect.signature(cls).parameters) == ["name", *family.parameters, "kwargs"]
    assert cls.__doc__.startswith(family.doc.splitlines()[0])
    assert pickle.loads(pickle.dumps(cls)) is cls
    assert pickle.loads(pickle.dumps(cls.rv_type)) is cls.rv_type


@every_family
def test_as_a_prior(key):
    family, parameters = zb.family(key), example(key)
    frozen = family(**parameters)
    with pm.Model(coords={"site": list("abc")}) as model:
        x = class_for(key)("x", *parameters.values(), dims="site")
    assert family.class_name in x.str_repr()
    assert rf"\operatorname{{{family.class_name}}}" in x._repr_latex_()
    [(name, start)] = model.initial_point().items()
    assert name == ("x" if family.on_whole_line else "x_log__")
    np.testing.assert_allclose(
        start if family.on_whole_line else np.exp(start), [frozen.median()] * 3
    )
    draws = pm.draw(class_for(key).dist(**parameters, shape=2000), random_seed=1)
    assert stats.kstest(draws, frozen.cdf).pvalue > 0.01


def test_pymc_checks():
    domains = {"beta": testing.Rplusbig, "alpha": testing.Rplusbig}
    cls = zb.ExponentiatedExponential

    def scipy(method):
        return lambda value, beta, alpha: getattr(stats.exponweib, method)(
            value, alpha, 1, scale=1 / beta
        )

    values = testing.Domain([0, 0.01, 0.5, 2.1, np.inf])
    testing.check_logp(cls, values, domains, scipy("logpdf"))
    testing.check_logcdf(cls, values, domains, scipy("logcdf"))
    testing.check_icdf(cls, domains, lambda q, beta, alpha: scipy("ppf")(q, beta, alpha))
    testing.check_selfconsistency_icdf(EEP, {"lam": testing.R, "beta": testing.Rplusbig})
    with pm.Model() as model:
        cls("x", beta=[1, 2], alpha=1, size=(3, 2))
    testing.assert_support_point_is_expected(model, np.log(2) / np.tile([1, 2], (3, 1)))


class TestDrawsAndSizes(testing.BaseTestDistributionRandom):
    pymc_dist = EEP
    pymc_dist_params = expected_rv_op_params = reference_dist_params = {"lam": -2.0, "beta": 0.5}  # noqa: RUF012
    checks_to_run = ("check_pymc_params_match_rv_op", "check_rv_size")


def test_shapes_follow_the_parameters():
    shared = pt.dvector()
    assert pm.draw(EEP.dist([[1.0], [2.0]], [1, 2, 3]), random_seed=1).shape == (2, 3)
    assert pm.logp(EEP.dist(shared, shared), 1.0).eval({shared: X}) == pytest.approx(
        eep_logpdf(1, X, X)
    )
    assert pm.logp(EEP.dist([1, 2], 1), -1.0).eval().tolist() == [-np.inf] * 2
    assert len(set(pm.draw(EEP.dist(1, [1, 1, 1]), random_seed=1))) == 3


def test_bad_parameters():
    with pytest.raises(ValueError, match="beta must be positive and finite; got -1"):
        EEP.dist(1, [1, -1])
    with pytest.raises(ValueError, match="lam must be zero or positive"):
        zb.ExponentialPoisson.dist(pt.constant(-1), 1)
    with pytest.raises(ValueError, match="lam must be numbers"):
        EEP.dist("1", 1)
    with pytest.raises(ValueError, match=r"do not broadcast: lam \(2,\), beta \(3,\)"):
        EEP.dist([1, 2], [1, 2, 3])
    with pytest.raises(TypeError, match=r"takes lam, beta: missing .*'beta'"):
        EEP.dist(1)
    beta = pt.dscalar()
    with pytest.raises(ParameterValueError, match="beta must be positive"):
        pm.logp(EEP.dist(1, beta), 1.0).eval({beta: -1})


def test_censored():
    censored = pm.Censored.dist(EEP.dist(2, 1), lower=0.2, upper=800)
    expected = [np.log1p(-eep_sf(0.2, 2, 1)), eep_logpdf(1, 2, 1), np.log(2 / -np.expm1(-2)) - 800]
    np.testing.assert_allclose(pm.logp(censored, [0.2, 1, 800]).eval(), expected, rtol=1e-12)


@pytest.mark.parametrize(("lower", "upper"), [(0.5, 2.0), (0.5, None), (None, 2.0), (50.0, 52.0)])
def test_truncated(lower, upper):
    truncated = pm.Truncated.dist(EEP.dist(2, 1), lower, upper, shape=200)
    x = (lower or 0) + 1
    mass = eep_sf(lower or 0, 2, 1) - eep_sf(upper or np.inf, 2, 1)
    np.testing.assert_allclose(pm.logp(truncated, x).eval(), eep_logpdf(x, 2, 1) - np.log(mass))
    if x < 50:
        draws = pm.draw(truncated, random_seed=1)
        assert (lower or 0) <= draws.min() and draws.max() <= (upper or np.inf)


def test_mixture():
    expected = np.log(0.3 * np.exp(eep_logpdf(X, 2, 1)) + 0.7 * np.exp(eep_logpdf(X, -3, 0.1)))
    for parts in ([EEP.dist(2, 1), EEP.dist(-3, 0.1)], EEP.dist([2, -3], [1, 0.1])):
        mixture = pm.Mixture.dist([0.3, 0.7], parts, shape=4)
        np.testing.assert_allclose(pm.logp(mixture, X).eval(), expected)
        assert (pm.draw(mixture, random_seed=1) > 0).all()


def test_data_containers_can_be_resized():
    with pm.Model() as model:
        beta, y = pm.Data("beta", [1.0, 2.0]), pm.Data("y", X[:2])
        observed = EEP("observed", 2, beta, observed=y, shape=beta.shape)
        pm.set_data({"beta": X, "y": X})
    assert model.compile_logp()({}) == pytest.approx(eep_logpdf(X, 2, X).sum())
    assert pm.draw(observed, random_seed=1).shape == (4,)


def test_missing_values_are_imputed():
    with pm.Model() as model, pytest.warns(pm.exceptions.ImputationWarning):
        EEP("y", 2, X, observed=[1.0, np.nan, 2.0, 3.0])
    [(name, start)] = model.initial_point().items()
    filled = np.exp(start) if name.endswith("_log__") else start
    expected = eep_logpdf(np.array([1, *filled, 2, 3]), 2, X).sum()
    assert model.compile_logp(jacobian=False)({name: start}) == pytest.approx(expected)


def test_find_map_reaches_the_maximum():
    y = zb.family("eep")(2, 0.5).rvs(200, random_state=1)
    with pm.Model():
        EEP("y", pm.Flat("lam"), pm.HalfFlat("beta"), observed=y)
        found = pm.find_MAP(progressbar=False)
    best = optimize.minimize(lambda v: -eep_logpdf(y, *v).sum(), [2, 0.5], method="Nelder-Mead")
    np.testing.assert_allclose([found["lam"], found["beta"]], best.x, rtol=1e-3)


def test_a_model_survives_pickling():
    with pm.Model() as model:
        theta = zb.Lindley("theta", 1)
        zb.observe(
            "y", zb.ExtendedPoisson.dist(pm.Gamma.dist(2, theta), 1), zb.Data(X, [1, 1, 0, 1])
        )
    copy = cloudpickle.loads(cloudpickle.dumps(model))
    assert copy.point_logps(round_vals=12) == model.point_logps(round_vals=12)


def test_sampling_on_several_spawned_cores(compiled):
    rain = zb.datasets.load("sao_carlos_rain").values
    with pm.Model():
        lam, beta = pm.Gamma("lam", 2, 1), pm.LogNormal("beta", -4, 2)
        zb.ExponentialPoisson("y", lam, beta, observed=rain)
        options = {"random_seed": 1, "progressbar": False}
        trace = pm.sample(
            1000, tune=500, chains=2, cores=2, mp_ctx="spawn", nuts_sampler="pymc", **options
        )
        quick = {"compile_kwargs": {"mode": "FAST_COMPILE"}}
        few = trace.sel(draw=slice(0, 9))
        pm.compute_log_likelihood(few, progressbar=False, **quick)
        predicted = pm.sample_posterior_predictive(few, **options, **quick)
        prior = pm.sample_prior_predictive(5, random_seed=1, **quick)
    # Means by quadrature; the limits are about four Monte Carlo errors.
    assert float(trace.posterior["lam"].mean()) == pytest.approx(1.930, abs=0.2)
    assert float(trace.posterior["beta"].mean()) == pytest.approx(0.01803, abs=0.0012)
    lam, beta = (few.posterior[name].values[..., None] for name in ("lam", "beta"))
    np.testing.assert_allclose(few.log_likelihood["y"], eep_logpdf(rain, -lam, beta))
    assert predicted.posterior_predictive["y"].shape == (2, 10, 56)
    assert prior.prior_predictive["y"].shape == (1, 5, 56)


def test_a_newly_registered_family_gets_a_public_class(monkeypatch):
    record = dataclasses.replace(zb.family("lindley"), key="novel", class_name="Novel")
    monkeypatch.setitem(FAMILIES, "novel", record)
    assert pm.logp(zb.Novel.dist(theta=1), 1.0).eval() == pytest.approx(-1)


def test_an_unknown_name_does_not_import_pymc():
    script = """
        import sys, zbayes
        assert not hasattr(zbayes, "Nothing") and not hasattr(zbayes, "Weibull")
        assert "pymc" not in sys.modules
    """
    subprocess.run([sys.executable, "-c", textwrap.dedent(script)], check=True)
