"""Jobs that misbehave. They are here so that a worker can import them."""

import os
import signal
from dataclasses import dataclass
from pathlib import Path

from meanfolio.frontends.batch.job import Job


@dataclass(frozen=True)
class Fatal:
    """Kills the process that runs it: every time or, given a file to remember by, only once."""

    job: Job
    marker: Path | None = None

    def __call__(self):
        if self.marker is None or not self.marker.exists():
            if self.marker:
                self.marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return self.job()


def fatal_for(markers):
    """In place of `Job`: fatal for the clients that `markers` names."""

    def job(problem, *rest):
        real, name = Job(problem, *rest), problem.profile.name
        return Fatal(real, markers[name]) if name in markers else real

    return job


class InProcess:
    """A pool without the cost of starting one. It raises `stop` once `left` jobs have run."""

    capacity = 1

    def __init__(self, left=10**6):
        self.left, self.solved = left, []

    def submit(self, ticket, job):
        self.held = ticket, job

    def take(self):
        if len(self.solved) == self.left:
            raise KeyboardInterrupt
        ticket, job = self.held
        self.solved.append(job.problem.profile.name)
        return ticket, job()

    def close(self):
        pass
