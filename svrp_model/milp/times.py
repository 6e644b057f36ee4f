"""The tight model's times. The clock is a flow on arcs, which is zero on an arc not driven."""

from typing import NamedTuple

import cvxpy as cp
import numpy as np

from svrp_model.milp.families import Constraints, Hours, Routing
from svrp_model.milp.network import Network
from svrp_model.milp.reduction import longest_wait_h
from svrp_model.padding import balance_counts, most_routes, padding_can_pay


class Clock(NamedTuple):
    """By arc: when the vehicle leaves its origin, reaches its end, and how long it waits there."""

    leave: cp.Variable
    arrive: cp.Expression
    wait: cp.Variable


def timetable(network: Network, routing: Routing) -> tuple[Hours, Constraints]:
    problem, options, arcs = network.problem, network.options, network.arcs
    leave, wait = (cp.Variable(len(arcs.first.row), nonneg=True) for _ in range(2))
    clock = Clock(leave, leave + arcs.total @ cp.multiply(options.drive_h, routing.option), wait)
    constraints = [*_time_flow(network, routing, clock), *_windows(network, routing, clock)]
    if padding_can_pay(problem, most_routes(problem)):
        constraints += _no_idling(network, routing, clock)

    busy_h = options.drive_h + network.service_h[options.destination]
    hours = Hours(busy_h @ routing.option + cp.sum(wait), cp.Constant(0), cp.Constant(0))
    overtime_priced = problem.prices.overtime_per_h > 0 or problem.social.overtime_per_h > 0
    overtime_counts = overtime_priced and problem.shift.regular_s / 3600 < _longest_h(network)
    balanced = balance_counts(problem, most_routes(problem))
    if not (overtime_counts or balanced):
        return hours, constraints

    homeward = network.by_stop(
        np.where(network.is_depot(arcs.first.destination), arcs.first.origin, -1)
    )
    set_out, carried = _departure_flow(network, routing, clock)
    duration, is_last = homeward @ (clock.arrive - set_out), homeward @ routing.arc
    constraints += carried
    if overtime_counts:
        overtime = cp.Variable(len(problem.stops), nonneg=True)
        constraints.append(overtime >= duration - problem.shift.regular_s / 3600 * is_last)
        hours = hours._replace(overtime=cp.sum(overtime))
    if balanced:
        imbalance, differences = _imbalance(network, duration, is_last)
        constraints += differences
        hours = hours._replace(imbalance=imbalance)
    return hours, constraints


def _longest_h(network: Network) -> float:
    return float(network.last_h[:, : len(network.problem.depots)].max())


def _time_flow(network: Network, routing: Routing, clock: Clock) -> Constraints:
    """Arrival + wait + service = departure, at each stop."""
    kind, origin, destination = network.arcs.first[:3]
    done = clock.arrive + clock.wait + cp.multiply(network.service_h[destination], routing.arc)
    leaving = network.by_visit(kind, origin) @ clock.leave
    return [network.by_visit(kind, destination) @ done == leaving]


def _windows(network: Network, routing: Routing, clock: Clock) -> Constraints:
    """Each arc is left, and service begins at its end, within the windows of its two places."""
    kind, origin, destination = network.options[:3]

    def if_driven(hours: np.ndarray) -> cp.Expression:
        return network.arcs.total @ cp.multiply(hours, routing.option)

    ready_h = network.first_h[kind, origin] + network.service_h[origin]
    gone_h = network.last_h[kind, origin] + network.service_h[origin]
    gone_h[network.is_depot(origin)] = network.problem.shift.max_delay_s / 3600
    last_h = network.last_h[kind, destination]
    gone_h = np.maximum(ready_h, np.minimum(gone_h, last_h - network.options.drive_h))
    wait_h = longest_wait_h(network)
    constraints = [
        clock.leave >= if_driven(ready_h),
        clock.leave <= if_driven(gone_h),
        clock.wait <= if_driven(wait_h),
    ]
    if len(waits := np.flatnonzero(network.arcs.total @ wait_h)):
        begin = (clock.arrive + clock.wait)[waits]
        constraints.append(begin >= if_driven(network.first_h[kind, destination])[waits])
    return constraints


def _departure_flow(
    network: Network, routing: Routing, clock: Clock
) -> tuple[cp.Expression, Constraints]:
    """Carries each route's time of leaving the depot, unchanged, to its last arc."""
    max_delay_h = network.problem.shift.max_delay_s / 3600
    if max_delay_h == 0:
        return cp.Constant(0), []
    kind, origin, destination = network.arcs.first[:3]
    set_out = cp.Variable(len(kind), nonneg=True)
    outward = network.by_stop(np.where(network.is_depot(origin), destination, -1))
    return set_out, [
        (network.by_visit(kind, destination) - network.by_visit(kind, origin)) @ set_out == 0,
        outward @ (set_out - clock.leave) == 0,
        set_out <= max_delay_h * routing.arc,
        set_out <= clock.leave,
    ]


def _imbalance(
    network: Network, duration: cp.Expression, is_last: cp.Expression
) -> tuple[cp.Expression, Constraints]:
    """e_ij ≥ ±(duration_i − duration_j) where stops i and j both end routes."""
    one, other = np.triu_indices(len(network.problem.stops), 1)
    difference = cp.Variable(len(one), nonneg=True)
    return cp.sum(difference), [
        difference >= duration[i] - duration[j] - _longest_h(network) * (1 - is_last[j])
        for i, j in ((one, other), (other, one))
    ]


def _no_idling(network: Network, routing: Routing, clock: Clock) -> Constraints:
    """A vehicle that waits at a stop begins its service just as the window opens."""
    wait_h = np.zeros(len(network.problem.place_ids))
    np.maximum.at(wait_h, network.options.destination, longest_wait_h(network))
    if not wait_h.any():
        return []
    stops, entering = network.stops, network.by_stop(network.arcs.first.destination)
    opens_h = np.maximum(0, network.hours(network.places.earliest_s))[stops]
    span_h = np.maximum(0, network.last_h.max(axis=0)[stops] - opens_h)
    waits = cp.Variable(len(opens_h), boolean=True)
    constraints = [
        entering @ clock.wait <= cp.multiply(wait_h[stops], waits),
        entering @ (clock.arrive + clock.wait) <= opens_h + cp.multiply(span_h, 1 - waits),
    ]
    if network.problem.shift.max_delay_s > 0:
        constraints += _no_early_start(network, routing, clock, waits)
    return constraints


def _no_early_start(
    network: Network, routing: Routing, clock: Clock, waits: cp.Variable
) -> Constraints:
    """A vehicle waits only if it could not have left later.

    That is so once it is `pinned`: it left at the latest start, or has reached an earlier stop just
    as the window closed.
    """
    origin, destination = network.arcs.first[1:3]
    entering, leaving = network.by_stop(destination), network.by_stop(origin)
    closes_h = np.minimum(network.hours(network.places.latest_s), _longest_h(network) + 1)
    max_delay_h = network.problem.shift.max_delay_s / 3600
    pinned = cp.Variable(len(origin), nonneg=True)
    just_in_time = cp.Variable(waits.size, boolean=True)
    return [
        waits <= entering @ pinned,
        pinned <= routing.arc,
        leaving @ pinned <= entering @ pinned + just_in_time,
        entering @ clock.arrive >= cp.multiply(closes_h[network.stops], just_in_time),
        clock.leave >= cp.multiply(max_delay_h * network.is_depot(origin), pinned),
    ]
