"""A GPX 1.1 file for each route: its stops as waypoints and the roads driven as a track."""

import re
from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement

from pipelines.reports.itinerary import Itinerary, position
from pipelines.reports.wording import amount, clock, place_label, route_label, window

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_gpx_files(trips: Sequence[Itinerary], folder: Path) -> dict[int, str]:
    """The file of each route, by its number. A route with no coordinates has none."""
    names = {}
    for trip in trips:
        document = _document(trip)
        if document.find("wpt") is not None:
            names[trip.route.route] = name = f"route-{trip.route.route:03}.gpx"
            ElementTree(document).write(folder / name, encoding="utf-8", xml_declaration=True)
    return names


def _document(trip: Itinerary) -> Element:
    title = route_label(trip.route)
    lines = [step.line for step in trip.steps if step.line is not None]
    root = Element("gpx", version="1.1", creator="svrp", xmlns="http://www.topografix.com/GPX/1/1")
    metadata = SubElement(root, "metadata")
    _text(metadata, "name", title)
    if lines:
        credit = SubElement(metadata, "copyright", author="OpenStreetMap contributors")
        _text(credit, "license", "https://www.openstreetmap.org/copyright")

    leave, back = clock(trip.route.depart_h), clock(trip.route.return_h)
    waypoints = [(trip.depot, place_label(trip.depot), f"Leave {leave}, back {back}")]
    for step, visit in trip.calls:
        place = step.place
        note = f"Arrive {clock(visit.arrival_h)} ({window(place)}), {amount(place.demand_kg)} kg"
        waypoints.append((place, f"{step.seq}. {place_label(place)}", note))
    for place, name, note in waypoints:
        if point := position(place):
            waypoint = _point(root, "wpt", *point)
            _text(waypoint, "name", name)
            _text(waypoint, "desc", note)

    # A track, not a GPX route: a navigator would plan its own roads between a route's points.
    if lines:
        track = SubElement(root, "trk")
        _text(track, "name", title)
        for line in lines:
            segment = SubElement(track, "trkseg")
            for lon, lat in line.tolist():
                _point(segment, "trkpt", lon, lat)
    return root


def _point(parent: Element, tag: str, lon: float, lat: float) -> Element:
    return SubElement(parent, tag, lat=f"{lat:.6f}", lon=f"{lon:.6f}")


def _text(parent: Element, tag: str, text: str) -> None:
    SubElement(parent, tag).text = _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", text)
