"""A stored plan or study, as JSON or as a few readable lines."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from pipelines.cli.terminal import say, show, show_json, show_table

if TYPE_CHECKING:
    from warehouse.records import PlanRecord, StudyRecord

_MOST_LINES = 15
_PLAN_KEYS = (
    *("plan_id", "status", "objective", "lower_bound", "gap"),
    *("financial", "environmental", "social", "fuel_l", "distance_km", "toll"),
    *("scenario", "day", "currency", "method", "solve_s", "warnings"),
)


def plan_json(record: PlanRecord, out: Path) -> dict[str, object]:
    legs: dict[int, list[dict[str, object]]] = {route.route: [] for route in record.routes}
    for leg in record.legs:
        measures = ("path", "speed_kmh", "distance_km", "load_kg")
        legs[leg.route].append(
            {"from": leg.from_id, "to": leg.to_id} | {name: getattr(leg, name) for name in measures}
        )
    return {
        **{key: getattr(record.plan, key) for key in _PLAN_KEYS},
        "report": str(out.resolve() / record.plan.report),
        "routes": [
            {"vehicle_type": r.vehicle_type, "duration_h": r.duration_h, "legs": legs[r.route]}
            for r in record.routes
        ],
        "unserved": [
            {"stop": stop.stop_id, "reason": stop.reason, "reason_code": stop.reason_code}
            for stop in record.unserved
        ],
        "violations": [
            {"rule": v.rule, "route": v.route, "stop": v.stop_id, "message": v.message}
            for v in record.violations
        ],
    }


def standing(status: str, gap: float | None) -> str:
    if status == "feasible" and gap is not None:
        return f"feasible, within {gap:.2%} of the best possible"
    return {"optimal": "proven optimal", "infeasible": "breaks rules"}.get(status, status)


def show_warnings(warnings: tuple[str, ...]) -> None:
    for warning in dict.fromkeys(warnings):
        say(f"Warning: {warning}", style="yellow")


def show_plan(record: PlanRecord, out: Path, *, as_json: bool) -> None:
    row = record.plan
    show_warnings(row.warnings)
    if as_json:
        show_json(plan_json(record, out))
        return
    title = f"{row.scenario}, {row.day}" if row.day else row.scenario
    show(f"\n{title}: {standing(row.status, row.gap)}", style="bold")
    show(f"  Cost       {row.financial:,.2f} {row.currency}, of which tolls {row.toll:,.2f}")
    show(f"  CO2        {row.environmental:,.1f} kg, over {row.distance_km:,.1f} km")
    show(f"  Hours      {row.duration_h:,.2f}, of which overtime {row.overtime_h:,.2f}")
    show(f"  Stops      {row.stops_served:,} served, {row.stops_unserved:,} left out")
    show(f"  Objective  {row.objective:,.2f}\n")
    if record.routes:
        _show_routes(record)
    names = {route.route: f"route {route.name} " for route in record.routes}
    _show_some("Left out", [f"{stop.stop_id}: {stop.reason}" for stop in record.unserved])
    _show_some("Broken rules", [names.get(v.route or 0, "") + v.message for v in record.violations])
    show(f"Plan       {row.plan_id}")
    _show_files(out, row.report)


def _show_routes(record: PlanRecord) -> None:
    def clock(hours: float) -> str:
        minutes = round(hours * 60)
        return f"{minutes // 60 % 24:02}:{minutes % 60:02}"

    rows = []
    for route in record.routes[:_MOST_LINES]:
        legs = [leg for leg in record.legs if leg.route == route.route]
        bands = " ".join(f"{band:g}" for band in sorted({leg.speed_kmh for leg in legs} - {0}))
        hours = f"{clock(route.depart_h)}-{clock(route.return_h)}"
        stops = sum(visit.route == route.route for visit in record.visits)
        rows.append(
            (route.name, route.vehicle_type, stops, hours, f"{route.distance_km:,.1f}", bands)
        )
    show_table(("Route", "Vehicle", "Stops", "Out", "km", "Bands, km/h"), rows, right=(2, 4))
    if more := len(record.routes) - len(rows):
        show(f"and {more:,} more routes")
    show()


def _show_some(title: str, lines: list[str]) -> None:
    if lines:
        show(f"{title}:", style="bold")
        show("".join(f"  {line}\n" for line in lines))


def show_study(record: StudyRecord, out: Path, *, as_json: bool) -> None:
    plans = {plan.plan.plan_id: plan for plan in record.plans}
    show_warnings(tuple(warning for plan in record.plans for warning in plan.plan.warnings))
    for point in record.points:
        if point.failure:
            varied = ", ".join(f"{key}={value}" for key, value in point.varied.items())
            say(f"No plan for {varied}. {point.failure}", style="yellow")
    found = [(point, plans[point.plan_id]) for point in record.points if point.plan_id]
    if as_json:
        study = {
            "study_id": record.study.study_id,
            "study_report": str(out.resolve() / record.study.report),
        }
        show_json([plan_json(plan, out) | study | {"varied": p.varied} for p, plan in found])
        return
    keys = list(record.points[0].varied)
    header = (*keys, f"Cost, {found[0][1].plan.currency}", "CO2, kg", "Social", "Routes", "Gap")
    rows = [
        (
            *point.varied.values(),
            *(f"{value:,.2f}" for value in (row.financial, row.environmental, row.social)),
            row.vehicles_used,
            "" if row.gap is None else f"{row.gap:.2%}",
        )
        for point, row in ((point, plan.plan) for point, plan in found)
    ]
    show()
    show_table(header, rows, right=range(len(header)))
    show(f"\nStudy      {record.study.study_id}")
    _show_files(out, record.study.report)


def _show_files(out: Path, report: str) -> None:
    show(f"Report     {out / report}")
    show(f"Warehouse  {out / 'warehouse.duckdb'}")
