"""The roads that one vehicle may use, with its speeds and tolls."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from network_prep.arrays import content_key
from network_prep.errors import RoadError
from network_prep.network import RoadNetwork
from network_prep.rules import RoadRules, Vehicle
from network_prep.tags import keys, meaning, values
from network_prep.tolls import Tolls, price_tolls
from network_prep.turns import Arcs, Turns, build_turns

#: Part of every key. Raise it when the same roads would give other points or paths.
ALGORITHM_VERSION = 1
_DIRECTIONS: tuple[meaning.Direction, ...] = (":forward", ":backward")
_FERRY_KMH = (1.0, 80.0)


@dataclass(frozen=True, eq=False, repr=False)
class DrivableRoads:
    """Roads with equal keys have the same points and the same paths."""

    key: str
    warnings: tuple[str, ...]
    network: RoadNetwork
    arcs: Arcs
    turns: Turns
    tolls: Tolls
    toll_per_booth: float
    speed_kmh: np.ndarray
    speed_is_assumed: np.ndarray

    def __repr__(self) -> str:
        return f"<DrivableRoads {self.key}: {len(self.speed_kmh):,} arcs>"

    @property
    def arc_edge(self) -> np.ndarray:
        return self.arcs.number // 2


def drivable_roads(
    network: RoadNetwork, vehicle: Vehicle | None = None, rules: RoadRules | None = None
) -> DrivableRoads:
    """Apply access rules, size limits, turn restrictions, speeds and toll prices."""
    vehicle, rules = vehicle or Vehicle(), rules or RoadRules()
    arcs = _open_arcs(network, vehicle)
    turns = build_turns(arcs, _turn_rules(network, arcs, vehicle))
    tolls, warnings = price_tolls(network, arcs.number, vehicle, rules)
    speed_kmh, is_assumed = _speeds(network, arcs.number, vehicle, rules)
    per_booth = float(rules.toll_per_booth) if tolls.ends_at_booth.any() else 0.0
    key = content_key(ALGORITHM_VERSION, network.key, *arcs, *turns, *tolls, per_booth, speed_kmh)
    return DrivableRoads(
        key, tuple(warnings), network, arcs, turns, tolls, per_booth, speed_kmh, is_assumed
    )


def _open_arcs(network: RoadNetwork, vehicle: Vehicle) -> Arcs:
    way_levels = np.full((len(network.tag_sets), 2), keys.CLOSED)
    for index in np.unique(network.way_tag_set):
        tags = network.tag_sets[index]
        way_levels[index] = [meaning.way_access(tags, vehicle, way) for way in _DIRECTIONS]
    node_levels = np.full(len(network.tag_sets), keys.OPEN)
    for index in np.unique(network.node_tag_set):
        node_levels[index] = meaning.node_access(network.tag_sets[index], vehicle)

    arc_levels = way_levels[network.edge_tag_set].ravel()
    number = np.flatnonzero(arc_levels != keys.CLOSED)
    if not len(number):
        raise RoadError(
            f"No road on the map is open to a vehicle of {vehicle.weight_kg:,.0f} kg that is "
            f"{vehicle.height_m:g} m high, {vehicle.width_m:g} m wide and "
            f"{vehicle.length_m:g} m long"
        )
    ends = network.edge_nodes.ravel()
    end_levels = node_levels[network.node_tag_set[ends]]
    # At a closed barrier each road ends in a node of its own.
    ends = np.where(
        end_levels == keys.CLOSED, len(network.node_tag_set) + np.arange(len(ends)), ends
    )
    return Arcs(
        number=number,
        tail=ends[number],
        head=ends[number ^ 1],
        is_local=arc_levels[number] == keys.LOCAL,
        ends_at_local_gate=end_levels[number ^ 1] == keys.LOCAL,
    )


def _turn_rules(
    network: RoadNetwork, arcs: Arcs, vehicle: Vehicle
) -> Iterator[tuple[str, list[int]]]:
    position = np.full(network.edge_nodes.size, -1)
    position[arcs.number] = np.arange(len(arcs.number))
    for restriction in network.restrictions:
        if rule := meaning.turn_rule(restriction.tags, vehicle):
            yield from ((rule, position[run].tolist()) for run in restriction.runs)


def _speeds(
    network: RoadNetwork, arc_numbers: np.ndarray, vehicle: Vehicle, rules: RoadRules
) -> tuple[np.ndarray, np.ndarray]:
    """Each arc's speed, and whether that is only the default of its class."""
    speed_kmh = np.ones((len(network.tag_sets), 2))
    is_assumed = np.zeros_like(speed_kmh, dtype=bool)
    factor, crossing_s = np.ones(len(speed_kmh)), np.full(len(speed_kmh), np.nan)
    for index, tags in enumerate(network.tag_sets):
        if (road_class := keys.road_class(tags)) is None:
            continue
        factor[index] = rules.factor(road_class)
        if road_class == "ferry":
            crossing_s[index] = values.duration_s(tags.get("duration", "")) or np.nan
        for side, direction in enumerate(_DIRECTIONS):
            limit_kmh = meaning.speed_limit_kmh(tags, vehicle, direction)
            is_assumed[index, side] = math.isinf(limit_kmh)
            default_kmh = rules.default_speed_kmh(road_class)
            speed_kmh[index, side] = default_kmh if is_assumed[index, side] else limit_kmh

    ways = network.edge_way[arc_numbers // 2]
    tag_set, side = network.way_tag_set[ways], arc_numbers % 2
    way_length_m = np.bincount(network.edge_way, network.edge_length_m)
    timetable_kmh = np.clip(3.6 * way_length_m[ways] / crossing_s[tag_set], *_FERRY_KMH)
    timed = ~np.isnan(timetable_kmh)
    arc_kmh = np.where(timed, timetable_kmh, speed_kmh[tag_set, side])
    return arc_kmh * factor[tag_set], is_assumed[tag_set, side] & ~timed
