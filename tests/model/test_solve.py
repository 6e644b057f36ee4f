import os
import pickle
import signal
import subprocess
import sys
from dataclasses import replace

import pytest

from svrp_model import NoPlanError, Objective, SolverSettings, cost_routes, solve
from tests.model.cases import CASES, FEATURES, load_case, random_problem
from tests.model.enumeration import optimum

AMPLE_S = 600  # these solves end by proof, by iterations or by Ctrl-C, however slow the machine
QUICK = SolverSettings(method="search", iterations=1000, workers=1, time_limit_s=AMPLE_S)


def plain_problem(stops, **features):
    return random_problem(5, stops=stops, **dict.fromkeys(FEATURES, False) | features)


def with_truck(problem, **changes):
    return replace(problem, vehicle_types=(replace(problem.vehicle_types[0], **changes),))


@pytest.mark.parametrize("name", CASES)
def test_auto_proves_every_shared_optimum(shared, name):
    problem, expected = load_case(shared / "cases" / name)
    plan = solve(problem, SolverSettings(time_limit_s=AMPLE_S))
    assert plan.status == "optimal"
    assert plan.costs.objective == pytest.approx(expected["objective"], rel=1e-4)


@pytest.mark.parametrize("seed", range(100, 124))
def test_the_enumerated_optimum_lies_between_bound_and_plan(seed):
    problem = random_problem(seed)
    settings = SolverSettings(time_limit_s=AMPLE_S, workers=1 + seed % 2)
    if (best := optimum(problem)) is None:
        with pytest.raises(NoPlanError) as refusal:
            solve(problem, settings)
        assert refusal.value.proven
        return
    plan = solve(problem, settings)
    assert plan.status == "optimal"
    assert plan.lower_bound - 1e-6 <= best.objective <= plan.costs.objective + 1e-6
    assert plan.solver_objective == pytest.approx(plan.costs.objective, rel=1e-6)


@pytest.mark.parametrize("method", ["auto", "milp", "search", "paper"])
def test_every_method_answers(method):
    problem = plain_problem(3, windows=True)
    plan = solve(problem, replace(QUICK, method=method))
    assert plan.method == method
    assert plan.costs.objective == pytest.approx(optimum(problem).objective, rel=1e-4)
    assert (plan.lower_bound is None) == (method == "search")


def test_without_a_bound_nothing_is_claimed():
    plan = solve(plain_problem(4), replace(QUICK, method="auto", bound=False))
    assert (plan.status, plan.lower_bound, plan.gap) == ("feasible", None, None)


def test_no_stops_is_an_empty_optimal_plan():
    problem = plain_problem(0)
    plan = solve(problem)
    assert (plan.routes, plan.costs.objective, plan.status) == ((), 0, "optimal")


@pytest.mark.parametrize("method", ["auto", "search"])
def test_with_no_vehicles_every_stop_is_unserved(method):
    problem = replace(
        with_truck(plain_problem(3), count=0), objective=Objective(unserved_penalty=7)
    )
    plan = solve(problem, replace(QUICK, method=method))
    assert (plan.costs.objective, plan.solver_objective, len(plan.unserved)) == (21, 21, 3)


def test_progress_starts_with_compiling_and_only_improves():
    seen = []
    plan = solve(plain_problem(8), SolverSettings(time_limit_s=AMPLE_S), on_progress=seen.append)
    objectives = [report.objective for report in seen if report.objective is not None]
    assert (seen[0].stage, seen[-1].stage) == ("compiling", "done")
    assert objectives == sorted(objectives, reverse=True)
    assert objectives[-1] == pytest.approx(plan.costs.objective)
    assert seen[-1].lower_bound == pytest.approx(plan.lower_bound)


def test_a_time_limit_ends_a_day_too_large_to_prove():
    plan = solve(plain_problem(60, balance=True, unserved=True), SolverSettings(time_limit_s=1))
    assert not plan.violations
    assert plan.lower_bound is None or plan.lower_bound <= plan.costs.objective


def test_costing_a_plans_own_routes_gives_back_its_cost():
    problem = plain_problem(15, windows=True, balance=True, later_start=True, overtime=True)
    plan = solve(problem, QUICK)
    given = [
        (route.vehicle_type, [visit.stop_id for visit in route.visits]) for route in plan.routes
    ]
    assert cost_routes(problem, given).costs.objective == pytest.approx(plan.costs.objective)


def test_a_start_is_never_lost_and_may_break_the_cap():
    problem = plain_problem(25, windows=True, balance=True)
    good = solve(problem, replace(QUICK, iterations=10_000))
    resumed = solve(problem, replace(QUICK, iterations=1, seed=1), start=[good.choices])
    assert resumed.costs.objective <= good.costs.objective + 1e-6
    cap = 0.8 * good.costs.social
    capped = replace(problem, objective=Objective(max_social=cap))
    plan = solve(capped, replace(QUICK, iterations=20_000), start=[good.choices, good.choices * 2])
    assert not plan.violations


def test_searches_run_through_run_tasks_and_their_plans_are_merged():
    found = []

    def run_tasks(function, shared, items):
        for item in items:
            call, *arguments = pickle.loads(pickle.dumps((function, shared, item)))
            found.append(pickle.loads(pickle.dumps(call(*arguments))))
            yield found[-1]

    settings = replace(QUICK, workers=3, iterations=200)
    plan = solve(plain_problem(40, windows=True), settings, run_tasks=run_tasks)
    objectives = {harvest.best.objective for harvest in found}
    assert len(objectives) == 3
    assert plan.costs.objective <= min(objectives) + 1e-6


def test_a_failing_cluster_is_not_hidden():
    def run_tasks(function, shared, items):
        raise ConnectionError("no scheduler")

    with pytest.raises(ConnectionError):
        solve(plain_problem(4), QUICK, run_tasks=run_tasks)


@pytest.mark.parametrize("method", ["auto", "search"])
def test_ctrl_c_keeps_the_best_plan(method):
    seen = []

    def press_ctrl_c(report):
        if report.objective is not None and not seen:
            seen.append(report.objective)
            os.kill(os.getpid(), signal.SIGINT)

    settings = SolverSettings(method=method, time_limit_s=AMPLE_S)
    problem = with_truck(plain_problem(80, windows=True), count=80)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        plan = solve(problem, settings, on_progress=press_ctrl_c)
    finally:
        signal.signal(signal.SIGINT, before)
    assert plan.interrupted
    assert not plan.violations
    assert plan.costs.objective <= seen[0] + 1e-6


@pytest.mark.parametrize("method", ["auto", "milp", "search"])
def test_a_refusal_names_the_stops_that_a_penalty_would_leave_out(method):
    problem = plain_problem(4)
    problem = replace(problem, stops=(replace(problem.stops[0], demand_kg=9e4), *problem.stops[1:]))
    with pytest.raises(NoPlanError, match="No feasible plan exists") as refusal:
        solve(problem, replace(QUICK, method=method))
    lenient = solve(replace(problem, objective=Objective(unserved_penalty=1e5)), QUICK)
    assert refusal.value.proven
    assert refusal.value.unserved == lenient.unserved
    assert [(stop.stop_id, stop.reason) for stop in lenient.unserved] == [("S1", "too_heavy")]


def loaded(demand_kg, count):
    problem = with_truck(plain_problem(3), count=count, capacity_kg=1000)
    return replace(problem, stops=tuple(replace(s, demand_kg=demand_kg) for s in problem.stops))


def test_demand_above_the_fleets_capacity_is_proof_enough():
    with pytest.raises(
        NoPlanError, match="need 1500 kg and the whole fleet carries 1000"
    ) as refusal:
        solve(loaded(500, count=1), QUICK)
    assert refusal.value.proven
    assert [stop.reason for stop in refusal.value.unserved] == ["no_room"]


@pytest.mark.parametrize(("method", "proven"), [("auto", True), ("search", False)])
def test_only_a_proof_says_that_no_plan_exists(method, proven):
    with pytest.raises(NoPlanError, match="exists" if proven else "found in time") as refusal:
        solve(loaded(600, count=2), replace(QUICK, method=method))
    assert refusal.value.proven == proven
    assert [stop.reason for stop in refusal.value.unserved] == ["no_room"]


def test_a_cap_that_cannot_be_met_is_named():
    problem = replace(plain_problem(4), objective=Objective(max_environmental=1))
    with pytest.raises(NoPlanError, match=r"exists.*environmental objective is capped at 1,"):
        solve(problem, SolverSettings(time_limit_s=AMPLE_S))


def test_importing_the_package_does_not_import_cvxpy():
    check = "import sys, svrp_model; sys.exit('cvxpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
