"""The whole model, with exact times and a strong linear relaxation."""

import cvxpy as cp
import numpy as np

from svrp_model.evaluator import LOAD_TOLERANCE_KG
from svrp_model.milp import families
from svrp_model.milp.families import Constraints, Model, Routing
from svrp_model.milp.network import Network, summing
from svrp_model.milp.times import timetable


def tight_model(network: Network) -> Model:
    penalty = network.problem.objective.unserved_penalty
    routing = families.routing_variables(network)
    left_out = cp.Variable(len(network.problem.stops), bounds=[0, int(penalty is not None)])
    hours, timing = timetable(network, routing)
    values = families.objectives(network, routing, hours)
    return Model(
        option=routing.option,
        objective=families.weighted_sum(network, values) + (penalty or 0) * cp.sum(left_out),
        constraints=[
            *families.fleet_size(network, routing),
            *families.visits(network, routing, 1 - left_out),
            *families.loads(network, routing),
            *families.no_weightless_subtours(network, routing),
            *timing,
            *families.caps(network, values),
            *_enough_vehicles(network, routing, left_out),
            *_no_shuttling(network, routing),
        ],
    )


def _enough_vehicles(network: Network, routing: Routing, left_out: cp.Variable) -> Constraints:
    """Vehicles used + stops left out ≥ the fewest vehicles that hold the whole demand.

    Valid because each stop left out that any vehicle can carry saves at most the largest vehicle.
    """
    capacity_kg = network.of_type("capacity_kg").max() + LOAD_TOLERANCE_KG
    demand_kg = network.places.demand_kg[network.stops]
    fits = demand_kg <= capacity_kg
    used = network.is_depot(network.arcs.first.origin).astype(float) @ routing.arc
    return [used + fits.astype(float) @ left_out >= np.ceil(demand_kg[fits].sum() / capacity_kg)]


def _no_shuttling(network: Network, routing: Routing) -> Constraints:
    """x_ij + x_ji ≤ 1 between stops."""
    low, high = np.sort(network.arcs.first[1:3], axis=0)
    places = len(network.problem.place_ids)
    pairs, pair = np.unique(low * places + high, return_inverse=True)
    return [summing(np.where(network.is_depot(low), -1, pair), len(pairs)) @ routing.arc <= 1]
