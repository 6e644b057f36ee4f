"""PRPLIB beside PyVRP, whose routes then get their best continuous speeds and direction."""

import math
from collections import defaultdict
from statistics import fmean

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray

from benchmarks.data import SHARED
from benchmarks.rival import Matrices, Order, fastest_matrices, fastest_rows, option_costs, race
from benchmarks.solver_runs import chosen, flags, print_heading, print_row
from svrp_model import Problem, RouteChoice, evaluate
from svrp_model.formats import read_instance

FOLDER = SHARED / "benchmarks" / "prplib"


def cruising_matrices(problem: Problem) -> Matrices:
    """Times at top speed, so that no route is lost; costs as if each leg had its best speed."""
    options, wage_per_s = problem.vehicle_types[0].options, problem.prices.wage_per_h / 3600
    drive_s = fastest_matrices(problem).drive_s
    cost = np.full(drive_s.shape, np.inf)
    with_wage = option_costs(problem) + wage_per_s * options.drive_s
    np.minimum.at(cost, (options.origin, options.destination), with_wage)
    np.fill_diagonal(cost, 0)
    return Matrices(cost - wage_per_s * drive_s, drive_s)


def continuous_cost(problem: Problem, rows: NDArray[np.int64], order: Order) -> float:
    """A route's least cost at any speeds up to the top one; infinite if it cannot be on time."""
    kind, stops = problem.vehicle_types[0], [problem.stop_at(place) for place in order]
    legs = rows[[0, *order], [*order, 0]]
    distance_m, fastest_s = kind.options.distance_m[legs], kind.options.drive_s[legs]
    at_top_speed = evaluate(problem, [RouteChoice(0, tuple(legs.tolist()))])
    if any(violation.rule != "missed" for violation in at_top_speed.violations):
        return math.inf
    load_kg = np.cumsum([0, *(stop.demand_kg for stop in reversed(stops))])[::-1]
    fuel = kind.fuel
    engine_l_per_s = fuel.fuel_l(mass_kg=0, distance_m=0.0, drive_s=1.0, drag_m3_per_s2=0.0)
    drag_l = fuel.fuel_l(mass_kg=0, distance_m=0.0, drive_s=0.0, drag_m3_per_s2=1.0)
    drag_l *= kind.options.drag_m3_per_s2[legs]

    stretch, start_h = cp.Variable(len(legs)), cp.Variable(len(legs))
    service_h = np.array([stop.service_s for stop in stops]) / 3600
    leave_h = cp.hstack([problem.shift.start_s / 3600, start_h[:-1] + service_h])
    fuel_l = engine_l_per_s * fastest_s @ stretch + drag_l @ cp.power(stretch, -2)
    fuel_l += fuel.l_per_kg_m * (kind.curb_weight_kg + load_kg) @ distance_m
    wage = problem.prices.wage_per_h * (start_h[-1] - leave_h[0])
    program = cp.Problem(
        cp.Minimize(problem.prices.fuel_per_l * fuel_l + wage),
        [
            stretch >= 1,
            stretch <= 2,
            start_h >= leave_h + cp.multiply(fastest_s / 3600, stretch),
            start_h[:-1] >= [stop.earliest_s / 3600 for stop in stops],
            start_h[:-1] <= [stop.latest_s / 3600 for stop in stops],
            start_h[-1] <= problem.depots[0].closes_s / 3600,
        ],
    )
    return min(float(program.solve(cp.CLARABEL)), at_top_speed.costs.objective)


def rival_cost(problem: Problem, orders: list[Order] | None) -> float:
    if orders is None:
        return math.inf
    rows = fastest_rows(problem)
    return sum(
        min(continuous_cost(problem, rows, way) for way in (order, order[::-1])) for order in orders
    )


def main() -> None:
    arguments = flags(__doc__, 30.0).parse_args()
    files = [path for size in (50, 100, 200) for path in FOLDER.glob(f"UK{size}_*.txt")]
    ratios: dict[int, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    print_heading("Instance", "svrp", "PyVRP, best speeds", "Ratio")
    for path in chosen(files, arguments.only):
        problem = read_instance(path)
        plan, orders = race(
            problem, cruising_matrices(problem), arguments.time_limit, arguments.seed
        )
        ours, theirs = plan.costs.objective, rival_cost(problem, orders)
        print_row(path.stem, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.4f}")
        if theirs < math.inf:
            ratios[len(problem.stops)][path.stem.partition("-")[2] or "A"].append(ours / theirs)
    print_heading("Stops", "Set A", "Set B", "Set C", "Mean ratio")
    for size, sets in ratios.items():
        means = [f"{fmean(sets[name]):.4f}" if sets[name] else "" for name in "ABC"]
        print_row(size, *means, f"{fmean(r for group in sets.values() for r in group):.4f}")


if __name__ == "__main__":
    main()
