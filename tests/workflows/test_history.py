"""Floods from before the gauge."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

import zbayes as zb

FLOODS = stats.lognorm(0.5, scale=1000)
GAUGED = FLOODS.rvs(40, random_state=3).round()


@pytest.fixture(scope="module")
def record():
    gauged = zb.Data(GAUGED, time=np.arange(1961, 2001))
    return gauged.with_history([3900, (3000, 3600), (2800, np.inf)], 2800, 60).with_history(
        [], threshold=6000, years=400
    )


def test_the_likelihood_is_that_of_stedinger_and_cohn(record):
    def loss(point):
        law = stats.lognorm(np.exp(point[1]), scale=np.exp(point[0]))
        known = law.logpdf([*GAUGED, 3900]).sum() + np.log(law.cdf(3600) - law.cdf(3000))
        return -(known + law.logsf(2800) + 57 * law.logcdf(2800) + 400 * law.logcdf(6000))

    best = optimize.minimize(loss, [7, -0.5], method="Nelder-Mead", options={"xatol": 1e-8})
    est = zb.estimate(record, "lognormal")
    assert (est.n, est.kind, est.loglik) == (500, "maxima", approx(-best.fun, abs=1e-5))
    assert list(est.params.values()) == approx([best.x[0], np.exp(best.x[1])], rel=1e-4)


def test_history_narrows_an_analysis_and_raises_no_doubt(record):
    with_it, without = (zb.analyze(one, [100], seed=1) for one in (record, GAUGED))
    assert with_it.warnings == []
    (lower, upper), wider = (
        r.return_levels.loc[100, ["lower", "upper"]] for r in (with_it, without)
    )
    assert lower < FLOODS.isf(0.01) < upper
    assert upper - lower < 0.7 * np.ptp(wider)
    assert "Added 400 ungauged years, in which none passed 6,000" in " ".join(str(with_it).split())


def test_the_plot_ranks_a_large_flood_among_all_the_years():
    gauged = GAUGED[GAUGED < 2500]
    record = zb.Data(gauged).with_history([5000, 4000], threshold=3000, years=200 - len(gauged))
    ax = zb.plot.return_levels(zb.estimate(record, "lognormal"))
    (dots,) = (one for one in ax.lines if one.get_marker() == "o")
    # Hirsch and Stedinger's positions, with Hazen's constant.
    third = 0.01 + 0.99 * 0.5 / len(gauged)
    assert dots.get_xdata()[-3:] == approx([1 / third, 200 / 1.5, 200 / 0.5], rel=1e-3)


def test_it_saves_with_its_gauged_dates(record, tmp_path):
    result = zb.analyze(record, families=["lognormal"], seed=1)
    result.save(tmp_path / "a.nc")
    again = zb.load(tmp_path / "a.nc")
    assert str(again) == str(result)
    assert again.data.gauged.time.equals(record.gauged.time)
    assert again.data.with_history([], 9000, 100).n == 600


def test_floods_that_are_in_the_record_too_are_doubted():
    with pytest.warns(zb.FitWarning, match="counts twice"):
        zb.Data([*GAUGED, 5000]).with_history([5000], 3000, 50)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([2000], 3000, 50), "2000 did not"),
        (([4000, 5000], 3000, 1), "2 floods cannot be annual maxima of 1 year"),
        (([(5000, 4000)], 3000, 50), r"a range \(lower, upper\)"),
        (([np.nan], 3000, 50), "positive number"),
        (([4000], 3000, 2.5), "years"),
    ],
)
def test_impossible_history_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        zb.Data(GAUGED).with_history(*arguments)


def test_it_is_for_annual_maxima_without_a_trend(record):
    days = pd.Series(1.0, pd.date_range("2000-01-01", periods=800))
    with pytest.raises(ValueError, match=r"\.maxima\(\) first"):
        zb.Data(days).with_history([5], 3, 10)
    for call in (zb.analyze, lambda data, **trend: zb.estimate(data, "gev", **trend)):
        with pytest.raises(ValueError, match="Historical years have no dates"):
            call(record, trend="shift")


def test_a_region_sees_only_the_gauged_years(record):
    others = {k: FLOODS.rvs(40, random_state=10 + k) for k in range(4)}
    region = zb.Region({"own": record, **others})
    assert region.prior_for(record) == zb.Region(others).prior_for(zb.Data(GAUGED))
    assert region.prior_for(GAUGED).gauges == 4
