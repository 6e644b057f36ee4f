"""The roads of a map, as they are for every vehicle."""

from collections import Counter
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from network_prep.arrays import content_key
from network_prep.backdrop import simplified_lines
from network_prep.classes import CLASS_INDEX
from network_prep.geometry import Box
from network_prep.tags import keys


class Restriction(NamedTuple):
    """A turn restriction, with each run of arcs that it forbids or prescribes."""

    tags: dict[str, str]
    runs: list[list[int]]


@dataclass(frozen=True, eq=False, repr=False)
class RoadNetwork:
    """Ways cut into edges at their junctions and barriers.

    Edge ``e`` is driven as arc ``2 * e`` in its way's direction and as arc ``2 * e + 1`` against
    it. Ways and nodes with equal tags share one entry of ``tag_sets``, whose first entry is empty.
    """

    lonlat: np.ndarray
    edge_offsets: np.ndarray
    edge_nodes: np.ndarray
    edge_way: np.ndarray
    edge_length_m: np.ndarray
    node_tag_set: np.ndarray
    way_tag_set: np.ndarray
    way_label: np.ndarray
    #: An edge of a simplified OSMnx graph stands for several OpenStreetMap ways.
    way_id_offsets: np.ndarray
    way_ids: np.ndarray
    tag_sets: list[dict[str, str]]
    #: Name and ref.
    labels: list[list[str]]
    restrictions: list[Restriction]
    #: What was left out while reading, by cause.
    omitted: dict[str, int]
    warnings: tuple[str, ...] = field(default=())

    def __repr__(self) -> str:
        return f"<RoadNetwork {self.key}: {len(self.edge_way):,} edges>"

    @cached_property
    def key(self) -> str:
        """A hash of the content."""
        return content_key(*(getattr(self, f.name) for f in fields(self) if f.name != "warnings"))

    @cached_property
    def has_tolls(self) -> bool:
        return any(map(keys.marks_a_toll, self.tag_sets))

    @property
    def edge_tag_set(self) -> np.ndarray:
        return self.way_tag_set[self.edge_way]

    @cached_property
    def edge_class(self) -> np.ndarray:
        classes = [CLASS_INDEX.get(keys.road_class(tags) or "", -1) for tags in self.tag_sets]
        return np.array(classes)[self.edge_tag_set]

    def edge_line(self, edge: int) -> np.ndarray:
        return self.lonlat[self.edge_offsets[edge] : self.edge_offsets[edge + 1]]

    def unreadable_values(self) -> Counter[tuple[str, str]]:
        """How many ways and nodes carry each key and value that could not be understood."""
        uses = np.bincount(np.concatenate([self.way_tag_set, self.node_tag_set]))
        found: Counter[tuple[str, str]] = Counter()
        for tags, count in zip(self.tag_sets, uses.tolist(), strict=False):
            found.update(dict.fromkeys(keys.unreadable(tags), count))
        return found

    def summary(self) -> dict[str, int | float | str]:
        """Counts that tell how large and how complete the map is."""

        def km(wanted: list[bool]) -> float:
            return round(self.edge_length_m[np.array(wanted)[self.edge_tag_set]].sum() / 1e3, 1)

        by_key: Counter[str] = Counter()
        for (key, _), count in self.unreadable_values().items():
            by_key[key] += count
        booths = np.array([keys.is_booth(tags) for tags in self.tag_sets])
        return {
            "junctions": len(self.node_tag_set),
            "edges": len(self.edge_way),
            "road_km": float(km([True] * len(self.tag_sets))),
            "toll_km": float(km([keys.marks_a_toll(tags) for tags in self.tag_sets])),
            "speed_limit_km": float(km(["maxspeed" in tags for tags in self.tag_sets])),
            "truck_rule_km": float(km([not keys.TRUCK_KEYS.isdisjoint(t) for t in self.tag_sets])),
            "toll_booths": int(booths[self.node_tag_set].sum()),
            "turn_restrictions": len(self.restrictions),
            **self.omitted,
            "unreadable_values": by_key.total(),
            **{f"unreadable_{key}": count for key, count in sorted(by_key.items())},
        }

    def backdrop(self, bbox: Box, *, max_points: int) -> list[tuple[str, np.ndarray]]:
        """Simplified roads to draw behind routes: class and (lon, lat) line, major roads first."""
        return simplified_lines(self.lonlat, self.edge_offsets, self.edge_class, bbox, max_points)
