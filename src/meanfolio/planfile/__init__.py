"""Plan files: a problem written in TOML, in years and yearly rates."""

from meanfolio.planfile.loading import PlanFile, load_problem, read_plan_file

__all__ = ["PlanFile", "load_problem", "read_plan_file"]
