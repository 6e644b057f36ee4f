"""Positions on the roads, packed into one integer.

The high bits hold an edge and the low bits how far along it the position lies, in ``WHOLE``
parts. Low bits of zero mean a junction, whose node the high bits then hold.
"""

from typing import NamedTuple

import numpy as np

from network_prep.arrays import expand, group_by, offsets_of
from network_prep.drivable import DrivableRoads
from network_prep.errors import RoadError
from network_prep.geometry import great_circle_m

_BITS = 24
WHOLE = 1 << _BITS


class Ends(NamedTuple):
    """For each of some points, the parts of states with which a path can begin, or finish.

    The rows of point ``i`` are ``offsets[i]:offsets[i + 1]``. Each covers ``low`` to ``high``
    parts of its state, counted in the direction of travel.
    """

    offsets: np.ndarray
    state: np.ndarray
    low: np.ndarray
    high: np.ndarray
    #: Whether this is a road for local traffic at a point that also has an ordinary one.
    is_avoided: np.ndarray


def junction_point(node: int) -> int:
    return node << _BITS


def edge_point(edge: int, share: float) -> int:
    return edge << _BITS | min(max(round(share * WHOLE), 1), WHOLE - 1)


def position_of(roads: DrivableRoads, point: int) -> np.ndarray:
    """The point's (lon, lat)."""
    network = roads.network
    edge, parts = divmod(point, WHOLE)
    if not parts:
        edge, end = np.argwhere(network.edge_nodes == edge)[0]
        return network.edge_line(edge)[-end]
    line = network.edge_line(edge)
    along_m = np.append(0, np.cumsum(great_circle_m(line[:-1], line[1:])))
    return np.array([np.interp(along_m[-1] * parts / WHOLE, along_m, axis) for axis in line.T])


def departures(roads: DrivableRoads, points: np.ndarray) -> Ends:
    """A vehicle at a stop has no way in to remember, so it leaves on plain arcs."""
    arcs = np.arange(len(roads.arcs.number))
    offsets, state, along = _locate(roads, points, arcs, roads.arcs.tail)
    return _ends(roads, offsets, state, along, np.full_like(along, WHOLE))


def arrivals(roads: DrivableRoads, points: np.ndarray) -> Ends:
    offsets, state, along = _locate(roads, points, roads.turns.state_arc, roads.arcs.head)
    return _ends(roads, offsets, state, np.zeros_like(along), np.where(along == 0, WHOLE, along))


def _ends(
    roads: DrivableRoads, offsets: np.ndarray, state: np.ndarray, low: np.ndarray, high: np.ndarray
) -> Ends:
    is_local = roads.arcs.is_local[roads.turns.state_arc[state]]
    point = expand(offsets[:-1], offsets[1:])[0]
    return Ends(offsets, state, low, high, is_local & np.isin(point, point[~is_local]))


def _locate(
    roads: DrivableRoads, points: np.ndarray, state_arc: np.ndarray, arc_node: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The states at each point, and how far along them it lies (0 at a junction)."""
    edge_count, node_count = len(roads.network.edge_way), len(roads.network.node_tag_set)
    index, parts = points >> _BITS, points & (WHOLE - 1)
    if ((index < 0) | (index >= np.where(parts > 0, edge_count, node_count))).any():
        raise RoadError("A point does not lie on these roads; snap the places to them again")
    number = roads.arcs.number[state_arc]
    # One index serves both kinds of point: edges first, then nodes.
    sites = np.concatenate([number // 2, edge_count + arc_node[state_arc]])
    offsets, positions = group_by(sites, edge_count + node_count)
    site = np.where(parts > 0, index, edge_count + index)
    rows, found = expand(offsets[site], offsets[site + 1])
    state = positions[found] % len(state_arc)
    along = np.where(number[state] % 2, -parts[rows] % WHOLE, parts[rows])
    return offsets_of(offsets[site + 1] - offsets[site]), state, along
