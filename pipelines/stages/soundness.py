"""The evaluator's verdict on a solver's plan."""

import math

from pipelines.errors import PipelineError
from svrp_model import Plan

_COST_TOLERANCE = 1e-6


def plan_faults(plan: Plan) -> list[str]:
    """What the evaluator holds against a solver's plan: broken rules, or a different cost."""
    faults = [violation.message for violation in plan.violations]
    claimed, true = plan.solver_objective, plan.costs.objective
    # The printed model only bounds times from below, so its own cost is known to differ.
    if claimed is not None and plan.method != "paper" and not _agree(claimed, true):
        faults.append(f"the solver costs it at {claimed:.6f} and the evaluator at {true:.6f}")
    return faults


def require_sound(plan: Plan) -> None:
    if faults := plan_faults(plan):
        raise PipelineError(f"the evaluator refuses the solver's plan: {'; '.join(faults)}")


def _agree(claimed: float, true: float) -> bool:
    return math.isclose(claimed, true, rel_tol=_COST_TOLERANCE, abs_tol=_COST_TOLERANCE)
