"""The layouts of Yahoo, yfinance, Investing.com, Stooq and Nasdaq, with invented numbers."""

import pandas as pd
import pytest
from babel.dates import format_date
from support.histories import assert_holds, continental, prices, quotes, read, says, yields

DAILY = prices()["alpha"]
MONTHLY = prices(40, period="month")["alpha"]
FIRSTS = MONTHLY.set_axis(MONTHLY.index - pd.offsets.MonthBegin())


def yahoo(close):
    adjusted = (close * [0.999 ** (len(close) - at) for at in range(len(close))]).round(6)
    return quotes(close).assign(**{"Adj Close": adjusted, "Volume": 120_300})


def investing(close, header, date, number=str, decimals=2, volume="1.25M"):
    table = quotes(close, decimals)[["Close", "Open", "High", "Low"]]
    rows = [
        [date(day), *(number(f"{value:,.{decimals}f}") for value in row)]
        + ([] if volume is None else [number(volume)])
        + [number(f"{change:.2%}")]
        for day, row, change in zip(
            table.index, table.to_numpy(), close.pct_change().fillna(0), strict=True
        )
    ]
    lines = [",".join(f'"{cell}"' for cell in row) for row in [header.split(","), *rows[::-1]]]
    return "\ufeff" + "\r\n".join(lines)


def formatted(pattern):
    return lambda day: day.strftime(pattern)


LANGUAGES = "en de fr es it pt nl pl ru tr sv fi el cs hu ro da id"
ENGLISH = "Date,Price,Open,High,Low,Vol.,Change %"


def test_yahoo_gives_the_adjusted_close_and_skips_nulls(tmp_path):
    table = yahoo(DAILY)
    table.iloc[[0, 7, -1]] = None
    history = read(tmp_path, table.to_csv(na_rep="null"), "VTI.csv")
    assert_holds(history, table[["Adj Close"]].dropna().set_axis(["VTI"], axis=1), period="day")
    assert says(history.notes, "Adj Close", "field=")
    assert_holds(read(tmp_path, table.to_csv(), field="close"), table["Close"].dropna())


@pytest.mark.parametrize(
    "closes",
    [
        "Close*\tAdj Close**",
        "Close Close price adjusted for splits.\tAdj Close Adjusted close price adjusted for more.",
    ],
)
def test_yahoo_page_pasted_with_its_dividend_rows(tmp_path, closes):
    table = yahoo(DAILY)
    lines = [
        "\t".join([f"{day:%b %d, %Y}", *(f"{value:,}" for value in row)])
        for day, row in table[::-1].iterrows()
    ]
    lines.insert(9, f"{table.index[-9]:%b %d, %Y}\t0.25 Dividend")
    lines.insert(0, f"Date\tOpen\tHigh\tLow\t{closes}\tVolume")
    assert_holds(read(tmp_path, [*lines, "*Close price adjusted for splits."]), table["Adj Close"])


@pytest.mark.parametrize("zone", ["America/New_York", "Asia/Tokyo", "Europe/London"])
@pytest.mark.parametrize("in_utc", [False, True])
def test_ticker_history_keeps_the_local_day(tmp_path, zone, in_utc):
    table = quotes(DAILY).assign(Volume=5, Dividends=0.0, **{"Stock Splits": 0.0}).tz_localize(zone)
    history = read(tmp_path, (table.tz_convert("UTC") if in_utc else table).to_csv())
    assert_holds(history, DAILY)


@pytest.mark.parametrize("tickers", [["SPY"], ["LOW", "OPEN", "7203.T"], ["^GSPC", "EURUSD=X"]])
@pytest.mark.parametrize("layout", ["by field", "by ticker", "unnamed", "flat", "tuples", "long"])
def test_yfinance_download(tmp_path, tickers, layout):
    closes = prices(names=tickers)
    table = pd.concat(
        {name: yahoo(closes[name]) for name in tickers}, axis=1, names=["Ticker", "Price"]
    )
    by_field = table.swaplevel(axis=1).sort_index(axis=1, level=0, sort_remaining=False)
    text = {
        "by field": lambda: by_field,
        "by ticker": lambda: table,
        "unnamed": lambda: by_field.rename_axis([None, None], axis=1),
        "flat": lambda: by_field.set_axis(list(map("_".join, by_field.columns)), axis=1),
        "tuples": lambda: by_field.set_axis(list(map(str, by_field.columns)), axis=1),
        "long": lambda: pd.concat({name: table[name] for name in tickers}, names=["Ticker"]),
    }[layout]().to_csv()
    history = read(tmp_path, text, columns=tickers)
    assert_holds(history, table.xs("Adj Close", axis=1, level=1))


@pytest.mark.parametrize("index", [False, True])
def test_yfinance_download_after_reset_index(tmp_path, index):
    table = pd.concat({"AGG": quotes(DAILY).assign(Volume=7)}, axis=1, names=["Ticker", "Price"])
    history = read(tmp_path, table.swaplevel(axis=1).reset_index().to_csv(index=index))
    assert_holds(history, DAILY.to_frame("AGG"))


def test_tickers_that_are_also_fields_stay_assets(tmp_path):
    table = prices(names=["LOW", "OPEN", "NAV", "AAPL", "MSFT"])
    assert_holds(read(tmp_path, table.to_csv()), table)


@pytest.mark.parametrize(
    ("header", "pattern", "number"),
    [
        (ENGLISH, "%m/%d/%Y", str),
        (ENGLISH, "%d/%m/%Y", str),
        (ENGLISH, "%d-%m-%Y", str),
        (ENGLISH, "%b %d, %Y", str),
        (ENGLISH, "%d-%b-%y", str),
        ("Datum,Zuletzt,Eröffn.,Hoch,Tief,Vol.,+/- %", "%d.%m.%Y", continental),
        ("Data,Último,Abertura,Máxima,Mínima,Vol.,Var%", "%d.%m.%Y", continental),
        ("Fecha,Último,Apertura,Máximo,Mínimo,Vol.,% var.", "%d.%m.%Y", continental),
        ("Дата,Цена,Откр.,Макс.,Мин.,Объём,Изм. %", "%d.%m.%Y", continental),
        ("Tarih,Şimdi,Açılış,Yüksek,Düşük,Hac.,Fark %", "%d.%m.%Y", continental),
        ("Datum,Senaste,Öppen,Högst,Lägst,Vol.,+/- %", "%Y-%m-%d", continental),
        ("Ngày,Lần cuối,Mở,Cao,Thấp,KL,% Thay đổi", "%d/%m/%Y", str),
        ("날짜,종가,시가,고가,저가,거래량,변동 %", "%Y- %m- %d", str),
        ("날짜,현재가,오픈,고가,저가,거래량,변동 %", "%Y년 %m월 %d일", str),
        ("日期,收盘,开盘,高,低,交易量,涨跌幅", "%Y年%m月%d日", str),
        ("日付,終値,始値,高値,安値,出来高,変化率 %", "%Y/%m/%d", str),
        ("วันเดือนปี,ล่าสุด,ราคาเปิด,สูงสุด,ต่ำสุด,ปริมาณ,% เปลี่ยน", "%m/%d/%Y", str),
        ("Siku,Mwisho,Mwanzo,Juu,Chini,Kiasi,Badiliko %", "%d/%m/%Y", str),
    ],
)
@pytest.mark.parametrize("close", [DAILY, FIRSTS], ids=["daily", "monthly"])
def test_investing_in_any_language(tmp_path, header, pattern, number, close):
    assert_holds(read(tmp_path, investing(close, header, formatted(pattern), number)), close)


@pytest.mark.parametrize("locale", LANGUAGES.split())
@pytest.mark.parametrize("pattern", ["MMM yy", "LLL yyyy", "LLLL yyyy", "MMM ''yy", "d MMM yyyy"])
def test_investing_month_names(tmp_path, locale, pattern):
    text = investing(MONTHLY, ENGLISH, lambda day: format_date(day, pattern, locale).title())
    assert_holds(read(tmp_path, text), MONTHLY, period="month")


@pytest.mark.parametrize(
    "names",
    [
        "Jan Feb Mrz Apr Mai Jun Jul Aug Sep Okt Nov Dez",
        "Janv Févr Mars Avr Mai Juin Juill Août Sept Oct Nov Déc",
        "Янв. Февр. Март Апр. Май Июнь Июль Авг. Сент. Окт. Нояб. Дек.",
        "Tammi Helmi Maalis Huhti Touko Kesä Heinä Elo Syys Loka Marras Joulu",
        "1月 2月 3月 4月 5月 6月 7月 8月 9月 10月 11月 12月",
    ],
)
def test_investing_own_abbreviations(tmp_path, names):
    text = investing(MONTHLY, ENGLISH, lambda day: f"{names.split()[day.month - 1]} {day.year}")
    assert_holds(read(tmp_path, text), MONTHLY)


@pytest.mark.parametrize("pattern", ["%b-%y", "%y-%b"])
def test_investing_months_after_a_spreadsheet_saved_them(tmp_path, pattern):
    assert_holds(read(tmp_path, investing(MONTHLY, ENGLISH, formatted(pattern))), MONTHLY)


def test_whole_points_with_thousands_marks_follow_the_other_columns(tmp_path):
    close = (DAILY * 120).round()
    assert_holds(
        read(tmp_path, investing(close, ENGLISH, formatted("%d.%m.%Y"), continental, 0)), close
    )


def test_investing_summary_below_the_table(tmp_path):
    text = investing(DAILY, ENGLISH, formatted("%b %d, %Y"))
    text += '\r\n"",""\r\n"Highest:1,203.50","Lowest:801.10","Difference:402.40","Average:990.20"'
    assert_holds(read(tmp_path, text), DAILY)


@pytest.mark.parametrize("name", ["Utopia 10-Year Bond Yield Historical Data.csv", "download.csv"])
@pytest.mark.parametrize("level", [4.0, 0.2])
def test_investing_bond_yields_are_no_prices(tmp_path, name, level):
    rates = (yields(300, "day", level) * 1.013).round(3)
    header = ENGLISH.replace("Vol.,", "")
    text = investing(rates, header, formatted("%m/%d/%Y"), decimals=3, volume=None)
    assert_holds(read(tmp_path, text, name), rates / 100, "yields")


@pytest.mark.parametrize(
    ("divisor", "decimals", "volume"), [(900, 4, None), (200, 3, "2.10K"), (90, 2, "")]
)
def test_currencies_and_cheap_shares_are_prices(tmp_path, divisor, decimals, volume):
    close = (DAILY / divisor).round(decimals)
    header = ENGLISH.replace("Vol.,", "") if volume is None else ENGLISH
    text = investing(close, header, formatted("%m/%d/%Y"), decimals=decimals, volume=volume)
    assert_holds(read(tmp_path, text), close)


def test_fund_whose_four_quotes_are_equal(tmp_path):
    close = (DAILY / 90).round(3)
    table = pd.DataFrame(dict.fromkeys(["Price", "Open", "High", "Low"], close))
    assert_holds(read(tmp_path, table.to_csv()), close)


@pytest.mark.parametrize("name", ["^TNX.csv", "10usy_b_d.csv", "10yusy_b_m.csv", "rates.csv"])
def test_yields_quoted_like_shares(tmp_path, name):
    rates = (yields(300, "day") * 1.013).round(3)
    text = quotes(rates, 3).assign(Volume=0).to_csv()
    assert_holds(read(tmp_path, text, name), rates / 100, "yields")


@pytest.mark.parametrize("separator", ",;")
def test_stooq_in_polish(tmp_path, separator):
    table = quotes(DAILY).set_axis(["Otwarcie", "Najwyzszy", "Najnizszy", "Zamkniecie"], axis=1)
    text = table.assign(Wolumen=1.5e7).rename_axis("Data").to_csv(sep=separator)
    assert_holds(read(tmp_path, text), DAILY)


@pytest.mark.parametrize("tickers", [["ACME.US"], ["ACME.US", "1301.JP"]])
@pytest.mark.parametrize("pattern", ["%Y%m%d", "%d/%m/%y"])
def test_stooq_bulk(tmp_path, tickers, pattern):
    closes = prices(names=tickers)
    lines = ["<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>,<OPENINT>"] + [
        f"{name},D,{day.strftime(pattern)},000000,{','.join(map(str, row))},20110,0"
        for name in tickers
        for day, row in quotes(closes[name]).iterrows()
    ]
    assert_holds(read(tmp_path, lines, "acme.us.txt"), closes)


@pytest.mark.parametrize(
    "row", ["{0:%m/%d/%Y}, ${1}, 7800, ${2}, ${2}, ${2}", "{0:%m/%d/%Y},{1},--,{2},N/A,0"]
)
def test_nasdaq(tmp_path, row):
    lines = [row.format(day, close, close + 1) for day, close in DAILY[::-1].items()]
    assert_holds(read(tmp_path, ["Date,Close/Last,Volume,Open,High,Low", *lines]), DAILY)


def test_nasdaq_with_a_live_quote_on_top(tmp_path):
    lines = [
        f'"{day:%Y/%m/%d}","{c}","7800.0000","{c}","{c}","{c}"' for day, c in DAILY[::-1].items()
    ]
    top = ['"date","close","volume","open","high","low"', '"16:00","9.5","1,200","9.1","9.6","9.0"']
    history = read(tmp_path, top + lines)
    assert_holds(history, DAILY)
    assert says(history.notes, "Skipped line 2")


def test_nasdaq_index_history(tmp_path):
    table = pd.DataFrame(
        {"Index Value": DAILY, "Net Change": DAILY.diff(), "High": DAILY + 1, "Low": DAILY - 1}
    )
    text = table[::-1].rename_axis("Trade Date").to_csv(date_format="%m/%d/%y")
    assert_holds(read(tmp_path, text), DAILY)
