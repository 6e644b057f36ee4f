"""The jobs that commands, schedules and sensors launch."""

import dagster as dg

from pipelines.orchestration import metadata
from pipelines.stages.results import PlannedDay

# Each job materialises one asset and all that it is made from.
JOB_TARGETS = {
    "plan_day": "report",
    "find_paths": "paths",
    "evaluate_routes": "evaluation",
    "trace_curve": "pareto_curve",
    "sweep_settings": "sweep",
}
JOBS = {
    name: dg.define_asset_job(
        name,
        dg.AssetSelection.assets(target).upstream(),
        description=f"Makes `{target}` and all that it needs.",
    )
    for name, target in JOB_TARGETS.items()
}

refresh_roads = dg.define_asset_job(
    "refresh_roads",
    ["road_network"],
    config={"ops": {"road_network": {"config": {"refresh": True}}}},
)


@dg.op
def plan_and_report(planning: dg.ResourceParam[PlannedDay]) -> dg.Output[None]:
    return dg.Output(None, metadata=metadata.of_report(planning.report))


@dg.job
def plan_unlisted_day() -> None:
    """Plans a day outside the partitions, which are fixed until the definitions are reloaded."""
    plan_and_report()
