"""A plan's rows joined into each driver's day."""

from collections import defaultdict
from dataclasses import dataclass

import shapely

from pipelines.reports.layers import Line
from svrp_model.plan import NO_ROAD_PATH
from warehouse.records import LegRow, PlaceRow, PlanRecord, RouteRow, VisitRow

# No yellow, which marks tolls, and no grey, which is the road network.
_COLOURS = (
    *("#1f66c1", "#d1432f", "#12876b", "#8a46b8", "#c9660a", "#0b8fb0"),
    *("#c2327f", "#5c8a16", "#7d5236", "#3b3f9e", "#8c1d40", "#2d5c63"),
)


@dataclass(frozen=True, kw_only=True)
class Step:
    """A drive and the place that it reaches. The drive home has no visit."""

    seq: int
    place: PlaceRow
    leg: LegRow | None
    visit: VisitRow | None
    line: Line | None  # the road driven, if the plan was made on a map

    @property
    def has_road(self) -> bool:
        """False for a leg of a given route that cannot be driven, and is costed as no drive."""
        leg = self.leg
        return leg is not None and (leg.path != NO_ROAD_PATH or leg.from_id == leg.to_id)


@dataclass(frozen=True, kw_only=True)
class Itinerary:
    route: RouteRow
    depot: PlaceRow
    steps: tuple[Step, ...]

    @property
    def calls(self) -> list[tuple[Step, VisitRow]]:
        return [(step, step.visit) for step in self.steps if step.visit]

    @property
    def colour(self) -> str:
        return _COLOURS[(self.route.route - 1) % len(_COLOURS)]


def itineraries(record: PlanRecord) -> list[Itinerary]:
    places = places_by_id(record)
    legs: dict[int, dict[int, LegRow]] = defaultdict(dict)
    visits: dict[int, dict[int, VisitRow]] = defaultdict(dict)
    for leg in record.legs:
        legs[leg.route][leg.seq] = leg
    for visit in record.visits:
        visits[visit.route][visit.seq] = visit
    return [
        Itinerary(
            route=route,
            depot=places[route.depot_id],
            steps=_steps(legs[route.route], visits[route.route], places),
        )
        for route in record.routes
    ]


def places_by_id(record: PlanRecord) -> dict[str, PlaceRow]:
    return {place.place_id: place for place in record.places}


def position(place: PlaceRow) -> tuple[float, float] | None:
    """Longitude and latitude, which a plan from a link table may lack."""
    return None if place.lon is None or place.lat is None else (place.lon, place.lat)


def _steps(
    legs: dict[int, LegRow], visits: dict[int, VisitRow], places: dict[str, PlaceRow]
) -> tuple[Step, ...]:
    steps = []
    for seq in sorted(legs.keys() | visits.keys()):
        leg, visit = legs.get(seq), visits.get(seq)
        place = places[visit.stop_id if visit else legs[seq].to_id]
        line = None
        if leg and leg.geometry:
            line = shapely.get_coordinates(shapely.from_wkb(leg.geometry))
        steps.append(Step(seq=seq, place=place, leg=leg, visit=visit, line=line))
    return tuple(steps)
