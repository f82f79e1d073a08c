import os

import pytest
from support.plan_files import write, write_prices, write_yields

import meanfolio as mf


def test_the_first_plan_is_long_only_with_contributions_and_a_floor(run):
    assert "meanfolio plan plan.toml" in run("init").text
    found = run("plan", "plan.toml", "--json").json
    assert min(found["holdings"].values()) >= -1e-6
    assert found["paid_in"][-1] == 190_000
    assert 0 < max(found["shortfall"][1:]) <= 0.05


@pytest.mark.parametrize(
    ("means", "low", "high"),
    [
        ((0.008, 0.004), 300_000, 402_000),
        ((0.004,), 267_390, 300_000),
        ((0.04, 0.02, -0.01), 390_000, 402_000),
        ((-0.01, 0.0), 267_000, 267_390),
    ],
    ids=["ordinary", "one poor asset", "lucky", "losing"],
)
def test_the_target_and_the_floor_suit_the_history(run, tmp_path, means, low, high):
    write_prices(tmp_path, "abc"[: len(means)], means)
    result = run("init", "--history", "prices.csv")
    problem = mf.load_problem("plan.toml")
    assert low <= problem.objective.mean <= high  # cash alone gives 267,390
    assert mf.solve(problem).shortfall.max() <= 0.05
    assert ("holds only cash" in result.err) == (max(means) <= 0)


def test_names_paths_and_overrides_survive_in_the_file(run, tmp_path):
    write_prices(tmp_path, ['S&P "500"', "a\\b.c", "Inflation"], (0.008, 0.004, 0.002))
    os.mkdir("plans")
    result = run("init", "plans/my plan.toml", "--history", "prices.csv", "--start", 2010)
    market = mf.load_problem("plans/my plan.toml").market
    assert "meanfolio plan 'plans/my plan.toml'" in result.text
    assert "Left out 'Inflation'" in result.err
    assert (market.assets, market.sample.observations) == (('S&P "500"', "a\\b.c"), 119)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("old.toml", "--force"),
        ("prices.csv --force", "give it as --history"),
        ("prices.csv --force --history prices.csv", "would overwrite"),
        ("--history yields.csv", "--kind prices"),
        ("--history missing.csv", "Cannot read"),
        ("--decimal ,", "given with --history"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(run, tmp_path, arguments, words):
    write_prices(tmp_path)
    write_yields(tmp_path)
    write(tmp_path, "# mine", "old.toml")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert run("init", *arguments.split()).refused(words)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
