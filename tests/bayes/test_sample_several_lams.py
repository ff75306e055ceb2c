"""`zb.sample` where several numbers lie behind lam, and can change mode only together."""

import warnings

import arviz as az
import numpy as np
import pymc as pm
import pytest
from pytest import approx
from scipy import special, stats

import zbayes as zb
from zbayes.bayes.ridge.chain import Chain
from zbayes.bayes.ridge.survey import Landscape

QUIET = {"cores": 1, "progressbar": False, "random_seed": 1}


def two_samples():
    """Of 300 each, from ewp with lam = -4, beta = 1 and alpha = 1.5."""
    share = np.random.default_rng(5).random((2, 300))
    return (-np.log1p(np.log1p(share * np.expm1(-4)) / 4)) ** (1 / 1.5)


def positive_share(samples):
    """P(the first sample's lam > 0) by quadrature. Each has its own lam, and the rest is shared."""
    lam, log_alpha = np.linspace(-20, 20, 160)[:, None, None], np.linspace(-1.6, 1, 130)
    whole, positive = [], []
    for log_beta in np.linspace(-3, 3.5, 170):
        hazard = np.exp(log_beta) * samples[:, None, :] ** np.exp(log_alpha)[:, None]
        weibull = (log_alpha[:, None] + np.log(hazard / samples[:, None, :]) - hazard).sum(axis=2)
        tilt = -lam * np.expm1(-hazard).sum(axis=2) - samples.shape[1] * np.log(special.exprel(lam))
        logs = weibull + tilt + stats.norm.logpdf(lam, 0, 5)
        each = special.logsumexp(logs, axis=0)
        shared = stats.norm.logpdf(log_beta, 0, 2) + stats.norm.logpdf(log_alpha)
        whole.append(shared + each.sum(axis=0))
        positive.append(whole[-1] - each[0] + special.logsumexp(logs[80:, 0], axis=0))
    return np.exp(special.logsumexp(positive) - special.logsumexp(whole))


def add_likelihood(lam, values):
    beta, alpha = pm.LogNormal("beta", 0, 2), pm.LogNormal("alpha", 0, 1)
    zb.ExtendedWeibullPoisson("y", lam, beta, alpha, observed=values)


def sample_without_doubt(model, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error", zb.FitWarning)
        trace = zb.sample(model, 1000, chains=2, **QUIET | options)
    assert trace["sample_stats"]["diverging"].mean() < 0.002
    return trace


def test_two_lams_that_share_a_shape():
    samples = two_samples()
    with pm.Model() as model:
        add_likelihood(pm.Normal("lam", 0, 5, shape=(2, 1)), samples)
    lam = sample_without_doubt(model, cores=2)["posterior"]["lam"].to_numpy()
    assert np.mean(lam[:, :, 0] > 0) == approx(positive_share(samples), abs=0.02)


def test_a_lam_that_is_a_sum():
    samples = two_samples()[:1]
    with pm.Model() as model:
        lam = pm.Deterministic("lam", pm.Normal("a", 0, 3) + pm.Normal("b", 0, 4))
        add_likelihood(lam, samples[0])
    lam = sample_without_doubt(model)["posterior"]["lam"].to_numpy()
    assert np.mean(lam > 0) == approx(positive_share(samples), abs=0.02)


def test_missing_values_neither_diverge_nor_move_the_modes():
    samples = two_samples()[:1]
    with pm.Model() as model, pytest.warns(UserWarning, match="missing values"):
        add_likelihood(pm.Normal("lam", 0, 5), np.r_[samples[0], np.nan, np.nan])
    trace = sample_without_doubt(model)
    posterior = {name: one.to_numpy() for name, one in trace["posterior"].data_vars.items()}
    assert np.mean(posterior["lam"] > 0) == approx(positive_share(samples), abs=0.02)
    assert stats.ks_2samp(posterior["y_unobserved"].ravel(), samples[0]).statistic < 0.06
    point = {name: posterior[name][0, 0] for name in ("lam", "y_unobserved")}
    point |= {f"{name}_log__": np.log(posterior[name][0, 0]) for name in ("beta", "alpha")}
    assert float(trace["sample_stats"]["lp"][0, 0]) == approx(model.compile_logp()(point))


def tied_pairs(point):
    """A pair's mean is 0.2 N(-4, 0.5) + 0.8 N(3, 1), and its difference N(0, 0.2)."""
    first, second = point.reshape(-1, 2).T
    mean, gap = (first + second) / 2, (first - second) / 0.2
    logs = np.array([np.log(0.4) - 2 * (mean + 4) ** 2, np.log(0.8) - (mean - 3) ** 2 / 2])
    by_mean = (special.softmax(logs, axis=0) * [-4 * (mean + 4), 3 - mean]).sum(axis=0)
    gradient = by_mean[:, None] / 2 + np.outer(gap / 0.2, [-1, 1])
    return np.sum(np.logaddexp(*logs) - gap**2 / 2), gradient.ravel()


@pytest.mark.parametrize("pairs", [1, 2])
def test_the_chain_keeps_a_known_density_whose_pairs_change_mode_together(pairs):
    def weighted(weights, point):
        return weights @ point, weights

    axes, start, rng = list(range(2 * pairs)), np.zeros(2 * pairs), np.random.default_rng(1)
    with np.errstate(all="ignore"):
        chain = Chain(Landscape(tied_pairs, np.copy, axes, (), weighted), start, rng, 0.85, 10)
        draws = [chain.advance(i < 300) for i in range(2300)][300:]
    assert draws[-1][1] == approx(tied_pairs(draws[-1][0])[0])
    first, second = np.array([one[0] for one in draws]).reshape(2000, pairs, 2).T
    low, gap = first < -1.5, (first - second) / 0.2
    every_low = low.all(axis=0, keepdims=True)
    for values, truth in ((low, 0.2), (every_low, 0.2**pairs), (first, 1.6), (gap**2, 1)):
        for one in values.astype(float):
            size = float(az.ess(one[None], method="mean"))
            assert size > 500
            assert one.mean() == approx(truth, abs=3.5 * one.std() / np.sqrt(size))


def test_chains_that_stay_in_different_modes_are_a_doubt(monkeypatch):
    monkeypatch.setattr("zbayes.bayes.ridge.survey.joint_frames", lambda *_: [])
    with pm.Model() as model:
        add_likelihood(pm.Normal("lam", 0, 5, shape=(2, 1)), two_samples())
    starts = [{"lam": [[-4], [-4]]}, {"lam": [[8], [8]], "beta": 6, "alpha": 0.45}] * 2
    with pytest.warns(zb.FitWarning, match="chains disagree about lam"):
        zb.sample(model, 100, tune=50, initvals=starts, **QUIET)
