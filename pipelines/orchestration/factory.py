"""Puts a scenario's assets, jobs, schedules and sensors together."""

from collections.abc import Iterator
from datetime import date

import dagster as dg

from pipelines.orchestration import automation
from pipelines.orchestration.assets import plan_assets, road_assets, study_assets
from pipelines.orchestration.days import day_of_run, day_partitions
from pipelines.orchestration.instance import mark_alive
from pipelines.orchestration.jobs import JOBS, plan_unlisted_day, refresh_roads
from pipelines.orchestration.project import Project
from pipelines.progress import Watcher
from pipelines.scenario import load_scenario
from pipelines.stages.results import PlannedDay


def definitions(
    project: Project, *, watcher: Watcher | None = None, day: date | None = None
) -> dg.Definitions:
    scenario = load_scenario(project.folder, project.overrides)
    days = day_partitions(scenario, also=day)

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
        ) as stages:
            stages.warehouse.publish()  # catches up, and refuses a newer format before any work
            yield stages
            stages.warehouse.publish()

    return dg.Definitions(
        assets=[*road_assets(days), *plan_assets(days), *study_assets(days)],
        jobs=[*JOBS.values(), refresh_roads, *([plan_unlisted_day] if days else [])],
        schedules=list(automation.schedules(scenario)),
        sensors=list(automation.sensors(project, scenario, days)),
        resources={"planning": planning, "io_manager": dg.mem_io_manager},
        # One process, since the stages hand large arrays to each other.
        executor=dg.in_process_executor,
    )
