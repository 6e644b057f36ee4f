"""Runs a model through HiGHS until it gives a plan that the evaluator accepts."""

import math
import time
import warnings
from collections.abc import Callable
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from highspy import SolutionStatus
from numpy.typing import NDArray

from svrp_model.evaluator import evaluate
from svrp_model.milp.families import Model
from svrp_model.milp.network import Network
from svrp_model.plan import Plan, Violation
from svrp_model.solving import Outcome

# Well inside the gap at which a plan is called optimal.
_RELATIVE_GAP = 1e-6
_SETTLING_S = 30.0


class Answer(NamedTuple):
    chosen: NDArray[np.int64] | None
    objective: float | None
    lower_bound: float | None


def solve_model(
    build: Callable[[Network], Model],
    network: Network,
    *,
    deadline_s: float,
    seed: int,
    cutoff: float = math.inf,
    on_refusal: Callable[[Plan, float], None] | None = None,
) -> Outcome:
    """`on_refusal` sees each plan that the evaluator refuses, with the model's claim for it."""
    model, bound = build(network), None
    while True:
        answer = _run(model, deadline_s, seed, cutoff)
        if answer.lower_bound is not None:
            bound = max(bound or 0.0, answer.lower_bound)
        if answer.chosen is None or answer.objective is None:
            return Outcome(None, None, bound)
        tours = network.tours(answer.chosen)
        plan = evaluate(network.problem, map(network.choice, tours))
        if not plan.violations:
            settled = _settled_objective(build, network, answer.chosen)
            objective = answer.objective if settled is None else settled
            return Outcome(plan.choices, objective, bound and min(bound, plan.costs.objective))
        if on_refusal:
            on_refusal(plan, answer.objective)
        # The plan kept the rules only within the solver's tolerances: rule it out and solve again.
        model.constraints.extend(
            _cut(network, model, answer.chosen, tours, violation) for violation in plan.violations
        )


def _run(model: Model, deadline_s: float, seed: int, cutoff: float) -> Answer:
    if time.monotonic() >= deadline_s:
        return Answer(None, None, None)
    program = cp.Problem(cp.Minimize(model.objective), model.constraints)
    # Compiling apart from solving lets HiGHS be told the time that is really left.
    data, chain, inverse = program.get_problem_data(cp.HIGHS, canon_backend=cp.SCIPY_CANON_BACKEND)
    if (left_s := deadline_s - time.monotonic()) <= 0:
        return Answer(None, None, None)
    options = {
        "time_limit": left_s,
        "random_seed": seed % 2**31,
        "mip_rel_gap": _RELATIVE_GAP,
        "objective_bound": cutoff,
    }
    results = chain.solve_via_data(program, data, solver_opts=options)
    status, info = results["model_status"], results["info"]
    # Costs are never negative, so the model is never unbounded.
    if status in ("kInfeasible", "kUnboundedOrInfeasible"):
        return Answer(None, None, cutoff)
    if status not in ("kOptimal", "kTimeLimit"):
        return Answer(None, None, None)
    bound = min(info.mip_dual_bound, cutoff) if info.mip_dual_bound > -math.inf else None
    if info.primal_solution_status != SolutionStatus.kSolutionStatusFeasible:
        return Answer(None, None, bound)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        program.unpack_results(results, chain, inverse)
    chosen = np.flatnonzero(np.asarray(model.option.value) > 0.5)
    return Answer(chosen, info.objective_function_value, bound)


def _settled_objective(
    build: Callable[[Network], Model], network: Network, chosen: NDArray[np.int64]
) -> float | None:
    """The model's least value for these options: a plan found early can carry needless slack."""
    if not len(chosen):
        return None
    model = build(network.only(chosen))
    model.constraints.append(model.option == 1)
    return _run(model, time.monotonic() + _SETTLING_S, 0, math.inf).objective


def _cut(
    network: Network,
    model: Model,
    chosen: NDArray[np.int64],
    tours: list[NDArray[np.int64]],
    violation: Violation,
) -> cp.Constraint:
    """Forbids the route at fault, or else exactly this plan."""
    arc = network.arcs.of_option
    culprits = chosen if violation.route is None else tours[violation.route]
    weight = np.full(len(arc), -1.0 if violation.route is None else 0.0)
    weight[np.isin(arc, arc[culprits]) if violation.rule == "capacity" else culprits] = 1
    return weight @ model.option <= len(culprits) - 1
