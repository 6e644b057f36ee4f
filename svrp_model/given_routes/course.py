"""One route as one vehicle type would drive it: its legs' options and the times to keep."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from svrp_model.evaluator import LOAD_TOLERANCE_KG, TIME_TOLERANCE_S
from svrp_model.given_routes.excerpt import Excerpt, Tour
from svrp_model.plan import NO_ROAD_ROW


class Stage(NamedTuple):
    """A leg's offered options, quickest first, and the place at its end."""

    rows: NDArray[np.int64]
    drive_s: NDArray[np.float64]
    money: NDArray[np.float64]  # fuel and tolls
    co2_kg: NDArray[np.float64]
    earliest_s: float
    latest_s: float
    service_s: float


class Course(NamedTuple):
    """A window that even the quickest options miss is moved out to their arrival.

    They are earliest at every stop at once, so whatever keeps the moved windows is least late.
    """

    vehicle_type: int
    stages: list[Stage]
    waiting_stages: int  # after so many stages no vehicle can be early
    fault: float  # 0 if the route can keep every rule; more for more and worse breaches


def course_of(excerpt: Excerpt, vehicle_type: int, tour: Tour) -> Course:
    problem = excerpt.problem
    kind, prices = problem.vehicle_types[vehicle_type], problem.prices
    options, stops = kind.options, [problem.stop_at(place) for place in tour]
    windows = [(stop.earliest_s, stop.latest_s, stop.service_s) for stop in stops]
    windows.append((0.0, problem.depots[problem.home(vehicle_type)].closes_s, 0.0))
    loads_kg = np.cumsum([0.0, *(stop.demand_kg for stop in reversed(stops))])[::-1]

    stages: list[Stage] = []
    now_s, late_s, waiting_stages, missing_roads = problem.shift.start_s, 0.0, 0, 0
    for rows, load_kg, (earliest_s, latest_s, service_s) in zip(
        excerpt.legs(vehicle_type, tour), loads_kg, windows, strict=True
    ):
        rows = rows[excerpt.is_offered(vehicle_type, rows)]
        rows = rows[np.argsort(options.drive_s[rows], kind="stable")]
        drive_s, distance_m = options.drive_s[rows], options.distance_m[rows]
        fuel_l = kind.fuel.fuel_l(
            mass_kg=kind.curb_weight_kg + load_kg,
            distance_m=distance_m,
            drive_s=drive_s,
            drag_m3_per_s2=options.drag_m3_per_s2[rows],
        )
        charge = options.toll[rows] + prices.distance_per_km * distance_m / 1000
        money, co2_kg = prices.fuel_per_l * fuel_l + charge, kind.fuel.co2_kg_per_l * fuel_l
        now_s += drive_s[0]
        stages.append(
            Stage(rows, drive_s, money, co2_kg, earliest_s, max(latest_s, now_s), service_s)
        )
        missing_roads += excerpt.source_rows(vehicle_type, rows[:1]) == (NO_ROAD_ROW,)
        late_s += now_s - latest_s if now_s > latest_s + TIME_TOLERANCE_S else 0.0
        waiting_stages = len(stages) if now_s < earliest_s else waiting_stages
        now_s = max(now_s, earliest_s) + service_s

    excess_kg = loads_kg[0] - kind.capacity_kg
    overload = excess_kg / loads_kg[0] if excess_kg > LOAD_TOLERANCE_KG else 0.0
    lateness = late_s / (late_s + 3600)
    # A missing road outweighs all else, since it makes a route look cheap.
    fault = 10 * missing_roads + sum(1 + share for share in (overload, lateness) if share)
    return Course(vehicle_type, stages, waiting_stages, fault)
