"""A plan's HTML report."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from pipelines.reports import headlines, plan_settings
from pipelines.reports.explorer_data import explorer_data
from pipelines.reports.itinerary import Itinerary, places_by_id
from pipelines.reports.layers import MapLayers
from pipelines.reports.rendering import render_page
from pipelines.reports.timeline import TimeAxis
from pipelines.reports.wording import route_label
from warehouse.records import PlanRecord

# Joined into one module, in which each sees the names of the others.
_SCRIPTS = ("scene", "painter", "marks", "map", "panel", "sheets", "main")


def render(
    record: PlanRecord,
    trips: Sequence[Itinerary],
    layers: MapLayers,
    *,
    table_files: Sequence[str],
    gpx_files: Mapping[int, str],
) -> str:
    plan = record.plan
    changes = headlines.against_top_speed(plan)
    data = explorer_data(record, trips, layers)
    route_faults = defaultdict(list)
    for violation in record.violations:
        route_faults[violation.route].append(violation)
    return render_page(
        "plan.html",
        styles=("page.css", "plan.css", "explorer.css", "drivers.css"),
        scripts=[f"{name}.js" for name in _SCRIPTS],
        record=record,
        plan=plan,
        trips=trips,
        places=places_by_id(record),
        route_labels={route.route: route_label(route) for route in record.routes},
        route_faults=route_faults,
        proof=headlines.proof(record),
        changes=changes,
        saving=headlines.saving_in_words(changes),
        cost_parts=headlines.cost_parts(plan),
        weights=plan_settings.weights(plan),
        caps=plan_settings.caps(plan),
        settings=plan_settings.flat_settings(plan),
        axis=TimeAxis.covering(trips),
        axis_of=lambda trip: TimeAxis.covering([trip]),
        data=data,
        has_map="lines" in data,
        on_roads=bool(layers.roads) or any(leg.geometry for leg in record.legs),
        own_credit=plan_settings.own_credit(plan),
        table_files=table_files,
        gpx_files=gpx_files,
    )
