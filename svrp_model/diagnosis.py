"""Why a stop is left out."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from svrp_model.clock import clock
from svrp_model.evaluator import LOAD_TOLERANCE_KG, TIME_TOLERANCE_S
from svrp_model.leg_options import LegOptions
from svrp_model.plan import Plan, Unserved
from svrp_model.problem import Problem
from svrp_model.reach import (
    Places,
    carriable,
    earliest_arrivals_s,
    latest_departures_s,
    place_table,
    quickest_s,
)

Quickest = dict[LegOptions, NDArray[np.float64]]

_NEVER_S = 1e10


class _Reach(NamedTuple):
    """The best that one vehicle type can do for each place."""

    home: int
    carries: NDArray[np.bool_]
    arrive_s: NDArray[np.float64]
    leave_by_s: NDArray[np.float64]  # to get home at all
    leave_for_closing_s: NDArray[np.float64]


class _Gaps(NamedTuple):
    """Where a vehicle type could take one more stop: the legs of its routes, at full speed."""

    route: NDArray[np.int64]  # -1 for an unused vehicle
    origin: NDArray[np.int64]
    destination: NDArray[np.int64]
    leave_s: NDArray[np.float64]
    arrive_by_s: NDArray[np.float64]
    spare_kg: NDArray[np.float64]


def impossible_stops(problem: Problem) -> tuple[Unserved, ...]:
    """The stops that no plan can serve, straight from a depot or by way of other stops."""
    return _impossible(problem, place_table(problem), _quickest(problem))


def explain(problem: Problem, plan: Plan) -> Plan:
    """The plan with a true reason for each stop that it leaves out."""
    if not plan.unserved:
        return plan
    places, quickest = place_table(problem), _quickest(problem)
    known = {stop.stop_id: stop for stop in _impossible(problem, places, quickest)}
    number = {place_id: place for place, place_id in enumerate(problem.place_ids)}
    gaps = [
        (quickest[kind.options], _gaps(problem, plan, vehicle_type, places, quickest[kind.options]))
        for vehicle_type, kind in enumerate(problem.vehicle_types)
        if kind.count
    ]
    unserved = tuple(
        known.get(stop.stop_id)
        or Unserved(
            stop_id=stop.stop_id,
            reason="no_room",
            message=_why_no_room(problem, places, gaps, number[stop.stop_id]),
        )
        for stop in plan.unserved
    )
    return replace(plan, unserved=unserved)


def _quickest(problem: Problem) -> Quickest:
    tables = {kind.options for kind in problem.vehicle_types if kind.count}
    return {options: quickest_s(options, len(problem.place_ids)) for options in tables}


def _impossible(problem: Problem, places: Places, quickest: Quickest) -> tuple[Unserved, ...]:
    reaches = [
        _reach(problem, number, places, quickest[kind.options])
        for number, kind in enumerate(problem.vehicle_types)
        if kind.count
    ]
    stops = range(len(problem.depots), len(problem.place_ids))
    return tuple(filter(None, (_obstacle(problem, reaches, place) for place in stops)))


def _reach(
    problem: Problem, vehicle_type: int, places: Places, drive_s: NDArray[np.float64]
) -> _Reach:
    home, carries = problem.home(vehicle_type), carriable(problem, vehicle_type, places)
    start_s, closes_s = problem.shift.start_s, problem.depots[home].closes_s
    arrive_s = earliest_arrivals_s(drive_s, places, source=home, leave_s=start_s, via=carries)
    via = carries & np.isfinite(arrive_s) & (arrive_s <= places.latest_s + TIME_TOLERANCE_S)
    leave_s = [
        latest_departures_s(drive_s, places, home=home, closes_s=limit_s, via=via)
        for limit_s in dict.fromkeys((_NEVER_S, min(closes_s, _NEVER_S)))
    ]
    return _Reach(home, carries, arrive_s, leave_s[0], leave_s[-1])


def _obstacle(problem: Problem, reaches: list[_Reach], place: int) -> Unserved | None:
    """Puts each test to the types that passed those before, and names the one that none passes."""
    stop = problem.stop_at(place)

    def done_s(reach: _Reach) -> float:
        return max(reach.arrive_s[place], stop.earliest_s) + stop.service_s

    if not reaches:
        return Unserved(stop_id=stop.id, reason="no_room", message="the fleet has no vehicles")
    if not (able := [reach for reach in reaches if reach.carries[place]]):
        largest_kg = max(kind.capacity_kg for kind in problem.vehicle_types if kind.count)
        message = f"it needs {stop.demand_kg:g} kg, but the largest vehicle takes {largest_kg:g} kg"
        return Unserved(stop_id=stop.id, reason="too_heavy", message=message)
    vehicle = "vehicle" if len(able) == len(reaches) else "vehicle large enough for it"
    if not (able := [reach for reach in able if reach.arrive_s[place] < math.inf]):
        message = f"no {vehicle} has a road to it, from its depot or from a stop that it can serve"
        return Unserved(stop_id=stop.id, reason="unreachable", message=message)
    if not (able := [reach for reach in able if reach.leave_by_s[place] > -math.inf]):
        message = f"no {vehicle} that can reach it has a road back to its depot"
        return Unserved(stop_id=stop.id, reason="unreachable", message=message)

    soonest_s = min(reach.arrive_s[place] for reach in able)
    able = [reach for reach in able if reach.arrive_s[place] <= stop.latest_s + TIME_TOLERANCE_S]
    if not able:
        message = (
            f"its window closes at {clock(stop.latest_s)}, "
            f"but the earliest possible arrival is {clock(soonest_s)}"
        )
        return Unserved(stop_id=stop.id, reason="window", message=message)
    if any(done_s(r) <= r.leave_for_closing_s[place] + TIME_TOLERANCE_S for r in able):
        return None
    best = min(able, key=lambda r: (done_s(r) > r.leave_by_s[place] + TIME_TOLERANCE_S, done_s(r)))
    message = f"its service ends at {clock(done_s(best))} at the earliest, too late "
    if done_s(best) > best.leave_by_s[place] + TIME_TOLERANCE_S:
        message += "for the windows of the stops on every road back"
    else:
        depot = problem.depots[best.home]
        message += f"to be back before {depot.id} closes at {clock(depot.closes_s)}"
    return Unserved(stop_id=stop.id, reason="window", message=message)


def _tours(problem: Problem, plan: Plan, vehicle_type: int) -> Iterator[tuple[int, list[int]]]:
    kind, home = problem.vehicle_types[vehicle_type], problem.home(vehicle_type)
    number = {place_id: place for place, place_id in enumerate(problem.place_ids)}
    own = [(n, route) for n, route in enumerate(plan.routes) if route.vehicle_type == kind.name]
    for position, route in own:
        yield position, [home, *(number[leg.to_id] for leg in route.legs)]
    if len(own) < kind.count:
        yield -1, [home, home]


def _gaps(
    problem: Problem, plan: Plan, vehicle_type: int, places: Places, drive_s: NDArray[np.float64]
) -> _Gaps:
    rows = []
    for route, tour in _tours(problem, plan, vehicle_type):
        spare_kg = problem.vehicle_types[vehicle_type].capacity_kg - places.demand_kg[tour].sum()
        leave_s = [problem.shift.start_s]
        arrive_by_s = [min(problem.depots[tour[0]].closes_s, _NEVER_S)]
        for before, stop in pairwise(tour[:-1]):
            begin_s = max(leave_s[-1] + drive_s[before, stop], places.earliest_s[stop])
            leave_s.append(begin_s + places.service_s[stop])
        for after, stop in pairwise(tour[:0:-1]):
            begin_by_s = arrive_by_s[-1] - drive_s[stop, after] - places.service_s[stop]
            in_time = begin_by_s >= places.earliest_s[stop] - TIME_TOLERANCE_S
            arrive_by_s.append(min(begin_by_s, places.latest_s[stop]) if in_time else -math.inf)
        legs = zip(tour[:-1], tour[1:], leave_s, arrive_by_s[::-1], strict=True)
        rows += [(route, *leg, spare_kg) for leg in legs]
    return _Gaps._make(map(np.array, zip(*rows, strict=True)))


def _why_no_room(
    problem: Problem, places: Places, fleet: list[tuple[NDArray[np.float64], _Gaps]], place: int
) -> str:
    any_space = False
    for drive_s, gaps in fleet:
        space = places.demand_kg[place] <= gaps.spare_kg + LOAD_TOLERANCE_KG
        begin_s = np.maximum(gaps.leave_s + drive_s[gaps.origin, place], places.earliest_s[place])
        onward_s = begin_s + places.service_s[place] + drive_s[place, gaps.destination]
        fits = space & (begin_s <= places.latest_s[place] + TIME_TOLERANCE_S)
        fits &= onward_s <= gaps.arrive_by_s + TIME_TOLERANCE_S
        if fits.any():
            return _why_not_taken(problem, on_a_route=bool((gaps.route[fits] >= 0).any()))
        any_space |= bool(space.any())
    if any_space:
        return "no vehicle with space for it has the time, or a road, to add it to its route"
    return f"no vehicle has {places.demand_kg[place]:g} kg to spare"


def _why_not_taken(problem: Problem, *, on_a_route: bool) -> str:
    goal = problem.objective
    limits = [f"within the {name} cap of {cap:g}" for name, cap in goal.caps.items()]
    if goal.unserved_penalty is not None:
        limits.append(f"for less than the unserved penalty of {goal.unserved_penalty:g}")
    room = "it would fit on a route" if on_a_route else "an unused vehicle could take it"
    return f"{room}, but no way was found to serve it {' and '.join(limits)}" if limits else room
