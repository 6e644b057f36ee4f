"""Makes ``region.osm``: made-up towns, country roads and a toll motorway.

Run it as ``python pipelines/demo/make_region.py``. The region lies in the open Atlantic, so that
nobody takes it for a real one. Positions are complex numbers: kilometres east + 1j * north.
"""

import cmath
import math
import random
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

ORIGIN_LAT, ORIGIN_LON = 44.0, -33.0
KM_PER_DEGREE = 111.195
BLOCK_KM = 0.55


class Town(NamedTuple):
    centre: complex
    #: Blocks from the centre to the edge.
    blocks: int
    tilt_degrees: float


TOWNS = {
    "Alderwick": Town(0j, 7, 12),
    "Brackenford": Town(-41 + 5j, 5, -18),
    "Cresthaven": Town(47 + 12j, 6, 25),
    "Dunmarrow": Town(23 + 2j, 4, -8),
    "Elmsworth": Town(-22 + 25j, 4, 32),
    "Fenbury": Town(10 + 29j, 4, -14),
    "Gullport": Town(44 - 17j, 5, -28),
    "Hollin": Town(12 - 23j, 4, 18),
    "Ivybank": Town(-25 - 19j, 4, 6),
    "Juniper": Town(-20 + 1j, 2, 20),
    "Kilnby": Town(32 + 27j, 2, 10),
    "Larkhill": Town(-5 + 17j, 2, -25),
    "Mossgate": Town(-7 - 14j, 2, 35),
    "Nettlecombe": Town(28 - 12j, 2, -5),
    "Oxleaze": Town(-43 - 13j, 2, 15),
    "Pipers End": Town(-39 + 22j, 2, -10),
    "Quarrenden": Town(16 + 16j, 2, 28),
}
#: Class, ref, name, speed limit (none: the class's default applies) and the towns on the way.
COUNTRY_ROADS = [
    ("primary", "N 2", "Old West Road", 70, ["Alderwick", "Juniper", "Brackenford"]),
    ("primary", "N 3", "Old East Road", 70, ["Alderwick", "Dunmarrow", "Cresthaven"]),
    ("primary", "N 5", "Coast Road", 90, ["Cresthaven", "Gullport", "Hollin", "Ivybank"]),
    ("primary", "N 7", "Upland Road", 90, ["Brackenford", "Elmsworth", "Fenbury"]),
    ("primary", "N 8", "Fen Road", 90, ["Alderwick", "Fenbury"]),
    ("primary", "N 9", "Orchard Road", 80, ["Alderwick", "Hollin"]),
    ("secondary", "R 11", "Kiln Lane", 70, ["Fenbury", "Kilnby", "Cresthaven"]),
    ("secondary", "R 12", "Lark Rise", 70, ["Alderwick", "Larkhill", "Elmsworth"]),
    ("secondary", "R 14", "Moss Lane", 70, ["Alderwick", "Mossgate", "Ivybank"]),
    ("secondary", "R 15", "Valley Road", 70, ["Dunmarrow", "Nettlecombe", "Gullport"]),
    ("secondary", "R 17", "Drovers Way", 70, ["Ivybank", "Oxleaze", "Brackenford"]),
    ("tertiary", "", "Pipers Lane", None, ["Brackenford", "Pipers End", "Elmsworth"]),
    ("tertiary", "", "Quarry Lane", None, ["Dunmarrow", "Quarrenden", "Fenbury"]),
    ("tertiary", "", "Heath Lane", None, ["Larkhill", "Quarrenden", "Kilnby"]),
    ("tertiary", "", "Mill Lane", None, ["Ivybank", "Juniper", "Elmsworth"]),
    ("tertiary", "", "Ford Lane", None, ["Mossgate", "Hollin", "Nettlecombe"]),
]
LOW_BRIDGE_ON = "Mill Lane"
MOTORWAY = [-52 + 13j, -40 + 10j, -21 + 6j, 6j, 22 + 7j, 42 + 15j, 56 + 24j]
#: The town served from each inner point of ``MOTORWAY``.
EXITS = ["Brackenford", "Juniper", "Alderwick", "Dunmarrow", "Cresthaven"]
STREET_NAMES = ["Ash", "Bell", "Cedar", "Dove", "Elder", "Forge", "Glebe", "Hazel"]


class Region:
    """Ways over nodes, which are shared wherever two ways have the same position."""

    def __init__(self) -> None:
        self._nodes: dict[tuple[str, str], int] = {}
        self._ways: list[tuple[list[int], dict[str, object]]] = []

    def add(self, line: Sequence[complex], **tags: object) -> None:
        refs = [self._nodes.setdefault(degrees(spot), len(self._nodes) + 1) for spot in line]
        self._ways.append((refs, {key: value for key, value in tags.items() if value}))

    def xml(self) -> str:
        root = ElementTree.Element("osm", version="0.6", generator="svrp make_region.py")
        for (lat, lon), node_id in self._nodes.items():
            ElementTree.SubElement(root, "node", id=str(node_id), lat=lat, lon=lon)
        for way_id, (refs, tags) in enumerate(self._ways, 1):
            way = ElementTree.SubElement(root, "way", id=str(way_id))
            for ref in refs:
                ElementTree.SubElement(way, "nd", ref=str(ref))
            for key, value in tags.items():
                ElementTree.SubElement(way, "tag", k=key, v=str(value))
        root.text = root.tail = "\n"
        for element in root:
            element.tail = "\n"
        return ElementTree.tostring(root, encoding="unicode", xml_declaration=True)


def degrees(spot: complex) -> tuple[str, str]:
    lon_km = KM_PER_DEGREE * math.cos(math.radians(ORIGIN_LAT))
    return f"{ORIGIN_LAT + spot.imag / KM_PER_DEGREE:.5f}", f"{ORIGIN_LON + spot.real / lon_km:.5f}"


def corner(town: Town, east: int, north: int) -> complex:
    """A crossing of the town's grid, which is bent a little."""
    bent = complex(east + 0.3 * math.sin(north / 2), north + 0.3 * math.sin(east / 2.5))
    return town.centre + BLOCK_KM * bent * cmath.rect(1, math.radians(town.tilt_degrees))


def gate(town: Town, towards: complex) -> complex:
    """The end of a main street that is nearest to somewhere else."""
    ends = [
        corner(town, e * town.blocks, n * town.blocks)
        for e, n in ((1, 0), (0, 1), (-1, 0), (0, -1))
    ]
    return min(ends, key=lambda end: abs(end - towards))


def add_town(region: Region, name: str, town: Town, chance: random.Random) -> None:
    for is_avenue in False, True:
        for row in range(1 - town.blocks, town.blocks):
            reach = math.sqrt(town.blocks**2 - row**2)
            low, high = (int(reach - chance.random() * (row != 0)) for _ in range(2))
            cells = [(row, step) if is_avenue else (step, row) for step in range(-low, high + 1)]
            line = [corner(town, *cell) for cell in cells]
            suffix = "Avenue" if is_avenue else "Street"
            if row == 0:
                region.add(line, highway="secondary", name=f"{name} {suffix}", maxspeed=50)
            elif len(line) > 1:
                street = f"{STREET_NAMES[row % len(STREET_NAMES)]} {suffix}"
                region.add(line, highway="residential", name=street, maxspeed=30)


def winding(start: complex, end: complex, bendiness: float, chance: random.Random) -> list[complex]:
    """Waves of several lengths, which fade out at both ends."""
    length_km = abs(end - start)
    steps = max(round(length_km / 0.45), 4)
    waves = [(km, chance.uniform(0, math.tau)) for km in (23.0, 11.0, 6.1, 3.3)]
    line = []
    for step in range(steps + 1):
        share = step / steps
        swing = sum(km * math.sin(math.tau * share * length_km / km + phase) for km, phase in waves)
        aside_km = bendiness * swing * math.sin(math.pi * share) * min(length_km / 15, 1)
        line.append(start + (end - start) * (share + 1j * aside_km / length_km))
    return [start, *line[1:-1], end]


def add_country_roads(region: Region, chance: random.Random) -> None:
    bendiness = {"primary": 0.035, "secondary": 0.05, "tertiary": 0.06}
    for road_class, ref, name, limit, route in COUNTRY_ROADS:
        for here, there in pairwise(TOWNS[town] for town in route):
            ends = gate(here, there.centre), gate(there, here.centre)
            line = winding(*ends, bendiness[road_class], chance)
            height = "3.2" if name == LOW_BRIDGE_ON else None
            region.add(
                line, highway=road_class, ref=ref, name=name, maxspeed=limit, maxheight=height
            )


def smooth(points: Sequence[complex], steps: int) -> list[complex]:
    """A Catmull-Rom curve through the points, which are every ``steps``-th of its vertices."""
    padded = [points[0], *points, points[-1]]
    line = []
    for a, b, c, d in zip(padded, padded[1:], padded[2:], padded[3:], strict=False):
        for t in (step / steps for step in range(steps)):
            cubic = (2 * a - 5 * b + 4 * c - d) * t**2 + (3 * b - a - 3 * c + d) * t**3
            line.append(b + ((c - a) * t + cubic) / 2)
    return [*line, points[-1]]


def add_motorway(region: Region, chance: random.Random) -> None:
    steps = 20
    axis = smooth(MOTORWAY, steps)
    eastbound, westbound = ([spot + side for spot in axis] for side in (-0.02j, 0.02j))
    for line in eastbound, westbound[::-1]:
        region.add(
            line, highway="motorway", ref="M 1", name="Crown Motorway", maxspeed=120, toll="yes"
        )
    for number, name in enumerate(EXITS, 1):
        at = number * steps
        junction = axis[at] - 0.6j
        for before, after in (
            (eastbound[at - 1], eastbound[at + 1]),
            (westbound[at + 1], westbound[at - 1]),
        ):
            for ramp in (before, junction), (junction, after):
                region.add(ramp, highway="motorway_link", oneway="yes", maxspeed=60)
        spur = winding(junction, gate(TOWNS[name], junction), 0.02, chance)
        region.add(spur, highway="primary", name=f"{name} Spur", maxspeed=70)


def make_region() -> str:
    region, chance = Region(), random.Random(7)
    for name, town in TOWNS.items():
        add_town(region, name, town, chance)
    add_country_roads(region, chance)
    add_motorway(region, chance)
    return region.xml()


if __name__ == "__main__":
    Path(__file__).with_name("region.osm").write_text(make_region(), encoding="utf-8")
