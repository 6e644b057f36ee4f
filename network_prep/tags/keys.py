"""Which tags are read, and which of their values could not be understood."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import product

from network_prep.classes import ROAD_CLASSES
from network_prep.tags import values

Tags = Mapping[str, str]

OPEN, LOCAL, CLOSED = 0, 1, 2
ACCESS_LEVELS = {
    **dict.fromkeys(["yes", "designated", "permissive", "official", "public"], OPEN),
    **dict.fromkeys(["destination", "delivery", "customers", "local", "discouraged"], LOCAL),
    **dict.fromkeys(["no", "private", "permit", "residents", "restricted", "military"], CLOSED),
    **dict.fromkeys(["agricultural", "forestry", "emergency", "psv", "bus", "taxi"], CLOSED),
    **dict.fromkeys(["unsuitable", "employees", "disabled"], CLOSED),
}
TRUTH = dict.fromkeys(["yes", "true", "1"], True) | dict.fromkeys(["no", "false", "0"], False)
#: Whether a way may be driven forwards and backwards. A reversible way changes with the hour.
ONEWAY = {
    **{word: (True, not truth) for word, truth in TRUTH.items()},
    "-1": (False, True),
    "reverse": (False, True),
    "alternating": (True, True),
    "reversible": (False, False),
}

WEIGHT_KEYS = ("maxweight", "maxweightrating", "maxgcweight")
HEIGHT_KEYS = ("maxheight", "maxheight:physical")
WIDTH_KEYS = ("maxwidth", "maxwidth:physical")
LENGTH_KEYS = ("maxlength",)
IMPLIED_SPEED_KEYS = ("maxspeed:type", "zone:maxspeed", "source:maxspeed", "zone:traffic")
TOLL_KEYS = frozenset(
    ["toll", *(f"toll:{mode}" for mode in ("motor_vehicle", "motorcar", "hgv", "N1", "N2", "N3"))]
)

_DIRECTIONS = ("", ":forward", ":backward")
MODES = ("vehicle", "motor_vehicle", "motorcar", "goods", "hgv")


def _variants(keys: Iterable[str], modes: Iterable[str] = ("", ":hgv", ":goods")) -> list[str]:
    return ["".join(parts) for parts in product(keys, modes, _DIRECTIONS)]


def access_level(value: str) -> int | None:
    """In a list such as ``agricultural;delivery`` each entry admits someone: the best counts."""
    words = (word.strip() for word in value.lower().split(";"))
    return min((ACCESS_LEVELS[word] for word in words if word in ACCESS_LEVELS), default=None)


ACCESS_KEYS = frozenset(_variants(["access", *MODES], [""]))
_SIZE_KEYS = _variants(HEIGHT_KEYS + WIDTH_KEYS + LENGTH_KEYS)
_READERS: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(ACCESS_KEYS, access_level),
    **dict.fromkeys(_variants(["maxspeed"]), values.speed_kmh),
    **dict.fromkeys(_variants(WEIGHT_KEYS), values.weight_kg),
    **dict.fromkeys(_SIZE_KEYS, values.length_m),
    **dict.fromkeys(["oneway", *(f"oneway:{mode}" for mode in MODES)], ONEWAY.get),
    **dict.fromkeys(TOLL_KEYS, TRUTH.get),
    "duration": values.duration_s,
}

TRUCK_KEYS = frozenset([*_variants(WEIGHT_KEYS), *_SIZE_KEYS, *_variants(["hgv"], [""])])
WAY_KEYS = frozenset(
    [
        *_READERS,
        *IMPLIED_SPEED_KEYS,
        *("highway", "route", "ferry", "service", "junction", "tunnel", "motorroad", "area"),
        *("smoothness", "impassable", "name", "ref"),
    ]
)
#: A node with none of these keys is only a bend in the road.
NODE_MARKS = ("barrier", "highway", "access", *MODES, *sorted(TRUCK_KEYS))
_NODE_KEYS = ACCESS_KEYS | TRUCK_KEYS | TOLL_KEYS | {"barrier", "bollard", "kerb", "locked"}


def road_class(tags: Tags) -> str | None:
    """The way's entry in ``ROAD_CLASSES``, or None if it is no road."""
    if tags.get("route") == "ferry":
        return "ferry"
    highway = tags.get("highway")
    if highway not in ROAD_CLASSES or tags.get("area") == "yes":
        return None
    if highway in ("track", "pedestrian") and ACCESS_KEYS.isdisjoint(tags):
        return None
    return highway


def node_tags(tags: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Those of a node's tags that can stop or charge a vehicle."""
    return {k: v for k, v in tags if k in _NODE_KEYS or (k, v) == ("highway", "toll_gantry")}


def is_booth(tags: Tags) -> bool:
    return tags.get("barrier") == "toll_booth" or tags.get("highway") == "toll_gantry"


def marks_a_toll(tags: Tags) -> bool:
    return is_booth(tags) or any(TRUTH.get(tags.get(key, "")) for key in TOLL_KEYS)


def unreadable(tags: Tags) -> Iterator[tuple[str, str]]:
    for key, value in tags.items():
        if key in _READERS and _READERS[key](value) is None:
            yield key, value
