"""What a region learns, and what it must not."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import special, stats

import zbayes as zb
from zbayes.workflows.region.estimates import Estimates, gev_by_l_moments, shared_error
from zbayes.workflows.region.pooling import predict


def network(count, years=60, shape=0.15, shape_sd=0.0, seed=1):
    """Gauges of many sizes, whose scale is 0.3 of their location."""
    rng = np.random.default_rng(seed)
    sizes, shapes = rng.lognormal(4, 1, count), rng.normal(shape, shape_sd, count)
    return {
        f"g{i}": size * stats.genextreme(-own, 1, 0.3).rvs(years, random_state=rng)
        for i, (size, own) in enumerate(zip(sizes, shapes, strict=True))
    }


def heat(count, seed=2):
    rng = np.random.default_rng(seed)
    truths = [stats.genextreme(0.2, place, 3) for place in rng.normal(98, 2, count)]
    return {f"h{i}": one.rvs(90, random_state=rng).round() for i, one in enumerate(truths)}


def daily(seed, years=25):
    days = pd.date_range("1980-01-01", f"{1979 + years}-12-31")
    rng = np.random.default_rng(seed)
    depths = stats.genpareto(0.1, scale=8).rvs(len(days), random_state=rng).round(1)
    return pd.Series(depths * (rng.random(len(days)) < 0.3), days)


def relative_spread(truth):
    return truth.isf(0.1) / truth.median() - 1


GAUGES = network(12)
REGION = zb.Region(GAUGES)
OTHERS = zb.Region({name: values for name, values in GAUGES.items() if name != "g0"})
OWN = GAUGES["g0"]


def test_a_gauges_own_fit_is_the_gev_by_l_moments():
    dist = zb.estimate(OWN, "gev", "lmoments").dist
    median, rise, _ = gev_by_l_moments(OWN)
    assert [median, median + rise] == approx(dist.isf([0.5, 0.1]), rel=1e-4)


def test_the_prediction_is_that_of_the_hierarchical_model():
    """Against draws from the model's priors, weighted by SciPy's densities."""
    rng, size = np.random.default_rng(0), 400_000
    values = np.array([[-0.5, 0.0], [-0.2, 0.2], [-0.7, 0.05], [-0.4, 0.25]])
    errors = np.array([[0.1, 0.1], [0.2, 0.1], [0.1, 0.15], [0.15, 0.08]])
    mean = rng.uniform([-1.7, -0.35], [0.8, 0.6], (size, 2))
    sd, rho = rng.gamma(2, [0.2, 0.05], (size, 2)), rng.uniform(-1, 1, size)
    weights = np.ones(size)
    for (x, y), error in zip(values, errors, strict=True):
        (xx, yy), xy = (sd**2 + error**2).T, rho * sd.prod(1)
        given = mean[:, 1] + xy / xx * (x - mean[:, 0]), np.sqrt(yy - xy**2 / xx)
        weights *= stats.norm.pdf(x, mean[:, 0], np.sqrt(xx)) * stats.norm.pdf(y, *given)
    centre = np.average(mean, 0, weights)
    variance = np.average((mean - centre) ** 2 + sd**2, 0, weights)
    found = predict(Estimates(values, np.array([np.diag(error**2) for error in errors])))
    assert found.mean == approx(centre, abs=0.01)
    assert np.diag(found.covariance) == approx(variance, rel=0.06)


@pytest.mark.parametrize(("years", "shape_sd"), [(12, 0.0), (80, 0.1)])
def test_it_finds_the_truth_apart_from_sampling_error_and_bias(years, shape_sd):
    regions = [zb.Region(network(120, years, shape_sd=shape_sd, seed=seed)) for seed in range(6)]
    mean, sd, log_spread = np.mean([region.prior[:3] for region in regions], axis=0)
    assert mean == approx(0.15, abs=0.03)
    assert sd == approx(shape_sd, abs=0.02 if shape_sd else 0.09)
    assert np.exp(log_spread) == approx(relative_spread(stats.genextreme(-0.15, 1, 0.3)), rel=0.06)


def test_gauges_that_differ_by_less_than_their_errors_are_not_taken_as_alike():
    rng, between, error, scores = np.random.default_rng(5), np.array([0.15, 0.07]), 0.2, []
    covariances = np.tile(error**2 * np.eye(2), (20, 1, 1))
    for _ in range(200):
        found = predict(Estimates(rng.normal(0, np.hypot(between, error), (20, 2)), covariances))
        scores.append((between**2 + found.mean**2) / np.diag(found.covariance))
    # The mean squared standard score of another gauge, which is over 1 if the prior is too sure.
    assert (np.mean(scores, axis=0) < 1).all()


def test_five_gauges_know_that_they_know_little():
    rng, held = np.random.default_rng(3), []
    for seed in range(100):
        prior = zb.Region(network(5, 40, shape_sd=0.1, seed=seed)).prior
        held.append(abs(rng.normal(0.15, 0.1) - prior.mean) < 2 * prior.sd)
    assert 0.9 <= np.mean(held) < 1
    few, many = zb.Region(network(5)), zb.Region(network(60))
    assert few.prior.sd > 2 * many.prior.sd
    assert "knows little" in repr(few)
    assert "knows little" not in repr(many)


def test_gauges_that_share_their_storms_count_for_less():
    rng, years = np.random.default_rng(4), pd.Index(range(1950, 2010), name="year")
    normal = np.sqrt(0.7) * rng.normal(size=(300, 1, 60))
    normal = normal + np.sqrt(0.3) * rng.normal(size=(300, 15, 60))
    maxima = stats.genextreme(-0.1, 50, 15).ppf(special.ndtr(normal))
    shapes = gev_by_l_moments(maxima)[2]
    found = [shared_error([(years.to_numpy(), x) for x in one]) for one in maxima[:20]]
    assert np.mean(found) == approx(np.corrcoef(shapes.T)[np.triu_indices(15, 1)].mean(), abs=0.07)
    dated = zb.Region({i: pd.Series(x, years) for i, x in enumerate(maxima[0])})
    assert dated.prior.sd > 1.3 * zb.Region(dict(enumerate(maxima[0]))).prior.sd


@pytest.mark.parametrize(
    "version",
    [
        OWN,
        OWN[::4],
        np.sort(OWN),
        np.random.default_rng(1).choice(OWN, 6, replace=False),
        np.append(OWN[30:], [55.0, 60.0, 71.0]),
        (OWN * 25.4).round(1),
        zb.Data(OWN, np.arange(60) != 5),
    ],
    ids=["whole", "some years", "sorted", "shuffled few", "later", "other unit", "censored"],
)
def test_a_gauge_never_learns_from_itself(version):
    assert REGION.prior_for(version) == OTHERS.prior != REGION.prior


def test_nor_from_its_own_days_maxima_or_storms():
    days = {seed: daily(seed) for seed in range(4)}
    others = zb.Region({seed: days[seed] for seed in (1, 2, 3)}).prior
    rain = zb.Data(days[0])
    versions = [days[0]["1990":], rain.maxima().values, rain.storms(), rain.maxima(10)]
    for stored in (days[0], rain.maxima().values):
        region = zb.Region({**days, 0: stored})
        assert [region.prior_for(one).gauges for one in versions] == [3] * 4
        assert region.prior_for(days[0]) == others
        assert region.prior_for(daily(9)).gauges == 4


def test_whole_degrees_that_agree_by_chance_are_no_repeat():
    stations = heat(40)
    region = zb.Region(stations)
    assert len(region) == 40
    assert {region.prior_for(values[::3]).gauges for values in stations.values()} == {39}


def test_a_repeated_record_counts_once():
    with pytest.warns(zb.FitWarning, match="part repeats g0"):
        region = zb.Region({"part": OWN[:20], **GAUGES, "copy": OWN, "inches": OWN / 25.4})
    assert region.repeats == dict.fromkeys(["part", "copy", "inches"], "g0")
    assert region.prior == REGION.prior
    assert region.prior_for(OWN[:20]) == OTHERS.prior


def test_zeros_and_units_change_nothing_and_short_records_count_for_less():
    changed = {k: np.append(np.zeros(i), v * (1 + i)) for i, (k, v) in enumerate(GAUGES.items())}
    assert zb.Region(changed).prior == approx(REGION.prior, abs=1e-5)
    wild = stats.genextreme(-0.6, 1, 0.3).ppf((np.arange(80) + 0.5) / 80)
    short, long = (zb.Region({**GAUGES, "wild": part}).prior for part in (wild[4::5], wild))
    assert REGION.prior.mean < short.mean < long.mean


def test_an_odd_gauge_is_named():
    region = zb.Region({**GAUGES, "odd": 100 + OWN[::-1] / 20 + np.arange(60) / 50})
    assert list(region.gauges.query("unlike").index) == ["odd"]
    assert "odd" in repr(region)
    assert not REGION.gauges["unlike"].any()


def test_the_datum_does_not_change_the_answer():
    stations, levels = heat(8), []
    for zero, degree in ((0, 1), (32, 1.8), (98, 1)):
        region = zb.Region({k: (v - zero) / degree for k, v in stations.items()})
        gauge = zb.Data((stations["h0"][:30] - zero) / degree, allow_negative=True)
        found = zb.analyze(gauge, [100], region=region, seed=1).return_levels
        levels.append(found.to_numpy() * degree + zero)
        assert "no true zero" in repr(region)
    assert levels[1:] == [approx(levels[0], abs=0.05)] * 2


def test_a_datum_near_the_values_shows_in_the_spreads_or_can_be_declared():
    rng = np.random.default_rng(5)
    seas = {i: rng.gumbel(place, 0.2, 50) for i, place in enumerate(np.geomspace(0.5, 2, 12))}
    assert REGION.true_zero
    assert "does not grow" in repr(zb.Region(seas))
    moved = {name: values + 100 * i for i, (name, values) in enumerate(GAUGES.items())}
    one, other = (zb.Region(records, true_zero=False).prior for records in (GAUGES, moved))
    assert one == approx(other, abs=1e-5)


def test_what_cannot_be_used_is_left_out_with_its_reason():
    bad = {"short": [1, 2, 3], "flat": [4] * 20, "cut": zb.Data(OWN[:9] + 1, [0] + [1] * 8)}
    with pytest.warns(zb.FitWarning, match="short .*under 5 years"):
        region = zb.Region({**GAUGES, **bad})
    assert list(region.left_out) == list(bad)
    assert region.prior == REGION.prior


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: zb.Region(OWN), "dict of records"),
        (lambda: zb.Region({"a": OWN, "b": OWN}), "2 or more different gauges"),
        (lambda: zb.Region(GAUGES, true_zero="no"), "True, False or None"),
        (lambda: zb.analyze(OWN, region=GAUGES), r"zb.Region\(records\)"),
        (lambda: zb.analyze(OWN, region=True), "for many series"),
        (lambda: zb.fit(OWN, "gev", region=REGION, tail="flood"), "not both"),
        (lambda: zb.backtest(OWN, region=True), "2 or more"),
        (lambda: zb.plot.region(OWN), "takes a zb.Region"),
    ],
)
def test_bad_input_has_a_way_out(call, message):
    with pytest.raises(ValueError, match=message):
        call()
