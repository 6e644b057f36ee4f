"""The road network behind the routes, cut down to a size that a page can carry."""

import numpy as np
import shapely

from pipelines.reports.drawing import MINOR_TIER, Projection, encoded, road_tiers, simplified
from pipelines.reports.layers import Line, MapLayers

_MAX_POINTS = (25_000, 45_000, 45_000, 110_000)  # by tier


def backdrop(layers: MapLayers, project: Projection, places_xy: Line) -> list[str]:
    """For each tier of roads, its encoded lines with a space between them."""
    tiers = []
    for tier, lines in enumerate(road_tiers(layers)):
        shapes, limit = project.lines(lines), _MAX_POINTS[tier]
        # Streets matter only close up, where a coarse line would show; far ones are dropped.
        shapes = simplified(shapes, 10 * limit if tier == MINOR_TIER else limit)
        tiers.append(" ".join(encoded(_nearest(shapes, places_xy, limit))))
    return tiers


def _nearest(shapes: np.ndarray, places_xy: Line, max_points: int) -> np.ndarray:
    """As many lines as fit, those nearest to a stop or depot first."""
    sizes = shapely.get_num_coordinates(shapes)
    if sizes.sum() <= max_points:
        return shapes
    places = shapely.STRtree(shapely.points(places_xy))
    _, distances_m = places.query_nearest(
        shapely.centroid(shapes), return_distance=True, all_matches=False
    )
    order = np.argsort(distances_m, kind="stable")
    return shapes[order[sizes[order].cumsum() <= max_points]]
