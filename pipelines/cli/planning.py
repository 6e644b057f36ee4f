"""The commands that take a scenario to its paths or to one plan."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from pipelines.cli.jobs import run_job
from pipelines.cli.options import AsJson, Day, Folder, Out, Overrides
from pipelines.cli.summaries import show_plan, show_warnings
from pipelines.cli.terminal import show, show_json
from pipelines.output import DEFAULT_OUT, DEMO_SCENARIO, OutputFolder


def demo(out: Out = DEFAULT_OUT, overrides: Overrides = None, as_json: AsJson = False) -> None:
    """Plan a day in a made-up region. Needs no network."""
    run(DEMO_SCENARIO, out=out, overrides=overrides, as_json=as_json)


def run(
    folder: Folder,
    day: Day = None,
    out: Out = DEFAULT_OUT,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Plan a day: roads, paths, plan, warehouse and report."""
    show_plan(run_job("plan_day", folder, out, overrides, day), out, as_json=as_json)


def paths(
    folder: Folder,
    day: Day = None,
    out: Out = DEFAULT_OUT,
    overrides: Overrides = None,
    as_json: AsJson = False,
    between: Annotated[
        tuple[str, str] | None,
        typer.Option(metavar="FROM TO", help="Print the paths of one pair, as GeoJSON."),
    ] = None,
) -> None:
    """Find and store the paths between all stops, and stop there."""
    found = run_job("find_paths", folder, out, overrides, day)
    show_warnings(found["warnings"])
    if between:
        _show_pair(folder, out, overrides or [], day, between)
    elif as_json:
        show_json(found)
    elif "path_set_id" not in found:
        show("There are no orders, so no paths are needed.")
    else:
        show(
            f"Path set {found['path_set_id']}: {found['paths']:,} paths and "
            f"{found['leg_options']:,} leg options for {found['pairs']:,} pairs.\n"
            f"{found['computed_pairs']:,} pairs were new; "
            f"{found['pairs_with_toll_choice']:,} have both a tolled and a toll-free path.\n"
            f"Warehouse  {out / 'warehouse.duckdb'}"
        )


def _show_pair(
    folder: Path, out: Path, overrides: list[str], day: datetime | None, pair: tuple[str, str]
) -> None:
    from pipelines.stages.day import PlanningDay
    from pipelines.stages.pair import pair_geojson

    when = day.date() if day else None
    with PlanningDay(folder, OutputFolder(out), overrides=overrides, day=when) as stages:
        show_json(pair_geojson(stages, *pair))


def evaluate(
    folder: Folder,
    routes: Annotated[
        Path,
        typer.Argument(metavar="ROUTES.csv", help="Columns route and stop, in visiting order."),
    ],
    day: Day = None,
    out: Out = DEFAULT_OUT,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Cost your own routes, and list the rules that they break."""
    config = {"routes_file": str(routes)}
    show_plan(run_job("evaluate_routes", folder, out, overrides, day, config), out, as_json=as_json)
