"""A plan file means the same after a trip through the form, and typing means what it seems to."""

import dataclasses
import tomllib
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

from meanfolio import InputError
from meanfolio.frontends.web.entries import MONEY, PERCENT
from meanfolio.frontends.web.filling import filled
from meanfolio.frontends.web.stating import Statement
from meanfolio.planfile import Sources, plan_file_of, read_document, starters
from meanfolio.plans.records import ProblemRecord

ROOT = Path(__file__).parents[3]
FILES = sorted([*ROOT.glob("examples/*.toml"), *ROOT.glob("tests/planfile/version_*/*.toml")])
UNUSUAL = """
Wealth = 1.125
YEARS = 2.5
age = 40.1
rebalance = "Quarter"
name = " spaces "
fee = { a = "0,2%" }
inflation = { rate = 0.02, volatility = "1%", correlation = 0.1 }
objective.checkpoints = [{ year = 2.5, mean_weight = 1, variance_weight = 2 }]
floor = { level = { 0 = 0.1, 1 = 0.2 }, probability = 0.07, years = [1, 2], bound = "exact" }
limits = { max_weight = 0.7, min_weight = { A = 0.1 }, groups.g = { assets = "a", max_weight = 1 } }
cash_flows = [
    { amount = -0.01, year = 1.3, indexed = false },
    { Amount = 1e-3, every = "month", from_year = 0.5, to_year = 2, growth = "3%" },
]
[Market]
risk_free_rate = "None"
correlation = [[1, 0.2, 0.3], [0.2, 1, -0.4], [0.3, -0.4, 1]]
[Market.assets]
a = { compound_return = 0.07, Volatility = "15%" }
2030 = { mean = "4%", volatility = 0.05 }
"b.c" = { mean = "3%", volatility = 0.09 }
"""


def starter(who, **fields):
    form = filled(tomllib.loads(starters.text(who)))
    form.fields |= fields
    return form


def meaning(problem):
    """One limit for all assets comes back as that limit for each."""
    limits = problem.bounds and dataclasses.astuple(problem.bounds)
    return ProblemRecord.of(problem).model_dump() | {"limits": limits}


def assert_survives(tables, folder=ROOT):
    downloaded = tomllib.loads(tomli_w.dumps(Statement(filled(tables)).tables))
    before, after = (plan_file_of(each, Sources.beside(folder)) for each in (tables, downloaded))
    np.testing.assert_equal(meaning(after.problem), meaning(before.problem))


@pytest.mark.parametrize("who", starters.WHO)
def test_a_starter_survives_and_has_a_field_for_all_but_its_comparisons(who):
    assert_survives(tomllib.loads(starters.text(who)))
    assert all(row["key"].startswith("compare.") for row in starter(who).kept)


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_every_sample_survives(path):
    assert_survives(read_document(path).tables, path.parent)


def test_what_no_field_can_show_is_kept_and_listed():
    tables = tomllib.loads(UNUSUAL)
    assert_survives(tables)
    assert {row["key"] for row in filled(tables).kept} == {
        "name",
        "fee.a",
        "inflation.correlation",
        "objective.checkpoints",
        "floor.level",
        "floor.years",
        "floor.bound",
        "limits.min_weight",
        "limits.groups",
    }


@pytest.mark.parametrize("name", ["Our\u00a0plan", "Fanu 👩\u200d🔧"])
def test_a_name_in_any_script_has_its_field(name):
    assert filled(tomllib.loads(starters.text("saver")) | {"name": name}).fields["name"] == name


def test_a_kept_key_is_never_silently_overruled():
    form = filled(tomllib.loads(UNUSUAL))
    form.fields["floor.level"] = "0.3"
    with pytest.raises(InputError, match="sets this too") as refused:
        Statement(form)
    assert form.kept[int(refused.value.field.removeprefix("kept."))]["key"] == "floor.level"


def test_ages_stay_put_when_the_age_or_the_end_moves():
    form = starter("retiree", age="60", years="95")
    form.fields |= {"floor.level": "0", "floor.reserve": "50k"}
    form.flows[0]["from_year"] = "67"
    tables = Statement(form).tables
    assert tables["years"] == 35 and tables["cash_flows"][0]["from_year"] == 7
    form.fields["age"] = "70"
    tables = Statement(form).tables
    assert "from_year" not in tables["cash_flows"][0]  # the pension has begun
    assert tables["floor"]["level"] == {"0": 0, "last": 50_000}


def test_a_floor_in_the_last_year_moves_with_the_end():
    tables = tomllib.loads(starters.text("saver"))
    tables["floor"]["years"] = [tables["years"]]
    form = filled(tables)
    form.fields |= {"age": "40", "years": "70"}
    problem = plan_file_of(Statement(form).tables, Sources.beside(ROOT)).problem
    assert list(problem.floors.dates) == [30]


@pytest.mark.parametrize(
    "text", ["250,000", "250 000", "250_000", "€250'000", "250k", "0.25M", "2,50,000", "25,0000"]
)
def test_money_as_people_type_it(text):
    assert MONEY.read(text) == 250_000


@pytest.mark.parametrize("text", ["250.000", "250,00", "0,250", "1,5m", "1.000.000", "inf", "5%"])
def test_money_that_could_be_misread_is_refused(text):
    with pytest.raises(ValueError, match="Type"):
        MONEY.read(text)


@given(st.floats(1e-9, 1e18) | st.integers(-(10**12), 10**12) | st.sampled_from([1.125, 250.001]))
def test_an_amount_is_shown_exactly(amount):
    assert MONEY.read(MONEY.show(amount)) == amount


def test_a_percentage_is_typed_without_its_sign():
    assert [PERCENT.read(text) for text in ("0.4", "0,4", "0.4 %")] == ["0.4%"] * 3
    assert [PERCENT.show(value) for value in (0.07, "7 %", 1)] == ["7", "7", "100"]
