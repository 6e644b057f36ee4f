"""The leg options of all vehicle types as one table, and the sparse sums that models take of it.

An arc is a vehicle type and an ordered pair of places. A link is one path of an arc, whose speed
bands all burn the same fuel for each kilogram carried. Times are hours after the shift starts,
which keeps the coefficients near one.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from svrp_model.milp.errors import ModelTooLargeError
from svrp_model.offered import offered_options
from svrp_model.plan import RouteChoice
from svrp_model.problem import Problem
from svrp_model.reach import Places, horizon_s, place_table

MAX_STOPS = 250
MAX_OPTIONS = 200_000


class Options(NamedTuple):
    """Grouped by arc, and quickest first within an arc."""

    vehicle_type: NDArray[np.int64]
    origin: NDArray[np.int64]
    destination: NDArray[np.int64]
    row: NDArray[np.int64]
    drive_h: NDArray[np.float64]
    charge: NDArray[np.float64]
    empty_fuel_l: NDArray[np.float64]
    fuel_l_per_kg: NDArray[np.float64]

    def take(self, which: NDArray[np.int64] | NDArray[np.bool_]) -> "Options":
        return Options(*map(itemgetter(which), self))


class Grouping(NamedTuple):
    """Groups of options: each group's first option, each option's group, and sums by group."""

    first: Options
    of_option: NDArray[np.int64]
    total: csr_array


def summing(group: NDArray[np.int64], groups: int) -> csr_array:
    """The matrix that sums entries by group, leaving out those of a negative group."""
    members = np.flatnonzero(group >= 0)
    return csr_array((np.ones(len(members)), (group[members], members)), (groups, len(group)))


@dataclass(frozen=True, kw_only=True, eq=False)
class Network:
    """`first_h` and `last_h`, by type and place, bound the start of service, or a depot's hours."""

    problem: Problem
    places: Places
    options: Options
    first_h: NDArray[np.float64]
    last_h: NDArray[np.float64]

    def only(self, which: NDArray[np.int64] | NDArray[np.bool_]) -> "Network":
        return replace(self, options=self.options.take(which))

    @cached_property
    def arcs(self) -> Grouping:
        return self._group(*self.options[:3])

    @cached_property
    def links(self) -> Grouping:
        return self._group(*self.options[:3], self.options.fuel_l_per_kg)

    def _group(self, *keys: NDArray[np.int64] | NDArray[np.float64]) -> Grouping:
        _, first, group = np.unique(
            np.column_stack(keys), axis=0, return_index=True, return_inverse=True
        )
        return Grouping(self.options.take(first), group.ravel(), summing(group.ravel(), len(first)))

    @property
    def stops(self) -> slice:
        """The place numbers of the stops."""
        return slice(len(self.problem.depots), None)

    @property
    def service_h(self) -> NDArray[np.float64]:
        return self.places.service_s / 3600

    def hours(self, time_s: NDArray[np.float64]) -> NDArray[np.float64]:
        return (time_s - self.problem.shift.start_s) / 3600

    def is_depot(self, place: NDArray[np.int64]) -> NDArray[np.bool_]:
        return place < len(self.problem.depots)

    def of_type(self, figure: str) -> NDArray[np.float64]:
        return np.array([getattr(kind, figure) for kind in self.problem.vehicle_types], float)

    def by_stop(self, place: NDArray[np.int64]) -> csr_array:
        """Sums entries by the stop that `place` gives for each."""
        return summing(place - len(self.problem.depots), len(self.problem.stops))

    def by_visit(self, vehicle_type: NDArray[np.int64], place: NDArray[np.int64]) -> csr_array:
        """Sums entries by vehicle type and stop, so that a flow cannot change vehicle."""
        stops = len(self.problem.stops)
        visit = vehicle_type * stops + place - len(self.problem.depots)
        visits = stops * len(self.problem.vehicle_types)
        return summing(np.where(self.is_depot(place), -1, visit), visits)

    def tours(self, chosen: NDArray[np.int64]) -> list[NDArray[np.int64]]:
        """The chosen options, route by route in driving order."""
        origin, destination = self.options.origin, self.options.destination
        onward = {origin[option]: option for option in chosen}
        tours = []
        for first in chosen[self.is_depot(origin[chosen])]:
            tour = [first]
            while not self.is_depot(destination[tour[-1]]):
                tour.append(onward[destination[tour[-1]]])
            tours.append(np.array(tour))
        return tours

    def choice(self, tour: NDArray[np.int64]) -> RouteChoice:
        options = self.options.take(tour)
        return RouteChoice(int(options.vehicle_type[0]), tuple(options.row.tolist()))


def offered_network(problem: Problem) -> Network:
    """Every offered option that touches no depot but its type's own, with the stated windows."""
    _refuse_above(MAX_STOPS, len(problem.stops), "stops")
    blocks = [_type_options(problem, number) for number in range(len(problem.vehicle_types))]
    options = Options._make(map(np.concatenate, zip(*blocks, strict=True)))
    _refuse_above(MAX_OPTIONS, len(options.row), "leg options")

    places = place_table(problem)
    longest_s = np.zeros(len(problem.place_ids))
    np.maximum.at(longest_s, options.destination, options.drive_h * 3600)
    last_s = places.latest_s.copy()
    last_s[: len(problem.depots)] = [depot.closes_s for depot in problem.depots]
    last_s = np.minimum(last_s, horizon_s(problem, places, longest_s))
    start_s, each_type = problem.shift.start_s, (len(blocks), 1)
    return Network(
        problem=problem,
        places=places,
        options=options,
        first_h=np.tile(np.maximum(places.earliest_s - start_s, 0) / 3600, each_type),
        last_h=np.tile((last_s - start_s) / 3600, each_type),
    )


def _refuse_above(limit: int, count: int, what: str) -> None:
    if count > limit:
        raise ModelTooLargeError(
            f"the milp and paper methods take at most {limit:,} {what}, and this problem has "
            f"{count:,}: use the auto or search method"
        )


def _type_options(problem: Problem, vehicle_type: int) -> Options:
    kind, offered = problem.vehicle_types[vehicle_type], offered_options(problem, vehicle_type)
    options = Options(
        vehicle_type=np.full(len(offered.row), vehicle_type),
        origin=kind.options.origin[offered.row].astype(np.int64),
        destination=kind.options.destination[offered.row].astype(np.int64),
        row=offered.row,
        drive_h=offered.drive_s / 3600,
        charge=offered.charge,
        empty_fuel_l=offered.empty_fuel_l,
        fuel_l_per_kg=offered.fuel_l_per_kg,
    )
    allowed = np.arange(len(problem.place_ids)) >= len(problem.depots)
    allowed[problem.home(vehicle_type)] = True
    return options.take(allowed[options.origin] & allowed[options.destination] & (kind.count > 0))
