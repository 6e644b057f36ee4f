import random
from itertools import pairwise

import numpy as np
import pytest
import vrplib

from svrp_model import InstanceError, RouteChoice, evaluate, read_instance

PRPLIB = """2
6350 3650
20 90
0 10000 20000
11000 0 0
21000 5000 0
0 Depot 0 0 32400 0
1 North 700 1000 9000 600
2 South 300 0 30000 120
"""
VRPLIB = """NAME : made-up
COMMENT : (three places: one depot)
TYPE : CVRP
DIMENSION : 3
CAPACITY : 10
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 3 4
3 1 1.3
DEMAND_SECTION
1 0
2 4
3 5
DEPOT_SECTION
1
-1
EOF
"""
SOLOMON = """made-up

VEHICLE
NUMBER     CAPACITY
  2         10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0    0     0    0   100   0
    1      0.1  0     4    0   100   0
    2      0.3  0     5    0   0.3   10
    3      1    1.3   1    20  30    10
"""


@pytest.fixture
def read(tmp_path):
    def read_text(text, encoding="utf-8"):
        (tmp_path / "instance").write_text(text, encoding)
        return read_instance(tmp_path / "instance")

    return read_text


def distances_km(problem):
    options, size = problem.vehicle_types[0].options, len(problem.place_ids)
    matrix = np.zeros((size, size))
    matrix[options.origin, options.destination] = options.distance_m / 1000
    return matrix


def drive(problem, orders):
    options = problem.vehicle_types[0].options
    rows = np.zeros((len(problem.place_ids),) * 2, int)
    rows[options.origin, options.destination] = np.arange(len(options))
    legs = ([rows[pair] for pair in pairwise([0, *order, 0])] for order in orders)
    return evaluate(problem, [RouteChoice(0, tuple(route)) for route in legs])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_prplib_conventions(read, encoding):
    problem = read(PRPLIB, encoding)
    truck, north = problem.vehicle_types[0], problem.stops[0]
    assert (problem.prices.fuel_per_l, problem.prices.wage_per_h) == (1.4, 8)
    assert (problem.shift.start_s, problem.depots[0].closes_s) == (0, 32400)
    assert (truck.count, truck.capacity_kg, truck.fixed_cost) == (2, 3650, 0)
    assert sorted(set(truck.options.speed_kmh)) == [55 + 2.5 * step for step in range(15)]
    assert (north.demand_kg, north.earliest_s, north.latest_s, north.service_s) == (
        700,
        1000,
        9000,
        600,
    )
    assert distances_km(problem).tolist() == [[0, 10, 20], [11, 0, 0], [21, 5, 0]]
    costs = drive(problem, [[1, 2]]).costs
    assert costs.objective == pytest.approx(1.4 * costs.fuel_l + 8 * costs.duration_s / 3600)


def test_without_windows_distances_are_rounded_and_are_the_objective(read):
    costs = drive(read(VRPLIB), [[1, 2]]).costs
    assert costs.objective == costs.distance_m / 1000 == 5 + 3 + 2


def test_with_windows_distances_are_truncated_and_rounding_makes_nobody_late(read):
    plan = drive(read(SOLOMON), [[1, 2, 3]])
    assert not plan.violations
    assert plan.costs.objective == pytest.approx(0.1 + 0.2 + 1.4 + 1.6)


def test_nodes_go_by_their_numbers_and_the_depot_need_not_be_first(read):
    text = VRPLIB.replace("1 0\n2 4\n3 5", "3 0\n1 5\n2 4").replace("SECTION\n1\n", "SECTION\n3\n")
    problem = read(text)
    assert problem.place_ids == ("3", "1", "2")
    assert [stop.demand_kg for stop in problem.stops] == [5, 4]
    assert distances_km(problem)[0].tolist() == [0, 2, 3]


@pytest.mark.parametrize(
    ("layout", "values", "back"),
    [
        ("FULL_MATRIX", "0 1 2\n7 0 3\n2 3 0", 7),
        ("LOWER_ROW", "1\n2 3", 1),
        ("LOWER_DIAG_ROW", "0 1 0 2 3 0", 1),
        ("UPPER_ROW", "1 2\n3", 1),
        ("UPPER_DIAG_ROW", "0 1 2 0 3 0", 1),
    ],
)
def test_explicit_distances(read, layout, values, back):
    section = f"EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{values}"
    problem = read(VRPLIB.replace("EUC_2D", section))
    assert distances_km(problem).tolist() == [[0, 1, 2], [back, 0, 3], [2, 3, 0]]


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (PRPLIB, "21000", "far", "line 6: a distance must be a number"),
        (PRPLIB, "2 South 300 0 30000 120", "", "line 8: the file ends early"),
        (PRPLIB, "North", "North Side", "line 8: the demand must be a number"),
        (PRPLIB, "1000 9000", "9000 1000", "line 8: the due time 1000 is before"),
        (VRPLIB, "TYPE : CVRP", "TYPE : OVRP", "line 3: TYPE OVRP is not supported"),
        (VRPLIB, "TYPE : CVRP", "TYPE : VRPTW", "no TIME_WINDOW_SECTION"),
        (VRPLIB, "CAPACITY", "DISTANCE : 50\nCAPACITY", "line 5: DISTANCE is not supported"),
        (VRPLIB, "EOF", "BACKHAUL_SECTION\n1 0", "line 18: BACKHAUL_SECTION is not supported"),
        (VRPLIB, "EUC_2D", "GEO", "line 6: EDGE_WEIGHT_TYPE GEO is not supported"),
        (VRPLIB, "1\n-1", "1\n2\n-1", "line 17: several depots"),
        (VRPLIB, "2 4\n", "2 4 1\n", "line 13: DEMAND_SECTION takes 1"),
        (VRPLIB, "3 5\n", "2 5\n", "line 14: node 2 appears twice"),
        (VRPLIB, "3 5\n", "3 -5\n", "line 14: the demand must be zero or more"),
        (SOLOMON, "20  30", "20", "line 13: expected `id x y"),
        ("id,lat,lon\n", "", "", "line 1: this is not a PRPLIB, VRPLIB or Solomon instance"),
        ("\n", "", "", "the file is empty"),
    ],
    ids=lambda value: value[:12],
)
def test_faults_are_named_with_file_and_line(read, text, old, new, message):
    with pytest.raises(InstanceError, match=f"instance.*{message}"):
        read(text.replace(old, new))


def test_a_missing_file_is_an_instance_error(tmp_path):
    with pytest.raises(InstanceError, match="cannot be read"):
        read_instance(tmp_path / "nothing")


@pytest.mark.parametrize("text", [PRPLIB, VRPLIB, SOLOMON], ids=["prplib", "vrplib", "solomon"])
def test_damaged_files_are_read_or_refused_clearly(read, text):
    rng, refused = random.Random(0), 0
    for _ in range(200):
        start = rng.randrange(len(text))
        patch = rng.choice(["", "\n", " ", "-", "nan", "9e99", ":", "0", "é"])
        try:
            read(text[:start] + patch + text[start + rng.choice([0, 1, 5, 500]) :])
        except InstanceError:
            refused += 1
    assert refused > 50


def test_best_known_solutions_keep_every_rule_and_cost_what_is_published(shared):
    folder = shared / "benchmarks"
    for path in [*(folder / "solomon").glob("*.vrp"), folder / "homberger" / "R1_10_1.vrp"]:
        solution = vrplib.read_solution(path.with_suffix(".sol"))
        plan = drive(read_instance(path), solution["routes"])
        assert not plan.violations, path
        assert plan.costs.objective == pytest.approx(solution["cost"]), path
