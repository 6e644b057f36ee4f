"""Narrows windows and drops options, always keeping at least one optimal plan."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from svrp_model.evaluator import LOAD_TOLERANCE_KG, TIME_TOLERANCE_S
from svrp_model.milp.network import Network
from svrp_model.padding import least_cost_per_h, most_routes, padding_can_pay
from svrp_model.reach import carriable, earliest_arrivals_s, latest_departures_s, quickest_s

_TOLERANCE_H = TIME_TOLERANCE_S / 3600


def reduced(network: Network) -> Network:
    network = _narrowed(network)
    network = network.only(_feasible(network))
    problem = network.problem
    if problem.objective.caps or padding_can_pay(problem, most_routes(problem)):
        return network
    return network.only(~_outpriced(network))


def longest_wait_h(network: Network) -> NDArray[np.float64]:
    """For each option, the most that a vehicle could wait at its end."""
    options = network.options
    opens_h = network.hours(network.places.earliest_s)[options.destination]
    return np.maximum(0, opens_h - _earliest_arrival_h(network))


def _earliest_arrival_h(network: Network) -> NDArray[np.float64]:
    options = network.options
    begun_h = network.first_h[options.vehicle_type, options.origin]
    return begun_h + network.service_h[options.origin] + options.drive_h


def _narrowed(network: Network) -> Network:
    problem, places, stops = network.problem, network.places, network.stops
    first_h, last_h = network.first_h.copy(), network.last_h.copy()
    for number, kind in enumerate(problem.vehicle_types):
        drive_s = quickest_s(kind.options, len(problem.place_ids))
        home, via = problem.home(number), carriable(problem, number, places)
        start_s = problem.shift.start_s
        closes_s = start_s + 3600 * last_h[number, home]
        arrive_s = earliest_arrivals_s(drive_s, places, source=home, leave_s=start_s, via=via)
        leave_s = latest_departures_s(drive_s, places, home=home, closes_s=closes_s, via=via)
        begin_by_h = network.hours(leave_s - places.service_s)
        first_h[number, stops] = np.maximum(first_h[number], network.hours(arrive_s))[stops]
        last_h[number, stops] = np.minimum(last_h[number], begin_by_h)[stops]
    return replace(network, first_h=first_h, last_h=last_h)


def _feasible(network: Network) -> NDArray[np.bool_]:
    kind, origin, destination = network.options[:3]
    demand_kg = network.places.demand_kg[origin] + network.places.demand_kg[destination]
    servable = network.first_h <= network.last_h + _TOLERANCE_H
    return (
        (demand_kg <= network.of_type("capacity_kg")[kind] + LOAD_TOLERANCE_KG)
        & servable[kind, origin]
        & servable[kind, destination]
        & (_earliest_arrival_h(network) <= network.last_h[kind, destination] + _TOLERANCE_H)
    )


def _outpriced(network: Network) -> NDArray[np.bool_]:
    """The options for which a quicker one of the same arc costs no more, at any load."""
    problem, options, arc = network.problem, network.options, network.arcs.of_option
    goal, kind, demand_kg = problem.objective, options.vehicle_type, network.places.demand_kg
    co2_kg_per_l = np.array([vehicle.fuel.co2_kg_per_l for vehicle in problem.vehicle_types])
    per_l = goal.financial * problem.prices.fuel_per_l + goal.environmental * co2_kg_per_l[kind]
    returning = network.is_depot(options.destination)
    heaviest_kg = network.of_type("capacity_kg")[kind] - demand_kg[options.origin]
    loads_kg = np.array([demand_kg[options.destination], np.where(returning, 0, heaviest_kg)])
    cost = per_l * (options.empty_fuel_l + loads_kg * options.fuel_l_per_kg)
    cost += goal.financial * options.charge
    # Time saved is sure to save wages only where it cannot turn into waiting further on.
    saves_wages = returning | (not longest_wait_h(network).any())
    cost += saves_wages * least_cost_per_h(problem, most_routes(problem)) * options.drive_h

    beaten = np.zeros(len(arc), bool)
    for step in range(1, np.bincount(arc).max(initial=0)):
        no_dearer = (cost[:, :-step] <= cost[:, step:]).all(axis=0)
        beaten[step:] |= no_dearer & (arc[:-step] == arc[step:])
    return beaten
