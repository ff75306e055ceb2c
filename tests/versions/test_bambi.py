import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import zbayes as zb

bambi = pytest.importorskip("bambi")


def test_a_censored_regression_agrees_with_the_mle():
    rng = np.random.default_rng(1)
    x = rng.normal(size=150)
    life = zb.family("eep")(lam=2, beta=0.3).rvs(150, random_state=rng) * np.exp(0.5 * x)
    table = pd.DataFrame(
        {"t": life.clip(max=12), "s": np.where(life > 12, "right", "none"), "x": x}
    )
    model = bambi.Model("censored(t, s) ~ x", table, family=zb.bambi_family("eep"))
    model.build()
    step = zb.RidgeNUTS(model=model.backend.model)
    trace = model.fit(400, 200, chains=2, cores=1, step=step, random_seed=1, progressbar=False)
    data = zb.Data(table["t"], life <= 12, covariates=table[["x"]])
    mle = zb.estimate(data, "eep", formulas={"median": "~ x"})
    assert float(trace["posterior"]["x"].mean()) == approx(mle.params["median:x"], abs=0.02)
    model.predict(trace, kind="response", data=table[:2].assign(x=0.0), random_seed=1)
    [drawn] = trace[
        "predictions" if "predictions" in trace else "posterior_predictive"
    ].data_vars.values()
    median = mle.quantile(0.5, at={"x": [0]})["estimate"].item()
    assert float(drawn.median()) == approx(median, rel=0.1)
    own = zb.result(trace, "censored(t, s)", model=model)
    assert own.kind == "lifetimes" and own.data.event.tolist() == data.event.tolist()
    assert own.quantile(0.5, at={"x": [0]})["estimate"].item() == approx(median, rel=0.05)


@pytest.mark.parametrize(
    ("formula", "centre", "rewritten"),
    [
        ("t ~ x", True, True),
        ("t ~ x", False, False),
        ("t ~ x + (1 | g)", False, True),
        ("truncated(t, entry) ~ x", True, True),
    ],
)
def test_return_levels_are_right_or_refused(formula, centre, rewritten):
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"x": rng.normal(3, 1, 40), "g": list("abcd") * 10})
    table["t"] = rng.exponential(np.exp(0.5 * table["x"]))
    table["entry"] = table["t"] / 2
    model = bambi.Model(
        formula, table, family=zb.bambi_family("exponential"), center_predictors=centre
    )
    trace = model.fit(50, 50, chains=1, inference_method="pymc", random_seed=1, progressbar=False)
    draws = {name: one.to_numpy()[0] for name, one in trace["posterior"].data_vars.items()}
    logs = draws["Intercept"][:, None] + np.outer(draws["x"], table["x"])
    if "1|g" in draws:
        logs += np.tile(draws["1|g"], 10)
    start = table["entry"].to_numpy() if "entry" in formula else 0
    expected = np.median(stats.expon(start, np.exp(logs) / np.log(2)).isf(0.1), axis=0)

    def levels(of):
        name = model.backend.model.observed_RVs[0].name
        return zb.return_level(trace, name, [10], model=of)["estimate"].to_numpy()

    assert levels(model) == approx(expected)
    name = model.backend.model.observed_RVs[0].name
    own = zb.result(trace, name, model=model)
    if "entry" not in formula:
        at = table.iloc[[3, 8]]
        assert own.return_level(10, at=at)["estimate"].to_numpy() == approx(expected[[3, 8]])
    pointwise = stats.expon(start, np.exp(logs) / np.log(2)).logpdf(table["t"])
    assert own.data.values == approx(table["t"])
    assert zb.compare({"own": own})["elpd_loo"].item() == approx(pointwise.mean(0).sum(), abs=3)
    if rewritten:
        with pytest.raises(ValueError, match=r"Give the bambi\.Model itself"):
            levels(model.backend.model)
    else:
        assert levels(model.backend.model) == approx(expected)


@pytest.mark.parametrize("key", zb.family_keys())
def test_every_family_builds(key):
    table = pd.DataFrame({"t": [1.0, 2.0, 3.0], "x": [0.0, 1.0, 0.5]})
    model = bambi.Model("t ~ x", table, family=zb.bambi_family(key))
    model.build()
    assert [variable.name for variable in model.backend.model.observed_RVs] == ["t"]
