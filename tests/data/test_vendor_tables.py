"""The layouts of Ken French, FRED and MSCI, with invented numbers."""

import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support.histories import assert_holds, prices, read, returns, says, yields

import meanfolio as mf

PREAMBLE = [
    "This file was made from the 201606 database.  It",
    "holds returns for 2 portfolios, formed on size, value, and more.",
    "",
    "Missing data are indicated by -99.99 or -999.",
    "",
]
PATTERNS = {"day": "%Y%m%d", "week": "%Y%m%d", "month": "%Y%m", "year": "  %Y"}


def block(table, period, title=(), separator=","):
    pad = " " * len(table.index[0].strftime(PATTERNS[period])) if separator == "" else ""
    header = pad + "".join(f"{separator}{name:>8}" for name in table.columns)
    rows = [
        day.strftime(PATTERNS[period]) + "".join(f"{separator}{value:8.2f}" for value in row)
        for day, row in (100 * table).fillna(-99.99).iterrows()
    ]
    return [*title, header, *rows, ""]


def french(*blocks):
    return "\r\n".join(
        [*PREAMBLE, *(line for lines in blocks for line in lines), "Copyright 2016 A"]
    )


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return stream.getvalue()


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize("period", PATTERNS)
@pytest.mark.parametrize("separator", [",", ""])
@pytest.mark.parametrize(
    "names", [["Mom"], ["Lo 30", "Med 40", "Hi 30"], ["ME1 BM2", "BIG HiB", "Low"]]
)
def test_french_tables(tmp_path, period, separator, names):
    table = returns(40, names, period)
    history = read(tmp_path, french(block(table, period, ["  Average Returns"], separator)))
    assert_holds(history, table, "returns", period)


@pytest.mark.parametrize("separator", [",", ""])
@pytest.mark.parametrize("names", [["Mom"], ["Food", "Steel"]])
def test_stacked_tables(tmp_path, separator, names):
    tables = [returns(60, names, seed=1), returns(60, names, seed=2), returns(25, names, "year")]
    text = french(
        block(tables[0], "month", ["  Value Weighted -- Monthly"], separator),
        block(tables[1], "month", ["", "  Equal Weighted -- Monthly"], separator),
        block(tables[2], "year", ["Annual:", "January-December"], separator),
    )
    assert says(read(tmp_path, text).notes, "table 1 of 3", "Value Weighted")
    for number, table in zip([None, 2, 3], tables, strict=True):
        assert_holds(read(tmp_path, text, table=number), table, "returns")
    with pytest.raises(mf.InputError, match="only 3"):
        read(tmp_path, text, table=4)


def test_missing_codes_are_never_returns(tmp_path):
    table = returns(names=["<= 0", "Soda", "Beer"])
    table.iloc[:, 0] = table.iloc[:70, 1] = np.nan
    history = read(tmp_path, french(block(table, "month")))
    assert_holds(history, table[["Soda", "Beer"]], "returns")
    assert says(history.notes, "-99.99") and says(history.notes, "Left out '<= 0'")


@pytest.mark.parametrize(
    ("period", "bills"), [("month", 0.003), ("day", 0.0001), ("day", 0), ("year", 0.04)]
)
def test_factors_and_bills_share_one_unit(tmp_path, period, bills):
    table = returns(60, ["Mkt-RF", "SMB"], period).assign(
        RF=np.linspace(bills, 2 * bills, 60).round(4)
    )
    text = french(block(table, period))
    history = read(tmp_path, text)
    assert_holds(history, table, "returns")
    assert says(history.notes, "Excess", "'Mkt-RF', 'SMB'")
    assert_holds(read(tmp_path, text, columns="rf"), table[["RF"]], "returns")


def test_french_table_saved_again_by_a_spreadsheet(tmp_path):
    table = returns()
    lines = french(block(table, "month"), block(returns(9, period="year"), "year", ["Annual"]))
    padded = [line + "," * (4 - line.count(",")) for line in lines.split("\r\n")]
    assert_holds(read(tmp_path, padded), table, "returns")


def test_archives(tmp_path):
    table = returns()
    text = french(block(table, "month"))
    assert_holds(read(tmp_path, zipped(a_CSV=text, README_txt="Hello"), "a.zip"), table, "returns")
    assert_holds(read(tmp_path, gzip.compress(text.encode()), "a.csv.gz"), table, "returns")
    both = zipped(daily_csv=prices().to_csv(), monthly_csv=text)
    with pytest.raises(mf.InputError, match=r"2 files.*sheet.*daily\.csv"):
        read(tmp_path, both, "both.zip")
    assert_holds(read(tmp_path, both, "both.zip", sheet="monthly.csv"), table, "returns")


@pytest.mark.parametrize(
    ("corner", "gap"), [("DATE", "."), ("observation_date", ""), ("DATE", "#N/A")]
)
def test_fred_series_with_holidays(tmp_path, corner, gap):
    table = prices(names=["SP500", "DEXUSEU"]).rename_axis(corner)
    table["DEXUSEU"] = (table["DEXUSEU"] / 900).round(4)
    table.iloc[[0, 11, 12]] = table.iloc[:150, 0] = np.nan
    assert_holds(read(tmp_path, table.to_csv(na_rep=gap)), table.dropna(how="all"))


@pytest.mark.parametrize(
    "name", ["DGS10", "TB3MS", "FEDFUNDS", "IRLTLT01DEM156N", "BAA", "10y yield", "T-bill rate"]
)
def test_fred_yields(tmp_path, name):
    rates = yields(level=6).to_frame(name)
    assert_holds(read(tmp_path, rates.to_csv()), rates / 100, "yields", "month")


def test_unknown_rate_is_told_by_going_below_zero(tmp_path):
    rates = yields(level=0.3).to_frame("XYZ123")
    assert rates.min().item() < 0
    assert_holds(read(tmp_path, rates.to_csv()), rates / 100, "yields")


def test_fred_graph_of_prices_and_yields(tmp_path):
    table = prices(names=["SP500"]).assign(DGS10=yields(300, "day"), DTB3=yields(300, "day", 2))
    history = read(tmp_path, table.to_csv())
    assert_holds(history, table[["SP500"]])
    assert says(history.notes, "Left out 'DGS10', 'DTB3'")
    assert_holds(read(tmp_path, table.to_csv(), columns=["DTB3"]), table[["DTB3"]] / 100, "yields")
    with pytest.raises(mf.InputError, match="'DTB3' holds yields"):
        read(tmp_path, table.to_csv(), columns=["SP500", "DTB3"])


def test_fred_text_file(tmp_path):
    rates = yields()
    lines = [
        "Title:               3-Month Bill",
        "Series ID:           TB3MS",
        "Units:               Percent",
        "Date Range:          2011-01-31 to 2020-12-31",
        "Last Updated:        2021-01-04 3:41 PM CST",
        "Notes:               Averages of business days, 1 a month.",
        "",
        "DATE        VALUE",
        *(f"{day:%Y-%m-%d} {rate:6.2f}" for day, rate in rates.items()),
    ]
    assert_holds(read(tmp_path, lines, "TB3MS.txt"), rates.to_frame("TB3MS") / 100, "yields")


def test_fred_workbooks(tmp_path):
    table = prices(names=["DJIA"])
    rows = [["observation_date", "DJIA"], *map(list, table.itertuples())]
    about = [["FRED Graph Observations"], ["Link: example"], [], ["DJIA", "An index, Daily"], []]
    for sheets in (
        {"README": about, "Daily": rows},
        {"Graph": [*about, ["Frequency: Daily"], *rows]},
    ):
        assert_holds(read(tmp_path, workbook(**sheets), "graph.xlsx"), table)


@pytest.mark.parametrize("as_text", [False, True])
@pytest.mark.parametrize(
    "names",
    [
        ["WORLD Standard (Large+Mid Cap)"],
        ["EUROPE Value", "EUROPE Growth", "USA High Dividend Yield"],
    ],
)
def test_msci_workbook(tmp_path, as_text, names):
    table = (prices(60, names, "month") * 1.0001).round(3)
    rows = [
        [f"{day:%b %d, %Y}", *(f"{level:,.3f}" for level in row)] if as_text else [day, *row]
        for day, row in table.iterrows()
    ]
    top = [[], ["Index Level :", "Net"], ["Currency :", "USD"], [], ["Date", *names]]
    content = workbook(History=[*top, *rows, [], [], ["Copyright 2016"], ["All rights, reserved."]])
    assert_holds(read(tmp_path, content, "index.xlsx"), table, period="month")
    assert_holds(read(tmp_path, zipped(index_xlsx=content), "index.zip"), table)


def test_workbook_numbers_with_three_decimals_are_not_thousands(tmp_path):
    table = (prices(names=["fund"]) / 7).round(2) + 0.001
    content = workbook(Notes=[["Hello"]], Prices=[["Date", "fund"], *map(list, table.itertuples())])
    assert_holds(read(tmp_path, content, "fund.xlsx"), table)
    with pytest.raises(mf.InputError, match="Did you mean 'Prices'"):
        read(tmp_path, content, "fund.xlsx", sheet="Price")


def test_year_and_month_in_columns_of_their_own(tmp_path):
    table = returns()
    apart = pd.concat(
        [pd.DataFrame({"Year": table.index.year, "Month": table.index.month}, table.index), table],
        axis=1,
    )
    assert_holds(read(tmp_path, apart.to_csv(index=False)), table, "returns")


def test_a_year_a_row_and_a_month_a_column(tmp_path):
    series = returns(names=["fund"])["fund"]
    grid = pd.DataFrame(
        series.to_numpy().reshape(-1, 12), series.index.year[::12], series.index[:12].strftime("%b")
    )
    text = grid.assign(YTD=(1 + grid).prod(axis=1) - 1).rename_axis("Year").to_csv()
    assert_holds(read(tmp_path, text, "fund.csv"), series.to_frame(), "returns", "month")
