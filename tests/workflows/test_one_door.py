"""An estimate, a posterior and an analysis answer the same questions."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

import zbayes as zb

X = stats.weibull_min(1.6, scale=50).rvs(400, random_state=1)
QUESTIONS = {
    "return_level": lambda r, **o: r.return_level([10, 50], **o),
    "quantile": lambda r, **o: r.quantile(0.1, **o),
    "survival": lambda r, **o: r.survival([30], **o),
    "hazard": lambda r, **o: r.hazard([30], **o),
    "exceedance": lambda r, **o: r.exceedance(120, years=[5, 50], **o),
    "remaining_life": lambda r, **o: r.remaining_life(age=[30, 60], **o),
    "mean_life": lambda r, **o: r.mean_life(**o),
    "restricted": lambda r, **o: r.mean_life([20, 60], **o),
}


@pytest.fixture(scope="module")
def results():
    analysis = zb.analyze(X, families=["weibull", "ewp"], seed=1)
    return zb.estimate(X, "weibull"), zb.fit(X, "weibull", seed=1), analysis


def test_the_estimates_answers_are_scipys(results):
    beta, alpha = results[0].params.values()
    peer = stats.weibull_min(alpha, scale=beta ** (-1 / alpha))
    expected = {
        "exceedance": 1 - peer.cdf(120) ** np.array([5, 50]),
        "remaining_life": peer.isf(peer.sf([30, 60]) / 2) - [30, 60],
        "mean_life": [peer.mean()],
        "restricted": [integrate.quad(peer.sf, 0, end)[0] for end in (20, 60)],
    }
    for name, values in expected.items():
        assert QUESTIONS[name](results[0])["estimate"].tolist() == approx(list(values), rel=1e-8)


@pytest.mark.parametrize("name", QUESTIONS)
def test_with_much_data_all_three_agree(name, results):
    tables = [QUESTIONS[name](result, prob=0.8) for result in results]
    ends = [table[["estimate", "lower", "upper"]].to_numpy() for table in tables]
    width = ends[0][:, 2:] - ends[0][:, 1:2]
    assert np.all(np.abs(ends[1] - ends[0]) < 0.1 * width)
    assert np.all(np.abs(ends[2] - ends[0]) < 0.5 * width)
    assert tables[0].index.equals(tables[2].index)


def test_the_mean_lifes_profile_interval_is_the_exponentials():
    x = X[:8]
    row = zb.estimate(x, "exponential").mean_life().iloc[0]

    def excess(mean):
        return 8 * (x.mean() / mean - 1 - np.log(x.mean() / mean)) - stats.chi2.ppf(0.95, 1) / 2

    ends = [optimize.brentq(excess, x.mean(), far) for far in (1, 1e4)]
    assert row.tolist() == approx([x.mean(), *ends], rel=1e-4)


def test_the_mean_life_takes_in_zeros_and_the_cured(rain):
    assert zb.estimate(rain, "exponential", zeros="hurdle").mean_life()[
        "estimate"
    ].item() == approx(rain.values.mean(), rel=1e-6)
    data = zb.Data([*X[:40], 500], [1] * 40 + [0], count=[1] * 40 + [20])
    est = zb.estimate(data, "weibull", cure=True)
    with pytest.warns(zb.FitWarning, match="cured share"):
        assert est.mean_life()["estimate"].item() == np.inf
    expected = integrate.quad(est.dist.sf, 0, 300)[0]
    assert est.mean_life(300)["estimate"].item() == approx(expected, rel=1e-8)


def test_ages_and_shares_make_a_grid(results):
    table = results[1].remaining_life([0, 30], [0.1, 0.5])
    assert table.index.names == ["age", "probability"]
    assert table.loc[30].to_numpy() == approx(results[1].remaining_life(30, [0.1, 0.5]).to_numpy())
    assert table.loc[0].to_numpy() == approx(results[1].quantile([0.1, 0.5]).to_numpy())
    with pytest.raises(ValueError, match="age must be"):
        results[1].remaining_life([30, -1])
    with pytest.raises(ValueError, match="classical interval"):
        results[1].quantile(0.5, method="wald")


def test_an_analysis_draws_from_its_mixture():
    result = zb.analyze(X[:15], families=["weibull", "lognormal", "gamma"], seed=1)
    level = result.return_level(20).loc[20, "predictive"]
    assert np.mean(result.predict(200_000, prob=0.9, seed=1) > level) == approx(0.05, abs=0.002)


def test_an_analysis_comes_back_whole(rain, tmp_path):
    result = zb.analyze(rain, [20], prob=0.8, families=["eep", "gamma", "gev"], seed=3)
    result.save(tmp_path / "analysis.nc")
    loaded = zb.load(tmp_path / "analysis.nc")
    assert loaded.to_dict() == result.to_dict()
    assert loaded.summary() == result.summary()
    assert loaded.hazard(5).equals(result.hazard(5))
    assert loaded.fits["gamma"].priors == result.fits["gamma"].priors


def test_each_shows_as_a_table_with_its_text_escaped(results):
    for result in results:
        result.notes.append("<script>")
        page = result._repr_html_()
        assert "<table" in page and "&lt;script&gt;" in page and "<script>" not in page
