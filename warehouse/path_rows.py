"""The rows that hold paths.

A pair of road points is stored once for a routing, whichever days and places use it. A path set
only maps its places to points, and the `paths` and `leg_options` views join the two.
"""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated

from warehouse.records import Band, CreatedAt

PathSetId = Annotated[str, "The path set, in path_sets."]
RoutingId = Annotated[int, "Hash of all that a pair's paths depend on: roads, rules, k and bands."]
FromPoint = Annotated[int, "The point on the roads where the path starts."]
ToPoint = Annotated[int, "The point on the roads where the path ends."]
HasAlternatives = Annotated[bool, "False if only the fastest path of the pair was sought."]
PathName = Annotated[str, "The path's number within its pair, fastest first, or a link's name."]
Length = Annotated[float, "The path's length."]
PathToll = Annotated[float, "The path's tolls, in the scenario's currency."]


@dataclass(frozen=True, kw_only=True)
class PathSetRow:
    """One row for each set of places, on given roads, whose paths are stored."""

    path_set_id: Annotated[str, "Identifies the set: a hash of all that it depends on."]
    created_at: CreatedAt
    last_used_at: Annotated[datetime, "When a run last asked for it, in UTC."]
    places: Annotated[int, "The number of depots and stops that lie on the roads."]
    all_alternatives: Annotated[bool, "False if far pairs of stops have only their fastest path."]


@dataclass(frozen=True, kw_only=True)
class PathSetPlaceRow:
    """Where a set's places lie, for each group of vehicle types that use the same roads."""

    path_set_id: PathSetId
    routing_id: RoutingId
    vehicle_types: Annotated[tuple[str, ...], "The vehicle types that may drive these paths."]
    path_prefix: Annotated[str, "Tells this group's path names from other groups'."]
    place_id: Annotated[str, "The depot's or stop's id."]
    point: Annotated[int, "The place's point on the roads."]
    all_near: Annotated[bool, "Whether every pair from here has alternatives."]


@dataclass(frozen=True, kw_only=True)
class NearPairRow:
    """The pairs of a set that have alternatives, from places that are not all_near."""

    path_set_id: PathSetId
    routing_id: RoutingId
    from_point: FromPoint
    to_point: ToPoint


@dataclass(frozen=True, kw_only=True)
class _PairPath:
    routing_id: RoutingId
    from_point: FromPoint
    to_point: ToPoint
    has_alternatives: HasAlternatives
    path: PathName
    distance_m: Length
    toll: PathToll


@dataclass(frozen=True, kw_only=True)
class PointPathRow(_PairPath):
    """One row for each path between two points."""

    kinds: Annotated[tuple[str, ...], "Any of fastest, shortest, least_toll, least_fuel and blend."]
    recipe: Annotated[int, "The weighting that finds this path again, to draw it."]
    toll_m: Annotated[float | None, "The length on toll roads; null for a link that has a toll."]


@dataclass(frozen=True, kw_only=True)
class PointOptionRow(_PairPath):
    """One row for each path between two points in each speed band."""

    speed_kmh: Band
    drive_s: Annotated[float, "Driving time: the sum of d/v over the path's segments."]
    drag_m3_per_s2: Annotated[float, "The sum of d*v^2 over segments: air drag's part of the fuel."]
