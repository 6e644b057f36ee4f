"""The classical problem, in which only distance counts, stated in the model's units.

A unit of distance is a kilometre and a unit of time a minute, so every leg is driven at 60 km/h.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from svrp_model.formats.complete import complete_options
from svrp_model.problem import Depot, Objective, Prices, Problem, Shift, Stop, VehicleType


class Node(NamedTuple):
    id: str
    demand: float
    window: tuple[float, float] = (0.0, math.inf)
    service: float = 0.0


def euclidean(points: NDArray[np.float64], *, timed: bool) -> NDArray[np.float64]:
    """Truncated to one decimal with time windows, rounded to integers without."""
    exact = np.hypot(*(axis[:, None] - axis for axis in points.T))
    # The nudge keeps a distance that is a whole number of tenths from falling to the tenth below.
    return np.floor(exact * 10 + 1e-9) / 10 if timed else np.floor(exact + 0.5)


def classical_problem(
    nodes: Sequence[Node], distances: NDArray[np.float64], *, vehicles: int, capacity: float
) -> Problem:
    """The first node is the depot."""
    depot, *customers = nodes
    kind = VehicleType(
        name="vehicle",
        depot=depot.id,
        count=vehicles,
        capacity_kg=capacity,
        options=complete_options(distances * 1000, np.array([60.0])),
    )
    return Problem(
        depots=(Depot(id=depot.id, closes_s=depot.window[1] * 60),),
        stops=tuple(
            Stop(
                id=node.id,
                demand_kg=node.demand,
                earliest_s=node.window[0] * 60,
                latest_s=node.window[1] * 60,
                service_s=node.service * 60,
            )
            for node in customers
        ),
        vehicle_types=(kind,),
        prices=Prices(fuel_per_l=0, wage_per_h=0, distance_per_km=1),
        shift=Shift(start_s=depot.window[0] * 60, regular_s=math.inf),
        objective=Objective(environmental=0, social=0),
    )
