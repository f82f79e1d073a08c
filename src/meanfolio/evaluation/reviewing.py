"""`review`: the outlook from a later date and wealth, following the same plan."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from meanfolio.evaluation.accounts import ROUNDING, Start, floor_levels
from meanfolio.evaluation.remainder import remaining
from meanfolio.evaluation.results import Simulation
from meanfolio.evaluation.simulation import simulation_of
from meanfolio.evaluation.simulator import Simulator
from meanfolio.evaluation.world import World
from meanfolio.late import pd
from meanfolio.model import Problem
from meanfolio.model.checks import amount, instance
from meanfolio.plans import Plan, State
from meanfolio.solvers.needs import needed_with_plan
from meanfolio.wording import percent

GOAL, FUNDED, SOLVENT = "goal", "funded", "solvent"
RARE = 0.005  # a wealth beyond this share of those foreseen may be a slip in typing
SETTLED = 1e-3  # a chance this near 0 needs no restoring, and one this near 1 is restored to here


@dataclass(frozen=True, eq=False, repr=False)
class Review:
    """Where a plan stands at a later date. Money is that of date 0, as everywhere in the library.

    The chances are of the `event`: "goal" under `Reach`, "funded" at the end for a fund, and
    otherwise "solvent", which is never being in debt.
    """

    plan: Plan
    date: int
    wealth: float
    event: str
    chance: float
    chance_at_start: float
    rank: float  # the share of the wealths foreseen for this date that lie below this one
    holdings: pd.Series
    spending: float
    outlook: Simulation  # from this date on
    notes: tuple[str, ...]
    _state: State = field(repr=False)

    @property
    def percentiles(self) -> pd.DataFrame:
        """Of wealth, with a row for each date from this one to the horizon."""
        return self.outlook.percentiles

    @property
    def needed(self) -> float | None:
        """Under `Reach`, the extra per period that restores the first chance and keeps the floor.

        A negative one is room to save less. It holds only under `remedy`, and is solved for when
        first asked. For a fund it is stated at the liability now, and grows with it.
        """
        return self._restored[0]

    @property
    def remedy(self) -> Plan | None:
        """The new plan from here, with `needed` added to its cash flows. Its date 0 is now."""
        return self._restored[1]

    @cached_property
    def _restored(self) -> tuple[float, Plan] | tuple[None, None]:
        if self.event != GOAL or self.chance_at_start < SETTLED:
            return None, None
        rest = remaining(self.plan.problem, self.date, self._state)
        return needed_with_plan(rest, min(self.chance_at_start, 1 - SETTLED))

    def __repr__(self) -> str:
        of = {GOAL: "the goal", FUNDED: "ending funded", SOLVENT: "never running out"}[self.event]
        return (
            f"<Review at date {self.date}: a {percent(self.chance)} chance of {of}, against "
            f"{percent(self.chance_at_start)} at the start>"
        )


def review(
    plan: Plan,
    t: int,
    wealth: float,
    *,
    regime: str | None = None,
    liability: float | None = None,
    paths: int = 10_000,
    seed: int = 0,
) -> Review:
    """Am I on track? Follow the plan from date t and this wealth, and return a `Review`.

    `wealth` is in the money of date 0, and before this date's spending. `regime` and `liability`
    are those now, where the problem has them. `paths` and `seed` are as in `simulate`. Nothing is
    solved until the review's `needed` or `remedy` is asked for.

    Raises InputError for a date at which the plan does not trade, or a state that does not fit it.

    >>> review(plan, 5, 110_000).chance
    """
    instance(plan, "plan", Plan)
    problem, wealth = plan.problem, amount(wealth, "wealth")
    state, policies = State.checked(problem, t, wealth, regime, liability), [plan.net.policy]
    first = Simulator.of(problem, World.of(problem), paths, seed, 0.0)
    world = first.world if state.regime is None else replace(first.world, start=state.regime[0])
    later = replace(first, world=world, start=_start(problem, int(t), state))

    def outlook(simulator: Simulator) -> Simulation:
        return simulation_of(simulator.follow(policies)[0], plan, simulator)

    event = GOAL if problem.form.goal is not None else FUNDED if problem.liability else SOLVENT
    ahead, rank = outlook(later), _rank(first, later.start, plan)
    at_start = plan.objective if event == GOAL else _chance(outlook(first), event)
    unmoved = later.start == first.start and world.start == first.world.start
    return Review(
        plan,
        int(t),
        wealth,
        event,
        at_start if unmoved else _chance(ahead, event),
        at_start,
        rank,
        plan.holdings(t, wealth, regime=regime, liability=liability),
        float(plan.spending(t, wealth, regime=regime)),
        ahead,
        tuple(_notes(problem, later.start, event, rank)),
        state,
    )


def _start(problem: Problem, t: int, state: State) -> Start:
    wealth, owed = float(state.wealth[0]), None if state.liability is None else state.liability[0]
    return Start(t, wealth / owed, None) if problem.in_ratio and owed else Start(t, wealth, owed)


def _chance(run: Simulation, event: str) -> float:
    if event == GOAL:
        return run.reached_target
    return 1 - (run.ran_out if run.underfunded is None else float(run.underfunded.iloc[-1]))


def _rank(first: Simulator, now: Start, plan: Plan) -> float:
    """Those foreseen that equal this wealth count by half, so a plan that is on course has 0.5."""
    (tally,) = replace(first, end=now.date).follow([plan.net.policy])
    above, near = now.surplus - tally.by_path.terminal, ROUNDING * first.problem.scale
    return float(((above > near).mean() + (above >= -near).mean()) / 2)


def _notes(problem: Problem, now: Start, event: str, rank: float) -> Iterator[str]:
    subject = "funding ratio" if problem.in_ratio else "surplus" if problem.liability else "wealth"
    if now.surplus < floor_levels(problem)[now.date]:
        yield f"This {subject} is below the plan's floor."
    if now.date and min(rank, 1 - rank) < RARE:
        yield (
            f"This {subject} is {'lower' if rank < RARE else 'higher'} than nearly all that the "
            "plan foresaw for this date. Check the figure, and if it is right, make a new plan."
        )
    if event == GOAL:
        yield (
            "The saving that gives the first chance comes from solving again from here. It does so "
            "only if that new plan is followed in place of this one."
        )
