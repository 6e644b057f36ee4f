"""The roads and speeds that a plan could have taken instead."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from svrp_model.given_routes.excerpt import Excerpt, tours_of
from svrp_model.plan import NO_ROAD_ROW, Plan, Route, RouteChoice
from svrp_model.problem import Problem


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """One way to drive a leg. It is not `offered` if another beats it in time, toll and fuel."""

    row: int  # in the vehicle type's LegOptions
    path: str
    speed_kmh: float
    distance_m: float
    drive_s: float
    fuel_l: float  # with the leg's load
    toll: float
    offered: bool
    chosen: bool


def at_top_speed(problem: Problem, plan: Plan) -> Plan:
    """The same routes and vehicles, with each leg on its fastest path at top speed."""
    tours = tours_of(problem, plan)
    excerpt, choices = Excerpt(problem, tours), []
    for (vehicle_type, _), tour in zip(plan.choices, tours, strict=True):
        options = excerpt.problem.vehicle_types[vehicle_type].options
        # Of equally quick options the cheapest counts, so that savings are not overstated.
        keys = np.array((options.drag_m3_per_s2, options.distance_m, options.toll, options.drive_s))
        fastest = (rows[np.lexsort(keys[:, rows])[0]] for rows in excerpt.legs(vehicle_type, tour))
        choices.append(RouteChoice(vehicle_type, tuple(fastest)))
    return replace(excerpt.evaluate(choices), unserved=plan.unserved)


def leg_alternatives(problem: Problem, plan: Plan) -> list[list[tuple[Alternative, ...]]]:
    """Every option of each leg, quickest first: `result[route][leg]`."""
    tours = tours_of(problem, plan)
    excerpt = Excerpt(problem, tours)
    return [
        [
            _alternatives(excerpt, route, position, rows)
            for position, rows in enumerate(excerpt.legs(route.choice.vehicle_type, tour))
        ]
        for route, tour in zip(plan.routes, tours, strict=True)
    ]


def _alternatives(
    excerpt: Excerpt, route: Route, position: int, rows: NDArray[np.int64]
) -> tuple[Alternative, ...]:
    vehicle_type = route.choice.vehicle_type
    kind = excerpt.problem.vehicle_types[vehicle_type]
    options = kind.options
    rows = rows[np.argsort(options.drive_s[rows], kind="stable")]
    fuel_l = kind.fuel.fuel_l(
        mass_kg=kind.curb_weight_kg + route.legs[position].load_kg,
        distance_m=options.distance_m[rows],
        drive_s=options.drive_s[rows],
        drag_m3_per_s2=options.drag_m3_per_s2[rows],
    )
    offered, sources = (
        excerpt.is_offered(vehicle_type, rows),
        excerpt.source_rows(vehicle_type, rows),
    )
    return tuple(
        Alternative(
            row=source,
            path=options.path_names[options.path[row]],
            speed_kmh=float(options.speed_kmh[row]),
            distance_m=float(options.distance_m[row]),
            drive_s=float(options.drive_s[row]),
            fuel_l=float(fuel_l[at]),
            toll=float(options.toll[row]),
            offered=bool(offered[at]),
            chosen=source == route.choice.options[position],
        )
        for at, (row, source) in enumerate(zip(rows, sources, strict=True))
        if source != NO_ROAD_ROW
    )
