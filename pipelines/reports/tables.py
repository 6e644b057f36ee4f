"""The CSV files beside a report."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from pipelines.reports.itinerary import Itinerary, places_by_id
from pipelines.reports.spreadsheet import Cell, write_csv
from pipelines.reports.study_points import Point, varied_keys
from pipelines.reports.wording import window_h
from warehouse.records import PlanRecord

_VISIT_COLUMNS = (
    *("route", "stop", "vehicle_type", "seq", "stop_name", "lat", "lon", "demand_kg"),
    *("earliest", "latest", "arrival", "wait_min", "service_start", "service_end"),
)
LEG_FIELDS = (
    *("seq", "from_id", "to_id", "path", "speed_kmh", "distance_km", "depart_h", "drive_h"),
    *("load_kg", "fuel_l", "toll"),
)
_ROUTE_FIELDS = (
    *("vehicle_type", "depot_id", "depart_h", "return_h", "duration_h", "overtime_h", "load_kg"),
    *("capacity_kg", "distance_km", "fuel_l", "co2_kg", "toll"),
)
_PLAN_FIELDS = (
    *("plan_id", "status", "objective", "lower_bound", "gap", "financial", "environmental"),
    *("social", "currency", "fuel_cost", "wage_cost", "overtime_cost", "fixed_cost", "toll"),
    *("unserved_cost", "fuel_l", "distance_km", "duration_h", "overtime_h", "imbalance_h"),
    *("vehicles_used", "stops_served", "stops_unserved"),
)


def write_plan_tables(record: PlanRecord, trips: Sequence[Itinerary], folder: Path) -> list[str]:
    """Write every table, rows or none, so that a script can count on it. Returns their names."""
    places = places_by_id(record)
    route_names = {route.route: route.name for route in record.routes}
    tables: dict[str, tuple[Sequence[str], Iterable[Sequence[Cell]]]] = {
        "routes.csv": (_VISIT_COLUMNS, _visits(trips)),
        "legs.csv": (
            ("route", *LEG_FIELDS, "main_roads"),
            (
                (route_names[leg.route], *_cells(leg, LEG_FIELDS), " > ".join(leg.main_roads))
                for leg in record.legs
            ),
        ),
        "vehicles.csv": (
            ("route", *_ROUTE_FIELDS),
            ((route.name, *_cells(route, _ROUTE_FIELDS)) for route in record.routes),
        ),
        "summary.csv": (_PLAN_FIELDS, [_cells(record.plan, _PLAN_FIELDS)]),
        "unserved.csv": (
            ("stop", "stop_name", "reason_code", "reason"),
            ((u.stop_id, places[u.stop_id].name, u.reason_code, u.reason) for u in record.unserved),
        ),
        "violations.csv": (
            ("rule", "route", "stop", "message"),
            (
                (v.rule, v.route and route_names.get(v.route, v.route), v.stop_id, v.message)
                for v in record.violations
            ),
        ),
    }
    for name, (header, rows) in tables.items():
        write_csv(folder / name, header, rows)
    return list(tables)


def write_study_table(points: Sequence[Point], folder: Path) -> None:
    keys = varied_keys(points)
    rows = (
        (
            point.number,
            *(_setting(point.varied.get(key)) for key in keys),
            *(_cells(point.plan, _PLAN_FIELDS) if point.plan else [None] * len(_PLAN_FIELDS)),
            point.failure,
        )
        for point in points
    )
    write_csv(folder / "points.csv", ("point", *keys, *_PLAN_FIELDS, "failure"), rows)


def _visits(trips: Sequence[Itinerary]) -> Iterator[Sequence[Cell]]:
    for trip in trips:
        for step, visit in trip.calls:
            place = step.place
            yield (
                *(trip.route.name, place.place_id, trip.route.vehicle_type, step.seq),
                *(place.name, place.lat, place.lon, place.demand_kg),
                *map(_time, (*window_h(place), visit.arrival_h)),
                round(visit.wait_h * 60, 2),
                *map(_time, (visit.service_start_h, visit.service_end_h)),
            )


def _cells(row: object, fields: Sequence[str]) -> list[Cell]:
    return [getattr(row, field) for field in fields]


def _time(hours: float | None) -> str | None:
    """`25:30:00` for 01:30 the next morning, which a spreadsheet reads as a time and can sort."""
    if hours is None:
        return None
    minutes, seconds = divmod(round(hours * 3600), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def _setting(text: str | None) -> Cell:
    """A number as a number, so that `-30` gains no apostrophe."""
    if text is None or not text.removeprefix("-").replace(".", "", 1).isdecimal():
        return text
    return float(text) if "." in text else int(text)
