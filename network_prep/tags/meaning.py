"""What a way, a node or a turn restriction allows one vehicle to do."""

import math
from collections.abc import Iterator
from typing import Literal

from network_prep.rules import N3_ABOVE_KG, Vehicle
from network_prep.tags import keys, values
from network_prep.tags.keys import CLOSED, LOCAL, OPEN, Tags

#: The suffix of keys that hold in one direction only; empty for a node.
Direction = Literal["", ":forward", ":backward"]

_PASSABLE_BARRIERS = {
    *("no", "entrance", "toll_booth", "border_control", "checkpoint", "cattle_grid", "sally_port"),
    *("gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate"),
    *("height_restrictor", "arch", "spikes", "coupure"),
}
_LOCAL_SERVICES = {"driveway", "parking_aisle", "drive-through", "parking", "yard"}
_IMPASSABLE = {"impassable", "very_horrible", "horrible"}
#: Limits converted from feet or pounds must not shut out a vehicle of exactly that size.
_ROUNDING = 1 + 1e-9


def _modes(vehicle: Vehicle) -> tuple[str, ...]:
    """The vehicle's place in the access hierarchy, most specific first."""
    own = ("hgv",) if vehicle.is_hgv else ("goods", "motorcar")
    return (*own, "motor_vehicle", "vehicle")


def _tagged_level(tags: Tags, key: str, direction: Direction) -> int | None:
    level = keys.access_level(tags.get(key + direction, ""))
    return keys.access_level(tags.get(key, "")) if level is None else level


def _stated_access(tags: Tags, vehicle: Vehicle, direction: Direction) -> tuple[str, int] | None:
    """The key that decides the vehicle's access, and the level that it gives."""
    stated = None
    for key in (*_modes(vehicle), "access"):
        if (level := _tagged_level(tags, key, direction)) is not None:
            stated = key, level
            break
    if vehicle.is_hgv and (stated is None or stated[0] != "hgv"):
        # A ban on cars or vans also stops a truck; leave for them does not admit it.
        for key in "motorcar", "goods":
            level = _tagged_level(tags, key, direction)
            if level is not None and level > (stated[1] if stated else OPEN):
                stated = key, level
    return stated


def _fits(tags: Tags, vehicle: Vehicle, direction: Direction) -> bool:
    mode = ":hgv" if vehicle.is_hgv else ":goods"
    for names, read, size in (
        (keys.WEIGHT_KEYS, values.weight_kg, vehicle.weight_kg),
        (keys.HEIGHT_KEYS, values.length_m, vehicle.height_m),
        (keys.WIDTH_KEYS, values.length_m, vehicle.width_m),
        (keys.LENGTH_KEYS, values.length_m, vehicle.length_m),
    ):
        for name in names:
            variants = name + mode + direction, name + mode, name + direction, name
            limits = (read(tags[key]) for key in variants if key in tags)
            if size > next(filter(None, limits), math.inf) * _ROUNDING:
                return False
    return True


def _runs(tags: Tags, vehicle: Vehicle, direction: Direction) -> bool:
    for key in (*(f"oneway:{mode}" for mode in _modes(vehicle)), "oneway"):
        if tags.get(key) in keys.ONEWAY:
            return keys.ONEWAY[tags[key]][direction == ":backward"]
    circular = tags.get("junction") in ("roundabout", "circular")
    implied = circular or tags.get("highway") in ("motorway", "motorway_link")
    return not (implied and direction == ":backward")


def _ferry_access(tags: Tags, stated: tuple[str, int] | None) -> int:
    if stated and (stated[0] != "access" or stated[1] == CLOSED):
        # Every passenger is a customer.
        return CLOSED if stated[1] == CLOSED else OPEN
    carries_cars = keys.access_level(tags.get("motorcar", "")) in (OPEN, LOCAL)
    link = tags.get("ferry") in ("trunk", "primary", "secondary", "tertiary", "unclassified")
    return OPEN if carries_cars or link else CLOSED


def way_access(tags: Tags, vehicle: Vehicle, direction: Direction) -> int:
    """OPEN, CLOSED, or LOCAL for a road that may be driven only to reach a stop."""
    impassable = tags.get("smoothness") in _IMPASSABLE or tags.get("impassable") == "yes"
    if impassable or not _runs(tags, vehicle, direction) or not _fits(tags, vehicle, direction):
        return CLOSED
    stated = _stated_access(tags, vehicle, direction)
    road_class = keys.road_class(tags)
    if road_class == "ferry":
        return _ferry_access(tags, stated)
    if road_class == "pedestrian" or tags.get("service") == "emergency_access":
        return CLOSED if stated in (None, ("access", OPEN)) else max(_level(stated), LOCAL)
    if road_class == "track":
        return max(stated[1], LOCAL) if stated else CLOSED
    if road_class == "service" and tags.get("service") in _LOCAL_SERVICES:
        return max(_level(stated), LOCAL)
    return _level(stated)


def _level(stated: tuple[str, int] | None) -> int:
    return stated[1] if stated else OPEN


def node_access(tags: Tags, vehicle: Vehicle) -> int:
    """Whether the vehicle may pass. A barrier that is not known to open stops it."""
    if not _fits(tags, vehicle, "") or tags.get("locked") == "yes":
        return CLOSED
    stated = _stated_access(tags, vehicle, "")
    barrier = tags.get("barrier", "no")
    low_kerb = barrier == "kerb" and tags.get("kerb") != "raised"
    if barrier in _PASSABLE_BARRIERS or low_kerb:
        return _level(stated)
    if stated:
        return stated[1]
    return LOCAL if tags.get("bollard") == "rising" else CLOSED


def speed_limit_kmh(tags: Tags, vehicle: Vehicle, direction: Direction) -> float:
    """The lower of the limits for everyone and for the vehicle's kind; infinite without any."""

    def first(*names: str) -> float:
        limits: Iterator[float | None] = (values.speed_kmh(tags[k]) for k in names if k in tags)
        return next(filter(None, limits), math.inf)

    own = "maxspeed:hgv" if vehicle.is_hgv else "maxspeed:goods"
    general = first("maxspeed" + direction, "maxspeed", *keys.IMPLIED_SPEED_KEYS)
    return min(general, first(own + direction, own))


def pays_toll(tags: Tags, vehicle: Vehicle) -> bool | None:
    """Whether the tags charge this vehicle; None if they say nothing of tolls."""
    if vehicle.is_hgv:
        own = ("toll:N3" if vehicle.weight_kg > N3_ABOVE_KG else "toll:N2", "toll:hgv")
    else:
        own = ("toll:N1", "toll:motorcar")
    for key in (*own, "toll:motor_vehicle", "toll"):
        if tags.get(key) in keys.TRUTH:
            return keys.TRUTH[tags[key]]
    return False if keys.marks_a_toll(tags) and not keys.is_booth(tags) else None


def may_stop_on(tags: Tags) -> bool:
    fast = keys.road_class(tags) in ("motorway", "motorway_link", "ferry")
    return not fast and tags.get("motorroad") != "yes" and tags.get("tunnel", "no") == "no"


def turn_rule(tags: Tags, vehicle: Vehicle) -> str | None:
    """The restriction's value for this vehicle, such as ``no_left_turn``, if it is bound by it."""
    modes = _modes(vehicle)
    if any(mode.strip() in modes for mode in tags.get("except", "").split(";")):
        return None
    names = [f"restriction:{mode}" for mode in modes]
    if tags.get("type") in ("restriction", *names):
        names.append("restriction")
    rule = next((tags[name] for name in names if name in tags), "")
    return rule if rule.startswith(("no_", "only_")) and not rule.endswith("_on_red") else None
