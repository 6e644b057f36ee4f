"""Solves a problem by the method that the settings ask for, and has the evaluator cost the plan."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from svrp_model.background import WIND_DOWN_S, Background
from svrp_model.diagnosis import explain, impossible_stops
from svrp_model.evaluator import evaluate
from svrp_model.given_routes import polish
from svrp_model.milp import solve_milp, solve_paper
from svrp_model.plan import Plan, RouteChoice
from svrp_model.portfolio import Portfolio
from svrp_model.problem import Problem
from svrp_model.refusal import plain_obstacle, refusal
from svrp_model.solving import Outcome, Progress, RunTasks, SolverSettings
from svrp_model.standing import Standing
from svrp_model.warm_up import warm_up

_DEFAULTS = SolverSettings()
# Polishing is promised about twice the time that it needs, and may run a little over the limit.
_POLISH_S_PER_STOP = 0.003
_MOST_POLISH_SHARE = 0.15
_OVERRUN_SHARE = 0.05
_DIAGNOSIS_SHARE = 0.08
_MOST_DIAGNOSIS_S = 10.0


def solve(
    problem: Problem,
    settings: SolverSettings = _DEFAULTS,
    *,
    start: Sequence[Sequence[RouteChoice]] = (),
    on_progress: Callable[[Progress], None] | None = None,
    run_tasks: RunTasks | None = None,
) -> Plan:
    """The best plan found within the time limit. Raises `NoPlanError` if there is none.

    `start` holds earlier plans to learn from, which may break the caps. With `run_tasks`,
    `settings.workers` further searches run through it. On Ctrl-C the best plan so far is returned,
    marked as interrupted; if there is none yet, the KeyboardInterrupt goes on.
    """
    if not problem.stops:
        return replace(
            evaluate(problem, ()), method=settings.method, solver_objective=0.0, lower_bound=0.0
        )
    if on_progress:
        on_progress(Progress("compiling", 0.0, None, None))
    warm_up(settings)

    standing = Standing(on_progress)
    impossible = impossible_stops(problem)
    hopeless = {stop.stop_id for stop in impossible}
    deadline_s = standing.began_s + settings.time_limit_s
    try:
        if plain_obstacle(problem, impossible):
            standing.raise_bound(math.inf)
        elif settings.method in ("milp", "paper"):
            _solve_exactly(problem, settings, standing, deadline_s)
        else:
            portfolio = Portfolio(problem, settings, standing, hopeless)
            portfolio.run(deadline_s - _polish_s(problem, settings), start, run_tasks)
        if settings.method != "paper":
            _polish(problem, settings, standing, deadline_s)
    except KeyboardInterrupt:
        if standing.best.routes is None:
            raise
        return _plan(problem, settings, standing, interrupted=True)
    if standing.best.routes is None:
        standing.report("diagnosing")
        left_s = max(deadline_s - time.monotonic(), _DIAGNOSIS_SHARE * settings.time_limit_s)
        raise refusal(
            problem,
            impossible,
            is_proven=standing.lower_bound == math.inf,
            time_limit_s=min(left_s, _MOST_DIAGNOSIS_S),
            seed=settings.seed,
        )
    return _plan(problem, settings, standing, interrupted=False)


def _solve_exactly(
    problem: Problem, settings: SolverSettings, standing: Standing, deadline_s: float
) -> None:
    method = solve_paper if settings.method == "paper" else solve_milp
    left_s, over = deadline_s - time.monotonic(), threading.Event()
    task = Background(
        lambda: method(problem, time_limit_s=left_s, seed=settings.seed, should_stop=over.is_set)
    )
    try:
        standing.wait_for(task, "solving the MILP")
    finally:
        over.set()
        if task.wait(WIND_DOWN_S):
            standing.offer(task.result())


def _polish_s(problem: Problem, settings: SolverSettings) -> float:
    wanted_s = 0.1 + _POLISH_S_PER_STOP * len(problem.stops)
    return min(wanted_s, _MOST_POLISH_SHARE * settings.time_limit_s)


def _polish(
    problem: Problem, settings: SolverSettings, standing: Standing, deadline_s: float
) -> None:
    """The search chooses options by rules of thumb; this chooses the best for its stop orders."""
    routes, objective, _ = standing.best
    if not routes or objective is None:
        return
    left_s = max(0.0, deadline_s - time.monotonic()) + _OVERRUN_SHARE * settings.time_limit_s
    task = Background(lambda: polish(problem, routes, time_limit_s=left_s))
    if not standing.wait_for(task, "choosing roads and speeds", left_s):
        return
    # Only the saving comes from the evaluator, so a slip in the solver's arithmetic still shows.
    before, after = (evaluate(problem, plan).costs.objective for plan in (routes, task.result()))
    standing.offer(Outcome(task.result(), objective - (before - after), None))


def _plan(
    problem: Problem, settings: SolverSettings, standing: Standing, *, interrupted: bool
) -> Plan:
    plan = explain(problem, evaluate(problem, standing.best.routes or ()))
    bound = standing.lower_bound
    standing.report("done")
    return replace(
        plan,
        method=settings.method,
        solver_objective=standing.best.objective,
        lower_bound=None if bound is None else min(bound, plan.costs.objective),
        solve_s=standing.elapsed_s,
        interrupted=interrupted,
    )
