import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import special

import zbayes as zb
from zbayes.bayes.model.scalar_prior import Prior


@pytest.fixture(scope="module")
def trend():
    """The median grows 1% a year and is 35% lower at site b; dry spells get rarer."""
    rng = np.random.default_rng(1)
    table = pd.DataFrame(
        {"year": rng.integers(1950, 2020, 1500), "site": rng.choice(list("ab"), 1500)}
    )
    median = np.exp(3 + 0.01 * (table["year"] - 1985) - 0.43 * (table["site"] == "b"))
    unit = zb.family("eep")(lam=2, beta=1)
    wet = rng.random(1500) < special.expit(1 + 0.03 * (table["year"] - 1985))
    return zb.Data(unit.rvs(1500, rng) / unit.median() * median * wet, covariates=table)


FORMULAS = {"median": "~ year + site", "psi": "~ year"}
TRUTH = {"lam": 2, "median:year": 0.01, "median:site[b]": -0.43, "psi:year": 0.03}


def test_known_effects_are_recovered_both_ways(trend):
    est = zb.estimate(trend, "eep", zeros="hurdle", formulas=FORMULAS)
    fit = zb.fit(trend, "eep", zeros="hurdle", formulas=FORMULAS, draws=500, seed=1)
    summary = fit.summary()
    assert (est.status, fit.sampler) == ("ok", "direct")
    for name, truth in TRUTH.items():
        assert abs(est.params[name] - truth) < 3 * est.se[name]
        assert summary.loc[name, "mean"] == approx(est.params[name], abs=est.se[name] / 3)
        assert summary.loc[name, "sd"] == approx(est.se[name], rel=0.15)
    at = pd.DataFrame({"year": [1960, 2030], "site": ["a", "b"]})
    classical, posterior = est.return_level([10, 100], at=at), fit.return_level([10, 100], at=at)
    assert posterior.index.tolist() == [(0, 10), (0, 100), (1, 10), (1, 100)]
    assert posterior[classical.columns].to_numpy() == approx(classical.to_numpy(), rel=0.02)
    draws = fit.predict(20000, at=at, seed=1)
    assert np.mean(draws > posterior["predictive"].xs(10, level=1).to_numpy(), axis=0) == approx(
        0.1, abs=0.01
    )
    assert fit.check()["ok"].all()


def test_a_lognormal_regression_is_least_squares(trend):
    wet = trend.values > 0
    table, y = trend.covariates[wet], np.log(trend.values[wet])
    b = table["site"] == "b"
    x = np.column_stack([np.ones(len(y)), table["year"], b, table["year"] * b])
    slopes, (squares,), *_ = np.linalg.lstsq(x, y, rcond=None)
    errors = np.sqrt(np.diag(np.linalg.inv(x.T @ x)) * squares / len(y))
    data = zb.Data(trend.values[wet], covariates=table)
    for target in ("mu", "median"):
        est = zb.estimate(data, "lognormal", formulas={target: "~ year * site"})
        assert list(est.params.values())[:4] == approx(slopes, rel=1e-5)
        assert list(est.se.values())[:4] == approx(errors, rel=1e-4)
    half = errors[1] * np.sqrt(len(y) * np.expm1(1.959964**2 / len(y)))
    assert est.confint().loc["median:year", "upper"] == approx(slopes[1] + half, rel=1e-5)


def test_median_is_the_accelerated_failure_time_reading(ovarian):
    hazards = zb.estimate(ovarian, "weibull", formulas={"beta": "~ age + rx"})
    times = zb.estimate(ovarian, "weibull", formulas={"median": "~ age + rx"})
    assert times.loglik == approx(hazards.loglik)
    assert times.params["median:age"] == approx(-0.143643 / 1.816069, rel=1e-5)
    at = {"age": 60, "rx": 1}
    assert times.survival(365, at=at).to_numpy() == approx(
        hazards.survival(365, at=at).to_numpy(), rel=1e-4
    )
    assert times.dist_at(at).median() == approx(times.quantile(0.5, at=at)["estimate"].to_numpy())


@pytest.mark.parametrize("target", ["lam", "alpha", "cure"])
def test_a_formula_on_any_parameter(target):
    rng = np.random.default_rng(2)
    x = rng.normal(size=3000)
    shift = {name: 0.5 * x * (name == target) for name in ("lam", "alpha", "cure")}
    life = zb.family("ewp")(lam=2 + shift["lam"], beta=1, alpha=np.exp(shift["alpha"] / 2)).rvs(
        None if target != "cure" else 3000, rng
    )
    life[rng.random(3000) < special.expit(-1 + shift["cure"])] = np.inf
    data = zb.Data(np.minimum(life, 40), life < 40, covariates={"x": x})
    est = zb.estimate(data, "ewp", cure=True, formulas={target: "~ x"})
    truth = 0.25 if target == "alpha" else 0.5
    assert abs(est.params[f"{target}:x"] - truth) < 3 * est.se[f"{target}:x"] < truth


def test_splines_follow_a_curve():
    rng = np.random.default_rng(3)
    x = rng.uniform(0, 6, 1500)
    data = zb.Data(np.exp(np.sin(x) + rng.normal(0, 0.3, 1500)), covariates={"x": x})
    est = zb.estimate(data, "lognormal", formulas={"median": "~ bs(x, df=7)"})
    grid = np.array([1.0, 3.0, 5.0])
    assert np.log(est.dist_at({"x": grid}).median()) == approx(np.sin(grid), abs=0.06)


def test_priors_on_coefficients_are_on_the_users_scale(ovarian, model_terms):
    priors = {
        "beta:age": Prior("Normal", (0.1, 0.001)),
        "beta:Intercept": Prior("Normal", (-18, 5)),
    }
    fit = zb.fit(ovarian, "weibull", priors, formulas={"beta": "~ age"}, seed=1)
    assert fit.summary().loc["beta:age", ["mean", "sd"]].tolist() == approx([0.1, 0.001], abs=1e-4)
    point = fit.idata.posterior.isel(chain=0, draw=0)
    terms = model_terms(fit.model, {name: point[name].item() for name in fit.priors})
    assert terms["y"] == approx(fit.idata.log_likelihood["y"].to_numpy()[0, 0], rel=1e-9)


def test_counts_equal_repeated_rows_with_covariates(ovarian):
    count = np.arange(26) % 3 + 1
    grouped = zb.Data(ovarian.values, ovarian.event, count=count, covariates=ovarian.covariates)
    each = np.repeat(np.arange(26), count)
    repeated = zb.Data(
        ovarian.values[each], ovarian.event[each], covariates=ovarian.covariates.iloc[each]
    )
    for call in (zb.estimate, lambda *given, **named: zb.fit(*given, **named, seed=1)):
        a, b = (call(d, "weibull", formulas={"beta": "~ age"}) for d in (grouped, repeated))
        assert a.params == approx(b.params, rel=1e-4)
        table = zb.compare({"a": a, "b": b}, resamples=20).select_dtypes("number")
        table = table.drop(columns=["weight", "delta_aic", "elpd_diff", "dse"], errors="ignore")
        assert table.loc["a"].tolist() == approx(table.loc["b"].tolist(), rel=1e-3, nan_ok=True)


def test_group_effects_pool_and_predict(tmp_path):
    rng = np.random.default_rng(4)
    effects, station = rng.normal(0, 0.5, 12), np.repeat(np.arange(12), 25)
    values = rng.exponential(size=300) * np.exp(effects[station])
    data = zb.Data(values, covariates={"station": [f"s{i:02}" for i in station]})
    formulas = {"median": "~ 1 + (1 | station)"}
    fit = zb.fit(data, "eep", formulas=formulas, chains=2, seed=1)
    assert (fit.sampler, fit.log_evidence, fit.diagnostics["divergences"]) == ("nuts", None, 0)
    found = fit.idata.posterior["median:1|station"].mean(["chain", "draw"])
    assert found["station"].to_numpy().tolist() == [f"s{i:02}" for i in range(12)]
    assert np.corrcoef(found, effects)[0, 1] > 0.85
    sigma = fit.summary().loc["median:1|station_sigma"]
    assert sigma["lower"] < effects.std() < sigma["upper"]
    at = pd.DataFrame({"station": ["s03", "elsewhere"]})
    levels = fit.return_level(50, at=at)
    known, new = np.log(levels["upper"] / levels["lower"])
    assert new > 1.5 * known
    pooled = zb.fit(data, "eep", seed=1)
    assert zb.compare({"pooled": pooled, "grouped": fit}).index[0] == "grouped"
    assert fit.check()["ok"].all()
    assert fit.sensitivity().loc["as fitted", "reliable"]
    fit.save(tmp_path / "grouped.nc")
    assert zb.load(tmp_path / "grouped.nc").return_level(50, at=at).equals(levels)


def test_missing_covariates_are_dropped_and_counted(ovarian):
    table = ovarian.covariates.assign(unused=np.nan)
    table.loc[[2, 5], "age"] = np.nan
    data = zb.Data(ovarian.values, ovarian.event, covariates=table)
    with pytest.warns(zb.FitWarning, match="2 rows with missing covariates: rows 2, 5"):
        assert zb.estimate(data, "weibull", formulas={"beta": "~ age"}).n == 24


@pytest.mark.parametrize(
    ("formulas", "message"),
    [
        ({"beta": "~ height"}, "Unknown column 'height'.*year, site"),
        ({"shape": "~ year"}, "Unknown parameter 'shape'.*lam, beta, median"),
        ({"psi": "~ year"}, "needs zeros='hurdle'"),
        ({"beta": "~ year + I(2 * year)"}, "Collinear.*combination of year"),
        ({"beta": "~ 1 + (1 | site)"}, r"group effect beta:1\|site needs zb.fit"),
        ({"beta": "~ year", "median": "~ site"}, "only one"),
        ({"beta": "~ open(site)"}, "Unknown function 'open'"),
        ({"beta": "~ I(np.load(site))"}, "Unknown function 'np.load'"),
        ({"beta": "~ log(year - 1950)"}, "not finite"),
        ({"beta": "~ 0 + site"}, "no intercept"),
        ({"beta": "~ year ** 2"}, r"Write I\(x"),
        ({"beta": "y ~ year"}, "left of"),
        ({"beta": "~ year +"}, "Cannot parse"),
    ],
)
def test_bad_formulas(trend, formulas, message):
    with pytest.raises(ValueError, match=message):
        zb.estimate(trend, "eep", formulas=formulas)


def test_bad_places(trend):
    est = zb.estimate(trend, "exponential", formulas={"beta": "~ year + site"})
    with pytest.raises(ValueError, match="say where: at="):
        est.return_level(100)
    with pytest.raises(ValueError, match="Unknown column 'site'"):
        est.return_level(100, at={"year": [2000]})
    with pytest.raises(ValueError, match="Unseen category 'c' in column 'site'"):
        est.return_level(100, at={"year": [2000], "site": ["c"]})
    with pytest.raises(ValueError, match="missing covariates in row 0"):
        est.return_level(100, at={"year": [np.nan], "site": ["a"]})


@pytest.mark.parametrize("dtype", ["int8", "Int8", object])
def test_the_type_of_a_numeric_column_does_not_matter(ovarian, dtype):
    table = ovarian.covariates.round().astype(int)
    plain, other = (
        zb.estimate(
            zb.Data(ovarian.values, ovarian.event, covariates=t),
            "weibull",
            formulas={"median": "~ age * rx + I(age ** 2)"},
        )
        for t in (table.astype(float), table.astype(dtype))
    )
    assert other.params == approx(plain.params)
    assert other.dist_at(table.astype(dtype)).median() == approx(plain.dist_at(table).median())


def test_categories_by_code_and_in_order(ovarian):
    table = ovarian.covariates.assign(
        arm=pd.Categorical(ovarian.covariates["rx"], [2, 1], ordered=True)
    )
    data = zb.Data(ovarian.values, ovarian.event, covariates=table)
    coded, ordered = (
        zb.estimate(data, "weibull", formulas={"median": f"~ C({name})"}) for name in ("rx", "arm")
    )
    assert coded.params["median:C(rx)[2]"] == approx(-ordered.params["median:C(arm)[1]"])
    assert ordered.dist_at(table[:1]).median() == approx(coded.dist_at(table[:1]).median())


def test_a_formula_with_no_covariate(ovarian):
    plain, est = (zb.estimate(ovarian, "weibull", formulas=f) for f in (None, {"median": "~ 1"}))
    assert np.exp(est.params["median:Intercept"]) == approx(est.dist.median())
    assert est.quantile(0.5).to_numpy() == approx(plain.quantile(0.5).to_numpy())
