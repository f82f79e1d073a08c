"""`estimate`, against formulas written out here."""

import numpy as np
import pandas as pd
import pytest
from support.histories import prices, read, returns, says, yields

import meanfolio as mf
from meanfolio.data import riskless_rates
from meanfolio.model.sizes import MAX_ASSETS

FIVE = returns(30, list("abcde"))


def estimate(history=None, rate=0.02, **options):
    return mf.estimate(history, annual_risk_free_rate=rate, **options)


def close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-9)


@pytest.mark.parametrize("form", ["file", "prices", "returns", "newest first", "text", "array"])
def test_sample_moments_and_standard_errors(tmp_path, form):
    table = prices(61, period="month")
    simple = table.pct_change().dropna()
    given = {
        "file": {"history": read(tmp_path, table.to_csv())},
        "prices": {"prices": table},
        "returns": {"returns": simple.to_period("M")},
        "newest first": {"prices": table[::-1].tz_localize("Asia/Tokyo")},
        "text": {"prices": table.reset_index().astype(str)},
        "array": {"prices": table.to_numpy(), "period": "month"},
    }[form]
    market = estimate(**given)
    assert (market.period, market.sample.observations) == ("month", 60)
    close(market.mean, simple.mean())
    close(market.covariance, simple.cov())
    close(market.standard_errors, simple.sem())


def test_ledoit_wolf():
    count, standard = len(FIVE), ((FIVE - FIVE.mean()) / FIVE.std(ddof=0)).to_numpy()
    sample, identity = FIVE.corr().to_numpy(), np.eye(5)
    noise = sum(((np.outer(row, row) - sample) ** 2).sum() for row in standard) / count**2
    share = noise / ((sample - identity) ** 2).sum()
    assert 0.05 < share < 0.95
    expected = ((1 - share) * sample + share * identity) * np.outer(FIVE.std(), FIVE.std())
    for choice in ("auto", "Ledoit-Wolf", share):
        close(estimate(returns=FIVE, shrinkage=choice).covariance, expected)
    assert says(estimate(returns=FIVE).notes, "shrunk", "shrinkage=None")


@pytest.mark.parametrize(("rows", "is_shrunk"), [(49, True), (50, False)])
def test_auto_shrinks_below_ten_dates_an_asset(rows, is_shrunk):
    table = returns(rows, list("abcde"))
    assert np.allclose(estimate(returns=table).covariance, table.cov(), 1e-9, 0) != is_shrunk


def test_bayes_stein():
    """Jorion's prior has precision λ, and the posterior mean weighs it against N dates."""
    (count, width), ones, mean = FIVE.shape, np.ones(5), FIVE.mean().to_numpy()
    inverse = np.linalg.inv(FIVE.cov() * (count - 1) / (count - width - 2))
    grand = ones @ inverse @ mean / (ones @ inverse @ ones)
    precision = (width + 2) / ((mean - grand) @ inverse @ (mean - grand))
    market = estimate(returns=FIVE, shrinkage=None, mean_shrinkage="bayes-stein")
    close(market.mean, (count * mean + precision * grand) / (count + precision))
    close(estimate(returns=FIVE, shrinkage=None, mean_shrinkage=1).mean, grand * ones)
    assert says(market.notes, "means were shrunk")


@pytest.mark.parametrize(
    ("period", "steps"), [("day", 252), ("week", 52), ("month", 12), ("year", 1)]
)
def test_riskless_rate_compounds_to_the_yearly_one(period, steps):
    close((1 + estimate(returns=returns(30, period=period)).risk_free_rate) ** steps, 1.02)
    assert estimate(returns=returns(30, period=period), rate=None).risk_free_rate is None


@pytest.mark.parametrize("own", ["day", "month"])
def test_each_period_earns_the_yield_known_when_it_began(tmp_path, own):
    percent = yields(1400 if own == "day" else 64, own)
    rates = read(tmp_path, percent.rename("DTB3").to_csv())
    table = returns(48, start="2012-01-01")
    expected = (1 + percent.resample("ME").last().shift()[table.index] / 100) ** (1 / 12) - 1
    close(riskless_rates(rates, table.index, "month"), expected)
    market = estimate(returns=table, rate=rates)
    close(market.risk_free_rate, expected.mean())
    assert says(market.notes, "average of 'DTB3' over the same dates")


def test_bill_returns_are_compounded_to_the_period(tmp_path):
    bills = (yields(120) / 1200).rename("bill returns")
    table = returns(8, period="year", start="2012-01-01")
    expected = (1 + bills).resample("YE").prod()[table.index] - 1
    close(riskless_rates(read(tmp_path, bills.to_csv()), table.index, "year"), expected)


def test_rates_that_cover_only_some_dates(tmp_path):
    rates, table = read(tmp_path, yields(23).rename("TB3MS").to_csv()), returns(48, start="2011-02")
    assert says(estimate(returns=table, rate=rates).notes, "of the dates that it covers")
    with pytest.raises(mf.InputError, match="no risk-free rate for the month dated 2013"):
        riskless_rates(rates, table.index, "month")


@pytest.mark.parametrize(
    ("table", "named"),
    [
        (prices()["alpha"], "read as prices"),
        (returns(), "must be one series"),
        (returns()["alpha"], "too much for a risk-free rate"),
        (yields().rename("TB3MS"), "covers none of the returns"),
    ],
)
def test_unfit_rates(tmp_path, table, named):
    with pytest.raises(mf.InputError, match=named):
        estimate(returns=returns(), rate=read(tmp_path, table.to_csv()))


def test_yields_are_never_an_asset(tmp_path):
    with pytest.raises(mf.InputError, match=r"holds yields.*risk-free rate"):
        estimate(read(tmp_path, yields().rename("DGS10").to_csv()))


def test_an_asset_like_cash_is_flagged():
    table = returns().assign(deposit=np.linspace(0.002, 0.003, 120))
    assert says(estimate(returns=table).notes, "Nearly riskless", "'deposit'")


def with_cell(table, value):
    table.iloc[10, 1] = value
    return table


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"prices": returns()}, "looks like returns"),
        ({"returns": prices()}, "looks like prices"),
        ({"returns": 1 + returns()}, "gross returns"),
        ({"returns": 100 * returns()}, "in percent"),
        ({"prices": with_cell(prices(), 0)}, "'beta' is 0 on 2011-01-17"),
        ({"prices": with_cell(prices(), np.inf)}, "must be finite"),
        ({"returns": with_cell(returns(), -1.2)}, "cannot exceed 100%"),
        ({"prices": pd.concat([prices(), prices()[10:11] + 1])}, "two values for 2011-01-17"),
        ({"prices": prices(3)}, "on 2 dates"),
        ({"prices": prices().assign(beta=np.nan)}, "'beta' has figures for 0"),
        ({"returns": FIVE[:5], "shrinkage": None}, "5 dates are too few"),
        ({"prices": prices().assign(beta=50.0)}, "'beta' has the same return"),
        ({"prices": prices().assign(beta=2 * prices()["alpha"])}, "the same bet"),
        ({"returns": returns().to_numpy()}, "period="),
        ({"returns": returns(), "rate": 3}, "Write 0.03 for 3%"),
        ({"returns": returns(), "shrinkage": 2}, "from 0 to 1"),
        ({"returns": returns(), "mean_shrinkage": "bayes"}, "bayes-stein"),
        ({"returns": returns(), "prices": prices()}, "exactly one"),
        ({"history": prices()}, "prices="),
        ({"prices": "prices.csv"}, "read_history"),
    ],
)
def test_mistake_is_named(given, named):
    with pytest.raises(mf.InputError, match=named):
        estimate(**given)


def test_a_few_gains_in_a_row_are_no_prices():
    market = estimate(returns={"fund": [0.05, 0.055, 0.045, 0.05]}, period="month")
    close(market.mean, [0.05])


def test_limit_on_assets():
    with pytest.raises(mf.InputError, match="number of assets"):
        estimate(returns=returns(4, range(MAX_ASSETS + 1)))


def test_a_dated_row_that_is_left_out_gets_a_note():
    rows = np.random.default_rng(0).normal(0.01, 0.04, (60, 2))
    rows[10, 0] = np.nan
    returns = pd.DataFrame(rows, pd.date_range("2000", periods=60, freq="ME"), ["a", "b"])
    (note,) = mf.estimate(returns=returns, annual_risk_free_rate=0.02).notes
    assert "Left out 1 of the 60 returns" in note
    assert "2000-11" in note
