"""What an analysis leaves out for speed changes neither its answers nor its doubts."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import zbayes as zb
from zbayes.bayes.model.bayesian_model import BayesianModel
from zbayes.bayes.samplers import direct
from zbayes.bayes.sampling import SamplerOptions, Survey
from zbayes.likelihood.options import ModelOptions
from zbayes.likelihood.problem import Problem
from zbayes.workflows.weighing.pool import Pool

MAXIMA = stats.genextreme(-0.1, 50, 15).rvs(30, random_state=4)


def model_of(key):
    return BayesianModel(Problem(MAXIMA, key, ModelOptions()))


def test_a_batch_gives_the_levels_of_a_whole_analysis():
    seeds, columns = range(4), ["estimate", "lower", "upper", "predictive"]
    batch = zb.analyze_many(dict.fromkeys(seeds, MAXIMA), periods=[100], seed=1, n_jobs=1)
    whole = [zb.analyze(MAXIMA, [100], seed=seed).return_levels.loc[100] for seed in seeds]
    assert batch[columns].mean().tolist() == approx(np.mean(whole, axis=0), rel=0.02)


def test_a_family_gets_more_draws_once_its_share_has_grown():
    pool = Pool(1, named=False, needs_chains=False)
    pool.survey("gumbel", model_of, quick=True)
    pool.sample("gumbel", 0.01)
    assert pool.has_enough("gumbel", 0.02) and not pool.has_enough("gumbel", 0.5)
    pool.sample("gumbel", 0.5)
    assert pool.posteriors["gumbel"].effective_size > 2400


def test_resampled_draws_follow_the_posterior():
    """With flat priors the log-median is Student's t, and ours are nearly flat."""
    logs = np.log(MAXIMA)
    exact = stats.t(len(logs) - 1, logs.mean(), stats.sem(logs))
    for draws, repeats in ((300, 12), (4000, 1)):
        surveys = [Survey(model_of("lognormal"), seed, quick=True) for seed in range(repeats)]
        medians = np.concatenate([one.resample(draws).flat["median"] for one in surveys])
        assert stats.kstest(np.log(medians), exact.cdf).statistic < 0.025


def test_weights_that_fail_a_check_are_left_to_the_chains(monkeypatch):
    monkeypatch.setattr(direct, "pareto_k", lambda logs: 0.9 if len(logs) < 2000 else 0.1)
    pool = Pool(1, named=False, needs_chains=False)
    pool.survey("gumbel", model_of, quick=True)
    pool.sample("gumbel", 0.1)
    assert pool.posteriors["gumbel"].trace.converged


@pytest.mark.parametrize("key", ["lognormal", "loglogistic", "gumbel"])
def test_a_narrow_peak_between_few_nodes_needs_no_second_run(key):
    for seed in range(5):
        survey = Survey(model_of(key), seed, quick=True)
        trace = survey.draw(SamplerOptions("direct", 250)).trace
        assert trace.diagnostics["evaluations"] < 2500


def test_a_batch_finds_a_conflict_that_the_draws_do_not_show():
    """The likelihood peaks far out in `xi`, while the posterior stays near its prior."""
    series = {"a": [100, 103, 98, 101, 20]}
    table = zb.analyze_many(series, families=["gpd", "gamma"], seed=1, n_jobs=1)
    assert "The prior on xi" in table["doubts"][0]


def test_a_predictive_level_is_the_root_of_the_mean_survival():
    fit = zb.fit(MAXIMA, "gev", seed=1)
    mu, sigma, xi = (fit.idata["posterior"][name].values.ravel() for name in ("mu", "sigma", "xi"))
    periods, curves = [1.01, 2, 100, 1e5], stats.genextreme(-xi, mu, sigma)
    exact = [
        optimize.brentq(lambda x, t=t: curves.sf(x).mean() - 1 / t, -1e3, 1e6) for t in periods
    ]
    assert fit.return_level(periods)["predictive"].tolist() == approx(exact, rel=1e-10)
