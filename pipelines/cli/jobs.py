"""Runs one of the pipeline's jobs for a command."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pipelines.cli.terminal import TerminalWatcher, say
from pipelines.output import OutputFolder

if TYPE_CHECKING:
    from warehouse import Warehouse


def run_job(
    job_name: str,
    folder: Path,
    out: Path,
    overrides: Sequence[str] | None,
    day: datetime | None,
    config: Mapping[str, object] | None = None,
) -> Any:
    """The value of the job's last asset. Bad files are refused before Dagster is even loaded."""
    from pipelines.scenario import InputError, read_inputs
    from warehouse import Warehouse

    output, warehouse, overrides = OutputFolder(out), Warehouse(out), tuple(overrides or ())
    warehouse.publish()
    try:
        inputs = read_inputs(folder, overrides, day.date() if day else None)
    except InputError as error:
        if error.partial is None:
            raise
        from pipelines.stages.preflight import with_road_faults

        raise with_road_faults(error, output.road_cache) from None

    watcher = TerminalWatcher()
    with watcher.step("Starting"):
        from pipelines.orchestration.launch import launch
        from pipelines.orchestration.project import Project

    project = Project(folder.resolve(), output, overrides)
    outcome = launch(project, job_name, day=inputs.day, watcher=watcher, config=config)
    catch_up(warehouse)
    return outcome


def catch_up(warehouse: "Warehouse") -> None:
    if not warehouse.publish():
        say(
            f"Publishing is pending: another program has {warehouse.path} open. Nothing is lost; "
            "the next svrp command after it is closed adds the new rows.",
            style="yellow",
        )
