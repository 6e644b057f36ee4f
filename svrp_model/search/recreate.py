"""Puts loose stops back, one by one, where each adds least to the rough cost.

Whether a stop fits is decided exactly, at top speed. Each position takes constant time.
"""

from svrp_model.search.chance import below, uniform
from svrp_model.search.compiling import inlined, kernel
from svrp_model.search.costing import overload_change, spread_s
from svrp_model.search.records import ABSENT, ROUGH_SLIP_S, SLIP_KG, Model, Record, State
from svrp_model.search.rings import (
    head_of,
    open_route,
    put_after,
    refresh_between,
    rough_time_cost,
    touch,
)

NOWHERE = -1
UNBOUNDED = 1e300
BLINK_SHARE = 0.01  # of good positions that are overlooked, so that the search varies
OPEN_SHARE = 0.01  # of trials that take a new vehicle whatever it costs
MANY_ROUTES = 24


@inlined
def _sort_loose(model: Model, state: State) -> None:
    """At random, or first the heavy, far, near, narrow, early or late, as 4:4:2:1:2:1:1."""
    run, loose, keys = state.run[0], state.loose, state.sort_keys
    order = below(run, 15)
    for count in range(run.loose):
        stop = loose[count]
        place = model.places[stop]
        if order < 4:
            key = 0.0
        elif order < 8:
            key = -place.demand_kg
        elif order < 10:
            key = -place.remoteness
        elif order < 11:
            key = place.remoteness
        elif order < 13:
            key = place.latest_s - place.earliest_s
        elif order < 14:
            key = place.earliest_s
        else:
            key = -place.latest_s
        key += uniform(run) * (1e-6 + 1e-9 * abs(key))
        position = count
        while position and keys[position - 1] > key:
            keys[position], loose[position] = keys[position - 1], loose[position - 1]
            position -= 1
        keys[position], loose[position] = key, stop


@inlined
def _waits(
    place: Record, before: Record, after: Record, in_s: float, out_s: float
) -> tuple[float, float]:
    """A route's waiting and hurry with this place between two of its nodes."""
    arrival_s = before.leave_s + in_s
    slack_s = min(before.slack_s, before.waited_s + max(0.0, place.latest_s - arrival_s))
    waited_s = before.waited_s + max(0.0, place.earliest_s - arrival_s)
    hurry_s = before.hurried_s + max(0.0, arrival_s - place.latest_s)
    arrival_s = min(max(arrival_s, place.earliest_s), place.latest_s) + place.service_s + out_s
    waited_s += max(0.0, after.early_s - arrival_s)
    slack_s = min(slack_s, waited_s + max(0.0, after.late_s - max(arrival_s, after.early_s)))
    hurry_s += max(0.0, arrival_s - after.late_s) + after.hurry_after_s
    return waited_s - min(slack_s, waited_s) + after.wait_after_s, hurry_s


@inlined
def _best_in_route(
    model: Model, state: State, stop: int, slot: int, least: float
) -> tuple[float, int]:
    """The least added cost below `least`, and the node to follow; or NOWHERE."""
    nodes, route, run = state.nodes, state.routes[slot], state.run[0]
    place, rules, guide = model.places[stop], model.rules[0], model.guide[0]
    arcs = model.arcs[model.kinds[route.kind].table, stop]
    head = at = head_of(model, slot)
    end = nodes[nodes[head].previous]
    latest_s, done_s = place.latest_s + ROUGH_SLIP_S, place.earliest_s + place.service_s
    balance = guide.imbalance_second * (run.slots - 1)
    chosen, spread_before_s = NOWHERE, -1.0
    while True:
        before = nodes[at]
        after = nodes[before.next]
        if before.soonest_s > latest_s:
            break
        if done_s <= after.deadline_s + ROUGH_SLIP_S:
            come, go = arcs[before.place], arcs[after.place]
            added = (
                float(come.in_cost)
                + go.out_cost
                - before.cost
                + place.demand_kg * (before.haul_per_kg + come.in_cost_per_kg)
                + (route.load_kg - before.delivered_kg)
                * (come.in_cost_per_kg - before.cost_per_kg + go.out_cost_per_kg)
            )
            longer_s = come.in_drive_s - before.drive_s + go.out_drive_s + place.service_s
            arrival_s = before.soonest_s + come.in_fastest_s
            onward_s = max(arrival_s + place.service_s, done_s) + go.out_fastest_s
            most_absorbed = min(route.rough_time_cost, guide.second * max(0.0, longer_s))
            if (
                (added - most_absorbed - balance * longer_s < least)
                & (arrival_s <= latest_s)
                & (onward_s <= after.deadline_s + ROUGH_SLIP_S)
            ):
                if guide.is_timed:
                    wait_s, hurry_s = _waits(place, before, after, come.in_drive_s, go.out_drive_s)
                    busy_s = end.busy_s + end.drive_s + longer_s
                    spent = end.spent + end.cost + added
                    added += rough_time_cost(rules, guide, spent, busy_s, wait_s, hurry_s)
                    added -= route.rough_time_cost
                    duration_s = busy_s + wait_s - hurry_s
                    if balance and added - balance * abs(duration_s - route.rough_s) < least:
                        if spread_before_s < 0:
                            spread_before_s = spread_s(state.routes, run.slots, slot, route.rough_s)
                        spread_after_s = spread_s(state.routes, run.slots, slot, duration_s)
                        added += guide.imbalance_second * (spread_after_s - spread_before_s)
                if added < least and uniform(run) > BLINK_SHARE:
                    least, chosen = added, at
        at = before.next
        if at == head:
            break
    return least, chosen


@inlined
def _alone_cost(model: Model, stop: int, kind: Record) -> float:
    """The rough cost of a route to this stop only, but for the vehicle's fixed cost."""
    place, rules, arc = model.places[stop], model.rules[0], model.arcs[kind.table, stop, kind.home]
    start_s = max(rules.start_s + arc.in_fastest_s, place.earliest_s)
    if (
        place.demand_kg > kind.capacity_kg + SLIP_KG
        or start_s > place.latest_s + ROUGH_SLIP_S
        or start_s + place.service_s + arc.out_fastest_s > kind.closes_s + ROUGH_SLIP_S
    ):
        return UNBOUNDED
    spent = float(arc.in_cost) + arc.out_cost + place.demand_kg * arc.in_cost_per_kg
    wait_s = max(0.0, place.earliest_s - rules.start_s - rules.max_delay_s - arc.in_drive_s)
    busy_s = arc.in_drive_s + place.service_s + arc.out_drive_s
    return spent + rough_time_cost(rules, model.guide[0], spent, busy_s, wait_s, 0.0)


@inlined
def _place(model: Model, state: State, stop: int, least: float, must_open: bool) -> bool:
    """Insert a stop if that can be done for less than `least`."""
    run, routes, guide = state.run[0], state.routes, model.guide[0]
    demand_kg = model.places[stop].demand_kg
    need_kg = demand_kg - run.most_overload_kg
    previous = new_kind = NOWHERE
    for number in range(len(model.kinds)):
        if state.spare[number] > 0:
            kind = model.kinds[number]
            cost = _alone_cost(model, stop, kind) + guide.money * kind.fixed_cost
            if must_open and cost < guide.gap_cost:
                cost = -guide.gap_cost * (1 + uniform(run))
            if cost < least:
                least, new_kind = cost, number

    # Neighbours' routes come first, since a good position found early rules out most others. With
    # many routes the rest are tried only if none of those will do.
    has_many = run.slots > MANY_ROUTES
    neighbours = min(30 if has_many else 4, model.near.shape[1])
    run.stamp += 1
    for turn in range(neighbours + run.slots):
        if turn < neighbours:
            slot = state.nodes[model.near[stop, turn]].slot
            if slot == ABSENT:
                continue
        elif turn == neighbours and has_many and previous != NOWHERE:
            break
        else:
            slot = turn - neighbours
        route = routes[slot]
        if (route.room_kg < need_kg) | (route.seen == run.stamp):
            continue
        route.seen = run.stamp
        fine = run.overload_price * min(demand_kg, max(0.0, demand_kg - route.room_kg))
        if route.size and not route.is_frozen and (fine < least or not fine):
            cost, found = _best_in_route(model, state, stop, slot, least - fine)
            if found != NOWHERE:
                least, previous = cost + fine, found

    if previous == NOWHERE:
        if new_kind == NOWHERE:
            return False
        previous = head_of(model, open_route(model, state, new_kind))
    slot = state.nodes[previous].slot
    touch(state, slot)
    put_after(model, state, stop, previous)
    refresh_between(model, state, slot, stop, stop)
    return True


@kernel
def recreate(model: Model, state: State, limit: float) -> float:
    """Place the loose stops. Returns the change in what absent stops cost.

    Gives up, returning UNBOUNDED, once the trial is roughly `limit` dearer than the kept plan.
    """
    run, guide, trial, kept = state.run[0], model.guide[0], state.tallies[0], state.tallies[1]
    _sort_loose(model, state)
    # A stop that does not pay for itself, or needs a gap, may do once the next one has joined it.
    is_bold = uniform(run) < 0.5
    must_open = uniform(run) < OPEN_SHARE
    absence = 0.0
    for stop in state.loose[: run.loose]:
        if state.kept_nodes[stop].slot == ABSENT:
            absence -= state.worth[stop]
    for stop in state.loose[: run.loose]:
        most = UNBOUNDED / 2 if is_bold else min(state.worth[stop], guide.gap_cost / 2)
        if _place(model, state, stop, most, must_open):
            must_open = False
        else:
            absence += state.worth[stop]
        dearer = trial.rough_cost - kept.rough_cost + overload_change(state)
        if dearer + absence > limit and dearer < guide.gap_cost / 2:
            return UNBOUNDED
    return absence
