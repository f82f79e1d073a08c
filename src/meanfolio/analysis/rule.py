"""How the rule behaves, found by asking it what it would hold."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from meanfolio.analysis import holdings
from meanfolio.analysis.objectives import wording
from meanfolio.analysis.units import Units, expected_liability
from meanfolio.analysis.view import Table
from meanfolio.model import Array, RegimeMarket
from meanfolio.model.moments import at
from meanfolio.plans import Plan, State
from meanfolio.wording import listed, percent, share

# Wealth as a share of the expected, from no loss to a deep one. A fund's ratio moves far less.
AFTER_LOSSES = np.array([1.0, 0.8, 0.6, 0.4])
AFTER_A_FUNDS_LOSSES = np.array([1.0, 0.92, 0.85, 0.75])
NOTICEABLE = 0.05  # of the largest risk among them
MOST_ASSETS = 12  # rows of the table by regime


def shares(plan: Plan, date: int, wealths: Array, regime: int) -> Array:
    """(assets, wealths): each asset's share of what is invested. A fund's wealth is its ratio."""
    return _net_shares(plan.net, date, wealths, regime)[: len(plan.problem.market.assets)]


def _net_shares(net: Plan, date: int, wealths: Array, regime: int) -> Array:
    problem, same = net.problem, np.ones(len(wealths), dtype=np.int64)
    owed = expected_liability(problem)[date] * same if problem.liability else None
    state = State(wealths, regime * same, owed)
    invested = wealths - (net.policy.spending(date, state) if problem.form.spends else 0)
    held = net.policy.holdings(date, state)
    return np.divide(held, invested, out=np.zeros_like(held), where=invested > 0)


def habits(plan: Plan) -> Iterator[str]:
    """What a rule under limits does after a loss, and what it gives up. Others have a note."""
    if plan.problem.limits and plan.problem.horizon > 1 and plan.outlook.variance[-1]:
        yield from _after_a_loss(plan)
        yield from wording(plan).gives_up()


def _after_a_loss(plan: Plan) -> Iterator[str]:
    problem, units, net = plan.problem, Units(plan.problem), plan.net
    date = max(problem.horizon // 2 // units.dates_per_unit * units.dates_per_unit, 1)
    expected, regime = float(f"{plan.outlook.mean[date]:.3g}"), problem.start_regime
    wealths = expected * (AFTER_A_FUNDS_LOSSES if problem.in_ratio else AFTER_LOSSES)
    held, moments = _net_shares(net, date, wealths, regime), net.problem.markets[regime].moments
    risks = np.sqrt(np.einsum("iw,ij,jw->w", held, at(moments.covariance, date), held))
    if not risks.any():
        return
    own = held[: len(problem.market.assets)]
    # The asset that tells the story: the one whose share moves most in step with risk.
    weighed = own * at(moments.volatility, date)[: len(own), None]
    lead = (weighed @ (risks - risks.mean()) + 1e-9 * weighed.mean(axis=1)).argmax()
    notable, boldest = NOTICEABLE * risks.max(), int(risks.argmax())
    is_bolder, is_warier = risks[boldest] > risks[0] + notable, risks[-1] < risks[boldest] - notable
    guard = "to guard the floor" if problem.floor else "since little is left to gain"
    if is_bolder:
        allows = "the floor allows" if problem.floor else "the limits allow"
        habit = f"takes more risk to catch up, as far as {allows}"
        shown = [0, boldest, *[-1] * int(is_warier)]
    elif is_warier:
        habit, shown = f"takes less risk, {guard}", [0, -1]
    else:
        habit, shown = "keeps about the same risk", [0, -1]
    example = listed(
        f"{percent(own[lead, i], 0)}{f' in {problem.market.assets[lead]}' * (not i)} "
        f"{'at' if problem.in_ratio else 'with'} {'the expected ' * (not i)}"
        f"{units.said(float(f'{wealths[i]:.3g}'))}{units.today * (not i)}"
        for i in shown
    )
    cuts = " cuts spending and" if problem.form.spends else ""
    yield f"After a loss the rule{cuts} {habit}."
    yield f"For example, {units.when(date)} it holds {example}."


def by_regime(plan: Plan) -> Table:
    """Today's shares, and spending, as they would be in each regime."""
    problem, market, units = plan.problem, plan.problem.market, Units(plan.problem)
    assert isinstance(market, RegimeMarket)
    each = [holdings.shares(plan, regime) for regime in market.names]
    most = {name: max(abs(one.get(name, 0)) for one in each) for name in max(each, key=len)}
    shown = holdings.by_size(most)[:MOST_ASSETS]
    rows = [[name, *(share(one.get(name)) for one in each)] for name in most if name in shown]
    spent = [problem.wealth - holdings.advised(plan, regime=name)[1] for name in market.names]
    if any(spent):
        rows.append([f"Spend this {units.period}", *map(units.sum, spent)])
    return Table(["Today, if the regime is", *market.names], rows)
