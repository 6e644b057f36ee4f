"""The pipeline on real maps and on the reference cases."""

import json

import pytest

from pipelines import load_problem
from svrp_model import SolverSettings, solve
from tests.pipeline.scenarios import query

QUICK = ("--set", "solver.time_limit_s=2", "--set", "solver.bound=false")
MAPS = (
    *(f"{name}.osm.pbf" for name in ("andorra", "heidelberg", "helsinki", "nevsehir")),
    *(f"{name}.osm.pbf" for name in ("reisterstown", "virgin-islands")),
    *("urgup-overpass.json", "urgup.graphml"),
)


@pytest.mark.parametrize("name", ["two-depots", "same-address", "sparse", "flexible-start"])
def test_a_case_keeps_its_optimum_through_files_and_warehouse(shared, out, name):
    folder = shared / "cases" / name
    plan = solve(load_problem(folder, out=out), SolverSettings(method="milp"))
    expected = json.loads((folder / "expected.json").read_text())
    assert plan.costs.objective == pytest.approx(expected["objective"], abs=1e-3)


def test_porto_offers_a_choice_of_paying_tolls(shared, command, out):
    plan = command("run", shared / "scenarios" / "porto-10", "--json", *QUICK).json
    assert sum(len(route["legs"]) - 1 for route in plan["routes"]) == 10
    choice = "SELECT 1 FROM paths GROUP BY from_id, to_id HAVING min(toll) = 0 AND max(toll) > 0"
    assert len(query(out, choice)) > 110 / 3


@pytest.mark.parametrize("name", MAPS)
def test_every_map_gives_a_plan_from_init(shared, command, tmp_path, name):
    command("init", tmp_path / "new", "--roads", shared / "osm" / name)
    plan = command("run", tmp_path / "new", "--json", *QUICK).json
    assert plan["routes"]
    assert plan["unserved"] == []
