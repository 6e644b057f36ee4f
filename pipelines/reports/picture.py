"""A thumbnail of the plan's map."""

import io

import numpy as np
import shapely
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from pipelines.reports.drawing import MINOR_TIER, Projection, leg_line, road_tiers
from pipelines.reports.itinerary import itineraries, places_by_id, position
from pipelines.reports.layers import MapLayers
from pipelines.reports.plan_settings import own_credit
from warehouse.records import PlanRecord

_SIZE_IN = np.array([6.4, 4.2])
_PAPER, _INK, _ROAD, _UNSERVED = "#f4f3ee", "#1b2521", "#d2d0c6", "#b3261e"
_MAX_STREETS = 3_000  # more are a grey smear at this size


def draw(record: PlanRecord, layers: MapLayers) -> bytes | None:
    project = Projection.around(record.places)
    if project is None:
        return None
    figure = Figure(figsize=tuple(_SIZE_IN), dpi=100, facecolor=_PAPER)
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()

    for tier, roads in enumerate(road_tiers(layers)):
        if roads and (tier < MINOR_TIER or len(roads) <= _MAX_STREETS):
            # One line with gaps draws many times faster than a collection of thousands.
            points, owners = shapely.get_coordinates(project.lines(roads), return_index=True)
            gapped = np.insert(points, np.flatnonzero(np.diff(owners)) + 1, np.nan, axis=0)
            axes.plot(*gapped.T, color=_ROAD, linewidth=1.4 - 0.3 * tier, zorder=1)

    places, trips = places_by_id(record), itineraries(record)
    lines = [project(leg_line(step, places)) for trip in trips for step in trip.steps]
    colours = [trip.colour for trip in trips for _ in trip.steps]
    crowded = len(places) > 200
    axes.add_collection(LineCollection(lines, colors=colours, linewidths=0.8 if crowded else 1.7))

    served = {step.place.place_id: trip.colour for trip in trips for step, _ in trip.calls}
    located = {place_id: xy for place_id, place in places.items() if (xy := position(place))}
    depots = [place_id for place_id in located if places[place_id].kind == "depot"]
    stops = [place_id for place_id in located if place_id in served]
    left_out = [row.stop_id for row in record.unserved if row.stop_id in located]
    for ids, marker, size, colour in (
        (stops, "o", 5 if crowded else 22, [served[place_id] for place_id in stops]),
        (left_out, "X", 45, [_UNSERVED]),
        (depots, "s", 60, [_INK]),
    ):
        if ids:
            x, y = project([located[place_id] for place_id in ids]).T
            axes.scatter(x, y, s=size, c=colour, marker=marker, linewidths=0, zorder=3)

    shown = np.concatenate([project(list(located.values())), *lines])
    low, high = shown.min(axis=0), shown.max(axis=0)
    half = _SIZE_IN * 0.55 * (np.maximum(high - low, 500) / _SIZE_IN).max()
    (left, top), (right, bottom) = (low + high) / 2 - half, (low + high) / 2 + half
    axes.set(xlim=(left, right), ylim=(bottom, top))
    if layers.roads or layers.paths:
        credit = own_credit(record.plan) or "© OpenStreetMap contributors"
        figure.text(0.99, 0.012, credit, ha="right", size=7, color=_INK, parse_math=False)

    png = io.BytesIO()
    figure.savefig(png, format="png", metadata={"Software": None})
    return png.getvalue()
