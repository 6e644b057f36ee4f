"""Runs a model through HiGHS until it gives a plan that the evaluator accepts."""

from collections.abc import Callable

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray

from svrp_model.evaluator import evaluate
from svrp_model.milp.families import Model
from svrp_model.milp.highs import run_highs
from svrp_model.milp.limits import Limits
from svrp_model.milp.network import Network
from svrp_model.plan import Plan, Violation
from svrp_model.solving import Outcome


def solve_model(
    build: Callable[[Network], Model],
    network: Network,
    limits: Limits,
    *,
    on_refusal: Callable[[Plan, float], None] | None = None,
) -> Outcome:
    """`on_refusal` sees each plan that the evaluator refuses, with the model's claim for it."""
    model, bound = build(network), None
    while True:
        answer = run_highs(model, limits)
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


def _settled_objective(
    build: Callable[[Network], Model], network: Network, chosen: NDArray[np.int64]
) -> float | None:
    """The model's least value for these options: a plan found early can carry needless slack."""
    if not len(chosen):
        return None
    model = build(network.only(chosen))
    model.constraints.append(model.option == 1)
    return run_highs(model, Limits()).objective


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
