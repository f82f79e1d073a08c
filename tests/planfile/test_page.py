"""The reference page and the example say what the reader does."""

import inspect
import re
import tomllib

import pytest
from support.plan_files import ROOT, blocks, page, write_prices, write_yields

import meanfolio as mf
from meanfolio.planfile import Sources, plan_file_of, schema
from meanfolio.planfile.tables import Table

WHOLE, *PARTS = (tomllib.loads(text) for _, _, text in blocks("plan-file.md"))


@pytest.mark.parametrize("part", [{}, *PARTS], ids=lambda part: "+".join(part) or "whole")
def test_each_block_is_a_problem_as_part_of_the_first(tmp_path, part):
    write_prices(tmp_path)
    write_yields(tmp_path)
    (tmp_path / "yields.csv").rename(tmp_path / "bills.csv")
    tables = WHOLE | part
    problem = plan_file_of(tables, Sources.beside(tmp_path)).problem
    assert (problem.wealth, problem.horizon) == (250_000, 10)


def test_every_key_is_listed():
    tables = [kind for _, kind in inspect.getmembers(schema, inspect.isclass)]
    keys = {key for kind in tables if issubclass(kind, Table) for key in kind.keys()}  # noqa: SIM118
    assert keys - set(re.findall(r"`\[*(\w+)\]*`", page("plan-file.md"))) == set()


def test_the_retirement_example_is_long_only_and_its_floor_binds():
    plan = mf.solve(mf.load_problem(ROOT / "examples" / "retirement.toml"))
    assert plan.holdings(0, 200_000).min() >= -1e-6
    assert {10, 15, 20} <= set(plan.binding)
    assert plan.mean[25] == pytest.approx(2_000_000)
    assert mf.simulate(plan, 50_000).shortfall[[10, 15, 20]].tolist() == pytest.approx(
        [0.05] * 3, abs=0.004
    )
