"""The paper's claim: time, and distance from the optimum, for each route as the horizon grows."""

import cases
from measure import amount, best_time

import meanfolio as mf

HORIZONS = (5, 120, 360, 3_600)


def cell(problem, method, optimum):
    try:
        plan = mf.solve(problem, method)
    except mf.InputError:
        return "refused"
    except mf.SolverError:
        return "no answer"
    distance = abs(plan.objective / optimum - 1)
    assert distance < 1e-5, f"{method} disagrees"
    seconds = best_time(lambda: mf.solve(problem, method), repeats=30, budget=2)
    return f"{amount(seconds)}, {distance:.0e}" if distance else f"{amount(seconds)}, 0"


def table(title, problem_for, methods):
    yield f"| {title} | {' | '.join(f'`{method}`' for method in methods)} |"
    yield "|--:" * (len(methods) + 1) + "|"
    for periods in HORIZONS:
        problem = problem_for(periods)
        # No plan that keeps the floor can beat H, at any multipliers.
        bound = mf.meanfield.dual_value(problem, mf.solve(problem).multipliers)
        yield f"| {periods:,} | {' | '.join(cell(problem, m, bound) for m in methods)} |"


def lines():
    yield from table("Periods, with a floor", cases.floored, ["embedding", "dual", "cone", "taut"])


if __name__ == "__main__":
    for line in lines():
        print(line, flush=True)
