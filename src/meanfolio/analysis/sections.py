"""The topics of a page about a plan. Each is a `Section`, or None where it does not apply."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from meanfolio.analysis import answer, baselines, charts, funding, markets
from meanfolio.analysis import assumptions as assumed
from meanfolio.analysis import floor as floors
from meanfolio.analysis import outlook as ahead
from meanfolio.analysis import rule as rules
from meanfolio.analysis import spending as spent
from meanfolio.analysis.answer import headline, key_figures
from meanfolio.analysis.facts import Analysis
from meanfolio.analysis.objectives import wording
from meanfolio.analysis.view import (
    Aside,
    Block,
    Bullets,
    Chart,
    Details,
    Facts,
    Heading,
    Panels,
    Section,
    paragraph,
)
from meanfolio.errors import MeanfolioError
from meanfolio.model import RegimeMarket
from meanfolio.wording import listed

__all__ = [
    "assumptions",
    "beside",
    "endings",
    "floor",
    "frontier",
    "headline",
    "key_figures",
    "liability",
    "outlook",
    "rule",
    "spending",
    "stress",
]

MOST_SHEETS = 4  # tables of spending by wealth, one for each regime


def endings(analysis: Analysis) -> Section:
    """The rest of the answer, after the headline."""
    table = baselines.at_a_glance(analysis.plan, analysis.against_mix)  # it simulates the plan too
    return Section("endings", "How it ends", [answer.how_it_ends(analysis), table])


def outlook(analysis: Analysis) -> Section:
    problem, units = analysis.problem, analysis.units
    meaning = "over" if problem.in_ratio else "less"
    blocks: list[Block] = [
        paragraph(
            f"We followed the plan through {analysis.paths:,} simulated futures. Half of them lie "
            "above the median; the expected value is their average.",
            problem.liability and f"The {units.quantity} is wealth {meaning} the liability.",
        ),
        _chart(charts.fan, analysis, f"The range of {units.quantity} over time."),
        _figures(analysis, ahead.behind_the_fan(analysis.plan, analysis.own)),
    ]
    subject = units.subject if problem.liability else "your wealth"
    return Section("outlook", f"How {subject} may develop", blocks)


def spending(analysis: Analysis) -> Section | None:
    problem, market = analysis.problem, analysis.problem.market
    if not problem.form.spends:
        return None
    blocks: list[Block] = [
        spent.cuts(problem, analysis.own),
        _chart(charts.spending, analysis, "The range of yearly spending over time."),
        _figures(analysis, spent.by_date(problem, analysis.own)),
    ]
    names = getattr(market, "names", ())
    for regime in names if 0 < len(names) <= MOST_SHEETS else [None]:
        blocks += spent.fridge(analysis.plan, regime)
    return Section("spend", "What you may spend", blocks)


def liability(analysis: Analysis) -> Section | None:
    if analysis.problem.liability is None:
        return None
    meaning = "To be underfunded is to own less than is owed."
    blocks: list[Block] = [
        paragraph(meaning, *funding.about_hedge(analysis.plan)),
        _chart(charts.funding, analysis, "The chance of being underfunded over time."),
        _figures(analysis, funding.by_date(analysis.plan, analysis.own)),
    ]
    return Section("liability", "Against the liability", blocks)


def rule(analysis: Analysis) -> Section:
    return Section("rule", "The rule to follow", list(_rule(analysis)))


def _rule(analysis: Analysis) -> Iterator[Block]:
    problem, market, bounds = analysis.problem, analysis.problem.market, analysis.problem.bounds
    yield " ".join(rules.habits(analysis.plan))
    state = ["the date", "the funding ratio" if problem.in_ratio else "your wealth"]
    state += ["the market's regime"] if isinstance(market, RegimeMarket) else []
    state += ["the liability"] if problem.net.liability else []
    is_free = not bounds or bounds.lower.min() < 0 or bounds.leverage > 1
    yield paragraph(
        f"What to hold depends on {listed(state)}. The map shows the share of "
        f"{'what is invested' if problem.form.spends else 'wealth'} to hold: the deeper the blue, "
        "the more.",
        is_free and "More than 100% needs borrowing or short sales, and orange is a short sale.",
        problem.net.liability and "It takes the liability at its expected value.",
    )
    yield _chart(charts.allocation, analysis, "A map of the share to hold, by date and wealth.")
    if isinstance(market, RegimeMarket):
        asset, maps = charts.by_regime(analysis)
        yield Heading(f"The share in {asset}, in each regime")
        yield Panels(
            [
                [Aside(name), Chart(f"regime-{i}", f"The map in the regime {name}.", draw)]
                for i, (name, draw) in enumerate(zip(market.names, maps, strict=True))
            ]
        )
        yield rules.by_regime(analysis.plan)


def floor(analysis: Analysis) -> Section:
    return Section("floor", "The floor", list(_floor(analysis)))


def _floor(analysis: Analysis) -> Iterator[Block]:
    problem, schedule = analysis.problem, analysis.problem.floors
    if problem.floor is None:
        yield f"There is no floor, so nothing limits how far {analysis.units.subject} may fall."
        return
    caveat, ever = "The floor is no guarantee", answer.ever_short(analysis)
    if len(schedule.dates) > 1 and not schedule.ever:
        caveat += f": over all its dates together, the chance of ever being below it is {ever}"
    elif schedule.bound == "tail":
        caveat += f": the chance of being below its level is {ever}"
    yield f"{floors.promise(problem)} {floors.effect(analysis.plan, analysis.free_plan)} {caveat}."
    if schedule.bound == "tail":
        if len(schedule.dates) > 1:
            yield _chart(charts.tail, analysis, "The average of the worst futures, and the floor.")
        return
    yield _chart(charts.shortfall, analysis, "The chance of being below the floor, by date.")
    yield Aside(
        "The simulated chance scatters around the calculated one, and may pass the limit by chance."
        if schedule.bound == "exact"
        else "The plan keeps the limit however returns are distributed, so the simulated chance is "
        "usually well below it."
    )


def frontier(analysis: Analysis) -> Section:
    return Section("choices", "Risk and reward", list(_frontier(analysis)))


def _frontier(analysis: Analysis) -> Iterator[Block]:
    problem, quantity = analysis.problem, analysis.units.quantity
    if not wording(analysis.plan).has_frontier:
        yield "This plan weighs risk and reward at several dates, so no one curve has its choices."
        return
    try:
        by_level = "level" in analysis.frontier
    except MeanfolioError as error:  # the plan itself stands
        analysis.remarks.append("The frontier is left out. " + error.message)
        yield "The curve of risk and reward could not be drawn. The notes say why."
        return
    if by_level:
        yield ahead.about_levels(problem)
    else:
        yield paragraph(
            "The curve shows the most you can expect for each level of risk: higher and further "
            "left is better. Risk is the standard deviation, the typical distance of the final "
            f"{quantity} from what was expected.",
            analysis.free_frontier is not None
            and "Any gap between the curves is the price of the floor, which simpler rules ignore.",
        )
    yield _chart(charts.frontier, analysis, "What each level of safety allows.")


def beside(analysis: Analysis) -> Section:
    plan, problem, comparison = analysis.plan, analysis.problem, analysis.comparison
    said = [*baselines.verdict(plan, comparison), *baselines.about_weights(problem, comparison)]
    blocks: list[Block] = [
        f"{baselines.explained(plan)} No rule is best at everything: compare the bad endings too.",
        _chart(charts.outcomes, analysis, "The range of outcomes under each rule."),
        baselines.endings(problem, comparison),
        Aside(paragraph("Percentiles and chances are simulated.", *said, *comparison.notes)),
    ]
    return Section("beside", "Beside simpler rules", blocks)


def stress(analysis: Analysis) -> Section:
    doubt = "Expected returns are the least certain part of any plan. "
    pair = [doubt + answer.if_returns_disappoint(analysis)], [baselines.in_poorer_markets(analysis)]
    return Section("stress", "If markets disappoint", [Panels(pair)])


def assumptions(analysis: Analysis, notes: Iterable[str] = ()) -> Section:
    """Ask for this last, since its notes tell of whatever the others had to leave out."""
    plan, problem = analysis.plan, analysis.problem
    known = [*problem.market.notes, *wording(plan).remarks()]
    notes = dict.fromkeys([*plan.notes, *analysis.own.notes, *analysis.remarks, *notes])
    notes = [note for note in notes if note not in known]
    blocks: list[Block] = [
        Heading("What was asked for"),
        Facts(list(assumed.terms(plan))),
        Panels(list(markets.exhibits(problem))),
        Heading("The data"),
        Bullets([*markets.sources(problem), *problem.market.notes]),
    ]
    if notes:
        blocks += [Heading("Notes"), Bullets(notes)]
    blocks += [Heading("How it was worked out"), Facts(list(assumed.method(analysis)))]
    return Section("assumptions", "What this rests on", blocks)


def _chart(draw: Callable[[Analysis], charts.Spec], analysis: Analysis, description: str) -> Chart:
    return Chart(draw.__name__, description, partial(draw, analysis))


def _figures(analysis: Analysis, table: Block) -> Details:
    return Details(f"The figures by {analysis.units.time_name.lower()}", [table])
