"""The `milp` and `paper` methods. CVXPY takes seconds to import, so it is loaded only on use."""

import math
import time
from collections.abc import Callable

from svrp_model.milp.errors import UnsupportedProblemError
from svrp_model.milp.limits import Limits
from svrp_model.milp.network import offered_network
from svrp_model.milp.reduction import reduced
from svrp_model.plan import Plan
from svrp_model.problem import Problem
from svrp_model.solving import Outcome

# The printed model's plan is over a cap by more than rounding.
_IDLED_SHARE = 1e-4


def solve_milp(
    problem: Problem,
    *,
    time_limit_s: float,
    seed: int = 0,
    cutoff: float | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Outcome:
    """The best plan that the tight model finds in the time, and a valid bound.

    With a `cutoff`, such as the cost of a known plan, only cheaper plans are sought. If there is
    none the bound is the cutoff, and the routes are None or no cheaper. Once `should_stop` is
    true the run ends as at its time limit.
    """
    deadline_s = time.monotonic() + time_limit_s
    network = reduced(offered_network(problem))
    if not len(network.options.row):
        return _stay_home(problem)
    from svrp_model.milp.checked import solve_model
    from svrp_model.milp.tight import tight_model

    cutoff = math.inf if cutoff is None else cutoff
    return solve_model(tight_model, network, Limits(deadline_s, seed, cutoff, should_stop))


def solve_paper(
    problem: Problem,
    *,
    time_limit_s: float,
    seed: int = 0,
    should_stop: Callable[[], bool] | None = None,
) -> Outcome:
    """The best plan that the printed model finds in the time.

    That model lets drivers idle to look balanced, so its objective can be below the plan's true
    cost. It is a relaxation, so its bound holds for the true problem.
    """
    deadline_s = time.monotonic() + time_limit_s
    _require_printable(problem)
    network = offered_network(problem)
    if not len(network.options.row):
        return _stay_home(problem)
    from svrp_model.milp.checked import solve_model
    from svrp_model.milp.printed import printed_model

    def refuse_idling(plan: Plan, claimed: float) -> None:
        cap = problem.objective.max_social
        if cap is not None and plan.costs.social > cap + _IDLED_SHARE * max(1.0, cap):
            raise UnsupportedProblemError(
                f"the printed model claims {claimed:.2f}, but meets the social cap of {cap:g} only "
                f"by letting drivers idle: its plan's true social cost is {plan.costs.social:.2f}. "
                "Use the milp or auto method"
            )

    return solve_model(
        printed_model,
        network,
        Limits(deadline_s, seed, should_stop=should_stop),
        on_refusal=refuse_idling,
    )


def _stay_home(problem: Problem) -> Outcome:
    """The outcome when no vehicle can drive anywhere."""
    penalty = problem.objective.unserved_penalty
    if penalty is None and problem.stops:
        return Outcome(None, None, math.inf)
    objective = (penalty or 0.0) * len(problem.stops)
    return Outcome((), objective, objective)


def _require_printable(problem: Problem) -> None:
    features = {
        "more than one vehicle type": len(problem.vehicle_types) > 1,
        "a later start": problem.shift.max_delay_s > 0,
        "a penalty for unserved stops": problem.objective.unserved_penalty is not None,
    }
    if used := [name for name, present in features.items() if present]:
        raise UnsupportedProblemError(
            f"the paper's model cannot express {' or '.join(used)}: use the milp or auto method"
        )
