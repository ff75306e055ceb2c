import os

import joblib
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from pytest import approx

import zbayes as zb
from zbayes.workflows.batches import each_series
from zbayes.workflows.batches.parallel import Run

STUDY = {"family": "ep", "params": {"lam": 2, "beta": 1}, "sizes": [20, 30], "replicates": 260}
STUDY |= {"methods": ["mle", "ad"], "censoring": 0.2, "interval": "wald", "seed": 3}
MANY = {"column": "rain", "by": "gauge", "families": ["exponential", "gamma"], "seed": 1}


@pytest.fixture(scope="module")
def gauges():
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"gauge": np.repeat(["a", "=b", "c", "dry", "bad"], 20)})
    table["rain"] = rng.gamma(1.5, 10, 100) * (rng.random(100) < 0.8) * (table["gauge"] != "dry")
    table.loc[99, "rain"] = -3
    return table


@pytest.mark.parametrize("method", ["mle", "mps", "em"])
def test_a_batch_equals_single_fits(method):
    x = zb.family("eep")(lam=-2, beta=1).rvs((12, 30), 1)
    event = np.random.default_rng(1).random(x.shape) < 0.8
    table = zb.estimate_many(x, "eep", method, event=event)
    ragged = zb.estimate_many([*map(zb.Data, x, event), [1, 2, 9, 4.0]], "eep", method)
    for index in range(12):
        est = zb.estimate(zb.Data(x[index], event[index]), "eep", method)
        for row in (table.loc[index], ragged.loc[index]):
            assert row["status"] == est.status
            assert row[["lam", "beta", "loglik"]].tolist() == approx(
                [*est.params.values(), est.loglik], rel=1e-4
            )


def test_samples_that_fail_are_counted_and_keep_their_row():
    samples = {"fine": [1, 2, 7], "flat": [2, 2, 2], "negative": [1, -1, 3], "gap": [1, np.nan, 3]}
    with pytest.warns(zb.FitWarning, match="Of 4 fits, some are not ok: 2 failed"):
        table = zb.estimate_many(samples, "exponential")
    assert table["status"].tolist() == ["ok", "failed", "failed", "ok"]
    assert table["beta"].tolist() == approx([0.3, np.nan, np.nan, 0.5], nan_ok=True)
    assert any("negative in row 1" in doubt for doubt in table.attrs["warnings"])
    with pytest.raises(ValueError, match="one sample"):
        zb.estimate_many([1.0, 2.0], "ep")


def test_a_simulation_matches_exact_theory():
    table = zb.simulate(
        "exponential", {"beta": 2}, [10], replicates=8000, periods=[100], seed=1, n_jobs=1
    )
    rate, level = table.to_dict("records")
    assert rate["bias"] == approx(2 / 9, abs=0.03)
    assert rate["rmse"] == approx(2 * np.sqrt(12 / 72), rel=0.05)
    assert rate["coverage"] == level["coverage"] == approx(0.948, abs=0.008)
    assert level["bias"] == approx(0, abs=0.03)
    assert 0 < rate["d_abs"] < rate["d_max"] < 0.12


def test_censoring_comes_at_the_chosen_rate():
    table = zb.simulate(
        "exponential", {"beta": 1}, [400], replicates=1000, censoring=0.75, seed=1, n_jobs=1
    )
    assert table["rmse"].item() == approx(1 / np.sqrt(100), rel=0.07)


def test_every_kind_of_method_is_scored_and_failures_are_counted():
    methods = ["moments", "bayes", "cmle", "map"]
    with pytest.warns(zb.FitWarning, match=r"Of 48 fits, [1-9]\d* failed"):
        table = zb.simulate(
            "ep",
            {"lam": 1, "beta": 1, "psi": 0.8},
            [25],
            methods,
            12,
            resamples=20,
            seed=1,
            n_jobs=1,
        ).set_index(["method", "parameter"])
    assert table.loc[("moments", "lam"), "failed"] > 0
    assert table.loc[("bayes", "level_100"), "coverage"] >= 0.75
    assert table.notna().all(axis=None)


def test_one_bad_series_does_not_stop_the_rest(gauges, tmp_path):
    with pytest.warns(zb.FitWarning, match="Of 5 series, 2 could not be analysed"):
        table = zb.analyze_many(gauges, **MANY, n_jobs=1, out=tmp_path).set_index(
            ["gauge", "period"]
        )
    assert table["status"].xs(100, level=1).to_dict() == {
        "=b": "ok", "a": "ok", "bad": "failed", "c": "ok", "dry": "failed"
    }  # fmt: skip
    assert "negative" in table.loc[("bad", 10), "reason"]
    assert "\n'=b,10," in (tmp_path / "results.csv").read_text()
    gauges.to_csv(tmp_path / "gauges.csv", index=False)
    from_file = zb.analyze_many(tmp_path / "gauges.csv", **MANY, n_jobs=1).set_index(
        ["gauge", "period"]
    )
    assert set(from_file["notes"]) == {""}
    assert from_file.loc["a", "estimate"].tolist() == approx(table.loc["a", "estimate"].tolist())


def test_an_interrupted_run_resumes(gauges, tmp_path, monkeypatch):
    whole, real, calls = (
        zb.analyze_many(gauges, **MANY, n_jobs=1),
        each_series.analysis_or_causes,
        [],
    )

    def interrupted_once(*arguments, **options):
        calls.append(1)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return real(*arguments, **options)

    monkeypatch.setattr(each_series, "analysis_or_causes", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        zb.analyze_many(gauges, **MANY, n_jobs=1, out=tmp_path)
    assert zb.analyze_many(gauges, **MANY, n_jobs=1, out=tmp_path).equals(whole)
    assert len(calls) == 5
    with pytest.raises(ValueError, match=r"other settings \(periods\)"):
        zb.analyze_many(gauges, **MANY, periods=[50], out=tmp_path)
    changed = zb.analyze_many(
        gauges.assign(rain=gauges["rain"] * 2), **MANY, n_jobs=1, out=tmp_path
    )
    assert changed["estimate"].tolist() == approx(2 * whole["estimate"], rel=0.05, nan_ok=True)


def test_results_do_not_depend_on_the_workers(gauges, tmp_path):
    def both(**where):
        return zb.simulate(**STUDY, **where), zb.analyze_many(gauges, **MANY, **where)

    alone = both(n_jobs=1)
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        runs = [both(n_jobs=2), both(client=client)]
        assert zb.simulate(**STUDY, client=cluster.scheduler_address).equals(alone[0])
    for run in runs:
        assert all(a.equals(b) for a, b in zip(alone, run, strict=True))
    for _ in range(2):
        assert zb.simulate(**STUDY, n_jobs=1, out=tmp_path).equals(alone[0])


def test_event_flags_follow_their_samples(gauges):
    wet = gauges[gauges["rain"] > 0].assign(seen=lambda table: table["rain"] < 20).groupby("gauge")
    table = zb.estimate_many(wet["rain"], "exponential", event=wet["seen"])
    assert table["beta"].to_dict() == approx((wet["seen"].sum() / wet["rain"].sum()).to_dict())
    with pytest.raises(ValueError, match="carries its own"):
        zb.estimate_many([zb.Data([1, 2])], "exponential", event=[[1, 0]])
    with pytest.raises(ValueError, match="different labels"):
        zb.estimate_many(
            {"a": [1, 2], "b": [1, 3]}, "exponential", event={"b": [1, 0], "a": [1, 1]}
        )


def test_the_best_weight_is_the_best_familys_when_the_leader_is_ruled_out():
    x = zb.family("lognormal")(mu=0, sigma=1).ppf(0.98 * (np.arange(3000) + 0.5) / 3000)
    row = zb.analyze_many({"a": x}, families=["lognormal", "weibull"], seed=1).iloc[0]
    assert (row["best"], row["best_weight"]) == ("weibull", 1.0)


def test_joblibs_own_settings_and_numpy_integers_are_honoured():
    def processes(n_jobs):
        tasks = dict.fromkeys("abcde", ())
        return set(Run({}, 1).map(os.getpid, tasks, n_jobs, None, False).values())

    assert processes(np.int64(1)) == {os.getpid()}
    with joblib.parallel_config(n_jobs=1):
        assert processes(None) == {os.getpid()}
    with joblib.parallel_config("threading", n_jobs=2):
        assert processes(None) == {os.getpid()}
