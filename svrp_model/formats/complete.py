"""Leg options for a full distance matrix."""

import numpy as np
from numpy.typing import NDArray

from svrp_model.leg_options import LegOptions


def complete_options(
    distance_m: NDArray[np.float64], speeds_kmh: NDArray[np.float64]
) -> LegOptions:
    """One road for each ordered pair, drivable at each of the speeds."""
    origin, destination = np.nonzero(~np.eye(len(distance_m), dtype=bool))
    length_m = np.repeat(distance_m[origin, destination], len(speeds_kmh))
    speed_kmh = np.tile(speeds_kmh, len(origin))
    return LegOptions(
        origin=np.repeat(origin.astype(np.int32), len(speeds_kmh)),
        destination=np.repeat(destination.astype(np.int32), len(speeds_kmh)),
        path=np.zeros(len(length_m), np.int32),
        path_names=("direct",),
        speed_kmh=speed_kmh,
        distance_m=length_m,
        drive_s=length_m * 3.6 / speed_kmh,
        drag_m3_per_s2=length_m * (speed_kmh / 3.6) ** 2,
        toll=np.zeros(len(length_m)),
    )
