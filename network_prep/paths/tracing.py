"""Finds stored paths again, this time with their geometry."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from network_prep.arrays import expand
from network_prep.drivable import DrivableRoads
from network_prep.errors import RoadError
from network_prep.geometry import great_circle_m
from network_prep.network import RoadNetwork
from network_prep.paths import kernels
from network_prep.paths.searching import Fan, Heading, fans, headings, run_in_threads
from network_prep.paths.weightings import RECIPES, Weigher, Weights
from network_prep.points import WHOLE, position_of

_MAIN_ROADS = 6
_MAIN_ROAD_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class Trace:
    """The course of one path. Coordinates are rows of (lon, lat)."""

    coordinates: np.ndarray
    osm_way_ids: list[int]
    #: The refs or names of the roads that make up most of the path, in driving order.
    main_roads: list[str]
    toll_stretches: list[np.ndarray]
    distance_m: float
    #: The distance on roads with no usable speed limit.
    assumed_speed_m: float


class _Course(NamedTuple):
    """States in driving order, and where driving starts on the first and ends on the last."""

    states: list[int]
    start: int
    end: int


def trace_paths(
    roads: DrivableRoads,
    requests: Sequence[tuple[int, int, int]],
    *,
    speed_bands_kmh: Sequence[float],
) -> list[Trace]:
    """Trace each (from point, to point, recipe), given the bands that its path was found with."""
    starts, ends, recipes = np.array(requests, dtype=np.int64).reshape(-1, 3).T
    if ((recipes < 0) | (recipes >= len(RECIPES))).any():
        raise RoadError("A path to trace names an unknown recipe")
    points = np.union1d(starts, ends)
    origin, destination = np.searchsorted(points, starts), np.searchsorted(points, ends)
    both_ways, weigher = headings(roads, points), Weigher(roads, speed_bands_kmh)
    traces = {
        int(row): Trace(np.tile(position_of(roads, starts[row]), (2, 1)), [], [], [], 0.0, 0.0)
        for row in np.flatnonzero(starts == ends)
    }
    for recipe in np.unique(recipes).tolist():
        trees = fans(origin, destination, np.flatnonzero((recipes == recipe) & (starts != ends)))
        results = run_in_threads(_courses, (both_ways, weigher.weights(recipe)), trees)
        for fan, courses in zip(trees, results, strict=True):
            for row, course in zip(fan.pairs.tolist(), courses, strict=True):
                traces[row] = _describe(roads, course)
    return [traces[row] for row in range(len(starts))]


def _courses(shared: tuple[tuple[Heading, Heading], Weights], fan: Fan) -> list[_Course]:
    (graph, roots, leaves), weights = shared[0][fan.backward], shared[1]
    tree = kernels.empty_tree(len(weights.whole))
    arrival = kernels.grow(graph, weights, tree, roots, fan.root, leaves, fan.leaves)
    courses = []
    for leaf_row, root_row in zip(*arrival, strict=True):
        if leaf_row == kernels.NONE:
            raise RoadError("A path to trace does not exist on these roads")
        states = [leaves.state.item(leaf_row)]
        if root_row == kernels.NONE:
            while (parent := tree.parent.item(states[-1])) >= 0:
                states.append(parent)
            root_row = ~parent
            states.append(roots.state.item(root_row))
        if fan.backward:
            courses.append(_Course(states, leaves.low[leaf_row], roots.high[root_row]))
        else:
            courses.append(_Course(states[::-1], roots.low[root_row], leaves.high[leaf_row]))
    return courses


def _describe(roads: DrivableRoads, course: _Course) -> Trace:
    network, arcs = roads.network, roads.turns.state_arc[course.states]
    edges, backward = np.divmod(roads.arcs.number[arcs], 2)
    lengths_m = network.edge_length_m[edges]
    marks_m = np.append(0, np.cumsum(lengths_m))
    start_m = lengths_m[0] * course.start / WHOLE
    end_m = marks_m[-2] + lengths_m[-1] * course.end / WHOLE
    marks_m = np.clip(marks_m, start_m, end_m)
    driven_m = np.diff(marks_m)

    line = _line(network, edges, backward)
    along_m = np.append(0, np.cumsum(great_circle_m(line[:-1], line[1:])))
    toll_changes = np.flatnonzero(np.diff(roads.tolls.is_tolled[arcs], prepend=False, append=False))
    ways = network.edge_way[edges]
    passed = ways[np.diff(ways, prepend=-1) != 0]
    ids = network.way_ids[expand(*network.way_id_offsets[[passed, passed + 1]])[1]]
    return Trace(
        coordinates=_stretch(line, along_m, start_m, end_m),
        osm_way_ids=ids[np.diff(ids, prepend=ids[:1] - 1) != 0].tolist(),
        main_roads=_main_roads(network, ways, driven_m),
        toll_stretches=[_stretch(line, along_m, *m) for m in marks_m[toll_changes].reshape(-1, 2)],
        distance_m=float(driven_m.sum()),
        assumed_speed_m=float(driven_m[roads.speed_is_assumed[arcs]].sum()),
    )


def _line(network: RoadNetwork, edges: np.ndarray, backward: np.ndarray) -> np.ndarray:
    """The edges' lines end to end, with each junction once."""
    first, stop = network.edge_offsets[edges], network.edge_offsets[edges + 1]
    rows, vertices = expand(first, stop)
    vertices = np.where(backward[rows], (first + stop - 1)[rows] - vertices, vertices)
    return network.lonlat[vertices[np.diff(rows, prepend=0) == 0]]


def _stretch(line: np.ndarray, along_m: np.ndarray, start_m: float, end_m: float) -> np.ndarray:
    # The millimetre keeps a vertex at either end from appearing twice.
    inside = (along_m > start_m + 1e-3) & (along_m < end_m - 1e-3)
    tips = np.column_stack([np.interp([start_m, end_m], along_m, axis) for axis in line.T])
    return np.vstack([tips[0], line[inside], tips[1]])


def _main_roads(network: RoadNetwork, ways: np.ndarray, driven_m: np.ndarray) -> list[str]:
    labels, first, inverse = np.unique(
        network.way_label[ways], return_index=True, return_inverse=True
    )
    label_m, by_road = np.bincount(inverse, driven_m), Counter[str]()
    for index in np.argsort(first).tolist():
        name, ref = network.labels[labels[index]]
        if road := (ref or name).replace(";", " / "):
            by_road[road] += label_m[index]
    longest = dict(by_road.most_common(_MAIN_ROADS))
    least_m = min(_MAIN_ROAD_SHARE * driven_m.sum(), max(longest.values(), default=0))
    return [road for road in by_road if road in longest and longest[road] >= least_m]
