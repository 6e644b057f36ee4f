"""What the Dagster UI shows of each asset."""

import base64
from collections.abc import Iterable
from pathlib import Path

import dagster as dg

from pipelines.reports import map_picture_png
from pipelines.stages.day import PlanningDay
from pipelines.stages.plan_rows import DescribedPlan
from pipelines.stages.results import PUBLISH_WAIT_S
from warehouse.records import StudyRecord
from warehouse.schema import columns

Metadata = dict[str, dg.MetadataValue | str | int | float | bool | None]

_MOST_LISTED = 100
_FIGURES = ("objective", "financial", "environmental", "social", "fuel_l", "distance_km", "toll")
_FACTS = ("plan_id", "status", "gap", "currency", "vehicles_used", "stops_served", "stops_unserved")


def listing(lines: Iterable[object]) -> dg.MetadataValue:
    """As JSON, which the UI shows as text whatever a user's ids hold."""
    return dg.MetadataValue.json([str(line) for line in lines][:_MOST_LISTED])


def of_plan(day: PlanningDay, described: DescribedPlan) -> Metadata:
    row = described.record.plan
    metadata: Metadata = {name: round(getattr(row, name), 2) for name in _FIGURES}
    metadata |= {name: getattr(row, name) for name in _FACTS}
    metadata |= of_report(day.out.root / row.report)
    if picture := map_picture_png(described.record, described.layers):
        encoded = base64.b64encode(picture).decode()
        metadata["map"] = dg.MetadataValue.md(f"![The routes](data:image/png;base64,{encoded})")
    if row.warnings:
        metadata["warnings"] = listing(row.warnings)
    if unserved := described.record.unserved:
        metadata["unserved"] = listing(f"{stop.stop_id}: {stop.reason}" for stop in unserved)
    return metadata


def of_study(day: PlanningDay, record: StudyRecord) -> Metadata:
    plans = {plan.plan.plan_id: plan.plan for plan in record.plans}
    points = [
        {**point.varied, **{name: round(getattr(row, name), 2) for name in _FIGURES[1:4]}}
        for point in record.points
        if (row := plans.get(point.plan_id or ""))
    ]
    return {
        "study_id": record.study.study_id,
        "plans": len(plans),
        "points": dg.MetadataValue.json(points),
        **of_report(day.out.root / record.study.report),
        **of_publishing(day),
    }


def of_report(report: Path) -> Metadata:
    return {"report": dg.MetadataValue.path(report)}


def of_publishing(day: PlanningDay) -> Metadata:
    """Publishes, and says how that went."""
    published = day.warehouse.publish(wait_s=PUBLISH_WAIT_S)
    return {
        "warehouse": dg.MetadataValue.path(day.warehouse.path),
        "publishing": "done" if published else "pending: another program has the warehouse open",
    }


def of_table(table: str) -> dict[str, dg.TableSchema]:
    described = [dg.TableColumn(c.name, c.sql_type, c.comment) for c in columns(table)]
    return {"dagster/column_schema": dg.TableSchema(described)}
