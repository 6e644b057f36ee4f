"""A light drawing of the road network."""

import numpy as np
import shapely

from network_prep.arrays import expand
from network_prep.classes import CLASS_NAMES
from network_prep.geometry import Box

#: Detail is kept down to this share of the picture's width, and always to about four metres,
#: so that a reader who zooms in finds the streets under the routes.
_DETAIL, _COARSEST_DEGREES = 1 / 4000, 4e-5


def simplified_lines(
    lonlat: np.ndarray, offsets: np.ndarray, classes: np.ndarray, bbox: Box, max_points: int
) -> list[tuple[str, np.ndarray]]:
    """Class after class while the points last; of the last class, the longest lines."""
    low, high = (reduce.reduceat(lonlat, offsets[:-1]) for reduce in (np.minimum, np.maximum))
    visible = (high >= bbox[:2]).all(axis=1) & (low <= bbox[2:]).all(axis=1)
    tolerance = min(_DETAIL * max(bbox[2] - bbox[0], bbox[3] - bbox[1]), _COARSEST_DEGREES)
    drawn: list[tuple[str, np.ndarray]] = []
    for index, name in enumerate(CLASS_NAMES):
        edges = np.flatnonzero(visible & (classes == index))
        if not len(edges):
            continue
        rows, vertices = expand(offsets[edges], offsets[edges + 1])
        pieces = shapely.multilinestrings(shapely.linestrings(lonlat[vertices], indices=rows))
        lines = shapely.get_parts(shapely.line_merge(pieces))
        lines = shapely.simplify(lines, tolerance, preserve_topology=False)
        lines = lines[shapely.length(lines) > 0]
        lines = lines[np.argsort(-shapely.length(lines), kind="stable")]
        points = np.cumsum(shapely.get_num_coordinates(lines))
        drawn += [(name, shapely.get_coordinates(line)) for line in lines[points <= max_points]]
        max_points -= int(points.max(initial=0))
        if max_points <= 0:
            break
    return drawn
