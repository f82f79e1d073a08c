import openpyxl
import pytest
from support.histories import write

from meanfolio import InputError
from meanfolio.data.clients import read_clients

CLIENTS = {"Client A": {"wealth": "120000", "fee": "0.4%"}, "007": {"wealth": "80500.5"}}


def settings(path):
    rows = read_clients(path).rows
    assert [client.fault for client in rows] == [None] * len(rows)
    return {client.name: client.settings for client in rows}


@pytest.mark.parametrize(
    "text",
    [
        "name,wealth,fee\nClient A,120000,0.4%\n007,80500.5,",
        'wealth,Name,fee\r\n"$120,000",Client A,0.40%\r\n\r\n"$80,500.50",007\r\n',
        "name;wealth;fee\nClient A;120.000 €;0,4 %\n007;80.500,50 €;",
        "Client\twealth\tfee\n Client  A \t120 000\t0.4%\n007\t80 500.50\t",
        "```\nname,wealth,fee\n,(EUR),%\nClient A,120000,0.4%\n007,80500.5,\n```",
        ",name,wealth,fee\n0,Client A,120000,0.4%\n1,007,80500.5,",
        "Our book, by name\n\nname,wealth,fee,# phone\nClient A,120000,0.4%,1\n# left\n"
        "name,wealth,fee,# phone\n007,80500.5,,2\nTotal,200500.5\nSource: our records",
    ],
)
def test_ways_to_list_clients(tmp_path, text):
    assert settings(write(tmp_path, text)) == CLIENTS


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Clients")
    for row in [["name", "wealth", "fee"], ["Client A", 120000, 0.004], ["007", 80500.5]]:
        sheet.append(row)
    sheet["C2"].number_format = "0.0%"
    book.save(tmp_path / "book.xlsx")
    assert settings(tmp_path / "book.xlsx") == CLIENTS


def test_a_faulty_row_stays_in_the_list_and_a_failed_cell_is_not_empty(tmp_path):
    text = "name,wealth\na,120,000\n,5\n#N/A,5\nb,#N/A"
    long, unnamed, failed, last = read_clients(write(tmp_path, text)).rows
    assert "Line 2 has more cells" in long.fault
    assert "no name" in unnamed.fault and "no name" in failed.fault
    assert last.settings == {"wealth": "#N/A"}


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("who,wealth\na,1", 'no column headed "name"'),
        ("name,wealth\n", "no clients"),
        ("name,wealth,Wealth\na,1,2", "two columns"),
        ("name,,wealth\na,1,2", "column 2 has no heading"),
        ("name;wealth\na;1.234", "thousands or decimals"),
        ("name\n" + "a\n" * 50_001, "the limits are 50,000"),
    ],
    ids=lambda value: value[:20],
)
def test_a_faulty_list_is_refused(tmp_path, text, named):
    with pytest.raises(InputError, match=named):
        read_clients(write(tmp_path, text))
