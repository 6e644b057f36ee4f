"""Picks the best combination of the routes met: a set-partitioning MILP.

Imbalance is not a sum over routes. Each route is charged its differences from the best plan's
routes instead, which never understates the imbalance of a plan with as many routes and is exact at
the best plan. The caller costs the answer exactly.
"""

import time
import warnings
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from highspy import SolutionStatus
from scipy import sparse

from svrp_model.search.model import OBJECTIVES
from svrp_model.search.pool import Routes
from svrp_model.search.records import Floats, Integers, Model, Records

_MOST_RELAXED = 4000
_MOST_CHOSEN_FROM = 800
# The best plan is a good cutoff already, so HiGHS's own heuristics would only take time. A limit on
# nodes, unlike one on time, leaves the answer repeatable.
_MILP_OPTIONS = {
    "mip_rel_gap": 1e-6,
    "mip_max_nodes": 200,
    "mip_pscost_minreliable": 0,
    "mip_detect_symmetry": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class Columns(NamedTuple):
    """The program: least cost·x, with cover·x = 1 and usage·x ≤ limits."""

    cost: Floats
    cover: sparse.csc_array
    usage: Floats
    limits: Floats

    def only(self, columns: Integers) -> "Columns":
        return Columns(
            self.cost[columns], self.cover[:, columns], self.usage[:, columns], self.limits
        )


def recombine(
    model: Model, stops: Integers, best: Routes, met: Routes, *, time_limit_s: float
) -> Records | None:
    """The steps of a plan made of these routes that looks cheaper than `best`, if one is found."""
    deadline_s = time.monotonic() + time_limit_s
    routes = best.followed_by(met.take(np.arange(min(len(met.routes), _MOST_RELAXED))))
    columns = _columns(model, stops, routes, best.routes["duration_s"])
    known = np.arange(len(best.routes))
    absences = np.arange(len(routes.routes), len(columns.cost))
    left_out = len(stops) - (len(best.steps) - len(known))
    to_beat = columns.cost[known].sum() + model.rules["absence_cost"][0] * left_out
    relaxed = _relax(columns, deadline_s)
    if relaxed is None:
        return None
    bound, reduced_cost = relaxed
    if bound > to_beat * (1 - 1e-7):
        return None
    # A route whose reduced cost exceeds the gap is in no better plan.
    promising = np.argsort(reduced_cost, kind="stable")[:_MOST_CHOSEN_FROM]
    promising = promising[reduced_cost[promising] < to_beat - bound]
    kept = np.unique(np.concatenate((known, promising, absences)))
    chosen = _choose(columns.only(kept), to_beat, deadline_s)
    if chosen is None:
        return None
    return routes.take(np.setdiff1d(kept[chosen], absences)).steps


def _columns(model: Model, stops: Integers, pool: Routes, durations_s: Floats) -> Columns:
    """One column a route; then, if stops may be left out, one for each stop's absence."""
    rules, routes = model.rules[0], pool.routes
    spread_s = np.abs(routes["duration_s"][:, None] - durations_s).sum(axis=1)
    spread_s -= spread_s[: len(durations_s)].sum() / max(1, 2 * len(durations_s))
    social = (
        rules["social_overtime_per_s"] * routes["overtime_s"] + rules["imbalance_per_s"] * spread_s
    )
    figures = np.array([routes["financial"], routes["environmental"], social])
    caps = np.array([rules[f"max_{name}"] for name in OBJECTIVES])
    is_capped = caps < 1e100
    cost = np.array([rules[name] for name in OBJECTIVES]) @ figures
    visits = sparse.csc_array(
        (
            np.ones(len(pool.steps)),
            pool.steps["place"].copy(),
            np.append(routes["start"], len(pool.steps)),
        ),
        shape=(len(model.places), len(routes)),
    )
    cover = visits[stops]
    of_kind = pool.steps["kind"][routes["start"]] == np.arange(len(model.kinds))[:, None]
    # With fewer routes allowed, the relaxation uses a fraction of a vehicle and is far weaker.
    usage = np.vstack((of_kind, -np.ones(len(routes)), figures[is_capped]))
    limits = np.concatenate((model.kinds["count"], [-len(durations_s)], caps[is_capped]))
    if not rules["must_serve"]:
        cost = np.append(cost, np.full(len(stops), rules["absence_cost"]))
        cover = sparse.hstack((cover, sparse.eye_array(len(stops))), format="csc")
        usage = np.pad(usage, ((0, 0), (0, len(stops))))
    return Columns(cost, cover, usage, limits)


def _program(columns: Columns, share: cp.Variable) -> cp.Problem:
    rows = [columns.cover @ share == 1, columns.usage @ share <= columns.limits]
    return cp.Problem(cp.Minimize(columns.cost @ share), rows)


def _run(program: cp.Problem, deadline_s: float, **options: object) -> bool:
    """Whether HiGHS found a solution in the time."""
    data, chain, inverse = program.get_problem_data(cp.HIGHS, canon_backend=cp.SCIPY_CANON_BACKEND)
    if (left_s := deadline_s - time.monotonic()) <= 0:
        return False
    results = chain.solve_via_data(program, data, solver_opts={"time_limit": left_s, **options})
    is_feasible = results["info"].primal_solution_status == SolutionStatus.kSolutionStatusFeasible
    if not is_feasible or results["model_status"] not in (
        "kOptimal",
        "kTimeLimit",
        "kSolutionLimit",
    ):
        return False
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        program.unpack_results(results, chain, inverse)
    return True


def _relax(columns: Columns, deadline_s: float) -> tuple[float, Floats] | None:
    """The value of the linear relaxation, and each column's reduced cost."""
    program = _program(columns, cp.Variable(len(columns.cost), bounds=[0, None]))
    if not _run(program, deadline_s, presolve="off"):
        return None
    covering, limiting = (np.asarray(row.dual_value) for row in program.constraints)
    return float(program.value), columns.cost + covering @ columns.cover + limiting @ columns.usage


def _choose(columns: Columns, to_beat: float, deadline_s: float) -> Integers | None:
    chosen = cp.Variable(len(columns.cost), boolean=True)
    if not _run(_program(columns, chosen), deadline_s, objective_bound=to_beat, **_MILP_OPTIONS):
        return None
    return np.flatnonzero(np.asarray(chosen.value) > 0.5)
