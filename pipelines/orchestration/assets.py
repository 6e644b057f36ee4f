"""The assets. Each shows one stage of the run's `planning` resource, which keeps the results.

An asset materialised without those before it works them out, from stored roads and paths.
"""

from collections.abc import Iterator
from pathlib import Path

import dagster as dg

from pipelines.orchestration import metadata
from pipelines.scenario import InputError
from pipelines.stages import studies
from pipelines.stages.results import PlannedDay, evaluate_routes
from pipelines.stages.site import load_network
from pipelines.stages.soundness import plan_faults, require_sound
from warehouse.records import PlanRecord, StudyRecord
from warehouse.schema import PLAN_PARTS, PLAN_TABLES

# The UI draws a graph of several groups folded up, which hides the assets.
GROUP = "svrp"

Planning = dg.ResourceParam[PlannedDay]
Events = Iterator[dg.Output | dg.AssetCheckResult]


class RoadsConfig(dg.Config):
    refresh: bool = False  # download anew, where the roads are downloaded


class EvaluationConfig(dg.Config):
    routes_file: str


class CurveConfig(dg.Config):
    cap: studies.Traded = "social"
    points: int = 7
    weighted: bool = False
    weights: list[float] | None = None


class SweepConfig(dg.Config):
    vary: list[str]  # each as KEY=A,B,C


def _blocking(name: str, asset: str, description: str) -> list[dg.AssetCheckSpec]:
    return [dg.AssetCheckSpec(name, asset=asset, description=description, blocking=True)]


def _refusal(error: InputError) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(passed=False, metadata={"faults": metadata.listing(error.problems)})


def road_assets(days: dg.PartitionsDefinition | None) -> list[dg.AssetsDefinition]:
    @dg.asset(
        group_name=GROUP,
        partitions_def=days,
        check_specs=_blocking("readable", "orders", "Settings and orders have no faults."),
    )
    def orders(planning: Planning) -> Events:
        """The scenario's settings and the day's orders."""
        try:
            inputs = planning.inputs
        except InputError as error:
            yield _refusal(error)
            raise
        shown: metadata.Metadata = {
            "orders": len(inputs.orders),
            "demand_kg": float(sum(order.demand_kg for order in inputs.orders)),
            "file": str(inputs.orders_file or "none for this day"),
            "warnings": metadata.listing(inputs.warnings),
        }
        yield dg.Output(None, metadata=shown)
        yield dg.AssetCheckResult(passed=True)

    @dg.asset(group_name=GROUP)
    def road_network(config: RoadsConfig, planning: Planning) -> dg.MaterializeResult:
        """The roads of the map. They are read or downloaded once, and reused by later runs."""
        if config.refresh and planning.inputs.links is None:
            planning.network = load_network(planning.inputs, planning.out.road_cache, refresh=True)
        if (network := planning.network) is None:
            return dg.MaterializeResult(metadata={"roads": "no map is needed"})
        shown = {**network.summary(), "warnings": metadata.listing(network.warnings)}
        return dg.MaterializeResult(metadata=shown, data_version=dg.DataVersion(network.key))

    @dg.asset(
        group_name=GROUP,
        partitions_def=days,
        deps=[orders, road_network],
        check_specs=_blocking(
            "on_the_roads",
            "snapped_stops",
            "Depots, and stops that must be served, are near a road.",
        ),
    )
    def snapped_stops(planning: Planning) -> Events:
        """Each depot and stop at the nearest point of a road that its vehicles may use."""
        try:
            snaps = list(planning.site.best_snaps().values()) if planning.site else []
        except InputError as error:
            yield _refusal(error)
            raise
        placed = [found.distance_m for found in snaps if not found.problem]
        shown: metadata.Metadata = {
            "placed": len(placed),
            "furthest_m": round(max(placed, default=0.0), 1),
            "not_placed": metadata.listing(
                f"{s.place_id}: {s.message}" for s in snaps if s.problem
            ),
        }
        yield dg.Output(None, metadata=shown)
        yield dg.AssetCheckResult(passed=True)

    @dg.asset(group_name=GROUP, partitions_def=days, deps=[snapped_stops], kinds={"duckdb"})
    def paths(planning: Planning) -> dg.Output[dict[str, object]]:
        """The alternative paths of every ordered pair, in each speed band, stored in DuckDB."""
        shown: metadata.Metadata = {}
        if path_set := planning.path_set:
            shown = {"path_set_id": path_set.id, "computed_pairs": path_set.computed_pairs}
            shown |= planning.warehouse.count_paths(path_set.id)._asdict()
        outcome: dict[str, object] = {
            **shown,
            "seconds": planning.seconds,
            "warnings": planning.warnings,
        }
        return dg.Output(outcome, metadata=shown)

    @dg.asset(group_name=GROUP, partitions_def=days, deps=[paths], kinds={"duckdb"})
    def leg_options(planning: Planning) -> dg.MaterializeResult:
        """Each path in each speed band, read from DuckDB as the model's input."""
        counts = {kind.name: len(kind.options) for kind in planning.problem.vehicle_types}
        return dg.MaterializeResult(metadata={"by_vehicle_type": dg.MetadataValue.json(counts)})

    return [orders, road_network, snapped_stops, paths, leg_options]


def plan_assets(days: dg.PartitionsDefinition | None) -> list[dg.AssetsDefinition]:
    @dg.asset(
        group_name=GROUP,
        partitions_def=days,
        deps=["leg_options"],
        check_specs=_blocking(
            "evaluator_agrees", "plan", "The evaluator finds it feasible, at the solver's cost."
        ),
    )
    def plan(planning: Planning) -> Events:
        """The routes, with the road and speed of each leg."""
        if faults := plan_faults(planning.plan):
            yield dg.AssetCheckResult(passed=False, metadata={"faults": metadata.listing(faults)})
            require_sound(planning.plan)
        yield dg.Output(None, metadata=metadata.of_plan(planning, planning.described))
        yield dg.AssetCheckResult(passed=True)

    @dg.multi_asset(
        specs=[
            dg.AssetSpec(
                table,
                deps=[plan],
                description=row_type.__doc__,
                group_name=GROUP,
                kinds={"duckdb"},
                metadata=metadata.of_table(table),
                partitions_def=days,
            )
            for table, row_type in PLAN_TABLES.items()
        ]
    )
    def warehouse_tables(planning: Planning) -> Iterator[dg.MaterializeResult]:
        record = planning.stored
        shown = {"plan_id": record.plan.plan_id, **metadata.of_publishing(planning)}
        added = {"plans": 1} | {table: len(getattr(record, table)) for table in PLAN_PARTS}
        for table, rows in added.items():
            yield dg.MaterializeResult(asset_key=table, metadata={"rows_added": rows, **shown})

    @dg.asset(group_name=GROUP, partitions_def=days, deps=list(PLAN_TABLES))
    def report(planning: Planning) -> dg.Output[PlanRecord]:
        """The plan as one HTML file, beside its GeoJSON, GPX and CSV."""
        return dg.Output(planning.stored, metadata=metadata.of_report(planning.report))

    return [plan, warehouse_tables, report]


def study_assets(days: dg.PartitionsDefinition | None) -> list[dg.AssetsDefinition]:
    study = dg.asset(group_name=GROUP, partitions_def=days, deps=["leg_options"])

    @study
    def evaluation(config: EvaluationConfig, planning: Planning) -> dg.Output[PlanRecord]:
        """Your own routes, costed with the best road and speed for each leg, as a plan."""
        described = evaluate_routes(planning, Path(config.routes_file))
        shown = metadata.of_plan(planning, described) | metadata.of_publishing(planning)
        shown["broken_rules"] = metadata.listing(v.message for v in described.record.violations)
        return dg.Output(described.record, metadata=shown)

    @study
    def pareto_curve(config: CurveConfig, planning: Planning) -> dg.Output[StudyRecord]:
        """The price of one objective in the others; each point is a full plan."""
        record = studies.trace_curve(
            planning,
            traded=config.cap,
            points=config.points,
            weighted=config.weighted,
            weights=config.weights,
        )
        return dg.Output(record, metadata=metadata.of_study(planning, record))

    @study
    def sweep(config: SweepConfig, planning: Planning) -> dg.Output[StudyRecord]:
        """One plan for each combination of some settings' values."""
        record = studies.sweep(planning, config.vary)
        return dg.Output(record, metadata=metadata.of_study(planning, record))

    return [evaluation, pareto_curve, sweep]
