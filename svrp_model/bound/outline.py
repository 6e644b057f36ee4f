"""A large problem reduced to one cost for each leg and one whole-number size for each stop.

No route costs less than its legs and stops do here, and none holds more than its fleet's room.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from svrp_model.bound.day import Nodes, nodes_of
from svrp_model.bound.kernel import Flags, Floats, Ints, kernel
from svrp_model.bound.rates import fuel_price, rates_for
from svrp_model.evaluator import LOAD_TOLERANCE_KG, TIME_TOLERANCE_S
from svrp_model.problem import Problem

Matrix = NDArray[np.float32]

_ROUNDED_DOWN = 1 - 1e-6  # more than single precision can round up


class Outline(NamedTuple):
    """One vehicle type, with nodes as in `day.py`."""

    cost: Matrix  # [from, to], infinite if no route can have the leg
    demand_kg: Floats
    capacity_kg: float
    busy_s: Floats  # by stop: its service and the quickest drive to it
    day_s: float  # the most that these add up to on a route


class _Rows(NamedTuple):
    origin: NDArray[np.int32]
    destination: NDArray[np.int32]
    drive_s: Floats
    distance_m: Floats
    drag_m3_per_s2: Floats
    toll: Floats


def outline_of(problem: Problem, vehicle_type: int) -> Outline:
    kind, nodes = problem.vehicle_types[vehicle_type], nodes_of(problem, vehicle_type)
    rates, stops = rates_for(problem), len(problem.stops)
    financial, per_l = rates.weights.financial, fuel_price(problem, vehicle_type, rates.weights)
    drive_s, distance_m, drag_m3_per_s2, toll = np.eye(4)
    fuel_l = kind.fuel.fuel_l(
        mass_kg=kind.curb_weight_kg,
        distance_m=distance_m,
        drive_s=drive_s,
        drag_m3_per_s2=drag_m3_per_s2,
    )
    charge = toll + problem.prices.distance_per_km * distance_m / 1000
    node_of = np.append(np.full(len(problem.depots), -1), np.arange(stops))
    node_of[problem.home(vehicle_type)] = stops
    capacity_kg = kind.capacity_kg + LOAD_TOLERANCE_KG

    cost, shortest_m = np.full((2, stops + 1, stops + 1), np.inf, np.float32)
    quickest_s = np.full(stops + 1, np.inf)
    _cheapest_legs(
        _Rows(*(getattr(kind.options, name) for name in _Rows._fields)),
        node_of,
        nodes,
        per_l * fuel_l + financial * charge,
        rates.wage_per_s,
        float(problem.shift.max_delay_s),
        capacity_kg,
        cost,
        shortest_m,
        quickest_s,
    )
    from_depot_m = np.full(stops + 1, np.inf)
    _shortest_from_depot(shortest_m, from_depot_m, np.zeros(stops + 1, np.bool_))
    reached = np.isfinite(from_depot_m)
    carried = per_l * kind.fuel.l_per_kg_m * nodes.demand_kg * np.where(reached, from_depot_m, 0)
    entry = np.where(reached, carried + rates.wage_per_s * nodes.service_s, np.inf)
    entry[-1] = financial * kind.fixed_cost
    cost += entry.astype(np.float32)
    cost *= _ROUNDED_DOWN
    last_s = min(nodes.latest_s[-1], (nodes.latest_s + nodes.service_s)[:-1].max())
    return Outline(
        cost=cost,
        demand_kg=nodes.demand_kg[:-1],
        capacity_kg=capacity_kg,
        busy_s=(quickest_s + nodes.service_s)[:-1],
        day_s=max(0.0, last_s) + 2 * TIME_TOLERANCE_S,
    )


@kernel
def _cheapest_legs(
    rows: _Rows,
    node_of: Ints,
    nodes: Nodes,
    price: Floats,
    wage_per_s: float,
    max_delay_s: float,
    capacity_kg: float,
    cost: Matrix,
    shortest_m: Matrix,
    quickest_s: Floats,
) -> None:
    """Each leg's cost when empty, with the waiting that even the latest departure would leave."""
    for row in range(len(rows.origin)):
        origin, target = node_of[rows.origin[row]], node_of[rows.destination[row]]
        if origin < 0 or target < 0 or origin == target:
            continue
        drive_s = rows.drive_s[row]
        leg_s = nodes.service_s[origin] + drive_s
        if (
            nodes.earliest_s[origin] + leg_s > nodes.latest_s[target] + TIME_TOLERANCE_S
            or nodes.demand_kg[origin] + nodes.demand_kg[target] > capacity_kg
        ):
            continue
        leave_s = max_delay_s if origin == len(cost) - 1 else nodes.latest_s[origin]
        wait_s = max(0.0, nodes.earliest_s[target] - leave_s - leg_s - TIME_TOLERANCE_S)
        paid = (
            price[0] * drive_s
            + price[1] * rows.distance_m[row]
            + price[2] * rows.drag_m3_per_s2[row]
            + price[3] * rows.toll[row]
            + wage_per_s * (drive_s + wait_s)
        )
        cost[origin, target] = min(cost[origin, target], paid)
        shortest_m[origin, target] = min(shortest_m[origin, target], rows.distance_m[row])
        quickest_s[target] = min(quickest_s[target], drive_s)


@kernel
def _shortest_from_depot(length: Matrix, distance: Floats, settled: Flags) -> None:
    nearest = len(distance) - 1
    distance[nearest] = 0.0
    while nearest >= 0:
        settled[nearest] = True
        origin, nearest, least = nearest, -1, np.inf
        for node in range(len(distance)):
            distance[node] = min(distance[node], distance[origin] + length[origin, node])
            if not settled[node] and distance[node] < least:
                nearest, least = node, distance[node]


def sizes_and_rooms(outlines: list[Outline], steps: int) -> tuple[Ints, list[int]]:
    """Sizes of at least 1 from load or from time, whichever forces more routes, and each type's
    room. The largest room is about `steps`, or more where many stops are too small to count."""
    busy_s = np.min([outline.busy_s for outline in outlines], axis=0)
    resources = [
        (outlines[0].demand_kg, [outline.capacity_kg for outline in outlines]),
        (np.where(np.isfinite(busy_s), busy_s, 0), [outline.day_s for outline in outlines]),
    ]
    trials = []
    for amount, limits in resources:
        if np.isfinite(largest := max(limits)):
            for count in np.unique(np.geomspace(max(1, steps // 2), steps, 60).astype(int)):
                size = np.clip(amount * (count / largest) * (1 + 1e-6), 1, count + 1).astype(
                    np.int64
                )
                trials.append((size, [_room(size, amount, limit) for limit in limits]))
    return max(trials, key=lambda trial: trial[0].sum() / max(1, *trial[1]))


def _room(size: Ints, amount: Floats, limit: float) -> int:
    """A bound on the total size of stops whose amounts fit the limit: the fractional knapsack's."""
    order = np.argsort(amount / size)
    used = np.append(0, np.cumsum(amount[order]))
    return int(np.interp(limit, used, np.append(0, np.cumsum(size[order]))) + 1e-6)
