"""The plan as one GeoJSON file (RFC 7946): a feature for each place and each leg."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

from pipelines.reports.itinerary import Itinerary, position
from pipelines.reports.layers import Line
from pipelines.reports.plan_settings import own_credit
from pipelines.reports.tables import LEG_FIELDS
from pipelines.reports.wording import window_h
from warehouse.records import PlanRecord

Json = dict[str, object]

_OSM_CREDIT = "Roads © OpenStreetMap contributors, ODbL"


def write_geojson(record: PlanRecord, trips: Sequence[Itinerary], folder: Path) -> None:
    collection: Json = {"type": "FeatureCollection", "plan_id": record.plan.plan_id}
    if any(leg.geometry for leg in record.legs):
        collection["attribution"] = own_credit(record.plan) or _OSM_CREDIT
    collection["features"] = [*_legs(trips), *_places(record, trips)]
    text = json.dumps(collection, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    (folder / "plan.geojson").write_bytes(text.encode())


def _legs(trips: Sequence[Itinerary]) -> Iterator[Json]:
    for trip in trips:
        for step in trip.steps:
            if step.leg:
                properties = {
                    "kind": "leg",
                    "route": trip.route.name,
                    "vehicle_type": trip.route.vehicle_type,
                    **{field: getattr(step.leg, field) for field in LEG_FIELDS},
                    "main_roads": " > ".join(step.leg.main_roads),
                    "stroke": trip.colour,
                }
                yield _feature(_line_string(step.line), properties)


def _places(record: PlanRecord, trips: Sequence[Itinerary]) -> Iterator[Json]:
    calls = {visit.stop_id: (trip, visit) for trip in trips for _, visit in trip.calls}
    reasons = {row.stop_id: row.reason for row in record.unserved}
    for place in record.places:
        earliest_h, latest_h = window_h(place)
        properties: Json = {
            "kind": "unserved" if place.place_id in reasons else place.kind,
            "id": place.place_id,
            "name": place.name,
            "demand_kg": place.demand_kg,
            "earliest_h": earliest_h,
            "latest_h": latest_h,
        }
        if place.place_id in reasons:
            properties["reason"] = reasons[place.place_id]
        if place.place_id in calls:
            trip, visit = calls[place.place_id]
            properties |= {
                "route": trip.route.name,
                "seq": visit.seq,
                "arrival_h": visit.arrival_h,
                "service_start_h": visit.service_start_h,
                "service_end_h": visit.service_end_h,
            }
        point = position(place)
        yield _feature({"type": "Point", "coordinates": point} if point else None, properties)


def _line_string(line: Line | None) -> Json | None:
    if line is None or not len(line):
        return None
    points = line.round(6).tolist()
    # A line needs two positions, even between two stops at one address.
    return {"type": "LineString", "coordinates": points if len(points) > 1 else points * 2}


def _feature(geometry: Json | None, properties: Json) -> Json:
    return {"type": "Feature", "geometry": geometry, "properties": properties}
