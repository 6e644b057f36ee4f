"""Whether a longer route can ever be a better one."""

from svrp_model.problem import Problem


def balance_counts(problem: Problem, routes: int) -> bool:
    """Whether imbalance between so many routes enters the objective or a cap."""
    goal = problem.objective
    matters = goal.social > 0 or goal.max_social is not None
    return matters and problem.social.imbalance_per_h > 0 and routes > 1


def least_cost_per_h(problem: Problem, routes: int) -> float:
    """The least that one more hour on one route adds: its wage less the balance it could buy."""
    goal = problem.objective
    gain_per_h = goal.social * problem.social.imbalance_per_h * max(routes - 1, 0)
    return goal.financial * problem.prices.wage_per_h - gain_per_h


def padding_can_pay(problem: Problem, routes: int) -> bool:
    """Whether lengthening a route could lower the objective or help to meet a cap."""
    capped = problem.objective.max_social is not None
    return balance_counts(problem, routes) and (capped or least_cost_per_h(problem, routes) < 0)


def most_routes(problem: Problem) -> int:
    return min(len(problem.stops), sum(kind.count for kind in problem.vehicle_types))
