"""What goes to a worker, and what comes back."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from meanfolio import __version__
from meanfolio.errors import InfeasibleError, InputError, MeanfolioError
from meanfolio.messages import COMMAND_LINE
from meanfolio.model import Problem
from meanfolio.plans import Plan
from meanfolio.plans.saving import as_text
from meanfolio.solvers import solve

OK, INFEASIBLE, BAD_INPUT, FAILED = "ok", "infeasible", "bad input", "failed"
PLAN, REPORT = ".json", ".html"


@dataclass(frozen=True)
class Result:
    """`texts` has the content of the client's files, by their ending."""

    status: str
    message: str = ""
    figures: dict[str, float] = field(default_factory=dict)
    holdings: dict[str, float] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of_error(cls, error: Exception) -> Result:
        if not isinstance(error, MeanfolioError):
            return cls(FAILED, "Out of memory." if isinstance(error, MemoryError) else repr(error))
        kinds = {InputError: BAD_INPUT, InfeasibleError: INFEASIBLE}
        status = next((status for kind, status in kinds.items() if isinstance(error, kind)), FAILED)
        return cls(status, str(COMMAND_LINE.word(error.message)))


@dataclass(frozen=True)
class Job:
    """Calling it does the work. `notes` are the plan file's, for the report."""

    problem: Problem
    with_report: bool = False
    notes: tuple[str, ...] = ()
    version: str = __version__

    def __call__(self) -> Result:
        if self.version != __version__:
            return Result(
                FAILED, f"The worker has meanfolio {__version__}. Install {self.version} there."
            )
        try:
            return self._result(solve(self.problem))
        except Exception as error:  # whatever is wrong with one client, the others go on
            return Result.of_error(error)

    def _result(self, plan: Plan) -> Result:
        problem, texts = self.problem, {PLAN: as_text(plan)}
        mean, variance = float(plan.outlook.mean[-1]), float(plan.outlook.variance[-1])
        figures = {"mean": mean, "std": math.sqrt(variance)}
        if problem.form.goal is not None:
            figures["chance"] = plan.objective
        if problem.form.spends:
            figures["spending"] = float(plan.spending(0, problem.wealth))
        if self.with_report:
            from meanfolio.analysis import Analysis
            from meanfolio.frontends.report.page import as_html

            texts[REPORT] = as_html(Analysis.of(plan), self.notes, COMMAND_LINE)
        message = " ".join(map(COMMAND_LINE.word, plan.notes))
        return Result(OK, message, figures, plan.holdings(0, problem.wealth).to_dict(), texts)
