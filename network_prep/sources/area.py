"""The area of map that a set of stops needs."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from network_prep.geometry import KM_PER_DEGREE, Box, Place, in_space_m, lonlat_of, within

MIN_BUFFER_KM = 10.0
MAX_BUFFER_KM = 30.0
BUFFER_SHARE = 0.2
#: A stored area still serves stops that lie at least this far inside it.
REUSE_MARGIN_KM = 3.0
#: Places further apart than this are not joined by roads: no one drives there and back in a day.
SEPARATE_KM = 400.0
_NEARBY_KM = 60.0
_GRID_DEGREES = 0.05


def needed_boxes(places: Sequence[Place]) -> list[Box]:
    """A buffered box round each far-apart group of places, leaving out evident mistakes."""
    boxes = []
    for group in _plausible_groups(places):
        span_km = max(_size_km(_bounds(group, 0)))
        buffer_km = min(max(BUFFER_SHARE * span_km, MIN_BUFFER_KM), MAX_BUFFER_KM)
        cells = np.array(_bounds(group, buffer_km)) / _GRID_DEGREES
        outward = np.concatenate([np.floor(cells[:2]), np.ceil(cells[2:])]) * _GRID_DEGREES
        west, south, east, north = outward.round(2).tolist()
        boxes.append((west, south, east, north))
    return boxes


def covers(boxes: Sequence[Box], places: Sequence[Place]) -> bool:
    needs = (np.reshape(_bounds(g, REUSE_MARGIN_KM), (2, 2)) for g in _plausible_groups(places))
    return all(any(within(corners, box).all() for box in boxes) for corners in needs)


def area_km2(box: Box) -> float:
    return math.prod(_size_km(box))


def padded(box: Box, buffer_km: float) -> Box:
    west, south, east, north = box
    rise = buffer_km / KM_PER_DEGREE
    run = rise / max(math.cos(math.radians((south + north) / 2)), 0.01)
    return (
        max(west - run, -180),
        max(south - rise, -90),
        min(east + run, 180),
        min(north + rise, 90),
    )


def _size_km(box: Box) -> tuple[float, float]:
    west, south, east, north = box
    shrink = math.cos(math.radians((south + north) / 2))
    return (east - west) * shrink * KM_PER_DEGREE, (north - south) * KM_PER_DEGREE


def _bounds(lonlat: np.ndarray, buffer_km: float) -> Box:
    (west, south), (east, north) = lonlat.min(axis=0).tolist(), lonlat.max(axis=0).tolist()
    return padded((west, south, east, north), buffer_km)


def _groups(lonlat: np.ndarray, apart_km: float) -> list[np.ndarray]:
    """Chains of places closer than this, in the order of their first members."""
    cells, cell_of = np.unique(lonlat.round(1), axis=0, return_inverse=True)
    pairs = KDTree(in_space_m(cells)).query_pairs(apart_km * 1000, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), pairs.T), shape=(len(cells), len(cells)))
    labels = connected_components(links, directed=False)[1][cell_of.ravel()]
    return [lonlat[labels == label] for label in dict.fromkeys(labels.tolist())]


def _plausible_groups(places: Sequence[Place]) -> list[np.ndarray]:
    """Groups without (0, 0), swapped coordinates and lone far places, which snapping reports."""
    lonlat = lonlat_of(places)
    lonlat = lonlat[within(lonlat, (-180, -90, 180, 90)) & (np.abs(lonlat).max(axis=1) > 0.01)]
    if not len(lonlat):
        return []
    kept: list[np.ndarray] = []
    for group in sorted(_groups(lonlat, _NEARBY_KM), key=len, reverse=True):
        mirrored = [k for k in kept if within(group[:, ::-1], _bounds(k, _NEARBY_KM)).all()]
        if not mirrored:
            kept.append(group)
        elif (group[0] == lonlat[0]).all():
            # Either the depot is swapped or all its stops are. Only the roads can tell which.
            kept.append(np.vstack([group, mirrored[0][:, ::-1]]))
    groups = _groups(np.concatenate(kept), SEPARATE_KM)
    return [group for group in groups if len(group) > 1] or groups[:1]
