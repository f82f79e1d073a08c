"""The one simulator. It knows a policy only by its `holdings` and its `spending`.

Paths are cut into batches that depend only on the problem, each with a seed of its own, so the
result is the same on any number of threads. All batches advance a few dates, those dates are
summarised, and their wealths are forgotten: memory does not grow with the horizon.
"""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from meanfolio.errors import InputError
from meanfolio.evaluation.accounts import ROUNDING, Accounts, Start, check_cost, floor_levels
from meanfolio.evaluation.batch import LEAST_CUT, Batch, Ledger, PathFigures
from meanfolio.evaluation.statistics import MEAN, STD, summarise
from meanfolio.evaluation.world import Sampler, World
from meanfolio.model import Array, Problem
from meanfolio.model.checks import whole
from meanfolio.model.sizes import MAX_NUMBERS, check_size
from meanfolio.plans import Policy
from meanfolio.progress import tick

MAX_PATHS = 10_000_000
MAX_DRAWS = 100_000_000_000

USUAL_PATHS, FEWEST_PATHS = 10_000, 1_000
QUICK_WORK = 80_000_000  # paths × periods × assets, for an answer in a few seconds
BOOKKEEPING = 5  # what else a path costs in each period, counted in assets

BATCH_SIZE = 100_000  # assets × paths in a batch: with fewer, threads queue for the interpreter
LEAST_BATCH = 256
STRETCH_SIZE = 2_000_000  # dates × paths kept at once
SHARED_SIZE = 30_000_000  # kept at once for policies that are followed together
LEDGER_SIZE = 20  # kept for each path, besides its holdings
LONGEST_STRETCH = 32  # dates: a stretch is also how long Ctrl-C may have to wait

Progress = Callable[[int, int], object]


class Tally(NamedTuple):
    """What a simulation found. Its tables have a row per date, laid out as `summarise` does."""

    wealth: Array  # with the shares below the floor, and underfunded
    spending: Array | None  # at each date but the last, with the share that is cut
    by_path: PathFigures

    @property
    def mean(self) -> Array:
        return self.wealth[:, MEAN]

    @property
    def std(self) -> Array:
        return self.wealth[:, STD]


@dataclass(frozen=True, eq=False)
class Simulator:
    """It follows policies for a net problem from `start` to the date `end`, on the same draws."""

    problem: Problem
    world: World
    paths: int
    seed: int
    cost: float
    start: Start
    end: int
    funded: float  # the level under which a fund is underfunded; NaN without a liability

    @classmethod
    def of(cls, problem: Problem, world: World, paths: int, seed: int, cost: float) -> Simulator:
        paths, assets = whole(paths, "paths", least=1), len(problem.market.assets)
        remedy = "Use fewer paths."
        check_size(paths, MAX_PATHS, "paths", remedy)
        check_size(paths * assets, MAX_NUMBERS, "Paths times assets", remedy)
        draws = paths * assets * problem.horizon
        check_size(draws, MAX_DRAWS, "Paths times assets times periods", remedy)
        seed, cost = whole(seed, "seed"), check_cost(cost)
        funded = problem.in_ratio - ROUNDING * problem.net.scale if problem.liability else np.nan
        start = Start.of(problem)
        return cls(problem.net, world, paths, seed, cost, start, problem.horizon, funded)

    def follow(self, policies: Sequence[Policy], progress: Progress | None = None) -> list[Tally]:
        """All together, which draws only once; or in turn, where that would take much memory."""
        periods, assets = self.end - self.start.date, len(self.problem.market.assets)
        fits = len(policies) * self.paths * (assets + LEDGER_SIZE) <= SHARED_SIZE
        groups = [policies] if fits else [[policy] for policy in policies]

        def report(done: int) -> None:
            tick("Simulating")
            if progress is not None:
                progress(len(tallies) * periods + done, len(groups) * periods)

        tallies: list[Tally] = []
        for group in groups:
            tallies += self._together(group, report)
        return tallies

    def _together(self, policies: Sequence[Policy], report: Callable[[int], None]) -> list[Tally]:
        start, levels, spans = self.start, self._levels(), self._spans()
        seeds = np.random.SeedSequence(self.seed).spawn(len(spans))
        batches = [self._batch(policies, *job) for job in zip(spans, seeds, strict=True)]
        shape = len(policies), levels.shape[1]
        stretch, figures = np.empty((self._stretch_length(), *shape, self.paths)), []
        with _mapper(min(len(batches), thread_count())) as each:
            for first in range(start.date, self.end, len(stretch)):
                last = min(first + len(stretch), self.end)
                laws = [self.world.laws(t) for t in range(first, last)]
                outs = [stretch[..., span] for span in spans]
                each(Batch.advance, batches, itertools.repeat(first), itertools.repeat(laws), outs)
                tested = levels[first + 1 : last + 1].repeat(len(policies), axis=0).reshape(-1, 2)
                figures += each(summarise, stretch.reshape(-1, self.paths), tested)
                report(last - start.date)
        today = summarise(np.array([start.surplus]), levels[start.date, 0])
        by_policy = np.reshape(figures, (self.end - start.date, *shape, len(today))).transpose(
            1, 2, 0, 3
        )
        return [
            Tally(
                np.vstack([today, wealth]),
                spending[0] if spending else None,
                _joined([batch.ledgers[i].figures() for batch in batches]),
            )
            for i, (wealth, *spending) in enumerate(by_policy)
        ]

    def _levels(self) -> Array:
        """By date: `summarise`'s levels for wealth, and for what was spent the date before."""
        floor, spending = floor_levels(self.problem), self.problem.form.spending
        levels = np.full((len(floor), 2 if spending else 1, 2), np.nan)
        levels[:, 0, 0], levels[:, 0, 1] = floor, self.funded
        if spending:
            levels[1:, 1, 0] = (1 - LEAST_CUT) * spending.want
        return levels

    def _spans(self) -> list[slice]:
        size = max(BATCH_SIZE // max(len(self.problem.market.assets), 3), LEAST_BATCH)
        count = -(-self.paths // size)
        count += count % 2 * (count > 1)  # an even number shares out better
        edges = [self.paths * i // count for i in range(count + 1)]
        return [slice(*ends) for ends in itertools.pairwise(edges)]

    def _stretch_length(self) -> int:
        assets = len(self.problem.market.assets)
        return max(1, min(LONGEST_STRETCH, STRETCH_SIZE // max(self.paths, assets**2)))

    def _batch(
        self, policies: Sequence[Policy], span: slice, seed: np.random.SeedSequence
    ) -> Batch:
        problem, start, paths = self.problem, self.start, span.stop - span.start
        accounts = [Accounts(problem, policy, paths, self.cost, start) for policy in policies]
        ledgers = [Ledger(problem, one, start) for one in accounts]
        return Batch(Sampler(self.world, paths, seed), ledgers)


def _joined(batches: list[PathFigures]) -> PathFigures:
    return PathFigures(*map(np.concatenate, zip(*batches, strict=True)))


def quick_paths(problem: Problem) -> int:
    """How many paths to take where nobody chose: the usual number, or fewer for a huge plan."""
    quick = QUICK_WORK // (problem.horizon * (len(problem.market.assets) + BOOKKEEPING))
    return min(max(round(quick, -3), FEWEST_PATHS), USUAL_PATHS)


def check_progress(progress: object) -> None:
    if progress is not None and not callable(progress):
        raise InputError("progress must be a function that takes (done, total), or None.")


def thread_count() -> int:
    """The processors that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def _mapper(threads: int) -> Iterator[Callable[..., list[Any]]]:
    """`map` on threads that end with the block: none outlives Ctrl-C or is there for a fork."""
    if threads == 1:
        yield lambda *job: list(map(*job))
        return
    pool = ThreadPoolExecutor(threads, "meanfolio")
    try:
        yield lambda *job: list(pool.map(*job))
    finally:
        pool.shutdown(cancel_futures=True)
