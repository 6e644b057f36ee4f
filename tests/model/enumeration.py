"""Exact optima by trying every plan. Shares no code with the solvers or the evaluator."""

import itertools
import math
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from svrp_model import RouteChoice

NAMES = ("financial", "environmental", "social")


class Best(NamedTuple):
    objective: float
    financial: float
    environmental: float
    social: float
    routes: tuple[RouteChoice, ...]


class Variants(NamedTuple):
    """Every feasible way for one vehicle type to serve one set of stops, cheapest first."""

    vehicle_type: int
    cost: np.ndarray
    parts: np.ndarray  # the three objectives, imbalance aside
    hours: np.ndarray
    rows: np.ndarray


def optimum(problem, *, orders=None):
    """The best plan, or None if there is none. Quick up to about six stops.

    With `orders`, a list of tuples of stop ids, only plans with just those routes count.
    """
    splits = sorted(_splits(problem, orders), key=lambda split: _least(*split))
    if not splits:
        return None
    most = max(penalty + sum(v.cost[-1] for v in routes) for penalty, routes in splits)
    best, allowance = None, 1.0
    while True:
        # Imbalance only adds, so a plan whose routes cost more than the limit cannot win.
        limit = _least(*splits[0]) + allowance
        if limit >= most:  # which leaves out the imbalance
            limit = math.inf
        for penalty, routes in splits:
            ceiling = min(limit, best.objective) if best else limit
            if _least(penalty, routes) > ceiling:
                break
            parts, picks = _combine(problem, routes, ceiling - penalty)
            costs = parts @ _weights(problem) + penalty
            if len(costs) and (best is None or costs.min() < best.objective):
                at = costs.argmin()
                choices = tuple(
                    RouteChoice(v.vehicle_type, tuple(v.rows[pick].tolist()))
                    for v, pick in zip(routes, picks[at], strict=True)
                )
                best = Best(float(costs[at]), *parts[at].tolist(), choices)
        if limit >= most or (best and best.objective <= limit):
            return best
        allowance *= 2


def every_plan(problem):
    """A row of (financial, environmental, social, penalty) for each feasible plan."""
    blocks = [np.empty((0, 4))]
    for penalty, routes in _splits(problem, None):
        parts, _ = _combine(problem, routes, math.inf)
        blocks.append(np.column_stack((parts, np.full(len(parts), penalty))))
    return np.concatenate(blocks)


def servable(problem):
    """The ids of the stops that some route can serve."""
    return {stop for members in _routes(problem, None) for stop in members}


def _weights(problem):
    return np.array([getattr(problem.objective, name) for name in NAMES], float)


def _least(penalty, routes):
    return penalty + sum(variants.cost[0] for variants in routes)


def _combine(problem, routes, limit):
    """The objectives of every pick of one variant a route that keeps the limit and the caps."""
    weights = _weights(problem)
    caps = np.array([problem.objective.caps.get(name, math.inf) for name in NAMES])
    parts, hours, picks = np.zeros((1, 3)), np.zeros((1, 0)), np.zeros((1, 0), int)
    for number, variants in enumerate(routes):
        rest = routes[number + 1 :]
        room = limit + 1e-9 - _least(0, rest) - parts @ weights
        counts = np.searchsorted(variants.cost, room, side="right")
        old = np.repeat(np.arange(len(parts)), counts)
        new = np.arange(len(old)) - np.repeat(counts.cumsum() - counts, counts)
        parts = parts[old] + variants.parts[new]
        differences = np.abs(hours[old] - variants.hours[new, None]).sum(axis=1)
        parts[:, 2] += problem.social.imbalance_per_h * differences
        kept = (parts + sum(v.parts.min(axis=0) for v in rest) <= caps + 1e-9).all(axis=1)
        parts, old, new = parts[kept], old[kept], new[kept]
        hours = np.column_stack((hours[old], variants.hours[new]))
        picks = np.column_stack((picks[old], new))
    return parts, picks


def _routes(problem, orders):
    """For each set of stops that one vehicle can serve, the variants of each type that can."""
    ids = [stop.id for stop in problem.stops]
    by_set = defaultdict(list)
    for number, kind in enumerate(problem.vehicle_types):
        offered = _offered(problem, kind)
        for size in range(1, len(ids) + 1):
            for members in itertools.combinations(ids, size):
                tours = itertools.permutations(members)
                tours = [tour for tour in tours if orders is None or tour in orders]
                if variants := _variants(problem, number, offered, tours):
                    by_set[members].append(variants)
    return by_set


def _splits(problem, orders):
    """Each way to deal the stops out to vehicles, as (penalty, variants of each route)."""
    fleet, by_set = problem.vehicle_types, _routes(problem, orders)

    def deal(left, penalty, routes):
        used = Counter(variants.vehicle_type for variants in routes)
        if any(count > fleet[number].count for number, count in used.items()):
            return
        if not left:
            if orders is None or len(routes) == len(orders):
                yield penalty, routes
            return
        if problem.objective.unserved_penalty is not None:
            yield from deal(left[1:], penalty + problem.objective.unserved_penalty, routes)
        for members, by_type in by_set.items():
            if members[0] == left[0] and set(members) <= set(left):
                for variants in by_type:
                    rest = [stop for stop in left if stop not in members]
                    yield from deal(rest, penalty, (*routes, variants))

    return list(deal([stop.id for stop in problem.stops], 0.0, ()))


def _litres(kind, rows, load_kg):
    fuel, options = kind.fuel, kind.options
    lam = fuel.fuel_to_air_ratio / (fuel.heating_value_kj_per_g * fuel.fuel_density_g_per_l)
    gamma = 1 / (1000 * fuel.drivetrain_efficiency * fuel.engine_efficiency)
    slope = math.sin(fuel.road_angle_rad) + fuel.rolling_resistance * math.cos(fuel.road_angle_rad)
    alpha = fuel.acceleration_m_per_s2 + fuel.gravity_m_per_s2 * slope
    beta = fuel.drag_coefficient * fuel.air_density_kg_per_m3 * fuel.frontal_area_m2 / 2
    knv = fuel.engine_friction_kj_per_rev_l * fuel.engine_speed_rev_per_s
    return lam * (
        knv * fuel.engine_displacement_l * options.drive_s[rows]
        + gamma * alpha * (kind.curb_weight_kg + load_kg) * options.distance_m[rows]
        + beta * gamma * options.drag_m3_per_s2[rows]
    )


def _charge(problem, kind, rows):
    distance_km = kind.options.distance_m[rows] / 1000
    return kind.options.toll[rows] + problem.prices.distance_per_km * distance_km


def _offered(problem, kind):
    """The rows of each pair of place ids that no other row of the pair beats."""
    options, pairs = kind.options, defaultdict(dict)
    for row in range(len(options)):
        pair = (problem.place_ids[options.origin[row]], problem.place_ids[options.destination[row]])
        empty, full = _litres(kind, row, 0), _litres(kind, row, kind.capacity_kg)
        pairs[pair][options.drive_s[row], _charge(problem, kind, row), empty, full] = row
    return {
        pair: [
            row
            for mine, row in rows.items()
            if not any(other != mine and all(np.less_equal(other, mine)) for other in rows)
        ]
        for pair, rows in pairs.items()
    }


def _variants(problem, number, offered, tours):
    kind = problem.vehicle_types[number]
    found = [block for tour in tours if (block := _drive(problem, kind, offered, tour))]
    if not found:
        return None
    parts, hours, rows = map(np.concatenate, zip(*found, strict=True))
    cost = parts @ _weights(problem)
    order = cost.argsort()
    return Variants(number, cost[order], parts[order], hours[order], rows[order])


def _drive(problem, kind, offered, tour):
    """The objectives, hours and rows of each feasible choice of options along one order."""
    shift, prices = problem.shift, problem.prices
    stops = [next(stop for stop in problem.stops if stop.id == name) for name in tour]
    pairs = list(itertools.pairwise((kind.depot, *tour, kind.depot)))
    loads = [sum(stop.demand_kg for stop in stops[at:]) for at in range(len(pairs))]
    if loads[0] > kind.capacity_kg or not all(pair in offered for pair in pairs):
        return None
    grids = np.meshgrid(*(offered[pair] for pair in pairs), copy=False)
    rows = np.array([grid.ravel() for grid in grids])
    drives = kind.options.drive_s[rows]

    now, busy, on_time = shift.start_s, 0.0, True
    last_departure = shift.latest_start_s or shift.start_s
    for stop, drive in zip(stops, drives[:-1], strict=True):
        now = np.maximum(now + drive, stop.earliest_s)
        on_time &= now <= stop.latest_s + 1e-6
        last_departure = np.minimum(last_departure, stop.latest_s - busy - drive)
        now, busy = now + stop.service_s, busy + drive + stop.service_s
    now, busy = now + drives[-1], busy + drives[-1]
    on_time &= now <= next(d.closes_s for d in problem.depots if d.id == kind.depot) + 1e-6
    if not on_time.any():
        return None

    rows, hours = rows[:, on_time].T, np.maximum(busy, now - last_departure)[on_time] / 3600
    overtime = np.maximum(0, hours - shift.regular_s / 3600)
    litres = _litres(kind, rows, np.array(loads)).sum(axis=1)
    money = prices.fuel_per_l * litres + _charge(problem, kind, rows).sum(axis=1) + kind.fixed_cost
    money += prices.wage_per_h * hours + prices.overtime_per_h * overtime
    parts = (money, litres * kind.fuel.co2_kg_per_l, problem.social.overtime_per_h * overtime)
    return np.column_stack(parts), hours, rows
