"""The worker: stale work stops, and no job's end is passed over in silence."""

import asyncio
import threading
import time

from meanfolio import InputError, progress
from meanfolio.frontends.web import jobs
from meanfolio.frontends.web.jobs import Worker


class Endless:
    """Work that only a cancellation ends."""

    def __init__(self):
        self.started, self.stopped = threading.Event(), threading.Event()

    def __call__(self):
        self.started.set()
        try:
            yield {"part": "first"}
            for _ in range(60_000):
                progress.tick("Meeting the floor")
                time.sleep(0.001)
        except progress.Cancelled:
            self.stopped.set()
            raise


async def collected(events):
    return [event async for event in events if "doing" not in event]


def test_work_that_nobody_reads_stops_and_work_still_waiting_never_starts():
    async def scenario():
        worker = Worker()
        first, second = worker.events(running), worker.events(waiting)
        while "doing" in await anext(first):
            pass
        assert await anext(first) == {"doing": "Meeting the floor"}
        assert await anext(second) == {"doing": "Waiting"}
        await second.aclose()
        await first.aclose()
        return await collected(worker.events(lambda: iter([{"part": "last"}])))

    running, waiting = Endless(), Endless()
    assert asyncio.run(scenario()) == [{"part": "last"}, {"done": True}]
    assert running.stopped.is_set() and not waiting.started.is_set()


def test_work_past_the_limit_is_stopped_with_a_remedy():
    *_, last = asyncio.run(collected(Worker(max_seconds=0.05).events(Endless())))
    assert "limit of 0.05 seconds" in last["error"] and "meanfolio plan" in last["error"]


def test_the_worker_outlives_an_error_and_a_fault():
    def raising(error):
        yield from ()
        raise error

    worker = Worker()
    (refused,) = asyncio.run(collected(worker.events(lambda: raising(InputError("Give less.")))))
    (broken,) = asyncio.run(collected(worker.events(lambda: raising(KeyError("x")))))
    assert refused == {"error": "Give less."} and "a fault in meanfolio" in broken["error"]
    assert asyncio.run(collected(worker.events(lambda: iter([])))) == [{"done": True}]


def test_too_many_jobs_are_refused_and_stopping_ends_the_rest(monkeypatch):
    async def scenario():
        worker = Worker()
        first = worker.events(Endless())
        await anext(first)
        (refused,) = await collected(worker.events(Endless()))
        worker.stop()
        return refused, (await collected(first))[-1]

    monkeypatch.setattr(jobs, "MAX_JOBS", 1)
    refused, stopped = asyncio.run(scenario())
    assert "waiting already" in refused["error"] and "was stopped" in stopped["error"]
