"""Evidence weights, the prior on the tail, and covariates in an analysis."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import zbayes as zb
from zbayes.families.namespace import NUMPY
from zbayes.likelihood.tail import Levels

MAXIMA = stats.genextreme(-0.1, 50, 15).rvs(40, random_state=1)


def matching_shape(dist):
    def ratio(one):
        low, middle, high = one.isf(1 / np.array([2, 10, 100]))
        return (high - middle) / (middle - low)

    return optimize.brentq(lambda xi: ratio(stats.genextreme(-xi)) - ratio(dist), -1, 2)


def test_weights_are_posterior_probabilities():
    found = zb.analyze(MAXIMA, families=["gamma", "lognormal", "gumbel"], seed=1)
    evidence = [zb.fit(MAXIMA, key, seed=2).log_evidence for key in found.ranking.index]
    odds = found.ranking["prior_weight"] * np.exp(evidence - np.max(evidence))
    assert found.ranking["weight"].tolist() == approx(list(odds / odds.sum()), abs=0.02)


def test_a_family_far_behind_gets_no_weight(aircraft):
    found = zb.analyze(aircraft, families=["exponential", "ewp", "weibull"], seed=1)
    assert found.weights["exponential"] == 0


def test_a_default_analysis_has_notes_and_no_doubt():
    found = zb.analyze(MAXIMA, [1000], seed=1)
    assert found.warnings == []
    assert not {"gumbel", "gpd", "egpdp"} & set(found.skipped)
    assert "far beyond a record of 40 years" in " ".join(found.notes)
    assert "1 observation a year" in " ".join(found.notes)


def test_many_analyses_give_the_same_levels_as_one():
    table = zb.analyze_many({"a": MAXIMA}, periods=[100], seed=1, n_jobs=1)
    alone = zb.analyze(MAXIMA, [100], seed=5).return_levels.loc[100, "predictive"]
    assert table["predictive"].item() == approx(alone, rel=0.03)


@pytest.mark.parametrize(
    ("key", "parameters", "same"),
    [
        ("gev", {"mu": 3, "sigma": 2, "xi": 0.3}, stats.genextreme(-0.3)),
        ("lognormal", {"mu": 0, "sigma": 0.8}, stats.lognorm(0.8)),
        ("weibull", {"beta": 2, "alpha": 3}, stats.weibull_min(3)),
    ],
)
def test_the_tail_shape_is_that_of_the_matching_gev(key, parameters, same):
    from zbayes.families.curve import Curve

    curve = Curve(NUMPY, zb.family(key), {k: np.float64(v) for k, v in parameters.items()})
    assert Levels.of(curve).tail_shape(NUMPY) == approx(matching_shape(same), abs=1e-4)


def test_a_tail_reweights_the_posterior_by_its_density():
    plain = zb.fit(MAXIMA, "lognormal", seed=1).draws["sigma"]
    grid = np.linspace(plain.min(), plain.max(), 30)
    shapes = np.interp(plain, grid, [matching_shape(stats.lognorm(s)) for s in grid])
    weights = stats.norm(0.03, 0.02).pdf(shapes)
    informed = zb.fit(MAXIMA, "lognormal", tail=(0.03, 0.02), seed=2)
    assert informed.draws["sigma"].mean() == approx(np.average(plain, weights=weights), abs=0.004)
    assert informed.priors["tail"] == "Normal(mu=0.03, sigma=0.02)"
    assert [one.name for one in informed.model.potentials] == ["tail"]


def test_a_tail_is_stated_and_doubted_if_the_data_contradict_it():
    wild = stats.genextreme(-0.7, 50, 15).rvs(150, random_state=1)
    with pytest.warns(zb.FitWarning, match="tail"):
        found = zb.analyze(wild, tail="rainfall", families=["gev"], seed=1)
    assert "Papalexiou" in found.summary()


def test_covariates_are_used_or_said_not_to_be():
    year = np.arange(1980, 2020)
    data = zb.Data(MAXIMA * np.exp(0.02 * (year - 2000)), covariates={"year": year})
    options = {"families": ["lognormal", "gamma"], "seed": 1}
    assert "year were not used" in " ".join(zb.analyze(data, **options).notes)
    found = zb.analyze(
        data, [2], formulas={"median": "~ year"}, at={"year": [2000, 2030]}, **options
    )
    now, later = found.return_levels["estimate"]
    slope = np.polyfit(year, np.log(data.values), 1)[0]
    assert later / now == approx(np.exp(30 * slope), rel=0.05)
