"""VRPLIB: capacitated instances with one depot, with or without time windows.

The format has many extensions. Any key or section not known here is refused, because ignoring it
would solve another problem than the file's.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from svrp_model.formats.classical import Node, classical_problem, euclidean
from svrp_model.formats.text import MAX_PLACES, Line, Word, window
from svrp_model.problem import Problem

_TRIANGLES = {
    "LOWER_ROW": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_ROW": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
}
_CHOICES = {
    "TYPE": ("CVRP", "ACVRP", "VRPTW", "CVRPTW"),
    "EDGE_WEIGHT_TYPE": ("EUC_2D", "EXPLICIT"),
    "EDGE_WEIGHT_FORMAT": ("FULL_MATRIX", "FUNCTION", *_TRIANGLES),
}
_NUMBERS = ("DIMENSION", "CAPACITY", "VEHICLES", "SERVICE_TIME")
_IGNORED = ("NAME", "COMMENT", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE")
_SECTIONS = tuple(
    f"{name}_SECTION"
    for name in (
        *("NODE_COORD", "EDGE_WEIGHT", "DISPLAY_DATA"),
        *("DEMAND", "TIME_WINDOW", "SERVICE_TIME", "DEPOT"),
    )
)


class _Parts(NamedTuple):
    """Each key's value, and each section's lines, of which the first is its heading."""

    keys: dict[str, Word]
    sections: dict[str, list[Line]]
    end: Word

    def key(self, name: str) -> Word:
        if name not in self.keys:
            raise self.end.error(f"the file has no {name}")
        return self.keys[name]

    def section(self, name: str) -> list[Line]:
        if name not in self.sections:
            raise self.end.error(f"the file has no {name}")
        return self.sections[name]

    @property
    def size(self) -> int:
        return self.key("DIMENSION").whole("DIMENSION", 1, MAX_PLACES)

    def table(self, name: str, columns: int) -> list[Line]:
        """A section's values for each node, in the order of the nodes' numbers."""
        heading, *lines = self.section(name)
        rows: dict[int, Line] = {}
        for label, *values in lines:
            node = label.whole("the node", 1, self.size)
            if len(values) != columns:
                raise label.error(f"{name} takes {columns} value(s) a node, not {len(values)}")
            if rows.setdefault(node, values) is not values:
                raise label.error(f"node {node} appears twice in {name}")
        if len(rows) != self.size:
            raise heading[0].error(f"{name} has {len(rows)} nodes, but DIMENSION is {self.size}")
        return [rows[node] for node in sorted(rows)]


def read_vrplib(lines: list[Line]) -> Problem:
    """Places keep the file's node numbers as their ids."""
    parts = _split(lines)
    size = parts.size
    demands = [row[0].amount("the demand") for row in parts.table("DEMAND_SECTION", 1)]
    declared = "TYPE" in parts.keys and parts.key("TYPE").text.upper().endswith("TW")
    timed = declared or "TIME_WINDOW_SECTION" in parts.sections
    windows = [(0.0, math.inf)] * size
    if timed:
        windows = [window(*row) for row in parts.table("TIME_WINDOW_SECTION", 2)]
    nodes = [
        Node(str(number), *values)
        for number, values in enumerate(zip(demands, windows, _services(parts), strict=True), 1)
    ]
    depot = _depot(parts)
    order = [depot, *(node for node in range(size) if node != depot)]
    vehicles = parts.keys.get("VEHICLES")
    return classical_problem(
        [nodes[node] for node in order],
        _distances(parts, timed)[np.ix_(order, order)],
        vehicles=vehicles.whole("VEHICLES", 1, 10**9) if vehicles else size,
        capacity=parts.key("CAPACITY").amount("CAPACITY"),
    )


def _split(lines: list[Line]) -> _Parts:
    parts = _Parts({}, {}, lines[-1][-1])
    section: list[Line] | None = None
    for line in lines:
        name = line[0].text.upper()
        values = [word for word in line[1:] if word.text != ":"]
        if name == "EOF":
            break
        if name in parts.keys or name in parts.sections:
            raise line[0].error(f"{name} appears twice")
        if section is not None and not name[0].isalpha():
            section.append(line)
        elif name in _SECTIONS:
            section = parts.sections[name] = [line]
        elif name in _CHOICES or name in _NUMBERS:
            if len(values) != 1:
                raise line[0].error(f"{name} takes one value")
            if name in _CHOICES and values[0].text.upper() not in _CHOICES[name]:
                known = ", ".join(_CHOICES[name])
                raise line[0].error(f"{name} {values[0].text} is not supported, only {known}")
            parts.keys[name] = values[0]
        elif name not in _IGNORED:
            raise line[0].error(f"{name[:40]} is not supported")
    return parts


def _services(parts: _Parts) -> list[float]:
    if "SERVICE_TIME_SECTION" in parts.sections:
        words = [row[0] for row in parts.table("SERVICE_TIME_SECTION", 1)]
        return [word.amount("the service time") for word in words]
    common = parts.keys.get("SERVICE_TIME")
    return [common.amount("SERVICE_TIME") if common else 0.0] * parts.size


def _depot(parts: _Parts) -> int:
    lines = parts.sections.get("DEPOT_SECTION", [])[1:]
    depots = [word for line in lines for word in line if word.text != "-1"]
    if len(depots) > 1:
        raise depots[1].error("several depots are not supported in this format")
    return depots[0].whole("the depot", 1, parts.size) - 1 if depots else 0


def _distances(parts: _Parts, timed: bool) -> NDArray[np.float64]:
    size = parts.size
    if parts.key("EDGE_WEIGHT_TYPE").text.upper() == "EUC_2D":
        rows = parts.table("NODE_COORD_SECTION", 2)
        points = np.array([[word.number("a coordinate") for word in row] for row in rows])
        return euclidean(points, timed=timed)

    heading, *lines = parts.section("EDGE_WEIGHT_SECTION")
    values = np.array([word.amount("a distance") for line in lines for word in line])
    layout = parts.key("EDGE_WEIGHT_FORMAT").text.upper()
    if layout in _TRIANGLES:
        triangle, offset = _TRIANGLES[layout]
        origin, destination = triangle(size, offset)
    else:
        origin, destination = np.indices((size, size)).reshape(2, -1)
    if len(values) != len(origin):
        raise heading[0].error(f"{layout} needs {len(origin)} distances, not {len(values)}")
    distances = np.zeros((size, size))
    distances[destination, origin] = values
    distances[origin, destination] = values
    return distances
