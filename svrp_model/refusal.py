"""Says why there is no plan."""

import math
import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

from svrp_model.diagnosis import explain
from svrp_model.evaluator import LOAD_TOLERANCE_KG, evaluate
from svrp_model.plan import NoPlanError, Plan, Unserved
from svrp_model.problem import Problem
from svrp_model.search import Search

_IDLE_ROUNDS = 3


def plain_obstacle(problem: Problem, impossible: Sequence[Unserved]) -> str | None:
    """A reason that needs no solving, if there is one, why not every stop can be served."""
    if problem.objective.unserved_penalty is not None:
        return None
    if impossible:
        return f"no vehicle can serve {_stops(len(impossible))}"
    demand_kg = math.fsum(stop.demand_kg for stop in problem.stops)
    capacity_kg = math.fsum(kind.count * kind.capacity_kg for kind in problem.vehicle_types)
    if demand_kg > capacity_kg + LOAD_TOLERANCE_KG * len(problem.stops):
        return f"the stops need {demand_kg:g} kg and the whole fleet carries {capacity_kg:g} kg"
    return None


def refusal(
    problem: Problem,
    impossible: Sequence[Unserved],
    *,
    is_proven: bool,
    time_limit_s: float,
    seed: int,
) -> NoPlanError:
    """The error, with the stops that the fullest plan found in the time, caps aside, leaves out."""
    fullest = _fullest_plan(problem, impossible, time_limit_s, seed)
    must_serve = problem.objective.unserved_penalty is None
    unserved = fullest.unserved if must_serve else ()
    if obstacle := plain_obstacle(problem, impossible):
        cause = obstacle
    elif unserved:
        cause = f"the fullest plan found leaves out {_stops(len(unserved))}"
    elif caps := problem.objective.caps:
        cause = "; ".join(
            f"the {name} objective is capped at {cap:g}, and is "
            f"{getattr(fullest.costs, name):.2f} in the best plan found without caps"
            for name, cap in caps.items()
        )
    else:
        cause = "one exists, so allow more time or use the auto method"
    opening = "No feasible plan exists" if is_proven else "No feasible plan was found in time"
    advice = " Set objective.unserved_penalty to plan the other stops." if unserved else ""
    return NoPlanError(f"{opening}: {cause}.{advice}", is_proven, unserved)


def _fullest_plan(
    problem: Problem, impossible: Sequence[Unserved], time_limit_s: float, seed: int
) -> Plan:
    goal = replace(problem.objective, max_financial=None, max_environmental=None, max_social=None)
    uncapped = replace(problem, objective=goal)
    search = Search(uncapped, hopeless={stop.stop_id for stop in impossible}, seed=(seed,))
    search.deadline_s = time.monotonic() + time_limit_s
    with closing(search.slices()) as slices:
        for _ in slices:
            if search.idle_rounds >= _IDLE_ROUNDS:
                break
    return explain(uncapped, evaluate(uncapped, search.routes))


def _stops(count: int) -> str:
    return "1 stop" if count == 1 else f"{count} stops"
