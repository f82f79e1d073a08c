"""Where the table is, what stands around it, and how its text is encoded."""

import itertools

import pandas as pd
import pytest
from support.histories import assert_holds, prices, quotes, read, says
from support.workbooks import rows_of, xlsx

import meanfolio as mf
from meanfolio.data.text import decode

TABLE = prices(30, period="month")
FOUR = prices(30, list("abcd"), "month")


@pytest.mark.parametrize(
    ("header", "names"),
    [
        (
            ",US,,Europe,\nDate,Stocks,Bonds,Stocks,Bonds",
            "US Stocks,US Bonds,Europe Stocks,Europe Bonds",
        ),
        (
            ",US,US,World,\n,Small,Large,Large,\nDate,Caps,Caps,Caps,Gold",
            "US Small Caps,US Large Caps,World Large Caps,Gold",
        ),
        ("Date,Cash,Long,Short,Gold\n,fund,bonds,bonds,", "Cash,Long,Short,Gold"),
        ("Our funds,,,,\n,Equity,,Other,\nDate,a,b,c,d", "a,b,c,d"),
        ("Date,a,b,c,d\n,EUR,EUR,EUR,EUR", "a,b,c,d"),
    ],
)
def test_headings_over_several_rows(tmp_path, header, names):
    history = read(tmp_path, f"{header}\n{FOUR.to_csv(header=False)}")
    assert_holds(history, FOUR.set_axis(names.split(","), axis=1))


@pytest.mark.parametrize("gap", [[], [None]])
@pytest.mark.parametrize("lengths", [(30, 18), (18, 30)])
def test_quotes_side_by_side_below_their_names(tmp_path, gap, lengths):
    parts = [TABLE[name][-length:] for name, length in zip(TABLE, lengths, strict=True)]
    blocks = [[[part.name] + [None] * 4, *rows_of(quotes(part))] for part in parts]
    rows = [a + gap + b for a, b in itertools.zip_longest(*blocks, fillvalue=[None] * 5)]
    assert_holds(read(tmp_path, xlsx({"Data": rows})), pd.concat(parts, axis=1, sort=True))


def test_a_table_of_dividends_above_the_prices(tmp_path):
    paid = (TABLE["alpha"][::2] / 900).round(2).rename("Dividend")
    history = read(tmp_path, f"{paid.to_csv()}\nPrices\n{TABLE.to_csv()}")
    assert_holds(history, TABLE)
    assert says(history.notes, "table 2 of 2")


def test_dates_across_the_top_after_columns_of_codes(tmp_path):
    across = TABLE.T.rename(columns=lambda day: f"{day:%Y-%m-%d}")
    across.insert(0, "Code", ["AL", "BE"])
    assert_holds(read(tmp_path, across.rename_axis("Name").to_csv()), TABLE)


def test_a_date_with_a_footnote(tmp_path):
    assert_holds(read(tmp_path, TABLE.to_csv().replace("-30,", "-30*,")), TABLE)


def test_other_dates_that_start_no_table(tmp_path):
    paid = TABLE.index + pd.Timedelta(days=3)
    assert_holds(read(tmp_path, TABLE.assign(Paid=paid).to_csv()), TABLE)
    table = TABLE[["alpha"]].assign(Updated="2020-01-02", beta=TABLE["beta"])
    assert_holds(read(tmp_path, table.to_csv()), TABLE)


def test_a_summary_and_remarks_around_the_table(tmp_path):
    rows = [[None, *row] for row in rows_of(TABLE)]
    for at, summary in enumerate([["Summary", "alpha"], ["Mean", 0.07], ["Risk", 0.16], ["N", 30]]):
        rows[at] += [None, *summary]
    rows[12] += ["checked twice"]
    rows = [["Prices"], [], *rows, [None, "Average", 990.5, 1010.25], ["Source: our own"]]
    assert_holds(read(tmp_path, xlsx({"Data": rows})), TABLE)


@pytest.mark.parametrize("remark", [",estimated", ",,,see note 3", ",,,,7"])
def test_a_remark_to_the_right_of_a_row(tmp_path, remark):
    lines = TABLE.to_csv().splitlines()
    lines[7] += remark
    assert_holds(read(tmp_path, lines), TABLE)


def test_a_number_cut_in_two_before_a_column_of_text(tmp_path):
    lines = ["Date,a,unit", "2020-01-31,950,USD", "2020-02-29,1,051,USD", "2020-03-31,990,USD"]
    with pytest.raises(mf.InputError, match="line 3 has 4 cells"):
        read(tmp_path, lines)


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("cp932", "年月,国内株式,外国債券"),
        ("cp932", "Date,トヨタ,ソニー"),
        ("euc_jp", "日付,金,国債"),
        ("gbk", "时间,黄金,国债"),
        ("gbk", "Date,沪深300,中证500"),
        ("cp950", "日期,台積電,鴻海"),
        ("cp949", "날짜,주식,채권"),
        ("cp1251", "Месяц,Золото,Вклад"),
        ("cp1251", "ДАТА,ПАЙ,ОФЗ"),
        ("koi8_r", "Дата,Золото,Вклад"),
        ("cp1253", "Ημερομηνία,Μετοχές,Ομόλογα"),
        ("cp1250", "Data,Złoto,Spółki"),
        ("cp1252", "Año,Société Générale,Börse"),
        ("cp1252", "Date,fund (£),S&P 500®"),
    ],
)
def test_short_headings_in_a_code_page(tmp_path, encoding, header):
    history = read(tmp_path, f"{header}\n{TABLE.to_csv(header=False)}".encode(encoding))
    assert history.assets == tuple(header.split(",")[1:])
    assert says(history.notes, "Not valid UTF-8", "encoding=")


def test_a_guess_is_noted_where_no_option_overrides_it():
    text, note = decode('name = "Пенсия"'.encode("cp1251"), "plan.toml", overridable=False)
    assert text == 'name = "Пенсия"' and "cp1251" in note and "save the file as UTF-8" in note
