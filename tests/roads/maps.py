"""Small made-up maps, and shortcuts for driving on them."""

from xml.sax.saxutils import quoteattr

import numpy as np

from network_prep import (
    Place,
    RoadRules,
    Vehicle,
    drivable_roads,
    find_paths,
    load_roads,
    snap,
    trace_paths,
)

BANDS = [55, 70, 90]
KM_PER_DEGREE = 111.19508
ORIGIN_LAT, ORIGIN_LON = 1.0, 30.0
VAN = Vehicle(weight_kg=3500, height_m=2.4, width_m=2.0, length_m=5.5)
TRUCK = Vehicle(weight_kg=11_850, height_m=3.5, width_m=2.5, length_m=8)
HEAVY = Vehicle(weight_kg=26_000, height_m=4, width_m=2.55, length_m=12)


def place(name, east_km, north_km):
    lon_km = KM_PER_DEGREE * np.cos(np.radians(ORIGIN_LAT))
    return Place(name, ORIGIN_LAT + north_km / KM_PER_DEGREE, ORIGIN_LON + east_km / lon_km)


def _tags(tags):
    return "".join(f"<tag k={quoteattr(k)} v={quoteattr(str(v))}/>" for k, v in tags.items())


class Map:
    """Nodes are letters at (east, north) km. A way is named by its nodes, such as "abc"."""

    def __init__(self, **nodes):
        self.nodes, self.node_tags, self.ways, self.relations = nodes, {}, {}, []

    def way(self, *names, tags=None):
        self.ways |= {name: {"highway": "tertiary", **(tags or {})} for name in names}
        return self

    def node(self, name, tags):
        self.node_tags[name] = tags
        return self

    def restrict(self, start, via, end, tags):
        """``via`` is a node, or a list of ways."""
        self.relations.append((start, via, end, {"type": "restriction", **tags}))
        return self

    def way_id(self, name):
        return list(self.ways).index(name) + 1 if name in self.ways else 999

    def place(self, spot):
        return place(str(spot), *self.nodes.get(spot, spot))

    def xml(self):
        lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
        for name in self.nodes:
            spot, tags = self.place(name), _tags(self.node_tags.get(name, {}))
            lines.append(f'<node id="{ord(name)}" lat="{spot.lat}" lon="{spot.lon}">{tags}</node>')
        for name, tags in self.ways.items():
            refs = "".join(f'<nd ref="{ord(node)}"/>' for node in name)
            lines.append(f'<way id="{self.way_id(name)}">{refs}{_tags(tags)}</way>')
        for number, (start, via, end, tags) in enumerate(self.relations, 1):
            members = [("way", self.way_id(start), "from"), ("way", self.way_id(end), "to")]
            if isinstance(via, str):
                members.append(("node", ord(via), "via"))
            else:
                members += [("way", self.way_id(way), "via") for way in via]
            listed = "".join(f'<member type="{t}" ref="{r}" role="{o}"/>' for t, r, o in members)
            lines.append(f'<relation id="{number}">{listed}{_tags(tags)}</relation>')
        return "\n".join([*lines, "</osm>"])

    def write(self, folder, name="map.osm"):
        (folder / name).write_text(self.xml(), encoding="utf-8")
        return folder / name

    def roads(self, folder, vehicle=TRUCK, **rules):
        return drivable_roads(load_roads(self.write(folder)), vehicle, RoadRules(**rules))

    def paths(self, roads, start, end, **options):
        """The rows of a pair, each with its trace, its ways' names and its options by band."""
        ends = [self.place(start), self.place(end)]
        origin, destination = snap(roads, ends, depots={p.id for p in ends}, max_snap_m=50)
        assert (origin.problem, destination.problem) == (None, None)
        tables = find_paths(
            roads, [origin.point], [destination.point], speed_bands_kmh=BANDS, **options
        )
        rows = tables.paths.to_pylist()
        requests = [(row["from_point"], row["to_point"], row["recipe"]) for row in rows]
        for row, trace in zip(
            rows, trace_paths(roads, requests, speed_bands_kmh=BANDS), strict=True
        ):
            row["trace"] = trace
            row["ways"] = " ".join(list(self.ways)[way - 1] for way in trace.osm_way_ids)
            own = [option for option in tables.options.to_pylist() if option["path"] == row["path"]]
            row["bands"] = {option["speed_kmh"]: option for option in own}
        return rows

    def drive(self, folder, start, end, vehicle=TRUCK):
        """The ways of the fastest path."""
        rows = self.paths(self.roads(folder, vehicle), start, end)
        return rows[0]["ways"] if rows else None


def shortcut(tags=None):
    """From s to t directly over "amb", which has the tags, or the long way over "acdb"."""
    nodes = {"s": (-1, 0), "a": (0, 0), "m": (1, 0), "b": (2, 0), "t": (3, 0)}
    roads = Map(**nodes, c=(0, 20), d=(2, 20)).way("sa", "bt", "acdb")
    return roads.way("amb", tags=tags)


def all_pairs(points):
    points = np.unique(points)
    return np.repeat(points, len(points)), np.tile(points, len(points))
