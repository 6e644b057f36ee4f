"""Puts a scenario's assets, jobs, schedules and sensors together."""

from collections.abc import Iterator

import dagster as dg

from pipelines.orchestration import automation
from pipelines.orchestration.assets import plan_assets, road_assets, study_assets
from pipelines.orchestration.days import day_of_run, day_partitions
from pipelines.orchestration.instance import mark_alive
from pipelines.orchestration.project import Project
from pipelines.progress import Watcher
from pipelines.scenario import load_scenario
from pipelines.stages.results import PlannedDay

# Each job materialises one asset and all that it is made from.
JOB_TARGETS = {
    "plan_day": "report",
    "find_paths": "paths",
    "evaluate_routes": "evaluation",
    "trace_curve": "pareto_curve",
    "sweep_settings": "sweep",
}


def definitions(project: Project, watcher: Watcher | None = None) -> dg.Definitions:
    scenario = load_scenario(project.folder, project.overrides)
    days = day_partitions(scenario)

    @dg.resource(
        config_schema={
            "set": dg.Field([str], default_value=[], description="Settings, each as KEY=VALUE.")
        }
    )
    def planning(context: dg.InitResourceContext) -> Iterator[PlannedDay]:
        """The scenario on the run's day. Its files are read anew for every run."""
        run, log = context.run, context.log
        assert run and log
        mark_alive(project.out, run.run_id)
        with PlannedDay(
            project.folder,
            project.out,
            overrides=(*project.overrides, *context.resource_config["set"]),
            day=day_of_run(run),
            watcher=watcher or Watcher(log.info),
            run_id=run.run_id,
        ) as day:
            day.warehouse.publish()  # catches up, and refuses a newer format before any work
            yield day

    jobs = [
        dg.define_asset_job(name, dg.AssetSelection.assets(target).upstream())
        for name, target in JOB_TARGETS.items()
    ]
    refresh = dg.define_asset_job(
        "refresh_roads",
        ["road_network"],
        config={"ops": {"road_network": {"config": {"refresh": True}}}},
    )
    return dg.Definitions(
        assets=[*road_assets(days), *plan_assets(days), *study_assets(days)],
        jobs=[*jobs, refresh],
        schedules=list(automation.schedules(scenario, days)),
        sensors=list(automation.sensors(project, scenario, days)),
        resources={"planning": planning, "io_manager": dg.mem_io_manager},
        # One process, since the stages hand large arrays to each other.
        executor=dg.in_process_executor,
    )
