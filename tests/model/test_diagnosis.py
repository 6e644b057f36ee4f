from dataclasses import replace

import pytest

from svrp_model import Depot, Objective, Shift
from svrp_model.diagnosis import explain, impossible_stops
from svrp_model.given_routes import cost_routes
from tests.model.cases import HOUR, random_problem
from tests.model.enumeration import servable
from tests.model.toy import toy, with_fleet, with_stops

INTO_B = {(place, "B") for place in ("depot", "A", "C")}
OUT_OF_B = {pair[::-1] for pair in INTO_B}


def found(problem):
    return {stop.stop_id: (stop.reason, stop.message) for stop in impossible_stops(problem)}


def test_too_heavy_counts_only_vehicles_that_exist():
    problem = with_stops(toy(), B={"demand_kg": 6000})
    giant = replace(problem.vehicle_types[0], name="giant", capacity_kg=9000, count=0)
    problem = replace(problem, vehicle_types=(*problem.vehicle_types, giant))
    assert found(problem) == {
        "B": ("too_heavy", "it needs 6000 kg, but the largest vehicle takes 5500 kg")
    }
    assert found(with_fleet(problem, count=0))["A"] == ("no_room", "the fleet has no vehicles")


@pytest.mark.parametrize(("without", "words"), [(INTO_B, "road to it"), (OUT_OF_B, "road back")])
def test_unreachable(without, words):
    ((stop_id, (reason, message)),) = found(toy(without=without)).items()
    assert (stop_id, reason) == ("B", "unreachable")
    assert words in message


def test_unreachable_for_the_only_vehicle_large_enough():
    problem = toy(without=INTO_B)
    van = replace(toy().vehicle_types[0], name="van", capacity_kg=300)
    reason, message = found(replace(problem, vehicle_types=(*problem.vehicle_types, van)))["B"]
    assert reason == "unreachable"
    assert "large enough" in message


def test_a_missed_window_gives_the_earliest_arrival():
    # 51 km of motorway at 110 km/h.
    assert found(with_stops(toy(), B={"latest_s": 8.25 * HOUR})) == {
        "B": ("window", "its window closes at 08:15, but the earliest possible arrival is 08:27:49")
    }


def test_a_stop_that_cannot_be_back_before_closing():
    problem = with_stops(
        toy(depots=(Depot(id="depot", closes_s=12 * HOUR),)), B={"earliest_s": 11.5 * HOUR}
    )
    message = (
        "its service ends at 11:50 at the earliest, "
        "too late to be back before depot closes at 12:00"
    )
    assert found(problem) == {"B": ("window", message)}


def test_a_stop_served_only_by_way_of_others_is_not_impossible():
    straight = {("depot", "B"), ("B", "depot")}
    assert found(toy(without=straight)) == {}
    assert found(with_stops(toy(jammed=straight), B={"latest_s": 10 * HOUR})) == {}
    closed = {"latest_s": 9 * HOUR}
    late = with_stops(toy(without=straight), A=closed, C=closed, B={"earliest_s": 12 * HOUR})
    assert "windows of the stops on every road back" in found(late)["B"][1]


def test_no_route_serves_a_stop_called_impossible():
    reasons = set()
    for seed in range(40):
        problem = random_problem(seed, caps=False, unserved=True, windows=True, sparse=seed % 2)
        problem = replace(problem, shift=Shift(start_s=10.5 * HOUR))
        impossible = found(problem)
        reasons |= {reason for reason, _ in impossible.values()}
        assert not servable(problem) & set(impossible), seed
    assert reasons == {"too_heavy", "unreachable", "window"}


def reason_for_c(problem):
    plan = explain(problem, cost_routes(problem, [(None, ["A", "B"])]))
    (stop,) = plan.unserved
    assert stop.stop_id == "C"
    return stop.reason, stop.message


def test_explain_tells_a_full_fleet_from_a_busy_one_and_from_a_choice():
    problem = with_fleet(toy(objective=Objective(unserved_penalty=5)), count=1)
    assert reason_for_c(with_stops(problem, C={"demand_kg": 9000}))[0] == "too_heavy"
    assert reason_for_c(with_fleet(problem, capacity_kg=800)) == (
        "no_room",
        "no vehicle has 300 kg to spare",
    )
    early = {"latest_s": 8.5 * HOUR}
    assert "has the time" in reason_for_c(with_stops(problem, A=early, C=early))[1]
    assert reason_for_c(problem) == (
        "no_room",
        "it would fit on a route, but no way was found to serve it "
        "for less than the unserved penalty of 5",
    )
    capped = toy(objective=Objective(unserved_penalty=900, max_environmental=40))
    _, message = reason_for_c(with_fleet(capped, capacity_kg=800))
    assert message.startswith("an unused vehicle could take it")
    assert "within the environmental cap of 40" in message
