"""The variables, constraints and objectives that the tight model and the printed one share."""

from typing import NamedTuple

import cvxpy as cp
import numpy as np

from svrp_model.evaluator import CAP_TOLERANCE
from svrp_model.milp.network import Network, summing

Constraints = list[cp.Constraint]

# Less load or time than this could hide in the solver's tolerances, and so cannot stop a subtour.
_SLIGHT_SHARE_OF_CAPACITY = 1e-3
_SLIGHT_H = 0.01


class Model(NamedTuple):
    """`option` is 1 for each option driven. The objective has no constant term."""

    option: cp.Variable
    objective: cp.Expression
    constraints: Constraints


class Routing(NamedTuple):
    """What is driven, by option and by arc, and the load on each link as a share of `unit_kg`."""

    option: cp.Variable
    arc: cp.Expression
    load: cp.Variable
    unit_kg: float


class Hours(NamedTuple):
    """The fleet's totals."""

    duration: cp.Expression
    overtime: cp.Expression
    imbalance: cp.Expression


def routing_variables(network: Network) -> Routing:
    option = cp.Variable(len(network.options.row), boolean=True)
    return Routing(
        option=option,
        arc=network.arcs.total @ option,
        load=cp.Variable(len(network.links.first.row), nonneg=True),
        unit_kg=max(1.0, min(network.of_type("capacity_kg").max(), network.places.demand_kg.sum())),
    )


def fleet_size(network: Network, routing: Routing) -> Constraints:
    """Σ_j x[k,0,j] ≤ count[k] (Eq. 6)."""
    arcs, counts = network.arcs.first, network.of_type("count")
    leaving = summing(np.where(network.is_depot(arcs.origin), arcs.vehicle_type, -1), len(counts))
    return [leaving @ routing.arc <= counts]


def visits(network: Network, routing: Routing, served: cp.Expression | float) -> Constraints:
    """Σ x into a stop = served, and the type that enters it leaves it (Eq. 7, 8)."""
    kind, origin, destination = network.arcs.first[:3]
    return [
        network.by_stop(destination) @ routing.arc == served,
        (network.by_visit(kind, destination) - network.by_visit(kind, origin)) @ routing.arc == 0,
    ]


def loads(network: Network, routing: Routing) -> Constraints:
    """Load in − load out = q_j, and q_j·x ≤ f ≤ (Q − q_i)·x on each link (Eq. 9, 10, 18)."""
    kind, origin, destination = network.links.first[:3]
    demand = network.places.demand_kg / routing.unit_kg
    capacity = np.minimum(network.of_type("capacity_kg")[kind] / routing.unit_kg, demand.sum())
    room = np.where(network.is_depot(destination), 0, capacity - demand[origin])
    driven = network.links.total @ routing.option
    onward = routing.load - cp.multiply(demand[destination], driven)
    return [
        network.by_visit(kind, destination) @ onward
        == network.by_visit(kind, origin) @ routing.load,
        onward >= 0,
        routing.load <= cp.multiply(room, driven),
    ]


def no_weightless_subtours(network: Network, routing: Routing) -> Constraints:
    """rank_j ≥ rank_i + 1 on driven arcs along which neither load nor time need change."""
    arcs = network.arcs.first
    slight = network.places.demand_kg < _SLIGHT_SHARE_OF_CAPACITY * routing.unit_kg
    slight &= network.service_h < _SLIGHT_H
    slight[: len(network.problem.depots)] = False
    risky = np.flatnonzero(
        slight[arcs.origin] & slight[arcs.destination] & (arcs.drive_h < _SLIGHT_H)
    )
    if not len(risky):
        return []
    rank = cp.Variable(len(slight), bounds=[1, slight.sum()])
    rise = rank[arcs.destination[risky]] - rank[arcs.origin[risky]]
    return [rise >= 1 - slight.sum() * (1 - routing.arc[risky])]


def objectives(network: Network, routing: Routing, hours: Hours) -> dict[str, cp.Expression]:
    """The financial, environmental and social objectives (Eq. 2–5)."""
    problem, options, links = network.problem, network.options, network.links.first
    prices, social = problem.prices, problem.social

    def fuel(per_l: list[float]) -> cp.Expression:
        rate = np.array(per_l)
        empty = (rate[options.vehicle_type] * options.empty_fuel_l) @ routing.option
        per_kg = rate[links.vehicle_type] * links.fuel_l_per_kg
        return empty + (per_kg * routing.unit_kg) @ routing.load

    fixed = network.of_type("fixed_cost")[options.vehicle_type] * network.is_depot(options.origin)
    return {
        "financial": fuel([prices.fuel_per_l] * len(problem.vehicle_types))
        + (options.charge + fixed) @ routing.option
        + prices.wage_per_h * hours.duration
        + prices.overtime_per_h * hours.overtime,
        "environmental": fuel([kind.fuel.co2_kg_per_l for kind in problem.vehicle_types]),
        "social": social.overtime_per_h * hours.overtime + social.imbalance_per_h * hours.imbalance,
    }


def weighted_sum(network: Network, values: dict[str, cp.Expression]) -> cp.Expression:
    """Eq. 21."""
    goal = network.problem.objective
    return cp.sum([getattr(goal, name) * value for name, value in values.items()])


def caps(network: Network, values: dict[str, cp.Expression]) -> Constraints:
    """Z ≤ K (Eq. 24, 25), with half the evaluator's room for rounding."""
    return [
        values[name] <= cap + CAP_TOLERANCE / 2 * max(1.0, cap)
        for name, cap in network.problem.objective.caps.items()
    ]
