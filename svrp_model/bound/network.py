"""One vehicle type's relaxed routing network, where a few lines stand for all choices of option.

The cost of finishing a route from a stop, as a function of the time t at which service starts
there, is kept as lines `intercept[m] + slope[m]·t` that all lie below it. A slope is a price of
time. At a fixed price each leg has one best option, so adding a leg adds a number to each
intercept, and a time window passes information between neighbouring slopes.
"""

from typing import NamedTuple

import numpy as np

from svrp_model.bound.day import Fleet
from svrp_model.bound.kernel import Floats, Ints, inner_kernel, kernel
from svrp_model.bound.rates import Rates, fuel_price
from svrp_model.evaluator import TIME_TOLERANCE_S
from svrp_model.problem import Problem

_SLOPE_QUANTILES = (0.15, 0.35, 0.55, 0.75, 0.95)
_COARSE_LOADS = 40


class Network(NamedTuple):
    """Routes grow from their end, so the load on a new leg is known. Legs are indexed [from, to].

    There may be two families of lines, each with rising slopes, one after the other.
    """

    slope: Floats
    credit_per_s: Floats  # by line: what leaving the depot a second later saves
    lead: int  # the line whose slope is the wage
    first_lines: Floats  # intercepts at the depot where growth starts
    last_lines: Floats  # what reaching the other end adds to each
    leg: Floats  # [from, to, line], when empty, with the service at `from`
    leg_per_kg: Floats
    carry_per_kg: Floats  # only when mirrored: what a leg adds for each kg delivered after it
    quickest_s: Floats  # with the service at `from`; infinite where there is no road
    demand_kg: Floats
    earliest_s: Floats
    latest_s: Floats
    capacity_kg: float


def network_for(
    problem: Problem, fleet: Fleet, rates: Rates, *, is_coarse: bool = False
) -> Network:
    """A coarse one has demands rounded down and the wage as its only price of time.

    It sees neither waiting nor hurry, and far more of its partial routes dominate each other.
    """
    offered, nodes = fleet.offered, fleet.nodes
    per_l = fuel_price(problem, fleet.vehicle_type, rates.weights)
    empty = per_l * offered.empty_fuel_l + rates.weights.financial * offered.charge
    full = empty + per_l * fleet.capacity_kg * offered.fuel_l_per_kg

    roads = fleet.end > fleet.begin
    quickest_s = np.full(roads.shape, np.inf)
    quickest_s[roads] = offered.drive_s[fleet.begin[roads]]
    quickest_s += nodes.service_s[:, None]
    earliest_s, latest_s = _narrowed_windows(fleet, quickest_s)

    slopes = np.array([rates.wage_per_s]) if is_coarse else _slopes(fleet, rates, empty)
    slope, credit_per_s, first_lines = _end_lines(problem, rates, slopes, max(0.0, latest_s[-1]))
    unit_kg = 2.0 ** round(np.log2(fleet.capacity_kg / _COARSE_LOADS))  # so that sums are exact
    leg, leg_full = np.zeros((2, *roads.shape, len(slope)))
    _cheapest_options(fleet.begin, fleet.end, empty, offered.drive_s, slope, leg)
    _cheapest_options(fleet.begin, fleet.end, full, offered.drive_s, slope, leg_full)
    departure = np.minimum(0.0, slope - credit_per_s) * problem.shift.max_delay_s
    return Network(
        slope=slope,
        credit_per_s=credit_per_s,
        lead=int(np.argmax(slope == rates.wage_per_s)),
        first_lines=first_lines + rates.weights.financial * fleet.fixed_cost,
        last_lines=departure,
        leg=leg + nodes.service_s[:, None, None] * slope,
        # The cheapest option's cost is concave in the load, so its chord lies below it.
        leg_per_kg=(leg_full - leg) / fleet.capacity_kg,
        carry_per_kg=np.zeros(roads.shape),
        quickest_s=quickest_s,
        demand_kg=nodes.demand_kg // unit_kg * unit_kg if is_coarse else nodes.demand_kg,
        earliest_s=earliest_s,
        latest_s=latest_s,
        capacity_kg=fleet.capacity_kg,
    )


def mirrored(network: Network) -> Network:
    """The network with legs and time reversed, in which routes grow from their start."""
    return network._replace(
        first_lines=network.last_lines,
        last_lines=network.first_lines,
        leg=np.ascontiguousarray(network.leg.transpose(1, 0, 2)),
        leg_per_kg=np.zeros_like(network.leg_per_kg),
        carry_per_kg=np.ascontiguousarray(network.leg_per_kg.min(axis=2).T),
        quickest_s=np.ascontiguousarray(network.quickest_s.T),
        earliest_s=-network.latest_s,
        latest_s=-network.earliest_s,
    )


def _narrowed_windows(fleet: Fleet, quickest_s: Floats) -> tuple[Floats, Floats]:
    """Windows cut to the times at which a vehicle can be there and still get home."""
    opens_s = fleet.nodes.earliest_s
    closes_s = np.minimum(fleet.nodes.latest_s, fleet.horizon_s) + TIME_TOLERANCE_S
    earliest_s, latest_s = np.full_like(opens_s, np.inf), np.full_like(opens_s, -np.inf)
    earliest_s[-1], latest_s[-1] = 0.0, closes_s[-1]
    for _ in opens_s:
        soonest_s = np.maximum(opens_s, (earliest_s[:, None] + quickest_s).min(axis=0))
        last_s = np.minimum(closes_s, (latest_s - quickest_s).max(axis=1))
        if (soonest_s >= earliest_s).all() and (last_s <= latest_s).all():
            break
        earliest_s, latest_s = np.minimum(earliest_s, soonest_s), np.maximum(latest_s, last_s)
    return earliest_s, latest_s


def _slopes(fleet: Fleet, rates: Rates, cost: Floats) -> Floats:
    """Prices of time: those of the objective, and a spread of those at which options change."""
    offered = fleet.offered
    same_pair = np.ones(len(cost) + 1, bool)
    same_pair[offered.first] = False
    saved_s, extra = np.diff(offered.drive_s), -np.diff(cost)
    trades = same_pair[1:-1] & (saved_s > 0) & (extra > 0)
    slopes = [0.0, rates.wage_per_s, rates.wage_per_s + rates.overtime_per_s]
    if trades.any():
        prices = extra[trades] / saved_s[trades]
        spread = np.quantile(
            prices, _SLOPE_QUANTILES, weights=saved_s[trades], method="inverted_cdf"
        )
        # A price so high that a whole day dwarfs every cost would only add rounding error.
        for price in spread[spread * fleet.horizon_s < 1e5 * cost.max()]:
            if not np.isclose(price, slopes, rtol=0.1, atol=0).any():
                slopes.append(price)
    return np.unique(slopes)


def _end_lines(
    problem: Problem, rates: Rates, slope: Floats, last_return_s: float
) -> tuple[Floats, Floats, Floats]:
    """The slope, departure credit and intercept of lines below the cost of returning at time t.

    The first family counts overtime as if the vehicle left as late as it may. Where that is not
    exact, a second pays overtime on the whole duration and refunds the regular hours.
    """
    shift, wage, overtime = problem.shift, rates.wage_per_s, rates.overtime_per_s
    regular_s = min(shift.regular_s, last_return_s)
    kink_s = min(regular_s + shift.max_delay_s, last_return_s)
    times_s = np.array([0.0, kink_s, last_return_s])
    families = [(wage, wage * times_s + overtime * np.maximum(0.0, times_s - kink_s))]
    if overtime > 0 and kink_s > regular_s:
        families.append((wage + overtime, (wage + overtime) * times_s - overtime * regular_s))
    return (
        np.tile(slope, len(families)),
        np.repeat([credit for credit, _ in families], len(slope)),
        np.concatenate([(cost - slope[:, None] * times_s).min(axis=1) for _, cost in families]),
    )


@kernel
def _cheapest_options(
    begin: Ints, end: Ints, cost: Floats, drive_s: Floats, slope: Floats, cheapest: Floats
) -> None:
    for origin in range(len(begin)):
        for target in range(len(begin)):
            if begin[origin, target] == end[origin, target]:
                continue
            for line in range(len(slope)):
                least = np.inf
                for option in range(begin[origin, target], end[origin, target]):
                    least = min(least, cost[option] + slope[line] * drive_s[option])
                cheapest[origin, target, line] = least


@inner_kernel
def latest_before(network: Network, stop: int, node: int, latest_s: float) -> float:
    """The latest service at `stop` that reaches `node` by `latest_s`."""
    return min(network.latest_s[stop], latest_s - network.quickest_s[stop, node])


@inner_kernel
def prepend(
    network: Network,
    stop: int,
    node: int,
    load_kg: float,
    extra: float,
    latest_s: float,
    before: Floats,
    after: Floats,
) -> None:
    """Write to `after` the lines of `stop`, followed by a route from `node` with lines `before`."""
    slope = network.slope
    for line in range(len(slope)):
        leg = network.leg[stop, node, line] + network.leg_per_kg[stop, node, line] * load_kg
        after[line] = before[line] + leg + extra
    for line in range(1, len(slope)):
        step = slope[line] - slope[line - 1]
        if step > 0:
            after[line] = max(after[line], after[line - 1] - step * latest_s)
    for line in range(len(slope) - 1, 0, -1):
        step = slope[line] - slope[line - 1]
        if step > 0:
            after[line - 1] = max(after[line - 1], after[line] + step * network.earliest_s[stop])


@inner_kernel
def closed_cost(
    network: Network, node: int, load_kg: float, latest_s: float, lines: Floats
) -> float:
    """The cost of the whole route that goes from the depot straight to `node`, or infinity."""
    depot = len(network.demand_kg) - 1
    if latest_before(network, depot, node, latest_s) < network.earliest_s[depot]:
        return np.inf
    cost = -np.inf
    for line in range(len(network.slope)):
        leg = network.leg[depot, node, line] + network.leg_per_kg[depot, node, line] * load_kg
        cost = max(cost, lines[line] + leg + network.last_lines[line])
    return cost


def route_costs(network: Network, routes: Ints) -> Floats:
    """Relaxed costs of rows of stops padded with the depot; infinite where one cannot be driven."""
    costs = np.empty(len(routes))
    _cost_routes(network, np.ascontiguousarray(routes), np.empty(len(network.slope)), costs)
    return costs


@kernel
def _cost_routes(network: Network, routes: Ints, lines: Floats, costs: Floats) -> None:
    depot = len(network.demand_kg) - 1
    for route in range(len(routes)):
        node, load_kg, latest_s = depot, 0.0, network.latest_s[depot]
        for line in range(len(lines)):
            lines[line] = network.first_lines[line]
        costs[route] = np.inf
        for position in range(routes.shape[1] - 1, -1, -1):
            stop = routes[route, position]
            if stop == depot:
                continue
            latest_s = latest_before(network, stop, node, latest_s)
            if latest_s < network.earliest_s[stop]:
                break
            prepend(network, stop, node, load_kg, 0.0, latest_s, lines, lines)
            node, load_kg = stop, load_kg + network.demand_kg[stop]
        else:
            if load_kg <= network.capacity_kg:
                costs[route] = closed_cost(network, node, load_kg, latest_s, lines)
