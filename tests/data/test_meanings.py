"""What a column is: an asset, a measure of one, the same one again, or inflation."""

import numpy as np
import pandas as pd
import pytest
from support.histories import assert_holds, prices, quotes, read, returns, says, write, yields

import meanfolio as mf

TABLE = prices(48, ["AAA Equity", "BBB Equity"], "month", level=80)
FIRST = TABLE["AAA Equity"]
ROW = np.arange(48)
NOISE = np.random.default_rng(3).normal(size=48)
VOLUME = (5e4 * np.exp(0.5 * NOISE)).round()
CPI = pd.Series(200 * np.cumprod(1.002 + 0.002 * NOISE), TABLE.index).round(3)


@pytest.mark.parametrize(
    ("heading", "figures"),
    [
        ("AAA Dividend Yield", (150 / FIRST).round(4)),
        ("AAA_DivYield", (1.5 / FIRST).round(4)),
        ("Earnings yield (%)", (500 / FIRST).round(2)),
        ("BBB Dividend Yield", np.where(ROW < 30, 0, 100 / FIRST)),
        ("10y yield", yields(48).to_numpy()),
        ("Avkastning", (150 / FIRST).round(2)),
        ("AAA Equity weight", (FIRST / TABLE.sum(axis=1)).round(3)),
        ("AAA Volume", VOLUME),
        ("Volume_BBB", VOLUME / 1e3),
        ("AAA (volume)", VOLUME / 1e3),
        ("Kiasi", VOLUME),
        ("成交量", VOLUME / 1e3),
        ("Number of firms", 500 + (3 * NOISE).cumsum().round()),
        ("Shares Outstanding", 1e6 + 1e3 * ROW),
        ("AAA Mkt Cap", FIRST * 1234.5),
        ("Total Net Assets", FIRST * (900 + ROW)),
        ("Adj Factor", np.linspace(0.9, 1, 48)),
        ("xq", np.where(ROW < 20, 2.0, 1.0)),
        ("Sector", np.full(48, 4510)),
        ("Stars", 3 + NOISE.round().clip(-2, 2)),
        ("Seq", ROW + 101),
        ("AAA Dividend", 0.4 + ROW // 4 / 100),
        ("Real earnings", 5 + ROW / 30),
        ("Utdelning", np.where(ROW % 3, 0, 0.31 + ROW / 100)),
        ("P/E", (FIRST / 4.1).round(1)),
        ("AAA SMA 10", FIRST.rolling(10).mean()),
        ("AAA change", FIRST.diff().round(2)),
        ("AAA ret", FIRST.pct_change().round(4)),
        ("AAA %", FIRST.pct_change().map("{:.2%}".format, na_action="ignore")),
        ("YTD", FIRST / FIRST.groupby(FIRST.index.year).transform("first") - 1),
    ],
)
def test_what_is_no_asset_is_left_out_by_name(tmp_path, heading, figures):
    history = read(tmp_path, TABLE.assign(**{heading: figures}).to_csv())
    assert_holds(history, TABLE)
    assert says(history.notes, f"Left out {heading!r}", "override")


def test_a_measure_is_read_when_it_is_named(tmp_path):
    table = TABLE.assign(Turnover=FIRST[::-1].to_numpy())
    assert_holds(read(tmp_path, table.to_csv(), columns=list(table)), table)


@pytest.mark.parametrize("make", [prices, returns])
@pytest.mark.parametrize(
    "names",
    [
        ["World", "World High Dividend Yield", "Low Vol", "Minimum Volatility", "High Yield"],
        ["Value", "Growth", "Dividend", "Momentum Factor", "Dividend Aristocrats"],
        ["Real Estate", "Real Return Fund", "Inflation-linked bonds", "Short Duration", "PE"],
        ["UK Shares", "UK Bonds", "Climate Change", "Market cap weighted", "Equal Weight"],
        ["S&P 500 (includes dividends)", "Europe with dividends", "Equity Premium Income"],
        ["EPS", "CAPE", "DIV", "TNA", "EMA.TO", "GOOGL", "BRK-B", "7203.T"],
        ["Intermediate Duration", "Rolling 10y Treasury", "Managed Volatility"],
    ],
)
def test_assets_whose_names_sound_like_measures(tmp_path, make, names):
    table = make(60, names, "month")
    assert_holds(read(tmp_path, table.to_csv()), table, make.__name__)


@pytest.mark.parametrize("period", ["day", "month", "year"])
def test_prices_in_whole_numbers_are_no_volumes(tmp_path, period):
    table = prices(30, [f"fund{at}" for at in range(40)], period, level=20_000).round()
    assert_holds(read(tmp_path, table.to_csv()), table)


def test_a_measure_below_one_heading_for_all(tmp_path):
    assert_holds(read(tmp_path, ",Values,,\n" + TABLE.assign(Turnover=VOLUME).to_csv()), TABLE)


def test_measures_in_a_long_table(tmp_path):
    long = TABLE.assign(Volume=VOLUME).melt(ignore_index=False)
    assert_holds(read(tmp_path, long.to_csv()), TABLE)
    long = TABLE.melt(ignore_index=False, value_name="px").assign(volume=np.tile(VOLUME, 2))
    assert_holds(read(tmp_path, long.to_csv()), TABLE)


def test_returns_beside_their_growth_and_their_real_returns(tmp_path):
    table, inflation = returns(40, ["Stocks", "Bonds"], "year"), 0.03 + NOISE[:40] / 50
    groups = [table, 100 * (1 + table).cumprod(), (1 + table).div(1 + inflation, axis=0) - 1]
    wide = pd.concat([*groups, pd.Series(inflation, table.index)], axis=1)
    top = ",Annual returns,,Value of 100,,Real returns,,\n"
    header = "Year,Stocks,Bonds,Stocks2,Bonds2,Stocks3,Bonds3,Inflation\n"
    history = read(tmp_path, top + header + wide.to_csv(header=False))
    assert_holds(history, table, "returns")
    assert says(history.notes, "'Stocks2', 'Bonds2'", "as a level") and not history.real


def test_real_total_returns_beside_a_nominal_price(tmp_path):
    total = FIRST * 1.003**ROW / CPI
    table = pd.DataFrame(
        {"Index": FIRST, "CPI": CPI, "Real Price": FIRST / CPI, "Real Total Return Price": total}
    )
    history = read(tmp_path, (300 * table).to_csv())
    assert_holds(history, 300 * table[["Real Total Return Price"]])
    assert history.real and says(history.notes, "In real terms")
    with pytest.raises(mf.InputError, match="real terms already"):
        read(tmp_path, (300 * table).to_csv(), inflation_column="CPI")


@pytest.mark.parametrize("code", [-66, -77.0, -88, -99, -999, 9999, "B", ".C", ":", "(NA)"])
@pytest.mark.parametrize("kind", ["prices", "returns"])
def test_codes_for_a_missing_figure(tmp_path, kind, code):
    table = TABLE * 10 if kind == "prices" else returns(48)
    written = table.astype(object)
    written.iloc[[0, 20], 1] = code
    assert_holds(read(tmp_path, written.to_csv()), table.mask(written == code), kind)


def test_zeros_before_the_first_price_are_missing(tmp_path):
    table = TABLE.assign(**{"AAA Equity": FIRST.mask(ROW < 10)})
    assert_holds(read(tmp_path, table.fillna(0)[::-1].to_csv()), table)


def test_an_inverse_fund_is_no_yield(tmp_path):
    table = TABLE.assign(**{"Short AAA": (900 / FIRST).round(2), "SH": (800 / FIRST).round(2)})
    assert_holds(read(tmp_path, table.to_csv()), table)


def test_a_funds_size_is_no_adjusted_price(tmp_path):
    shares = 1e6 + 1e3 * ROW
    table = pd.DataFrame({"NAV": FIRST, "Shares Outstanding": shares, "Worth": FIRST * shares})
    assert_holds(read(tmp_path, table.to_csv()), FIRST)


def test_a_description_says_what_a_code_is(tmp_path):
    header = "Name,ACME - TOTAL RETURN,ACME - DIVIDEND YIELD\nCode,X1,X2\n"
    history = read(tmp_path, header + FIRST.to_frame().assign(y=2 + ROW / 99).to_csv(header=False))
    assert_holds(history, FIRST.to_frame("X1"))


def test_a_true_figure_is_no_code(tmp_path):
    table = returns(40, period="year")
    table.iloc[9, 0] = -0.44
    assert_holds(read(tmp_path, (100 * table).round(2).to_csv()), table, "returns")
    table = TABLE.copy()
    table.iloc[9] = 99.99, 99
    assert_holds(read(tmp_path, table.to_csv()), table)


def test_returns_are_preferred_to_a_price_that_misses_a_split(tmp_path):
    gains = FIRST.pct_change().round(6)
    table = pd.DataFrame({"id": 7, "PRC": FIRST.where(ROW < 20, FIRST / 2), "RET": gains})
    assert_holds(read(tmp_path, table.drop(columns="id").to_csv()), gains[1:], "returns")
    table["PRC"] = FIRST.where(ROW != 5, -FIRST)
    assert_holds(read(tmp_path, table.to_csv(), field="prc"), FIRST)
    logs = quotes(FIRST).assign(Return=np.log1p(gains))
    assert_holds(read(tmp_path, logs.to_csv()), FIRST)


@pytest.mark.parametrize(
    ("rows", "factor"),
    [([20], 0.01), ([20, 21, 22], 100), ([20], 10), ([20], 1e-3), (range(20, 48), 0.01)],
)
def test_a_slip_of_the_unit_is_refused_with_its_date(tmp_path, rows, factor):
    table = TABLE.copy()
    table.iloc[list(rows), 1] *= factor
    for given in ({"history": read(tmp_path, table.to_csv())}, {"prices": table}):
        with pytest.raises(mf.InputError, match=r"'BBB Equity' .*-fold on 2012-09-30"):
            mf.estimate(**given, annual_risk_free_rate=0)


def test_a_collapse_is_no_slip():
    table = TABLE.copy()
    table.iloc[20:, 1] *= 0.1
    assert mf.estimate(prices=table, annual_risk_free_rate=0).volatility.iloc[1] > 0.1


def test_returns_above_100_percent(tmp_path):
    gains = [4.2, 0.9, 14.0, -0.6, 0.4, 1.3, 9.1, -0.75, 0.8, 2.9, -0.5, 1.6]
    table = returns(12, ["coin"], "year").assign(coin=gains)
    with pytest.raises(mf.InputError, match="percent=True or percent=False"):
        read(tmp_path, table.to_csv())
    assert_holds(read(tmp_path, table.to_csv(), percent=False), table, "returns")
    assert_holds(read(tmp_path, (100 * table).to_csv()), table, "returns")
    assert_holds(read(tmp_path, table.map("{:,.0%}".format).to_csv()), table, "returns")


def test_percent_signs_on_only_some_cells(tmp_path):
    table = returns(48)
    for bare in (table, (100 * table).round(2)):
        written = pd.concat([table[:30].map("{:.2%}".format), bare[30:]])
        history = read(tmp_path, written.to_csv())
        assert_holds(history, table, "returns")
        assert says(history.notes, "without a percent sign")


@pytest.mark.parametrize(
    "lines",
    [
        "Effective,Bank Rate;2010-11-04,0.5;2011-08-04,0.25;2013-01-17,0.5;2013-03-21,0.1",
        "Datum,Styrränta;04 Nov 10,0.5;04 Aug 11,0.25;17 Jan 13,0.5;21 Mar 13,0.1",
        "Date,Change,Rate;2010-11-04,0,0.5;2011-08-04,-0.25,0.25;2013-01-17,0.25,0.5;"
        "2013-03-21,-0.4,0.1",
    ],
)
def test_a_rate_holds_until_its_next_change(tmp_path, lines):
    rates = read(tmp_path, lines.split(";"), "bank.csv")
    market = mf.estimate(prices=TABLE, annual_risk_free_rate=rates)
    held = np.repeat([0.005, 0.0025, 0.005, 0.001], [7, 17, 2, 21])
    assert market.risk_free_rate == pytest.approx(np.mean((1 + held) ** (1 / 12) - 1))
    assert says(rates.notes, "holds until the next")


def test_a_hole_in_monthly_rates_is_no_list_of_changes(tmp_path):
    rates = yields(48).rename("TB3MS")
    history = read(tmp_path, rates.drop(rates.index[10:30]).to_csv())
    assert says(mf.estimate(prices=TABLE, annual_risk_free_rate=history).notes, "that it covers")


@pytest.mark.parametrize("heading", ["Rate change", "Change (bps)", "DGS10_CHG"])
def test_the_changes_of_a_rate_are_not_its_level(tmp_path, heading):
    with pytest.raises(mf.InputError, match="changes of another figure"):
        read(tmp_path, yields(48).diff().round(2).rename(heading).to_csv())


def test_mixed_currencies_are_named(tmp_path):
    signed = TABLE.assign(**{"AAA Equity": FIRST.map("${}".format)}).add_suffix("")
    signed["BBB Equity"] = TABLE["BBB Equity"].map("{} €".format)
    long = TABLE.melt(ignore_index=False, var_name="ticker", value_name="close")
    body = TABLE.to_csv(header=False)
    for text in (
        f"Date,World (USD),Europe EUR\n{body}",
        f"Date,World,Europe\nCurrency,USD,EUR\n{body}",
        signed.to_csv(),
        long.assign(currency=np.repeat(["USD", "EUR"], 48)).to_csv(),
    ):
        assert says(read(tmp_path, text).notes, "different currencies", "USD for", "EUR for")
    files = [
        write(tmp_path, f"Currency:,{code}\n\n{TABLE[name].to_csv()}", f"{code}.csv")
        for name, code in zip(TABLE, ["USD", "EUR"], strict=True)
    ]
    assert says(mf.read_history(files).notes, "different currencies")
    assert not says(read(tmp_path, f"Date,World (USD),Japan ($)\n{body}").notes, "currenc")


def test_two_currencies_in_one_column_are_refused(tmp_path):
    signs = np.where(ROW < 30, "$", "€")
    with pytest.raises(mf.InputError, match="mixes EUR and USD"):
        read(tmp_path, (signs + FIRST.astype(str)).to_csv())


@pytest.mark.parametrize("kind", [None, "returns"])
@pytest.mark.parametrize("form", ["index", "small index", "decimals", "percent", "signed"])
def test_inflation_from_a_named_column(tmp_path, form, kind):
    rates, table = CPI.pct_change(), TABLE.pct_change().round(4) if kind else TABLE
    column = {
        "index": CPI,
        "small index": CPI / 200,
        "decimals": rates,
        "percent": 100 * rates,
        "signed": rates.map("{:.9%}".format, na_action="ignore"),
    }[form]
    history = read(tmp_path, table.assign(HVPI=column).to_csv(), inflation_column="hvpi", kind=kind)
    assert history.assets == tuple(TABLE) and says(history.notes, "Took inflation from 'HVPI'")
    np.testing.assert_allclose(history.inflation, rates[1:], atol=1e-10)
    assert list(history.inflation.index) == list(CPI.index[1:])


def test_inflation_from_another_file_sets_the_period(tmp_path):
    files = [
        write(tmp_path, prices(900).to_csv()),
        write(tmp_path, CPI.rename("CPI").to_csv(), "c"),
    ]
    assert mf.read_history(files, inflation_column="CPI").period == "month"
    history = mf.read_history(files, inflation_column="CPI", period="year")
    np.testing.assert_allclose(history.inflation, CPI[11::12].pct_change()[1:])
    assert mf.read_history(files[0]).inflation is None


def test_inflation_that_cannot_serve_is_refused(tmp_path):
    text = TABLE.assign(prices=100 * CPI.pct_change(12)).to_csv()
    with pytest.raises(mf.InputError, match="rates over a year, on monthly rows"):
        read(tmp_path, text, inflation_column="prices")
    with pytest.raises(mf.InputError, match="Did you mean 'prices'"):
        read(tmp_path, text, inflation_column="price")
