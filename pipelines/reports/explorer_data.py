"""What the page's script needs to draw the map and to list each leg's alternatives."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from pipelines.reports import wording
from pipelines.reports.backdrop import backdrop
from pipelines.reports.drawing import Projection, encoded, leg_line, simplified
from pipelines.reports.itinerary import Itinerary, Step, places_by_id, position
from pipelines.reports.layers import Line, MapLayers
from warehouse.records import LegAlternativeRow, LegRow, PlaceRow, PlanRecord

Json = dict[str, object]

_MAX_DRIVEN_POINTS = 150_000
_MAX_TURNED_DOWN_POINTS = 200_000
_KINDS = {"least_toll": "least toll", "least_fuel": "least fuel", "blend": "a compromise"}


class _Lines:
    """Collects lines, to simplify and encode them all at once. The page refers to them by index."""

    def __init__(self) -> None:
        self._lines: list[Line] = []
        self._driven: list[bool] = []

    def add(self, line: Line, *, driven: bool) -> int:
        self._lines.append(line)
        self._driven.append(driven)
        return len(self._lines) - 1

    def encoded(self, project: Projection) -> list[str]:
        shapes, driven = project.lines(self._lines), np.array(self._driven, dtype=bool)
        shapes[driven] = simplified(shapes[driven], _MAX_DRIVEN_POINTS)
        shapes[~driven] = simplified(shapes[~driven], _MAX_TURNED_DOWN_POINTS)
        return encoded(shapes)


class _Legs:
    def __init__(self, record: PlanRecord, layers: MapLayers) -> None:
        self.lines = _Lines()
        self._drawings = layers.paths
        self._places = places_by_id(record)
        self._place_numbers = {place_id: i for i, place_id in enumerate(self._places)}
        self._options: dict[tuple[int, int], list[LegAlternativeRow]] = defaultdict(list)
        for option in record.leg_alternatives:
            self._options[option.route, option.seq].append(option)

    def describe(self, step: Step, leg: LegRow) -> Json:
        by_path = defaultdict(list)
        options = self._options[leg.route, leg.seq]
        if not any(option.chosen for option in options):
            options = [_as_option(leg), *options]
        for option in options:
            by_path[option.path].append(option)
        chosen_first = sorted(by_path.values(), key=lambda group: group[0].path != leg.path)
        return {
            "seq": leg.seq,
            "from": self._place_numbers[leg.from_id],
            "to": self._place_numbers[leg.to_id],
            "times": [wording.clock(h) for h in (leg.depart_h, leg.depart_h + leg.drive_h)],
            "load": wording.amount(leg.load_kg),
            "drivable": step.has_road,
            "paths": [self._path(step, leg, group) for group in chosen_first],
        }

    def _path(self, step: Step, leg: LegRow, options: Sequence[LegAlternativeRow]) -> Json:
        first = options[0]
        driven = first.path == leg.path
        drawing = self._drawings.get((leg.from_id, leg.to_id, first.path))
        roads = leg.main_roads if driven else drawing.main_roads if drawing else ()
        kinds = ", ".join(_KINDS.get(kind, kind) for kind in first.kinds)
        path: Json = {
            "name": kinds if kinds and step.line is not None else first.path,
            "km": round(first.distance_km, 2),
            "options": _option_rows(options),
        }
        if roads:
            path["via"] = " › ".join(roads)
        if driven:
            path["line"] = self.lines.add(leg_line(step, self._places), driven=True)
        elif drawing:
            path["line"] = self.lines.add(drawing.line, driven=False)
        if drawing and len(drawing.toll_stretches):
            path["tolls"] = [self.lines.add(s, driven=driven) for s in drawing.toll_stretches]
        return path


def explorer_data(record: PlanRecord, trips: Sequence[Itinerary], layers: MapLayers) -> Json:
    project = Projection.around(record.places)
    legs = _Legs(record, layers)
    reasons = {row.stop_id: row.reason for row in record.unserved}
    data: Json = {
        "currency": record.plan.currency,
        "places": [_place(place, project, reasons.get(place.place_id)) for place in record.places],
        "routes": [
            {
                "number": trip.route.route,
                "label": wording.route_label(trip.route),
                "about": _about(trip),
                "colour": trip.colour,
                "legs": [legs.describe(step, step.leg) for step in trip.steps if step.leg],
            }
            for trip in trips
        ],
    }
    if project:
        places_xy = project([point for place in record.places if (point := position(place))])
        data["lines"] = legs.lines.encoded(project)
        data["roads"] = backdrop(layers, project, places_xy)
    return data


def _place(place: PlaceRow, project: Projection | None, unserved: str | None) -> Json:
    described: Json = {"label": wording.place_label(place)}
    if project and (point := position(place)):
        described["at"] = [round(metres) for metres in project(point)[0].tolist()]
    if any(wording.window_h(place)):
        described["window"] = wording.window(place)
    if place.kind == "depot":
        described["depot"] = True
    if unserved is not None:
        described["unserved"] = unserved
    return described


def _about(trip: Itinerary) -> str:
    route = trip.route
    stops, distance = wording.count(len(trip.calls), "stop"), wording.amount(route.distance_km)
    return f"{route.vehicle_type} · {stops} · {distance} km · {wording.duration(route.duration_h)}"


def _option_rows(options: Sequence[LegAlternativeRow]) -> list[list[str | float]]:
    """Bands, seconds, litres, toll and standing: 2 chosen, 1 turned down, 0 never offered.

    Bands above all the speed limits of a path come to the same, and share a row.
    """

    def figures(option: LegAlternativeRow) -> tuple[int, float, float]:
        return round(option.drive_h * 3600), round(option.fuel_l, 3), round(option.toll, 2)

    rows: list[list[str | float]] = []
    for shared, group in groupby(sorted(options, key=lambda option: option.speed_kmh), figures):
        same = list(group)
        if chosen := [option for option in same if option.chosen]:
            rows.append([f"{chosen[0].speed_kmh:g}", *shared, 2])
        else:
            slowest, fastest = same[0].speed_kmh, same[-1].speed_kmh
            bands = f"{slowest:g}" if slowest == fastest else f"{slowest:g}–{fastest:g}"
            rows.append([bands, *shared, int(any(option.offered for option in same))])
    return rows


def _as_option(leg: LegRow) -> LegAlternativeRow:
    shared = ("plan_id", "route", "seq", "path", "speed_kmh", "distance_km", "drive_h", "fuel_l")
    fields = {name: getattr(leg, name) for name in shared}
    return LegAlternativeRow(**fields, toll=leg.toll, kinds=(), offered=True, chosen=True)
