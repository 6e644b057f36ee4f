"""The leg options that a solver may choose from: those that no other option beats."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from svrp_model.problem import Problem


class Offered(NamedTuple):
    """One vehicle type's options, grouped by pair of places and quickest first within a pair.

    With n places, those from i to j are `first[i * n + j] : first[i * n + j + 1]`.
    """

    first: NDArray[np.int64]
    row: NDArray[np.int64]  # in the type's LegOptions: what a RouteChoice holds
    drive_s: NDArray[np.float64]
    charge: NDArray[np.float64]  # the toll and any price per km
    empty_fuel_l: NDArray[np.float64]
    fuel_l_per_kg: NDArray[np.float64]


def offered_options(problem: Problem, vehicle_type: int) -> Offered:
    """Drop each option for which another is no worse in time, toll, and fuel empty and full.

    Without this a solver could balance drivers' hours by sending one the long way round. Of options
    equal in all four, the lowest speed band stays.
    """
    kind = problem.vehicle_types[vehicle_type]
    options, places = kind.options, len(problem.place_ids)
    empty_fuel_l = kind.fuel.fuel_l(
        mass_kg=kind.curb_weight_kg,
        distance_m=options.distance_m,
        drive_s=options.drive_s,
        drag_m3_per_s2=options.drag_m3_per_s2,
    )
    fuel_l_per_kg = kind.fuel.l_per_kg_m * options.distance_m
    charge = options.toll + problem.prices.distance_per_km * options.distance_m / 1000
    pair = options.origin.astype(np.int64) * places + options.destination

    rows = np.flatnonzero(options.origin != options.destination)
    rows = rows[np.argsort(pair[rows], kind="stable")]
    full_fuel_l = empty_fuel_l + kind.capacity_kg * fuel_l_per_kg
    criteria = np.column_stack((options.drive_s, charge, empty_fuel_l, full_fuel_l))
    rows = _undominated(rows, pair, criteria, options.speed_kmh)
    return Offered(
        first=np.concatenate(([0], np.bincount(pair[rows], minlength=places**2).cumsum())),
        row=rows,
        drive_s=options.drive_s[rows],
        charge=charge[rows],
        empty_fuel_l=empty_fuel_l[rows],
        fuel_l_per_kg=fuel_l_per_kg[rows],
    )


@njit(cache=True, nogil=True)
def _beats(
    rival: int, row: int, criteria: NDArray[np.float64], speed_kmh: NDArray[np.float64]
) -> bool:
    better = False
    for column in range(criteria.shape[1]):
        if criteria[rival, column] > criteria[row, column]:
            return False
        better |= criteria[rival, column] < criteria[row, column]
    if speed_kmh[rival] == speed_kmh[row]:
        return better or rival < row
    return better or speed_kmh[rival] < speed_kmh[row]


@njit(cache=True, nogil=True)
def _undominated(
    rows: NDArray[np.int64],
    pair: NDArray[np.int64],
    criteria: NDArray[np.float64],
    speed_kmh: NDArray[np.float64],
) -> NDArray[np.int64]:
    """The unbeaten of `rows`, which are grouped by pair, each pair's by rising first criterion."""
    kept = np.empty_like(rows)
    size = start = 0
    while start < len(rows):
        end, first_kept = start, size
        while end < len(rows) and pair[rows[end]] == pair[rows[start]]:
            end += 1
        for row in rows[start:end]:
            for rival in rows[start:end]:
                if _beats(rival, row, criteria, speed_kmh):
                    break
            else:
                slot = size
                while slot > first_kept and criteria[kept[slot - 1], 0] > criteria[row, 0]:
                    kept[slot] = kept[slot - 1]
                    slot -= 1
                kept[slot] = row
                size += 1
        start = end
    return kept[:size]
