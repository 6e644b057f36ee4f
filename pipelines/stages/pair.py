"""The paths of one pair of places, drawn on request."""

from pipelines.scenario import InputError, InputProblem
from pipelines.stages.day import PlanningDay
from pipelines.stages.drawing import draw_paths
from pipelines.stages.problem import place_ids


def pair_geojson(day: PlanningDay, from_id: str, to_id: str) -> dict[str, object]:
    unknown = [place for place in (from_id, to_id) if place not in place_ids(day.inputs)]
    if unknown or day.path_set is None:
        causes = [f"{place!r} is neither a depot nor a stop" for place in unknown]
        raise InputError(
            InputProblem("--between", None, c) for c in causes or ["there are no stops"]
        )
    drawn = draw_paths(
        day.warehouse,
        day.path_set,
        day.site,
        [(None, from_id, to_id)],
        speed_bands_kmh=day.settings.roads.speed_bands_kmh,
    )
    features = [
        {
            "type": "Feature",
            "geometry": path.trace
            and {"type": "LineString", "coordinates": path.trace.coordinates.round(7).tolist()},
            "properties": {
                "from_id": from_id,
                "to_id": to_id,
                "path": name,
                "kinds": path.kinds,
                "distance_km": path.distance_m / 1000,
                "toll": path.toll,
                "main_roads": list(path.trace.main_roads) if path.trace else [],
            },
        }
        for (_, _, name), path in drawn.items()
    ]
    return {"type": "FeatureCollection", "features": features}
