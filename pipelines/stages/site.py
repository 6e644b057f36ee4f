"""A scenario's map, as each of its vehicle types may drive it, with the stops placed on it."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from network_prep import (
    Download,
    DrivableRoads,
    Place,
    RoadNetwork,
    RoadRules,
    Snap,
    Vehicle,
    drivable_roads,
    load_roads,
    snap,
)
from pipelines.scenario import Depot, Inputs, Order, Settings


@dataclass(frozen=True, kw_only=True)
class RoadGroup:
    """Vehicle types that may use the same roads, and so share their paths."""

    roads: DrivableRoads
    vehicle_types: tuple[str, ...]
    depots: tuple[str, ...]
    snaps: dict[str, Snap]

    @property
    def points(self) -> dict[str, int]:
        """The places that these vehicles can reach and leave."""
        return {
            place_id: found.point
            for place_id, found in self.snaps.items()
            if found.point is not None and found.problem is None
        }


@dataclass(frozen=True, kw_only=True)
class Site:
    network: RoadNetwork
    groups: tuple[RoadGroup, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        of_groups = (warning for group in self.groups for warning in group.roads.warnings)
        return tuple(dict.fromkeys((*self.network.warnings, *of_groups)))

    def best_snaps(self) -> dict[str, Snap]:
        """Each place's snap for the vehicles that get closest to it."""
        best: dict[str, Snap] = {}
        every = (found for group in self.groups for found in group.snaps.values())
        for found in sorted(every, key=_rank):
            best.setdefault(found.place_id, found)
        return best

    def stranded_depots(self) -> Iterator[tuple[RoadGroup, Snap]]:
        for group in self.groups:
            yield from ((group, group.snaps[d]) for d in group.depots if group.snaps[d].problem)


def load_network(inputs: Inputs, cache_dir: Path, *, refresh: bool = False) -> RoadNetwork:
    roads = inputs.scenario.settings.roads
    source = inputs.scenario.roads_file or Download(
        place=roads.place, overpass_url=roads.overpass_url, nominatim_url=roads.nominatim_url
    )
    return load_roads(source, around=places(inputs), cache_dir=cache_dir, refresh=refresh)


def places(inputs: Inputs) -> list[Place]:
    given: list[Depot | Order] = [*inputs.scenario.settings.depots, *inputs.orders]
    return [
        Place(place.id, place.lat, place.lon)
        for place in given
        if place.lat is not None and place.lon is not None
    ]


def locate(inputs: Inputs, network: RoadNetwork) -> Site:
    settings = inputs.scenario.settings
    rules = _rules(settings)
    roads_by_key: dict[str, DrivableRoads] = {}
    depot_by_type: dict[str, dict[str, str]] = {}
    for kind in settings.vehicles:
        size = kind.model_dump(include={"height_m", "width_m", "length_m"}, exclude_none=True)
        vehicle = Vehicle(weight_kg=kind.curb_weight_kg + kind.capacity_kg, **size)
        roads = drivable_roads(network, vehicle, rules)
        roads_by_key.setdefault(roads.key, roads)
        depot_by_type.setdefault(roads.key, {})[kind.name] = kind.depot

    groups = []
    for key, roads in roads_by_key.items():
        depots = tuple(dict.fromkeys(depot_by_type[key].values()))
        other_depots = {depot.id for depot in settings.depots} - set(depots)
        snaps = snap(
            roads,
            [place for place in places(inputs) if place.id not in other_depots],
            depots=depots,
            max_snap_m=settings.roads.max_snap_m,
        )
        groups.append(
            RoadGroup(
                roads=roads,
                vehicle_types=tuple(depot_by_type[key]),
                depots=depots,
                snaps={found.place_id: found for found in snaps},
            )
        )
    return Site(network=network, groups=tuple(groups))


def _rank(found: Snap) -> tuple[int, float]:
    return (None, "cut_off", "too_far").index(found.problem), found.distance_m


def _rules(settings: Settings) -> RoadRules:
    roads = settings.roads
    return RoadRules(
        speeds_kmh=roads.speeds_kmh,
        speed_factor=roads.speed_factor,
        toll_per_km=roads.toll_per_km,
        toll_per_booth=roads.toll_per_booth,
        toll_rates_per_km={toll.road: toll.per_km for toll in roads.tolls},
    )
