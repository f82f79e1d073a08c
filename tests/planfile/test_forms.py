"""The same plan file, as different people and editors write it."""

import numpy as np
import pytest
from support.plan_files import ASSUMED, ESTIMATED, FLOOR, edited, write, write_prices

import meanfolio as mf
from meanfolio.planfile import read_plan_file

TEXT = "# Café\n" + ASSUMED + FLOOR

FORMS = {
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "UTF-16": TEXT.encode("utf-16"),
    "UTF-16 without a mark": TEXT.encode("utf-16-be"),
    "Windows code page": TEXT.encode("cp1252"),
    "Windows line ends": TEXT.replace("\n", "\r\n").encode(),
    "pasted with its fence": f"```toml\n{TEXT}```\n".encode(),
    "upper case": TEXT.upper().encode(),
    "names in another case": edited(TEXT, ("stocks.bonds", "Bonds.STOCKS")).encode(),
    "curly quotes": edited(TEXT, ('"8%"', "“8%”")).encode(),
    "no-break spaces": TEXT.replace(" ", "\u00a0").encode(),
    "a spaced percentage with a comma": edited(TEXT, ('"8%"', '"8,0 %"')).encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_it_means_the_same(tmp_path, form):
    path = tmp_path / "plan.toml"
    path.write_bytes(FORMS[form])
    problem = mf.load_problem(path)
    assert list(problem.market.mean) == [0.08, 0.04]
    assert np.array(problem.market.correlation)[0, 1] == pytest.approx(0.2)
    assert (problem.wealth, problem.floor) == (100_000, mf.Floor(60_000, 0.05))


def test_a_guessed_encoding_is_noted(tmp_path):
    path, text = tmp_path / "plan.toml", 'name = "Épargne"\n' + ASSUMED
    path.write_bytes(text.encode("cp1252"))
    file = read_plan_file(path)
    assert file.problem.profile.name == "Épargne"
    assert "read as cp1252" in file.notes[0]
    assert not read_plan_file(write(tmp_path, text)).notes


@pytest.mark.parametrize(
    "written",
    [r'"new\prices.csv"', r'"new\\prices.csv"', r"'.\new\prices.csv'", '"NEW/Prices.CSV"'],
)
def test_a_path_is_relative_to_the_file_and_may_come_from_windows(tmp_path, written):
    (tmp_path / "new").mkdir()
    returns = write_prices(tmp_path / "new")
    market = mf.load_problem(write(tmp_path, edited(ESTIMATED, ('"prices.csv"', written)))).market
    assert list(market.mean) == pytest.approx(list((1 + returns.mean()) ** 12 - 1))
