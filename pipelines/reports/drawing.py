"""Lines made fit to draw: flat, in metres, with few points, and short as text."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike

from pipelines.reports.itinerary import Step, position
from pipelines.reports.layers import Line, MapLayers
from warehouse.records import PlaceRow

_EARTH_RADIUS_M = 6_371_009
_MERCATOR_LIMIT_DEG = 85
_FINEST_TOLERANCE_M = 2.0
_COARSEST_TOLERANCE_M = 64.0

MINOR_TIER = 3
_TIERS = {"motorway": 0, "trunk": 0, "primary": 1, "secondary": 1, "tertiary": 2}


@dataclass(frozen=True)
class Projection:
    """Mercator, in metres east and south of a point at which the scale is true."""

    lon: float
    lat: float

    @classmethod
    def around(cls, places: Sequence[PlaceRow]) -> "Projection | None":
        """Centred on the place of middle latitude; None if no place has coordinates."""
        points = sorted(filter(None, map(position, places)), key=lambda point: point[1])
        return cls(*points[len(points) // 2]) if points else None

    def __call__(self, lon_lat: ArrayLike) -> Line:
        lon, lat = np.asarray(lon_lat, dtype=float).reshape(-1, 2).T
        east = np.radians((lon - self.lon + 180) % 360 - 180)
        south = _mercator(self.lat) - _mercator(lat)
        return np.column_stack((east, south)) * _EARTH_RADIUS_M * math.cos(math.radians(self.lat))

    def lines(self, lines: Sequence[Line]) -> np.ndarray:
        """Projected shapely lines. One of no points is None; a lone point is doubled."""
        shapes = np.full(len(lines), None, dtype=object)
        lines = [line.repeat(2, axis=0) if len(line) == 1 else line for line in lines]
        owners = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
        if len(owners):
            shapely.linestrings(self(np.concatenate(lines)), indices=owners, out=shapes)
        return shapes


def _mercator(lat: ArrayLike) -> np.ndarray:
    return np.arcsinh(np.tan(np.radians(np.clip(lat, -_MERCATOR_LIMIT_DEG, _MERCATOR_LIMIT_DEG))))


def leg_line(step: Step, places: dict[str, PlaceRow]) -> Line:
    """The road driven, or else a straight line between the leg's ends, or else no points."""
    if step.line is not None:
        return step.line
    if step.leg is None or not step.has_road:
        return np.empty((0, 2))
    ends = [position(places[step.leg.from_id]), position(step.place)]
    return np.empty((0, 2)) if None in ends else np.array(ends)


def road_tiers(layers: MapLayers) -> list[list[Line]]:
    """The roads by importance: motorways, main roads, lesser roads and streets."""
    tiers = defaultdict(list)
    for highway, line in layers.roads:
        tiers[_TIERS.get(highway.removesuffix("_link"), MINOR_TIER)].append(line)
    return [tiers[tier] for tier in range(MINOR_TIER + 1)]


def simplified(shapes: np.ndarray, max_points: int) -> np.ndarray:
    """The lines to within 2 m, or as much coarser as `max_points` needs, up to 64 m."""
    tolerance_m = _FINEST_TOLERANCE_M
    while True:
        shapes = shapely.simplify(shapes, tolerance_m, preserve_topology=False)
        points = shapely.get_num_coordinates(shapes).sum()
        if points <= max_points or tolerance_m >= _COARSEST_TOLERANCE_M:
            return shapes
        tolerance_m *= 2


def encoded(shapes: np.ndarray) -> list[str]:
    """Each line in the encoded polyline format, as whole metres of x and y."""
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    whole = np.rint(points).astype(np.int64)
    continues = np.diff(owners, prepend=-1) == 0
    steps = (whole - np.roll(whole, 1, axis=0) * continues[:, None]).ravel()
    unsigned = np.where(steps < 0, ~(steps << 1), steps << 1)
    # Six groups of five bits hold any distance on Earth.
    rest = unsigned[:, None] >> np.arange(0, 30, 5)
    letters = (rest & 31) + 32 * (rest > 31) + 63
    needed = rest > 0
    needed[:, 0] = True
    text = letters[needed].astype(np.uint8).tobytes().decode("ascii")
    lengths = np.bincount(owners.repeat(2), weights=needed.sum(axis=1), minlength=len(shapes))
    ends = lengths.cumsum().astype(int).tolist()
    return [text[start:end] for start, end in zip([0, *ends], ends, strict=False)]
