"""The three trials. Each gives tables with a row per run, by the name of the rule."""

import countries
import numpy as np
import pandas as pd
import settings
from following import Runs, by_mix, by_plan, cohorts, follow, foreseen, plans, tail

import meanfolio as mf


def savers(years):
    length = settings.SAVER_YEARS
    for known, runs in cohorts(years, length):
        yield from _savers(known, runs, length, settings.SAVERS)


def calibration(years):
    """As the savers, but each plan knows only its own country's last years."""
    length, window = settings.CALIBRATION_YEARS, settings.WINDOW
    for _, own in years.groupby("country"):
        last = own.index.get_level_values("year").max()
        for start in range(settings.FIRST_START, last + 1, settings.CALIBRATION_EVERY):
            known, runs = countries.earlier(own, start).tail(window), Runs.of(own, [start], length)
            if len(known) == window and len(runs.start):
                yield from _savers(known, runs, length, settings.CALIBRATED, with_mixes=False)


def _savers(known, runs, length, variants, with_mixes=True):
    money = settings.SAVER_WEALTH, settings.SAVING
    drawn = foreseen(countries.market(known), length)
    balanced = by_mix(np.full(length, settings.BALANCED))
    expected = follow(balanced, drawn, *money)[0]
    goal = np.median(expected)

    def ends(rule, runs, own, lowered=False):
        """`own` is a sample of what the rule foresaw."""
        final = follow(rule, runs, *money)[0]
        return pd.DataFrame(
            {
                "start": runs.start,
                "final": final / goal,
                "chance": np.mean(own >= goal),
                "surprise": final < np.quantile(own, settings.TAIL),
                "lowered": lowered,
            }
        )

    if with_mixes:
        glide = by_mix(np.linspace(*settings.GLIDE, length))
        yield "60/40", ends(balanced, runs, expected)
        yield "Glide path", ends(glide, runs, follow(glide, drawn, *money)[0])
    problem = {"horizon": length, "wealth": money[0], "cash_flows": money[1]}
    for name, variant in variants.items():
        made = plans(variant, known, runs, tail(expected), objective=mf.Reach(goal), **problem)
        for plan, chosen, lowered in made:
            own = np.asarray(mf.simulate(plan, paths=settings.PATHS).terminal)
            yield name, ends(by_plan(plan), runs.where(chosen), own, lowered)


def retirees(years):
    length, wealth = settings.RETIREE_YEARS, settings.RETIREE_WEALTH
    fixed, balanced = settings.FIXED_SHARE * wealth, np.full(length, settings.BALANCED)

    def lives(rule, runs, lowered=False):
        left, spent, ran_out = follow(rule, runs, wealth)
        columns = {"start": runs.start, "spending": spent.mean(axis=1), "least": spent.min(axis=1)}
        return pd.DataFrame(columns | {"ran_out": ran_out, "left": left, "lowered": lowered})

    problem = {"horizon": length, "wealth": wealth}
    for known, runs in cohorts(years, length):
        yield "4% rule", lives(by_mix(balanced, lambda t, wealth: fixed), runs)
        yield "Amortised", lives(by_mix(balanced, _amortised(known, length)), runs)
        for name, variant in settings.RETIREES.items():
            spend = mf.Spend(settings.WANT, variant.need or settings.NEED)
            for plan, chosen, lowered in plans(variant, known, runs, objective=spend, **problem):
                yield name, lives(by_plan(plan), runs.where(chosen), lowered)


def _amortised(known, length):
    """The level amount that would just last at 60/40's past compound return, within the range."""
    mixed = settings.BALANCED * known["stocks"] + (1 - settings.BALANCED) * known["bonds"]
    discounts = np.exp(-np.log1p(mixed).mean() * np.arange(length))
    return lambda t, wealth: np.clip(
        wealth / discounts[: length - t].sum(), settings.NEED, settings.WANT
    )
