"""A mistake is named in the file's own terms, with its remedy."""

import copy
import tomllib
from pathlib import Path

import pytest
from support.plan_files import (
    ASSUMED,
    ESTIMATED,
    FLOOR,
    LIABILITY,
    REGIMES,
    edited,
    rebalanced,
    write,
    write_prices,
)

import meanfolio as mf
from meanfolio.planfile.loading import plan_file_of

SAMPLES = Path(__file__).with_name("version_1")


def changed(old, new, text=ASSUMED):
    return edited(text, (old, new))


def in_market(line, text=ASSUMED):
    return changed("[market]", f"[market]\n{line}", text)


def flow(lines):
    return f"{ASSUMED}[[cash_flows]]\namount = 1\n{lines}"


MISTAKES = [
    (changed('"8%"', "8"), 'market.assets.stocks.mean is 8, which would mean 800%. Write "8%"'),
    (changed('"3%"', "3%"), "line 5, `risk_free_rate = 3%`. Put a percentage in quotes"),
    (changed("100_000", "100,000"), "Write money as 250_000"),
    (changed("100_000", '"100000"'), "must be a number without quotes"),
    (changed("100_000", "nan"), "wealth is NaN"),
    (changed("100_000", "-1"), "wealth is -1, but cannot be negative"),
    (changed("wealth = 100_000", ""), "The file has no wealth"),
    (changed("target_mean", "targetmean"), "Did you mean 'target_mean'?"),
    (ASSUMED + 'rebalance = "month"', "Move it to the top of the file"),
    (ASSUMED + "TARGET_MEAN = 1", "more than once"),
    (ASSUMED + "max_std = 1", "objective has target_mean and max_std, but needs exactly one"),
    ("version = 2\nnovelty = 1\n" + ASSUMED, "version is 2, but this meanfolio reads"),
    (rebalanced(ASSUMED, "monthly"), "Did you mean 'month'?"),
    (changed("years = 5", "years = 5.5"), "Use 5 or 6"),
    (changed("years = 5", "years = 1e9"), "Lower years"),
    (changed('risk_free_rate = "3%"', ""), "market has no risk_free_rate"),
    (changed('"3%"', '"yields.csv"'), '{ history = "yields.csv" }'),
    (changed(', volatility = "6%"', ""), "has no volatility for 'bonds'"),
    (changed('mean = "4%"', 'mean = "4%", compound_return = 0.03'), "Keep one"),
    (changed("correlation = { stocks.bonds = 0.2 }", ""), "no figure for 'stocks' and 'bonds'"),
    (changed("= 0.2", "= 20"), 'Write it as "20%" or 0.2'),
    (changed("= 0.2", "= 0.2, bonds.stocks = 0.3"), "already 0.2"),
    (changed("= 0.2", "= 1"), "the same bet"),
    (changed("stocks.bonds", "stocks.bond"), "Did you mean 'bonds'?"),
    (changed("{ stocks.bonds = 0.2 }", "0.2"), "must name pairs"),
    (changed("{ stocks.bonds = 0.2 }", "[[1]]"), "2 rows of 2 numbers"),
    (in_market('columns = ["stocks"]'), "market has columns, but no history"),
    (in_market('shrinkage = "none"'), "market has shrinkage, but no history"),
    (in_market('distribution = "history"'), "no history to resample"),
    (in_market("degrees_of_freedom = 4"), 'needs distribution = "student"'),
    (in_market('start_regime = "calm"'), "concerns regimes"),
    (in_market('columns = "silver"', ESTIMATED), "market: columns names 'silver'"),
    (in_market('kind = "yields"', ESTIMATED), 'say kind = "prices"'),
    (rebalanced(in_market('distribution = "history"', ESTIMATED), "week"), "resample by week"),
    (ESTIMATED + "[market.assets]\ngold.mean = 0.1", "market.assets names 'gold'"),
    (changed("prices.csv", "missing.csv", ESTIMATED), "Cannot read the history"),
    (ASSUMED + changed('"5%"', "5", FLOOR), "floor.probability is 5, which would mean 500%"),
    (ASSUMED + changed("60_000", "{ 2 = 1, 2.5 = 2 }", FLOOR), "a year with decimals in quotes"),
    (ASSUMED + FLOOR + "years = [6]", "past the plan's end in year 5"),
    (ASSUMED + FLOOR + "years = [0]", "which is today"),
    (ASSUMED + FLOOR + "years = []", "floor.years is empty"),
    (ASSUMED + changed("60_000", "{ 0 = 1, 4 = 2 }", FLOOR) + "years = [1]", "never applies"),
    (ASSUMED + FLOOR + 'bound = "exact"', 'bound = "exact" needs [limits]'),
    (ASSUMED + "[limits]\nmax_weight = 5", 'meant 5 percent, write "5%"'),
    (ASSUMED + "[limits]\nmin_weight.cash = 0.1", 'max_leverage = "90%"'),
    (ASSUMED + "[limits]\nmax_weight.gold = 0.5", "limits.max_weight names 'gold'"),
    (ASSUMED + "[limits]\nmin_weight = -0.2", "Raise max_leverage"),
    (ASSUMED + '[limits.groups.safe]\nassets = "bonds"', "limits nothing"),
    (ASSUMED + LIABILITY + "[limits]", "cannot be combined with a liability"),
    (ASSUMED + changed("0.1, bonds = 0.7", "0.9, bonds = -0.9", LIABILITY), "No distribution"),
    (ASSUMED + LIABILITY.partition("correlation")[0], "liability has no correlation"),
    (flow(""), "cash_flows[1] does not say when it is paid"),
    (flow('year = 2\ngrowth = "2%"'), "single payment, but also growth"),
    (flow('every = "year"\nfrom_year = 3\nto_year = 2'), "is never paid"),
    (flow("year = 2040"), "cash_flows[1].year is 2040, past the plan's end"),
    (changed('start_regime = "calm"', "", REGIMES), "market has no start_regime"),
    (changed('"10%"', '"10%", calm = "80%"', REGIMES), "add up to 90%"),
    (rebalanced(changed('"10%"', '"90%"', REGIMES), "month"), 'transition_period = "month"'),
    (
        changed(
            "target_mean = 125_000", "checkpoints = [{year=2,mean_weight=1,variance_weight=1}]"
        ),
        "must include the plan's last year, 5",
    ),
]


@pytest.mark.parametrize(("text", "words"), MISTAKES, ids=[words for _, words in MISTAKES])
def test_a_mistake_is_named(tmp_path, text, words):
    write_prices(tmp_path)
    with pytest.raises(mf.InputError) as caught:
        mf.load_problem(write(tmp_path, text))
    assert words in str(caught.value)
    assert "plan.toml" in str(caught.value)


def places(node):
    """The container and key of every value in a document."""
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key
        if isinstance(child, dict | list):
            yield from places(child)


@pytest.mark.parametrize("sample", ["savings", "pension", "estimated"])
def test_any_wrong_value_is_an_input_error_and_no_extra_key_passes(sample):
    document = tomllib.loads((SAMPLES / f"{sample}.toml").read_text())
    for container, key in list(places(document)):
        original = container[key]
        for wrong in ["?", True, float("inf"), 10**400, [[]], {"?": {}}]:
            container[key] = copy.deepcopy(wrong)
            if (key, wrong) == ("percent", True) or (key, wrong) == ("separator", "?"):
                continue
            with pytest.raises(mf.InputError):
                plan_file_of(document, SAMPLES)
        if isinstance(original, dict):
            container[key] = original | {"stray": 0.1}
            with pytest.raises(mf.InputError):
                plan_file_of(document, SAMPLES)
        container[key] = original
