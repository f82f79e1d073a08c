"""What a user should know about a plan before following it, with the figures."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from meanfolio.model import Array, Market, MaxStd, Problem, Tradeoff
from meanfolio.model.moments import at
from meanfolio.model.periods import PERIODS_PER_YEAR, year_of
from meanfolio.plans.affine import AffinePolicy
from meanfolio.plans.policy import Policy, State
from meanfolio.wording import listed, money, percent

NOTABLE_SHARE = 0.005  # of wealth: less borrowing or shorting than this is not worth a note
NO_RISK = 1e-3  # of wealth
RARE_SHARPE = 1.0  # a year: broad portfolios have not kept this up


def about(problem: Problem, policy: Policy, mean: Array) -> Iterator[str]:
    yield from _borrowing(problem, policy, mean)
    yield from _units(problem)
    if isinstance(policy, AffinePolicy):
        yield from _unlimited(problem, policy)
    for market in problem.markets:
        yield from _flattery(market)


def _expected_state(problem: Problem, t: int, mean: Array) -> State:
    liability = problem.liability
    owed = liability.value * (1 + liability.growth) ** t if liability else 0.0
    return State(
        np.array([mean[t] + owed]),
        np.array([problem.start_regime]) if len(problem.markets) > 1 else None,
        np.array([owed]) if liability else None,
    )


def _borrowing(problem: Problem, policy: Policy, mean: Array) -> Iterator[str]:
    held, wealth = policy.holdings(0, _expected_state(problem, 0, mean))[:, 0], problem.wealth
    least = NOTABLE_SHARE * (wealth or problem.scale)

    def sized(amount: float) -> str:
        return money(amount) + (f", or {percent(amount / wealth)} of wealth" if wealth else "")

    if held.sum() - wealth > least:
        yield f"The plan starts by borrowing {sized(held.sum() - wealth)}, at the cash rate."
    if -held[held < 0].sum() > least:
        shorted = listed(problem.market.assets[i] for i in np.flatnonzero(held < 0))
        yield f"The plan starts by selling {shorted} short, for {sized(-held[held < 0].sum())}."


def _units(problem: Problem) -> Iterator[str]:
    """A goal that was stated for a wealth of 1 is valid for any other, but allows no risk."""
    objective, scale = problem.objective, problem.scale
    if isinstance(objective, MaxStd) and 0 < objective.std < NO_RISK * scale:
        yield (
            f"The largest deviation is in money, so {objective.std:g} allows next to no risk. "
            f"For 15% of {money(scale)}, give {money(0.15 * scale)}."
        )
    if isinstance(objective, Tradeoff) and objective.weight * scale > 1 / NO_RISK:
        yield (
            f"The trade-off weighs squared money, so {objective.weight:g} allows next to no risk. "
            f"For {money(scale)}, {1 / scale:.1g} is moderate."
        )


def _unlimited(problem: Problem, policy: AffinePolicy) -> Iterator[str]:
    if not policy.loadings.any() or len(problem.market.assets) + problem.market.has_cash == 1:
        return
    remedy = (
        "" if {"regimes", "a liability"} & set(problem.extensions) else " Limits rule this out."
    )
    yield (
        "Without limits the plan takes more risk after losses, borrowing or selling short as "
        f"needed, and wealth can go below zero.{remedy}"
    )
    last = problem.horizon - 1
    fixed, per_wealth = policy.coefficients(last)[0, :2]
    if not problem.extensions and last > 0 and per_wealth.any():
        turning_point = -(fixed @ per_wealth) / (per_wealth @ per_wealth)
        yield (
            "Variance counts gains as risk, so above its target the plan sheds wealth: with more "
            f"than {money(turning_point)} at year {year_of(last, problem.market.period)}, it takes "
            "positions that are expected to earn less than cash."
        )


def _flattery(market: Market) -> Iterator[str]:
    moments, per_year = market.moments, PERIODS_PER_YEAR[market.period]
    bets, squared = len(market.assets), moments.squared_sharpe
    if not market.has_cash:  # only bets of one asset against another are open
        total = moments.solved_ones.sum(axis=1)
        bets, squared = bets - 1, squared - moments.solved_excess.sum(axis=1) ** 2 / total
    sharpe = np.sqrt(max(squared.mean(), 0.0) * per_year)
    if market.sample is not None and not market.sample.means_stated:
        years = market.sample.years
        spreads = at(moments.volatility, 0) * np.sqrt(per_year / years)
        yield (
            f"The means are estimates from {years:.3g} years, each uncertain by up to "
            f"{percent(spreads.max(), 1)} a year (one standard error), and an optimiser favours "
            f"the lucky ones. They imply a best Sharpe ratio of {sharpe:.2f}, where luck alone "
            f"would show about {np.sqrt(bets / years):.2f}. Expect less than the plan promises."
        )
    elif sharpe > RARE_SHARPE:
        yield (
            f"These assumptions imply a best Sharpe ratio of {sharpe:.2f} a year, which markets "
            "rarely keep up. If the means are estimates, they flatter the plan."
        )
