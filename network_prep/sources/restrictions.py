"""Finds the arcs that a turn restriction's members stand for."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from network_prep.arrays import group_by
from network_prep.geometry import mercator
from network_prep.network import Restriction, RoadNetwork

_TURN_DEGREES = {"left": 90, "right": -90, "straight": 0, "u_turn": 180}
_TURN_TOLERANCE_DEGREES = 60


class Member(NamedTuple):
    #: "n" for a node, "w" for a way.
    kind: str
    ref: int
    role: str


class Relation(NamedTuple):
    tags: dict[str, str]
    members: list[Member]

    def refs(self, kind: str, role: str) -> list[int]:
        return [m.ref for m in self.members if (m.kind, m.role) == (kind, role)]


def resolve_restrictions(
    relations: Sequence[Relation], network: RoadNetwork, node_ids: np.ndarray
) -> tuple[list[Restriction], int]:
    """The restrictions, and how many begin on these roads but have missing or unjoined members."""
    if not relations:
        return [], 0
    resolver = _Resolver(network, node_ids)
    restrictions, broken = [], 0
    for relation in relations:
        if runs := resolver.runs(relation):
            restrictions.append(Restriction(relation.tags, runs))
        elif any(map(resolver.arcs, relation.refs("w", "from"))):
            broken += 1
    return restrictions, broken


class _Resolver:
    def __init__(self, network: RoadNetwork, node_ids: np.ndarray) -> None:
        self._network = network
        self._tail_id = node_ids[network.edge_nodes.ravel()]
        way_ids = network.way_ids[network.way_id_offsets[:-1]]
        self._way_index = {way_id: index for index, way_id in enumerate(way_ids.tolist())}
        self._offsets, self._edges = group_by(network.edge_way, len(way_ids))

    def arcs(self, way_id: int) -> list[int]:
        way = self._way_index.get(way_id)
        if way is None:
            return []
        edges = self._edges[self._offsets[way] : self._offsets[way + 1]].tolist()
        return [2 * edge + backward for edge in edges for backward in (0, 1)]

    def _follows(self, arc: int, onto: int) -> bool:
        return bool(self._tail_id[arc ^ 1] == self._tail_id[onto])

    def runs(self, relation: Relation) -> list[list[int]]:
        via_nodes, via_ways = relation.refs("n", "via"), relation.refs("w", "via")
        found: list[list[int]] = []
        for from_way in relation.refs("w", "from"):
            for to_way in relation.refs("w", "to"):
                if via_ways:
                    found += self._over_ways(from_way, via_ways, to_way)
                elif len(via_nodes) == 1:
                    found += self._over_node(from_way, via_nodes[0], to_way, relation)
        return found

    def _over_node(
        self, from_way: int, node: int, to_way: int, relation: Relation
    ) -> list[list[int]]:
        entries = [arc for arc in self.arcs(from_way) if self._tail_id[arc ^ 1] == node]
        exits = [arc for arc in self.arcs(to_way) if self._tail_id[arc] == node]
        turns = [[entry, exit_] for entry in entries for exit_ in exits]
        if len(turns) <= 1:
            return turns
        # A way that runs through the junction leaves the side open; the sign's arrow settles it.
        rule = " ".join(v for k, v in relation.tags.items() if k.startswith("restriction"))
        meant = next((angle for word, angle in _TURN_DEGREES.items() if word in rule), None)
        if meant is None:
            return turns
        errors = [abs((self._turn_degrees(*turn) - meant + 180) % 360 - 180) for turn in turns]
        allowed = max(min(errors), _TURN_TOLERANCE_DEGREES)
        return [turn for turn, error in zip(turns, errors, strict=True) if error <= allowed]

    def _turn_degrees(self, entry: int, exit_: int) -> float:
        return self._heading_degrees(exit_) - self._heading_degrees(entry ^ 1) - 180

    def _heading_degrees(self, arc: int) -> float:
        line = self._network.edge_line(arc // 2)
        start, ahead = mercator(line[:-3:-1] if arc % 2 else line[:2])
        return math.degrees(math.atan2(ahead[1] - start[1], ahead[0] - start[0]))

    def _over_ways(self, from_way: int, via_ways: list[int], to_way: int) -> Iterator[list[int]]:
        """Every walk that uses all the via ways, which mappers list in any order."""
        way_of = {arc: way for way in via_ways for arc in self.arcs(way)}
        exits = self.arcs(to_way)
        walks = [[arc] for arc in self.arcs(from_way)]
        while walks:
            walk = walks.pop()
            if {way_of[arc] for arc in walk[1:]} == set(via_ways):
                ends = [arc for arc in exits if self._follows(walk[-1], arc)]
                yield from ([*walk, arc] for arc in ends)
                if ends:
                    continue
            driven = {arc // 2 for arc in walk}
            onward = (arc for arc in way_of if self._follows(walk[-1], arc))
            walks += [[*walk, arc] for arc in onward if arc // 2 not in driven]
