"""Known causes of failure, against SciPy's Weibulls and quadrature."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

import zbayes as zb
from zbayes.cli import main
from zbayes.likelihood.aalen_johansen import aalen_johansen

TRUTH = {"surge": stats.weibull_min(0.7, scale=500), "wear": stats.weibull_min(4, scale=300)}


def fleet(size, seed=0):
    rng = np.random.default_rng(seed)
    lives = np.array([*(law.rvs(size, rng) for law in TRUTH.values()), rng.uniform(150, 400, size)])
    cause = np.array([*TRUTH, None])[lives.argmin(axis=0)]
    return pd.DataFrame({"hours": lives.min(axis=0), "cause": cause})


TABLE = fleet(80)
UNITS = zb.Data(TABLE["hours"], cause=TABLE["cause"])
AGES = TABLE["hours"][TABLE["cause"].isna()].to_numpy()


@pytest.fixture(scope="module")
def laws():
    found = {}
    for cause in TRUTH:
        rows = stats.CensoredData.right_censored(TABLE["hours"], TABLE["cause"] != cause)
        found[cause] = stats.weibull_min(*stats.weibull_min.fit(rows, 2, floc=0, scale=300))
    return found


@pytest.fixture(scope="module")
def est():
    return zb.estimate(UNITS, "weibull", resamples=200, seed=1)


@pytest.fixture(scope="module")
def analysis():
    return zb.analyze(UNITS, families=["weibull", "lognormal"], forecast=[50], seed=1)


def survival(laws, t):
    return laws["surge"].sf(t) * laws["wear"].sf(t)


def first_to_fail(laws, cause, start, end):
    own = laws[cause]
    return integrate.quad(lambda t: own.pdf(t) / own.sf(t) * survival(laws, t), start, end)[0]


def test_the_unit_fails_by_the_first_of_scipys_weibulls(est, laws):
    b90 = optimize.brentq(lambda t: survival(laws, t) - 0.1, 1, 1e3)
    assert est.quantile(0.9)["estimate"].item() == approx(b90, rel=1e-4)
    mean = integrate.quad(lambda t: survival(laws, t), 0, 2000)[0]
    assert est.mean_life()["estimate"].item() == approx(mean, rel=1e-3)
    hazard = sum(law.pdf(200) / law.sf(200) for law in laws.values())
    assert est.hazard(200)["estimate"].item() == approx(hazard, rel=1e-3)
    alone = est.without("surge").quantile(0.1)["estimate"].item()
    assert alone == approx(laws["wear"].ppf(0.1), rel=1e-4)
    assert est.causes["wear"].params["alpha"] == approx(laws["wear"].args[0], rel=1e-3)


def test_shares_and_forecasts_by_cause_agree_with_quadrature(est, laws):
    incidence = {cause: first_to_fail(laws, cause, 0, 300) for cause in laws}
    found = est.incidence(300)["estimate"].droplevel("time")
    assert found.to_dict() == approx(incidence, rel=2e-3)
    assert est.shares(300).loc["wear", "estimate"].item() == approx(found["wear"] / found.sum())
    ahead = {
        cause: sum(first_to_fail(laws, cause, age, age + 80) / survival(laws, age) for age in AGES)
        for cause in laws
    }
    by_cause = est.forecast_by_cause(80)["estimate"].droplevel("within")
    assert by_cause.to_dict() == approx(ahead, rel=2e-3)
    assert est.forecast(80)["estimate"].item() == approx(by_cause.sum())


def test_a_unit_that_failed_in_another_way_cannot_fail_again(analysis):
    for result in (analysis, analysis.causes["wear"], analysis.without("wear")):
        assert result.forecast(50)["running"].item() == len(AGES)


def test_the_posterior_holds_the_truth_and_its_parts_add_up(analysis):
    for row, value in (
        (analysis.survival(250), survival(TRUTH, 250)),
        (analysis.incidence(250).loc["wear"], first_to_fail(TRUTH, "wear", 0, 250)),
    ):
        assert row["lower"].item() < value < row["upper"].item()
    b50 = analysis.quantile(0.5)["predictive"].item()
    assert analysis.incidence(b50)["estimate"].sum() == approx(0.5)
    assert np.median(analysis.predict(4000, seed=1)) == approx(b50, rel=0.06)
    own = analysis.causes["wear"].quantile(0.1).to_numpy()
    assert analysis.without("surge").quantile(0.1).to_numpy() == approx(own, rel=0.04)


def test_aalen_johansen_by_hand_and_beside_the_fit(est):
    few = zb.Data([1, 2, 3, 4, 4], cause=["a", None, "b", "a", None])
    ages, found = aalen_johansen(few)
    assert list(ages) == [1, 3, 4]
    assert found["a"] == approx([1 / 5, 1 / 5, 1 / 5 + 4 / 5 * 2 / 3 / 2])
    assert found["b"] == approx([0, 4 / 15, 4 / 15])
    ages, found = aalen_johansen(UNITS)
    for cause, row in est.incidence(ages[-5]).droplevel("time").iterrows():
        assert row["lower"] < found[cause][-5] < row["upper"]


def test_it_says_what_it_assumes_and_saves(analysis, tmp_path):
    text = " ".join(str(analysis).split())
    assert "the causes act independently" in text and "Failures to come, by cause" in text
    assert len(str(analysis).split("\n")) <= 35
    assert "with each cause removed" in analysis.summary()
    for result in (analysis, zb.fit(UNITS, "weibull", seed=1)):
        result.save(tmp_path / "causes.nc")
        again = zb.load(tmp_path / "causes.nc")
        assert str(again) == str(result)
        assert again.causes["wear"].forecast(50).equals(result.causes["wear"].forecast(50))


def test_what_marks_a_running_unit_and_an_unknown_cause():
    plain = zb.Data([1, 2, 3, 4, 5, 6], cause=["Wear", "", "wear ", np.nan, "Censored", "OK"])
    assert (list(plain.cause), list(plain.event)) == (
        ["Wear", "", "Wear"] + [""] * 3,
        [1, 0, 1, 0, 0, 0],
    )
    told = zb.Data([1, 2, 3, 4], [1, 1, 1, 0], cause=["S", None, "?", None])
    assert list(told.cause) == ["S", "unknown", "unknown", ""]
    with pytest.raises(ValueError, match="still running have a cause"):
        zb.Data([1, 2], [1, 0], cause=["wear", "wear"])


@pytest.mark.parametrize(
    ("cause", "failed"),
    [
        (["S", "W", "S", None], [1, 1, 1, 0]),
        ([0, 1, 0, np.nan], [1, 1, 1, 0]),
        ([0, 1, -1, -1], [1, 1, 0, 0]),
        (["0.0", "1.0", "2.0", "0.0"], [0, 1, 1, 0]),
    ],
)
def test_a_code_marks_the_running_only_if_nothing_else_does(cause, failed):
    assert list(zb.Data([1, 2, 3, 4], cause=cause).event) == failed


def test_a_mark_that_is_not_known_is_doubted():
    data = zb.Data(TABLE["hours"], cause=TABLE["cause"].fillna("fine"))
    assert "No unit is still running" in zb.fit(data, "exponential", seed=1).warnings[0]


def test_shares_hold_still_once_every_unit_has_failed(est, laws):
    eventual = first_to_fail(laws, "surge", 0, 1500)
    shares = est.shares([2e3, 1e5, 1e8]).loc["surge", "estimate"]
    assert shares.to_numpy() == approx(eventual, rel=2e-3)


def test_only_a_cause_with_zeros_gets_a_hurdle():
    data = zb.Data([0, *TABLE["hours"]], cause=["surge", *TABLE["cause"]])
    fit = zb.fit(data, "weibull", zeros="hurdle", seed=1)
    assert [one.zeros for one in (fit.causes["surge"], fit.causes["wear"])] == ["hurdle", "density"]
    assert fit.failing(1e-9)["estimate"].item() == approx(1.7 / 83, rel=0.2)


def test_rare_and_unknown_causes_are_fitted_and_doubted(analysis):
    cause = TABLE["cause"].copy()
    failed = np.flatnonzero(cause.notna())
    cause.iloc[failed[0]], cause.iloc[failed[1:7]] = "leak", "unknown"
    result = zb.analyze(zb.Data(TABLE["hours"], cause=cause), families=["weibull"], seed=1)
    assert (
        "leak has 1 failure" in result.warnings[0] and "6 failures of unknown" in result.warnings[1]
    )
    median = analysis.quantile(0.5)["estimate"].item()
    assert result.quantile(0.5)["estimate"].item() == approx(median, rel=0.1)


def test_the_gain_from_a_redesign_is_bracketed_if_causes_are_unknown(laws):
    cause = TABLE["cause"].mask(TABLE["cause"].notna() & (TABLE.index % 3 == 0), "unknown")
    fit = zb.fit(zb.Data(TABLE["hours"], cause=cause), "weibull", seed=1)
    gains = fit.gains["estimate"].droplevel(1)
    assert gains["none"] < gains["surge"] < laws["wear"].ppf(0.1) < gains["surge and unknown"]
    assert "unknown" not in gains
    with pytest.warns(zb.FitWarning, match="least gained.*remove 'unknown' too"):
        assert "least gained" in str(fit.without("surge"))
    with pytest.warns(zb.FitWarning, match="most gained"):
        fit.without("surge", "unknown")


def test_a_bootstrap_of_few_failures_is_doubted(est):
    data = zb.Data(TABLE["hours"][:25], cause=TABLE["cause"][:25])
    assert "too narrow" in zb.estimate(data, "weibull", resamples=20, seed=1).warnings[0]
    assert zb.fit(data, "weibull", seed=1).warnings == est.warnings == []


def test_covariates_reach_each_cause():
    stress = np.arange(80) % 2
    data = zb.Data(TABLE["hours"] / 2**stress, cause=TABLE["cause"], covariates={"x": stress})
    est = zb.estimate(data, "weibull", formulas={"median": "~ x"}, resamples=30, seed=1)
    at = {"x": [0, 1]}
    each = [one.survival(100, at=at)["estimate"].to_numpy() for one in est.causes.values()]
    assert est.survival(100, at=at)["estimate"].to_numpy() == approx(np.prod(each, axis=0))
    result = zb.analyze(data, families=["weibull"], formulas={"median": "~ x"}, at=at, seed=1)
    assert len(result.lifetimes["shares"]) == 4 and "At x = 0" in result.summary()


def test_files_the_command_line_and_many_fleets(tmp_path, capsys):
    TABLE.to_csv(path := tmp_path / "fleet.csv", index=False)
    assert list(zb.read(path, cause="cause").cause) == list(UNITS.cause)
    flags = ["--cause", "cause", "--family", "weibull", "--lives", "0.1", "--json"]
    assert main(["analyze", str(path), *flags, "--out", str(tmp_path / "r.html")]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["failures"] == TABLE["cause"].value_counts().to_dict()
    assert "Each cause alone" in (tmp_path / "r.html").read_text()
    many = zb.analyze_many({"a": UNITS}, lives=[0.1], families=["weibull"], seed=1)
    assert many["estimate"].item() == approx(found["lifetimes"]["lives"][0]["estimate"], rel=0.1)


def test_what_makes_no_sense_is_refused(est):
    with pytest.raises(ValueError, match="but not all"):
        est.without("surge", "wear")
    with pytest.raises(ValueError, match="got 'rust'"):
        est.without("rust")
    with pytest.raises(ValueError, match="are lifetimes"):
        zb.analyze(UNITS, tail="flood")
    with pytest.raises(ValueError, match="fits one life to all"):
        zb.compare_methods(UNITS, "weibull")
    with pytest.raises(ValueError, match="Only posteriors"):
        est.save("never.nc")
