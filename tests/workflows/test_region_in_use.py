"""A region as a prior, through every entry point."""

import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy import optimize, stats
from test_region import GAUGES, OTHERS, OWN, REGION, daily, network

import zbayes as zb
from zbayes.cli import main
from zbayes.families.namespace import NUMPY
from zbayes.likelihood.tail import Levels, RegionalTail

QUICK = {"families": ["gumbel"], "periods": [100], "seed": 1, "n_jobs": 1}
FEW = dict(list(GAUGES.items())[:3])
_RATIOS = [(q[2] - q[1]) / (q[1] - q[0]) for q in stats.genextreme.isf(
    [0.5, 0.1, 0.01], -np.linspace(-0.6, 1, 200)[:, None]
)]  # fmt: skip


def density(prior, median, ten, hundred):
    """The prior of a curve with these levels, by SciPy."""
    shape = np.interp((hundred - ten) / (ten - median), _RATIOS, np.linspace(-0.6, 1, 200))
    student = stats.multivariate_t([prior.spread_mean, prior.mean], prior.covariance, prior.degrees)
    return student.pdf(np.stack([np.log(ten / median - 1), shape], axis=-1))


@pytest.mark.parametrize(
    ("key", "curve"),
    [
        ("gev", lambda d: stats.genextreme(-d["xi"], d["mu"], d["sigma"])),
        ("lognormal", lambda d: stats.lognorm(d["sigma"], scale=np.exp(d["mu"]))),
    ],
)
def test_it_reweights_any_familys_posterior_by_one_density(key, curve):
    plain = curve(zb.fit(OWN[:25], key, draws=5000, seed=1).draws)
    levels = [np.ravel(plain.isf(chance)) for chance in (0.5, 0.1, 0.01)]
    expected = np.average(levels[2], weights=density(OTHERS.prior, *levels))
    informed = zb.fit(OWN[:25], key, region=REGION, seed=2)
    assert curve(informed.draws).isf(0.01).mean() == approx(expected, rel=0.015)
    assert levels[2].mean() != approx(expected, rel=0.03)


def test_it_applies_to_the_annual_maximum_of_storms():
    storms, periods = zb.Data(daily(0, years=6)).storms(), np.array([2, 10, 100])[:, None]
    region = zb.Region(network(12, shape=0.2))

    def levels(fit):
        draws = {name: np.ravel(values) for name, values in fit.draws.items()}
        excess = stats.genpareto(draws["xi"], storms.threshold, draws["sigma"])
        return excess.isf(-np.log1p(-1 / periods) / draws["lam"])

    plain = levels(zb.fit(storms, "gpd", draws=5000, seed=1))
    expected = np.average(plain[2], weights=density(region.prior, *plain))
    assert levels(zb.fit(storms, "gpd", region=region, seed=2))[2].mean() == approx(
        expected, rel=0.025
    )


def test_a_vast_spread_does_not_drive_the_shape_on_and_on():
    prior = RegionalTail(0.3, 0.15, 0.5, 0.5, 0.9, True, 40)
    for spread, likeliest in ((np.exp(0.75), 0.3 + 0.9 * 0.15 / 2), (10, 0.45)):
        shapes = np.linspace(0.01, 1, 100)
        q2, q10, q100 = stats.genextreme.isf([[0.5], [0.1], [0.01]], -shapes)
        levels = Levels(1, 1 + spread, 1 + spread * (q100 - q2) / (q10 - q2))
        assert shapes[prior.log_density(NUMPY, levels).argmax()] == approx(likeliest, abs=0.01)


def test_a_region_leaves_the_tail_mostly_to_families_that_can_follow_it():
    """The same density, as the prior of each family alone, gives the odds at equal shares."""
    keys = ["gev", "gumbel"]
    weights = zb.analyze(OWN[:20], families=keys, region=REGION, seed=1).weights
    alone = [zb.analyze(OWN[:20], families=[key], region=REGION, seed=2) for key in keys]
    gev, gumbel = (one._posteriors[one.family].trace.log_evidence for one in alone)
    assert weights["gev"] / weights["gumbel"] == approx(8 * np.exp(gev - gumbel), rel=0.1)


def test_an_estimate_takes_it_as_a_penalty():
    def loss(point):
        curve = stats.gumbel_r(*point)
        prior = density(OTHERS.prior, *curve.isf([0.5, 0.1, 0.01]))
        return -curve.logpdf(OWN[:10]).sum() - np.log(prior)

    best = optimize.minimize(loss, stats.gumbel_r.fit(OWN[:10]), method="Nelder-Mead").x
    assert list(zb.estimate(OWN[:10], "gumbel", region=REGION).params.values()) == approx(
        best, rel=1e-3
    )
    many = zb.estimate_many({**GAUGES, "g0": OWN[:10]}, "gumbel", region=True)
    assert list(many.loc["g0", ["mu", "sigma"]]) == approx(best, rel=1e-3)


@pytest.mark.parametrize("truth", [stats.genextreme(-0.15, 50, 3), stats.genextreme(-0.8, 50, 25)])
def test_a_gauge_unlike_its_region_gets_a_doubt(truth):
    with pytest.warns(zb.FitWarning):
        found = zb.analyze(truth.rvs(60, random_state=1), region=REGION, seed=1)
    (doubt,) = (one for one in found.warnings if "unlike its region" in one)
    assert doubt.remedy == {"region": None}


def test_a_region_and_what_it_gave_are_saved_shown_and_drawn(tmp_path):
    REGION.save(tmp_path / "region.nc")
    loaded = zb.load(tmp_path / "region.nc")
    assert repr(loaded) == repr(REGION)
    result = zb.analyze(OWN, families=["gumbel", "gev"], region=loaded, seed=1)
    assert result.warnings == []
    result.save(tmp_path / "result.nc")
    result.best.save(tmp_path / "fit.nc")
    again, fit = zb.load(tmp_path / "result.nc"), zb.load(tmp_path / "fit.nc")
    assert again.options.tail == fit.options.tail == OTHERS.prior
    assert "From 11 other gauges" in " ".join(again.summary().split())
    assert json.loads(json.dumps(again.to_dict()))["region"]["gauges"] == 11
    lines = zb.plot.region(again, ax=Figure().subplots()).lines
    assert lines[0].get_ydata() == approx(REGION.gauges["shape"].to_numpy())
    assert lines[-1].get_ydata()[0] == approx(REGION.gauges.loc["g0", "shape"], abs=0.005)
    assert "the prior that they give this one" in again.to_html()


def test_each_of_many_learns_from_the_others():
    table = zb.analyze_many(FEW, region=True, **QUICK)
    others = zb.Region({name: FEW[name] for name in ("g1", "g2")})
    alone = zb.analyze_many({"g0": OWN}, region=others, **QUICK)
    assert table["estimate"][0] == alone["estimate"][0]
    assert table["estimate"][0] != zb.analyze_many({"g0": OWN}, **QUICK)["estimate"][0]


def test_a_backtest_never_sees_a_records_unseen_years():
    options = {**QUICK, "years": 10, "repeats": 2}
    inside, outside, none = (
        zb.backtest({"g0": OWN}, region=region, **options).loc["analyze", "loss"]
        for region in (REGION, OTHERS, None)
    )
    assert inside == outside != none
    pd.testing.assert_frame_equal(
        *(zb.backtest(FEW, region=region, **options) for region in (True, zb.Region(FEW)))
    )


@pytest.mark.parametrize("asked", [True, None])
def test_a_resumed_run_keeps_its_region(tmp_path, asked):
    first = zb.analyze_many(FEW, region=True, out=tmp_path, **QUICK)
    for done in (tmp_path / "done").iterdir():
        done.unlink()
    later = zb.analyze_many({**FEW, "new": GAUGES["g5"]}, region=asked, out=tmp_path, **QUICK)
    assert list(later["estimate"][:3]) == list(first["estimate"])
    for other in (REGION, False):
        with pytest.raises(ValueError, match=r"other settings \(region\)"):
            zb.analyze_many(FEW, region=other, out=tmp_path, **QUICK)


@pytest.mark.parametrize("asked", [True, None])
def test_a_resumed_run_refuses_a_region_that_is_no_longer_its_series(tmp_path, asked):
    first = zb.analyze_many(FEW, region=True, out=tmp_path, **QUICK)
    changes = [
        (FEW | {"g0": np.append(OWN[1:], 70.0)}, None),
        ({name: FEW[name] for name in ("g1", "g2")}, None),
        ({name: values / 25.4 for name, values in FEW.items()}, None),
        (FEW, lambda data: zb.Data(data.values[:30])),
    ]
    for series, extract in changes:
        with pytest.raises(ValueError, match=r"changed or gone: g0.*new folder"):
            zb.analyze_many(series, region=asked, extract=extract, out=tmp_path, **QUICK)
    old = zb.load(tmp_path / "region.nc")
    kept = zb.analyze_many(changes[1][0], region=old, out=tmp_path, **QUICK)
    assert list(kept["estimate"]) == list(first["estimate"][1:])


def test_a_run_resumes_with_its_region_of_other_gauges(tmp_path):
    first = zb.analyze_many({"new": OWN}, region=OTHERS, out=tmp_path, **QUICK)
    assert zb.analyze_many({"new": OWN}, out=tmp_path, **QUICK).equals(first)


@pytest.mark.filterwarnings("ignore::zbayes.FitWarning")
@pytest.mark.parametrize("code", [-999, 9999])
def test_a_neighbours_code_is_a_doubt_of_every_result_until_it_is_mended(tmp_path, code):
    flawed = FEW | {"bad": np.append(GAUGES["g3"], code)}
    table = zb.analyze_many(flawed, region=True, out=tmp_path, **QUICK)[:3]
    assert list(table["estimate"]) == list(zb.analyze_many(FEW, region=True, **QUICK)["estimate"])
    assert table["doubts"].str.contains(f"bad (it has {code}", regex=False).all()
    for call in (zb.estimate, zb.fit):
        assert "bad (it has" in " ".join(call(OWN, "gumbel", region=zb.Region(flawed)).warnings)
    with pytest.raises(ValueError, match="changed or gone: bad"):
        zb.analyze_many(FEW | {"bad": GAUGES["g3"]}, region=True, out=tmp_path, **QUICK)


def test_the_command_line_makes_and_takes_one(tmp_path, capsys):
    table = pd.DataFrame(FEW).melt(var_name="station", value_name="peak")
    table.to_csv(tmp_path / "all.csv", index=False)
    common = ["analyze", str(tmp_path / "all.csv"), "--column", "peak", "--family", "gumbel"]
    assert (
        main(
            [*common, "--by", "station", "--region", "--jobs", "1", "--out", str(tmp_path / "run")]
        )
        == 0
    )
    capsys.readouterr()
    saved = str(tmp_path / "run" / "region.nc")
    assert main([*common, "--where", "station=g0", "--region", saved, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["region"]["gauges"] == 2
    assert main([*common, "--region"]) != 0
    assert "PATH of a saved region" in capsys.readouterr().err
