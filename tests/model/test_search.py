import math
import time
from dataclasses import replace

import numpy as np
import pytest

from svrp_model import (
    Depot,
    LegOptions,
    Objective,
    Prices,
    Problem,
    SolverSettings,
    Stop,
    VehicleType,
    evaluate,
    read_instance,
    solve,
)
from svrp_model.search import Search
from tests.model.cases import CASES, load_case, random_problem
from tests.model.enumeration import optimum


def searched(problem, iterations, *, start=(), **options):
    """The search alone, with its own arithmetic checked against the evaluator's."""
    search = Search(problem, iterations=iterations, **options)
    for routes in start:
        search.offer(routes)
    search.deadline_s = time.monotonic() + 3600
    for _ in search.slices():
        pass
    if search.objective is None:
        return None
    plan = evaluate(problem, search.routes)
    assert not plan.violations
    assert search.objective == pytest.approx(plan.costs.objective, rel=1e-8, abs=1e-6)
    return plan


def one_speed_problem(stops, km, **truck):
    """`km(a, b)` gives the length of the road between two place numbers, or None."""
    ids = ["depot", *(stop.id for stop in stops)]
    pairs = [(a, b) for a in range(len(ids)) for b in range(len(ids)) if a != b]
    links = [(ids[a], ids[b], "road", km(a, b), 60, 0) for a, b in pairs if km(a, b) is not None]
    options = LegOptions.from_links(ids, links)
    return Problem(
        depots=(Depot(id="depot"),),
        stops=tuple(stops),
        vehicle_types=(VehicleType(name="truck", depot="depot", options=options, **truck),),
        prices=Prices(fuel_per_l=0, wage_per_h=0, distance_per_km=1),
        objective=Objective(environmental=0),
    )


@pytest.mark.parametrize("name", CASES)
def test_the_search_method_reaches_every_shared_optimum(shared, name):
    problem, expected = load_case(shared / "cases" / name)
    plan = solve(problem, SolverSettings(method="search", iterations=20_000, workers=1))
    assert not plan.violations
    assert plan.costs.objective == pytest.approx(expected["objective"], abs=1e-3)


@pytest.mark.parametrize("seed", range(40))
def test_the_search_agrees_with_enumeration(seed):
    problem = random_problem(seed, **({"caps": True} if seed % 4 == 0 else {}))
    best, plan = optimum(problem), searched(problem, 10_000)
    assert (plan is None) == (best is None)
    assert plan is None or plan.costs.objective == pytest.approx(best.objective, rel=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_larger_days_with_any_features_keep_every_rule(seed):
    plan = searched(random_problem(seed, stops=30, unserved=True), 4000, workers=2)
    assert plan.routes


@pytest.mark.parametrize("name", ["financial", "environmental", "social"])
def test_a_cap_is_kept_on_a_larger_day(name):
    features = {"balance": True, "weights": False, "unserved": False, "sparse": False}
    problem = random_problem(3, stops=20, **features)
    goal = replace(problem.objective, **{name: 0})
    only = Objective(**{"financial": 0, "environmental": 0, "social": 0, name: 1})
    loose, tight = (searched(replace(problem, objective=o), 10_000).costs for o in (goal, only))
    assert getattr(tight, name) < getattr(loose, name)
    cap = (getattr(loose, name) + getattr(tight, name)) / 2
    capped = replace(problem, objective=replace(goal, **{f"max_{name}": cap}))
    assert getattr(searched(capped, 20_000).costs, name) <= cap * (1 + 1e-6)


def test_a_fleet_with_no_kilogram_to_spare_is_filled():
    rng = np.random.default_rng(0)
    cuts = [np.sort(rng.choice(np.arange(1, 100), 4, replace=False)) for _ in range(8)]
    demands = rng.permutation(np.concatenate([np.diff([0, *cut, 100]) for cut in cuts]))
    points = rng.uniform(0, 50, (len(demands) + 1, 2))
    stops = [Stop(id=f"S{n}", demand_kg=float(kg)) for n, kg in enumerate(demands)]
    problem = one_speed_problem(
        stops, lambda a, b: math.dist(points[a], points[b]), count=8, capacity_kg=100
    )
    assert [route.legs[0].load_kg for route in searched(problem, 30_000).routes] == [100] * 8


def test_the_only_tour_of_a_one_way_ring_is_found():
    stops = [Stop(id=f"S{n}") for n in range(12)]
    problem = one_speed_problem(
        stops, lambda a, b: 2 if b == (a + 1) % 13 else None, count=3, capacity_kg=1
    )
    assert searched(problem, 10_000).costs.objective == pytest.approx(26)


def test_stops_that_pay_only_together_are_served():
    stops = [Stop(id=f"S{n}") for n in range(6)]
    problem = one_speed_problem(stops, lambda a, b: 1 if a and b else 50, count=2, capacity_kg=1)
    problem = replace(problem, objective=replace(problem.objective, unserved_penalty=20))
    assert searched(problem, 3000).costs.objective == pytest.approx(105)


def test_recombination_joins_the_good_halves_of_two_plans():
    # Far-apart triples. Each plan keeps half of them together and scatters the others.
    stops = [Stop(id=f"S{n}", demand_kg=1) for n in range(120)]
    problem = one_speed_problem(
        stops,
        lambda a, b: 1 if a and b and (a - 1) // 3 == (b - 1) // 3 else 100,
        count=40,
        capacity_kg=3,
    )
    options = problem.vehicle_types[0].options
    row = {pair: n for n, pair in enumerate(zip(options.origin, options.destination, strict=True))}

    def routes(orders):
        return [
            (0, tuple(row[pair] for pair in zip([0, *o], [*o, 0], strict=True))) for o in orders
        ]

    first, second = np.arange(1, 61), np.arange(61, 121)
    start = [
        routes([*good.reshape(20, 3), *bad.reshape(3, 20).T])
        for good, bad in ((first, second), (second, first))
    ]
    assert searched(problem, 1, start=start).costs.objective == pytest.approx(40 * 202)


def test_threads_share_a_large_day_and_repeat_themselves():
    rng = np.random.default_rng(1)
    points = rng.uniform(0, 100, (321, 2))
    stops = [Stop(id=f"S{n}", demand_kg=float(rng.integers(1, 20))) for n in range(320)]
    problem = one_speed_problem(
        stops, lambda a, b: math.dist(points[a], points[b]), count=36, capacity_kg=100
    )
    plans = [searched(problem, iterations, workers=3) for iterations in (1, 3000, 3000)]
    assert plans[1].choices == plans[2].choices
    assert plans[1].costs.objective < 0.9 * plans[0].costs.objective


@pytest.mark.parametrize("workers", [1, 2])
def test_a_seed_and_an_iteration_limit_repeat_the_plan(workers):
    problem = random_problem(1, stops=40, unserved=False, sparse=False, depots=False, types=False)
    problem = replace(problem, vehicle_types=(replace(problem.vehicle_types[0], count=40),))
    first, again, other = (
        searched(problem, 300, seed=(seed,), workers=workers).choices for seed in (7, 7, 8)
    )
    assert first == again != other


def test_published_optima_are_reached(shared):
    folder = shared / "benchmarks"
    solomon = searched(read_instance(folder / "solomon" / "C101.vrp"), 20_000)
    assert solomon.costs.objective == pytest.approx(827.3)
    prplib = searched(read_instance(folder / "prplib" / "UK10_01.txt"), 5000)
    assert 170.6410 <= prplib.costs.objective <= 170.6410 * 1.001
