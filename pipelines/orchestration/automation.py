"""The schedules and sensors that run a scenario with nobody watching."""

import json
import time
from collections.abc import Iterator
from datetime import date, timedelta

import dagster as dg

from pipelines.orchestration.days import DAY_TAG, today
from pipelines.orchestration.instance import close_dead_runs
from pipelines.orchestration.jobs import JOBS, plan_unlisted_day
from pipelines.orchestration.project import Project
from pipelines.scenario import Scenario
from pipelines.stages.day import file_sha256
from warehouse import Warehouse

_SENSOR_EVERY_S = 10
_SETTLED_S = 3  # a file changed more recently than this may still be being written


def schedules(scenario: Scenario) -> Iterator[dg.ScheduleDefinition]:
    schedule, roads = scenario.settings.schedule, scenario.settings.roads

    def plan_the_day(context: dg.ScheduleEvaluationContext) -> dg.RunRequest:
        day = context.scheduled_execution_time.date() + timedelta(schedule.days_ahead)
        key = day.isoformat()
        return dg.RunRequest(partition_key=key if scenario.is_daily else None, tags={DAY_TAG: key})

    if schedule.cron:
        yield dg.ScheduleDefinition(
            name="planning_schedule",
            job_name="plan_day",
            cron_schedule=schedule.cron,
            execution_timezone=schedule.timezone,
            execution_fn=plan_the_day,
            default_status=dg.DefaultScheduleStatus.RUNNING,
        )
    if not roads.file and not roads.links:
        yield dg.ScheduleDefinition(
            name="roads_schedule",
            job_name="refresh_roads",
            cron_schedule=schedule.roads_cron,
            execution_timezone=schedule.timezone,
            default_status=dg.DefaultScheduleStatus.RUNNING,
        )


def sensors(
    project: Project, scenario: Scenario, days: dg.PartitionsDefinition | None
) -> Iterator[dg.SensorDefinition]:
    warehouse = Warehouse(project.out.root)

    @dg.sensor(
        minimum_interval_seconds=_SENSOR_EVERY_S, default_status=dg.DefaultSensorStatus.RUNNING
    )
    def housekeeping(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        """Publishes pending plans once the warehouse is free, and closes runs that were killed."""
        close_dead_runs(context.instance, project.out)
        if warehouse.is_pending and not warehouse.publish():
            return dg.SkipReason("Publishing is pending: another program has the warehouse open.")
        return dg.SkipReason("The warehouse is up to date.")

    @dg.sensor(
        jobs=[JOBS["plan_day"], plan_unlisted_day],
        minimum_interval_seconds=_SENSOR_EVERY_S,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def orders_sensor(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        """Plans each day whose file of orders has appeared or changed."""
        seen = json.loads(context.cursor or "{}")
        changed = _changed_days(scenario, seen, warehouse)
        requests = []
        for day in changed:
            key = day.isoformat()
            listed = days is not None and days.has_partition_key(key)
            # Days gone by wait behind those still to be driven.
            priority = -1 if day < today(scenario) else 0
            requests.append(
                dg.RunRequest(
                    job_name="plan_day" if listed else plan_unlisted_day.name,
                    partition_key=key if listed else None,
                    tags={DAY_TAG: key, "dagster/priority": str(priority)},
                )
            )
        return dg.SensorResult(run_requests=requests, cursor=json.dumps(seen))

    yield housekeeping
    if scenario.is_daily:
        yield orders_sensor


def _changed_days(
    scenario: Scenario, seen: dict[str, dict[str, str]], warehouse: Warehouse
) -> list[date]:
    """The days whose orders differ from those last asked for or planned. Updates `seen`."""
    changed, planned = [], None
    for day in scenario.days():
        file, last = scenario.orders_file(day), seen.get(day.isoformat(), {})
        try:
            if file is None:
                continue
            status = file.stat()
            stamp = f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"
            if stamp == last.get("stamp") or abs(time.time() - status.st_ctime) < _SETTLED_S:
                continue
            content = file_sha256(file)
        except OSError:  # being replaced; the next tick will see it
            continue
        if not last and planned is None:
            planned = warehouse.planned_orders(scenario.settings.name)
        if content != (last.get("sha256") or (planned or {}).get(day)):
            changed.append(day)
        seen[day.isoformat()] = {"stamp": stamp, "sha256": content}
    return changed
