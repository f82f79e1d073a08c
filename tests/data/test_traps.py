"""Files that a simpler reading would get wrong without a word."""

import unicodedata

import numpy as np
import pandas as pd
import pytest
from babel.dates import format_date
from support.histories import assert_holds, prices, quotes, read, returns, says, yields

import meanfolio as mf

DAILY = prices()["alpha"]
CHEAP = (DAILY / 90).round(2)
MONTHLY = prices(80, period="month")


@pytest.mark.parametrize(
    "header",
    [
        "Eröffnungskurs,Max.,Min.,Schlusskurs*,Adj. Schlusskurs**,Volumen",
        "Ouverture,Élevé,Faible,Clôture*,Cours de clôture ajusté**,Volume",
        "Mwanzo,Juu,Chini,Mwisho,Mwisho bora,Kiasi",
    ],
)
def test_adjusted_close_under_a_foreign_heading(tmp_path, header):
    adjusted = (DAILY * 0.99 ** (4 - np.arange(300) // 63)).round(2)
    table = quotes(DAILY).assign(adjusted=adjusted, volume=120_300)
    history = read(tmp_path, table.set_axis(header.split(","), axis=1)[::-1].to_csv())
    assert_holds(history, adjusted)
    assert says(history.notes, "dividends added")


def test_an_indicator_is_no_adjusted_close(tmp_path):
    extras = {
        "SMA": DAILY.rolling(5).mean(),
        "OBV": np.arange(1, 301) * 900,
        "Peak": DAILY.cummax(),
    }
    assert_holds(read(tmp_path, quotes(DAILY).assign(**extras).to_csv()), DAILY)


def test_unnamed_quotes_whose_close_cannot_be_told(tmp_path):
    other = DAILY + np.random.default_rng(2).normal(0, 3, 300).round(2)
    table = pd.DataFrame({"a": DAILY, "b": other, "e": 6_000_000})
    table = table.assign(c=np.maximum(DAILY, other) + 1, d=np.minimum(DAILY, other) - 1)
    with pytest.raises(mf.InputError, match="Name it with field"):
        read(tmp_path, table.to_csv())


@pytest.mark.parametrize("seed", range(10))
def test_funds_from_one_starting_value_are_no_quotes(tmp_path, seed):
    table = prices(14 + 5 * seed, list("abcdef"), seed=seed, level=100)
    assert_holds(read(tmp_path, table.to_csv()), table)


@pytest.mark.parametrize(
    "header",
    [
        "Price,Close,Close.1,Volume,Volume.1\nTicker,alpha,beta,alpha,beta\nDate,,,,\n",
        "Price,Close,Close,Volume,Volume\n \nTicker,alpha,beta,alpha,beta\nDate,,,,\n",
        "Price,Close,Close,Volume,Volume\nTicker,alpha,beta,alpha,beta\n,,,,\nDate,,,,\n",
    ],
)
def test_header_rows_that_were_saved_again(tmp_path, header):
    assert_holds(read(tmp_path, header + MONTHLY.assign(a=1, b=2).to_csv(header=False)), MONTHLY)


@pytest.mark.parametrize("pattern", ["%Y-%m-%d", "%Y%m%d"])
def test_series_side_by_side_with_their_own_dates(tmp_path, pattern):
    def pasted(lag):
        dates, (left, right) = MONTHLY.index.strftime(pattern), MONTHLY.to_numpy().T
        rows = zip(dates, left, dates[lag:], right[lag:], strict=False)
        return ["Date,alpha,Date,beta", *(",".join(map(str, row)) for row in rows)]

    assert_holds(read(tmp_path, pasted(0)), MONTHLY)
    history = read(tmp_path, pasted(10))
    assert_holds(
        history, pd.concat([MONTHLY["alpha"][:70], MONTHLY["beta"][10:]], axis=1, sort=True)
    )
    assert says(history.notes, "2 tables side by side")


def test_parts_of_the_date_are_no_assets(tmp_path):
    dates = MONTHLY.index
    assert_holds(
        read(tmp_path, MONTHLY.assign(Year=dates.year, Month=dates.month).to_csv()), MONTHLY
    )
    apart = pd.DataFrame({"Day": dates.day, "Month": dates.month, "Year": dates.year}, dates)
    assert_holds(read(tmp_path, apart.join(MONTHLY).to_csv(index=False)), MONTHLY)


def test_month_names_with_separate_accents(tmp_path):
    table = MONTHLY.set_axis([format_date(day, "MMM yyyy", "fr") for day in MONTHLY.index])
    assert_holds(read(tmp_path, unicodedata.normalize("NFD", table.to_csv())), MONTHLY)


def test_rows_of_zeros_are_days_without_a_quote(tmp_path):
    table = pd.DataFrame({"Index Value": DAILY, "High": DAILY + 1, "Low": DAILY - 1})
    table.iloc[[40, -1]] = 0
    history = read(tmp_path, table.to_csv())
    assert_holds(history, DAILY.drop(DAILY.index[[40, -1]]))
    assert says(history.notes, "rows of zeros", "2011-02-28")
    table.iloc[50, 0] = 0
    with pytest.raises(mf.InputError, match="is 0 on 2011-03-14"):
        read(tmp_path, table.to_csv())


@pytest.mark.parametrize("cell", ["True", "12 5", "1.2.3"])
def test_a_bad_cell_in_a_wide_table(tmp_path, cell):
    table = prices(names=[f"fund{at}" for at in range(30)]).astype(object)
    table.iloc[200, 25] = cell
    with pytest.raises(mf.InputError, match=f"'fund25' has '{cell}' on line 202"):
        read(tmp_path, table.to_csv())


def test_dividends_alone_are_no_prices(tmp_path):
    with pytest.raises(mf.InputError, match="only 'Dividends'"):
        read(tmp_path, (MONTHLY["alpha"] / 2000).round(2).rename("Dividends").to_csv())


@pytest.mark.parametrize("name", ["Interest Rate Hedged ETF.csv", "YieldPlus.csv", "SOFR.csv"])
def test_what_is_traded_is_no_rate(tmp_path, name):
    assert_holds(read(tmp_path, quotes(CHEAP).assign(Volume=5000).to_csv(), name), CHEAP)


@pytest.mark.parametrize("name", ["USD_MXN Historical Data.csv", "xagusd_d.csv"])
def test_currencies_quoted_like_yields(tmp_path, name):
    close = (DAILY / 90).round(3)
    assert_holds(read(tmp_path, quotes(close, 3).to_csv(), name), close)
    assert_holds(read(tmp_path, close.rename("Rate").to_csv(), name), close)


@pytest.mark.parametrize(
    ("name", "above"),
    [
        ("DGS10 (1).csv", ""),
        ("FRED-TB3MS.csv", ""),
        ("BAMLC0A0CM.csv", ""),
        ("data.csv", "Units:,Percent\n\n"),
    ],
)
def test_yields_headed_only_value(tmp_path, name, above):
    text = above + yields().rename("VALUE").to_csv()
    assert_holds(read(tmp_path, text, name), yields() / 100, "yields")


def test_high_yields_need_their_name(tmp_path):
    rates = (yields(300, "day", 30) * 1.013).round(3)
    text = quotes(rates, 3).to_csv()
    assert_holds(read(tmp_path, text, "Utopia 2-Year Bond Yield.csv"), rates / 100, "yields")


def test_small_prices_of_unknown_name_are_doubted(tmp_path):
    assert says(read(tmp_path, yields().rename("XYZ").to_csv()).notes, 'kind="yields"')
    assert not says(read(tmp_path, MONTHLY.to_csv()).notes, 'kind="yields"')


@pytest.mark.parametrize(
    ("table", "kind"),
    [
        ((returns() * 4 + 0.15).round(2), "returns"),
        ((returns() * 5 + 0.15).add_suffix(" (%)"), "returns"),
        (yields(level=1.5).div(100).round(2).to_frame("RF"), "returns"),
        (yields().div(100).round(2).to_frame("bond yield"), "yields"),
    ],
)
def test_small_figures_that_may_be_percent(tmp_path, table, kind):
    with pytest.raises(mf.InputError, match="percent=True or percent=False"):
        read(tmp_path, table.to_csv())
    assert_holds(read(tmp_path, table.to_csv(), percent=True), table / 100, kind)
    assert_holds(read(tmp_path, table.to_csv(), percent=False), table, kind)


def test_a_few_returns_that_creep_by_chance(tmp_path):
    table = returns(7, period="year").assign(beta=[0.13, 0.1, -0.19, -0.18, -0.28, -0.23, 0.2])
    assert_holds(read(tmp_path, table.map("{:.2%}".format).to_csv()), table, "returns")
    with pytest.raises(mf.InputError, match="kind="):
        read(tmp_path, table["beta"].map("{:.2%}".format).to_csv())


def test_decimals_beside_percent(tmp_path):
    with pytest.raises(mf.InputError, match="'alpha' look like decimals"):
        read(tmp_path, (returns() * [1, 100]).to_csv())
