import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.histories import continental, write

from meanfolio import InputError
from meanfolio.data import read_positions

HELD = {"stocks": 120_000, "long bonds": 80_500}


@pytest.mark.parametrize(
    "text",
    [
        "stocks,120000\nlong bonds,80500",
        "Asset,Value\r\nstocks,120000\r\n\r\nlong bonds,80500\r\n",
        'what,how much\nstocks,"$120,000"\nlong bonds,"$80,500"',
        "Anlage;Wert (EUR)\nstocks;120.000\nlong bonds;80.500\nSumme;200.500",
        "stocks;120 000,00 €\nlong bonds;80 500,00 €",
        "stocks\tCHF 120'000\nlong bonds\tCHF 80'500",
        "stocks 120000\nlong bonds   80500",
        "stocks: $120,000\nlong bonds: $80,500",
        "value,asset\n120000,stocks\n80500,long bonds",
        ",asset,amount\n0,stocks,120000\n1,long bonds,80500",
        ",0\nstocks,120000\nlong bonds,80500",
        "stocks,long bonds\n120000,80500",
        "Account Number,Symbol,Shares,Total Value\n77,stocks,4,120000\n77,long bonds,8,80500",
        "Symbol,Mkt Val (Market Value),Day Chng $\nstocks,120000,12\nlong bonds,80500,-3",
        "asset,currency,Value (EUR)\nstocks,USD,120000\nlong bonds,EUR,80500",
        "sep=;\nstocks;120000\nlong bonds;80500",
        "My portfolio\nasset,value\nstocks,100000\nSTOCKS,20000\nlong bonds,80500\nTotal,200500",
        "asset,value\nstocks,120000\nlong bonds,80500\n,200500\nSource: my bank, last week",
        "Account,12345\n\nSymbol,Description,Quantity,Last Price,Current Value,Cost Basis,Weight\n"
        "stocks,Total Market,400,$300.00,$120000.00,$90000,59.9%\n"
        "long bonds,Treasuries,805,$100.00,$80500.00,--,40.1%\n"
        'Account Total,--,--,--,$200500.00,--,100%\n\n"Prices are delayed, and so on."',
    ],
)
def test_ways_to_list_positions(tmp_path, text):
    assert read_positions(write(tmp_path, text)) == HELD


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Fund", "Balance"], ["stocks", 1.125], [7203, 2.375]]:
        book.active.append(row)
    book.save(tmp_path / "held.xlsx")
    assert read_positions(tmp_path / "held.xlsx") == {"stocks": 1.125, "7203": 2.375}


def test_debts_and_dashes(tmp_path):
    text = 'cash,"(1,500.00)"\ngold,-\nTotal Bond Market,3'
    assert read_positions(write(tmp_path, text)) == {
        "cash": -1500,
        "gold": 0,
        "Total Bond Market": 3,
    }


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("", "is empty"),
        ("asset,value", "no positions"),
        ("asset,shares\nstocks,400", "column of money"),
        ("Account Number,Symbol,Shares\n77,stocks,4\n77,bonds,8", "column of money"),
        ("asset,currency,value\nstocks,USD,100\nbonds,EUR,200", "one currency"),
        ("Name;Wert in USD;Wert in EUR\nstocks;200;180\nbonds;55;50", "cannot tell which"),
        ("asset,value ($k)\nstocks,120\nbonds,80", "in thousands"),
        ("stocks,60%\nbonds,40%", "column of money"),
        ("stocks,120,000\nbonds,80,500", "cannot tell which"),
        ("asset,value\nstocks,120,000\nbonds,500", "line 2 has more cells"),
        ("stocks;1.234\nbonds;5.678", "thousands or decimals"),
        ("stocks,$100\nbonds,€100", "one currency"),
        ("stocks,100\nbonds,100\ntotal,300", "add up to 200"),
        ("asset,value\n,100\nbonds,100", "line 2 has an amount but no name"),
        ("stocks,100\ngold 5000\nbonds,100", "line 2"),
    ],
)
def test_doubtful_list_is_refused(tmp_path, text, named):
    with pytest.raises(InputError, match=named):
        read_positions(write(tmp_path, text))


@pytest.mark.parametrize("cell", ["", "n/a", "NaN", "#REF!", "12k", "about 500", "inf", "1e999"])
@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize("header", [[], ["asset,value"]])
def test_a_position_is_never_dropped(tmp_path, cell, place, header):
    lines = ["stocks,100", "bonds,200"]
    lines.insert(place, f"gold,{cell}")
    with pytest.raises(InputError, match=f"line {place + len(header) + 1}, 'gold'"):
        read_positions(write(tmp_path, header + lines))


@given(
    cents=st.lists(st.integers(-(10**6), 10**9), min_size=1, max_size=5),
    separator=st.sampled_from(",;\t|"),
    pattern=st.sampled_from(["{:.2f}", "{:,.2f}", "${:,.2f}", "{:,.2f} €"]),
    marks=st.sampled_from([str, continental]),
    header=st.booleans(),
    total=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_any_mix_of_forms(
    tmp_path_factory, cents, separator, pattern, marks, header, total, encoding
):
    held = {f"Société {at}": amount / 100 for at, amount in enumerate(cents)}
    rows = [*held.items(), *[("TOTAL", sum(cents) / 100)] * total]
    lines = [f"NAME{separator}Market Value"] * header + [
        f'{name}{separator}"{marks(pattern.format(amount))}"' for name, amount in rows
    ]
    path = write(tmp_path_factory.mktemp("held"), "\r\n".join(lines).encode(encoding))
    assert read_positions(path) == held
