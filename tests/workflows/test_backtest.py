import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import zbayes as zb
from zbayes.workflows.studies.textbook import textbook

TEXTBOOK = textbook(lower_tail=False, has_negatives=False)

TRUTH = stats.genextreme(-0.1, 50, 15)
RECORDS = {key: TRUTH.rvs(60, random_state=key) for key in range(6)}
QUICK = {"periods": [10], "repeats": 2, "families": ["gumbel"], "seed": 1, "n_jobs": 1}


def test_the_score_is_the_pinball_loss_on_the_years_left_out():
    seen, record = [], RECORDS[0]
    rivals = {"flat": lambda maxima, periods: seen.append(maxima) or 90}
    table = zb.backtest(record, rivals=rivals, **QUICK)
    unseen = np.concatenate([np.setdiff1d(record, maxima) for maxima in seen])
    loss = np.mean((unseen - 90) * (0.9 - (unseen < 90))) / np.median(record)
    assert len(unseen) == 60
    assert table.loc["flat", "loss"] == approx(loss)
    assert table.loc["flat", "score"] == approx(loss / table.loc["gev_lmoments", "loss"])
    assert table.loc["flat", "exceeded"] == approx(10 * np.mean(unseen > 90))


def test_each_records_loss_is_that_of_its_own_backtest():
    losses = zb.backtest(RECORDS, **QUICK).attrs["_losses"]["gumbel_lmoments 10"]
    alone = zb.backtest({4: RECORDS[4]}, **QUICK).loc["gumbel_lmoments"]
    assert losses[4] == approx(alone["loss"] * alone["splits"])


def test_workers_change_nothing():
    assert zb.backtest(RECORDS, **QUICK).equals(zb.backtest(RECORDS, **QUICK | {"n_jobs": 2}))


def test_a_short_record_is_left_out_with_a_doubt():
    with pytest.warns(zb.FitWarning, match="left out: short"):
        table = zb.backtest({"long": RECORDS[0], "short": RECORDS[1][:32]}, **QUICK)
    assert set(table["records"]) == {1}


def test_a_daily_record_is_fitted_by_its_storms_and_scored_on_its_maxima(daily):
    annual = daily.groupby(daily.index.year).max()

    def from_storms(maxima, periods):
        days = daily[daily.index.year.isin(annual.index[annual.isin(maxima)])]
        storms = zb.Data(days).storms()
        assert len(maxima) == 30 and storms.years == approx(30, abs=0.01)
        return zb.analyze(storms, periods, tail="rainfall", seed=2).return_levels["predictive"]

    options = QUICK | {"families": None, "tail": "rainfall", "periods": [100]}
    days = zb.backtest(daily, rivals={"storms": from_storms}, **options)["loss"]
    maxima = zb.backtest(zb.Data(daily).maxima(), **options)["loss"]
    assert days[list(TEXTBOOK)].equals(maxima[list(TEXTBOOK)])
    assert days["analyze"] == approx(days["storms"], rel=0.02)
    assert days["analyze"] != approx(maxima["analyze"], rel=0.04)


@pytest.mark.parametrize(("key", "name"), [("gev", "gev"), ("gumbel", "gum"), ("gamma", "gam")])
def test_lmoments_agree_with_lmoments3(key, name):
    from lmoments3 import distr

    peer, shares = getattr(distr, name), np.array([0.1, 0.5, 0.99])
    expected = peer(**peer.lmom_fit(RECORDS[1])).ppf(shares)
    assert zb.estimate(RECORDS[1], key, "lmoments").dist.ppf(shares) == approx(expected, rel=1e-4)


def test_lmoments_are_matched_by_a_compound():
    from lmoments3 import lmom_ratios

    fitted = zb.estimate(RECORDS[1], "eep", "lmoments").dist
    many = fitted.ppf((np.arange(50_000) + 0.5) / 50_000)
    assert lmom_ratios(many, 2) == approx(lmom_ratios(RECORDS[1], 2), rel=1e-3)


@pytest.mark.parametrize(("skew", "factor"), [(-1, 1.58838), (0, 2.32635), (1, 3.02256)])
def test_log_pearson_3_has_the_published_frequency_factors(skew, factor):
    """For a chance of 0.01, from Appendix 3 of Bulletin 17B."""
    size = 20
    scores = stats.norm.ppf((np.arange(size) + 0.5) / size)

    def standard(bend):
        logs = scores + bend * scores**2
        return (logs - logs.mean()) / logs.std(ddof=1)

    def bulletins_skew(bend):
        return size * np.sum(standard(bend) ** 3) / ((size - 1) * (size - 2))

    logs = standard(optimize.brentq(lambda bend: bulletins_skew(bend) - skew, -0.5, 0.5))
    floods, level = 10 ** (3 + 0.25 * logs), 10 ** (3 + 0.25 * factor)
    assert TEXTBOOK["log_pearson3"](floods, np.array([100])) == approx(level, rel=1e-4)
    half_dry = np.append(floods, np.zeros(size))
    assert TEXTBOOK["log_pearson3"](half_dry, np.array([1.5, 200])) == approx([0, level], rel=1e-4)
