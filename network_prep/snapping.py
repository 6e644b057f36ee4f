"""Puts places on the roads."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from network_prep.arrays import expand
from network_prep.drivable import DrivableRoads
from network_prep.geometry import Place, great_circle_m, in_space_m, lonlat_of, mercator
from network_prep.network import RoadNetwork
from network_prep.points import edge_point, junction_point
from network_prep.tags import meaning
from network_prep.turns import circuits

#: Up to this many stops, every pair gets all its alternatives.
ALL_PAIRS_UP_TO_STOPS = 250
NEAR_NEIGHBOURS = 40
_AT_JUNCTION_M = 0.5


@dataclass(frozen=True)
class Snap:
    """Where a place meets the roads. With a problem, ``lat`` and ``lon`` are the place's own."""

    place_id: str
    point: int | None
    lat: float
    lon: float
    distance_m: float
    problem: Literal["too_far", "cut_off"] | None = None
    message: str = ""


class _Foot(NamedTuple):
    """The nearest spot of some road."""

    edge: int
    along_m: float
    lonlat: np.ndarray
    distance_m: float


_NO_FOOT = _Foot(-1, 0.0, np.zeros(2), float("inf"))


class _EdgeIndex:
    def __init__(self, network: RoadNetwork, edges: np.ndarray) -> None:
        self._network, self._edges = network, edges
        rows, vertices = expand(network.edge_offsets[edges], network.edge_offsets[edges + 1])
        plane = mercator(network.lonlat[vertices])
        self._tree = shapely.STRtree(shapely.linestrings(plane, indices=rows) if len(edges) else [])

    def nearest(self, lonlat: np.ndarray) -> _Foot:
        if not len(self._edges) or not np.isfinite(lonlat).all():
            return _NO_FOOT
        spot = mercator(lonlat)
        edge = int(self._edges[self._tree.query_nearest(shapely.Point(spot))].min())
        line = self._network.edge_line(edge)
        plane = mercator(line)
        steps, offsets = np.diff(plane, axis=0), spot - plane[:-1]
        lengths = np.maximum((steps**2).sum(axis=1), np.finfo(float).tiny)
        shares = np.clip((offsets * steps).sum(axis=1) / lengths, 0, 1)
        step = int(((offsets - shares[:, None] * steps) ** 2).sum(axis=1).argmin())
        foot = line[step] + shares[step] * (line[step + 1] - line[step])
        steps_m = great_circle_m(line[:-1], line[1:])
        along_m = steps_m[:step].sum() + shares[step] * steps_m[step]
        return _Foot(edge, float(along_m), foot, float(great_circle_m(lonlat, foot)))


class Districts:
    """The parts of the roads within which the vehicle can drive from anywhere to anywhere."""

    def __init__(self, roads: DrivableRoads) -> None:
        network, turns = roads.network, roads.turns
        district = circuits(turns.start, turns.end, len(turns.state_arc))
        edge = roads.arc_edge[turns.state_arc]
        may_stop = np.array([meaning.may_stop_on(tags) for tags in network.tag_sets])
        #: Edges that are not motorway, tunnel or ferry.
        self.may_stop = may_stop[network.edge_tag_set]
        # A state that is alone in its district lies on no round trip, unless it is itself a loop.
        usable = np.zeros(len(edge), dtype=bool)
        usable[turns.start[district[turns.start] == district[turns.end]]] = True
        usable &= self.may_stop[edge]
        self._district, self._edge = district[usable], edge[usable]
        self.length_m = np.bincount(self._district, network.edge_length_m[self._edge])

    def edges(self, districts: Collection[int] | None = None) -> np.ndarray:
        """Where the vehicle may stop in these districts, or in any."""
        if districts is None:
            return np.unique(self._edge)
        return np.unique(self._edge[np.isin(self._district, list(districts))])

    def of_edges(self, edges: np.ndarray) -> list[int]:
        """Each district once for each of these edges that it holds."""
        found = np.isin(self._edge, edges)
        return np.unique([self._edge[found], self._district[found]], axis=1)[1].tolist()


def snap(
    roads: DrivableRoads,
    places: Sequence[Place],
    *,
    depots: Collection[str],
    max_snap_m: float = 500.0,
) -> list[Snap]:
    """Move each place to the nearest spot that the vehicle can reach from a depot and leave again.

    No place is put on a motorway, in a tunnel or on a ferry.
    """
    network, districts = roads.network, Districts(roads)
    lonlat = lonlat_of(places)
    anywhere = _EdgeIndex(network, districts.edges())
    feet = [anywhere.nearest(spot) for spot in lonlat]
    stop_feet = (foot for place, foot in zip(places, feet, strict=True) if place.id not in depots)
    stop_edges = np.array([foot.edge for foot in stop_feet if foot.distance_m <= max_snap_m])
    votes = Counter(districts.of_edges(stop_edges))
    homes = {
        _home(network, districts, spot, foot, votes, max_snap_m)
        for place, spot, foot in zip(places, lonlat, feet, strict=True)
        if place.id in depots and foot.distance_m <= max_snap_m
    }
    # With no depot on the roads, the stops are not to blame.
    served_edges = districts.edges(homes or None)
    served = anywhere
    strays = np.flatnonzero(~np.isin([foot.edge for foot in feet], served_edges))
    if len(strays):
        served = _EdgeIndex(network, served_edges)
    for stray in strays:
        feet[stray] = served.nearest(lonlat[stray])

    all_roads = None
    snaps = []
    for place, spot, foot in zip(places, lonlat, feet, strict=True):
        if foot.distance_m <= max_snap_m:
            snaps.append(_on_road(roads, place, foot))
        else:
            all_roads = all_roads or _EdgeIndex(network, np.flatnonzero(districts.may_stop))
            swapped = served.nearest(spot[::-1])
            snaps.append(
                _off_road(roads, place, foot, all_roads.nearest(spot), swapped, max_snap_m)
            )
    return snaps


def _home(
    network: RoadNetwork,
    districts: Districts,
    spot: np.ndarray,
    foot: _Foot,
    votes: Counter[int],
    reach_m: float,
) -> int:
    """Of the districts in reach of a depot, the one with most stops; then the largest."""
    starts, lines = network.edge_offsets[:-1], network.lonlat
    closest = np.clip(spot, np.minimum.reduceat(lines, starts), np.maximum.reduceat(lines, starts))
    nearby = np.append(np.flatnonzero(great_circle_m(spot, closest) <= reach_m), foot.edge)
    ranked = sorted(
        set(districts.of_edges(nearby)), key=lambda d: (-votes[d], -districts.length_m[d], d)
    )
    return next(
        district
        for district in ranked
        if _EdgeIndex(network, np.intersect1d(nearby, districts.edges([district])))
        .nearest(spot)
        .distance_m
        <= reach_m
    )


def _on_road(roads: DrivableRoads, place: Place, foot: _Foot) -> Snap:
    network = roads.network
    length_m = network.edge_length_m[foot.edge]
    point, lonlat = edge_point(foot.edge, foot.along_m / (length_m or 1)), foot.lonlat
    at_far_end = bool(foot.along_m > length_m / 2)
    if min(foot.along_m, length_m - foot.along_m) <= _AT_JUNCTION_M:
        node = int(network.edge_nodes[foot.edge, int(at_far_end)])
        # No arc leaves a closed barrier, and a stop there has to stay on one side of it.
        if (roads.arcs.tail == node).any():
            point, lonlat = junction_point(node), network.edge_line(foot.edge)[-int(at_far_end)]
    return Snap(place.id, point, float(lonlat[1]), float(lonlat[0]), foot.distance_m)


def _off_road(
    roads: DrivableRoads,
    place: Place,
    served: _Foot,
    any_road: _Foot,
    swapped: _Foot,
    limit_m: float,
) -> Snap:
    problem: Literal["too_far", "cut_off"]
    if any_road.distance_m > limit_m:
        problem = "too_far"
        message = (
            f"is {_distance(served.distance_m)} from the nearest road where the vehicle can stop, "
            f"beyond the limit of {limit_m:g} m (roads.max_snap_m)"
        )
    else:
        problem = "cut_off"
        is_open = (roads.arc_edge == any_road.edge).any()
        cause = (
            "the vehicle cannot drive there from a depot and back (an island, a barrier, a size "
            "limit on the way, or the edge of the map)"
            if is_open
            else "its road is closed to the vehicle"
        )
        message = f"is cut off: {cause}"
        if served is not _NO_FOOT:
            message += (
                f"; the nearest road that it can reach is {_distance(served.distance_m)} away"
            )
    if served is _NO_FOOT and problem == "too_far":
        message = "has no road near it where the vehicle can stop"
    message = f"{place.id} at {place.lat:g}, {place.lon:g} {message}."
    if swapped.distance_m <= limit_m:
        message += f" Are latitude and longitude swapped? {place.lon:g}, {place.lat:g} would fit."
    return Snap(place.id, None, place.lat, place.lon, served.distance_m, problem, message)


def _distance(metres: float) -> str:
    return f"{metres:,.0f} m" if metres < 10_000 else f"{metres / 1000:,.0f} km"


def near_points(snaps: Sequence[Snap], *, depots: Collection[str]) -> dict[int, np.ndarray | None]:
    """For each point, the destinations that get all alternatives; None stands for all of them.

    On a large day these are the depots and the nearest stops, as good routes use few other legs.
    """
    spots = {s.point: (s.lon, s.lat) for s in snaps if s.point is not None}
    depot_points = {s.point for s in snaps if s.point is not None and s.place_id in depots}
    near: dict[int, np.ndarray | None] = dict.fromkeys(spots)
    stops = sorted(spots.keys() - depot_points)
    if len(stops) > ALL_PAIRS_UP_TO_STOPS:
        positions = in_space_m(np.array([spots[point] for point in stops]))
        neighbours = np.array(stops)[KDTree(positions).query(positions, NEAR_NEIGHBOURS + 1)[1]]
        homes = np.array(list(depot_points), dtype=np.int64)
        near |= {
            point: np.union1d(row, homes) for point, row in zip(stops, neighbours, strict=True)
        }
    return near
