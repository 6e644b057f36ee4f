from itertools import pairwise
from pathlib import Path

import pytest

from tests.pipeline.scenarios import link_scenario, query

ONE_PROCESS = ("--set", "solver.workers=1")


@pytest.fixture
def folder(tmp_path):
    return link_scenario(tmp_path / "square")


@pytest.mark.parametrize("how", [("--cap", "environmental"), ("--weights",), ("--weights", "0,50")])
def test_a_curve_trades_money_for_carbon(command, out, folder, how):
    points = command("pareto", folder, *how, "--points", 4, "--json", *ONE_PROCESS).json
    curve = sorted((p["environmental"], p["financial"] + p["social"]) for p in points)
    assert len(curve) >= 2
    assert all(a[0] < b[0] and a[1] > b[1] for a, b in pairwise(curve))
    assert query(out, "SELECT plan_id FROM curves") == [(point["plan_id"],) for point in points]
    overview = Path(points[0]["study_report"]).read_text()
    for point in points:
        assert Path(point["report"]).exists()
        assert f"../{point['plan_id']}/report.html" in overview
    assert query(out, "FROM latest_plans") == []


def test_a_sweep_on_local_processes_equals_single_runs(command, out, folder):
    vary = ("--vary", "prices.fuel_per_l=1.5,9", "--vary", "vehicles.capacity_kg=100,2000")
    done = command("sweep", folder, *vary, "--json", "--set", "solver.workers=2")
    assert "No plan for prices.fuel_per_l=9, vehicles.capacity_kg=100" in done.stderr
    assert [plan["varied"]["prices.fuel_per_l"] for plan in done.json] == ["1.5", "9"]
    assert query(out, "SELECT count(*), count(plan_id), count(failure) FROM sweeps") == [(4, 2, 2)]
    assert query(out, "SELECT count(*) FROM path_sets") == [(1,)]
    alone = command("run", folder, "--set", "prices.fuel_per_l=9", "--json").json
    assert done.json[1]["objective"] == pytest.approx(alone["objective"])


def test_a_sweep_with_no_plan_at_all_exits_as_infeasible(command, folder):
    done = command("sweep", folder, "--vary", "vehicles.capacity_kg=1,2", *ONE_PROCESS, status=3)
    assert "No variant has a plan" in done.stderr
