import pickle
from dataclasses import replace

import numpy as np
import pytest

from svrp_model import (
    NoPlanError,
    Objective,
    SocialRates,
    SolverSettings,
    evaluate,
    pareto_curve,
    weighted_curve,
)
from svrp_model.tradeoffs import study
from tests.model.cases import FEATURES, load_case, random_problem
from tests.model.enumeration import NAMES, every_plan, optimum
from tests.model.toy import toy, with_fleet, with_stops

EXACT = SolverSettings(method="milp", time_limit_s=600, workers=1)


def five_stops():
    """Two vehicles are needed, and wages are high enough for speed to be worth its fuel."""
    problem = random_problem(9, stops=5, **dict.fromkeys(FEATURES, False) | {"windows": True})
    return replace(
        with_fleet(problem, count=2, capacity_kg=0.7 * sum(s.demand_kg for s in problem.stops)),
        prices=replace(problem.prices, wage_per_h=150),
        social=SocialRates(imbalance_per_h=10),
    )


def elsewhere(function, shared, items):
    for item in items:
        yield pickle.loads(pickle.dumps(function(*pickle.loads(pickle.dumps((shared, item))))))


def coordinates(curve, name):
    values = np.array([[getattr(plan.costs, each) for each in NAMES] for _, plan in curve])
    return split(values, name)


def split(values, name):
    traded = values[:, NAMES.index(name)]
    return traded, values[:, :3].sum(axis=1) - traded


def assert_sound(problem, curve):
    for objective, plan in curve:
        assert not plan.violations
        assert evaluate(replace(problem, objective=objective), plan.choices).costs == plan.costs
        if plan.solver_objective is not None:
            assert plan.solver_objective == pytest.approx(plan.costs.objective)


def assert_on_the_front(problem, curve, name):
    traded, rest = coordinates(curve, name)
    all_traded, all_rest = split(every_plan(problem), name)
    assert (np.diff(traded) < 0).all()
    assert (np.diff(rest) > 0).all()
    for value, cost in zip(traded, rest, strict=True):
        assert all_rest[all_traded <= value + 1e-7].min() == pytest.approx(cost)
    assert rest[0] == pytest.approx(all_rest.min())
    return traded[-1] - all_traded.min()


@pytest.mark.parametrize(
    ("name", "run_tasks"), [("social", None), ("environmental", elsewhere), ("financial", None)]
)
def test_a_capped_curve_runs_from_end_to_end_of_the_enumerated_front(name, run_tasks):
    problem, seen = five_stops(), []
    curve = pareto_curve(
        problem,
        EXACT,
        cap=name,
        points=4,
        run_tasks=run_tasks,
        on_progress=lambda *counts: seen.append(counts),
    )
    assert 3 <= len(curve) <= 4
    assert_sound(problem, curve)
    assert assert_on_the_front(problem, curve, name) == pytest.approx(0, abs=1e-4)
    for objective, plan in curve:
        assert getattr(objective, name) == 0
        assert plan.status == "optimal"
        assert plan.lower_bound <= optimum(replace(problem, objective=objective)).objective + 1e-6
    assert seen == sorted(seen)
    assert seen[-1] == (6, 6)


def test_the_default_method_finds_the_front_of_a_shared_case(shared):
    problem, _ = load_case(shared / "cases" / "carbon-cap")
    problem = replace(problem, objective=Objective())
    curve = pareto_curve(problem, replace(EXACT, method="auto"), cap="environmental", points=3)
    assert len(curve) == 3
    for objective, plan in curve:
        best = optimum(replace(problem, objective=objective))
        assert plan.costs.objective == pytest.approx(best.objective, rel=1e-4)


@pytest.mark.parametrize("fixed_costs", [(200, 900), (900, 200)])
def test_the_loose_end_is_the_best_of_the_plans_that_tie(fixed_costs):
    (truck,) = toy().vehicle_types
    twins = tuple(replace(truck, name=str(cost), fixed_cost=cost) for cost in fixed_costs)
    curve = pareto_curve(toy(vehicle_types=twins), EXACT, cap="financial", points=2)
    assert {route.vehicle_type for _, plan in curve for route in plan.routes} == {"200"}


@pytest.mark.parametrize("weight_kg", [400, 9000])
def test_no_point_saves_carbon_by_leaving_stops_out(weight_kg):
    problem = with_stops(
        toy(objective=Objective(unserved_penalty=5000)), A={"demand_kg": weight_kg}
    )
    problem = replace(problem, prices=replace(problem.prices, wage_per_h=200))
    capped = pareto_curve(problem, EXACT, cap="environmental", points=3)
    weighted = weighted_curve(problem, EXACT, objective="environmental", weights=[0, 1e4])
    for curve in (capped, weighted):
        assert len(curve) > 1
        assert_sound(problem, curve)
        for _, plan in curve:
            left_out = [(stop.stop_id, stop.reason) for stop in plan.unserved]
            assert left_out == [("A", "too_heavy")] * (weight_kg > 5500)


@pytest.mark.parametrize("weights", [None, [20, 0, 20]])
def test_a_weighted_curve_holds_the_optimum_of_each_weight(weights):
    problem = five_stops()
    curve = weighted_curve(problem, EXACT, objective="environmental", points=3, weights=weights)
    assert len(curve) >= 2
    assert_sound(problem, curve)
    assert_on_the_front(problem, curve, "environmental")
    for objective, plan in curve:
        assert weights is None or objective.environmental in weights
        best = optimum(replace(problem, objective=objective))
        assert plan.costs.objective == pytest.approx(best.objective)


def test_an_interrupted_curve_keeps_the_points_it_has(monkeypatch):
    def interrupt(shared, task):
        raise KeyboardInterrupt

    monkeypatch.setattr(study, "_solve_task", interrupt)
    ((_, plan),) = pareto_curve(toy(), EXACT, cap="environmental")
    assert plan.interrupted


def test_a_curve_that_cannot_be_drawn_says_why():
    with pytest.raises(ValueError, match="at least 2 points"):
        pareto_curve(toy(), EXACT, cap="social", points=1)
    with pytest.raises(ValueError, match="must be one of"):
        pareto_curve(toy(), EXACT, cap="noise")
    with pytest.raises(ValueError, match="nothing to trade"):
        pareto_curve(toy(objective=Objective(financial=0, environmental=0)), EXACT, cap="social")
    with pytest.raises(ValueError, match="zero or more"):
        weighted_curve(toy(), EXACT, objective="social", weights=[-1])
    with pytest.raises(NoPlanError):
        pareto_curve(with_fleet(toy(), capacity_kg=10), EXACT, cap="social")
