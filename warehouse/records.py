"""The rows that the warehouse stores. Each field is a column, and its annotation the SQL comment.

Clock times are hours after midnight of the planning day, so 25.5 is 01:30 the next morning. Money
is in the plan's currency. Changing a row type changes the stored format: see `migrations`.
"""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from typing import Annotated, NewType

Wkb = NewType("Wkb", bytes)

PlanId = Annotated[str, "The plan, in plans."]
RouteNumber = Annotated[int, "The route's number within its plan, from 1."]
LegNumber = Annotated[int, "The leg's position in its route, from 1."]
Band = Annotated[float, "The speed band: a top speed, which slower roads do not reach."]
Toll = Annotated[float, "Tolls, in the plan's currency."]
Distance = Annotated[float, "Distance driven."]
Fuel = Annotated[float, "Fuel burnt."]
ScenarioName = Annotated[str, "The scenario's name."]
Day = Annotated[date | None, "The day planned; null if the orders are not dated."]
CreatedAt = Annotated[datetime, "When it was made, in UTC."]
Report = Annotated[str, "The HTML report, relative to the folder of this database."]


def utc_now() -> datetime:
    """As timestamps are stored: in UTC, with no zone."""
    return datetime.now(UTC).replace(tzinfo=None)


@dataclass(frozen=True, kw_only=True)
class PlanRow:
    """One row for each plan ever made. Plans are added, never changed."""

    plan_id: Annotated[str, "Identifies the plan."]
    scenario: ScenarioName
    day: Day
    created_at: CreatedAt
    purpose: Annotated[str, "What made it: run, evaluate, pareto or sweep."]
    status: Annotated[
        str,
        "optimal (proven within 0.01%), feasible, or infeasible (given routes that break rules).",
    ]
    method: Annotated[str, "The solving method; given for routes that were evaluated."]
    objective: Annotated[float, "Weighted sum of the three objectives, plus unserved_cost."]
    lower_bound: Annotated[float | None, "No plan has a lower objective; null if none is proven."]
    gap: Annotated[float | None, "(objective - lower_bound) / objective."]
    financial: Annotated[float, "Fuel, wages, overtime pay, vehicles and tolls."]
    environmental: Annotated[float, "Kilograms of CO2."]
    social: Annotated[float, "The social cost of overtime and of unequal working days."]
    currency: Annotated[str, "The currency of all money in this plan."]
    fuel_l: Fuel
    distance_km: Distance
    toll: Toll
    fuel_cost: Annotated[float, "The fuel's part of financial."]
    wage_cost: Annotated[float, "The wages' part of financial, for all hours."]
    overtime_cost: Annotated[float, "The overtime pay's part of financial, on top of wages."]
    fixed_cost: Annotated[float, "The used vehicles' part of financial."]
    unserved_cost: Annotated[float, "The penalties for stops left out; in objective only."]
    duration_h: Annotated[float, "All routes' durations, waiting included."]
    overtime_h: Annotated[float, "All routes' hours beyond the regular day."]
    imbalance_h: Annotated[float, "Differences in duration, summed over pairs of routes."]
    vehicles_used: Annotated[int, "The number of routes."]
    stops_served: Annotated[int, "The number of stops on a route."]
    stops_unserved: Annotated[int, "The number of stops left out."]
    top_speed_financial: Annotated[float, "financial for the same routes on the fastest options."]
    top_speed_co2_kg: Annotated[float, "CO2 for the same routes on the fastest options."]
    top_speed_duration_h: Annotated[float, "duration_h for the same routes on the fastest options."]
    assumed_speed_share: Annotated[
        float | None, "Share of the distance on roads with no mapped limit; null with a link table."
    ]
    solve_s: Annotated[float, "Time spent solving."]
    warnings: Annotated[tuple[str, ...], "What the planner should know about this plan."]
    settings: Annotated[str, "The settings used, as JSON."]
    orders_sha256: Annotated[str | None, "The hash of the orders file; null if there was none."]
    path_set_id: Annotated[str | None, "The paths chosen from; null for a day with no orders."]
    run_id: Annotated[str, "The Dagster run that made it."]
    report: Report


@dataclass(frozen=True, kw_only=True)
class PlaceRow:
    """One row for each depot and order that a plan was given."""

    plan_id: PlanId
    place_id: Annotated[str, "The id in the input."]
    kind: Annotated[str, "depot or stop."]
    name: Annotated[str | None, "The name in the input, if any."]
    lat: Annotated[float | None, "Latitude as given, in degrees."]
    lon: Annotated[float | None, "Longitude as given, in degrees."]
    snap_m: Annotated[float | None, "Distance to the point on the road where vehicles stop."]
    demand_kg: Annotated[float, "Weight ordered."]
    earliest_h: Annotated[float | None, "When the window opens, in hours after midnight."]
    latest_h: Annotated[float | None, "When the window or depot closes, in hours after midnight."]
    service_h: Annotated[float, "Time needed at the stop."]


@dataclass(frozen=True, kw_only=True)
class RouteRow:
    """One row for each vehicle used."""

    plan_id: PlanId
    route: RouteNumber
    name: Annotated[str, "The route's name in a file of given routes; otherwise its number."]
    vehicle_type: Annotated[str, "The name of the vehicle's type."]
    depot_id: Annotated[str, "Where the route starts and ends."]
    depart_h: Annotated[float, "Departure, in hours after midnight."]
    return_h: Annotated[float, "Return, in hours after midnight."]
    duration_h: Annotated[float, "From departure to return, waiting included."]
    overtime_h: Annotated[float, "Duration beyond the regular day."]
    load_kg: Annotated[float, "Load on leaving the depot."]
    capacity_kg: Annotated[float, "The most that the vehicle may carry."]
    distance_km: Distance
    fuel_l: Fuel
    co2_kg: Annotated[float, "CO2 emitted."]
    toll: Toll


@dataclass(frozen=True, kw_only=True)
class LegRow:
    """One row for each leg driven."""

    plan_id: PlanId
    route: RouteNumber
    seq: LegNumber
    from_id: Annotated[str, "The place left."]
    to_id: Annotated[str, "The place reached."]
    path: Annotated[str, "The path taken, as in paths; with a link table, the link's name."]
    speed_kmh: Band
    distance_km: Distance
    depart_h: Annotated[float, "Departure, in hours after midnight."]
    drive_h: Annotated[float, "Driving time."]
    load_kg: Annotated[float, "Load on board."]
    fuel_l: Fuel
    toll: Toll
    main_roads: Annotated[tuple[str, ...], "Names of the main roads, in driving order."]
    osm_way_ids: Annotated[tuple[int, ...], "OpenStreetMap ways, in driving order."]
    geometry: Annotated[Wkb | None, "The line driven, in lon/lat; null with a link table."]


@dataclass(frozen=True, kw_only=True)
class LegAlternativeRow:
    """One row for each path and band that a driven leg could have used, the chosen one included."""

    plan_id: PlanId
    route: RouteNumber
    seq: LegNumber
    path: Annotated[str, "The path, as in paths."]
    kinds: Annotated[tuple[str, ...], "What the path is best at, as in paths."]
    speed_kmh: Band
    distance_km: Annotated[float, "The path's length."]
    drive_h: Annotated[float, "Driving time."]
    fuel_l: Annotated[float, "Fuel with the load of this leg."]
    toll: Toll
    offered: Annotated[bool, "False if another option is no worse in time, toll and fuel."]
    chosen: Annotated[bool, "Whether the plan uses it."]


@dataclass(frozen=True, kw_only=True)
class VisitRow:
    """One row for each stop served."""

    plan_id: PlanId
    route: RouteNumber
    seq: Annotated[int, "The stop's position in its route, from 1: the seq of the leg to it."]
    stop_id: Annotated[str, "The stop, in places."]
    arrival_h: Annotated[float, "Arrival, in hours after midnight."]
    wait_h: Annotated[float, "Waiting for the window to open."]
    service_start_h: Annotated[float, "Start of service, in hours after midnight."]
    service_end_h: Annotated[float, "End of service, in hours after midnight."]
    service_start_time: Annotated[time, "Start of service on the clock, to the second."]


@dataclass(frozen=True, kw_only=True)
class UnservedRow:
    """One row for each stop left out."""

    plan_id: PlanId
    stop_id: Annotated[str, "The stop, in places."]
    reason: Annotated[str, "Why it is left out, in words."]
    reason_code: Annotated[str, "too_heavy, unreachable, window, no_room or not_routed."]


@dataclass(frozen=True, kw_only=True)
class ViolationRow:
    """One row for each rule that given routes break. A solved plan has none."""

    plan_id: PlanId
    rule: Annotated[str, "capacity, window, closing, fleet, repeated, missed, cap or no_road."]
    route: Annotated[int | None, "The route at fault, if it is one route."]
    stop_id: Annotated[str | None, "The stop concerned, if it is one stop."]
    message: Annotated[str, "What is broken, in words."]


@dataclass(frozen=True, kw_only=True)
class StudyRow:
    """One row for each trade-off curve or sweep."""

    study_id: Annotated[str, "Identifies the study."]
    scenario: ScenarioName
    day: Day
    created_at: CreatedAt
    kind: Annotated[str, "capped or weighted (curves), or sweep."]
    traded: Annotated[str | None, "The objective that a curve caps or weights; null for a sweep."]
    report: Report


@dataclass(frozen=True, kw_only=True)
class StudyPointRow:
    """One row for each point of a curve or variant of a sweep."""

    study_id: Annotated[str, "The study, in studies."]
    point: Annotated[int, "The point's number within its study, from 1."]
    varied: Annotated[dict[str, str], "The settings that make this point, by key."]
    plan_id: Annotated[str | None, "The point's plan; null if it has none."]
    failure: Annotated[str | None, "Why the point has no plan."]


@dataclass(frozen=True, kw_only=True)
class PlanRecord:
    """All rows of one plan, each kind in order of route and seq."""

    plan: PlanRow
    places: tuple[PlaceRow, ...]
    routes: tuple[RouteRow, ...]
    legs: tuple[LegRow, ...]
    leg_alternatives: tuple[LegAlternativeRow, ...]
    visits: tuple[VisitRow, ...]
    unserved: tuple[UnservedRow, ...]
    violations: tuple[ViolationRow, ...]


@dataclass(frozen=True, kw_only=True)
class StudyRecord:
    """A curve or sweep with the plans of its points."""

    study: StudyRow
    points: tuple[StudyPointRow, ...]
    plans: tuple[PlanRecord, ...]
