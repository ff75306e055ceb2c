"""The compound of PyMC's own distributions, against SciPy and the textbook formulas."""

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from scipy import stats

import zbayes as zb


class TwoNormals:
    def pdf(self, x):
        return 0.4 * stats.norm.pdf(x) + 0.6 * stats.norm.pdf(x, 3)

    def cdf(self, x):
        return 0.4 * stats.norm.cdf(x) + 0.6 * stats.norm.cdf(x, 3)


BASELINES = {
    "gamma": (lambda: pm.Gamma.dist(2, 1), stats.gamma(2), "x_log__"),
    "normal": (lambda: pm.Normal.dist(1, 2), stats.norm(1, 2), "x"),
    "uniform": (lambda: pm.Uniform.dist(-1, 3), stats.uniform(-1, 4), "x_interval__"),
    "no icdf": (lambda: pm.Wald.dist(1, 1), stats.invgauss(1), "x_log__"),
    "zbayes": (lambda: zb.GEV.dist(0, 1, 0.1), stats.genextreme(-0.1), "x"),
    "truncated": (
        lambda: pm.Truncated.dist(pm.Exponential.dist(1), upper=3),
        stats.truncexpon(3),
        "x_interval__",
    ),
    "mixture": (
        lambda: pm.Mixture.dist([0.4, 0.6], [pm.Normal.dist(), pm.Normal.dist(3)]),
        TwoNormals(),
        "x",
    ),
}
X = np.array([0.1, 0.8, 2.5])


@pytest.mark.parametrize("name", BASELINES)
def test_against_the_textbook(name):
    make, base, value_name = BASELINES[name]
    lam = -2.5

    def cdf(x):
        return np.expm1(lam * base.cdf(x)) / np.expm1(lam)

    dist = zb.ExtendedPoisson.dist(make(), lam=lam)
    density = lam * base.pdf(X) * np.exp(lam * base.cdf(X)) / np.expm1(lam)
    logs = [function(dist, X) for function in (pm.logp, pm.logcdf, pm.logccdf)]
    found = pytensor.function([], [*map(pt.exp, logs), pm.icdf(dist, cdf(X))])()
    np.testing.assert_allclose(found, [density, cdf(X), 1 - cdf(X), X], rtol=1e-6)
    with pm.Model() as model:
        x = zb.ExtendedPoisson("x", make(), lam=lam, shape=500)
    assert stats.kstest(pm.draw(x, random_seed=1), cdf).pvalue > 0.01
    start = model.initial_point()
    assert list(start) == [value_name]
    assert np.isfinite(model.compile_logp()(start))


def test_the_transform_has_the_baselines_bounds():
    with pm.Model() as model:
        x = zb.ExtendedPoisson("x", pm.Uniform.dist(-1, 3), lam=2)
    ends = model.rvs_to_transforms[x].backward(np.array([-40.0, 40.0]), *x.owner.inputs)
    np.testing.assert_allclose(ends.eval(), [-1, 3])


@pytest.mark.parametrize(
    ("baseline", "lam", "options", "shape"),
    [
        ({"mu": [0, 0, 0]}, [[1], [1]], {}, (2, 3)),
        ({"shape": 3}, 1, {}, (3,)),
        ({"shape": 3}, [[1], [1]], {}, (2, 3)),
        ({"mu": [0, 0, 0]}, 1, {"shape": (4, 3)}, (4, 3)),
    ],
)
def test_shapes_broadcast(baseline, lam, options, shape):
    dist = zb.ExtendedPoisson.dist(pm.Normal.dist(**baseline), lam, **options)
    draws = pm.draw(dist, random_seed=1)
    assert draws.shape == shape and np.unique(draws).size == draws.size
    assert pm.logp(dist, 0.0).eval().shape == shape


def test_gradients_equal_those_of_the_built_in_family_at_zero_and_far_out():
    lam, beta, x = pt.dscalar(), pt.dscalar(), np.array([0.0, 1.0, 900.0])
    ours = zb.ExtendedExponentialPoisson.dist(lam, beta)
    theirs = zb.ExtendedPoisson.dist(pm.Gamma.dist(1.0, beta), lam)
    totals = [pm.logp(dist, x[1:]).sum() + pm.logccdf(dist, x[:2]).sum() for dist in (ours, theirs)]
    slopes = pytensor.function([lam, beta], [pt.stack(pt.grad(t, [lam, beta])) for t in totals])
    for value in (0.0, -3.0, 3.0):
        np.testing.assert_allclose(*slopes(value, 1.5), rtol=1e-9)


def test_a_quantile_found_by_bisection_has_a_gradient():
    mu = pt.dscalar()
    median = pm.icdf(zb.ExtendedPoisson.dist(pm.Wald.dist(mu, 1), 0), 0.5)
    rise = np.diff(stats.invgauss.median([2 - 1e-5, 2 + 1e-5]))[0]
    assert pt.grad(median, mu).eval({mu: 2}) == pytest.approx(rise / 2e-5, rel=1e-6)


def test_inside_censored_and_truncated():
    frozen = zb.family("eep")(2, 1.5)

    def dist():
        return zb.ExtendedPoisson.dist(pm.Exponential.dist(1.5), 2)

    assert pm.logp(pm.Censored.dist(dist(), None, 2), 2.0).eval() == pytest.approx(frozen.logsf(2))
    truncated = pm.Truncated.dist(dist(), lower=1)
    assert pm.logp(truncated, 2.0).eval() == pytest.approx(frozen.logpdf(2) - frozen.logsf(1))
    assert pm.draw(truncated, 20, random_seed=1).min() > 1


def test_bad_baselines():
    for baseline, cause in [
        (3.0, r"made with \.dist\(\)"),
        (pm.Poisson.dist(1), "continuous and univariate"),
        (pm.Dirichlet.dist([1, 1]), "continuous and univariate"),
        (pm.Censored.dist(pm.Normal.dist(), 0, 1), "continuous and univariate"),
        (pm.VonMises.dist(0, 1), "needs a logcdf"),
    ]:
        with pytest.raises(ValueError, match=cause):
            zb.ExtendedPoisson.dist(baseline, 1)
    with pytest.raises(ValueError, match="lam must be a finite number"):
        zb.ExtendedPoisson.dist(pm.Normal.dist(), np.inf)
    with pm.Model(), pytest.raises(ValueError, match="already registered"):
        zb.ExtendedPoisson("x", pm.Normal("baseline"), 1)


def clipped(rate, size):
    return pm.math.clip(pm.Exponential.dist(rate, size=size), 0, 3)


def dry_or_exponential(x, rate, **_):  # PyMC 5 passes name= to every logcdf.
    return pm.math.switch(x < 0, -np.inf, pm.math.log(1 - 0.7 * pm.math.exp(-rate * x)))


@pytest.mark.parametrize(
    "baseline",
    [
        lambda: pm.HurdleGamma.dist(0.7, 2, 1),
        lambda: pm.HurdleLogNormal.dist(0.7, 0, 1),
        lambda: pm.Mixture.dist([0.3, 0.7], [pm.DiracDelta.dist(2.0), pm.Gamma.dist(2, 1)]),
        lambda: pm.Mixture.dist(
            [0.3, 0.7], [pm.Censored.dist(pm.Normal.dist(), 0, None), pm.Gamma.dist(2, 1)]
        ),
        lambda: pm.CustomDist.dist(1.0, dist=clipped),
        lambda: pm.CustomDist.dist(
            1.0, dist=lambda b, size: pm.HurdleGamma.dist(0.7, 2, b, size=size)
        ),
        lambda: pm.CustomDist.dist(1.0, logp=lambda x, rate: -x, logcdf=dry_or_exponential),
        lambda: pm.CustomDist.dist(
            1.0,
            logp=lambda x, rate: pm.math.switch(x > 0, np.log(0.7) - x, np.log(0.3)),
            logcdf=lambda x, rate, **_: pm.math.log(1 - 0.7 * pm.math.exp(-x)),
        ),
    ],
)
def test_a_baseline_with_an_atom_is_refused(baseline):
    with pytest.raises(ValueError, match="a probability of its own"):
        zb.ExtendedPoisson.dist(baseline(), lam=2)
