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


@pytest.fixture
def path(tmp_path):
    write(tmp_path, "Asset;Value\nSTOCKS;90.000,50\nCash;20.000,00\n", "now.csv")
    return write(tmp_path, rebalanced(ASSUMED + FLOOR, "month"))


def test_the_year_and_the_wealth_choose_the_holdings(run, path):
    found = run("holdings", path, "--year", 3.58, "--wealth", "120,000", "--json").json
    wanted = mf.solve(mf.load_problem(path)).holdings(43, 120_000)
    assert found["holdings"] == pytest.approx(wanted.to_dict())


def test_trades_lead_from_the_positions_to_the_holdings(run, path):
    arguments = ["holdings", path, "--year", 2, "--current", "now.csv"]
    found = run(*arguments, "--json").json
    held, trades = mf.solve(mf.load_problem(path)).holdings(24, 110_000.5), found["trades"]
    assert found["current"] == {"stocks": 90_000.5, "bonds": 0, "cash": 20_000}
    assert trades == pytest.approx((held - [90_000.5, 0, 20_000]).to_dict())
    assert f"sell {-trades['stocks']:,.0f}" in run(*arguments).text
    assert f"buy {trades['bonds']:,.0f}" in run(*arguments).text


def test_wealth_beyond_the_positions_is_new_cash(run, path):
    result = run("holdings", path, "--current", "now.csv", "--wealth", 115_000.5, "--json")
    assert result.json["current"]["cash"] == 25_000
    assert "5,000 between them is taken as cash paid in" in result.err


def test_a_plan_without_cash_invests_it(run, path, tmp_path):
    write(tmp_path, edited(ASSUMED, ('"3%"', '"none"')))
    trades = run("holdings", path, "--current", "now.csv", "--json").json["trades"]
    assert trades["cash"] == -20_000
    assert trades["stocks"] + trades["bonds"] == pytest.approx(20_000)


def test_the_regime_and_the_liability_are_asked_for_and_used(run, tmp_path):
    path = write(tmp_path, edited(REGIMES, ("125_000", "60_000")) + LIABILITY)
    arguments = ["holdings", path, "--year", 1, "--wealth", 9e4]
    assert run(*arguments).refused("--regime")
    assert run(*arguments, "--regime", "calm").refused("--liability")
    found = run(*arguments, "--regime", "Stressed", "--liability", 7e4, "--json").json
    wanted = mf.solve(mf.load_problem(path)).holdings(1, 9e4, regime="stressed", liability=7e4)
    assert found["holdings"] == pytest.approx(wanted.to_dict())


def test_wealth_of_another_order_is_questioned(run, path):
    assert (
        "Wealth of 120 is far from" in run("holdings", path, "--year", 1, "--wealth", "120.000").err
    )
    assert run("holdings", path, "--year", 1, "--wealth", 200_000).err == ""


def test_wealth_below_the_floor_is_pointed_out(run, path):
    assert "below the floor of 60,000" in run("holdings", path, "--year", 1, "--wealth", 0).err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--year 1", "--wealth"),
        ("--year 5 --wealth 1", "to year 4.92"),
        ("--year -1 --wealth 1", "from year 0"),
        ("--year 1.04 --wealth 1", "Use 1 or 1.08"),
        ("--year nan", "--year is nan"),
        ("--wealth inf", "--wealth is inf"),
        ("--wealth 120k", "Write money in digits"),
        ("--wealth 1200,50", "Write money in digits"),
        ("--regime calm", "has no regimes"),
        ("--liability 5", "has none"),
        ("--current typo.csv", "Did you mean 'stocks'?"),
        ("--current now.csv --csv now.csv", "would overwrite"),
    ],
)
def test_a_mistake_is_named(run, path, tmp_path, flags, words):
    write(tmp_path, "stock,5\n", "typo.csv")
    assert run("holdings", path, *flags.split()).refused(words)


def test_a_long_list_of_assets_not_held_becomes_a_sentence(run, tmp_path):
    write_prices(tmp_path, "abcdef", (0.01, -0.01, -0.01, -0.01, -0.01, -0.01))
    path = write(tmp_path, ESTIMATED + "[limits]")
    write(tmp_path, "b,100000\n", "now.csv")
    text = run("holdings", path, "--current", "now.csv").text
    assert "b 0 0.0% 100,000 sell 100,000 cash" in text
    assert text.endswith("Hold nothing in c, d, e and f.")
    assert list(run("holdings", path, "--json").json["holdings"]) == [*"abcdef", "cash"]
