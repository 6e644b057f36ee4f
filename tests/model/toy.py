"""A made-up three-stop network with the paper's demands and prices, for tests to vary."""

from dataclasses import replace

from svrp_model import Depot, LegOptions, Prices, Problem, SocialRates, Stop, VehicleType

LOCAL_KM = {
    ("depot", "A"): 20,
    ("A", "B"): 22,
    ("B", "C"): 21,
    ("C", "depot"): 28,
    ("depot", "B"): 30,
    ("A", "C"): 33,
}
# Faster roads are longer: (link, length against the local road, speed bands).
ROADS = (("local", 1.0, (20, 35)), ("main", 1.55, (60, 70)), ("motorway", 1.7, (90, 110)))


def toy(*, without=(), jammed=(), **changes):
    """`without` holds directed pairs with no road, and `jammed` those at a tenth of the speed."""
    links = [
        (*pair, link, km * stretch, speed / (10 if pair in jammed else 1), 0.0)
        for ends, km in LOCAL_KM.items()
        for pair in (ends, ends[::-1])
        if pair not in without
        for link, stretch, speeds in ROADS
        for speed in speeds
    ]
    options = LegOptions.from_links(["depot", "A", "B", "C"], links)
    truck = VehicleType(
        name="truck", depot="depot", count=3, capacity_kg=5500, fixed_cost=200, options=options
    )
    problem = Problem(
        depots=(Depot(id="depot"),),
        stops=tuple(
            Stop(id=name, demand_kg=demand_kg, service_s=1200)
            for name, demand_kg in (("A", 200), ("B", 400), ("C", 300))
        ),
        vehicle_types=(truck,),
        prices=Prices(fuel_per_l=5.81, wage_per_h=22.32, overtime_per_h=44.64),
        social=SocialRates(overtime_per_h=90, imbalance_per_h=2.4),
    )
    return replace(problem, **changes)


def with_stops(problem, **changes_by_id):
    stops = tuple(replace(stop, **changes_by_id.get(stop.id, {})) for stop in problem.stops)
    return replace(problem, stops=stops)


def with_fleet(problem, **changes):
    fleet = tuple(replace(kind, **changes) for kind in problem.vehicle_types)
    return replace(problem, vehicle_types=fleet)
