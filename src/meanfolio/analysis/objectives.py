"""What is said of each objective. A new objective adds one `Wording` here."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np

from meanfolio.analysis import holdings
from meanfolio.analysis.units import Units, duration, sentence_case, spending_dates
from meanfolio.messages import Phrase
from meanfolio.model import Checkpoints, MaxStd, Reach, Spend, TargetMean, TrackTarget, Tradeoff
from meanfolio.model.market import CASH
from meanfolio.plans import Plan
from meanfolio.wording import RAREST, chance, instead, listed, money

NO_RISK = 1e-3  # of the money in play
SPARE = 1e-3  # of the money in play: an excess over the target that is no rounding
OVERSHOOT = 0.02  # the same under limits, where the grid may pass a target by a little
NEGLIGIBLE = 1e-4  # of the deviation: a smaller cost is within the error of a plan with limits
UNNOTICED = 0.005  # of a deviation, or as a chance: a smaller difference is not worth a sentence
LONG_SHOT = 0.25  # a chance below which the goal itself should be questioned

FRONTIER = Phrase("`frontier`", file="`meanfolio frontier`", form="the frontier")
Row = Mapping[str, Any]
WORDINGS: dict[type, type[Wording]] = {}


def wording(plan: Plan) -> Wording:
    return WORDINGS[type(plan.problem.objective)](plan)


class Wording:
    """Only `goal` has no default: the others suit any objective of mean and variance.

    `own`, `mix` and `poorer` are rows of `compare`'s table.
    """

    measure: ClassVar[str] = "objective"  # what `plan.objective` is
    has_frontier: ClassVar[bool] = True
    baselines: ClassVar[str] = "each is the least risky of its kind that aims as high as the plan"

    def __init_subclass__(cls, of: type) -> None:
        WORDINGS[of] = cls

    def __init__(self, plan: Plan) -> None:
        self.plan, self.problem, self.units = plan, plan.problem, Units(plan.problem)
        self.objective: Any = plan.problem.objective
        self.final, self.said = f"final {self.units.quantity}", self.units.said
        self.end, self.today = self.units.when(self.problem.horizon), self.units.today
        self.difference = self.units.difference
        self.mean, self.std = plan.outlook.mean[-1], plan.outlook.variance[-1] ** 0.5

    def goal(self) -> str:
        """What was asked for."""
        raise NotImplementedError

    def headline(self) -> str:
        """The answer, from the plan alone."""
        problem, units, mean = self.problem, self.units, self.said(self.mean)
        paid, drawn = problem.flows.clip(min=0).sum(), -problem.flows.clip(max=0).sum()
        doing = [f"rebalancing every {units.period}"] if problem.horizon > 1 else []
        doing += [f"paying in {units.sum(paid)} more"] if paid else []
        doing += [f"taking out {units.sum(drawn)}"] if drawn else []
        outcome = f"a surplus of {mean} over the liability" if problem.liability else mean
        end = f"in {duration(problem.horizon, problem.market.period)}"
        end = self.end if units.origin else end
        if problem.in_ratio:
            now = self.said(problem.net.wealth)
            return f"The fund can expect a funding ratio of {mean} {end}, from {now} today."
        expect = f"you can expect {outcome} {end}{self.today and ','}{self.today}."
        return sentence_case(f"{listed(doing)}, {expect}" if doing else expect)

    def figures(self) -> Iterator[tuple[str, str]]:
        """The few figures by which one plan is weighed against another."""
        yield f"Expected {self.final}", self.said(self.mean)
        yield "Standard deviation", self.said(self.std)

    def remarks(self) -> Iterator[str]:
        """What belongs right after the answer."""
        yield from ()

    def gives_up(self) -> Iterator[str]:
        """What the rule forgoes."""
        yield from ()

    def floor_cost(self, free: Plan) -> str:
        """What a floor that binds costs, given the plan without it."""
        mean, std = free.outlook.mean[-1], free.outlook.variance[-1] ** 0.5
        if max(abs(mean - self.mean), abs(std - self.std)) <= NEGLIGIBLE * self.std:
            return f"It costs next to nothing in {self.final}."
        return self._cost(mean, std)

    def _cost(self, mean: float, std: float) -> str:
        return (
            f"Without it, expected {self.final} would be {self.said(mean)}{self.today} rather than "
            f"{self.said(self.mean)}, with a standard deviation of {self.said(std)} rather than "
            f"{self.said(self.std)}."
        )

    def verdict(self, own: Row, mix: Row) -> Iterator[str]:
        """The plan against the constant mix, where they expect the same and differ in risk."""
        steadier, safer = mix["std"] - own["std"], own["p5"] - mix["p5"]
        if not mix["note"] and abs(steadier) > UNNOTICED * mix["std"] + 1e-6 * self.mean:
            yield (
                f"Against the constant mix, the plan's deviation is {self.difference(steadier)} "
                f"{'smaller' if steadier > 0 else 'larger'}, "
                f"{'and' if (steadier > 0) == (safer >= 0) else 'but'} its very bad case is "
                f"{self.difference(safer)}{self.today} {'better' if safer >= 0 else 'worse'}."
            )

    def disappointed(self, own: Row, poorer: Row) -> str:
        """What the same rule does in a poorer market, to follow the words "the same rule"."""
        mean = self.said(poorer["mean"], poorer["std"])
        means = instead(mean, self.said(own["mean"]), self.today)
        return f"leads to an expected {self.units.quantity} of about {means}"

    def notes(self) -> Iterator[str]:
        yield from ()


class _Tradeoff(Wording, of=Tradeoff):
    def goal(self) -> str:
        return f"The highest expected {self.final}, less {self.objective.weight:.4g} × its variance"

    def notes(self) -> Iterator[str]:
        """A weight that was chosen for a wealth of 1 is valid for any other, but allows no risk."""
        weight, scale = self.objective.weight, self.problem.net.scale
        if weight * scale > 1 / NO_RISK:
            yield (
                f"The trade-off weighs squared money, so {weight:g} allows next to no risk. "
                f"For {money(scale)}, {1 / scale:.1g} is moderate."
            )


class _TargetMean(Wording, of=TargetMean):
    measure = "variance"

    def goal(self) -> str:
        return f"The least risk for an expected {self.final} of {self.said(self.objective.mean)}"

    def _cost(self, mean: float, std: float) -> str:
        if self.std <= std:
            return super()._cost(mean, std)
        return (
            f"It adds {self.difference(self.std - std)} to the standard deviation of the "
            f"{self.final}, which would be {self.said(std)}{self.today} without it."
        )

    def remarks(self) -> Iterator[str]:
        is_exact = self.problem.limits is None or not self.std
        spare = (SPARE if is_exact else OVERSHOOT) * max(self.problem.net.scale, abs(self.mean))
        if self.mean > self.objective.mean + spare:
            yield (
                f"Even the safest plan passes the target of {self.said(self.objective.mean)}. To "
                "take more risk for more, raise "
                + Phrase("the target", file="target_mean", form="the target")
                + "; "
                + FRONTIER
                + " shows the choices."
            )


class _MaxStd(Wording, of=MaxStd):
    measure = "expected value"

    def goal(self) -> str:
        most = self.said(self.objective.std)
        return f"The highest expected {self.final} with a standard deviation of at most {most}"

    def _cost(self, mean: float, std: float) -> str:
        if mean <= self.mean:
            return super()._cost(mean, std)
        return (
            f"It costs {self.difference(mean - self.mean)} of the expected {self.final}, which "
            f"would be {self.said(mean)}{self.today} without it."
        )

    def notes(self) -> Iterator[str]:
        std, scale = self.objective.std, self.problem.scale
        if 0 < std < NO_RISK * scale and not self.problem.in_ratio:
            yield (
                f"The largest deviation is in money, so {std:g} allows next to no risk. "
                f"For 15% of {money(scale)}, give {money(0.15 * scale)}."
            )


class _TrackTarget(Wording, of=TrackTarget):
    measure = "squared error"

    def goal(self) -> str:
        return f"A {self.final} as near to {self.said(self.objective.target)} as possible"


class _Checkpoints(Wording, of=Checkpoints):
    has_frontier = False

    def goal(self) -> str:
        dates = self.units.during(self.objective.dates)
        return f"The best balance of expected {self.units.quantity} and variance {dates}"


class _Reach(Wording, of=Reach):
    measure = "chance"
    baselines = "each is the one of its kind with the best chance, and keeps the floor if it can"

    def goal(self) -> str:
        return f"The highest chance of {self._event}"

    @property
    def _event(self) -> str:
        goal = self.said(self.objective.goal)
        if self.problem.in_ratio:
            return f"a funding ratio of {goal} or more {self.end}"
        if not self.objective.goal:
            return f"being clear of debt {self.end}"
        return f"having {goal}{self.today} {self.end}"

    def headline(self) -> str:
        return f"The chance of {self._event} is {chance(self.plan.objective)}."

    def figures(self) -> Iterator[tuple[str, str]]:
        yield "Chance of the goal", chance(self.plan.objective)

    @property
    def _is_settled(self) -> bool:
        """Whether the chance is as good as 0 or 1. Wealth may vary even so, as with inflation."""
        return not self.std or not RAREST <= self.plan.objective <= 1 - RAREST

    @property
    def _takes_no_risk(self) -> bool:
        in_cash = holdings.shares(self.plan).get(CASH, 0) > 1 - NO_RISK
        return not self.std or (self._is_settled and in_cash and not self.problem.in_ratio)

    def remarks(self) -> Iterator[str]:
        if self.plan.objective > 1 - UNNOTICED and self._is_settled:
            sure = "needs no risk, so the plan takes none"
            sure = sure if self._takes_no_risk else "is all but certain"
            yield f"The goal {sure}. There is room to aim higher."
        elif self.plan.objective < LONG_SHOT:
            afford = Phrase(" `needed`", file=" `meanfolio afford`") + " says what it would take."
            afford = Phrase(afford, file=afford, form="")
            odds = "out of reach" if self._is_settled else "a long shot"
            odds += ", so the plan takes no risk" * self._takes_no_risk
            yield f"The goal is {odds}. Pay in more, allow more time or aim lower." + afford

    def gives_up(self) -> Iterator[str]:
        if self._takes_no_risk:
            return
        yield (
            "It stops at the goal: as that comes within reach it sheds risk, and so "
            "gives up the chance of ending far above it."
        )
        if self.problem.floors.kind != "tail":
            yield (
                "To this rule every miss counts the same: only a tail floor would limit how far "
                "short you may fall."
            )

    def floor_cost(self, free: Plan) -> str:
        if free.objective - self.plan.objective < UNNOTICED:
            return "It costs next to none of the goal's chance."
        odds = instead(chance(free.objective), chance(self.plan.objective))
        return f"Without it, the goal's chance would be {odds}."

    def verdict(self, own: Row, mix: Row) -> Iterator[str]:
        """The table has both chances. This is what the higher one is paid with."""
        if own["reached"] <= mix["reached"] + UNNOTICED:
            return
        yield "The plan reaches the goal more often than the best constant mix."
        opening, today = "In return", self.today
        for column, words in [("mean", "it expects"), ("tail", "its worst 1 in 20 average")]:
            if own[column] < mix[column] - 10 * UNNOTICED * own["std"]:
                lower, higher = (self.said(row[column], own["std"]) for row in (own, mix))
                yield f"{opening} {words} {lower}{today}, against the mix's {higher}."
                opening, today = "And", ""

    def disappointed(self, own: Row, poorer: Row) -> str:
        found, assumed = chance(poorer["reached"]), chance(self.plan.objective)
        return f"reaches the goal with a chance of {instead(found, assumed)}"


class _Spend(Wording, of=Spend):
    measure = "sum of squared cuts"

    def goal(self) -> str:
        form: Any = self.problem.form
        want, need = (self._range(sums[self._dates]) for sums in (form.want, form.need))
        during = self.units.during(self._dates.tolist())
        return f"Spending as near as possible to {want} a year, and at least {need}, {during}"

    def _range(self, sums: Any) -> str:
        return " to ".join(dict.fromkeys(map(self.units.yearly, [sums.min(), sums.max()])))

    @property
    def _dates(self) -> Any:
        return spending_dates(self.problem)

    @property
    def _now(self) -> float:
        return self.problem.wealth - holdings.advised(self.plan)[1]

    def _average(self, sums: Any) -> str:
        return self.units.yearly(sums[self._dates].mean(), sums.max() / 10)

    def headline(self) -> str:
        form: Any = self.problem.form
        units, first, spent = self.units, self._dates[0], np.asarray(self.plan.outlook.spending)
        wanted = units.yearly(form.want[self._dates].mean())
        later = f"about {self._average(spent)} a year{self.today}, of the {wanted} you want"
        if spent.sum() > (1 - UNNOTICED) * form.want.sum():
            later = f"all you want: {wanted} a year{self.today}"
        later = f"can expect to spend {later}."
        if first:
            return f"Spending starts {units.when(first)}. From then on you {later}"
        now = self._now
        pace = "" if units.period == "year" else f", which is {units.yearly(now)} a year"
        return f"Spend {units.sum(now)} this {units.period}{pace}. Over the whole plan you {later}"

    def figures(self) -> Iterator[tuple[str, str]]:
        if not self._dates[0]:
            now = self._now
            yield f"Spend this {self.units.period}", self.units.sum(now)
        yield "Average yearly spending", self._average(self.plan.outlook.spending)

    def remarks(self) -> Iterator[str]:
        return self.notes()

    def gives_up(self) -> Iterator[str]:
        yield "It never spends more than you want, and sheds risk once that much is secure."

    def verdict(self, own: Row, mix: Row) -> Iterator[str]:
        yield from ()

    def disappointed(self, own: Row, poorer: Row) -> str:
        spread = own["spending"] / 10
        found, assumed = (self.units.yearly(row["spending"], spread) for row in (poorer, own))
        spent = instead(found, assumed, f" a year{self.today}")
        risk = instead(chance(poorer["ran_out"]), chance(own["ran_out"]))
        return f"spends about {spent}, and runs out with a chance of {risk}"

    def notes(self) -> Iterator[str]:
        level, units = self.problem.floors.levels[-1], self.units
        end = units.moment(self.problem.horizon)
        left = f"the floor of {units.sum(level)}{self.today}" if level else "nothing"
        yield (
            f"The rule is ready to spend down to {left} by {end}, and sets "
            "nothing more aside for later. Outliving the plan is your real risk, so let it end "
            "later than you expect to live."
        )
