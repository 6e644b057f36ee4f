"""The published figures of Tükenmez and Kaya (2021), and the behaviours of its scenarios A–H."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from svrp_model import FuelModel, LegOptions, RouteChoice, Shift, SocialRates, Stop, evaluate
from svrp_model.milp import solve_milp
from tests.model.cases import HOUR
from tests.model.toy import toy, with_fleet, with_stops

# Scenario: hours of each route, regular hours, litres, factor on the social overtime rate,
# and the social, financial and environmental costs.
TABLE_3 = {
    "A": ([3.89], 9, 16.47, 1, 0, 382.70, 43.98),
    "B": ([3.48], 9, 21.32, 1, 0, 401.66, 56.91),
    "C": ([3.35], 2, 22.46, 1, 121.42, 465.46, 59.96),
    "D": ([3.17], 2, 25.83, 2, 211.16, 473.28, 68.97),
    "E": ([1.47, 1.98, 1.71], 2, 24.77, 10, 11.48, 858.87, 66.14),
    "F": ([3.5], 3, 18.91, 1, 45.31, 410.51, 50.48),
    "G": ([3.17], 3, 25.82, 2, 31.16, 428.58, 68.95),
    "H": ([4.37], 9, 19.06, 1, 0, 408.29, 50.90),
}


def litres(km, speed_kmh, mass_kg):
    distance_m, speed = 1000 * km, speed_kmh / 3.6
    return FuelModel().fuel_l(
        mass_kg=mass_kg,
        distance_m=distance_m,
        drive_s=distance_m / speed,
        drag_m3_per_s2=distance_m * speed**2,
    )


def test_fuel_values():
    assert litres(100, 60, 6350) == pytest.approx(15.3648, abs=5e-5)
    assert litres(100, 90, 6350 + 5500) == pytest.approx(22.8549, abs=5e-5)
    speeds = np.arange(20, 120, 0.01)
    assert speeds[litres(1, speeds, 6350).argmin()] == pytest.approx(55.19)


@pytest.mark.parametrize("scenario", TABLE_3)
def test_the_accounts_of_table_3(scenario):
    """The network is not published, so each route is made up to take the row's hours and fuel."""
    hours, regular_h, fuel_l, factor, social, financial, environmental = TABLE_3[scenario]
    links, stops = [], []
    for number, route_h in enumerate(hours):
        share_l = fuel_l * route_h / sum(hours)
        speed = brentq(lambda v, h=route_h, want=share_l: litres(v * h, v, 6350) - want, 1, 200)
        stops.append(Stop(id=str(number)))
        for pair in (("depot", str(number)), (str(number), "depot")):
            links.append((*pair, "road", speed * route_h / 2, speed, 0))
    options = LegOptions.from_links(["depot", *(stop.id for stop in stops)], links)
    problem = replace(
        with_fleet(toy(), options=options),
        stops=tuple(stops),
        shift=Shift(regular_s=regular_h * HOUR),
        # Row E alone has several routes. It implies this rate, unlike the paper's Table 5.
        social=SocialRates(overtime_per_h=90 * factor, imbalance_per_h=11.25),
    )
    costs = evaluate(problem, [RouteChoice(0, (2 * n, 2 * n + 1)) for n in range(len(hours))]).costs
    assert costs.fuel_l == pytest.approx(fuel_l)
    assert costs.financial == pytest.approx(financial, abs=0.25)
    assert costs.environmental == pytest.approx(environmental, abs=0.02)
    # The table rounds hours to two places.
    assert costs.social == pytest.approx(social, abs=0.005 * 90 * min(factor, 2))


@functools.cache
def best_plan(*, tight=False, regular_h=9, factor=1, jammed=()):
    problem = toy(
        jammed=jammed,
        shift=Shift(regular_s=regular_h * HOUR),
        social=SocialRates(overtime_per_h=90 * factor, imbalance_per_h=2.4),
    )
    if tight:
        limits_h = {"A": 0.5, "B": 1.35, "C": 2.15}
        problem = with_stops(
            problem, **{s: {"latest_s": (8 + h) * HOUR} for s, h in limits_h.items()}
        )
    return evaluate(problem, solve_milp(problem, time_limit_s=600).routes)


def legs(plan, figure):
    return [getattr(leg, figure) for route in plan.routes for leg in route.legs]


def test_a_with_time_to_spare_one_vehicle_takes_the_short_slow_roads():
    assert legs(best_plan(), "path") == ["local"] * 4


def test_b_tight_windows_buy_faster_roads_except_on_the_way_home():
    a, b = best_plan(), best_plan(tight=True)
    assert legs(b, "to_id") == legs(a, "to_id")
    *outward, homeward = legs(b, "path")
    assert set(outward) & {"main", "motorway"}
    assert homeward == "local"
    assert b.costs.distance_m > a.costs.distance_m
    assert b.costs.duration_s < a.costs.duration_s


def test_c_d_e_dearer_overtime_buys_speed_and_then_vehicles():
    b = best_plan(tight=True)
    c, d, e = (best_plan(tight=True, regular_h=2, factor=factor) for factor in (1, 2, 10))
    assert legs(c, "speed_kmh")[-1] > legs(b, "speed_kmh")[-1]
    assert b.costs.duration_s > c.costs.duration_s > d.costs.duration_s
    assert b.costs.fuel_l < c.costs.fuel_l < d.costs.fuel_l
    assert len(c.routes) == len(d.routes) == 1 < len(e.routes)
    assert e.costs.overtime_s == 0
    assert e.costs.financial > d.costs.financial


def test_f_g_a_shorter_day_buys_longer_faster_roads_without_any_windows():
    a, f, g = best_plan(), best_plan(regular_h=2.5), best_plan(regular_h=2.5, factor=2)
    assert a.costs.duration_s > f.costs.duration_s > g.costs.duration_s
    assert a.costs.distance_m < f.costs.distance_m < g.costs.distance_m


def test_h_a_jammed_link_changes_the_route():
    a, h = best_plan(), best_plan(jammed=(("A", "B"), ("B", "A")))
    before, after = (
        [set(pair) for pair in zip(legs(plan, "from_id"), legs(plan, "to_id"), strict=True)]
        for plan in (a, h)
    )
    assert {"A", "B"} in before
    assert {"A", "B"} not in after
    assert h.costs.objective > a.costs.objective
