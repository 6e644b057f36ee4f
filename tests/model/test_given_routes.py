import random
from dataclasses import replace

import pytest

from svrp_model import LegOptions, Objective, Stop, evaluate
from svrp_model.given_routes import at_top_speed, cost_routes, costing, leg_alternatives, polish
from svrp_model.plan import NO_ROAD_PATH, NO_ROAD_ROW
from tests.model.cases import FEATURES, HOUR, random_problem
from tests.model.enumeration import optimum
from tests.model.toy import toy, with_fleet, with_stops


def orders_of(plan):
    return [tuple(visit.stop_id for visit in route.visits) for route in plan.routes]


def any_vehicle(orders):
    return [(None, order) for order in orders]


def broken(plan):
    return [(fault.rule, fault.route, fault.stop_id) for fault in plan.violations]


@pytest.mark.parametrize("seed", range(40))
def test_any_routes_are_costed_as_enumeration_costs_them(seed):
    problem, rng = random_problem(seed, stops=4 + seed % 2), random.Random(seed)
    ids = [stop.id for stop in problem.stops]
    rng.shuffle(ids)
    count = rng.randint(1, 3)
    trials = [[tuple(ids[first::count]) for first in range(count)]]
    if best := optimum(problem):
        trials.append(orders_of(evaluate(problem, best.routes)))
    for orders in trials:
        best, plan = optimum(problem, orders=orders), cost_routes(problem, any_vehicle(orders))
        assert orders_of(plan) == orders
        assert bool(plan.violations) == (best is None)
        if best:
            assert plan.costs.objective == pytest.approx(best.objective, rel=1e-7)
            assert evaluate(problem, plan.choices).costs == plan.costs


def large_day(seed, **features):
    features = dict.fromkeys(FEATURES, False) | {"balance": True} | features
    problem = random_problem(seed, stops=36, **features)
    ids = [stop.id for stop in problem.stops]
    problem = replace(problem, shift=replace(problem.shift, regular_s=6 * HOUR))
    return with_fleet(problem, capacity_kg=20_000), [tuple(ids[at::6]) for at in range(6)]


def test_polishing_improves_and_agrees_with_costing_in_any_order():
    problem, orders = large_day(1, types=True)
    plan = cost_routes(problem, any_vehicle(orders[::-1]))
    hasty = at_top_speed(problem, cost_routes(problem, any_vehicle(orders)))
    polished = evaluate(problem, polish(problem, hasty.choices, time_limit_s=600))
    assert orders_of(polished) == orders
    assert polished.choices == plan.choices[::-1]
    assert polished.costs.objective < hasty.costs.objective
    assert polish(problem, hasty.choices, time_limit_s=0) == hasty.choices


@pytest.mark.parametrize("name", ["environmental", "social"])
def test_a_cap_is_met_on_a_large_day_where_it_can_be(name):
    problem, orders = large_day(2)

    def plan_for(**goal):
        return cost_routes(replace(problem, objective=Objective(**goal)), any_vehicle(orders))

    free, keen = plan_for(**{name: 0}), plan_for(**{name: 1000})
    cap = (getattr(free.costs, name) + getattr(keen.costs, name)) / 2
    capped = plan_for(**{name: 0, f"max_{name}": cap})
    assert getattr(free.costs, name) > cap
    assert not capped.violations
    dearest = keen.costs.objective - 1000 * getattr(keen.costs, name)
    assert free.costs.objective < capped.costs.objective < dearest


def test_too_many_labels_still_give_a_close_plan_and_polishing_keeps_the_better(monkeypatch):
    problem, orders = large_day(3)
    best = cost_routes(problem, any_vehicle(orders))
    monkeypatch.setattr(costing, "_MOST_WIDTH", 40)
    rough = cost_routes(problem, any_vehicle(orders))
    assert rough.costs.objective == pytest.approx(best.costs.objective, rel=5e-3)
    polished = evaluate(problem, polish(problem, best.choices, time_limit_s=600))
    assert polished.costs.objective <= best.costs.objective


def test_a_late_route_hurries_only_as_far_as_the_missed_window():
    problem = with_stops(toy(), A={"latest_s": 8.1 * HOUR})
    plan = cost_routes(problem, [(None, ["C"]), (None, ["A", "B"])])
    assert broken(plan) == [("window", 1, "A")]
    speeds = [leg.speed_kmh for leg in plan.routes[1].legs]
    assert speeds[0] == 110 > max(speeds[1:])


def test_every_broken_rule_is_listed():
    problem = with_fleet(toy(), count=1, capacity_kg=500)
    plan = cost_routes(problem, [("truck", ["A", "A"]), ("truck", ["A", "B"])])
    assert set(broken(plan)) == {
        ("capacity", 1, None),
        ("fleet", None, None),
        ("repeated", None, "A"),
        ("missed", None, "C"),
    }


def test_a_leg_with_no_road_is_a_violation_and_another_type_is_preferred():
    problem = toy(without={("A", "B")})
    routes = [(None, ["C"]), (None, ["A", "B"])]
    plan = cost_routes(problem, routes)
    assert broken(plan) == [("no_road", 1, "B")]
    assert orders_of(plan) == [("C",), ("A", "B")]
    assert plan.routes[1].legs[1].path == NO_ROAD_PATH
    assert plan.routes[1].choice.options[1] == NO_ROAD_ROW
    assert leg_alternatives(problem, plan)[1][1] == ()
    assert broken(at_top_speed(problem, plan)) == broken(plan)

    van = replace(toy().vehicle_types[0], name="van", fixed_cost=5000)
    plan = cost_routes(replace(problem, vehicle_types=(*problem.vehicle_types, van)), routes)
    assert [route.vehicle_type for route in plan.routes] == ["truck", "van"]
    assert not plan.violations


def test_a_problem_with_no_roads_or_no_routes_is_still_costed():
    problem = replace(
        toy(), stops=(*toy().stops, Stop(id="Z")), objective=Objective(unserved_penalty=10)
    )
    assert cost_routes(problem, []).costs.objective == 40
    roadless = with_fleet(problem, options=LegOptions.from_links([], []))
    assert broken(cost_routes(roadless, [(None, ["Z"])])) == [("no_road", 0, "Z")] * 2


@pytest.mark.parametrize(
    ("route", "message"),
    [
        (("bike", ["A"]), "route 1: there is no vehicle type bike"),
        ((None, ["A", "depot", "Q"]), "route 1: there is no stop depot, Q"),
        ((None, []), "route 1 has no stops"),
    ],
)
def test_a_route_that_names_nothing_real_is_refused(route, message):
    with pytest.raises(ValueError, match=message):
        cost_routes(toy(), [route])


def test_alternatives_hold_the_chosen_leg_and_top_speed_takes_the_first():
    problem = toy()
    plan = cost_routes(problem, [(None, ["A", "B", "C"])])
    hasty = at_top_speed(problem, plan)
    assert hasty.costs.fuel_l > plan.costs.fuel_l
    (by_leg,) = leg_alternatives(problem, plan)
    for leg, fastest, ways in zip(plan.routes[0].legs, hasty.routes[0].legs, by_leg, strict=True):
        (chosen,) = (way for way in ways if way.chosen)
        assert (chosen.path, chosen.speed_kmh) == (leg.path, leg.speed_kmh)
        assert chosen.fuel_l == pytest.approx(leg.fuel_l)
        assert fastest.drive_s == ways[0].drive_s == min(way.drive_s for way in ways)
        assert len(ways) == 6
        # Below 55 km/h a slower band on the same road only burns more.
        assert [way.speed_kmh for way in ways if not way.offered] == [20]
