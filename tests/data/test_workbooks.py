"""Every kind of workbook: its sheets, formats and formulas."""

import datetime
from concurrent.futures import ThreadPoolExecutor

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from support.histories import assert_holds, prices, read, returns, says, write, yields
from support.workbooks import KINDS, Percent, bare_xlsx, rows_of, xlsx, xml_2003

import meanfolio as mf

TABLE = prices(30, ["S&P fund", "bonds"], "month")
ROWS = rows_of(TABLE)
each_kind = pytest.mark.parametrize("book", KINDS)


@each_kind
def test_the_first_visible_table_that_is_no_summary(tmp_path, book):
    old = rows_of(2 * TABLE)
    sheets = {"About": [["Hello"]], "Latest": ROWS[:4], "Old": old, "Data": ROWS, "Copy": old}
    content = book(sheets, hidden=["Old"])
    history = read(tmp_path, content, "book")
    assert_holds(history, TABLE)
    assert says(history.notes, "Read sheet 'Data'", "'Latest', 'Copy'", "sheet=")
    assert_holds(read(tmp_path, content, "book", sheet="old"), 2 * TABLE)


def test_a_list_of_maturities_is_no_history(tmp_path):
    bonds = [[f"Bond {at}", 1 + at / 7, f"Jan 15, {2030 + at * 7 % 23}"] for at in range(20)]
    sheets = {"Holdings": [["Name", "Weight", "Maturity"], *bonds], "Prices": ROWS}
    assert_holds(read(tmp_path, xlsx(sheets)), TABLE)


def test_a_year_to_each_sheet(tmp_path):
    sheets = {str(year): rows_of(part) for year, part in TABLE.groupby(TABLE.index.year)}
    history = read(tmp_path, xlsx(sheets))
    assert_holds(history, TABLE)
    assert says(history.notes, "Joined the sheets '2011', '2012', '2013'")


def test_a_sheet_without_an_asset_is_passed_over(tmp_path):
    paid = rows_of((TABLE[["bonds"]] / 900).round(2).set_axis(["Dividends"], axis=1))
    assert_holds(read(tmp_path, xlsx({"Paid": paid, "Prices": ROWS})), TABLE)


@each_kind
def test_a_percent_format_counts(tmp_path, book):
    rates = (yields(30, level=0.6) / 100).round(4).to_frame("DGS1")
    assert_holds(read(tmp_path, book({"Rates": rows_of(rates, Percent)})), rates, "yields")


@pytest.mark.parametrize("percent", [None, False])
def test_cells_that_lost_their_percent_format(tmp_path, percent):
    table = returns(30)
    rows = rows_of(table, Percent)[:25] + rows_of(table)[25:]
    assert_holds(read(tmp_path, xlsx({"R": rows}), percent=percent), table, "returns")


def test_a_currency_format_counts(tmp_path):
    def change(book):
        for column, code in (("B", '"$"#,##0.00'), ("C", "#,##0.00\\ [$€-407]")):
            for cell in book["Data"][column][1:]:
                cell.number_format = code

    history = read(tmp_path, xlsx({"Data": ROWS}, change=change))
    assert_holds(history, TABLE)
    assert says(history.notes, "currencies", "USD", "EUR")


def test_dates_counted_from_1904(tmp_path):
    content = xlsx({"Data": ROWS}, change=lambda book: setattr(book, "epoch", CALENDAR_MAC_1904))
    assert_holds(read(tmp_path, content), TABLE)


@pytest.mark.parametrize(
    ("value", "code"), [(1e12, "yyyy-mm-dd"), (-5, "d/m/yy"), (9e9, "[h]:mm"), (1, '"open')]
)
def test_one_odd_cell_does_not_condemn_the_book(tmp_path, value, code):
    def change(book):
        book["Data"].cell(9, 6, value).number_format = code

    assert_holds(read(tmp_path, xlsx({"Data": ROWS}, change=change)), TABLE)


def test_an_error_cell_is_missing(tmp_path):
    rows = [*ROWS[:5], [ROWS[5][0], "#N/A", ROWS[5][2]], *ROWS[6:]]
    assert read(tmp_path, xlsx({"Data": rows})).values.isna().sum().tolist() == [1, 0]


def test_a_formula_with_no_saved_value_is_named(tmp_path):
    inside = [*ROWS[:5], [ROWS[5][0], "=B5*1.01", ROWS[5][2]], *ROWS[6:]]
    with pytest.raises(
        mf.InputError, match="'S&P fund' has a formula with no saved value on line 6"
    ):
        read(tmp_path, xlsx({"Data": inside}))
    below = [*ROWS, [datetime.datetime(2030, 1, 31), "=B31", "=C31"]]
    assert says(read(tmp_path, xlsx({"Data": below})).notes, "Cell B32", "formula", "1 more")
    undated = [ROWS[0], *(["=EDATE(A1,1)", *row[1:]] for row in ROWS[1:])]
    with pytest.raises(mf.InputError, match="Cell A2 of sheet 'Data' holds a formula"):
        read(tmp_path, xlsx({"Data": undated}))


def test_a_formula_gives_its_saved_value(tmp_path):
    rows = [f"<c><v>{44000 + day}</v></c><c><f>1+1</f><v>{100 + day}</v></c>" for day in range(9)]
    assert read(tmp_path, bare_xlsx(rows)).values.iloc[:, 0].tolist() == list(range(100, 109))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_xml_workbook_in_any_encoding(tmp_path, encoding):
    assert_holds(read(tmp_path, xml_2003({"Data": ROWS}).decode().encode(encoding)), TABLE)


@each_kind
def test_a_book_that_is_cut_off_is_named(tmp_path, book):
    content = book({"Data": ROWS})
    with pytest.raises(mf.InputError, match=r"Cannot open book\.xls: it is damaged"):
        read(tmp_path, content[: len(content) // 2], "book.xls")


def test_threads_read_side_by_side(tmp_path):
    paths = [write(tmp_path, book({"Data": ROWS}), book.__name__) for book in KINDS]
    paths.append(write(tmp_path, TABLE.to_csv()))
    with ThreadPoolExecutor(4) as pool:
        for history in pool.map(mf.read_history, 3 * paths):
            assert_holds(history, TABLE)
