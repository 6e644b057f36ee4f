"""Routes as rings of nodes: editing them, keeping their running sums, and undoing a trial."""

from svrp_model.search.compiling import inlined, kernel
from svrp_model.search.records import ABSENT, NEVER_S, SLIP_KG, Model, Record, Records, State


@inlined
def head_of(model: Model, slot: int) -> int:
    return len(model.places) + slot


@inlined
def touch(state: State, slot: int) -> None:
    """Note that the trial changes this route. It must come before the change."""
    route, run = state.routes[slot], state.run[0]
    if not route.is_touched:
        route.is_touched = True
        state.touched[run.touched] = slot
        run.touched += 1


@inlined
def join(model: Model, nodes: Records, table: int, origin: int, destination: int) -> None:
    node, following = nodes[origin], nodes[destination]
    node.next, following.previous = destination, origin
    arc = model.arcs[table, node.place, following.place]
    node.fastest_s, node.drive_s = arc.out_fastest_s, arc.out_drive_s
    node.cost, node.cost_per_kg = arc.out_cost, arc.out_cost_per_kg


@inlined
def take_out(model: Model, state: State, stop: int) -> None:
    """Make a stop loose. Its route needs a `refresh` afterwards."""
    node, run = state.nodes[stop], state.run[0]
    route = state.routes[node.slot]
    join(model, state.nodes, model.kinds[route.kind].table, node.previous, node.next)
    route.size -= 1
    if route.size == 0:
        state.spare[route.kind] += 1
    node.slot = ABSENT
    state.loose[run.loose] = stop
    run.loose += 1


@inlined
def put_after(model: Model, state: State, stop: int, previous: int) -> None:
    nodes = state.nodes
    slot, following = nodes[previous].slot, nodes[previous].next
    route = state.routes[slot]
    table = model.kinds[route.kind].table
    join(model, nodes, table, previous, stop)
    join(model, nodes, table, stop, following)
    nodes[stop].slot = slot
    if route.size == 0:
        state.spare[route.kind] -= 1
    route.size += 1


@kernel
def set_kind(model: Model, state: State, slot: int, kind_number: int) -> None:
    """Give a route to a vehicle of this type. It needs a `refresh` afterwards."""
    route, kind, rules = state.routes[slot], model.kinds[kind_number], model.rules[0]
    if route.size:
        state.spare[route.kind] += 1
        state.spare[kind_number] -= 1
    route.kind = kind_number
    at = head_of(model, slot)
    head = state.nodes[at]
    head.place = kind.home
    head.soonest_s = head.leave_s = rules.start_s
    head.slack_s = rules.max_delay_s
    head.deadline_s = head.late_s = kind.closes_s
    head.early_s = -NEVER_S
    for _ in range(route.size + 1):
        join(model, state.nodes, kind.table, at, state.nodes[at].next)
        at = state.nodes[at].next


@kernel
def open_route(model: Model, state: State, kind_number: int) -> int:
    """The lowest empty slot, made ready for a vehicle of this type."""
    slot, run = 0, state.run[0]
    while state.routes[slot].size:
        slot += 1
    run.slots = max(run.slots, slot + 1)
    touch(state, slot)
    set_kind(model, state, slot, kind_number)
    return slot


@inlined
def rough_time_cost(
    rules: Record, guide: Record, spent: float, busy_s: float, wait_s: float, hurry_s: float
) -> float:
    """What waiting, hurry and overtime add to the cost of driving and serving.

    Driving slower turns waiting into saved fuel: at first all of it, and never more than the
    cheapest options allow.
    """
    waiting = guide.second * wait_s
    saving = guide.dawdle_share * spent
    overtime_s = max(0.0, busy_s + wait_s - hurry_s - rules.regular_s)
    return (
        waiting * waiting / (waiting + saving + 1e-30)
        + guide.hurry_second * hurry_s
        + guide.overtime_second * overtime_s
    )


@inlined
def _sum_forwards(model: Model, nodes: Records, at: int) -> None:
    size, is_timed = len(model.places), model.guide[0].is_timed
    before = nodes[nodes[at].previous]
    soonest_s, delivered_kg = before.soonest_s, before.delivered_kg
    haul_per_kg, spent, busy_s = before.haul_per_kg, before.spent, before.busy_s
    leave_s, waited_s = before.leave_s, before.waited_s
    hurried_s, slack_s = before.hurried_s, before.slack_s
    while at < size:
        node, place = nodes[at], model.places[at]
        soonest_s = max(soonest_s + before.fastest_s, place.earliest_s) + place.service_s
        delivered_kg += place.demand_kg
        haul_per_kg += before.cost_per_kg
        spent += before.cost + haul_per_kg * place.demand_kg
        node.soonest_s, node.delivered_kg = soonest_s, delivered_kg
        node.haul_per_kg, node.spent = haul_per_kg, spent
        if is_timed:
            arrival_s = leave_s + before.drive_s
            busy_s += before.drive_s + place.service_s
            slack_s = min(slack_s, waited_s + max(0.0, place.latest_s - arrival_s))
            waited_s += max(0.0, place.earliest_s - arrival_s)
            hurried_s += max(0.0, arrival_s - place.latest_s)
            leave_s = min(max(arrival_s, place.earliest_s), place.latest_s) + place.service_s
            node.busy_s, node.leave_s, node.waited_s = busy_s, leave_s, waited_s
            node.hurried_s, node.slack_s = hurried_s, slack_s
        before, at = node, node.next


@inlined
def _sum_backwards(model: Model, nodes: Records, at: int) -> None:
    size, is_timed = len(model.places), model.guide[0].is_timed
    after = nodes[nodes[at].next]
    deadline_s, early_s, late_s = after.deadline_s, after.early_s, after.late_s
    wait_s, hurry_s = after.wait_after_s, after.hurry_after_s
    while at < size:
        node, place = nodes[at], model.places[at]
        deadline_s = min(place.latest_s, deadline_s - (node.fastest_s + place.service_s))
        node.deadline_s = deadline_s
        if is_timed:
            early_s -= node.drive_s + place.service_s
            late_s -= node.drive_s + place.service_s
            wait_s += max(0.0, early_s - place.latest_s)
            hurry_s += max(0.0, place.earliest_s - late_s)
            early_s = min(max(early_s, place.earliest_s), place.latest_s)
            late_s = min(max(late_s, place.earliest_s), place.latest_s)
            node.early_s, node.late_s = early_s, late_s
            node.wait_after_s, node.hurry_after_s = wait_s, hurry_s
        at = node.previous


@inlined
def refresh_between(model: Model, state: State, slot: int, first: int, last: int) -> None:
    """Redo a route's sums after a change that began at node `first` and ended at `last`."""
    nodes, route, rules, guide = state.nodes, state.routes[slot], model.rules[0], model.guide[0]
    _sum_forwards(model, nodes, first)
    _sum_backwards(model, nodes, last)
    kind, end = model.kinds[route.kind], nodes[nodes[head_of(model, slot)].previous]
    tally, room_kg = state.tallies[0], kind.capacity_kg + SLIP_KG - end.delivered_kg
    tally.overload_kg += min(route.room_kg, 0.0) - min(room_kg, 0.0)
    tally.overloaded += int(room_kg < 0) - int(route.room_kg < 0)
    route.load_kg, route.room_kg = end.delivered_kg, room_kg
    cost = end.spent + end.cost
    if guide.is_timed:
        arrival_s, busy_s = end.leave_s + end.drive_s, end.busy_s + end.drive_s
        hurry_s = end.hurried_s + max(0.0, arrival_s - kind.closes_s)
        route.delay_s = min(end.slack_s, end.waited_s)
        wait_s = end.waited_s - route.delay_s
        route.rough_time_cost = rough_time_cost(rules, guide, cost, busy_s, wait_s, hurry_s)
        route.rough_s = route.duration_s = busy_s + wait_s - hurry_s
        cost += route.rough_time_cost
    cost = cost + guide.money * kind.fixed_cost if route.size else 0.0
    tally.rough_cost += cost - route.rough_cost
    route.rough_cost = cost


@kernel
def refresh(model: Model, state: State, slot: int) -> None:
    head = state.nodes[head_of(model, slot)]
    refresh_between(model, state, slot, head.next, head.previous)


@inlined
def copy_route(
    head: int, slot: int, nodes: Records, routes: Records, to_nodes: Records, to_routes: Records
) -> None:
    routes[slot].is_touched = False
    to_routes[slot] = routes[slot]
    at = head
    for _ in range(routes[slot].size + 1):
        to_nodes[at] = nodes[at]
        at = nodes[at].next


@kernel
def keep_trial(model: Model, state: State) -> None:
    run, nodes, kept = state.run[0], state.nodes, state.kept_nodes
    still_absent = 0
    for stop in state.absent[: run.absent]:
        if nodes[stop].slot == ABSENT:
            state.absent[still_absent] = stop
            still_absent += 1
    for stop in state.loose[: run.loose]:
        if nodes[stop].slot == ABSENT and kept[stop].slot != ABSENT:
            kept[stop].slot = ABSENT
            state.absent[still_absent] = stop
            still_absent += 1
    for slot in state.touched[: run.touched]:
        copy_route(head_of(model, slot), slot, nodes, state.routes, kept, state.kept_routes)
    state.tallies[1] = state.tallies[0]
    run.absent, run.touched, run.loose = still_absent, 0, 0


@kernel
def drop_trial(model: Model, state: State) -> None:
    run, kept, kept_routes = state.run[0], state.kept_nodes, state.kept_routes
    for stop in state.loose[: run.loose]:
        state.nodes[stop].slot = kept[stop].slot
    for slot in state.touched[: run.touched]:
        state.spare[state.routes[slot].kind] += state.routes[slot].size > 0
        state.spare[kept_routes[slot].kind] -= kept_routes[slot].size > 0
        copy_route(head_of(model, slot), slot, kept, kept_routes, state.nodes, state.routes)
    state.tallies[0] = state.tallies[1]
    run.touched = run.loose = 0


@kernel
def forget_unchanged(model: Model, state: State) -> None:
    """Give the routes that were rebuilt just as they were their options and exact costs back."""
    run, nodes, kept = state.run[0], state.nodes, state.kept_nodes
    changed = 0
    for slot in state.touched[: run.touched]:
        route, before = state.routes[slot], state.kept_routes[slot]
        head = at = head_of(model, slot)
        is_same = route.size == before.size and route.kind == before.kind
        while is_same:
            is_same, at = nodes[at].next == kept[at].next, nodes[at].next
            if at == head:
                break
        if is_same:
            copy_route(head, slot, kept, state.kept_routes, nodes, state.routes)
        else:
            state.touched[changed] = slot
            changed += 1
    run.touched = changed
