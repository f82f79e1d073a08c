"""Whole simulations of small markets, against every path followed by hand."""

import itertools

import numpy as np
import pytest

import meanfolio as mf
from meanfolio.evaluation import side_by_side

HORIZON, PATHS = 3, 30_000
ROWS = np.array([[0.45, 0.02], [0.05, 0.16], [-0.26, -0.03]])
CENTRED = ROWS - ROWS.mean(axis=0)
MOVES = [[0.7, 0.3], [0.4, 0.6]]
# It moves with the first asset alone, so each row of returns fixes its growth.
DEBT = mf.Liability(0.4, 0.03, 0.1, np.corrcoef(ROWS.T)[0])
DEBT_GROWTH = 1.03 + 0.1 * CENTRED[:, 0] / CENTRED[:, 0].std()

CASES = {
    "plain": {},
    "regimes": {"regimes": 2},
    "liability": {"liability": DEBT},
    "no cash": {"cash": False},
    "changing": {"changing": True},
    "from nothing": {"wealth": 0.0, "cash_flows": [1.0, 0.3, 0.3]},
    "all at once": {"regimes": 2, "liability": DEBT, "cash": False, "changing": True},
    "limits": {"limits": mf.Limits(max_weight=0.7), "changing": True},
    "limits from nothing": {"limits": mf.Limits(), "wealth": 0.0, "cash_flows": [1.0, 0.3, 0.3]},
    "running out": {"limits": mf.Limits(), "cash_flows": [-0.55, -0.55, 0.2]},
    "running out of no cash": {"limits": mf.Limits(), "cash_flows": -0.55, "cash": False},
}


def world(slump, regimes, cash, changing):
    """The market, and its rows of returns and its cash rate by regime and period."""
    shifts = np.array([[0.0, 0.0], [0.03, -0.02], [-0.02, 0.01]]) * changing - slump
    markets, rows, rates = [], [], []
    for regime in range(regimes):
        mean, spread = ROWS.mean(axis=0) + shifts - 0.04 * regime, CENTRED * (1 + 0.2 * regime)
        rate = (0.02 + shifts[:, 0] / 2 - 0.01 * regime) * cash
        market = mf.Market.from_scenarios(mean[0] + spread, rate[0] if cash else None)
        if changing:
            market = market.replace(mean=mean, risk_free_rate=rate if cash else None)
        markets.append(market)
        rows.append(mean[:, None] + spread)
        rates.append(rate)
    if regimes == 1:
        return markets[0], rows, rates
    return mf.RegimeMarket(dict(zip("ab", markets, strict=True)), MOVES, "a"), rows, rates


def rules(plan, weights, cost):
    problem = plan.problem
    limited, arriving = problem.limits is not None, [problem.wealth, *problem.flows]

    def planned(t, wealth, regime, owed, held):
        seen = {"regime": "ab"[regime]} if len(problem.markets) > 1 else {}
        seen |= {"liability": owed} if problem.liability else {}
        return plan.holdings(t, wealth, **seen).to_numpy()[:2]

    def mixed(shares):
        return lambda t, wealth, *_: shares * (max(wealth, 0) if limited else wealth)

    def kept(t, wealth, regime, owed, held):
        shares = weights.loc["buy and hold"].to_numpy()[:2]
        fee = cost * np.abs(shares).sum() * np.sign(arriving[t])
        held = held + shares * arriving[t] / (1 + fee)
        if limited:
            held = held.clip(0) * (wealth > 0)
            if held.any() and (held.sum() > wealth or not problem.market.has_cash):
                held = held * wealth / held.sum()
        return held

    return {
        "plan": planned,
        "constant mix": mixed(weights.loc["constant mix"].to_numpy()[:2]),
        "buy and hold": kept,
        "equal weight": mixed(np.array([0.5, 0.5])),
    }


def by_hand(problem, rule, rows, rates, cost):
    """Each path's chance, final surplus, and whether its wealth ran out."""
    paths = [(1.0, 0, problem.wealth, DEBT.value if problem.liability else 0.0, np.zeros(2), False)]
    for t, flow in enumerate(problem.flows):
        earlier, paths = paths, []
        for chance, regime, wealth, owed, held, gone in earlier:
            wealth -= cost * np.abs(rule(t, wealth, regime, owed, held) - held).sum()
            held = rule(t, wealth, regime, owed, held)
            moves = MOVES[regime] if len(rows) > 1 else [1.0]
            for row, (following, move) in itertools.product(range(3), enumerate(moves)):
                grown = held * (1 + rows[regime][t][row])
                after = grown.sum() + (wealth - held.sum()) * (1 + rates[regime][t]) + flow
                debt = owed * DEBT_GROWTH[row]
                paths.append((chance * move / 3, following, after, debt, grown, gone or after <= 0))
    return np.array([(path[0], path[2] - path[3], path[5]) for path in paths]).T


@pytest.mark.parametrize(("cost", "slump"), [(0.0, 0.0), (0.02, 0.0), (0.01, 0.03)])
@pytest.mark.parametrize("case", CASES)
def test_every_rule_ends_where_it_does_by_hand(case, cost, slump):
    terms = {"wealth": 1.0, "cash_flows": [0.1, -0.2, 0.05]} | CASES[case]
    shape = terms.pop("regimes", 1), terms.pop("cash", True), terms.pop("changing", False)
    problem = mf.Problem(world(0.0, *shape)[0], HORIZON, objective=mf.Tradeoff(1.5), **terms)
    plan, (market, rows, rates) = mf.solve(problem), world(slump, *shape)
    found = side_by_side(plan, PATHS, market=market if slump else None, cost=cost)
    noise = 4.5 / PATHS**0.5
    for name, rule in rules(plan, found.weights, cost).items():
        chances, finals, gone = by_hand(problem, rule, rows, rates, cost)
        run, mean = found.simulations[name], chances @ finals
        std = (chances @ (finals - mean) ** 2) ** 0.5
        assert np.abs(np.unique(run.terminal)[:, None] - finals).min(axis=1).max() < 1e-7
        for level in np.unique(finals) + 1e-6:
            below = chances @ (finals < level)
            assert (run.terminal < level).mean() == pytest.approx(below, abs=noise / 2)
        assert run.ran_out == pytest.approx(chances @ gone, abs=noise / 2)
        assert gone.any() or "running out" not in case
        exact = not (cost or problem.limits)
        row, error = found.table.loc[name], 1e-9 if exact else noise * std
        assert [row["mean"], row["std"]] == pytest.approx([mean, std], abs=error)
