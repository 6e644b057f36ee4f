"""The problem as arrays. Stops are nodes 0 to n-1, a vehicle's depot is node n, and times are
seconds after the start of the shift."""

from typing import NamedTuple

import numpy as np

from svrp_model.bound.kernel import Floats, Ints
from svrp_model.bound.rates import fuel_price, rates_for
from svrp_model.evaluator import LOAD_TOLERANCE_KG
from svrp_model.offered import Offered, offered_options
from svrp_model.problem import Problem


class Nodes(NamedTuple):
    demand_kg: Floats
    earliest_s: Floats
    latest_s: Floats
    service_s: Floats


class Fleet(NamedTuple):
    """A vehicle type. Its options from node i to j are `offered`'s `begin[i, j] : end[i, j]`."""

    vehicle_type: int
    vehicles: int
    capacity_kg: float
    fixed_cost: float
    co2_kg_per_l: float
    horizon_s: float  # no route returns later
    nodes: Nodes
    offered: Offered
    begin: Ints
    end: Ints


def nodes_of(problem: Problem, vehicle_type: int) -> Nodes:
    start_s, stops = problem.shift.start_s, problem.stops
    closes_s = problem.depots[problem.home(vehicle_type)].closes_s
    return Nodes(
        demand_kg=np.array([*(stop.demand_kg for stop in stops), 0], float),
        earliest_s=np.array([*(max(0, stop.earliest_s - start_s) for stop in stops), 0], float),
        latest_s=np.array([*(stop.latest_s for stop in stops), closes_s], float) - start_s,
        service_s=np.array([*(stop.service_s for stop in stops), 0], float),
    )


def fleets_of(problem: Problem) -> list[Fleet]:
    """The vehicle types of which there is at least one."""
    return [_fleet(problem, n) for n, kind in enumerate(problem.vehicle_types) if kind.count]


def _fleet(problem: Problem, vehicle_type: int) -> Fleet:
    kind, nodes = problem.vehicle_types[vehicle_type], nodes_of(problem, vehicle_type)
    offered = offered_options(problem, vehicle_type)
    places = np.append(
        np.arange(len(problem.depots), len(problem.place_ids)), problem.home(vehicle_type)
    )
    pairs = places[:, None] * len(problem.place_ids) + places
    longest_s = nodes.service_s.sum() + len(places) * offered.drive_s.max(initial=0)
    return Fleet(
        vehicle_type=vehicle_type,
        vehicles=min(int(kind.count), len(problem.stops)),
        capacity_kg=kind.capacity_kg + LOAD_TOLERANCE_KG,
        fixed_cost=float(kind.fixed_cost),
        co2_kg_per_l=float(kind.fuel.co2_kg_per_l),
        horizon_s=float(max(nodes.earliest_s.max(), problem.shift.max_delay_s) + longest_s),
        nodes=nodes,
        offered=offered,
        begin=offered.first[pairs],
        end=offered.first[pairs + 1],
    )


def dearest_plan(problem: Problem, fleets: list[Fleet]) -> float:
    """More than any plan costs, so that a bound this high proves that there is none."""
    rates, stops = rates_for(problem), len(problem.stops)
    vehicles = min(stops, sum(fleet.vehicles for fleet in fleets))
    imbalance_per_s = rates.weights.social * problem.social.imbalance_per_h / 3600
    per_s = rates.wage_per_s + rates.overtime_per_s + imbalance_per_s * vehicles
    leg = route = 0.0
    for fleet in fleets:
        offered = fleet.offered
        fuel_l = offered.empty_fuel_l + fleet.capacity_kg * offered.fuel_l_per_kg
        cost = fuel_price(problem, fleet.vehicle_type, rates.weights) * fuel_l
        leg = max(leg, (cost + rates.weights.financial * offered.charge).max(initial=0))
        route = max(route, rates.weights.financial * fleet.fixed_cost + per_s * fleet.horizon_s)
    penalties = stops * (problem.objective.unserved_penalty or 0.0)
    return float(1 + 1.01 * ((stops + vehicles) * leg + vehicles * route + penalties))
