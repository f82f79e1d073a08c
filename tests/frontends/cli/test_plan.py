import io

import pandas as pd
import pytest
from support.plan_files import ASSUMED, FLOOR, LIABILITY, REGIMES, edited, rebalanced, write

import meanfolio as mf

BINDING = ASSUMED + edited(FLOOR, ("60_000", "71_000"))


def test_one_period_agrees_with_the_formula(run, tmp_path):
    changes = [("years = 5", "years = 1"), ("125_000", "106_000"), ("= 0.2", "= 0")]
    found = run("plan", write(tmp_path, edited(ASSUMED, *changes)), "--json").json
    stocks, bonds = 0.05 / 0.18**2, 0.01 / 0.06**2
    size = 3_000 / (0.05 * stocks + 0.01 * bonds)
    assert found["holdings"] == pytest.approx(
        {"stocks": size * stocks, "bonds": size * bonds, "cash": 1e5 - size * (stocks + bonds)}
    )
    assert found["mean"] == pytest.approx([100_000, 106_000])
    assert found["shortfall"] == [None, None]


def test_the_advice_has_holdings_then_the_outlook_then_the_floors_cost(run, tmp_path):
    path = write(tmp_path, BINDING)
    problem = mf.load_problem(path)
    plan, free = mf.solve(problem), mf.solve(problem.replace(floor=None))
    result, stocks = run("plan", path), plan.holdings(0, 1e5)["stocks"]
    parts = [
        f"stocks {stocks:,.0f} {stocks / 1e5:.1%}",
        f"5 125,000 {plan.std[5]:,.0f} 71,000",
        f"It adds {plan.std[5] - free.std[5]:,.0f} to the standard deviation",
    ]
    assert plan.binding
    assert sorted(parts, key=result.text.index) == parts
    assert max(map(len, result.out.splitlines())) <= 80
    assert "below zero" in result.err
    assert "below zero" not in result.out


def test_a_limited_plan_stands_beside_the_constant_mix(run, tmp_path):
    path = write(tmp_path, edited(ASSUMED, ("125_000", "130_000")) + "[limits]")
    rules = run("plan", path, "--json").json["comparison"]
    own, mix = rules["plan"], rules["constant mix"]
    assert own["mean"] == pytest.approx(mix["mean"], rel=1e-3)
    assert own["std"] < mix["std"]
    text, side = run("plan", path).text, "worse" if own["p5"] < mix["p5"] else "better"
    assert f"1 in 20 end below {own['p5']:,.0f} {mix['p5']:,.0f}" in text
    assert f"deviation is {mix['std'] - own['std']:,.0f} smaller" in text
    assert f"very bad case is {abs(own['p5'] - mix['p5']):,.0f} {side}" in text


def test_a_target_that_cash_passes_is_pointed_out(run, tmp_path):
    text = run("plan", write(tmp_path, edited(ASSUMED, ("125_000", "105_000")) + "[limits]")).text
    assert "Even the safest plan passes the target of 105,000" in text
    assert "constant mix" not in text
    assert "Even the safest" not in run("plan", write(tmp_path, ASSUMED)).text


def test_regimes_and_a_liability_are_named(run, tmp_path):
    text = run("plan", write(tmp_path, edited(REGIMES, ("125_000", "60_000")) + LIABILITY)).text
    assert "Hold today, in the regime 'calm'" in text
    assert "expect a surplus of 60,000 over the liability" in text


def test_csv_has_every_date_and_the_terminal_every_year(run, tmp_path):
    path = write(tmp_path, rebalanced(ASSUMED, "month"))
    shown = run("plan", path, "--csv", "out.csv")
    table = pd.read_csv("out.csv")
    assert list(table["mean"]) == pytest.approx(list(mf.solve(mf.load_problem(path)).mean))
    assert run("plan", path, "--csv").out == (tmp_path / "out.csv").read_text()
    assert [line[0] for line in shown.out.splitlines() if line[:1].isdigit()] == list("012345")


def test_a_saved_plan_serves_without_its_plan_file(run, tmp_path):
    path = write(tmp_path, BINDING)
    first = run("plan", path, "--save", "saved", "--json").json
    path.unlink()
    assert run("plan", "saved", "--json").json == first
    (tmp_path / "saved").write_text((tmp_path / "saved").read_text()[:300])
    assert run("plan", "saved").refused("is damaged")


def test_the_method_can_be_chosen(run, tmp_path):
    path = write(tmp_path, BINDING)
    assert run("plan", path, "--method", "cone", "--json").json["method"] == "cone"
    assert run("plan", path, "--method", "grid").refused("--method grid needs [limits]")


def test_each_row_of_the_frontier_is_a_plan_with_and_without_the_floor(run, tmp_path):
    path = write(tmp_path, BINDING)
    table = pd.read_csv(io.StringIO(run("frontier", path, "--points", 6, "--csv").out))
    row, problem = table.iloc[-1], mf.load_problem(path)
    problem = problem.replace(objective=mf.TargetMean(row["mean"]))
    assert len(table) == 6
    assert row["std"] == pytest.approx(mf.solve(problem).std[5])
    assert row["std_without_floor"] == pytest.approx(mf.solve(problem.replace(floor=None)).std[5])
    assert row["std"] > row["std_without_floor"]
    assert run("frontier", path, "--points", 1).refused("--points is 1")


def test_a_saver_who_starts_with_nothing_is_told_what_to_buy_first(run, tmp_path):
    text = edited(ASSUMED, ("100_000", "0"), ("125_000", "33_000"))
    path = write(tmp_path, text + '[limits]\n[[cash_flows]]\namount = 500\nevery = "month"\n')
    stocks = mf.solve(mf.load_problem(path)).holdings(1, 6_000)["stocks"]
    assert stocks > 1_000
    shown = run("plan", path).text
    assert "Hold in year 1" in shown
    assert f"stocks {stocks:,.0f}" in shown


@pytest.mark.parametrize(
    ("command", "flag"), [("plan", "--save"), ("plan", "--csv"), ("report", "-o")]
)
def test_an_output_does_not_replace_another_plan_file(run, tmp_path, command, flag):
    other = tmp_path / "other.toml"
    other.write_text("wealth = 1")
    assert run(command, write(tmp_path, ASSUMED), flag, other).refused("another kind of file")
    assert other.read_text() == "wealth = 1"
