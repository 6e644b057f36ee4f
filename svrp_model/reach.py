"""How early and how late a vehicle type can be at each stop, by any chain of other stops.

Driving straight there is not always quickest, or possible: link tables can be sparse and break the
triangle inequality. These limits hold for every feasible route.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from svrp_model.evaluator import LOAD_TOLERANCE_KG, TIME_TOLERANCE_S
from svrp_model.leg_options import LegOptions
from svrp_model.problem import Problem


class Places(NamedTuple):
    """The stops' figures by place number. A depot has no demand, window or service."""

    demand_kg: NDArray[np.float64]
    earliest_s: NDArray[np.float64]
    latest_s: NDArray[np.float64]
    service_s: NDArray[np.float64]


def place_table(problem: Problem) -> Places:
    rows = [(0.0, 0.0, np.inf, 0.0)] * len(problem.depots)
    rows += [(s.demand_kg, s.earliest_s, s.latest_s, s.service_s) for s in problem.stops]
    return Places(*np.array(rows, float).T)


def quickest_s(options: LegOptions, places: int) -> NDArray[np.float64]:
    """The least driving time from each place to each other, infinite where there is no road."""
    drive_s = np.full(places * places, np.inf)
    pair = options.origin.astype(np.int64) * places + options.destination
    np.minimum.at(drive_s, pair, options.drive_s)
    return drive_s.reshape(places, places)


def carriable(problem: Problem, vehicle_type: int, places: Places) -> NDArray[np.bool_]:
    """The places that are stops light enough for this type."""
    fits = places.demand_kg <= problem.vehicle_types[vehicle_type].capacity_kg + LOAD_TOLERANCE_KG
    fits[: len(problem.depots)] = False
    return fits


def earliest_arrivals_s(
    drive_s: NDArray[np.float64],
    places: Places,
    *,
    source: int,
    leave_s: float,
    via: NDArray[np.bool_],
) -> NDArray[np.float64]:
    """Dijkstra's method from `source`, going on only from `via` stops that are served in time."""
    arrival_s, pending = leave_s + drive_s[source], via.copy()
    pending[source] = False
    while True:
        usable = pending & (arrival_s <= places.latest_s + TIME_TOLERANCE_S)
        done_s = np.maximum(arrival_s, places.earliest_s) + places.service_s
        done_s[~usable] = np.inf
        place = int(done_s.argmin())
        if done_s[place] == np.inf:
            return arrival_s
        pending[place] = False
        np.minimum(arrival_s, done_s[place] + drive_s[place], out=arrival_s)


def latest_departures_s(
    drive_s: NDArray[np.float64],
    places: Places,
    *,
    home: int,
    closes_s: float,
    via: NDArray[np.bool_],
) -> NDArray[np.float64]:
    """The last moment to leave each place and be home in time; minus infinity with no way home.

    This is the earliest arrival with time and every road reversed. `closes_s` must be finite.
    """
    mirrored = places._replace(
        earliest_s=-(places.latest_s + places.service_s),
        latest_s=-(places.earliest_s + places.service_s),
    )
    return -earliest_arrivals_s(drive_s.T, mirrored, source=home, leave_s=-closes_s, via=via)


def horizon_s(problem: Problem, places: Places, drive_s: NDArray[np.float64]) -> float:
    """A time by which any route is home, given the longest drive into each place."""
    ready_s = max(problem.shift.start_s + problem.shift.max_delay_s, places.earliest_s.max())
    return float(ready_s + places.service_s.sum() + drive_s.sum())
