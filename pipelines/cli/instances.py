"""The command that gives a benchmark instance to the solver alone."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipelines.cli.options import AsJson, Overrides
from pipelines.cli.summaries import standing
from pipelines.cli.terminal import TerminalWatcher, show, show_json
from pipelines.progress import solving

if TYPE_CHECKING:
    from svrp_model import Plan, SolverSettings


def solve(
    file: Annotated[Path, typer.Argument(help="A PRPLIB, VRPLIB or Solomon instance.")],
    out: Annotated[
        Path | None, typer.Option("--out", help="A folder to save the routes in, as a .sol file.")
    ] = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Solve a benchmark instance. --set takes the solver's settings."""
    import svrp_model
    from pipelines.stages.soundness import require_sound

    settings = _settings(overrides or [])
    problem = svrp_model.read_instance(file)
    with TerminalWatcher().step("Solving") as update:
        plan = svrp_model.solve(problem, settings, on_progress=solving(update))
    require_sound(plan)

    number = {place_id: n for n, place_id in enumerate(problem.place_ids)}
    lines = [
        f"Route #{n}: {' '.join(str(number[visit.stop_id]) for visit in route.visits)}"
        for n, route in enumerate(plan.routes, start=1)
    ]
    solution = "\n".join([*lines, f"Cost {round(plan.costs.objective, 4)}"])
    if out:
        out.mkdir(parents=True, exist_ok=True)
        (out / f"{file.stem}.sol").write_text(f"{solution}\n")
    if as_json:
        show_json(_plan_json(plan))
    else:
        show(f"{solution}\n{file.name}: {standing(plan.status, plan.gap)}, in {plan.solve_s:.1f} s")


def _settings(overrides: list[str]) -> SolverSettings:
    from pydantic import ValidationError

    from pipelines.scenario import InputError, InputProblem
    from pipelines.scenario.settings import Solver
    from svrp_model import SolverSettings

    given = {}
    for key, _, value in (override.partition("=") for override in overrides):
        given[key.strip().removeprefix("solver.")] = value.strip().strip("\"'")
    try:
        chosen = Solver.model_validate({k: v for k, v in given.items() if v.lower() != "none"})
    except ValidationError as error:
        known = ", ".join(f"solver.{name}" for name in Solver.model_fields)
        raise InputError(
            InputProblem(
                f"--set {fault['loc'][0]}",
                None,
                f"svrp solve takes only {known}"
                if fault["type"] == "extra_forbidden"
                else fault["msg"],
            )
            for fault in error.errors()
        ) from None
    return SolverSettings(**chosen.model_dump())


def _plan_json(plan: Plan) -> dict[str, object]:
    costs = ("objective", "financial", "environmental", "social", "fuel_l", "toll")
    return {
        "plan_id": None,
        **{
            key: getattr(plan, key) for key in ("status", "lower_bound", "gap", "method", "solve_s")
        },
        **{key: getattr(plan.costs, key) for key in costs},
        "distance_km": plan.costs.distance_m / 1000,
        "report": None,
        "routes": [
            {
                "vehicle_type": route.vehicle_type,
                "duration_h": route.duration_s / 3600,
                "legs": [
                    {
                        "from": leg.from_id,
                        "to": leg.to_id,
                        "path": leg.path,
                        "speed_kmh": leg.speed_kmh,
                        "distance_km": leg.distance_m / 1000,
                        "load_kg": leg.load_kg,
                    }
                    for leg in route.legs
                ],
            }
            for route in plan.routes
        ],
        "unserved": [],
    }
