"""What an analysis leaves out for speed changes neither its answers nor its doubts."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import zbayes as zb
from zbayes._tuning import CONFLICT
from zbayes.bayes.checks import conflict
from zbayes.bayes.model.bayesian_model import BayesianModel
from zbayes.bayes.model.density import PosteriorDensity
from zbayes.bayes.model.scalar_prior import Prior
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


@pytest.mark.parametrize("key", ["gamma", "ewp", "loglogistic"])
def test_the_draws_rule_out_only_conflicts_that_a_climb_would_not_find(key):
    problem, screened, conflicting = Problem(MAXIMA, key, ModelOptions()), set(), set()
    for apart in (0, 1, 2, 3, 5):
        # Its mode lies so many standard deviations above the data's median.
        wide = Prior("LogNormal", (np.log(np.median(MAXIMA)) + 1 + apart, 1.0))
        bayesian = BayesianModel(problem, {"median": wide})
        draws = Survey(bayesian, 1).draw(SamplerOptions("direct", 250), fall_back=False).flat
        if conflict.is_plainly_absent(bayesian, draws):
            screened.add(apart)
        start = PosteriorDensity(bayesian).layout.start[0]
        if max(conflict.distances(bayesian, start).values()) > CONFLICT:
            conflicting.add(apart)
    assert (screened, conflicting) == ({0, 1}, {3, 5})


def test_a_predictive_level_is_the_root_of_the_mean_survival():
    fit = zb.fit(MAXIMA, "gev", seed=1)
    mu, sigma, xi = (fit.idata["posterior"][name].values.ravel() for name in ("mu", "sigma", "xi"))
    periods, curves = [1.01, 2, 100, 1e5], stats.genextreme(-xi, mu, sigma)
    exact = [
        optimize.brentq(lambda x, t=t: curves.sf(x).mean() - 1 / t, -1e3, 1e6) for t in periods
    ]
    assert fit.return_level(periods)["predictive"].tolist() == approx(exact, rel=1e-10)
