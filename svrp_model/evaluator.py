"""Turns stop orders and chosen options into times, loads, costs and broken rules.

Every figure that a user sees comes from here. It shares no code with the solvers, so that it can
check them.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from svrp_model.clock import clock
from svrp_model.plan import Costs, Leg, Plan, Route, RouteChoice, Unserved, Violation, Visit
from svrp_model.problem import Problem, Stop

# Room for rounding in floating-point sums, far below anything that a driver could notice.
TIME_TOLERANCE_S = 1e-3
LOAD_TOLERANCE_KG = 1e-6
CAP_TOLERANCE = 1e-6  # relative to the cap, or absolute for a cap below 1


def evaluate(problem: Problem, choices: Iterable[RouteChoice]) -> Plan:
    """The plan that these routes make, with every rule that it breaks."""
    routes = tuple(evaluate_route(problem, choice) for choice in choices)
    visited = Counter(visit.stop_id for route in routes for visit in route.visits)
    unserved = tuple(
        Unserved(stop_id=stop.id, reason="not_routed", message="it is on no route")
        for stop in problem.stops
        if stop.id not in visited
    )
    costs = _costs(problem, routes, len(unserved))
    violations = (
        *(v for number, route in enumerate(routes) for v in _route_faults(problem, number, route)),
        *_fleet_faults(problem, routes),
        *_coverage_faults(problem, visited),
        *_cap_faults(problem, costs),
    )
    return Plan(routes=routes, costs=costs, unserved=unserved, violations=violations)


def evaluate_route(problem: Problem, choice: RouteChoice) -> Route:
    kind = problem.vehicle_types[choice.vehicle_type]
    options, rows = kind.options, list(choice.options)
    stops = _stops(problem, choice)
    drives_s = options.drive_s[rows].tolist()
    depart_s = _departure_s(problem, stops, drives_s)
    visits = _visits(stops, drives_s, depart_s)
    leaving_s = [depart_s, *(visit.end_s for visit in visits)]

    legs = []
    for position, row in enumerate(rows):
        load_kg = math.fsum(stop.demand_kg for stop in stops[position:])
        distance_m = float(options.distance_m[row])
        legs.append(
            Leg(
                from_id=problem.place_ids[options.origin[row]],
                to_id=problem.place_ids[options.destination[row]],
                path=options.path_names[options.path[row]],
                speed_kmh=float(options.speed_kmh[row]),
                distance_m=distance_m,
                depart_s=leaving_s[position],
                drive_s=drives_s[position],
                load_kg=load_kg,
                fuel_l=kind.fuel.fuel_l(
                    mass_kg=kind.curb_weight_kg + load_kg,
                    distance_m=distance_m,
                    drive_s=drives_s[position],
                    drag_m3_per_s2=float(options.drag_m3_per_s2[row]),
                ),
                toll=float(options.toll[row]),
            )
        )
    return_s = leaving_s[-1] + drives_s[-1]
    fuel_l = math.fsum(leg.fuel_l for leg in legs)
    return Route(
        choice=RouteChoice(int(choice.vehicle_type), tuple(map(int, rows))),
        vehicle_type=kind.name,
        legs=tuple(legs),
        visits=visits,
        depart_s=depart_s,
        return_s=return_s,
        overtime_s=max(0.0, return_s - depart_s - problem.shift.regular_s),
        distance_m=math.fsum(leg.distance_m for leg in legs),
        fuel_l=fuel_l,
        co2_kg=fuel_l * kind.fuel.co2_kg_per_l,
        toll=math.fsum(leg.toll for leg in legs),
        fixed_cost=kind.fixed_cost,
    )


def _stops(problem: Problem, choice: RouteChoice) -> list[Stop]:
    options, rows = problem.vehicle_types[choice.vehicle_type].options, list(choice.options)
    if min(rows, default=0) < 0:
        raise ValueError("a leg with no road has no option to evaluate")
    home = problem.home(choice.vehicle_type)
    places = [home, *options.destination[rows].tolist()]
    if len(rows) < 2 or places[-1] != home or options.origin[rows].tolist() != places[:-1]:
        raise ValueError("a route's legs must join up from its depot, by a stop, to its depot")
    return [problem.stop_at(place) for place in places[1:-1]]


def _visits(stops: Sequence[Stop], drives_s: Sequence[float], now_s: float) -> tuple[Visit, ...]:
    visits = []
    for stop, drive_s in zip(stops, drives_s[:-1], strict=True):
        arrival_s = now_s + drive_s
        start_s = max(arrival_s, stop.earliest_s)
        now_s = start_s + stop.service_s
        visits.append(Visit(stop_id=stop.id, arrival_s=arrival_s, start_s=start_s, end_s=now_s))
    return tuple(visits)


def _departure_s(problem: Problem, stops: Sequence[Stop], drives_s: Sequence[float]) -> float:
    """The earliest departure that makes the route shortest and no stop late, or later than it is.

    A delay no longer than the day's waiting leaves the return unchanged.
    """
    shift = problem.shift
    waited_s, slack_s = 0.0, shift.max_delay_s
    for stop, visit in zip(stops, _visits(stops, drives_s, shift.start_s), strict=True):
        waited_s += visit.wait_s
        slack_s = min(slack_s, waited_s + max(0.0, stop.latest_s - visit.start_s))
    return shift.start_s + min(slack_s, waited_s)


def _costs(problem: Problem, routes: Sequence[Route], unserved: int) -> Costs:
    def total(name: str) -> float:
        return math.fsum(getattr(route, name) for route in routes)

    prices, rates, weights = problem.prices, problem.social, problem.objective
    durations_s = [route.duration_s for route in routes]
    imbalance_s = math.fsum(abs(a - b) for i, a in enumerate(durations_s) for b in durations_s[:i])
    parts = {
        "fuel_cost": prices.fuel_per_l * total("fuel_l"),
        "wage_cost": prices.wage_per_h * total("duration_s") / 3600,
        "overtime_cost": prices.overtime_per_h * total("overtime_s") / 3600,
        "fixed_cost": total("fixed_cost"),
        "toll": total("toll"),
    }
    financial = math.fsum(parts.values()) + prices.distance_per_km * total("distance_m") / 1000
    environmental = total("co2_kg")
    social = (
        rates.overtime_per_h * total("overtime_s") + rates.imbalance_per_h * imbalance_s
    ) / 3600
    unserved_cost = (weights.unserved_penalty or 0.0) * unserved
    return Costs(
        **parts,
        financial=financial,
        environmental=environmental,
        social=social,
        unserved_cost=unserved_cost,
        objective=weights.financial * financial
        + weights.environmental * environmental
        + weights.social * social
        + unserved_cost,
        fuel_l=total("fuel_l"),
        distance_m=total("distance_m"),
        duration_s=total("duration_s"),
        overtime_s=total("overtime_s"),
        imbalance_s=imbalance_s,
    )


def _route_faults(problem: Problem, number: int, route: Route) -> Iterator[Violation]:
    kind = problem.vehicle_types[route.choice.vehicle_type]
    load_kg = route.legs[0].load_kg
    if load_kg > kind.capacity_kg + LOAD_TOLERANCE_KG:
        message = f"carries {load_kg:g} kg, but a {kind.name} takes {kind.capacity_kg:g} kg"
        yield Violation(rule="capacity", route=number, message=message)
    for stop, visit in zip(_stops(problem, route.choice), route.visits, strict=True):
        if visit.start_s > stop.latest_s + TIME_TOLERANCE_S:
            message = (
                f"reaches {stop.id} at {clock(visit.start_s)}, "
                f"after its window closes at {clock(stop.latest_s)}"
            )
            yield Violation(rule="window", route=number, stop_id=stop.id, message=message)
    depot = problem.depots[problem.home(route.choice.vehicle_type)]
    if route.return_s > depot.closes_s + TIME_TOLERANCE_S:
        message = (
            f"returns at {clock(route.return_s)}, "
            f"after {depot.id} closes at {clock(depot.closes_s)}"
        )
        yield Violation(rule="closing", route=number, message=message)


def _fleet_faults(problem: Problem, routes: Sequence[Route]) -> Iterator[Violation]:
    used = Counter(route.vehicle_type for route in routes)
    for kind in problem.vehicle_types:
        if used[kind.name] > kind.count:
            message = f"uses {used[kind.name]} of type {kind.name}, but the fleet has {kind.count}"
            yield Violation(rule="fleet", message=message)


def _coverage_faults(problem: Problem, visited: Counter[str]) -> Iterator[Violation]:
    for stop in problem.stops:
        if visited[stop.id] > 1:
            message = f"{stop.id} is visited {visited[stop.id]} times"
            yield Violation(rule="repeated", stop_id=stop.id, message=message)
        elif not visited[stop.id] and problem.objective.unserved_penalty is None:
            yield Violation(rule="missed", stop_id=stop.id, message=f"{stop.id} is on no route")


def _cap_faults(problem: Problem, costs: Costs) -> Iterator[Violation]:
    for name, cap in problem.objective.caps.items():
        if (value := getattr(costs, name)) > cap + CAP_TOLERANCE * max(1.0, cap):
            message = f"the {name} objective is {value:.4f}, above its cap of {cap:g}"
            yield Violation(rule="cap", message=message)
