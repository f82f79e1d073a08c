from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.histories import read, returns, says

import meanfolio as mf
from meanfolio.data import inflation_regimes

YEARLY, MONTHLY = returns(80, period="year", start="1940-01-01"), returns(240)
RNG = np.random.default_rng(3)
RISES = pd.Series(RNG.uniform(-0.01, 0.09, 80), YEARLY.index)
LABELS = pd.Series(np.where((RNG.random(80) < 0.25).cumsum() % 2, "wet", "dry"), YEARLY.index)
REAL = (1 + YEARLY).div(1 + RISES, axis=0) - 1


def estimate(table=YEARLY, **choices):
    return mf.estimate(
        returns=table, **{"annual_risk_free_rate": 0.03, "shrinkage": None} | choices
    )


def indexed(series, form):
    years = series.index.year
    forms = {
        "dates": series.index,
        "years": years,
        "periods": series.index.to_period(),
        "text": years.astype(str),
        "first days": pd.to_datetime(years.astype(str)).tz_localize("Asia/Tokyo"),
    }
    return series.set_axis(forms[form])[::-1]


FORMS = ["dates", "years", "periods", "text", "first days"]


@pytest.mark.parametrize("form", FORMS)
def test_each_return_is_deflated_by_its_own_year_and_cash_by_the_average(form):
    market = estimate(inflation=indexed(RISES, form))
    np.testing.assert_allclose(market.scenarios, REAL, atol=1e-12)
    np.testing.assert_allclose(market.covariance, REAL.cov())
    assert market.real and market.risk_free_rate == pytest.approx(1.03 / (1 + RISES.mean()) - 1)
    assert says(market.notes, "cash is deflated", f"{RISES.mean():.1%}")


def test_monthly_inflation_compounds_to_the_year():
    rises = pd.Series(RNG.uniform(0, 0.005, 240), MONTHLY.index)
    expected = (1 + MONTHLY).div(1 + rises, axis=0).resample("YE").prod() - 1
    np.testing.assert_allclose(
        estimate(MONTHLY, inflation=rises, period="year").scenarios, expected
    )


def test_returns_without_inflation_are_left_out():
    market = estimate(inflation=RISES.drop(RISES.index[[0, 1, 40]]))
    np.testing.assert_allclose(market.scenarios, REAL.drop(REAL.index[[0, 1, 40]]), atol=1e-12)
    assert says(market.notes, "Left out 3 of the 80", "1940")


def test_a_history_brings_its_own_inflation(tmp_path):
    history = read(tmp_path, YEARLY.assign(CPI=RISES).to_csv(), inflation_column="CPI")
    np.testing.assert_allclose(mf.estimate(history, annual_risk_free_rate=None).mean, REAL.mean())
    with pytest.raises(mf.InputError, match="has its own"):
        mf.estimate(history, annual_risk_free_rate=None, inflation=RISES / 2)


def test_a_history_that_is_real_already_is_not_deflated_again(tmp_path):
    history = replace(read(tmp_path, YEARLY.to_csv()), real=True)
    market = mf.estimate(history, annual_risk_free_rate=0.01)
    np.testing.assert_allclose(market.mean, YEARLY.mean())
    assert market.real and says(market.notes, "cash is taken to be real too")
    with pytest.raises(mf.InputError, match="deflated twice"):
        mf.estimate(history, annual_risk_free_rate=0.01, inflation=RISES)


@pytest.mark.parametrize("form", FORMS)
def test_a_return_counts_toward_the_regime_known_before_it(form):
    market, known = estimate(regimes=indexed(LABELS, form), inflation=RISES), LABELS.shift()
    moves = pd.crosstab(known, LABELS, normalize="index")
    np.testing.assert_allclose(market.transition, moves.loc[list(market.names), list(market.names)])
    assert market.start == LABELS.iloc[-1]
    for name, regime in market.regimes.items():
        np.testing.assert_allclose(regime.mean, REAL[known == name].mean())
        assert regime.risk_free_rate == pytest.approx(1.03 / (1 + RISES[known == name].mean()) - 1)


@pytest.mark.parametrize("day", [1, 15, 28, None])
def test_a_label_that_tells_its_own_return_is_of_no_use(day):
    dated = MONTHLY if day else MONTHLY.reset_index(drop=True)
    if day:
        dated = dated.set_axis(dated.index.map(lambda date: date.replace(day=day)))
    labels = dated["alpha"] > 0
    market = estimate(dated, regimes=labels, period="month")
    expected = dated[labels.shift(fill_value=False)].mean()
    np.testing.assert_allclose(market.regimes["True"].mean, expected)


def test_a_label_holds_until_the_next():
    changes = LABELS[LABELS != LABELS.shift()]  # noqa: SIM300
    sparse, full = estimate(regimes=changes), estimate(regimes=LABELS)
    np.testing.assert_allclose(sparse.transition, full.transition)
    assert says(estimate(regimes=LABELS[:60]).notes, "is taken to hold from then on")


def test_shrinkage_pulls_each_regime_toward_the_whole_history():
    whole = estimate(inflation=RISES)
    own, pulled, stein = (
        estimate(inflation=RISES, regimes=LABELS, mean_shrinkage=share).regimes["wet"]
        for share in (None, 0.25, "bayes-stein")
    )
    np.testing.assert_allclose(pulled.mean, 0.75 * own.mean + 0.25 * whole.mean)
    rate = 0.75 * own.risk_free_rate + 0.25 * whole.risk_free_rate
    assert pulled.risk_free_rate == pytest.approx(rate)
    shares = (stein.mean - own.mean) / (whole.mean - own.mean)
    assert 0 < shares["alpha"] == pytest.approx(shares["beta"]) and shares["alpha"] < 1


def rare(count):
    return pd.Series(["dry"] * 10 + ["rare"] * count + ["dry"] * (70 - count), YEARLY.index)


def test_a_thin_regime_is_noted_with_its_standard_errors():
    error = YEARLY["alpha"][11:40].sem()
    assert says(
        estimate(regimes=rare(29)).notes, "'rare' rests on only 29", f"{error:.1%} for alpha"
    )
    assert not says(estimate(regimes=rare(30)).notes, "rests on only")
    assert estimate(regimes=rare(4)).regimes["rare"].sample.observations == 4


def test_regimes_of_inflation_go_by_the_last_twelve_months():
    rises = pd.Series(RNG.normal(0.004, 0.006, 240), MONTHLY.index)
    prices = np.cumprod([1, *(1 + rises)])
    yearly = prices[12:] / prices[:-12] - 1
    labels = inflation_regimes(rises, [0.03, 0.06])
    expected = np.select([yearly <= 0.03, yearly <= 0.06], ["low", "middle"], "high")
    assert labels.tolist() == expected.tolist() and labels.index[0] == MONTHLY.index[11]
    assert len(inflation_regimes(rises.drop(rises.index[100]), [0.03])) == len(labels) - 12
    on_the_cut = pd.Series([0.02, 0.0201, 0.02], YEARLY.index[:3])
    assert inflation_regimes(on_the_cut, [0.02]).tolist() == ["low", "high", "low"]


@pytest.mark.parametrize("cuts", [[], [0.08, 0.02], [2, 8], [0.01, 0.02, 0.03], [np.nan]])
def test_cuts_are_checked(cuts):
    with pytest.raises(mf.InputError, match="inflation_cuts"):
        inflation_regimes(RISES, cuts)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"inflation": 0.02}, "must be a Series by date"),
        ({"inflation": 100 * RISES.abs()}, "Write 0.02 for 2%"),
        ({"inflation": 100 * (1 + RISES).cumprod()}, "pct_change"),
        ({"inflation": RISES.reset_index(drop=True)}, "Index it by date"),
        ({"inflation": RISES.shift(100, "YE")}, "covers none"),
        ({"inflation": RISES.mask(RISES > 0.08, -1)}, "above -100%"),
        ({"inflation": pd.concat([RISES, RISES[:1]])}, "two values for 1940"),
        ({"inflation": LABELS}, "inflation"),
        ({"regimes": list(LABELS)}, "must be a Series"),
        ({"regimes": rare(3)}, "'rare' has too little history.* 3 of .* needs 4"),
        ({"regimes": pd.Series([*LABELS[:-1], "new"], LABELS.index)}, "'new' has too little"),
        ({"regimes": LABELS.shift(100, "YE")}, "no regime was known"),
        ({"regimes": RISES}, "number of regimes is 80"),
    ],
)
def test_refusals_name_their_cause(choices, message):
    with pytest.raises(mf.InputError, match=message):
        estimate(**choices)
