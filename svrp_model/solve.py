"""Solves a problem with the method that the settings ask for."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from svrp_model.evaluator import evaluate
from svrp_model.plan import NoPlanError, Plan, RouteChoice
from svrp_model.problem import Problem
from svrp_model.solving import Progress, RunTasks, SolverSettings

_DEFAULTS = SolverSettings()


def solve(
    problem: Problem,
    settings: SolverSettings = _DEFAULTS,
    *,
    start: Sequence[Sequence[RouteChoice]] = (),
    on_progress: Callable[[Progress], None] | None = None,
    run_tasks: RunTasks | None = None,
) -> Plan:
    """The best plan found within the time limit. Raises `NoPlanError` if there is none."""
    from svrp_model.milp import solve_milp, solve_paper

    began_s = time.monotonic()
    method = solve_paper if settings.method == "paper" else solve_milp
    outcome = method(problem, time_limit_s=settings.time_limit_s, seed=settings.seed)
    if outcome.routes is None:
        raise NoPlanError("No feasible plan was found.", outcome.lower_bound == float("inf"))
    return replace(
        evaluate(problem, outcome.routes),
        method=settings.method,
        solver_objective=outcome.objective,
        lower_bound=outcome.lower_bound,
        solve_s=time.monotonic() - began_s,
    )
